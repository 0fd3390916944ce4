"""The values that a fit may change, each on a scale from 0 to 1 between its bounds."""

import dataclasses
import math
from typing import Any

from dynsim.inputs import Profile
from dynsim.model.assembly import Assembly
from dynsim.model.fields import Param
from dynsim.model.layout import Layout
from dynsim.model.plant import Plant
from dynsim.plant_files.registry import ready_made
from dynsim.scenarios import language
from dynsim.studies.variation import Distribution, as_text, read_variations
from dynsim.support.errors import InputError, suggest

_LOGARITHMIC_FROM = 30.0  # the ratio of the bounds


@dataclasses.dataclass(frozen=True)
class Parameter:
    key: str
    unit: str
    low: float
    high: float
    given: float | None
    # A parameter of a `build` function declares no unit, so it is handed its values as they were written.
    is_text: bool = False

    @property
    def _is_logarithmic(self) -> bool:
        return self.unit != "degC" and 0 < self.low * _LOGARITHMIC_FROM < self.high

    def value(self, place: float) -> float:
        if self._is_logarithmic:
            return float(f"{self.low * (self.high / self.low) ** place:.10g}")
        return float(f"{self.low + place * (self.high - self.low):.10g}")

    def setting(self, place: float) -> float | str:
        return as_text(self.value(place), self.unit) if self.is_text else self.value(place)

    def slope(self, place: float) -> float:
        return self.value(place) * math.log(self.high / self.low) if self._is_logarithmic else self.high - self.low

    @property
    def first_place(self) -> float:
        if self.given is None or not math.isfinite(self.given):
            return 0.5
        given = min(max(self.given, self.low), self.high)
        if self._is_logarithmic:
            return math.log(given / self.low) / math.log(self.high / self.low)
        return (given - self.low) / (self.high - self.low)


def read_parameters(vary: Any, source: Any, plant: Plant, assembly: Assembly) -> list[Parameter]:
    parameters = []
    for key, span in read_variations(vary, pairs_are_ranges=True).items():
        if not isinstance(span, Distribution) or span.kind != "uniform":
            raise InputError(f'a fit needs the bounds of {key}, as FROM:TO, such as "0.5:1" or "1:5 W/(m^2*K)"')
        unit, given = _declared(key, source, plant, assembly)
        if unit is None:
            parameters.append(
                Parameter(key, span.unit or "1", span.arguments[0], span.arguments[1], None, bool(span.unit))
            )
            continue
        low, high = (language.number(span.value(end), unit, f"a bound of {key}") for end in span.arguments)
        parameters.append(Parameter(key, unit, float(low), float(high), given))
    return parameters


def _declared(key: str, source: Any, plant: Plant, assembly: Assembly) -> tuple[str | None, float | None]:
    """The unit of a setting, and its value if it has one."""
    name = plant._resolve(plant.exposed.get(key, key))
    if "." in name:
        if name not in assembly.members:
            numbers = [each for each, member in assembly.members.items() if isinstance(member.field, Param)]
            raise InputError(f"{key} is not a setting of a block; {suggest(name, numbers)}")
        field, value = assembly.members[name].field, assembly.members[name].value
        unit = assembly.unit(name)
        if name in assembly.signals or isinstance(value, Profile):
            raise InputError(f"{key} follows a signal or a series, so it has no one value to fit")
    else:
        layout: Any = (ready_made(source) if isinstance(source, str) else None) or source
        kind: Any = layout if isinstance(layout, type) else type(layout)
        if not issubclass(kind, Layout) or key not in kind._settings:
            return None, None
        field = kind._settings[key]
        unit, value = kind._settings[key].unit, vars(layout).get(key) if isinstance(layout, Layout) else None
    if not isinstance(field, Param) or field.integer or field.many:
        raise InputError(
            f"{key} cannot be fitted, as it is a whole number, a list or a word; try its values with --set"
        )
    return unit, float(value) if isinstance(value, int | float) else None
