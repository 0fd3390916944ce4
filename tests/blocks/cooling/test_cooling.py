import math

import pytest
from rig import Offer, Stream, last, run

import dynsim
from blocks import AbsorptionChiller, CoolingDemand, CoolingTower, DryCooler
from dynsim import Fluid, InputError

LIQUID = Fluid.constant(4000, 1000)


def reading(block, weather=None, **ports):
    ports = {name: Stream(*each, LIQUID) if isinstance(each, tuple) else each for name, each in ports.items()}
    results = run(block, ports, steps=1, weather=weather or {})
    return lambda name: " ".join(results.notes) if name == "notes" else last(results, name)


@pytest.mark.parametrize(
    ("inlet", "flow", "removed"), [(6, 10, 1e5), (6, 1, 2.4e4), (7, 5, 1e5), (7.5, 10, 5e4), (8.1, 10, 0)]
)
def test_a_cooling_demand_counts_what_is_not_removed(inlet, flow, removed):
    read = reading(CoolingDemand(demand=1e5, supply_temperature=6, return_temperature=12), inlet=(inlet, flow))
    assert (read("delivered"), read("unmet")) == pytest.approx((removed, 1e5 - removed), abs=0.1)


def test_the_chiller_follows_its_equation_at_the_means_that_it_reaches():
    block = AbsorptionChiller(capacity=3e4, machine="safarik")
    read = reading(block, drive_inlet=(85, 1), sink_inlet=(29, 3), source_inlet=(14, 2))
    drive, sink, source = (
        (read(f"{side}_inlet.temperature") + read(f"{side}_outlet.temperature")) / 2
        for side in ("drive", "sink", "source")
    )
    difference = drive - 2.138 * sink + 2.252 * source
    assert read("source_heat") == pytest.approx(2 * (452 * difference - 8037))
    assert read("drive_heat") == pytest.approx(2 * (489 * difference - 4913))


def test_the_chiller_holds_its_set_point_and_stops_without_a_hot_drive():
    streams = {"sink_inlet": (25, 9), "source_inlet": (12, 1)}
    assert reading(AbsorptionChiller(capacity=1e5), drive_inlet=(90, 5), **streams)("source_heat") == pytest.approx(2e4)
    assert reading(AbsorptionChiller(capacity=1e5), drive_inlet=(54, 5), **streams)("drive_heat") == 0


@pytest.mark.parametrize("sink", [10, 20])
def test_a_note_tells_of_cooling_water_that_is_too_cold(sink):
    read = reading(AbsorptionChiller(capacity=1e5), drive_inlet=(90, 5), sink_inlet=(sink, 9), source_inlet=(12, 1))
    assert ("could crystallise" in read("notes")) == (sink < 15)


def test_the_dry_cooler_against_effectiveness_ntu():
    block = DryCooler(capacity=1e5, fan_power=2e3)
    design = reading(block, {"ambient_temperature": 25}, inlet=(40, 5), electricity=Offer())
    assert (design("outlet.temperature"), design("electricity.power")) == pytest.approx((35, 2e3))
    ntu, ratio = 1e5 * math.log(10 / 7.5) / 2.5 / 8000, 8000 / (1e5 / 7.5)
    effectiveness = (1 - math.exp(-ntu * (1 - ratio))) / (1 - ratio * math.exp(-ntu * (1 - ratio)))
    read = reading(block, {"ambient_temperature": 10}, inlet=(50, 2), electricity=Offer())
    assert read("heat") == pytest.approx(effectiveness * 8000 * 40)


def test_fans_run_for_the_time_that_holds_the_set_point():
    block = DryCooler(capacity=1e5, fan_power=2e3, set_point=38)
    read = reading(block, {"ambient_temperature": 25}, inlet=(40, 5), electricity=Offer())
    assert (read("outlet.temperature"), read("electricity.power")) == pytest.approx((38, 800))
    assert reading(block, {"ambient_temperature": 45}, inlet=(40, 5), electricity=Offer())("electricity.power") == 0


def test_the_tower_meets_its_design_point_and_evaporates_most_of_the_heat():
    read = reading(CoolingTower(capacity=1.1e5), {"ambient_temperature": 25.5, "relative_humidity": 1}, inlet=(35, 5))
    assert read("outlet.temperature") == pytest.approx(29.5, abs=0.01)
    # Saturated air goes from 78.5 to 104.9 kJ/kg, and by a psychrometric chart from 20.7 to 28.8 g/kg.
    assert read("evaporation") == pytest.approx(5 / 1.2 * 8.1e-3, rel=0.03)
    assert "above 60 degC for 10 min" in reading(CoolingTower(capacity=1e5), inlet=(70, 5))("notes")


def test_chillers_and_tower_are_validated():
    assert [figure.verdict for figure in dynsim.validate("cooling").figures] == ["met"] * 10


@pytest.mark.parametrize(
    ("block", "message"),
    [
        (DryCooler(capacity=1, design_air_temperature=36), "each must be above the next"),
        (DryCooler(capacity=1, fan_power=1), "connect its electricity port"),
        (CoolingTower(capacity=1, water_to_air=4), "lower water_to_air"),
        (CoolingDemand(demand=1, supply_temperature=12, return_temperature=6), "must be below the return"),
    ],
)
def test_what_cannot_work_is_refused(block, message):
    with pytest.raises(InputError, match=message):
        reading(block, inlet=(30, 1))
