"""A plant's blocks and connections as plain data, so that a results file can be drawn without its blocks' code."""

import contextlib
import math
from typing import Any, NamedTuple

from dynsim.inputs import Profile
from dynsim.model.block import Block
from dynsim.model.circuits import settle_fluids
from dynsim.model.fields import Loss, follows_wiring
from dynsim.model.functions.formula import FormulaBlock
from dynsim.model.functions.wires import wire_formulas
from dynsim.model.plant import Plant
from dynsim.model.ports import FLUID, SIGNAL, PortField
from dynsim.model.wiring import Wiring
from dynsim.support.errors import InputError

# A block's size is the first of these settings that has a value.
_SIZES = (
    "aperture_area area volume peak_power capacity power conductance length demand heat_loss available flow max_flow"
)
_MULTIPLES = {
    "W": {"GW": 1e9, "MW": 1e6, "kW": 1e3, "W": 1.0},
    "J": {"GWh": 3.6e12, "MWh": 3.6e9, "kWh": 3.6e6},
    "W/K": {"MW/K": 1e6, "kW/K": 1e3, "W/K": 1.0},
}


class Outline(NamedTuple):
    name: str
    blocks: dict[str, tuple[str, str]]  # by flattened name: the type's name, and the family
    connections: list[tuple[str, str, str]]  # source, target, kind
    unconnected: list[tuple[str, bool, str]]  # a port that needs a connection, whether it is an outlet, its kind
    # Results of format 1 may lack these.
    sizes: dict[str, str] | None = None  # by block
    fluids: dict[str, str] | None = None  # by the source of a connection


def _quantity(value: float, unit: str) -> str:
    multiples = _MULTIPLES.get(unit, {unit.replace("^2", "²").replace("^3", "³"): 1.0})
    name = next((name for name, size in multiples.items() if value >= size), list(multiples)[-1])
    number = value / multiples[name]
    return f"{number:,.0f} {name}" if number >= 100 else f"{number:.3g} {name}"


def _size(block: Any, wired: set[str]) -> str:
    with contextlib.suppress(InputError, TypeError):  # of an unfinished block
        if hasattr(block, "mirror_area"):
            return _quantity(block.mirror_area(), "m^2")
    for name in _SIZES.split():
        field, value = block._settings.get(name), vars(block).get(name)
        if field is None or name in wired or field.unit == "1" or follows_wiring(field.unit):
            continue
        limit = "up to " * (name == "max_flow" or isinstance(value, Profile))
        if isinstance(value, Profile):
            return limit + _quantity(value.bounds()[1], value.unit or field.unit)
        if isinstance(value, str):  # a word such as auto, or a flow by volume
            return limit + value
        if isinstance(value, int | float) and math.isfinite(value) and (value or name in block._given):
            return limit + _quantity(value, field.unit)
    return ""


def _fluids(plant: Plant) -> dict[str, str]:
    wiring = Wiring(plant)
    settle_fluids(wiring)
    sources = (link.source for link in wiring.links if link.kind == FLUID and link.source.fluid is not None)
    return {port.name.partition("[")[0]: str(port.fluid) for port in sources}


def _family(block: Block) -> str:
    """`demand`, or the package that the block comes from, such as `solar` or `storage`."""
    if any(isinstance(field, Loss) and field.counts_as == "heat_delivered" for field in block._fields.values()):
        return "demand"
    package = type(block).__module__.split(".")
    return package[1] if package[0] == "blocks" and len(package) > 2 else "other"


def outline(plant: Plant) -> Outline:
    """Works on an unfinished plant too; a connection to a block that is not there is left out."""
    flat = plant.flattened()
    blocks = {name: (type(block).__name__, _family(block)) for name, block in leaves(plant).items()}
    ports = {
        f"{name}.{member.name}": member.field
        for name, block in leaves(plant).items()
        for member in block._members()
        if isinstance(member.field, PortField)
    }
    connections = []
    readers = {name: each._copy() if isinstance(each, FormulaBlock) else each for name, each in leaves(plant).items()}
    named = dict.fromkeys((wire.source, wire.setting) for wire in wire_formulas(readers, plant._resolve))
    for source, target in [*flat.connections, *named]:
        if source.partition(".")[0] == "weather":
            blocks["weather"] = ("Weather", "control")
        if source.partition(".")[0] in blocks and target.partition(".")[0] in blocks:
            connections.append((source, target, ports[source].kind if source in ports else SIGNAL))
    used = {end for ends in flat.connections for end in ends}
    unconnected = [(name, not port.is_inlet, port.kind) for name, port in ports.items() if not port.optional]
    sizes = {
        name: size
        for name, block in leaves(plant).items()
        if (size := _size(block, {setting for setting in _SIZES.split() if f"{name}.{setting}" in used}))
    }
    loose = [each for each in unconnected if each[0] not in used]
    return Outline(plant.name, blocks, connections, loose, sizes, _fluids(plant))


def leaves(plant: Plant) -> dict[str, Block]:
    """The blocks of a plant and of its subsystems, by flattened name."""
    found = {}
    for name, block in plant.blocks.items():
        if isinstance(block, Plant):
            found.update({f"{name}/{inner}": each for inner, each in leaves(block).items()})
        else:
            found[name] = block
    return found
