"""Series over longer intervals, with their integrals kept."""

import math
import re
from collections.abc import Callable

import numpy as np

from dynsim.inputs import Timeline
from dynsim.inputs.time import clock
from dynsim.results.series import spans
from dynsim.support.errors import InputError
from dynsim.support.units import parse_quantity

_CALENDAR = {"day": "D", "d": "D", "week": "W-MON", "month": "MS", "year": "YS"}
_ROWS_AT_ONCE = 262_144


def edges_of(timeline: Timeline, every: str | float) -> np.ndarray:
    """The bounds of the intervals, counted in steps. Days, weeks, months and years follow the plant's calendar."""
    word = re.sub(r"^1\s*", "", str(every).strip().lower())
    if word in _CALENDAR:
        import pandas as pd

        start, end = (clock.moment(t + clock.utc_offset(timeline.timezone, t)) for t in (timeline.start, timeline.end))
        dates = pd.date_range(start, end, freq=_CALENDAR[word], normalize=True).to_pydatetime()
        inner = (np.array([clock.to_utc(date, timeline.timezone) for date in dates]) - timeline.start) / timeline.step
    else:
        try:
            seconds = parse_quantity(every, "s") if isinstance(every, str) else float(every)
        except InputError:
            seconds = math.nan
        if not math.isfinite(seconds):
            raise InputError(f'the interval is "{every}"; write it like 15min or 1h, or as day, week, month or year')
        if seconds < timeline.step:
            step = clock.show_duration(timeline.step)
            raise InputError(f'the interval is "{every}", but it must be at least the step of the run, {step}')
        inner = np.arange(math.ceil(timeline.steps * timeline.step / seconds)) * seconds / timeline.step
    inner = np.round(inner, 6)
    return np.unique([0.0, *inner[(inner > 0) & (inner < timeline.steps)].tolist(), timeline.steps])


def means(read: Callable[[int, int], np.ndarray], edges: np.ndarray) -> np.ndarray:
    """The mean over each interval of the values that `read(first, last)` gives. An edge may cut a step."""
    sums = np.zeros((len(edges) - 1, *read(0, 0).shape[1:]))
    for first, last in spans(int(edges[-1]), _ROWS_AT_ONCE):
        inner = edges[np.searchsorted(edges, first, "right") : np.searchsorted(edges, last)]
        cuts = np.union1d(np.arange(first, last + 1), inner)
        pieces = (read(first, last)[cuts[:-1].astype(int) - first].T * np.diff(cuts)).T
        interval = np.searchsorted(edges, first, "right") - 1
        sums[interval : interval + len(inner) + 1] += np.add.reduceat(pieces, np.searchsorted(cuts, [first, *inner]))
    return (sums.T / np.diff(edges)).T


def at_ends(read: Callable[[int, int], np.ndarray], edges: np.ndarray) -> np.ndarray:
    """A state at the end of each interval: its value after the step in which the interval ends."""
    rows = np.ceil(edges[1:]).astype(int) - 1
    parts = [
        read(first, last)[rows[np.searchsorted(rows, first) : np.searchsorted(rows, last)] - first]
        for first, last in spans(int(edges[-1]), _ROWS_AT_ONCE)
    ]
    return np.concatenate([read(0, 0), *parts])
