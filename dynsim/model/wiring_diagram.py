"""A plant's blocks and connections as plain data, so that a results file can be drawn without its blocks' code."""

from typing import NamedTuple

from dynsim.model.block import Block
from dynsim.model.fields import Loss
from dynsim.model.plant import Plant
from dynsim.model.ports import SIGNAL, PortField


class Outline(NamedTuple):
    name: str
    blocks: dict[str, tuple[str, str]]  # by flattened name: the type's name, and the family
    connections: list[tuple[str, str, str]]  # source, target, kind
    unconnected: list[tuple[str, bool, str]]  # a port that needs a connection, whether it is an outlet, its kind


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
    for source, target in flat.connections:
        if source.partition(".")[0] == "weather":
            blocks["weather"] = ("Weather", "control")
        if source.partition(".")[0] in blocks and target.partition(".")[0] in blocks:
            connections.append((source, target, ports[source].kind if source in ports else SIGNAL))
    used = {end for ends in flat.connections for end in ends}
    unconnected = [(name, not port.is_inlet, port.kind) for name, port in ports.items() if not port.optional]
    return Outline(plant.name, blocks, connections, [each for each in unconnected if each[0] not in used])


def leaves(plant: Plant) -> dict[str, Block]:
    """The blocks of a plant and of its subsystems, by flattened name."""
    found = {}
    for name, block in plant.blocks.items():
        if isinstance(block, Plant):
            found.update({f"{name}/{inner}": each for inner, each in leaves(block).items()})
        else:
            found[name] = block
    return found
