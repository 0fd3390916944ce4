"""When something was lacking, in words."""

import calendar

import numpy as np

from dynsim.inputs import Timeline
from dynsim.inputs.time import clock
from dynsim.results.text import number_text

_NOTHING = 1e-4  # of the largest lack
_MOSTLY = 0.8


def times_of(timeline: Timeline, lack: np.ndarray) -> str:
    steps = np.flatnonzero(lack > _NOTHING * lack.max())
    hours = number_text(len(steps) * timeline.step / clock.HOUR)
    if len(steps) == len(lack):
        text = "in every step"
    elif steps[-1] - steps[0] > 0.95 * len(lack):
        text = f"for {hours} h in all"
    else:
        first, last = (
            clock.show(timeline.start + step * timeline.step, timeline.timezone)[5 * timeline.nominal :]
            for step in (steps[0], steps[-1] + 1)
        )
        text = f"for {hours} h between {first} and {last}"
    local, span = timeline.local_times(0, timeline.steps), (steps[-1] - steps[0]) * timeline.step
    patterns = []
    if timeline.steps * timeline.step > 360 * clock.DAY and span > 62 * clock.DAY:
        months = local.astype("datetime64[s]").astype("datetime64[M]").astype(int) % 12
        if window := _busiest(np.bincount(months, lack, 12)):
            names = dict.fromkeys(calendar.month_name[month % 12 + 1] for month in (window[0], window[-1]))
            patterns.append(f"{'from' if len(names) > 1 else 'in'} {' to '.join(names)}")
    if span > 2 * clock.DAY and (window := _busiest(np.bincount((local // 3600 % 24).astype(int), lack, 24))):
        patterns.append(f"from {window.start:02}:00 to {window.stop % 24:02}:00")
    return f"{text}, mostly {' and '.join(patterns)}" if patterns else text


def _busiest(amounts: np.ndarray) -> range | None:
    """The shortest stretch of a cycle that holds most of the whole, unless that takes over 60 % of the cycle."""
    sums = np.cumsum([0.0, *amounts, *amounts])
    for length in range(1, int(0.6 * len(amounts)) + 1):
        held = (sums[length:] - sums[:-length])[: len(amounts)]
        if held.max() >= _MOSTLY * amounts.sum():
            return range(first := int(held.argmax()), first + length)
    return None
