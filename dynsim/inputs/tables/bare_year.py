"""A year of values with no stamps, or with only their numbers."""

import re
from collections.abc import Callable, Mapping

import numpy as np

from dynsim.inputs.source import duration
from dynsim.inputs.tables.grid import Grid, longest_gap
from dynsim.inputs.tables.regular_rows import NOMINAL_LEAP_YEAR
from dynsim.inputs.tables.table import MOST_ROWS, Table
from dynsim.inputs.time import clock
from dynsim.inputs.time.clock import DAY
from dynsim.support.errors import InputError

_NUMBERING_HEADING = re.compile(r"$|(?:hours?|hr|h|step|index|idx|no|nr|n|#|id|row|time|stunde|unnamed: 0)\b\.?")


def numbering(table: Table, columns: list[int]) -> int | None:
    """The column that only numbers the rows, if there is one."""
    if len(columns) < 2 or not _NUMBERING_HEADING.match(table.headings[columns[0]].lower()):
        return None
    try:
        steps = np.diff([float(row[columns[0]].replace(",", ".")) for row in table.sample[:20]])
    except ValueError:
        return None
    return columns[0] if steps.size and steps[0] and np.allclose(steps, steps[0], rtol=0.02) else None


def bare_rows(table: Table, numbers: int | None) -> np.ndarray:
    """The rows of a table without stamps by position, with -1 where a number or an empty line shows a gap."""
    rows = np.arange(len(table.lines))
    if numbers is not None:
        counts = table.numbers(numbers)[0]
        positions = np.rint((counts - counts.min()) / abs(counts[1] - counts[0]))
        if not (positions.max() < MOST_ROWS and len(np.unique(positions)) == len(rows)):
            return rows
    elif not _year_length(len(rows)) and _year_length(table.lines[-1] - table.lines[0] + 1):
        positions = table.lines - table.lines[0]
    else:
        return rows
    by_position = np.full(int(positions.max()) + 1, -1)
    by_position[positions.astype(int)] = rows
    return by_position


def _year_length(count: int) -> int | None:
    """365 or 366, if so many values divide such a year into equal steps of whole seconds."""
    return next((days for days in (365, 366) if count and count % days == 0 and DAY % (count // days) == 0), None)


def bare_year(
    rows: np.ndarray, name: str, place: Callable[[int], str], options: Mapping[str, str], notes: list[str]
) -> Grid:
    timezone = clock.zone_name(options["timezone"]) if "timezone" in options else None
    if "step" in options and "start" in options:
        start = clock.to_utc(clock.parse_moment("start", options["start"]), timezone or "UTC")
        step = duration("step", options["step"], 1e-3, 366 * DAY)
        return Grid(start, step, rows, timezone, "start", False, place, longest_gap(options), notes)
    days = _year_length(len(rows))
    if days and "step" in options and duration("step", options["step"], 1e-3, 366 * DAY) != days * DAY / len(rows):
        days = None
    if days and "start" in options:
        return bare_year(rows, name, place, {**options, "step": f"{days * DAY / len(rows)} s"}, notes)
    if days is None:
        raise InputError(
            f"{name}: there are no dates, and {len(rows):,} values are not a year (8,760 hours, 35,040 quarter hours "
            "and so on); supply the whole year, add a column of times like 2016-07-01 13:00, "
            "or say when they are, as in #start=2023-01-01#step=1h"
        )
    start = clock.new_year(clock.NOMINAL_YEAR if days == 365 else NOMINAL_LEAP_YEAR)
    start -= clock.standard_offset(timezone, start) if timezone else 0.0
    return Grid(start, days * DAY / len(rows), rows, timezone, "start", True, place, longest_gap(options), notes)
