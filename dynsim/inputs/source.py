"""A file's name with its options, as in `prices.csv#column=SpotPriceEUR#timezone=UTC`."""

import functools
import os
import re
import time
from collections.abc import Collection, Mapping
from pathlib import Path

from dynsim.inputs.tables.text import read_bytes
from dynsim.support import cache
from dynsim.support.errors import InputError, suggest
from dynsim.support.units import parse_quantity

_SETTLING_SECONDS = 2.0
_FIRST_OPTION = re.compile(r"#(?=\s*[A-Za-z_-]+\s*=[^#]*(?:#|$))")
_NEXT_OPTION = re.compile(r"[#,&](?=\s*[A-Za-z_-]+\s*=)")


def split_options(source: str | Path, known: Collection[str], folder: Path | None = None) -> tuple[str, dict[str, str]]:
    """The name and the options in a source. A file that really has the whole as its name is left whole."""
    text = str(source)
    starts = [match.start() for match in _FIRST_OPTION.finditer(text)]
    if not starts or _exists(text, folder):
        return text, {}
    cut = next((start for start in reversed(starts) if _exists(text[:start], folder)), starts[0])
    options: dict[str, str] = {}
    for option in _NEXT_OPTION.split(text[cut + 1 :]):
        key, _, value = option.partition("=")
        key = key.strip().lower().replace("-", "_")
        # One message after another may advise these two.
        if key == "missing" and key in options:
            value = f"{options[key]},{value.strip()}"
        elif key in options and key != "max_gap":
            raise InputError(f'{text}: the option "{key}" is given twice')
        options[key] = value.strip()
    check_options(text[:cut], options, known)
    return text[:cut], options


def check_options(name: str, options: Collection[str], known: Collection[str]) -> None:
    if unknown := [key for key in options if key not in known]:
        raise InputError(*(f'{name}: "{key}" is not an option; {suggest(key, known)}' for key in unknown))


def merge_options(
    name: str, options: Mapping[str, str], keywords: Mapping[str, object], known: Collection[str]
) -> dict[str, str]:
    """The options after a file's name, overridden by those keywords that are not None."""
    check_options(name, keywords, known)
    return {**options, **{key: str(value) for key, value in keywords.items() if value is not None}}


def join_options(name: str, options: Mapping[str, object]) -> str:
    return "#".join([name, *(f"{key}={value}" for key, value in options.items())])


def locate(name: str, folder: Path | None = None) -> Path:
    path = (folder or Path()) / os.path.expanduser(name)  # noqa: PTH111 - Path.expanduser raises for "~$book.xlsx"
    if "\\" in name and not os.path.lexists(path):  # written on Windows, and read elsewhere
        other = locate(name.replace("\\", "/"), folder)
        return other if os.path.lexists(other) else path
    return path


def fingerprint(path: Path) -> str:
    """A hash of a file's content, which is not read again while the file is unchanged."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        status = None
    # A file's times are too coarse to show a second change that follows the first at once.
    if status is None or time.time() - max(status.st_mtime, status.st_ctime) < _SETTLING_SECONDS:
        return cache.digest(read_bytes(path))
    return _settled_fingerprint(path, status.st_dev, status.st_ino, status.st_size, status.st_mtime, status.st_ctime)


@functools.lru_cache(maxsize=256)
def _settled_fingerprint(path: Path, *status: float) -> str:
    return cache.digest(read_bytes(path))


def duration(name: str, value: str, shortest: float, longest: float) -> float:
    """An option's value in seconds. It must name its unit, since minutes and hours are as likely to be meant."""
    if re.fullmatch(r"[-+]?[\d.]*[1-9][\d.]*", value):
        raise InputError(f'{name} is {value}, with no unit; write it like "{value}min" or "{value}h"')
    return number(name, value, shortest, longest, "s")


def number(name: str, value: object, lowest: float, highest: float, unit: str = "1") -> float:
    """An option's value, which is in `unit` unless it names another."""
    try:
        result = float(value)  # type: ignore[arg-type]
    except (TypeError, ValueError):
        try:
            result = parse_quantity(str(value), unit)
        except InputError as error:
            raise InputError(f"{name} {error}") from None
    if not lowest <= result <= highest:
        raise InputError(f"{name} is {value}; it must be from {lowest:g} to {highest:g} {unit}".removesuffix(" 1"))
    return result


def choice(name: str, value: str, choices: Collection[str]) -> str:
    if value.lower() not in choices:
        raise InputError(f'{name} is "{value}"; {suggest(value, choices)}')
    return value.lower()


def yes_or_no(name: str, options: Mapping[str, object]) -> bool | None:
    """None if the option is not given."""
    if name not in options:
        return None
    return choice(name, str(options[name]), ("yes", "no", "true", "false")) in ("yes", "true")


def _exists(name: str, folder: Path | None) -> bool:
    try:
        return locate(name, folder).is_file()
    except OSError:
        return False
