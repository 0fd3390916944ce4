"""Fluid circuits: which fluid each holds, and which block decides each flow."""

import collections
import dataclasses
from collections.abc import Iterable, Iterator
from typing import Any

from dynsim.fluids.fluid import Fluid
from dynsim.model.block import Declared, Parts
from dynsim.model.fields import FluidParam
from dynsim.model.ports import FLUID, Port
from dynsim.model.wiring import Wiring
from dynsim.support.errors import InputError

_OUTSIDE = "outside"
_MOST_NAMES = 12


@dataclasses.dataclass(frozen=True)
class Flows:
    """Ports in series carry one flow, and make a branch, which is named after its first port."""

    branch_of: dict[Port, str]
    # Each branch that no block sets: the junction whose mass balance gives it, and the signed branches to add up.
    balances: dict[str, tuple[str, list[tuple[float, str]]]]
    circuits: list[list[Port]]  # ports that share a fluid


def _groups(ports: Iterable[Port], pairs: Iterable[tuple[Port, Port]]) -> list[list[Port]]:
    """The connected components. A sweep does this for every case, and a networkx graph takes ten times as long."""
    group_of = {port: [port] for port in ports}
    for first, second in pairs:
        small, large = group_of[first], group_of[second]
        if small is not large:
            if len(small) > len(large):
                small, large = large, small
            large += small
            group_of.update(dict.fromkeys(small, large))
    return [
        sorted(group, key=lambda port: port.name) for group in {id(each): each for each in group_of.values()}.values()
    ]


def _passages(wiring: Wiring) -> dict[str, list[Port]]:
    passages = collections.defaultdict(list)
    for port in wiring.ports.values():
        if port.field.kind == FLUID:
            passages[port.passage].append(port)
    return passages


def _joined(wiring: Wiring) -> list[tuple[Port, Port]]:
    return [(link.source, link.target) for link in wiring.links if link.kind == FLUID]


def _circuits(wiring: Wiring) -> list[list[Port]]:
    passages = _passages(wiring).values()
    alike = [[port for port in ports if not port.field.new_pressure] for ports in passages]
    inside = [(ports[0], port) for ports in alike for port in ports[1:]]
    return _groups((port for ports in passages for port in ports), [*_joined(wiring), *inside])


def _names(names: Iterable[str]) -> str:
    unique = list(dict.fromkeys(names))
    return ", ".join(unique[:_MOST_NAMES]) + (", ..." if len(unique) > _MOST_NAMES else "")


def _ports_named_by(holder: Declared, field: FluidParam) -> Iterator[Any]:
    """The ports that a fluid setting is for: those it lists, or else its holder's, and those of parts with none."""
    for key, each in holder._fields.items():
        if isinstance(each, Parts):
            if not any(isinstance(inner, FluidParam) for inner in each.part._fields.values()):
                yield from (port for part in vars(holder)[key] for port in _ports_named_by(part, field))
        elif any(key == port.name for port in field.at) if field.at else getattr(each, "kind", None) == FLUID:
            yield vars(holder)[key]


def _stated_fluids(wiring: Wiring) -> tuple[dict[Port, Fluid], set[str]]:
    """The fluid at each port whose block names it, and the blocks that tried to and failed."""
    stated, failed = {}, set()

    def state(value: Any, fluid: Fluid) -> None:
        stated.update(dict.fromkeys(value if isinstance(value, list) else [value], fluid))

    for name, member in wiring.members.items():
        if not isinstance(member.field, FluidParam):
            continue
        if member.value is None and member.field.name in member.holder._given and wiring.problems:
            failed.add(name.partition(".")[0])
        elif member.value is not None:
            for value in _ports_named_by(member.holder, member.field):
                state(value, member.value)
    for name, block in wiring.blocks.items():
        try:
            for port_name, fluid in block.fluids().items():
                state(wiring.members[f"{name}.{port_name}"].value, fluid)
        except InputError as error:
            failed.add(name)
            wiring.report(name, f"{name}: {error}")
        except TypeError:
            if not wiring.problems:  # else a setting that it needs was wrong, which has been said
                raise
            failed.add(name)
    return stated, failed


