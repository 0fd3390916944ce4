"""The steps of a run, and the rules that place them on a calendar."""

import contextlib
import datetime as dt
import functools
import math
import re
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from dynsim.inputs.time import clock
from dynsim.inputs.time.clock import DAY, HOUR
from dynsim.support.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

MOST_STEPS = 200_000_000
MOST_DAYS = 36_600
# A year of data from another zone misses the plant's year by at most this, which its other end makes up.
ZONE_SLACK = 26 * HOUR

_START = re.compile(r"(?:(\d{4})-)?(\d\d?)-(\d\d?)(?:[T ]+(\d\d?):(\d\d)(?::(\d\d))?)?")


@dataclass(frozen=True)
class Timeline:
    """`steps` steps of `step` seconds from `start` (seconds since 1970 UTC), on the plant's clock `timezone`.

    `nominal` says that the year is only a stand-in, because nothing in the run has a date.
    """

    start: float
    step: float
    steps: int
    timezone: str = "UTC"
    nominal: bool = False

    @property
    def end(self) -> float:
        return self.start + self.steps * self.step

    def index(self) -> "pd.DatetimeIndex":
        """The steps' starts, on the plant's clock."""
        import pandas as pd

        microseconds = np.rint(self.starts(0, self.steps) * 1e6).astype("datetime64[us]")
        return pd.DatetimeIndex(microseconds, name="time").tz_localize("UTC").tz_convert(clock.zone(self.timezone))

    def starts(self, first: int, count: int) -> np.ndarray:
        """The starts of some of the steps, in seconds since 1970 UTC."""
        return self.start + np.arange(first, first + count) * self.step

    def local_times(self, first: int, count: int) -> np.ndarray:
        """The starts of some of the steps on the plant's wall clock, in seconds since 1970-01-01 00:00."""
        starts = self.starts(first, count)
        changes, offsets = clock.offset_changes(self.timezone, self.start, self.end)
        return starts + offsets[np.searchsorted(changes, starts, side="right") - 1]

    def __str__(self) -> str:
        return f"{clock.show(self.start, self.timezone)} to {clock.show(self.end, self.timezone)} ({self.timezone})"


@functools.lru_cache(maxsize=256)
def make_timeline(
    step: float,
    start: str | None,
    days: float | None,
    timezone: str,
    weather_start: float | None,
    spans: tuple[tuple[float, float], ...],
) -> Timeline:
    """`weather_start` is when dated weather begins, and `spans` are the periods of the inputs that do not repeat."""
    if not 1 <= step <= HOUR:
        raise InputError(f"the step is {step:g} s; it must be from 1 s to 1 h")
    zoned = zoned_time(start)
    year, rest = parse_date(start) if zoned is None else (None, ())
    nominal = zoned is None and year is None and weather_start is None and not spans
    if zoned is not None:
        first, begins = zoned, clock.moment(zoned + clock.utc_offset(timezone, zoned))
    else:
        begins = (
            date_in(year, rest, start)
            if year is not None
            else _default_start(rest, days, timezone, weather_start, spans)
        )
        first = clock.to_utc(begins, timezone)
    if days is None:
        leap_start = DAY if (begins.month, begins.day) == (2, 29) else 0.0
        span = clock.to_utc(clock.years_later(begins, 1), timezone) + leap_start - first
        if log := _log_period(spans):
            first = log[0] if start is None else first
            span = _rest_of_log(first, log, step) or span
    elif 0 < days <= MOST_DAYS:
        span = days * DAY
    else:
        raise InputError(f"the run is {days:g} days long; it must be more than 0 and at most {MOST_DAYS:,} days")
    return Timeline(first, step, _count_steps(span, step), timezone, nominal)


def _log_period(spans: tuple[tuple[float, float], ...]) -> tuple[float, float] | None:
    """What the dated inputs have in common, if that is short of a year."""
    if not spans:
        return None
    earliest, latest = max(span[0] for span in spans), min(span[1] for span in spans)
    return (earliest, latest) if 0 < latest - earliest < 365 * DAY - ZONE_SLACK else None


