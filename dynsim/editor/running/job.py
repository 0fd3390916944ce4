"""All that a run of the editor depends on."""

from pathlib import Path
from typing import Any, NamedTuple, Self

from dynsim.support import cache

RUN_OPTIONS = ("weather", "start", "days", "timezone")


class Job(NamedTuple):
    """Jobs with the same `key` give the same results."""

    key: str
    text: str
    path: Path
    options: dict[str, str]

    @classmethod
    def of(cls, text: str, path: Path, options: dict[str, str], *content: Any) -> Self:
        return cls(cache.digest(str(path), sorted(options.items()), content), text, path, options)


def weather_from(folder: Path, source: str | None) -> str | None:
    """In the editor, a weather file is named from the plant file's folder, as a series is."""
    if not source or source.startswith("~") or ":" in source.partition("#")[0]:
        return source or None
    return str(folder / source)
