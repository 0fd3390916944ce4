"""The JSON Schema of plant files, made from the blocks' declarations.

It serves completion and catches unknown names. Units, bounds and wiring are for `dynsim check`.
"""

import dataclasses
from collections.abc import Mapping
from typing import Any

from dynsim.economics import Economics
from dynsim.inputs.profiles.reading import SERIES_OPTIONS
from dynsim.model.block import Block, Declared, Parts
from dynsim.model.fields import REQUIRED, Choice, Flag, Input, Param, Setting, follows_wiring
from dynsim.plant_files.catalogue import allowed_values, unit_of
from dynsim.plant_files.definition import summary_of
from dynsim.plant_files.plant_file import FORMAT_VERSION, REFERENCE_SECTIONS, SECTIONS, SUBSYSTEM_SECTIONS

_Schema = dict[str, Any]
_TEXT: _Schema = {"type": "string"}
_TEXTS: _Schema = {"type": ["array", "string", "null"], "items": _TEXT}
_SCALAR: _Schema = {"type": ["string", "number"]}


def plant_file_schema(block_types: Mapping[str, type[Block]]) -> _Schema:
    sections: dict[str, _Schema] = {
        "format_version": {"const": FORMAT_VERSION},
        "name": _SCALAR,
        "warm_up_years": {"type": "integer", "minimum": 0},
        "step": {**_TEXT, "examples": ["10 min", "1 h"]},
        "subsystems": _by_name({"anyOf": [_TEXT, _defined("subsystem")]}),
        "blocks": _by_name(_defined("block")),
        "connections": {"type": ["array", "null"], "items": {**_TEXT, "pattern": ">|→"}},
        "expose": _by_name(_TEXT),
        "economics": _economics(),
        "currency": {**_TEXT, "examples": ["USD", "GBP", "CHF"]},
        "exchange_rates": _by_name(_SCALAR),
        "figures": _by_name(_SCALAR),
        "positions": _by_name({"type": "array", "items": _SCALAR, "minItems": 2, "maxItems": 3}),
        "scenario": {"type": ["array", "null"], "items": {"type": "object"}},
        "reference": {"anyOf": [_TEXT, _defined("reference")]},
        **dict.fromkeys(("description", "solar_heat_at"), _TEXT),
        **dict.fromkeys(("python", "solar_installation", "notes", "requirements"), _TEXTS),
    }

    def plant(names: Any) -> _Schema:
        properties = {name: {"description": SECTIONS[name], **sections[name]} for name in names}
        return {**_only(properties), "required": ["blocks"]}

    definitions = {
        "subsystem": plant(SUBSYSTEM_SECTIONS),
        "reference": plant(REFERENCE_SECTIONS),
        "block": _block(block_types),
        "profile": _profile(),
    }
    heading = {"$schema": "http://json-schema.org/draft-07/schema#", "title": "dynsim plant file"}
    return {**heading, **plant(SECTIONS), "definitions": definitions}


def _defined(name: str) -> _Schema:
    return {"$ref": f"#/definitions/{name}"}


def _by_name(entry: _Schema) -> _Schema:
    return {"type": ["object", "null"], "additionalProperties": entry}


def _only(properties: Mapping[str, _Schema]) -> _Schema:
    return {"type": "object", "properties": properties, "additionalProperties": False}


def _block(block_types: Mapping[str, type[Block]]) -> _Schema:
    # Any other text may name a subsystem, or a block of the user's own.
    names = [{"const": name, "description": summary_of(each)} for name, each in block_types.items()]
    rules = [
        {
            "if": {"type": "object", "properties": {"type": {"const": name}}, "required": ["type"]},
            # An FMU's settings are in its file.
            "then": _settings(each, {"type": _TEXT}) | {"additionalProperties": each._runs_native_code},
        }
        for name, each in block_types.items()
    ]
    type_name = {"description": "A type of block, or a subsystem.", "anyOf": [*names, _TEXT]}
    return {"type": ["object", "string"], "properties": {"type": type_name}, "required": ["type"], "allOf": rules}


def _settings(declared: type[Declared], others: Mapping[str, _Schema]) -> _Schema:
    fields = declared._settings
    required = [name for name, field in fields.items() if field.default is REQUIRED and not isinstance(field, Input)]
    return {**_only({**others, **{name: _setting(field) for name, field in fields.items()}}), "required": required}


def _setting(field: Setting) -> _Schema:
    schema: _Schema = {"description": field.description}
    if field.default is not REQUIRED and field.default is not None:
        schema["default"] = field.write(field.default)
    if isinstance(field, Parts):
        return schema | _by_name({"anyOf": [_settings(field.part, {}), {"type": ["string", "number", "null"]}]})
    if isinstance(field, Choice):
        return schema | {"enum": list(field.options)}
    if isinstance(field, Flag):
        return schema | {"enum": [True, False, "yes", "no", "on", "off"]}
    if not isinstance(field, Param):
        return schema | {"type": ["string", "number", "boolean", "object", "array"]}
    facts = [unit_of(field) * (field.unit != "1"), allowed_values(field)]
    schema["description"] += f" ({'; '.join(filter(None, facts))})" * any(facts)
    value = _SCALAR if field.unit == "1" or follows_wiring(field.unit) else _TEXT
    forms = [
        value,
        *[{"type": "array", "items": value}] * field.many,
        *[_defined("profile")] * isinstance(field, Input),
    ]
    return schema | {"anyOf": forms + [{"type": "null"}] * (field.default is None)}


def _profile() -> _Schema:
    anything: _Schema = {}
    return _only(
        {
            "file": {**_TEXT, "description": "A CSV or xlsx file, from the plant file's folder."},
            **dict.fromkeys((*SERIES_OPTIONS, "values", "start", "step"), anything),
            "schedule": {"description": 'Such as "mon-fri 06:00-22:00: 2 MW". Later entries win.', **_by_name(_SCALAR)},
            "otherwise": {"description": "The value outside the schedule's entries.", **_SCALAR},
            "holidays": {"description": "Such as [12-25, 08-01..08-21].", "type": ["array", "string"]},
        }
    )


def _economics() -> _Schema:
    properties = {
        field.name: {"description": field.metadata["description"]}
        | ({"enum": list(field.metadata["choices"])} if "choices" in field.metadata else _SCALAR)
        for field in dataclasses.fields(Economics)
    }
    return _only(properties)
