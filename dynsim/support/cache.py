"""The disk cache for compiled code, fluid tables and prepared weather.

Entries carry a checksum and are put in place by renaming, so several processes may share the folder.
"""

import contextlib
import hashlib
import hmac
import io
import os
import secrets
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
import platformdirs

from dynsim.support import cache_trust
from dynsim.support.errors import DynsimWarning

_CHECKSUM_BYTES = 32
_warned_of: set[Path] = set()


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
        with path.open("rb") as file:
            if not _is_safe(path.parent) or not _is_own(path, os.fstat(file.fileno())):
                return None
            checksum, content = file.read(_CHECKSUM_BYTES), file.read()
    except OSError:
        return None
    if not hmac.compare_digest(_checksum(content), checksum):
        cause = "is damaged, or another user's" if cache_trust.signing_key(folder()) else "is damaged"
        warnings.warn(f"the cache file {path} {cause}; making it again", DynsimWarning, stacklevel=1)
        return None
    return content


def store(kind: str, key: str, content: bytes) -> None:
    path = folder() / kind / key
    draft = path.with_name(f".{key}.{secrets.token_hex(4)}.tmp")
    try:
        if not _made_safely(path.parent):
            return
        draft.touch(0o644, exist_ok=False)
        draft.write_bytes(_checksum(content) + content)
        draft.replace(path)
    except OSError as error:
        with contextlib.suppress(OSError):
            # Windows refuses to replace an entry that another process has just stored, and is reading.
            is_stored = isinstance(error, PermissionError) and draft.exists() and path.exists()
            draft.unlink()
            if is_stored:
                return
        _warn_once(
            f"cannot write to the cache folder {folder()} ({(error.strerror or str(error)).lower()}), so every run "
            "starts slowly; set DYNSIM_CACHE to a folder that you can write to"
        )


def is_writable(kind: str) -> bool:
    """Whether what is stored can be loaded again."""
    with contextlib.suppress(OSError):
        return _made_safely(folder() / kind) and os.access(folder() / kind, os.W_OK)
    return False


def _made_safely(subfolder: Path) -> bool:
    for each in (subfolder.parent, subfolder):
        each.mkdir(0o755, parents=True, exist_ok=True)
    return _is_safe(subfolder)


def _checksum(content: bytes) -> bytes:
    secret = cache_trust.signing_key(folder())
    return hmac.digest(secret, content, "sha256") if secret else hashlib.sha256(content).digest()


def _is_safe(subfolder: Path) -> bool:
    return all(_is_own(each, each.stat()) for each in (subfolder.parent, subfolder))


def _is_own(path: Path, status: os.stat_result) -> bool:
    if cache_trust.others_can_write(status):
        _warn_once(
            f"another user can write to {path}, so what is cached there is not used and runs start slowly; "
            "set DYNSIM_CACHE to a folder that only you can write to"
        )
        return False
    return True


def _warn_once(message: str) -> None:
    if folder() not in _warned_of:
        _warned_of.add(folder())
        warnings.warn(message, DynsimWarning, stacklevel=1)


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
