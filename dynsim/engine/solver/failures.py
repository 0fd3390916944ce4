"""Saying why a step failed: when, in which block, and with which value."""

import traceback
from pathlib import Path
from typing import Protocol

import numpy as np

from dynsim.engine.jit.primitives import call_routine
from dynsim.engine.memory.allocation import Memory
from dynsim.engine.memory.variables import Variables
from dynsim.engine.solver import tables
from dynsim.engine.solver.program import Program
from dynsim.fluids import lookups
from dynsim.inputs import Timeline
from dynsim.inputs.time import clock
from dynsim.model.equations import BlockFailure
from dynsim.model.ports import FLUID
from dynsim.support.errors import SimulationError

HELD = "Mixing valves and wanted flows were held for a step"
_FRAMEWORK = str(Path(__file__).parents[2]) + "/"


class _Stopped(Protocol):
    """A machine as its loop left it."""

    memory: Memory
    program: Program
    variables: Variables
    values: np.ndarray


def at_step(timeline: Timeline, step: int, failure: str) -> SimulationError:
    moment = clock.show(timeline.start + step * timeline.step, timeline.timezone)
    return SimulationError(f"at {moment} (step {step + 1}): {failure}")


def held_note(timeline: Timeline, count: int, first_step: int) -> str:
    moment = clock.show(timeline.start + first_step * timeline.step, timeline.timezone)
    return (
        f"{HELD} {count:,} {'time' if count == 1 else 'times'}, first at {moment}, because the solver found no state "
        "that meets their laws. Mass and energy are conserved. If that is often, put a pipe or a tank into their loop."
    )


def raised(machine: _Stopped, error: Exception | None, routine: int) -> str:
    if error is None:
        node, phase = machine.program.calls[routine]
        return f"{node.block}: {node.equations.owner.__name__}.{phase} failed in compiled code, though not in Python"
    frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
    runs = [frame.f_locals["function"] for frame in frames if frame.f_code is call_routine.__code__]
    if not runs or runs[-1] == len(machine.program.calls):
        raise error
    node, phase = machine.program.calls[runs[-1]]
    if isinstance(error, BlockFailure):
        return f"{node.block}: {error}"
    stack = traceback.extract_tb(error.__traceback__)
    frame = [each for each in stack if not Path(each.filename).as_posix().startswith(Path(_FRAMEWORK).as_posix() + "/")]
    last = (frame or stack)[-1]
    place = f"{Path(last.filename).name}:{last.lineno}" + (f" ({last.line})" if last.line else "")
    kind = "ZeroDivisionError" if isinstance(error, FloatingPointError) else type(error).__name__
    return f"{node.block}: {node.equations.owner.__name__}.{phase} failed at {place}: {kind}: {error}"


def found_by_loop(machine: _Stopped, reason: int, detail: int) -> str:
    describe = {
        tables.NOT_A_NUMBER: _not_a_number,
        tables.NO_CONVERGENCE: _no_convergence,
        tables.BAD_STREAM: _bad_stream,
        tables.BAD_POWER: _bad_power,
        tables.BACKFLOW: _backflow,
    }
    return describe[reason](machine, detail)


def _name_of(machine: _Stopped, cell: int) -> str:
    """The cell's name at the block that writes it."""
    names = [
        name
        for name, cells in machine.memory.names.items()
        if (cell in cells if isinstance(cells, range) else cell == cells)
    ]
    writers = (node.block for node in machine.memory.nodes for use in node.uses if use.writes and use.cell == cell)
    writer = next(writers, "")
    return next((name for name in names if name.startswith(f"{writer}.")), names[0] if names else "a flow")


def _not_a_number(machine: _Stopped, cell: int) -> str:
    if cell < 0:
        cell = int(np.flatnonzero(~(np.abs(machine.values[: machine.memory.totalled]) < 1e300))[0])
    return f"{_name_of(machine, cell)} is {machine.values[cell]:g}; a block's outputs and ports must stay finite"


def _no_convergence(machine: _Stopped, first_routine: int) -> str:
    loop = next(each for each in machine.program.loops if each.first_routine == first_routine)
    worst = max(loop.unknowns[: loop.size], key=lambda unknown: unknown.error)
    blocks = dict.fromkeys(node.block for node, _ in machine.program.calls[first_routine : loop.end_routine])
    unit = "" if machine.memory.units[worst.cell] == "1" else f" {machine.memory.units[worst.cell]}"
    return (
        f"the loop through {', '.join(blocks)} does not converge: {_name_of(machine, worst.cell)} is "
        f"{worst.guess:.6g}{unit} with a residual of {worst.residual * worst.scale:.3g}{unit}; "
        "take on/off decisions in begin, or put a lag or a store into the loop"
    )


def _bad_stream(machine: _Stopped, row: int) -> str:
    port = [link.source for link in machine.memory.assembly.links if link.kind == FLUID][row]
    flow, value = (machine.variables.read(f"{port.name}.{name}") for name in ("mass_flow", "temperature"))
    if flow < 0:
        setter = _name_of(machine, machine.memory.names[f"{port.name}.mass_flow"])
        return f"{setter} is {flow:.6g} kg/s; flows cannot run backwards"
    lowest, highest = port.fluid.temperature_range
    is_cold = machine.variables.read(f"{port.name}.enthalpy") < port.table[lookups.LOWEST_ENTHALPY]
    limit = f"below its lower limit of {lowest:.1f} °C" if is_cold else f"above its upper limit of {highest:.1f} °C"
    hint = (
        ", where it would boil; raise its pressure or limit the heat"
        if port.fluid.name == "water" and not is_cold
        else ""
    )
    return f"{port.block}: {port.fluid} leaves {port.name} at {value:.1f} °C, {limit}{hint}"


def _bad_power(machine: _Stopped, row: int) -> str:
    _, source, target = [link for link in machine.memory.assembly.links if link.kind != FLUID][row]

    def read(name: str) -> float:
        return float(machine.variables.read(f"{source.name}.{name}"))

    taking = f"{target.name} takes {read('power'):.6g} W from {source.name}"
    if read("power") < 0:
        return f"{taking}; power cannot flow backwards"
    if read("power") > read("available") * (1 + 1e-7) + 1e-3:
        return f"{taking}, which has only {read('available'):.6g} W available"
    return (
        f"{taking} at {read('needed_temperature'):.2f} °C, but the heat is offered at only {read('temperature'):.2f} °C"
    )


def _backflow(machine: _Stopped, cell: int) -> str:
    branch = machine.memory.backflows[cell]
    flows = machine.memory.assembly.flows
    blocks = ", ".join(dict.fromkeys(port.block for port, name in flows.branch_of.items() if name == branch))
    return (
        f"{flows.balances[branch][0]}: its other branches differ by {machine.values[cell]:.6g} kg/s, so the "
        f"flow through {blocks} would have to run backwards; limit the pumps or valves of the other branches"
    )
