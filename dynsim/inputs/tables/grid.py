"""A file's rows in the order of time, each in its slot, and the filling of the gaps between them."""

import dataclasses
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from dynsim.inputs.notes import Doubt
from dynsim.inputs.source import duration
from dynsim.inputs.time import clock
from dynsim.inputs.time.clock import DAY, HOUR
from dynsim.support.errors import InputError

LONGEST_GAP = 3 * HOUR
LARGEST_SHARE_FILLED = 0.05
# Rows this close are a logger's, which may drop any share of them without harm.
LOGGER_STEP = 60.0


@dataclass
class Grid:
    """Slot `i` holds row `rows[i]`, or none if that is -1. Its stamp is `start + i * step`.

    If the slots are `uneven`, that gives their stamps and their edges, and `step` is only their usual length.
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
    uneven: tuple[np.ndarray, np.ndarray] | None = None

    @property
    def stamp_to_middle(self) -> float:
        return {"start": 0.5, "middle": 0.0, "end": -0.5}[self.marks or "start"] * self.step

    @property
    def stamps(self) -> np.ndarray:
        return self.uneven[0] if self.uneven else self.start + np.arange(len(self.rows)) * self.step

    @property
    def edges(self) -> np.ndarray:
        if self.uneven:
            return self.uneven[1]
        return self.start + self.stamp_to_middle + (np.arange(len(self.rows) + 1) - 0.5) * self.step

    def cut(self, first: int, end: int) -> "Grid":
        uneven = self.uneven and (self.uneven[0][first:end], self.uneven[1][first : end + 1])
        return dataclasses.replace(self, start=float(self.stamps[first]), rows=self.rows[first:end], uneven=uneven)

    def arrange(self, values: np.ndarray) -> np.ndarray:
        """A column's values by slot, with NaN in the gaps."""
        return np.append(values, np.nan)[self.rows]

    def slot_place(self, slot: int) -> str:
        """The line of a slot, or else of the next one that has a row."""
        return self.place(int(self.rows[slot + np.argmax(self.rows[slot:] >= 0)]))

    def fill(self, arranged: np.ndarray, label: str, doubt: str = "", at: np.ndarray | None = None) -> np.ndarray:
        """Draws straight lines across short gaps and notes them. Long or many gaps are refused.

        `doubt` says why they may be no gaps at all. The values stand `at` these times, by default in mid-slot.
        """
        is_missing = np.isnan(arranged)
        if not is_missing.any():
            return arranged
        if is_missing.all():
            raise InputError(f"{self.slot_place(0)}: {label} has no values")
        starts, ends = runs(is_missing)
        edges, stamps = self.edges, self.stamps
        lengths, count = edges[ends] - edges[starts], int(is_missing.sum())
        limit = LONGEST_GAP if self.longest_gap is None else self.longest_gap
        supply = f"{doubt}. Only if values are really missing, supply them" if doubt else "supply them"
        advice = f"{supply}, or add #max_gap={max(np.ceil(lengths.max() / HOUR), 3):g}h to the file's name"
        if (long := np.flatnonzero(lengths > limit + 1e-3)).size:
            first = starts[long[0]]
            raise InputError(
                f"{self.slot_place(first)}: {label} has no values for {clock.show_duration(lengths[long[0]])} from "
                f"{clock.show(stamps[first], self.timezone)}, and only gaps of up to "
                f"{clock.show_duration(limit)} are filled; {advice}"
            )
        is_log = self.step <= LOGGER_STEP and not doubt
        if self.longest_gap is None and not is_log and count > max(LARGEST_SHARE_FILLED * len(arranged), 3):
            raise InputError(
                f"{self.slot_place(starts[0])}: {label} lacks {count:,} of {len(arranged):,} values at a step of "
                f"{clock.show_duration(self.step)}, the first here; {advice} to fill them all"
            )
        what = f"{count:,} missing value{'s' * (count > 1)}"
        if self.uneven:
            what = f"{len(starts):,} gap{'s' * (len(starts) > 1)}, {clock.show_duration(lengths.sum())} in all,"
        since = clock.show(stamps[starts[0]], self.timezone)
        self.notes.append(
            Doubt(f"filled {what} of {label} by interpolation, the first at {since}" + (f"; {doubt}" if doubt else ""))
        )
        at = (edges[:-1] + edges[1:]) / 2 if at is None else at
        return np.where(is_missing, np.interp(at, at[~is_missing], arranged[~is_missing]), arranged)


def runs(is_chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where each run of true values starts, and where the next false one is."""
    starts, ends = np.flatnonzero(np.diff(is_chosen, prepend=False, append=False)).reshape(-1, 2).T
    return starts, ends


def longest_gap(options: Mapping[str, str]) -> float | None:
    return duration("max_gap", options["max_gap"], 0, 366 * DAY) if "max_gap" in options else None
