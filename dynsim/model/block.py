"""The base classes of everything that has declared settings."""

import functools
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, ClassVar, NamedTuple, Self

from dynsim.fluids.fluid import Fluid
from dynsim.model.costs.terms import add_cost_terms, term_of
from dynsim.model.fields import REQUIRED, Field, Input, Setting, kept_as_volume
from dynsim.support.errors import InputError, nearest, suggest

MOST_PARTS = 1000


class Mistake(NamedTuple):
    """What is wrong with a setting: its dotted name within the block, and words that read on from that name."""

    key: str
    message: str


class Declared:
    """An object whose class body declares its fields, and whose settings are checked as they are given."""

    _fields: ClassVar[dict[str, Field]] = {}
    _settings: ClassVar[dict[str, Setting]] = {}
    _lists_of_parts: ClassVar[tuple[str, ...]] = ()
    _given: dict[str, Any]  # the settings that were given, with quantities as they were spelled

    def __init_subclass__(cls) -> None:
        declared = {name: value for base in reversed(cls.__mro__) for name, value in vars(base).items()}
        cls._fields = {name: value for name, value in declared.items() if isinstance(value, Field)}
        cls._settings = {name: value for name, value in cls._fields.items() if isinstance(value, Setting)}
        cls._lists_of_parts = tuple(name for name, value in cls._settings.items() if isinstance(value, Parts))

    def __init__(self, **settings: Any) -> None:
        self._raise(self._initialise(settings, None))

    @classmethod
    def _from_settings(cls, settings: Mapping[str, Any], folder: Path | None) -> tuple[Self, list[Mistake]]:
        """An instance even if some settings are wrong, so that the rest of a plant can still be checked."""
        instance = object.__new__(cls)
        return instance, instance._initialise(settings, folder)

    def _initialise(self, settings: Mapping[str, Any], folder: Path | None) -> list[Mistake]:
        self.__dict__["_given"] = {}
        mistakes = []
        misspelt = {nearest(name, self._settings) for name in settings if name not in self._settings}
        kind: type = type(self)
        defaults, special = _defaults(kind)
        self.__dict__.update(defaults)
        for name, field in (self._settings if misspelt else special).items():
            self.__dict__[name] = default_of(field)
            if name in misspelt:
                self._given[name] = self.__dict__[name]
            # An input may yet be connected.
            elif field.default is REQUIRED and name not in settings and not isinstance(field, Input):
                mistakes.append(Mistake(name, f"is missing: give the {field.description}"))
        for name, value in settings.items():
            mistakes += self._assign(name, value, folder)
        return mistakes

    def _assign(self, name: str, value: Any, folder: Path | None = None) -> list[Mistake]:
        field = self._settings.get(name)
        if field is None:
            return [Mistake(name, f"is not a parameter of {type(self).__name__}; {suggest(name, self._settings)}")]
        try:
            parsed, mistakes = self._parse(field, value, folder)
        except InputError as error:
            self._given.setdefault(name, self.__dict__[name])
            return [Mistake(name, problem) for problem in error.problems]
        self.__dict__[name] = parsed
        self._given[name] = value if isinstance(value, str) and isinstance(parsed, float) else parsed
        return mistakes

    def _parse(self, field: Setting, value: Any, folder: Path | None) -> tuple[Any, list[Mistake]]:
        return field.read(value, folder) if isinstance(field, Parts) else (field.parse(value, folder), [])

    def _raise(self, mistakes: list[Mistake]) -> None:
        if mistakes:
            raise InputError(*(f"{type(self).__name__}: {key} {message}" for key, message in mistakes))

    def __setattr__(self, name: str, value: Any) -> None:
        if name in self._settings or not (name in self._fields or name.startswith("_") or hasattr(type(self), name)):
            trial = self._copy()
            self._raise(trial._assign(name, value))
            self._become(trial)
        else:
            super().__setattr__(name, value)

    def _become(self, trial: Self) -> None:
        """Take over a changed copy. A block whose fields come from a file changes its class with the file."""
        object.__setattr__(self, "__class__", type(trial))
        self.__dict__.clear()
        self.__dict__.update(trial.__dict__)

    def _copy(self) -> Self:
        twin = object.__new__(type(self))
        twin.__dict__.update(self.__dict__, _given=dict(self._given))
        for name in self._lists_of_parts:
            twin.__dict__[name] = [part._copy() for part in self.__dict__[name]]
        return twin

    def _definition(self, defaults: bool = False) -> dict[str, Any]:
        """The settings as plain data: those given, or with `defaults` all that have a value."""
        definition = {}
        for name, field in self._settings.items():
            value = self.__dict__[name]
            if isinstance(field, Parts):
                if value or name in self._given:
                    definition[name] = {part.name: part._definition(defaults) for part in value}
            elif name in self._given or (defaults and value is not None):
                definition[name] = field.write(self._given.get(name, value))
        return definition

    def __repr__(self) -> str:
        settings = ", ".join(f"{name}={value!r}" for name, value in self._definition().items())
        return f"{type(self).__name__}({settings})"


