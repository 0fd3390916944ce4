"""Machine code for a function: from this process, from the disk cache, or else compiled now."""

import functools
import pickle
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

from dynsim.engine.jit import versions
from dynsim.engine.jit.shapes import Shape
from dynsim.support import bytecode, cache
from dynsim.support.fingerprints import code_fingerprint

_lock = threading.RLock()
_addresses: dict[str, int] = {}
_libraries: list[Any] = []
#: The names of the functions that this process had to compile.
compiled_here: list[str] = []


@functools.cache
def _codegen() -> Any:
    from numba.core.registry import cpu_target
    from numba.core.runtime import rtsys

    rtsys.initialize(cpu_target.target_context)
    return cpu_target.target_context.codegen()


@functools.cache
def _toolchain() -> str:
    import llvmlite
    import numba
    import numpy as np

    names = ("views.py", "compiler.py", "inlining.py", "shapes.py")
    sources = [Path(__file__).with_name(name).read_bytes() for name in names]
    lookups = Path(__file__).parents[2].joinpath("fluids", "lookups.py").read_bytes()  # behind `port.temperature`
    releases = (sys.version, numba.__version__, llvmlite.__version__, np.__version__)
    return cache.digest(*sources, lookups, releases, _codegen().magic_tuple())


def jit_is_disabled() -> bool:
    from numba import config

    return bool(config.DISABLE_JIT)


def address_of(function: Any, shapes: tuple[Shape, ...], announce: Callable[[str], None] | None) -> int:
    """Where the function's machine code is. It takes one record of each shape, in numba's calling convention.

    Without `announce`, nothing is compiled, and the address of code that is not in the cache is 0.
    """
    try:
        return _address_of(function, shapes, announce)
    except (ImportError, AttributeError, TypeError) as error:  # a user's mistake comes as an InputError
        raise versions.mismatch(error) from error


def _address_of(function: Any, shapes: tuple[Shape, ...], announce: Callable[[str], None] | None) -> int:
    from numba.core.compiler_lock import global_compiler_lock

    with _lock, global_compiler_lock:
        owner = shapes[0].owner
        key = cache.digest(_toolchain(), code_fingerprint(function, owner), [shape.key for shape in shapes])
        if key in _addresses:
            return _addresses[key]
        if stored := cache.load("code", key):
            symbol, serialised = pickle.loads(stored)
            library = _codegen().unserialize_library(serialised)
        elif announce is None:
            return 0
        else:
            from dynsim.engine.jit.compiler import compile_function

            name = owner.__name__ if owner else "the solver"
            announce(name)
            library, symbol = compile_function(function, shapes, key)
            compiled_here.append(name)
            if not library.has_dynamic_globals and not bytecode.prints(function, owner):
                cache.store("code", key, pickle.dumps((symbol, library.serialize_using_object_code())))
        _libraries.append(library)
        _addresses[key] = library.get_pointer_to_function(symbol)
        return _addresses[key]