def _rest_of_log(first: float, log: tuple[float, float], step: float) -> float:
    """Its length from `first` on, in whole steps; 0 if `first` lies outside, which the inputs will refuse."""
    if not log[0] - 1e-3 <= first < log[1]:
        return 0.0
    if log[1] - first < step - 1e-3:
        raise InputError(
            f"the dated inputs last only {clock.show_duration(log[1] - first)}, which is less than one step of "
            f"{clock.show_duration(step)}; give a shorter --step"
        )
    return whole_steps(log[1] - first, step)


def whole_steps(span: float, step: float) -> float:
    return math.floor(span / step + 1e-6) * step


def zoned_time(written: str | None) -> float | None:
    """Seconds since 1970 UTC, if a time states its offset, as 2016-07-01T06:00+02:00 does."""
    with contextlib.suppress(ValueError):
        moment = dt.datetime.fromisoformat((written or "").strip())
        if (
            ":" in str(written)
            and moment.tzinfo is not None
            and clock.EARLIEST_YEAR <= moment.year <= clock.LATEST_YEAR
        ):
            return moment.timestamp()
    return None


def _count_steps(span: float, step: float) -> int:
    steps = round(span / step)
    if steps > MOST_STEPS:
        raise InputError(f"the run has {steps:,} steps, past the limit of {MOST_STEPS:,}; shorten it or the step")
    if steps == 0 or abs(span / step - steps) > 1e-3:
        whole = math.ceil(span / step) * step / DAY
        raise InputError(
            f"a run of {clock.show_duration(span)} is {span / step:.8g} steps of {clock.show_duration(step)}; "
            f"choose a step that divides it, or a whole number of steps such as {whole:.12g} days"
        )
    return steps


def parse_date(start: str | None, what: str = "start") -> tuple[int | None, tuple[int, ...]]:
    if start is None:
        return None, ()
    match = _START.fullmatch(start.strip())
    if match is None:
        raise InputError(f'the {what} is "{start[:40]}"; write it like 07-01, 2016-01-01 or "2016-07-01 06:00"')
    return int(match[1]) if match[1] else None, tuple(int(part or 0) for part in match.groups()[1:])


def date_in(year: int, rest: tuple[int, ...], written: str | None = None, what: str = "start") -> dt.datetime:
    if not clock.EARLIEST_YEAR <= year <= clock.LATEST_YEAR:
        raise InputError(f"the {what} is in {year}; it must be from {clock.EARLIEST_YEAR} to {clock.LATEST_YEAR}")
    month, day, hour, minute, second = rest or (1, 1, 0, 0, 0)
    try:
        return dt.datetime(year, month, day, hour, minute, second)
    except ValueError:
        written = written or f"{month:02}-{day:02} {hour:02}:{minute:02}"
        raise InputError(f'the {what} "{written}" does not exist in {year}; the month comes before the day') from None


def _default_start(
    rest: tuple[int, ...],
    days: float | None,
    timezone: str,
    weather_start: float | None,
    spans: tuple[tuple[float, float], ...],
) -> dt.datetime:
    """The start in the weather's own year if the dated series cover the run then, or else in the first that they do."""
    weather_years = [] if weather_start is None else [clock.moment(weather_start + DAY).year]
    if not spans:
        return date_in(weather_years[0] if weather_years else clock.NOMINAL_YEAR, rest)
    earliest, latest = max(span[0] for span in spans), min(span[1] for span in spans)
    slack = ZONE_SLACK if latest - earliest >= 365 * DAY - ZONE_SLACK else 0.0
    opening = clock.moment(earliest + clock.utc_offset(timezone, earliest))
    for year in [*weather_years, *range(opening.year, clock.moment(latest).year + 1)]:
        try:
            begins = date_in(year, rest)
        except InputError:
            continue
        first = clock.to_utc(begins, timezone)
        last = first + days * DAY if days else clock.to_utc(clock.years_later(begins, 1), timezone)
        if earliest - slack <= first and last <= latest + slack:
            return begins
    return date_in(clock.moment(earliest + DAY).year, rest) if rest else opening
