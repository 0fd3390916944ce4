"""The air's humidity and pressure: from whichever measure a file has, to what a block's equations read.

Few plants need them. So a fault in their columns does not refuse the file, but is kept until a plant asks.
Humidity is relative to liquid water, also below freezing, as weather services give it.
"""

import dataclasses
import functools
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from dynsim.inputs.profiles.series import Series
from dynsim.inputs.time.resampling import Polylines
from dynsim.inputs.time.timeline import Timeline
from dynsim.inputs.weather.curves import Record
from dynsim.support import cache

#: What equations may read, with its unit.
MOIST_AIR_COLUMNS = {"relative_humidity": "1", "wet_bulb_temperature": "degC", "ambient_pressure": "Pa"}
_WATER_PER_AIR = 0.621945  # the ratio of their molar masses


@dataclass(frozen=True)
class MoistAir:
    """`rows` has `relative_humidity` and `pressure`, where known, for each row of the weather or once for all.

    `problem` says why a column of humidity could not be read, and follows the file's name.
    """

    rows: Mapping[str, np.ndarray] = field(default_factory=dict)
    problem: str = ""
    notes: tuple[str, ...] = ()

    @functools.cached_property
    def digest(self) -> str:
        return cache.digest(*(part for name, row in self.rows.items() for part in (name, row.tobytes())))

    def values(self, name: str, temperature: np.ndarray, elevation: float) -> np.ndarray:
        pressure = self.rows.get("pressure", np.array([standard_pressure(elevation)]))
        if name == "wet_bulb_temperature":
            return wet_bulb(temperature, self.rows["relative_humidity"], pressure)
        return np.broadcast_to(pressure if name == "ambient_pressure" else self.rows[name], temperature.shape).copy()


@dataclass(frozen=True, eq=False, repr=False)
class AirSeries(Series):
    """Values on the rows of a weather record, which are sampled just as its temperature is."""

    _record: Record | None = None

    def __reduce__(self) -> tuple[type, tuple]:
        return AirSeries, tuple(getattr(self, each.name) for each in dataclasses.fields(self))

    @functools.cached_property
    def _line(self) -> Polylines:
        assert self._record
        return self._record.through_middles([self.values])

    def _means(self, timeline: Timeline, first: int, count: int) -> np.ndarray:
        if self._record is None:
            return np.full(count, self.values[0])
        starts = self._record.own_middles(timeline.starts(first, count), timeline.step) - timeline.step / 2
        return np.clip(self._line.means(starts, timeline.step)[0], *self.bounds())


def standard_pressure(elevation: float) -> float:
    """Pa, in the standard atmosphere (ASHRAE Handbook: Fundamentals, 2017, chapter 1)."""
    return float(101325 * (1 - 2.25577e-5 * elevation) ** 5.2559)


def saturation_pressure(temperature: np.ndarray) -> np.ndarray:
    """Pa over liquid water at °C (Buck, 1996)."""
    return 611.21 * np.exp((18.678 - temperature / 234.5) * temperature / (257.14 + temperature))


def relative_humidity(measure: str, values: np.ndarray, temperature: np.ndarray, pressure: np.ndarray) -> np.ndarray:
    """From a `dew_point` or a `wet_bulb` in °C, or a `specific_humidity` in kg/kg."""
    if measure == "dew_point":
        vapour = saturation_pressure(values)
    else:
        ratio = _humidity_ratio(temperature, values, pressure) if measure == "wet_bulb" else values / (1 - values)
        vapour = pressure * ratio / (_WATER_PER_AIR + ratio)
    return vapour / saturation_pressure(temperature)


def wet_bulb(temperature: np.ndarray, humidity: np.ndarray, pressure: np.ndarray) -> np.ndarray:
    """The temperature of adiabatic saturation with liquid water, by Newton's method from above."""
    vapour = humidity * saturation_pressure(temperature)
    ratio, guess = _WATER_PER_AIR * vapour / (pressure - vapour), temperature.astype(float)
    for _ in range(8):
        found = _humidity_ratio(temperature, guess, pressure)
        guess = guess - 1e-3 * (found - ratio) / (_humidity_ratio(temperature, guess + 1e-3, pressure) - found)
    return np.minimum(guess, temperature)


def _humidity_ratio(dry: np.ndarray, wet: np.ndarray, pressure: np.ndarray) -> np.ndarray:
    """kg of water for each kg of dry air, at these dry and wet bulbs (ASHRAE, as above)."""
    vapour = saturation_pressure(wet)
    saturated = _WATER_PER_AIR * vapour / (pressure - vapour)
    return ((2501 - 2.326 * wet) * saturated - 1.006 * (dry - wet)) / (2501 + 1.86 * dry - 4.186 * wet)
