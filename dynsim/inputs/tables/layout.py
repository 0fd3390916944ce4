"""How a table is laid out, judged by a sample of its lines: its separator, its columns' kinds and its headings."""

import re
from collections import Counter

import numpy as np

from dynsim.inputs.tables import cells

DATE, NUMBER, TEXT, EMPTY = "dnte"
# How Modelica's text tables declare their size.
MATRIX = re.compile(r"(?:double|float)\s+\w+\s*\(\s*\d+[\s,]+\d+\s*\)", re.IGNORECASE)
# Campbell's loggers say how each column was sampled, in a row below the units.
_SAMPLINGS = ("", "avg", "smp", "tot", "min", "max", "std", "wvc", "tmx", "tmn")


def kind_of(cell: str) -> str:
    if cell.lower() in cells.MISSING:
        return EMPTY
    return DATE if cells.is_date(cell) else NUMBER if cells.is_number(cell) else TEXT


def count_on(rows: list[list[str]]) -> bool:
    """Whether three rows of several cells begin with numbers that rise in equal steps."""
    try:
        first, second, third = (float(row[0]) for row in rows)
    except ValueError:
        return False
    return len(rows[0]) <= len(rows[1]) > 1 and second - first == third - second > 0


def usual_kinds(rows: list[list[str]]) -> str:
    """One letter for each column: what most of its cells hold."""
    rows = rows[:: max(len(rows) // 50, 1)]
    widths = Counter(map(len, rows))
    width = max(widths, key=lambda each: (widths[each], each), default=0)
    known = {cell: kind_of(cell) for cell in set().union(*rows)}
    counts = [Counter(known[row[column]] for row in rows if len(row) == width) for column in range(width)]
    kinds = [max((DATE, NUMBER, TEXT), key=count.__getitem__) if set(count) - {EMPTY} else EMPTY for count in counts]
    # An eight-digit number may pass for a date, but not among other numbers.
    kinds = [NUMBER if kind == DATE and count[NUMBER] else kind for kind, count in zip(kinds, counts, strict=True)]
    return "".join(kinds)


def find_separator(lines: list[str], has_decimal_commas: bool) -> str:
    body = [line.strip(" \n") for line in lines[len(lines) // 2 :]]
    unquoted = [re.sub(r'"[^"]*"', "x", line) if '"' in line else line for line in body]

    def is_common(pattern: str) -> bool:
        return 2 * sum(map(bool, map(re.compile(pattern).search, unquoted))) > len(unquoted)

    def parts_numbers(separator: str) -> bool:
        return any(cells.is_number(cell.strip(' "')) for line in body[:50] for cell in line.split(separator))

    for separator in "\t;|":
        # A name such as BZN|DE-LU may stand in every row of a table with commas.
        if is_common(re.escape(separator)) and (parts_numbers(separator) or not parts_numbers(",")):
            return separator
    if not is_common(r"\.\d+,|,.*,") and sum(map(cells.is_number, body)) > 0.8 * len(body):
        # Either one column with decimal commas, or two columns of which the first counts the rows.
        counts = [int(line.partition(",")[0]) for line in body if re.match(r"\d{1,12},", line)]
        is_counter = len(counts) > 2 and len(set(np.diff(counts))) == 1 and counts[1] > counts[0]
        has_two_headings = not cells.is_number(lines[0].strip()) and lines[0].count(",") == 1 and is_common(",")
        return "," if (is_counter or has_two_headings) and not has_decimal_commas else "\t"
    if is_common(r",") and not is_common(r"^[^,]*[\d:] +[-+]?\d+,\d+(?: +[-+\d,]+)*$"):
        return ","
    return " " if is_common(r"\S +\S") else "\t"


def spaces_to_tabs(line: str) -> str:
    return re.sub(r"(?i) +(?! |\d\d?:\d\d|[AP]M\b|[\[(]|(?<=date )time)", "\t", line.strip())


def find_headings(above: list[list[str]], kinds: str) -> list[str]:
    above = [row for row in above if not MATRIX.match(" ".join(row)) and row != ["#1"]]
    rows = [[" ".join(cell.lstrip("#").split()) for cell in row] + [""] * len(kinds) for row in above[-4:]]
    used = [column for column, kind in enumerate(kinds) if kind != EMPTY]
    rows = [row[: len(kinds)] for row in rows if not all(re.fullmatch(r"[-=_:]*", cell) for cell in row)]
    rows = [row for row in rows if any(row[column] for column in used[len(used) > 1 :])]
    is_campbell = len(rows) > 2 and all(cell.lower() in _SAMPLINGS for cell in rows[-1])
    if is_campbell:
        rows.pop()
    if not rows:
        return [""] * len(kinds)
    units = [cell.strip("[]() ") for cell in rows[-1]]
    in_number_columns = [unit for unit, kind in zip(units, kinds, strict=True) if kind == NUMBER and unit.strip("-")]
    are_units = 2 * sum(cells.spelled_unit(unit) is not None for unit in in_number_columns) >= len(in_number_columns)
    are_bracketed = all(cell[0] in "[(" for cell in rows[-1] if cell)
    if len(rows) > 1 and (are_units or are_bracketed or is_campbell):
        return [
            f"{name} [{unit}]".strip() if unit.strip("-") else name for name, unit in zip(rows[-2], units, strict=True)
        ]
    return rows[-1]
