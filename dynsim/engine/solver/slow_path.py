"""The slow path, for a loop that plain iteration does not settle in a step."""

import math
from typing import Any

from dynsim.engine.solver import tables
from dynsim.engine.solver.calls import notify, stop
from dynsim.engine.solver.newton import forget_slopes, newton
from dynsim.engine.solver.simplicial import FOUND, OVER, follow_path
from dynsim.engine.solver.tables import WORD_BITS
from dynsim.engine.solver.unknowns import evaluate, rescale
from dynsim.model.equations import unchecked

# A weaker pull would let a loop with no solution run off until its residual looks small beside it.
_FIRST_PULL, _WEAKEST_PULL, _MOST_ROUNDS = 1e-4, 1e-8, 6
_MOST_LOSSES = 5
_DIVERGED = 1e15
_FIRST_MESH, _FINEST_MESH, _MOST_RESTARTS, _PIVOTS_PER_UNKNOWN = 0.3, 1e-13, 60, 200


@unchecked
def _begin(machine: Any, loop: Any) -> None:
    for row in range(loop.size):
        unknown = loop.unknowns[row]
        value = machine.values[unknown.cell]
        value = value if abs(value) < _DIVERGED else 0.0
        unknown.guess = unknown.anchor = value
        unknown.scale = unknown.least_scale
        unknown.largest = abs(value)
        # Flows and powers must not be steered below zero.
        unknown.lowest = -math.inf if unknown.is_temperature or value < 0.0 else 0.0


@unchecked
def _search(machine: Any, loop: Any, is_first: bool) -> bool:
    """Newton's method is quick but may go astray. Merrill's is slow but sure, and gives it ever better starts."""
    unknowns, mesh, pivots = loop.unknowns, _FIRST_MESH, _PIVOTS_PER_UNKNOWN * (loop.size + 1)
    losses = 0
    for row in range(loop.size):
        unknowns[row].start = unknowns[row].guess
    for turn in range(2 * _MOST_RESTARTS):
        if turn > 0:
            for row in range(loop.size):
                unknown = unknowns[row]
                unknown.guess, unknown.largest = unknown.start, max(abs(unknown.start), abs(unknown.anchor))
        if evaluate(machine, loop):
            return True
        if mesh < _FINEST_MESH or losses == _MOST_LOSSES:
            break
        if is_first or turn > 0:
            rescale(loop)
            forget_slopes(loop)
        if turn % 2 == 0:
            loop.seeks_stable = turn % 4 == 0
            if newton(machine, loop):
                return True
            continue
        machine.status.restarts += 1
        outcome = follow_path(machine, loop, mesh, pivots)
        if outcome == OVER:
            return True
        if outcome == FOUND:
            mesh *= 0.2
        else:  # the way is long, down a narrow valley
            mesh, pivots, losses = 2.0 * mesh, 2 * pivots, losses + 1
    return False


@unchecked
def _finish(machine: Any, loop: Any) -> None:
    """Pass the solution on to the blocks beyond the loop."""
    for row in range(loop.size):
        unknown = loop.unknowns[row]
        if not unknown.is_store_outlet:  # whose readers go by the guess, and whose store books the difference
            machine.values[unknown.cell] = unknown.result
    notify(machine, machine.routines[loop.first_routine].first_watch, machine.routines[loop.end_routine - 1].end_watch)
    for index in range(loop.first_routine, loop.end_routine):
        machine.due[index // WORD_BITS] &= ~(1 << (index % WORD_BITS))


@unchecked
def _hold(machine: Any, loop: Any, is_held: float) -> None:
    """Have valves and wanted flows stay as they are guessed. That gives up their laws, but no mass or energy."""
    loop.is_held = is_held
    for row in range(loop.valve_count):
        machine.values[loop.valves[row]] = is_held


@unchecked
def solve_loop(machine: Any, loop: Any) -> None:
    """Compiled apart from the main loop, which stays small. `machine.status` tells how it went."""
    status = machine.status
    status.hard_loops += 1
    _begin(machine, loop)
    loop.pull, rounds = _FIRST_PULL, 0
    while True:
        is_found = _search(machine, loop, rounds == 0)
        rounds += 1
        is_stuck = not is_found or rounds == _MOST_ROUNDS
        if status.reason != tables.RUNNING or loop.error <= 1.0 or (is_stuck and (loop.is_held or not loop.can_hold)):
            break
        loop.pull = max(0.01 * loop.pull, _WEAKEST_PULL)
        if is_stuck:
            _hold(machine, loop, 1.0)
            loop.pull, rounds = _FIRST_PULL, 0
        for row in range(loop.size):
            unknown = loop.unknowns[row]
            unknown.anchor = unknown.guess = max(unknown.guess, unknown.lowest)
    if status.reason == tables.RUNNING:
        if loop.error > 1.0:
            stop(machine, tables.NO_CONVERGENCE, loop.first_routine)
        else:
            _finish(machine, loop)
    if loop.is_held:
        if status.holds == 0:
            status.first_hold = status.steps_done
        status.holds += 1
        _hold(machine, loop, 0.0)
