"""Solar salt below 300 °C and glycols above 100 °C, where plants run them but CoolProp's fits end.

A published correlation carries each property on from CoolProp's last value, so nothing jumps at the seam.
"""

import re
from collections.abc import Callable

import numpy as np
from numpy.polynomial.polynomial import polyval

_KELVIN = 273.15
_SAMPLES = 1000
_COLDEST_SALT, _HOTTEST_GLYCOL = 260.0, 150.0  # °C
_GLYCOL = re.compile(r"INCOMP::M([EP])G-(\d+)%")
_MOLAR_MASS = {"water": 18.015, "E": 62.068, "P": 76.095}

# Zavoico, Solar Power Tower Design Basis Document, SAND2001-2100: polynomials in °C.
# Here and below, the rows are density, heat capacity, viscosity and conductivity.
_ZAVOICO = ((2090.0, -0.636), (1443.0, 0.172), (22.714e-3, -0.120e-3, 2.281e-7, -1.474e-10), (0.443, 1.9e-4))
# Conde, Thermophysical Properties of Brines (2011): factors of 1, w, θ, wθ and θ², with the mass fraction w and
# θ = 273.15 K / T. The third row gives the viscosity's logarithm.
_CONDE = {
    "E": (
        (658.49825, -54.81501, 664.71643, 232.72605, -322.61661),
        (5.36449, 0.78863, -2.59001, -2.73187, 1.43759),
        (-4.63024, -2.14817, -12.70106, 5.40536, 10.98990),
        (0.83818, -1.37620, -0.07629, 1.07720, -0.20174),
    ),
    "P": (
        (508.41109, -182.40820, 965.76507, 280.29104, -472.22510),
        (4.47642, 0.60863, -0.71497, -1.93855, 0.47873),
        (-1.02798, -10.03298, -19.93497, 14.65802, 14.62050),
        (1.18886, -1.49110, -0.69682, 1.13633, 0.06735),
    ),
}


def widened(substance: str, pressure: float, samples: np.ndarray) -> np.ndarray:
    """CoolProp's samples with any further rows: kelvin, the four properties, entropy and enthalpy, in rising order."""
    if substance == "INCOMP::NaK":
        return np.vstack([_carried_on(samples[0], _COLDEST_SALT + _KELVIN, _salt)[::-1], samples])
    if glycol := _GLYCOL.fullmatch(substance):
        kind, fraction = glycol[1], int(glycol[2]) / 100
        hottest = _hottest_glycol(kind, fraction, pressure)
        if hottest > samples[-1, 0] + 0.01:
            return np.vstack([samples, _carried_on(samples[-1], hottest, lambda at: _glycol(kind, fraction, at))])
    return samples


def _salt(kelvin: np.ndarray) -> np.ndarray:
    return np.column_stack([polyval(kelvin - _KELVIN, factors) for factors in _ZAVOICO])


def _glycol(kind: str, fraction: float, kelvin: np.ndarray) -> np.ndarray:
    theta = _KELVIN / kelvin
    terms = np.column_stack(np.broadcast_arrays(1.0, fraction, theta, fraction * theta, theta**2))
    properties = terms @ np.transpose(_CONDE[kind])
    properties[:, 2] = np.exp(properties[:, 2])
    return properties


def _hottest_glycol(kind: str, fraction: float, pressure: float) -> float:
    """In kelvin. The mixture boils by Raoult's law, with no vapour from the glycol."""
    from CoolProp.CoolProp import PropsSI

    water, glycol = (1 - fraction) / _MOLAR_MASS["water"], fraction / _MOLAR_MASS[kind]
    of_pure_water = np.clip(pressure * (water + glycol) / water, 1e3, 100e5)
    return min(PropsSI("T", "P", of_pure_water, "Q", 0, "Water"), _HOTTEST_GLYCOL + _KELVIN + 1e-9)


def _carried_on(seam: np.ndarray, end: float, correlation: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """Rows from just beyond the seam to the temperature `end`."""
    kelvin = np.linspace(seam[0], end, _SAMPLES)
    properties = correlation(kelvin)
    properties *= seam[1:5] / properties[0]
    heat = np.diff(kelvin) * (properties[1:, 1] + properties[:-1, 1]) / 2
    entropy = seam[5] + np.cumsum(heat / ((kelvin[1:] + kelvin[:-1]) / 2))
    return np.column_stack([kelvin[1:], properties[1:], entropy, seam[6] + np.cumsum(heat)])
