"""The cash-flow model: the cost of heat, and the return on a plant against a reference."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

from dynsim.economics.discounting import internal_rate_of_return, present_worth, rising_root
from dynsim.economics.records import Accounts, Economics
from dynsim.support.errors import InputError

# A plant is not compared fairly with a reference whose heat differs by more than this share.
_LIKE_HEAT = 0.01


class _Payment(NamedTuple):
    """A running cost: EUR at the end of the first year, and its yearly rise from then on."""

    first: float
    inflation: float

    def in_year(self, year: int) -> float:
        return self.first * (1 + self.inflation) ** (year - 1)

    def worth(self, years: float, discount_rate: float) -> float:
        return self.first * present_worth(years, discount_rate, self.inflation)


@dataclass(frozen=True, kw_only=True)
class Appraisal:
    """The figures of `appraise`, in EUR, J and years. One that does not apply is None, and `notes` says why."""

    accounts: Accounts = field(repr=False)
    economics: Economics = field(repr=False)
    capex: float
    lifetime_cost: float
    """The present value of the investment and of all running costs, less that of the residual value."""
    lcoh: float | None
    breakdown: dict[str, float]
    """The parts that add up to `lcoh`: `investment`, `maintenance`, `fixed`, `co2` and one `energy.NAME` a supply."""
    npv: float | None = None
    irr: float | None = None
    payback: float | None = None
    simple_payback: float | None = None
    co2_saved_fraction: float | None = None
    notes: tuple[str, ...] = ()

    @property
    def cash_flow(self) -> dict[str, list[float]]:
        """Undiscounted EUR by part, for year 0 to the lifetime. Money spent is negative."""
        lifetime = self.economics.lifetime
        flows = {"investment": [-self.capex, *[0.0] * (lifetime - 1), self.capex * self.economics.residual_fraction]}
        for part, payment in _running_costs(self.accounts, self.economics).items():
            flows[part] = [0.0, *(0.0 - payment.in_year(year) for year in range(1, lifetime + 1))]
        return flows


def appraise(accounts: Accounts, economics: Economics, reference: Accounts | None = None) -> Appraisal:
    """The cost of a plant's heat if every year is like the one in `accounts`, and its return against `reference`."""
    years, rate = economics.lifetime, economics.discount_rate
    capex = float(sum(accounts.investment.values()))
    running = _running_costs(accounts, economics)
    present = {"investment": capex * _unrecovered_share(economics)}
    present.update({part: payment.worth(years, rate) for part, payment in running.items()})

    annuity = 1 / present_worth(years, rate)
    yearly = {part: value * annuity for part, value in present.items()}
    if economics.method != "discounted":
        yearly.update({part: payment.first for part, payment in running.items()})
    if economics.method == "average-cost":
        left = economics.residual_fraction
        yearly["investment"] = capex * ((1 - left) / years + rate * (1 + left) / 2)

    has_heat = accounts.heat > 0
    breakdown = {part: cost / accounts.heat for part, cost in yearly.items()} if has_heat else {}
    alone = Appraisal(
        accounts=accounts,
        economics=economics,
        capex=capex,
        lifetime_cost=sum(present.values()),
        lcoh=sum(breakdown.values()) if has_heat else None,
        breakdown=breakdown,
        notes=() if has_heat else ("No heat is delivered, so there is no cost of heat.",),
    )
    return alone if reference is None else _against(alone, reference)


def _unrecovered_share(economics: Economics) -> float:
    return 1 - economics.residual_fraction / (1 + economics.discount_rate) ** economics.lifetime


def _running_costs(accounts: Accounts, economics: Economics) -> dict[str, _Payment]:
    def inflating(amount: float, inflation: float) -> _Payment:
        return _Payment(amount * (1 + inflation) if economics.inflation_from == "first-year" else amount, inflation)

    unstated = sum(cost for block, cost in accounts.investment.items() if block not in accounts.maintenance)
    maintenance = sum(accounts.maintenance.values()) + economics.maintenance_fraction * unstated
    return {
        "maintenance": inflating(maintenance, economics.maintenance_inflation),
        "fixed": inflating(economics.fixed_cost, economics.maintenance_inflation),
        "co2": _Payment(accounts.co2 * economics.co2_price, 0.0),
        **{
            f"energy.{name}": inflating(cost, economics.energy_inflation) for name, cost in accounts.energy_cost.items()
        },
    }


