"""Taking an FMU through one step of the plant. It is compiled once for all FMUs, and also runs as it stands.

An FMU cannot go back, but the engine repeats steps to explain a failure. So the outputs of recent steps are kept on a
tape, and a step that the FMU has taken already is played from there.
"""

from ctypes import POINTER, Structure, c_double, c_int64
from typing import Any

import numpy as np

from dynsim.engine.externals import MOST_STEPS_A_CALL
from dynsim.engine.jit.outside_calls import call_c
from dynsim.model.equations import fail, unchecked

OK, WARNING, DISCARD, ERROR, FATAL = range(5)
WANTS_TO_END = 6
FLOAT64, FLOAT32, INTEGER, BOOLEAN = range(4)


class Channel(Structure):
    """One input or output. Those of type Float64 go together; each of the others goes alone, by `function`."""

    _fields_ = (
        *((name, c_double) for name in ("factor", "offset", "start", "lowest", "highest", "sent")),
        *((name, c_int64) for name in ("function", "reference", "encoding", "sign_bit", "is_awaited")),
    )
    changing = ("sent",)


class Side(Structure):
    """The inputs, or the outputs. `references` is the address of those of the first `together` channels."""

    _fields_ = (
        ("channels", POINTER(Channel)),
        ("values", POINTER(c_double)),
        *((name, c_int64) for name in ("count", "together", "function", "references", "reference_count")),
    )


class Table(Structure):
    """`numbers` and `bits` are the same working space, which lies at `address`."""

    _fields_ = (
        ("owner", c_int64),  # for `call_external`
        ("inputs", POINTER(Side)),
        ("outputs", POINTER(Side)),
        *((name, POINTER(c_double)) for name in ("is_commit", "tape", "numbers")),
        ("bits", POINTER(c_int64)),
        *((name, c_int64) for name in ("address", "instance", "do_step", "end_initialisation", "never_rewinds")),
        *((name, c_int64) for name in ("substeps", "awaits_signals", "steps_taken", "steps_taped", "status")),
        ("time", c_double),
    )
    changing = ("steps_taken", "steps_taped", "status", "time")


@unchecked
def _check(fmu: Any, status: int) -> None:
    if status < OK or status > WARNING:
        fmu.status = status
        fail("the FMU failed")


@unchecked
def _send(fmu: Any, is_early: bool) -> None:
    side = fmu.inputs[0]
    for index in range(side.count):
        channel, given = side.channels[index], side.values[index]
        value = (given - channel.offset) / channel.factor
        if is_early and channel.is_awaited and given == 0.0:
            value = channel.start
        if index < side.together:
            fmu.numbers[index] = value
            if index == side.together - 1:
                arguments = (fmu.instance, side.references, side.reference_count, fmu.address, side.together)
                _check(fmu, call_c(side.function, arguments))
        elif value != channel.sent:
            channel.sent = value
            # The low bytes come first, so an integer of any size can be read from the start of the cell.
            if channel.encoding == FLOAT64:
                fmu.numbers[0] = value
            elif channel.encoding == FLOAT32:
                fmu.bits[0] = int(np.float32(value).view(np.int32))
            elif channel.encoding == BOOLEAN:
                fmu.bits[0] = 1 if value > 0.0 else 0
            else:
                fmu.bits[0] = round(min(max(value, channel.lowest), channel.highest))
            _check(fmu, call_c(channel.function, (fmu.instance, channel.reference, 1, fmu.address, 1)))


@unchecked
def _fetch(fmu: Any, first: int) -> None:
    side = fmu.outputs[0]
    if side.together:
        arguments = (fmu.instance, side.references, side.reference_count, fmu.address, side.together)
        _check(fmu, call_c(side.function, arguments))
    for index in range(side.count):
        channel = side.channels[index]
        if index < side.together:
            value = fmu.numbers[index]
        else:
            fmu.bits[0] = 0
            _check(fmu, call_c(channel.function, (fmu.instance, channel.reference, 1, fmu.address, 1)))
            bits = (fmu.bits[0] ^ channel.sign_bit) - channel.sign_bit
            if channel.encoding == FLOAT32:
                value = np.float64(np.int32(bits).view(np.float32))
            else:
                value = float(bits) if channel.encoding == INTEGER else 1.0 if bits else 0.0
        fmu.tape[first + index] = value * channel.factor + channel.offset


@unchecked
def _advance(fmu: Any, step: int, dt: float) -> None:
    if step == 0:
        _check(fmu, call_c(fmu.end_initialisation, (fmu.instance,)))
    length, flags = dt / fmu.substeps, fmu.address
    fmu.bits[0] = 0
    for substep in range(fmu.substeps):
        fmu.time = step * dt + substep * length
        # FMI 2.0 takes the first four. FMI 3.0 adds: an event, the wish to end, an early return, and its time.
        arguments = (fmu.instance, fmu.time, length, fmu.never_rewinds, flags + 8, flags, flags + 9, flags + 16)
        _check(fmu, call_c(fmu.do_step, arguments))
        if fmu.bits[0]:
            _check(fmu, WANTS_TO_END)
    fmu.steps_taken = step + 1


@unchecked
def exchange(fmu: Any, clock: Any) -> None:
    """Called at the start of each step, and once more when the first has converged.

    Wired inputs have no value until then. An FMU that awaits them gives the outputs of its initialisation in the first
    step, and takes that step afterwards.
    """
    step, outputs = round(clock.time / clock.dt), fmu.outputs[0]
    first = (step % MOST_STEPS_A_CALL) * outputs.count
    is_commit = fmu.is_commit[0] > 0.0
    if step >= (fmu.steps_taken if is_commit else fmu.steps_taped):
        _check(fmu, fmu.status)
        is_early = step == 0 and fmu.awaits_signals > 0 and not is_commit
        fmu.time = clock.time
        _send(fmu, is_early)
        if not is_early:
            _advance(fmu, step, clock.dt)
        if not is_commit:
            _fetch(fmu, first)
            fmu.steps_taped = step + 1
    for index in range(outputs.count):
        outputs.values[index] = fmu.tape[first + index]
