"""A date and the number of a period in it, as markets settle: 1 to 48, and to 46 or 50 when the clocks change."""

import re
from collections.abc import Mapping

import numpy as np

from dynsim.inputs.tables.stamps import Stamps, TimeColumns, bounded, find_dates, read_stamps
from dynsim.inputs.tables.table import Table
from dynsim.inputs.time import clock
from dynsim.inputs.time.clock import DAY, HOUR
from dynsim.support.errors import InputError

_HEADING = re.compile(
    r"(?:settlement|trading|delivery|market|time)? ?(?:period[oe]?|per[ií]odo|interval+|slot|block)"
    r"(?: ?(?:id|no|number))?|sp|tp|ptu|isp|half ?hour|quarter(?: ?hour)?|viertelstunde|h?ora"
)
PERIODS_IN_A_DAY = np.array([24, 48, 96, 144, 288])
_SUNDAY = 3  # days after 1 January 1970


def find(table: Table, options: Mapping[str, str]) -> TimeColumns | None:
    numbered = [column for column in table.number_columns if _HEADING.fullmatch(table.names[column])]
    dated = find_dates(table, options)
    if dated is None or dated.roles.keys() & {"time", "minute", "end_date"}:
        return None
    if "hour" in dated.roles:
        return TimeColumns(dated.roles, dated.unused, _read_hours)
    dates = [tuple(row[column] for column in dated.roles.values()) for row in table.sample[:6]]
    if not numbered or len(set(dates)) > len(dates) / 2:
        return None
    return TimeColumns(dated.roles | {"period": numbered[0]}, dated.unused, _read)


def _read_hours(table: Table, roles: Mapping[str, int], options: Mapping[str, str]) -> Stamps:
    """Hours are the clock's, unless they are numbered through a day of 23 or 25."""
    stamps = read_stamps(table, roles, options)
    numbers = table.numbers(roles["hour"])[0]
    if stamps.marks != "end" or numbers.min() < 1:
        return stamps
    days, day = np.unique(stamps.days, return_inverse=True)
    highest = _highest(day, numbers)
    is_short = (highest == 23) & (np.bincount(day) == 23) & (days / DAY % 7 == _SUNDAY)
    is_short &= np.isin(days.astype("datetime64[s]").astype("datetime64[M]").astype(int) % 12 + 1, (3, 9, 10))
    if not (is_short[:-1].any() or highest.max() == 25):
        return stamps
    return numbered_stamps(stamps, numbers, options, table.notes)


def _read(table: Table, roles: Mapping[str, int], options: Mapping[str, str]) -> Stamps:
    stamps = read_stamps(table, {role: column for role, column in roles.items() if role != "period"}, options, True)
    numbers = bounded(table, roles["period"], 0, 300)
    numbers = numbers + (numbers.min() == 0)
    if not _periods_in_a_day(_highest(np.unique(stamps.days, return_inverse=True)[1], numbers)).any():
        raise InputError(
            f"{table.name}: {table.label(roles['period'])} counts to {numbers.max():g}, which does not show how long "
            "a period is; supply a whole day"
        )
    return numbered_stamps(stamps, numbers, options, table.notes)


def numbered_stamps(dates: Stamps, numbers: np.ndarray, options: Mapping[str, str], notes: list[str]) -> Stamps:
    """Stamps for periods that are counted from 1 since each local midnight."""
    days, day = np.unique(dates.days, return_inverse=True)
    highest = _highest(day, numbers)
    counts = _periods_in_a_day(highest)
    if len(days) > 1 and counts[-1] < counts[-2]:
        counts[-1] = 0  # the last day may be cut short anywhere
    whole = np.flatnonzero(counts)
    counts = counts[whole[np.maximum(np.searchsorted(whole, np.arange(len(days)), side="right") - 1, 0)]]
    steps = DAY / counts
    timezone = clock.zone_name(options["timezone"]) if "timezone" in options else dates.timezone
    if timezone:
        standard = clock.standard_offset(timezone, days[0])
        saving = np.array([each - clock.to_utc(clock.moment(each), timezone) - standard for each in days])
    else:
        changes = np.where(
            (np.abs(highest * steps - DAY) == HOUR) & (days / DAY % 7 == _SUNDAY), DAY - highest * steps, 0
        )
        saving = np.cumsum(changes) - changes
        saving -= saving.min(initial=changes.sum())
        if changes.any():
            notes.append("the periods follow daylight saving, and were moved to standard time")
    times = (numbers - 1) * steps[day] - saving[day]
    return Stamps(dates.days, times, None, timezone, "start", dates.has_years, steps[day], is_steady_clock=True)


def _highest(day: np.ndarray, numbers: np.ndarray) -> np.ndarray:
    highest = np.zeros(day.max() + 1)
    np.maximum.at(highest, day, numbers)
    return highest


def _periods_in_a_day(highest: np.ndarray) -> np.ndarray:
    """For each day, how many periods of its length make 24 hours; 0 if it is not whole."""
    fits = np.isin(highest[:, None] * 24 / PERIODS_IN_A_DAY, (23, 24, 25))
    return fits @ PERIODS_IN_A_DAY
