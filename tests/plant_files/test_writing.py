import json

import jsonschema
import pandas as pd
import pytest
import yaml
from hypothesis import HealthCheck, given, settings, strategies as st

from blocks.boundaries.demands import HeatDemand
from blocks.boundaries.supplies import Grid
from blocks.control.arithmetic import Maximum
from dynsim import Block, DynsimWarning, InputError, Plant, Schedule, load, save
from dynsim.model.assembly import assemble
from dynsim.plant_files.registry import block_types, layouts
from dynsim.plant_files.schema import plant_file_schema
from dynsim.plant_files.writing import plant_text
from plant_files.plants import HEATER, OWN_BLOCK, block_settings, contents

BOTH_FORMS = pytest.mark.parametrize("file", ["saved.yaml", "saved.py"])


@pytest.fixture(scope="module")
def validator():
    schema = json.loads(json.dumps(plant_file_schema(block_types()), allow_nan=False))
    jsonschema.Draft7Validator.check_schema(schema)
    return jsonschema.Draft7Validator(schema)


def set_up(plant):
    """The plant's contents, with the values that its blocks have once the wiring has settled their units."""
    blocks = assemble(plant, plant.step).blocks
    return contents(plant) | {"blocks": {name: block_settings(block) for name, block in blocks.items()}}


@BOTH_FORMS
def test_a_bare_number_is_written_in_the_unit_that_the_wiring_gives_it(tmp_path, file):
    plant = Plant()
    plant.add("warmer", Maximum(second=15.0))
    plant.add("shifts", Maximum(second=Schedule({"mon": 30.0})))
    for name in plant.blocks:
        plant.connect("weather.ambient_temperature", f"{name}.first")
    save(plant, tmp_path / file)
    assert "15 degC" in (tmp_path / file).read_text("utf-8")
    assert set_up(load(tmp_path / file))["blocks"] == set_up(plant)["blocks"]


@pytest.mark.parametrize("layout", layouts())
def test_every_layout_reads_back_the_same_and_meets_the_schema(tmp_path, validator, layout):
    plant = load(layout)
    plant.sizer = None
    for file in ("saved.yaml", "saved.py"):
        save(plant, tmp_path / file)
        assert set_up(load(tmp_path / file)) == set_up(plant)
    validator.validate(yaml.safe_load((tmp_path / "saved.yaml").read_text("utf-8")))


@pytest.mark.parametrize(
    ("old", "new"),
    [("capacity", "capacty"), ("20 m^3", "20"), ("    volume: 20 m^3\n", ""), ("discount_", "interest_")],
)
def test_the_schema_catches_unknown_missing_and_bare_settings(validator, old, new):
    assert validator.is_valid(yaml.safe_load(HEATER))
    assert not validator.is_valid(yaml.safe_load(HEATER.replace(old, new)))


@BOTH_FORMS
@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(text=st.text(min_size=1) | st.sampled_from(["no", "null", "a: b # c", "“x”", "word " * 40 + "end", "1e3"]))
def test_any_text_and_any_number_survive(tmp_path, file, text):
    plant = Plant(text, 61.5, description=text)
    plant.add("grid", Grid(price=hash(len(text) / 7) / 3e25))
    plant.notes, plant.scenario = [text], [{"trip": "grid", "at": text}]
    save(plant, tmp_path / file)
    assert contents(load(tmp_path / file)) == contents(plant)


@BOTH_FORMS
def test_nested_subsystems_and_profiles_survive(tmp_path, file):
    user = Plant("user")
    user.add("demand", HeatDemand(demand=Schedule({"mon-fri 6:00-22:00": "2 MW"}, holidays=["12-25"]), temperature=60))
    user.expose("load", "demand.demand")
    hall = Plant("hall")
    for name in ("first", "second", "third"):
        hall.add(name, user)
    hall.set("third.load", pd.Series([1e5, 2e5 / 3], pd.date_range("2021-01-01", periods=2, freq="h")))
    plant = Plant("site")
    plant.add("hall", hall)
    save(plant, tmp_path / file)
    assert contents(load(tmp_path / file).flattened()) == contents(plant.flattened())
    assert list(yaml.safe_load(plant_text(plant))["subsystems"]) == ["user", "user_2", "hall"]


@BOTH_FORMS
@pytest.mark.parametrize("python", ["blocks.py", "mine.py"])
def test_a_saved_folder_can_be_moved_with_its_files(write, tmp_path, file, python):
    write(f"a/{python}", OWN_BLOCK)
    write("a/factors.py", "FACTOR = 2")
    write("a/data/level.csv", "level\n" + "3\n" * 8760)
    blocks = (
        "blocks:\n  own: {type: Scaler, value: data/level.csv}\n  signal: {type: Signal, value: data/level.csv#scale=2}"
    )
    save(load(write("a/plant.yaml", f"python: {python}\n{blocks}")), f"a/{file}")
    (tmp_path / "a").rename("b")
    plant = load(f"b/{file}")
    plant.check()
    assert (plant["own"].value.mean(), plant["own"].factor) == (3, 2)
    assert str(tmp_path) not in plant_text(plant, tmp_path / "b")


def test_what_a_file_cannot_hold_is_warned_of(tmp_path):
    class Local(Block):
        pass

    plant = Plant()
    plant.add("local", Local())
    plant.sizer = lambda plant, weather, simulate: plant
    with pytest.warns(DynsimWarning) as caught:
        save(plant, tmp_path / "plant.yaml")
    assert ["unsized" in str(caught[0].message), "Local is in no file" in str(caught[1].message)] == [True, True]


def test_a_place_that_cannot_be_written_is_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="cannot be written"):
        save(load("trough-only"), tmp_path / "file/plant.yaml")
