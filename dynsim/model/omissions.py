"""What a block's equations forget to write, which would otherwise pass as a silent default."""

import weakref

from dynsim.model.block import Block
from dynsim.model.ports import FLUID, HEAT, PortField
from dynsim.support import bytecode

_complete: "weakref.WeakSet[type]" = weakref.WeakSet()


def omissions(block: Block) -> list[str]:
    """A port's value counts as written if any attribute of its name is, so this errs on the side of too few."""
    kind = type(block)
    if kind in _complete:
        return []
    written = {name for phase in (*bytecode.PHASES, "setup") for name in bytecode.access(kind, phase).stored}
    found = [
        f"{kind.__name__} never writes {member.name}.{variable}; assign it in a method called step"
        for member in block._members()
        if isinstance(member.field, PortField)
        for variable in _needed(member.field)
        if variable not in written
    ]
    if not found:
        _complete.add(kind)
    return found


def _needed(port: PortField) -> list[str]:
    if port.kind == FLUID:
        return [variable for variable in ("mass_flow", "enthalpy") if port.writes(variable)]
    if port.is_inlet:
        return ["power"]
    return ["available", "temperature"] if port.kind == HEAT else ["available"]
