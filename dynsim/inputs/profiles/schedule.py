"""A weekly pattern on the plant's wall clock."""

import datetime as dt
import functools
import math
import numbers
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from dynsim.inputs.profiles.profile import Profile
from dynsim.inputs.time import clock
from dynsim.inputs.time.clock import DAY
from dynsim.inputs.time.resampling import Staircase
from dynsim.inputs.time.timeline import Timeline
from dynsim.support import cache
from dynsim.support.errors import InputError
from dynsim.support.money import currency_of, in_currency
from dynsim.support.units import format_quantity, parse_quantity

MOST_ENTRIES = 2000

_DAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_HOLIDAY = 7
_GROUPS = {"daily": range(7), "weekdays": range(5), "weekend": (5, 6), "weekends": (5, 6)}
_GROUPS |= {"holiday": (_HOLIDAY,), "holidays": (_HOLIDAY,)}
_HOURS = re.compile(r"(\d\d?):(\d\d)(?::(\d\d))?-(\d\d?):(\d\d)(?::(\d\d))?")
_DATE = re.compile(r"(?:(\d{4})-)?(\d\d?)-(\d\d?)")

# The kinds of day (0 is Monday), and each range of seconds from their midnight.
_Period = tuple[frozenset[int], tuple[tuple[int, int], ...]]
_Date = tuple[int, int, int]


