"""The settings that every block with a cost or a price has without declaring them, and what they do to its costs."""

import functools
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from dynsim.model.fields import Cost, Param, Price
from dynsim.support.errors import InputError

_PER_SIZE = re.compile(r"[A-Z]{3}(?:/\((.+)\)|/([^/*()]+))?")
_NEEDS_SIZE = "needs a reference_size, the size at which specific_cost holds"


def _term(name: str, unit: str, description: str, **bounds: Any) -> Cost:
    term = Cost.__new__(Cost)
    Param.__init__(term, unit, description, default=None, **bounds)
    vars(term).update(name=name, _is_term=True)
    return term


def is_term(field: Any) -> bool:
    """Whether the framework gave this setting to its block. A block's own of the same name keeps its own meaning."""
    return getattr(field, "_is_term", False)


class Ageing(Cost):
    """The share of its output that a block loses each year. The aged plant has the parameters `of` lower by it."""

    affects_simulation = True

    def __init__(self, description: str, *, of: list[str]) -> None:
        Param.__init__(self, "1", description, default=0.0, at_least=0, at_most=0.2)
        self.of = of

    def parse(self, value: Any, folder: Path | None = None) -> Any:
        return super().parse(re.sub(r"\s*/\s*(year|yr|a)\s*$", "", value) if isinstance(value, str) else value)


_OF_INVESTMENT = (
    _term("lifetime", "year", "years until it is replaced; unset, as long as the project", at_least=1, at_most=200),
    _term("maintenance_cost", "EUR/year", "upkeep; if unset, the plant's usual share of the investment", at_least=0),
)
_EXPONENT = _term(
    "cost_exponent", "1", "the cost grows with size to this power; unset, in proportion", above=0, at_most=2
)


@functools.cache
def _reference_size(unit: str) -> Cost:
    return _term("reference_size", unit, "size at which specific_cost holds, given a cost_exponent", above=0)


@functools.cache
def _inflation(price: str) -> Cost:
    description = f"yearly rise of {price}; unset, the plant's energy_inflation"
    return _term(f"{price}_inflation", "1", description, at_least=-0.5, at_most=1)


def add_cost_terms(kind: Any, has_investment: bool) -> None:
    """Give a class of block the terms that suit what it declares."""
    terms = [_inflation(price.name) for price in leading_prices(kind).values()]
    if has_investment:
        terms += _OF_INVESTMENT
        specific = getattr(kind, "specific_cost", None)
        if isinstance(specific, Cost) and (size := _PER_SIZE.fullmatch(specific.unit)):
            terms += [_EXPONENT, _reference_size(size[1] or size[2] or "1")]
    for term in terms:
        present = getattr(kind, term.name, None)
        if not hasattr(kind, term.name) or (is_term(present) and present is not term):
            setattr(kind, term.name, term)


@functools.lru_cache(maxsize=1024)
def leading_prices(kind: type) -> dict[bool, Price]:
    """The first price that a block pays (False) and the first that it earns (True). Its other prices rise with them."""
    declared = {name: value for base in reversed(kind.__mro__) for name, value in vars(base).items()}
    leading: dict[bool, Price] = {}
    for field in declared.values():
        if isinstance(field, Price):
            leading.setdefault(field.earns, field)
    return leading


def term_of(block: Any, name: str) -> float | None:
    """A term's value; None if it is unset, or if the block has no such term."""
    value: float | None = vars(block)[name] if is_term(block._settings.get(name)) else None
    return value


def investment_of(block: Any) -> float:
    """A block's investment, with the part that `specific_cost` causes scaled by (size / reference)^(exponent − 1)."""
    whole, exponent = float(block.investment()), term_of(block, "cost_exponent")
    if exponent is None or not block.specific_cost:
        return whole
    if (reference := term_of(block, "reference_size")) is None:
        raise InputError(f"cost_exponent {_NEEDS_SIZE}")
    # The block need not say what its size is: that is what specific_cost is multiplied by.
    bare = block._copy()
    vars(bare)["specific_cost"] = 0.0
    sized = whole - float(bare.investment())
    return whole if sized <= 0 else whole + sized * ((sized / block.specific_cost / reference) ** (exponent - 1) - 1)


def unusable_terms(block: Any) -> Iterator[tuple[str, str]]:
    """The terms that were given but can have no effect, each with words that read on from its name."""
    if term_of(block, "cost_exponent") is not None:
        if term_of(block, "reference_size") is None:
            yield "cost_exponent", _NEEDS_SIZE
    elif term_of(block, "reference_size") is not None:
        yield "reference_size", "needs a cost_exponent, such as 0.7"
    for field in ageing_of(block):
        for name in field.of:
            if not isinstance(block._settings.get(name), Param) or isinstance(vars(block)[name], str | tuple):
                yield field.name, f"lowers {name}, which is not a number among the block's parameters"


def ageing_of(block: Any) -> list[Ageing]:
    """The yearly losses that are given."""
    kind: type = type(block)
    return [field for field in _ageing_fields(kind) if vars(block)[field.name]]


@functools.lru_cache(maxsize=1024)
def _ageing_fields(kind: Any) -> list[Ageing]:
    return [field for field in kind._settings.values() if isinstance(field, Ageing)]
