"""A meter's running total: telling one, and taking from it what passed in each interval."""

import re

import numpy as np

from dynsim.inputs.notes import Doubt
from dynsim.inputs.time.clock import DAY

COUNTER_HEADING = re.compile(
    r"reading|totali[sz]|counter|cumul|kumul|accumul|register|today|to date|running total|z(?:ä|ae)hler|stand\b",
    re.IGNORECASE,
)
_BINARY_LIMITS = (2.0**15, 2.0**16, 2.0**24, 2.0**31, 2.0**32)


def looks_like_counter(values: np.ndarray) -> bool:
    """Whether the values rise, and fall only seldom: far, as at a reset, or by a hair."""
    known = values[~np.isnan(values)]
    changes = np.diff(known)
    rises, falls = changes[changes > 0], np.flatnonzero(changes < 0)
    if rises.size < max(4 * falls.size, 4) or known.min() < 0:
        return False
    is_explained = (known[falls + 1] < 0.25 * known[falls]) | (-changes[falls] < 0.01 * known[falls])
    # A meter that is exchanged may go on from any reading.
    return np.count_nonzero(~is_explained) <= rises.size / 50


def running_total(readings: np.ndarray, times: np.ndarray, label: str, notes: list[str]) -> np.ndarray:
    """What has passed since the first reading, across resets and roll-overs; NaN where a reading is missing or false.

    `times` are on the meter's own clock, whose midnights are when it may reset.
    """
    total = np.full(len(readings), np.nan)
    known = np.flatnonzero(~np.isnan(readings))
    known = known[~_is_false(readings[known], times[known])]
    if known.size < 2:
        return total
    values, at = readings[known], times[known]
    amounts, waits = np.diff(values), np.diff(at)
    falls, rises = np.flatnonzero(amounts < 0), np.flatnonzero(amounts >= 0)
    rates = amounts[rises] / waits[rises] if rises.size else np.zeros(1)
    likely = np.interp(falls, rises if rises.size else [0], rates) * waits[falls]
    most = 2 * rates.max() * waits[falls]
    before, after = values[falls], values[falls + 1]

    limits = np.array(
        [10 ** np.ceil(np.log10(np.maximum(before, 1e-9)) + 1e-12), *np.outer(_BINARY_LIMITS, falls >= 0)]
    )
    rolled = np.where(limits > before, limits, np.inf).min(axis=0) - before + after
    is_daily = falls.size > 1 and _spans_midnight(at[falls], at[falls + 1]).all()
    is_roll = (rolled <= most) & (before > 10 * most) & (not is_daily)
    # After a reset the reading is what has passed since. What passed just before it was never written down.
    is_whole = (after <= most) & ((at[falls] % DAY == 0) | (after > 0.1 * likely))
    amounts[falls] = np.where(is_roll, rolled, np.where(is_whole, after, likely))

    if count := int(is_roll.sum()):
        notes.append(f"{label} rolls over {_times(count)}")
    if count := int((~is_roll).sum()):
        guessed = int((~is_roll & ~is_whole & (likely > 0)).sum())
        note = f"{label} is reset {_times(count)}"
        guess = f"; what passed in {guessed:,} of those intervals is estimated from their neighbours"
        notes.append(Doubt(note + guess) if guessed else note)
    total[known] = np.append(0.0, np.cumsum(amounts))
    return total


def _is_false(values: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Readings that dip and come back, as when a meter does not answer and its logger writes 0, and lone spikes."""
    is_false = np.zeros(len(values), dtype=bool)
    changes = np.diff(values)
    usual = np.quantile(changes[changes > 0], 0.75) if (changes > 0).any() else 0.0
    for fall in np.flatnonzero(changes < 0):
        if is_false[fall]:
            continue
        if fall and values[fall - 1] <= values[fall + 1] and changes[fall - 1] > 10 * usual:
            is_false[fall] = True
            continue
        ahead = values[fall + 1 : fall + 2000]
        back = int(np.argmax(ahead >= values[fall]))
        is_hair = -changes[fall] < min(usual, 0.01 * values[fall])
        is_jump = back and ahead[back] - ahead[back - 1] >= 0.9 * -changes[fall]
        # A daily total may well reach yesterday's in one leap.
        is_reset = _spans_midnight(times[fall], times[fall + 1]) and values[fall] < 30 * usual
        if is_hair or (is_jump and not is_reset):
            is_false[fall + 1 : fall + 1 + (back or len(ahead))] = True
    return is_false


def _spans_midnight(early: np.ndarray, late: np.ndarray) -> np.ndarray:
    # An hour's doubt, for daylight saving.
    return np.ceil((early - 3600) / DAY) * DAY <= late + 3600


def _times(count: int) -> str:
    return "once" if count == 1 else f"{count:,} times"
