"""Telling the user's own code from ours and from installed libraries."""

import functools
import site
import sys
from pathlib import Path
from typing import Any

OUR_PACKAGES = ("dynsim", "blocks", "plant_layouts")


def is_ours(module_name: str) -> bool:
    return module_name.partition(".")[0] in OUR_PACKAGES


@functools.cache
def _library_folders() -> tuple[str, ...]:
    return (
        *site.getsitepackages(),
        site.getusersitepackages(),
        str(Path(site.__file__).parent),
        str(Path(sys.base_prefix, "lib")),
    )


def is_users_module(name: str) -> bool:
    """Whether a loaded module is a file of the user's, rather than a part of something installed."""
    file = getattr(sys.modules.get(name), "__dict__", {}).get("__file__")
    is_script = isinstance(file, str) and file.endswith(".py") and not file.startswith(_library_folders())
    return is_script and not is_ours(name)


def is_users_code(value: Any) -> bool:
    name = value.__module__ or ""
    return name == "__main__" or name not in sys.modules or is_users_module(name)
