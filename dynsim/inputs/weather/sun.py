"""The direction of the sun.

pvlib's solar position algorithm (Reda and Andreas, 2004) gives the declination and the equation of time once a day.
They are cached and interpolated, which is within 0.01 degrees of it and spares a run the import of pvlib.
There is no refraction: the sun is up when its centre is above the geometric horizon.
"""

import functools
from collections.abc import Callable

import numpy as np

from dynsim.inputs.time import clock
from dynsim.inputs.time.clock import DAY
from dynsim.support import cache

_RADIANS_PER_SECOND = 2 * np.pi / DAY
_MOST_STEPS_KEPT = 110_000  # a year at 5 min


def sun_height(times: np.ndarray, latitude: float, longitude: float) -> np.ndarray:
    """The sine of the sun's elevation at UTC times."""
    sin_declination, cos_declination, hour_angle = _angles(times, longitude)
    phi = np.radians(latitude)
    return np.sin(phi) * sin_declination + np.cos(phi) * cos_declination * np.cos(hour_angle)


def sun_heights_near(times: np.ndarray, latitude: float, longitude: float) -> Callable[[float], np.ndarray]:
    """A quick `sun_height` for a shift of all the times, which leaves out how the sun's path changes meanwhile."""
    sin_declination, cos_declination, hour_angle = _angles(times, longitude)
    level, swing = np.sin(np.radians(latitude)) * sin_declination, np.cos(np.radians(latitude)) * cos_declination
    in_phase, ahead = swing * np.cos(hour_angle), swing * np.sin(hour_angle)

    def shifted(seconds: float) -> np.ndarray:
        angle = seconds * _RADIANS_PER_SECOND
        return level + in_phase * np.cos(angle) - ahead * np.sin(angle)

    return shifted


def sun_height_at_steps(start: float, step: float, count: int, latitude: float, longitude: float) -> np.ndarray:
    """`sun_height` at even steps. Most of the work is the same for all sites, and is kept for the next."""
    path = _path_at_steps if count <= _MOST_STEPS_KEPT else _path_at_steps.__wrapped__
    north, towards_greenwich, west = path(start, step, count)
    phi, turn = np.radians([latitude, longitude])
    return np.sin(phi) * north + np.cos(phi) * np.cos(turn) * towards_greenwich - np.cos(phi) * np.sin(turn) * west


@functools.lru_cache(maxsize=12)
def _path_at_steps(start: float, step: float, count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The unit vector to the sun, in the frame that turns with the earth."""
    sin_declination, cos_declination, hour_angle = _angles(start + np.arange(count) * step, 0.0)
    return sin_declination, cos_declination * np.cos(hour_angle), cos_declination * np.sin(hour_angle)


def sun_vector(
    times: np.ndarray, latitude: float, longitude: float, width: float = 0.0
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """East, north and up of the sun, at the middle of the sunlit part of `width` seconds around each time."""
    sin_declination, cos_declination, hour_angle = _angles(times, longitude)
    sin_phi, cos_phi = np.sin(np.radians(latitude)), np.cos(np.radians(latitude))
    if width:
        hour_angle -= 2 * np.pi * np.rint(hour_angle / (2 * np.pi))
        cos_sunset = -sin_phi * sin_declination / (cos_phi * cos_declination)
        sunset = np.where(cos_sunset <= -1, np.inf, np.arccos(np.clip(cos_sunset, -1, 1)))
        half = width / 2 * _RADIANS_PER_SECOND
        early, late = np.maximum(hour_angle - half, -sunset), np.minimum(hour_angle + half, sunset)
        hour_angle = np.where(late > early, (early + late) / 2, hour_angle)
    towards_noon = cos_declination * np.cos(hour_angle)
    return (
        -cos_declination * np.sin(hour_angle),
        cos_phi * sin_declination - sin_phi * towards_noon,
        sin_phi * sin_declination + cos_phi * towards_noon,
    )


def _angles(times: np.ndarray, longitude: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    years = range(clock.moment(times.min()).year, clock.moment(times.max() + DAY).year + 1)
    days, sines, equations = np.concatenate([_ephemeris(year) for year in years], axis=1)
    sin_declination = np.interp(times, days, sines)
    solar_time = times - np.floor(times / DAY) * DAY + np.interp(times, days, equations)
    hour_angle = solar_time * _RADIANS_PER_SECOND + (np.radians(longitude) - np.pi)
    return sin_declination, np.sqrt(1 - sin_declination**2), hour_angle


@functools.lru_cache(maxsize=128)
def _ephemeris(year: int) -> np.ndarray:
    """Each midnight of a year, with the sine of the declination and the equation of time in seconds."""
    key = f"ephemeris-1-{year}"
    stored = cache.load("sun", key)
    if stored is None:
        from pvlib import spa

        days = np.arange(clock.new_year(year), clock.new_year(year + 1), DAY)
        site = {"lat": 0, "lon": 0, "elev": 0, "pressure": 0, "temp": 0, "delta_t": 67.0, "atmos_refract": 0}
        declination = spa.solar_position(days, **site, numthreads=1, sst=True)[2]
        minutes = spa.solar_position(days, **site, numthreads=1)[5]
        stored = np.array([days, np.sin(np.radians(declination)), minutes * 60]).tobytes()
        cache.store("sun", key, stored)
    return np.frombuffer(stored).reshape(3, -1)
