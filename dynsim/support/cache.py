"""The disk cache for compiled code, fluid tables and prepared weather.

Entries carry a checksum and are put in place by renaming, so several processes may share the folder.
"""

import hashlib
import io
import os
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
import platformdirs

from dynsim.support import safe_writing
from dynsim.support.errors import DynsimWarning, InputError

_CHECKSUM_BYTES = 32
_unwritable: set[Path] = set()


def folder() -> Path:
    return Path(os.environ.get("DYNSIM_CACHE") or platformdirs.user_cache_dir("dynsim"))


def digest(*parts: object) -> str:
    """A key for the given bytes, or for values whose `repr` says all about them."""
    hasher = hashlib.sha256()
    for part in parts:
        hasher.update(part if isinstance(part, bytes) else repr(part).encode())
        hasher.update(b"\0")
    return hasher.hexdigest()[:32]


def load(kind: str, key: str) -> bytes | None:
    path = folder() / kind / key
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
    if hashlib.sha256(content).digest() != checksum:
        warnings.warn(f"the cache file {path} is damaged; making it again", DynsimWarning, stacklevel=1)
        return None
    return content


def store(kind: str, key: str, content: bytes) -> None:
    try:
        with safe_writing.replacing(folder() / kind / key) as draft:
            draft.write_bytes(hashlib.sha256(content).digest() + content)
    except InputError as error:
        if folder() in _unwritable:
            return
        _unwritable.add(folder())
        reason = str(error).rpartition(": ")[2]
        warnings.warn(
            f"cannot write to the cache folder {folder()} ({reason}), so every run starts slowly; "
            "set DYNSIM_CACHE to a folder that you can write to",
            DynsimWarning,
            stacklevel=1,
        )


def cached_arrays(kind: str, key: str, make: Callable[[], dict[str, np.ndarray]]) -> dict[str, np.ndarray]:
    """The arrays stored under the key, made and stored first if need be."""
    content = load(kind, key)
    if content is not None:
        with np.load(io.BytesIO(content)) as archive:
            return dict(archive)
    arrays = make()
    buffer = io.BytesIO()
    np.savez(buffer, allow_pickle=False, **arrays)
    store(kind, key, buffer.getvalue())
    return arrays
