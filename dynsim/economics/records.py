"""The two inputs of an appraisal: the conventions, and the accounts of one year."""

import math
from collections.abc import Mapping
from dataclasses import Field, dataclass, field, fields
from numbers import Real
from typing import Any

from dynsim.support.errors import InputError, suggest
from dynsim.support.units import parse_quantity


def _quantity(default: float, unit: str, description: str, at_least: float, at_most: float = math.inf) -> Any:
    metadata = {"unit": unit, "description": description, "at_least": at_least, "at_most": at_most}
    return field(default=default, metadata=metadata)


def _choice(description: str, *choices: str) -> Any:
    return field(default=choices[0], metadata={"choices": choices, "description": description})


@dataclass(frozen=True, kw_only=True)
class Economics:
    """The conventions of an appraisal. A quantity is a number in its declared unit, or a text such as `80 EUR/t`."""

    lifetime: int = _quantity(20, "year", "years of operation", 1, 100)
    discount_rate: float = _quantity(0.05, "1", "yearly discount or interest rate", -0.5, 1)
    maintenance_fraction: float = _quantity(
        0.02, "1", "yearly operation and maintenance over the investment, for blocks that state none", 0, 1
    )
    fixed_cost: float = _quantity(0.0, "EUR/year", "staff, insurance and other costs of the plant as a whole", 0)
    co2_price: float = _quantity(0.0, "EUR/kg", "price of emitted CO2, constant over the lifetime", 0)
    energy_inflation: float = _quantity(0.0, "1", "yearly rise of energy prices, for purchases and sales", -0.5, 1)
    maintenance_inflation: float = _quantity(0.0, "1", "yearly rise of maintenance and fixed costs", -0.5, 1)
    inflation_from: str = _choice("the first year whose costs are inflated", "second-year", "first-year")
    residual_fraction: float = _quantity(0.0, "1", "value left at the end of the lifetime, over the investment", 0, 1)
    method: str = _choice("how the cost of heat is levelised", "discounted", "annuity", "average-cost")
    reference_investment: str = _choice(
        "whether the reference plant's investment is avoided (a new site) or sunk (a retrofit)", "avoided", "sunk"
    )

    def __post_init__(self) -> None:
        problems = []
        for declared in fields(self):
            try:
                object.__setattr__(self, declared.name, _checked(declared, getattr(self, declared.name)))
            except InputError as error:
                problems.append(f"economics.{declared.name} {error}")
        if problems:
            raise InputError(*problems)


def _checked(declared: Field[Any], value: object) -> object:
    """The value as it is stored. The error's message reads on from the field's name."""
    rules = declared.metadata
    if "choices" in rules:
        if not isinstance(value, str) or value not in rules["choices"]:
            raise InputError(f'is "{value}"; {suggest(value, rules["choices"])}')
        return value
    if isinstance(value, str):
        value = parse_quantity(value, rules["unit"])
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"is {value!r}; it must be a finite number")
    number, lowest, highest = float(value), rules["at_least"], rules["at_most"]
    if not lowest <= number <= highest:
        allowed = f"at least {lowest:g}" if math.isinf(highest) else f"from {lowest:g} to {highest:g}"
        is_percentage = rules["unit"] == "1" and 1 < number <= 100
        hint = f'; for {number:g} percent write {number / 100:g} or "{number:g} %"' if is_percentage else ""
        raise InputError(f"is {number:g}; it must be {allowed}{hint}")
    if declared.type is not int:
        return number
    if abs(number - round(number)) > 1e-9:
        raise InputError(f"is {number:g}; it must be a whole number of years")
    return round(number)


@dataclass(frozen=True, kw_only=True)
class Accounts:
    """What a plant cost to build, and what it bought, emitted and delivered in one year."""

    investment: Mapping[str, float] = field(default_factory=dict)
    """EUR, by block."""
    maintenance: Mapping[str, float] = field(default_factory=dict)
    """EUR a year, for the blocks that state their own. The others pay `Economics.maintenance_fraction`."""
    energy_cost: Mapping[str, float] = field(default_factory=dict)
    """EUR a year, by supply; negative for sales."""
    co2: float = 0.0
    """kg a year."""
    heat: float = 0.0
    """J delivered a year."""

    def __post_init__(self) -> None:
        amounts = {"co2": self.co2, "heat": self.heat}
        for part in ("investment", "maintenance", "energy_cost"):
            amounts.update({f"{part} of {name}": amount for name, amount in getattr(self, part).items()})
        problems = [
            f"the accounts' {name} is {amount!r}; it must be a finite number"
            for name, amount in amounts.items()
            if not isinstance(amount, Real) or not math.isfinite(amount)
        ]
        if problems:
            raise InputError(*problems)
