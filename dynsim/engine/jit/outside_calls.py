"""Calling machine code that was compiled apart, from Python. `views` has the same calls for compiled code."""

import ctypes
from typing import Any


def call_external(function: int, record: int, clock: Any) -> bool:
    """Call other compiled code with a record, which starts with the address of the Python object that stands for it."""
    owner: Any = ctypes.py_object.from_address(record).value
    owner.call_in_python(clock)
    return True


def call_c(function: int, arguments: tuple[int | float, ...]) -> int:
    """Call a C function of integers, addresses and doubles, which returns a status."""
    kinds = [ctypes.c_double if isinstance(each, float) else ctypes.c_int64 for each in arguments]
    return int(ctypes.CFUNCTYPE(ctypes.c_int32, *kinds)(function)(*arguments))
