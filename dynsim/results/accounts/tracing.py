"""Which source the delivered heat came from: each flow is shared out in proportion to what entered upstream."""

import collections
import functools
from collections.abc import Callable, Iterable, Mapping
from typing import TypeVar

from dynsim.model.block import Block
from dynsim.model.fields import Gain, Loss
from dynsim.model.ports import ELECTRICITY, FLUID, FUEL, HEAT, PortField
from dynsim.results.accounts.audit import LOSS, OUTSIDE, STORED, Flow

# Where a node's energy came from: the origin or the node upstream, whether it is an origin, and how much.
_Parts = list[tuple[str, bool, float]]
_Answer = TypeVar("_Answer")

_THERMAL = (FLUID, HEAT)
_SOLAR, _OTHER = "(solar)", "(other)"
# A store that ends a little emptier than it began is still only passing heat on.
_SMALL_RELEASE = 0.01
_ROUNDING, _NEGLIGIBLE, _MOST_ROUNDS = 1e-7, 1e-14, 50_000


def once_per_type(function: Callable[[type[Block]], _Answer]) -> Callable[[type[Block]], _Answer]:
    """A sweep asks the same of the same types of block in every case."""
    cached: Callable[..., _Answer] = functools.lru_cache(maxsize=1024)(function)
    return cached


def top_name(block: str) -> str:
    return block.partition("/")[0]


def is_within(block: str, names: Iterable[str]) -> bool:
    """Whether the block is one of these, or lies in a subsystem that is."""
    return any(block == name or block.startswith(f"{name}/") for name in names)


@once_per_type
def accounts_of(kind: type[Block]) -> frozenset[str | None]:
    return frozenset(field.counts_as for field in kind._fields.values() if isinstance(field, Gain | Loss))


@once_per_type
def makes_heat(kind: type[Block]) -> bool:
    """Whether the block is listed among the sources even if it never ran."""
    ports = [field for field in kind._fields.values() if isinstance(field, PortField)]
    is_driven = "solar_irradiation" in accounts_of(kind) or any(
        port.is_inlet and port.kind in (ELECTRICITY, FUEL) for port in ports
    )
    gives_heat = any(not port.is_inlet and port.kind in _THERMAL for port in ports)
    return gives_heat and (is_driven if kind.is_heat_source is None else kind.is_heat_source)


def _leading_to_origins(start: Iterable[str], parts_of: Callable[[str], _Parts]) -> dict[str, _Parts]:
    """The nodes upstream and their parts, without what has no origin, such as a pump's work."""
    parts: dict[str, _Parts] = {}
    fed_by = collections.defaultdict(list)
    waiting = list(start)
    while waiting:
        if (node := waiting.pop()) not in parts:
            parts[node] = parts_of(node)
            for name, is_origin, _ in parts[node]:
                fed_by[None if is_origin else name].append(node)
                waiting += [] if is_origin else [name]
    live, waiting = set(), fed_by[None]
    while waiting:
        if (node := waiting.pop()) not in live:
            live.add(node)
            waiting += fed_by[node]
    return {node: [part for part in each if part[1] or part[0] in live] for node, each in parts.items()}


def _trace(start: Mapping[str, float], parts_of: Callable[[str], _Parts]) -> dict[str, float]:
    """Follows energy upstream to its origins. What has none stays with the node that it started from."""
    parts = _leading_to_origins(start, parts_of)
    origins: dict[str, float] = collections.defaultdict(float)
    total, waiting = sum(start.values()), dict(start)
    for _ in range(_MOST_ROUNDS):
        upstream: dict[str, float] = collections.defaultdict(float)
        for node, energy in waiting.items():
            shares = parts[node] or [(node, True, 1.0)]
            whole = sum(part[2] for part in shares)
            for name, is_origin, part in shares:
                (origins if is_origin else upstream)[name] += energy * part / whole
        waiting = {node: energy for node, energy in upstream.items() if energy > _NEGLIGIBLE * total}
        if not waiting:
            break
    traced = sum(origins.values())
    return {name: energy / traced * total for name, energy in origins.items() if energy > 0}


