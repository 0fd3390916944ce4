import math

import numpy as np
import pytest
from rig import Stream, last, run

import dynsim
from blocks import DistrictNetwork, FluidSink, FluidSource
from blocks.district.branches import buried_loss_coefficient
from dynsim import Fluid, InputError, Plant, Schedule, Weather

WATER = Fluid.constant(4000, 1000)
TREE = {
    "far": {"after": "near", "length": 900, "design_load": 1e5},
    "main": {"length": 1000},
    "near": {"after": "main", "length": 100, "design_load": 5e5},
    "side": {"after": "main", "length": 300, "design_load": 2e5, "design_return_temperature": 50},
}


def fed(step=3600, days=5, branches=TREE, **settings):
    plant = Plant(step=step)
    plant.add("source", FluidSource(temperature=75, fluid=WATER))
    plant.add("network", DistrictNetwork(branches=branches, **settings))
    plant.add("sink", FluidSink())
    for ends in (
        ("source.outlet", "network.inlet"),
        ("network.outlet", "sink.inlet"),
        ("network.wanted_flow", "source.flow"),
    ):
        plant.connect(*ends)
    return dynsim.simulate(plant, Weather.constant(ambient_temperature=3), days=days, record="*")


def test_the_loss_coefficient_has_its_limits():
    assert buried_loss_coefficient(0.1, 0.05, 0.03, 1e9, 1) == pytest.approx(2 * math.pi * 0.03 / math.log(2))
    # Two bare pipes, by line sources and their images
    assert buried_loss_coefficient(0.1, 0, 1, 2, 1) == pytest.approx(4 * math.pi / math.log(40 * 6.741), rel=1e-3)


@pytest.mark.parametrize(("load", "back"), [(1.0, 42), (0.5, 36), (0.25, 33)])
def test_the_return_follows_the_load(load, back):
    results = fed(load=load, branches={"one": {"length": 100, "design_load": 1e6, "loss_coefficient": 0}})
    assert results.array("network.outlet.temperature")[-1] == pytest.approx(back)
    assert results.array("network.wanted_flow")[-1] == pytest.approx(load * 1e6 / 4000 / (75 - back))


def test_the_load_follows_the_air():
    assert fed().array("network.required")[-1] == pytest.approx(8e5 * (0.1 + 0.9 * 13 / 26))


def test_a_line_cools_exponentially_and_delays_by_its_volume():
    line = {"length": 1000, "diameter": 0.1, "design_load": 1e6, "loss_coefficient": 0.4}
    network = DistrictNetwork(branches={"one": line}, load=0, cells=50, initial_temperature=10)
    results = run(network, {"inlet": Stream(90, 2.0, WATER)}, step=30, steps=400)
    share = (results.array("block.one.supply_temperature") - 10) / (80 * math.exp(-400 / 8000))
    assert share[-1] == pytest.approx(1, abs=1e-4)
    assert np.sum(1 - share) * 30 == pytest.approx(math.pi / 4 * 1e4 / 2, rel=0.005)
    assert last(results, "outlet.temperature") == pytest.approx(10 + 80 * math.exp(-0.1), abs=0.05)


def test_bypasses_keep_an_idle_network_just_warm_enough():
    results = fed(load=0.0, days=20)
    assert 60 <= results.array("network.coldest_supply")[-1] < 62
    assert results.array("network.outlet.temperature")[-1] > 45


@pytest.mark.parametrize("step", [60, 3600])
def test_a_morning_peak_is_met(step):
    summary = fed(step, load=Schedule({"06:00-09:00": 1.0}, 0.02)).summary
    assert summary["unmet_MWh"] < 1e-3 * summary["demand_MWh"] and summary["balance_error"] < 1e-9


def test_a_cold_supply_is_unmet_and_noted():
    results = fed(min_supply_temperature=85)
    assert results.array("network.delivered")[-1] == 0
    assert any("too cold" in note for note in results.notes)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"far": {"after": "naer", "length": 1, "design_load": 1}}, 'did you mean "near"'),
        ({"main": {"after": "far", "length": 1}}, "circle"),
        ({"far": {"after": "near", "length": 1}}, "far is the end of its line"),
        ({"main": {"length": 1, "demand": 5}}, "main has a demand"),
        ({"far": {"length": 1, "design_load": 1, "design_return_temperature": 70}}, "must be below"),
    ],
)
def test_a_broken_tree_is_refused(change, words):
    with pytest.raises(InputError, match=words):
        fed(branches=TREE | change)


def test_a_change_to_a_branch_reaches_the_reference():
    plant = dynsim.load("solar-district-heating", {"network.school.design_load": "2 MW", "pit.zones": 5})
    assert [each["network"].branches[2].design_load for each in (plant, plant.reference)] == [2e6, 2e6]
    plant = dynsim.load("solar-district-heating", {"network.branches": TREE})
    assert len(plant.reference["network"].branches) == len(TREE)
