"""Fills in the names that a plant file's connections may leave out."""

import itertools

from dynsim.model.block import Block
from dynsim.model.fields import Field, Input, Output
from dynsim.model.plant import Plant
from dynsim.model.ports import FLUID, PortField


def connections_meant(plant: Plant, source: str, target: str) -> list[tuple[str, str]]:
    """The connection with both ends in full. An end in doubt stays as written, for the plant's check to explain.

    Opposite a block that could not be made, every port that may be meant is taken, so none is reported as left open.
    """
    if isinstance(field_at(plant, target), Input):
        outputs = [name for name, field in _fields_under(plant, source).items() if isinstance(field, Output)]
        return [(_chosen(outputs, source, "output"), target)]
    outlets, inlets = _ports(plant, source, is_inlet=False), _ports(plant, target, is_inlet=True)
    if {source.partition(".")[0], target.partition(".")[0]} & plant._unusable:
        return list(itertools.product(outlets or [source], inlets or [target]))
    shared = set(outlets.values()) & set(inlets.values())
    outlet_names, inlet_names = (
        [name for name, kind in ports.items() if kind in shared or not shared] for ports in (outlets, inlets)
    )
    return [(_chosen(outlet_names, source, "outlet"), _chosen(inlet_names, target, "inlet"))]


def field_at(plant: Plant, dotted: str) -> Field | None:
    name, _, member_name = plant._resolve(dotted).partition(".")
    block = _block_at(plant, name)
    member = block._member(member_name) if isinstance(block, Block) else None
    return member.field if member else None


def _chosen(names: list[str], written: str, usual: str) -> str:
    if f"{written}.{usual}" in names:
        return f"{written}.{usual}"
    return names[0] if len(names) == 1 else written


def _ports(plant: Plant, end: str, is_inlet: bool) -> dict[str, str]:
    """The ports that an end may mean, each with what it carries."""
    field = field_at(plant, end)
    fields = {end: field} if isinstance(field, PortField) else _fields_under(plant, end)
    if "." not in end:  # an optional passage is meant only where it is named
        fields = {name: each for name, each in fields.items() if not _is_optional_passage(each)}
    elif not any(isinstance(each, PortField) for each in fields.values()):  # hp.source for hp.source_inlet
        fields = {f"{end}_{side}": field_at(plant, f"{end}_{side}") for side in ("inlet", "outlet")}
    return {
        name: each.kind for name, each in fields.items() if isinstance(each, PortField) and each.is_inlet == is_inlet
    }


def _is_optional_passage(field: Field | None) -> bool:
    return isinstance(field, PortField) and field.kind == FLUID and field.optional and not field.many


def _fields_under(plant: Plant, end: str) -> dict[str, Field | None]:
    """Those of a block, of one of its parts, or that a subsystem exposes."""
    name, _, part = plant._resolve(end).partition(".")
    block = _block_at(plant, name)
    if isinstance(block, Plant):
        return {f"{end}.{outer}": field_at(plant, f"{end}.{outer}") for outer in block.exposed}
    start = f"{part}." if part else ""
    members = block._members() if block is not None else ()
    return {f"{end}.{each.name.removeprefix(start)}": each.field for each in members if each.name.startswith(start)}


def _block_at(plant: Plant, path: str) -> Block | Plant | None:
    block: Block | Plant | None = plant
    for name in path.split("/"):
        block = block._blocks.get(name) if isinstance(block, Plant) else None
    return block
