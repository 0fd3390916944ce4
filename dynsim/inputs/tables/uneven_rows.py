"""Slots for rows that keep no regular step: a logger's, a historian's, and those that state their own interval."""

import dataclasses
from collections.abc import Callable, Mapping

import numpy as np

from dynsim.inputs.notes import Doubt
from dynsim.inputs.tables.grid import LONGEST_GAP, Grid
from dynsim.inputs.tables.table import MOST_ROWS
from dynsim.inputs.time import clock
from dynsim.inputs.time.clock import DAY
from dynsim.support.errors import InputError

# Where most rows come within this factor of the usual step, a logger writes them, and a longer wait is a gap.
_STEADY = 4.0
_ROUND_STEPS = (3600.0, 1800.0, 900.0, 600.0, 300.0, 120.0, 60.0, 30.0, 10.0, 5.0, 2.0, 1.0)


def calendar_months(wall: np.ndarray, marks: str | None) -> tuple[np.ndarray, np.ndarray, str] | None:
    """Stamps, lengths and marks, if the rows are dated by the first or the last days of months."""
    for moved, marked in ((wall, marks or "start"), (wall + DAY, "end")):
        months = moved.astype("datetime64[s]").astype("datetime64[M]")
        if (_seconds(months) == moved).all():
            count = np.diff(np.unique(months)).min()
            return moved, np.abs(_seconds(months + (-count if marked == "end" else count)) - moved), marked
    return None


def stated_lengths(wall: np.ndarray, times: np.ndarray, lengths: np.ndarray, step: float) -> np.ndarray:
    """The true lengths of intervals that were written on a wall clock, perhaps with their last minute or day."""
    to_next = np.diff(wall) - lengths[:-1]
    if (usual := float(np.median(to_next))) in (1.0, 60.0, DAY):
        lengths, to_next = lengths + usual, to_next - usual
    lengths = np.where(np.append(to_next == 0, False), np.append(np.diff(times), 0), lengths)
    return np.where(lengths > 0, lengths, step)


def keeps_another_step(steps: np.ndarray) -> np.ndarray:
    """Which of the waits between rows are among three or more equal ones in a row."""
    is_middle = np.zeros(len(steps) + 2, dtype=bool)
    is_middle[2:-2] = np.isclose(steps[1:-1], steps[:-2], rtol=0.01) & np.isclose(steps[1:-1], steps[2:], rtol=0.01)
    return is_middle[:-2] | is_middle[1:-1] | is_middle[2:]


def with_stated_intervals(grid: Grid, times: np.ndarray, lengths: np.ndarray) -> Grid:
    starts = times - lengths if grid.marks == "end" else times
    if (overlaps := np.flatnonzero(starts[1:] < (starts + lengths)[:-1] - 1e-3)).size:
        earlier, later = (grid.place(int(row)) for row in grid.rows[overlaps[0] : overlaps[0] + 2])
        raise InputError(f"{later}: this row's interval overlaps that of {earlier}; keep one row for each time")
    return _with_gaps(grid, times, starts, starts + lengths)


def until_the_next_row(grid: Grid, times: np.ndarray, is_held: bool) -> Grid:
    """Each row lasts until the next, but for a logger's gaps. Nothing that `is_held` has gaps."""
    steps = np.diff(times)
    step = grid.step
    is_steady = len(steps) >= 10 and np.mean((steps > step / _STEADY) & (steps < step * _STEADY / 1.5)) >= 0.8
    is_gap = (steps > _STEADY * step) & ~keeps_another_step(steps) & (is_steady and not is_held)
    lasting = np.where(is_gap, step, steps)
    if not is_held:
        _note_holding(lasting, step, lambda index: clock.show(times[index], grid.timezone), grid.notes)
    before, after = np.append(lasting[0] if len(steps) < 3 else step, lasting), np.append(lasting, _last(steps, step))
    share = {"start": 0.0, "middle": 0.5, "end": 1.0}[grid.marks or "start"]
    return _with_gaps(grid, times, times - share * before, times + (1 - share) * after)


def evened(grid: Grid, columns: Mapping[str, np.ndarray]) -> tuple[Grid, dict[str, np.ndarray]]:
    """Readings at a regular step, from straight lines between uneven ones. Gaps stay gaps."""
    stamps, edges = grid.stamps, grid.edges
    at = stamps if grid.marks is None else (edges[:-1] + edges[1:]) / 2
    step = next(each for each in _ROUND_STEPS if each <= max(grid.step, 1))
    first, end = np.floor(edges[0] / step), np.ceil(edges[-1] / step - 1e-6)
    if end - first > MOST_ROWS:
        after = int(np.argmax(np.diff(edges)))
        raise InputError(f"{grid.slot_place(after)}: the time jumps by {clock.show_duration(np.diff(edges).max())}")
    middles = (np.arange(first, end) + 0.5) * step
    slots = np.clip(np.searchsorted(edges, middles, side="right") - 1, 0, len(stamps) - 1)
    even = {}
    for name, column in columns.items():
        is_known = ~np.isnan(column)
        line = np.interp(middles, at[is_known], column[is_known]) if is_known.any() else np.nan
        even[name] = np.where(is_known[slots], line, np.nan)
    rows = grid.rows[slots]
    return dataclasses.replace(grid, start=first * step, step=step, rows=rows, marks="start", uneven=None), even


def _last(steps: np.ndarray, usual: float) -> float:
    """How long the last row lasts: as those just before it, if they keep a step."""
    return float(steps[-1]) if keeps_another_step(steps[-3:])[-1] else usual


def _note_holding(lasting: np.ndarray, step: float, show: Callable[[int], str], notes: list[str]) -> None:
    shortest, longest = (clock.show_duration(each) for each in (lasting.min(), lasting.max()))
    notes.append(f"the rows are from {shortest} to {longest} apart, and each is taken at its own time")
    if lasting.max() > max(LONGEST_GAP, 10 * step):
        notes.append(
            Doubt(
                f"there is no row for {longest} from {show(int(lasting.argmax()))}; if rows are written only when "
                "the value changes, that is right, and #gaps=hold says so"
            )
        )


def _with_gaps(grid: Grid, times: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> Grid:
    after = np.flatnonzero(starts[1:] > ends[:-1] + 1e-3) + 1
    edges = np.append(np.insert(starts, after, ends[after - 1]), ends[-1])
    share = {"start": 0.0, "middle": 0.5, "end": 1.0}[grid.marks or "start"]
    stamps = np.insert(times, after, (1 - share) * ends[after - 1] + share * starts[after])
    rows = np.insert(grid.rows, after, -1)
    return dataclasses.replace(grid, start=float(stamps[0]), rows=rows, uneven=(stamps, edges))


def _seconds(months: np.ndarray) -> np.ndarray:
    return months.astype("datetime64[s]").astype(float)
