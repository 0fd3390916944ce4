"""Between the units of an FMU and ours."""

import contextlib
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from dynsim.fluids.tables import KELVIN
from dynsim.support.errors import InputError
from dynsim.support.units import conversion

_BASES = ("kg", "m", "s", "A", "K", "mol", "cd", "rad")
_POWERS: dict[str, dict[str, int]] = {
    "1": {},
    "s": {"s": 1},
    "m": {"m": 1},
    "m^2": {"m": 2},
    "m^3": {"m": 3},
    "kg": {"kg": 1},
    "K": {"K": 1},
    "rad": {"rad": 1},
    "1/s": {"s": -1},
    "1/K": {"K": -1},
    "m/s": {"m": 1, "s": -1},
    "kg/s": {"kg": 1, "s": -1},
    "m^3/s": {"m": 3, "s": -1},
    "kg/m^3": {"kg": 1, "m": -3},
    "Pa": {"kg": 1, "m": -1, "s": -2},
    "J": {"kg": 1, "m": 2, "s": -2},
    "J/K": {"kg": 1, "m": 2, "s": -2, "K": -1},
    "J/kg": {"m": 2, "s": -2},
    "kg/J": {"m": -2, "s": 2},
    "J/(kg*K)": {"m": 2, "s": -2, "K": -1},
    "W": {"kg": 1, "m": 2, "s": -3},
    "W/K": {"kg": 1, "m": 2, "s": -3, "K": -1},
    "W/m": {"kg": 1, "m": 1, "s": -3},
    "W/m^2": {"kg": 1, "s": -3},
    "W/(m*K)": {"kg": 1, "m": 1, "s": -3, "K": -1},
    "W/(m^2*K)": {"kg": 1, "s": -3, "K": -1},
}
_MONEY = ("EUR", "EUR/J", "EUR/kg", "EUR/W")


class Scale(NamedTuple):
    """A value in `unit` is the FMU's value times `factor`, plus `offset`."""

    unit: str
    factor: float = 1.0
    offset: float = 0.0


def imported(name: str, base_unit: Any, is_difference: bool) -> Scale | None:
    """By the FMU's own definition of the unit, or else by its name. None if neither is understood."""
    powers = {base: power for base in _BASES if (power := int(getattr(base_unit, base, 0)))}
    factor = float(getattr(base_unit, "factor", 1.0))
    # FMI has no base unit for money, and some tools define every unit that they do not know as 1.
    if (powers or factor != 1.0) and factor and not re.search("EUR|€", name):
        scale = Scale(_spelled(powers), factor, float(base_unit.offset))
    elif (named := _by_name(name)) is not None:
        scale = named
    else:
        return None
    if scale.unit == "K" and not is_difference:
        return Scale("degC", scale.factor, scale.offset - KELVIN)
    return scale._replace(offset=0.0) if is_difference else scale


def _spelled(powers: Mapping[str, int]) -> str:
    usual = next((name for name, each in _POWERS.items() if each == powers), None)
    return usual or "*".join(base if power == 1 else f"{base}^{power}" for base, power in powers.items())


def _by_name(name: str) -> Scale | None:
    """Modelica writes W/(m2.K) and m.s-1."""
    spelled = re.sub(r"(?<=[A-Za-z])(-?\d)\b", r"^\1", name).replace(".", "*")
    if spelled in ("-", "1"):
        return Scale("1")
    if spelled in _POWERS:
        return Scale(spelled)
    with contextlib.suppress(InputError):
        factor, offset = conversion(spelled, "degC")
        return Scale("K", factor, offset + KELVIN)
    for unit in (*_POWERS, *_MONEY):
        with contextlib.suppress(InputError):
            return Scale(unit, *conversion(spelled, unit))
    with contextlib.suppress(InputError):
        conversion(f"({spelled})", spelled)
        return Scale(spelled)
    return None


def exported(unit: str) -> tuple[str, dict[str, str] | None]:
    """A unit's name as Modelica writes it, and the attributes of its `BaseUnit` if it has one."""
    name = unit.replace("^", "").replace("*", ".")
    if unit == "degC":
        return name, {"K": "1", "offset": str(KELVIN)}
    if unit == "deg":
        return name, {"rad": "1", "factor": repr(conversion("deg", "rad")[0])}
    return name, {base: str(power) for base, power in _POWERS[unit].items()} if unit in _POWERS else None
