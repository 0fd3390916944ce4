"""How much steam each consumer may draw, found without wires.

A supplier's `_offers` maps an outlet to the output that holds the most it can send. A consumer's `_draws` maps an inlet
whose flow it sets to an input. Left unset, that input reads what is left of the offer once the flows that cannot yield,
and the consumers that were connected earlier, have had theirs.
"""

import collections
from collections.abc import Iterator
from typing import NamedTuple

from dynsim.model.assembly import Assembly
from dynsim.model.ports import Port


class SupplyLimit(NamedTuple):
    """The consumer's flow, `share` times over, and the `others` add up to at most the `offer`."""

    offer: str
    share: float
    others: list[tuple[float, str]]  # signed branches


def supply_limits(assembly: Assembly) -> dict[str, list[SupplyLimit]]:
    """By the full name of the input."""
    offering = [(name, block) for name, block in assembly.blocks.items() if hasattr(block, "_offers")]
    if not offering:
        return {}
    branch_of, inputs = assembly.flows.branch_of, dict(_unset_inputs(assembly))
    outlets = collections.defaultdict(list)
    for port in sorted(branch_of, key=lambda port: (len(port.name), port.name)):  # so [2] comes before [10]
        if not port.field.is_inlet:
            outlets[port.passage].append(port)
    limits = collections.defaultdict(list)
    for name, block in offering:
        for key, offer in getattr(block, "_offers", {}).items():
            ports = _listed(getattr(block, key))
            terms: dict[str, float] = collections.defaultdict(float)
            for port in ports:
                _add_set_flows(assembly, branch_of[port], 1.0, terms)
            reached = _downstream(ports, outlets, set())
            consumers = [port for port in reached if port in inputs and terms.get(branch_of[port], 0.0) > 0]
            for port in reversed(consumers):
                share = terms.pop(branch_of[port])
                others = [(sign, branch) for branch, sign in terms.items() if sign]
                limits[inputs[port]].append(SupplyLimit(f"{name}.{offer}", share, others))
    return limits


def _listed(ports: Port | list[Port]) -> list[Port]:
    return ports if isinstance(ports, list) else [ports]


def _unset_inputs(assembly: Assembly) -> Iterator[tuple[Port, str]]:
    for name, member in assembly.members.items():
        if key := getattr(member.holder, "_draws", {}).get(member.field.name):
            limit = f"{name.rpartition('.')[0]}.{key}"
            if getattr(member.holder, key) is None and limit not in assembly.signals:
                yield from ((port, limit) for port in _listed(member.value))


def _add_set_flows(assembly: Assembly, branch: str, factor: float, terms: dict[str, float]) -> None:
    if branch not in assembly.flows.balances:
        terms[branch] += factor
        return
    for sign, other in assembly.flows.balances[branch][1]:
        _add_set_flows(assembly, other, factor * sign, terms)


def _downstream(starts: list[Port], outlets: dict[str, list[Port]], passed: set[str]) -> Iterator[Port]:
    """The inlets that these outlets lead to, each branch to its end before the next."""
    for start in starts:
        if (inlet := start.peer) is not None:
            yield inlet
            if inlet.passage not in passed:
                passed.add(inlet.passage)
                yield from _downstream(outlets[inlet.passage], outlets, passed)
