"""A fluid at a pressure."""

import dataclasses
import functools
import re

import numpy as np

from dynsim.fluids import lookups, tables
from dynsim.support.errors import InputError, suggest
from dynsim.support.units import format_quantity, parse_quantity

# name: CoolProp's name, phase, default pressure
_CATALOGUE = {
    "water": ("Water", "liquid", 3e5),
    "steam": ("Water", "steam", 101325.0),
    "air": ("Air", "gas", 101325.0),
    "therminol-vp1": ("INCOMP::TVP1", "liquid", 15e5),
    "therminol-66": ("INCOMP::T66", "liquid", 5e5),
    "syltherm-800": ("INCOMP::S800", "liquid", 15e5),
    "dowtherm-q": ("INCOMP::DowQ", "liquid", 10e5),
    "solar-salt": ("INCOMP::NaK", "liquid", 101325.0),
}
_GLYCOL = re.compile(r"(ethylene|propylene)-glycol-([1-5]\d|60)")
_GLYCOL_EXAMPLES = ("ethylene-glycol-30", "propylene-glycol-40")
_CONSTANT = "constant"
CONSTANT_PROPERTY_UNITS = {
    "heat_capacity": "J/(kg*K)",
    "density": "kg/m^3",
    "conductivity": "W/(m*K)",
    "viscosity": "Pa*s",
}


def _look_up(name: str) -> tuple[str, str, float]:
    if name in _CATALOGUE:
        return _CATALOGUE[name]
    if glycol := _GLYCOL.fullmatch(name):
        return f"INCOMP::M{glycol[1][0].upper()}G-{glycol[2]}%", "liquid", 3e5
    if name.startswith("INCOMP::"):
        return name, "liquid", 10e5
    raise InputError(f'"{name}" is not a known fluid; {suggest(name, [*_CATALOGUE, *_GLYCOL_EXAMPLES])}')


@dataclasses.dataclass(frozen=True, init=False)
class Fluid:
    """A fluid at an absolute pressure: `Fluid("water", "8 bar")`, or `Fluid("water at 8 bar")`.

    `water`, oils and glycols are liquids, whose range ends where they would boil. `steam` is water across
    saturation. `ethylene-glycol-30` is 30 % by mass. Any of CoolProp's `INCOMP::` liquids may be named too.
    """

    name: str
    pressure: float
    _constants: tuple[float, ...]

    def __init__(self, name: str, pressure: float | str | None = None) -> None:
        if pressure is None and " at " in name:
            name, pressure = name.split(" at ", 1)
        name = name.strip() if "::" in name else "-".join(name.lower().removesuffix("%").split())
        usual_pressure = _look_up(name)[2]
        value = usual_pressure if pressure is None else _positive(f"the pressure of {name}", pressure, "Pa")
        self.__dict__.update(name=name, pressure=value, _constants=())

    @classmethod
    def constant(
        cls,
        heat_capacity: float | str,
        density: float | str,
        conductivity: float | str = 0.6,
        viscosity: float | str = 1e-3,
    ) -> "Fluid":
        """A liquid with constant properties, from -100 to 1000 °C."""
        given = zip(CONSTANT_PROPERTY_UNITS.items(), (heat_capacity, density, conductivity, viscosity), strict=True)
        constants = tuple(_positive(name, value, unit) for (name, unit), value in given)
        fluid = object.__new__(cls)
        fluid.__dict__.update(name=_CONSTANT, pressure=101325.0, _constants=constants)
        return fluid

    @property
    def table(self) -> np.ndarray:
        """What the property look-ups read. Its layout is private."""
        if self._constants:
            return tables.constant_table(*self._constants)
        return tables.coolprop_table(*_look_up(self.name)[:2], self.pressure)

    @property
    def temperature_range(self) -> tuple[float, float]:
        table = self.table
        lowest, highest = table[lookups.LOWEST_ENTHALPY], table[lookups.HIGHEST_ENTHALPY]
        return float(lookups.temperature(self, lowest)), float(lookups.temperature(self, highest))

    def saturation(self) -> tuple[float, float, float]:
        """For steam: its boiling point in °C, and the specific enthalpies of saturated liquid and vapour."""
        return _saturation(self)

    def _definition(self) -> str | dict[str, str]:
        if not self._constants:
            return f"{self.name} at {format_quantity(self.pressure, 'Pa')}"
        properties = zip(CONSTANT_PROPERTY_UNITS.items(), self._constants, strict=True)
        return {name: format_quantity(value, unit) for (name, unit), value in properties}

    def __str__(self) -> str:
        if self._constants:
            return f"a liquid of {self._constants[0]:g} J/(kg K) and {self._constants[1]:g} kg/m^3"
        return f"{self.name} at {self.pressure / 1e5:.4g} bar"

    def __repr__(self) -> str:
        return f"Fluid.constant{self._constants}" if self._constants else f"Fluid({self.name!r}, {self.pressure!r})"


@functools.lru_cache(maxsize=256)
def _saturation(fluid: Fluid) -> tuple[float, float, float]:
    temperatures = fluid.table[lookups.NODE_TEMPERATURE : lookups.NODE_TEMPERATURE + lookups.NODES]
    plateau = np.flatnonzero(np.diff(temperatures) == 0)
    if not plateau.size:
        raise InputError(f'{fluid} does not boil; use a fluid such as "steam at 8 bar"')
    nodes = np.array([plateau[0], plateau[-1] + 1])
    liquid, vapour = (nodes - fluid.table[lookups.NODE_AT_ZERO_ENTHALPY]) / fluid.table[lookups.NODES_PER_ENTHALPY]
    return float(temperatures[plateau[0]]), float(liquid), float(vapour)


def _positive(name: str, value: float | str, unit: str) -> float:
    try:
        number = parse_quantity(value, unit) if isinstance(value, str) else float(value)
    except InputError as error:
        raise InputError(f"{name} {error}") from None
    if not 0 < number < float("inf"):
        raise InputError(f"{name} is {value}, but must be above 0")
    return number
