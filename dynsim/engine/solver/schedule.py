"""The order in which blocks are evaluated, and who must hear when a value changes."""

import collections
import dataclasses
import functools
from collections.abc import Iterable
from typing import Any, NamedTuple

from dynsim.engine.memory.allocation import Node, Use
from dynsim.engine.memory.block_equations import Equations
from dynsim.engine.memory.helper_blocks import FlowBalance, Hottest
from dynsim.engine.solver.ordering import Edge, ordered
from dynsim.engine.solver.tables import WORD_BITS
from dynsim.model.ports import FluidIn

TOLERANCE = 1e-9
# Changes below these are rounding, however small the value.
_FLOORS = {"W": 1e-6, "J/kg": 1e-5, "degC": 1e-8, "K": 1e-8, "kg/s": 1e-13, "EUR/J": 1e-20, "kg/J": 1e-20}
_USUAL_FLOOR = 1e-12
# What it costs to evaluate a block before one that it depends on.
_FROM_STORE, _SIGNAL, _DRAWN_FLOW, _FROM_MIXER, _NEVER = 1, 10**4, 10**5, 15 * 10**4, 2 * 10**6
_TEAR_COSTS = dict.fromkeys(("power", "bid", "needed_temperature", "shortfall"), 10**2)
_TEAR_COSTS |= {"available": 10**5, "price": 10**5, "mass_flow": 2 * 10**5, "enthalpy": 10**6}


class Watch(NamedTuple):
    """When the cell has moved by more than `tolerance` of itself plus `floor`, these blocks are due again."""

    cell: int
    word: int
    bits: int
    tolerance: float
    floor: float


@dataclasses.dataclass(frozen=True)
class Schedule:
    order: dict[str, list[Node]]  # by phase
    watches: dict[tuple[Node | None, str], list[Watch]]  # after each node's phase; None for weather and profiles
    tears: dict[int, Node]  # cells that are read before they are written, with their writers
    loops: list[list[Node]]


def floor_of(unit: str | None) -> float:
    return _FLOORS.get(unit or "", _USUAL_FLOOR)


def make_schedule(nodes: list[Node], units: dict[int, str], boundary: Iterable[int]) -> Schedule:
    """The cases of a sweep are mostly wired alike, so a schedule is made for stand-ins, and kept."""
    nodes = sorted(nodes, key=lambda node: node.name)
    wiring = tuple((node.equations, tuple(node.uses)) for node in nodes)
    stand_ins, kept = _kept_schedule(wiring, tuple(units.items()), tuple(boundary))
    real = dict(zip(stand_ins, nodes, strict=True))
    return Schedule(
        {phase: [real[node] for node in each] for phase, each in kept.order.items()},
        {(node and real[node], phase): each for (node, phase), each in kept.watches.items()},
        {cell: real[node] for cell, node in kept.tears.items()},
        [[real[node] for node in each] for each in kept.loops],
    )


@functools.lru_cache(maxsize=16)
def _kept_schedule(
    wiring: tuple[tuple[Equations, tuple[Use, ...]], ...], units: tuple[tuple[int, str], ...], boundary: tuple[int, ...]
) -> tuple[list[Node], Schedule]:
    stand_ins = [Node("", "", equations, {}, list(uses)) for equations, uses in wiring]
    return stand_ins, _schedule(stand_ins, dict(units), boundary)


def _schedule(nodes: list[Node], units: dict[int, str], boundary: Iterable[int]) -> Schedule:
    writers = {use.cell: (index, use) for index, node in enumerate(nodes) for use in node.uses if use.writes}
    is_store = [getattr(node.equations.owner, "inlet_tolerance", None) is not None for node in nodes]
    edges: dict[str, list[Edge]] = {"begin": [], "step": [], "commit": []}
    readers = collections.defaultdict(list)
    for index, node in enumerate(nodes):
        for cell, path, writes in node.uses:
            reading = () if writes else node.equations.phases_using(path, False)
            if "step" in reading:
                readers[cell].append(node)
            if reading and cell in writers:
                writer, use = writers[cell]
                cost = _tear_cost(nodes[writer].equations.owner, use.path, node.equations.owner, path)
                for phase in nodes[writer].equations.phases_using(use.path, True):
                    if phase in reading:
                        # In commit a reader goes first, so that it sees the value that held during the step.
                        edges[phase].append((index, writer, cost) if phase == "commit" else (writer, index, cost))
    groups = {}
    for phase, each in edges.items():
        members = tuple(index for index, node in enumerate(nodes) if phase in node.equations.methods)
        groups[phase] = [[nodes[index] for index in group] for group in ordered(members, tuple(each), tuple(is_store))]
    order = {phase: [node for group in each for node in group] for phase, each in groups.items()}
    rank = {node: index for index, node in enumerate(order["step"])}
    watches: dict[tuple[Node | None, str], list[Watch]] = collections.defaultdict(list)
    for cell in boundary:
        watches[None, ""] += _watches(cell, readers.get(cell, ()), rank, units)
    tears = {}
    for cell, (writer, use) in writers.items():
        if cell in readers:
            node, cell_watches = nodes[writer], _watches(cell, readers[cell], rank, units)
            for phase in node.equations.phases_using(use.path, True):
                watches[node, phase] += cell_watches
                if phase == "step" and any(rank[reader] <= rank[node] for reader in readers[cell]):
                    tears[cell] = node
    return Schedule(order, dict(watches), tears, groups["step"])


def _tear_cost(writer: Any, path: tuple[str, ...], reader: Any, read_as: tuple[str, ...]) -> int:
    """Flows are torn where a valve draws them, and never where they mix, so that they agree with each other there."""
    if read_as[-1] == "mass_flow" and getattr(reader._fields[read_as[0]], "many", False):
        return _NEVER
    if getattr(writer, "inlet_tolerance", None) is not None:
        return _FROM_STORE
    if writer is FlowBalance:
        return _TEAR_COSTS["mass_flow"]
    if writer is Hottest:
        return _NEVER
    if path[-1] == "mass_flow" and getattr(writer._fields[path[0]], "is_inlet", False):
        return _DRAWN_FLOW
    if path[-1] == "enthalpy" and _mixes(writer):
        return _FROM_MIXER
    return _TEAR_COSTS.get(path[-1], _SIGNAL) if path[1:] else _SIGNAL


def _mixes(block: Any) -> bool:
    return any(isinstance(field, FluidIn) and field.many for field in block._fields.values())


def _watches(cell: int, readers: Iterable[Node], rank: dict[Node, int], units: dict[int, str]) -> list[Watch]:
    bits: dict[tuple[int, float], int] = collections.defaultdict(int)
    unit = units.get(cell)
    for node in readers:
        word, bit = divmod(rank[node], WORD_BITS)
        loose = node.equations.owner.inlet_tolerance if unit in ("kg/s", "J/kg") else None
        bits[word, loose or TOLERANCE] |= 1 << bit
    return [Watch(cell, word, each, tolerance, floor_of(unit)) for (word, tolerance), each in sorted(bits.items())]
