"""Sampling CoolProp into the tables that `lookups` reads. Tables are cached on disk, as CoolProp is slow to import."""

import functools
import importlib.metadata
from typing import Any

import numpy as np

from dynsim.fluids import lookups
from dynsim.fluids.lookups import NODES
from dynsim.fluids.wider_ranges import widened
from dynsim.support import cache
from dynsim.support.errors import InputError

KELVIN = 273.15
_TABLE_FORMAT = 3
_SAMPLES = 3000
_WATER_RANGE = (0.01, 800.0)
_AIR_RANGE = (-70.0, 1200.0)
_WATER_PRESSURES = (1e3, 180e5)
_SHORT_OF_SATURATION = 1e-3  # K; CoolProp cannot tell the phase any closer
_SAMPLED = ("T", "D", "C", "V", "L", "S", "H")


@functools.cache
def coolprop_version() -> str:
    return importlib.metadata.version("CoolProp")


@functools.lru_cache(maxsize=256)
def coolprop_table(substance: str, phase: str, pressure: float) -> np.ndarray:
    key = cache.digest(_TABLE_FORMAT, coolprop_version(), substance, phase, pressure)
    return cache.cached_arrays("fluids", key, lambda: {"table": _sample_table(substance, phase, pressure)})["table"]


@functools.lru_cache(maxsize=256)
def constant_table(heat_capacity: float, density: float, conductivity: float, viscosity: float) -> np.ndarray:
    kelvin = np.linspace(-100.0, 1000.0, _SAMPLES) + KELVIN
    constants = [np.full(_SAMPLES, value) for value in (density, heat_capacity, viscosity, conductivity)]
    entropy = heat_capacity * np.log(kelvin / KELVIN)
    samples = np.column_stack([kelvin, *constants, entropy, heat_capacity * (kelvin - KELVIN)])
    return _tabulate(samples, np.linspace(samples[0, -1], samples[-1, -1], NODES))


@functools.cache
def water_saturation() -> dict[str, np.ndarray]:
    """Water's saturation line: `temperature` in °C, `pressure`, `liquid_enthalpy` and `vapour_enthalpy`."""

    def sample() -> dict[str, np.ndarray]:
        from CoolProp.CoolProp import PropsSI

        kelvin = np.linspace(0.01, 370.0, 1851) + KELVIN
        return {
            "temperature": kelvin - KELVIN,
            "pressure": PropsSI("P", "T", kelvin, "Q", 0, "Water"),
            "liquid_enthalpy": PropsSI("H", "T", kelvin, "Q", 0, "Water"),
            "vapour_enthalpy": PropsSI("H", "T", kelvin, "Q", 1, "Water"),
        }

    return cache.cached_arrays("fluids", cache.digest(_TABLE_FORMAT, coolprop_version(), "saturation"), sample)


def _sample_table(substance: str, phase: str, pressure: float) -> np.ndarray:
    if substance == "Water":
        return _water_table(phase, pressure)
    samples = _sample(substance, pressure, *(_AIR_RANGE if phase == "gas" else _liquid_range(substance, pressure)))
    if len(samples) < 2:
        raise InputError(
            f"CoolProp lacks the viscosity or the conductivity of {substance}; choose another fluid, or give constant "
            "properties, as in {heat_capacity: 2.2 kJ/(kg*K), density: 790 kg/m^3}"
        )
    samples = widened(substance, pressure, samples)
    return _tabulate(samples, np.linspace(samples[0, -1], samples[-1, -1], NODES))


def _water_table(phase: str, pressure: float) -> np.ndarray:
    from CoolProp.CoolProp import PropsSI

    if not _WATER_PRESSURES[0] <= pressure <= _WATER_PRESSURES[1]:
        raise InputError(f"water is tabulated from 0.01 to 180 bar, not at {pressure / 1e5:g} bar")
    boiling = PropsSI("T", "P", pressure, "Q", 0, "Water") - KELVIN
    saturated = [np.ravel(PropsSI(list(_SAMPLED), "P", pressure, "Q", quality, "Water")) for quality in (0, 1)]
    saturated[1][0] = saturated[0][0]
    liquid = np.vstack([_sample("Water", pressure, _WATER_RANGE[0], boiling - _SHORT_OF_SATURATION), saturated[0]])
    if phase == "liquid":
        return _tabulate(liquid, np.linspace(liquid[0, -1], liquid[-1, -1], NODES))
    vapour = _sample("Water", pressure, boiling + _SHORT_OF_SATURATION, _WATER_RANGE[1])
    samples = np.vstack([liquid, saturated[1], vapour])
    # Nodes fall exactly on both saturation points, where every property has a kink.
    lowest, starts_boiling, ends_boiling, highest = samples[0, -1], saturated[0][-1], saturated[1][-1], samples[-1, -1]
    latent = ends_boiling - starts_boiling
    spacing = latent / np.floor((NODES - 2) * latent / (highest - lowest))
    grid = starts_boiling + spacing * (np.arange(NODES) - np.ceil((starts_boiling - lowest) / spacing))
    return _tabulate(samples, grid)


