"""A plant's parts as plain data, for the writers of YAML and of Python."""

import dataclasses
import inspect
import numbers
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from dynsim.inputs import Profile
from dynsim.model.block import Block, Declared, Parts
from dynsim.model.costs.currency import money_of, name_currency
from dynsim.model.fields import follows_wiring
from dynsim.model.native import FileName
from dynsim.model.plant import Plant
from dynsim.model.signals import settle_units
from dynsim.model.wiring import Wiring
from dynsim.plant_files.registry import block_types
from dynsim.support.money import EURO, in_currency
from dynsim.support.units import format_quantity


def summary_of(declared: type) -> str:
    """The first paragraph of a class's own docstring, on one line."""
    return " ".join(inspect.cleandoc(declared.__doc__ or "").partition("\n\n")[0].split())


def portable_path(file: str | Path, folder: Path | None) -> str:
    """A path from `folder` if the file lies within it, so that the folder can be moved; else the whole path."""
    whole = Path(file).resolve()
    return (whole.relative_to(folder) if folder and whole.is_relative_to(folder) else whole).as_posix()


def with_settled_units(plant: Plant) -> Plant:
    """A copy whose bare numbers and profiles have the units that the wiring gives them, which a file must state."""
    if plant.currency != EURO:
        plant = plant.copy()
        name_currency(plant, plant.currency)
    kinds = {type(each) for each in _contents_with_reference(plant) if isinstance(each, Block)}
    fields = [field for each in kinds for field in each._settings.values()]
    parts = (inner for field in fields if isinstance(field, Parts) for inner in field.part._settings.values())
    if not any(follows_wiring(field.unit) for field in (*fields, *parts)):
        return plant
    plant = plant.copy()
    for each in filter(None, (plant, plant.reference)):
        wiring = Wiring(each)
        for key, unit in settle_units(wiring).items():
            block, _, name = key.partition(".")
            member, parsed = each[block]._member(name), wiring.members[key].value
            if member is None:  # a signal that a formula names
                continue
            if isinstance(parsed, Profile):
                member.holder._assign(member.field.name, parsed)
            elif isinstance(member.value, numbers.Real) and unit != "1":
                unit = in_currency(unit, plant.currency)
                member.holder._assign(member.field.name, format_quantity(float(member.value), unit))
    return plant


def settings_of(holder: Declared, folder: Path | None, defaults: bool = False) -> dict[str, Any]:
    """The settings that were given, or with `defaults` all that have a value."""
    settings = holder._definition(defaults)
    for name, written in settings.items():
        if isinstance(holder._settings[name], Parts):
            settings[name] = {part.name: settings_of(part, folder, defaults) for part in getattr(holder, name)}
        elif isinstance(written, FileName):
            settings[name] = FileName(portable_path(written, folder))
        elif isinstance(written, Mapping) and "file" in written:
            settings[name] = {**written, "file": portable_path(written["file"], folder)}
    return settings


def economics_of(plant: Plant, defaults: bool = False) -> dict[str, str]:
    written = {}
    for field in dataclasses.fields(plant.economics):
        value = getattr(plant.economics, field.name)
        if value is not None and (defaults or value != field.default):
            written[field.name] = value if isinstance(value, str) else format_quantity(value, field.metadata["unit"])
    return written


def currency_sections(plant: Plant) -> dict[str, Any]:
    """`currency` and `exchange_rates`, as far as they are needed."""
    rates = {other: f"{rate!r} {plant.currency}" for other, rate in money_of(plant).rates.items()}
    return ({"currency": plant.currency} if plant.currency != EURO else {}) | (
        {"exchange_rates": rates} if rates else {}
    )


def _contents(plant: Plant) -> Iterator[Block | Plant]:
    """Every block and subsystem, each subsystem after what it holds."""
    for block in plant.blocks.values():
        if isinstance(block, Plant):
            yield from _contents(block)
        yield block


def _contents_with_reference(plant: Plant) -> list[Block | Plant]:
    return [*_contents(plant), *(_contents(plant.reference) if plant.reference else ())]


def block_types_in(plant: Plant) -> list[type[Block]]:
    blocks = (each for each in _contents_with_reference(plant) if isinstance(each, Block))
    return list(dict.fromkeys(each._offered_type() for each in blocks))


def own_block_types(plant: Plant) -> list[type[Block]]:
    """The plant's types of block that no installed package offers."""
    return [each for each in block_types_in(plant) if block_types().get(each.__name__) is not each]


def subsystem_types(plant: Plant) -> dict[Plant, str]:
    """A name for each subsystem's definition, inner ones first. Subsystems that are alike share one."""
    names: dict[Plant, str] = {}
    name_by_content: dict[str, str] = {}
    taken = {each.__name__ for each in block_types_in(plant)}
    for subsystem in _contents_with_reference(plant):
        if not isinstance(subsystem, Plant):
            continue
        blocks = {
            name: names[each] if isinstance(each, Plant) else (type(each), settings_of(each, None))
            for name, each in subsystem.blocks.items()
        }
        content = repr((subsystem.name, blocks, subsystem.connections, dict(subsystem.exposed)))
        name, count = name_by_content.get(content, subsystem.name), 1
        while content not in name_by_content and name in taken:
            name = f"{subsystem.name}_{(count := count + 1)}"
        names[subsystem] = name_by_content[content] = name
        taken.add(name)
    return names
