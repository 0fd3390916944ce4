"""What machines between streams share: the limits of their fluids, their wanted flows, and settling their outlets."""

import math
from typing import Any

from dynsim import KELVIN, InputError, clamp, heat_capacity

MOST_PASSES = 100
SETTLED = 1e-10  # K
_PLAIN_PASSES = 12
_BOILING_MARGIN, _FREEZING_MARGIN = 0.5, 2.0  # K
_FADE_OUT = 0.5  # K
_ROOM_USED = 0.7


def boiling_limit(port: Any, name: str = "", set_point: Any = None) -> float:
    """The hottest that a machine makes a port's fluid, in °C. A constant set point beyond it is refused."""
    boiling: float = port.fluid.temperature_range[1]
    if isinstance(set_point, float) and set_point > boiling - _BOILING_MARGIN:
        raise InputError(
            f"{name} is {set_point:g} degC, but {port.fluid} would boil or break down at {boiling:.1f} degC; "
            "lower it, or raise the pressure"
        )
    return boiling - _BOILING_MARGIN


def freezing_limit(port: Any, name: str = "", set_point: Any = None) -> float:
    """The coldest that a machine makes a port's fluid, in °C. A constant set point beyond it is refused."""
    coldest: float = port.fluid.temperature_range[0] + _FREEZING_MARGIN
    if isinstance(set_point, float) and set_point < round(coldest, 1):
        raise InputError(
            f"{name} is {set_point:g} degC, but {port.fluid} may freeze below {coldest:.1f} degC; "
            "raise it, or use a glycol"
        )
    return coldest


def between(inlet: float, outlet: float, position: float) -> float:
    return outlet + (1.0 - position) * (inlet - outlet)


def low_mean(first: float, second: float) -> float:
    """The geometric mean of two temperatures in °C, which lies just below their thermodynamic mean."""
    return math.sqrt(max(first + KELVIN, 1.0) * max(second + KELVIN, 1.0)) - KELVIN


def change_of(flow: float, heat: float, trickle: float) -> float:
    """The J/kg by which a heat rate changes a stream; without flow, those of a trickle."""
    return heat / flow if flow > 0.0 else trickle


def damping(passes: int) -> float:
    """The share of a move to make. Outlets that have not settled after a dozen passes are swinging."""
    return 1.0 if passes < _PLAIN_PASSES else 0.25


def fade(port: Any, room: float) -> float:
    """1 while a stream has `room` in J/kg to change by, and down to 0 with the last of it."""
    return clamp(room / (_FADE_OUT * heat_capacity(port, port.enthalpy)), 0.0, 1.0)


def wanted_flow(port: Any, heat: float, room: float, glide: float, has_aim: bool) -> float:
    """The flow that carries `heat` over all the `room` in J/kg if that is the aim, and over `glide` in K at least."""
    return heat / max(room if has_aim else 0.0, glide * heat_capacity(port, port.enthalpy)) * fade(port, room)


def following_flow(port: Any, heat: float, most_heat: float, room: float, glide: float) -> float:
    """The flow that carries `heat` over `glide` in K. Short of `room` it rises, up to the flow for `most_heat`.

    It always leaves some room, or a consumer that takes only what is on offer would wind it down to nothing.
    """
    change = glide * heat_capacity(port, port.enthalpy)
    return min(heat / clamp(_ROOM_USED * room, 1.0, change), most_heat / change) * fade(port, room)