def _liquid_range(substance: str, pressure: float) -> tuple[float, float]:
    from CoolProp.CoolProp import PropsSI

    def is_liquid(kelvin: float) -> bool:
        try:
            PropsSI("H", "T", kelvin, "P", pressure, substance)
        except ValueError:
            return False
        return True

    try:
        kelvins = np.linspace(PropsSI("Tmin", substance), PropsSI("Tmax", substance), _SAMPLES)
    except ValueError:
        raise InputError(f'CoolProp knows no liquid "{substance}"') from None
    liquid = [kelvin - KELVIN for kelvin in kelvins if is_liquid(kelvin)]
    if len(liquid) < 2:
        raise InputError(f"CoolProp has no liquid state of {substance} at {pressure / 1e5:g} bar")
    return liquid[0] + 1e-9, liquid[-1] - 1e-9


def _sample(substance: str, pressure: float, coldest: float, hottest: float) -> np.ndarray:
    from CoolProp.CoolProp import PropsSI

    kelvin = np.linspace(coldest, hottest, _SAMPLES) + KELVIN
    samples = np.asarray(PropsSI(list(_SAMPLED), "T", kelvin, "P", pressure, substance))
    return samples[np.isfinite(samples).all(axis=1)]


def _tabulate(samples: np.ndarray, grid: np.ndarray) -> np.ndarray:
    """A table on the enthalpy grid, from rows of the `_SAMPLED` properties in rising order."""
    kelvin, density, heat_capacity, viscosity, conductivity, entropy, enthalpy = samples.T

    def on_grid(values: Any) -> np.ndarray:
        below = np.minimum(grid - enthalpy[0], 0) * (values[1] - values[0]) / (enthalpy[1] - enthalpy[0])
        above = np.maximum(grid - enthalpy[-1], 0) * (values[-1] - values[-2]) / (enthalpy[-1] - enthalpy[-2])
        return np.interp(grid, enthalpy, values) + below + above

    temperature = on_grid(kelvin - KELVIN)
    # Rounding must not tilt the boiling plateau: look-ups compare with it exactly.
    plateau = np.flatnonzero(np.diff(temperature) < 1e-9)
    if plateau.size:
        temperature[plateau[0] : plateau[-1] + 2] = temperature[plateau[plateau.size // 2]]
    even_temperatures = np.linspace(temperature[0], temperature[-1], NODES)
    header = np.zeros(lookups.HEADER)
    for at_zero, even in ((lookups.NODE_AT_ZERO_ENTHALPY, grid), (lookups.NODE_AT_ZERO_CELSIUS, even_temperatures)):
        nodes_per_unit = (NODES - 1) / (even[-1] - even[0])
        header[at_zero : at_zero + 2] = -even[0] * nodes_per_unit, nodes_per_unit
    header[[lookups.LOWEST_ENTHALPY, lookups.HIGHEST_ENTHALPY]] = enthalpy[0], enthalpy[-1]
    others = [on_grid(values) for values in (1 / density, heat_capacity, viscosity, conductivity, entropy)]
    lines = [_lines(grid, values) for values in (temperature, *others)]
    inverses = [_lines(values, grid) for values in (temperature, others[-1])]
    node_below = np.clip(np.searchsorted(temperature, even_temperatures) - 1, 0, NODES - 2)
    return np.concatenate([header, *lines, *inverses, temperature, others[-1], node_below])


def _lines(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """The intercept and slope from each node to the next. An upright piece, and the last node, give a level line."""
    run = np.diff(x, append=x[-1])
    slope = np.divide(np.diff(y, append=y[-1]), run, out=np.zeros(NODES), where=run != 0)
    return np.column_stack([y - slope * x, slope]).ravel()
