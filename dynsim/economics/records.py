"""The two inputs of an appraisal: the conventions, and the accounts of one year."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import Field, dataclass, field, fields, replace
from numbers import Real
from typing import Any

from dynsim.support.errors import InputError, suggest
from dynsim.support.money import EURO, Amount, Money, parse_currency
from dynsim.support.units import parse_amount


def _quantity(default: float | None, unit: str, description: str, at_least: float, at_most: float = math.inf) -> Any:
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
    co2_price: float = _quantity(0.0, "EUR/kg", "price of emitted CO2 in the first year", 0)
    energy_inflation: float = _quantity(0.0, "1", "yearly rise of energy prices, for purchases and sales", -0.5, 1)
    maintenance_inflation: float = _quantity(0.0, "1", "yearly rise of maintenance and fixed costs", -0.5, 1)
    inflation_from: str = _choice("the first year whose costs are inflated", "second-year", "first-year")
    residual_fraction: float = _quantity(
        0.0, "1", "value left at the end, over the investment, for blocks that state no lifetime", 0, 1
    )
    method: str = _choice("how the cost of heat is levelised", "discounted", "annuity", "average-cost")
    reference_investment: str = _choice(
        "whether the reference plant's investment is avoided (a new site) or sunk (a retrofit)", "avoided", "sunk"
    )
    installation_fraction: float = _quantity(0.0, "1", "installation and planning, over each block's own cost", 0, 5)
    co2_inflation: float = _quantity(0.0, "1", "yearly rise of the CO2 price", -0.5, 1)
    replacement_inflation: float = _quantity(0.0, "1", "yearly rise of what a replacement costs", -0.5, 1)
    grant: float = _quantity(0.0, "EUR", "grant paid at the start", 0)
    grant_fraction: float = _quantity(0.0, "1", "grant over the investment", 0, 1)
    loan_fraction: float = _quantity(0.0, "1", "loan over the investment less grants", 0, 1)
    loan_rate: float | None = _quantity(None, "1", "yearly interest on the loan; unset, the discount rate", -0.5, 1)
    loan_term: int | None = _quantity(None, "year", "years over which the loan is repaid; unset, the lifetime", 1, 100)
    tax_rate: float = _quantity(0.0, "1", "tax on profit", 0, 0.99)
    depreciation_period: int | None = _quantity(
        None, "year", "years over which a purchase is written off for tax; unset, the lifetime", 1, 100
    )
    owner_discount_rate: float | None = _quantity(
        None, "1", "yearly return that the owner asks after tax; unset, the discount rate", -0.5, 1
    )

    def __post_init__(self) -> None:
        problems = []
        for declared in fields(self):
            if getattr(self, declared.name) is declared.default:
                continue
            try:
                object.__setattr__(self, declared.name, _checked(declared, getattr(self, declared.name)))
            except InputError as error:
                problems.append(f"economics.{declared.name} {error}")
        if problems:
            raise InputError(*problems)


#: The settings that are money.
AMOUNTS = tuple(each.name for each in fields(Economics) if EURO in each.metadata.get("unit", ""))


def _checked(declared: Field[Any], value: object) -> object:
    """The value as it is stored. The error's message reads on from the field's name."""
    rules = declared.metadata
    if "choices" in rules:
        if not isinstance(value, str) or value not in rules["choices"]:
            raise InputError(f'is "{value}"; {suggest(value, rules["choices"])}')
        return value
    if value is None and declared.default is None:
        return None
    if isinstance(value, str):
        value = parse_amount(value, rules["unit"])
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"is {value!r}; it must be a finite number")
    number, lowest, highest = float(value), rules["at_least"], rules["at_most"]
    if not lowest <= number <= highest:
        allowed = f"at least {lowest:g}" if math.isinf(highest) else f"from {lowest:g} to {highest:g}"
        is_percentage = rules["unit"] == "1" and 1 < number <= 100
        hint = f'; for {number:g} percent write {number / 100:g} or "{number:g} %"' if is_percentage else ""
        raise InputError(f"is {number:g}; it must be {allowed}{hint}")
    if rules["unit"] != "year":
        return value if isinstance(value, Amount) else number
    if abs(number - round(number)) > 1e-9:
        raise InputError(f"is {number:g}; it must be a whole number of years")
    return round(number)


def impossible_terms(economics: Economics, currency: str, capex: float | None) -> Iterator[tuple[str, str]]:
    """The settings that cannot hold together with the others, each with words that read on from its name."""
    for name in AMOUNTS:
        if Money(currency, {}).is_foreign(amount := getattr(economics, name)):
            yield name, f"is in {amount.currency}, but the accounts are in {currency}"
    if economics.loan_fraction and economics.loan_term and economics.loan_term > economics.lifetime:
        yield "loan_term", f"is {economics.loan_term} years; it must be at most the lifetime of {economics.lifetime}"
    if capex is not None and economics.grant > capex * (1 - economics.grant_fraction) * (1 + 1e-12):
        grants = economics.grant + economics.grant_fraction * capex
        yield "grant", f"brings grants to {grants:,.0f} {currency}, more than the investment of {capex:,.0f} {currency}"


def without_finance(economics: Economics) -> Economics:
    """For a part of the plant, or another plant, to which the owner's terms do not apply."""
    if not (economics.grant or economics.grant_fraction or economics.loan_fraction or economics.tax_rate):
        return economics
    return replace(economics, grant=0, grant_fraction=0, loan_fraction=0, tax_rate=0, owner_discount_rate=None)


@dataclass(frozen=True, kw_only=True)
class Accounts:
    """What a plant cost to build, and what it bought, emitted and delivered in one year."""

    investment: Mapping[str, float] = field(default_factory=dict)
    """By block, before `Economics.installation_fraction`."""
    maintenance: Mapping[str, float] = field(default_factory=dict)
    """Money a year, for the blocks that state their own. The others pay `Economics.maintenance_fraction`."""
    energy_cost: Mapping[str, float] = field(default_factory=dict)
    """Money a year, by supply; negative for sales."""
    co2: float = 0.0
    """kg a year."""
    heat: float = 0.0
    """J delivered a year."""
    lifetimes: Mapping[str, float] = field(default_factory=dict)
    """Years, for the blocks that state their own. The others last as long as the project."""
    price_inflation: Mapping[str, float] = field(default_factory=dict)
    """The yearly rise of each `energy_cost` that does not follow `Economics.energy_inflation`."""
    later_years: Sequence["Accounts"] = ()
    """The energy cost, CO2 and heat of years 2, 3, ... at the first year's prices. The last one repeats."""
    currency: str = EURO

    def __post_init__(self) -> None:
        amounts = {"co2": self.co2, "heat": self.heat}
        for part in ("investment", "maintenance", "energy_cost", "lifetimes", "price_inflation"):
            amounts.update({f"{part} of {name}": amount for name, amount in getattr(self, part).items()})
        problems = [
            f"the accounts' {name} is {amount!r}; it must be a finite number"
            for name, amount in amounts.items()
            if not (type(amount) is float or isinstance(amount, Real)) or not math.isfinite(amount)
        ]
        for part, lowest in (("lifetimes", 1), ("price_inflation", -0.5)) if not problems else ():
            problems += [
                f"the accounts' {part} of {name} is {amount:g}; it must be at least {lowest:g}"
                for name, amount in getattr(self, part).items()
                if amount < lowest
            ]
        try:
            object.__setattr__(self, "currency", parse_currency(self.currency))
        except InputError as error:
            problems.append(f"the accounts' currency {error}")
        if problems:
            raise InputError(*problems)
