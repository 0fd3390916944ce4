"""Equations shared by the stores that a stream passes through."""

import math
from typing import Any

from dynsim import InputError, clamp, enthalpy, heat_capacity


def mean_heat_capacity(inlet: Any, other_temperature: float) -> float:
    """Of a stream between its own temperature and another, in J/(kg K)."""
    lead = inlet.temperature - other_temperature
    if abs(lead) < 1e-4:
        return heat_capacity(inlet, inlet.enthalpy)
    return (inlet.enthalpy - enthalpy(inlet, other_temperature)) / lead


def effectiveness(conductance: float, capacity_rate: float) -> float:
    """Of a stream along a wall of one temperature. A trickle reaches that temperature."""
    return -math.expm1(-conductance / capacity_rate) if capacity_rate > 0.0 else 1.0


def mean_of_decay(rate: float) -> float:
    """The mean of exp(-rate x) for x from 0 to 1."""
    return -math.expm1(-rate) / rate if abs(rate) > 1e-12 else 1.0


def pay_off(owed: float, capacity: float) -> tuple[float, float]:
    """What is still owed, and the J to add now, for ports that moved within their tolerance after `step`.

    It is paid a little at a time: in a store that is flushed many times over, it could be many kelvin.
    """
    paid = clamp(owed, -0.05 * capacity, 0.05 * capacity)
    return owed - paid, paid


def refuse_steam(port: Any) -> None:
    if port.fluid.name == "steam":
        raise InputError(f"it holds for liquids and gases, but not for {port.fluid}, which may condense or boil")


def check_in_range(port: Any, **temperatures: float | None) -> None:
    coldest, hottest = port.fluid.temperature_range
    for name, value in temperatures.items():
        if value is not None and not coldest - 1e-6 <= value <= hottest + 1e-6:
            raise InputError(
                f"{name} is {value:g} degC, but {port.fluid} holds from {coldest:.4g} to {hottest:.4g} degC"
            )