class Schedule(Profile):
    """Values by weekday and time of day, such as `Schedule({"mon-fri 06:00-22:00": "2 MW"}, otherwise="0 MW")`.

    Later entries win. A range that crosses midnight belongs to the day on which it starts. On `holidays` (`12-25`,
    `2016-03-28`, `08-01..08-21`) only entries for `holiday` apply. Bare numbers are in the parameter's declared unit.
    """

    def __init__(
        self,
        entries: Mapping[str, float | str],
        otherwise: float | str = 0.0,
        holidays: Iterable[str | dt.date] = (),
    ) -> None:
        if not isinstance(entries, Mapping) or not entries:
            raise InputError('a schedule needs entries such as "mon-fri 06:00-22:00": 2 MW')
        if isinstance(holidays, str):
            holidays = holidays.replace(",", " ").split()
        if not isinstance(holidays, Iterable) or isinstance(holidays, Mapping):
            raise InputError("a schedule's holidays must be a list, such as [12-25, 2016-03-28]")
        self._holidays = tuple(map(str, holidays))
        if len(entries) + len(self._holidays) > MOST_ENTRIES:
            raise InputError(f"a schedule has at most {MOST_ENTRIES:,} entries and holidays; use a series file")
        self._keys = tuple(map(str, entries))
        self._periods = tuple(map(_parse_period, self._keys))
        self._dates = tuple(map(_parse_holiday, self._holidays))
        self._values = (*entries.values(), otherwise)
        for key, value in zip((*self._keys, "otherwise"), self._values, strict=True):
            if value is None:
                raise InputError(
                    f'the schedule has no value for "{key}"; between braces, quote a list of days: "sat,sun"'
                )
            if not (isinstance(value, str) or (isinstance(value, numbers.Real) and not math.isnan(value))):
                raise InputError(f'the schedule\'s value for "{key}" must be one quantity, such as 2 MW')
        self.unit = None
        self.notes = ()

    @functools.cached_property
    def digest(self) -> str:
        values = [value if isinstance(value, str) else float(value) for value in self._values]
        periods = [(sorted(days), ranges) for days, ranges in self._periods]
        return cache.digest("schedule", periods, values, self._dates, self.unit)

    def in_unit(self, unit: str) -> "Schedule":
        if unit == self.unit:
            return self
        named = (currency_of(value) for value in self._written_values() if isinstance(value, str))
        unit = in_currency(unit, currency := next(filter(None, named), None))
        values, problems = [], []
        for key, value in zip((*self._keys, "otherwise"), self._written_values(), strict=True):
            try:
                values.append(parse_quantity(value, unit) if isinstance(value, str) else value)
                if math.isinf(values[-1]):
                    raise InputError("is infinite, which has no mean over a step; give a large number")
            except InputError as error:
                problems.append(f'the schedule\'s value for "{key}" {error}')
        if problems:
            raise InputError(*problems)
        converted = self._with(values, unit)
        converted._is_bare = currency is None
        return converted

    def _named(self, unit: str) -> "Schedule":
        named = self._with(self._numbers().tolist(), unit)
        named._is_bare = False
        return named

    def scaled(self, factor: float) -> "Schedule":
        return self._with((self._numbers() * factor).tolist(), self.unit)

    def bounds(self) -> tuple[float, float]:
        values = self._numbers()[_entries_in_use(self._periods, bool(self._dates))]
        return float(values.min()), float(values.max())

    def mean(self) -> float:
        values, days = self._numbers(), [_day(self._periods, (kind - 1) % 7, kind) for kind in range(7)]
        return float(sum(values[entries] @ np.diff(edges, append=DAY) for edges, entries in days)) / (7 * DAY)

    def definition(self) -> dict[str, Any]:
        *values, otherwise = self._written_values()
        holidays = {"holidays": list(self._holidays)} if self._holidays else {}
        return {"schedule": dict(zip(self._keys, values, strict=True)), "otherwise": otherwise, **holidays}

    def __repr__(self) -> str:
        return "Schedule({schedule}, otherwise={otherwise!r}, holidays={0})".format(self._holidays, **self.definition())

    def _doubts(self, timeline: Timeline) -> list[str]:
        in_use = _entries_in_use(self._periods, bool(self._dates))
        doubts = [
            f'the schedule\'s entry "{key}" never applies, as '
            + ("it has no holidays" if days == {_HOLIDAY} and not self._dates else "later entries win")
            for entry, (key, (days, _)) in enumerate(zip(self._keys, self._periods, strict=True))
            if entry not in in_use
        ]
        first, last = (clock.moment(time).year for time in (timeline.start + DAY, timeline.end - DAY))
        years = [(start[0], end[0]) for start, end in self._dates if start[0]]
        if years and not any(start <= max(first, last) and end >= first for start, end in years):
            doubts.append(f"the schedule's dated holidays are not in {first}, the run's year; leave their year out")
        return doubts

    def _with(self, values: list[float], unit: str | None) -> "Schedule":
        changed = Schedule(dict(zip(self._keys, values[:-1], strict=True)), values[-1], self._holidays)
        changed.unit, changed._is_bare = unit, self._is_bare
        return changed

    def _written_values(self) -> list[float | str]:
        values = [value if isinstance(value, str) else float(value) for value in self._values]
        return [format_quantity(float(value), self.unit) for value in values] if self.unit else values

    def _numbers(self) -> np.ndarray:
        if any(isinstance(value, str) for value in self._values):
            raise InputError('the schedule\'s values carry units; choose one first, as in schedule.in_unit("W")')
        return np.array(self._values, dtype=float)

    def _means(self, timeline: Timeline, first: int, count: int) -> np.ndarray:
        edges, entries = _lay_out(self._periods, self._dates, timeline)
        return Staircase(edges, self._numbers()[entries]).means(timeline.starts(first, count), timeline.step)


