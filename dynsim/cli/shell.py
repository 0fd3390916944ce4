"""Where the shells and consoles of Windows differ from the others."""

import contextlib
import os
import re
import shlex
import stat
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

_WINDOWS = sys.platform == "win32"


def command_text(*words: str | Path) -> str:
    """A command that the user can paste. Double quotes are what cmd and PowerShell have in common."""
    if not _WINDOWS:
        return shlex.join(map(str, words))
    return " ".join(word if re.fullmatch(r"[\w./\\:=+-]+", word) else f'"{word}"' for word in map(str, words))


def as_typed(arguments: Sequence[str]) -> list[str]:
    """Does what a POSIX shell would have done: cmd passes on single quotes, and no Windows shell expands `*.h5`."""
    if not _WINDOWS:
        return list(arguments)
    words: list[str] = []
    for word in _unquoted(arguments):
        is_file = words[:1] in (["compare"], ["report"]) and words[-1] != "--out"
        words += _matches(word) if is_file and word.endswith(".h5") else [word]
    return words


def _unquoted(arguments: Sequence[str]) -> Iterator[str]:
    rest = list(arguments)
    while rest:
        last = 0
        if opening := re.match(r"(--[\w-]+=)?'", rest[0]):
            ends = [rest[0][opening.end() :], *rest[1:]]
            if (closing := next((place for place, word in enumerate(ends) if word.endswith("'")), None)) is not None:
                last = closing
                rest[0] = (opening[1] or "") + " ".join(ends[: last + 1])[:-1]
        yield rest[0]
        del rest[: last + 1]


def _matches(pattern: str) -> list[str]:
    import glob

    is_pattern = "*" in pattern or "?" in pattern
    return (is_pattern and sorted(glob.glob(pattern))) or [pattern]  # noqa: PTH207 - the pattern may be absolute


def print_any_character() -> None:
    """A file gets UTF-8. A console or a pipe keeps its own code page, with escapes for what that lacks."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            encoding = None
            with contextlib.suppress(OSError, ValueError):
                if stat.S_ISREG(os.fstat(stream.fileno()).st_mode) and "PYTHONIOENCODING" not in os.environ:
                    encoding = "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")
