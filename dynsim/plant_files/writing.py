"""Writes a plant as a commented YAML plant file, or as Python, that reads back to the same plant."""

import dataclasses
import json
import re
import textwrap
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from dynsim.economics.records import without_finance
from dynsim.model.block import Declared, Parts
from dynsim.model.plant import Plant
from dynsim.plant_files import user_code
from dynsim.plant_files.definition import (
    currency_sections,
    economics_of,
    own_block_types,
    portable_path,
    settings_of,
    subsystem_types,
    summary_of,
    with_settled_units,
)
from dynsim.plant_files.plant_file import FORMAT_VERSION, SECTIONS
from dynsim.plant_files.python_writing import python_text
from dynsim.support import safe_writing
from dynsim.support.errors import DynsimWarning
from dynsim.support.units import format_quantity

_COMMENT = "\0"  # stands before a comment until the line has its whole indent
_COMMENT_COLUMN = 42
_WIDTH = 120
_PLAIN = re.compile(r"[\w(/.€°](?:[\w ()/.^*%€°<>=+-]*[\w)%€.])?|-\d[\w ()/.^*%+-]*\w|-\d")
# Other YAML readers would take these for something other than text.
_SPECIAL = re.compile(r"null|yes|no|on|off|true|false|\d{4}-\d\d?-\d\d?.*|0\d+|\.\.\..*", re.IGNORECASE)


def save(plant: Plant, path: str | Path) -> None:
    """Write the plant to a YAML plant file, or as a `build()` function if the name ends in `.py`."""
    path = Path(path)
    if plant.sizer is not None:
        message = "is sized at the start of a run, and is saved unsized; save Simulation(plant, weather).plant instead"
        warnings.warn(f"{plant.name} {message}", DynsimWarning, stacklevel=2)
    for block_type in own_block_types(plant):
        if user_code.source_file(block_type) is None:
            message = f"{block_type.__name__} is in no file that can be imported; move it to one, and name it in {path}"
            warnings.warn(message, DynsimWarning, stacklevel=2)
    folder = path.resolve().parent
    text = python_text(plant, folder) if path.suffix.lower() == ".py" else plant_text(plant, folder)
    safe_writing.write_text(path, text)


def plant_text(plant: Plant, folder: Path | None = None) -> str:
    """The plant file, with every setting that has a value. Files within `folder` are named relative to it."""
    lines = (line.partition(_COMMENT) for line in _Writer(with_settled_units(plant), folder).lines())
    return "".join(f"{text:{_COMMENT_COLUMN}}  # {comment}\n" if comment else f"{text}\n" for text, _, comment in lines)


