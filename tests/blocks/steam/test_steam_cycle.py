import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

from blocks.boundaries.demands import HeatDemand
from blocks.boundaries.streams import FluidSink, FluidSource
from blocks.boundaries.supplies import Grid, HeatSource
from blocks.heat_sources.gas_turbine_exhaust import exhaust_enthalpy, exhaust_temperature
from blocks.steam.header import SteamHeader
from blocks.steam.heat_recovery import HeatRecoverySteamGenerator
from blocks.steam.turbine import FeedPump, SteamTurbine
from dynsim import KELVIN, Fluid, InputError, Plant, SimulationError, Weather, simulate, temperature

TWO_LEVELS = {"high": {"pressure": 60e5, "steam_temperature": 480}, "low": {"pressure": 8e5, "steam_temperature": 200}}


def water(pressure, celsius, wanted="H"):
    return PropsSI(wanted, "P", pressure, "T", celsius + KELVIN, "Water")


def run(plant):
    results = simulate(plant, Weather.constant(), days=1 / 24, record="*")
    return lambda name: results.array(name)[0]


def recovery(levels, exhaust=551, feed=120, **settings):
    """Each level on a circuit of its own, condensed at its own pressure."""
    plant = Plant()
    plant.add("exhaust", HeatSource(available=50e6, temperature=exhaust))
    plant.add("boiler", HeatRecoverySteamGenerator(levels=levels, **settings))
    plant.connect("exhaust.heat", "boiler.exhaust")
    for name, level in levels.items():
        plant.add(name, SteamHeader(pressure=level["pressure"], condensate_temperature=feed))
        plant.add(f"{name}_process", HeatDemand(demand=1e9, temperature=50))
        plant.connect(f"boiler.{name}.outlet", f"{name}.steam.inlet")
        plant.connect(f"{name}.steam.outlet", f"boiler.{name}.inlet")
        plant.connect(f"{name}.heat", f"{name}_process.heat")
    return plant


def in_a_stream(block, fluid, celsius):
    plant = Plant()
    plant.add("source", FluidSource(flow=10, temperature=celsius, fluid=fluid))
    plant.add("machine", block)
    plant.add("sink", FluidSink())
    plant.add("grid", Grid())
    plant.connect("source.outlet", "machine.inlet")
    plant.connect("machine.outlet", "sink.inlet")
    ends = ("grid.supply", "machine.electricity")
    plant.connect(*(ends if isinstance(block, FeedPump) else ("machine.electricity", "grid.feed_in")))
    return plant


def test_one_pressure_follows_the_pinch_point_balance():
    value = run(recovery({"steam": {"pressure": 10e5, "pinch": 15, "approach": 8}}))
    boiling, steam = PropsSI("T", "P", 10e5, "Q", 1, "Water") - KELVIN, PropsSI("H", "P", 10e5, "Q", 1, "Water")
    per_gas = (exhaust_enthalpy(551) - exhaust_enthalpy(boiling + 15)) / (steam - water(10e5, boiling - 8))
    stack = exhaust_temperature(exhaust_enthalpy(551) - per_gas * (steam - water(10e5, 120)))
    assert value("boiler.stack_temperature") == pytest.approx(stack, abs=0.01)
    assert value("boiler.steam.outlet.mass_flow") == pytest.approx(50e6 / (steam - water(10e5, 120)), rel=1e-5)


@pytest.mark.parametrize(("exhaust", "feed"), [(551, 120), (420, 20), (270, 120), (900, 60), (900, 165)])
def test_the_gas_is_nowhere_closer_to_the_water_than_the_pinch(exhaust, feed):
    levels = {name: {**level, "approach": 0} for name, level in TWO_LEVELS.items()}
    value = run(recovery(levels, exhaust, feed))
    gas_flow = 50e6 / (exhaust_enthalpy(exhaust) - exhaust_enthalpy(value("boiler.stack_temperature")))
    grid = np.arange(feed + 0.01, 480, 0.05)
    heat_above = np.zeros_like(grid)
    for name, level in levels.items():
        enthalpies = np.linspace(value(f"boiler.{name}.inlet.enthalpy"), value(f"boiler.{name}.outlet.enthalpy"), 5000)
        steam = Fluid("steam", level["pressure"])
        temperatures = [temperature(steam, each) for each in enthalpies]
        above = enthalpies[-1] - np.interp(grid, temperatures, enthalpies)
        heat_above += value(f"boiler.{name}.outlet.mass_flow") * above
    gaps = exhaust_temperature(exhaust_enthalpy(exhaust) - heat_above / gas_flow) - grid
    assert gaps[heat_above > 0].min() == pytest.approx(10, abs=0.3)


