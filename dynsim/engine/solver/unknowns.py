"""One loop as a system of equations: its torn values are unknowns, and a pass over its blocks gives their residuals.

A residual is what the loop makes of a guess, less that guess, over the unknown's scale. It includes a slight pull
towards an anchor, which acts as a little inertia. Where many values solve a loop, the pull picks the nearest.
"""

import math
from typing import Any

from dynsim.engine.jit.primitives import call_routine
from dynsim.engine.solver.calls import HUGE, stop
from dynsim.engine.solver.tables import NOT_A_NUMBER, RAISED
from dynsim.model.equations import unchecked

_LAST_RESORT_SLACK = 50.0  # for blocks that iterate inside themselves, and so are slightly rough


@unchecked
def evaluate(machine: Any, loop: Any) -> bool:
    """Find the residuals of the guesses. True if the search is over: they are within tolerance, or a block failed."""
    values, unknowns = machine.values, loop.unknowns
    for row in range(loop.size):
        values[unknowns[row].cell] = max(unknowns[row].guess, unknowns[row].lowest)
    row = 0
    for index in range(loop.first_routine, loop.end_routine):
        routine = machine.routines[index]
        if not call_routine(machine, routine.function, routine.record, machine.clock_address):
            return not stop(machine, RAISED, index)
        while row < loop.size and unknowns[row].writer == index:
            unknown = unknowns[row]
            unknown.result = unknown.anchor if loop.is_held and unknown.is_wanted_flow else values[unknown.cell]
            # All readers see the guess, so that flows add up, and a store's readers agree with what it books.
            values[unknown.cell] = max(unknown.guess, unknown.lowest)
            row += 1
    machine.status.calls += loop.end_routine - loop.first_routine
    error = pulled_error = 0.0
    for row in range(loop.size):
        unknown = unknowns[row]
        given, result = max(unknown.guess, unknown.lowest), unknown.result
        if math.isnan(result):
            return not stop(machine, NOT_A_NUMBER, unknown.cell)
        if max(abs(result), abs(given)) < HUGE:
            pulled = result + loop.pull * (unknown.anchor - given)
            allowed = unknown.tolerance * abs(given) + unknown.floor
            if loop.is_held and not unknown.is_store_outlet:
                allowed *= _LAST_RESORT_SLACK
            unknown.residual = (pulled - unknown.guess) / unknown.scale
            unknown.error = abs(result - given) / allowed
            pulled_error = max(pulled_error, abs(pulled - given) / allowed)
            unknown.largest = max(unknown.largest, abs(result))
            if result < 0.0:
                unknown.lowest = -math.inf
        else:  # an unlimited supply, say, which can only be passed on as it is
            unknown.residual, unknown.error = 0.0, 0.0 if result == given else HUGE
            unknown.guess = unknown.base = unknown.anchor = unknown.start = result
            pulled_error = max(pulled_error, unknown.error)
        error = max(error, unknown.error)
    loop.error = error
    return pulled_error <= 1.0


@unchecked
def rescale(loop: Any) -> None:
    """Measure each unknown against the most that it has lately been. A temperature has no natural zero."""
    for row in range(loop.size):
        unknown = loop.unknowns[row]
        if not unknown.is_temperature:
            scale = max(unknown.largest, unknown.least_scale)
            unknown.residual *= unknown.scale / scale
            unknown.scale, unknown.largest = scale, 0.5 * scale