@functools.cache
def _parsed_default(field: Setting) -> Any:
    return None if field.default is REQUIRED else field.parse(field.default)


@functools.lru_cache(maxsize=1024)
def _defaults(kind: Any) -> tuple[dict[str, Any], dict[str, Setting]]:
    """A class's defaults, and the settings that have none, or one that instances cannot share."""
    settings = kind._settings.items()
    special = {name: field for name, field in settings if field.default is REQUIRED or isinstance(field, Parts)}
    return {name: _parsed_default(field) for name, field in settings}, special


def default_of(field: Setting) -> Any:
    value = _parsed_default(field)
    return [part._copy() for part in value] if isinstance(field, Parts) else value


class Part(Declared):
    """One of a block's named, repeated pieces, such as a tank's sensor. It declares fields as a block does."""

    name = ""


class Parts(Setting):
    """Any number of named parts: a mapping of settings for the user, and a list in equations."""

    def __init__(self, part: type[Part], description: str, *, default: Mapping[str, Any] | None = None) -> None:
        self.part, self.description, self.default = part, description, default or {}

    def parse(self, value: Any, folder: Path | None = None) -> list[Part]:
        parts, mistakes = self.read(value, folder)
        if mistakes:
            raise InputError(*(f"{key} {message}" for key, message in mistakes))
        return parts

    def read(self, value: Any, folder: Path | None) -> tuple[list[Part], list[Mistake]]:
        first_setting = next(iter(self.part._settings), "")
        if not isinstance(value, Mapping):
            raise InputError(f"must map names to settings, such as {{first: {{{first_setting}: ...}}}}")
        if len(value) > MOST_PARTS:
            raise InputError(f"has {len(value):,} entries; the limit is {MOST_PARTS:,}")
        parts, mistakes = [], []
        for name, settings in value.items():
            if not str(name).isidentifier():
                mistakes.append(Mistake(f"{self.name}.{name}", "needs a name of letters, digits and underscores"))
            if not isinstance(settings, Mapping):
                settings = {} if settings is None else {first_setting: settings}
            part, wrong = self.part._from_settings(settings, folder)
            part.name = str(name)
            parts.append(part)
            mistakes += [Mistake(f"{self.name}.{name}.{key}", message) for key, message in wrong]
        return parts, mistakes


class Member(NamedTuple):
    """A field of a block or of one of its parts."""

    name: str  # dotted, within the block: charge.inlet
    path: tuple[str, ...]  # the attributes by which equations reach it: circuits, inlet
    holder: Declared
    field: Field

    @property
    def value(self) -> Any:
        return self.holder.__dict__.get(self.field.name)


