"""Forms and the palette, made from the declarations."""

import dataclasses
import functools
import inspect
from collections.abc import Mapping
from typing import Any

from dynsim.economics import Economics
from dynsim.editor.views.reading import Reading, Scope
from dynsim.model.block import Block, Declared, Parts
from dynsim.model.fields import (
    REQUIRED,
    Choice,
    Cost,
    Emission,
    Flag,
    FluidParam,
    Input,
    Param,
    Price,
    Setting,
    follows_wiring,
)
from dynsim.model.functions.formula import FormulaParam
from dynsim.model.functions.table import TableParam
from dynsim.model.plant import Plant
from dynsim.model.ports import PortField
from dynsim.plant_files.catalogue import allowed_values
from dynsim.plant_files.connections import field_at
from dynsim.plant_files.definition import summary_of
from dynsim.plant_files.plant_file import REFERENCE_SECTIONS, SECTIONS, SUBSYSTEM_SECTIONS
from dynsim.plant_files.registry import block_types
from dynsim.scenarios.events import KINDS
from dynsim.support.units import readable_unit

_KINDS = {
    Parts: "parts",
    FormulaParam: "formula",
    TableParam: "table",
    Choice: "choice",
    Flag: "flag",
    FluidParam: "fluid",
    Input: "input",
    Param: "number",
}
_USUAL_FLUIDS = (
    *("water", "water at 3 bar", "water at 8 bar", "steam", "air", "propylene-glycol-40", "ethylene-glycol-30"),
    *("therminol-vp1", "therminol-66", "syltherm-800", "dowtherm-q", "solar-salt"),
)


def as_written(value: Any) -> Any:
    """As a plant file's reader would hand it over: every scalar is text."""
    if isinstance(value, Mapping):
        return {str(name): as_written(each) for name, each in value.items()}
    if isinstance(value, list | tuple):
        return [as_written(each) for each in value]
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return None if value is None else str(value).lower() if isinstance(value, bool) else str(value)


def unit_of(field: Any) -> str | None:
    """The declared unit; None if it follows the wiring."""
    return None if follows_wiring(field.unit) else field.unit


def _usual(unit: str) -> str:
    return "" if unit == "1" or follows_wiring(unit) else readable_unit(unit)


def field_form(name: str, field: Setting) -> dict[str, Any]:
    other = "file" if name == "file" else "other"
    kind = next((kind for declared, kind in _KINDS.items() if isinstance(field, declared)), other)
    kind = "formulas" if isinstance(field, FormulaParam) and field.by_name else kind
    bounds = field.bounds if isinstance(field, Param) else {}
    return {
        "name": name,
        "kind": kind,
        "description": " ".join(field.description.split()),
        "unit": unit_of(field),
        "usualUnit": _usual(field.unit) if kind != "other" else "",
        "required": field.default is REQUIRED,
        "default": None if field.default is REQUIRED else as_written(field.write(field.default)),
        "allowed": allowed_values(field) if isinstance(field, Param) else "",
        "options": _USUAL_FLUIDS if kind == "fluid" else getattr(field, "options", getattr(field, "words", ())),
        "lowest": bounds.get("at least", bounds.get("above")),
        "highest": bounds.get("at most", bounds.get("below")),
        "integer": getattr(field, "integer", False),
        "isCost": isinstance(field, Cost | Price | Emission),
        "axes": [{"name": axis, "unit": _usual(unit)} for axis, unit in getattr(field, "axes", {}).items()],
        "fields": _field_forms(field.part) if isinstance(field, Parts) else [],
    }


def _field_forms(declared: type[Declared]) -> list[dict[str, Any]]:
    return [field_form(name, field) for name, field in declared._settings.items()]


@functools.lru_cache(maxsize=256)
def _type_form(declared: Any) -> dict[str, Any]:
    details = inspect.cleandoc(declared.__doc__ or "").partition("\n\n")[2]
    return {"summary": summary_of(declared), "details": details, "fields": _field_forms(declared)}


