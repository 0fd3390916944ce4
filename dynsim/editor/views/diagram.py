"""One diagram of a plant file: its blocks with their pins and places, and its wires. The page routes the wires."""

import dataclasses
import math
import re
from typing import Any

from dynsim.editor.views import forms
from dynsim.editor.views.reading import IMPLIED, Reading, Scope, Wire, block_of, mapping_at
from dynsim.model import wiring_diagram
from dynsim.model.block import Block
from dynsim.model.fields import REQUIRED, Field, Input, Output
from dynsim.model.plant import Plant
from dynsim.model.ports import FLUID, SIGNAL, PortField
from dynsim.model.wiring import WEATHER, port_variables
from dynsim.plant_files.connections import field_at
from dynsim.support.errors import InputError

GRID, HEAD, ROW = 8, 40, 16
_MOST_BLOCKS, _MOST_SIGNAL_PINS = 1000, 8
_SYMBOL, _NARROWEST, _WIDEST = 46, 88, 280


@dataclasses.dataclass(eq=False)
class Pin:
    name: str
    out: bool
    kind: str
    many: bool = False
    unit: str | None = None  # of a signal
    needed: bool = False
    wires: list[str] = dataclasses.field(default_factory=list)
    label: str = ""
    hint: str = ""
    y: int = 0


@dataclasses.dataclass(eq=False)
class Node:
    name: str
    type: str
    subject: str
    settings: dict[str, Any]
    pins: list[Pin] = dataclasses.field(default_factory=list)
    inputs: list[dict[str, Any]] = dataclasses.field(default_factory=list)
    outputs: list[dict[str, Any]] = dataclasses.field(default_factory=list)
    passages: list[dict[str, str]] = dataclasses.field(default_factory=list)
    form: str | None = None
    caption: str = ""
    goal: bool = False
    shared: str = ""  # what of it an anchor shares
    width: int = 0
    height: int = 0

    def side(self, out: bool) -> list[Pin]:
        return [pin for pin in self.pins if pin.out == out]