class Tracer:
    def __init__(self, blocks: Mapping[str, Block], flows: list[Flow]) -> None:
        self._blocks, self._flows = blocks, flows
        self._grids = {name for name, block in blocks.items() if "electricity_exported" in accounts_of(type(block))}
        self._sold: dict[str, float] = collections.defaultdict(float)
        self._into: dict[str, list[Flow]] = collections.defaultdict(list)
        self._delivered: dict[str, float] = collections.defaultdict(float)
        for flow in flows:
            if flow.kind == "heat_delivered":
                self._delivered[flow.source] += flow.energy
            # A loss that runs backwards is warmth from the surroundings, which is no source of heat.
            elif flow.target != OUTSIDE and flow.kind != LOSS:
                self._into[flow.target].append(flow)
                if flow.target in self._grids and flow.kind == ELECTRICITY:
                    self._sold[flow.source] += flow.energy

    def heat_by_source(self) -> dict[str, float]:
        """The joules delivered, by the top-level block that made them."""
        # An idle source is listed with nothing. One whose heat drives another source is left to that one.
        least = _ROUNDING * sum(self._delivered.values())
        busy = {flow.source for flow in self._flows if flow.kind in _THERMAL and flow.energy > least}
        idle = (name for name, block in self._blocks.items() if name not in busy and makes_heat(type(block)))
        shares = dict.fromkeys(map(top_name, idle), 0.0)
        for name, energy in _trace(self._delivered, self._source_parts).items():
            shares[top_name(name)] = shares.get(top_name(name), 0.0) + energy
        return dict(sorted(shares.items()))

    def solar_heat(self, into: str | None = None) -> float:
        """The solar joules among those delivered, or among the heat that enters a block or subsystem."""
        start: dict[str, float] = self._delivered if into is None else collections.defaultdict(float)
        for block in self._blocks if into else ():
            for flow in self._into[block] if is_within(block, [str(into)]) else ():
                if flow.kind in _THERMAL and not is_within(flow.source, [str(into)]):
                    start[flow.source] += flow.energy
        return _trace(start, self._solar_parts).get(_SOLAR, 0.0)

    def solar_cooling(self) -> float:
        """The joules of cooling that solar heat or power drove. A load's heat is followed down to its chiller."""
        start = {flow.target: flow.energy for flow in self._flows if flow.kind == "cooling_delivered"}
        chilled = set()

        def takers(node: str) -> _Parts:
            chilled.add(node)
            taken = (flow for flow in self._flows if flow.source == node and flow.kind in _THERMAL)
            return [(flow.target, flow.target in self._heat_pumps, flow.energy) for flow in taken]

        solar = 0.0
        for chiller, cooling in _trace(start, takers).items():
            drive = {flow.source: flow.energy for flow in self._into[chiller] if flow.source not in {OUTSIDE, *chilled}}
            if chiller in self._heat_pumps and drive:
                solar += cooling * _trace(drive, self._solar_parts).get(_SOLAR, 0.0) / sum(drive.values())
        return solar

    def _inflows(self, node: str) -> list[Flow]:
        flows, block = self._into[node], self._blocks.get(node)
        if block is None:
            return flows
        # A pump's work is not heat, and what a grid sells is not what was fed into it.
        is_passive = block.is_heat_source is False and any(
            isinstance(port, PortField) and port.kind in _THERMAL for port in block._fields.values()
        )
        if is_passive or node in self._grids:
            flows = [flow for flow in flows if flow.kind != ELECTRICITY or (flow.source == OUTSIDE and not is_passive)]
        if sold := self._sold.get(node):
            # A bus sells its own generation, and never what it bought.
            own = [flow for flow in flows if flow.kind == ELECTRICITY and flow.source not in {OUTSIDE, *self._grids}]
            kept = max(1 - sold / sum(flow.energy for flow in own), _NEGLIGIBLE) if own else 1.0
            flows = [flow._replace(energy=flow.energy * kept) if flow in own else flow for flow in flows]
        least = _SMALL_RELEASE * sum(flow.energy for flow in flows)
        return [flow for flow in flows if flow.kind != STORED or flow.energy > least]

    def _source_parts(self, node: str) -> _Parts:
        block = self._blocks.get(node)
        if block is not None and (block.is_heat_source or block.is_heat_pump):
            return [(node, True, 1.0)]
        may_be_source = block is not None and block.is_heat_source is None
        return [
            (flow.source, False, flow.energy) if flow.kind in _THERMAL else (node, True, flow.energy)
            for flow in self._inflows(node)
            if flow.kind in (*_THERMAL, STORED) or may_be_source
        ]

    def _solar_parts(self, node: str) -> _Parts:
        block, flows = self._blocks.get(node), self._inflows(node)
        is_field = block is not None and "solar_irradiation" in accounts_of(type(block))
        solar_kinds = ("solar_irradiation", STORED) if is_field else ()
        parts = [
            (flow.source, False, flow.energy)
            if flow.source != OUTSIDE
            else (_SOLAR if flow.kind in solar_kinds else _OTHER, True, flow.energy)
            for flow in flows
        ]
        if block is None or not block.is_heat_pump:
            return parts
        # All the heat that solar electricity pumps is solar. Of the rest, only what a solar source gave it is.
        drive = {flow.source: flow.energy for flow in flows if flow.kind == ELECTRICITY and flow.source != OUTSIDE}
        origins = _trace(drive, lambda upstream: [] if upstream in self._heat_pumps else self._solar_parts(upstream))
        driven = origins.get(_SOLAR, 0.0) / sum(drive.values()) if drive else 0.0
        rest = [
            (_OTHER, True, energy) if name in drive else (name, is_origin, energy) for name, is_origin, energy in parts
        ]
        whole = sum(part[2] for part in parts)
        return (
            [(_SOLAR, True, driven * whole), *((*part[:2], part[2] * (1 - driven)) for part in rest)] if whole else []
        )

    @functools.cached_property
    def _heat_pumps(self) -> set[str]:
        return {name for name, block in self._blocks.items() if block.is_heat_pump}
