"""Quantities as people write them (`5 MW`, `230 °C`, `0.15 €/kWh`), read by pint.

Declared units are SI, except that `degC` is a temperature and `K` a temperature difference.
"""

import functools
import math
import numbers
import re
import struct
from pathlib import Path
from typing import Any

from dynsim.support import cache
from dynsim.support.errors import InputError
from dynsim.support.money import Amount, currency_of, in_currency, number_first, split_currency

_NUMBER_THEN_UNIT = re.compile(r"([-+]?(?:(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|inf\b))\s*(.*)", re.IGNORECASE | re.DOTALL)
# pint evaluates arithmetic, so only names, one-digit powers, products and quotients reach it.
_PLAIN_UNIT = re.compile(r"(?:1(?=/))?(?:[^\W\d]+(?:\^-?\d)?|[%°]|[ */()])*+")
_LONGEST_QUANTITY = 80
_SPELLINGS = {
    "€": " EUR",
    "¢": " ct",
    "℃": "degC",
    "º": "°",
    "° C": "degC",
    "°C": "degC",
    "°F": "degF",
    "²": "^2",
    "³": "^3",
    "**": "^",
    "·": "*",
    "−": "-",
    "\u00a0": " ",
    "\u202f": " ",
}
# Spellings that pint would read, often not as their writer meant them.
_AMBIGUOUS = {
    r"[kM]?tons?": "metric, short or long tons, or tons of refrigeration, which are t, short_ton, long_ton and TR",
    r"m[tT]|MT": "metric tons or millions of them, which are t and Mt",
    r"[mM](?:Btu|BTU)": "thousands or millions of Btu, which are kBtu and MMBtu",
    r"[mM]lbs?": "thousands or millions of pounds, which are klb and megapound",
    r"mWh": "megawatt-hours or milliwatt-hours, which are MWh and milliwatt_hour",
    r"mW(?! */[ (]*c?m\b)": "megawatts or milliwatts, which are MW and milliwatt",  # mW/(m K) is a usual conductivity
    r"mJ": "megajoules or millijoules, which are MJ and millijoule",
    r"mPa(?![ *]+s\b)": "megapascals or millipascals, which are MPa and millipascal",  # mPa s is a usual viscosity
    r"mEUR": "millions or thousandths of a euro, which are MEUR and millieuro",
    r"bbl|barrels?": "barrels of 42 or of 31.5 US gallons; write oil_barrel for the first, or use m^3",
}
_READABLE_UNITS = {
    "W": ("MW", "kW"),
    "J": ("MWh", "kWh"),
    "Pa": ("bar",),
    "s": ("min", "h"),
    "EUR/J": ("EUR/MWh", "EUR/kWh"),
    "EUR/W": ("EUR/kW",),
    "EUR/W/year": ("EUR/kW/year",),
    "EUR/kg": ("EUR/t",),
    "kg/J": ("kg/MWh", "kg/kWh"),
}


@functools.cache
def _registry() -> Any:
    import pint

    registry = pint.UnitRegistry()
    registry.define("EUR = [currency] = eur = Eur = euro")
    registry.define("ct = 0.01 EUR")
    registry.define("MMBtu = 1e6 Btu = MMBTU = mmBtu = mmbtu")
    registry.define("barg = bar; offset: 1.01325")
    registry.define("TR = refrigeration_ton")
    registry.define("gpm = gallon / minute = GPM")
    return registry


def _respell(text: str) -> str:
    for written, meant in _SPELLINGS.items():
        text = text.replace(written, meant)
    return text.strip()


@functools.lru_cache(maxsize=1024)
def conversion(written_unit: str, unit: str) -> tuple[float, float]:
    """The scale and offset that take a number in `written_unit` to `unit`."""
    if written_unit == unit:
        return 1.0, 0.0
    if (currency := currency_of(unit)) and currency_of(written_unit) not in (None, currency):
        raise InputError(f'"{written_unit}" cannot be converted to {readable_unit(unit)}, which is another currency')
    # pint takes half a second to start, so its answers are kept.
    key = cache.digest(_own_source(), written_unit, unit)
    if (stored := cache.load("units", key)) is None:
        cache.store("units", key, stored := struct.pack("dd", *_ask_pint(written_unit, unit)))
    return struct.unpack("dd", stored)


@functools.cache
def _own_source() -> bytes:
    return Path(__file__).read_bytes() + Path(__file__).with_name("money.py").read_bytes()


def pint_unit(written_unit: str) -> Any:
    # To pint, all money is in euros.
    spelled = split_currency(written_unit)[0]
    spelled = re.sub(r"(?<=m)([23])\b", r"^\1", _respell(spelled))
    spelled = re.sub(r"(?<=W)(h?)_?(?:th|el|e|p)\b", r"\1", spelled)  # kW_th, MWhel, kWp
    spelled = "degC" if spelled == "C" else spelled
    unknown = InputError(f'"{written_unit}" is not a known unit')
    if len(spelled) > _LONGEST_QUANTITY or not _PLAIN_UNIT.fullmatch(spelled):
        raise unknown
    for spelling, meanings in _AMBIGUOUS.items():
        if re.search(rf"\b(?:{spelling})\b", spelled):
            raise InputError(f'"{written_unit}" may mean {meanings}')
    try:
        return _registry().parse_units(spelled)
    except Exception:  # pint's parser raises many kinds of error
        raise unknown from None


