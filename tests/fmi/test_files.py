"""An FMU as a file: what is refused, what reads it without running it, plant files and sweeps."""

import json
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest
from heater_fmu import CAPACITY, build

import dynsim
from blocks import Fmu
from dynsim import InputError, Weather
from dynsim.fmi import archive, instance

PLANT = """
name: heaters
step: 60 s
blocks:
  first: {type: Fmu, file: parts/heater.fmu, max_step: 60 s, gain: 2 kW/K}
  second: {type: Fmu, file: parts/heater.fmu, max_step: 60 s, gain: 1 kW/K, set_point: 30 degC}
"""
RUN = ("--weather", "constant:", "--days", "0.125")


@pytest.fixture
def plant_file(desk):
    Path("site/parts").mkdir(parents=True)
    build(Path("site/parts/heater.fmu"), is_global=True)
    Path("site/plant.yaml").write_text(PLANT)
    return "site/plant.yaml"


def temperatures(gain, set_point):
    return set_point - (set_point - 20) * (1 - 60 * gain / CAPACITY) ** np.arange(1, 181)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"edit": ("<CoSimulation", "<ModelExchange")}, "is for model exchange only"),
        ({"edit": ('fmiVersion="2.0"', 'fmiVersion="1.0"')}, 'is of FMI version "1.0"'),
        ({"edit": ("</ModelVariables>", "")}, "is damaged: its modelDescription.xml cannot be read"),
        ({"library": b"", "more": {"binaries/win32/heater.dll": "x"}}, "no binary for this platform.*for win32"),
        ({"library": b""}, "no binary for this platform.*it has no binaries"),
        ({"more": {"resources/../../x": "x"}}, "outside its own folder"),
        ({"more": {"/x": "x"}}, "outside its own folder"),
        ({"more": {"..\\x": "x"}}, "outside its own folder"),
        ({"more": {"resources/big": "0" * 2**21}}, "would unpack to 2 MB; the limit is 1 MB"),
    ],
)
def test_an_unusable_fmu_is_refused_by_name(tmp_path, monkeypatch, options, words):
    monkeypatch.setattr(archive, "LARGEST_UNPACKED", 2**20)
    with pytest.raises(InputError, match=rf"odd\.fmu .*{words}"):
        Fmu(file=build(tmp_path / "odd.fmu", **{"library": b"never loaded"} | options))


def test_a_damaged_or_foreign_file_is_refused_by_name(tmp_path):
    content = build(tmp_path / "whole.fmu", library=bytes(range(256)) * 40).read_bytes()
    inside = content.index(b"binaries/") + 60
    with zipfile.ZipFile(tmp_path / "zip.fmu", "w") as other:
        other.writestr("folder/modelDescription.xml", "")
    (tmp_path / "cut.fmu").write_bytes(content[:-200])
    (tmp_path / "flipped.fmu").write_bytes(content[:inside] + bytes([content[inside] ^ 255]) + content[inside + 1 :])
    for name, words in {"cut": "is damaged", "flipped": "is damaged", "zip": "is no FMU", "none": "does not"}.items():
        with pytest.raises(InputError, match=rf"{name}\.fmu {words}"):
            Fmu(file=tmp_path / f"{name}.fmu")


def test_only_a_run_loads_the_library(desk, plant_file, monkeypatch):
    assert desk.command("run", plant_file, *RUN, "--out", "run.h5").status == 0
    loaded = []
    monkeypatch.setattr(instance._Resources, "__init__", lambda *_: loaded.append(1) or 1 / 0)
    for line in (f"check {plant_file}", f"draw {plant_file}", f"new {plant_file} --out copy.yaml", "report run.h5"):
        assert desk.command(*line.split()).status == 0, line
    described = desk.command("blocks", "site/parts/heater.fmu", "--json").data
    assert {each["name"]: each["unit"] for each in described["parameters"]}["gain"] == "W/K"
    assert dynsim.read_results("run.h5").array("first.T") == pytest.approx(temperatures(2e3, 60))
    assert not loaded
    with pytest.raises(ZeroDivisionError):
        dynsim.simulate(plant_file, Weather.constant(), days=1)


@pytest.mark.parametrize("name", ["copy.yaml", "copy.py"])
def test_a_saved_plant_moves_with_its_folder(desk, plant_file, name):
    dynsim.save(dynsim.load(plant_file), f"site/{name}")
    shutil.move("site", "moved")
    results = dynsim.simulate(f"moved/{name}", Weather.constant(), days=0.125)
    assert results.array("second.T") == pytest.approx(temperatures(1e3, 30))


def test_mistakes_name_the_line_and_a_missing_file_brings_no_others(desk, plant_file):
    desk.edit(plant_file, "gain: 2", "gian: 2")
    assert "plant.yaml:5: first.gian is not a parameter of Fmu; did you mean" in desk.command("check", plant_file).err
    Path(plant_file).write_text(PLANT + "connections:\n  - first.T -> second.boost\n")
    Path("site/parts/heater.fmu").unlink()
    problems = desk.command("check", plant_file, "--json").data["problems"]
    assert [each.endswith("heater.fmu does not exist") for each in problems] == [True, True]


def test_the_schema_allows_an_fmus_own_settings(desk):
    jsonschema, yaml = pytest.importorskip("jsonschema"), pytest.importorskip("yaml")
    jsonschema.validate(yaml.safe_load(PLANT), json.loads(desk.command("schema").out))


def test_kelvin_is_a_temperature_unless_the_fmu_the_user_or_a_small_parameter_says_otherwise(tmp_path):
    def fmu(attributes, **settings):
        file = build(tmp_path / "heater.fmu", edit=('unit="J/K" start="4.2e6"', f'unit="K" {attributes}'))
        return Fmu(file=file, **settings)

    for attributes, bare in {'start="300"': 333.15, 'start="5"': 60, 'start="300" relativeQuantity="true"': 60}.items():
        assert fmu(attributes, wall_C=60)._value_for_fmu("wall_C") == pytest.approx(bare)
    assert fmu('start="0"', wall_C="60 degC")._value_for_fmu("wall_C") == pytest.approx(333.15)
    plant = dynsim.Plant(step=60)
    plant.add("heater", fmu('start="300"', gain=0))
    plant.set("heater.differences", ["T"])
    dynsim.save(plant, tmp_path / "plant.yaml")
    assert dynsim.simulate(tmp_path / "plant.yaml", Weather.constant(), days=1).array("heater.T")[-1] == 293.15
    with pytest.raises(InputError, match='differences names "Q", which is no temperature'):
        plant.set("heater.differences", "Q")


@pytest.mark.parametrize("workers", [1, 2])
def test_instances_do_not_disturb_each_other_in_a_sweep(plant_file, workers):
    vary = {"first.gain": [500, 1500, 3000]}
    dynsim.sweep(plant_file, vary, weather="constant:", days=0.125, record=["*.T"], out="s.h5", workers=workers)
    for case, gain in enumerate(vary["first.gain"]):
        results = dynsim.read_results(f"s-series/case-{case}.h5")
        assert results.array("first.T") == pytest.approx(temperatures(gain, 60))
        assert results.array("second.T") == pytest.approx(temperatures(1e3, 30))


def test_another_file_keeps_the_settings_and_a_failed_change_keeps_the_block(tmp_path):
    block = Fmu(file=build(tmp_path / "two.fmu"), gain=5)
    block.file = build(tmp_path / "three.fmu", 3)
    block.small = 2
    with pytest.raises(InputError, match="small is not a parameter"):
        block.file = tmp_path / "two.fmu"
    assert (block.gain, block.small, block.file.path.name) == (5, 2, "three.fmu")
