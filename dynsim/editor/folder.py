"""The folder that the editor was started for. It opens and writes nothing outside it."""

import itertools
import os
import re
from collections.abc import Iterator
from pathlib import Path

from dynsim.support import safe_writing
from dynsim.support.errors import InputError

PLANT_SUFFIXES = (".yaml", ".yml")
DATA_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".epw", ".json", ".xlsx", ".gz", ".fmu")
LARGEST_UPLOAD = 100 * 2**20

_DRAFT = re.compile(r"\.(.+)\.unsaved")
_PLANT_SECTION = re.compile(rb"^(?:\xef\xbb\xbf)?(?:blocks|connections|format_version) *:|^\xff\xfe", re.MULTILINE)
_MOST_LISTED, _MOST_FOLDERS, _DEEPEST = 500, 200, 3
_NOT_SEARCHED = ("node_modules", "site-packages", "__pycache__", "venv", "build")


def draft_of(path: Path) -> Path:
    """Where a plant file's unsaved work is kept."""
    return path.with_name(f".{path.name}.unsaved")


class Folder:
    def __init__(self, root: Path) -> None:
        self.root = root.resolve()

    def path_of(self, name: str, suffixes: tuple[str, ...]) -> Path:
        """Links are followed before the place is judged."""
        if not name.isprintable() or len(name.encode()) > 200:
            raise InputError("that is not a file's name")
        path = (self.root / name).resolve()
        if not path.is_relative_to(self.root):
            raise InputError(f"{name} is outside the editor's folder; start the editor there, or copy the file here")
        if any(part.startswith(".") for part in path.relative_to(self.root).parts[:-1]):
            raise InputError(f"{name} is in a hidden folder; choose another place")
        if path.suffix.lower() not in suffixes:
            raise InputError(f"the name {name} must end in {' or '.join(suffixes)}")
        return path

    def name_of(self, path: Path) -> str:
        return path.relative_to(self.root).as_posix()

    def upload(self, name: str, content: bytes, beside: Path) -> Path:
        """A file of the same name and other content stays, and the new one gets a number."""
        if re.search(r"[/\\:#]|^\.", name):
            raise InputError(f"{name} cannot name an uploaded file; leave out folders, a leading dot, : and #")
        wanted = self.path_of(self.name_of(beside / name), DATA_SUFFIXES)
        for path in numbered(wanted):
            if not os.path.lexists(path):
                with safe_writing.replacing(path) as draft:
                    draft.write_bytes(content)
            if path.is_file() and path.stat().st_size == len(content) and path.read_bytes() == content:
                break
        return path

    def plants(self) -> list[dict[str, object]]:
        """Those with unsaved work come first. None is read as a plant, since that could run its Python files."""
        unsaved = {each.with_name(found[1]) for each in self._files() if (found := _DRAFT.fullmatch(each.name))}
        saved = {each for each in self._files() if each.suffix.lower() in PLANT_SUFFIXES and _is_plant(each)}
        paths = sorted(saved | unsaved, key=lambda path: (path not in unsaved, len(path.parts), path))
        return [{"name": self.name_of(each), "unsaved": each in unsaved} for each in paths[:_MOST_LISTED]]

    def data_files(self, beside: Path) -> list[str]:
        """As a plant file in the folder `beside` would name them."""
        paths = (each for each in self._files() if each.suffix.lower() in DATA_SUFFIXES)
        return [Path(os.path.relpath(each, beside)).as_posix() for each in itertools.islice(paths, _MOST_LISTED)]

    def _files(self) -> Iterator[Path]:
        for place, folders, names in itertools.islice(os.walk(self.root), _MOST_FOLDERS):
            is_deepest = len(Path(place).relative_to(self.root).parts) >= _DEEPEST
            searched = [each for each in folders if not each.startswith(".") and each not in _NOT_SEARCHED]
            folders[:] = [] if is_deepest else sorted(searched)
            yield from (Path(place, name) for name in sorted(names))


def numbered(path: Path) -> Iterator[Path]:
    stem, dot, suffixes = path.name.partition(".")
    yield path
    yield from (path.with_name(f"{stem}-{number}{dot}{suffixes}") for number in itertools.count(2))


def _is_plant(path: Path) -> bool:
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            return _PLANT_SECTION.search(file.read(2**16)) is not None
    except OSError:
        return False
