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
_MOST_PIVOTS = 2_000_000  # times the unknowns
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
    for row in range(loop.size):
        unknowns[row].start = unknowns[row].guess
    for restart in range(_MOST_RESTARTS):
        if evaluate(machine, loop):
            return True
        if is_first or restart > 0:
            rescale(loop)
            forget_slopes(loop)
        if newton(machine, loop):
            return True
        machine.status.restarts += 1
        outcome = follow_path(machine, loop, mesh, pivots)
        if outcome == OVER:
            return True
        if outcome == FOUND:
            mesh *= 0.2
        else:  # the way is long, down a narrow valley
            mesh, pivots = 2.0 * mesh, min(2 * pivots, _MOST_PIVOTS // (loop.size + 1))
        for row in range(loop.size):
            unknowns[row].guess = unknowns[row].start
        if mesh < _FINEST_MESH:
            break
    return evaluate(machine, loop)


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
def solve_loop(machine: Any, loop: Any) -> None:
    """Compiled apart from the main loop, which stays small. `machine.status` tells how it went."""
    machine.status.hard_loops += 1
    _begin(machine, loop)
    loop.pull = _FIRST_PULL
    for attempt in range(_MOST_ROUNDS):
        is_found = _search(machine, loop, attempt == 0)
        if machine.status.reason != tables.RUNNING:
            return
        if loop.error <= 1.0:
            _finish(machine, loop)
            return
        if not is_found:
            break
        loop.pull = max(0.01 * loop.pull, _WEAKEST_PULL)
        for row in range(loop.size):
            unknown = loop.unknowns[row]
            unknown.anchor = unknown.guess = max(unknown.guess, unknown.lowest)
    stop(machine, tables.NO_CONVERGENCE, loop.first_routine)
