"""Writes a plant as a Python file with a `build()` function."""

import json
import keyword
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from dynsim.model.block import Block
from dynsim.model.native import FileName
from dynsim.model.plant import Plant
from dynsim.plant_files import user_code
from dynsim.plant_files.definition import (
    block_types_in,
    currency_sections,
    economics_of,
    own_block_types,
    portable_path,
    settings_of,
    subsystem_types,
    with_settled_units,
)
from dynsim.support.units import format_quantity

_WIDTH = 120


def python_text(plant: Plant, folder: Path) -> str:
    plant = with_settled_units(plant)
    type_names = subsystem_types(plant)
    numbers = {name: number for number, name in enumerate(dict.fromkeys(type_names.values()), 1)}
    functions = {each: f"subsystem_{numbers[name]}" for each, name in type_names.items()}
    plants = {name: each for each, name in functions.items()}
    plants |= {"reference": plant.reference} if plant.reference else {}
    body = "\n".join(_own_types(plant, folder))
    for name, each in (plants | {"build": plant}).items():
        last = ["plant.reference = reference()"] * (name == "build" and "reference" in plants) + ["return plant"]
        statements = [*_statements(each, functions, folder), *last]
        body += f"\n\n\ndef {name}():\n" + "\n".join(f"    {line}" for line in statements)

    library = sorted({each.__name__ for each in set(block_types_in(plant)) - set(own_block_types(plant))})
    needs_folder = "HERE / " in body
    head = ["import runpy"] * ("runpy.run_path" in body) + ["from pathlib import Path", ""] * needs_folder
    head += _call("from blocks import ", library) if library else []
    head += [f"from dynsim import {'Economics, ' * ('Economics(' in body)}Plant"]
    head += ["", "HERE = Path(__file__).parent"] * needs_folder
    return "\n".join(head) + "\n" * (not body.startswith("\n")) + body + "\n"


def _own_types(plant: Plant, folder: Path) -> Iterator[str]:
    for block_type in own_block_types(plant):
        name, file = block_type.__name__, user_code.source_file(block_type)
        if file is None:
            yield f"# Define or import {name} here."
        elif file.resolve().parent == folder and _is_importable(file.stem):
            yield f"from {file.stem} import {name}"
        else:
            yield f'{name} = runpy.run_path(str(HERE / {_literal(portable_path(file, folder))}))["{name}"]'


def _is_importable(name: str) -> bool:
    return name.isidentifier() and not keyword.iskeyword(name) and name != "blocks"


def _statements(plant: Plant, functions: Mapping[Plant, str], folder: Path) -> Iterator[str]:
    heading = {"step": format_quantity(plant.step, "s")} | (
        {"description": plant.description} if plant.description else {}
    )
    yield from _call("plant = Plant", [_literal(plant.name), *_keywords(heading)])
    for name, block in plant.blocks.items():
        if isinstance(block, Plant):
            yield f"plant.add({_literal(name)}, {functions[block]}())"
        else:
            *lines, last = _call(
                f"plant.add({_literal(name)}, {type(block).__name__}", _keywords(_not_default(block, folder))
            )
            yield from (*lines, f"{last})")
    yield from (f"plant.connect({_literal(source)}, {_literal(target)})" for source, target in plant.connections)
    yield from (f"plant.expose({_literal(outer)}, {_literal(inner)})" for outer, inner in plant.exposed.items())
    yield from (f"plant.{name} = {_literal(value)}" for name, value in currency_sections(plant).items())
    if economics := economics_of(plant):
        yield from _call("plant.economics = Economics", _keywords(economics))
    for name in (
        "warm_up_years",
        "solar_installation",
        "solar_heat_at",
        "figures",
        "notes",
        "scenario",
        "requirements",
    ):
        if value := getattr(plant, name):
            yield f"plant.{name} = {_literal(value)}"


def _not_default(block: Block, folder: Path) -> dict[str, Any]:
    defaults = settings_of(type(block)._from_settings({}, None)[0], folder, defaults=True)
    return {name: value for name, value in settings_of(block, folder).items() if value != defaults.get(name)}


def _call(function: str, arguments: list[str]) -> list[str]:
    line = f"{function}({', '.join(arguments)})"
    return [line] if len(line) < _WIDTH - 5 else [f"{function}(", *(f"    {each}," for each in arguments), ")"]


def _keywords(settings: Mapping[str, Any]) -> list[str]:
    is_number = re.compile(r"-?(?:0|[1-9]\d*)(?:\.\d+)?(?:e[-+]?\d+)?").fullmatch
    return [
        f"{name}={value if isinstance(value, str) and is_number(value) and name != 'description' else _literal(value)}"
        for name, value in settings.items()
    ]


def _literal(value: Any) -> str:
    if isinstance(value, FileName):
        return f"HERE / {_literal(value[:])}"
    if isinstance(value, Mapping):
        entries = (
            f"{_literal(key)}: {'HERE / ' * (key == 'file' and isinstance(each, str))}{_literal(each)}"
            for key, each in value.items()
        )
        return "{" + ", ".join(entries) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_literal, value))}]"
    return str(value) if isinstance(value, int | float | None) else json.dumps(str(value), ensure_ascii=False)
