"""What the page can do to a plant file, as changes to its data."""

import itertools
import json
import re
from collections.abc import Callable, Iterable
from typing import Any

from dynsim.editor.views.reading import Reading, Scope, Wire, block_of, ends_of, list_at, mapping_at
from dynsim.model.block import Block, Parts
from dynsim.model.fields import Input
from dynsim.model.plant import Plant
from dynsim.plant_files.connections import field_at
from dynsim.plant_files.loading import _is_shared_with_reference
from dynsim.plant_files.plant_file import SECTIONS
from dynsim.plant_files.registry import block_types
from dynsim.plant_files.yaml_document import parse_document
from dynsim.support.errors import InputError
from dynsim.support.units import number_and_unit

Positions = dict[str, list[Any]]  # x, y, and "mirrored" if the inlets are on the right

_BESIDE = 32
_FREE_TEXT = ("name", "description", "notes", "requirements")
_NAMING_BLOCKS = ("expose", "solar_installation", "solar_heat_at", "scenario", "requirements")


class Operations:
    """The public methods change `data`, a copy of the file's. `positions` are those on the screen."""

    def __init__(self, reading: Reading, scope: Scope, positions: Positions) -> None:
        if reading.plant is None or scope not in reading.scopes():
            raise InputError("the file cannot be read as a plant; mend it under Text first")
        self.data = json.loads(json.dumps(reading.document.data))
        self.positions = dict(positions)
        self.selected: list[str] | None = None
        #: The block and setting that the reference plant had in common with this one.
        self.for_reference: tuple[str, str] | None = None
        self.inserted: str | None = None
        self._scope, self._body, self._plant = scope, mapping_at(self.data, *scope), reading.plant_of(scope)
        self._wires, self._formulas_wires = reading.wires(scope), reading.formulas_wires(scope)

    def set(self, path: list[str], value: Any) -> None:
        """A setting, or a section. None takes it out of the file."""
        if path[0] == "blocks" and len(path) == 3:
            if mapping_at(self._body, "reference") and _is_shared_with_reference(self._plant, ".".join(path[1:])):
                self.for_reference = path[1], path[2]
            self._set_in_block(path[1], path[2], _in_order(_typed(value), mapping_at(self._blocks, *path[1:])))
        elif len(path) == 1:
            self._set_section(path[0], value if path[0] in _FREE_TEXT else _typed(value))
        else:
            self._set_section(path[0], _with(mapping_at(self._body, path[0]), path[1], value) or None)

    def add(
        self, type: str, x: int, y: int, wire: str | None = None, ports: list[str] | None = None, mirrored: bool = False
    ) -> None:
        """A new block, which may take its place in a wire through two of its `ports`."""
        name = self._free_name(re.sub(r"(?<=[a-z\d])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])|\W", "_", type).lower())
        self._set_section("blocks", {**self._blocks, name: type})
        self.move({name: [x, y, *["mirrored"] * mirrored]})
        self.selected = [name]
        if wire and ports:
            self.insert(name, wire, ports)

    def insert(self, block: str, wire: str, ports: list[str]) -> None:
        found = self._wire(wire)
        through = [f"{found.source} -> {block}.{ports[0]}", f"{block}.{ports[1]} -> {found.target}"]
        self._replace_wires({found: through})
        self.inserted = block

    def move(self, positions: Positions) -> None:
        self.positions |= positions
        shown = [name for name in self.positions if name in self._blocks or name == "weather"]
        written = mapping_at(self._body, "positions")
        order = [*(name for name in written if name in shown), *(name for name in shown if name not in written)]
        self._set_section("positions", {name: list(map(str, self.positions[name])) for name in order} or None)

    def connect(self, source: str, target: str) -> None:
        """An input takes one signal, in place of any value that it had."""
        if isinstance(field_at(self._plant, target), Input):
            self._replace_wires({wire: [] for wire in self._wires if wire.target == target})
            block, _, setting = target.partition(".")
            if setting in mapping_at(self._blocks, block):
                self._set_in_block(block, setting, None)
        self._set_section("connections", [*list_at(self._body, "connections"), f"{source} -> {target}"])

    def rewire(self, wires: dict[str, list[str]]) -> None:
        """Other ends for some wires. Each keeps its place in the file, since the order can be a priority."""
        self._replace_wires({self._wire(name): [" -> ".join(ends)] for name, ends in wires.items()})

    def delete(self, blocks: list[str], wires: list[str], keep_selection: bool = False) -> None:
        touching = [wire for wire in self._wires if {block_of(wire.source), block_of(wire.target)} & {*blocks}]
        self._replace_wires({wire: [] for wire in [*touching, *map(self._wire, wires)]})
        for section, keep in (
            ("blocks", lambda name, _: name not in blocks),
            ("positions", lambda name, _: name not in blocks),
            ("expose", lambda _, inner: block_of(str(inner)) not in blocks),
        ):
            if entries := mapping_at(self._body, section):
                kept = {name: each for name, each in entries.items() if keep(name, each)}
                self._set_section(section, kept if kept or section == "blocks" else None)
        if any(name in blocks for name in list_at(self._body, "solar_installation")):
            kept_names = [name for name in list_at(self._body, "solar_installation") if name not in blocks]
            self._set_section("solar_installation", kept_names or None)
        if self._body.get("solar_heat_at") in blocks:
            self._set_section("solar_heat_at", None)
        self.selected = None if keep_selection else []

    def duplicate(self, blocks: list[str]) -> None:
        """With the wires that run between them."""
        twins: dict[str, str] = {}
        for name in (name for name in blocks if name in self._blocks):
            twins[name] = self._free_name(re.sub(r"_\d+$", "", name))
            self._blocks[twins[name]] = self._blocks[name]
        inner = [wire for wire in self._wires if {block_of(wire.source), block_of(wire.target)} <= twins.keys()]
        for wire in inner:
            ends = [twins[block_of(end)] + end.removeprefix(block_of(end)) for end in (wire.source, wire.target)]
            self._set_section("connections", [*list_at(self._body, "connections"), " -> ".join(ends)])
        places = {twin: self.positions[name] for name, twin in twins.items()}
        self.move({twin: [x + _BESIDE, y + _BESIDE, *rest] for twin, (x, y, *rest) in places.items()})
        self.selected = list(twins.values())

    def rename(self, old: str, new: str) -> None:
        if new in self._blocks:
            raise InputError(f'the name "{new}" is taken; give the block another')
        Plant().add(new, Block())
        for section in ("blocks", "positions"):
            if entries := mapping_at(self._body, section):
                self._body[section] = {new if name == old else name: each for name, each in entries.items()}
        self.positions = {new if name == old else name: each for name, each in self.positions.items()}
        _rename_in(self._body, old, new)
        self._rename_in_formulas(old, new)
        if len(self._scope) > 1:
            self._rename_outside(old, new)
        self.selected = [new]

    def group(self, blocks: list[str], name: str) -> None:
        """Makes a subsystem of some blocks. It exposes the ends of the wires that lead in or out."""
        if name in block_types() or name in mapping_at(self.data, "subsystems"):
            raise InputError(f'the name "{name}" is that of a type of block; give the subsystem another')
        Plant().add(name, Block())
        inner = {each: entry for each, entry in self._blocks.items() if each in blocks}
        for wire in self._formulas_wires:
            source, reader = block_of(wire.source), block_of(wire.target)
            if source != "weather" and (source in inner) != (reader in inner):
                raise InputError(f"a formula of {reader} reads {wire.source}; group both blocks, or neither")
        own_name, inside = self._free_name(name), []
        exposed: dict[str, str] = {}
        replacements: dict[Wire, list[str]] = {}

        def from_outside(end: str) -> str:
            if block_of(end) not in inner:
                return end
            return f"{own_name}.{exposed.setdefault(end, re.sub(r'[./]', '_', end))}"

        for wire in self._wires:
            source, target = block_of(wire.source), block_of(wire.target)
            if target in inner and (source in inner or source == "weather"):
                inside.append(wire.name)
                replacements[wire] = []
            elif source in inner or target in inner:
                replacements[wire] = [f"{from_outside(wire.source)} -> {from_outside(wire.target)}"]
        self._replace_wires(replacements)
        definition = {
            "blocks": inner,
            "connections": inside,
            "expose": {outer: end for end, outer in exposed.items()},
            "positions": {each: list(map(str, self.positions[each])) for each in inner},
        }
        definition = {section: value for section, value in definition.items() if value}
        self._set_section("subsystems", {**mapping_at(self.data, "subsystems"), name: definition})
        others = {each: entry for each, entry in self._blocks.items() if each not in inner}
        self._set_section("blocks", {**others, own_name: name})
        for each in inner:
            _rename_in(self._body, each, f"{own_name}/{each}")
        self.move({own_name: [min(self.positions[each][axis] for each in inner) for axis in (0, 1)]})
        self.selected = [own_name]

    def add_reference(self, as_copy: bool) -> None:
        """A copy of the plant is the quickest start: take out what is to be judged."""
        self.move({})
        copied = {name: self._body[name] for name in ("blocks", "connections", "positions") if name in self._body}
        self._set_section("reference", json.loads(json.dumps(copied)) if as_copy and copied else {"blocks": {}})

    @property
    def _blocks(self) -> dict[str, Any]:
        return mapping_at(self._body, "blocks")

    def _free_name(self, stem: str) -> str:
        names = itertools.chain([stem], (f"{stem}_{number}" for number in itertools.count(2)))
        return next(name for name in names if name not in (*self._blocks, "weather", "economics"))

    def _wire(self, name: str) -> Wire:
        if found := [wire for wire in self._wires if wire.name == name]:
            return found[-1]
        raise InputError(f"there is no connection {name}")

    def _set_section(self, name: str, value: Any) -> None:
        """A new section goes after the last of those that usually come before it."""
        if value is None or name in self._body:
            entries = list(_with(self._body, name, value).items())
        else:
            earlier = list(itertools.takewhile(lambda each: each != name, SECTIONS))
            entries = list(self._body.items())
            place = max((index + 1 for index, (each, _) in enumerate(entries) if each in earlier), default=0)
            entries.insert(place, (name, value))
        self._body.clear()
        self._body.update(entries)

    def _set_in_block(self, name: str, setting: str, value: Any) -> None:
        entry = self._blocks[name]
        settings = _with(entry if isinstance(entry, dict) else {"type": entry}, setting, value)
        self._blocks[name] = settings["type"] if list(settings) == ["type"] and isinstance(entry, str) else settings
        block = self._plant.blocks.get(name)
        if isinstance(block, Block) and isinstance(block._settings.get(setting), Parts) and isinstance(value, dict):
            self._follow_parts(name, [part.name for part in getattr(block, setting)], list(value))

    def _follow_parts(self, block: str, before: list[str], after: list[str]) -> None:
        """Wires follow a part that is renamed, and go with one that is removed."""
        gone, new = [name for name in before if name not in after], [name for name in after if name not in before]
        if len(gone) == len(new) == 1:
            _rename_in(self._body, f"{block}.{gone[0]}", f"{block}.{new[0]}")
        elif starts := tuple(f"{block}.{name}." for name in gone):
            loose = [wire for wire in self._wires if wire.source.startswith(starts) or wire.target.startswith(starts)]
            self._replace_wires({wire: [] for wire in loose})

    def _replace_wires(self, replacements: dict[Wire, list[str]]) -> None:
        """A chain such as `a -> b -> c` is cut where one of its arrows goes."""
        if not replacements:
            return
        by_place = {(wire.entry, wire.hop): new for wire, new in replacements.items()}
        entries = []
        for number, written in enumerate(list_at(self._body, "connections")):
            ends, start = ends_of(written), 0
            cuts = [hop for hop in range(len(ends) - 1) if (number, hop) in by_place]
            for hop in cuts:
                entries += [*_chain(ends[start : hop + 1]), *by_place[number, hop]]
                start = hop + 1
            entries += _chain(ends[start:]) if cuts else [written]
        self._set_section("connections", entries or None)

    def _rename_in_formulas(self, old: str, new: str) -> None:
        readers = {block_of(wire.target) for wire in self._formulas_wires if block_of(wire.source) == old}
        # Not a unit after its number, a function, or a file's name.
        name = re.compile(rf"(?<![\w./])(?<!\d ){re.escape(old)}(?![\w(]|\.(?:csv|xlsx|txt|tsv)\b)")
        for reader in {new if each == old else each for each in readers} & self._blocks.keys():
            entry = self._blocks[reader]
            if isinstance(entry, dict):
                self._blocks[reader] = _each_text(entry, lambda text: name.sub(new, text)) | {"type": entry["type"]}

    def _rename_outside(self, old: str, new: str) -> None:
        """Where a subsystem is used, its inner blocks may be named too."""
        bodies = [self.data, mapping_at(self.data, "reference"), *mapping_at(self.data, "subsystems").values()]
        for body in bodies:
            for name, entry in (blocks := mapping_at(body, "blocks")).items():
                if (entry.get("type") if isinstance(entry, dict) else entry) != self._scope[1]:
                    continue
                for separator in "./":
                    _rename_in(body, f"{name}{separator}{old}", f"{name}{separator}{new}")
                if isinstance(entry, dict):
                    blocks[name] = {re.sub(rf"^{re.escape(old)}(?=[./])", new, key): entry[key] for key in entry}


