"""The pressure drops that a pump has to overcome. They set its electricity, and no flow.

A block or a part that has `inlet`, `pressure_drop` and `design_flow`, or all three with one prefix, resists with the
square of its flow. A pipe gives its `_bore`. A pump names in `_overcomes_friction` the input that may be "auto". That
input then reads the largest sum of drops along any way round its circuit, as balancing valves make the others match.
"""

import collections
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from dynsim.fluids.lookups import density, enthalpy
from dynsim.model.block import Member
from dynsim.model.equations import clamp
from dynsim.model.ports import FluidIn, Port
from dynsim.model.wiring import Wiring
from dynsim.support.errors import InputError

_MOST_VISITS = 100_000
_OUTSIDE = "(outside)"


class Resistance(NamedTuple):
    inlet: Port
    coefficient: float = 0.0  # Pa per (kg/s)²
    length: float = 0.0
    diameter: float = 0.0
    roughness: float = 0.0
    fittings: float = 0.0


Way = tuple[Resistance, ...]


def _inlets(members: Mapping[str, Member]) -> Iterator[tuple[str, Member, float | None, float | None]]:
    """Each with the start of its settings' full names, and its stated drop and design flow."""
    for name, member in members.items():
        if isinstance(member.field, FluidIn) and not member.field.many and name.endswith("inlet"):
            start = name.removesuffix("inlet")
            drop, flow = (members.get(start + key) for key in ("pressure_drop", "design_flow"))
            yield (start, member, drop.value, flow.value) if drop and flow else (start, member, None, None)


def _by_mass(inlet: Port, flow: float) -> float:
    """A volume is taken as a pump takes it: at 20 °C, or the nearest temperature of the fluid's range."""
    if not getattr(flow, "is_by_volume", False):
        return flow
    return flow * density(inlet, enthalpy(inlet, clamp(20.0, *inlet.fluid.temperature_range)))


def _resistances(members: Mapping[str, Member]) -> dict[Port, Resistance]:
    found = {}
    for _, member, drop, flow in _inlets(members):
        if drop is not None and flow:
            found[member.value] = Resistance(member.value, drop / _by_mass(member.value, flow) ** 2)
        elif bore := getattr(member.holder, "_bore", None):
            found[member.value] = Resistance(member.value, 0.0, *bore())
    return found


def friction_ways(plant: Any, branch_of: Mapping[Port, str]) -> dict[str, list[Way]]:
    """For each input that is "auto", the ways round. `plant` is a wiring or an assembly."""
    pumps = {name: key for name, each in plant.blocks.items() if (key := getattr(each, "_overcomes_friction", None))}
    automatic = {name: key for name, key in pumps.items() if isinstance(getattr(plant.blocks[name], key), str)}
    if not automatic:
        return {}
    resistances, outlets = _resistances(plant.members), collections.defaultdict(list)
    entered = {port.passage for port in branch_of if port.field.is_inlet}
    for port in branch_of:
        if not port.field.is_inlet:
            outlets[port.passage if port.passage in entered else _OUTSIDE].append(port)
    found = {}
    for name, key in automatic.items():
        start = plant.blocks[name].outlet
        # Where every way round leads through another pump, that one drives the shared part.
        ways = list(_ways_round(start, outlets, pumps)) or [[p for p in branch_of if branch_of[p] == branch_of[start]]]
        resisting = (tuple(resistances[port] for port in way if port in resistances) for way in ways)
        found[f"{name}.{key}"] = [way for way in dict.fromkeys(resisting) if way]
    return found


def _ways_round(start: Port, outlets: Mapping[str, list[Port]], pumps: Mapping[str, str]) -> Iterator[list[Port]]:
    """The inlets along each way from a pump back to it that passes no other pump."""
    waiting: list[tuple[Port, dict[str, Port]]] = [(start, {})]
    for _ in range(_MOST_VISITS):
        if not waiting:
            return
        outlet, passed = waiting.pop()
        inlet = outlet.peer
        assert inlet is not None
        passage = inlet.passage if inlet.passage in outlets else _OUTSIDE
        if passage == start.passage:
            yield list(passed.values())
        elif passage not in passed and inlet.block not in pumps:
            waiting += [(each, passed | {passage: inlet}) for each in outlets.get(passage, ())]
    raise InputError(f"{start.block} has too many ways round its circuit for a pressure_rise of auto; give a number")


def friction_notes(wiring: Wiring, branch_of: Mapping[Port, str]) -> Iterator[str]:
    """Reports what is incomplete, and tells of stated drops that cost nothing."""
    stated = {}
    for start, member, drop, flow in _inlets(wiring.members):
        if drop is not None and flow is None and not wiring.problems:
            wiring.report(
                f"{start}pressure_drop", f"{start}pressure_drop needs the {start}design_flow at which it holds"
            )
        elif drop:
            stated[member.value] = f"{start}pressure_drop"
    if wiring.problems:
        return
    try:
        ways = friction_ways(wiring, branch_of)
    except InputError as error:
        wiring.problems += error.problems
        return
    for name in (name for name, each in ways.items() if not each):
        advice = "add a Pipe, give a block a pressure_drop and a design_flow, or give a number"
        wiring.report(name, f"{name} is auto, but nothing in its circuit resists the flow; {advice}")
    overcome = {each.inlet for own in ways.values() for way in own for each in way}
    if idle := [name for port, name in stated.items() if port not in overcome]:
        yield f"No pump pays for {', '.join(idle)}; give the pump of that circuit pressure_rise: auto."
