"""Brings every amount of a plant into the plant's currency, or says which cannot be."""

import copy
import dataclasses
import functools
import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any, cast

from dynsim.economics import Economics
from dynsim.economics.records import AMOUNTS
from dynsim.inputs import Profile
from dynsim.model.block import Declared, Parts
from dynsim.model.fields import Setting, follows_wiring
from dynsim.model.plant import Plant
from dynsim.model.wiring_diagram import leaves
from dynsim.support.errors import InputError
from dynsim.support.money import EURO, Amount, Money, currency_of, in_currency

_CENTS = re.compile(r"(?<![^\W\d])ct\b|¢")
#: Takes a setting's dotted name, and words that read on from that name.
Report = Callable[[str, str], None]


def money_of(plant: Plant) -> Money:
    """Raises `InputError` for a rate that is none."""
    return Money(plant.currency, dict(plant._rate(*stated) for stated in plant.exchange_rates.items()))


def in_own_currency(plant: Plant) -> Plant:
    """The plant with its amounts converted, for pricing. It is the same object if none is foreign."""
    money, problems = money_of(plant), []
    if not any(_has_foreign(block, money) for block in leaves(plant).values()) and not any(
        money.is_foreign(getattr(plant.economics, name)) for name in AMOUNTS
    ):
        return plant

    def report(name: str, problem: str) -> None:
        problems.append(f"{origin}: {name} {problem}" if (origin := plant._origins.get(name)) else f"{name} {problem}")

    twin = plant.copy()
    twin.economics = convert(leaves(twin), plant.economics, money, report)
    if problems:
        raise InputError(*problems)
    return twin


def convert(blocks: Mapping[str, Declared], economics: Economics, money: Money, report: Report) -> Economics:
    """Converts the blocks' amounts in place, and returns the converted economics."""
    for block_name, block in blocks.items():
        for name, holder, field in _amounts(block, f"{block_name}."):
            if _is_foreign(holder, field, money):
                try:
                    vars(holder)[field.name] = _converted(_stated(holder, field), money)
                except InputError as error:
                    report(name, _refusal(holder, field, money, error))
    changes = {}
    for name in AMOUNTS:
        if money.is_foreign(amount := getattr(economics, name)):
            try:
                changes[name] = money.value_of(amount)
            except InputError as error:
                report(f"economics.{name}", str(error))
                changes[name] = 0.0
    return dataclasses.replace(economics, **changes) if changes else economics


def name_currency(plant: Plant, currency: str) -> None:
    """Marks the bare numbers of a plant and of its reference as amounts of a currency."""
    # A zero matters only to how it is written, and its declaration says EUR already.
    names_zeros = currency != EURO
    for each in filter(None, (plant, plant.reference)):
        for block in leaves(each).values():
            for _, holder, field in _amounts(block, ""):
                value, is_given = vars(holder)[field.name], field.name in holder._given
                if not (value or names_zeros):
                    continue
                is_money = not follows_wiring(field.unit) and not _fixed_currency(field)
                if is_money and isinstance(value, Profile) and value._is_bare:
                    vars(holder)[field.name] = holder._given[field.name] = value._named(
                        in_currency(field.unit, currency)
                    )
                elif is_money and isinstance(value, float) and (not value or (is_given and type(value) is float)):
                    vars(holder)[field.name] = amount = Amount(value, currency)
                    if is_given:
                        text = holder._given[field.name]
                        holder._given[field.name] = (
                            _CENTS.sub(f"c{currency}", text) if isinstance(text, str) else amount
                        )
        each.economics = copy.copy(each.economics)
        for name in AMOUNTS:
            value = getattr(each.economics, name)
            if not isinstance(value, Amount) if value else names_zeros:
                object.__setattr__(each.economics, name, Amount(value, currency))


def foreign_settings(holder: Declared, currency: str) -> Iterator[tuple[str, str]]:
    """The settings that are in another currency, each with that."""
    for name, inner, field in _amounts(holder, ""):
        if _is_foreign(inner, field, Money(currency, {})):
            yield name, _currency_in(_stated(inner, field)) or EURO


@functools.lru_cache(maxsize=1024)
def _money_fields(kind: Any) -> list[Setting]:
    return [
        field
        for field in kind._settings.values()
        if (
            _money_fields(cast(type, field.part))
            if isinstance(field, Parts)
            else _fixed_currency(field) or currency_of(field.unit) or follows_wiring(field.unit)
        )
    ]


def _amounts(holder: Declared, prefix: str) -> Iterator[tuple[str, Declared, Setting]]:
    kind: type = type(holder)
    for field in _money_fields(kind):
        if isinstance(field, Parts):
            for part in vars(holder)[field.name]:
                yield from _amounts(part, f"{prefix}{part.name}.")
        else:
            yield prefix + field.name, holder, field


def _stated(holder: Declared, field: Setting) -> Any:
    """A setting's value. A default is in the currency of its declaration, whatever the plant's is."""
    value = vars(holder)[field.name]
    declared = _fixed_currency(field) or (field.name not in holder._given and currency_of(field.unit))
    if declared and isinstance(value, tuple):
        return tuple(Amount(each, declared) if type(each) is float else each for each in value)
    return Amount(value, declared) if declared and type(value) is float else value


def _fixed_currency(field: Setting) -> str:
    """A factor with a `_currency` makes a cost come out in that one, whatever the plant's is."""
    return getattr(field, "_currency", "")


def _currency_in(value: Any) -> str | None:
    if isinstance(value, Profile):
        currency = None if value._is_bare else currency_of(value.unit)
        return currency if currency and any(value.bounds()) else None
    if isinstance(value, tuple):
        return next(filter(None, map(_currency_in, value)), None)
    return value.currency if isinstance(value, Amount) and value else None


def _has_foreign(holder: Declared, money: Money) -> bool:
    kind: type = type(holder)
    for field in _money_fields(kind):
        if (value := vars(holder)[field.name]) and (
            any(_has_foreign(part, money) for part in value)
            if isinstance(field, Parts)
            else _is_foreign(holder, field, money)
        ):
            return True
    return False


def _is_foreign(holder: Declared, field: Setting, money: Money) -> bool:
    if type(value := _stated(holder, field)) is Amount:
        return money.is_foreign(value)
    values = value if isinstance(value, tuple) else (value,)
    return any(_currency_in(each) not in (None, money.currency) for each in values)


def _converted(value: Any, money: Money) -> Any:
    if isinstance(value, tuple):
        return tuple(map(money.value_of, value))
    if isinstance(value, Profile):
        return value.scaled(money.rate_of(_currency_in(value) or money.currency))
    return money.value_of(value)


def _refusal(holder: Declared, field: Setting, money: Money, error: InputError) -> str:
    if _fixed_currency(field):
        return f"gives a cost in {_fixed_currency(field)}; {money.rate_advice(_fixed_currency(field))}"
    if field.name in holder._given:
        return str(error)
    return f"is not given, and its default of {field.write(_stated(holder, field))} {error}"
