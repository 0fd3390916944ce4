"""The slow path, for the steps in which plain iteration does not settle a loop."""

import math
from typing import Any

from dynsim.engine.jit.primitives import call_routine, lowest_bit
from dynsim.engine.solver import tables
from dynsim.engine.solver.calls import HUGE, make_due, notify, run, stop
from dynsim.engine.solver.schedule import TOLERANCE
from dynsim.engine.solver.tables import WORD_BITS
from dynsim.model.equations import unchecked

_SECANT_PASSES, _BRACKETING_PASSES, MOST_PASSES = 40, 400, 3000
_PINNING_PASSES, _PINNED_TRIALS, _PINNED_CALLS_PER_BLOCK = (39, 120, 399), 120, 100
_STEEPEST = 100.0


@unchecked
def _relax(machine: Any) -> bool:
    """For loops that plain iteration does not settle: pass over all blocks, and steer the torn values."""
    values, tears = machine.values, machine.tears
    machine.status.relaxations += 1
    for attempt in range(MOST_PASSES):
        for row in range(machine.tear_count):
            tears[row].guess = values[tears[row].cell]
        for routine in range(machine.step_count):
            machine.due[routine // WORD_BITS] &= ~(1 << (routine % WORD_BITS))
            if run(machine, routine, False) < 0:
                return False
        machine.status.calls += machine.step_count
        unsettled = 0
        for word in range(machine.word_count):
            unsettled |= machine.due[word]
        if unsettled == 0:
            return True
        if attempt in _PINNING_PASSES:
            if _pin_each(machine):
                return True
            if machine.status.reason != tables.RUNNING:
                return False
            continue
        _steer(machine, attempt)
        if notify(machine, 0, machine.watch_count) < 0:
            return False
    return stop(machine, tables.NO_CONVERGENCE, 0)


@unchecked
def _secant_share(machine: Any) -> float:
    """Anderson's weight for the last pass but one: the share that best cancels the scaled residuals."""
    values = machine.values
    along = length = 0.0
    for row in range(machine.tear_count):
        tear = machine.tears[row]
        result = values[tear.cell]
        scale = max(abs(result), abs(tear.guess), abs(tear.last_guess + tear.last_residual)) + tear.floor
        if scale < HUGE:
            residual = (result - tear.guess) / scale
            change = residual - tear.last_residual / scale
            along += residual * change
            length += change * change
    return min(max(along / length, -1000.0), 1.0) if length > 0.0 else 0.0


@unchecked
def _steer(machine: Any, attempt: int) -> None:
    """Choose the next guesses: by a secant through all torn values, then one by one within shrinking bounds."""
    values = machine.values
    share = _secant_share(machine) if 0 < attempt < _SECANT_PASSES else 0.0
    for row in range(machine.tear_count):
        tear = machine.tears[row]
        cell = tear.cell
        guess, result, last_guess, last_residual = tear.guess, values[cell], tear.last_guess, tear.last_residual
        residual = result - guess
        if not abs(residual) < HUGE:
            tear.last_guess = tear.last_residual = 0.0
            continue
        if attempt < _SECANT_PASSES:
            move = residual - (share * (result - last_guess - last_residual) if share != 0.0 else 0.0)
            tear.largest_move = abs(residual)
        elif attempt < _BRACKETING_PASSES:
            slope = (last_residual - residual) / (guess - last_guess) if guess != last_guess else 1.0
            move = residual / max(slope, 0.02) if slope > 0.0 else residual
            if residual * last_residual < 0.0:
                tear.largest_move = 0.5 * max(abs(guess - last_guess), 0.1 * tear.largest_move)
            else:
                tear.largest_move = 1.3 * tear.largest_move if tear.largest_move > 0.0 else abs(residual)
            move = min(max(move, -tear.largest_move), tear.largest_move)
        else:
            move = residual * 30.0 / (attempt - _BRACKETING_PASSES + 60.0)
        tear.last_guess, tear.last_residual = guess, residual
        # Flows and powers must not be steered below zero.
        values[cell] = max(guess + move, 0.0) if guess >= 0.0 and result >= 0.0 else guess + move


@unchecked
def _pin_each(machine: Any) -> bool:
    """Try each torn value as the one unknown on which the rest depends, starting with the last that served."""
    tears = machine.tear_count
    for turn in range(tears):
        tear = (machine.status.last_pinned + turn) % tears
        if _find_root(machine, machine.tears[tear].cell, machine.tears[tear].floor):
            machine.status.last_pinned = tear
            return True
        if machine.status.reason != tables.RUNNING:
            break
    return False


@unchecked
def _writer_of(machine: Any, cell: int) -> int:
    for routine in range(machine.step_count):
        for watch in range(machine.routines[routine].first_watch, machine.routines[routine].end_watch):
            if machine.watches[watch].cell == cell:
                return routine
    return 0


@unchecked
def _settle_pinned(machine: Any, cell: int, writer: int, guess: float) -> float:
    """Iterate with one cell held at a guess. Returns what its writer makes it, or NaN if the rest does not settle."""
    values, routines, due = machine.values, machine.routines, machine.due
    for routine in range(machine.step_count):
        if routine == writer or routines[routine].end_outlet > 0:  # a store must follow even a small move
            make_due(machine, routine)
    values[cell] = result = guess
    notify(machine, routines[writer].first_watch, routines[writer].end_watch)
    word, calls_left = 0, _PINNED_CALLS_PER_BLOCK * machine.step_count
    while word < machine.word_count:
        bits = due[word]
        if bits == 0:
            word += 1
            continue
        if calls_left == 0:
            return math.nan
        calls_left -= 1
        machine.status.calls += 1
        due[word] = bits & (bits - 1)
        routine = word * WORD_BITS + lowest_bit(bits)
        if not call_routine(machine, routines[routine].function, routines[routine].record, machine.clock_address):
            stop(machine, tables.RAISED, routine)
            return math.nan
        if routine == writer:
            result, values[cell] = values[cell], guess
        word = min(word, notify(machine, routines[routine].first_watch, routines[routine].end_watch))
        if word < 0:
            return math.nan
    return result


@unchecked
def _find_root(machine: Any, cell: int, floor: float) -> bool:
    """Solve for one torn value: stride until its residual changes sign, then close in by the Illinois method."""
    writer, guess = _writer_of(machine, cell), machine.values[cell]
    last = last_residual = other = other_residual = 0.0
    for _ in range(_PINNED_TRIALS):
        result = _settle_pinned(machine, cell, writer, guess)
        residual, tolerance = result - guess, TOLERANCE * abs(guess) + floor
        if not abs(residual) < HUGE:
            break
        if residual * last_residual < 0.0:
            other, other_residual = last, last_residual
        else:
            other_residual *= 0.5
        is_closed = other_residual != 0.0 and abs(guess - other) <= tolerance
        # The other values settle only to the tolerance, which a steep loop magnifies.
        if abs(residual) <= tolerance * (_STEEPEST if is_closed else 1.0):
            machine.values[cell] = result
            return True
        if is_closed:  # on a jump, or on a root that a store has since moved
            other_residual = last_residual = 0.0
        if other_residual != 0.0:
            move = (other - guess) * residual / (residual - other_residual)
        elif last_residual == 0.0:
            move = residual
        else:
            strides = residual / (last_residual - residual) if abs(residual) < abs(last_residual) else 4.0
            move = (guess - last) * min(strides, 4.0)
        last, last_residual = guess, residual
        guess = max(guess + move, 0.0) if guess >= 0.0 and result >= 0.0 else guess + move
    make_due(machine, writer)
    return False


@unchecked
def relax(machine: Any, _: Any) -> None:
    """Compiled apart from the loop, which stays small. `machine.status` tells how it went."""
    _relax(machine)
