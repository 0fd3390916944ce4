"""A study's sites. All are read and checked before the first case runs, on several cores if there are many."""

import multiprocessing
import signal
import threading
import warnings
from collections.abc import Iterable, Mapping
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

from dynsim.inputs import read_weather
from dynsim.inputs.notes import warn_of_doubts
from dynsim.studies.workers.pool import check_workers
from dynsim.studies.workers.processes import can_fork, exit_with_parent
from dynsim.support.errors import DynsimWarning, InputError
from dynsim.support.new_python import cores

_FILES_AT_A_TIME = 8


class Site(NamedTuple):
    source: Any  # a file is read again when its turn comes, so that a thousand sites need not fit in memory
    digest: str
    facts: dict[str, Any]


def read_sites(weather: Any, workers: int | None) -> dict[str, Site]:
    """The sites by their labels: as they were given, or the keys of a mapping."""
    if isinstance(weather, Mapping):
        labelled = [(str(label), source) for label, source in weather.items()]
    else:
        is_many = isinstance(weather, Iterable) and not isinstance(weather, str) and not hasattr(weather, "to_csv")
        labelled = [
            (str(each) if isinstance(each, str | Path) else "", each) for each in (weather if is_many else [weather])
        ]
    if not labelled:
        raise InputError("the list of weather files is empty")
    read = _read_all([source for _, source in labelled], workers)
    sites, problems = {}, []
    for place, ((label, _), site) in enumerate(zip(labelled, read, strict=True), 1):
        if isinstance(site, InputError):
            problems += site.problems
            continue
        if label in sites:
            problems.append(f"the weather {label} is given twice")
        name = site.facts["name"]
        sites[label or (name if name not in sites else f"{name} {place}")] = site
    if problems:
        raise InputError(*problems)
    return sites


def _read_all(sources: list[Any], workers: int | None) -> list[Site | InputError]:
    check_workers(workers, None)
    count = min(workers or cores(), cores(), len(sources) // _FILES_AT_A_TIME)
    if count < 2 or not can_fork() or not all(map(_is_file, sources)):
        return [_read(source, is_kept=len(sources) == 1) for source in sources]
    first = _read(sources[0])  # so that the forked processes start with what a reading needs
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # about a notebook's threads
        pool = ProcessPoolExecutor(count, multiprocessing.get_context("fork"), _quieten)
        try:
            others = list(pool.map(_read, sources[1:], chunksize=_FILES_AT_A_TIME))
        finally:
            pool.shutdown(cancel_futures=True)
    warn_of_doubts(note for site in others if isinstance(site, Site) for note in site.facts["notes"])
    return [first, *others]


def _quieten() -> None:
    """Ctrl-C and the warnings are the parent's to handle."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=exit_with_parent, daemon=True).start()
    warnings.simplefilter("ignore", DynsimWarning)


def _read(source: Any, is_kept: bool = False) -> Site | InputError:
    try:
        weather = read_weather(source)
    except InputError as error:
        return error
    return Site(source if _is_file(source) and not is_kept else weather, weather.digest, weather.describe())


def _is_file(source: Any) -> bool:
    return isinstance(source, str | Path) and not str(source).lower().startswith("pvgis:")
