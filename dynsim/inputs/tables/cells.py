"""What single cells and headings hold: numbers however they are spelled, dates, and units."""

import functools
import re
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from dynsim.inputs.tables import plain_rows
from dynsim.support.errors import InputError
from dynsim.support.money import spelled_currency

MISSING = frozenset(
    {"", "-", "--", "---", "–", "—", "?", "na", "n/a", "#n/a", "#nv", "n/e", "n.a.", "nan", "null", "none", "<na>"}
    # What process historians write in place of a value.
    | {"bad", "bad input", "no data", "i/o timeout", "comm fail", "calc failed", "scan off", "intf shut", "pt created"}
)

DASHES = frozenset("-–—")

_WORD = r"[^\W\d_]{3,9}\.?"
DATE = (
    r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.] ?\d\d?[-/.] ?(?:\d{4}|\d\d)(?![\d:])"
    rf"|\d\d?\.?[-/ ]?{_WORD}[-/ ,]*(?:\d{{4}}|\d\d)(?![\d:])|{_WORD} \d\d?,? \d{{4}}"
    r"|(?:19|20|21)\d\d(?:0[1-9]|1[0-2])[0-3]\d(?=[:T _]\d\d|\d{2}$|\d{4}$|\d{6}$|$)"
)
LEADING_DATE = re.compile(rf"(?:{_WORD},? )??({DATE})(?![.,]\d+$)")

_NUMBER = re.compile(r"[-+]?(?:\d[\d.,]*|[.,]\d+)(?:[eE][-+]?\d+)?")
_SPACES_IN_NUMBERS = re.compile(r"(?<=\d)[ \u00a0\u202f\u2009'’](?=\d{3}(?!\d))|^'")
_AFFIXED = re.compile(r"([-+]?)\s*([€$£]|EUR|USD|GBP|CHF)?\s*([-+]?[\d.,]+(?:[eE][-+]?\d+)?)\s*(.{0,16})")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:\{mark}\d{{3}})+") for mark in ".,"}

_UNIT_WORDS = "W kW MW GW Wh kWh MWh GWh J kJ MJ GJ ct kg t g l s min h K C F degC degF bar Pa kPa MPa m km mph"
_UNIT_WORDS += " hPa mbar"
_SPELLED_UNITS = {word.lower(): word for word in _UNIT_WORDS.split()}
_SPELLED_UNITS |= {"%": "%", "hr": "h", "knots": "knot", "kelvin": "K"}
_SPELLED_UNITS |= {"meters": "m", "metres": "m", "second": "s"}
_SPELLED_UNITS |= dict.fromkeys(("°c", "ºc", "℃", "celsius", "degreecelsius", "degreesc", "deg.c"), "degC")
_SPELLED_UNITS |= {word: spelled_currency(word) or "" for word in ("€", "euro", "eur", "$", "usd", "£", "gbp", "chf")}
_SPELLED_UNITS |= dict.fromkeys(("°f", "fahrenheit"), "degF")
_SPELLED_UNITS |= {f"m{power}": f"m^{power[-1]}" for power in ("2", "3", "^2", "^3", "**2", "**3")} | {
    "m²": "m^2",
    "m³": "m^3",
    "qm": "m^2",
    "sqm": "m^2",
    "cm2": "cm^2",
    "cm²": "cm^2",
    "cm^2": "cm^2",
}
# As in `W m-2` and `m·s⁻¹`.
_NEGATIVE_POWER = re.compile(r"(?<=[a-z])[ .·*]?(cm|m|s|h)(?:\^|\*\*)?[-−⁻](?:[1¹]|([2²]))$")
_WIDE_BRACKETS = str.maketrans("（）［］", "()[]")
_BRACKETED = re.compile(r"\[([^][]*)]|\(([^()]*)\)")
_THOUSANDS = r"(?:1(?:[,. '’]?000)+|10(?:\^|\*\*)[-+]?\d+|10⁻?[²³⁶⁹]|1e[-+]?\d+)"
_POWER_OF_TEN = rf"(?:{_THOUSANDS}|100?|0[.,]0*1)"
_MULTIPLIER = re.compile(
    rf"(?:(?:(?<![^\W_])|(?<=W)|(?<=Wh))x|[×*·])\s*{_POWER_OF_TEN}(?![\d.,])"  # x1000
    rf"|/\s*{_THOUSANDS}(?![\d.,])"  # kWh/1000
    rf"|(?:(?<=[\[(])|(?<=\bin )){_POWER_OF_TEN}(?:\s*[x×*]\s|'?s\b|(?=\s*[^\W\d_]))"  # (1000 kWh)
    rf"|(?<=[\[(]){_THOUSANDS}(?=[])])"  # (1000)
    r"|(?<![\w,.])(?:['’]000s?|000s)\b|\b(?:in )?(?:thousand|million)s?(?: of)?\b",
    re.IGNORECASE,
)


