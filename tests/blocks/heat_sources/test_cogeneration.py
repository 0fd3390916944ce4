import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

from blocks.boundaries.demands import HeatDemand
from blocks.boundaries.supplies import FuelSupply, Grid
from blocks.heat_sources.chp import ChpUnit
from blocks.heat_sources.gas_turbine import GasTurbine
from blocks.heat_sources.gas_turbine_exhaust import exhaust_enthalpy, exhaust_temperature
from dynsim import KELVIN, InputError, Plant, Weather, simulate

MWH = 3.6e9


def plant_with(unit, demand=1e9, temperature=60):
    plant = Plant()
    plant.add("gas", FuelSupply(price="25 EUR/MWh"))
    plant.add("grid", Grid(feed_in_price="40 EUR/MWh"))
    plant.add("unit", unit)
    plant.add("process", HeatDemand(demand=demand, temperature=temperature))
    plant.connect("gas.supply", "unit.fuel")
    plant.connect("unit.electricity", "grid.feed_in")
    plant.connect("unit.heat", "process.heat")
    return plant


def run(unit, ambient=15, hours=1, **process):
    weather = Weather.constant(ambient_temperature=ambient)
    results = simulate(plant_with(unit, **process), weather, days=hours / 24, record="*")
    assert results.summary["balance_error"] < 1e-9
    return lambda name: results.array(f"unit.{name}").squeeze()


def test_the_exhaust_has_the_enthalpy_of_its_gases():
    moles = {"CO2": 1, "Water": 2, "Oxygen": 2 * 1.9, "Nitrogen": 5.8 * 78.1 / 20.95, "Argon": 5.8 * 0.95 / 20.95}
    mass = sum(count * PropsSI("M", gas) for gas, count in moles.items())

    def expected(celsius):
        return sum(n * PropsSI("Hmolar", "T", celsius + KELVIN, "Dmass", 1e-4, gas) for gas, n in moles.items()) / mass

    for celsius in (140, 551, 900):
        assert exhaust_enthalpy(celsius) - exhaust_enthalpy(15) == pytest.approx(expected(celsius) - expected(15), 2e-3)
        assert exhaust_temperature(exhaust_enthalpy(celsius)) == pytest.approx(celsius, abs=1e-9)


def test_a_gas_turbine_at_full_load_meets_its_data_sheet():
    value = run(GasTurbine(), temperature=150)
    assert [value("generated"), value("fuel.power"), value("exhaust_flow")] == pytest.approx([53e6, 53e6 / 0.39, 137.2])
    assert value("delivered") == pytest.approx(137.2 * (exhaust_enthalpy(551) - exhaust_enthalpy(150)))
    assert value("heat.price") * value("delivered") * MWH == pytest.approx(25 * 53e6 / 0.39 - 40 * 53e6)


@pytest.mark.parametrize("demand", [42e6, 50e6, 60e6])
def test_a_gas_turbine_follows_the_heat_along_its_part_load_curve(demand):
    value = run(GasTurbine(), demand=demand, temperature=150)
    load = value("generated") / 53e6
    assert 0.4 < load < 1
    assert value("generated") / value("fuel.power") == pytest.approx(0.39 * (0.2599 + 1.3392 * load - 0.5991 * load**2))
    assert [value("delivered"), value("dumped")] == pytest.approx([demand, 0], abs=1e-3)


@pytest.mark.parametrize(("ambient", "share"), [(-10, 1), (15, 1), (35, 0.86)])
def test_hot_air_derates_a_gas_turbine(ambient, share):
    assert run(GasTurbine(), ambient)("generated") == pytest.approx(53e6 * share)


def test_below_its_minimum_load_a_gas_turbine_dumps_heat():
    value = run(GasTurbine(), demand=5e6)
    assert [value("load"), value("delivered")] == pytest.approx([0.4, 5e6])
    assert value("dumped") > 30e6


def test_nothing_is_delivered_above_the_exhaust_temperature():
    assert run(GasTurbine(), temperature=600)("fuel.power") == 0


@pytest.mark.parametrize("technology", ChpUnit.technology.options)
def test_every_technology_meets_a_part_load(technology):
    value = run(ChpUnit(power=1e6, technology=technology), demand=0.45e6)
    assert [value("delivered"), value("dumped")] == pytest.approx([0.45e6, 0], abs=1e-3)


def test_a_chp_unit_burns_as_at_its_minimum_load_while_it_cycles():
    unit = ChpUnit(power=1e6, efficiency=0.4, heat_efficiency=0.5, min_load=0.5, min_load_efficiency=0.3)
    value = run(unit, demand=0.3e6)
    assert [value("fuel.power"), value("generated")] == pytest.approx([0.3e6 / 0.6, 0.3 * 0.3e6 / 0.6])


def test_led_by_power_it_dumps_the_heat_that_is_not_taken():
    value = run(ChpUnit(power=1e6, efficiency=0.4, heat_efficiency=0.5, min_power=2e6), demand=0.25e6)
    assert [value("generated"), value("fuel.power"), value("dumped")] == pytest.approx([1e6, 2.5e6, 1e6])


def test_it_starts_and_ramps_in_electric_power():
    value = run(ChpUnit(power=1e6, min_load=0, start_up_time="1 h", ramp_time="2 h"), hours=4)
    np.testing.assert_allclose(value("load"), [0, 0.25, 0.75, 1], atol=1e-5)
    assert value("starts").sum() * 3600 == pytest.approx(1)


@pytest.mark.parametrize(
    ("unit", "message"),
    [
        (GasTurbine(efficiency=0.45), "113 % of the fuel"),
        (ChpUnit(power=1e6, efficiency=0.6), "add up to 1.05"),
        (ChpUnit(power=1e6, min_load_efficiency=0.1), "would not rise with its load"),
    ],
)
def test_an_impossible_data_sheet_is_refused(unit, message):
    with pytest.raises(InputError, match=message):
        plant_with(unit).check()
