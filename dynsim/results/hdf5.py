"""What all of dynsim's HDF5 files share: they appear only when whole, and say what they are."""

import contextlib
import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from dynsim._version import __version__
from dynsim.support import safe_writing
from dynsim.support.errors import InputError

if TYPE_CHECKING:
    import h5py

FORMAT_VERSION = 1
_LONGEST_JSON = 500_000_000
# What h5py, json and the readers raise for contents that are not as they were written.
_DAMAGE = (OSError, KeyError, ValueError, TypeError, IndexError, AttributeError, RuntimeError, OverflowError)


def create(path: Path, kind: str) -> "h5py.File":
    import h5py

    # Whole chunks are written at once, so a cache would only hold memory.
    file = h5py.File(path, "w", rdcc_nbytes=0, locking=False, libver=("v108", "v110"))
    file.attrs.update(kind=kind, format_version=FORMAT_VERSION, dynsim_version=__version__)
    return file


@contextlib.contextmanager
def new_file(path: str | Path, kind: str) -> Iterator["h5py.File"]:
    with safe_writing.replacing(path) as draft, create(draft, kind) as file:
        yield file


@contextlib.contextmanager
def reading(path: str | Path) -> Iterator[None]:
    """Turns whatever a damaged file causes into one message."""
    try:
        yield
    except InputError:
        raise
    except _DAMAGE as error:
        cause = str(error).strip("'\"")[:200]
        raise InputError(f"{path} is damaged and cannot be read ({cause}); copy it or run it again") from None


def open_checked(path: str | Path, kind: str | None = None) -> "h5py.File":
    import h5py

    path = Path(path)
    if not path.is_file():
        raise InputError(f"{path} is a folder, not a results file" if path.is_dir() else f"{path} does not exist")
    if not os.access(path, os.R_OK):
        raise InputError(f"{path} cannot be read: permission denied")
    with reading(path):
        if not h5py.is_hdf5(path):
            found = "it is not HDF5" if path.stat().st_size else "it is empty"
            raise InputError(f"{path} is not a results file ({found}); `dynsim run` and `dynsim sweep` write those")
        file = _open_beside_others(path)
        try:
            _check_label(path, file, kind)
        except BaseException:
            file.close()
            raise
    return file


def _open_beside_others(path: Path) -> "h5py.File":
    """Within a process, HDF5 opens a file twice only with the same locking. So h5py's own default comes first."""
    import h5py

    for locking in (None, False, True):
        try:
            return h5py.File(path, "r", locking=locking)
        except OSError as error:
            if "lock" not in str(error):
                raise
    return h5py.File(path, "r", locking="best-effort")


def _check_label(path: Path, file: "h5py.File", kind: str | None) -> None:
    if "dynsim_version" not in file.attrs or "format_version" not in file.attrs:
        raise InputError(f"{path} is not a results file: it is HDF5, but dynsim did not write it")
    version = int(file.attrs["format_version"])
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} is in format {version}, from dynsim {file.attrs['dynsim_version']}; this is dynsim {__version__}, "
            f"which reads up to format {FORMAT_VERSION}. Upgrade dynsim to open it"
        )
    if kind is not None and file.attrs["kind"] != kind:
        raise InputError(f"{path} holds a {file.attrs['kind']}, but a {kind} is needed here")


@contextlib.contextmanager
def open_file(path: str | Path, kind: str | None = None) -> Iterator["h5py.File"]:
    with open_checked(path, kind) as file, reading(path):
        yield file


def kind_of(path: str | Path) -> str:
    with open_file(path) as file:
        return str(file.attrs["kind"])


def own_dataset(group: "h5py.Group", name: str) -> "h5py.Dataset":
    """A dataset that lies in the file itself. HDF5 can also point into other files, which dynsim never does."""
    import h5py

    for part in name.split("/"):
        if not isinstance(group.get(part, getlink=True), h5py.HardLink):
            raise ValueError(f"{name} is missing")
        group = group[part]
    if group.external or group.is_virtual:
        raise ValueError(f"{name} points to another file")
    return group


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else str(value)


def write_json(group: "h5py.Group", name: str, data: Any) -> None:
    """As bytes, since those can carry a checksum and HDF5's strings cannot."""
    content = np.frombuffer(json.dumps(data, default=_plain).encode(), np.uint8)
    group.create_dataset(name, data=content, fletcher32=True, compression="gzip", compression_opts=1)
    group[name].make_scale(name)  # netCDF readers want every axis named
    group[name].attrs["description"] = "JSON, as UTF-8 bytes"


def read_json(group: "h5py.Group", name: str) -> Any:
    dataset = own_dataset(group, name)
    if dataset.nbytes > _LONGEST_JSON:
        raise ValueError(f"{name} is too large")
    return json.loads(dataset[()].tobytes())