def is_date(cell: str) -> bool:
    return LEADING_DATE.match(cell) is not None


def is_number(cell: str) -> bool:
    return _bare_number(cell)[0] is not None


def parse_numbers(
    cells: Sequence[str], place: Callable[[int], str], decimal: str | None, is_dot_doubtful: bool
) -> tuple[np.ndarray, str | None]:
    """A column's values, with NaN where one is missing, and the unit that its cells carry, if they do."""
    if decimal == "." and isinstance(cells, plain_rows.Column) and (values := cells.decimals()) is not None:
        return _finite(values, cells, place), None
    joined = "\n".join(cells)
    if decimal != "," and "," not in joined and "_" not in joined:
        try:
            values = _plain_decimals(joined, len(cells))
            values = np.array([cell or "nan" for cell in cells], dtype=float) if values is None else values
        except ValueError:
            pass
        else:
            if decimal is None and "." in joined:
                _decimal_mark(cells, place, is_dot_doubtful)
            return _finite(values, cells, place), None

    bare, units = [], dict[str, int]()
    for row, cell in enumerate(cells):
        number, unit = ("", None) if cell.lower() in MISSING else _bare_number(cell)
        if number is None:
            advice = f"; if it stands for a missing value, add #missing={cell} to the file's name"
            is_word = re.fullmatch(r"[^\W\d_][^\d#,&=]{0,30}", cell) is not None
            raise InputError(f'{place(row)} is "{cell[:40]}", which is not a number{advice * is_word}')
        bare.append(number)
        if unit:
            units.setdefault(unit, row)
    if len(units) > 1:
        first, second = list(units)[:2]
        raise InputError(f"{place(units[second])} is in {second}, but earlier values are in {first}; use one unit")
    decimal = decimal or _decimal_mark(bare, place, is_dot_doubtful)
    grouping = "." if decimal == "," else ","
    values = np.empty(len(bare))
    for row, number in enumerate(bare):
        whole, mark, fraction = number.partition(decimal)
        if grouping in whole and _GROUPED[grouping].fullmatch(whole):
            whole = whole.replace(grouping, "")
        try:
            if grouping in whole:
                raise ValueError
            values[row] = float(f"{whole}.{fraction}" if mark else whole or "nan")
        except ValueError:
            message = f'{place(row)} is "{cells[row][:40]}", which is not a number with "{decimal}" as its decimal mark'
            raise InputError(message) from None
    return _finite(values, cells, place), next(iter(units), None)


def _plain_decimals(lines: str, count: int) -> np.ndarray | None:
    """What `float` gives, several times faster, if each line is a short number like `-12.5`; else None."""
    text = np.frombuffer(f"\n{lines}\n".encode(), np.uint8)
    breaks = np.flatnonzero(text == ord("\n"))
    if len(breaks) != count + 1 or count < 100:
        return None
    return plain_rows.decimals(text, breaks[:-1] + 1, breaks[1:])


def decimal_evidence(cells: Iterable[str]) -> str | None:
    """The decimal mark that the first telling number has: one that cannot be a thousands separator."""
    for cell in cells:
        if ("," in cell or "." in cell) and (number := _bare_number(cell)[0]) and not is_date(cell):
            mark = "," if number.rfind(",") > number.rfind(".") else "."
            if mark not in number:
                continue
            if not _GROUPED[mark].fullmatch(number):
                return mark
            if number.count(mark) > 1:
                return "." if mark == "," else ","
    return None


