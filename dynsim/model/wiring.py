"""Reading a plant's connections: which ports are joined, and which outputs feed which inputs."""

import collections
import dataclasses
from typing import Any, NamedTuple

from dynsim.model.block import Block, Member
from dynsim.model.fields import REQUIRED, Input, Output, Param
from dynsim.model.functions.wires import wire_formulas
from dynsim.model.plant import Plant
from dynsim.model.ports import CARRIED, FLUID, HeatOut, Port, PortField
from dynsim.support.errors import suggest

# name: unit, description
WEATHER = {
    "local_time": ("s", "the plant's wall clock, since 1970"),
    "ambient_temperature": ("degC", "air temperature"),
    "wind_speed": ("m/s", "wind speed"),
    "dni": ("W/m^2", "direct normal irradiance"),
    "ghi": ("W/m^2", "global horizontal irradiance"),
    "dhi": ("W/m^2", "diffuse horizontal irradiance"),
    "sun_east": ("1", "east part of the unit vector to the sun"),
    "sun_north": ("1", "north part of the unit vector to the sun"),
    "sun_up": ("1", "upward part of the unit vector to the sun"),
    "relative_humidity": ("1", "relative humidity of the air, over liquid water"),
    "wet_bulb_temperature": ("degC", "wet-bulb temperature of the air"),
    "ambient_pressure": ("Pa", "air pressure at the site"),
    "time": ("s", "time since the start of the run"),
}
FLUID_TEMPERATURE = ("degC", "temperature")


class Link(NamedTuple):
    """A connection between two ports."""

    kind: str
    source: Port
    target: Port


class Signal(NamedTuple):
    """What feeds an input: an output, the weather, or one `variable` of a `port`."""

    name: str
    unit: str
    port: Port | None = None
    variable: str = ""


def port_variables(kind: str) -> dict[str, tuple[str, str]]:
    """What can be read at a port, each with its unit and description."""
    carried = {name: (unit, description) for name, (unit, description, _) in CARRIED[kind].items()}
    return carried | {"temperature": FLUID_TEMPERATURE} if kind == FLUID else carried


def _is_taken(port: Port) -> bool:
    return port.connected and not isinstance(port.field, HeatOut)


