"""Standard errors of a robust fit whose residuals are correlated in time, and what the data cannot tell apart."""

import numpy as np
from scipy import signal

from dynsim.studies.fit.search import ROBUST_FROM, Solution

_BLOCKS = 20
_MOST_LAGS = 20
_RIDGE = 1e-10
# A parameter's variance is so many times what it would be if the others were known.
_ENTANGLED, _ENTANGLED_IF_VAGUE, _UNDETERMINED = 200.0, 10.0, 1e5
#: Of a parameter's range.
VAGUE_ERROR = 0.1


def standard_errors(solution: Solution, groups: np.ndarray, times: np.ndarray) -> np.ndarray:
    """In shares of each range, and at most 1. It is the larger of two sandwich estimates.

    One takes each series' residuals as an autoregressive process, and suits short logs. The other sums their pull over
    blocks of time, and so also sees errors that last for days, grow with the load, or are shared between series.
    """
    inverse, sizes = _inverse_curvature(solution)
    pull = solution.residuals / np.hypot(1, solution.residuals / ROBUST_FROM)
    influence = solution.jacobian / sizes @ inverse
    count, free = len(pull), max(len(pull) - len(sizes), 1)
    modelled = np.zeros(len(sizes))
    for group in np.unique(groups):
        own = influence[groups == group]
        covariances = _autocovariances(pull[groups == group], len(sizes))
        both_ways = np.concatenate([covariances[:0:-1], covariances])
        modelled += (own * signal.fftconvolve(own, both_ways[:, None], mode="same", axes=0)).sum(axis=0)
    blocks = np.array_split(np.argsort(times, kind="stable"), min(_BLOCKS, count))
    by_block = np.sum([(pull[block] @ influence[block]) ** 2 for block in blocks], axis=0)
    errors = np.sqrt(np.maximum(modelled, by_block) * count / free) / sizes
    return np.where(np.diag(inverse) > _UNDETERMINED, 1.0, np.minimum(errors, 1.0))


def entangled(solution: Solution, errors: np.ndarray) -> list[list[int]]:
    """Sets of parameters of which one can make up for another."""
    inverse, _ = _inverse_curvature(solution)
    inflation = np.diag(inverse)
    is_doubtful = (inflation > _ENTANGLED) | ((inflation > _ENTANGLED_IF_VAGUE) & (errors > VAGUE_ERROR))
    correlation = np.abs(inverse) / np.sqrt(np.outer(inflation, inflation))
    sets: list[set[int]] = []
    for index in np.flatnonzero(is_doubtful & solution.jacobian.any(axis=0)):
        closest = np.delete(correlation[index], index).max()
        members = set(np.flatnonzero(correlation[index] >= 0.9 * closest).tolist())
        sets = [each for each in sets if not each & members] + [members.union(*(s for s in sets if s & members))]
    return [sorted(each) for each in sets]


def _inverse_curvature(solution: Solution) -> tuple[np.ndarray, np.ndarray]:
    """Of the cost, scaled to a diagonal of ones; and the scales."""
    weights = np.hypot(1, solution.residuals / ROBUST_FROM) ** -3
    curvature = solution.jacobian.T @ (weights[:, None] * solution.jacobian)
    sizes = np.sqrt(np.where(np.diag(curvature) > 0, np.diag(curvature), 1.0))
    return np.linalg.inv(curvature / np.outer(sizes, sizes) + _RIDGE * np.eye(len(sizes))), sizes


def _autocovariances(values: np.ndarray, fitted: int) -> np.ndarray:
    """At every lag, of the autoregressive process whose order Akaike's criterion prefers (Levinson and Durbin)."""
    count = len(values)
    lags = min(_MOST_LAGS, count // 10)
    seen = np.array([values[: count - lag] @ values[lag:] for lag in range(lags + 1)]) / count
    weights = best = np.empty(0)
    left, best_score = seen[0], 0.0
    for order in range(1, lags + 1):
        if left <= 1e-12 * seen[0]:
            break
        reflection = (seen[order] - weights @ seen[order - 1 : 0 : -1]) / left
        weights, left = np.append(weights - reflection * weights[::-1], reflection), left * (1 - reflection**2)
        if left > 0 and (score := count * np.log(left / seen[0]) + 2 * order) < best_score:
            best, best_score = weights, score
    if not len(best):
        return seen[:1]
    denominator = np.append(1.0, -best)
    state = signal.lfiltic([1.0], denominator, seen[len(best) : 0 : -1])
    later = signal.lfilter([1.0], denominator, np.zeros(count - len(best) - 1), zi=state)[0]
    covariances = np.concatenate([seen[: len(best) + 1], later])
    # The fit takes up some of the slow noise, and few independent values give a poor estimate of the rest. The power
    # is that with which simulated fits of 10 and more independent values keep to two standard errors in 95 %.
    independent = count / max(2 * covariances.sum() / seen[0] - 1, 1.0)
    return covariances * (1 + (fitted + 2) / independent) ** 3
