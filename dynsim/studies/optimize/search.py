"""The search for a best point: scipy's differential evolution, then a pattern search that lands on the exact value."""

import dataclasses
import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

Point = tuple[float, ...]
#: For each point: by how much it misses the requirements (0 if it meets them, inf if it fails), and its objective.
Score = Callable[[Sequence[Point]], list[tuple[float, float]]]

_Tried = Mapping[Point, tuple[float, float]]

_MOST_POINTS_ENUMERATED = 60
_POPULATION_A_PARAMETER = 10
_MOST_GENERATIONS = 60
_SPREAD_TO_STOP = 1e-3
# The pattern search can finish from further off, but not along the edge of a requirement, where it gets stuck.
_SPREAD_TO_STOP_IF_ALL_MEET = 1e-2
_FIRST_STRIDE, _LAST_STRIDE = 1 / 32, 1e-4
_MOST_STRIDES = 100
_VERY_BAD = 1e30


@dataclasses.dataclass(frozen=True)
class Dimension:
    lowest: float
    highest: float
    is_whole: bool

    def snapped(self, number: float) -> float:
        number = round(number) if self.is_whole else float(f"{number:.7g}")
        return float(min(max(number, self.lowest), self.highest))

    def stride(self, share: float) -> float:
        length = share * (self.highest - self.lowest)
        return max(round(length), 1) if self.is_whole else length


def search(dimensions: Sequence[Dimension], score: Score, seed: int, known: Sequence[Point] = ()) -> Point:
    """The point with the least miss, and among those the least objective. `known` points cost nothing to score."""
    counts = [each.highest - each.lowest + 1 if each.is_whole else math.inf for each in dimensions]
    if math.prod(counts) <= _MOST_POINTS_ENUMERATED:
        ranges = (np.arange(each.lowest, each.highest + 1).tolist() for each in dimensions)
        return _best(list(itertools.product(*ranges)), score)
    tried: dict[Point, tuple[float, float]] = {}

    def noting(points: Sequence[Point]) -> list[tuple[float, float]]:
        scores = score(points)
        tried.update(zip(points, scores, strict=True))
        return scores

    start = _best([_evolved(dimensions, noting, seed, known, tried), *known], noting)
    return _refined(start, dimensions, noting, tried)


def _best(points: Sequence[Point], score: Score) -> Point:
    scores = score(points)
    return points[scores.index(min(scores))]


def _snapped(numbers: Sequence[float], dimensions: Sequence[Dimension]) -> Point:
    return tuple(each.snapped(number) for each, number in zip(dimensions, numbers, strict=True))


def _evolved(dimensions: Sequence[Dimension], score: Score, seed: int, known: Sequence[Point], tried: _Tried) -> Point:
    from scipy.optimize import NonlinearConstraint, differential_evolution

    def scores(columns: np.ndarray) -> np.ndarray:
        points = [_snapped(row, dimensions) for row in np.reshape(columns, (len(dimensions), -1)).T.tolist()]
        return np.minimum(np.reshape(score(points), (-1, 2)), _VERY_BAD)

    def misses(columns: np.ndarray) -> np.ndarray:
        return scores(columns)[:, 0] if np.ndim(columns) == 1 else scores(columns)[None, :, 0]

    def is_done(intermediate_result: Any) -> bool:
        """Evolution ends by itself only once every point meets the requirements, which may never be."""
        objectives = intermediate_result.population_energies
        all_meet = not any(miss for miss, _ in tried.values())
        if all_meet and np.std(objectives) <= _SPREAD_TO_STOP_IF_ALL_MEET * abs(np.mean(objectives)):
            return True
        history.append(min(score([_snapped(point, dimensions) for point in intermediate_result.population])))
        patience = 4 + 4 * len(dimensions)
        return len(history) > patience and history[-1] == history[-1 - patience]

    history: list[tuple[float, float]] = []
    result = differential_evolution(
        lambda columns: scores(columns)[:, 1],
        [(each.lowest, each.highest) for each in dimensions],
        constraints=NonlinearConstraint(misses, -np.inf, 0),
        integrality=[each.is_whole for each in dimensions],
        init=_first_population(dimensions, score, seed, known),
        maxiter=_MOST_GENERATIONS,
        tol=_SPREAD_TO_STOP,
        seed=seed,
        callback=is_done,
        polish=False,
        vectorized=True,
        updating="deferred",
    )
    return _snapped(result.x.tolist(), dimensions)