def _share_within_vessels(wiring: Wiring, circuits: list[list[Port]], stated: dict[Port, Fluid]) -> None:
    """Where a block's circuits mix, as a tank's do, a fluid that is named in one holds for those that name none."""
    vessels = [block for block in wiring.blocks.values() if getattr(block, "_mixes_circuits", False)]
    inlets = [[circuit.inlet for circuit in vars(block)["circuits"]] for block in vessels]
    circuit_of = {port: ports for ports in circuits for port in ports} if vessels else {}
    while True:
        for ports in inlets:
            named = [next((stated[each] for each in circuit_of[port] if each in stated), None) for port in ports]
            if None in named and (fluid := next(filter(None, named), None)):
                stated[ports[named.index(None)]] = fluid
                break
        else:
            return


def settle_fluids(wiring: Wiring) -> list[list[Port]]:
    """Give each port its fluid, and return the groups of ports that share one."""
    stated, failed = _stated_fluids(wiring)
    circuits = _circuits(wiring)
    _share_within_vessels(wiring, circuits, stated)
    for ports in circuits:
        namers = {stated[port]: port for port in reversed(ports) if port in stated}
        if len(namers) > 1:
            clash = " and ".join(f"{port.name} has {fluid}" for fluid, port in namers.items())
            hint = "name the fluid once, or keep the two apart with a heat exchanger"
            wiring.report(f"{ports[0].block}.fluid", f"one circuit holds different fluids: {clash}; {hint}")
        elif namers:
            _fill(wiring, ports, *next(iter(namers.items())))
        elif all(port.connected and port.block not in failed for port in ports):
            blocks = _names(port.block for port in ports)
            hint = 'give one of them a fluid, such as "water at 3 bar"'
            wiring.report(ports[0].block, f"nothing names the fluid in the circuit through {blocks}; {hint}")
    return circuits


def _fill(wiring: Wiring, ports: list[Port], fluid: Fluid, namer: Port) -> None:
    try:
        fluid.table  # noqa: B018 - a fluid that cannot be tabulated shows here
    except InputError as error:
        wiring.report(f"{namer.block}.fluid", f"{namer.block}: {error}")
    for port in ports:
        port.fluid = fluid


def solve_flows(wiring: Wiring, circuits: list[list[Port]]) -> Flows:
    """Check that exactly one block sets each independent flow, and find how the others follow."""
    passages = _passages(wiring)
    in_series = {name for name, ports in passages.items() if sorted(port.field.is_inlet for port in ports) == [0, 1]}
    ports = [port for each in passages.values() for port in each]
    through = [(passages[name][0], passages[name][1]) for name in in_series]
    branches = {group[0].name: group for group in _groups(ports, [*_joined(wiring), *through])}
    flows = Flows({port: name for name, group in branches.items() for port in group}, {}, circuits)
    # A network with a loose end would only give follow-up mistakes.
    inside = [(each[0], port) for each in passages.values() for port in each[1:]]
    for network in _groups(ports, [*_joined(wiring), *inside]):
        if all(port.connected and port.name.partition("[")[0] not in wiring.excused for port in network):
            names = dict.fromkeys(flows.branch_of[port] for port in network)
            junctions = {
                port.passage: passages[port.passage]
                for port in network
                if port.passage not in in_series and len(passages[port.passage]) > 1
            }
            _solve_network(wiring, flows, {name: branches[name] for name in names}, junctions)
    return flows


