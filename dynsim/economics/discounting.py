"""The arithmetic of money over time. Payments fall at the end of each year."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise

_MOST_EVALUATIONS = 200
_ROOT_TOLERANCE = 1e-13
_SCANNED_RATES = 400


def present_worth(years: float, discount_rate: float, inflation: float = 0.0) -> float:
    """Today's value of a yearly payment that is 1 in the first year and then inflates (Duffie and Beckman).

    `years` need not be whole, which gives a payback time its fraction.
    """
    growth = (inflation - discount_rate) / (1 + discount_rate)
    payments = math.expm1(years * math.log1p(growth)) / growth if abs(growth) > 1e-15 else years
    return payments / (1 + discount_rate)


def rising_root(function: Callable[[float], float], low: float, high: float) -> float:
    """Where a function that is negative at `low` and not at `high` reaches zero.

    By secants, and by bisection where one would leave the bracket or gain too little. Importing scipy for this would
    take far longer than a whole simulated year. The ends themselves are never evaluated.
    """
    point, last_point, last_value = (low + high) / 2, math.nan, math.nan
    last_move = move_before = high - low
    for _ in range(_MOST_EVALUATIONS):
        value = function(point)
        low, high = (point, high) if value < 0 else (low, point)
        if value == 0 or high - low < 2 * _ROOT_TOLERANCE:
            break
        move = value * (last_point - point) / (value - last_value) if value != last_value else math.nan
        if not (low <= point + move <= high and abs(move) < move_before / 2):
            move = (low + high) / 2 - point
        if abs(move) < _ROOT_TOLERANCE:
            # A tiny secant step proves nothing on a steep curve; only a sign change across it does.
            move = math.copysign(_ROOT_TOLERANCE, -value)
        last_point, last_value, move_before, last_move = point, value, last_move, abs(move)
        point += move
    return point


def internal_rate_of_return(flows: Sequence[float]) -> float | None:
    """The rate at which the flows of years 0, 1, ... are worth nothing; None unless there is just one such rate."""
    gains = [flow > 0 for flow in flows if flow]
    if not gains or gains[0] or not gains[-1]:
        return None

    def worth(share: float) -> float:
        # share = 1 / (2 + rate) maps every rate above -100 % into (0, 1).
        factor, total = share / (1 - share), 0.0
        for flow in reversed(flows):
            total = total * factor + flow
        return total

    # A replacement turns one year's flow negative, which allows several rates but seldom makes them.
    if _sign_changes(gains) > 1:
        scanned = (worth(step / _SCANNED_RATES) > 0 for step in range(1, _SCANNED_RATES))
        if _sign_changes([False, *scanned, True]) > 1:
            return None
    return 1 / rising_root(worth, 0.0, 1.0) - 2


def _sign_changes(gains: Sequence[bool]) -> int:
    return sum(a != b for a, b in pairwise(gains))
