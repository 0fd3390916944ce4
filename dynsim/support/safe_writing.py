"""Writing a file so that it appears only when whole, and an older one is never left half replaced."""

import contextlib
import os
import secrets
from collections.abc import Iterator
from pathlib import Path

from dynsim.support.errors import InputError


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
    return draft.replace(path.resolve())


@contextlib.contextmanager
def replacing(path: str | Path) -> Iterator[Path]:
    """A draft to write to, which takes the place of `path` only if the writing ends well."""
    path = Path(path)
    draft = draft_beside(path)
    try:
        yield draft
        put_in_place(draft, path)
    except OSError as error:
        raise cannot_write(path, error) from None
    finally:
        draft.unlink(missing_ok=True)


def write_text(path: str | Path, text: str) -> None:
    with replacing(path) as draft:
        draft.write_text(text, "utf-8", "backslashreplace")
