"""A table with a day to each row, and a column for each hour, half hour or quarter of it."""

import dataclasses
import re
from collections.abc import Mapping

import numpy as np

from dynsim.inputs.profiles.from_grid import Column
from dynsim.inputs.tables import cells
from dynsim.inputs.tables.axes.periods import PERIODS_IN_A_DAY, numbered_stamps
from dynsim.inputs.tables.grid import Grid
from dynsim.inputs.tables.regular_rows import make_grid
from dynsim.inputs.tables.stamps import Stamps, read_stamps
from dynsim.inputs.tables.table import Table
from dynsim.inputs.time.clock import DAY, HOUR

_CLOCK = re.compile(
    r"\D{0,12}?(\d\d?)[:.h](\d\d)(?::00)? ?(?:([ap])m|h|uhr)?(?: ?[-–] ?\d\d?[:.h]\d\d.*)?|(\d\d?) ?[-–] ?\d\d?"
)
_NUMBERED = re.compile(
    r"(?:h|hr|he|hh|hour|hour ending|stunde|hora|ora|p|sp|period|q|qh|interval|kwh|kw)?[ _]?(\d{1,3})h?"
)


@dataclasses.dataclass(frozen=True)
class DayColumns:
    """`times` of day, if the headings give them; else the columns are periods, in their order."""

    columns: list[int]
    times: np.ndarray | None


def find_day_columns(table: Table) -> DayColumns | None:
    if not table.date_columns or len(table.kinds) < 25:
        return None
    date = table.date_columns[0]
    if any(re.search(r"[1-9]\d?:\d\d|:\d?[1-9]", row[date]) for row in table.sample):
        return None
    names = [cells.split_heading(heading)[0].lower() for heading in table.headings]
    if clocks := {column: _seconds(match) for column, name in enumerate(names) if (match := _CLOCK.fullmatch(name))}:
        times = np.array(list(clocks.values()))
        times[-1] += DAY * (times[-1] == 0)
        is_whole = len(set(times)) in PERIODS_IN_A_DAY
        return DayColumns(list(clocks), times) if is_whole else None
    numbered = {column: int(match[1]) for column, name in enumerate(names) if (match := _NUMBERED.fullmatch(name))}
    if not any(names):
        numbered = {column: number for number, column in enumerate(table.number_columns)}
    is_whole = bool(np.isin(len(numbered) * 24 / PERIODS_IN_A_DAY, (24, 25)).any())
    return DayColumns(list(numbered), None) if is_whole and set(np.diff(list(numbered.values()))) == {1} else None


def read_day_rows(table: Table, day: DayColumns, options: Mapping[str, str]) -> tuple[Grid, Column]:
    table.load([table.date_columns[0], *day.columns])
    dates = read_stamps(table, {"date": table.date_columns[0]}, options, has_times=True)
    read = [table.numbers(column) for column in day.columns]
    values = np.array([each for each, _ in read]).T
    rows, slots = np.divmod(np.arange(values.size).reshape(values.shape), values.shape[1])
    if day.times is None:
        is_kept = slots < _periods_of_each_day(values, dates.days)[:, None]
        dates = dataclasses.replace(dates, days=dates.days[rows[is_kept]])
        stamps = numbered_stamps(dates, slots[is_kept] + 1.0, options, table.notes)
    else:
        # The hour that comes twice in autumn may have columns of its own, which are empty on other days.
        is_again = np.array([time in day.times[:slot] for slot, time in enumerate(day.times)])
        is_kept = ~(is_again & np.isnan(values))
        marks = "end" if day.times[-1] == DAY else "start"
        stamps = Stamps(dates.days[rows[is_kept]], day.times[slots[is_kept]], None, dates.timezone, marks)
    order = np.argsort(stamps.days, kind="stable")
    stamps = stamps.taken(order)
    values, rows = values[is_kept][order], rows[is_kept][order]
    grid = make_grid(stamps, values[None], lambda index: table.place(rows[index]), options, table.notes)
    table.notes.append(
        f"each row was read as a day, from {table.label(day.columns[0])} to {table.label(day.columns[-1])}"
    )
    unit = next((unit for _, unit in read if unit), None) or _unit_elsewhere(table)
    doubt = next(filter(None, map(table.dash_advice, day.columns)), "")
    return grid, Column(values, "the days", "", unit, doubt)


def _seconds(match: re.Match[str]) -> float:
    hours = int(match[1] or match[4])
    if match[3]:
        hours = hours % 12 + 12 * (match[3] == "p")
    return hours * HOUR + int(match[2] or 0) * 60


def _periods_of_each_day(values: np.ndarray, days: np.ndarray) -> np.ndarray:
    """The usual number, but an hour's less or more on a Sunday that has so many values."""
    usual = int(PERIODS_IN_A_DAY[values.shape[1] >= PERIODS_IN_A_DAY].max())
    filled = values.shape[1] - np.argmax(~np.isnan(values[:, ::-1]), axis=1)
    is_change = (np.abs(filled - usual) == usual // 24) & (days / DAY % 7 == 3) & ~np.isnan(values).all(axis=1)
    return np.where(is_change, filled, usual)


def _unit_elsewhere(table: Table) -> str | None:
    """The unit in a column of its own."""
    columns = [column for column, name in enumerate(table.names) if name in ("unit", "units", "uom", "einheit")]
    units = {cells.spelled_unit(row[column]) for row in table.sample for column in columns}
    return units.pop() if len(units) == 1 else None
