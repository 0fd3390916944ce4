"""Writing a file so that it appears only when whole, and an older one is never left half replaced."""

import contextlib
import errno
import itertools
import os
import secrets
import time
import weakref
from collections.abc import Iterator
from pathlib import Path
from typing import Protocol

from dynsim.support.errors import InputError

_SECONDS_BETWEEN_TRIES = (0.02, 0.1, 0.4)  # a virus scanner holds a new file for a moment


class Holder(Protocol):
    """A reader of ours that keeps a file open. It makes way for a newer file, which Windows would otherwise refuse."""

    def let_go(self, place: Path) -> bool:
        """Closes its file if that is the one at `place`."""

    def take_up(self, place: Path, is_temporary: bool) -> None: ...


holders: weakref.WeakSet[Holder] = weakref.WeakSet()


class KeptElsewhere(InputError):
    """An error, though nothing is lost, since a script that went on would read the old file."""

    def __init__(self, path: Path, kept: Path) -> None:
        super().__init__(f"{path} cannot be replaced, as it is open in a program or protected; the new file is {kept}")
        self.path, self.kept = path, kept

    def __reduce__(self) -> tuple[type, tuple]:
        return KeptElsewhere, (self.path, self.kept)


def _reason(error: OSError) -> str:
    return os.strerror(error.errno).lower() if error.errno else str(error)


def cannot_write(path: Path, error: OSError) -> InputError:
    return InputError(f"{path} cannot be written: {_reason(error)}")


def draft_beside(path: Path) -> Path:
    """A new, empty file that can later be renamed to `path`. Folders are made as needed."""
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is {'a folder' if path.is_dir() else 'no ordinary file'}; give a file's name")
        place = path.resolve()
        place.parent.mkdir(parents=True, exist_ok=True)
        draft = place.with_name(f".{place.name[:40]}.{secrets.token_hex(4)}.tmp")
        draft.touch(exist_ok=False)
    except OSError as error:
        raise cannot_write(path, error) from None
    return draft


def check_suffix(path: str | Path, *allowed: str) -> None:
    """This also keeps a slip of the hand from writing over the results or the plant."""
    if Path(path).suffix.lower() not in allowed:
        raise InputError(f"cannot write to {path}; the name must end in {' or '.join(allowed)}")


def check_writable(path: str | Path) -> None:
    """Refuse a place that cannot be written to before the work starts, rather than after it."""
    draft_beside(Path(path)).unlink()


def put_in_place(draft: Path, path: Path) -> Path:
    """Raises `KeptElsewhere` if the old file may not be replaced, as on Windows while a program has it open."""
    place = path.resolve()
    _flush(draft, os.O_RDWR)
    for pause in (*_SECONDS_BETWEEN_TRIES, None):
        try:
            draft.replace(place)
            break
        except PermissionError:
            if _replace_held(draft, place):
                break
            if pause is None:
                raise KeptElsewhere(path, _set_aside(draft, place)) from None
            time.sleep(pause)
    with contextlib.suppress(OSError):  # Windows cannot open a folder
        _flush(place.parent, os.O_RDONLY)
    return place


def _replace_held(draft: Path, place: Path) -> bool:
    """Our own readers go on with the old file under a hidden name."""
    readers, old = [each for each in list(holders) if each.let_go(place)], place
    try:
        if readers:
            old = place.rename(place.with_name(f".{place.name[:40]}.{secrets.token_hex(4)}.old"))
            draft.rename(place)
        return bool(readers)
    except OSError:
        with contextlib.suppress(OSError):
            old = old.rename(place)
        return False
    finally:
        for each in readers:
            each.take_up(old, old != place and place.exists())


def _flush(path: Path, mode: int) -> None:
    descriptor = os.open(path, mode)
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # some network disks cannot
            raise
    finally:
        os.close(descriptor)


def _set_aside(draft: Path, place: Path) -> Path:
    names = (place.with_name(f"{place.stem}-{number}{place.suffix}") for number in itertools.count(2))
    try:
        return draft.rename(next(name for name in names if not name.exists()))
    except OSError:
        return draft


@contextlib.contextmanager
def replacing(path: str | Path) -> Iterator[Path]:
    """A draft to write to, which takes the place of `path` only if the writing ends well."""
    path = Path(path)
    draft, kept = draft_beside(path), None
    try:
        yield draft
        put_in_place(draft, path)
    except KeptElsewhere as error:
        kept = error.kept
        raise
    except OSError as error:
        raise cannot_write(path, error) from None
    finally:
        if kept != draft:
            with contextlib.suppress(OSError):
                draft.unlink(missing_ok=True)


def write_text(path: str | Path, text: str) -> None:
    with replacing(path) as draft:
        draft.write_text(text, "utf-8", "backslashreplace", newline="\n")
