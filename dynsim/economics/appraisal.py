"""The cash-flow model: the cost of heat, and the return on a plant against a reference."""

import collections
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from dynsim.economics.cash_flow import Life, present_sums
from dynsim.economics.discounting import internal_rate_of_return, present_worth, rising_root
from dynsim.economics.finance import Owner, is_financed, owner_of, yearly_totals
from dynsim.economics.records import Accounts, Economics, impossible_terms, without_finance
from dynsim.support.errors import InputError

# A plant is not compared fairly with a reference whose heat differs by more than this share.
_LIKE_HEAT = 0.01


@dataclass(frozen=True, kw_only=True)
class Appraisal:
    """The figures of `appraise`, in the accounts' currency, J and years. One that does not apply is None."""

    accounts: Accounts = field(repr=False)
    economics: Economics = field(repr=False)
    capex: float
    lifetime_cost: float
    """The present value of the investment, replacements and running costs, less that of what is left at the end."""
    lcoh: float | None
    breakdown: dict[str, float]
    """The parts of `lcoh`: `investment`, any `replacement`, `maintenance`, `fixed`, `co2`, `energy.NAME`."""
    npv: float | None = None
    irr: float | None = None
    payback: float | None = None
    simple_payback: float | None = None
    co2_saved_fraction: float | None = None
    notes: tuple[str, ...] = ()
    net_cash_flow: list[float] | None = field(default=None, repr=False)
    """By year, what the plant costs less than the reference."""
    owner: Owner | None = field(default=None, repr=False)
    """The same after grants, loan and tax; None without any."""

    @property
    def cash_flow(self) -> dict[str, list[float]]:
        """Undiscounted money by part, for year 0 to the lifetime. Money spent is negative."""
        return Life(self.accounts, self.economics).by_part()


def appraise(accounts: Accounts, economics: Economics, reference: Accounts | None = None) -> Appraisal:
    """The cost of a plant's heat over its lifetime, and its return against `reference`."""
    life = Life(accounts, economics)
    _refuse_impossible(accounts, economics, reference, life.capex)
    present = life.present_values(economics.discount_rate)
    breakdown = _levelised(life, present, economics)
    # The fixed cost belongs to the plant that is appraised; the reference does not pay it.
    other = None if reference is None else Life(reference, economics, pays_fixed_cost=False)
    if other and economics.reference_investment == "sunk":
        other = other.as_sunk()
    alone = Appraisal(
        accounts=accounts,
        economics=economics,
        capex=life.capex,
        lifetime_cost=sum(present.values()),
        lcoh=sum(breakdown.values()) if breakdown else None,
        breakdown=breakdown,
        notes=() if breakdown else ("No heat is delivered, so there is no cost of heat.",),
        owner=owner_of(life, other, economics) if is_financed(economics) else None,
    )
    return alone if other is None else _against(alone, life, other)


def _refuse_impossible(accounts: Accounts, economics: Economics, reference: Accounts | None, capex: float) -> None:
    terms = impossible_terms(economics, accounts.currency, capex)
    problems = [f"economics.{name} {problem}" for name, problem in terms]
    if reference is not None and reference.currency != accounts.currency:
        problems.append(f"the reference's accounts are in {reference.currency}, and the plant's in {accounts.currency}")
    if problems:
        raise InputError(*problems)


def _levelised(life: Life, present: dict[str, float], economics: Economics) -> dict[str, float]:
    """Each part's cost per J; empty without heat."""
    years, rate = economics.lifetime, economics.discount_rate
    if economics.method == "discounted":
        costs, heat = present, life.heat.worth(years, rate)
    else:
        costs, heat = (
            {part: value / present_worth(years, rate) for part, value in present.items()},
            life.heat.mean(years),
        )
        costs |= {part: cost.mean(years) for part, cost in life.running.items()}
    if economics.method == "average-cost":
        costs["investment"] = (life.capex - life.residual) / years + rate * (life.capex + life.residual) / 2
        if life.replacements:
            left = life.replacements_residual
            costs["replacement"] = (sum(life.replacements) - left) / years + rate * left / 2
    return {part: cost / heat for part, cost in costs.items()} if heat > 0 else {}


