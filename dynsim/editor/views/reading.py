"""A plant file's text, read as far as it can be, with its mistakes."""

import dataclasses
import functools
import itertools
import json
import re
from pathlib import Path
from typing import Any, NamedTuple

from dynsim.editor.views.wording import reworded
from dynsim.model.block import Block
from dynsim.model.functions.formula import FormulaBlock
from dynsim.model.functions.wires import wire_formulas
from dynsim.model.plant import Plant
from dynsim.model.wiring_diagram import leaves
from dynsim.plant_files.connections import connections_meant
from dynsim.plant_files.loading import mistakes_in
from dynsim.plant_files.plant_file import ARROW, read_plant_document
from dynsim.plant_files.yaml_document import Document, Key, parse_document
from dynsim.support import cache
from dynsim.support.errors import InputError, error_text

#: Which diagram of a file: () for the plant, ("reference",) or ("subsystems", NAME).
Scope = tuple[str, ...]
#: The `entry` of a wire that a formula makes.
IMPLIED = -1


class Wire(NamedTuple):
    """One arrow of a `connections` entry, with the ports that the entry may leave out."""

    entry: int
    hop: int
    source: str
    target: str

    @property
    def name(self) -> str:
        return f"{self.source} -> {self.target}"


@dataclasses.dataclass
class Mistake:
    text: str
    line: int | None  # None if it lies in another file
    key: Key

    @property
    def scope(self) -> Scope:
        length = {"reference": 1, "subsystems": 2}.get(str(self.key[0]), 0) if self.key else 0
        return tuple(map(str, self.key[:length])) if len(self.key) > length else ()


def block_of(end: str) -> str:
    return re.split(r"[./]", end, maxsplit=1)[0]


def ends_of(entry: Any) -> list[str]:
    """What stands between the arrows of a `connections` entry; nothing if it is no connection."""
    ends = [end.strip() for end in ARROW.split(entry)] if isinstance(entry, str) else []
    return ends if len(ends) > 1 and all(re.fullmatch(r"\S+", end) for end in ends) else []


def mapping_at(data: Any, *key: str) -> dict[str, Any]:
    for name in key:
        data = data.get(name) if isinstance(data, dict) else None
    return data if isinstance(data, dict) else {}


def list_at(body: dict[str, Any], name: str) -> list[Any]:
    value = body.get(name)
    return value if isinstance(value, list) else [value] if isinstance(value, str) else []


class Reading:
    """`plant` is None if the text is no plant file at all."""

    def __init__(self, text: str, path: Path) -> None:
        self.document, self._folder = Document(path.name), path.parent
        self.plant: Plant | None = None
        self.own_types: dict[str, type[Block]] = {}
        self.subsystems: dict[str, Plant | None] = {}
        self._refusals: list[str] = []
        try:
            self.document = parse_document(text, path.name)
            self.plant, self.own_types, self.subsystems = read_plant_document(self.document, path)
        except InputError as error:
            self._refusals = error.problems
        except Exception as error:  # a user's own block may raise anything
            self._refusals = [error_text(error)]

    @classmethod
    def refused(cls, reason: str, path: Path) -> "Reading":
        reading = cls("", path)
        reading._refusals = [reason]
        return reading

    @functools.cached_property
    def mistakes(self) -> list[Mistake]:
        try:
            problems = self._refusals if self.plant is None else mistakes_in(self.plant)
        except Exception as error:  # a user's own block may raise anything
            problems = [error_text(error)]
        keys: dict[int, Key] = {}
        for key, line in self.document.lines.items():
            if key[: len(keys.get(line, ()))] == keys.get(line, ()):
                keys[line] = key
        found = []
        for problem in problems:
            place = re.match(rf"{re.escape(self.document.name)}:(\d+): (.*)", problem, re.DOTALL)
            number = int(place[1]) if place else None
            found.append(
                Mistake(reworded(place[2] if place else problem, self._folder), number, keys.get(number or 0, ()))
            )
        return found

    @functools.cached_property
    def digest(self) -> str:
        """Of all that can change the results, which comments and positions cannot."""
        data = json.loads(json.dumps(self.document.data))
        for scope in self.scopes():
            mapping_at(data, *scope).pop("positions", None)
        return cache.digest(data)

    @functools.cached_property
    def aliased(self) -> set[int]:
        """The ids of the mappings and lists that stand in several places, through an anchor."""
        seen, repeated, waiting = set(), set(), [self.document.data]
        while waiting:
            if isinstance(value := waiting.pop(), dict | list):
                if id(value) in seen:
                    repeated.add(id(value))
                else:
                    seen.add(id(value))
                    waiting += value.values() if isinstance(value, dict) else value
        return repeated

    def scopes(self) -> list[Scope]:
        data = self.document.data
        inner = [("subsystems", name) for name in mapping_at(data, "subsystems")] + [("reference",)]
        return [(), *(each for each in inner if isinstance(mapping_at(data, *each[:-1]).get(each[-1]), dict))]

    def body(self, scope: Scope) -> dict[str, Any]:
        return mapping_at(self.document.data, *scope)

    def plant_of(self, scope: Scope) -> Plant:
        if scope == ("reference",) and self.plant:
            return self.plant.reference or Plant()
        return (self.subsystems.get(scope[1]) if len(scope) > 1 else self.plant) or Plant()

    def wires(self, scope: Scope) -> list[Wire]:
        plant, wires = self.plant_of(scope), []
        for entry, written in enumerate(list_at(self.body(scope), "connections")):
            for hop, ends in enumerate(itertools.pairwise(ends_of(written))):
                meant = connections_meant(plant, *ends)
                wires.append(Wire(entry, hop, *(meant[0] if len(meant) == 1 else ends)))
        return wires

    def formulas_wires(self, scope: Scope) -> dict[Wire, str]:
        """Those that formulas make by naming a signal, each with the setting that holds the formula."""
        plant = self.plant_of(scope)
        copies = {
            name: each._copy() if isinstance(each, FormulaBlock) else each for name, each in leaves(plant).items()
        }
        found = wire_formulas(copies, plant._resolve)
        return {Wire(IMPLIED, 0, each.source, each.target): each.setting.partition(".")[2] for each in found}
