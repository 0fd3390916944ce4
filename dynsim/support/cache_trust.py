"""Whether somebody else could have written a cache entry. Entries hold machine code, which would run as this user."""

import functools
import os
import secrets
import stat
import sys
from pathlib import Path

import platformdirs

_SECRET_BYTES = 32


def others_can_write(status: os.stat_result) -> bool:
    if sys.platform == "win32" or not hasattr(os, "geteuid"):
        return False  # these bits say nothing there; see `signing_key`
    if status.st_uid not in (0, os.geteuid()) or status.st_mode & stat.S_IWOTH:
        return True
    return bool(status.st_mode & stat.S_IWGRP) and not _is_private_group(status.st_gid)


@functools.cache
def _is_private_group(group_id: int) -> bool:
    """Many systems give each user a group of the same name, and let it write by default."""
    import grp
    import pwd

    try:
        group, user = grp.getgrgid(group_id), pwd.getpwuid(os.geteuid()).pw_name
    except KeyError:
        return False
    return group.gr_name == user and set(group.gr_mem) <= {user}


@functools.cache
def signing_key(folder: Path) -> bytes:
    """On Windows, entries outside the user's profile are signed with a secret that is kept inside it."""
    if hasattr(os, "geteuid") or folder.resolve().is_relative_to(Path.home().resolve()):
        return b""
    file, secret = Path(platformdirs.user_cache_dir("dynsim"), "signing-key"), secrets.token_bytes(_SECRET_BYTES)
    try:
        if not file.exists() or file.stat().st_size != _SECRET_BYTES:
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_bytes(secret)
        return file.read_bytes() or secret
    except OSError:
        return secret  # good for this process alone
