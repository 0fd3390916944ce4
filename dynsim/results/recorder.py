"""Keeps the rows that the engine fills, and writes them to the file as the run goes."""

import bisect
import datetime as dt
import functools
from collections.abc import Callable
from pathlib import Path

import numpy as np

from dynsim.engine.handover import RunSetup, Totals
from dynsim.inputs import Timeline
from dynsim.inputs.time import clock
from dynsim.results import series
from dynsim.results.results import Results
from dynsim.results.run_details import Facts
from dynsim.results.writing import RunFile, partial_path
from dynsim.support import safe_writing

_MOST_DAYS_SHOWN_SINGLY = 62


@functools.lru_cache(maxsize=64)
def _period_ends(timeline: Timeline) -> list[int]:
    """The steps with which a new month starts, or in a short run a new day; and the end of the run."""
    by_month = timeline.steps * timeline.step > _MOST_DAYS_SHOWN_SINGLY * clock.DAY
    start = clock.moment(timeline.start + clock.utc_offset(timeline.timezone, timeline.start))
    day, ends = dt.datetime(start.year, start.month, start.day), [0]
    while ends[-1] < timeline.steps:
        day = (day.replace(day=1) + dt.timedelta(32)).replace(day=1) if by_month else day + dt.timedelta(1)
        ends.append(min(round((clock.to_utc(day, timeline.timezone) - timeline.start) / timeline.step), timeline.steps))
    return [end for end in ends if end]


class Recorder:
    """Rows stay in memory if they fit. If not, only a chunk does, and the results read from the file.

    `totals_now` is asked at the end of each month, for the monthly heat by source.
    """

    def __init__(self, setup: RunSetup, out: Path | None, totals_now: Callable[[], Totals] | None = None) -> None:
        self._setup, self._out, self._totals_now = setup, None if out is None else Path(out), totals_now
        if self._out is not None:
            safe_writing.check_writable(self._out)
        steps = setup.timeline.steps
        self._streams = 8 * steps * setup.width > series.MOST_BYTES_IN_MEMORY
        self._chunk = series.chunk_rows(steps, setup.width) if self._streams or out else steps + 1
        self._rows = np.empty((self._chunk if self._streams else steps, setup.width))
        self._ends = _period_ends(setup.timeline) if totals_now and setup.width else [steps]
        self._marks: list[Totals] = []
        self._file: RunFile | None = None
        self._base = 0  # the step in the first of `_rows`
        self._done = self._written = self._pause = 0
        # After going back: how far the rows reach that are still there, and from where they have been written anew.
        self._reach = self._fork = 0
        self._is_shared = self._has_gap = self._is_kept_elsewhere = False
        self._plan_pause()

    @functools.cached_property
    def _variables(self) -> dict[str, series.Variable]:
        return series.variables_of(self._setup)

    def room(self, first_step: int, count: int) -> np.ndarray:
        """Rows for the next steps, up to the point at which something has to be written or noted."""
        return self._rows[first_step - self._base : min(first_step + count, self._pause) - self._base]

    def filled(self, steps_done: int) -> None:
        self._done = self._reach = steps_done
        if steps_done == self._pause < self._setup.timeline.steps:
            if steps_done % self._chunk == 0:
                self._flush()
            if self._totals_now and self._ends[bisect.bisect_left(self._ends, steps_done)] == steps_done:
                self._marks.append(self._totals_now())
            self._plan_pause()

    def _plan_pause(self) -> None:
        end = self._ends[min(bisect.bisect_right(self._ends, self._done), len(self._ends) - 1)]
        self._pause = min(end, (self._done // self._chunk + 1) * self._chunk)

    def _open(self) -> RunFile:
        if self._file is None:
            self._file = RunFile(self._out, self._setup.timeline, self._variables)
        return self._file

    def _flush(self) -> None:
        if self._done > self._written and not self._open().is_growing:
            # The run goes on after its partial file was put in place.
            old, self._file = self._open(), None
            self._open().copy(old, self._written)
        file = self._open()
        for first, last in series.spans(self._done - self._written, file.chunk):
            offset = self._written - self._base
            file.write(self._written + first, self._rows[offset + first : offset + last])
        self._written = self._done
        if self._streams:
            self._base = self._done

    def rewind(self, steps_done: int) -> None:
        """Carry on from another step. Results that were handed out keep the rows that they have."""
        if self._streams:
            self._flush()
        if self._is_shared:
            self._unshare()
        if steps_done > self._reach:
            self._blank(self._fork, steps_done)
        elif steps_done <= self._fork:
            self._has_gap = False
        self._marks = [mark for mark in self._marks if mark.steps <= steps_done]
        self._done = self._fork = steps_done
        self._written = steps_done if self._streams else min(self._written, steps_done)
        self._base = steps_done if self._streams else 0
        self._plan_pause()

    def _unshare(self) -> None:
        self._is_shared = False
        if self._streams:
            old, self._file = self._open(), None
            self._open().copy(old, self._reach)
        else:
            old_rows, self._rows = self._rows, np.empty_like(self._rows)
            self._rows[: self._reach] = old_rows[: self._reach]

    def _blank(self, first: int, last: int) -> None:
        """The steps up to a later snapshot have been run again since, so their rows are not that snapshot's past."""
        self._has_gap, self._reach, self._written = bool(self._setup.width), last, min(self._written, first)
        self._marks = [mark for mark in self._marks if mark.steps <= first]
        if not self._streams:
            self._rows[first:last] = np.nan
            return
        self._rows[:] = np.nan
        for start, end in series.spans(last - first, self._chunk):
            self._open().write(first + start, self._rows[: end - start])

    def results(self, totals: Totals, stopped: str = "") -> Results:
        if not stopped and totals.steps < self._setup.timeline.steps:
            stopped = f"the run has taken {totals.steps:,} of its {self._setup.timeline.steps:,} steps."
        facts = Facts(self._setup, totals, tuple(self._marks), stopped)
        if self._has_gap:
            facts.input_notes.append("Series are empty where the run was restored past steps that it had taken anew.")
        if self._streams:
            self._flush()
        self._is_shared = True
        return Results(
            facts, self._variables, self._open() if self._streams else series.Rows(self._rows[: totals.steps])
        )

    def finish(self, totals: Totals) -> Results:
        results = self.results(totals)
        if self._out is not None:
            try:
                self._complete(results, self._out)
            except safe_writing.KeptElsewhere:
                self._is_kept_elsewhere = True
                raise
        return results

    def abandon(self, totals: Totals, reason: str) -> Path | None:
        """Keeps what was computed beside the file that was asked for, and returns its name."""
        if self._out is None or self._is_kept_elsewhere:
            self._is_kept_elsewhere = False
            return None
        self._done = min(self._done, totals.steps)
        try:
            self._complete(self.results(totals, reason or "the run was stopped."), partial_path(self._out))
        except safe_writing.KeptElsewhere as error:
            return error.kept
        return partial_path(self._out)

    def _complete(self, results: Results, place: Path) -> None:
        if self._streams and not self._open().is_growing:
            results.save(place)
            return
        self._flush()
        file = self._open()
        try:
            file.complete(results._facts, place)
        finally:
            if not file.is_growing and self._streams:
                file.reopen()
            elif not file.is_growing:
                self._file, self._written = None, 0
