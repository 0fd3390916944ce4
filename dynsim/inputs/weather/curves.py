"""Weather rows on a regular grid, and the continuous curves through them that keep their irradiation."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from dynsim.inputs.time import clock
from dynsim.inputs.time.clock import DAY, HOUR
from dynsim.inputs.time.resampling import Polylines
from dynsim.inputs.weather.sun import sun_height, sun_height_at_steps, sun_vector
from dynsim.support import cache

_KNOT_SPACING = 300.0
_FEWEST_KNOTS_PER_ROW = 4
# The share of a row's interval, at each end, over which it blends into its neighbour.
_BLEND = 0.25


@dataclass(frozen=True, eq=False)
class Record:
    """Row `i` stands for the `interval` seconds from `start + i * interval` (UTC).

    `values` holds temperature, wind speed, DNI, GHI and DHI, one after another. A record of whole `years` repeats.
    """

    latitude: float
    longitude: float
    start: float
    interval: float
    years: int
    values: np.ndarray

    def __post_init__(self) -> None:
        self.values.flags.writeable = False

    def __reduce__(self) -> tuple[type, tuple]:
        return Record, (self.latitude, self.longitude, self.start, self.interval, self.years, self.values)

    @property
    def rows(self) -> int:
        return self.values.shape[1]

    @property
    def end(self) -> float:
        return self.start + self.rows * self.interval

    @functools.cached_property
    def digest(self) -> str:
        return cache.digest(self.latitude, self.longitude, self.start, self.interval, self.years, self.values.tobytes())

    def means(self, starts: np.ndarray, step: float) -> list[np.ndarray]:
        """Temperature, wind speed, DNI, GHI, DHI and the sun's vector, over the steps from these UTC times."""
        middles = self.own_middles(starts, step)
        air, light = _curves(self)
        east, north, up = sun_vector(middles, self.latitude, self.longitude, step)
        temperature, wind_speed = air.means(middles - step / 2, step)
        dni, beam, diffuse = (np.maximum(each, 0.0) for each in light.means(middles - step / 2, step))
        is_up = up > 0
        return [temperature, np.maximum(wind_speed, 0.0), dni * is_up, beam * is_up + diffuse, diffuse, east, north, up]

    def own_middles(self, starts: np.ndarray, step: float) -> np.ndarray:
        """The middles of steps, on the record's own calendar."""
        middles = starts + step / 2
        if self.years:
            midnight = -round(self.longitude / 15) * HOUR
            middles += clock.onto_record(middles, self.start, self.years, midnight)
            middles -= np.floor((middles - self.start) / (self.end - self.start)) * (self.end - self.start)
        return middles

    def _light(self) -> Polylines:
        """DNI, and the beam and diffuse parts of GHI."""
        dni, ghi, dhi = self.values[2:]
        diffuse = np.minimum(dhi, ghi)
        beam = ghi - diffuse
        middles = self.start + (np.arange(self.rows) + 0.5) * self.interval
        days = np.floor(middles / DAY + self.longitude / 360).astype(np.intp)
        days -= days[0]
        if self.interval <= _KNOT_SPACING:
            is_lit = _with_lit_neighbours(sun_height(middles, self.latitude, self.longitude)) > 0
            return self.through_middles([_into_daylight(dni, is_lit, days), beam * is_lit, diffuse + beam * ~is_lit])

        per_row = max(math.ceil(self.interval / _KNOT_SPACING), _FEWEST_KNOTS_PER_ROW)
        spacing = self.interval / per_row
        height = sun_height_at_steps(self.start, spacing, self.rows * per_row + 1, self.latitude, self.longitude)
        lit_height = _with_lit_neighbours(height)
        # Only the shapes matter: roughly those of a clear day's DNI and diffuse light.
        clear_dni = lit_height / (lit_height + 0.15)
        clear_diffuse = np.sqrt(np.maximum(height, 0.0)) + 0.02
        is_lit = lit_height[:-1].reshape(self.rows, per_row)[:, 1:].max(axis=1) > 0
        parts = [
            (_into_daylight(dni, is_lit, days), clear_dni),
            (beam * is_lit, clear_dni * lit_height),
            (diffuse + beam * ~is_lit, clear_diffuse),
        ]
        return Polylines(self.start, spacing, [_keeping_means(*part, wraps=self.years > 0) for part in parts])

    def through_middles(self, columns: list[np.ndarray]) -> Polylines:
        if self.years:
            return Polylines(self.start + self.interval / 2, self.interval, [np.append(c, c[0]) for c in columns])
        return Polylines(self.start - self.interval * 1.5, self.interval, [np.pad(c, 2, "edge") for c in columns])


