"""Where cases run: on a cluster, in forked or in new processes, or in this one."""

import contextlib
import gc
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from typing import Protocol

from dynsim.studies.cases import Batch, Case, Deliver, Prepare, Runner, Ticket
from dynsim.studies.sweep.combinations import whole_number
from dynsim.studies.table import Outcome
from dynsim.studies.workers.processes import Processes, can_fork
from dynsim.support.errors import InputError
from dynsim.support.new_python import cores

_MOST_WORKERS = 1024
_SECONDS_TO_FINISH = 2.0


class Workers(Protocol):
    def run(self, batches: Iterable[Batch], deliver: Deliver) -> None:
        """Runs the cases. `deliver` is called for one outcome at a time."""


def check_workers(workers: int | None, scheduler: object) -> None:
    if workers is not None and scheduler is not None:
        raise InputError("--workers is for this machine; with --scheduler, all of the cluster's workers are used")
    if workers is not None and whole_number("workers", workers, 1) > _MOST_WORKERS:
        raise InputError(
            f"workers is {workers:,}; the limit is {_MOST_WORKERS:,}, and this machine has {cores()} cores"
        )


@contextlib.contextmanager
def open_workers(runner: Runner, prepare: Prepare, workers: int | None, scheduler: object) -> Iterator[Workers]:
    count = workers or cores()
    if scheduler is not None:
        from dynsim.studies.workers.cluster import open_cluster

        with open_cluster(runner, prepare, scheduler) as cluster:
            yield cluster
    elif count > 1 and can_fork():
        with contextlib.closing(Processes(runner, prepare, count)) as processes:
            yield processes
    elif count > 1:
        from dynsim.studies.workers.packing import users_modules_by_value
        from dynsim.studies.workers.spawned import Spawned

        with _sparing_old_objects(), users_modules_by_value(), contextlib.closing(Spawned(runner)) as spawned:
            yield Threads(spawned.run, prepare, count)
    else:
        with _sparing_old_objects():
            yield Threads(runner.run, prepare, count)


@contextlib.contextmanager
def _sparing_old_objects() -> Iterator[None]:
    """Each full collection of garbage would walk all that numba and pandas hold, which takes as long as three cases."""
    if gc.get_freeze_count():  # the program, or another study, has seen to that
        yield
        return
    gc.freeze()
    try:
        yield
    finally:
        gc.unfreeze()


class Threads:
    """Each builds a case and waits for `run`, while the caller's thread stays free to take Ctrl-C."""

    def __init__(self, run: Callable[[Case | Outcome], Outcome], prepare: Prepare, count: int) -> None:
        self._run, self._prepare, self._count = run, prepare, count

    def run(self, batches: Iterable[Batch], deliver: Deliver) -> None:
        waiting, lock = iter(batches), threading.Lock()
        stopping, abandoned = threading.Event(), threading.Event()
        failures: list[BaseException] = []

        def tickets() -> Iterator[Ticket]:
            while True:
                with lock:
                    batch = next(waiting, None)
                if batch is None:
                    return
                yield from batch

        def work(ended: threading.Event) -> None:
            try:
                for ticket in tickets():
                    if stopping.is_set():
                        break
                    outcome = self._run(self._prepare(ticket))
                    with lock:
                        if not abandoned.is_set():
                            deliver(outcome)
            except BaseException as error:  # raised again below, in the caller's thread
                failures.append(error)
                stopping.set()
            finally:
                ended.set()

        # An executor's threads would hold up the exit after Ctrl-C until their cases end, however long those are.
        endings = [threading.Event() for _ in range(self._count)]
        threads = [threading.Thread(target=work, args=(ended,), daemon=True) for ended in endings]
        try:
            for thread in threads:
                thread.start()
            for ended in endings:
                while not ended.wait(0.5):  # Windows does not interrupt a wait
                    pass
        finally:
            stopping.set()
            deadline = time.monotonic() + _SECONDS_TO_FINISH
            try:
                for ended in endings:
                    ended.wait(deadline - time.monotonic())
            finally:
                with lock:
                    abandoned.set()
        for thread in threads:
            thread.join()
        if failures:
            raise failures[0]
