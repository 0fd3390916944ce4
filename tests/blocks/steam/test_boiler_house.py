import math

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from rig import Drain, Offer, Stream, last, run

import dynsim
from blocks import CondensateTank, Deaerator, ReducingValve, SteamAccumulator, SteamBoiler, SteamCompressor
from dynsim import InputError, SimulationError

pytestmark = pytest.mark.filterwarnings("ignore::dynsim.DynsimWarning")
TEN_BAR = "steam at 10 bar"


def saturated(pressure, dryness, what="H"):
    return PropsSI(what, "P", pressure, "Q", dryness, "Water")


def water(celsius, pressure=3e5):
    return PropsSI("H", "P", pressure, "T", celsius + 273.15, "Water")


@pytest.fixture
def house(tmp_path):
    """Runs a boiler of 1 kg/s on water at 15 °C, with more blocks and connections."""

    def simulate(blocks, *connections, **options):
        path = tmp_path / "house.yaml"
        path.write_text(
            f"""
blocks:
  gas: FuelSupply
  tank: {{type: CondensateTank, volume: 5 m^3, returned: 0, initial_temperature: 15 degC}}
  boiler: {{type: SteamBoiler, capacity: {saturated(10e5, 1) - water(15)} W, blowdown_share: 0}}
{"".join(f"  {name}: {block}" + chr(10) for name, block in blocks.items())}
connections: [gas -> boiler, tank -> boiler, {", ".join(connections)}]
""",
            "utf-8",
        )
        results = dynsim.simulate(path, dynsim.Weather.constant(), **{"step": 600, "days": 0.25} | options)
        assert results.summary["balance_error"] < 1e-7
        return results

    return simulate


def user(flow):
    return f"{{type: SteamUser, flow: {flow} kg/s}}"


def test_the_four_balances_by_coolprop_are_met():
    from plant_layouts.validation.steam import CHECKS

    figures = list(CHECKS[0].run())
    assert len(figures) == 4
    assert [each.ours for each in figures] == pytest.approx([each.published for each in figures], rel=0.002)


@pytest.mark.parametrize("economiser", [0, 0.7])
def test_a_boiler_burns_fuel_for_steam_and_blowdown(economiser):
    boiler = SteamBoiler(rated_flow=2, blowdown_share=0.05, economiser=economiser, flue_temperature=225)
    results = run(boiler, {"inlet": Stream(105, fluid="water"), "outlet": Drain(1.0), "blowdown": [Drain()]})
    heat = saturated(10e5, 1) + 0.05 * saturated(10e5, 0) - 1.05 * water(105)
    assert last(results, "fuel.power") == pytest.approx(heat / (0.9 + economiser * 4.5e-4 * 120), rel=1e-4)
    assert last(results, "inlet.mass_flow") == pytest.approx(1.05)


def test_an_economiser_cannot_recover_more_than_the_flue_loses():
    with pytest.raises(InputError, match="efficiency without the economiser"):
        run(
            SteamBoiler(rated_flow=2, efficiency=0.96, economiser=0.7),
            {"inlet": Stream(105, fluid="water"), "outlet": Drain(1.0)},
        )


@pytest.mark.parametrize("junction", ["Tee", "{type: SteamMain, pressure: 10 bar}"])
def test_a_shortage_is_shared_in_the_order_of_the_connections_and_explained(house, junction):
    blocks = {"line": junction, "valve": "{type: ReducingValve, pressure: 9.999 bar}", "z": user(0.7), "a": user(0.7)}
    results = house(blocks, "boiler -> line -> valve -> z -> tank", "line -> a -> tank")
    assert [results.array(f"{name}.steam_flow")[-1] for name in "za"] == pytest.approx([0.7, 0.3], rel=1e-3)
    assert results.summary["unmet_MWh"] == pytest.approx(results.summary["demand_MWh"] * 0.4 / 1.4, rel=1e-3)
    assert results.summary["heat_by_source_MWh"] == {"boiler": pytest.approx(results.summary["heat_delivered_MWh"])}
    (note,) = (each for each in results.notes if "demand of a went unmet" in each)
    assert "Only 1.08 t/h of steam" in note and "boiler was at its limit" in note


