"""Puts stamped rows on a regular grid: their order, daylight saving, typical years, repeats and gaps."""

import calendar
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from dynsim.inputs.notes import Doubt
from dynsim.inputs.source import choice, duration
from dynsim.inputs.tables.stamps import Stamps
from dynsim.inputs.tables.table import MOST_ROWS
from dynsim.inputs.time import clock
from dynsim.inputs.time.clock import DAY, HOUR
from dynsim.support.errors import InputError

GRID_OPTIONS = ("max_gap",)
LONGEST_GAP = 3 * HOUR
LARGEST_SHARE_FILLED = 0.05
# The calendar of a typical year that has a 29 February.
NOMINAL_LEAP_YEAR = 2024

# One zone for each common rule of daylight saving, to recognise its skipped and repeated hours by.
_SAVING_RULES = {
    "Europe/Brussels": "central Europe",
    "Europe/Lisbon": "western Europe",
    "Europe/Athens": "eastern Europe",
    "America/New_York": "North America",
    "Australia/Sydney": "Australia",
    "Pacific/Auckland": "New Zealand",
}


@dataclass
class Grid:
    """Slot `i` has the stamp `start + i * step` and holds row `rows[i]`, or none if that is -1.

    Stamps are in UTC if the file's `timezone` is known, and else in local standard time.
    `marks` is where in its interval a stamp lies: `start`, `middle` or `end`; None if nothing says.
    """

    start: float
    step: float
    rows: np.ndarray
    timezone: str | None
    marks: str | None
    is_typical: bool
    place: Callable[[int], str]
    longest_gap: float | None
    notes: list[str]

    @property
    def stamp_to_middle(self) -> float:
        return {"start": 0.5, "middle": 0.0, "end": -0.5}[self.marks or "start"] * self.step

    def arrange(self, values: np.ndarray) -> np.ndarray:
        """A column's values by slot, with NaN in the gaps."""
        return np.append(values, np.nan)[self.rows]

    def slot_place(self, slot: int) -> str:
        """The line of a slot, or else of the next one that has a row."""
        return self.place(int(self.rows[slot + np.argmax(self.rows[slot:] >= 0)]))

    def fill(self, arranged: np.ndarray, label: str, doubt: str = "") -> np.ndarray:
        """Draws straight lines across short gaps and notes them. Long or many gaps are refused.

        `doubt` says why they may be no gaps at all.
        """
        supply = f"{doubt}. Only if values are really missing, supply them" if doubt else "supply them"
        is_missing = np.isnan(arranged)
        if not is_missing.any():
            return arranged
        if is_missing.all():
            raise InputError(f"{self.slot_place(0)}: {label} has no values")
        starts, ends = np.flatnonzero(np.diff(is_missing, prepend=False, append=False)).reshape(-1, 2).T
        limit = LONGEST_GAP if self.longest_gap is None else self.longest_gap
        if (long := np.flatnonzero((ends - starts) * self.step > limit)).size:
            first, length = starts[long[0]], (ends - starts)[long[0]] * self.step
            raise InputError(
                f"{self.slot_place(first)}: {label} has no values for {clock.show_duration(length)} from "
                f"{clock.show(self.start + first * self.step, self.timezone)}, and only gaps of up to "
                f"{clock.show_duration(limit)} are filled; {supply}, or add "
                f"#max_gap={np.ceil((ends - starts).max() * self.step / HOUR):g}h to the file's name"
            )
        count = int(is_missing.sum())
        if self.longest_gap is None and count > max(LARGEST_SHARE_FILLED * len(arranged), 3):
            raise InputError(
                f"{self.slot_place(starts[0])}: {label} lacks {count:,} of {len(arranged):,} values at a step of "
                f"{clock.show_duration(self.step)}, the first here; {supply}, or add #max_gap=3h to the file's "
                "name to fill them all"
            )
        self.notes.append(
            Doubt(
                f"filled {count:,} missing value{'s' * (count > 1)} of {label} by interpolation, "
                f"the first at {clock.show(self.start + starts[0] * self.step, self.timezone)}"
                + (f"; {doubt}" if doubt else "")
            )
        )
        known = np.flatnonzero(~is_missing)
        return np.interp(np.arange(len(arranged)), known, arranged[known])