def _first_population(dimensions: Sequence[Dimension], score: Score, seed: int, known: Sequence[Point]) -> np.ndarray:
    """A Latin hypercube, with the corners of the smallest and largest plant and the best of what is known."""
    size = _POPULATION_A_PARAMETER * len(dimensions)
    random = np.random.default_rng(seed)
    lowest, highest = np.transpose([(each.lowest, each.highest) for each in dimensions])
    shares = np.transpose([random.permutation(size) + random.random(size) for _ in dimensions]) / size
    population = lowest + shares * (highest - lowest)
    ranked = [point for _, point in sorted(zip(score(known), known, strict=True))]
    chosen = ranked[:size:2] or [lowest, highest]
    population[: len(chosen)] = chosen
    return population


def _refined(point: Point, dimensions: Sequence[Dimension], score: Score, tried: _Tried) -> Point:
    """Moves to the best neighbour while there is a better one, halving the strides when there is not."""
    share = _FIRST_STRIDE
    for _ in range(_MOST_STRIDES):
        strides = [each.stride(share) for each in dimensions]
        neighbours = [
            _snapped((*point[:place], point[place] + sign * stride, *point[place + 1 :]), dimensions)
            for place, stride in enumerate(strides)
            for sign in (-1, 1)
        ]
        best = _best([point, *neighbours, *_bottom_of_bowl(point, dimensions, tried)], score)
        if best == point:
            ends = zip(dimensions, strides, strict=True)
            if all(stride == 1 if each.is_whole else share < _LAST_STRIDE for each, stride in ends):
                break
            share /= 2
        elif best not in neighbours and all(abs(np.subtract(best, point)) < strides):
            share = max(share / 4, _LAST_STRIDE / 2)  # the quadratic has come closer than a stride can
        point = best
    return point


def _bottom_of_bowl(point: Point, dimensions: Sequence[Dimension], tried: _Tried) -> list[Point]:
    """The lowest point of a quadratic through the nearest cases, if it has one. It follows a slanting valley."""
    sound = {each: objective for each, (miss, objective) in tried.items() if not miss and math.isfinite(objective)}
    count = len(dimensions)
    pairs = np.triu_indices(count)
    needed = 2 * (1 + count + len(pairs[0]))
    if len(sound) < needed:
        return []
    ranges = np.array([each.highest - each.lowest or 1.0 for each in dimensions])
    offsets = (np.array(list(sound)) - point) / ranges
    nearest = np.argsort(np.linalg.norm(offsets, axis=1), kind="stable")[:needed]
    reach = np.abs(offsets[nearest]).max()
    near = offsets[nearest] / reach
    terms = np.column_stack([np.ones(needed), near, near[:, pairs[0]] * near[:, pairs[1]]])
    fitted = np.linalg.lstsq(terms, np.array(list(sound.values()))[nearest], rcond=None)[0]
    curvature = np.zeros((count, count))
    curvature[pairs] = fitted[1 + count :]
    curvature += curvature.T
    if not np.isfinite(curvature).all() or np.linalg.eigvalsh(curvature)[0] <= 1e-12 * np.abs(curvature).max():
        return []
    move = np.linalg.solve(curvature, -fitted[1 : 1 + count])
    move /= max(np.abs(move).max() / 2, 1.0)  # the fit says little about what lies far off
    return [_snapped((point + move * reach * ranges).tolist(), dimensions)]
