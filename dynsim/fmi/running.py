"""An FMU during a run: its instance joined to its block's cells, its log, and its saved states."""

import contextlib
import ctypes
import functools
import itertools
import math
import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, cast

import numpy as np

from dynsim.engine.externals import MOST_STEPS_A_CALL
from dynsim.engine.jit import library
from dynsim.engine.jit.shapes import CLOCK, shape_of_table
from dynsim.engine.memory.allocation import Memory
from dynsim.fmi import stepping
from dynsim.fmi.description import Variable
from dynsim.fmi.instance import FmuError, Instance, State
from dynsim.fmi.stepping import Channel, Side, Table
from dynsim.model.equations import BlockFailure
from dynsim.support.errors import InputError

MOST_MESSAGES = 100
_LONGEST_MESSAGE, _MESSAGES_IN_AN_ERROR = 500, 3
_SHAPES = (shape_of_table(Table), CLOCK)
_ENCODINGS = {"Float64": stepping.FLOAT64, "Float32": stepping.FLOAT32, "Boolean": stepping.BOOLEAN}
_OUTCOMES = {
    stepping.DISCARD: "could not complete its step",
    stepping.WANTS_TO_END: "asked to end the run",
    stepping.FATAL: "failed beyond repair",
}
_EXACT_INTEGERS = 2.0**53


class _Unserialised(NamedTuple):
    """The saved state of an FMU that cannot turn it into bytes."""

    owner: object
    progress: bytes
    state: State


