import os
import subprocess
import sys

import pytest

from dynsim import Block, Cost, FluidIn, FluidOut, InputError, Internal, Output, Plant, State, Weather, simulate
from dynsim.engine.memory.block_equations import equations_of

SCRIPT = """
import helper
from dynsim import Block, Output, Plant, Weather, simulate
from dynsim.engine.jit import library

class Mine(Block):
    y = Output("1", "result")

    def step(self, clock):
        self.y = helper.outer(2.0)

plant = Plant()
plant.add("mine", Mine())
print(simulate(plant, Weather.constant(), days=1).array("mine.y")[0], len(library.compiled_here))
"""
HELPER = "FACTOR = {}\ndef inner(x):\n    return FACTOR * x\ndef outer(x):\n    return inner(x) + 1\n"


def start(folder, cache, **environment):
    environment = os.environ | {"DYNSIM_CACHE": str(cache), "PYTHONDONTWRITEBYTECODE": "1"} | environment
    pipe = subprocess.PIPE
    return subprocess.Popen(
        [sys.executable, "run.py"], cwd=folder, env=environment, stdout=pipe, stderr=pipe, text=True
    )


def outcome(process):
    output, errors = process.communicate()
    assert process.returncode == 0, errors
    value, compiled = output.split()
    return float(value), int(compiled), errors


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "run.py").write_text(SCRIPT)
    (tmp_path / "helper.py").write_text(HELPER.format(10))
    return tmp_path


def test_the_life_of_a_cache(folder):
    cache = folder / "cache"
    at_once = [outcome(process) for process in [start(folder, cache) for _ in range(4)]]
    assert [value for value, _, _ in at_once] == [21] * 4
    entries = set((cache / "code").iterdir())
    assert len(entries) == 3  # the block, the loop and its slow path

    assert [outcome(start(folder, cache)) for _ in range(2)] == [(21, 0, "")] * 2

    (folder / "helper.py").write_text(HELPER.format(20))
    assert outcome(start(folder, cache)) == (41, 1, "")

    (entry,) = set((cache / "code").iterdir()) - entries
    entry.write_bytes(entry.read_bytes()[:-100])
    value, compiled, errors = outcome(start(folder, cache))
    assert (value, compiled) == (41, 1)
    assert "damaged" in errors


def test_without_a_writable_cache_it_runs_with_a_warning(folder):
    value, _, errors = outcome(start(folder, folder / "run.py" / "cache"))
    assert value == 21
    assert errors.count("cannot write to the cache folder") == 1


def test_numba_disable_jit_runs_the_equations_in_python(folder):
    assert outcome(start(folder, folder / "cache", NUMBA_DISABLE_JIT="1")) == (21, 0, "")


def result_of(block):
    plant = Plant()
    plant.add("mine", block)
    return simulate(plant, Weather.constant(), days=1).array("mine.y")[-1]


def test_a_notebook_can_redefine_a_helper():
    cells = {"__name__": "__main__", "Block": Block, "Output": Output}
    exec("class Mine(Block):\n y = Output('1', 'y')\n def step(self, clock):\n  self.y = helper()", cells)
    for value in (1.0, 2.0):
        exec(f"def helper():\n return {value}", cells)
        assert result_of(cells["Mine"]()) == value


def test_methods_keywords_closures_and_numpy_all_compile():
    import numpy as np

    offset = 0.5

    class Mine(Block):
        y = Output("1", "result")
        values = Internal(array=True)

        def setup(self, dt):
            self.values = np.arange(4.0)

        def scaled(self, x, factor=2.0):
            return factor * x + offset

        def step(self, clock):
            self.y = self.scaled(self.values.sum()) + self.scaled(factor=10.0, x=self.values[-1])

    assert result_of(Mine()) == 12.5 + 30.5


def misspelt(self, clock):
    self.y = self.inlet.enthalphy


def writes_state(self, clock):
    self.memory += 1.0


def writes_flow(self, clock):
    self.outlet.mass_flow = 1.0


def reads_cost(self, clock):
    self.y = self.cost


def opens_file(self, clock):
    self.y = len(open("x"))  # noqa: PTH123, SIM115


def returns(self, clock):
    return 1.0


@pytest.mark.parametrize(
    ("step", "says"),
    [
        (misspelt, 'did you mean "enthalpy"'),
        (writes_state, "change states in commit"),
        (writes_flow, "sets_flow=True"),
        (reads_cost, "not available in equations"),
        (opens_file, "open"),
        (returns, "write to an output"),
    ],
)
def test_equations_that_cannot_compile_get_a_short_message_with_their_line(step, says):
    inlet = FluidIn()
    fields = {"y": Output("1", ""), "memory": State("1", ""), "cost": Cost("EUR", ""), "inlet": inlet}
    mine = type("Mine", (Block,), fields | {"outlet": FluidOut(same_fluid_as=inlet), "step": step})
    with pytest.raises(InputError, match=says) as caught:
        equations_of(mine).address("step", lambda name: None)
    line = step.__code__.co_firstlineno + (step is not returns)
    assert str(caught.value).startswith(f"test_compiling.py:{line}: ")
    assert len(str(caught.value)) < 250
