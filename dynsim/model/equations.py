"""Helpers for a block's equations. Like any plain function that equations call, they are compiled with them."""

from collections.abc import Callable
from typing import Any, Protocol, TypeVar

_Function = TypeVar("_Function", bound=Callable[..., Any])


class Clock(Protocol):
    """The time and the weather, as `begin`, `step` and `commit` receive them. Weather is the mean over the step."""

    time: float  #: s from the start of the run to the start of the step
    dt: float  #: s
    local_time: float  #: the plant's wall clock, in s since 1970-01-01 00:00
    ambient_temperature: float  #: °C
    wind_speed: float  #: m/s
    dni: float  #: W/m², direct normal
    ghi: float  #: W/m², global horizontal
    dhi: float  #: W/m², diffuse horizontal
    sun_east: float  #: the unit vector to the sun
    sun_north: float
    sun_up: float
    latitude: float  #: degrees north
    relative_humidity: float  #: from 0 to 1. To read this or the next, a run needs weather with humidity
    wet_bulb_temperature: float  #: °C
    ambient_pressure: float  #: Pa


class BlockFailure(Exception):
    """Raised by `fail`, with the message and then its values."""

    def __str__(self) -> str:
        return str(self.args[0]).format(*self.args[1:])


def fail(message: str, first: float = 0.0, second: float = 0.0, third: float = 0.0) -> None:
    """Stop the run. The message is a literal, with up to three `{}` fields for the numbers that follow it."""
    raise BlockFailure(message, float(first), float(second), float(third))


def add_heat(inlet: Any, outlet: Any, heat: float) -> None:
    """Pass a stream from inlet to outlet, adding heat in W. Without flow, nothing is added."""
    outlet.enthalpy = inlet.enthalpy + (heat / inlet.mass_flow if inlet.mass_flow > 0.0 else 0.0)


def clamp(value: float, low: float, high: float) -> float:
    """The value, kept between two limits. Should they cross, the upper one wins."""
    return min(max(value, low), high)


def unchecked(function: _Function) -> _Function:
    """Compile a hot, well-tested helper without checks for indices out of range and division by zero."""
    function.__dict__["unchecked"] = True
    return function
