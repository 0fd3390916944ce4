"""The numerics of a column of mixed zones of equal mass, top first.

Flow between zones is the linear system dh/dt = above h[i-1] + below h[i+1] - renewal h[i] + feed, where `above`,
`below` and `renewal` are mass flows over the mass of a zone.
"""

import math

import numpy as np

from dynsim import unchecked

# Up to 1 the scheme creates no new extremes; at 0.75 it is within 1 % of a temperature step.
_COURANT = 0.75
_FEWEST_EXPLICIT_SUBSTEPS = 200
_SUBSTEPS_PER_ZONE = 10

#: What ports bring into a zone: its `renewal` by them, and its `feed`.
Inflow = tuple[float, float]


@unchecked
def growth(x: float) -> float:
    """e^x - 1, with x at most 15. The series is as exact for the usual small x, and much quicker."""
    if x < 0.01:
        return x * (1.0 + x * (0.5 + x * (1.0 / 6.0 + x * (1.0 / 24.0 + x * (1.0 / 120.0 + x * (1.0 / 720.0))))))
    return math.expm1(min(x, 15.0))


@unchecked
def _stage(
    result: np.ndarray,
    start: np.ndarray,
    at: np.ndarray,
    span: float,
    above: np.ndarray,
    below: np.ndarray,
    renewal: np.ndarray,
    feed: np.ndarray,
) -> None:
    """result = start + span x dh/dt, with the slope taken at the enthalpies `at`."""
    last = len(start) - 1
    upper, own = 0.0, at[0]
    for i in range(last):
        lower = at[i + 1]
        result[i] = start[i] + span * (above[i] * upper + below[i] * lower - renewal[i] * own + feed[i])
        upper, own = own, lower
    result[last] = start[last] + span * (above[last] * upper - renewal[last] * own + feed[last])


@unchecked
def implicit_step(
    values: np.ndarray,
    span: float,
    above: np.ndarray,
    below: np.ndarray,
    renewal: np.ndarray,
    feed: np.ndarray,
    scratch: np.ndarray,
) -> None:
    """One backward Euler step of the system, in place, by the Thomas algorithm."""
    factor, value = 0.0, 0.0
    for i in range(len(values)):
        pivot = 1.0 / (1.0 + span * (renewal[i] - above[i] * factor))
        factor = span * below[i] * pivot
        value = (values[i] + span * (feed[i] + above[i] * value)) * pivot
        scratch[i], values[i] = factor, value
    for i in range(len(values) - 2, -1, -1):
        values[i] += scratch[i] * values[i + 1]


@unchecked
def advect(
    start: np.ndarray,
    end: np.ndarray,
    mean: np.ndarray,
    dt: float,
    fastest_renewal: float,
    above: np.ndarray,
    below: np.ndarray,
    renewal: np.ndarray,
    feed: np.ndarray,
    first: np.ndarray,
    second: np.ndarray,
) -> None:
    """Find each zone's enthalpy at the `end` of a step and its `mean` over it. `first` and `second` are scratch.

    Substeps are third-order Taylor series in Horner's form, whose second stage is the substep's mean, so that what
    leaves at the mean is exactly what the zones lose. All but the last have the same Courant number, which keeps
    the result continuous in the flows. A tank flushed many times over is steady, and finishes in one implicit step.
    """
    zones = len(start)
    if fastest_renewal * dt <= _COURANT:
        _stage(first, start, start, dt * (1.0 / 3.0), above, below, renewal, feed)
        _stage(mean, start, first, dt * 0.5, above, below, renewal, feed)
        _stage(end, start, mean, dt, above, below, renewal, feed)
        return
    for i in range(zones):
        end[i], mean[i] = start[i], 0.0
    left, longest = dt, _COURANT / fastest_renewal
    for _ in range(max(_FEWEST_EXPLICIT_SUBSTEPS, _SUBSTEPS_PER_ZONE * zones)):
        span = min(left, longest)
        _stage(first, end, end, span * (1.0 / 3.0), above, below, renewal, feed)
        _stage(second, end, first, span * 0.5, above, below, renewal, feed)
        _stage(end, end, second, span, above, below, renewal, feed)
        weight = span / dt
        for i in range(zones):
            mean[i] += weight * second[i]
        left -= span
        if left <= 0.0:
            return
    implicit_step(end, left, above, below, renewal, feed, first)
    for i in range(zones):
        mean[i] += left / dt * end[i]


