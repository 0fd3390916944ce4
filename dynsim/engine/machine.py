"""A plant laid out in memory and joined to the loop, ready to take steps."""

import ctypes
import functools
import time
import types
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from dynsim.engine.compiling import compile_together, solver_address
from dynsim.engine.interruptible import Interruptible
from dynsim.engine.jit.shapes import shape_of_table
from dynsim.engine.memory.allocation import Memory
from dynsim.engine.memory.variables import Variables
from dynsim.engine.solver import failures, loop, slow_path, tables
from dynsim.engine.solver.program import Program, port_tables
from dynsim.engine.solver.tables import WORD_BITS, table
from dynsim.inputs import Timeline, Weather
from dynsim.model.fields import Emission, Price
from dynsim.model.ports import FLUID
from dynsim.support.users_modules import is_ours

_PIECE = 65_536
_CALLS_BETWEEN_INTERRUPTS = 4_000_000
_SHAPE = shape_of_table(tables.Tables)
_ROWS_SLOT = _SHAPE.offsets["rows"]


class MachineState(NamedTuple):
    """All that changes as a machine runs. It may be restored in another process."""

    values: np.ndarray
    tripped: frozenset[str]
    overridden: frozenset[str]


class Machine:
    def __init__(
        self,
        memory: Memory,
        weather: Weather,
        timeline: Timeline,
        recorded: Sequence[int],
        announce: Callable[[str], None] | None,
    ) -> None:
        """Without `announce`, which hears what is being compiled, the equations run in Python."""
        self.memory, self.weather, self.timeline, self._announce = memory, weather, timeline, announce
        self.variables = Variables(memory)
        self.solve_seconds = 0.0
        self.tripped: frozenset[str] = frozenset()
        self.overridden: frozenset[str] = frozenset()
        self.recorded_inputs: dict[str, int] = {}  # their places in a row
        self._arrays: dict[str, np.ndarray] = {}
        self._tables = tables.Tables()
        self._slots = memoryview(self._tables).cast("B").cast("q")  # quicker to write than a ctypes pointer
        self._programs: dict[frozenset[str], Program] = {}
        self._piece = range(0)
        blocks = memory.assembly.blocks
        self._interruptible = Interruptible([name for name in blocks if not is_ours(type(blocks[name]).__module__)])
        self._longest_call = max(_CALLS_BETWEEN_INTERRUPTS // len(memory.nodes), 1)
        self.charges = [
            name for name, each in memory.assembly.members.items() if isinstance(each.field, Price | Emission)
        ]
        if announce:
            compile_together((node.equations for node in memory.nodes), announce)
        self._driven: dict[str, np.ndarray] = {}
        self._lay_out(recorded)
        self._point_charges()
        self.watch([])
        self._use_program()
        self._wake_all()
        if announce:
            self._scratch = (ctypes.c_void_p * 2)()
            scratch, pointer = ctypes.addressof(self._scratch), ctypes.c_void_p
            function = ctypes.CFUNCTYPE(ctypes.c_int32, pointer, pointer, pointer)(solver_address("loop", announce))
            self._compiled_loop = functools.partial(function, scratch, scratch + 8, ctypes.addressof(self._tables))

    def _lay_out(self, recorded: Sequence[int]) -> None:
        memory, buffer = self.memory, self.memory.buffer
        streams = sum(link.kind == FLUID for link in memory.assembly.links)
        ports = len(memory.assembly.flows.branch_of)
        lengths = {
            "totals": memory.totalled,
            "stream_totals": streams,
            "charge_totals": len(self.charges),
            "status": len(tables.Status._fields_),
            "due": (len(memory.nodes) + ports) // WORD_BITS + 1,
            "seen": sum(not use.writes for node in memory.nodes for use in node.uses) + 2 * ports,
        }
        regions = {name: buffer.cells([0.0] * length) for name, length in lengths.items()}
        buffer.close(memory.spare_cells())
        self.values, self._seen = buffer.values, regions.pop("seen")
        self._before_call = np.empty_like(self.values)
        self._status = tables.Status.from_buffer(self.values.data, 8 * regions.pop("status").start)
        for name, cells in regions.items():
            self._attach(**{name: (buffer.integers if name == "due" else self.values)[cells.start : cells.stop]})
        self._attach(values=self.values, bits=buffer.integers, recorded=np.array([*recorded, 0], dtype=np.int64))
        self._fill(
            status=ctypes.pointer(self._status),
            totalled_count=memory.totalled,
            recorded_count=len(recorded),
            charge_count=len(self.charges),
            beam_factor_cell=memory.names["weather.beam_factor"],
            clock_cell=memory.clock,
            clock_address=buffer.address(memory.clock),
            **port_tables(memory),
        )

    def _attach(self, **arrays: np.ndarray) -> None:
        self._arrays.update(arrays)
        for name, array in arrays.items():
            self._slots[_SHAPE.offsets[name]] = array.ctypes.data

    def _fill(self, **columns: Any) -> None:
        for name, column in columns.items():
            setattr(self._tables, name, column)

    def _point_charges(self) -> None:
        names, rows = self.memory.names, []
        for name in self.charges:
            charge: Any = self.memory.assembly.members[name].field
            rows.append((names[name], names[f"{name.rpartition('.')[0]}.{charge.of.name}"]))
        self._fill(charges=table(tables.Charge, rows))

    def _use_program(self) -> None:
        bypassed = frozenset(name for name in self.tripped if f"{name}.tripped" not in self.memory.bindings)
        if bypassed not in self._programs:
            nodes = [node for node in self.memory.nodes if node.name not in bypassed]
            nodes += [node for name in sorted(bypassed) for node in self.memory.bypasses(name)]
            program = Program(self.memory, nodes, self._seen)
            if self._announce:
                slow_path_address = solver_address("slow_path", self._announce)
                program.compile(self._announce, slow_path_address, ctypes.addressof(self._tables))
            self._programs[bypassed] = program
        self.program = self._programs[bypassed]
        self._fill(**self.program.columns)

    def _wake_all(self) -> None:
        cells = self.program.watched_cells
        self.values[self._seen.start : self._seen.start + len(cells)] = self.values[cells]
        self._arrays["due"][:] = 0
        self._make_all_due()

    def _make_all_due(self) -> None:
        self._arrays["due"][: len(self.program.everything)] = self.program.everything

    @property
    def steps_done(self) -> int:
        return self._status.steps_done

    @property
    def condition_met(self) -> int | None:
        """The index of the watched condition that ended the last `advance`, if one did."""
        return self._status.detail if self._status.reason == tables.CONDITION else None

    @property
    def effort(self) -> tuple[int, int, int]:
        """How often a block's `step` has run, a loop has taken the slow path, and Newton's method has gone astray."""
        return self._status.calls, self._status.hard_loops, self._status.restarts

    @property
    def holds(self) -> tuple[int, int]:
        """How often the solver's last resort has held a loop's controls, and in which step it first did."""
        return self._status.holds, self._status.first_hold

    def sums(self, name: str) -> np.ndarray:
        """Over time: of the cells (`totals`), of streams' enthalpy flows or of charges."""
        return self._arrays[name] * self.timeline.step

    def watch(self, conditions: Sequence[tuple[str, bool, float]]) -> None:
        """End `advance` after a step in which a variable is above (or else below) a threshold, in SI."""
        rows = []
        for name, is_above, threshold in conditions:
            cell, comparable = self.variables.comparable(name, threshold)
            rows.append((cell, is_above, comparable))
        self._tables.conditions, self._tables.condition_count = table(tables.Condition, rows), len(rows)

    def write(self, name: str, value: Any) -> None:
        cell, number = self.variables.writable(name, value)
        if name in self.memory.own_cells and name not in self.overridden:
            self._override(self.overridden | {name})
        self.values[cell] = number
        self._make_all_due()

    def release(self, name: str) -> None:
        cell, number = self.variables.as_built(name)
        self.values[cell] = number
        self._override(self.overridden - {name})
        self._make_all_due()

    def _override(self, names: frozenset[str]) -> None:
        changed, self.overridden = names ^ self.overridden, names
        for name in changed:
            self.variables.point_input(name, overridden=name in names)
            if name in self.recorded_inputs:
                self._arrays["recorded"][self.recorded_inputs[name]] = self.memory.names[name]
        if not changed.isdisjoint(self.charges):
            self._point_charges()

    def set_tripped(self, name: str, is_tripped: bool) -> None:
        """Trip or repair a block, or all the blocks of a subsystem."""
        blocks = self.variables.blocks_named(name)
        self.tripped = self.tripped.union(blocks) if is_tripped else self.tripped.difference(blocks)
        for block in blocks:
            if binding := self.memory.bindings.get(f"{block}.tripped"):
                self.values[binding["tripped"]] = is_tripped
            elif is_tripped:
                if block not in self._driven:
                    self._driven[block] = np.array(self.memory.driven_cells(block), dtype=np.int64)
                self.values[self._driven[block]] = 0.0
        self._use_program()
        self._wake_all()

    def state(self) -> MachineState:
        return MachineState(self.values.copy(), self.tripped, self.overridden)

    def restore(self, state: MachineState) -> None:
        self.values[:] = state.values
        self.tripped = state.tripped
        self._override(state.overridden)
        self._use_program()
        self.memory.buffer.link()

    def steps_ready(self, wanted: int) -> int:
        """How many of the wanted steps one call of `advance` can take, once their weather is at hand."""
        done = self.steps_done
        if done not in self._piece:
            first = done - done % _PIECE
            count = min(_PIECE, self.timeline.steps - first)
            profiles = np.empty((count, len(self.memory.profiles)))
            for column, (_, profile) in enumerate(self.memory.profiles):
                profiles[:, column] = profile.sample(self.timeline, first, count)
            self._attach(weather=self.weather.sample(self.timeline, first, count).ravel(), profiles=profiles.ravel())
            self._piece = range(first, first + count)
        return min(wanted, self._piece.stop - done, self._longest_call)

    def advance(self, rows: np.ndarray) -> None:
        """Take a step for each of the rows, recording into them. A step that fails leaves no trace."""
        status, done = self._status, self.steps_done
        self._arrays["rows"] = rows
        self._slots[_ROWS_SLOT] = ctypes.addressof(ctypes.c_char.from_buffer(rows.data)) if rows.size else 0
        status.piece_start, status.rows_start = self._piece.start, done
        self._before_call[:] = self.values
        started = time.perf_counter()
        error = self._run(done + len(rows), compiled=self._announce is not None)
        self.solve_seconds += time.perf_counter() - started
        if error or status.reason not in (tables.RUNNING, tables.CONDITION):
            self._fail(error)

    def _run(self, last_step: int, compiled: bool) -> Exception | None:
        self._status.last_step = last_step
        if compiled:
            # A thread would take longer to start than the single steps that a controller in Python asks for.
            self._interruptible.call(self._compiled_loop, self, is_brief=0 < self.steps_done == last_step - 1)
            return None
        machine = types.SimpleNamespace(**{name: getattr(self._tables, name) for name in _SHAPE.slots})

        def solve_loop(address: int) -> None:
            slow_path.solve_loop(machine, tables.Loop.from_address(address))

        machine.status, machine.routines = self._status, self.program.numbered_routines
        machine.python_routines = [*self.program.python_routines, solve_loop]
        try:
            with np.errstate(divide="raise", over="ignore", invalid="ignore"):
                loop.advance(machine)
        except Exception as error:
            return error
        return None

    def _fail(self, error: Exception | None) -> None:
        """Go back to the start of the failed step. Compiled code cannot say where it raised, but Python can."""
        step, reason, detail = self.steps_done, self._status.reason, self._status.detail
        failure = None if error or reason == tables.RAISED else failures.found_by_loop(self, reason, detail)
        self.values[:] = self._before_call
        self._run(step, compiled=self._announce is not None)
        self._before_call[:] = self.values
        if failure is None:
            error = self._run(step + 1, compiled=False)
            failure = failures.raised(self, error, detail)
            self.values[:] = self._before_call
        raise failures.at_step(self.timeline, step, failure) from error