@functools.lru_cache(maxsize=8)
def _curves(record: Record) -> tuple[Polylines, Polylines]:
    """They are 15 times the size of an hourly record, so every result that holds its weather must not hold them."""
    return record.through_middles(list(record.values[:2])), record._light()


def _with_lit_neighbours(height: np.ndarray) -> np.ndarray:
    """The sun's height at knots, but zero beside a dark one, so that no line between knots reaches into the night."""
    is_up = np.pad(height > 0, 1, "edge")
    return np.where(is_up[:-2] & is_up[1:-1] & is_up[2:], height, 0.0)


def _into_daylight(dni: np.ndarray, is_lit: np.ndarray, days: np.ndarray) -> np.ndarray:
    """Shares the little beam that rows hold just outside daylight among that day's other rows."""
    kept = dni * is_lit
    whole_days, kept_days = np.bincount(days, dni), np.bincount(days, kept)
    return kept * np.divide(whole_days, kept_days, out=np.ones_like(kept_days), where=kept_days > 0)[days]


def _keeping_means(means: np.ndarray, shape: np.ndarray, wraps: bool) -> np.ndarray:
    """Knots of a continuous curve, never negative, that follows `shape` and has the given mean over each row.

    The curve is the shape times a factor. The factor has a level within each row, and blends at the row's ends
    into a value that it shares with the neighbour.
    """
    per_row = (len(shape) - 1) // len(means)
    shapes = np.lib.stride_tricks.sliding_window_view(shape, per_row + 1)[::per_row]
    position = np.linspace(0, 1, per_row + 1)
    trapezoid = np.where((position == 0) | (position == 1), 0.5, 1.0) / per_row
    gentle, sharp = _blends(position, _BLEND), _blends(position, 1 / per_row)
    left, inner, right = weights = np.einsum("rk,bk->br", shapes, gentle * trapezoid)

    factor = _ratio(means, left + inner + right)
    before, after = np.append(factor[-1 if wraps else 0], factor), np.append(factor, factor[0 if wraps else -1])
    shared = _ratio(2 * before * after, before + after)
    # A row's two ends must not hold more than all of its irradiation.
    most = np.where(left + right > 0, _ratio(means, left + right), np.inf)
    shared[:-1] = np.minimum(shared[:-1], most)
    shared[1:] = np.minimum(shared[1:], most)
    if wraps:
        shared[0] = shared[-1] = min(shared[0], shared[-1])

    def levels(weights: np.ndarray, rows: np.ndarray | slice) -> np.ndarray:
        first, last = shared[:-1][rows], shared[1:][rows]
        level = _ratio(np.maximum(means[rows] - first * weights[0] - last * weights[2], 0.0), weights[1])
        return np.array([first, level, last])

    factors = np.einsum("br,bk->rk", levels(weights, slice(None)), gentle[:, :-1])
    # A bright row beside a dark one would make up for a gentle blend by outshining any clear sky.
    peaks = np.flatnonzero(factors[:, per_row // 2] > 1.02 * np.maximum(np.maximum(before[:-1], after[1:]), factor))
    peak_weights = np.einsum("rk,bk->br", shapes[peaks], sharp * trapezoid)
    factors[peaks] = np.einsum("br,bk->rk", levels(peak_weights, peaks), sharp[:, :-1])
    return np.append(factors, shared[-1]) * shape


def _blends(position: np.ndarray, share: float) -> np.ndarray:
    """How much a row's first end, its level and its last end count at each position in it."""
    from_first = np.maximum(1 - position / share, 0.0)
    return np.array([from_first, np.maximum(1 - from_first - from_first[::-1], 0.0), from_first[::-1]])


def _ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    return np.divide(top, bottom, out=np.zeros_like(top), where=bottom > 0)