def test_a_main_takes_recovered_steam_then_its_supplies_in_order(house):
    blocks = {
        "main": "{type: SteamMain, pressure: 10 bar, backups: {second: {}}}",
        "free": f"{{type: FluidSource, flow: 0.5 kg/s, dryness: 1, fluid: {TEN_BAR}}}",
        "waste": "{type: HeatSource, temperature: 200 degC}",
        "mains": "{type: CondensateTank, volume: 1 m^3}",
        "backup": "SteamGenerator",
        "a": "{type: SteamUser, flow: {schedule: {00:00-01:00: 0.2 kg/s, 01:00-02:00: 1 kg/s}, otherwise: 2 kg/s}}",
    }
    connections = (
        "boiler -> main -> a -> tank",
        "free -> main.recovered",
        "waste -> backup",
        "mains -> backup -> main.second",
    )
    results = house(blocks, *connections, step=3600)
    assert results.array("boiler.steam_flow")[:3] == pytest.approx([0, 0.5, 1], abs=1e-3)
    assert results.array("backup.steam_flow")[:3] == pytest.approx([0, 0, 0.5], abs=1e-3)
    assert any("main vented steam that nobody wanted for 1 h" in each for each in results.notes)


def test_a_block_that_cannot_yield_stops_the_run(house):
    with pytest.raises(SimulationError, match="boiler: 2 kg/s of steam are drawn from it, but it can send only 1"):
        house({"pump": "{type: Pump, flow: 2 kg/s}"}, "boiler -> pump -> tank")


def test_a_steam_heater_holds_its_set_point(house):
    blocks = {
        "valve": "SteamValve",
        "heater": "{type: HeatExchanger, conductance: 10 kW/K, set_point: 60 degC}",
        "mains": "{type: FluidSource, flow: 3 kg/s, temperature: 15 degC, fluid: water at 12 bar}",
        "tap": "FluidSink",
    }
    hot, cold = (
        "boiler -> valve -> heater.hot_inlet, heater.hot_outlet -> tank",
        "mains -> heater.cold_inlet, heater.cold_outlet -> tap",
    )
    results = house(blocks, hot, cold, "heater.wanted_flow -> valve.flow")
    assert results.array("heater.heat")[-1] == pytest.approx(3 * (water(60, 12e5) - water(15, 12e5)), rel=1e-4)


@pytest.mark.parametrize("step", [10, 3600])
def test_an_accumulator_gives_the_same_steam_at_any_step_and_says_that_it_is_empty(house, step):
    vessel = "{type: SteamAccumulator, volume: 40 m^3, min_pressure: 4 bar, max_charge_flow: 0 kg/s, "
    vessel += "loss_coefficient: 0 W/(m^2*K)}"
    results = house({"vessel": vessel, "a": user(2)}, "boiler -> vessel -> a -> tank", step=step)
    assert results.total("vessel.steam_flow") == pytest.approx(2333, rel=0.002)
    assert results.array("vessel.pressure")[-1] == pytest.approx(4e5)
    assert any(each.startswith("vessel was empty") for each in results.notes)


def test_charging_an_accumulator_takes_the_steam_of_its_energy_balance():
    vessel = SteamAccumulator(volume=40, min_pressure=4e5, initial_pressure=5e5, loss_coefficient=0, max_charge_flow=1)
    results = run(vessel, {"inlet": Stream(None, None, TEN_BAR, saturated(10e5, 1)), "outlet": Drain(0.0)})
    mass, charged = last(results, "mass"), results.total("block.charge_flow")

    def energy(mass, pressure):
        return mass * PropsSI("U", "P", pressure, "D", mass / 40, "Water")

    assert mass == pytest.approx(31_957, rel=1e-4)
    assert charged * saturated(10e5, 1) == pytest.approx(energy(mass, 10e5) - energy(mass - charged, 5e5), rel=1e-3)
    assert (last(results, "pressure"), last(results, "level")) == pytest.approx((10e5, 0.9), rel=1e-4)


@pytest.mark.parametrize("arriving", [2.2e6, 2.777e6, 3.3e6], ids=["wet", "dry", "superheated"])
@pytest.mark.parametrize("flow", [0.0, 2.0])
def test_an_accumulator_keeps_its_level_for_months(arriving, flow):
    ports = {"inlet": Stream(None, None, TEN_BAR, arriving), "outlet": Drain(flow)}
    results = run(SteamAccumulator(volume=10, min_pressure=4e5), ports, step=3600, steps=2000)
    assert np.abs(results.array("block.level") - 0.9).max() < 0.012


def test_a_reducing_valve_superheats():
    results = run(ReducingValve(pressure=2e5), {"inlet": Stream(None, 1.0, TEN_BAR, saturated(10e5, 1))})
    expected = PropsSI("T", "P", 2e5, "H", saturated(10e5, 1), "Water") - 273.15
    assert last(results, "outlet.temperature") == pytest.approx(expected, abs=0.01)
    with pytest.raises(InputError, match="cannot flow up to 12 bar"):
        run(ReducingValve(pressure=12e5), {"inlet": Stream(190, 1.0, TEN_BAR)})