class Diagram:
    def __init__(self, reading: Reading, scope: Scope) -> None:
        self._plant, self._body = reading.plant_of(scope), reading.body(scope)
        self.forms: dict[str, Any] = {}
        self.wires = {wire.name: wire for wire in reading.wires(scope)}
        self._aliased = reading.aliased
        self._fed = {wire.target for wire in self.wires.values()}
        blocks = mapping_at(self._body, "blocks")
        if max(len(blocks), len(self.wires) // 3) > _MOST_BLOCKS:
            limits = f"{_MOST_BLOCKS:,} blocks and {3 * _MOST_BLOCKS:,} connections"
            raise InputError(f"a diagram holds up to {limits}; group some into subsystems")
        self.nodes = {name: self._node(name, entry) for name, entry in blocks.items()}
        self.ends: dict[str, tuple[Pin, Pin]] = {}
        for name, wire in self.wires.items():
            fields = [field_at(self._plant, end) for end in (wire.source, wire.target)]
            kinds = [each.kind for each in fields if isinstance(each, PortField)]
            is_signal = isinstance(fields[1], Input) or isinstance(fields[0], Output)
            kind = SIGNAL if is_signal else kinds[0] if kinds else "unknown"
            self.ends[name] = (self._pin(wire.source, True, kind, name), self._pin(wire.target, False, kind, name))
        self._add_formulas_wires(reading.formulas_wires(scope))
        exposed = {str(inner): outer for outer, inner in mapping_at(self._body, "expose").items()}
        for node in self.nodes.values():
            # A wanted flow is of no use to a block whose optional streams are not connected.
            if (
                not any(pin.kind == FLUID and (pin.needed or pin.wires) for pin in node.pins)
                and node.subject != "subsystems"
            ):
                node.pins = [pin for pin in node.pins if pin.wires or not re.fullmatch(r"wanted_\w+_flow", pin.name)]
            for pin in node.pins:
                if outer := exposed.get(f"{node.name}.{pin.name}"):
                    pin.needed, pin.label = False, f"{pin.name} ⇄ {outer}" if outer != pin.name else f"⇄ {outer}"
            _size(node)

    def _add_formulas_wires(self, wires: dict[Wire, str]) -> None:
        for wire, setting in wires.items():
            source, target, reader = wire.source, wire.target, wire.target.partition(".")[0]
            if reader in self.nodes and block_of(source) in {*self.nodes, "weather"} - {reader}:
                ends = self._pin(source, True, SIGNAL, wire.name), self._pin(target, False, SIGNAL, wire.name)
                ends[1].label = setting.removesuffix(".value")
                self.wires[wire.name], self.ends[wire.name] = wire, ends

    def _node(self, name: str, entry: Any) -> Node:
        settings = dict(entry) if isinstance(entry, dict) else {"type": entry}
        node = Node(name, str(settings.pop("type", None) or ""), "unknown", settings)
        shared = [setting for setting, value in settings.items() if id(value) in self._aliased]
        node.shared = "this block" if id(entry) in self._aliased else ", ".join(shared)
        if (block := self._plant.blocks.get(name)) is None:
            return node
        node.subject = "subsystems" if isinstance(block, Plant) else forms.subject_of(type(block))
        node.form = node.type if isinstance(block, Plant) else f"{node.type} {id(type(block))}"
        if node.form not in self.forms:
            self.forms[node.form] = forms.block_form(block)
        node.passages = forms.passages(block)
        if isinstance(block, Block):
            node.caption = wiring_diagram._size(
                block, {end.partition(".")[2] for end in self._fed if block_of(end) == name}
            )
        for member, field, is_given in _members(block):
            self._declare(node, member, field, is_given)
        # A subsystem shows its outputs, and an FMU its inputs too. Other blocks' signals are found by dragging.
        if isinstance(block, Plant) or not node.pins:
            for out, signals in ((False, node.inputs), (True, node.outputs)):
                drawn = {pin.name for pin in node.pins}
                new = [each for each in signals if not each["atPort"] and each["name"] not in drawn]
                node.pins += [
                    Pin(each["name"], out, SIGNAL, unit=each["unit"], hint=each["description"])
                    for each in new[:_MOST_SIGNAL_PINS]
                    if out or not isinstance(block, Plant)
                ]
        return node

    def _declare(self, node: Node, name: str, field: Field | None, is_given: bool) -> None:
        hint = " ".join(field.description.split()) if field else ""
        node.goal |= getattr(field, "counts_as", None) == "heat_delivered"
        if isinstance(field, PortField):
            pin = Pin(name, not field.is_inlet, field.kind, field.many, needed=not field.optional, hint=hint)
            node.pins.append(pin)
            if not field.many:
                variables = port_variables(field.kind).items()
                node.outputs += [_signal(f"{name}.{each}", *about, at_port=True) for each, about in variables]
        elif isinstance(field, Input):
            node.inputs.append(_signal(name, forms.unit_of(field), hint))
            is_needed = field.default is REQUIRED and not is_given
            if is_needed or (name == "flow" and not is_given):
                node.pins.append(Pin(name, False, SIGNAL, unit=forms.unit_of(field), needed=is_needed, hint=hint))
        elif isinstance(field, Output) and not field.array:
            node.outputs.append(_signal(name, forms.unit_of(field), hint))
            if name.rpartition(".")[2] == "output" or name.startswith("wanted_"):
                node.pins.append(Pin(name, True, SIGNAL, unit=forms.unit_of(field), hint=hint))

    def _pin(self, end: str, out: bool, kind: str, wire: str) -> Pin:
        """Whatever a wire names gets a pin, and a block if need be, so that a wrong wire can be seen and mended."""
        block = block_of(end)
        if block not in self.nodes:
            self.nodes[block] = _weather() if block == "weather" else Node(block, "", "missing", {})
        node, name = self.nodes[block], end[len(block) + 1 :]
        alike = [pin for pin in node.side(out) if pin.name == name]
        if not alike:
            units = [each["unit"] for each in (node.outputs if out else node.inputs) if each["name"] == name]
            node.pins.append(pin := Pin(name, out, kind, unit=units[0] if units else None))
        elif (pin := alike[-1]).many and pin.wires:
            # The order of the connections can matter, as a dispatcher's priority does.
            alike[0].label = f"{name} 1"
            twin = dataclasses.replace(pin, wires=[], label=f"{name} {len(alike) + 1}")
            node.pins.insert(node.pins.index(pin) + 1, pin := twin)
        pin.wires.append(wire)
        return pin

    def as_data(self, positions: dict[str, list[Any]]) -> dict[str, Any]:
        self._uncross(positions)
        nodes = [
            vars(node)
            | {"pins": [vars(pin) for pin in node.pins]}
            | {"x": positions[name][0], "y": positions[name][1], "mirrored": len(positions[name]) > 2}
            for name, node in self.nodes.items()
        ]
        wires = [
            {
                "name": name,
                "kind": self.ends[name][1].kind,
                "source": wire.source,
                "target": wire.target,
                "implied": wire.entry == IMPLIED,
                "inner": [self._plant._resolve(end) for end in (wire.source, wire.target)],
            }
            for name, wire in self.wires.items()
        ]
        return {"nodes": nodes, "wires": wires, "forms": self.forms, "weather": _weather().outputs}

    def _uncross(self, positions: dict[str, list[Any]]) -> None:
        """The pins of one port trade places, to lie in the order of the blocks that they lead to."""

        def height_of_peer(pin: Pin) -> float:
            wire = self.wires[pin.wires[0]]
            return positions[block_of(wire.target if pin.out else wire.source)][1] + self.ends[wire.name][pin.out].y

        for node in self.nodes.values():
            for name in {pin.name for pin in node.pins if pin.many and pin.wires}:
                pins = [pin for pin in node.pins if pin.name == name and pin.many]
                for pin, y in zip(sorted(pins, key=height_of_peer), sorted(pin.y for pin in pins), strict=True):
                    pin.y = y


def _members(block: Block | Plant) -> list[tuple[str, Field | None, bool]]:
    """Each with whether it has been given a value."""
    if isinstance(block, Plant):
        return [(outer, field_at(block, inner), True) for outer, inner in block.exposed.items()]
    return [(each.name, each.field, each.field.name in each.holder._given) for each in block._members()]


def _signal(name: str, unit: str | None, description: str, at_port: bool = False) -> dict[str, Any]:
    return {"name": name, "unit": unit, "description": description, "atPort": at_port}


def _weather() -> Node:
    return Node("weather", "Weather", "weather", {}, outputs=[_signal(name, *about) for name, about in WEATHER.items()])


def _text_width(text: str, size: float) -> float:
    return size * sum(0.3 if letter in "fijlrt.- " else 0.85 if letter in "mwMW⇄" else 0.58 for letter in text)


def _size(node: Node) -> None:
    sides = [sorted(node.side(out), key=lambda pin: pin.kind == SIGNAL) for out in (False, True)]
    rows = [8.0] * max(map(len, sides))
    for pins in sides:
        for row, pin in enumerate(pins):
            pin.y, pin.label = HEAD + ROW * row + ROW // 2, pin.label or pin.name.removesuffix(".output")
            rows[row] += _text_width(pin.label, 12) + 10
    # Room for one more digit keeps the block's width while a slider moves.
    caption = node.caption.rjust(9, "0") if node.caption else node.type or "missing"
    head = _SYMBOL + max(_text_width(node.name, 14.8), _text_width(caption, 11))
    node.width = min(math.ceil(max(head, *rows, _NARROWEST) / GRID) * GRID, _WIDEST)
    node.height = HEAD + ROW * len(rows) + GRID * bool(rows)
