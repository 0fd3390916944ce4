"""The energy audit: where a run's energy came from and went, and whether it adds up."""

import collections
from typing import NamedTuple

from dynsim.engine.handover import Totals
from dynsim.model.assembly import Assembly
from dynsim.model.fields import Gain, Loss
from dynsim.model.ports import FLUID, Port

OUTSIDE = ""
WHOLE_PLANT = "(plant)"
STORED, STREAM, GAIN, LOSS = "stored", "stream", "gain", "loss"
# Where next to nothing enters, residuals are set against this share of the energy that only goes round.
_ROUNDING_FLOOR = 1e-6


class Flow(NamedTuple):
    """Joules over the run between two blocks, a block and a fluid circuit, or a block and the `OUTSIDE`.

    `kind` is that of the port; for the outside it is what the output counts as, or else gain, loss or stored.
    """

    source: str
    target: str
    energy: float
    kind: str


def residuals(assembly: Assembly, totals: Totals) -> dict[str, float]:
    """By block and for the whole plant: joules in, less joules out, less the rise of stored energy."""
    found = dict.fromkeys(assembly.blocks, 0.0)
    for name, member in assembly.members.items():
        if isinstance(member.field, Gain | Loss):
            found[name.partition(".")[0]] += totals.integrals[name] * (1 if isinstance(member.field, Gain) else -1)
    for block, change in totals.stored_change.items():
        found[block] -= change
    whole = sum(found.values())
    for link, energy in zip(assembly.links, totals.link_energy, strict=True):
        found[link.source.block] -= energy
        found[link.target.block] += energy
    return found | {WHOLE_PLANT: whole}


def balance_error(found: dict[str, float], all_flows: list[Flow], totals: Totals) -> float:
    """The largest residual over the energy that entered the plant, from outside or from its stores."""
    worst = max(map(abs, found.values()))
    entered = sum(flow.energy for flow in all_flows if flow.source == OUTSIDE)
    circulating = max(map(abs, totals.link_energy), default=0.0)
    # A millijoule in a plant at rest is rounding, and more than that comes from nowhere.
    scale = max(entered, _ROUNDING_FLOOR * circulating, 1e3)
    return worst / scale


def _passage(assembly: Assembly, port: Port) -> str:
    """All streams meet in a vessel, though its flows need not balance."""
    return port.block if getattr(assembly.blocks[port.block], "_holds_mass", False) else port.passage


def _circuits(assembly: Assembly) -> dict[str, str]:
    """For each passage, the name of the circuit that it is part of. No block's name has a space."""
    neighbours = collections.defaultdict(list)
    for link in assembly.links:
        if link.kind == FLUID:
            neighbours[_passage(assembly, link.source)].append(link.target)
            neighbours[_passage(assembly, link.target)].append(link.source)
    circuit_of: dict[str, str] = {}
    count = 0
    for passage, ports in neighbours.items():
        if passage not in circuit_of:
            count += 1
            waiting = list(ports)
            while waiting:
                if (reached := _passage(assembly, waiting.pop())) not in circuit_of:
                    circuit_of[reached] = f"circuit {count}"
                    waiting += neighbours[reached]
    return circuit_of


def flows(assembly: Assembly, totals: Totals) -> list[Flow]:
    """Every flow, each positive. A fluid circuit is one pool, which blocks heat or cool."""
    found: list[Flow] = []

    def add(source: str, target: str, energy: float, kind: str, reversed_kind: str = "") -> None:
        if energy > 0:
            found.append(Flow(source, target, energy, kind))
        elif energy < 0:
            found.append(Flow(target, source, -energy, reversed_kind or kind))

    given, streams = _exchanges(assembly, totals)
    for (block, circuit), energy in given.items():
        add(block, circuit, energy, FLUID)
    for link, energy in zip(assembly.links, totals.link_energy, strict=True):
        if link.kind != FLUID:
            add(link.source.block, link.target.block, energy, link.kind)
    for name, member in assembly.members.items():
        field = member.field
        if isinstance(field, Gain | Loss):
            block, energy = name.partition(".")[0], totals.integrals[name]
            if field.counts_as == STREAM:
                streams[block] += energy if isinstance(field, Gain) else -energy
            elif isinstance(field, Gain):
                add(OUTSIDE, block, energy, field.counts_as or GAIN, LOSS)
            else:
                add(block, OUTSIDE, energy, field.counts_as or LOSS, LOSS)
    for block, energy in streams.items():
        add(OUTSIDE, block, energy, STREAM)
    for block, change in totals.stored_change.items():
        add(block, OUTSIDE, change, STORED)
    return found


def _exchanges(assembly: Assembly, totals: Totals) -> tuple[dict[tuple[str, str], float], dict[str, float]]:
    """What each block gives to each circuit, and the correction to the streams that it takes from outside.

    The zero of enthalpy is arbitrary, so an open circuit's is moved to its coldest end, unless it has a vessel.
    """
    circuit_of = _circuits(assembly)
    # By block and passage: the energy and mass that leave it, net.
    energy_out: dict[tuple[str, str], float] = collections.defaultdict(float)
    mass_out: dict[tuple[str, str], float] = collections.defaultdict(float)
    sides = collections.defaultdict(set)
    for link, energy, mass in zip(assembly.links, totals.link_energy, totals.link_mass, strict=True):
        if link.kind == FLUID:
            for port, sign in ((link.source, 1), (link.target, -1)):
                key = port.block, _passage(assembly, port)
                energy_out[key] += sign * energy
                mass_out[key] += sign * mass
                sides[key].add(sign)
    with_vessel = {circuit_of[passage] for block, passage in sides if passage == block}
    open_ends = [
        key
        for key, signs in sides.items()
        if len(signs) == 1 and mass_out[key] and circuit_of[key[1]] not in with_vessel
    ]
    zero: dict[str, float] = {}
    for key in open_ends:
        enthalpy, circuit = energy_out[key] / mass_out[key], circuit_of[key[1]]
        zero[circuit] = min(enthalpy, zero.get(circuit, enthalpy))
    streams: dict[str, float] = collections.defaultdict(float)
    for key in open_ends:
        shift = mass_out[key] * zero[circuit_of[key[1]]]
        energy_out[key] -= shift
        streams[key[0]] -= shift
    given: dict[tuple[str, str], float] = collections.defaultdict(float)
    for (block, passage), energy in energy_out.items():
        given[block, circuit_of[passage]] += energy
    return given, streams