def test_a_tank_makes_up_what_is_lost_and_what_flashes():
    ports = {"inlets": [Stream(None, 1.0, TEN_BAR, saturated(10e5, 0))], "outlet": Drain(1.0)}
    mixed = run(CondensateTank(volume=1, returned=0.6, return_temperature=90), ports, steps=30)
    assert last(mixed, "outlet.enthalpy") == pytest.approx(0.6 * water(90) + 0.4 * water(15), rel=1e-4)
    flashed = (saturated(10e5, 0) - saturated(101325, 0)) / (saturated(101325, 1) - water(15))
    assert last(run(CondensateTank(volume=1), ports), "make_up_flow") == pytest.approx(flashed, rel=1e-3)
    full = run(CondensateTank(volume=1), ports | {"outlet": Drain(0.0)})
    assert last(full, "level") == pytest.approx(1) and any("overflowed" in each for each in full.notes)


def test_a_deaerator_short_of_steam_gives_colder_feed_and_says_so():
    ports = {"inlet": Stream(60, fluid="water"), "steam": Stream(None, None, TEN_BAR, 2.8e6), "outlet": Drain(1.0)}
    results = run(Deaerator(supply_limit=0.03), ports)
    assert last(results, "outlet.enthalpy") == pytest.approx(0.03 * 2.8e6 + 0.97 * water(60), rel=1e-4)
    assert any("lacked the steam" in each for each in results.notes)


def test_consumers_draw_no_more_than_a_compressor_passes(house):
    blocks = {"grid": "Grid", "mvr": "{type: SteamCompressor, pressure: 15 bar, max_flow: 0.4 kg/s}", "a": user(0.7)}
    assert house(blocks, "grid -> mvr", "boiler -> mvr -> a -> tank").array("a.steam_flow")[-1] == pytest.approx(0.4)
    with pytest.raises(SimulationError, match="pushed through it"):
        run(SteamCompressor(pressure=2e5), {"inlet": Stream(101, 1.0, "steam at 1 bar"), "electricity": Offer(1e3)})


def test_a_main_condenses_what_it_loses(house):
    blocks = {"main": "{type: SteamMain, pressure: 10 bar, loss_conductance: 100 W/K}", "a": user(0)}
    results = house(blocks, "boiler -> main -> a -> tank", record="*")
    lead = saturated(10e5, 0, "T") - 273.15 - results.array("weather.ambient_temperature")[-1]
    condensed = 100 * lead / (saturated(10e5, 1) - saturated(10e5, 0))
    assert math.isclose(results.array("boiler.steam_flow")[-1], condensed, rel_tol=1e-4)


def test_the_usual_slips_are_told_what_to_write(house):
    with pytest.raises(InputError, match="as rated_flow"):
        SteamBoiler(capacity="3 t/h")
    with pytest.raises(InputError, match="take a SteamUser"):
        house({"a": "{type: SteamDemand, flow: 1 t/h}"}, "boiler -> a")
    with pytest.raises(InputError, match="through a CondensateTank"):
        house({"other": "SteamGenerator", "a": user(1)}, "boiler -> a -> other -> tank")


def test_water_in_a_steam_line_is_named_as_the_cause(house):
    blocks = {
        "main": "{type: SteamMain, pressure: 10 bar}",
        "water": f"{{type: FluidSource, flow: 5 kg/s, temperature: 150 degC, fluid: {TEN_BAR}}}",
    }
    results = house(blocks | {"a": user(1)}, "boiler -> main -> a -> tank", "water -> main.recovered")
    assert results.summary["heat_delivered_MWh"] == 0
    assert any("Its line brought mostly water" in each for each in results.notes)


def test_a_spray_adds_to_the_steam_of_a_boiler_at_its_limit(house):
    blocks = {
        "valve": "{type: ReducingValve, pressure: 2 bar}",
        "water": "{type: CondensateTank, volume: 1 m^3, initial_temperature: 15 degC}",
    }
    results = house(blocks | {"a": user(2)}, "boiler -> valve -> a -> tank", "water -> valve.spray")
    expected = (saturated(10e5, 1) - water(15)) / (saturated(2e5, 1) - water(15))
    assert results.array("a.steam_flow")[-1] == pytest.approx(expected, rel=1e-4)