def _savings(accounts: Accounts, reference: Accounts, economics: Economics) -> list[_Payment]:
    """The reference's running costs less the plant's, gathered by rate of inflation."""
    totals: dict[float, list[float]] = {}
    for side, books in enumerate((reference, accounts)):
        for part, payment in _running_costs(books, economics).items():
            # The fixed cost belongs to the plant that is appraised; the reference does not pay it.
            if side or part != "fixed":
                totals.setdefault(payment.inflation, [0.0, 0.0])[side] += payment.first
    return [_Payment(before - after, inflation) for inflation, (before, after) in totals.items()]


def _against(alone: Appraisal, reference: Accounts) -> Appraisal:
    accounts, economics = alone.accounts, alone.economics
    years = economics.lifetime
    outlay = alone.capex - (sum(reference.investment.values()) if economics.reference_investment == "avoided" else 0)
    savings = _savings(accounts, reference, economics)
    flows = [-outlay, *(sum(saving.in_year(year) for saving in savings) for year in range(1, years + 1))]
    first_saving = flows[1]
    flows[-1] += outlay * economics.residual_fraction
    npv = sum(saving.worth(years, economics.discount_rate) for saving in savings)
    npv -= outlay * _unrecovered_share(economics)

    notes = list(alone.notes)
    if npv < 0:
        notes.append(
            f"The investment never pays back: over {years} years it costs {-npv:,.0f} EUR more than the reference."
        )
    if abs(accounts.heat - reference.heat) > _LIKE_HEAT * reference.heat:
        unlike = (
            f"The plant delivers {accounts.heat / reference.heat:.1%} of the reference's heat"
            if reference.heat
            else "The reference delivers no heat, unlike the plant"
        )
        notes.append(f"{unlike}, so its savings do not compare like with like.")
    return replace(
        alone,
        npv=npv,
        irr=internal_rate_of_return(flows),
        payback=None if npv < 0 else _payback(outlay, savings, economics),
        simple_payback=max(outlay, 0.0) / first_saving if first_saving > 0 else None,
        co2_saved_fraction=1 - accounts.co2 / reference.co2 if reference.co2 > 0 else None,
        notes=tuple(notes),
    )


def _payback(outlay: float, savings: list[_Payment], economics: Economics) -> float:
    """The time from which the discounted savings cover the outlay for good, given that in the end they do."""

    def balance(years: float) -> float:
        return sum(saving.worth(years, economics.discount_rate) for saving in savings) - outlay

    last_short = next((year for year in range(economics.lifetime, -1, -1) if balance(year) < 0), None)
    if last_short is None:
        return 0.0
    if last_short == economics.lifetime:  # only the residual value closes the gap
        return float(last_short)
    return rising_root(balance, last_short, last_short + 1)


class SolarAgainstFuel(NamedTuple):
    """Levelised EUR per J of heat: what solar heat costs, and what the fuel that it displaces would have cost."""

    solar_lcoh: float
    fuel_cost: float

    @property
    def saving(self) -> float:
        return self.fuel_cost - self.solar_lcoh


def solar_against_fuel(solar: Accounts, heater: Accounts, economics: Economics) -> SolarAgainstFuel:
    """Set a solar installation against the energy and CO2 cost of the heater that it relieves.

    The heater must still cover the peak, so its investment and maintenance are not saved (Trinomics 2023).
    """
    solar_lcoh = appraise(solar, economics).lcoh
    heater_parts = appraise(heater, economics).breakdown
    if solar_lcoh is None or not heater_parts:
        idle = "solar installation" if solar_lcoh is None else "heater"
        raise InputError(f"the {idle} delivers no heat, so solar heat cannot be set against fuel")
    fuel_cost = sum(cost for part, cost in heater_parts.items() if part == "co2" or part.startswith("energy."))
    return SolarAgainstFuel(solar_lcoh, fuel_cost)
