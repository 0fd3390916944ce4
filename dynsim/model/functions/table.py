"""A table as a block's setting, and looking a value up in it."""

import dataclasses
import functools
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from dynsim.inputs.source import locate, merge_options, split_options
from dynsim.inputs.tables.points import MOST_POINTS, POINT_OPTIONS, Point, is_blank, read_points, written_points
from dynsim.model.fields import REQUIRED, Param, Setting, follows_wiring
from dynsim.support import cache
from dynsim.support.dimensions import si_unit
from dynsim.support.errors import InputError, inside
from dynsim.support.money import EURO, currency_of, relabelled
from dynsim.support.units import conversion, format_quantity, number_and_unit, readable_unit

_MOST_PROBLEMS = 5
_ROUNDING = 1e-9  # of the distance between two points


@dataclasses.dataclass(frozen=True, eq=False)
class Table:
    """Values in SI at the crossings of one or two rising axes. A gap is NaN."""

    axes: tuple[np.ndarray, ...]
    values: np.ndarray
    units: tuple[str, ...]  # of the axes, and last of the values
    currency: str | None = None
    origin: dict[str, str] | None = None  # the file and the options that read it again

    @functools.cached_property
    def digest(self) -> str:
        return cache.digest("table", self.packed.tobytes(), self.units)

    @functools.cached_property
    def packed(self) -> np.ndarray:
        """For `look_up`: the two axes' lengths, the axes, the values with gaps filled, and 1 for each gap."""
        first, second = (*self.axes, np.zeros(1))[:2]
        values = self.values.reshape(len(first), len(second))
        filled = values.copy()
        for row in filled:
            known = ~np.isnan(row)
            row[:] = np.interp(second, second[known], row[known])
        return np.concatenate([[len(first), len(second)], first, second, filled.ravel(), np.isnan(values).ravel()])

    def in_units(self, units: Sequence[str], names: Sequence[str]) -> "Table":
        converted = []
        for array, own, unit, name in zip((*self.axes, self.values), self.units, units, names, strict=True):
            try:
                scale, offset = (1.0, 0.0) if own == unit else conversion(own, unit)
            except InputError:
                given = "no unit" if own == "1" else f"the unit {own}"
                wired = "a plain number" if unit == "1" else f"in {unit}"
                raise InputError(f"has {given} for {name}, but that is {wired}, as it is wired") from None
            converted.append(array * scale + offset)
        return dataclasses.replace(self, axes=tuple(converted[:-1]), values=converted[-1], units=tuple(units))


