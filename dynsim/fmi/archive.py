"""An FMU's file: checking it, which runs nothing, and unpacking it for a run."""

import atexit
import dataclasses
import functools
import io
import os
import re
import shutil
import tempfile
import threading
import zipfile
import zlib
from pathlib import Path
from typing import Any

from dynsim.fmi import extra
from dynsim.fmi.description import DESCRIPTION, Description, read_description
from dynsim.inputs.source import fingerprint
from dynsim.support import cache
from dynsim.support.errors import InputError

LARGEST_FILE, LARGEST_UNPACKED, LARGEST_DESCRIPTION, MOST_FILES = 256 * 2**20, 1024 * 2**20, 64 * 2**20, 50_000
_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError, OverflowError)
_unpacking = threading.Lock()


@dataclasses.dataclass(frozen=True, eq=False)
class Archive:
    """It holds the file's content, so that it can go to a worker that shares no disk."""

    path: Path
    content: bytes = dataclasses.field(repr=False)
    description: Description = dataclasses.field(repr=False)

    @functools.cached_property
    def digest(self) -> str:
        return cache.digest(self.content)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Archive) and other.digest == self.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def __reduce__(self) -> tuple[Any, ...]:
        return _received, (str(self.path), self.content)

    def unpacked(self) -> Path:
        """A folder with the binaries and resources, which lasts as long as the process."""
        with _unpacking:
            folder = scratch_folder() / self.digest
            if not folder.is_dir():
                draft = Path(tempfile.mkdtemp(dir=scratch_folder()))
                with zipfile.ZipFile(io.BytesIO(self.content)) as archive:
                    archive.extractall(draft, _needed(archive))
                (draft / "resources").mkdir(exist_ok=True)
                try:
                    draft.rename(folder)
                except OSError:
                    if not folder.is_dir():  # or else another worker was quicker
                        raise
        return folder


@functools.cache
def scratch_folder() -> Path:
    """Forked workers share it, and leave its removal to the process that made it."""
    folder, maker = Path(tempfile.mkdtemp(prefix="dynsim-fmu-")), os.getpid()
    atexit.register(lambda: shutil.rmtree(folder, ignore_errors=True) if os.getpid() == maker else None)
    return folder


def binary_of(description: Description) -> str:
    """Where in the archive the library for this platform is."""
    fmpy = extra.library("fmpy")
    platform = fmpy.platform if description.version == 2 else fmpy.platform_tuple
    return f"binaries/{platform}/{description.identifier}{fmpy.sharedLibraryExtension}"


def read_archive(path: Path) -> Archive:
    """Raises `InputError` with words that read on from the file's name."""
    try:
        if not path.is_file():
            raise InputError("is a folder; give the .fmu file" if path.is_dir() else "does not exist")
        if (size := path.stat().st_size) > LARGEST_FILE:
            raise InputError(f"has {size / 2**20:,.0f} MB; the limit is {LARGEST_FILE // 2**20} MB")
        return _read(path.resolve(), fingerprint(path))
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None


@functools.lru_cache(maxsize=8)
def _read(path: Path, _: str) -> Archive:
    return _received(str(path), path.read_bytes())


@functools.lru_cache(maxsize=8)
def _received(path: str, content: bytes) -> Archive:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            _check_members(archive.infolist())
            description = read_description(archive.read(DESCRIPTION))
            _check_binary(description, [each.filename for each in archive.infolist()])
            for member in _needed(archive):
                with archive.open(member) as file:
                    while file.read(2**20):  # which checks its sum
                        pass
    except InputError:
        raise
    except _ZIP_ERRORS as error:
        raise InputError(f"is damaged, or no FMU: it cannot be unpacked ({str(error)[:200]})") from None
    return Archive(Path(path), content, description)


def _needed(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    return [each for each in archive.infolist() if each.filename.startswith(("binaries/", "resources/", DESCRIPTION))]


def _check_members(members: list[zipfile.ZipInfo]) -> None:
    if len(members) > MOST_FILES:
        raise InputError(f"holds {len(members):,} files; the limit is {MOST_FILES:,}")
    if (size := sum(each.file_size for each in members)) > LARGEST_UNPACKED:
        raise InputError(f"would unpack to {size / 2**20:,.0f} MB; the limit is {LARGEST_UNPACKED // 2**20:,} MB")
    for member in members:
        # Some tools on Windows write their own separator.
        name = member.filename = member.filename.replace("\\", "/").removeprefix("./")
        if re.match(r"/|\w:", name) or ".." in name.split("/"):
            raise InputError(f'would unpack "{name[:200]}" outside its own folder')
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError(f'has "{name[:200]}" compressed in a way that FMI does not allow; zip it with deflate')
    sizes = [each.file_size for each in members if each.orig_filename == DESCRIPTION]
    if not sizes:
        raise InputError(f"is no FMU: it has no {DESCRIPTION} at its top")
    if max(sizes) > LARGEST_DESCRIPTION:
        raise InputError(f"has a {DESCRIPTION} past the limit of {LARGEST_DESCRIPTION // 2**20} MB")


def _check_binary(description: Description, names: list[str]) -> None:
    if (binary := binary_of(description)) not in names:
        platforms = sorted({name.split("/")[1] for name in names if re.match(r"binaries/[^/]+/.", name)})
        found = f"it has binaries for {', '.join(platforms)}" if platforms else "it has no binaries"
        raise InputError(f"has no binary for this platform ({binary[:200]}): {found}; export it on this platform")
