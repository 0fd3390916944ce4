"""Puts stamped rows on a grid, a regular one if they keep a step: their order, typical years and repeats."""

import calendar
import dataclasses
from collections.abc import Callable, Mapping

import numpy as np

from dynsim.inputs.notes import Doubt
from dynsim.inputs.source import choice
from dynsim.inputs.tables import uneven_rows
from dynsim.inputs.tables.grid import LOGGER_STEP, Grid, longest_gap, runs
from dynsim.inputs.tables.stamps import Stamps
from dynsim.inputs.tables.table import MOST_ROWS
from dynsim.inputs.tables.wall_clock import leave_wall_clock
from dynsim.inputs.time import clock
from dynsim.inputs.time.clock import DAY, HOUR
from dynsim.support.errors import InputError

GRID_OPTIONS = ("max_gap", "step")
# The calendar of a typical year that has a 29 February.
NOMINAL_LEAP_YEAR = 2024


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

    typical = wall if stamps.is_year else _on_nominal_year(wall, step, stamps.has_years)
    wall = wall if typical is None else typical
    lengths = None if stamps.lengths is None or marks != "start" else stamps.lengths[rows]
    if lengths is None and step >= 28 * DAY and (months := uneven_rows.calendar_months(wall, marks)):
        wall, lengths, marks = months
    timezone = clock.zone_name(options["timezone"]) if "timezone" in options else stamps.timezone
    if stamps.offsets is not None:
        times = wall - stamps.offsets[rows]
        timezone = timezone or clock.fixed_zone(stamps.offsets.min() / HOUR)
    elif stamps.is_steady_clock:
        times = wall - (clock.standard_offset(timezone, wall[0]) if timezone else 0.0)
    else:
        times = leave_wall_clock(wall, step, timezone, marks == "end", values[:, rows], lambda i: place(rows[i]), notes)

    order = np.argsort(times, kind="stable")[: np.count_nonzero(~np.isnan(times))]
    order = order[_without_repeats(times[order], rows[order], step, values, place, notes)]
    if len(order) < 2:
        raise InputError(f"{place(0)}: one row does not show the step; give at least two")
    if lengths is not None:
        lengths = lengths[order]
        lengths = uneven_rows.stated_lengths(wall[order], times[order], lengths, step) if marks == "start" else lengths
    grid = Grid(0.0, step, rows[order], timezone, marks, typical is not None, place, longest_gap(options), notes)
    is_held = choice("gaps", options.get("gaps", "hold" if stamps.is_held else "fill"), ("fill", "hold")) == "hold"
    # A table that holds its values by its format has no other tag's rows, so an empty cell is a gap there.
    is_empty = np.isnan(values).all(axis=0)[grid.rows] & ("gaps" in options or not stamps.is_held)
    return _into_slots(grid, times[order], lengths, is_empty, is_held)


def _into_slots(grid: Grid, times: np.ndarray, lengths: np.ndarray | None, is_empty: np.ndarray, is_held: bool) -> Grid:
    """`grid` has the rows in their order, but no times yet."""
    step = grid.step
    if lengths is not None and np.abs(lengths - step).max() > min(0.1 * step, 60):
        return uneven_rows.with_stated_intervals(grid, times, lengths)
    slots = np.rint((times - times[0]) / step)
    start = float(np.round(np.median(times - slots * step), 0 if step % 1 == 0 else 3))
    strides = np.diff(slots)
    is_regular = strides.min() > 0 and np.abs(times - start - slots * step).max() <= min(0.1 * step, 60)
    astray = np.flatnonzero(np.abs(times - start - slots * step) > 0.1 * step)
    if 0 < astray.size <= min(2, len(times) / 20) and step >= HOUR / 4 and not is_held:
        raise InputError(
            f"{grid.place(grid.rows[astray[0]])}: {clock.show(times[astray[0]], grid.timezone)} is off the step of "
            f"{clock.show_duration(step)} that the other rows keep; correct it, or if it is right, add #gaps=hold to "
            "the file's name, so that each value holds until the next row"
        )
    if is_held:
        is_regular &= strides.max() == 1 and not is_empty.any()
    elif lengths is None and grid.longest_gap is None and step < HOUR:
        is_regular &= np.count_nonzero(strides > 1) <= max(0.2 * len(strides), 3)
    if lengths is None and is_regular and strides.max() > 1:
        is_regular = not (uneven_rows.keeps_another_step(strides) & (strides > 1)).any()
    if not is_regular:
        # A historian leaves a tag's cell empty in the rows that another tag brought about.
        if (is_held or is_empty.mean() > 0.3) and np.count_nonzero(~is_empty) > 1:
            times = times[~is_empty]
            grid = dataclasses.replace(grid, rows=grid.rows[~is_empty], step=_usual_step(times, grid.place))
        return uneven_rows.until_the_next_row(grid, times, is_held)
    if slots[-1] > MOST_ROWS:
        after = int(np.argmax(strides)) + 1
        jump = clock.show_duration(times[after] - times[after - 1])
        raise InputError(f"{grid.place(grid.rows[after])}: the time jumps by {jump}")
    by_slot = np.full(int(slots[-1]) + 1, -1)
    by_slot[slots.astype(np.intp)] = grid.rows
    _repeat_28_february(by_slot, start, step, grid.notes)
    return dataclasses.replace(grid, start=start, rows=by_slot)


