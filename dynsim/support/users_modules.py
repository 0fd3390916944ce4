"""Telling the user's own code from ours and from installed libraries."""

import contextlib
import functools
import site
import sys
from pathlib import Path
from typing import Any

OUR_PACKAGES = ("dynsim", "blocks", "plant_layouts")


def is_ours(module_name: str) -> bool:
    return module_name.partition(".")[0] in OUR_PACKAGES


@functools.cache
def _library_folders() -> list[Path]:
    # On Windows the first of the site's folders is the whole environment, which may be the user's project too.
    packages = [each for each in site.getsitepackages() if each not in (sys.prefix, sys.base_prefix)]
    own = (Path(site.__file__).parent, Path(sys.base_prefix, "lib"))
    return [*map(Path, (*packages, site.getusersitepackages())), *own]


@functools.cache
def _installed_in(folder: Path) -> set[str]:
    """The files and packages that pip has put into a folder, however that folder got onto the path."""
    names: set[str] = set()
    for record in folder.glob("*.dist-info/RECORD"):
        with contextlib.suppress(OSError):
            lines = record.read_text("utf-8", "replace").splitlines()
            names.update(line.partition(",")[0].partition("/")[0] for line in lines)
    return names


@functools.cache
def _is_installed(file: str, name: str) -> bool:
    path = Path(file)
    if {"site-packages", "dist-packages"} & set(path.parts) or any(map(path.is_relative_to, _library_folders())):
        return True
    # A package may list its modules under other names, so every folder that could be its top is tried.
    tops = [path, *path.parents][: name.count(".") + 4]
    return any(top.name in _installed_in(top.parent) for top in tops)


def is_users_module(name: str) -> bool:
    """Whether a loaded module is a file of the user's, rather than a part of something installed."""
    file = getattr(sys.modules.get(name), "__dict__", {}).get("__file__")
    return isinstance(file, str) and file.endswith(".py") and not is_ours(name) and not _is_installed(file, name)


def is_users_code(value: Any) -> bool:
    name = value.__module__ or ""
    return name == "__main__" or name not in sys.modules or is_users_module(name)
