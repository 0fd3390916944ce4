"""Bounded, robust least squares over the unit cube, with trials that may fail."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares
from scipy.stats import qmc

#: The residuals at each of some points; None where the trial failed.
Trials = Callable[[Sequence[np.ndarray]], list[np.ndarray | None]]

#: Residuals beyond so many times their usual size count linearly, so that spikes cannot drag the fit.
ROBUST_FROM = 2.0
_MEDIAN_TO_DEVIATION = 1.4826
# Well above the solver's tolerance. The wide one finds the effect of a threshold, which moves in whole steps.
_NUDGE, _WIDE_NUDGE, _FINAL_NUDGE = 1e-3, 0.05, 5e-3
_OFF_THE_BOUND = 0.01
_MOST_ROUNDS, _MOST_STEPS = 5, 40
_SCALES_SETTLED = 1.3


class Solution(NamedTuple):
    """`residuals` and `jacobian` are in units of each series' usual error."""

    place: np.ndarray
    residuals: np.ndarray
    jacobian: np.ndarray
    is_converged: bool


class Search:
    """`groups` numbers the series that each residual belongs to, and `least_scales` bounds their usual errors."""

    def __init__(self, trials: Trials, groups: np.ndarray, least_scales: np.ndarray) -> None:
        self._trials, self._groups, self._least_scales = trials, groups, least_scales
        self._scales = np.ones(len(groups))
        self._latest: tuple[np.ndarray, np.ndarray | None] = (np.empty(0), None)

    def solve(self, first: np.ndarray) -> Solution:
        place, is_converged = self._descend(first)
        # A start on a plateau, or in the wrong valley, shows when some point of a coarse scan is better.
        scan = scan_points(len(first))
        costs = [self._cost(each) for each in self._trials(scan)]
        if min(costs) < 0.99 * self._cost(self._at(place)):
            place, is_converged = self._descend(scan[int(np.argmin(costs))])
        residuals = self._scaled(place)
        return Solution(place, residuals, self._slopes(place, _FINAL_NUDGE, both_ways=True), is_converged)

    def _descend(self, place: np.ndarray) -> tuple[np.ndarray, bool]:
        """Each round weighs the series by the errors that the round before has left."""
        inside = np.clip(place, _OFF_THE_BOUND, 1 - _OFF_THE_BOUND)
        place = place if self._at(inside) is None else inside
        self._rescale(place)
        for _ in range(_MOST_ROUNDS):
            # scipy sizes its first step by the start's distance from zero, so the cube is moved away from there.
            found = least_squares(
                lambda x: self._scaled(x - 1),
                place + 1,
                lambda x: self._slopes(x - 1, _NUDGE),
                bounds=(1, 2),
                loss="soft_l1",
                f_scale=ROBUST_FROM,
                x_scale=1.0,
                ftol=1e-3 / len(self._groups),
                xtol=1e-6,
                max_nfev=_MOST_STEPS,
            )
            place = found.x - 1
            if self._rescale(place) < _SCALES_SETTLED and found.status > 0:
                break
        return place, found.status > 0

    def _at(self, place: np.ndarray) -> np.ndarray | None:
        if not (self._latest[0].shape == place.shape and np.allclose(self._latest[0], place, rtol=0, atol=1e-13)):
            self._latest = place.copy(), self._trials([place])[0]
        return self._latest[1]

    def _scaled(self, place: np.ndarray) -> np.ndarray:
        """scipy takes a shorter step when it gets no number."""
        residuals = self._at(place)
        return np.full(len(self._groups), np.nan) if residuals is None else residuals / self._scales

    def _cost(self, residuals: np.ndarray | None) -> float:
        if residuals is None:
            return np.inf
        return float(np.sum(np.hypot(1, residuals / self._scales / ROBUST_FROM) - 1))

    def _rescale(self, place: np.ndarray) -> float:
        """Returns the largest factor by which a scale has changed."""
        before, sizes = self._scales, np.abs(self._scaled(place)) * self._scales
        usual = []
        for group, least in enumerate(self._least_scales):
            # Steps in which both are nil, such as a field's nights, say nothing of the error's size.
            own = sizes[(self._groups == group) & (sizes > least)]
            usual.append(_MEDIAN_TO_DEVIATION * np.median(own) if len(own) else least)
        self._scales = np.array(usual)[self._groups]
        return float(np.exp(np.abs(np.log(self._scales / before)).max()))

    def _slopes(self, place: np.ndarray, nudge: float, both_ways: bool = False) -> np.ndarray:
        centre = self._at(place)
        assert centre is not None
        slopes = np.zeros((len(centre), len(place)))
        inward = np.where(place < 0.5, 1.0, -1.0)
        attempts = [(nudge, -nudge)] if both_ways else [(nudge,), (-nudge,)]
        for moves in (*attempts, (_WIDE_NUDGE, -_WIDE_NUDGE)):
            unknown = np.flatnonzero(~slopes.any(axis=0)).tolist()
            wanted = [(index, move * inward[index]) for index in unknown for move in moves]
            wanted = [(index, move) for index, move in wanted if 0 <= place[index] + move <= 1]
            outcomes = self._trials([place + move * np.eye(len(place))[index] for index, move in wanted])
            found: dict[int, list[np.ndarray]] = {}
            for (index, move), residuals in zip(wanted, outcomes, strict=True):
                if residuals is not None:
                    found.setdefault(index, []).append((residuals - centre) / move)
            for index, each in found.items():
                slopes[:, index] = np.mean(each, axis=0)
                # What is left of rounding is no effect.
                slopes[:, index] *= (np.abs(slopes[:, index]) > self._least_scales[self._groups]).any()
        return slopes / self._scales[:, None]


def scan_points(dimensions: int) -> list[np.ndarray]:
    return list(qmc.Halton(dimensions, seed=0).random(4 + 2 * dimensions))
