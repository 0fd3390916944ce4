"""The period of a run as the user states it."""

import datetime as dt
from collections.abc import Callable
from typing import NamedTuple

from dynsim.inputs.time import clock
from dynsim.inputs.time.clock import DAY
from dynsim.inputs.time.timeline import Timeline, date_in, parse_date
from dynsim.support.errors import InputError
from dynsim.support.units import parse_quantity

_Placer = Callable[[float, str | None, float | None, str | None], Timeline]


class Period(NamedTuple):
    step: float
    start: str | None = None
    days: float | None = None
    timezone: str | None = None
    end: str | None = None

    def timeline(self, place: _Placer) -> Timeline:
        """`place` puts a step, a start, days and a zone on the calendar of the run's inputs."""
        if self.end is None:
            return place(self.step, self.start, self.days, self.timezone)
        if self.days is not None:
            raise InputError("the run has both an end and a number of days; give one of them")
        end = str(self.end)
        if any(letter.isalpha() for letter in end.replace("T", "")):
            return place(self.step, self.start, _duration(end) / DAY, self.timezone)
        (year, rest), start = parse_date(end, "end"), self.start
        opening = place(self.step, start, self.step / DAY, self.timezone)
        if year is not None and opening.nominal:
            # Nothing else has a date, so the end gives the start its year.
            is_later = rest > (parse_date(start and str(start))[1] or (1, 1, 0, 0, 0))
            start = f"{year if is_later else year - 1}-{str(start or '01-01').strip()}"
            opening = place(self.step, start, self.step / DAY, self.timezone)
        # The length may move the start to another year, in which February may differ.
        opening = place(self.step, start, _days_until(opening, year, rest, end), self.timezone)
        return place(self.step, start, _days_until(opening, year, rest, end), self.timezone)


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
