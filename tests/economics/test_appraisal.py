import subprocess
import sys
from dataclasses import replace

import pytest
from hypothesis import given, strategies as st
from pytest import approx

from dynsim.economics import Accounts, Economics, appraise, solar_against_fuel
from dynsim.support.errors import InputError

MWH = 3.6e9
PLAIN = Economics(maintenance_fraction=0)
CYPRUS = Economics(discount_rate=0.03, energy_inflation=0.01, maintenance_inflation=0.01, inflation_from="first-year")


def plant(investment=0.0, energy=0.0, co2=0.0, heat=MWH):
    return Accounts(investment={"unit": investment}, energy_cost={"gas": energy}, co2=co2, heat=heat)


def discounted(flows, rate):
    return sum(flow / (1 + rate) ** year for year, flow in enumerate(flows))


def yearly_totals(appraisal):
    return [sum(parts) for parts in zip(*appraisal.cash_flow.values(), strict=True)]


def test_the_worked_example_of_trinomics():
    appraisal = appraise(plant(3102, heat=4.38 * MWH), CYPRUS)
    assert appraisal.lifetime_cost == approx(4119, abs=1)
    assert appraisal.lifetime_cost / appraisal.lcoh / 3.6e6 == approx(65163, abs=0.5)
    assert appraisal.cash_flow["maintenance"][1:4] == approx([-62.66, -63.29, -63.92], abs=0.005)


def test_the_spanish_gas_boiler_of_paya():
    gas_kwh = 500 * 6205 / 0.9
    accounts = plant(70 * 500, gas_kwh * 0.1183, gas_kwh * 0.234, heat=0.5 * 6205 * MWH)
    appraisal = appraise(accounts, Economics(energy_inflation=0.03, co2_price="15 EUR/t"))
    assert appraisal.lifetime_cost == approx(6.71e6, abs=5e3)
    assert appraisal.lcoh * MWH == approx(173, abs=0.75)


@pytest.mark.parametrize(("per_kw", "published"), [(1000, 12.58), (750, 9.46), (500, 6.33), (250, 3.21)])
def test_table_3_of_wolf(per_kw, published):
    economics = replace(PLAIN, method="average-cost", fixed_cost=50_000)
    assert appraise(plant(per_kw * 1e5, heat=6e5 * MWH), economics).lcoh * MWH == approx(published, abs=0.005)


def test_an_annuity_uses_the_capital_recovery_factor_and_the_first_years_costs():
    economics = replace(PLAIN, method="annuity", energy_inflation=0.04)
    assert appraise(plant(1000, 30), economics).lcoh * MWH == approx(1000 * 0.05 / (1 - 1.05**-20) + 30)


def test_average_cost_with_a_residual_value():
    economics = replace(PLAIN, method="average-cost", residual_fraction=0.2)
    assert appraise(plant(1000), economics).lcoh * MWH == approx(800 / 20 + 0.05 * 1200 / 2)


def test_a_block_that_states_its_maintenance_pays_no_fraction():
    accounts = Accounts(investment={"a": 1000, "b": 500}, maintenance={"a": 7}, heat=MWH)
    assert appraise(accounts, Economics()).breakdown["maintenance"] * MWH == approx(7 + 10)


rates = st.floats(-0.05, 0.2)
conventions = st.builds(
    Economics,
    lifetime=st.integers(1, 60),
    discount_rate=rates,
    energy_inflation=rates,
    maintenance_inflation=rates,
    fixed_cost=st.floats(0, 50),
    co2_price=st.floats(0, 0.2),
    residual_fraction=st.floats(0, 1),
    inflation_from=st.sampled_from(["first-year", "second-year"]),
)


