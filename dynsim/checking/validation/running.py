"""Simulate published studies and outside references, and judge each figure against its tolerance.

A library of layouts takes part by having modules called `validation`, or in such a folder, with a list `CHECKS`.
"""

import importlib
import importlib.metadata
import importlib.util
import multiprocessing
import os
import time
import unicodedata
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from dataclasses import dataclass
from itertools import repeat
from pathlib import Path
from typing import Any

from dynsim.checking.validation.checks import FAILED, MISSED, Check, DataFile, Figure, Outcome, count_verdicts
from dynsim.checking.validation.report import as_text
from dynsim.support.errors import DynsimWarning, InputError, SimulationError, suggest


@dataclass(frozen=True)
class Validation:
    """The outcomes of `validate`. Print it for tables."""

    outcomes: tuple[Outcome, ...]

    @property
    def figures(self) -> list[Figure]:
        return [figure for outcome in self.outcomes for figure in outcome.figures]

    @property
    def counts(self) -> dict[str, int]:
        """Figures by verdict, and the checks that were not run or that failed."""
        return count_verdicts(self.outcomes)

    @property
    def ok(self) -> bool:
        """No figure was missed and no check failed. Known differences and checks not run count neither way."""
        return not any(outcome.verdict in (MISSED, FAILED) for outcome in self.outcomes)

    def to_dict(self) -> dict[str, Any]:
        return {"ok": self.ok, "counts": self.counts, "checks": [outcome.to_dict() for outcome in self.outcomes]}

    def __str__(self) -> str:
        return as_text(self.outcomes)


def validate(
    study: str | None = None,
    data: str | os.PathLike[str] | None = None,
    *,
    checks: Iterable[Check] | None = None,
    workers: int = 1,
    progress: Callable[[Outcome], None] | None = None,
) -> Validation:
    """Run the checks of one study, or of all.

    `data` is the folder of weather, price and measured files; a check that lacks one is listed as not run.
    `checks` replaces those of the installed layouts. With several `workers` (processes), a script needs the usual
    `if __name__ == "__main__":` guard. `progress` is called with each outcome in turn.
    """
    if workers < 1:
        raise InputError(f"workers is {workers}; it must be at least 1")
    folder = None if data is None else Path(data).expanduser()
    if folder is not None and not folder.is_dir():
        raise InputError(f"the data folder {folder} " + ("is a file" if folder.exists() else "does not exist"))
    chosen = _of_study(list(_installed_checks() if checks is None else checks), study)
    outcomes = []
    for outcome in _outcomes(chosen, folder, workers):
        outcomes.append(outcome)
        if progress:
            progress(outcome)
    return Validation(tuple(outcomes))


def _installed_checks() -> Iterator[Check]:
    for package_name in sorted({entry.module for entry in importlib.metadata.entry_points(group="dynsim.layouts")}):
        for root in getattr(importlib.import_module(package_name), "__path__", ()):
            for path in sorted([*Path(root).rglob("validation.py"), *Path(root).rglob("validation/[!_]*.py")]):
                name = ".".join((package_name, *path.relative_to(root).with_suffix("").parts))
                try:
                    yield from getattr(importlib.import_module(name), "CHECKS", ())
                except Exception as error:
                    yield _broken(name, error)


def _broken(module: str, error: Exception) -> Check:
    """A check that fails with the error, so that one faulty library neither hides nor stops the others."""

    def run() -> list[Figure]:
        raise error

    return Check(module, "Import", run)


def _of_study(checks: list[Check], study: str | None) -> list[Check]:
    if not checks:
        raise InputError("there is nothing to validate: no installed library of layouts has checks")
    if study is None:
        return checks
    chosen = [check for check in checks if _plain(check.study) == _plain(study)]
    if not chosen:
        raise InputError(f'unknown study "{study}"; {suggest(study, (check.study for check in checks))}')
    return chosen


def _plain(name: str) -> str:
    """Without case and accents, so that "Payá" finds "paya"."""
    return "".join(c for c in unicodedata.normalize("NFKD", name.strip().casefold()) if not unicodedata.combining(c))


def _outcomes(checks: list[Check], folder: Path | None, workers: int) -> Iterator[Outcome]:
    workers = min(workers, sum(not _missing(check, folder) for check in checks), 61)  # Windows takes no more
    if workers <= 1:
        yield from map(_run, checks, repeat(folder))
        return
    import cloudpickle

    with ProcessPoolExecutor(workers, mp_context=multiprocessing.get_context("spawn")) as pool:
        try:
            for pickled in pool.map(_run_pickled, map(cloudpickle.dumps, checks), repeat(folder)):
                yield cloudpickle.loads(pickled)
        except BrokenExecutor:
            raise SimulationError("a worker process died, perhaps short of memory; try one worker") from None


def _run_pickled(check: bytes, folder: Path | None) -> bytes:
    import cloudpickle

    return cloudpickle.dumps(_run(cloudpickle.loads(check), folder))


def _missing(check: Check, folder: Path | None) -> tuple[DataFile, ...]:
    return tuple(file for file in check.files if _located(file, folder) is None)


def _located(file: DataFile, folder: Path | None) -> Path | None:
    package, _, inner = file.installed.partition("/")
    found = importlib.util.find_spec(package) if package else None
    places = [Path(each, inner) for each in (found and found.submodule_search_locations) or ()]
    return next((each for each in ([folder / file.path] if folder else []) + places if each.is_file()), None)


def _run(check: Check, folder: Path | None) -> Outcome:
    if missing := _missing(check, folder):
        return Outcome(check, missing=missing)
    began = time.perf_counter()
    try:
        with warnings.catch_warnings():
            # Checks use stand-in weather on purpose, and say so in their notes.
            warnings.simplefilter("ignore", DynsimWarning)
            figures = tuple(check.run(*(_located(file, folder) for file in check.files)))
    except Exception as error:
        return Outcome(check, error=f"{type(error).__name__}: {error}", seconds=time.perf_counter() - began)
    return Outcome(check, figures, error="" if figures else "it gave no figures", seconds=time.perf_counter() - began)
