"""What the cost of heat depends on: each assumption lowered and raised in turn, with the plant run as it was."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from dynsim.economics.appraisal import Appraisal, appraise
from dynsim.economics.records import Accounts, Economics, without_finance

_SHARE = 0.2  # by which amounts and the lifetime are changed
_DISCOUNT_STEP, _INFLATION_STEP = 0.02, 0.01


class Sensitivity(NamedTuple):
    """An assumption, and for its lower and its higher value a label and the cost of heat per J."""

    name: str
    labels: tuple[str, str]
    costs: tuple[float, float]


_Case = tuple[str, Accounts, Economics]


def sensitivities(appraisal: Appraisal) -> list[Sensitivity]:
    """Those that matter, the widest first."""
    if (usual := appraisal.lcoh) is None:
        return []
    found = []
    for name, (low, high) in _cases(appraisal.accounts, without_finance(appraisal.economics)):
        lower, higher = (appraise(accounts, economics).lcoh or 0.0 for _, accounts, economics in (low, high))
        if max(abs(lower - usual), abs(higher - usual)) > 1e-9 * abs(usual):
            found.append(Sensitivity(name, (low[0], high[0]), (lower, higher)))
    return sorted(found, key=lambda each: min(usual, *each.costs) - max(usual, *each.costs))


def _cases(accounts: Accounts, economics: Economics) -> Iterator[tuple[str, list[_Case]]]:
    def scaled(change: Callable[[float], tuple[Accounts, Economics]]) -> list[_Case]:
        return [(f"{share * 100:+.0f} %", *change(1 + share)) for share in (-_SHARE, _SHARE)]

    def with_terms(**terms: Any) -> Economics:
        return replace(economics, **terms)

    for block in accounts.investment:
        yield f"investment.{block}", scaled(lambda by: (_times(accounts, "investment", by, block), economics))  # noqa: B023
    for supply in accounts.energy_cost:
        yield f"energy.{supply}", scaled(lambda by: (_times(accounts, "energy_cost", by, supply), economics))  # noqa: B023
    yield (
        "maintenance",
        scaled(
            lambda by: (
                _times(accounts, "maintenance", by),
                with_terms(maintenance_fraction=min(economics.maintenance_fraction * by, 1)),
            )
        ),
    )
    yield "fixed", scaled(lambda by: (accounts, with_terms(fixed_cost=economics.fixed_cost * by)))
    yield "co2", scaled(lambda by: (accounts, with_terms(co2_price=economics.co2_price * by)))
    rates = [_rate(economics.discount_rate + step) for step in (-_DISCOUNT_STEP, _DISCOUNT_STEP)]
    yield "discount_rate", [(f"{rate * 100:.3g} %", accounts, with_terms(discount_rate=rate)) for rate in rates]
    lifetimes = [min(max(round(economics.lifetime * (1 + share)), 1), 100) for share in (-_SHARE, _SHARE)]
    yield "lifetime", [(f"{years} years", accounts, with_terms(lifetime=years)) for years in lifetimes]
    yield "energy_inflation", [_rising(accounts, economics, step) for step in (-_INFLATION_STEP, _INFLATION_STEP)]


def _rate(rate: float) -> float:
    return round(min(max(rate, -0.5), 1), 12)


def _rising(accounts: Accounts, economics: Economics, step: float) -> _Case:
    own = {name: _rate(rate + step) for name, rate in accounts.price_inflation.items()}
    economics = replace(economics, energy_inflation=_rate(economics.energy_inflation + step))
    return f"{step * 100:+.0f} % a year", replace(accounts, price_inflation=own), economics


def _times(accounts: Accounts, part: str, factor: float, only: str | None = None) -> Accounts:
    amounts = {name: each * (factor if only in (None, name) else 1) for name, each in getattr(accounts, part).items()}
    changes: dict[str, Any] = {part: amounts}
    return replace(accounts, **changes, later_years=[_times(each, part, factor, only) for each in accounts.later_years])