class _Writer:
    def __init__(self, plant: Plant, folder: Path | None) -> None:
        self.plant, self.folder = plant, folder
        self.type_names = subsystem_types(plant)

    def lines(self) -> Iterator[str]:
        yield '# A dynsim plant file. "dynsim check FILE" lists its mistakes; "dynsim blocks TYPE" explains a block.'
        yield f"format_version: {FORMAT_VERSION}"
        yield from self.heading(self.plant)
        for name, value in currency_sections(self.plant).items():
            yield from _entry(name, value)
        files = dict.fromkeys(filter(None, map(user_code.source_file, own_block_types(self.plant))))
        yield from _section("python", [portable_path(file, self.folder) for file in files])
        if self.type_names:
            yield from ("", f"# {SECTIONS['subsystems']}", "subsystems:")
            for name, subsystem in {name: each for each, name in self.type_names.items()}.items():
                yield f"  {_flow(name)}:"
                if subsystem.description:
                    yield from _indented(_entry("description", subsystem.description), 2)
                yield from _indented(self.wiring(subsystem), 2)
        yield from self.body(self.plant)
        if (reference := self.plant.reference) is not None:
            yield from ("", f"# {SECTIONS['reference']}", "reference:")
            with_economics = without_finance(reference.economics) != without_finance(self.plant.economics)
            yield from _indented([*self.heading(reference), *self.body(reference, with_economics)])

    def heading(self, plant: Plant) -> Iterator[str]:
        yield from _entry("name", plant.name)
        if plant.description:
            yield from _entry("description", plant.description)
        yield from _entry("step", format_quantity(plant.step, "s"))
        if plant.warm_up_years:
            yield from _entry("warm_up_years", str(plant.warm_up_years))

    def body(self, plant: Plant, with_economics: bool = True) -> Iterator[str]:
        yield from self.wiring(plant)
        if with_economics:
            yield from ("", "economics:")
            values = economics_of(plant, defaults=True)
            for field in dataclasses.fields(plant.economics):
                name, description = field.name, field.metadata["description"]
                unset = [_commented(f"# {name}:", description)]
                yield from _indented(_entry(name, values[name], description) if name in values else unset)
        for name in ("solar_installation", "solar_heat_at", "figures", "notes", "scenario", "requirements"):
            yield from _section(name, getattr(plant, name))

    def wiring(self, plant: Plant) -> Iterator[str]:
        wired = {target: source for source, target in plant.connections}
        yield from ("", "blocks:")
        for index, (name, block) in enumerate(plant.blocks.items()):
            yield from [""] * (index > 0)
            if isinstance(block, Plant):
                yield from (f"  {_flow(name)}:", f"    type: {_flow(self.type_names[block])}")
                continue
            yield from (f"  # {line}" for line in textwrap.wrap(summary_of(type(block)), _WIDTH - 4))
            yield from (f"  {_flow(name)}:", f"    type: {type(block).__name__}")
            yield from _indented(self.settings(block, name, wired), 2)
        yield from _section("connections", [f"{source} -> {target}" for source, target in plant.connections])
        yield from _section("expose", dict(plant.exposed))

    def settings(self, holder: Declared, prefix: str, wired: Mapping[str, str]) -> Iterator[str]:
        values = settings_of(holder, self.folder, defaults=True)
        for name, field in holder._settings.items():
            if (source := wired.get(f"{prefix}.{name}")) and name not in holder._given:
                yield _commented(f"# {name} follows {source}", field.description)
            elif name not in values:
                yield _commented(f"# {name}:", field.description)
            elif isinstance(field, Parts) and values[name]:
                yield _commented(f"{name}:", field.description)
                for part in getattr(holder, name):
                    yield f"  {_flow(part.name)}:"
                    yield from _indented(self.settings(part, f"{prefix}.{part.name}", wired), 2)
            else:
                yield from _entry(name, values[name], field.description)


def _section(name: str, value: Any) -> Iterator[str]:
    if not value:
        return
    yield from ("", f"# {SECTIONS[name]}")
    if isinstance(value, list | tuple):
        yield from (f"{name}:", *(f"  - {_flow(each)}" for each in value))
    else:
        yield from _entry(name, value)


def _entry(name: str, value: Any, comment: str = "") -> Iterator[str]:
    if isinstance(value, Mapping) and value:
        yield _commented(f"{_flow(name)}:", comment)
        for key, each in value.items():
            yield from _indented(_entry(key, each))
    elif isinstance(value, str) and len(value) > _WIDTH and value.isprintable() and value == " ".join(value.split()):
        yield _commented(f"{_flow(name)}: >-", comment)
        yield from _indented(textwrap.wrap(value, _WIDTH - 8, break_long_words=False, break_on_hyphens=False))
    else:
        yield _commented(f"{_flow(name)}: {_flow(value)}", comment)


def _commented(line: str, comment: str) -> str:
    return line + _COMMENT + " ".join(comment.split())


def _indented(lines: Any, levels: int = 1) -> Iterator[str]:
    return ("  " * levels + line if line else line for line in lines)


def _flow(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_flow(key)}: {_flow(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_flow, value))}]"
    if value is None or isinstance(value, bool):
        return json.dumps(value)
    text = str(value)
    if _PLAIN.fullmatch(text) and not _SPECIAL.fullmatch(text):
        return text
    escaped = text.replace("\\", "\\\\").replace('"', '\\"')
    return '"' + "".join(each if each.isprintable() else ascii(each)[1:-1] for each in escaped) + '"'