def block_form(block: Block | Plant) -> dict[str, Any]:
    if isinstance(block, Block):
        declared: Any = type(block)
        return _type_form(declared)
    fields = {outer: field_at(block, inner) for outer, inner in block.exposed.items()}
    settings = [field_form(name, field) for name, field in fields.items() if isinstance(field, Setting)]
    # What the subsystem's own definition says is no business of this form's.
    return {
        "summary": block.description or "A subsystem.",
        "details": "",
        "fields": [each | {"required": False, "default": None} for each in settings],
    }


def subject_of(declared: type) -> str:
    package, *topics = declared.__module__.split(".")
    if package.startswith("dynsim_user"):
        return "your own"
    return topics[0].replace("_", " ") if package == "blocks" and topics else package


def passages(block: Block | Plant) -> list[dict[str, str]]:
    """The pairs of ports by which a block can be put into a line, such as a pump's inlet and outlet."""
    fields: dict[str, Any] = (
        {member.name: member.field for member in block._members()}
        if isinstance(block, Block)
        else {outer: field_at(block, inner) for outer, inner in block.exposed.items()}
    )
    ports = {name: field for name, field in fields.items() if isinstance(field, PortField)}

    def root(name: str) -> tuple[str, str]:
        field = ports[name]
        while field.same_fluid_as is not None:
            field = field.same_fluid_as
        return name.rpartition(".")[0], field.name

    pairs = [
        (first, second)
        for first, inlet in ports.items()
        for second, outlet in ports.items()
        if inlet.is_inlet and not outlet.is_inlet and inlet.kind == outlet.kind
    ]
    tied = [pair for pair in pairs if root(pair[0]) == root(pair[1])]
    chosen = tied + [pair for pair in pairs if all(ports[pair[0]].kind != ports[each].kind for each, _ in tied)]
    return [{"kind": ports[inlet].kind, "inlet": inlet, "outlet": outlet} for inlet, outlet in chosen]


@functools.lru_cache(maxsize=256)
def _palette_entry(name: str, declared: Any) -> dict[str, Any]:
    through = passages(declared._from_settings({}, None)[0])
    return {"type": name, "subject": subject_of(declared), "summary": summary_of(declared), "passages": through}


def palette(reading: Reading) -> list[dict[str, Any]]:
    subsystems = [
        {"type": name, "subject": "subsystems", "summary": each.description, "passages": passages(each)}
        for name, each in reading.subsystems.items()
        if each is not None
    ]
    types: dict[str, Any] = block_types() | reading.own_types
    return subsystems + [_palette_entry(name, each) for name, each in types.items()]


@functools.cache
def plant_forms() -> dict[str, Any]:
    """The economics' settings, and the keys of each kind of event."""
    economics = []
    for each in dataclasses.fields(Economics):
        about, text = each.metadata, each.metadata["description"]
        field: Setting = (
            Choice(about["choices"], text, default=each.default)
            if "choices" in about
            else Param(
                about["unit"],
                text,
                default=each.default,
                at_least=about["at_least"],
                at_most=about["at_most"] if about["at_most"] < 1e300 else None,
                integer=each.type in (int, int | None),
            )
        )
        economics.append(field_form(each.name, field))
    return {"economics": economics, "events": KINDS}


def sections(body: dict[str, Any], scope: Scope) -> dict[str, Any]:
    """Those that a diagram may have, each with its description. What is drawn has no value here."""
    names = SECTIONS if not scope else REFERENCE_SECTIONS if scope == ("reference",) else SUBSYSTEM_SECTIONS
    values = body | {"subsystems": list(body["subsystems"]) if isinstance(body.get("subsystems"), dict) else None}
    if isinstance(values.get("reference"), dict):
        values["reference"] = {}
    drawn = ("format_version", "blocks", "connections", "positions")
    return {name: {"description": SECTIONS[name], "value": values.get(name)} for name in names if name not in drawn}
