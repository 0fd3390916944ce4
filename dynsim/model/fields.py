"""The declarations that a block is made of, apart from its ports.

A setting's `parse` raises `InputError` with a message that reads on from the setting's name.
"""

import dataclasses
import datetime
import math
import numbers
import operator
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from dynsim.fluids.fluid import CONSTANT_PROPERTY_UNITS, Fluid
from dynsim.inputs import Profile, as_profile
from dynsim.inputs.notes import warn_of_doubts
from dynsim.support.errors import InputError, suggest
from dynsim.support.money import Amount, currency_of
from dynsim.support.units import format_quantity, looks_like_quantity, parse_amount

REQUIRED: Any = ...
MASS_FLOW, VOLUME_FLOW = "kg/s", "m^3/s"
_ABSOLUTE_ZERO = -273.15
_FLAG_WORDS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_BOUND_TESTS = {"above": operator.gt, "at least": operator.ge, "below": operator.lt, "at most": operator.le}

# What an output may count as in the summary.
GAIN_ACCOUNTS = (
    "solar_irradiation",
    "waste_heat",
    "fuel",
    "electricity",
    "ambient_heat",
    "stream",
    "cooling_delivered",
)
LOSS_ACCOUNTS = ("heat_delivered", "electricity_exported", "site_electricity", "stream")
OUTPUT_ACCOUNTS = (
    "peak_electricity",
    "demand",
    "unmet",
    "defocused",
    "entropy_delivered",
    "waste_heat_entropy",
    "starts",
    "cooling_demand",
    "cooling_unmet",
    "cooling_entropy",
)


class Field:
    """Anything declared in a block's class body."""

    name = ""
    description = ""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    if TYPE_CHECKING:

        def __get__(self, instance: object, owner: type | None = None) -> Any: ...

        def __set__(self, instance: object, value: Any) -> None: ...


class Setting(Field):
    """A field whose value the user gives. For a kind of your own, write `parse`; `setup` sees what it returns."""

    default: Any = REQUIRED
    unit = "1"
    affects_simulation = True

    def parse(self, value: Any, folder: Path | None = None) -> Any:
        raise NotImplementedError

    def write(self, value: Any) -> Any:
        """The value as plain data that `parse` reads back."""
        return value


def follows_wiring(unit: str) -> bool:
    """Whether a unit is a placeholder such as `@measured`, settled by what the block is connected to."""
    return unit.startswith("@")


class Param(Setting):
    """A number with a unit and bounds. `default=None` makes it optional: equations then see NaN.

    `integer` asks for a whole number, `many` for a list (an array in equations), and `words` lists
    what may stand in place of a number, such as "auto".
    """

    def __init__(
        self,
        unit: str,
        description: str,
        *,
        default: Any = REQUIRED,
        above: float | None = None,
        at_least: float | None = None,
        below: float | None = None,
        at_most: float | None = None,
        integer: bool = False,
        many: bool = False,
        words: Sequence[str] = (),
    ) -> None:
        self.unit, self.description, self.default = unit, description, default
        self.integer, self.many, self.words = integer, many, tuple(words)
        if unit == "degC" and above is None and at_least is None:
            above = _ABSOLUTE_ZERO
        bounds = zip(_BOUND_TESTS, (above, at_least, below, at_most), strict=True)
        self.bounds = {relation: bound for relation, bound in bounds if bound is not None}

    def parse(self, value: Any, folder: Path | None = None) -> Any:
        if value is None and self.default is None:
            return None
        if isinstance(value, str) and value.strip().lower() in self.words:
            return value.strip().lower()
        if follows_wiring(self.unit):
            return value
        return self.parse_in(self.unit, value)

    def parse_in(self, unit: str, value: Any) -> Any:
        if not self.many:
            return self._parse_number(unit, value)
        values = value if isinstance(value, list | tuple | np.ndarray) else [value]
        if len(values) == 0:
            raise InputError("is an empty list; give at least one value")
        return tuple(self._parse_number(unit, each) for each in values)

    def _parse_number(self, unit: str, value: Any) -> float:
        if isinstance(value, str):
            number = parse_amount(value, unit)
        elif isinstance(value, Amount):
            number = value if currency_of(unit) else float(value)
        elif type(value) is float or isinstance(value, numbers.Real | np.bool_):
            number = float(value)
        elif isinstance(value, datetime.timedelta) and unit == "s":
            number = value.total_seconds()
        else:
            found = "empty" if value is None else f"a {'mapping' if isinstance(value, dict) else type(value).__name__}"
            raise InputError(f"is {found}, but must be a single number")
        # Infinity stands for "no limit", so only a setting that is unlimited by default may have it.
        if math.isnan(number) or (math.isinf(number) and self.default != number):
            raise InputError(f"is {value}, but must be a finite number")
        if self.integer and not number.is_integer():
            raise InputError(f"is {value}, but must be a whole number")
        self._check_bounds(unit, number, "is")
        return int(number) if self.integer else number

    def _check_bounds(self, unit: str, number: float, verb: str) -> None:
        for relation, bound in self.bounds.items():
            if not _BOUND_TESTS[relation](number, bound):
                found, allowed = format_quantity(number, unit), format_quantity(bound, unit)
                raise InputError(f"{verb} {found}, but must be {relation} {allowed}")

    def write(self, value: Any) -> Any:
        if isinstance(value, tuple | list):
            return [self.write(each) for each in value]
        if value is None or isinstance(value, str | dict):
            return value
        return format_quantity(value, "1" if follows_wiring(self.unit) else self.unit)


