"""The runs of a fit, on all cores."""

import contextlib
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from dynsim.checking.measured import END, MEAN, START, Pairing, misfit
from dynsim.model.plant import Plant
from dynsim.studies.fit import uncertainty
from dynsim.studies.fit.replay import Replay
from dynsim.studies.fit.search import Search, Solution, scan_points
from dynsim.studies.progress import progress_bar
from dynsim.support.errors import DynsimWarning, InputError, SimulationError, error_text

_ROUNDING = 1e-7  # of the measured values


class Trials:
    """Runs of the fitted period, in threads: the compiled loop lets go of the interpreter."""

    def __init__(
        self, replay: Replay, plant_at: Callable[[Any], Plant], pool: ThreadPoolExecutor, tick: Callable[[], None]
    ) -> None:
        self._replay, self._plant_at, self._pool, self._tick = replay, plant_at, pool, tick
        self.pairings: dict[str, Pairing] = {}
        self.count, self.timing = 0, MEAN
        self._failures: list[str] = []

    def begin(self, wanted: np.ndarray) -> np.ndarray:
        """The first point at which the plant runs. Its run settles which steps count."""
        first_error = None
        for place in (wanted, np.full(len(wanted), 0.5), *scan_points(len(wanted))):
            self.count += 1
            try:
                results = self._replay.run(self._plant_at(place))
            except (InputError, SimulationError) as error:
                first_error = first_error or error
                self._failures.append(error_text(error))
                continue
            self.pairings = self._replay.pairings(results)
            if self._replay.fitted_steps < self._replay.timeline.steps:
                self._replay.pairings(results, held_out=True)
            return place
        assert first_error is not None
        first_error.add_note(f"The plant ran at none of the {self.count} points that were tried within the bounds.")
        raise first_error

    def __call__(self, places: Sequence[np.ndarray]) -> list[np.ndarray | None]:
        # Plants are built in this thread, as a user's own code may change the folder.
        plants = [self._attempt(self._plant_at, place) for place in places]
        outcomes = []
        for outcome in self._pool.map(lambda plant: plant and self._attempt(self._residuals, plant), plants):
            outcomes.append(outcome)
            self.count += 1
            self._tick()
        return outcomes

    def _attempt(self, action: Callable[[Any], Any], subject: Any) -> Any:
        try:
            return action(subject)
        except Exception as error:  # a user's own code may raise anything
            self._failures.append(error_text(error))
            return None

    def _residuals(self, plant: Plant) -> np.ndarray:
        pairs = self._replay.pairs(self._replay.run(plant, whole=False), self.pairings)
        return np.concatenate([each.simulated(values, self.timing) - each.measured for each, values in pairs])

    def misfits(self, place: np.ndarray) -> dict[str, float]:
        self.count += 1
        pairs = self._replay.pairs(self._replay.run(self._plant_at(place), whole=False), self.pairings)
        return {timing: misfit(pairs, timing) for timing in (MEAN, START, END)}

    def failure_notes(self) -> list[str]:
        if not self._failures:
            return []
        return [f"{len(self._failures):,} of {self.count:,} trials failed, and were passed over: {self._failures[0]}"]


@contextlib.contextmanager
def open_trials(replay: Replay, plant_at: Callable[[Any], Plant], workers: int, progress: bool) -> Iterator[Trials]:
    pool = ThreadPoolExecutor(workers)
    try:
        with progress_bar(progress, None) as tick, warnings.catch_warnings(action="ignore", category=DynsimWarning):
            yield Trials(replay, plant_at, pool, tick)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def solve(trials: Trials, place: np.ndarray) -> tuple[Solution, np.ndarray]:
    pairings = list(trials.pairings.values())
    groups = np.repeat(np.arange(len(pairings)), [len(each) for each in pairings])
    if len(groups) <= len(place):
        raise InputError(f"{len(groups)} measured points are too few to fit {len(place)} values; give a longer log")
    least_scales = np.array([_ROUNDING * (np.abs(each.measured).mean() or 1.0) for each in pairings])
    solution = Search(trials, groups, least_scales).solve(place)
    if any(each.has_open_timing for each in pairings):
        # The values may have made up for a wrong timing, so the likelier other one gets a fit of its own.
        misfits = trials.misfits(solution.place)
        trials.timing = min((START, END), key=misfits.__getitem__)
        other = Search(trials, groups, least_scales).solve(solution.place)
        solution = other if trials.misfits(other.place)[trials.timing] < misfits[MEAN] else solution
    return solution, uncertainty.standard_errors(solution, groups, np.concatenate([each.times for each in pairings]))
