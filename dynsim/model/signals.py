"""Values whose meaning follows the wiring: the units of signals, and flows that are given by volume."""

from collections.abc import Mapping
from typing import Any, NamedTuple, Protocol

from dynsim.fluids import lookups
from dynsim.fluids.fluid import Fluid
from dynsim.inputs import Profile
from dynsim.model.block import Block
from dynsim.model.fields import MASS_FLOW, VOLUME_FLOW, Param, kept_as_volume
from dynsim.model.functions.signal_units import SignalUnits
from dynsim.model.ports import FLUID
from dynsim.model.wiring import Signal, Wiring
from dynsim.support.errors import InputError
from dynsim.support.units import conversion, parse_quantity


def settle_units(wiring: Wiring) -> dict[str, str]:
    """The unit of each field declared as `@word`. Constants that waited for it are parsed here."""
    units = SignalUnits(wiring)
    for source, target in units.ends:
        given, taken = units.unit_of(*source) or "1", units.unit_of(*target) or "1"
        if not _same_unit(given, taken):
            wiring.report_connection(source[0], target[0], f"the signal is in {given}, but the input is in {taken}")
    units.finish()
    settled = {name: units.unit_of(name, declared) for name, declared in units.open.items()}
    for name, unit in settled.items():
        # A unit that a wrong connection has left open would only give a follow-up mistake.
        if unit or not wiring.problems:
            _parse_late(wiring, name, unit or "1")
    return {name: unit or "1" for name, unit in settled.items()}


def _same_unit(first: str, second: str) -> bool:
    if first == second or "degC" in (first, second):
        return first == second
    try:
        return conversion(first, second) == (1.0, 0.0)
    except InputError:
        return False


def _parse_late(wiring: Wiring, name: str, unit: str) -> None:
    member = wiring.members[name]
    field, value = member.field, member.value
    if isinstance(field, Param) and value is not None and not (isinstance(value, str) and value in field.words):
        try:
            vars(member.holder)[field.name] = _parse_in(field, unit, value)
        except InputError as error:
            for problem in error.problems:
                wiring.report(name, f"{name} {problem}")


def _parse_in(field: Param, unit: str, value: Any) -> Any:
    try:
        return field.parse_in(unit, value)
    except InputError as error:
        return kept_as_volume(field, unit, value, None, error)


class _Wired(Protocol):
    @property
    def blocks(self) -> Mapping[str, Block]: ...

    @property
    def signals(self) -> Mapping[str, Signal]: ...


class _State(NamedTuple):
    fluid: Fluid
    temperature: float

    @property
    def density(self) -> float:
        return float(lookups.density(self.fluid, lookups.enthalpy(self.fluid, self.temperature)))


def settle_volume_flows(wiring: Wiring, units: Mapping[str, str]) -> tuple[str, ...]:
    """Replaces each flow that was kept by volume, and returns notes that state the densities."""
    notes = []
    for name, member in wiring.members.items():
        field, value = member.field, member.value
        if not isinstance(value, str | Profile) or not isinstance(field, Param):
            continue
        is_volume = value.unit == VOLUME_FLOW if isinstance(value, Profile) else value not in field.words
        if not is_volume or units.get(name, field.unit) != MASS_FLOW:
            continue
        try:
            block, state = _state_for(wiring, name)
            if isinstance(value, Profile):
                mass: Any = value.scaled(state.density)
                for extreme in mass.bounds():
                    field._check_bounds(MASS_FLOW, extreme, "reaches")
            else:
                mass = field._parse_number(MASS_FLOW, parse_quantity(value, VOLUME_FLOW) * state.density)
        except InputError as error:
            wiring.report(name, f"{name} {error}")
            continue
        vars(member.holder)[field.name] = mass
        setting = f" ({block}.density_temperature)" if "density_temperature" in wiring.blocks[block]._settings else ""
        notes.append(
            f"{name} is given by volume, and is taken at {state.density:.4g} kg/m^3: "
            f"{state.fluid} and {state.temperature:.4g} degC{setting}."
        )
    return tuple(notes)


def by_mass(plant: _Wired, name: str, value: Any) -> Any:
    """What is written to a mass flow during a run: in kg/s if it is a volume flow, and else as it is."""
    if not isinstance(value, str):
        return value
    try:
        volume = parse_quantity(value, VOLUME_FLOW)
    except InputError:
        return value
    return volume * _state_for(plant, name)[1].density


def _state_for(plant: _Wired, name: str) -> tuple[str, _State]:
    """The nearest block that has a density: the setting's own, or one that its signals lead to."""
    wires = [(signal.name.partition(".")[0], target.partition(".")[0]) for target, signal in plant.signals.items()]
    nearest = seen = {name.partition(".")[0]}
    while nearest:
        states = {block: state for block in sorted(nearest) if (state := _state_of(plant, block))}
        if len(set(states.values())) > 1:
            raise InputError(f"is a volume flow, but {' and '.join(states)} differ in density; give it in kg/s")
        if states:
            return next(iter(states.items()))
        nearest = {target for source, target in wires if source in nearest} - seen
        seen = seen | nearest
    raise InputError("is a volume flow, but leads to no pump or source whose density would apply; give it in kg/s")


def _state_of(plant: _Wired, name: str) -> _State | None:
    block = plant.blocks[name]
    ports = (each.value for each in block._members() if getattr(each.field, "kind", None) == FLUID)
    fluid = next((port.fluid for port in ports if not isinstance(port, list)), None)
    try:
        temperature = block.volume_flow_temperature()
    except InputError as error:
        raise InputError(f"is a volume flow, for {name}, but {error}") from None
    if temperature is None or fluid is None:
        return None
    coldest, hottest = fluid.temperature_range
    if not coldest - 1e-6 <= temperature <= hottest + 1e-6:
        raise InputError(
            f"is a volume flow, for which {name} needs the density at {temperature:g} degC, "
            f"but {fluid} holds from {coldest:.4g} to {hottest:.4g} degC"
        )
    return _State(fluid, temperature)
