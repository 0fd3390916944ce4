"""Sensors at the source's end of a line.

A control that reads the far end of a pipe locks itself off: it shuts because the pipe is cold, and the pipe stays
cold because it is shut. A block's `_senses_upstream` therefore names inputs, each with an inlet. Left unset, such an
input reads the hottest of that inlet and the starts of the pipes that lead to it. A pipe sets `_is_line`.
"""

import collections

from dynsim.model.assembly import Assembly
from dynsim.model.block import Block
from dynsim.model.fields import Stored
from dynsim.model.ports import HeatOut, Port


def upstream_sensors(assembly: Assembly) -> dict[str, list[Port]]:
    """For each such input that has pipes ahead of it, the inlets that it reads."""
    if not any(getattr(block, "_is_line", False) for block in assembly.blocks.values()):
        return {}
    inlets = collections.defaultdict(list)
    for port in assembly.flows.branch_of:
        if port.field.is_inlet:
            inlets[port.passage].append(port)
    sensors = {}
    for name, block in assembly.blocks.items():
        for key, inlet_name in getattr(block, "_senses_upstream", {}).items():
            if getattr(block, key) is None and f"{name}.{key}" not in assembly.signals:
                inlet = getattr(block, inlet_name)
                pipes = {each: _pipes_ahead(assembly, inlets, each) for each in inlets[inlet.passage]}
                own = pipes.pop(inlet).difference(*pipes.values())
                if own:
                    sensors[f"{name}.{key}"] = [inlet, *sorted(own, key=lambda port: port.name)]
    return sensors


def _pipes_ahead(assembly: Assembly, inlets: dict[str, list[Port]], start: Port) -> set[Port]:
    pipes, waiting, passed = set(), [start], {start.passage}
    while waiting:
        outlet = waiting.pop().peer
        if outlet is None or outlet.passage in passed:
            continue
        passed.add(outlet.passage)
        block = assembly.blocks[outlet.block]
        if getattr(block, "_is_line", False):
            pipes.update(inlets[outlet.passage])
        elif _ends_line(block):
            continue
        waiting += inlets[outlet.passage]
    return pipes


def _ends_line(block: Block) -> bool:
    """Whether a block holds or takes heat, so that what enters it says nothing of what will leave."""
    return any(
        isinstance(field, Stored | HeatOut) or getattr(field, "counts_as", None) == "demand"
        for field in block._fields.values()
    )
