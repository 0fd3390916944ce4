"""Equations that hide what they depend on, or never end."""

import os
import signal
import subprocess
import sys
import time

import numba
import pytest

from dynsim import Block, Input, Output, Plant, Weather, read_results, simulate
from dynsim.support.fingerprints import code_fingerprint

VECTORIZED = "import numba\n@numba.vectorize({!r})\ndef scaled(x):\n    return {} * x\n"
USES_HELPER = """
from helper import scaled
from dynsim import Block, Output, Plant, Weather, simulate

class Mine(Block):
    y = Output("1", "result")

    def step(self, clock):
        self.y = scaled(1.0)

plant = Plant()
plant.add("mine", Mine())
print(simulate(plant, Weather.constant(), days=1).array("mine.y")[0])
"""
ENDLESS = """
from dynsim import Block, Output, Plant

class Endless(Block):
    y = Output("1", "result")

    def step(self, clock):
        self.y = 0.5
        if clock.time == 5 * 3600:
            print("looping")
            while self.y < 2.0:
                self.y = 1.0 - self.y * self.y

def build():
    plant = Plant(step=3600)
    plant.add("mine", Endless())
    return plant
"""


def test_an_edit_of_a_vectorized_helper_reaches_a_new_process(tmp_path):
    (tmp_path / "run.py").write_text(USES_HELPER)
    for factor in (2, 3):
        (tmp_path / "helper.py").write_text(VECTORIZED.format(["f8(f8)"], factor))
        assert float(subprocess.check_output([sys.executable, "-B", "run.py"], cwd=tmp_path)) == factor


def test_the_body_and_the_types_of_an_installed_vectorized_helper_are_in_the_key():
    def key(types, factor):
        module = {"__name__": "pytest", "numba": numba}
        exec(VECTORIZED.format([types], factor) + "def step():\n    return scaled(1.5)", module)
        return code_fingerprint(module["step"])

    assert len({key("f8(f8)", 2), key("f8(f8)", 2), key("f8(f8)", 3), key("i8(f8)", 2)}) == 3


class Hours(Block):
    y = Output("1", "hours since the start")

    def step(self, clock):
        self.y = getattr(clock, "time") / 3600  # noqa: B009


class Follower(Block):
    x = Input("1", "what is followed")
    y = Output("1", "the same")

    def step(self, clock):
        self.y = getattr(self, "x")  # noqa: B009


@pytest.mark.parametrize("compiled", [True, False])
def test_what_is_read_by_getattr_is_followed(compiled):
    plant = Plant(step=3600)
    plant.add("a", Follower())
    plant.add("ramp", Hours())
    plant.connect("ramp.y", "a.x")
    assert simulate(plant, Weather.constant(), days=1, compiled=compiled).array("a.y").tolist() == list(range(24))


@pytest.mark.skipif(os.name == "nt", reason="sends a POSIX signal")
def test_ctrl_c_ends_an_endless_loop_and_names_the_partial_file(tmp_path):
    (tmp_path / "plant.py").write_text(ENDLESS)
    process = subprocess.Popen(
        [sys.executable, "-u", "-m", "dynsim", "run", "plant.py", "--days", "1"],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job would ignore it
    )
    try:
        assert any("looping" in line for line in process.stderr)
        time.sleep(0.1)
        process.send_signal(signal.SIGINT)
        errors = process.communicate(timeout=60)[1]
    finally:
        process.kill()
    assert process.returncode == 130
    assert "endless loop in mine" in errors
    assert "plant.partial.h5" in errors
    assert read_results(tmp_path / "plant.partial.h5").timeline.steps == 5
