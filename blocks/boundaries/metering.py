"""What an electricity meter needs to know of the calendar and of billing intervals."""

import numpy as np

from dynsim import unchecked

DAY = 86400.0
_MEAN_MONTH = 365.2425 / 12 * DAY
_ROUNDING = 1e-6  # of an interval


def month_start(month: float) -> float:
    """The time on the wall clock at which a month begins. Months count from January 1970."""
    # Counted from March, a year has its leap day at the end.
    year, within = 1970.0 + (month - 2.0) // 12.0, (month - 2.0) % 12.0
    days = 365.0 * year + year // 4.0 - year // 100.0 + year // 400.0 + (153.0 * within + 2.0) // 5.0
    return (days - 719468.0) * DAY


def month_at(local_time: float) -> float:
    month = local_time // _MEAN_MONTH
    if month_start(month) > local_time:
        return month - 1.0
    return month + 1.0 if month_start(month + 1.0) <= local_time else month


@unchecked
def intervals_of(start: float, duration: float, per_interval: float) -> tuple[float, float]:
    """The numbers of the first and the last billing interval that a step touches."""
    first = np.floor(start * per_interval + _ROUNDING)
    return first, max(np.floor((start + duration) * per_interval - _ROUNDING), first)