def make_grid(
    stamps: Stamps, values: np.ndarray, place: Callable[[int], str], options: Mapping[str, str], notes: list[str]
) -> Grid:
    """`values` has a line for each column in use; it shows which rows are empty and which repeat one another."""
    if len(stamps.days) < 2:
        raise InputError(f"{place(0)}: one row does not show the step; give at least two")
    rows = np.arange(len(stamps.days))
    wall = stamps.days + stamps.times
    if np.median(np.sign(np.diff(wall))) < 0:
        rows, wall = rows[::-1], wall[::-1]
    step = _usual_step(wall, place)
    marks = choice("stamp", options["stamp"], ("start", "middle", "end")) if "stamp" in options else stamps.marks

    is_late_midnight = np.append(False, (np.diff(wall) == step - DAY) & (stamps.times[rows][1:] == 0)) & (step < DAY)
    wall = wall + is_late_midnight * DAY
    if marks is None and step < DAY and (wall[0] - step) % DAY == 0 and wall[-1] % DAY == 0:
        marks = "end"
        notes.append("stamps were read as the ends of their intervals, since the last is midnight (option: stamp)")

    typical = _on_nominal_year(wall, step, stamps.has_years)
    wall = wall if typical is None else typical
    timezone = clock.zone_name(options["timezone"]) if "timezone" in options else stamps.timezone
    if stamps.offsets is not None:
        times = wall - stamps.offsets[rows]
        timezone = timezone or clock.fixed_zone(stamps.offsets.min() / HOUR)
    else:
        is_empty = np.isnan(values).all(axis=0)[rows]
        times, timezone = _leave_wall_clock(wall, step, timezone, is_empty, lambda index: place(rows[index]), notes)
        rows, times = rows[~np.isnan(times)], times[~np.isnan(times)]

    if (np.diff(times) < 0).any():
        order = np.argsort(times, kind="stable")
        rows, times = rows[order], times[order]
    start, slots = _slots(times, step, timezone, lambda index: place(rows[index]))
    by_slot = np.full(slots[-1] + 1, -1)
    by_slot[slots[::-1]] = rows[::-1]
    _check_repeats(rows, by_slot[slots], values, place, notes)
    _repeat_28_february(by_slot, start, step, notes)
    return Grid(start, step, by_slot, timezone, marks, typical is not None, place, longest_gap(options), notes)


def longest_gap(options: Mapping[str, str]) -> float | None:
    return duration("max_gap", options["max_gap"], 0, 366 * DAY) if "max_gap" in options else None


def _usual_step(wall: np.ndarray, place: Callable[[int], str]) -> float:
    gaps = np.diff(np.unique(wall))
    if not gaps.size:
        raise InputError(f"{place(1)}: every row has the same stamp")
    step = float(np.quantile(gaps, 0.5, method="lower"))
    # Loggers' stamps wander by a second or two.
    return 60.0 * round(step / 60) if step > 55 and abs(step - 60 * round(step / 60)) <= 3 else step