@unchecked
def _plug_substep(
    start: np.ndarray, end: np.ndarray, span: float, net: float, head: Inflow, tail: Inflow
) -> tuple[float, float]:
    """The three stages of `advect` in one pass along the flow. Returns the means of its first and its last zone."""
    last, rate, third, half = len(start) - 1, abs(net), span * (1.0 / 3.0), span * 0.5
    zone, direction = (0, 1) if net >= 0.0 else (last, -1)
    renewal, feed = head
    own = start[zone]
    early = own + third * (feed - renewal * own)
    head_mean = mean = own + half * (feed - renewal * early)
    end[zone] = own + span * (feed - renewal * mean)
    for _ in range(last - 1):
        zone += direction
        upstream, upstream_early, upstream_mean, own = own, early, mean, start[zone]
        early = own + (third * rate) * (upstream - own)
        mean = own + (half * rate) * (upstream_early - early)
        end[zone] = own + (span * rate) * (upstream_mean - mean)
    zone, renewal, feed = zone + direction, tail[0] + rate, tail[1]
    upstream, own = own, start[zone]
    tail_early = own + third * (feed + rate * upstream - renewal * own)
    tail_mean = own + half * (feed + rate * early - renewal * tail_early)
    end[zone] = own + span * (feed + rate * mean - renewal * tail_mean)
    return head_mean, tail_mean


@unchecked
def advect_end_to_end(
    start: np.ndarray, end: np.ndarray, mean: np.ndarray, dt: float, downwards: float, top: Inflow, bottom: Inflow
) -> bool:
    """The same as `advect`, but much quicker, if only the top and bottom zones have ports. Only they get a `mean`.

    One net flow then crosses all faces. Returns False, having done nothing, if it would take an implicit step.
    """
    head, tail = (top, bottom) if downwards >= 0.0 else (bottom, top)
    fastest = max(head[0], tail[0] + abs(downwards))
    if fastest * dt <= _COURANT:
        head_mean, tail_mean = _plug_substep(start, end, dt, downwards, head, tail)
    elif fastest * dt < _COURANT * _FEWEST_EXPLICIT_SUBSTEPS:
        head_mean, tail_mean, left, longest = 0.0, 0.0, dt, _COURANT / fastest
        while left > 0.0:
            span = min(left, longest)
            means = _plug_substep(start if left == dt else end, end, span, downwards, head, tail)
            head_mean, tail_mean = head_mean + span / dt * means[0], tail_mean + span / dt * means[1]
            left -= span
    else:
        return False
    mean[0], mean[len(mean) - 1] = (head_mean, tail_mean) if downwards >= 0.0 else (tail_mean, head_mean)
    return True


@unchecked
def mix_inversions(enthalpies: np.ndarray, sums: np.ndarray, counts: np.ndarray) -> None:
    """Mix each run of zones that is warmer below than above, in place. `sums` and `counts` are scratch."""
    lowest = len(enthalpies) - 1
    while lowest > 0 and enthalpies[lowest] <= enthalpies[lowest - 1]:
        lowest -= 1
    if lowest == 0:
        return
    # The layer that is growing has a `total` and a `count`. Those above it are stacked in the scratch arrays.
    layers, total, count, zone = 0, enthalpies[0], 1.0, 1
    while zone < len(enthalpies):
        own = enthalpies[zone]
        if own * count > total:
            total, count = total + own, count + 1.0
            while layers > 0 and total * counts[layers - 1] > sums[layers - 1] * count:
                layers -= 1
                total, count = total + sums[layers], count + counts[layers]
        elif zone > lowest:
            break
        else:
            sums[layers], counts[layers] = total, count
            layers, total, count = layers + 1, own, 1.0
        zone += 1
    while True:
        zone -= int(count)
        if count > 1.0:
            for i in range(zone, zone + int(count)):
                enthalpies[i] = total / count
        if layers == 0:
            return
        layers -= 1
        total, count = sums[layers], counts[layers]
