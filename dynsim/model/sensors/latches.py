"""Wires that make a source's aim follow its own result, so that it never starts."""

from dynsim.model.ports import FLUID, HEAT
from dynsim.model.wiring import Wiring

_AIMS = ("set_point", "supply_temperature", "return_temperature")


def latch_notes(wiring: Wiring) -> tuple[str, ...]:
    notes = []
    for name, signal in wiring.signals.items():
        block, _, setting = name.partition(".")
        port = signal.port
        if setting not in _AIMS or port is None or port.field.kind != FLUID or signal.variable != "temperature":
            continue
        outlet = port.peer if port.field.is_inlet else port
        coupled = (link.target.block for link in wiring.links if link.kind == HEAT and link.source.block == block)
        if outlet and (outlet.block == block or outlet.block in coupled):
            notes.append(
                f"{name} follows {signal.name}, which is its own result, so it never moves that stream from where it "
                "stands; give it a temperature, or leave it unset"
            )
    return tuple(notes)