@functools.lru_cache(maxsize=16)
def _lay_out(
    periods: tuple[_Period, ...], holidays: tuple[tuple[_Date, _Date], ...], timeline: Timeline
) -> tuple[np.ndarray, np.ndarray]:
    """The UTC times at which the entry in force changes during a run, and those entries."""
    days = range(int(timeline.start // DAY) - 3, int(timeline.end // DAY) + 3)
    dates = [clock.moment(day * DAY) for day in days]
    kinds = [_HOLIDAY if _is_holiday(date, holidays) else date.weekday() for date in dates]
    patterns = [_day(periods, kinds[i - 1], kinds[i]) for i in range(1, len(days))]
    wall = np.concatenate([day * DAY + edges for day, (edges, _) in zip(days[1:], patterns, strict=True)])
    entries = np.concatenate([entries for _, entries in patterns])

    changes, offsets = clock.offset_changes(timeline.timezone, timeline.start, timeline.end)
    edges = np.unique(np.concatenate([changes[1:], *(wall - offset for offset in set(offsets))]))
    edges = np.concatenate([[timeline.start], edges[edges > timeline.start]])
    on_wall = edges + offsets[np.searchsorted(changes, edges, side="right") - 1]
    in_force = entries[np.searchsorted(wall, on_wall, side="right") - 1]
    is_change = np.append(True, in_force[1:] != in_force[:-1])
    return np.append(edges[is_change], edges[-1] + DAY), in_force[is_change]


@functools.lru_cache(maxsize=64)
def _entries_in_use(periods: tuple[_Period, ...], has_holidays: bool) -> np.ndarray:
    kinds = range(_HOLIDAY + has_holidays)
    pairs = [(before, kind) for kind in kinds for before in kinds if _HOLIDAY in (before, kind)]
    pairs += [((kind - 1) % 7, kind) for kind in range(7)]
    return np.unique(np.concatenate([_day(periods, *pair)[1] for pair in pairs]))


@functools.lru_cache(maxsize=1024)
def _day(periods: tuple[_Period, ...], day_before: int, day: int) -> tuple[np.ndarray, np.ndarray]:
    """The seconds from which each entry holds on one kind of day, and those entries; the last is `otherwise`."""
    spans = [
        (start - shift, end - shift, entry)
        for entry, (days, ranges) in enumerate(periods)
        for kind, shift in ((day_before, DAY), (day, 0))
        if kind in days
        for start, end in ranges
    ]
    edges = np.array(sorted({0, *(edge for span in spans for edge in span[:2] if 0 < edge < DAY)}), dtype=float)
    entries = np.full(len(edges), len(periods))
    for start, end, entry in spans:
        entries[(start <= edges) & (edges < end)] = entry
    return edges, entries


def _is_holiday(date: dt.datetime, holidays: tuple[tuple[_Date, _Date], ...]) -> bool:
    for first, last in holidays:
        today = (date.year if first[0] else 0, date.month, date.day)
        if first <= today <= last or (last < first and not last < today < first):
            return True
    return False


@functools.lru_cache(maxsize=MOST_ENTRIES)
def _parse_period(key: str) -> _Period:
    days: set[int] = set()
    ranges = []
    for word in re.sub(r" ?[-–—] ?", "-", " ".join(key.lower().replace(",", " ").split())).split() or [""]:
        if hours := _HOURS.fullmatch(word):
            parts = [int(part or 0) for part in hours.groups()]
            start, end = (3600 * h + 60 * m + s for h, m, s in (parts[:3], parts[3:]))
            if max(parts) > 59 or start >= DAY or end > DAY:
                raise InputError(f'the schedule\'s entry "{key}" has a time that does not exist; use 00:00 to 24:00')
            ranges.append((start, end if end > start else end + int(DAY)))
        else:
            days.update(_GROUPS.get(word) or _parse_days(word, key))
    return frozenset(days or range(7)), tuple(ranges or [(0, int(DAY))])


def _parse_days(word: str, key: str) -> list[int]:
    names = word.split("-")
    ends = [day for name in names for day in range(7) if len(name) > 1 and _DAY_NAMES[day].startswith(name)]
    if len(ends) != len(names) or len(ends) > 2:
        raise InputError(
            f'the schedule\'s entry "{key[:80]}" is not understood at "{word[:40]}"; '
            'write it like "mon-fri 06:00-22:00", "sat,sun" or "22:00-06:00"'
        )
    return [(ends[0] + later) % 7 for later in range((ends[-1] - ends[0]) % 7 + 1)]


def _parse_holiday(text: str) -> tuple[_Date, _Date]:
    """The first and last date, with a year of 0 for every year."""
    mistake = InputError(f'the holiday "{text[:40]}" is not a date; write it like 12-25, 2016-03-28 or 08-01..08-21')
    dates = []
    for part in text.removesuffix(" 00:00:00").split(".."):
        if not (match := _DATE.fullmatch(part.strip())):
            raise mistake
        year, month, day = (int(each or 0) for each in match.groups())
        try:
            dt.date(year or 2000, month, day)
        except ValueError:
            raise mistake from None
        dates.append((year, month, day))
    first, last = dates[0], dates[-1]
    if len(dates) > 2 or bool(first[0]) != bool(last[0]) or (first[0] and last < first):
        raise mistake
    return first, last
