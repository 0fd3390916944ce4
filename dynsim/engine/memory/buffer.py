"""The one array that holds a simulation's whole state, and records written into it."""

import functools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from dynsim.engine.jit.shapes import Kind, Shape

#: What each slot of a record stands for: a cell's index, a range of cells, a table, or more bindings.
Binding = dict[str, Any]
_INLINE = (Kind.NUMBER, Kind.INTEGER, Kind.FLAG, Kind.CHOICE)
_PLACE = "&"  # in a binding: its record's first cell, and its shape


@functools.lru_cache(maxsize=1024)
def _plan(shape: Shape) -> tuple[list[Any], list[Any], list[Any]]:
    """A shape's shared numbers, the numbers in the record itself, and its other slots that take room."""
    slots = [(name, shape.offsets[name], slot) for name, slot in shape.slots.items()]
    return (
        [(name, offset) for name, offset, slot in slots if slot.kind is Kind.SHARED],
        [(name, offset, slot.detail) for name, offset, slot in slots if slot.kind in _INLINE],
        [each for each in slots if each[2].kind not in (*_INLINE, Kind.SHARED, Kind.TEMPERATURE)],
    )


class Buffer:
    """Cells of 8 bytes. They are handed out first, and exist as `values` and `integers` once the buffer is closed."""

    values: np.ndarray
    integers: np.ndarray

    def __init__(self) -> None:
        self._first_values: list[float] = []
        self._pointers: dict[int, int] = {}  # cell: the cell whose address it holds
        self._constants: dict[int, int] = {}  # cell: a length, or the address of a table
        self._tables: dict[int, tuple[np.ndarray, int]] = {}

    def __len__(self) -> int:
        return len(self._first_values)

    def cell(self, value: float = 0.0) -> int:
        self._first_values.append(value)
        return len(self._first_values) - 1

    def cells(self, values: Sequence[float]) -> range:
        self._first_values += values
        return range(len(self) - len(values), len(self))

    def start_with(self, cell: int, value: float) -> None:
        self._first_values[cell] = value

    def first_value(self, cell: int) -> float:
        return self._first_values[cell]

    def record(self, shape: Shape, binding: Binding) -> int:
        """Write a record and return its first cell. In the binding, values kept in the record become their cells."""
        first = self.cells([0.0] * shape.size).start
        self._fill(first, shape, binding)
        return first

    def _fill(self, first: int, shape: Shape, binding: Binding) -> None:
        binding[_PLACE] = first, shape
        values, pointers, constants = self._first_values, self._pointers, self._constants
        shared, inline, others = _plan(shape)
        for name, offset in shared:
            pointers[first + offset] = binding[name]
        for name, offset, options in inline:
            value = binding.get(name)
            values[first + offset] = value if type(value) is float else as_number(value, options)
            binding[name] = first + offset
        for name, offset, (kind, _, inner) in others:
            place, value = first + offset, binding[name]
            if kind is Kind.RECORD:
                self._fill(place, inner, value)
            elif kind is Kind.TABLE:
                if id(value) not in self._tables:
                    self._tables[id(value)] = value, value.ctypes.data
                constants[place] = self._tables[id(value)][1]
            elif kind is Kind.ARRAY:
                pointers[place], constants[place + 1] = value.start, len(value)
            else:
                start = self.cells([0.0] * (inner.size * len(value))).start
                pointers[place], constants[place + 1] = start, len(value)
                for index, member in enumerate(value):
                    self._fill(start + index * inner.size, inner, member)

    def close(self, spare: int) -> None:
        """Make the array, with room for records that hold only addresses and come later."""
        self.values = np.zeros(len(self) + spare)
        self.values[: len(self)] = self._first_values
        self.integers = self.values.view(np.int64)
        self.base = self.values.ctypes.data
        self.link()

    def link(self) -> None:
        """Write every address. They belong to this process, so this follows each restoring of the values."""
        self.integers[list(self._pointers)] = self.base + 8 * np.array(list(self._pointers.values()), dtype=np.int64)
        self.integers[list(self._constants)] = list(self._constants.values())

    def point(self, binding: Binding, name: str, cell: int) -> None:
        """Make a record's shared number another cell."""
        first, shape = binding[_PLACE]
        place = first + shape.offsets[name]
        binding[name] = self._pointers[place] = cell
        self.integers[place] = self.address(cell)

    def address(self, cell: int) -> int:
        return self.base + 8 * cell


def as_number(value: Any, options: tuple[str, ...] | None = None) -> float:
    """A setting as it is kept in a cell. What is left open, or given as a word such as "auto", is NaN."""
    if options is not None:
        return options.index(value) if value in options else -1.0
    return math.nan if value is None or isinstance(value, str) else float(value)