class _Log:
    """Apart from `RunningFmu`, as the instance holds it and must not keep its own owner alive."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self.unread: list[tuple[float, str, bool]] = []
        self.latest: list[tuple[float, str]] = []
        self.count = 0

    def hear(self, status: int, message: str) -> None:
        time, message = self._table.time, " ".join(message.split())[:_LONGEST_MESSAGE]
        self.latest = [*self.latest[1 - _MESSAGES_IN_AN_ERROR :], (time, message)]
        self.count += 1
        if self.count <= MOST_MESSAGES:
            self.unread.append((time, message, status == stepping.WARNING))
        elif self.count == MOST_MESSAGES + 1:
            self.unread.append((time, f"its messages after the first {MOST_MESSAGES} are left out", False))

    def explain(self, failure: str) -> str:
        said = "; ".join(dict.fromkeys(message for time, message in self.latest if time == self._table.time))
        return f"{failure}: {said}" if said else f"{failure}, and logs no reason (it may have printed one)"


class RunningFmu:
    """An `External` of the engine."""

    def __init__(self, name: str, memory: Memory, announce: Callable[[str], None] | None) -> None:
        self._name, self._memory, self._token = name, memory, object()
        self._block = cast(Any, memory.assembly.blocks[name])
        self._file, self._cells = self._block.file, memory.bindings[f"{name}._driver"]
        self.notes = [f"{name}: {note}" for note in self._block._step_notes]
        inputs, outputs = self._block._sent, self._block._fetched
        self._tape = np.zeros((MOST_STEPS_A_CALL, len(outputs)))
        self._space = np.zeros(max(len(inputs), len(outputs), 3))
        self._references: list[np.ndarray] = []
        self._table = table = Table(owner=id(self), substeps=self._block._substeps, address=self._space.ctypes.data)
        table.never_rewinds = not self._file.description.saves_state
        table.tape, table.numbers = _pointer(self._tape.ctypes.data), _pointer(table.address)
        table.bits = ctypes.cast(table.address, ctypes.POINTER(ctypes.c_int64))
        table.is_commit = _pointer(memory.buffer.address(self._cells["_is_commit"]))
        table.awaits_signals = any(map(self._is_awaited, inputs))
        self._log = _Log(table)
        self._driver = library.address_of(stepping.exchange, _SHAPES, announce) if announce else 0
        self.restore(b"")

    def call_in_python(self, clock: Any) -> None:
        try:
            stepping.exchange(self._table, clock)
        except BlockFailure:
            outcome = _OUTCOMES.get(self._table.status, "failed")
            failure = f"{self._file.path.name} {outcome} at {self._table.time:.10g} s"
            raise BlockFailure("{}", self._log.explain(failure)) from None

    def take_messages(self) -> list[tuple[float, str, bool]]:
        self._instance.note_progress(self._table.status, self._table.steps_taken > 0)
        messages, self._log.unread = self._log.unread, []
        return messages

    def state(self) -> Any:
        table, description = self._table, self._file.description
        if not description.saves_state:
            raise InputError(
                f"{self._name}: {self._file.path.name} cannot save its state (canGetAndSetFMUstate is false), so there "
                "can be no snapshot or checkpoint; export it with that option, or use reset() to start again"
            )
        if table.steps_taken == 0:
            return b""
        if table.status != stepping.OK:
            raise InputError(f"{self._name}: {self._file.path.name} has failed, so its state cannot be saved")
        last_outputs = self._tape[(table.steps_taped - 1) % MOST_STEPS_A_CALL]
        progress = np.array([table.steps_taken, self._log.count, *last_outputs]).tobytes()
        with self._reporting("cannot save its state"):
            state = self._instance.save()
            if description.serialises_state:
                return progress + state.serialised()
        return _Unserialised(self._token, progress, state)

    def restore(self, saved: Any) -> None:
        """No bytes stand for the start of the run, which needs no saved state."""
        table, size = self._table, 8 * (2 + self._tape.shape[1])
        if isinstance(saved, _Unserialised):
            if saved.owner is not self._token:
                raise InputError(
                    f"{self._name}: {self._file.path.name} cannot hand its state over (canSerializeFMUstate is false), "
                    "so only the simulation that took the snapshot can restore it"
                )
            self._use(saved.state.instance)
        elif not saved or table.steps_taken == 0 or table.status != stepping.OK:
            self._start(is_for_restoring=bool(saved))
        if saved:
            with self._reporting("cannot restore its state"):
                (self._instance.load(saved[size:]) if isinstance(saved, bytes) else saved.state).restore()
            steps, messages, *outputs = np.frombuffer(saved[:size] if isinstance(saved, bytes) else saved.progress)
            table.steps_taken = table.steps_taped = int(steps)
            table.status, self._log.count = stepping.OK, int(messages)
            self._tape[(int(steps) - 1) % MOST_STEPS_A_CALL] = outputs
            for channel in self._sides[0].channels[: self._sides[0].count]:
                channel.sent = math.nan

    def link(self) -> None:
        values = self._memory.buffer.values
        values[self._cells["_driver"]], values[self._cells["_table"]] = self._driver, ctypes.addressof(self._table)

    @contextlib.contextmanager
    def _reporting(self, failure: str) -> Iterator[None]:
        self._log.latest = []
        try:
            yield
        except FmuError as error:
            text = f"{self._name}: {self._file.path.name} {failure}: {error}"
            raise InputError(self._log.explain(text) if self._log.latest else text) from None

    def _start(self, is_for_restoring: bool) -> None:
        table = self._table
        table.steps_taken = table.steps_taped = table.status = self._log.count = 0
        table.time, self._log.unread = 0.0, []
        with self._reporting("cannot start"):
            instance = Instance(self._file, self._name, self._log.hear)
            parameters = [each for each in self._block._variables.items() if each[1].causality == "parameter"]
            for _, array in itertools.groupby(parameters, lambda each: (each[1].type, each[1].reference)):
                members = [(variable, self._block._value_for_fmu(key)) for key, variable in array]
                for group in [members] if members[0][0].is_in_array else [[each] for each in members]:
                    # A start value that is left alone may be one that the FMU works out itself.
                    if any(value is not variable.start for variable, value in group):
                        instance.set(group[0][0], [value for _, value in group])
            instance.start_initialisation()
            if is_for_restoring:
                instance.call("ExitInitializationMode")
            self._use(instance)

    def _use(self, instance: Instance) -> None:
        self._instance, table = instance, self._table
        self._references.clear()
        table.instance, table.do_step = instance.address, instance.function_address("DoStep")
        table.end_initialisation = instance.function_address("ExitInitializationMode")
        self._sides = (
            self._side("Set", self._block._sent, "_inputs"),
            self._side("Get", self._block._fetched, "_outputs"),
        )
        table.inputs, table.outputs = map(ctypes.pointer, self._sides)

    def _side(self, verb: str, names: list[str], field: str) -> Side:
        variables: list[Variable] = [self._block._variables[name] for name in names]
        together = [each for each in variables if each.goes_with_others]
        # An array has one reference for all its values.
        references = [each.reference for each in together if not each.is_in_array or _is_first_member(each)]
        channels = (Channel * len(names))(*map(functools.partial(self._channel, verb), names, variables))
        return Side(
            channels,
            _pointer(self._memory.buffer.address(self._cells[field].start)),
            len(names),
            len(together),
            self._instance.function_address(self._instance.accessor(verb, "Float64")),
            self._address_of(references),
            len(references),
        )

    def _channel(self, verb: str, name: str, variable: Variable) -> Channel:
        integer = re.fullmatch(r"(U?)Int(\d+)", variable.type)
        size, is_signed = (int(integer[2]), not integer[1]) if integer else (32, True)
        is_parameter = variable.causality == "parameter"
        return Channel(
            factor=variable.scale.factor if variable.scale else 1.0,
            offset=variable.scale.offset if variable.scale else 0.0,
            start=variable.start,
            lowest=-min(2.0 ** (size - 1), _EXACT_INTEGERS) if is_signed else 0.0,
            highest=min(2.0 ** (size - is_signed) - 1, _EXACT_INTEGERS),
            sent=variable.theirs(float(getattr(self._block, name))) if is_parameter else math.nan,
            function=self._instance.function_address(self._instance.accessor(verb, variable.type)),
            reference=self._address_of([variable.reference]),
            encoding=_ENCODINGS.get(variable.type, stepping.INTEGER),
            sign_bit=1 << (size - 1) if is_signed and size < 64 else 0,
            is_awaited=self._is_awaited(name),
        )

    def _is_awaited(self, name: str) -> bool:
        signal = self._memory.assembly.signals.get(f"{self._name}.{name}")
        return signal is not None and not signal.name.startswith("weather.")

    def _address_of(self, references: list[int]) -> int:
        self._references.append(np.array(references, dtype=np.uint32))
        return int(self._references[-1].ctypes.data)


def _is_first_member(variable: Variable) -> bool:
    return re.search(r"\[1(,1)*\]$", variable.name) is not None


def _pointer(address: int) -> Any:
    return ctypes.cast(address, ctypes.POINTER(ctypes.c_double))
