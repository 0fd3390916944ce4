"""This machine's cores, as forked processes: they start at once with the plant, the weather and the machine code."""

import collections
import contextlib
import dataclasses
import gc
import multiprocessing
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterable, Iterator
from multiprocessing.connection import Connection, wait
from typing import Any

from dynsim.studies.cases import Batch, Deliver, Prepare, Runner, Ticket
from dynsim.studies.table import Outcome


def can_fork() -> bool:
    """A fork copies the locks that other threads hold. A notebook's threads are known to be harmless."""
    is_main = threading.current_thread() is threading.main_thread()
    is_alone = threading.active_count() == 1 or ("ipykernel" in sys.modules and is_main)
    return sys.platform == "linux" and is_alone and not multiprocessing.current_process().daemon


def death(case: int, status: int) -> Outcome:
    cause = signal.strsignal(-status) if status < 0 else f"status {status if status < 256 else hex(status)}"
    error = f"the process that ran this case died ({cause}); it may need more memory, or a block may crash"
    return Outcome(case, error=error, is_transient=True)


@dataclasses.dataclass
class _Worker:
    process: Any
    pipe: Connection
    tickets: collections.deque[Ticket] = dataclasses.field(default_factory=collections.deque)


class Processes:
    def __init__(self, runner: Runner, prepare: Prepare, count: int) -> None:
        self._runner, self._prepare, self._count = runner, prepare, count
        self._workers: list[_Worker] = []

    def run(self, batches: Iterable[Batch], deliver: Deliver) -> None:
        waiting = iter(batches)
        while True:
            self._hand_out(waiting)
            busy: dict[Any, _Worker] = {worker.pipe: worker for worker in self._workers if worker.tickets}
            if not busy:
                return
            for pipe in wait(busy):
                deliver(self._receive(busy[pipe]))

    def close(self) -> None:
        for worker in self._workers:
            worker.process.kill()
        for worker in self._workers:
            worker.process.join()
            worker.pipe.close()

    def _hand_out(self, waiting: Iterator[Batch]) -> None:
        idle = [worker for worker in self._workers if not worker.tickets]
        while (idle or len(self._workers) < self._count) and (batch := next(waiting, None)):
            self._give(idle.pop() if idle else self._start(batch[0]), batch)

    def _give(self, worker: _Worker, batch: Batch) -> None:
        worker.tickets.extend(batch)
        with contextlib.suppress(OSError):  # it has died, which `_receive` deals with
            worker.pipe.send(batch)

    def _start(self, example: Ticket) -> _Worker:
        if not self._workers:
            self._runner.warm_up(self._prepare(example))
        ours, theirs = multiprocessing.Pipe()
        process = multiprocessing.get_context("fork").Process(target=self._serve, args=(theirs,), daemon=True)
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # about a notebook's threads
            process.start()
        theirs.close()
        self._workers.append(_Worker(process, ours))
        return self._workers[-1]

    def _receive(self, worker: _Worker) -> Outcome:
        ticket = worker.tickets.popleft()
        with contextlib.suppress(EOFError, OSError):
            return worker.pipe.recv()
        worker.process.join()
        worker.pipe.close()
        self._workers.remove(worker)
        if worker.tickets:
            self._give(self._start(worker.tickets[0]), list(worker.tickets))
        return death(ticket.number, worker.process.exitcode)

    def _serve(self, pipe: Connection) -> None:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the whole group, and is the parent's to handle
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        gc.freeze()  # a collection would touch, and so copy, every page that is shared with the parent
        threading.Thread(target=exit_with_parent, daemon=True).start()
        while True:
            for ticket in pipe.recv():
                outcome = self._runner.run(self._prepare(ticket))
                sys.stdout.flush()
                pipe.send(outcome)


def exit_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)
