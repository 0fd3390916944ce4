"""Cases as bytes, for a process that has none of the user's files or modules, and may be on another platform.

What many cases have in common (weather, profiles and users' own classes) is left out, to travel once as a part.
"""

import contextlib
import io
import pickle
import sys
import threading
from collections import OrderedDict
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import cloudpickle

from dynsim.inputs import Profile, Weather
from dynsim.studies.cases import Runner
from dynsim.support import cache
from dynsim.support.users_modules import is_users_code, is_users_module

MOST_PARTS_KEPT = 64

_unpacked: OrderedDict[str, Any] = OrderedDict()
_unpacking = threading.Lock()


@contextlib.contextmanager
def users_modules_by_value() -> Iterator[None]:
    registered = cloudpickle.list_registry_pickle_by_value()
    modules = [
        module
        for name, module in list(sys.modules.items())
        if is_users_module(name) and getattr(module, "__name__", None) == name and name not in registered
    ]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


def pack(value: Any) -> tuple[bytes, dict[str, Any]]:
    """The value without its parts, and those by their names."""
    pickler = _PartingPickler()
    pickler.dump(value)
    return pickler.content.getvalue(), pickler.parts


def pack_part(part: Any) -> bytes:
    pickler = _Pickler()
    pickler.dump(part)
    return pickler.content.getvalue()


def unpack(content: bytes, token: str, parts: Mapping[str, bytes]) -> Any:
    """`token` stands for the study, within which a part's name is unique."""
    return _Unpickler(content, token, parts).load()


def forget_parts() -> None:
    with _unpacking:
        _unpacked.clear()


class _Pickler(cloudpickle.Pickler):
    def __init__(self) -> None:
        self.content = io.BytesIO()
        super().__init__(self.content)

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, Path):  # Linux cannot make a WindowsPath, nor Windows a PosixPath
            return Path, (value.as_posix(),)
        return super().reducer_override(value)


class _PartingPickler(_Pickler):
    def __init__(self) -> None:
        super().__init__()
        self.parts: dict[str, Any] = {}

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, Weather | Profile):
            name = f"{value.digest}-{cache.digest(getattr(value, 'name', ''), value.notes)}"
        elif isinstance(value, Runner) or (isinstance(value, type) and is_users_code(value)):
            name = str(id(value))
        else:
            return super().reducer_override(value)
        self.parts[name] = value
        return _part, (name,)


def _part(name: str) -> Any:
    raise NotImplementedError("only an _Unpickler can find a part")


class _Unpickler(pickle.Unpickler):
    def __init__(self, content: bytes, token: str, parts: Mapping[str, bytes]) -> None:
        super().__init__(io.BytesIO(content))
        self._token, self._parts = token, parts

    def find_class(self, module: str, name: str) -> Any:
        return self._part if (module, name) == (__name__, _part.__name__) else super().find_class(module, name)

    def _part(self, name: str) -> Any:
        """Each is unpacked once a worker, so that what is derived from it (machine code, sampled weather) is kept."""
        key = f"{self._token}-{name}"
        with _unpacking:
            part = _unpacked[key] = _unpacked.pop(key) if key in _unpacked else pickle.loads(self._parts[name])
            if len(_unpacked) > MOST_PARTS_KEPT:
                _unpacked.popitem(last=False)
        return part
