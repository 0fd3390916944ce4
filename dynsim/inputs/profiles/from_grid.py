"""From a column on its grid to a `Series`: what its values mean, and its gaps."""

import dataclasses
import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from dynsim.inputs.notes import Doubt, about
from dynsim.inputs.profiles import counters
from dynsim.inputs.profiles.series import Series, is_amount
from dynsim.inputs.source import yes_or_no
from dynsim.inputs.tables import cells
from dynsim.inputs.tables.grid import LOGGER_STEP, LONGEST_GAP, Grid
from dynsim.inputs.time import clock
from dynsim.inputs.time.clock import DAY
from dynsim.support.errors import InputError

MEANING_OPTIONS = ("counter", "interpolate", "gaps")

_AIR_HEADING = re.compile(r"amb|air|outdoor|outside", re.IGNORECASE)
_HELD_HEADING = re.compile(r"(?<![a-z])(?:avg|average|mean|mittel|set ?_?point|soll|sp(?![a-z]))", re.IGNORECASE)
_STATES = ("degC", "degF", "K", "bar", "Pa", "kPa", "MPa")
_LONGEST_STEP_OF_A_LOG = 900.0


@dataclass
class Column:
    """`doubt` says why its gaps may be none. `is_counted` says that the file counts its time from a start."""

    values: np.ndarray
    label: str
    heading: str
    unit: str | None
    doubt: str = ""
    is_counted: bool = False


def series_from_grid(grid: Grid, column: Column, name: str, options: Mapping[str, str]) -> Series:
    unit = column.unit and (cells.spelled_unit(column.unit) or column.unit)
    grid = _without_empty_ends(grid, column)
    arranged = grid.arrange(column.values)
    is_filled, is_instant = np.isnan(arranged), False
    doubt = column.doubt or _holding_advice(grid, arranged)
    if _is_counter(arranged, column, unit, options, grid.notes):
        values, edges, is_filled = _from_counter(grid, arranged, column.label)
    elif is_instant := _is_instant(grid, column, unit, options):
        values = grid.fill(arranged, column.label, column.doubt, grid.stamps)
        edges = np.append(grid.stamps, grid.stamps[-1] + grid.edges[-1] - grid.edges[-2])
    else:
        edges = grid.edges
        # Amounts in intervals of unlike length are compared as rates.
        widths = np.diff(edges) if grid.uneven and is_filled.any() and is_amount(unit) else 1.0
        values = np.where(is_filled, _fill(grid, arranged / widths, column, doubt) * widths, arranged)
    start, length = float(edges[0]), float(edges[-1] - edges[0])
    if grid.is_typical and not clock.whole_years(start, length):
        last = grid.slot_place(len(grid.rows) - 1)
        raise InputError(f"{last}: the dates are those of a typical year, but not a whole one")

    lowest, highest = (
        grid.slot_place(min(int(slot), len(grid.rows) - 1)) for slot in (values.argmin(), values.argmax())
    )
    if unit == "degC" and values.min() > 200 and _AIR_HEADING.search(column.heading):
        raise InputError(f"{lowest}: {column.label} is never below {values.min():g}; if it is in kelvin, add #unit=K")
    if not values.any():
        grid.notes.append(Doubt(f"every value of {column.label} is zero"))
    return Series(
        *(values, start, grid.step, unit, grid.timezone, grid.is_typical, name, column.heading or None),
        notes=about(name, grid.notes),
        _extremes=(lowest, highest),
        _edges=edges - start if grid.uneven else None,
        _is_instant=is_instant,
        _is_filled=is_filled if is_filled.any() else None,
    )


def _fill(grid: Grid, arranged: np.ndarray, column: Column, advice: str) -> np.ndarray:
    try:
        return grid.fill(arranged, column.label, column.doubt)
    except InputError as error:
        raise InputError(f"{error}{'' if column.doubt else advice}") from None


def _holding_advice(grid: Grid, arranged: np.ndarray) -> str:
    lacks_rows = (grid.rows < 0).any() and not np.isnan(arranged).all()
    return ". If a row is written only when the value changes, add #gaps=hold instead" * bool(lacks_rows)


