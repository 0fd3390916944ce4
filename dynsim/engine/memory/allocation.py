"""Giving every value of an assembled plant its cell, and every block its record."""

import dataclasses
import functools
import math
from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

from dynsim.engine.jit.shapes import CLOCK, shape_of
from dynsim.engine.memory import helper_blocks
from dynsim.engine.memory.block_equations import Equations, equations_of
from dynsim.engine.memory.buffer import Binding, Buffer, as_number
from dynsim.engine.memory.friction import Friction
from dynsim.engine.memory.heat_sharing import HeatSharing
from dynsim.engine.memory.spare_flow import SpareFlow
from dynsim.fluids import lookups
from dynsim.inputs import Profile
from dynsim.model.assembly import Assembly
from dynsim.model.block import Declared, Parts
from dynsim.model.fields import Cost, Input, Internal, Output, Param, State
from dynsim.model.ports import CARRIED, FLUID, Port, PortField
from dynsim.model.sensors.friction import Way, friction_ways
from dynsim.model.sensors.supply_limits import SupplyLimit, supply_limits
from dynsim.model.sensors.upstream import upstream_sensors
from dynsim.support.errors import InputError

#: After the name of an input that follows a profile, this names what the profile is multiplied by.
FACTOR = ".factor"
_ROOM_TEMPERATURE = 20.0
_ANY_FLOW = 1e9  # kg/s
# The table of an optional fluid port that is open: every property is 0.
_NO_FLUID = np.zeros(lookups.NODE_BELOW_TEMPERATURE + lookups.NODES + 1)
_UNLIMITED = {"temperature": math.inf, "needed_temperature": -273.15}
# These may be infinite, and so are neither added up nor checked.
_UNTOTALLED = ("available", "price", "bid", "temperature", "needed_temperature", "surplus", "shortfall")


class Use(NamedTuple):
    """A shared cell that a block writes or reads, by a path of attributes."""

    cell: int
    path: tuple[str, ...]
    writes: bool


@dataclasses.dataclass(eq=False)
class Node:
    """A block, or one of the engine's helpers on a block's behalf."""

    name: str
    block: str
    equations: Equations
    binding: Binding
    uses: list[Use]
    record: int = 0


@functools.lru_cache(maxsize=4096)
def _carried(field: PortField, path: tuple[str, ...]) -> list[tuple[str, tuple[str, ...], bool]]:
    """A port's variables, each with its path and whether the block writes it."""
    return [(variable, (*path, variable), field.writes(variable)) for variable in CARRIED[field.kind]]