def test_a_second_pressure_cools_the_gas_further():
    one, two = (run(recovery(levels)) for levels in ({"high": TWO_LEVELS["high"]}, TWO_LEVELS))
    assert two("boiler.stack_temperature") < one("boiler.stack_temperature") - 15


def test_gas_that_is_too_cold_raises_no_steam():
    assert run(recovery(TWO_LEVELS, exhaust=175))("boiler.heat") == 0


def test_a_header_offers_subcooled_steam_at_its_mean_temperature_and_dumps_the_surplus():
    plant = recovery({"steam": {"pressure": 10e5}}, feed=60)
    plant.set("steam_process.demand", 20e6)
    value = run(plant)
    drops = [PropsSI(each, "P", 10e5, "Q", 1, "Water") - water(10e5, 60, each) for each in "HS"]
    assert value("steam.heat.temperature") == pytest.approx(drops[0] / drops[1] - KELVIN, abs=0.01)
    assert value("steam.dumped") == pytest.approx(30e6)


def test_a_header_that_promises_steam_it_does_not_call_for_stops_the_run():
    plant = recovery({"steam": {"pressure": 10e5}}, load=0.5)
    plant.connect("boiler.steam.available_flow", "steam.steam.available_flow")
    with pytest.raises(SimulationError, match="wire its load"):
        run(plant)


@pytest.mark.parametrize("celsius", [480, 300])
def test_a_turbine_expands_as_the_steam_tables_say(celsius):
    value = run(in_a_stream(SteamTurbine(back_pressure="3.8 bar"), "steam at 60 bar", celsius))
    drop = water(60e5, celsius) - PropsSI("H", "P", 3.8e5, "S", water(60e5, celsius, "S"), "Water")
    assert value("machine.generated") == pytest.approx(10 * 0.8 * 0.97 * drop, rel=1e-4)


def test_a_feed_pump_works_as_the_steam_tables_say():
    value = run(in_a_stream(FeedPump(pressure="60 bar"), "steam at 3.8 bar", 120))
    rise = PropsSI("H", "P", 60e5, "S", water(3.8e5, 120, "S"), "Water") - water(3.8e5, 120)
    assert value("grid.bought") == pytest.approx(10 * rise / (0.8 * 0.97), rel=3e-3)


def test_a_feed_pump_cannot_pump_steam():
    with pytest.raises(SimulationError, match="fed with steam"):
        run(in_a_stream(FeedPump(pressure="60 bar"), "steam at 3.8 bar", 160))


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: recovery(dict(reversed(TWO_LEVELS.items()))), "falling pressure"),
        (lambda: recovery({"steam": {"pressure": 10e5, "steam_temperature": 150}}), "boiling point of 179.9"),
        (lambda: recovery({**TWO_LEVELS, "low": {"pressure": 8e5, "steam_temperature": 300}}), "at most 275.6"),
        (lambda: recovery({"steam": {"pressure": 10e5}}, feed=200), "condenses at 179.9"),
        (lambda: in_a_stream(SteamTurbine(back_pressure="60 bar"), "steam at 8 bar", 200), "pressure must fall"),
        (lambda: in_a_stream(SteamTurbine(back_pressure="3.8 bar"), "air", 200), "must hold steam"),
        (lambda: in_a_stream(FeedPump(pressure="3.8 bar"), "steam at 8 bar", 20), "pressure must rise"),
    ],
)
def test_an_impossible_design_is_refused_with_the_reason(build, message):
    with pytest.raises(InputError, match=message):
        build().check()
