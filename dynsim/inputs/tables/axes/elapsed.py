"""A column that counts the time from a start, as in Modelica's tables and many test rigs' logs."""

import functools
import re
from collections.abc import Mapping

import numpy as np

from dynsim.inputs.source import choice
from dynsim.inputs.tables.layout import MATRIX
from dynsim.inputs.tables.stamps import Stamps, TimeColumns
from dynsim.inputs.tables.table import Table
from dynsim.inputs.time import clock
from dynsim.inputs.time.clock import DAY, HOUR
from dynsim.support.errors import InputError

_SECONDS = {"ms": 1e-3, "s": 1.0, "min": 60.0, "h": HOUR, "d": DAY}
_TIME = r"(?:(?:elapsed|run|rel|relative|test|sim|simulation)[ _.]*)?(?:time|zeit|laufzeit|t|elapsed)"
_UNITS = {"ms": "ms|milliseconds", "s": "s|secs?|seconds?|sekunden?", "min": "min|minutes", "h": "h|hrs?|hours"}
_YEAR = 365 * DAY


def find(table: Table, options: Mapping[str, str]) -> TimeColumns | None:
    if "time_unit" not in options and (table.date_columns or {"month", "day"} <= set(table.names)):
        return None
    column = table.find(options["time_column"]) if "time_column" in options else table.number_columns[0]
    is_modelica = any(MATRIX.match(" ".join(row)) for row in table.above)
    unit = options.get("time_unit") or ("s" if is_modelica else _stated_unit(table, column))
    if unit is None or len(table.number_columns) < 2:
        return None
    reader = functools.partial(_read, seconds=_SECONDS[choice("time_unit", unit, _SECONDS)], is_modelica=is_modelica)
    return TimeColumns({"elapsed": column}, reader=reader)


def of_rows(column: int) -> TimeColumns:
    """For a format whose rows are intervals, and are timed in seconds."""
    return TimeColumns({"elapsed": column}, reader=functools.partial(_read, seconds=1.0, is_modelica=False))


def _stated_unit(table: Table, column: int) -> str | None:
    """The unit in the heading; or seconds, if nothing else counts in such steps."""
    heading = table.headings[column].lower()
    try:
        first, second = (float(row[column].replace(",", ".")) for row in table.sample[:2])
    except ValueError:
        return None
    if first > 1e8 or second < first:
        return None
    for unit, spellings in _UNITS.items():
        # A bare heading such as "hours" or "min" is a row's number or a part of its date.
        name = f"(?:{_TIME})?" if unit == "s" else _TIME
        if re.fullmatch(rf"{name}(?: in|[ _/,\[(])*(?<![a-z])(?:{spellings})[])]?", heading):
            return unit
    is_unnamed = re.fullmatch(f"(?:{_TIME})?", heading)
    return (
        "s" if is_unnamed and first in (0, second - first) and second - first in (300, 600, 900, 1800, 3600) else None
    )


def _read(
    table: Table, roles: Mapping[str, int], options: Mapping[str, str], seconds: float, is_modelica: bool
) -> Stamps:
    column = roles["elapsed"]
    elapsed = np.round(table.numbers(column)[0] * seconds, 3)
    if (wrong := np.flatnonzero(~(np.abs(elapsed) < 100 * _YEAR) | (np.diff(elapsed, prepend=-np.inf) < 0))).size:
        found = table.text(column)[wrong[0]]
        raise InputError(f'{table.place(wrong[0])}: {table.label(column)} is "{found}", but the time must rise')
    if is_modelica:
        # Two rows at one time are a jump.
        elapsed[:-1] -= 1e-3 * (np.diff(elapsed) == 0)
    step = elapsed[1] - elapsed[0] if len(elapsed) > 1 else 0.0
    is_year = "start" not in options and elapsed[0] in (0, step) and elapsed[-1] in (_YEAR, _YEAR - step)
    if is_year and (elapsed[0], elapsed[-1]) == (0, _YEAR):
        # The row that closes the year is also the one that opens it.
        table.drop_last_row()
        elapsed = elapsed[:-1]
    marks = "end" if is_year and elapsed[0] else "start"
    if "start" in options:
        start = clock.parse_moment("start", options["start"])
        zero = clock.seconds(start)
        if "timezone" in options:
            zone = clock.zone_name(options["timezone"])
            zero = clock.to_utc(start, zone) + clock.standard_offset(zone, zero)
    else:
        zero = clock.new_year(clock.NOMINAL_YEAR)
        if not is_year:
            table.notes.append(f"the time counts from {clock.show(zero)} (option: start)")
    days, times = np.divmod(zero + elapsed, DAY)
    marked = marks if is_year else None
    return Stamps(days * DAY, times, marks=marked, is_year=is_year, is_steady_clock=True, is_held=is_modelica)
