"""Means over a run's steps. Each depends on its own step alone, so a run may be cut into pieces anywhere."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable

import numpy as np

_MOST_BYTES_REMEMBERED = 48 * 2**20
_MOST_PIECES_REMEMBERED = 512

_pieces: OrderedDict[Hashable, np.ndarray] = OrderedDict()
_pieces_lock = threading.Lock()


def remembered(key: Hashable, make: Callable[[], np.ndarray]) -> np.ndarray:
    """A read-only array, kept among the most recent ones because the cases of a sweep all ask for the same."""
    with _pieces_lock:
        if key in _pieces:
            _pieces.move_to_end(key)
            return _pieces[key]
    piece = make()
    piece.flags.writeable = False
    with _pieces_lock:
        _pieces[key] = piece
        size = sum(each.nbytes for each in _pieces.values())
        while size > _MOST_BYTES_REMEMBERED or len(_pieces) > _MOST_PIECES_REMEMBERED:
            size -= _pieces.popitem(last=False)[1].nbytes
    return piece


class Staircase:
    """A value that is constant between edges, and repeats after the last edge."""

    def __init__(self, edges: np.ndarray, values: np.ndarray) -> None:
        self._origin = edges[0]
        self._edges = edges - edges[0]
        self._values = values
        self._areas = np.concatenate([[0.0], np.cumsum(values * np.diff(edges))])

    def means(self, starts: np.ndarray, step: float) -> np.ndarray:
        edges, values, areas = self._edges, self._values, self._areas
        begin = (starts - self._origin) % edges[-1]
        laps = np.ceil((begin + step) / edges[-1]) - 1
        end = begin + step - laps * edges[-1]
        first = np.minimum(np.searchsorted(edges, begin, side="right") - 1, len(values) - 1)
        last = np.clip(np.searchsorted(edges, end, side="left") - 1, 0, len(values) - 1)
        between = areas[last] - areas[first + 1] + laps * areas[-1]
        area = values[first] * (edges[first + 1] - begin) + between + values[last] * (end - edges[last])
        # Rounding must not take a mean past the values' bounds, nor blur a value that holds for the whole step.
        means = np.clip(area / step, values.min(), values.max())
        return np.where((first == last) & (laps == 0), values[first], means)


class Ramps:
    """A value that is linear between knots at any times, and repeats after the last knot."""

    def __init__(self, times: np.ndarray, values: np.ndarray) -> None:
        self._origin = times[0]
        self._times = times - times[0]
        self._values = values
        self._areas = np.concatenate([[0.0], np.cumsum((values[:-1] + values[1:]) / 2 * np.diff(times))])

    def means(self, starts: np.ndarray, step: float) -> np.ndarray:
        begin = starts - self._origin
        (early, into_early), (late, into_late) = self._area_until(begin), self._area_until(begin + step)
        return np.clip((late - early + (into_late - into_early)) / step, self._values.min(), self._values.max())

    def _area_until(self, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Up to the knot before, and from there. They are kept apart, as the second is lost in the first's digits."""
        laps, times = np.divmod(times, self._times[-1])
        knot = np.minimum(np.searchsorted(self._times, times, side="right"), len(self._times) - 1) - 1
        mean = (self._values[knot] + np.interp(times, self._times, self._values)) / 2
        return laps * self._areas[-1] + self._areas[knot], mean * (times - self._times[knot])


class Polylines:
    """Values that are linear between evenly spaced knots, one row each, and repeat after the last knot."""

    def __init__(self, origin: float, spacing: float, knots: list[np.ndarray]) -> None:
        self._origin, self._spacing, self._knots = origin, spacing, knots
        self._areas = [_areas_until_knots(row) for row in knots]

    def means(self, starts: np.ndarray, step: float) -> list[np.ndarray]:
        segments = len(self._knots[0]) - 1
        begin = (starts - self._origin) / self._spacing
        width = step / self._spacing
        first, last = np.floor(begin), np.floor(begin + width)
        into_first, into_last = begin - first, begin + width - last
        first_lap, first = np.divmod(first.astype(np.intp), segments)
        last_lap, last = np.divmod(last.astype(np.intp), segments)
        means = []
        for knots, areas in zip(self._knots, self._areas, strict=True):
            whole = areas[last] - areas[first] + (last_lap - first_lap) * areas[-1]
            means.append((whole + _area_into(knots, last, into_last) - _area_into(knots, first, into_first)) / width)
        return means


def _areas_until_knots(knots: np.ndarray) -> np.ndarray:
    areas = np.empty(len(knots))  # worked on in place, as a year has a megabyte of them
    areas[0] = 0.0
    np.add(knots[:-1], knots[1:], out=areas[1:])
    areas *= 0.5
    return np.cumsum(areas, out=areas)


def _area_into(knots: np.ndarray, segment: np.ndarray, share: np.ndarray) -> np.ndarray:
    left = knots[segment]
    return share * (left + (knots[1:][segment] - left) * share / 2)