class Block(Declared):
    """A piece of plant. Declare its fields in the class body, and write its equations in these methods:

    - `begin(self, clock)`, once at the start of a step, for discrete decisions;
    - `step(self, clock)`, as often as the plant's loops need, to work out outlets and outputs from inlets;
    - `commit(self, clock)`, once the step has converged, to move states on.

    Each is optional, and is compiled as written, with the functions and methods that it calls.
    The other methods here are ordinary Python.
    """

    #: Whether heat delivered is credited to this block. By default: if it has a gain, or takes electricity or fuel.
    is_heat_source: ClassVar[bool | None] = None
    #: Whether all its heat counts as solar when solar electricity drives it.
    is_heat_pump: ClassVar[bool] = False
    #: False promises that the block only passes prices on, so that changing one needs no new simulation.
    steered_by_prices: Any = None
    #: For stores: `step` is not repeated for inlets that move by less than this fraction; `commit` makes it good.
    inlet_tolerance: ClassVar[float | None] = None
    #: Whether a run loads machine code from a file that the block's settings name, as for an FMU.
    _runs_native_code: ClassVar[bool] = False
    # The charges of a supply that are not paid by the joule, in the order in which `_tariff` gives them.
    _tariff_items: ClassVar[tuple[str, ...]] = ()

    def __init_subclass__(cls) -> None:
        add_cost_terms(cls, has_investment=cls.investment is not Block.investment)
        super().__init_subclass__()

    def setup(self, dt: float) -> None:
        """Derive internals and first states, for a step of `dt` seconds. Raise `InputError` for a bad design."""

    def fluids(self) -> dict[str, Fluid]:
        """The fluids that the block itself decides, by port name, beyond those of a `FluidParam`."""
        return {}

    def volume_flow_temperature(self) -> float | None:
        """The °C at which flows given by volume become mass, here and in blocks wired to it; None if they cannot."""
        return None

    def investment(self) -> float:
        """What the block costs to build, in the plant's currency, from its settings alone.

        A block that has this method also takes `lifetime` and `maintenance_cost`; and if it has a `specific_cost`,
        `cost_exponent` and `reference_size`.
        """
        return 0.0

    def maintenance(self) -> float | None:
        """Its upkeep a year; None for the plant's usual fraction of the investment."""
        return term_of(self, "maintenance_cost")

    def ground_area(self) -> float:
        """The land that a solar field takes, in m²."""
        return 0.0

    def collector_area(self) -> float:
        """The area of a solar field's mirrors, collectors or modules, in m²."""
        return 0.0

    def _parse(self, field: Setting, value: Any, folder: Path | None) -> tuple[Any, list[Mistake]]:
        try:
            return super()._parse(field, value, folder)
        except InputError as error:
            return kept_as_volume(field, field.unit, value, folder, error), []

    def _tariff(self, total: Callable[[str], float], seconds: float, years: float) -> tuple[float, ...]:
        """What each of `_tariff_items` costs over a run of this length. `total` gives an output's time integral."""
        return ()

    @classmethod
    def _offered_type(cls) -> type["Block"]:
        """The class that users name. A block whose fields come from a file is of a subclass."""
        return cls

    def _lacks_fields(self) -> bool:
        """Whether its fields come from a file that has not been read."""
        return False

    def _members(self) -> Iterator[Member]:
        for name, field in self._fields.items():
            yield Member(name, (name,), self, field)
            if isinstance(field, Parts):
                for part in self.__dict__[name]:
                    for inner_name, inner in part._fields.items():
                        yield Member(f"{part.name}.{inner_name}", (name, inner_name), part, inner)

    def _member(self, name: str) -> Member | None:
        if name in self._fields:
            return Member(name, (name,), self, self._fields[name])
        return next((member for member in self._members() if member.name == name), None)

    def _holder_of(self, setting: str) -> tuple[Declared, str]:
        """The block or part that a dotted setting belongs to, and the start of the name that leads there."""
        names = setting.split(".")
        for name, field in self._settings.items():
            if isinstance(field, Parts):
                for part in self.__dict__[name]:
                    if names[:-1] in ([part.name], [name, part.name]):
                        return part, ".".join(names[:-1]) + "."
        return self, ""
