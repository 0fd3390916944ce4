"""Reads a YAML plant file into a Plant, noting every mistake with its file and line."""

import itertools
import re
import sys
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from dynsim.economics.records import without_finance
from dynsim.inputs.source import locate
from dynsim.model.block import Block
from dynsim.model.functions.formula import FormulaBlock
from dynsim.model.plant import MOST_BLOCKS, Plant
from dynsim.plant_files import user_code
from dynsim.plant_files.connections import connections_meant, field_at
from dynsim.plant_files.registry import block_types, classes_in
from dynsim.plant_files.yaml_document import Document, Key, read_document
from dynsim.support.errors import InputError, suggest
from dynsim.support.units import parse_quantity

FORMAT_VERSION = 1
DEEPEST_SUBSYSTEMS = 20
SECTIONS = {
    "format_version": "The version of the plant file format.",
    "name": "The plant's name in summaries and reports.",
    "description": "What the plant is.",
    "step": "The usual time step, from 1 s to 1 h.",
    "warm_up_years": "Years that are simulated first and discarded, so that seasonal stores start as in use.",
    "currency": "The currency of all results, such as USD; EUR unless given.",
    "exchange_rates": "What one unit of each other currency is worth in the plant's.",
    "python": "Python files with blocks of your own. They are run when the plant is read.",
    "subsystems": "Groups of blocks that can be used as a block's type, written here or in another file.",
    "blocks": "Each block by name, with its type and settings.",
    "connections": "From an outlet to an inlet, or from an output to an input.",
    "expose": "The names by which ports, inputs, outputs and parameters are known outside a subsystem.",
    "economics": "How the cost of heat is worked out.",
    "solar_installation": "The blocks whose costs make up the solar cost of heat.",
    "solar_heat_at": "The block at which solar heat is counted, if not at the demand.",
    "figures": "Design figures that the summary repeats. They do not follow changes to the blocks.",
    "notes": "Remarks that go with every result.",
    "scenario": "Events during the run.",
    "requirements": "Limits that the run must keep.",
    "reference": "The plant against which savings, payback and net present value are worked out.",
    "positions": "Where the editor draws each block. They change no result.",
}
SUBSYSTEM_SECTIONS = ("description", "blocks", "connections", "expose", "positions")
_MONEY_SECTIONS = ("currency", "exchange_rates")
REFERENCE_SECTIONS = tuple(
    name for name in SECTIONS if name not in ("format_version", "python", "subsystems", "reference", *_MONEY_SECTIONS)
)
_RUN_OPTIONS = ("weather", "start", "days", "timezone", "record")
ARROW = re.compile(r"(?:--?|=|–)>|→")


def read_plant_file(path: Path) -> Plant:
    """The plant as far as it can be made. What is wrong is in its `_problems`, for `check` to list with the rest."""
    return read_plant_document(read_document(path), path)[0]


def read_plant_document(
    document: Document, path: Path
) -> tuple[Plant, dict[str, type[Block]], dict[str, Plant | None]]:
    """The plant of a text that belongs at `path`, with the types of block and the subsystems that it defines."""
    reader = _Reader(document, path.parent, (path.resolve(),), {})
    return reader.read(), reader.own_types, reader.subsystems


