"""Fingerprints of plants and of code, so that what has changed is never taken for the old one."""

import dataclasses
import enum
import functools
import importlib.util
import pickle
import sys
import types
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from dynsim.support import bytecode, cache
from dynsim.support.users_modules import OUR_PACKAGES, is_ours, is_users_code, is_users_module

_DEEPEST = 60
_PLAIN = (str, bytes, int, float, complex, range, Path, np.generic, types.NoneType, types.EllipsisType)
# Where things were written, and what Python and cloudpickle note on a class as they go.
_BOOKKEEPING = {
    "_origins",
    "_given",
    "_in_use",
    "_source_file",
    "_fields",
    "_settings",
    "_lists_of_parts",
    "description",
}


@functools.cache
def our_code() -> str:
    """Unlike the version number, this changes with an edit in a checkout."""
    specs = filter(None, map(importlib.util.find_spec, OUR_PACKAGES))
    folders = [Path(folder) for spec in specs for folder in spec.submodule_search_locations or ()]
    return cache.digest(*(path.read_bytes() for folder in folders for path in sorted(folder.rglob("*.py"))))


def fingerprint(*values: Any) -> str:
    return cache.digest(_Describer().describe(values))


def code_fingerprint(function: types.FunctionType, owner: type | None = None) -> str:
    """A key that changes whenever the function, a helper or a constant that they use does, whoever wrote them."""
    functions, constants = bytecode.dependencies(function, owner)
    return fingerprint([each.__code__ for each in functions], constants)


@functools.cache
def _code_digest(code: types.CodeType) -> str:
    return fingerprint(code.co_code, code.co_names, code.co_varnames, code.co_freevars, code.co_consts)


def _has_our_class(value: Any) -> bool:
    return any(is_ours(str(base.__module__)) for base in type(value).__mro__)


class _Describer:
    def __init__(self) -> None:
        self._code_met: dict[Any, int] = {}
        self._holders: list[int] = []

    def describe(self, value: Any) -> Any:
        if isinstance(value, _PLAIN):
            return value
        if isinstance(value, types.CodeType):
            return _code_digest(value)
        if _has_our_class(value) and hasattr(type(value), "digest"):  # weather and profiles
            return value.digest
        if id(value) in self._holders or len(self._holders) > _DEEPEST:
            return "..."
        self._holders.append(id(value))
        description = self._compound(value)
        self._holders.pop()
        return description

    def _compound(self, value: Any) -> Any:
        value = getattr(value, "__wrapped__", value) if callable(value) else value
        if isinstance(value, enum.EnumMeta):
            return repr(value.__members__)
        if isinstance(value, enum.Enum):
            return repr(value)
        if isinstance(value, type | types.FunctionType):
            return self._code(value)
        if isinstance(value, np.ndarray) and value.dtype != object:
            return value.shape, str(value.dtype), cache.digest(value.tobytes())
        if isinstance(value, list | tuple | np.ndarray):
            return [*getattr(value, "_fields", ()), *map(self.describe, value)]
        if isinstance(value, set | frozenset):
            return sorted(repr(self.describe(each)) for each in value)
        if isinstance(value, Mapping):
            return [(self.describe(key), self.describe(each)) for key, each in value.items()]
        if isinstance(value, types.MethodType):
            return self.describe((value.__func__, value.__self__))
        if isinstance(value, functools.partial):
            return self.describe((value.func, value.args, value.keywords))
        if isinstance(value, property | functools.cached_property):
            return self.describe(value.fget if isinstance(value, property) else value.func)
        if isinstance(value, types.ModuleType):
            return self._attributes(value) if _is_own_file(value) else value.__name__
        if dataclasses.is_dataclass(value):
            return self.describe((type(value), [getattr(value, field.name) for field in dataclasses.fields(value)]))
        if hasattr(value, "__dict__") and (_has_our_class(value) or is_users_code(type(value))):
            return self._code(type(value)), self._attributes(value)
        return _foreign(value)

    def _attributes(self, holder: Any) -> Any:
        names = sorted(name for name in vars(holder) if name not in _BOOKKEEPING)
        values = {name: vars(holder)[name] for name in names}
        return self.describe(
            {name: each for name, each in values.items() if not name.startswith("__") or name == "__init__"}
        )

    def _code(self, value: type | types.FunctionType) -> Any:
        if value in self._code_met:
            return self._code_met[value]
        self._code_met[value] = len(self._code_met)
        is_closure = isinstance(value, types.FunctionType) and value.__closure__
        if not is_users_code(value) and not is_closure:
            package = sys.modules.get(value.__module__.partition(".")[0])
            return value.__module__, value.__qualname__, str(getattr(package, "__version__", ""))
        if isinstance(value, type):
            return value.__name__, self.describe(value.__bases__), self._attributes(value)
        used = bytecode.outside_values(value)
        if not is_users_code(value):
            used = {name: used[name] for name in value.__code__.co_freevars}
        return _code_digest(value.__code__), self.describe((used, value.__defaults__, value.__kwdefaults__))


def _is_own_file(module: types.ModuleType) -> bool:
    return module.__name__ not in sys.modules or is_users_module(module.__name__)


def _foreign(value: Any) -> Any:
    """A library's object, such as a DataFrame of prices."""
    if hasattr(value, "to_csv"):
        return cache.digest(value.to_csv())
    try:
        return cache.digest(pickle.dumps(value))
    except Exception:  # an open file, a lock and the like, which say nothing about a plant
        return type(value).__name__