def _ask_pint(written_unit: str, unit: str) -> tuple[float, float]:
    registry, source = _registry(), pint_unit(written_unit)
    target = registry.parse_units("" if unit == "1" else split_currency(unit)[0])
    is_angle = [any(name in str(each) for name in ("radian", "degree")) for each in (source, target)]
    if source.dimensionality != target.dimensionality or (source.dimensionless and is_angle[0] != is_angle[1]):
        wanted = "a plain number" if unit == "1" else readable_unit(unit)
        raise InputError(f'"{written_unit}" cannot be converted to {wanted}')
    offset = float(registry.Quantity(0.0, source).to(target).magnitude)
    scale = float(registry.Quantity(1.0, source).to(target).magnitude) - offset
    # Rounding drops the last-digit noise of pint's chains of factors.
    return float(f"{scale:.12g}" if offset else f"{scale:.15g}"), 0.0 if unit == "K" else float(f"{offset:.12g}")


def looks_like_quantity(text: str) -> bool:
    return _NUMBER_THEN_UNIT.fullmatch(_respell(number_first(text))) is not None


def parse_quantity(text: str, unit: str) -> float:
    """The value in `unit` of a text such as `5 MW`. The error's message reads on from the quantity's name."""
    match = _NUMBER_THEN_UNIT.fullmatch(_respell(number_first(text))) if len(text) <= _LONGEST_QUANTITY else None
    example = "2.5" if unit == "1" else f"2.5 {readable_unit(unit)}"
    if match is None:
        raise InputError(f'is "{text[:_LONGEST_QUANTITY]}", which is not a number; write it like "{example}"')
    number, written_unit = float(match[1]), match[2]
    if re.match(r"[,.']?\d(?!/)", written_unit):
        raise InputError(f'is "{text}"; write it with a decimal point and no thousands separator, like "{example}"')
    if not written_unit:
        if unit == "1" or math.isinf(number):
            return number
        raise InputError(f'is {match[1]}, with no unit; write "{match[1]} {readable_unit(unit)}"')
    try:
        scale, offset = conversion(written_unit, unit)
    except InputError as error:
        raise InputError(f'is "{text}", but {error}; write it like "{example}"') from None
    return _scaled(number, scale) + offset


def parse_amount(text: str, unit: str) -> float:
    """Like `parse_quantity`, but money may be in any currency, and is then an `Amount` that says which."""
    if currency_of(unit) and (currency := currency_of(text[:_LONGEST_QUANTITY])):
        return Amount(parse_quantity(text, in_currency(unit, currency)), currency)
    return parse_quantity(text, unit)


def _scaled(number: float, scale: float) -> float:
    """Dividing by a round number, where there is one, makes `0.15 EUR/kWh` exactly `0.15 / 3.6e6`."""
    divisor = float(f"{1 / scale:.6g}")
    return number / divisor if scale < 1 and math.isclose(divisor * scale, 1, rel_tol=1e-13) else number * scale


def readable_unit(unit: str) -> str:
    """The multiple of a declared unit that engineers usually write."""
    return (*_readable_units(unit), unit)[0]


def _readable_units(unit: str) -> list[str]:
    spelled, currency = split_currency(unit)
    return [in_currency(each, currency) for each in _READABLE_UNITS.get(spelled, ())]


def format_quantity(value: float, unit: str) -> str:
    """A short text that `parse_quantity` reads back to exactly this value."""
    if math.isinf(value):
        return str(value)
    if isinstance(value, Amount):
        unit = in_currency(unit, value.currency)
    for readable in ("h", "min") if unit == "s" and value % 1800 == 0 else _readable_units(unit):
        scale, _ = conversion(readable, unit)
        number = float(f"{value / scale:.9g}")
        if _scaled(number, scale) == value and (abs(number) >= 1 or "/" in unit):
            return f"{number:.9g} {readable}"
    digits = repr(float(value)).removesuffix(".0")
    return digits if unit == "1" else f"{digits} {unit}"


_QUANTITY = re.compile(
    r"\s*([-+]?(?:\d+(?:\.(?![^\W\d])\d*)?|\.\d+)(?:[eE][-+]?\d{1,3})?)\s*((?:[^\W\d]|[%°º€$£₹¢℃])[^.:#\\]*)?"
)


def number_and_unit(value: Any) -> tuple[float, str] | None:
    """A value's number and its unit as written; None for a word, a file or anything else."""
    if isinstance(value, str):
        match = _QUANTITY.fullmatch(number_first(value.rstrip()))
        return (float(match[1]), match[2] or "") if match else None
    return (float(value), "") if isinstance(value, numbers.Real) and not isinstance(value, bool) else None
