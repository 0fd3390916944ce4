"""Angles between the sun and collectors, and the light that they let through."""

import math
from typing import Any

import numpy as np

from dynsim import Clock, Param, clamp

_AXIS_AZIMUTHS = {"north-south": 0.0, "east-west": 90.0}
AXES = tuple(_AXIS_AZIMUTHS)
_SOLAR_CONSTANT = 1361.0  # W/m²
_LOWEST_SUN = 0.087  # sin 5°: below it, the circumsolar light on a tilted plane would grow without bound


def axis_setting(description: str, default: str | None = "north-south") -> Param:
    return Param("deg", description, default=default, at_least=-360, at_most=360, words=AXES)


def axis_direction(axis: Any) -> tuple[float, float, float]:
    """An axis in degrees from north, and the east and north parts of its unit vector."""
    degrees = _AXIS_AZIMUTHS.get(axis, axis)
    return degrees, math.sin(math.radians(degrees)), math.cos(math.radians(degrees))


def tracking_incidence_cosine(clock: Clock, axis_east: float, axis_north: float) -> float:
    """The cosine of the angle of incidence on an aperture that turns about a level axis; 0 while the sun is down."""
    if clock.sun_up <= 0.0:
        return 0.0
    along_axis = clock.sun_east * axis_east + clock.sun_north * axis_north
    return math.sqrt(max(1.0 - along_axis * along_axis, 0.0))


def incidence_modifier(cosine: float, linear: float, quadratic: float) -> float:
    """A trough's K = cos θ - linear θ - quadratic θ², with θ in degrees. It includes the cosine."""
    angle = math.degrees(math.acos(cosine))
    return max(cosine - angle * (linear + quadratic * angle), 0.0)


def plane_normal(tilt: float, azimuth: float) -> np.ndarray:
    """The unit vector (east, north, up) of a fixed plane, from its angles in degrees."""
    slope, facing = math.radians(tilt), math.radians(azimuth)
    return np.array([math.sin(slope) * math.sin(facing), math.sin(slope) * math.cos(facing), math.cos(slope)])


def plane_incidence_cosine(clock: Clock, normal: Any) -> float:
    """The cosine of the angle of incidence on a fixed plane; 0 while the sun is behind it."""
    return max(clock.sun_east * normal[0] + clock.sun_north * normal[1] + clock.sun_up * normal[2], 0.0)


def diffuse_on_plane(clock: Clock, cos_incidence: float, sky_view: float, from_ground: float) -> float:
    """Light from the sky (Hay and Davies, 1980) and from the ground on a tilted plane, in W/m²."""
    circumsolar = clamp(clock.dni / _SOLAR_CONSTANT, 0.0, 1.0)
    sky = circumsolar * cos_incidence / max(clock.sun_up, _LOWEST_SUN) + (1.0 - circumsolar) * sky_view
    return clock.dhi * sky + from_ground
