"""A running plant's values by name: reading them, checking what is written, and choosing what to record."""

import fnmatch
from collections.abc import Sequence
from typing import Any, NamedTuple

from dynsim.engine.memory.allocation import FACTOR, Memory
from dynsim.engine.memory.buffer import as_number
from dynsim.fluids import lookups
from dynsim.inputs import Profile
from dynsim.inputs.weather.humidity import MOIST_AIR_COLUMNS
from dynsim.model.assembly import Assembly
from dynsim.model.fields import Choice, Cost, Flag, Input, Output, Param, Setting, State
from dynsim.model.ports import FLUID, Port
from dynsim.model.signals import by_mass
from dynsim.model.wiring import WEATHER, Link, port_variables
from dynsim.support.errors import InputError, suggest
from dynsim.support.money import in_currency

_USUAL_WEATHER = ("weather.ambient_temperature", "weather.dni", "weather.ghi")
_MOIST_AIR = [f"weather.{name}" for name in MOIST_AIR_COLUMNS]
_BEAM_FACTOR = Param("1", "share of the beam that reaches the plant", at_least=0, at_most=2)
_PROFILE_FACTOR = Param("1", "what the schedule or series is multiplied by")


class Recordable(NamedTuple):
    unit: str
    description: str
    is_state: bool = False
    port: Port | None = None  # for a fluid's temperature, which has to be looked up


def choose_recorded(assembly: Assembly, patterns: Sequence[str] | None) -> dict[str, Recordable]:
    """By default, the main weather and the outputs that ask to be recorded."""
    if patterns is not None and not patterns:
        return {}
    known = {f"weather.{name}": Recordable(*about) for name, about in WEATHER.items() if name != "time"}
    # Not all weather has humidity, so no wildcard stands for it.
    known = {name: about for name, about in known.items() if name not in _MOIST_AIR or name in (patterns or ())}
    usual = list(_USUAL_WEATHER)
    for name, member in assembly.members.items():
        if isinstance(member.field, Output | Input):
            known[name] = Recordable(assembly.unit(name), member.field.description, isinstance(member.field, State))
            if getattr(member.field, "record", False):
                usual.append(name)
    if patterns is None:
        known = _in_currency(known, assembly)
        return {name: known[name] for name in usual}
    shared = [Link(port.field.kind, port, port) for port in assembly.ports if port.branches]
    for kind, *ends in (*assembly.links, *shared):
        for port in ends:
            for variable, about in port_variables(kind).items():
                looked_up = port if kind == FLUID and variable == "temperature" else None
                known[f"{port.name}.{variable}"] = Recordable(*about, port=looked_up)
    known, chosen, problems = _in_currency(known, assembly), set(), []
    for pattern in [patterns] if isinstance(patterns, str) else patterns:
        # Brackets number the members of a port, and are no wildcard.
        matches = usual if pattern == "default" else fnmatch.filter(known, pattern.replace("[", "[[]"))
        chosen.update(matches)
        if not matches:
            problems.append(f'nothing to record is called "{pattern}"; {suggest(pattern, known)}')
    if problems:
        raise InputError(*problems)
    return {name: about for name, about in known.items() if name in chosen}


def _in_currency(known: dict[str, Recordable], assembly: Assembly) -> dict[str, Recordable]:
    return {name: each._replace(unit=in_currency(each.unit, assembly.money.currency)) for name, each in known.items()}


