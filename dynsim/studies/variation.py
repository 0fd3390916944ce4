"""How one parameter is varied: `0:1000:20`, `0.1,0.2 EUR/kWh`, `2 MW:4 MW` or `normal(250, 30 EUR/m^2)`.

A value that was written as text stays text, so that the parameter itself judges its unit.
"""

import contextlib
import dataclasses
import itertools
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from dynsim.support.errors import InputError, suggest
from dynsim.support.money import currency_of, in_currency
from dynsim.support.units import conversion, number_and_unit

MOST_CASES = 10_000_000

_CALL = re.compile(r"([A-Za-z-]+)\s*\((.*)\)\s*([^,()]*)")
_DECLARED_UNITS = "W J degC Pa s m m^2 m^3 kg kg/s m^3/s W/K EUR EUR/J EUR/W EUR/kg kg/J".split()  # noqa: SIM905
_ARGUMENTS = {
    "uniform": "LOW, HIGH",
    "normal": "MEAN, DEVIATION",
    "lognormal": "MEAN, DEVIATION",
    "triangular": "LOW, LIKELIEST, HIGH",
}


def as_text(number: float, unit: str) -> str:
    return f"{number:.15g} {unit}".rstrip()


@dataclasses.dataclass(frozen=True)
class Listed:
    values: Sequence[Any] | np.ndarray

    @property
    def count(self) -> int:
        if isinstance(values := self.values, range):  # `len` overflows for a huge one
            return max(-((values.start - values.stop) // values.step), 0)
        return len(values)

    def __getitem__(self, index: int) -> Any:
        value = self.values[index]
        return value.item() if isinstance(value, np.generic) else value


@dataclasses.dataclass(frozen=True)
class Stepped:
    """Evenly spaced values. They are decimals, so that three steps of 0.1 make 0.3."""

    first: Decimal
    step: Decimal
    count: int
    unit: str

    def __getitem__(self, index: int) -> str:
        return as_text(float(self.first + index * self.step), self.unit)


@dataclasses.dataclass(frozen=True)
class Distribution:
    """Values to draw or to search among. `unit` is None for Python's bare numbers, which are in SI."""

    kind: str
    arguments: tuple[float, ...]
    unit: str | None
    is_whole: bool = False

    def value(self, number: float) -> Any:
        """What the parameter is given for this number."""
        number = round(number) if self.is_whole else float(f"{number:.10g}")
        return number if self.unit is None else as_text(number, self.unit)

    @property
    def middle(self) -> float:
        return self.arguments[0] if "normal" in self.kind else (self.arguments[0] + self.arguments[-1]) / 2

    @property
    def spans_whole_numbers(self) -> bool:
        if "normal" in self.kind:
            return self.middle >= 1
        return math.ceil(self.arguments[0]) < math.floor(self.arguments[-1])

    def draw(self, random: np.random.Generator, count: int) -> np.ndarray:
        first, last = self.arguments[0], self.arguments[-1]
        if self.kind == "uniform" and self.is_whole:
            return random.integers(math.ceil(first), math.floor(last), count, endpoint=True).astype(float)
        if self.kind == "lognormal":
            variance = math.log1p((last / first) ** 2)
            return random.lognormal(math.log(first) - variance / 2, math.sqrt(variance), count)
        return np.asarray(getattr(random, self.kind)(*self.arguments, size=count))


Variation = Listed | Stepped | Distribution


def read_variations(vary: Any, *, pairs_are_ranges: bool = False) -> dict[str, Variation]:
    if not isinstance(vary, Mapping):
        raise InputError('vary must map parameters to their values, such as {"modules": "0:1000:20"}')
    variations, problems = {}, []
    for key, given in vary.items():
        try:
            variations[str(key)] = _read(given, pairs_are_ranges)
        except InputError as error:
            problems.append(f"{key}={str(given)[:80]}: {error}")
    if problems:
        raise InputError(*problems)
    return variations


def _read(given: Any, pairs_are_ranges: bool) -> Variation:
    if isinstance(given, str):
        return _from_text(given.strip())
    if pairs_are_ranges and isinstance(given, tuple) and len(given) == 2:
        if all(map(number_and_unit, given)) and not any(isinstance(end, str) for end in given):
            return _distribution("uniform", [float(end) for end in given], None)
        return _distribution("uniform", *_in_one_unit([str(end) for end in given]))
    if isinstance(given, Mapping) or not isinstance(given, Iterable):
        raise InputError('give a list of values, or a text such as "0:1000:20"')
    values = given if isinstance(given, Sequence | np.ndarray) else list(itertools.islice(given, MOST_CASES + 1))
    if (listed := Listed(values)).count == 0:
        raise InputError("there are no values")
    return listed


def _from_text(text: str) -> Variation:
    if call := _CALL.fullmatch(text):
        kind = call[1].lower()
        if kind not in _ARGUMENTS:
            raise InputError(f'"{kind}" is not a distribution; {suggest(kind, _ARGUMENTS)}')
        parts = f"{call[2]} {call[3]}".split(",")
        if len(parts) != len(_ARGUMENTS[kind].split(",")):
            raise InputError(f"write {kind}({_ARGUMENTS[kind]})")
        return _distribution(kind, *_in_one_unit(parts, last_is_difference="normal" in kind))
    if ":" not in text or not number_and_unit(re.split("[:,]", text)[0]):
        return _listed(text)
    parts = text.split(":")
    if "," in text or len(parts) > 3:
        raise InputError("write FROM:TO:STEP with decimal points, or a list such as A,B,C")
    ends, unit = _in_one_unit(parts, last_is_difference=len(parts) == 3)
    return _distribution("uniform", ends, unit) if len(parts) == 2 else _stepped(ends, unit)


def _listed(text: str) -> Listed:
    items = [item.strip() for item in _split_outside_brackets(text.removesuffix(","))]
    if not all(items):
        raise InputError("a value is missing; write a list such as A,B,C")
    units = [quantity[1] for quantity in map(number_and_unit, items) if quantity]
    if units and units[-1] and not any(units[:-1]):
        items = [as_text(quantity[0], units[-1]) if (quantity := number_and_unit(item)) else item for item in items]
    return Listed([_structured(item) if item[0] + item[-1] in ("[]", "{}") else item for item in items])


def _split_outside_brackets(text: str) -> list[str]:
    depths = itertools.accumulate((sign in "[{(") - (sign in "]})") for sign in text)
    commas = [place for place, depth in enumerate(depths) if text[place] == "," and depth == 0]
    return [text[before + 1 : after] for before, after in itertools.pairwise([-1, *commas, len(text)])]


def _structured(text: str) -> Any:
    from dynsim.plant_files.yaml_document import parse_document

    document = parse_document(text, text[:40])
    if document.problems:
        raise InputError(*document.problems)
    return document.data


def _in_one_unit(parts: Sequence[str], last_is_difference: bool = False) -> tuple[list[float], str]:
    """The numbers in the first unit that is written, which also stands for those that are left out."""
    quantities = []
    for part in parts:
        quantity = number_and_unit(part)
        if quantity is None or not math.isfinite(quantity[0]):
            raise InputError(f'"{part.strip()}" is not a number' if part.strip() else "a number is missing")
        quantities.append(quantity)
    unit = next((written for _, written in quantities if written), "")
    if len({written for _, written in quantities if written}) > 1 and not all(written for _, written in quantities):
        raise InputError("give every number its unit, or write one unit at the end")
    converted = []
    for place, (number, written) in enumerate(quantities, 1):
        scale, offset = _between(written or unit, unit)
        is_difference = last_is_difference and place == len(parts)
        converted.append(float(f"{number * scale + (0 if is_difference else offset):.13g}"))
    return converted, unit


def _between(written: str, unit: str) -> tuple[float, float]:
    """The scale and offset from one unit that the user wrote to another. `conversion` needs a declared one between."""
    if written == unit:
        return 1.0, 0.0
    for declared in (in_currency(each, currency_of(unit) or currency_of(written)) for each in _DECLARED_UNITS):
        with contextlib.suppress(InputError):
            (scale, offset), (own_scale, own_offset) = conversion(written, declared), conversion(unit, declared)
            return scale / own_scale, (offset - own_offset) / own_scale
    raise InputError(f'"{written}" cannot be converted to "{unit}"; write all the numbers in one unit')


def _stepped(ends_and_step: Sequence[float], unit: str) -> Stepped:
    first, last, step = (Decimal(repr(number)) for number in ends_and_step)
    if step == 0:
        raise InputError("the step is 0")
    if (last - first) * step < 0:
        raise InputError(f"a step of {as_text(float(step), unit)} leads away from the end; write FROM:TO:STEP")
    return Stepped(first, step, int((last - first) / step + Decimal("1e-9")) + 1, unit)


def _distribution(kind: str, arguments: Sequence[float], unit: str | None) -> Distribution:
    first, last = arguments[0], arguments[-1]
    if not math.isfinite(last - first):
        raise InputError("the ends must be finite")
    if "normal" in kind and last <= 0:
        raise InputError("the deviation must be above 0")
    if kind == "lognormal" and first <= 0:
        raise InputError("the mean must be above 0")
    if "normal" not in kind and (first >= last or sorted(arguments) != list(arguments)):
        raise InputError(f"the numbers must rise: {_ARGUMENTS[kind]}")
    return Distribution(kind, tuple(arguments), unit)
