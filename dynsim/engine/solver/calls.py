"""Calling one block, and passing on what it changed. A block is due when its bit in `machine.due` is set."""

from typing import Any

from dynsim.engine.jit.primitives import call_routine
from dynsim.engine.solver.tables import NOT_A_NUMBER, RAISED, WORD_BITS
from dynsim.model.equations import unchecked

HUGE = 1e300
_SHORTEST_STRETCH, _LONGEST_STRETCH = 0.1, 6.0


@unchecked
def stop(machine: Any, reason: int, detail: int) -> bool:
    machine.status.reason = reason
    machine.status.detail = detail
    return False


@unchecked
def make_due(machine: Any, index: int) -> None:
    machine.due[index // WORD_BITS] |= 1 << (index % WORD_BITS)


@unchecked
def notify(machine: Any, first_watch: int, end_watch: int) -> int:
    """Make the readers of changed cells due. Returns the lowest word touched, or -1 on meeting a NaN."""
    values, bits, lowest = machine.values, machine.bits, 1 << 30
    while first_watch < end_watch:
        watch = machine.watches[first_watch]
        if bits[watch.cell] != bits[watch.seen_cell]:
            value, seen = values[watch.cell], values[watch.seen_cell]
            if not abs(value - seen) <= watch.tolerance * min(abs(value), abs(seen)) + watch.floor:
                values[watch.seen_cell] = value
                if value != value:
                    stop(machine, NOT_A_NUMBER, watch.cell)
                    return -1
                machine.due[watch.word] |= watch.bits
                lowest = min(lowest, watch.word)
        first_watch += 1
    return lowest


@unchecked
def _settle_outlets(machine: Any, index: int) -> None:
    """After a store's step: keep outlets that hardly moved, and steer the others by a secant through its last call."""
    values, routine = machine.values, machine.routines[index]
    for row in range(routine.first_outlet, routine.end_outlet):
        outlet = machine.outlets[row]
        guess = outlet.guess
        residual = values[outlet.cell] - guess
        if abs(residual) <= outlet.tolerance * abs(guess):
            values[outlet.cell] = guess
        else:
            moved, fallen = guess - outlet.last_guess, outlet.last_residual - residual
            if outlet.last_residual != 0.0 and moved != 0.0:
                stretch = moved / fallen if moved * fallen > 0.0 else _LONGEST_STRETCH
                values[outlet.cell] = guess + residual * min(max(stretch, _SHORTEST_STRETCH), _LONGEST_STRETCH)
                make_due(machine, index)
            outlet.last_guess, outlet.last_residual = guess, residual


@unchecked
def call(machine: Any, index: int) -> bool:
    routine = machine.routines[index]
    return call_routine(machine, routine.function, routine.record, machine.clock_address) or stop(
        machine, RAISED, index
    )


@unchecked
def run(machine: Any, index: int) -> int:
    """Call one block's step and pass its changes on. Returns as `notify` does."""
    routine = machine.routines[index]
    if routine.end_outlet == 0:
        if not call(machine, index):
            return -1
    else:
        for row in range(routine.first_outlet, routine.end_outlet):
            machine.outlets[row].guess = machine.values[machine.outlets[row].cell]
        if not call(machine, index):
            return -1
        _settle_outlets(machine, index)
    return notify(machine, routine.first_watch, routine.end_watch)
