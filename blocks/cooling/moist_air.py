"""Moist air as an ideal mixture (ASHRAE Fundamentals), for compiled equations. Temperatures are in °C."""

import math

STANDARD_PRESSURE = 101325.0  # Pa


def humidity_ratio(temperature: float, relative_humidity: float, pressure: float) -> float:
    """The kg of water per kg of dry air, with Buck's saturation pressure over liquid water."""
    saturation = 611.21 * math.exp((18.678 - temperature / 234.5) * temperature / (257.14 + temperature))
    vapour = min(relative_humidity * saturation, 0.9 * pressure)
    return 0.621945 * vapour / (pressure - vapour)


def saturated_enthalpy(temperature: float, pressure: float) -> float:
    """In J per kg of dry air."""
    return 1006.0 * temperature + humidity_ratio(temperature, 1.0, pressure) * (2501e3 + 1860.0 * temperature)


def saturated_temperature(enthalpy: float, pressure: float) -> float:
    """The inverse of `saturated_enthalpy` up to 60 °C. The curve is convex, so Newton's method comes from above."""
    temperature = 60.0
    for _ in range(12):
        found = saturated_enthalpy(temperature, pressure)
        move = (found - enthalpy) * 0.01 / (saturated_enthalpy(temperature + 0.01, pressure) - found)
        temperature -= move
        if move < 1e-4:
            break
    return temperature
