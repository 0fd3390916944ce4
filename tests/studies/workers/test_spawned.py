"""Sweeps where there is no fork, as on Windows and macOS."""

import io
import os
import pickle
import subprocess
import sys
import threading
from pathlib import Path

import filelock
import pandas as pd
import pytest
import study_plant

import dynsim
from dynsim import DynsimWarning, InputError
from dynsim.studies.workers import packing, pool, spawned
from dynsim.support.users_modules import is_users_module

SHORT = {"weather": "constant:", "days": 1, "workers": 2}
DAIRY = Path(__file__).parents[3] / "examples" / "dairy" / "dairy.yaml"


@pytest.fixture(autouse=True)
def no_fork(monkeypatch):
    monkeypatch.setattr(pool, "can_fork", lambda: False)


def processes():
    return {int(line.split()[1]) for line in Path("log").read_text("utf-8").splitlines()}


def test_other_processes_give_the_same_table_and_serve_the_next_study_too(desk):
    vary = {"layers": [*range(-1, 6), 1313], "price": [1e-8, 2e-8]}
    table = dynsim.sweep("plant.py", vary, **SHORT)
    first = processes()
    assert len(first) == 2 and os.getpid() not in first
    here = dynsim.sweep("plant.py", vary, **SHORT | {"workers": 1})
    pd.testing.assert_frame_equal(table.drop(columns="solve_seconds"), here.drop(columns="solve_seconds"))

    desk.edit("plant.py", "LAGGING_COST = 20_000.0", "LAGGING_COST = 30_000.0")
    edited = dynsim.sweep("plant.py", vary, **SHORT)
    assert (edited["capex_EUR"] - table["capex_EUR"]).dropna().tolist() == [10_000] * 12
    assert processes() == {*first, os.getpid()}


@pytest.mark.filterwarnings("ignore:the search stopped")
def test_all_generations_of_an_optimisation_share_the_processes(desk):
    dynsim.optimize("plant.py", {"lagging": (0.0, 9.0)}, weather="constant:", max_cases=30, workers=2)
    assert len(desk.simulated()) > 20 and len(processes()) == 2


def test_a_case_that_kills_its_process_is_a_row(desk):
    Path("crash-2").touch()
    table = dynsim.sweep("plant.py", {"layers": [1, 2, 3, 4]}, **SHORT)
    assert ["died (status 3)" in error for error in table["error"]] == [False, True, False, False]


def test_a_plant_that_cannot_travel_runs_here(desk):
    def build(layers=1):
        plant, lock = study_plant.build(layers), threading.Lock()
        plant.review_weather = lambda weather: [] if lock else ["never"]
        return plant

    with pytest.warns(DynsimWarning, match="cannot be sent.*lock.*run in threads"):
        assert dynsim.sweep(build, {"layers": [1, 2]}, **SHORT)["error"].tolist() == ["", ""]


def test_a_script_needs_no_guard_and_its_prints_arrive(desk):
    script = """
import sys, dynsim, plant
from dynsim.studies.workers import pool
pool.can_fork = lambda: False
def build(layers=1):
    made = plant.build(layers)
    made.review_weather = lambda weather: print("case", layers) or []
    return made
print("once")
table = dynsim.sweep(build, {"layers": [1]}, weather="constant:", days=1, workers=2)
sys.exit(table["error"][0] or None)
"""
    Path("script.py").write_text(script, "utf-8")
    done = subprocess.run([sys.executable, "script.py"], capture_output=True, text=True, timeout=300, check=False)
    assert (done.returncode, done.stderr, done.stdout.splitlines()) == (0, "", ["once", "case 1"])


def test_a_program_without_a_python_of_its_own_uses_threads(desk, monkeypatch):
    monkeypatch.setattr(spawned, "_idle", [])
    monkeypatch.setattr(sys, "frozen", True, raising=False)
    with pytest.warns(DynsimWarning, match="no Python to start"):
        dynsim.sweep("plant.py", {"layers": [1, 2]}, **SHORT)
    assert processes() == {os.getpid()}


def test_a_second_sweep_into_one_file_is_refused(desk):
    with filelock.FileLock("a.h5.lock"), pytest.raises(InputError, match="another sweep is writing"):
        dynsim.sweep("plant.py", {"layers": [1, 2]}, **SHORT, out="a.h5")
    assert desk.simulated() == []


def test_the_dairy_travels_without_a_path_of_this_platform():
    class OtherPlatform(pickle.Unpickler):
        def find_class(self, module, name):
            assert name not in ("PosixPath", "WindowsPath")
            return (lambda name: parts[name]) if name == "_part" else super().find_class(module, name)

    plant = dynsim.load(DAIRY)
    with packing.users_modules_by_value():
        content, parts = packing.pack((plant, DAIRY))
        for each in parts.values():
            OtherPlatform(io.BytesIO(packing.pack_part(each))).load()
    assert OtherPlatform(io.BytesIO(content)).load()[1] == DAIRY


def test_a_library_reached_through_a_pth_file_is_not_the_users_code(tmp_path, monkeypatch):
    for name in ("far_library/__init__.py", "own_module.py", "far_library-1.dist-info/RECORD"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text("far_library/__init__.py,," if "RECORD" in name else "", "utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    for name in ("far_library", "own_module"):
        monkeypatch.setitem(sys.modules, name, __import__(name))
    assert not is_users_module("far_library") and is_users_module("own_module")
