"""Laying a measured series beside a simulated one."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from dynsim.inputs import Profile, Series, Timeline, as_profile
from dynsim.inputs.time import clock
from dynsim.support.errors import InputError

_KELVIN = 273.15
_KELVIN_WITHIN = 15.0
_COARSER_FROM = 1.5  # steps in a row of the log
#: What a row of a log may hold of a state, such as a tank's temperature. dynsim's own tables hold the end.
MEAN, START, END = "mean", "start", "end"
_CLEARLY_BETTER = 4.0  # in twice the logarithm of the likelihood
_BETTER_OVER_LONG_ROWS = 0.2  # the same for each point, where a wrong choice would hide more than half a step


def read_measured(name: str, source: Any, unit: str) -> Series:
    try:
        series = as_profile(source, unit)
    except InputError as error:
        raise InputError(*(f"the measured series for {name}: {problem}" for problem in error.problems)) from None
    if not isinstance(series, Series):
        raise InputError(f"{name} is set against a schedule; give a measured series, such as log.csv#column=T_out")
    return series


def is_measured(profiles: Iterable[Profile], timeline: Timeline) -> np.ndarray:
    """The steps for which every series has readings, and no gap that was filled."""
    known = np.ones(timeline.steps, dtype=bool)
    for each in profiles:
        if isinstance(each, Series):
            known &= each._is_measured(timeline)
    return known


def no_overlap(series: Series, timeline: Timeline) -> InputError:
    first, last = (clock.show(time, timeline.timezone) for time in series.span(timeline.timezone) or (0.0, 0.0))
    return InputError(
        f"{series.name} lasts from {first} to {last}, and has no overlap in time with the run, from {timeline}; "
        "check the dates, the #timezone, and that the log is longer than a step"
    )


class Pairing:
    """The points at which a run is set against a series: the steps, or the log's rows if those are longer.

    `times` are their middles, in seconds from the run's start. Only points that lie wholly in `chosen` steps are kept.
    """

    def __init__(self, series: Series, timeline: Timeline, chosen: np.ndarray, is_state: bool) -> None:
        self._step, self._is_state, self._is_instant = timeline.step, is_state, False
        span = series.span(timeline.timezone)
        if span and min(span[1], timeline.end) - max(span[0], timeline.start) < timeline.step - 1e-3:
            raise no_overlap(series, timeline)
        if span is None or series.step < _COARSER_FROM * timeline.step:
            edges = np.arange(timeline.steps + 1) * timeline.step
            values, is_kept = series._means(timeline, 0, timeline.steps), series._is_measured(timeline)
        else:
            edges = series._times - series.start + (span[0] - timeline.start)
            values, self._is_instant = series.values, series._is_instant
            is_kept = np.ones(len(values), dtype=bool) if series._is_filled is None else ~series._is_filled
        self._starts, self._ends = edges[:-1], edges[:-1] if self._is_instant else edges[1:]
        is_kept = is_kept & (self._starts > -1e-3) & (self._ends < timeline.steps * timeline.step + 1e-3)
        is_kept &= self._means(chosen.astype(float)) > 1 - 1e-6
        self._starts, self._ends, self.measured = self._starts[is_kept], self._ends[is_kept], values[is_kept]
        self.has_long_rows = series.step >= _COARSER_FROM * timeline.step
        is_stated = series._is_instant or "interpolate" in (series._origin or {})
        self.has_open_timing = is_state and not is_stated and series.step * _COARSER_FROM > timeline.step
        self.times = (self._starts + self._ends) / 2

    def __len__(self) -> int:
        return len(self.measured)

    def simulated(self, values: np.ndarray, timing: str = MEAN) -> np.ndarray:
        """A run's series at the points. A state's rows stand at the ends of their steps."""
        timing = timing if self.has_open_timing else MEAN
        if self._is_state and (self._is_instant or timing != MEAN):
            times = self._ends if timing == END else self._starts
            return np.interp(times, np.arange(1, len(values) + 1) * self._step, values)
        return self._means(step_means(values, self._is_state))

    def _means(self, values: np.ndarray) -> np.ndarray:
        edges = np.arange(len(values) + 1) * self._step
        if self._is_instant:
            return np.interp(self._starts, edges[:-1] + self._step / 2, values)
        area = np.append(0.0, np.cumsum(values)) * self._step
        return (np.interp(self._ends, edges, area) - np.interp(self._starts, edges, area)) / (self._ends - self._starts)


def step_means(values: np.ndarray, is_state: bool, timing: str = MEAN) -> np.ndarray:
    if not is_state or timing == END:
        return values
    before = np.append(values[:1], values[:-1])
    return before if timing == START else (before + values) / 2


def misfit(pairs: Sequence[tuple[Pairing, np.ndarray]], timing: str) -> float:
    """How badly a run's series follow the logs under a timing, with a handicap for any but the mean."""
    total = _CLEARLY_BETTER * (timing != MEAN)
    for pairing, values in pairs:
        variance = np.var(pairing.simulated(values, timing) - pairing.measured)
        is_bold = timing != MEAN and pairing.has_open_timing and pairing.has_long_rows
        total += len(pairing) * (np.log(variance + 1e-16) + _BETTER_OVER_LONG_ROWS * is_bold)
    return total


def best_timing(pairs: Sequence[tuple[Pairing, np.ndarray]]) -> str:
    """A table does not say whether its rows are means or readings, so the run decides, as the sun does for weather."""
    return min((MEAN, START, END), key=lambda timing: misfit(pairs, timing))


def errors(measured: np.ndarray, simulated: np.ndarray) -> dict[str, float]:
    """The bias is positive if the simulation is too high."""
    return {"rmse": float(np.sqrt(np.mean((simulated - measured) ** 2))), "bias": float(np.mean(simulated - measured))}


def check_temperature_scale(name: str, series: Series, measured: np.ndarray, simulated: np.ndarray) -> None:
    gap = float(np.median(measured - simulated))
    if series.unit == "degC" and abs(abs(gap) - _KELVIN) < _KELVIN_WITHIN:
        raise InputError(
            f"{series.name} lies {abs(gap):.0f} K {'above' if gap > 0 else 'below'} {name}, so its unit seems wrong; "
            f"give it #unit={'K' if gap > 0 else 'degC'}"
        )
