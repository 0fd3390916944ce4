"""Compiling plain functions with numba, together with every helper that they call."""

import re
import types
import warnings
from pathlib import Path, PureWindowsPath
from typing import Any

import numba
from numba.core.errors import NumbaError, NumbaWarning

from dynsim.engine.jit import outside_calls, primitives, versions, views
from dynsim.engine.jit.inlining import InlinedOnly
from dynsim.engine.jit.shapes import Shape
from dynsim.fluids import lookups
from dynsim.model import equations
from dynsim.support import bytecode
from dynsim.support.errors import InputError
from dynsim.support.fingerprints import code_fingerprint

_OPTIONS = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_CHECKED = {"boundscheck": True, "error_model": "python", "fastmath": False}
_UNCHECKED = {"boundscheck": False, "error_model": "numpy", "fastmath": {"contract"}}  # fused multiply-adds
_helpers: dict[str, Any] = {}


def _fail(message: str, first: float = 0.0, second: float = 0.0, third: float = 0.0) -> None:
    raise RuntimeError  # The message comes from running the step again in Python.


_REPLACEMENTS: dict[Any, Any] = {
    equations.fail: _fail,
    primitives.call_routine: views.call_routine,
    outside_calls.call_external: views.call_external,
    outside_calls.call_c: views.call_c,
    primitives.lowest_bit: views.lowest_bit,
}


def _substitute(value: Any, attributes: tuple[str, ...], depth: int = 0) -> Any:
    if function := bytecode.plain_function(value):
        replacement = _REPLACEMENTS.get(function, function)
        return _jit_helper(replacement) if isinstance(replacement, types.FunctionType) else replacement
    if bytecode.may_hold_helpers(value) and depth < bytecode.DEEPEST_MODULE:
        twin = types.ModuleType(value.__name__)
        used = (name for name in attributes if name in vars(value))
        vars(twin).update({name: _substitute(vars(value)[name], attributes, depth + 1) for name in used})
        return twin
    return value


def _jit(function: types.FunctionType, key: str, **options: Any) -> Any:
    """A copy of the function for numba, which sees compiled helpers in place of plain ones."""
    cells = {name: types.CellType() for name in function.__code__.co_freevars}
    namespace = {"__builtins__": __builtins__, "__name__": "dynsim.compiled"}
    twin = types.FunctionType(function.__code__, namespace, None, function.__defaults__, tuple(cells.values()))
    # Symbols are shared between all code that a process loads, so equal names must mean equal code.
    twin.__qualname__ = f"{function.__name__}_{key[:16]}"
    is_checked = not function.__dict__.get("unchecked") and function.__module__ != lookups.__name__
    options |= _CHECKED if is_checked else _UNCHECKED
    _helpers[key] = dispatcher = numba.njit(twin, **_OPTIONS, **options)
    for name, value in bytecode.outside_values(function).items():
        namespace[name] = _substitute(value, bytecode.attributes_loaded(function))
        if name in cells:
            cells[name].cell_contents = namespace[name]
    return dispatcher


def _jit_helper(function: types.FunctionType) -> Any:
    key = code_fingerprint(function)
    return _helpers.get(key) or _jit(function, key, forceinline=True, pipeline_class=InlinedOnly)


def compile_function(function: types.FunctionType, shapes: tuple[Shape, ...], key: str) -> tuple[Any, str]:
    """The library of machine code for a function of records, and the function's symbol in it."""
    dispatcher = _jit(function, key)
    arguments = tuple(views.View(shape, _jit_helper, key) for shape in shapes)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", NumbaWarning)
            dispatcher.compile(arguments)
    except Exception as error:  # numba lets some plain errors through
        explained = InputError(_explain(function, error))
        is_users_fault = versions.numba_is_tested() and _numba_works(arguments[0])
        raise explained if is_users_fault else versions.mismatch(explained) from error
    result = dispatcher.overloads[arguments]
    if result.signature.return_type != numba.types.none:
        raise InputError(f"{_place(function)}: {function.__qualname__} returns a value; write to an output instead")
    return result.library, result.fndesc.llvm_func_name


def _nothing(record: Any) -> None:
    pass


def _numba_works(record: Any) -> bool:
    try:
        numba.njit(_nothing, **_OPTIONS).compile((record,))
    except Exception:
        return False
    return True


def _is_machinery(file: PureWindowsPath) -> bool:
    return "numba" in file.parts[:-1] or file.parts[-3:] == ("engine", "jit", "views.py")


def _place(function: types.FunctionType) -> str:
    return f"{Path(function.__code__.co_filename).name}:{function.__code__.co_firstlineno}"


def _explain(function: types.FunctionType, error: Exception) -> str:
    """The first place and the cause, out of numba's long message."""
    text = re.sub(r"\x1b\[\d*m", "", str(error))
    found = re.findall(r'File "([^"]+)", line (\d+)|.* at (.+?) \((\d+)\)', text)
    # A Windows path takes either separator, and so serves on every platform.
    places = [(PureWindowsPath(first or second), line or other) for first, line, second, other in found]
    ours = [f"{file.name}:{line}" for file, line in places if not _is_machinery(file)]
    lines = [line.strip() for line in text.splitlines() if line.strip() and "Failed in nopython" not in line]
    if own := re.search(r"dynsim: (.*)", text):
        cause = own[1]
    elif "readonly array" in text and "setitem" in text:
        cause = "it writes to an array that is fixed here: a setting, or a state in step"
    else:
        cause = " ".join(lines[: 2 if lines and lines[0].endswith(":") else 1])
        cause = cause if isinstance(error, NumbaError) else f"{type(error).__name__}: {cause}"
    cause = re.sub(r"View_\w+", "a block or port", cause)
    return f"{ours[0] if ours else _place(function)}: {function.__qualname__} cannot be compiled: {cause}"