@functools.lru_cache(maxsize=1024)
def spelled_unit(text: str) -> str | None:
    """The usual spelling of a common unit written in any letter case, or None if the text is not one."""
    words = re.split(r"/|[ _]per[ _]", _NEGATIVE_POWER.sub(r"/\1\2", text.strip().lower()))
    words = [re.sub(r"(?<=[wh])[ _,]?(?:th|el|t|e)$|\s", "", word) for word in words]
    known = [_SPELLED_UNITS.get(word, "") for word in words]
    # Rarer currencies count only in a price, since COP or TRY alone is seldom money.
    if len(words) > 1 and not known[0]:
        known[0] = "p" if words[0] == "p" and words[1] == "kwh" else spelled_currency(words[0]) or ""
    if len(words) > 3 or not all(known):
        return None
    unit = "/".join(known)
    return {"C": "degC", "F": "degF"}.get(unit, unit)


def split_heading(heading: str) -> tuple[str, str | None]:
    """A heading's name and unit, from forms such as `load [kW]`, `load (kW)`, `load_kW` and `load in kW`."""
    heading = heading.translate(_WIDE_BRACKETS)
    for match in _BRACKETED.finditer(heading):
        inside = match[match.lastindex or 0]
        # PVGIS writes G(h) for horizontal, and T(t) is as likely a function of time as tonnes.
        is_argument = len(heading[: match.start()].strip()) < 3 or not heading[: match.start()].endswith(" ")
        if (unit := spelled_unit(inside)) and unit != "h" and not (unit == "t" and is_argument):
            return (heading[: match.start()] + heading[match.end() :]).strip(), unit
    if other := re.search(r"\[([^][]*[^][\s-][^][]*)]", heading[:200]):
        return (heading[: other.start()] + heading[other.end() :]).strip(), other[1].strip()
    for separator in re.finditer(r"^|[ _,/]+", heading[:200]):
        ending = heading[separator.end() :]
        unit = spelled_unit(ending) or spelled_unit(ending.replace("_", "/"))
        # A lone letter is more often a label than a unit.
        if unit and (len(ending) > 1 or ending == "%" or (ending in "WKC" and separator.end() > 0)):
            return heading[: separator.start()].removesuffix(" in") or heading, unit
    return heading, None


def split_multiplier(heading: str) -> tuple[str, str | None]:
    """A heading without its multiplier, and that as written: `x1000`, `10^3`, `'000`, `in thousands`."""
    heading = heading.translate(_WIDE_BRACKETS)
    match = _MULTIPLIER.search(heading[:200])
    return (heading[: match.start()] + heading[match.end() :], match[0].strip()) if match else (heading, None)


def last_bracketed(heading: str) -> str | None:
    """What may be a unit that `split_heading` does not know. A lone letter is more often a label."""
    texts = [(square or rounded).strip() for square, rounded in _BRACKETED.findall(heading[:200])]
    return next((text for text in reversed(texts) if len(text) > 1), None)


def _bare_number(cell: str) -> tuple[str | None, str | None]:
    """A number without spaces, sign variants or unit, and that unit."""
    if _NUMBER.fullmatch(cell):
        return cell, None
    text = _SPACES_IN_NUMBERS.sub("", cell[:60].replace("−", "-").replace("–", "-"))
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    elif text.endswith("-"):
        text = "-" + text[:-1]
    match = _AFFIXED.fullmatch(text)
    if match is None or not _NUMBER.fullmatch(match[1] + match[3]):
        return None, None
    written = match[4] or match[2]
    unit = spelled_unit(written) if written else None
    return (None, None) if written and not unit else (match[1] + match[3], unit)


def _decimal_mark(numbers: Sequence[str], place: Callable[[int], str], is_dot_doubtful: bool) -> str:
    if mark := decimal_evidence(numbers):
        return mark
    has_bare_hundreds = any(len(number) == 3 and number.isdigit() for number in numbers)
    for row, number in enumerate(numbers):
        if "," in number or ("." in number and (is_dot_doubtful or has_bare_hundreds)):
            raise InputError(
                f'{place(row)} is "{number}", where the mark may stand before decimals or between thousands; '
                "add #decimal=point or #decimal=comma to the file's name to say which the decimal mark is"
            )
    return "."


def _finite(values: np.ndarray, cells: Sequence[str], place: Callable[[int], str]) -> np.ndarray:
    if (huge := np.flatnonzero(np.abs(values) > 1e100)).size:
        raise InputError(f'{place(huge[0])} is "{cells[huge[0]][:40]}", which is not a possible value')
    return values + 0.0  # turns -0.0 into 0.0