class TableParam(Setting):
    """Values in `unit` against one or two `axes`, each a name and a unit: from the plant file, a CSV or a workbook.

    `setup` sees its `axes` and `values`, and copies its `packed` to an `Internal` array for `look_up`. `bounds` are
    those of a `Param`. With `gaps=True` cells may be empty, and with `one_axis=True` the second axis may be left out.
    """

    def __init__(
        self,
        unit: str,
        description: str,
        *,
        axes: Mapping[str, str],
        default: Any = REQUIRED,
        gaps: bool = False,
        one_axis: bool = False,
        **bounds: Any,
    ) -> None:
        self.unit, self.description, self.default = unit, description, default
        self.axes, self.gaps, self.one_axis, self.bounds = dict(axes), gaps, one_axis, bounds

    def parse(self, value: Any, folder: Path | None = None) -> Table | None:
        if isinstance(value, Table) or (value is None and self.default is None):
            return value
        if isinstance(value, np.ndarray):
            value = value.tolist()
        if isinstance(value, Mapping) and "file" in value:
            return self._read(str(value["file"]), {key: each for key, each in value.items() if key != "file"}, folder)
        if isinstance(value, Path) or (isinstance(value, str) and number_and_unit(value) is None):
            return self._read(value, {}, folder)
        if not isinstance(value, Mapping | list | tuple) or not value:
            raise InputError(f"must be a table such as {self._example()}, or the name of a CSV or xlsx file")
        return self._table(written_points(value))

    def _example(self) -> str:
        *axes, value = (
            "" if follows_wiring(unit) or unit == "1" else f" {readable_unit(unit)}" for unit in self._units
        )
        rows = (f"{first}{axes[0]}: " for first in (0, 10))
        inner = f"2.5{value}" if len(axes) == 1 or self.one_axis else f"{{35{axes[1]}: 2.5{value}, ...}}"
        return "{" + ", ".join(row + inner for row in rows) + "}"

    @property
    def _units(self) -> list[str]:
        return [*self.axes.values(), self.unit]

    def _read(self, source: str | Path, keywords: Mapping[str, Any], folder: Path | None) -> Table:
        try:
            name, options = split_options(source, POINT_OPTIONS, folder)
            options = merge_options(name, options, keywords, POINT_OPTIONS)
            path = locate(name, folder)
            points = read_points(path, options, self.name.removesuffix("_table"), list(self.axes), self.one_axis)
        except InputError as error:
            raise InputError(*(f"cannot be read: {problem}" for problem in error.problems)) from None
        return dataclasses.replace(self._table(points), origin={"file": str(path.absolute()), **options})

    def _table(self, points: list[Point]) -> Table:
        count = len(points[0].axes) if points and self.one_axis else len(self.axes)
        for point in points:
            if len(point.axes) != count or count > len(self.axes):
                wanted = " and ".join(list(self.axes)[:count])
                raise _refusal(point, f"must give its values against {wanted}, as in {self._example()}")
        names = [*list(self.axes)[:count], "the value"]
        rows = [(*point.axes, point.value) for point in points]
        declared = [*self._units[:count], self.unit]
        units = [_unit_of(unit, points, [row[index] for row in rows]) for index, unit in enumerate(declared)]
        readers = [*(Param(unit, "") for unit in units[:-1]), Param(units[-1], "", **self.bounds)]
        found: dict[tuple[float, ...], float] = {}
        problems: list[str] = []
        for point, row in zip(points, rows, strict=True):
            try:
                self._add(found, point, zip(names, readers, row, strict=True))
            except InputError as error:
                if len(problems := problems + error.problems) >= _MOST_PROBLEMS:
                    break
        if problems:
            raise InputError(*problems)
        currency, *others = {currency_of(cell) for row in rows for cell in row if isinstance(cell, str)} - {None} or [
            None
        ]
        if others:
            raise InputError("has several currencies; use one")
        return dataclasses.replace(self._grid(found, names, units), currency=currency)

    def _add(self, found: dict[tuple[float, ...], float], point: Point, cells: Any) -> None:
        if is_blank(point.value) and self.gaps:
            return
        numbers = []
        for name, reader, cell in cells:
            try:
                number = reader.parse(None if is_blank(cell) else cell)
                numbers.append(round(number, 8) if reader.unit == "degC" else number)  # 14 °F is -10 °C
            except InputError as error:
                hint = ", or put the unit in the file's heading" * ("with no unit" in str(error) and not point.key)
                raise _refusal(point, f"is wrong: {name} {error}{hint}") from None
        if found.setdefault(tuple(numbers[:-1]), numbers[-1]) != numbers[-1]:
            raise _refusal(point, "gives a second value for the same point; keep one")

    def _grid(self, found: dict[tuple[float, ...], float], names: list[str], units: list[str]) -> Table:
        axes = tuple(np.unique([at[index] for at in found]) for index in range(len(names) - 1))
        if len(found) < 2:
            raise InputError("needs at least two points")
        if np.prod([len(axis) for axis in axes]) > MOST_POINTS:
            raise InputError(f"would have more than the limit of {MOST_POINTS:,} points, once its rows are aligned")
        values = np.full([len(axis) for axis in axes], np.nan)
        places = [np.searchsorted(axis, [at[index] for at in found]) for index, axis in enumerate(axes)]
        values[tuple(places)] = list(found.values())
        if not self.gaps and np.isnan(values).any():
            gap = np.argwhere(np.isnan(values))[0]
            at = " and ".join(format_quantity(float(axes[n][index]), units[n]) for n, index in enumerate(gap))
            raise InputError(f"has no value at {at}; every row needs the same points")
        return Table(axes, values, tuple(units))

    def _stated_units(self, table: Table) -> dict[str, str]:
        """The units that the table was written in, for those that follow the wiring."""
        declared = [*self._units[: len(table.axes)], self.unit]
        return {word: unit for word, unit in zip(declared, table.units, strict=True) if follows_wiring(word)}

    def _settled(self, table: Table, unit_of: Callable[[str], str]) -> Table:
        declared = [*self._units[: len(table.axes)], self.unit]
        names = [*list(self.axes)[: len(table.axes)], "the output"]
        return table.in_units([unit_of(unit) if follows_wiring(unit) else unit for unit in declared], names)

    def write(self, value: Any) -> Any:
        if not isinstance(value, Table):
            return value
        if value.origin is not None:
            return dict(value.origin)
        written: dict[str, Any] = {}
        for index in np.argwhere(~np.isnan(value.values)).tolist():
            numbers = [*(axis[at] for axis, at in zip(value.axes, index, strict=True)), value.values[tuple(index)]]
            texts = (format_quantity(float(x), unit) for x, unit in zip(numbers, value.units, strict=True))
            *keys, cell = (relabelled(text, value.currency or EURO) for text in texts)
            (written.setdefault(keys[0], {}) if keys[1:] else written)[keys[-1]] = cell
        return written


