"""An exchanger in zones, for streams that condense or boil.

A stream's course runs from its inlet (0) to the other's inlet temperature (1), in enthalpy as in temperature. It is
straight, but for a level stretch where the phase changes.
"""

import math

from dynsim import clamp

#: Where the level stretch begins and ends, as shares of the enthalpy, and its share of the temperature.
Course = tuple[float, float, float]
_HALVINGS = 44


def course(entering: float, change: float, liquid: float, vapour: float, level: float) -> Course:
    """For a stream whose enthalpy could go from `entering` to `entering + change`."""
    one, other = clamp((liquid - entering) / change, 0.0, 1.0), clamp((vapour - entering) / change, 0.0, 1.0)
    return (0.0, 0.0, 0.0) if one == other else (min(one, other), max(one, other), clamp(level, 0.0, 1.0))


def _temperature_share(stream: Course, share: float) -> float:
    begins, ends, level = stream
    if share < begins:
        return level * share / begins
    return level + (1.0 - level) * (share - ends) / (1.0 - ends) if share > ends and ends < 1.0 else level


def _transfer_units(hot: Course, cold: Course, hot_share: float, cold_share: float, is_counterflow: bool) -> float:
    """The inlets' difference over the mean one, if the streams get so far on their courses. Infinite past a pinch."""
    # Positions count the heat from the hot inlet, from 0 to 1.
    first, slope = (cold_share, -cold_share) if is_counterflow else (0.0, cold_share)
    hot_rate, cold_rate = 1.0 / max(hot_share, 1e-300), (-1.0 if is_counterflow else 1.0) / max(cold_share, 1e-300)
    kinks = (hot[0] * hot_rate, hot[1] * hot_rate, (cold[0] - first) * cold_rate, (cold[1] - first) * cold_rate)
    position, gap, units = 0.0, 1.0 - _temperature_share(cold, first), 0.0
    while position < 1.0:
        end = 1.0
        for kink in kinks:
            if position < kink < end:
                end = kink
        end_gap = 1.0 - _temperature_share(hot, hot_share * end) - _temperature_share(cold, first + slope * end)
        if gap <= 0.0 or end_gap <= 0.0:
            return math.inf
        growth = end_gap / gap - 1.0
        units += (end - position) / gap * (math.log(end_gap / gap) / growth if abs(growth) > 1e-5 else 1 - growth / 2)
        position, gap = end, end_gap
    return units


def zoned_effectiveness(
    hot: Course, cold: Course, hot_part: float, cold_part: float, ntu: float, is_counterflow: bool
) -> float:
    """That at which the zones, each by its logarithmic mean difference, need all of `ntu`.

    The parts say how far each stream gets at an effectiveness of 1: one of them is 1.
    """
    low, high = 0.0, min(ntu, 1.0)
    for _ in range(_HALVINGS):
        trial = 0.5 * (low + high)
        if trial * _transfer_units(hot, cold, trial * hot_part, trial * cold_part, is_counterflow) < ntu:
            low = trial
        else:
            high = trial
    return low
