"""Filling the loop's tables for a plant."""

import collections
import functools
from collections.abc import Callable
from ctypes import c_int64
from typing import Any

import numpy as np

from dynsim.engine.jit.shapes import CLOCK
from dynsim.engine.memory.allocation import Memory, Node
from dynsim.engine.memory.proxies import Proxy
from dynsim.engine.solver import tables
from dynsim.engine.solver.schedule import Watch, floor_of, make_schedule
from dynsim.engine.solver.tables import WORD_BITS, table
from dynsim.fluids import lookups
from dynsim.model.ports import FLUID, HEAT

_RANGE_SLACK = 1.0  # J/kg


class Program:
    """The schedule of some nodes, as tables. `columns` holds its share of `tables.Tables`."""

    def __init__(self, memory: Memory, nodes: list[Node], seen_cells: range) -> None:
        self._memory = memory
        boundary = [*(cell for cell, _ in memory.profiles), *memory.clock_binding.values()]
        self.schedule = schedule = make_schedule(nodes, memory.units, boundary)
        self.calls = [(node, phase) for phase in ("step", "begin", "commit") for node in schedule.order[phase]]
        # Stores' outlets come first, each store's together.
        outlets: dict[Node | None, list[int]] = collections.defaultdict(list)
        for cell, writer in schedule.tears.items():
            if writer.equations.owner.inlet_tolerance and memory.units[cell] == "J/kg":
                outlets[writer].append(cell)
        store_outlets = [cell for cells in outlets.values() for cell in cells]
        self.tears = list(dict.fromkeys([*store_outlets, *schedule.tears]))
        tear_of = {cell: index for index, cell in enumerate(store_outlets)}
        seen: dict[Watch, int] = {}
        watches: list[tuple[float, ...]] = []
        routines = []
        for index, (node, phase) in enumerate([*self.calls, (None, "")]):
            first = len(watches)
            for each in schedule.watches.get((node, phase), ()):
                seen_cell = seen.setdefault(each, seen_cells.start + len(seen))
                watches.append((each.cell, seen_cell, each.word, each.bits, each.tolerance, each.floor))
            cells = outlets.get(node) if phase == "step" else None
            own = (tear_of[cells[0]], tear_of[cells[-1]] + 1) if cells else (0, 0)
            record = memory.buffer.address(node.record) if node else 0
            routines.append((index, record, first, len(watches), *own))
        assert len(seen) <= len(seen_cells)
        self.watched_cells = np.array([each.cell for each in seen], dtype=np.int64)
        steps = schedule.order["step"]
        self.everything = _bits([True] * len(steps))
        tolerances = {cell: schedule.tears[cell].equations.owner.inlet_tolerance for cell in store_outlets}
        tears = [(cell, floor_of(memory.units.get(cell)), tolerances.get(cell, 0.0)) for cell in self.tears]
        self._routine_rows = routines
        self.columns: dict[str, Any] = {
            "routines": table(tables.Routine, routines),
            "watches": table(tables.Watch, watches),
            "restless": table(c_int64, _bits([node.equations.is_restless for node in steps])),
            "tears": table(tables.Tear, tears),
            "step_count": len(steps),
            "begin_count": len(schedule.order["begin"]),
            "commit_count": len(schedule.order["commit"]),
            "word_count": len(self.everything),
            "watch_count": len(watches),
            "tear_count": len(tears),
            "outlet_count": len(store_outlets),
            "slow_path": len(self.calls),
        }

    def compile(self, announce: Callable[[str], None], slow_path: int, machine: int) -> None:
        routines = self.columns["routines"]
        for routine, (node, phase) in zip(routines, self.calls, strict=False):
            routine.function = node.equations.address(phase, announce)
        routines[-1].function, routines[-1].record = slow_path, machine

    @functools.cached_property
    def numbered_routines(self) -> Any:
        """The routines, with an index into `python_routines` in place of each address."""
        return table(tables.Routine, self._routine_rows)

    @functools.cached_property
    def python_routines(self) -> list[Callable[[], None]]:
        values = self._memory.buffer.values
        clock = Proxy(CLOCK, self._memory.clock_binding, values)
        return [
            functools.partial(
                node.equations.methods[phase], Proxy(node.equations.shape(phase), node.binding, values), clock
            )
            for node, phase in self.calls
        ]


def _bits(flags: list[bool]) -> list[int]:
    words = (flags[first : first + WORD_BITS] for first in range(0, max(len(flags), 1), WORD_BITS))
    return [sum(flag << bit for bit, flag in enumerate(word)) for word in words]


def port_tables(memory: Memory) -> dict[str, Any]:
    """The share of `tables.Tables` that no trip changes."""
    streams, powers = [], []
    for kind, port, _ in memory.assembly.links:
        if kind == FLUID:
            lowest, highest = port.table[lookups.LOWEST_ENTHALPY], port.table[lookups.HIGHEST_ENTHALPY]
            flow, enthalpy = (memory.names[f"{port.name}.{name}"] for name in ("mass_flow", "enthalpy"))
            streams.append((flow, enthalpy, (lowest + highest) / 2, (highest - lowest) / 2 + _RANGE_SLACK))
        else:
            # Without temperatures, one cell is compared with itself.
            temperatures = ("temperature", "needed_temperature") if kind == HEAT else ("power", "power")
            powers.append(tuple(memory.names[f"{port.name}.{name}"] for name in ("power", "available", *temperatures)))
    return {
        "streams": table(tables.Stream, streams),
        "powers": table(tables.Power, powers),
        "backflows": table(c_int64, memory.backflows),
        "profile_cells": table(c_int64, (cell for cell, _ in memory.profiles)),
        "stream_count": len(streams),
        "power_count": len(powers),
        "backflow_count": len(memory.backflows),
        "profile_count": len(memory.profiles),
    }
