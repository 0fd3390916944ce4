"""Where recorded series are kept: in memory, or in an HDF5 file that is read as needed."""

import contextlib
import os
import weakref
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np

from dynsim.engine.handover import RunSetup
from dynsim.model.fields import Gain, Loss, Stored
from dynsim.results import hdf5
from dynsim.support import safe_writing
from dynsim.support.errors import InputError

if TYPE_CHECKING:
    import h5py

MOST_BYTES_IN_MEMORY = 200_000_000
_CHUNK_BYTES, _MOST_CHUNK_ROWS = 8_000_000, 65_536
_ROLES = ((Gain, "gain"), (Loss, "loss"), (Stored, "stored"))


class Variable(NamedTuple):
    """A recorded series, and its place in a row."""

    unit: str
    description: str
    first: int
    width: int
    is_array: bool
    initial: list[float] | None  # of a state
    role: str  # in the energy balance: gain, loss, stored or nothing

    @property
    def place(self) -> int | slice:
        return slice(self.first, self.first + self.width) if self.is_array else self.first


def variables_of(setup: RunSetup) -> dict[str, Variable]:
    variables = {}
    for name, unit, description, first, width, is_array, initial in setup.columns:
        field = getattr(setup.assembly.members.get(name), "field", None)
        role = next((role for kind, role in _ROLES if isinstance(field, kind)), "")
        values = None if initial is None else np.ravel(initial).tolist()
        variables[name] = Variable(unit, description, int(first), int(width), bool(is_array), values, role)
    return variables


def dataset_path(name: str) -> str:
    block, _, variable = name.partition(".")
    return f"weather/{variable}" if block == "weather" else f"blocks/{block}/{variable}"


def chunk_rows(steps: int, width: int) -> int:
    """How many rows are handled at once: a few megabytes, and an even share of the run."""
    most = min(max(_CHUNK_BYTES // (8 * max(width, 1)), 1), _MOST_CHUNK_ROWS)
    return max(-(-steps // max(-(-steps // most), 1)), 1)


def spans(steps: int, length: int) -> Iterator[tuple[int, int]]:
    return ((first, min(first + length, steps)) for first in range(0, steps, length))


class Source(Protocol):
    def read(self, name: str, variable: Variable, first: int, last: int) -> np.ndarray:
        """A new array of the steps from `first` up to `last`."""


class Rows(NamedTuple):
    rows: np.ndarray

    def read(self, name: str, variable: Variable, first: int, last: int) -> np.ndarray:
        return self.rows[first:last, variable.place].copy()


def discard(file: "h5py.File", path: Path, process: int) -> None:
    if os.getpid() == process:
        with contextlib.suppress(OSError, RuntimeError):
            file.close()
        with contextlib.suppress(OSError):  # on Windows, the last of its readers succeeds
            path.unlink()


class OpenFile:
    """A finished file. It is held open, so that a later run under the same name cannot change what is read."""

    def __init__(self, file: "h5py.File", path: Path) -> None:
        self.file, self.path = file, path.resolve()
        safe_writing.holders.add(self)

    def let_go(self, place: Path) -> bool:
        if is_held := bool(self.file) and self.path == place:
            self.file.close()
        return is_held

    def take_up(self, place: Path, is_temporary: bool) -> None:
        self.file, self.path = hdf5.open_checked(place), place
        if is_temporary:
            weakref.finalize(self, discard, self.file, place, os.getpid())

    def read(self, name: str, variable: Variable, first: int, last: int) -> np.ndarray:
        with hdf5.reading(self.path):
            return hdf5.own_dataset(self.file, dataset_path(name))[first:last]

    def __reduce__(self) -> Any:
        raise InputError("these results are too large for memory, and so cannot be pickled; pass on their file instead")
