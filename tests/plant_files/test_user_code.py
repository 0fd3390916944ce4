import importlib.metadata
import subprocess
import sys
from pathlib import Path

import cloudpickle
import pytest

import blocks
from dynsim import DynsimWarning, InputError, load
from dynsim.plant_files import registry
from plant_files.plants import OWN_BLOCK

PLANT = "python: [blocks.py]\nblocks:\n  own: {type: Scaler, value: 3}\n  ours: {type: Signal, value: 1}\n"


def own_plant(write, folder, factor):
    write(f"{folder}/blocks.py", OWN_BLOCK)
    write(f"{folder}/factors.py", f"FACTOR = {factor}")
    return write(f"{folder}/plant.yaml", PLANT)


def python(*arguments, folder=".", given=b""):
    done = subprocess.run([sys.executable, *arguments], cwd=folder, input=given, capture_output=True, check=False)
    return done.returncode, (done.stdout + done.stderr).decode().replace("\r\n", "\n")


def test_two_plants_may_have_files_of_the_same_names(write):
    first, second = own_plant(write, "a", 2), own_plant(write, "b", 5)
    assert [load(each)["own"].factor for each in (first, second, first)] == [2, 5, 2]
    assert type(load(first)["own"]) is type(load(first)["own"])
    assert sys.modules["blocks"] is blocks


def test_an_edited_helper_is_run_again(write):
    assert [load(own_plant(write, "a", factor))["own"].factor for factor in (2, 3)] == [2, 3]


def test_own_blocks_reach_a_process_that_lacks_their_files(write, tmp_path):
    pickled = cloudpickle.dumps(load(own_plant(write, "a", 7)))
    (tmp_path / "a").rename("gone")
    code = "import pickle, sys; own = pickle.load(sys.stdin.buffer)['own']; own.step(None); print(own.output)"
    assert python("-c", code, given=pickled) == (0, "21.0\n")


def test_a_broken_file_is_placed_and_its_types_are_not_reported_as_well(write):
    with pytest.raises(InputError) as caught:
        load(own_plant(write, "a", "two"))
    assert caught.value.problems == [
        f"{Path('a/plant.yaml')}:1: {Path('a/factors.py')}:1: NameError: name 'two' is not defined"
    ]


def test_a_file_called_blocks_works_from_a_plant_file_in_the_current_folder(write):
    own_plant(write, "a", 2)
    assert python("-m", "dynsim", "check", "plant.yaml", folder="a")[0] == 0
    status, output = python("-c", "import dynsim; dynsim.load('plant.yaml').check()", folder="a")
    assert status == 0, output


def test_in_a_script_the_clash_is_explained(write):
    own_plant(write, "a", 2)
    status, output = python(write("a/script.py", "from blocks import Tank"))
    assert status == 1
    assert "rename your file, say to my_blocks.py" in output
    with pytest.raises(InputError, match="rename your file"):
        load(write("a/plant.py", "from blocks import Scaler"))


def test_a_library_plugs_in_and_its_broken_module_is_only_a_warning(write, tmp_path, monkeypatch):
    write("acme/__init__.py", "")
    write("acme/broken.py", "import something_not_installed")
    classes = ["Dryer(Block): pass", "_Hidden(Block): pass", "Base(Block): abstract = True", "Kiln(Base): pass"]
    write("acme/dryers.py", "\nclass ".join(["from dynsim import Block", *classes]))
    monkeypatch.syspath_prepend(tmp_path)
    entry = importlib.metadata.EntryPoint("acme", "acme", "dynsim.blocks")
    monkeypatch.setattr(importlib.metadata, "entry_points", lambda group: [entry])
    with pytest.warns(DynsimWarning, match="acme.broken cannot be imported"):
        assert list(registry.block_types.__wrapped__()) == ["Dryer", "Kiln"]
