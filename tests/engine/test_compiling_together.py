import os
import signal
import subprocess
import sys

import psutil
import pytest

from dynsim import Block, Output, Plant, Weather, simulate

SCRIPT = """
import sys
import blocks
from dynsim.engine import compiling
from dynsim.engine.jit import library
from dynsim.engine.memory.block_equations import equations_of
from dynsim.support import new_python

new_python.cores = lambda: 2
compiling._JOBS_PER_HELPER = 1
compiling._SOLVER = {{}}
kinds = [equations_of(each) for each in (blocks.Tee, blocks.ElectricHeater)]
start = new_python.start

def with_a_head_start(*arguments, **streams):
    process = start(*arguments, **streams)
    print(process.pid, flush=True)
    {meanwhile}
    return process

new_python.start = with_a_head_start
compiling.compile_together(kinds, lambda name: {announce})
assert all(each.address(phase, print) for each in kinds for phase in each.methods)
print(sorted(set(library.compiled_here)))
"""


def start(folder, meanwhile="pass", announce="None"):
    (folder / "scratch").mkdir()
    environment = os.environ | {"DYNSIM_CACHE": str(folder / "cache"), "TMPDIR": str(folder / "scratch")}
    command = [sys.executable, "-c", SCRIPT.format(meanwhile=meanwhile, announce=announce)]
    return subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


@pytest.mark.parametrize(
    ("meanwhile", "compiled_here"), [("process.wait()", "[]"), ("process.kill()", "['ElectricHeater', 'Tee']")]
)
def test_what_a_helper_compiles_is_used_and_what_it_does_not_is_compiled_here(tmp_path, meanwhile, compiled_here):
    output, errors = start(tmp_path, meanwhile).communicate()
    assert output.splitlines()[-1] == compiled_here, errors
    assert not list((tmp_path / "scratch").iterdir())


@pytest.mark.skipif(sys.platform == "win32", reason="a test cannot send Ctrl-C to one process there")
def test_ctrl_c_leaves_no_helper_behind(tmp_path):
    process = start(tmp_path, announce="[print(flush=True), __import__('time').sleep(60)]")
    helper = psutil.Process(int(process.stdout.readline()))
    process.stdout.readline()
    process.send_signal(signal.SIGINT)
    assert "KeyboardInterrupt" in process.communicate(timeout=30)[1]
    assert not helper.is_running()
    assert not list((tmp_path / "scratch").iterdir())


def shown(number):
    print("got", number)
    return number


def test_an_inlined_function_may_print(capfd):
    class Mine(Block):
        y = Output("1", "result")

        def step(self, clock):
            number = int(clock.dt / 600)
            self.y = shown(120 * number)

    plant = Plant()
    plant.add("mine", Mine())
    assert simulate(plant, Weather.constant(), days=1, step="1h").array("mine.y")[-1] == 720
    assert "got 720" in capfd.readouterr().out
