"""The blocks and layouts that installed packages offer through the entry points `dynsim.blocks` and `dynsim.layouts`.

An entry point names a module or a package. Every class in it counts, unless its name starts with an underscore or
its own body sets `abstract = True`. The plant files in a layout package's folder `templates` count too.
"""

import functools
import importlib
import importlib.metadata
import pkgutil
import warnings
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType
from typing import TypeVar

from dynsim.model.block import Block
from dynsim.model.layout import Layout
from dynsim.plant_files.name_clash import import_package
from dynsim.support.errors import DynsimWarning, InputError

_Base = TypeVar("_Base")


@functools.cache
def block_types() -> dict[str, type[Block]]:
    found: dict[str, type[Block]] = {}
    for block_type in _registered("dynsim.blocks", Block):
        _add(found, block_type.__name__, block_type)
    return dict(sorted(found.items()))


@functools.cache
def layouts() -> dict[str, type[Layout]]:
    found: dict[str, type[Layout]] = {}
    for layout in _registered("dynsim.layouts", Layout):
        if hasattr(layout, "name"):
            _add(found, layout.name, layout)
    return dict(sorted(found.items()))


@functools.cache
def templates() -> dict[str, Path]:
    """The plant files that are known by name. A layout of the same name comes first."""
    found: dict[str, Path] = {}
    for name in _entry_modules("dynsim.layouts"):
        for folder in getattr(next(_modules(name), None), "__path__", ()):
            for file in Path(folder).glob("templates/*.yaml"):
                found.setdefault(file.stem, file)
    return {name: file for name, file in sorted(found.items()) if name not in layouts()}


def ready_made(name: str) -> type[Layout] | Path | None:
    """The layout or the template of this name."""
    known: dict[str, type[Layout] | Path] = {**layouts(), **templates()}
    return known.get(name.lower().replace("_", "-")) or known.get(name)


def classes_in(module: ModuleType, base: type[_Base]) -> list[type[_Base]]:
    """The usable subclasses of `base` among a module's names, whether it defines or imports them."""
    return [
        value
        for value in vars(module).values()
        if isinstance(value, type)
        and issubclass(value, base)
        and value is not base
        and not value.__name__.startswith("_")
        and not vars(value).get("abstract")
    ]


def _add(found: dict[str, type[_Base]], name: str, candidate: type[_Base]) -> None:
    first = found.setdefault(name, candidate)
    if first is not candidate:
        message = f'"{name}" is in both {first.__module__} and {candidate.__module__}; the first is used'
        warnings.warn(message, DynsimWarning, stacklevel=1)


def _entry_modules(group: str) -> list[str]:
    # Ours come first, so that installing a library cannot change what an existing plant file means.
    entries = sorted(importlib.metadata.entry_points(group=group), key=lambda each: (each.name != "dynsim", each.name))
    return list(dict.fromkeys(entry.module for entry in entries))


def _registered(group: str, base: type[_Base]) -> Iterator[type[_Base]]:
    for name in _entry_modules(group):
        for module in _modules(name):
            yield from (each for each in classes_in(module, base) if each.__module__ == module.__name__)


def _modules(name: str) -> Iterator[ModuleType]:
    try:
        module = importlib.import_module(name) if "." in name else import_package(name)
    except Exception as error:  # one broken library must not take the others with it
        if isinstance(error, InputError) and "." not in name:
            raise
        message = f"{name} cannot be imported, so what it holds is not available ({type(error).__name__}: {error})"
        warnings.warn(message, DynsimWarning, stacklevel=1)
        return
    yield module
    for inner in pkgutil.iter_modules(getattr(module, "__path__", ())):
        # A study's published figures are slow to import, and hold neither blocks nor layouts.
        if not inner.name.startswith(("_", "validation")):
            yield from _modules(f"{name}.{inner.name}")
