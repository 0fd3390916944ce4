"""Running a user's Python file: blocks for a plant file, or a `build` function.

The modules do not stay in `sys.modules`. So two plants may each have their own `blocks.py` or `helpers.py`, and
cloudpickle sends their classes to workers by value.
"""

import contextlib
import itertools
import sys
import threading
import traceback
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType

from dynsim.inputs.tables.text import decode_text, read_bytes
from dynsim.model.block import Block
from dynsim.plant_files import name_clash
from dynsim.plant_files.registry import classes_in
from dynsim.support import cache
from dynsim.support.errors import InputError
from dynsim.support.users_modules import is_ours

LARGEST_PYTHON_FILE = 16 * 2**20

_import_state = threading.RLock()


class UserFile:
    """A file that has been run, with the modules that it imported from its own folder."""

    def __init__(self, path: Path) -> None:
        self.path, whole_path = path, path.resolve()
        self.folder = whole_path.parent
        self.module = ModuleType(f"dynsim_user_{cache.digest(str(whole_path))[:12]}")
        self.module.__file__ = str(whole_path)
        self._modules: dict[str, ModuleType] = {}
        self._contents: dict[Path, bytes] = {}
        text = decode_text(path, LARGEST_PYTHON_FILE)
        name_clash.import_package("blocks")
        with self.running():
            sys.modules[self.module.__name__] = self.module
            exec(compile(text, whole_path, "exec", dont_inherit=True), vars(self.module))

    def is_current(self) -> bool:
        return all(file.is_file() and read_bytes(file) == content for file, content in self._contents.items())

    @contextlib.contextmanager
    def running(self) -> Iterator[None]:
        """Lets code import the files beside this one, and turns what it raises into an error with a file and line."""
        with _import_state:
            before, wrote_no_bytecode = sys.modules.copy(), sys.dont_write_bytecode
            sys.modules.update({name: each for name, each in self._modules.items() if name not in before})
            sys.path.append(str(self.folder))
            sys.path_importer_cache.pop(str(self.folder), None)
            # Python's own cache misses an edit made within the same second.
            sys.dont_write_bytecode = True
            try:
                yield
            except (Exception, SystemExit) as error:
                raise _located(error, self.path) from error
            finally:
                sys.dont_write_bytecode = wrote_no_bytecode
                sys.path.remove(str(self.folder))
                for name in list(itertools.takewhile(lambda name: name not in before, reversed(sys.modules))):
                    self._take_if_own(name)

    def _take_if_own(self, name: str) -> None:
        if name in self._modules:
            del sys.modules[name]
        elif file := _file_if_from(self.folder, name):
            self._modules[name], self._contents[file] = sys.modules.pop(name), read_bytes(file)
            for value in vars(self._modules[name]).values():
                if isinstance(value, type) and issubclass(value, Block) and value.__module__ == name:
                    value._source_file = file  # type: ignore[attr-defined]


_files: dict[Path, UserFile] = {}


def run_file(path: Path) -> UserFile:
    """It is run again only if it, or a file beside it that it imports, has changed."""
    known = _files.get(path.resolve())
    if known is None or not known.is_current():
        known = _files[path.resolve()] = UserFile(path)
    return known


def block_types_of(path: Path) -> dict[str, type[Block]]:
    return {each.__name__: each for each in classes_in(run_file(path).module, Block)}


def source_file(block_type: type) -> Path | None:
    """The file that a plant file can name for this class; None for one from a script, a notebook or a function."""
    if "_source_file" in vars(block_type):
        return Path(vars(block_type)["_source_file"])
    if block_type.__module__ == "<run_path>":
        files = (each.__code__.co_filename for each in vars(block_type).values() if hasattr(each, "__code__"))
        return next(map(Path, files), None)
    module = sys.modules.get(block_type.__module__)
    file = getattr(module, "__file__", None)
    is_importable = block_type.__module__ != "__main__" and getattr(module, block_type.__name__, None) is block_type
    return Path(file) if file and is_importable else None


def _file_if_from(folder: Path, name: str) -> Path | None:
    file = getattr(sys.modules[name], "__dict__", {}).get("__file__")
    if not file or not Path(file).is_relative_to(folder):
        return None
    if name.startswith("dynsim_user_"):
        return Path(file)
    # A folder that is on the path anyway holds ordinary modules, and so does an environment inside it.
    is_on_path = any(Path(entry).resolve() == folder for entry in sys.path)
    is_beside = Path(file).relative_to(folder).parts[0].removesuffix(".py") == name.partition(".")[0]
    return Path(file) if is_beside and not is_on_path and not is_ours(name) else None


def _located(error: BaseException, path: Path) -> InputError:
    folder = path.resolve().parent
    places = [(Path(frame.filename), frame.lineno) for frame in traceback.extract_tb(error.__traceback__)]
    if isinstance(error, SyntaxError) and error.filename:
        places.append((Path(error.filename), error.lineno))
    lines = [f"{path.parent / file.name}:{line}" for file, line in places if file.parent == folder]
    place = lines[-1] if lines else str(path)
    if isinstance(error, InputError):
        return InputError(*(f"{place}: {problem}" for problem in error.problems))
    message = f"{place}: {type(error).__name__}: {error.msg if isinstance(error, SyntaxError) else error}"
    if isinstance(error, ImportError) and error.name == "blocks" and (folder / "blocks.py").is_file():
        message += f". {name_clash.explanation(path.parent / 'blocks.py')}"
    return InputError(message)