def _usual_step(wall: np.ndarray, place: Callable[[int], str]) -> float:
    gaps = np.diff(np.unique(wall))
    if not gaps.size:
        raise InputError(f"{place(1)}: every row has the same stamp; add a column with the time of day, like 13:00")
    step = float(np.quantile(gaps, 0.5, method="lower"))
    # Loggers' stamps wander by a second or two.
    if step > 55 and abs(step - 60 * round(step / 60)) <= 3:
        return 60.0 * round(step / 60)
    return float(round(step)) if abs(step - round(step)) < 0.02 * step else max(round(step, 3), 1e-3)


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


def _without_repeats(
    times: np.ndarray, rows: np.ndarray, step: float, values: np.ndarray, place: Callable[[int], str], notes: list[str]
) -> np.ndarray:
    """Which of the sorted rows to keep: of those with one stamp, the first that has a value."""
    is_first = np.append(True, np.diff(times) > 0)
    if is_first.all():
        return is_first
    stamp = np.cumsum(is_first) - 1
    is_empty = np.isnan(values).all(axis=0)[rows]
    kept = np.lexsort((is_empty, stamp))[is_first]
    are_equal = np.isclose(values[:, rows], values[:, rows[kept][stamp]], rtol=0, atol=0, equal_nan=True).all(axis=0)
    unlike = np.flatnonzero(~are_equal & ~is_empty)
    # A logger that writes whole seconds now and then writes twice in one.
    is_log = step < LOGGER_STEP and unlike.size < 0.1 * len(rows) and (np.abs(rows - rows[kept][stamp]) < 4).all()
    if unlike.size and not is_log:
        first = place(rows[kept[stamp[unlike[0]]]])
        raise InputError(
            f"{place(rows[unlike[0]])}: this row has the stamp of {first} but another value; keep one row for each time"
            + _clock_advice(times[unlike])
        )
    count = len(rows) - len(kept)
    notes.append((Doubt if unlike.size else str)(f"left out {count:,} repeated row{'s' * (count > 1)}"))
    return np.isin(np.arange(len(rows)), kept)


def _clock_advice(repeated: np.ndarray) -> str:
    """Only repeats within one hour of a year can be the work of the clocks."""
    waits = np.diff(repeated)
    if ((waits >= HOUR) & (waits < 300 * DAY)).any() or np.ptp(repeated[repeated < repeated[0] + DAY]) >= HOUR:
        return ""
    return ", or if the clocks go back here, add their zone to the file's name, as in #timezone=Europe/Rome"


def _repeat_28_february(by_slot: np.ndarray, start: float, step: float, notes: list[str]) -> None:
    """Some providers leave out every 29 February."""
    starts, ends = runs(by_slot < 0)
    for first, end in zip(starts, ends, strict=True):
        if (end - first) * step == DAY and 2 * first >= end:
            middle = clock.moment(start + first * step + DAY / 2)
            if (middle.month, middle.day) == (2, 29):
                by_slot[first:end] = by_slot[2 * first - end : first]
                notes.append(Doubt(f"29 February {middle.year} is missing, so the day before it is repeated"))