def _without_empty_ends(grid: Grid, column: Column) -> Grid:
    """Exports often run on into days that have no values yet. Those are no gap, but the series' end."""
    known = np.flatnonzero(~np.isnan(grid.arrange(column.values)))
    if not known.size or grid.is_typical:
        return grid
    edges, count = grid.edges, len(grid.rows)
    first = int(known[0]) if edges[known[0]] - edges[0] > LONGEST_GAP else 0
    end = int(known[-1]) + 1 if edges[-1] - edges[known[-1] + 1] > LONGEST_GAP else count
    if end - first == count:
        return grid
    note = f"left out {count - end + first:,} rows without values of {column.label} at the start or the end"
    grid.notes.append(f"{note}; {column.doubt}" if column.doubt else note)
    return grid.cut(first, end)


def _is_instant(grid: Grid, column: Column, unit: str | None, options: Mapping[str, str]) -> bool:
    if (asked := yes_or_no("interpolate", options)) is not None:
        if asked and is_amount(unit):
            raise InputError(
                f"{grid.slot_place(0)}: {column.label} is in {unit} for each interval, which cannot be interpolated; "
                "leave out #interpolate"
            )
        return asked
    is_log = grid.step < LOGGER_STEP or (grid.uneven is not None and grid.step <= _LONGEST_STEP_OF_A_LOG)
    is_log = (is_log and grid.marks is None and "gaps" not in options) or column.is_counted
    if is_log and unit in _STATES and not _HELD_HEADING.search(column.heading):
        grid.notes.append(f"{column.label} is read as instant readings, with lines between them (option: interpolate)")
        return True
    return False


def _is_counter(
    arranged: np.ndarray, column: Column, unit: str | None, options: Mapping[str, str], notes: list[str]
) -> bool:
    asked = yes_or_no("counter", options)
    if asked and unit and not is_amount(unit):
        raise InputError(
            f"{column.label} is in {unit}, but a counter holds an energy, a mass or a volume; "
            "leave out #counter, or give the counter's unit, as in #unit=kWh"
        )
    if asked is not None:
        return asked
    is_named = counters.COUNTER_HEADING.search(column.heading) is not None
    if not counters.looks_like_counter(arranged) or not (is_amount(unit) or (is_named and unit is None)):
        return False
    if is_named:
        advice = "and is read as one; add #counter=yes to confirm that, or #counter=no if each value is its interval's"
    else:
        advice = "but is read as the amount of each interval; add #counter=yes if it is one, or else #counter=no"
    falls = "never falls" if (np.diff(arranged[~np.isnan(arranged)]) >= 0).all() else "seldom falls"
    notes.append(Doubt(f"{column.label} {falls}, like a meter's running total (a counter), {advice}"))
    return is_named


def _from_counter(grid: Grid, arranged: np.ndarray, label: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The amounts between readings, their edges, and which were made up."""
    edges = grid.stamps
    local = edges + (clock.standard_offset(grid.timezone, edges[0]) if grid.timezone else 0.0)
    total = counters.running_total(arranged, local, label, grid.notes)
    # The readings on both sides of a gap say what passed in it, however long it is.
    total = dataclasses.replace(grid, longest_gap=grid.longest_gap or np.inf).fill(total, label, at=edges)
    amounts, is_filled = np.maximum(np.diff(total), 0.0), np.isnan(arranged[:-1] + arranged[1:])
    if grid.uneven or grid.step >= DAY or len(edges) * grid.step % DAY:
        return amounts, edges, is_filled
    # Whole days of rows lack the reading that closes them, or the one that opens them.
    side, widths = ("first", (1, 0)) if grid.marks == "end" else ("last", (0, 1))
    grid.notes.append(f"no reading bounds the {side} interval of {label}, so it is taken to be like its neighbour")
    edges = grid.start + np.arange(-widths[0], len(edges) + widths[1]) * grid.step
    return np.pad(amounts, widths, "edge"), edges, np.pad(is_filled, widths, constant_values=True)
