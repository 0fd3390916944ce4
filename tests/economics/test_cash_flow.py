from dataclasses import replace

import pytest

from dynsim.economics import Accounts, Economics, appraise
from dynsim.economics.sensitivity import sensitivities

PLAIN = Economics(lifetime=4, discount_rate=0, maintenance_fraction=0)


def test_installation_is_paid_again_with_a_dearer_replacement():
    accounts = Accounts(investment={"pump": 100, "tank": 200}, lifetimes={"pump": 3, "tank": 8}, heat=1.0)
    terms = replace(PLAIN, installation_fraction=0.5, replacement_inflation=0.1, maintenance_fraction=0.1)
    flows = appraise(accounts, terms).cash_flow
    assert flows["investment"] == pytest.approx([-450, 0, 0, 0, 300 / 2])
    assert flows["replacement"] == pytest.approx([0, 0, 0, -150 * 1.331, 150 * 1.331 * 2 / 3])
    assert flows["maintenance"] == pytest.approx([0, -45, -45, -45, -45])


def test_each_price_and_co2_rise_at_their_own_rates():
    accounts = Accounts(energy_cost={"gas": 100, "grid": 100}, price_inflation={"gas": 0.1}, co2=50, heat=1.0)
    flows = appraise(accounts, replace(PLAIN, energy_inflation=-0.5, co2_price=2, co2_inflation=1)).cash_flow
    assert flows["energy.gas"] == pytest.approx([0, -100, -110, -121, -133.1])
    assert flows["energy.grid"] == pytest.approx([0, -100, -50, -25, -12.5])
    assert flows["co2"] == pytest.approx([0, -100, -200, -400, -800])


def test_a_replacement_delays_the_payback_and_leaves_a_rate_of_return():
    plant = Accounts(investment={"plant": 100}, lifetimes={"plant": 2}, heat=1.0)
    appraisal = appraise(plant, PLAIN, Accounts(energy_cost={"gas": 80}, heat=1.0))
    assert appraisal.net_cash_flow == pytest.approx([-100, 80, -20, 80, 80])
    assert appraisal.payback == pytest.approx(2.5)
    assert sum(
        flow / (1 + appraisal.irr) ** year for year, flow in enumerate(appraisal.net_cash_flow)
    ) == pytest.approx(0, abs=1e-6)


def test_what_the_cost_of_heat_depends_on():
    accounts = Accounts(investment={"boiler": 400}, energy_cost={"gas": 300}, heat=10.0)
    found = sensitivities(appraise(accounts, replace(PLAIN, lifetime=5)))
    by_name = {each.name: each for each in found}
    assert [each.name for each in found][:2] == ["energy.gas", "lifetime"]
    assert by_name["energy.gas"].costs == pytest.approx((8 + 24, 8 + 36))
    assert by_name["investment.boiler"].costs == pytest.approx((6.4 + 30, 9.6 + 30))
    assert by_name["lifetime"][1:] == (("4 years", "6 years"), pytest.approx((10 + 30, 40 / 6 + 30)))
    assert by_name["discount_rate"].costs[1] == pytest.approx(40 * 0.02 / (1 - 1.02**-5) + 30)
    assert not {"co2", "fixed", "maintenance"} & by_name.keys()
