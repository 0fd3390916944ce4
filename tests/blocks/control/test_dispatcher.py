import pytest
from hypothesis import given, strategies as st
from rig import Offer, Take, run
from scipy.optimize import linprog

from blocks.boundaries.demands import HeatDemand
from blocks.boundaries.supplies import FuelSupply, Grid
from blocks.control.dispatcher import Dispatcher
from blocks.heat_sources.boiler import ElectricBoiler, FuelBoiler
from dynsim import Plant, Schedule, Simulation, Weather, simulate


def shares(rule, offers, demand):
    results = run(Dispatcher(rule=rule), {"sources": offers, "heat": Take(demand, 100)}, steps=1)
    return [results.array(f"at_sources{index or ''}.energy")[0] for index in range(len(offers))]


def test_priority_ignores_prices_and_passes_over_cold_heat():
    assert shares("priority", [Offer(3, price=9), Offer(9, 99), Offer(), Offer()], 5) == [3, 0, 2, 0]


def test_priority_settles_a_tie_in_price():
    assert shares("cheapest", [Offer(3, price=2), Offer(3, price=2), Offer(1, price=-1)], 5) == [3, 1, 1]


def test_it_offers_the_temperature_of_the_hottest_source_that_has_heat():
    results = run(Dispatcher(), {"sources": [Offer(0, 200), Offer(5, 55), Offer(5, 40)]}, steps=1)
    assert results.array("block.heat.temperature")[0] == 55


@given(st.lists(st.tuples(st.integers(0, 9), st.integers(-5, 5)), min_size=1, max_size=5), st.integers(0, 30))
def test_cheapest_costs_what_a_linear_programme_finds(sources, demand):
    sizes, prices = zip(*sources, strict=True)
    taken = shares("cheapest", [Offer(size, price=price) for size, price in sources], demand)
    met = min(demand, sum(sizes))
    best = linprog(prices, A_eq=[[1] * len(sizes)], b_eq=[met], bounds=[(0, size) for size in sizes])
    assert sum(taken) == met
    assert sum(heat * price for heat, price in zip(taken, prices, strict=True)) == pytest.approx(best.fun, abs=1e-9)


def two_boilers(rule, electricity_price, **limits):
    plant = Plant("two-boilers")
    plant.add("gas", FuelSupply(price="45 EUR/MWh"))
    plant.add("grid", Grid(price=electricity_price))
    plant.add("boiler", FuelBoiler(capacity="1 MW", efficiency=0.9, **limits))
    plant.add("electric", ElectricBoiler(capacity="1 MW", efficiency=1))
    plant.add("dispatcher", Dispatcher(rule=rule))
    plant.add("process", HeatDemand(demand="1 MW", temperature=120))
    plant.connect("gas.supply", "boiler.fuel")
    plant.connect("grid.supply", "electric.electricity")
    plant.connect("boiler.heat", "dispatcher.sources")
    plant.connect("electric.heat", "dispatcher.sources")
    plant.connect("dispatcher.heat", "process.heat")
    return plant


def test_sources_swap_in_the_step_in_which_the_price_does():
    price = Schedule({"10:00-16:00": "49 EUR/MWh"}, otherwise="51 EUR/MWh")
    summary = simulate(two_boilers("cheapest", price), Weather.constant(), days=1).summary
    assert summary["heat_by_source_MWh"] == pytest.approx({"boiler": 18, "electric": 6})
    assert summary["energy_cost_EUR"] == pytest.approx(18 * 50 + 6 * 49)


def test_the_backup_bridges_a_start_up_and_a_trip():
    simulation = Simulation(two_boilers("priority", 0, start_up_time="10 min"), Weather.constant(), step=60, days=1)
    simulation.advance(100)
    simulation.trip("boiler")
    simulation.advance(30)
    simulation.repair("boiler")
    simulation.advance(100)
    results = simulation.results()
    assert results.total("process.unmet") == 0
    assert results.total("electric.delivered") == pytest.approx(1e6 * 60 * (10 + 30 + 10), rel=1e-5)
    assert results.total("boiler.starts") == pytest.approx(2)