class _Reader:
    def __init__(self, document: Document, folder: Path, chain: tuple[Path, ...], files: dict[Path, Plant]) -> None:
        self.document, self.folder = document, folder
        self.chain, self.files = chain, files  # the files that are being read, and those that have been
        self.problems = list(document.problems)
        self.own_types: dict[str, type[Block]] = {}
        self.has_all_types = True
        self.definitions: Mapping[str, Any] = {}
        self.subsystems: dict[str, Plant | None] = {}
        self.open_subsystems: list[str] = []
        self.blocks_made = 0

    def read(self) -> Plant:
        data = self.document.data
        if not isinstance(data, dict) or not data.keys() & SECTIONS.keys():
            raise InputError(
                f'{self.document.name}:1: this is not a plant file, which has "blocks:" and "connections:"; '
                'see one with "dynsim new tht-parallel"'
            )
        self.check_version(data.get("format_version"))
        for index, name in enumerate(self.texts(data, ("python",))):
            self.add_types(("python", index), name)
        self.definitions = self.mapping(data, ("subsystems",))
        for name in self.definitions:
            self.subsystem(name, ("subsystems", name))
        plant = self.plant(data, (), SECTIONS, Path(self.document.name).stem)
        plant.reference = self.reference(data.get("reference"), plant)
        plant._problems = list(dict.fromkeys(self.problems))
        return plant

    def report(self, key: Key, *messages: str) -> None:
        self.problems += [f"{self.document.place(*key)}: {message}" for message in messages]

    def attempt(self, key: Key, action: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return action(*arguments)
        except InputError as error:
            self.report(key, *error.problems)
            return None

    def mapping(self, data: Mapping[str, Any], key: Key) -> dict[str, Any]:
        value = data.get(str(key[-1]))
        if value is not None and not isinstance(value, dict):
            self.report(key, f'{key[-1]} must be indented entries like "name: ...", without dashes')
        return value if isinstance(value, dict) else {}

    def sequence(self, data: Mapping[str, Any], key: Key) -> list[Any]:
        value = data.get(str(key[-1]))
        if isinstance(value, dict):
            self.report(key, f'{key[-1]} must be a list, with "- " before each entry')
        return value if isinstance(value, list) else [value] if isinstance(value, str) else []

    def texts(self, data: Mapping[str, Any], key: Key) -> list[str]:
        entries = self.sequence(data, key)
        for index, entry in enumerate(entries):
            if not isinstance(entry, str):
                self.report((*key, index), f"each entry of {key[-1]} must be one line of text; put it in quotes")
        return [entry for entry in entries if isinstance(entry, str)]

    def text(self, data: Mapping[str, Any], key: Key) -> str | None:
        value = data.get(str(key[-1]))
        if isinstance(value, dict | list):
            self.report(key, f"{key[-1]} must be a single value")
        return value if isinstance(value, str) else None

    def check_version(self, version: Any) -> None:
        number = re.fullmatch(r"([1-9]\d{0,5})(?:\.0)?", str(version or FORMAT_VERSION))
        if number is None:
            self.report(("format_version",), f'format_version is "{version}"; write {FORMAT_VERSION}')
        elif int(number[1]) > FORMAT_VERSION:
            raise InputError(
                f"{self.document.place('format_version')}: the file is of format {version}, which is newer than "
                f"this dynsim's {FORMAT_VERSION}; upgrade dynsim"
            )

    def add_types(self, key: Key, name: str) -> None:
        if not name.lower().endswith(".py"):
            self.report(key, f'"{name}" is not a Python file; give its whole name, such as blocks.py')
        elif (found := self.attempt(key, user_code.block_types_of, locate(name, self.folder))) is not None:
            self.own_types |= found
            return
        self.has_all_types = False

    def plant(self, data: dict[str, Any], key: Key, sections: Any, name: str) -> Plant:
        for section in data:
            if section not in sections:
                hint = (
                    f"give it with the run, as --{section}" if section in _RUN_OPTIONS else suggest(section, sections)
                )
                self.report((*key, section), f'"{section}" is not a section here; {hint}')
        data = {section: value for section, value in data.items() if section in sections}
        plant = Plant(self.text(data, (*key, "name")) or name, description=self.text(data, (*key, "description")) or "")
        if step := self.text(data, (*key, "step")):
            self.attempt((*key, "step"), setattr, plant, "step", step)
        if years := self.text(data, (*key, "warm_up_years")):
            self.attempt((*key, "warm_up_years"), setattr, plant, "warm_up_years", years)
        for block_name, entry in self.mapping(data, (*key, "blocks")).items():
            self.add_block(plant, block_name, entry, (*key, "blocks", block_name))
        if not data.get("blocks"):
            self.report((*key, "blocks"), f'{plant.name} has no blocks; list them under "blocks:"')
        for index, entry in enumerate(self.sequence(data, (*key, "connections"))):
            self.connect(plant, entry, (*key, "connections", index))
        for outer, inner in self.mapping(data, (*key, "expose")).items():
            self.expose(plant, outer, str(inner), (*key, "expose", outer))
        self.add_accounting(plant, data, key)
        plant.notes = self.texts(data, (*key, "notes"))
        for section in ("scenario", "requirements"):
            setattr(plant, section, entries := self.sequence(data, (*key, section)))
            plant._origins |= {f"{section}[{n}]": self.document.place(*key, section, n) for n in range(len(entries))}
        return plant

    def add_block(self, plant: Plant, name: str, entry: Any, key: Key) -> None:
        settings = dict(entry) if isinstance(entry, dict) else {"type": entry}
        type_name = settings.pop("type", None)
        block: Block | Plant | None = None
        if not isinstance(type_name, str):
            self.report(key, f'{name} needs a type, such as "type: Pump"; "dynsim blocks" lists them')
        elif type_name in self.definitions:
            block = self.subsystem(type_name, (*key, "type"))
        elif block_type := self.block_type(name, type_name, (*key, "type")):
            block, mistakes = block_type._from_settings(settings, self.folder)
            for setting, message in mistakes:
                self.report((*key, *setting.split("."), *getattr(message, "key", ())), f"{name}.{setting} {message}")
        self.blocks_made += _size(block)
        if self.blocks_made > MOST_BLOCKS:
            limit = f"a plant file may make at most {MOST_BLOCKS:,} blocks, those of its subsystems included"
            raise InputError(f"{self.document.place(*key)}: {limit}")
        if block is None or self.attempt(key, plant.add, name, block) is None:
            plant._unusable.add(name)
            return
        plant._origins[name] = self.document.place(*key)
        for setting, value in settings.items():
            if isinstance(block, Plant):
                self.attempt((*key, setting), plant.set, f"{name}.{setting}", value, self.folder)
            plant._origins[plant._resolve(f"{name}.{setting}")] = self.document.place(*key, setting)
            if isinstance(block, FormulaBlock):
                for inner in _keys_within(value, (setting,)):
                    plant._origins[".".join((name, *inner))] = self.document.place(*key, *inner)

    def block_type(self, name: str, type_name: str, key: Key) -> type[Block] | None:
        if found := self.own_types.get(type_name) or block_types().get(type_name):
            return found
        # A script or a notebook may read back the plant that it saved.
        in_script = {each.__name__: each for each in classes_in(sys.modules["__main__"], Block)}
        if type_name not in in_script and self.has_all_types:
            hint = suggest(type_name, [*self.own_types, *self.definitions, *block_types()])
            if not hint.endswith("?"):
                hint = '"dynsim blocks" lists them, and a block of your own needs its file under "python:"'
            self.report(key, f'{name}: "{type_name}" is not a type of block; {hint}')
        return in_script.get(type_name)

    def subsystem(self, name: str, used_at: Key) -> Plant | None:
        if name in self.subsystems:
            return self.subsystems[name]
        if name in self.open_subsystems:
            self.report(used_at, f"a subsystem cannot contain itself: {' -> '.join([*self.open_subsystems, name])}")
            return None
        key, definition = ("subsystems", name), self.definitions[name]
        self.open_subsystems.append(name)
        plant = None
        if len(self.open_subsystems) <= DEEPEST_SUBSYSTEMS and isinstance(definition, dict):
            plant = self.plant(definition, key, SUBSYSTEM_SECTIONS, name)
        elif isinstance(definition, str):
            plant = self.other_file(definition, key)
        elif not isinstance(definition, dict):
            self.report(key, f'the subsystem {name} needs "blocks:", "connections:" and "expose:", or a file\'s name')
        if len(self.open_subsystems) > DEEPEST_SUBSYSTEMS or (plant and _depth(plant) > DEEPEST_SUBSYSTEMS):
            raise InputError(f"{self.document.place(*key)}: subsystems may be at most {DEEPEST_SUBSYSTEMS} deep")
        self.subsystems[self.open_subsystems.pop()] = plant
        return plant

    def other_file(self, name: str, key: Key) -> Plant | None:
        path = locate(name, self.folder)
        if (document := self.attempt(key, read_document, path)) is None:
            return None
        whole_path = path.resolve()
        if whole_path in self.chain or len(self.chain) > DEEPEST_SUBSYSTEMS:
            self.report(key, f"{name} leads back to this file, or through more than {DEEPEST_SUBSYSTEMS} others")
            return None
        if whole_path not in self.files:
            self.files[whole_path] = _Reader(document, path.parent, (*self.chain, whole_path), self.files).read()
        self.problems += self.files[whole_path]._problems
        return self.files[whole_path]

    def connect(self, plant: Plant, entry: Any, key: Key) -> None:
        ends = [end.strip() for end in ARROW.split(entry)] if isinstance(entry, str) else []
        if len(ends) < 2 or not all(re.fullmatch(r"\S+", end) for end in ends):
            found = f'"{entry[:80]}" is not a connection' if isinstance(entry, str) else "this is not a connection"
            self.report(key, f'{found}; write each on a line of its own, like "- pump.outlet -> field.inlet"')
            return
        for written in itertools.pairwise(ends):
            for source, target in connections_meant(plant, *written):
                plant.connect(source, target)
                plant._origins[f"{source} -> {target}"] = self.document.place(*key)

    def expose(self, plant: Plant, outer: str, inner: str, key: Key) -> None:
        block = inner.partition(".")[0]
        if block not in plant._unusable and not (field_at(plant, inner) or field_at(plant, inner.rpartition(".")[0])):
            blocks: Any = plant.flattened().blocks
            known = [f"{name}.{member.name}" for name in blocks for member in blocks[name]._members()]
            self.report(key, f'{outer}: there is no "{inner}" to expose; {suggest(inner, known)}')
        self.attempt(key, plant.expose, outer, inner)

    def add_accounting(self, plant: Plant, data: dict[str, Any], key: Key) -> None:
        if currency := self.text(data, (*key, "currency")):
            self.attempt((*key, "currency"), setattr, plant, "currency", currency)
        for other, rate in self.mapping(data, (*key, "exchange_rates")).items():
            self.attempt((*key, "exchange_rates", other), plant.set, f"exchange_rates.{other}", rate)
        for setting, value in self.mapping(data, (*key, "economics")).items():
            self.attempt((*key, "economics", setting), plant.set, f"economics.{setting}", value)
            plant._origins[f"economics.{setting}"] = self.document.place(*key, "economics", setting)
        plant.solar_installation = self.texts(data, (*key, "solar_installation"))
        plant.solar_heat_at = self.text(data, (*key, "solar_heat_at"))
        for section, names in (
            ("solar_installation", plant.solar_installation),
            ("solar_heat_at", [plant.solar_heat_at]),
        ):
            for name in names:
                if name and name not in plant._unusable:
                    self.attempt((*key, section), plant.__getitem__, name)
        for name, value in self.mapping(data, (*key, "figures")).items():
            try:
                plant.figures[name] = parse_quantity(str(value), "1")
            except InputError as error:
                self.report((*key, "figures", name), f"figures.{name} {error}")

    def reference(self, entry: Any, plant: Plant) -> Plant | None:
        if isinstance(entry, str):
            return self.other_file(entry, ("reference",))
        if isinstance(entry, dict):
            reference = self.plant({"step": f"{plant.step} s"} | entry, ("reference",), REFERENCE_SECTIONS, "reference")
            reference.currency, reference.exchange_rates = plant.currency, dict(plant.exchange_rates)
            reference.economics = reference.economics if "economics" in entry else without_finance(plant.economics)
            return reference
        if entry is not None:
            self.report(("reference",), 'the reference needs "blocks:" and "connections:", or a plant file\'s name')
        return None


def _keys_within(value: Any, key: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
    for name, each in value.items() if isinstance(value, dict) else ():
        yield (*key, name)
        yield from _keys_within(each, (*key, name))


def _size(block: Block | Plant | None) -> int:
    return 1 + sum(map(_size, block.blocks.values())) if isinstance(block, Plant) else 1


def _depth(block: Block | Plant) -> int:
    return 1 + max(map(_depth, block.blocks.values()), default=0) if isinstance(block, Plant) else 0
