import math

import pytest
from CoolProp.CoolProp import PropsSI
from rig import Offer, Stream, Take, last, run

from blocks.boundaries.steam import SteamDemand
from blocks.steam.kettle import Kettle, seider_base_cost, transfer_units
from dynsim import Fluid, InputError

LIQUID = Fluid.constant(4000, 900)
STEAM = PropsSI("T", "P", 8e5, "Q", 1, "Water") - 273.15
HEAT_PER_KG = PropsSI("H", "P", 8e5, "Q", 1, "Water") - PropsSI("H", "P", 8e5, "T", 423.15, "Water")


def kettle(inlet, flow, take=1e9, **settings):
    return run(Kettle(area=70, **settings), {"inlet": Stream(inlet, flow, LIQUID), "heat": Take(take)}, steps=1)


@pytest.mark.parametrize("flow", [0.1, 16, 200])
def test_heat_follows_effectiveness_and_ntu(flow):
    expected = flow * 4000 * (210 - STEAM) * (1 - math.exp(-1400 * 70 / (flow * 4000)))
    results = kettle(210, flow)
    assert last(results, "delivered") == pytest.approx(expected)
    assert last(results, "steam_flow") == pytest.approx(expected / HEAT_PER_KG, rel=1e-5)


def test_the_bypass_holds_the_return_and_passes_what_is_not_taken():
    assert last(kettle(210, 2, return_temperature=180), "outlet.temperature") == pytest.approx(180)
    assert last(kettle(210, 10, take=4e5), "outlet.temperature") == pytest.approx(200)


def test_liquid_colder_than_the_steam_raises_none():
    results = kettle(160, 10, demand=1e6)
    assert (last(results, "delivered"), last(results, "wanted_flow")) == (0, 0)
    assert last(results, "outlet.temperature") == pytest.approx(160)


def test_steam_raised_on_demand_and_not_taken_is_dumped():
    assert last(kettle(210, 16, take=4e5, demand=1e6), "dumped") == pytest.approx(6e5)


@pytest.mark.parametrize(("demand", "coldest"), [(1e4, None), (2e6, None), (1e6, 180), (2.4e6, 180)])
def test_the_wanted_flow_just_meets_the_demand(demand, coldest):
    wanted = last(kettle(210, 1, demand=demand, return_temperature=coldest), "wanted_flow")
    assert last(kettle(210, wanted, return_temperature=coldest), "delivered") == pytest.approx(demand, rel=2e-6)


@pytest.mark.parametrize("units", [1e-3, 0.1, 0.7, 1.386, 5, 1e4])
def test_transfer_units_inverts_its_formula(units):
    assert transfer_units(-math.expm1(-units) / units) == pytest.approx(units, rel=1e-8)


def test_cost_by_seider():
    assert seider_base_cost(70.5) == pytest.approx(36_900, rel=0.002)
    # 325 psig gives F_P = 1.0568, and 759 ft² of stainless steel F_M = 3.8524.
    priced = Kettle(area=70.5, design_pressure="23.42 bar", cost_index=567, euros_per_dollar=1)
    assert priced.investment() == pytest.approx(36_900 * 1.0568 * 3.8524, rel=0.002)


def test_a_smaller_kettle_never_costs_more():
    costs = [seider_base_cost(area) for area in (0.5, 2, 13.9, 14, 100, 1100, 5000)]
    assert costs == sorted(costs)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"steam_pressure": "30 bar"}, "liquid only"),
        ({"return_temperature": 160}, "between"),
        ({"steam_pressure": 2e5}, "boils at 120.2"),
    ],
)
def test_impossible_kettles_are_refused(settings, words):
    with pytest.raises(InputError, match=words):
        run(Kettle(area=70, **settings), {"inlet": Stream(200, 1, "water at 23.4 bar")})


@pytest.mark.parametrize(("offered_at", "delivered"), [(171, 1e6), (169, 0)])
def test_steam_demand_takes_only_heat_that_is_hot_enough(offered_at, delivered):
    results = run(SteamDemand(flow=2), {"heat": Offer(1e6, temperature=offered_at)}, steps=1)
    assert last(results, "delivered") == delivered
    assert last(results, "unmet") == pytest.approx(2 * HEAT_PER_KG - delivered, rel=1e-5)


def test_salt_raises_steam_that_is_colder_than_it_may_get():
    ports = {"inlet": Stream(450, 1, "solar-salt"), "heat": Take(1e9)}
    with pytest.raises(InputError, match="give a return_temperature above 260"):
        run(Kettle(area=30), ports, steps=1)
    results = run(Kettle(area=30, return_temperature=290), ports, steps=1)
    assert last(results, "delivered") == pytest.approx(160 * (1443 + 0.172 * 370), rel=1e-3)
