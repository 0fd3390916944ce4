"""The period of a run as the user states it."""

import datetime as dt
from collections.abc import Callable
from typing import Any, NamedTuple

from dynsim.inputs.time import clock
from dynsim.inputs.time.clock import DAY
from dynsim.inputs.time.timeline import Timeline, date_in, parse_date, whole_steps, zoned_time
from dynsim.support.errors import InputError
from dynsim.support.units import parse_quantity

_Placer = Callable[[float, str | None, float | None, str | None], Timeline]


class Period(NamedTuple):
    """Times may be text, dates or timestamps with or without a zone. `days` and `end` may be a `timedelta`."""

    step: float
    start: Any = None
    days: Any = None
    timezone: str | None = None
    end: Any = None

    def timeline(self, place: _Placer, rounding_down: bool = False) -> Timeline:
        """`place` puts a step, a start, days and a zone on the calendar of the run's inputs.

        An end is moved back to a whole step if `rounding_down`, or if the start is a log's own.
        """
        if self.end is None:
            return place(self.step, self.start, _days(self.days), self.timezone)
        if self.days is not None:
            raise InputError("the run has both an end and a number of days; give one of them")
        end = f"{self.end.total_seconds():.15g} s" if isinstance(self.end, dt.timedelta) else str(self.end)
        if self.start is None and (first := self._opening_of_log(place)):
            return self._replace(start=first).timeline(place, rounding_down=True)

        def length(days: float) -> float:
            return (whole_steps(days * DAY, self.step) / DAY or days) if rounding_down else days

        if (zoned := zoned_time(end)) is not None:
            zone = place(self.step, self.start, self.step / DAY, self.timezone).timezone
            if zoned_time(str(self.start)) is None:
                return self._replace(end=clock.show(zoned, zone)).timeline(place, rounding_down)
            if (days := (zoned - (zoned_time(str(self.start)) or 0.0)) / DAY) <= 0:
                raise InputError(f'the end is "{end}", but must be after the start, {self.start}')
            return place(self.step, self.start, length(days), self.timezone)
        if any(letter.isalpha() for letter in end.replace("T", "")):
            return place(self.step, self.start, length(_duration(end) / DAY), self.timezone)
        (year, rest), start = parse_date(end, "end"), self.start
        opening = place(self.step, start, self.step / DAY, self.timezone)
        if year is not None and opening.nominal:
            # Nothing else has a date, so the end gives the start its year.
            is_later = rest > (parse_date(start and str(start))[1] or (1, 1, 0, 0, 0))
            start = f"{year if is_later else year - 1}-{str(start or '01-01').strip()}"
            opening = place(self.step, start, self.step / DAY, self.timezone)
        # The length may move the start to another year, in which February may differ.
        opening = place(self.step, start, length(_days_until(opening, year, rest, end)), self.timezone)
        return place(self.step, start, length(_days_until(opening, year, rest, end)), self.timezone)

    def _opening_of_log(self, place: _Placer) -> dt.datetime | None:
        """Where the inputs begin, if they are dated and last less than a year."""
        try:
            whole = place(self.step, None, None, self.timezone)
        except InputError:
            return None
        return clock.moment(whole.start).replace(tzinfo=dt.UTC) if whole.end - whole.start < 364 * DAY else None


def _days(days: Any) -> float | None:
    return days.total_seconds() / DAY if isinstance(days, dt.timedelta) else days


def _duration(end: str) -> float:
    try:
        return parse_quantity(end, "s")
    except InputError:
        raise InputError(f'the end is "{end[:40]}"; write it like 07-08, "2016-07-08 06:00" or 36h') from None


def _days_until(opening: Timeline, year: int | None, rest: tuple[int, ...], written: str) -> float:
    begins = clock.moment(opening.start + clock.utc_offset(opening.timezone, opening.start))
    if year is None:
        year = begins.year + (rest <= begins.timetuple()[1:6])
    if rest[2:] == (24, 0, 0):
        ends = date_in(year, (*rest[:2], 0, 0, 0), written, "end") + dt.timedelta(1)
    else:
        ends = date_in(year, rest, written, "end")
    if ends <= begins:
        raise InputError(f'the end is "{written}", but must be after the start, {begins:%Y-%m-%d %H:%M}')
    return (clock.to_utc(ends, opening.timezone) - opening.start) / DAY
