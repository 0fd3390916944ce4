"""Takes stamps off a wall clock that follows daylight saving."""

from collections.abc import Callable

import numpy as np

from dynsim.inputs.notes import Doubt
from dynsim.inputs.time import clock
from dynsim.inputs.time.clock import DAY, HOUR
from dynsim.support.errors import InputError

# One zone for each common rule of daylight saving, to recognise its skipped and repeated hours by.
_SAVING_RULES = {
    "Europe/Brussels": "central Europe",
    "Europe/Lisbon": "western Europe",
    "Europe/Athens": "eastern Europe",
    "America/New_York": "North America",
    "Australia/Sydney": "Australia",
    "Pacific/Auckland": "New Zealand",
}


def leave_wall_clock(
    wall: np.ndarray,
    step: float,
    timezone: str | None,
    are_ends: bool,
    values: np.ndarray,
    place: Callable[[int], str],
    notes: list[str],
) -> np.ndarray:
    """Times in UTC, or without a zone in standard time. They are NaN for rows that only pad a skipped hour."""
    is_regular = not ((wall - wall[0]) % HOUR).any()
    if timezone and ((step > HOUR and is_regular) or timezone.startswith("UTC")):
        return wall - clock.standard_offset(timezone, wall[0])
    is_empty = np.isnan(values).all(axis=0)
    is_blank = ~np.nan_to_num(values).any(axis=0)
    if timezone:
        times, is_padding = _to_utc(wall, timezone, are_ends, is_empty)
        if (filled := np.flatnonzero(is_padding & ~is_blank)).size and not _goes_back(wall, times):
            fixed = clock.fixed_zone(clock.standard_offset(timezone, wall[0]) / HOUR)
            raise InputError(
                f"{place(filled[0])}: {clock.show(wall[filled[0]])} does not exist in {timezone}, where the clocks go "
                f"forward then; if the stamps ignore daylight saving, write #timezone={fixed} after the file's name"
            )
    else:
        times, is_padding = _by_best_rule(wall, step, are_ends, is_empty, is_blank, notes)
    if (padding := np.flatnonzero(is_padding & ~is_empty)).size:
        kind = str if is_blank[padding].all() else Doubt
        rows = f"{padding.size} row{'s' * (padding.size > 1)}"
        notes.append(kind(f"left out {rows} in the hour that the clocks skip, from {clock.show(wall[padding[0]])}"))
    return np.where(is_padding, np.nan, times)


def _by_best_rule(
    wall: np.ndarray, step: float, are_ends: bool, is_empty: np.ndarray, is_blank: np.ndarray, notes: list[str]
) -> tuple[np.ndarray, np.ndarray]:
    def breaks(times: np.ndarray) -> int:
        steps = np.diff(times)
        return int(np.count_nonzero((steps < 0) | (np.abs(steps - step) > max(step / 2, 60))))

    best, fewest, region = (wall, np.zeros(len(wall), dtype=bool)), breaks(wall), None
    # Among rows at any time, only a clock that goes back is a sign.
    is_telling = fewest <= max(0.2 * len(wall), 2) or (np.diff(wall) < 0).any()
    for zone, name in _SAVING_RULES.items() if fewest and step <= HOUR and is_telling else ():
        times, is_padding = _to_utc(wall, zone, are_ends, is_empty)
        if (is_padding & ~is_blank).any() and not _goes_back(wall, times):
            continue
        if (count := breaks(times[~is_padding])) < fewest:
            best, fewest, region = (times + clock.standard_offset(zone, wall[0]), is_padding), count, name
    if region:
        notes.append(f"the stamps follow daylight saving as in {region}, and were moved to standard time")
    return best


def _goes_back(wall: np.ndarray, times: np.ndarray) -> bool:
    """Whether the stamps repeat an hour in autumn, which proves that they follow daylight saving."""
    return bool((np.diff(wall) <= 0)[np.diff(times) > 0].any())


def _to_utc(wall: np.ndarray, timezone: str, are_ends: bool, is_empty: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """UTC times, taking the first of two equal stamps as summer time, and which rows pad an hour that is skipped."""
    changes, offsets = clock.offset_changes(timezone, wall.min() - DAY, wall.max() + DAY)
    earlier, later = changes[1:] + offsets[:-1], changes[1:] + offsets[1:]
    period = np.searchsorted(np.maximum(earlier, later), wall, side="right")
    is_padding = np.zeros(len(wall), dtype=bool)
    for change, (left, reached) in enumerate(zip(earlier, later, strict=True)):
        if reached > left:
            # The moment of the change has two names, and either may stand for it.
            has_both = ((wall == left) & ~is_empty).any() and (wall == reached).any()
            is_padding |= (wall > left) & (wall < reached)
            is_padding |= (wall == (reached if are_ends else left)) if has_both else (wall == left) & is_empty
            continue
        doubtful = np.flatnonzero((wall >= reached) & (wall <= left))
        period[doubtful] = change + 1
        if (turns := np.flatnonzero(np.diff(wall[doubtful]) < 0)).size == 1:
            period[doubtful[: turns[0] + 1]] = change
        else:
            stamps, firsts, counts = np.unique(wall[doubtful], return_index=True, return_counts=True)
            period[doubtful[firsts[(counts > 1) | (stamps < left)]]] = change
    return wall - offsets[period], is_padding
