"""A user's own `blocks.py` beside a script hides our `blocks` package from `import`."""

import importlib
import importlib.util
import sys
import warnings
from pathlib import Path
from types import ModuleType

from dynsim.support.errors import DynsimWarning, InputError

_INSTALL_FOLDER = Path(__file__).resolve().parents[2]


def explanation(file: object, package: str = "blocks") -> str:
    return (
        f'{file} has the same name as dynsim\'s own package "{package}", and Python can import only one of the two; '
        f'rename your file, say to my_{package}.py. (A plant file can name it as it is, under "python:".)'
    )


def _file_that_hides(package: str) -> str | None:
    ours = _INSTALL_FOLDER / package / "__init__.py"
    spec = (
        getattr(sys.modules[package], "__spec__", None) if package in sys.modules else importlib.util.find_spec(package)
    )
    found = spec and (spec.origin or next(iter(spec.submodule_search_locations or ()), None))
    return found if found and ours.is_file() and Path(found).resolve() != ours else None


def warn_if_hidden() -> None:
    # `python -m dynsim` takes the current folder off the path itself.
    if sys.argv[:1] != ["-m"] and (file := _file_that_hides("blocks")):
        warnings.warn(explanation(file), DynsimWarning, stacklevel=1)


def import_package(package: str) -> ModuleType:
    """The package, even if it is one of ours and a file of the user's comes earlier on the path."""
    file = _file_that_hides(package)
    if file is None:
        return importlib.import_module(package)
    if package in sys.modules:
        raise InputError(explanation(file, package))
    sys.path.insert(0, str(_INSTALL_FOLDER))
    try:
        return importlib.import_module(package)
    finally:
        sys.path.remove(str(_INSTALL_FOLDER))
