"""The one loop that runs every plant. It is compiled once, and also runs as it stands, in Python."""

import struct
from typing import Any

from dynsim.engine.jit.primitives import call_routine, lowest_bit
from dynsim.engine.solver import tables
from dynsim.engine.solver.calls import HUGE, call, notify, run, stop
from dynsim.engine.solver.tables import WORD_BITS
from dynsim.inputs import WEATHER_COLUMNS
from dynsim.model.equations import unchecked

_WEATHER = len(WEATHER_COLUMNS)
_DNI, _GHI, _DHI = (WEATHER_COLUMNS.index(name) for name in ("dni", "ghi", "dhi"))
_TRICKLE = 1e-9  # kg/s, below which a stream's range does not matter
_HUGE_BITS, _ALL_BUT_SIGN = struct.unpack("q", struct.pack("d", HUGE))[0], 2**63 - 1


@unchecked
def _run_each(machine: Any, first: int, count: int) -> bool:
    """Run some begins or commits. Their watches lie side by side, and nothing need hear of them until all have run."""
    for index in range(first, first + count):
        if not call(machine, index):
            return False
    return notify(machine, machine.routines[first].first_watch, machine.routines[first + count].first_watch) >= 0


@unchecked
def _converge(machine: Any) -> bool:
    """Run the first block that is due until none is, so that inner loops settle before their consumers run."""
    due, words = machine.due, machine.word_count
    for row in range(machine.outlet_count):
        machine.outlets[row].last_residual = 0.0
    word = calls = current_loop = budget = 0
    while word < words:
        bits = due[word]
        if bits == 0:
            word += 1
            continue
        index = word * WORD_BITS + lowest_bit(bits)
        routine = machine.routines[index]
        if routine.loop != current_loop:
            current_loop, budget = routine.loop, calls + routine.loop_budget
        if calls == budget and current_loop != 0:
            slow_path = machine.routines[machine.slow_path]
            call_routine(machine, slow_path.function, slow_path.record, current_loop)
            if machine.status.reason != tables.RUNNING:
                return False
            continue
        calls += 1
        due[word] = bits & (bits - 1)
        word = min(word, run(machine, index))
        if word < 0:
            return False
    machine.status.calls += calls
    return True


@unchecked
def _load_boundaries(machine: Any, step: int) -> bool:
    values, clock = machine.values, machine.clock_cell
    row, profiles = step - machine.status.piece_start, machine.profile_count
    for column in range(_WEATHER):
        values[clock + column] = machine.weather[row * _WEATHER + column]
    values[clock + _WEATHER] = step * values[clock + _WEATHER + 1]
    beam_factor = values[machine.beam_factor_cell]
    if beam_factor != 1.0:
        values[clock + _DNI] *= beam_factor
        values[clock + _GHI] -= (1.0 - beam_factor) * max(values[clock + _GHI] - values[clock + _DHI], 0.0)
    for column in range(profiles):
        cell = machine.profile_cells[column]
        values[cell] = machine.profiles[row * profiles + column] * values[cell + 1]
    for word in range(machine.word_count):
        machine.due[word] |= machine.restless[word]
    boundaries = machine.routines[machine.slow_path]
    return notify(machine, boundaries.first_watch, boundaries.end_watch) >= 0


@unchecked
def _check_and_add_ports(machine: Any) -> bool:
    values = machine.values
    for row in range(machine.backflow_count):
        if values[machine.backflows[row]] > 0.0:
            return stop(machine, tables.BACKFLOW, machine.backflows[row])
    for row in range(machine.stream_count):
        stream = machine.streams[row]
        flow, enthalpy = values[stream.flow], values[stream.enthalpy]
        machine.stream_totals[row] += flow * enthalpy
        margin = stream.half_width - abs(enthalpy - stream.middle)
        if min(flow, margin) < 0.0 and (flow < 0.0 or flow > _TRICKLE):
            return stop(machine, tables.BAD_STREAM, row)
    for row in range(machine.power_count):
        link = machine.powers[row]
        power = values[link.power]
        if power != 0.0:
            is_uphill = power > 1e-3 and values[link.needed_temperature] > values[link.offered_temperature] + 1e-5
            if is_uphill or power < -1e-3 or power > values[link.available] * (1.0 + 1e-7) + 1e-3:
                return stop(machine, tables.BAD_POWER, row)
    return True


@unchecked
def _add_up(machine: Any) -> bool:
    values, totals = machine.values, machine.totals
    headroom = 0  # turns negative for a huge number or a NaN; on integers, that is three vector instructions
    for cell in range(machine.totalled_count):
        totals[cell] += values[cell]
        headroom |= _HUGE_BITS - (machine.bits[cell] & _ALL_BUT_SIGN)
    for row in range(machine.charge_count):
        charge = machine.charges[row]
        machine.charge_totals[row] += values[charge.rate] * values[charge.quantity]
    return headroom >= 0 or stop(machine, tables.NOT_A_NUMBER, -1)


@unchecked
def _step(machine: Any, step: int) -> bool:
    values = machine.values
    if not (
        _load_boundaries(machine, step)
        and _run_each(machine, machine.step_count, machine.begin_count)
        and _converge(machine)
        and _check_and_add_ports(machine)
        and _run_each(machine, machine.step_count + machine.begin_count, machine.commit_count)
        and _add_up(machine)
    ):
        return False
    width = machine.recorded_count
    first = (step - machine.status.rows_start) * width
    for column in range(width):
        machine.rows[first + column] = values[machine.recorded[column]]
    machine.status.steps_done = step + 1
    for row in range(machine.condition_count):
        condition = machine.conditions[row]
        value, threshold = values[condition.cell], condition.threshold
        if value > threshold if condition.is_above else value < threshold:
            return stop(machine, tables.CONDITION, row)
    return True


@unchecked
def advance(machine: Any) -> None:
    machine.status.reason = tables.RUNNING
    for step in range(machine.status.steps_done, machine.status.last_step):
        if not _step(machine, step):
            break
