"""What one plant pays and delivers in each year of its life. Year 0 is the start; payments fall at a year's end."""

import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from dynsim.economics.discounting import present_worth
from dynsim.economics.records import Accounts, Economics


class Yearly(NamedTuple):
    """Something that recurs: its amounts for years 1, 2, ... at the first year's prices, of which the last repeats."""

    amounts: Sequence[float]
    inflation: float = 0.0

    def uninflated(self, year: int) -> float:
        return self.amounts[min(year, len(self.amounts)) - 1]

    def in_year(self, year: int) -> float:
        return self.uninflated(year) * (1 + self.inflation) ** (year - 1)

    def payments(self, years: int) -> list[float]:
        """For year 0 to `years`, as negative amounts."""
        amounts, growth = [*self.amounts[:years], *[self.amounts[-1]] * (years - len(self.amounts))], 1 + self.inflation
        return [0.0] + [0.0 - amount * growth**year for year, amount in enumerate(amounts)]

    def worth(self, years: int, discount_rate: float) -> float:
        """The present value of the first `years`."""
        total = before = 0.0
        for year, amount in enumerate(self.amounts[:years], 1):
            so_far = present_worth(years if year == len(self.amounts) else year, discount_rate, self.inflation)
            total, before = total + amount * (so_far - before), so_far
        return total

    def mean(self, years: int) -> float:
        """At the first year's prices."""
        return self.amounts[0] if len(self.amounts) == 1 else Yearly(self.amounts).worth(years, 0.0) / years


def replacement_years(lifetime: float, years: int) -> list[int]:
    """The years at whose end something is bought anew: those in which it wears out, short of the project's end."""
    return [math.ceil(count * lifetime - 1e-9) for count in range(1, math.ceil(years / lifetime - 1e-9))]


def discounted(flows: Iterable[float], rate: float) -> float:
    """The present value of the payments of years 0, 1, ..."""
    return sum(flow / (1 + rate) ** year for year, flow in enumerate(flows) if flow)


def present_sums(flows: Iterable[float], rate: float) -> list[float]:
    """The present value of all payments up to each year."""
    return list(itertools.accumulate(flow / (1 + rate) ** year for year, flow in enumerate(flows)))


def investments(accounts: Accounts, economics: Economics) -> dict[str, float]:
    """What each block costs once it is installed."""
    return {block: cost * (1 + economics.installation_fraction) for block, cost in accounts.investment.items()}


class Life:
    """A plant's costs over the lifetime, all as positive amounts, and the heat that they buy."""

    def __init__(self, accounts: Accounts, economics: Economics, *, pays_fixed_cost: bool = True) -> None:
        self.years, self._accounts, self._economics = economics.lifetime, accounts, economics
        self._investments = investments(accounts, economics)
        self.capex = float(sum(self._investments.values()))
        #: By year, from year 0; empty if nothing is replaced.
        self.replacements: list[float] = []
        #: What is left at the end: of what was bought at the start, and of what was bought later.
        self.residual = self.replacements_residual = 0.0
        for block, cost in self._investments.items():
            self._wear(cost, accounts.lifetimes.get(block))
        self.heat = Yearly(self._by_year(lambda year: year.heat))
        self.co2 = Yearly(self._by_year(lambda year: year.co2))
        self.running = self._running_costs(economics.fixed_cost if pays_fixed_cost else 0.0)

    def by_part(self) -> dict[str, list[float]]:
        """Undiscounted, for year 0 to the lifetime. Money spent is negative."""
        flows = {"investment": [-self.capex, *[0.0] * (self.years - 1), self.residual]}
        if self.replacements:
            flows["replacement"] = [0.0 - cost for cost in self.replacements]
            flows["replacement"][-1] += self.replacements_residual
        return flows | {part: cost.payments(self.years) for part, cost in self.running.items()}

    def present_values(self, rate: float) -> dict[str, float]:
        at_end = (1 + rate) ** -self.years
        present = {"investment": self.capex - self.residual * at_end}
        if self.replacements:
            present["replacement"] = discounted(self.replacements, rate) - self.replacements_residual * at_end
        return present | {part: cost.worth(self.years, rate) for part, cost in self.running.items()}

    @property
    def left(self) -> float:
        """What everything is still worth at the end."""
        return self.residual + self.replacements_residual

    def running_in(self, year: int) -> float:
        return sum(cost.in_year(year) for cost in self.running.values())

    def as_sunk(self) -> "Life":
        """For a plant that stands already: what it once cost no longer counts, but its replacements do."""
        self.capex = self.residual = 0.0
        return self

    def _by_year(self, amount_of: Callable[[Accounts], float]) -> list[float]:
        return [amount_of(year) for year in (self._accounts, *self._accounts.later_years[: self.years - 1])]

    def _wear(self, cost: float, lifetime: float | None) -> None:
        if lifetime is None:
            self.residual += cost * self._economics.residual_fraction
            return
        years, price = replacement_years(lifetime, self.years), cost
        for year in years:
            self.replacements = self.replacements or [0.0] * (self.years + 1)
            price = cost * (1 + self._economics.replacement_inflation) ** year
            self.replacements[year] += price
        left = price * max(len(years) + 1 - self.years / lifetime, 0.0)
        if years:
            self.replacements_residual += left
        else:
            self.residual += left

    def _running_costs(self, fixed_cost: float) -> dict[str, Yearly]:
        accounts, economics = self._accounts, self._economics

        def inflating(amounts: list[float], inflation: float) -> Yearly:
            first = 1 + inflation if economics.inflation_from == "first-year" else 1.0
            return Yearly([amount * first for amount in amounts], inflation)

        def energy(name: str) -> Yearly:
            inflation = accounts.price_inflation.get(name, economics.energy_inflation)
            return inflating(self._by_year(lambda year: year.energy_cost.get(name, 0.0)), inflation)

        unstated = sum(cost for block, cost in self._investments.items() if block not in accounts.maintenance)
        maintenance = sum(accounts.maintenance.values()) + economics.maintenance_fraction * unstated
        supplies = dict.fromkeys(name for year in (accounts, *accounts.later_years) for name in year.energy_cost)
        return {
            "maintenance": inflating([maintenance], economics.maintenance_inflation),
            "fixed": inflating([fixed_cost], economics.maintenance_inflation),
            "co2": inflating([mass * economics.co2_price for mass in self.co2.amounts], economics.co2_inflation),
            **{f"energy.{name}": energy(name) for name in supplies},
        }
