from dataclasses import replace

import pytest

from dynsim.economics import Accounts, Economics, appraise

MWH = 3.6e9


def test_a_financed_case_agrees_with_sams_cashloan():
    """The expected values are those of PySAM 7.1.1, printed by pysam_cashloan.py beside this file."""
    plant = Accounts(investment={"plant": 1e6}, energy_cost={"grid": 60e3}, heat=2000 * MWH)
    reference = Accounts(energy_cost={"gas": 200e3}, heat=2000 * MWH)
    project = Economics(energy_inflation=0.03, maintenance_inflation=0.02, residual_fraction=0.05)
    loan = {"loan_fraction": 0.6, "loan_rate": 0.05, "loan_term": 12}
    terms = replace(project, grant=150e3, tax_rate=0.3, depreciation_period=10, owner_discount_rate=0.08, **loan)
    appraisal = appraise(plant, terms, reference)
    sams_flow = [-340000, 59609, 61788, 64026, 66324, 68683, 71105, 73591, 76142, 78760, 81446, 58702, 61529]
    sams_flow += [121969, 125806, 129761, 133839, 138042, 142376, 146843, 186448]
    assert appraisal.owner.net_cash_flow == pytest.approx(sams_flow, abs=0.5)
    assert appraisal.owner.npv == pytest.approx(484_725.637)
    # SAM's levelised cost is after tax, and ours is a price that is taxed.
    assert appraisal.owner.lcoh * MWH * (1 - 0.3) == pytest.approx(62.653376)
    assert sum(flow / (1 + appraisal.owner.irr) ** year for year, flow in enumerate(sams_flow)) == pytest.approx(
        0, abs=3
    )
    assert appraisal.npv == appraise(plant, project, reference).npv


SMALL = Accounts(investment={"plant": 1000}, energy_cost={"gas": 100}, heat=1.0)
TWO_YEARS = Economics(lifetime=2, discount_rate=0.1, maintenance_fraction=0)


@pytest.mark.parametrize(
    ("terms", "expected"),
    [
        ({"grant": 100, "grant_fraction": 0.2}, {"grant": [300, 0, 0]}),
        ({"loan_fraction": 0.42}, {"loan": [420, -200, -220], "interest": [0, -42, -22]}),
        ({"loan_fraction": 0.5, "loan_rate": 0, "loan_term": 1, "grant": 200}, {"loan": [400, -400, 0]}),
        ({"tax_rate": 0.25}, {"tax": [0, (100 + 500) / 4, (100 + 500) / 4]}),
        ({"tax_rate": 0.25, "depreciation_period": 5}, {"tax": [0, (100 + 200) / 4, (100 + 800) / 4]}),
    ],
)
def test_each_term_against_a_sum_by_hand(terms, expected):
    flows = appraise(SMALL, replace(TWO_YEARS, **terms)).owner.cash_flow
    for part, amounts in expected.items():
        assert flows[part] == pytest.approx(amounts)


def test_a_replacement_is_written_off_like_the_first_purchase():
    accounts = replace(SMALL, lifetimes={"plant": 2}, energy_cost={})
    terms = replace(TWO_YEARS, lifetime=3, tax_rate=0.5, depreciation_period=2)
    # In the last year the whole replacement is written off, and half of it comes back as taxed income.
    assert appraise(accounts, terms).owner.cash_flow["tax"] == pytest.approx([0, 250, 250, (1000 - 500) / 2])


def test_a_loan_at_the_discount_rate_changes_no_present_value():
    appraisal = appraise(SMALL, replace(TWO_YEARS, loan_fraction=0.7), Accounts(energy_cost={"gas": 900}, heat=1.0))
    assert (appraisal.owner.npv, appraisal.owner.lcoh) == pytest.approx((appraisal.npv, appraisal.lcoh))
    assert appraisal.owner.irr > appraisal.irr > 0.1