class Memory:
    """`totalled` are the cells that the loop adds up and checks, and `names` has every cell that has a name."""

    def __init__(self, assembly: Assembly, dt: float, recorded_temperatures: Collection[Port]) -> None:
        self.assembly, self.buffer = assembly, Buffer()
        self.names: dict[str, Any] = {}  # a cell, or a range of them
        self.units: dict[int, str] = {}  # of shared cells
        self.nodes: list[Node] = []
        self.bindings: dict[str, Binding] = {}  # the binding that holds each field, by the field's full name
        self.own_cells: dict[str, int] = {}  # where each input's written value goes
        self.profiles: list[tuple[int, Profile]] = []
        self.backflows: dict[int, str] = {}  # cell: branch
        self._bypasses: dict[str, list[Node]] = {}
        signalled = [each.port for each in assembly.signals.values() if each.variable == "temperature" and each.port]
        thermometers = [port for port in [*signalled, *recorded_temperatures] if port.field.kind == FLUID]
        self._place_outputs()
        self._place_streams()
        self._place_power(("power",))
        self._add_thermometers(thermometers)
        self._upstream = {name: self._add_hottest(name, ports) for name, ports in upstream_sensors(assembly).items()}
        self._upstream |= {name: self._add_limits(name, each) for name, each in supply_limits(assembly).items()}
        for name, ways in friction_ways(assembly, assembly.flows.branch_of).items():
            self._upstream[name] = self._add_friction(name, ways)
        self.totalled = len(self.buffer)
        self._place_power(_UNTOTALLED)
        self.nodes += [self._sharing(port) for port in assembly.ports if port.branches]
        self.clock_binding: Binding = dict.fromkeys(CLOCK.slots, 0.0) | {"dt": dt}
        self.clock = self.buffer.record(CLOCK, self.clock_binding)
        self.names.update({f"weather.{name}": cell for name, cell in self.clock_binding.items()})
        self.names["weather.beam_factor"] = self.buffer.cell(1.0)
        equations = {owner: equations_of(owner) for owner in set(map(type, assembly.blocks.values()))}
        for name, block in assembly.blocks.items():
            uses: list[Use] = []
            self.nodes.append(Node(name, name, equations[type(block)], self._bind(name, block, (), uses), uses))
        for node in self.nodes:
            node.record = self.buffer.record(shape_of(node.equations.owner), node.binding)

    def _share(self, unit: str, value: float, *names: str) -> int:
        cell = self.buffer.cell(value)
        self.units[cell] = unit
        for name in names:
            self.names[name] = cell
        return cell

    def _place_outputs(self) -> None:
        for name, member in self.assembly.members.items():
            if isinstance(member.field, Output):
                if member.field.array:
                    self.names[name] = self._array(name, member.value)
                else:
                    self._share(self.assembly.unit(name), self._number(name, member.value), name)

    def _number(self, name: str, value: Any) -> float:
        try:
            return 0.0 if value is None else float(value)
        except (TypeError, ValueError):
            raise InputError(
                f"{name} is set to {value!r:.60} in setup; declare it with array=True, or give a number"
            ) from None

    def _array(self, name: str, value: Any) -> range:
        if value is None or np.ndim(value) != 1:
            raise InputError(f"{name} is an array, so setup must give it one dimension of numbers, such as np.zeros(n)")
        return self.buffer.cells(np.asarray(value, dtype=float).tolist())

    def _place_streams(self) -> None:
        flows = self.assembly.flows
        flow_cells = {branch: self._share("kg/s", 0.0) for branch in sorted(set(flows.branch_of.values()))}
        for ports in flows.circuits:
            table = ports[0].table
            at_room = lookups.enthalpy(ports[0], _ROOM_TEMPERATURE)
            usual = min(max(at_room, table[lookups.LOWEST_ENTHALPY]), table[lookups.HIGHEST_ENTHALPY])
            seed = next((port.enthalpy for port in ports if port.enthalpy is not None), usual)
            for port in ports:
                self.names[f"{port.name}.mass_flow"] = flow_cells[flows.branch_of[port]]
                if not port.field.is_inlet and port.peer:
                    first = float(seed if port.enthalpy is None else port.enthalpy)
                    self._share("J/kg", first, f"{port.name}.enthalpy", f"{port.peer.name}.enthalpy")
        for branch, (block, terms) in flows.balances.items():
            backflow = self._share("kg/s", 0.0)
            self.backflows[backflow] = branch
            parts = [{"sign": sign, "flow": flow_cells[other]} for sign, other in terms]
            uses = [Use(flow_cells[other], ("terms", "flow"), False) for _, other in terms]
            uses.append(Use(flow_cells[branch], ("flow",), True))
            binding = {"terms": parts, "flow": flow_cells[branch], "backflow": backflow}
            self.nodes.append(
                Node(f"{block} to {branch}", block, equations_of(helper_blocks.FlowBalance), binding, uses)
            )

    def _place_power(self, variables: tuple[str, ...]) -> None:
        for port in (end for each in self.assembly.ports for end in (each, *each.branches)):
            if port.field.kind == FLUID or (port.peer and port.field.is_inlet):
                continue
            for variable, (unit, _, _) in CARRIED[port.field.kind].items():
                if variable in variables:
                    is_open_supply = variable == "available" and port.field.is_inlet
                    value = math.inf if is_open_supply else _UNLIMITED.get(variable, 0.0)
                    ends = (port,) if port.branches or not port.peer else (port, port.peer)
                    self._share(unit, value, *(f"{end.name}.{variable}" for end in ends))

    def _sharing(self, outlet: Port) -> Node:
        facing: list[Use] = []
        binding: Binding = {"source": self._bind_port(outlet, ("source",), facing)}
        uses = [use._replace(writes=not use.writes) for use in facing]
        binding["consumers"] = [self._bind_port(branch, ("consumers",), uses) for branch in outlet.branches]
        return Node(outlet.name, outlet.block, equations_of(HeatSharing), binding, uses)

    def _add_thermometers(self, ports: list[Port]) -> None:
        for port in sorted(ports, key=lambda port: port.name):
            if f"{port.name}.temperature" not in self.names and port.peer:
                stream = self._bind_port(port, ("stream",), [])
                first = lookups.temperature(port, self.buffer.first_value(stream["enthalpy"]))
                cell = self._share("degC", float(first), f"{port.name}.temperature", f"{port.peer.name}.temperature")
                uses = [Use(stream["enthalpy"], ("stream", "enthalpy"), False), Use(cell, ("reading",), True)]
                equations, binding = equations_of(helper_blocks.Thermometer), {"stream": stream, "reading": cell}
                self.nodes.append(Node(f"{port.name}.temperature", port.block, equations, binding, uses))

    def _add_hottest(self, name: str, ports: list[Port]) -> int:
        streams = [self._bind_port(port, ("streams",), []) for port in ports]
        cell = self._share("degC", 0.0)
        uses = [Use(stream["enthalpy"], ("streams", "enthalpy"), False) for stream in streams]
        uses.append(Use(cell, ("reading",), True))
        binding = {"streams": streams, "reading": cell}
        self.nodes.append(Node(name, ports[0].block, equations_of(helper_blocks.Hottest), binding, uses))
        return cell

    def _add_limits(self, name: str, limits: list[SupplyLimit]) -> int:
        cell = self._share("kg/s", _ANY_FLOW)
        for limit in limits:
            others = [{"sign": sign, "flow": self.names[f"{branch}.mass_flow"]} for sign, branch in limit.others]
            read = {"offer": self.names[limit.offer], "ceiling": cell}
            cell = self._share("kg/s", 0.0)
            uses = [Use(each, (key,), False) for key, each in read.items()]
            uses += [*(Use(other["flow"], ("others", "flow"), False) for other in others), Use(cell, ("spare",), True)]
            binding = {**read, "share": limit.share, "others": others, "spare": cell}
            self.nodes.append(
                Node(f"{name} by {limit.offer}", name.partition(".")[0], equations_of(SpareFlow), binding, uses)
            )
        return cell

    def _add_friction(self, name: str, ways: list[Way]) -> int:
        cell, parts = self._share("Pa", 0.0), []
        uses: list[Use] = []
        for way in ways:
            for each in way:
                stream = self._bind_port(each.inlet, ("resistances", "stream"), uses)
                parts.append(each._asdict() | {"stream": stream, "ends_way": each is way[-1]})
        uses.append(Use(cell, ("reading",), True))
        binding = {"resistances": parts, "reading": cell}
        self.nodes.append(Node(name, name.partition(".")[0], equations_of(Friction), binding, uses))
        return cell

    def _bind(self, prefix: str, holder: Declared, path: tuple[str, ...], uses: list[Use]) -> Binding:
        binding: Binding = {}
        given = vars(holder)
        for key, field in holder._fields.items():
            name, inner = f"{prefix}.{key}", (*path, key)
            value: Any = given.get(key)
            self.bindings[name] = binding
            if isinstance(field, Output):
                value = self.names[name]
                if not field.array:
                    uses.append(Use(value, inner, True))
            elif isinstance(field, PortField):
                ports = [self._bind_port(port, inner, uses) for port in (value if field.many else [value])]
                value = ports if field.many else ports[0]
            elif isinstance(field, Input):
                value = self._bind_input(name, value)
                uses.append(Use(value, inner, False))
            elif isinstance(field, Internal):
                value = self._array(name, value) if field.array else self._number(name, value)
            elif isinstance(field, Parts):
                value = [self._bind(f"{prefix}.{part.name}", part, inner, uses) for part in value]
            elif isinstance(field, Param) and field.many and not isinstance(field, Cost):
                value = self._array(name, () if value is None or isinstance(value, str) else value)
            binding[key] = value
        return binding

    def _bind_input(self, name: str, value: Any) -> int:
        unit = self.assembly.unit(name)
        is_profile = name in self.assembly.profiles
        cell = self.own_cells[name] = self._share(unit, 0.0 if is_profile else as_number(value))
        if is_profile:
            cell = self._share(unit, 0.0)
            self.profiles.append((cell, value))
            self.names[name + FACTOR] = self.buffer.cell(1.0)  # the loop finds it next to the profile's cell
        signal = self.assembly.signals.get(name)
        self.names[name] = self.names[signal.name] if signal else self._upstream.get(name, cell)
        return int(self.names[name])

    def _bind_port(self, port: Port, path: tuple[str, ...], uses: list[Use]) -> Binding:
        binding: Binding = {"connected": port.peer is not None}
        if port.field.kind == FLUID and port.peer is None:
            return binding | {variable: self.buffer.cell() for variable in CARRIED[FLUID]} | {"table": _NO_FLUID}
        for variable, inner, writes in _carried(port.field, path):
            cell = binding[variable] = self.names[f"{port.name}.{variable}"]
            uses.append(Use(cell, inner, writes))
        return binding | {"table": port.table} if port.field.kind == FLUID else binding

    def driven_cells(self, block: str) -> list[int]:
        """A block's outputs, the flows that it sets, and the power that it offers or takes."""
        node = next(node for node in self.nodes if node.name == block)
        members = list(self.assembly.blocks[block]._members())
        states = {member.path for member in members if isinstance(member.field, State)}
        outputs = {member.path for member in members}
        return [
            cell
            for cell, path, writes in node.uses
            if writes and path not in states and (path in outputs or path[-1] in ("mass_flow", "power", "available"))
        ]

    def spare_cells(self) -> int:
        """Enough for the bypasses of all blocks."""
        return 8 * len(self.assembly.flows.branch_of)

    def bypasses(self, block: str) -> list[Node]:
        """What stands in for a tripped block."""
        if block not in self._bypasses:
            passages: dict[str, list[Port]] = {}
            for port in self.assembly.flows.branch_of:
                if port.block == block:
                    passages.setdefault(port.passage, []).append(port)
            nodes = [self._bypass(name, ports) for name, ports in sorted(passages.items())]
            self._bypasses[block] = [node for node in nodes if node]
            self.buffer.link()
        return self._bypasses[block]

    def _bypass(self, passage: str, ports: list[Port]) -> Node | None:
        uses: list[Use] = []
        binding = {
            side: [self._bind_port(port, (side,), uses) for port in ports if port.field.is_inlet == is_inlet]
            for side, is_inlet in (("inlets", True), ("outlets", False))
        }
        if not all(binding.values()):
            return None
        uses = [use._replace(writes=use.path == ("outlets", "enthalpy")) for use in uses]
        record = self.buffer.record(shape_of(helper_blocks.Bypass), binding)
        return Node(passage, ports[0].block, equations_of(helper_blocks.Bypass), binding, uses, record)
