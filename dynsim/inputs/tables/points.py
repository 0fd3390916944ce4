"""The points of a lookup table, as a plant file, a CSV file or a workbook gives them."""

import math
import numbers
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from dynsim.inputs.notes import Doubt
from dynsim.inputs.tables import cells
from dynsim.inputs.tables.table import TABLE_OPTIONS, Table, open_table
from dynsim.inputs.tables.text import read_bytes
from dynsim.support.errors import InputError, inside

POINT_OPTIONS = ("column", "unit", *TABLE_OPTIONS)
MOST_POINTS = 100_000


class Point(NamedTuple):
    """A value and where it lies on each axis. Each is a quantity as text or a number in SI; a gap's value is None."""

    axes: tuple[Any, ...]
    value: Any
    place: str  # for a message
    key: tuple[str | int, ...] = ()  # within the setting, in a plant file


def written_points(table: Any) -> list[Point]:
    """From `{x: value}`, `{x: {y: value}}`, or rows `[x, value]` or `[x, y, value]`."""
    points = []
    for point in _mapped(table) if isinstance(table, Mapping) else _listed(table):
        points.append(point)
        _check_count(len(points))
    return points


def _mapped(table: Mapping[Any, Any]) -> Iterator[Point]:
    for first, row in table.items():
        if not isinstance(row, Mapping):
            yield Point((first,), row, f"at {first}", (first,))
            continue
        for second, value in row.items():
            yield Point((first, second), value, f"at {first} and {second}", (first, second))


def _listed(table: Sequence[Any]) -> Iterator[Point]:
    for index, row in enumerate(table):
        if not isinstance(row, list | tuple) or len(row) not in (2, 3):
            problem = f"has a row {index + 1} that is not two or three cells in brackets, such as [10 degC, 2 kW]"
            raise InputError(inside(problem, index))
        yield Point(tuple(row[:-1]), row[-1], f"in row {index + 1}", (index,))


def _check_count(count: int) -> None:
    if count > MOST_POINTS:
        raise InputError(f"has more than the limit of {MOST_POINTS:,} points")


def read_points(
    path: Path, options: Mapping[str, str], name: str, axes: Sequence[str], one_will_do: bool
) -> list[Point]:
    """From a column for each axis and one of values, or from a grid with the second axis in its headings.

    `name` and `axes` are what the values and the axes are called, by which their columns are known.
    """
    table = open_table(read_bytes(path), str(path), options)
    if any(note.startswith("read the sheet") for note in table.notes):
        raise InputError(f"{path}: the workbook has several sheets; add #sheet=NAME to the file's name")
    columns = [
        column for column in range(len(table.kinds)) if any(cells.is_number(row[column]) for row in table.sample)
    ]
    across = [column for column in range(len(table.headings)) if cells.is_number(table.headings[column])]
    is_grid = len(axes) == 2 and len(across) > 1 and across[0] > columns[0]
    if one_will_do and not is_grid:
        # A table of two axes repeats the values of each.
        axes = axes[: 2 if len({row[columns[0]] for row in table.sample}) * 2 <= len(table.sample) else 1]
    chosen = [columns[0], *across] if is_grid else _long_columns(table, columns, options, name, axes)
    _check_headings(table, columns, is_grid)
    table.load(chosen)
    if doubts := [note for note in table.notes if isinstance(note, Doubt)]:
        raise InputError(f"{path}: {doubts[0].partition(' and was')[0]}; mend it or delete it")
    _check_count(len(table.lines) * (len(across) if is_grid else 1))
    if is_grid:
        return list(_grid(table, chosen, options.get("unit"), axes))
    *along, values = [
        _quantities(table, column, options.get("unit") if column == chosen[-1] else None) for column in chosen
    ]
    return [
        Point(tuple(at), value, f"at {table.place(row)}")
        for row, (value, *at) in enumerate(zip(values, *along, strict=True))
    ]


