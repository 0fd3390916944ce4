import math
from dataclasses import fields

import pytest

from dynsim.economics import Accounts, Economics
from dynsim.support.errors import InputError


def test_quantities_may_be_written_with_their_units():
    economics = Economics(lifetime="25 year", discount_rate="8 %", co2_price="80 €/t", fixed_cost="5 kEUR/year")
    assert economics == Economics(lifetime=25, discount_rate=0.08, co2_price=0.08, fixed_cost=5000)


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("lifetime", 0, "from 1 to 100"),
        ("lifetime", 10**9, "from 1 to 100"),
        ("lifetime", 12.5, "whole number"),
        ("lifetime", True, "finite number"),
        ("discount_rate", 5, "for 5 percent write 0.05"),
        ("discount_rate", math.nan, "finite number"),
        ("discount_rate", None, "finite number"),
        ("co2_price", -1, "at least 0"),
        ("co2_price", "80 MW", "cannot be converted"),
        ("method", "anuity", 'did you mean "annuity"'),
        ("method", ["annuity"], "annuity"),
    ],
)
def test_impossible_values_are_refused(name, value, cause):
    with pytest.raises(InputError, match=f"economics.{name} .*{cause}"):
        Economics(**{name: value})


def test_every_mistake_is_reported_at_once():
    with pytest.raises(InputError) as caught:
        Economics(lifetime=-1, method="?")
    assert len(caught.value.problems) == 2


def test_every_field_describes_itself():
    for declared in fields(Economics):
        assert declared.metadata["description"]
        assert ("unit" in declared.metadata) != ("choices" in declared.metadata)


def test_accounts_must_be_finite():
    with pytest.raises(InputError, match="investment of boiler is inf"):
        Accounts(investment={"boiler": math.inf})