class Variables:
    def __init__(self, memory: Memory) -> None:
        self._memory, self._assembly = memory, memory.assembly
        self._built_cells = {name: memory.names[name] for name in memory.own_cells}
        self._fluid_ports = {f"{port.name}.temperature": port for port in memory.assembly.flows.branch_of}

    def _unknown(self, name: str) -> InputError:
        if name in _MOIST_AIR:
            return InputError(f"{name} is worked out only if a block uses it or it is recorded; add it to the record")
        known = [
            *self._memory.names,
            *self._fluid_ports,
            *(each for each in self._assembly.members if self._kept(each)),
        ]
        return InputError(f'there is no value called "{name}"; {suggest(name, known)}')

    def _kept(self, name: str) -> bool:
        """Whether a setting has a cell."""
        field = self._assembly.members[name].field if name in self._assembly.members else None
        return isinstance(field, Param | Choice | Flag) and not isinstance(field, Cost)

    def _cell(self, name: str) -> Any:
        if name in self._memory.names:
            return self._memory.names[name]
        if not self._kept(name):
            raise self._unknown(name)
        return self._memory.bindings[name][name.rpartition(".")[2]]

    def unit(self, name: str) -> str:
        return in_currency(self._declared_unit(name), self._assembly.money.currency)

    def _declared_unit(self, name: str) -> str:
        if name in self._fluid_ports:
            return "degC"
        cell = self._cell(name)
        if name in self._assembly.members:
            return self._assembly.unit(name)
        return self._memory.units.get(cell) or WEATHER.get(name.removeprefix("weather."), ("1",))[0]

    def read(self, name: str) -> Any:
        values = self._memory.buffer.values
        cell = self._memory.names.get(name)
        if type(cell) is int:
            return values.item(cell)
        if port := self._fluid_ports.get(name):
            return float(lookups.temperature(port, values.item(self._memory.names[f"{port.name}.enthalpy"])))
        cell = self._cell(name)
        if isinstance(cell, range):
            return values[cell.start : cell.stop].copy()
        field, value = self._assembly.members[name].field, values.item(cell)
        if isinstance(field, Choice):
            return field.options[int(value)] if value >= 0 else None
        return bool(value) if isinstance(field, Flag) else value

    def comparable(self, name: str, threshold: float) -> tuple[int, float]:
        """A cell, and the threshold in that cell's terms."""
        if port := self._fluid_ports.get(name):
            return self._memory.names[f"{port.name}.enthalpy"], float(lookups.enthalpy(port, threshold))
        array, _, index = name.removesuffix("]").rpartition("[")
        if isinstance(cells := self._memory.names.get(array), range) and index.removeprefix("-").isdecimal():
            if not -len(cells) <= int(index) < len(cells):
                raise InputError(f"{name} is out of range: {array} has {len(cells)} values")
            return cells[int(index)], threshold
        cell = self._cell(name)
        if isinstance(cell, range):
            raise InputError(f'{name} is an array; name one of its values, such as "{name}[0]"')
        return cell, threshold

    def _scaled_by(self, name: str) -> str | None:
        """The input whose profile this is the factor of."""
        scaled = name.removesuffix(FACTOR)
        return scaled if scaled != name and scaled in self._assembly.profiles else None

    def _setting(self, name: str) -> tuple[Setting, int]:
        if name == "weather.beam_factor":
            return _BEAM_FACTOR, self._memory.names[name]
        if self._scaled_by(name):
            return _PROFILE_FACTOR, self._memory.names[name]
        field = self._assembly.members[name].field if name in self._assembly.members else None
        if isinstance(field, Input):
            return field, self._memory.own_cells[name]
        if not isinstance(field, Setting):
            self.read(name)
            raise InputError(f"{name} is worked out by the simulation; write to an input or a parameter")
        if not self._kept(name) or self._assembly.is_read_by_setup(name) or getattr(field, "many", False):
            raise InputError(
                f"{name} is fixed when the plant is built; set it on the plant, and start a new simulation"
            )
        return field, self._cell(name)

    def writable(self, name: str, value: Any) -> tuple[int, float]:
        """The cell and the number for a value that may be written. Raises `InputError` for any other."""
        field, cell = self._setting(name)
        try:
            if not isinstance(field, Param):
                return cell, as_number(field.parse(value), getattr(field, "options", None))
            unit, assembly = self._assembly.units.get(name, field.unit), self._assembly
            number = field._parse_number(unit, by_mass(assembly, name, value) if unit == "kg/s" else value)
            number = float(assembly.money.value_of(number))
        except InputError as error:
            raise InputError(f"{name} {error}") from None
        if field is _PROFILE_FACTOR and (scaled := self._scaled_by(name)):
            for bound in self._assembly.profiles[scaled].bounds():
                self.writable(scaled, number * bound)
        return cell, number

    def as_built(self, name: str) -> tuple[int, float]:
        field, cell = self._setting(name)
        value = self._assembly.members[name].value if name in self._assembly.members else 1.0
        return cell, as_number(None if isinstance(value, Profile) else value, getattr(field, "options", None))

    def point_input(self, name: str, overridden: bool) -> None:
        """Have an input take what is written to it, or else its wire or profile."""
        cell = self._memory.names[name] = self._memory.own_cells[name] if overridden else self._built_cells[name]
        self._memory.buffer.point(self._memory.bindings[name], name.rpartition(".")[2], cell)

    def blocks_named(self, name: str) -> list[str]:
        blocks = [each for each in self._assembly.blocks if each == name or each.startswith(f"{name}/")]
        if not blocks:
            raise InputError(f'there is no block "{name}"; {suggest(name, self._assembly.blocks)}')
        return blocks