def _solve_network(
    wiring: Wiring, flows: Flows, branches: dict[str, list[Port]], junctions: dict[str, list[Port]]
) -> None:
    setters = {name: [port for port in ports if port.field.sets_flow] for name, ports in branches.items()}
    for name, ports in setters.items():
        if len(ports) > 1:
            path = _names(port.block for port in branches[name])
            message = f"{' and '.join(port.block for port in ports)} each set the one flow through {path}"
            draws_feed = any(
                port.field.is_inlet and hasattr(wiring.blocks[port.block], "_holds_mass") for port in ports
            )
            hint = ", or lead condensate through a CondensateTank, and other steam to a recovered port" * draws_feed
            wiring.report(ports[1].block, f"{message}; keep only one of them{hint}")
            return
    unknown = {name for name, ports in setters.items() if not ports}
    unused = dict(junctions)
    waiting = collections.deque(sorted(junctions))
    in_set_flows = {name: {name: 1.0} for name in branches if name not in unknown}
    while waiting:
        junction = waiting.popleft()
        signs: dict[str, float] = collections.defaultdict(float)
        for port in unused.get(junction, ()):
            signs[flows.branch_of[port]] += 1.0 if port.field.is_inlet else -1.0
        open_branches = [name for name, sign in signs.items() if sign and name in unknown]
        if len(open_branches) == 1:
            branch = open_branches[0]
            terms = [(-sign / signs[branch], name) for name, sign in signs.items() if sign and name != branch]
            flows.balances[branch] = junction.partition(".")[0], _simplified(branch, terms, in_set_flows)
            unknown.remove(branch)
            del unused[junction]
            waiting.extend(port.passage for port in branches[branch] if port.passage in unused)
    if unknown:
        loop = [port.block for name in _unset_loop(unknown, branches, junctions) for port in branches[name]]
        hint = "add a pump, or a valve where it divides"
        if any(hasattr(wiring.blocks[name], "_offers") for name in loop):
            hint = "draw steam with a SteamUser or a SteamValve, and join its supplies in a SteamMain with backups"
        wiring.report(loop[0], f"nothing sets the flow through {_names(loop)}; {hint}")
        return
    # In a closed network, the last junction's balance follows from all the others.
    is_closed = all(_OUTSIDE not in _ends(ports, junctions) for ports in branches.values())
    if len(unused) > is_closed:
        ports = unused[sorted(unused)[-1]]
        rivals = _names(port.block for each in setters.values() for port in each)
        message = f"too many blocks set the flows that meet at {ports[0].block} ({rivals})"
        wiring.report(ports[0].block, f"{message}; leave one branch without a pump or valve")


def _simplified(
    branch: str, terms: list[tuple[float, str]], in_set_flows: dict[str, dict[str, float]]
) -> list[tuple[float, str]]:
    """The sum in terms of the flows that blocks set, if some of those cancel.

    A valve that sets a share of a flow would otherwise seem to set that flow too, and could keep a stale one up.
    """
    total: dict[str, float] = collections.defaultdict(float)
    for sign, name in terms:
        for source, count in in_set_flows[name].items():
            total[source] += sign * count
    left = in_set_flows[branch] = {source: count for source, count in total.items() if count}
    return [(count, source) for source, count in left.items()] if 0 < len(left) < len(total) else terms


def _ends(branch: list[Port], junctions: dict[str, list[Port]]) -> set[str]:
    """The junctions at which a branch starts and ends, or the outside."""
    counts = collections.Counter(port.passage for port in branch)
    return {
        name if name in junctions else _OUTSIDE for name, count in counts.items() if name in junctions or count == 1
    }


def _unset_loop(unknown: set[str], branches: dict[str, list[Port]], junctions: dict[str, list[Port]]) -> list[str]:
    import networkx as nx

    graph = nx.MultiGraph()
    for name in sorted(unknown):
        ends = sorted(_ends(branches[name], junctions)) or [name]
        graph.add_edge(ends[0], ends[-1], key=name)
    try:
        return [name for _, _, name in nx.find_cycle(graph)]
    except nx.NetworkXNoCycle:
        return sorted(unknown)
