"""How far a run may stray from its reference."""

import dataclasses
import fnmatch
import math
from collections.abc import Mapping
from typing import Any

from dynsim.support.errors import InputError, suggest
from dynsim.support.units import number_and_unit, parse_quantity

IGNORE = "ignore"
_KEYS = ("totals", "series", "time", "variables")


@dataclasses.dataclass(frozen=True)
class Tolerance:
    """Shares of a total and of a series' range, seconds (by default one step), and exceptions by name or pattern."""

    totals: float = 1e-4
    series: float = 1e-3
    time: float | None = None
    variables: dict[str, Any] = dataclasses.field(default_factory=dict)

    def updated(self, given: Any) -> "Tolerance":
        """With the entries of a mapping, or with one share for both totals and series."""
        if not isinstance(given, Mapping):
            share = _share("tolerance", given)
            return dataclasses.replace(self, totals=share, series=share)
        changes: dict[str, Any] = {}
        for key, value in given.items():
            if key not in _KEYS:
                raise InputError(f'"{key}" is not a part of a tolerance; {suggest(key, _KEYS)}')
            if value is None:
                raise InputError(f"tolerance.{key} is empty; give it a value, or delete the line")
            if key == "variables":
                changes[key] = {**self.variables, **_variables(value)}
            else:
                changes[key] = (
                    _amount("tolerance.time", value, "s") if key == "time" else _share(f"tolerance.{key}", value)
                )
        return dataclasses.replace(self, **changes)

    def allowed(self, name: str, unit: str, scale: float, share: float) -> float:
        """How far a variable may be off, in its unit. The last pattern that matches it holds."""
        own = self._own(name)
        if own is None:
            return share * scale
        if own == IGNORE:
            return math.inf
        if _is_share(own):
            return _share(name, own) * scale
        return _amount(f"the tolerance of {name}", own, "K" if unit == "degC" else unit or "1")

    def ignores(self, name: str) -> bool:
        return bool(self._own(name) == IGNORE)

    def _own(self, name: str) -> Any:
        return next(
            (value for pattern, value in reversed(self.variables.items()) if fnmatch.fnmatchcase(name, pattern)), None
        )


def _variables(given: Any) -> dict[str, Any]:
    if not isinstance(given, Mapping):
        raise InputError('tolerance.variables must map names to tolerances, such as {"tank.temperature": 0.5 K}')
    for pattern, value in given.items():
        quantity = number_and_unit(value)
        if value != IGNORE and (quantity is None or quantity[0] < 0):
            raise InputError(f'the tolerance of {pattern} is "{value}"; write it like "1 %", "0.5 K" or "{IGNORE}"')
        if _is_share(value):
            _share(f"the tolerance of {pattern}", value)
    return dict(given)


def _is_share(value: Any) -> bool:
    quantity = number_and_unit(value)
    return quantity is not None and quantity[1] in ("", "%")


def _share(name: str, value: Any) -> float:
    quantity = number_and_unit(value)
    if quantity is None or not _is_share(value) or not 0 <= (share := quantity[0] / (100 if quantity[1] else 1)) < 1:
        raise InputError(f'{name} is "{value}"; it must be a share from 0 to below 1, such as 0.001 or "0.1 %"')
    return share


def _amount(name: str, value: Any, unit: str) -> float:
    if number_and_unit(value) == (0, ""):
        return 0.0
    try:
        amount = float(value) if isinstance(value, int | float) else parse_quantity(str(value), unit)
    except InputError as error:
        raise InputError(f"{name} {error}") from None
    if not 0 <= amount < math.inf:
        raise InputError(f"{name} is {value}; it must be finite, and not negative")
    return amount