def _chain(ends: list[str]) -> list[str]:
    return [" -> ".join(ends)] if len(ends) > 1 else []


def _with(entries: dict[str, Any], name: str, value: Any) -> dict[str, Any]:
    changed = entries | {name: value}
    if value is None:
        del changed[name]
    return changed


def _each_text(value: Any, change: Callable[[str], Any]) -> Any:
    if isinstance(value, dict):
        return {name: _each_text(each, change) for name, each in value.items()}
    if isinstance(value, list):
        return [_each_text(each, change) for each in value]
    return change(value) if isinstance(value, str) else value


def _typed(value: Any) -> Any:
    """What is typed in brackets or braces is a list or a mapping, as it is after `--set`."""

    def read(text: str) -> Any:
        return parse_document(text, "the value").data if text[:1] + text[-1:] in ("[]", "{}") else text

    return _each_text(value, read)


def _in_order(value: Any, old: dict[str, Any]) -> Any:
    """JavaScript moves whole numbers to a mapping's front. A table gets its old order back, or a rising one."""
    if not isinstance(value, dict):
        return value
    names = list(value)
    if any(name.isdecimal() for name in names):
        names = (
            list(old)
            if old.keys() == value.keys()
            else sorted(names, key=lambda name: number_and_unit(name) or (0, ""))
        )
    return {name: _in_order(value[name], mapping_at(old, name)) for name in names}


def _rename_in(body: dict[str, Any], old: str, new: str) -> None:
    name = re.escape(old)
    patterns: Iterable[tuple[Iterable[str], str]] = (
        (["connections"], rf"(?:^|(?<=[\s>→])){name}(?=[./\s]|--?>|[=–]>|→|$)"),
        # In a sentence, only a dotted name is a block's.
        (_NAMING_BLOCKS, rf"^{name}$|(?<![\w./-]){name}(?=[./]\w)"),
    )
    for sections, pattern in patterns:
        for section in body.keys() & sections:
            body[section] = _each_text(body[section], lambda text: re.sub(pattern, new, text))  # noqa: B023