@given(conventions)
def test_the_closed_forms_equal_the_cash_flow_summed_year_by_year(economics):
    ours, theirs = plant(1000, -40, 20), plant(100, 200, 300)
    appraisal = appraise(ours, economics, theirs)
    cost = -discounted(yearly_totals(appraisal), economics.discount_rate)
    heat = discounted([0] + [MWH] * economics.lifetime, economics.discount_rate)
    assert appraisal.lcoh * heat == approx(cost, abs=1e-5)
    assert appraisal.npv == approx(appraise(theirs, replace(economics, fixed_cost=0)).lifetime_cost - cost, abs=1e-5)


def test_returns_on_a_level_saving():
    appraisal = appraise(plant(1000, 100, co2=25), PLAIN, plant(0, 300, co2=100))
    assert appraisal.simple_payback == approx(5)
    assert appraisal.payback == approx(5.896313)  # -ln(1 - 5 × 0.05) / ln 1.05
    assert discounted([-1000] + [200] * 20, appraisal.irr) == approx(0, abs=1e-6)
    assert appraisal.co2_saved_fraction == approx(0.75)
    assert appraisal.notes == ()


def test_inflation_equal_to_the_discount_rate():
    appraisal = appraise(plant(1000), replace(PLAIN, energy_inflation=0.05), plant(0, 210))
    assert appraisal.payback == approx(5)


def test_a_retrofit_is_not_credited_with_the_references_investment():
    ours, theirs = plant(1000), plant(400, 200)
    assert appraise(ours, PLAIN, theirs).simple_payback == approx(3)
    assert appraise(ours, replace(PLAIN, reference_investment="sunk"), theirs).simple_payback == approx(5)


def test_an_investment_that_never_pays_back_says_so():
    appraisal = appraise(plant(1000), PLAIN, plant(0, 40))
    assert appraisal.payback is None
    assert appraisal.irr < 0
    assert discounted([-1000] + [40] * 20, appraisal.irr) == approx(0, abs=1e-6)
    assert "never pays back" in appraisal.notes[0]


def test_an_early_gain_that_is_lost_again_is_no_payback():
    economics = replace(PLAIN, energy_inflation=0.2, co2_price=1)
    appraisal = appraise(plant(100, 100), economics, plant(0, 0, co2=300))
    assert (appraisal.payback, appraisal.irr) == (None, None)


def test_a_plant_that_is_cheaper_in_every_way_pays_back_at_once():
    appraisal = appraise(plant(100, 10), PLAIN, plant(200, 20))
    assert (appraisal.payback, appraisal.simple_payback, appraisal.irr) == (0, 0, None)


def test_a_residual_value_can_close_the_gap_only_at_the_end():
    assert appraise(plant(1000), replace(PLAIN, residual_fraction=1), plant(0, 60)).payback == 20


def test_a_reference_that_delivers_other_heat_is_pointed_out():
    assert "50.0%" in appraise(plant(heat=MWH / 2), PLAIN, plant(0, 100)).notes[0]


def test_no_heat_has_no_cost_of_heat():
    appraisal = appraise(plant(1000, heat=0), PLAIN)
    assert (appraisal.lcoh, appraisal.breakdown, appraisal.npv) == (None, {}, None)
    assert "No heat" in appraisal.notes[0]


def test_solar_heat_is_set_against_fuel_alone():
    # Section 3.1 of Trinomics: small solar heating, and a biogas boiler at 110 EUR/MWh and 97 %.
    result = solar_against_fuel(plant(3102, heat=2.47 * MWH), plant(3500, 14 * 110 / 0.97, heat=14 * MWH), CYPRUS)
    assert (result.solar_lcoh * MWH, result.fuel_cost * MWH) == approx((112.06, 124.88), abs=0.02)
    assert result.saving * MWH == approx(12.8, abs=0.05)
    with pytest.raises(InputError, match="solar installation delivers no heat"):
        solar_against_fuel(plant(heat=0), plant(), CYPRUS)


def test_nothing_heavy_is_imported():
    code = "import sys, dynsim.economics; sys.exit(any(m in sys.modules for m in ('pint', 'pandas', 'scipy.optimize')))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
