import pytest

from dynsim import InputError, load
from dynsim.plant_files.loading import builder
from dynsim.plant_files.registry import layouts
from plant_files.plants import HEATER, contents

BUILD = """
    from blocks import Tank
    from dynsim import Plant

    def build(zones=5, volume=10.0, insulated=True):
        plant = Plant()
        plant.add("tank", Tank(volume=volume, zones=zones * 2, loss_coefficient=0 if insulated else 5))
        return plant
"""


def test_a_layout_takes_its_own_and_its_blocks_settings():
    plant = load("tht-parallel", {"tank.zones": "20", "economics.lifetime": 25}, modules="400")
    assert (plant["field"].modules, plant["tank"].zones, plant.economics.lifetime) == (400, 20, 25)
    layout = layouts()["tht-parallel"]
    assert contents(load(layout(modules=400), zones=7)) == contents(load(layout, modules=400, zones=7))


def test_every_call_gives_a_plant_of_its_own(write):
    build = builder(write("plant.yaml", HEATER))
    assert [build(each)["tank"].zones for each in ({"tank.zones": 3}, {})] == [3, 10]
    original = build({})
    load(original, {"tank.zones": 3})
    assert original["tank"].zones == 10


def test_a_python_file_is_given_numbers_flags_and_quantities(write):
    plant = load(write("store.py", BUILD), zones="4", volume="500 l", insulated="no")
    tank = plant["tank"]
    assert (plant.name, tank.zones, tank.volume, tank.loss_coefficient) == ("store", 8, pytest.approx(0.5), 5)


def test_a_plant_file_may_expose_parameters(write):
    assert load(write("plant.yaml", HEATER + "expose: {size: tank.volume}"), size="3 m^3")["tank"].volume == 3


def test_a_price_that_the_reference_shares_changes_in_both(write):
    write("old.yaml", HEATER)
    changes = {"grid.price": "0.36 EUR/kWh", "tank.zones": 3, "reference.heater.efficiency": 0.5}
    plant = load(write("plant.yaml", HEATER + "reference: old.yaml"), changes)
    assert plant["grid"].price == plant.reference["grid"].price == pytest.approx(1e-7)
    assert (plant.reference["tank"].zones, plant.reference["heater"].efficiency, plant["heater"].efficiency) == (
        10,
        0.5,
        0.98,
    )


def test_a_price_that_the_reference_keeps_under_another_name_is_noted(write):
    write("old.yaml", HEATER.replace("grid", "meter"))
    path, price = write("plant.yaml", HEATER + "reference: old.yaml"), "0.36 EUR/kWh"
    (note,) = load(path, {"grid.price": price}).notes
    assert "also set reference.meter.price" in note
    assert not load(path, {"grid.price": price, "reference.meter.price": price}).notes


def test_the_reference_serves_a_changed_demand_too():
    assert load("trough-only", {"process.demand": "2 MW"}).reference["process"].demand == 2e6


@pytest.mark.parametrize(
    ("source", "settings", "message"),
    [
        ("tht-paralel", {}, 'did you mean "tht-parallel"'),
        ("plant", {}, 'did you mean "plant.yaml"'),
        ("plants.yaml", {}, "no such file"),
        ("tht-parallel", {"module": 3, "demand": "5"}, r'(?s)did you mean "modules".*write "5 MW"'),
        ("plant.yaml", {"tnak.zones": 3, "tank.zones": 0}, r'(?s)did you mean "tank".*at least 1'),
        ("plant.yaml", {"zones": 3}, 'did you mean "tank.zones"'),
        ("store.py", {"zone": 3}, 'did you mean "zones"'),
        ("store.py", {"volume": -1}, "store.py:6: Tank: volume is -1"),
        ("empty.py", {}, "no function build"),
        ("forgetful.py", {}, "return plant"),
        ("broken.py", {}, "broken.py:2: SyntaxError"),
        ("failing.py", {}, "failing.py:2: ZeroDivisionError"),
        (42, {}, "is not a plant"),
    ],
)
def test_what_cannot_be_loaded_is_explained(write, source, settings, message):
    files = {"plant.yaml": HEATER, "store.py": BUILD, "empty.py": "", "forgetful.py": "def build(): pass"}
    files |= {"broken.py": "x = 1\ndef build(:\n", "failing.py": "def build():\n    1 / 0\n"}
    for name, text in files.items():
        write(name, text)
    with pytest.raises(InputError, match=message):
        load(source, settings)
