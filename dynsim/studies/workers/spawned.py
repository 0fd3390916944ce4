"""This machine's cores where forking is not possible: new Python processes, each fed by a thread of this one.

They are not multiprocessing's, which would run the user's script again, and on Windows waits for 63 at most.
Starting one takes as long as a hundred cases, so they are kept for the program's next study.
"""

import atexit
import contextlib
import os
import pickle
import secrets
import subprocess
import sys
import threading
import warnings
from pathlib import Path
from typing import Any

from dynsim.studies.cases import Case, Runner
from dynsim.studies.table import Outcome
from dynsim.studies.workers import packing, serving
from dynsim.studies.workers.processes import death
from dynsim.support import new_python
from dynsim.support.errors import DynsimWarning, error_text

_idle: list["_Process"] = []


class _CannotSend(Exception):
    pass


class Spawned:
    """Stands in for a `Runner`, and runs each calling thread's cases in a process of its own."""

    def __init__(self, runner: Runner) -> None:
        self._runner = runner
        self._processes: dict[threading.Thread, _Process] = {}
        self._lock, self._warming = threading.Lock(), threading.Lock()
        self._is_warm = self._is_closed = self._has_given_up = False

    def run(self, case: Case | Outcome) -> Outcome:
        if isinstance(case, Case) and not self._has_given_up:
            try:
                return self._run_elsewhere(case)
            except _CannotSend as error:
                if self._is_closed:
                    raise
                with self._lock:
                    is_first, self._has_given_up = not self._has_given_up, True
                if is_first:
                    warnings.warn(f"{error}, so the cases run in threads, which is slower", DynsimWarning, stacklevel=1)
        return self._runner.run(case)

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
        for process in self._processes.values():
            process.release()

    def _run_elsewhere(self, case: Case) -> Outcome:
        process = self._own_process()
        with self._warming:  # fills the cache while the processes start, so that not each of them compiles
            if not self._is_warm:
                self._runner.warm_up(case)
                self._is_warm = True
        return process.run(self._runner, case)

    def _own_process(self) -> "_Process":
        with self._lock:
            if self._is_closed:
                raise _CannotSend("the study has ended")
            thread = threading.current_thread()
            # An optimiser has new threads for each generation.
            former = (each for each in self._processes if not each.is_alive())
            process = self._processes.get(thread) or self._processes.pop(next(former, thread), None)
            if process is None or process.has_ended:
                process = _waiting_process() or _Process()
            self._processes[thread] = process
            return process


def _waiting_process() -> "_Process | None":
    with contextlib.suppress(IndexError):
        while True:
            process = _idle.pop()
            if process.wake():
                return process
            process.end()
    return None


def _fixed_at_start() -> dict[str, str]:
    return {name: value for name, value in os.environ.items() if name.startswith("NUMBA_")}


class _Process:
    def __init__(self) -> None:
        if not new_python.is_available():
            raise _CannotSend("this program has no Python to start")
        try:
            self._child = new_python.start(serving.serve, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        except OSError as error:
            raise _CannotSend(f"no process can be started ({error_text(error)})") from None
        assert self._child.stdin and self._child.stdout
        self._requests, self._replies = self._child.stdin, self._child.stdout
        self._settings = _fixed_at_start()
        self._parts: dict[str, Any] = {}  # those that it has; holding them keeps their ids from being used again
        self._has_started = self.has_ended = False
        self._talking = threading.Lock()

    def run(self, runner: Runner, case: Case) -> Outcome:
        if not self._talking.acquire(blocking=False):
            raise _CannotSend("the study has ended")
        try:
            return self._run(runner, case)
        finally:
            self._talking.release()

    def _run(self, runner: Runner, case: Case) -> Outcome:
        if not self._has_started or len(self._parts) > packing.MOST_PARTS_KEPT:
            # Python's start-up files may have printed something first.
            is_up = self._has_started or any(line.endswith(serving.READY) for line in self._replies)
            if not is_up or not self._begin():
                raise _CannotSend("a new process could not load dynsim")
            self._has_started = True
        try:
            content, parts = packing.pack((runner, case))
            new = {name: packing.pack_part(part) for name, part in parts.items() if name not in self._parts}
        except Exception as error:  # a user's object may refuse in any way
            raise _CannotSend(f"the plant cannot be sent to another process ({error_text(error)})") from None
        self._parts |= parts
        reply = self._ask(serving.Run(content, new))
        if reply is None:
            with contextlib.suppress(subprocess.TimeoutExpired):
                self._child.wait(5)  # so that it ends with its own status
            return death(case.number, self.end())
        if isinstance(reply, str):
            raise _CannotSend(f"the plant cannot be loaded in another process ({reply})")
        print(reply.printed, end="")
        for message in reply.warned:
            warnings.warn(message, DynsimWarning, stacklevel=1)
        return reply.outcome

    def _begin(self) -> bool:
        self._parts = {}
        return bool(self._ask(serving.Begin(secrets.token_hex(8), Path.cwd(), sys.path, dict(os.environ))))

    def _ask(self, request: object) -> Any:
        """None if the process has died."""
        try:
            pickle.dump(request, self._requests)
            self._requests.flush()
            return pickle.load(self._replies)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            return None

    def wake(self) -> bool:
        if self._settings != _fixed_at_start() or not self._begin():
            return False
        self._talking.release()
        return True

    def release(self) -> None:
        is_free = self._talking.acquire(blocking=False)
        self._parts = {}
        if is_free and self._has_started and self._ask(serving.Rest()):
            _idle.append(self)
        else:
            self.end()

    def end(self) -> int:
        self.has_ended = True
        self._child.kill()
        status = self._child.wait()
        for pipe in (self._requests, self._replies):
            with contextlib.suppress(OSError):
                pipe.close()
        return status


@atexit.register
def end_idle_processes() -> None:
    while _idle:
        _idle.pop().end()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)
