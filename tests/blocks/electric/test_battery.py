import math

import numpy as np
import pytest
from hypothesis import given, strategies as st
from rig import Bench, Case, Offer, Take, run

import dynsim
from blocks import Battery, ElectricBoiler, ElectricDemand, Grid, HeatDemand
from dynsim import Plant, Schedule

KWH = 3.6e6


def site(demand, price="0.2 EUR/kWh", step="15 min", **settings):
    plant = Plant(step=step)
    plant.add("grid", Grid(price=price))
    plant.add("battery", Battery(**{"capacity": "100 kWh", "max_power": "50 kW"} | settings))
    plant.add("site", ElectricDemand(demand=demand))
    plant.connect("grid.supply", "battery.grid")
    plant.connect("battery.loads", "site.electricity")
    return plant


@pytest.mark.parametrize("step", [60, 3600])
def test_a_round_trip_returns_its_efficiency(step):
    battery = Battery(capacity="90 kWh", max_power="40 kW", round_trip_efficiency=0.81)
    ports = {"sources": [Offer(70e3)], "loads": [Take(20e3)], "grid": Offer(), "export": Take()}
    hour = 3600 // step
    results = run(battery, ports, step=step, steps=12 * hour, changes={4 * hour: {"sources.available": 0.0}})
    total = {name: results.array(name).sum() * step / KWH for name in results.names if "price" not in name}
    assert (total["block.charging"], total["block.discharging"]) == pytest.approx((100, 81))
    assert (total["at_export.energy"], total["at_grid.energy"]) == pytest.approx((4 * 50 - 100, 8 * 20 - 81))
    assert results.array("block.charging").max() == 40e3 and results.array("block.state_of_charge")[-1] < 1e-12


def test_it_leaks_exponentially():
    results = dynsim.simulate(site(0.0, initial_charge=1, self_discharge="2 %/day"), days=10)
    assert results.array("battery.state_of_charge")[-1] == pytest.approx(math.exp(-0.2))


def test_it_caps_purchases_and_buys_its_reserve_back_under_the_cap():
    demand = Schedule({"daily 10:00-12:00": "140 kW"}, otherwise="80 kW")
    results = dynsim.simulate(site(demand, peak_limit="100 kW", reserve=1), days=2)
    assert results.array("grid.bought").max() == pytest.approx(100e3)
    assert results.array("battery.discharging").sum() * 900 / KWH == pytest.approx(2 * 80)
    assert results.array("battery.state_of_charge")[-1] == pytest.approx(1)


def test_it_buys_when_power_is_cheap_and_waits_until_it_is_dear():
    price = Schedule({"daily 00:00-04:00": "0.1 EUR/kWh", "daily 17:00-21:00": "0.4 EUR/kWh"}, otherwise="0.2 EUR/kWh")
    rules = {"charge_below": "0.15 EUR/kWh", "discharge_above": "0.3 EUR/kWh", "round_trip_efficiency": 0.64}
    cost = dynsim.simulate(site("30 kW", price, **rules), days=1).summary["energy_cost_EUR"]
    assert cost == pytest.approx(30 * (4 * 0.1 + 16 * 0.2 + 4 * 0.4) + 125 * 0.1 - 80 * 0.4)


POWERS = st.sampled_from([0.0, 10e3, 45e3, 200e3])


@given(POWERS, POWERS, POWERS, POWERS, st.sampled_from([None, -80e3, 0.0, 20e3]), st.floats(0, 1), st.floats(0, 1))
def test_whatever_it_is_told_it_balances_and_keeps_its_limits(own, load, line, limit, command, charge, reserve):
    settings = {"peak_limit": limit, "command": command, "initial_charge": charge, "reserve": reserve}
    ports = {"sources": [Offer(own)], "loads": [Take(load)], "grid": Offer(line), "export": Take()}
    bench = Bench(Case(Battery(capacity="10 kWh", max_power="40 kW", **settings), ports))
    results = bench.run()
    charging, discharging = results.array("block.charging"), results.array("block.discharging")
    np.testing.assert_allclose(bench.energy_terms().sum(axis=0), 0, atol=1e-4)
    assert np.minimum(charging, discharging).max() < 1e-6 and max(*charging, *discharging) <= 40e3 + 1e-6


def test_a_site_load_is_no_heat_and_with_its_credit_no_cost_of_heat():
    def heated(demand, **credit):
        plant = site(demand)
        plant.add("boiler", ElectricBoiler(capacity="1 MW", efficiency=0.9))
        plant.add("process", HeatDemand(demand="90 kW", temperature=60))
        plant.connect("battery.loads", "boiler.electricity")
        plant.connect("boiler.heat", "process.heat")
        for name, value in credit.items():
            plant.set(f"site.{name}", value)
        plant.step = "1 h"
        return dynsim.simulate(plant, record=[])

    without, loaded = heated(0.0).summary, heated("50 kW", credit="0.2 EUR/kWh").summary
    assert loaded["electricity_MWh"] == pytest.approx(1.5 * without["electricity_MWh"])
    for key in ("heat_delivered_MWh", "demand_MWh", "energy_efficiency", "exergy_efficiency", "lcoh_EUR_per_MWh"):
        assert loaded[key] == pytest.approx(without[key]), key
    assert any("site.credit is not given" in note for note in heated("50 kW").notes)