def _against(alone: Appraisal, life: Life, reference: Life) -> Appraisal:
    years, rate = alone.economics.lifetime, alone.economics.discount_rate
    ours, theirs = yearly_totals(life.by_part()), yearly_totals(reference.by_part())
    flows = [own - other for own, other in zip(ours, theirs, strict=True)]
    npv = sum(reference.present_values(rate).values()) - alone.lifetime_cost
    first_saving = reference.running_in(1) - life.running_in(1)

    notes = list(alone.notes)
    if npv < 0:
        more = f"{-npv:,.0f} {alone.accounts.currency} more"
        notes.append(f"The investment never pays back: over {years} years it costs {more} than the reference.")
    heat, other_heat = life.heat.mean(years), reference.heat.mean(years)
    if abs(heat - other_heat) > _LIKE_HEAT * other_heat:
        unlike = (
            f"The plant delivers {heat / other_heat:.1%} of the reference's heat"
            if other_heat
            else "The reference delivers no heat, unlike the plant"
        )
        notes.append(f"{unlike}, so its savings do not compare like with like.")
    co2, other_co2 = life.co2.mean(years), reference.co2.mean(years)
    return replace(
        alone,
        npv=npv,
        irr=internal_rate_of_return(flows),
        payback=None if npv < 0 else _payback(life, reference, flows, rate),
        simple_payback=max(life.capex - reference.capex, 0.0) / first_saving if first_saving > 0 else None,
        co2_saved_fraction=1 - co2 / other_co2 if other_co2 > 0 else None,
        net_cash_flow=flows,
        notes=tuple(notes),
    )


def _payback(life: Life, reference: Life, flows: list[float], rate: float) -> float:
    """The time from which the discounted savings cover the outlay for good, given that in the end they do."""
    balances = present_sums([*flows[:-1], flows[-1] - life.left + reference.left], rate)
    short = next((year for year in range(life.years, -1, -1) if balances[year] < 0), None)
    if short is None:
        return 0.0
    if short == life.years:  # only the residual value closes the gap
        return float(short)
    # The next year's savings accrue through that year, each at its own inflation.
    savings: dict[float, float] = collections.defaultdict(float)
    for sign, plant in ((1, reference), (-1, life)):
        for cost in plant.running.values():
            savings[cost.inflation] += sign * cost.uninflated(short + 1)

    def saved(years: float) -> float:
        return sum(amount * present_worth(years, rate, inflation) for inflation, amount in savings.items())

    needed = saved(short) - balances[short]
    return rising_root(lambda years: saved(years) - needed, short, short + 1)


class SolarAgainstFuel(NamedTuple):
    """Levelised money per J of heat: what solar heat costs, and what the fuel that it displaces would have cost."""

    solar_lcoh: float
    fuel_cost: float

    @property
    def saving(self) -> float:
        return self.fuel_cost - self.solar_lcoh


def solar_against_fuel(solar: Accounts, heater: Accounts, economics: Economics) -> SolarAgainstFuel:
    """Set a solar installation against the energy and CO2 cost of the heater that it relieves.

    The heater must still cover the peak, so its investment and maintenance are not saved (Trinomics 2023).
    """
    economics = without_finance(economics)
    solar_lcoh = appraise(solar, economics).lcoh
    heater_parts = appraise(heater, economics).breakdown
    if solar_lcoh is None or not heater_parts:
        idle = "solar installation" if solar_lcoh is None else "heater"
        raise InputError(f"the {idle} delivers no heat, so solar heat cannot be set against fuel")
    fuel_cost = sum(cost for part, cost in heater_parts.items() if part == "co2" or part.startswith("energy."))
    return SolarAgainstFuel(solar_lcoh, fuel_cost)