def _on_nominal_year(wall: np.ndarray, step: float, has_years: bool) -> np.ndarray | None:
    """The stamps moved to one stand-in year, if they are a typical year: months of several years, or of none."""
    dates = (wall // DAY).astype("datetime64[D]")
    months = dates.astype("datetime64[M]")
    month, into_month = months.astype(np.int64) % 12, wall - months.astype("datetime64[s]").astype(np.int64)
    # A 29 February of one row is only the midnight that ends the 28th.
    has_leap_day = ((month == 1) & (into_month > 28 * DAY)).any()
    first_year, last_year = (clock.moment(time).year for time in (wall[0] + step, wall[-1] - step))
    lacks_leap_day = first_year == last_year and calendar.isleap(first_year) and not has_leap_day
    lacks_leap_day &= step < DAY and wall[-1] - wall[0] > 364 * DAY
    if has_years and not lacks_leap_day and not (np.abs(np.diff(wall)) > 300 * DAY).any():
        return None
    year = NOMINAL_LEAP_YEAR if has_leap_day else clock.NOMINAL_YEAR
    month_starts = (np.datetime64(f"{year}-01") + np.arange(13)).astype("datetime64[s]").astype(np.int64)
    moved = month_starts[month] + into_month
    moved += np.cumsum(np.append(0, np.diff(moved) < -300 * DAY)) * float(month_starts[12] - month_starts[0])
    jumps = np.abs(np.diff(wall)) > 300 * DAY
    is_at_month_ends = (np.minimum(into_month[1:], into_month[:-1])[jumps] <= DAY).all()
    return moved if is_at_month_ends and moved[-1] - moved[0] <= 366 * DAY else None


def _leave_wall_clock(
    wall: np.ndarray,
    step: float,
    timezone: str | None,
    is_empty: np.ndarray,
    place: Callable[[int], str],
    notes: list[str],
) -> tuple[np.ndarray, str | None]:
    """Times free of daylight saving, NaN for empty rows in an hour that it skips, and the zone that they were in."""
    if timezone and (step > HOUR or timezone.startswith("UTC")):
        return wall - clock.standard_offset(timezone, wall[0]), timezone
    if timezone:
        times, is_skipped = _to_utc(wall, timezone)
        if (filled := np.flatnonzero(is_skipped & ~is_empty & np.isin(times, times[~is_skipped]))).size:
            fixed = clock.fixed_zone(clock.standard_offset(timezone, wall[0]) / HOUR)
            raise InputError(
                f"{place(filled[0])}: {clock.show(wall[filled[0]])} does not exist in {timezone}, where the clocks go "
                f"forward then; if the stamps ignore daylight saving, add #timezone={fixed} to the file's name"
            )
        return np.where(is_skipped & is_empty, np.nan, times), timezone

    best, fewest, region = wall, np.count_nonzero(np.diff(wall) != step), None
    for zone, name in _SAVING_RULES.items() if fewest and step <= HOUR else ():
        times, is_skipped = _to_utc(wall, zone)
        is_dropped = is_skipped & is_empty
        if (breaks := np.count_nonzero(np.diff(times[~is_dropped]) != step)) < fewest:
            best = np.where(is_dropped, np.nan, times + clock.standard_offset(zone, wall[0]))
            fewest, region = breaks, name
    if region:
        notes.append(f"the stamps follow daylight saving as in {region}, and were moved to standard time")
    return best, None


def _to_utc(wall: np.ndarray, timezone: str) -> tuple[np.ndarray, np.ndarray]:
    """UTC times, taking the first of two equal stamps as summer time, and which stamps the clocks skip."""
    changes, offsets = clock.offset_changes(timezone, wall.min() - DAY, wall.max() + DAY)
    earlier, later = changes[1:] + offsets[:-1], changes[1:] + offsets[1:]
    period = np.searchsorted(np.maximum(earlier, later), wall, side="right")
    is_skipped = np.zeros(len(wall), dtype=bool)
    for change, (left, reached) in enumerate(zip(earlier, later, strict=True)):
        if reached > left:
            is_skipped |= (wall >= left) & (wall < reached)
            continue
        doubtful = np.flatnonzero((wall >= reached) & (wall <= left))
        stamps, firsts, counts = np.unique(wall[doubtful], return_index=True, return_counts=True)
        period[doubtful] = change + 1
        period[doubtful[firsts[(counts > 1) | (stamps < left)]]] = change
    return wall - offsets[period], is_skipped


def _slots(
    times: np.ndarray, step: float, timezone: str | None, place: Callable[[int], str]
) -> tuple[float, np.ndarray]:
    slots = np.rint((times - times[0]) / step)
    start = float(np.rint(np.median(times - slots * step)))
    if (astray := np.flatnonzero(np.abs(times - start - slots * step) > min(0.1 * step, 60))).size:
        raise InputError(
            f"{place(astray[0])}: {clock.show(times[astray[0]], timezone)} is off the step of "
            f"{clock.show_duration(step)} that most rows have; the step must be regular"
        )
    if slots[-1] > MOST_ROWS:
        after = int(np.argmax(np.diff(slots))) + 1
        raise InputError(f"{place(after)}: the time jumps by {clock.show_duration(times[after] - times[after - 1])}")
    return start, slots.astype(np.intp)


def _check_repeats(
    rows: np.ndarray, kept: np.ndarray, values: np.ndarray, place: Callable[[int], str], notes: list[str]
) -> None:
    repeats, firsts = rows[rows != kept], kept[rows != kept]
    are_equal = np.isclose(values[:, repeats], values[:, firsts], rtol=0, atol=0, equal_nan=True).all(axis=0)
    if (unlike := np.flatnonzero(~are_equal)).size:
        raise InputError(
            f"{place(repeats[unlike[0]])}: this row has the stamp of {place(firsts[unlike[0]])} but another value; "
            "keep one row for each time, or add #timezone=NAME to the file's name if the clocks go back here"
        )
    if repeats.size:
        notes.append(f"left out {repeats.size:,} repeated row{'s' * (repeats.size > 1)}")


def _repeat_28_february(by_slot: np.ndarray, start: float, step: float, notes: list[str]) -> None:
    """Some providers leave out every 29 February."""
    starts, ends = np.flatnonzero(np.diff(by_slot < 0, prepend=False, append=False)).reshape(-1, 2).T
    for first, end in zip(starts, ends, strict=True):
        if (end - first) * step == DAY and 2 * first >= end:
            middle = clock.moment(start + first * step + DAY / 2)
            if (middle.month, middle.day) == (2, 29):
                by_slot[first:end] = by_slot[2 * first - end : first]
                notes.append(Doubt(f"29 February {middle.year} is missing, so the day before it is repeated"))
