"""Which signals have a value before the first step, for the controllers that sample them at its start."""

from dynsim.model.fields import State
from dynsim.model.ports import FLUID
from dynsim.model.wiring import Signal, Wiring


def mark_late_inputs(wiring: Wiring) -> None:
    """Put the names of the inputs that have none into `_late_inputs`, on the blocks that declare it."""
    for name, signal in wiring.signals.items():
        member = wiring.members[name]
        if hasattr(member.holder, "_late_inputs") and not _is_known(wiring, signal):
            vars(member.holder)["_late_inputs"] = member.holder._late_inputs | {member.field.name}


def _is_known(wiring: Wiring, signal: Signal) -> bool:
    """The weather and states are known, and so is the temperature at which a stream leaves a store or a pipe."""
    if signal.port is None:
        return signal.name not in wiring.members or isinstance(wiring.members[signal.name].field, State)
    outlet = signal.port.peer if signal.port.field.is_inlet else signal.port
    if outlet is None or outlet.field.kind != FLUID or signal.variable == "mass_flow":
        return False
    block = wiring.blocks[outlet.block]
    return block.inlet_tolerance is not None or getattr(block, "_is_line", False)
