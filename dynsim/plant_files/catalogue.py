"""What the declarations of blocks and layouts say, as plain data for listings and the reference."""

import inspect
from typing import Any

from dynsim.model.block import Declared, Parts
from dynsim.model.fields import (
    REQUIRED,
    Choice,
    Flag,
    FluidParam,
    Input,
    Output,
    Param,
    Setting,
    State,
    follows_wiring,
)
from dynsim.model.functions.formula import FormulaParam
from dynsim.model.functions.table import TableParam
from dynsim.model.layout import Layout
from dynsim.model.plant import Plant
from dynsim.model.ports import PortField
from dynsim.plant_files.definition import summary_of
from dynsim.support.units import format_quantity


def describe(declared: type[Declared]) -> dict[str, Any]:
    """A block type or a layout. The fields of a block's named parts are listed as `NAME.field`."""
    facts = {
        "name": declared.name if issubclass(declared, Layout) else declared.__name__,
        "summary": summary_of(declared),
        "description": inspect.cleandoc(declared.__doc__ or ""),
        "parameters": _fields(declared, Setting),
    }
    if issubclass(declared, Layout):
        return facts
    package, *topics = declared.__module__.split(".")
    group = topics[0] if package == "blocks" else package if not package.startswith("dynsim_user") else "your own"
    return facts | {"group": group, "ports": _fields(declared, PortField), "outputs": _fields(declared, Output)}


def describe_template(name: str, plant: Plant) -> dict[str, Any]:
    """A template in a layout's terms. Its parameters are the settings that it exposes."""
    parameters = []
    for outer, inner in plant.flattened().exposed.items():
        block, _, key = inner.partition(".")
        holder, prefix = plant[block]._holder_of(key)
        if (field := holder._settings.get(key.removeprefix(prefix))) is not None:
            given = {"required": False, "default": holder._definition(defaults=True).get(field.name)}
            parameters.append({"name": outer, "description": f"{block}: {field.description}", **_facts(field), **given})
    description = plant.description.strip()
    return {
        "name": name,
        "summary": " ".join(description.partition("\n")[0].split()),
        "description": description,
        "parameters": parameters,
        "group": "templates",
    }


def _fields(declared: type[Declared], kind: type) -> list[dict[str, Any]]:
    found = []
    for name, field in declared._fields.items():
        if isinstance(field, kind):
            found.append({"name": name, "description": " ".join(field.description.split()), **_facts(field)})
        if isinstance(field, Parts):
            prefix = f"{name}.NAME." if kind is Setting else "NAME."
            found += [{**each, "name": prefix + each["name"], "part_of": name} for each in _fields(field.part, kind)]
    return found


def _facts(field: Any) -> dict[str, Any]:
    if isinstance(field, PortField):
        flags = {"many": field.many, "optional": field.optional, "sets_flow": field.sets_flow}
        return {"kind": field.kind, "direction": "in" if field.is_inlet else "out", **flags}
    if isinstance(field, Output):
        return {"unit": unit_of(field), "array": field.array, "state": isinstance(field, State)}
    return {
        "unit": unit_of(field) if isinstance(field, Param | TableParam) else None,
        "required": field.default is REQUIRED,
        "default": None if field.default is REQUIRED else field.write(field.default),
        "allowed": allowed_values(field),
        "varies_in_time": isinstance(field, Input),
    }


def unit_of(field: Setting | Output) -> str:
    return "as wired" if follows_wiring(field.unit) else field.unit


def allowed_values(field: Setting) -> str:
    if isinstance(field, Choice):
        return ", ".join(field.options)
    if isinstance(field, TableParam):
        return "a table against " + " and ".join(field.axes)
    if isinstance(field, FormulaParam):
        return ("a condition" if field.is_condition else "a formula") + ", by name" * field.by_name
    if not isinstance(field, Param):
        return "true, false" if isinstance(field, Flag) else "a fluid" if isinstance(field, FluidParam) else "by name"
    unit = "1" if follows_wiring(field.unit) else field.unit
    bounds = [
        f"{relation} {format_quantity(bound, unit) if bound or unit == 'degC' else 0}"
        for relation, bound in field.bounds.items()
        if (unit, bound) != ("degC", -273.15)
    ]
    words = [f"or {word}" for word in field.words]
    return ", ".join(["a list"] * field.many + ["whole"] * field.integer + bounds + words)


def tables(facts: dict[str, Any]) -> dict[str, list[tuple[str, ...]]]:
    """The rows of text, headings first, that show a block type or a layout to a reader."""
    rows: dict[str, list[Any]] = {
        "Parameters": [("Parameter", "Unit", "Default", "Allowed", "Meaning")]
        + [
            (
                each["name"] + " ~" * each["varies_in_time"],
                _unit(each),
                _default(each),
                each["allowed"],
                each["description"],
            )
            for each in facts["parameters"]
        ],
        "Ports": [("Port", "Carries", "Meaning")]
        + [(each["name"], _carries(each), each["description"]) for each in facts.get("ports", ())],
        "Outputs": [("Output", "Unit", "Meaning")]
        + [
            (each["name"], _unit(each) + ", array" * each["array"], each["description"])
            for each in facts.get("outputs", ())
        ],
    }
    return {title: table for title, table in rows.items() if len(table) > 1}


def _unit(field: dict[str, Any]) -> str:
    return "-" if field["unit"] in (None, "1") else field["unit"]


def _default(parameter: dict[str, Any]) -> str:
    default = parameter["default"]
    if parameter["required"] or default is None or default == {}:
        return "required" if parameter["required"] else "none"
    if isinstance(default, dict) and "schedule" in default:
        return "a schedule"
    return (
        ", ".join(map(str, default))
        if isinstance(default, dict | list)
        else str(default).replace("False", "false").replace("True", "true")
    )


def _carries(port: dict[str, Any]) -> str:
    flags = [flag.replace("_", " ") for flag in ("many", "optional", "sets_flow") if port[flag]]
    return ", ".join([f"{port['kind']} {port['direction']}", *flags])
