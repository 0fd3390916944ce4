"""From a plant to what the engine runs: ports joined, units and fluids settled, blocks set up."""

import dataclasses
import functools
import traceback
from pathlib import Path
from typing import Any

from dynsim.inputs import Profile
from dynsim.model import circuits, signals
from dynsim.model.block import Block, Member
from dynsim.model.circuits import Flows
from dynsim.model.costs.checking import settle_costs
from dynsim.model.fields import Input
from dynsim.model.omissions import omissions
from dynsim.model.plant import Plant
from dynsim.model.ports import Port
from dynsim.model.sensors.first_step import mark_late_inputs
from dynsim.model.sensors.friction import friction_notes
from dynsim.model.sensors.latches import latch_notes
from dynsim.model.wiring import Link, Signal, Wiring
from dynsim.support.bytecode import setup_attributes
from dynsim.support.errors import InputError
from dynsim.support.money import EURO, Money

_EUROS = Money(EURO, {})


@dataclasses.dataclass(frozen=True)
class Assembly:
    """A checked plant. Its blocks are set-up copies under their flattened names, in alphabetical order."""

    blocks: dict[str, Block]
    members: dict[str, Member]  # every field of every block, by full name
    ports: list[Port]
    links: list[Link]
    signals: dict[str, Signal]  # by the full name of the input that each feeds
    units: dict[str, str]  # of the fields whose unit follows the wiring
    flows: Flows
    notes: tuple[str, ...] = ()
    money: Money = _EUROS

    def unit(self, name: str) -> str:
        return self.units.get(name) or getattr(self.members[name].field, "unit", "1")

    def is_read_by_setup(self, name: str) -> bool:
        """Whether something may have been derived from a setting."""
        owner: Any = type(self.blocks[name.partition(".")[0]])
        return self.members[name].field.name in setup_attributes(owner)

    @functools.cached_property
    def profiles(self) -> dict[str, Profile]:
        inputs = ((name, member.value) for name, member in self.members.items() if isinstance(member.field, Input))
        return {name: value for name, value in inputs if isinstance(value, Profile)}


def assemble(plant: Plant, dt: float) -> Assembly:
    """Raises `InputError` with every mistake that can be told apart."""
    wiring = Wiring(plant)
    units = signals.settle_units(wiring)
    flows = circuits.solve_flows(wiring, circuits.settle_fluids(wiring))
    notes = () if wiring.problems else (*signals.settle_volume_flows(wiring, units), *latch_notes(wiring))
    notes += tuple(friction_notes(wiring, flows.branch_of))
    money = settle_costs(wiring, plant)
    if not wiring.problems:
        mark_late_inputs(wiring)
        for name, block in wiring.blocks.items():
            _set_up(wiring, name, block, dt)
    if plant.reference is not None and plant.reference._problems:
        wiring.problems += plant.reference._problems
    if wiring.problems:
        raise InputError(*dict.fromkeys(wiring.problems))
    ports = sorted(wiring.ports.values(), key=lambda port: port.name)
    return Assembly(wiring.blocks, wiring.members, ports, wiring.links, wiring.signals, units, flows, notes, money)


def _set_up(wiring: Wiring, name: str, block: Block, dt: float) -> None:
    for omission in omissions(block):
        wiring.report(name, f"{name}: {omission}")
    try:
        block.setup(dt)
    except InputError as error:
        for problem in error.problems:
            wiring.report(".".join((name, *getattr(problem, "key", ()))), f"{name}: {problem}")
    except Exception as error:
        frame = traceback.extract_tb(error.__traceback__)[-1]
        place = f"{Path(frame.filename).name}:{frame.lineno}"
        wiring.report(name, f"{name}: {type(block).__name__}.setup failed at {place}: {type(error).__name__}: {error}")