class Cost(Param):
    """A parameter that only the economics read, so that changing it needs no new simulation."""

    affects_simulation = False

    def __init__(self, unit: str, description: str, *, default: Any = 0.0, at_least: float | None = 0.0) -> None:
        super().__init__(unit, description, default=default, at_least=at_least)


class Input(Param):
    """A number that may vary: a constant, a schedule, a file, or a signal from another block."""

    def parse(self, value: Any, folder: Path | None = None) -> Any:
        if follows_wiring(self.unit) and folder is not None and _varies(value):
            return WithFolder(value, folder)
        if _varies(value) and not follows_wiring(self.unit):
            return self._parse_profile(self.unit, value, folder)
        return super().parse(value)

    def parse_in(self, unit: str, value: Any) -> Any:
        if isinstance(value, WithFolder):
            return self._parse_profile(unit, value.value, value.folder)
        return self._parse_profile(unit, value, None) if _varies(value) else super().parse_in(unit, value)

    def _parse_profile(self, unit: str, value: Any, folder: Path | None) -> Profile:
        try:
            profile = as_profile(value, unit, folder)
        except InputError as error:
            raise InputError(*(f"cannot be read: {problem}" for problem in error.problems)) from None
        profile = _without_noise(self, profile)
        for extreme in profile.bounds():
            self._check_bounds(unit, extreme, "reaches")
        return profile

    def write(self, value: Any) -> Any:
        if isinstance(value, WithFolder):
            return value.value
        return value.definition() if isinstance(value, Profile) else super().write(value)


@dataclasses.dataclass(frozen=True)
class WithFolder:
    """A profile as a plant file gave it, kept until the wiring has settled its unit."""

    value: Any
    folder: Path


def _varies(value: Any) -> bool:
    if isinstance(value, str):
        names_a_file = any(mark in value.lower() for mark in (".csv", ".xls", ".txt", ".tsv", ".dat", ".gz"))
        return names_a_file or (not looks_like_quantity(value) and any(mark in value for mark in "./\\#"))
    pandas = sys.modules.get("pandas")
    return isinstance(value, Profile | Path | dict) or (pandas is not None and isinstance(value, pandas.Series))


def kept_as_volume(field: Setting, unit: str, value: Any, folder: Path | None, refusal: InputError) -> str | Profile:
    """A refused mass flow that is a volume flow: its text, or its profile in m³/s, until the fluids are known."""
    if unit != MASS_FLOW or not isinstance(field, Param) or field.many:
        raise refusal
    # The field's own bounds are by mass, and are checked once the density is known.
    reader = (Input if isinstance(field, Input) else Param)(VOLUME_FLOW, field.description)
    try:
        volume = reader.parse_in(VOLUME_FLOW, value) if isinstance(value, WithFolder) else reader.parse(value, folder)
    except InputError as error:
        # Whichever reading got past the unit has found the real fault.
        is_volume = "cannot be converted" in str(refusal) and "cannot be converted" not in str(error)
        raise (error if is_volume else refusal) from None
    if not isinstance(volume, Profile) and not isinstance(value, str):
        raise refusal
    return _without_noise(field, volume) if isinstance(volume, Profile) else value


def _without_noise(field: Param, profile: Profile) -> Profile:
    """A meter at rest reads slightly below zero, which is zero for what cannot be negative."""
    quiet = profile._without_noise_at_rest() if field.bounds.get("at least") == 0 else profile
    warn_of_doubts(quiet.notes[len(profile.notes) :])
    return quiet