def _refusal(point: Point, problem: str) -> InputError:
    return InputError(inside(f"{point.place} {problem}", *point.key))


def _unit_of(declared: str, points: list[Point], cells: list[Any]) -> str:
    """The declared unit, or if that follows the wiring, the one in which the cells are written."""
    if not follows_wiring(declared):
        return declared
    for point, cell in zip(points, cells, strict=True):
        if (written := number_and_unit(cell)) and written[1]:
            try:
                return si_unit(written[1])
            except InputError as error:
                raise _refusal(point, f"is wrong: {error}") from None
    return "1"


def _position(table: Any, start: int, count: int, value: float) -> tuple[int, float]:
    """The point at or before a value on an axis, and the share of the way to the next. Beyond its ends, the end."""
    low, high = 0, count - 1
    if not value > table[start]:
        return low, 0.0
    if value >= table[start + high]:
        return high, 0.0
    while high - low > 1:
        middle = (low + high) // 2
        if table[start + middle] <= value:
            low = middle
        else:
            high = middle
    return low, (value - table[start + low]) / (table[start + high] - table[start + low])


def _interpolated(table: Any, layer: int, first: float, second: float) -> float:
    rows, columns = int(table[0]), int(table[1])
    row, down = _position(table, 2, rows, first)
    column, across = _position(table, 2 + rows, columns, second)
    here = 2 + rows + columns + (layer * rows + row) * columns + column
    below, right = here + columns if down > 0.0 else here, 1 if across > 0.0 else 0
    upper = table[here] + across * (table[here + right] - table[here])
    lower = table[below] + across * (table[below + right] - table[below])
    return float(upper + down * (lower - upper))


def look_up(table: Any, first: float, second: float = 0.0) -> float:
    """The value in a packed table: linear between its points, and that of the edge beyond them."""
    return _interpolated(table, 0, first, second)


def _is_beyond(table: Any, start: int, count: int, value: float) -> bool:
    slack = _ROUNDING * (table[start + count - 1] - table[start])
    return count > 1 and not table[start] - slack <= value <= table[start + count - 1] + slack


def is_outside(table: Any, first: float, second: float = 0.0) -> bool:
    """Whether a point lies beyond a packed table's axes, or next to one of its gaps."""
    rows, columns = int(table[0]), int(table[1])
    if _is_beyond(table, 2, rows, first) or _is_beyond(table, 2 + rows, columns, second):
        return True
    return _interpolated(table, 1, first, second) > _ROUNDING
