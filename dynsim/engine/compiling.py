"""Compiling on several cores. Helper processes take jobs from a folder, and put the code into the disk cache.

A helper works out each key for itself. If it fails, or sees other code, this process compiles as if it were alone.
"""

import contextlib
import functools
import gc
import importlib
import os
import shutil
import subprocess
import sys
import tempfile
import threading
import time
import weakref
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from dynsim.engine.jit import library
from dynsim.engine.jit.shapes import shape_of_table
from dynsim.engine.memory.block_equations import Equations, equations_of
from dynsim.engine.solver import loop, slow_path, tables
from dynsim.support import cache, new_python
from dynsim.support.users_modules import is_ours

_Announce = Callable[[str], None]
_TABLES = shape_of_table(tables.Tables)
# The longest job comes first.
_SOLVER = {
    "slow_path": (slow_path.solve_loop, (_TABLES, shape_of_table(tables.Loop))),
    "loop": (loop.advance, (_TABLES,)),
}
_JOBS_PER_HELPER, _MOST_HELPERS = 6, 3  # a helper takes as long to start as a few jobs, and 200 MB
_solver_addresses: dict[str, int] = {}
_started_early: list["_Helpers"] = []
_lock = threading.Lock()


def solver_address(part: str, announce: _Announce | None) -> int:
    """Where the machine code of the "loop" or the "slow_path" is; see `library.address_of`."""
    if not _solver_addresses.get(part):
        _solver_addresses[part] = library.address_of(*_SOLVER[part], announce)
    return _solver_addresses[part]


def start_early() -> None:
    """On the very first run, have the solver compiled while the fluids' tables are made and the weather is read."""
    if not _solver_addresses and not (cache.folder() / "code").exists() and _may_have_helpers():
        helpers = _Helpers()
        helpers.offer(_SOLVER, 1)
        _started_early.append(helpers)


def compile_together(blocks: Iterable[Equations], announce: _Announce) -> None:
    """Share out what is missing of the solver and of our own blocks, if that is enough to be worth it."""
    with _lock:
        missing = {part: "the solver" for part in _SOLVER if not solver_address(part, None)}
        for each in dict.fromkeys(blocks):
            module, name = each.owner.__module__, each.owner.__name__
            if is_ours(module) and getattr(sys.modules.get(module), name, None) is each.owner:
                missing |= {f"{module}-{name}-{phase}": name for phase in each.methods if not each.address(phase, None)}
        wanted = min(len(missing) // _JOBS_PER_HELPER, _MOST_HELPERS)
        if not _started_early and not (wanted and _may_have_helpers()):
            return
        helpers = _started_early.pop() if _started_early else _Helpers()
        try:
            helpers.offer(missing, min(wanted, new_python.cores() - 1))
            for job in reversed(missing):
                announce(missing[job])
                if helpers.take_back(job):
                    _compile(job, announce)
            helpers.wait()
        finally:
            helpers.end()


def _may_have_helpers() -> bool:
    return new_python.cores() > 1 and new_python.is_available() and cache.is_writable("code")


def _compile(job: str, announce: _Announce) -> None:
    if job in _SOLVER:
        solver_address(job, announce)
    else:
        module, name, phase = job.split("-")
        equations_of(getattr(importlib.import_module(module), name)).address(phase, announce)


class _Helpers:
    """A job is an empty file, and belongs to whoever deletes it."""

    def __init__(self) -> None:
        self._folder: Path | None = None
        self._files: dict[str, Path] = {}
        self._processes: list[subprocess.Popen[bytes]] = []
        with contextlib.suppress(OSError):
            self._folder = Path(tempfile.mkdtemp(prefix="dynsim-compiling-"))
        self.end = weakref.finalize(self, _end, self._processes, self._folder)

    def offer(self, jobs: Iterable[str], helpers: int) -> None:
        if self._folder is None:
            return
        silence = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
        start = functools.partial(new_python.start, _take_jobs, str(self._folder), **silence)
        with contextlib.suppress(OSError):
            for job in jobs:
                if job not in self._files:
                    file = self._folder / f"{len(self._files):04}-{job}"
                    file.touch()
                    self._files[job] = file
            for _ in range(helpers - self._busy()):
                self._processes.append(start())

    def take_back(self, job: str) -> bool:
        return job not in self._files or _take(self._files[job])

    def wait(self) -> None:
        while self._busy():
            time.sleep(0.02)  # Windows does not interrupt a wait for a process

    def _busy(self) -> int:
        return sum(process.poll() is None for process in self._processes)


def _end(processes: Sequence["subprocess.Popen[bytes]"], folder: Path | None) -> None:
    for process in processes:
        process.kill()
        process.wait()
    if folder:
        shutil.rmtree(folder, ignore_errors=True)


def _take(file: Path) -> bool:
    try:
        file.unlink()
    except OSError:
        return False
    return True


def _take_jobs(folder: str) -> None:
    gc.disable()  # numba keeps most of what it makes
    while not library.jit_is_disabled() and (file := next(filter(_take, sorted(Path(folder).iterdir())), None)):
        _compile(file.name.partition("-")[2], lambda name: None)
    os._exit(0)  # tidying up would keep the other process waiting