class Price(Input):
    """What each joule of the output `of` costs, or with `earns=True` brings in."""

    def __init__(self, description: str, *, of: "Output", earns: bool = False, default: Any = 0.0) -> None:
        super().__init__("EUR/J", description, default=default)
        self.of, self.earns = of, earns


class Emission(Input):
    """The CO2 that each joule of the output `of` causes."""

    def __init__(self, description: str, *, of: "Output", default: Any = 0.0) -> None:
        super().__init__("kg/J", description, default=default, at_least=0)
        self.of = of


class Choice(Setting):
    """One of a few words. Equations compare it with a literal: `self.axis == "east-west"`."""

    def __init__(self, options: Sequence[str], description: str, *, default: Any = REQUIRED) -> None:
        self.options, self.description, self.default = tuple(options), description, default

    def parse(self, value: Any, folder: Path | None = None) -> Any:
        if value is None and self.default is None:
            return None
        for option in self.options:
            if str(value).strip().lower() == option.lower():
                return option
        raise InputError(f'is "{value}", which is not an option; {suggest(value, self.options)}')


class Flag(Setting):
    """True or false."""

    def __init__(self, description: str, *, default: bool = False) -> None:
        self.description, self.default = description, default

    def parse(self, value: Any, folder: Path | None = None) -> bool:
        if str(value).strip().lower() not in _FLAG_WORDS:
            raise InputError(f'is "{value}", but must be true or false')
        return _FLAG_WORDS[str(value).strip().lower()]


class FluidParam(Setting):
    """The fluid at the given ports, or at all of the block's. One block of a circuit must name it."""

    def __init__(self, description: str = "", *, at: Sequence[Field] = (), default: Any = None) -> None:
        self.description = description or 'fluid, such as "water at 3 bar"; one block of a circuit must name it'
        self.at, self.default = tuple(at), default

    def parse(self, value: Any, folder: Path | None = None) -> Fluid | None:
        if isinstance(value, Fluid) or (value is None and self.default is None):
            return value
        try:
            if not isinstance(value, Mapping):
                return Fluid(str(value))
            if not {"heat_capacity", "density"} <= set(value) <= set(CONSTANT_PROPERTY_UNITS):
                raise InputError("give heat_capacity and density, and if you like conductivity and viscosity")
            return Fluid.constant(**value)
        except InputError as error:
            raise InputError(f"is not usable: {error}") from None

    def write(self, value: Any) -> Any:
        return value._definition() if isinstance(value, Fluid) else value


class Output(Field):
    """A number that the block computes, which is recorded and can feed other blocks' inputs.

    With `array=True` it is an array, which `setup` creates. `counts_as` adds it to a total of the summary.
    """

    accounts: tuple[str, ...] = OUTPUT_ACCOUNTS

    def __init__(
        self, unit: str, description: str, *, counts_as: str | None = None, array: bool = False, record: bool = True
    ) -> None:
        if counts_as is not None and counts_as not in self.accounts:
            raise InputError(f'an output cannot count as "{counts_as}"; {suggest(counts_as, self.accounts)}')
        self.unit, self.description, self.counts_as, self.array, self.record = (
            unit,
            description,
            counts_as,
            array,
            record,
        )


class Gain(Output):
    """Power that enters the plant at this block, from outside."""

    accounts = GAIN_ACCOUNTS

    def __init__(self, description: str, *, counts_as: str | None = None, record: bool = True) -> None:
        super().__init__("W", description, counts_as=counts_as, record=record)


class Loss(Output):
    """Power that leaves the plant at this block: to the surroundings, the process or the grid."""

    accounts = LOSS_ACCOUNTS

    def __init__(self, description: str, *, counts_as: str | None = None, record: bool = True) -> None:
        super().__init__("W", description, counts_as=counts_as, record=record)


class State(Output):
    """What a block remembers. `setup` gives its first value; `begin` and `commit` may change it, `step` may not."""


class Stored(State):
    """The energy in a block, which `setup` and `commit` work out from its states for the audit."""

    def __init__(self, description: str = "energy stored", *, record: bool = True) -> None:
        super().__init__("J", description, record=record)


class Internal(Field):
    """A number or array that is not recorded: a constant that `setup` derives, or working space."""

    def __init__(self, description: str = "", *, integer: bool = False, array: bool = False) -> None:
        self.description, self.integer, self.array = description, integer, array