class Wiring:
    """Copies of a plant's blocks with their ports joined, and the mistakes found so far."""

    def __init__(self, plant: Plant) -> None:
        self._plant, self._flat = plant, plant.flattened()
        self.problems = list(self._flat._problems)
        self.blocks: dict[str, Block] = {name: self._flat._blocks[name]._copy() for name in sorted(self._flat._blocks)}  # type: ignore[union-attr]
        self._named = {wire.target: wire for wire in wire_formulas(self.blocks, plant._resolve)}
        self.members = {f"{name}.{each.name}": each for name, block in self.blocks.items() for each in block._members()}
        self.port_members = {name: each for name, each in self.members.items() if isinstance(each.field, PortField)}
        self.ports: dict[str, Port] = {}
        self.links: list[Link] = []
        self.signals: dict[str, Signal] = {}
        # Ports and inputs that a wrong connection may have meant, and so are not reported as left open as well.
        self.excused: set[str] = set()
        self._make_ports()
        connections = [*self._flat._connections, *(wire[:2] for wire in self._named.values())]
        ends = [(source, target) for source, target in connections if self._ends_exist(source, target)]
        for source, target in ends:
            if self._is_port(source) and self._is_port(target):
                self._link(source, target)
        self._share_heat()
        for source, target in ends:
            if not (self._is_port(source) and self._is_port(target)):
                self._feed(source, target)
        self.links.sort(key=lambda link: link.source.name)
        self._drop_open_passages()
        self._report_loose_ends()

    def report(self, key: str, message: str) -> None:
        """Add a mistake, placed where the setting, connection or block `key` was written."""
        origins = self._flat._origins
        block = key.partition(".")[0]
        origin = origins.get(key) or origins.get(block) or origins.get(block.partition("/")[0])
        self.problems.append(f"{origin}: {message}" if origin else message)

    def report_connection(self, source: str, target: str, message: str) -> None:
        written = [name.partition("[")[0] for name in (source, target)]
        self.excused.update(written)
        if (wire := self._named.get(target)) and wire.source == source:
            self.report(wire.key, f"{wire.setting} reads {source}, but {message}")
        else:
            self.report(" -> ".join(written), f"{written[0]} -> {written[1]}: {message}")

    def _make_ports(self) -> None:
        for name, member in self.port_members.items():
            field: Any = member.field
            vars(member.holder)[field.name] = [] if field.many else self._new_port(name, name, member)

    def _new_port(self, name: str, declared_name: str, member: Member) -> Port:
        field = root = member.field
        assert isinstance(field, PortField) and isinstance(root, PortField)
        while root.same_fluid_as is not None:
            root = root.same_fluid_as
        passage = f"{declared_name.rpartition('.')[0]}.{root.name}"
        # Members of a list that is tied to nothing are each an open end.
        if field.many and not any(getattr(other, "same_fluid_as", None) for other in member.holder._fields.values()):
            passage = name
        self.ports[name] = Port(name.partition(".")[0], name, field, member.path, passage)
        return self.ports[name]

    def _is_port(self, name: str) -> bool:
        return name in self.port_members

    def _ends_exist(self, source: str, target: str) -> bool:
        exist = True
        for end, is_source in ((source, True), (target, False)):
            block, _, rest = end.partition(".")
            if end in self.members or self._is_port(end.rpartition(".")[0]) or (block == "weather" and rest in WEATHER):
                continue
            exist = False
            self.excused.update((source, target))
            if block not in self._flat._unusable and not (block in self.blocks and self.blocks[block]._lacks_fields()):
                self.report_connection(source, target, self._unknown(block, rest, is_source))
        return exist

    def _unknown(self, block: str, rest: str, is_source: bool) -> str:
        if block == "weather":
            return f'the weather has no "{rest}"; {suggest(rest, WEATHER)}'
        if block in self.blocks:
            wanted = Output if is_source else Input
            known = [
                member.name
                for member in self.blocks[block]._members()
                if isinstance(member.field, wanted) or getattr(member.field, "is_inlet", is_source) != is_source
            ]
            self.excused.update(f"{block}.{name}" for name in known)
            what = "outlet or output" if is_source else "inlet or input"
            wrong = f'{block} has no {what} "{rest}"' if rest else f"name the {what} of {block}, after a dot"
            return f"{wrong}; {suggest(rest, known)}"
        subsystem = self._plant._blocks.get(block)
        if isinstance(subsystem, Plant):
            self.excused.update(self._plant._resolve(f"{block}.{name}") for name in subsystem.exposed)
            return f'the subsystem {block} exposes no "{rest}"; {suggest(rest, subsystem.exposed)}'
        self.excused.update(f"{name}.{rest}" for name in self.blocks)
        return f'there is no block "{block}"; {suggest(block, [*self.blocks, *self._plant._blocks])}'

    def _link(self, source: str, target: str) -> None:
        fields = [self.members[name].field for name in (source, target)]
        outlet, inlet = fields
        assert isinstance(outlet, PortField) and isinstance(inlet, PortField)
        if outlet.kind != inlet.kind:
            hint = getattr(self.members[target].holder, "_if_given", {}).get(outlet.kind, "")
            self.report_connection(
                source, target, f"{source} carries {outlet.kind}, but {target} takes {inlet.kind}{hint}"
            )
        elif outlet.is_inlet or not inlet.is_inlet:
            hint = "swap the two ends" if outlet.is_inlet != inlet.is_inlet else "connect an outlet to an inlet"
            wrong = f"{source} is an inlet" if outlet.is_inlet else f"{target} is an outlet"
            self.report_connection(source, target, f"{wrong}; {hint}")
        elif taken := [port for name in (source, target) if (port := self.ports.get(name)) and _is_taken(port)]:
            hint = "split a stream with a Tee and join streams with a Mixer" if inlet.kind == FLUID else "it takes one"
            hint += "; several sources share a consumer through a Dispatcher" * isinstance(outlet, HeatOut)
            assert taken[0].peer is not None
            self.report_connection(source, target, f"{taken[0].name} is connected to {taken[0].peer.name} too; {hint}")
        else:
            first, second = self._port(source), self._port(target)
            first.peer, second.peer = first.peer or second, first
            self.links.append(Link(inlet.kind, first, second))

    def _share_heat(self) -> None:
        """Give a heat outlet a branch for each of several consumers. A list of them that has one keeps its name."""
        outlets = collections.defaultdict(list)
        for index, link in enumerate(self.links):
            if isinstance(link.source.field, HeatOut):
                outlets[link.source.name.partition("[")[0]].append(index)
        for name, indices in outlets.items():
            outlet, member = self.links[indices[0]].source, self.members[name]
            if len(indices) == 1 and outlet.field.name in getattr(member.holder, "_plain_if_single", ()):
                self.ports[name] = self.ports.pop(outlet.name)
                outlet.name = name
            elif len(indices) > 1 and not outlet.field.many:
                for number, index in enumerate(indices):
                    consumer = self.links[index].target
                    branch = dataclasses.replace(outlet, name=f"{name}[{number}]", peer=consumer, branches=[])
                    outlet.branches.append(branch)
                    self.links[index] = self.links[index]._replace(source=branch)

    def _port(self, name: str) -> Port:
        if name in self.ports:
            return self.ports[name]
        members = self.members[name].value
        members.append(self._new_port(f"{name}[{len(members)}]", name, self.members[name]))
        return members[-1]

    def _feed(self, source: str, target: str) -> None:
        field = self.members[target].field if target in self.members else None
        signal = self._signal(source)
        if isinstance(signal, str) and source.rpartition(".")[0] in self.excused:
            self.excused.add(target)
        elif isinstance(signal, str):
            self.report_connection(source, target, signal)
        elif not isinstance(field, Input):
            what = "a fixed parameter" if isinstance(field, Param) else "not an input"
            self.report_connection(source, target, f"{target} is {what}, so it cannot take a signal")
        elif target in self.signals:
            self.report_connection(source, target, f"{target} is fed by {self.signals[target].name} too")
        else:
            self.signals[target] = signal
            vars(self.members[target].holder)[field.name] = None

    def _signal(self, name: str) -> Signal | str:
        """The signal of this name, or why there is none."""
        owner, _, variable = name.rpartition(".")
        if owner == "weather":
            return Signal(name, WEATHER[variable][0])
        if name not in self.members:
            port = self.ports.get(owner) or self.ports.get(f"{owner}[0]")
            if port is None or f"{owner}[1]" in self.ports or not port.connected:
                return f"{owner} needs exactly one connection to be read"
            variables = port_variables(port.field.kind)
            if variable not in variables:
                return f'{owner} has no "{variable}"; {suggest(variable, variables)}'
            return Signal(f"{port.name}.{variable}", variables[variable][0], port, variable)
        field = self.members[name].field
        if isinstance(field, PortField):
            return f"{name} is a port; for a signal, name one of its {', '.join(port_variables(field.kind))}"
        if not isinstance(field, Output):
            return f"{name} is not an output" + "; put its value in a Signal, which both can read" * isinstance(
                field, Input
            )
        return (
            f"{name} is an array; use a single value, such as a sensor's" if field.array else Signal(name, field.unit)
        )

    def _drop_open_passages(self) -> None:
        """Optional fluid ports belong to no circuit, unless their passage is in use."""
        in_use = {port.passage for port in self.ports.values() if port.connected or not port.field.optional}
        for name, port in list(self.ports.items()):
            if port.field.kind == FLUID and port.passage not in in_use:
                del self.ports[name]

    def _report_loose_ends(self) -> None:
        if not self.blocks and not self.problems:
            self.problems.append(f"{self._plant.name} has no blocks")
        for name, member in self.port_members.items():
            port: Any = member.field
            is_optional = port.optional and not (port.kind == FLUID and name in self.ports)
            if not (is_optional or name in self.excused or (member.value if port.many else member.value.connected)):
                partner = "an outlet" if port.is_inlet else "an inlet"
                self.report(name, f"{name} is not connected; connect it to {partner} for {port.kind}")
        in_use = {signal.name for signal in self.signals.values()}
        needed_for_outputs = {
            f"{name}.{needed}"
            for name, block in self.blocks.items()
            for needed, output in getattr(block, "_inputs_for_outputs", ())
            if f"{name}.{output}" in in_use and getattr(block, needed) is None
        }
        for name, (_, _, holder, field) in self.members.items():
            is_needed = isinstance(field, Input) and (field.default is REQUIRED or name in needed_for_outputs)
            is_needed &= getattr(holder, "_stand_ins", {}).get(field.name) not in holder._given
            if is_needed and not (field.name in holder._given or name in self.signals or name in self.excused):
                self.report(name, f"{name} is missing: give the {field.description}, or connect a signal to it")
