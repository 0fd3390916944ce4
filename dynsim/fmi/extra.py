"""The libraries of the extra `fmi`, which are imported only when an FMU is met."""

import atexit
import ctypes
import importlib
import sys
from types import ModuleType

from dynsim.support.errors import InputError


def library(name: str) -> ModuleType:
    try:
        return importlib.import_module(name)
    except ImportError:
        raise InputError(f"FMUs need the library {name}; install it with: pip install 'dynsim[fmi]'") from None


def close_pythonfmu_at_exit(binary: ctypes.CDLL) -> None:
    """As a process ends, PythonFMU 0.7's library frees its state twice and may abort, unless this has cleared it."""
    if sys.platform == "linux" and hasattr(binary, "finalizePythonInterpreter"):
        atexit.register(binary.finalizePythonInterpreter)
