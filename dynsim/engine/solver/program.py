"""Filling the loop's tables for a plant."""

import collections
import functools
from collections.abc import Callable
from ctypes import addressof, c_double, c_int64
from typing import Any

import numpy as np

from dynsim.engine.jit.shapes import CLOCK
from dynsim.engine.memory.allocation import Memory, Node
from dynsim.engine.memory.proxies import Proxy
from dynsim.engine.solver import tables
from dynsim.engine.solver.schedule import TOLERANCE, Schedule, Watch, floor_of, make_schedule
from dynsim.engine.solver.tables import WORD_BITS, table
from dynsim.fluids import lookups
from dynsim.model.ports import FLUID, HEAT

_CALLS_PER_BLOCK, _CALLS_AT_LEAST = 6, 40
_RANGE_SLACK = 1.0  # J/kg
_TEMPERATURE_SCALES = {"J/kg": 3e4, "degC": 10.0}  # what the slow path takes for a large move
_SMALLEST_SCALE = 1e6  # of other unknowns, in floors
_FLOOR_FACTOR, _FLOW_FLOOR = 100, 1e-10  # a residual's floor is wider than a watch's: a steep loop magnifies rounding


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
        self.loops = _loops(schedule, memory.units, store_outlets)
        loop_of = {}
        for loop in self.loops:
            members = range(loop.first_routine, loop.end_routine)
            loop_of.update(dict.fromkeys(members, (addressof(loop), _CALLS_PER_BLOCK * len(members) + _CALLS_AT_LEAST)))
        outlet_of = {cell: index for index, cell in enumerate(store_outlets)}
        seen: dict[Watch, int] = {}
        watches: list[tuple[float, ...]] = []
        routines = []
        for index, (node, phase) in enumerate([*self.calls, (None, "")]):
            first = len(watches)
            for each in schedule.watches.get((node, phase), ()):
                seen_cell = seen.setdefault(each, seen_cells.start + len(seen))
                watches.append((each.cell, seen_cell, each.word, each.bits, each.tolerance, each.floor))
            cells = outlets.get(node) if phase == "step" else None
            own = (outlet_of[cells[0]], outlet_of[cells[-1]] + 1) if cells else (0, 0)
            record = memory.buffer.address(node.record) if node else 0
            routines.append((index, record, first, len(watches), *own, *loop_of.get(index, (0, 0))))
        assert len(seen) <= len(seen_cells)
        self.watched_cells = np.array([each.cell for each in seen], dtype=np.int64)
        steps = schedule.order["step"]
        self.everything = _bits([True] * len(steps))
        outlet_rows = [(cell, schedule.tears[cell].equations.owner.inlet_tolerance) for cell in store_outlets]
        self._routine_rows = routines
        self.columns: dict[str, Any] = {
            "routines": table(tables.Routine, routines),
            "watches": table(tables.Watch, watches),
            "restless": table(c_int64, _bits([node.equations.is_restless for node in steps])),
            "outlets": table(tables.Outlet, outlet_rows),
            "step_count": len(steps),
            "begin_count": len(schedule.order["begin"]),
            "commit_count": len(schedule.order["commit"]),
            "word_count": len(self.everything),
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
    def python_routines(self) -> list[Callable[[int], None]]:
        """They are given the clock's address, as compiled routines are, but have a proxy in its place."""
        values = self._memory.buffer.values
        clock = Proxy(CLOCK, self._memory.clock_binding, values)

        def routine(node: Node, phase: str) -> Callable[[int], None]:
            method, block = node.equations.methods[phase], Proxy(node.equations.shape(phase), node.binding, values)
            return lambda _: method(block, clock)

        return [routine(node, phase) for node, phase in self.calls]


def _loops(schedule: Schedule, units: dict[int, str], store_outlets: list[int]) -> list[tables.Loop]:
    torn_by = collections.defaultdict(list)
    for cell, writer in schedule.tears.items():
        unit, is_outlet = units[cell], cell in store_outlets
        tolerance = writer.equations.owner.inlet_tolerance if is_outlet else TOLERANCE
        floor = _FLOW_FLOOR if unit == "kg/s" else _FLOOR_FACTOR * floor_of(unit)
        scale = _TEMPERATURE_SCALES.get(unit) or _SMALLEST_SCALE * floor
        is_wanted = unit == "kg/s" and any(use.cell == cell and use.path[-1][:7] == "wanted_" for use in writer.uses)
        kinds = (unit in _TEMPERATURE_SCALES, is_outlet, is_wanted)
        torn_by[writer].append((cell, *kinds, tolerance, floor, scale))
    loops, first = [], 0
    for members in schedule.loops:
        if unknowns := [(index, *row) for index, node in enumerate(members, first) for row in torn_by.get(node, ())]:
            size = len(unknowns)
            space = (tables.Vertex * (size + 2))(), (c_double * (size + 1) ** 2)()
            valves = [node.binding["_held"] for node in members if "_held" in node.binding]
            rows = table(tables.Unknown, unknowns)
            can_hold = bool(valves) or any(row.is_wanted_flow for row in rows)
            counts = (first, first + len(members), size, can_hold, len(valves))
            loops.append(tables.Loop(*counts, table(c_int64, valves), rows, *space))
        first += len(members)
    return loops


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
