"""Recording one row for several steps."""

import dataclasses
import datetime as dt

import numpy as np

from dynsim.engine.handover import RunSetup
from dynsim.inputs import Timeline
from dynsim.inputs.time.clock import show_duration
from dynsim.results import series
from dynsim.results.recorder import Recorder
from dynsim.support.errors import InputError
from dynsim.support.units import parse_quantity


def parse_interval(every: float | str | dt.timedelta) -> float:
    every = every.total_seconds() if isinstance(every, dt.timedelta) else every
    try:
        seconds = parse_quantity(every, "s") if isinstance(every, str) else float(every)
    except (InputError, TypeError):
        seconds = 0.0
    if not 0 < seconds < np.inf:
        raise InputError(f'the recording interval is "{every}"; write it like 15min, 1h or 1d')
    return seconds


def steps_per_row(timeline: Timeline, interval: float) -> int:
    count, shown = round(interval / timeline.step), show_duration(interval)
    if count < 1 or abs(interval / timeline.step - count) > 1e-6:
        step = show_duration(timeline.step)
        raise InputError(f"the recording interval is {shown}, but must be a whole number of steps of {step}")
    if timeline.steps % count:
        length = show_duration(timeline.steps * timeline.step)
        raise InputError(f"the recording interval is {shown}, but must divide the run, which lasts {length}")
    return count


def rows_of(timeline: Timeline, every: int) -> Timeline:
    return dataclasses.replace(timeline, step=timeline.step * every, steps=timeline.steps // every)


class Thinner:
    """Stands between the engine and a recorder. A row holds the states after its last step, and the means of the rest.

    A stream's enthalpy and temperature are weighted by its recorded flow, so that flow times enthalpy keeps its energy.
    """

    def __init__(self, setup: RunSetup, recorder: Recorder) -> None:
        self._recorder, self._every, self._all_rows = (
            recorder,
            setup.steps_per_row,
            setup.timeline.steps // setup.steps_per_row,
        )
        self._steps = np.empty((series.chunk_rows(setup.timeline.steps, setup.width), setup.width))
        self._states = [
            each.first + index for each in setup.columns if each.initial is not None for index in range(each.width)
        ]
        places = {each.name: each.first for each in setup.columns}
        pairs = [
            (places[f"{port.name}.{carried}"], places[f"{port.name}.mass_flow"])
            for port in setup.assembly.flows.branch_of
            for carried in ("enthalpy", "temperature")
            if f"{port.name}.{carried}" in places and f"{port.name}.mass_flow" in places
        ]
        self._carried, self._flows = [pair[0] for pair in pairs], [pair[1] for pair in pairs]
        self._open_sums = np.zeros(setup.width + len(pairs))  # of the row that is not yet whole
        self._first = 0

    def room(self, first_step: int, count: int) -> np.ndarray:
        self._first, row = first_step, first_step // self._every
        last = (row + len(self._recorder.room(row, self._all_rows))) * self._every
        return self._steps[: min(count, last - first_step)]

    def filled(self, steps_done: int) -> None:
        steps, every = self._steps[: steps_done - self._first], self._every
        if not len(steps):
            return
        ends = np.arange(every - self._first % every, len(steps) + 1, every)
        starts = np.append(0, ends[ends < len(steps)])
        carried = steps[:, self._carried] * steps[:, self._flows]
        sums = np.hstack([np.add.reduceat(steps, starts), np.add.reduceat(carried, starts)])
        if self._first % every:
            sums[0] += self._open_sums
        self._open_sums = sums[-1].copy()
        if not len(ends):
            return
        plain, weighted = np.hsplit(sums[: len(ends)], [steps.shape[1]])
        rows = self._recorder.room(self._first // every, len(ends))
        rows[:] = plain / every
        rows[:, self._states] = steps[ends - 1][:, self._states]
        flows = plain[:, self._flows]
        rows[:, self._carried] = np.divide(weighted, flows, out=rows[:, self._carried], where=flows > 0)
        self._recorder.filled(steps_done // every)
