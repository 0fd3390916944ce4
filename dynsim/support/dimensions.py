"""What kind of quantity a unit measures, for values that nothing declares a unit for: formulas and tables."""

import functools
import json
from pathlib import Path

from dynsim.support import cache, units
from dynsim.support.errors import InputError
from dynsim.support.money import split_currency

#: The powers of kg, m, s, K, money and degrees of angle.
Dimension = tuple[float, ...]

PLAIN: Dimension = (0, 0, 0, 0, 0, 0)
TIME: Dimension = (0, 0, 1, 0, 0, 0)
TEMPERATURE: Dimension = (0, 0, 0, 1, 0, 0)
ANGLE: Dimension = (0, 0, 0, 0, 0, 1)

_BASES = {"[mass]": "kg", "[length]": "m", "[time]": "s", "[temperature]": "K", "[currency]": "EUR", "[angle]": "deg"}
_NAMED: dict[Dimension, str] = {
    PLAIN: "1",
    (1, 2, -3, 0, 0, 0): "W",
    (1, 2, -2, 0, 0, 0): "J",
    (1, -1, -2, 0, 0, 0): "Pa",
    (1, 2, -3, -1, 0, 0): "W/K",
    (1, 2, -2, -1, 0, 0): "J/K",
    (1, 2, -4, 0, 0, 0): "W/s",
    (1, 0, -3, 0, 0, 0): "W/m^2",
    (1, 0, -2, 0, 0, 0): "J/m^2",
    (0, 2, -2, 0, 0, 0): "J/kg",
    (0, 2, -2, -1, 0, 0): "J/(kg*K)",
    (0, -2, 2, 0, 0, 0): "kg/J",
    (-1, -2, 2, 0, 1, 0): "EUR/J",
}


@functools.lru_cache(maxsize=1024)
def dimension_of(unit: str) -> Dimension:
    if unit in ("", "1"):
        return PLAIN
    key = cache.digest(Path(__file__).read_bytes(), units._own_source(), unit)
    if (stored := cache.load("units", key)) is None:
        cache.store("units", key, stored := json.dumps(_ask_pint(unit)).encode())
    return tuple(json.loads(stored))


def _ask_pint(unit: str) -> list[float]:
    parsed = units.pint_unit(split_currency(unit)[0].strip())
    powers = dict(parsed.dimensionality)
    if not powers and any(name in str(parsed) for name in ("radian", "degree")):
        powers["[angle]"] = 1
    if powers.keys() - _BASES.keys():
        raise InputError(f'"{unit}" is not a unit of anything that a plant has')
    return [float(powers.get(base, 0)) for base in _BASES]


def unit_named(dimension: Dimension) -> str:
    """The SI unit of a dimension, spelled as blocks declare it."""
    if dimension in _NAMED:
        return _NAMED[dimension]

    def factors(sign: int) -> list[str]:
        powers = zip(_BASES.values(), (sign * power for power in dimension), strict=True)
        return [base if power == 1 else f"{base}^{power:g}" for base, power in powers if power > 0]

    return "/".join(["*".join(factors(1)) or "1", *factors(-1)])


def si_unit(written: str) -> str:
    """The declared unit for one as people write it: `W` for kW, `degC` for °F, and `K` for K."""
    dimension = dimension_of(written)
    if dimension == TEMPERATURE and units.conversion(written, "degC")[1] != -273.15:
        return "degC"
    return unit_named(dimension)