def _check_headings(table: Table, columns: list[int], is_grid: bool) -> None:
    """A slip in the first row, or in a grid's heading, would otherwise drop a row or a column in silence."""
    for column in columns[1:] if is_grid else ():
        if not cells.is_number(table.headings[column]):
            raise InputError(f"{table.name}: the grid's heading of column {column + 1} is not a number")
    numeric = [row for row in table.above if len(row) >= len(columns) and cells.is_number(row[columns[-1]])]
    if len(numeric) > is_grid:
        row = ", ".join(numeric[-1])[:60]
        raise InputError(f'{table.name}: the row "{row}" is neither headings nor numbers; mend it or delete it')


def _words(text: str) -> set[str]:
    return set(re.findall(r"[^\W\d_]+", text.lower()))


def _long_columns(
    table: Table, usable: list[int], options: Mapping[str, str], name: str, axes: Sequence[str]
) -> list[int]:
    """The axes' columns and then the values'. Axes that their headings do not name are taken from the left."""

    def headed(word: str, among: list[int]) -> list[int]:
        return [column for column in among if _words(word) <= _words(table.headings[column])]

    if len(usable) < 2:
        raise InputError(f"{table.name}: a table needs a column for {', '.join(axes)}, and one for the values")
    found = [table.find(options["column"])] if "column" in options else headed(name, usable)
    if len(found) != 1:
        if len(usable) > len(axes) + 1:
            choices = ", ".join(map(table.label, usable[len(axes) :][:12]))
            raise InputError(f"{table.name}: the values may be {choices}; add #column=NAME to the file's name")
        found = usable[-1:]
    others = [column for column in usable if column != found[0]]
    named = [each[0] if len(each := headed(axis, others)) == 1 else None for axis in axes]
    unnamed = iter(column for column in others if column not in named)
    chosen = [next(unnamed, None) if column is None else column for column in named]
    return [column for column in chosen if column is not None] + found


def _quantities(table: Table, column: int, unit: str | None = None) -> list[str | None]:
    values, stated = table.numbers(column)
    if multiplier := cells.split_multiplier(table.headings[column])[1]:
        raise InputError(f'{table.name}: {table.label(column)} has the multiplier "{multiplier}"; name a unit alone')
    unit = unit or stated or ""
    return [None if math.isnan(value) else f"{value!r} {unit}".strip() for value in values.tolist()]


def _grid(table: Table, columns: list[int], unit: str | None, axes: Sequence[str]) -> Iterator[Point]:
    """The corner may name both axes, down and then across, with their units: `source [°C] \\ sink [°C]`."""
    corner = table.headings[columns[0]]
    down, across = (*re.split(r"\\| / ", corner, maxsplit=1), "")[:2]
    is_turned = _words(axes[1]) <= _words(down) - _words(axes[0]) or _words(axes[0]) <= _words(across) - _words(axes[1])
    table.headings[columns[0]] = down
    firsts = _quantities(table, columns[0])
    headings = [table.headings[column] for column in columns[1:]]
    decimal = cells.decimal_evidence(headings + [cell for row in table.sample for cell in row])
    seconds, stated = cells.parse_numbers(headings, lambda _: f"{table.name}: a heading", decimal, False)
    second_unit = stated or cells.split_heading(across.strip())[1] or ""
    for column, heading, second in zip(columns[1:], headings, seconds.tolist(), strict=True):
        table.headings[column] = ""  # its unit is that of the axis, and not of the values
        for row, (first, value) in enumerate(zip(firsts, _quantities(table, column, unit), strict=True)):
            at = (first, f"{second!r} {second_unit}".strip())
            yield Point(at[::-1] if is_turned else at, value, f'at {table.place(row)}, under "{heading}",')


def is_blank(cell: Any) -> bool:
    if isinstance(cell, numbers.Real):
        return math.isnan(cell)
    return cell is None or (isinstance(cell, str) and cell.strip().lower() in cells.MISSING)
