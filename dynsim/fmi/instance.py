"""One instance of an FMU's library, and the calls to it that are made from Python."""

import contextlib
import ctypes
import functools
import gc
import itertools
import secrets
import shutil
import sys
import weakref
from collections.abc import Callable, Sequence
from ctypes import byref, c_bool, c_char_p, c_double, c_int, c_size_t, c_uint32, c_void_p
from pathlib import Path
from typing import Any

from dynsim.fmi import extra
from dynsim.fmi.archive import Archive, binary_of, scratch_folder
from dynsim.fmi.description import FLOATS, Variable
from dynsim.fmi.stepping import FATAL, OK, WARNING

_CO_SIMULATION = 1
_MOST_ABANDONED = 16
_TYPES_OF_FMI_2 = {"Float64": "Real", "Int32": "Integer"}
_C_TYPES = {"Float64": c_double, "Float32": ctypes.c_float, "String": c_char_p}
_ALARMS = ("logStatusWarning", "logStatusDiscard", "logStatusError", "logStatusFatal")

#: Hears a message's status and text.
Listener = Callable[[int, str], None]
_listeners: dict[int, Listener] = {}
_numbers = itertools.count(1)
_idle_libraries: dict[str, list[ctypes.CDLL]] = {}
_instances_in_use = 0


class FmuError(Exception):
    """A call that failed. The FMU's log may say why."""


def _hear(number: int | None, status: int, message: bytes | None) -> None:
    if listener := _listeners.get(number or 0):
        listener(status, (message or b"").decode(errors="replace"))


_LOGGER_2 = ctypes.CFUNCTYPE(None, c_void_p, c_char_p, c_int, c_char_p, c_char_p)(
    lambda number, name, status, category, message: _hear(number, status, message)
)
_LOGGER_3 = ctypes.CFUNCTYPE(None, c_void_p, c_int, c_char_p, c_char_p)(
    lambda number, status, category, message: _hear(number, status, message)
)


def _load_copy(library: Path, folder: Path) -> ctypes.CDLL:
    """A copy has global variables of its own."""
    copy = folder / f"{secrets.token_hex(8)}-{library.name}"
    shutil.copyfile(library, copy)
    try:
        return ctypes.CDLL(str(copy))
    finally:
        with contextlib.suppress(OSError):  # Windows keeps a loaded file
            copy.unlink()


@functools.cache
def _callbacks_of_fmi_2() -> list[int | None]:
    """FMI 2.0 logs like printf, which Python cannot receive. FMPy has a library that formats the message first."""
    fmpy = extra.library("fmpy")
    callbacks = (c_void_p * 5)(*(ctypes.cast(each, c_void_p) for each in (_LOGGER_2, fmpy.calloc, fmpy.free)))
    formatter = Path(str(fmpy.__file__)).parent / "logging" / fmpy.platform / f"logging{fmpy.sharedLibraryExtension}"
    with contextlib.suppress(OSError):  # without it, messages keep their % signs
        _load_copy(formatter, scratch_folder()).addLoggerProxy(callbacks)
    return list(callbacks)[:4]


def _free_abandoned_instances() -> None:
    """A finished simulation waits for the garbage collector, which does not know how much an FMU holds."""
    global _instances_in_use
    if len(_listeners) >= 2 * _instances_in_use + _MOST_ABANDONED:
        gc.collect()
        _instances_in_use = len(_listeners)


class _Resources:
    """What must be given back when an instance is no longer used."""

    def __init__(self, archive: Archive, listener: Listener) -> None:
        self.digest, self.description = archive.digest, archive.description
        self.folder = archive.unpacked()
        binary = self.folder / binary_of(self.description)
        _free_abandoned_instances()
        try:
            self.library = _idle_libraries[self.digest].pop()
        except (KeyError, IndexError):
            self.library = _load_copy(binary, binary.parent)
            if not self.description.is_once_per_process:  # or else it is unloaded sooner
                extra.close_pythonfmu_at_exit(self.library)
        self.number = next(_numbers)
        _listeners[self.number] = listener
        self.callbacks: Any = None
        self.address: int | None = None
        self.states: set[int] = set()
        self.status, self.is_stepping = OK, False

    def function(self, name: str) -> Any:
        name = f"fmi{self.description.version}{name}"
        try:
            return getattr(self.library, name)
        except AttributeError:
            raise FmuError(f"its library has no function {name}") from None

    def free_state(self, state: int) -> None:
        if state in self.states and self.status != FATAL:
            self.states.remove(state)
            self.function("FreeFMUstate" if self.description.version == 2 else "FreeFMUState")(
                c_void_p(self.address), byref(c_void_p(state))
            )

    def release(self) -> None:
        del _listeners[self.number]
        if self.address is None or self.status == FATAL:  # after which the standard allows no call
            return
        with contextlib.suppress(FmuError):
            for state in list(self.states):
                self.free_state(state)
            if self.is_stepping and self.status == OK:
                self.function("Terminate")(c_void_p(self.address))
            self.function("FreeInstance")(c_void_p(self.address))
        if not self.description.is_once_per_process:
            _idle_libraries.setdefault(self.digest, []).append(self.library)
        elif sys.platform != "win32":
            ctypes.CDLL(None).dlclose(c_void_p(self.library._handle))


class Instance:
    """No two live instances share a copy of the library, so they cannot disturb each other."""

    def __init__(self, archive: Archive, name: str, listener: Listener) -> None:
        self._description = description = archive.description
        try:
            self._own = own = _Resources(archive, listener)
        except OSError as error:
            raise FmuError(f"its library cannot be loaded ({error})") from None
        weakref.finalize(self, own.release)
        resources, identity = own.folder / "resources", (name.encode(), description.token.encode())
        # Some FMUs report their errors only while logging is on.
        alarms = [each.encode() for each in _ALARMS if each in description.log_categories]
        if description.version == 2:
            own.callbacks = (c_void_p * 5)(*_callbacks_of_fmi_2(), own.number)
            create = own.function("Instantiate")
            create.restype = c_void_p
            location = resources.as_uri().encode()
            own.address = create(identity[0], _CO_SIMULATION, identity[1], location, own.callbacks, 0, 0)
        else:
            create = own.function("InstantiateCoSimulation")
            create.restype = c_void_p
            options = [c_bool(False)] * 4  # visible, logging, events and early returns
            location, environment = f"{resources}/".encode(), c_void_p(own.number)
            own.address = create(*identity, location, *options, None, c_size_t(0), environment, _LOGGER_3, None)
        if own.address is None:
            raise FmuError("it cannot be instantiated")
        self.address: int = own.address
        if alarms:
            with contextlib.suppress(FmuError):
                categories = (c_char_p * len(alarms))(*alarms)
                own.function("SetDebugLogging")(c_void_p(self.address), 1, c_size_t(len(alarms)), categories)

    def note_progress(self, status: int, is_stepping: bool) -> None:
        """Of the calls that were made by address."""
        self._own.status, self._own.is_stepping = status, is_stepping

    def function_address(self, name: str) -> int:
        return ctypes.cast(self._own.function(name), c_void_p).value or 0

    def accessor(self, verb: str, variable_type: str) -> str:
        """The name of the function that gets or sets a type."""
        is_old = self._description.version == 2
        return verb + (_TYPES_OF_FMI_2.get(variable_type, variable_type) if is_old else variable_type)

    def call(self, name: str, *arguments: Any) -> None:
        function = self._own.function(name if self._description.version == 2 else name.replace("FMUstate", "FMUState"))
        if not OK <= (status := function(c_void_p(self.address), *arguments)) <= WARNING:
            self._own.status = status
            raise FmuError(f"{function.__name__} failed")

    def set(self, variable: Variable, values: Sequence[Any]) -> None:
        """A scalar, or all of an array, in the FMU's units."""
        convert: Any = str.encode if variable.type == "String" else float if variable.type in FLOATS else round
        array = (_C_TYPES.get(variable.type, ctypes.c_int64) * len(values))(*map(convert, values))
        reference = byref(c_uint32(variable.reference))
        try:
            self.call(self.accessor("Set", variable.type), reference, c_size_t(1), array, c_size_t(len(values)))
        except FmuError:
            raise FmuError(f"it refuses the value of {variable.name}") from None

    def start_initialisation(self) -> None:
        """From time 0, with no tolerance or end of ours."""
        experiment = (0, c_double(0.0), c_double(0.0), 0, c_double(0.0))
        if self._description.version == 2:
            self.call("SetupExperiment", *experiment)
            self.call("EnterInitializationMode")
        else:
            self.call("EnterInitializationMode", *experiment)

    def save(self) -> "State":
        handle = c_void_p()
        self.call("GetFMUstate", byref(handle))
        return State(self, handle.value or 0)

    def load(self, content: bytes) -> "State":
        name = "DeSerializeFMUstate" if self._description.version == 2 else "DeserializeFMUState"
        handle = c_void_p()
        self.call(name, content, c_size_t(len(content)), byref(handle))
        return State(self, handle.value or 0)


class State:
    """A state in the memory of the instance that saved it."""

    def __init__(self, instance: Instance, handle: int) -> None:
        self.instance, self._handle = instance, c_void_p(handle)
        instance._own.states.add(handle)
        weakref.finalize(self, instance._own.free_state, handle)

    def restore(self) -> None:
        self.instance.call("SetFMUstate", self._handle)

    def serialised(self) -> bytes:
        size = c_size_t()
        self.instance.call("SerializedFMUstateSize", self._handle, byref(size))
        content = ctypes.create_string_buffer(size.value)
        self.instance.call("SerializeFMUstate", self._handle, content, size)
        return content.raw
