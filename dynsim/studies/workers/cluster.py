"""Cases on a dask.distributed cluster that shares no disk with this machine.

Plants are built here, so every file is read here.
"""

import asyncio
import concurrent.futures
import contextlib
import pickle
import secrets
import time
import warnings
from collections import OrderedDict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from dynsim._version import __version__
from dynsim.studies.cases import Batch, Case, Deliver, Prepare, Runner
from dynsim.studies.table import Outcome
from dynsim.studies.workers import packing
from dynsim.support.errors import DynsimWarning, InputError, SimulationError, error_text

_SECONDS_TO_CONNECT = 10
_SECONDS_BETWEEN_COUNTS, _SECONDS_BETWEEN_LOOKS = 2.0, 0.002
_TASKS_A_THREAD = 3


@contextlib.contextmanager
def open_cluster(runner: Runner, prepare: Prepare, scheduler: Any) -> Iterator["Cluster"]:
    """`scheduler` is an address, a Dask cluster or a `Client`."""
    try:
        import distributed
    except ImportError:
        raise InputError('--scheduler needs Dask; install it with: pip install "dask[distributed]"') from None
    with contextlib.ExitStack() as stack:
        client = scheduler
        if not isinstance(scheduler, distributed.Client):
            try:
                client = stack.enter_context(
                    distributed.Client(scheduler, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
                )
            except (OSError, ValueError, TypeError) as error:
                raise InputError(
                    f"no Dask scheduler answers at {scheduler} ({error}); "
                    "start one with `dask scheduler`, and give its address like tcp://HOST:8786"
                ) from None
        stack.enter_context(packing.users_modules_by_value())
        yield Cluster(client, runner, prepare)


def _warn_of_waiting(cause: str) -> None:
    advice = "Start one with `dask worker ADDRESS`, or stop with Ctrl-C"
    warnings.warn(f"{cause}; waiting for one. {advice}", DynsimWarning, stacklevel=1)


class Cluster:
    def __init__(self, client: Any, runner: Runner, prepare: Prepare) -> None:
        self._client, self._runner, self._prepare = client, runner, prepare
        self._token = secrets.token_hex(8)
        self._parts: OrderedDict[str, tuple[Any, Any]] = OrderedDict()  # each with its future
        self._threads, self._count_again_at = 1, 0.0
        self._check_workers()

    def _check_workers(self) -> None:
        if not self._client.nthreads():
            _warn_of_waiting("the scheduler has no workers yet")
            self._client.wait_for_workers(1)
        # A lambda travels by value, so a worker without dynsim can still answer.
        versions = self._client.run(lambda: __import__("dynsim").__version__, on_error="return")
        wrong = [
            f"the worker {address} {f'has dynsim {found}' if isinstance(found, str) else 'cannot import dynsim'}; "
            f"install dynsim {__version__} there"
            for address, found in versions.items()
            if found != __version__ and not isinstance(found, OSError)
        ]
        if wrong:
            raise InputError(*wrong)

    def run(self, batches: Iterable[Batch], deliver: Deliver) -> None:
        import distributed

        waiting = iter(batches)
        running: dict[Any, list[int]] = {}
        finished = distributed.as_completed(loop=self._client.loop)
        try:
            while True:
                while len(running) < _TASKS_A_THREAD * self._count_threads() and (batch := next(waiting, None)):
                    if task := self._submit(batch, deliver):
                        running[task[0]] = task[1]
                        finished.add(task[0])
                if not running:
                    return
                while not finished.has_ready():
                    time.sleep(_SECONDS_BETWEEN_LOOKS)
                    self._count_threads()
                for future in finished.next_batch():
                    for outcome in self._outcomes(future, running.pop(future)):
                        deliver(outcome)
        except (OSError, distributed.CancelledError) as error:
            raise SimulationError(
                f"the scheduler was lost ({error_text(error)}); run the same command to resume"
            ) from None

    def _count_threads(self) -> int:
        """How many cases the workers that there are now can run at once; at least one."""
        if time.monotonic() > self._count_again_at:
            before, self._threads = self._threads, sum(self._client.nthreads().values())
            self._count_again_at = time.monotonic() + _SECONDS_BETWEEN_COUNTS
            if before and not self._threads:
                _warn_of_waiting("all of the scheduler's workers are gone")
        return max(self._threads, 1)

    def _submit(self, batch: Batch, deliver: Deliver) -> tuple[Any, list[int]] | None:
        cases = []
        for case in map(self._prepare, batch):
            if isinstance(case, Case):
                cases.append(case)
            else:
                deliver(case)
        if not cases:
            return None
        try:
            content, common = packing.pack((self._runner, cases))
            parts = {name: self._future_of(name, part) for name, part in common.items()}
        except (TypeError, AttributeError, pickle.PicklingError) as error:
            raise InputError(f"the plant cannot be sent to the workers ({error})") from None
        key = f"dynsim-{self._token}-{cases[0].number}"
        future = self._client.submit(_run_batch, content, self._token, parts, key=key)
        return future, [case.number for case in cases]

    def _future_of(self, name: str, part: Any) -> Any:
        # Scattered data would die with its worker; the scheduler can hand out a task's again.
        if name not in self._parts:
            future = self._client.submit(bytes, packing.pack_part(part), key=f"part-{self._token}-{name}")
            self._parts[name] = part, future
        self._parts.move_to_end(name)
        if len(self._parts) > packing.MOST_PARTS_KEPT:
            self._parts.popitem(last=False)
        return self._parts[name][1]

    def _outcomes(self, future: Any, cases: list[int]) -> list[Outcome]:
        import distributed

        # A worker may die between finishing and handing over, and then this waits for another.
        fetching = asyncio.run_coroutine_threadsafe(
            self._client.gather(future, asynchronous=True), self._client.loop.asyncio_loop
        )
        while concurrent.futures.wait([fetching], _SECONDS_BETWEEN_COUNTS).not_done:
            self._count_threads()
        try:
            return list(fetching.result())
        except distributed.KilledWorker:
            error = "every worker that took this case died; it may need more memory, or a block may crash"
        except (OSError, distributed.CancelledError):
            raise
        except Exception as cause:
            error = f"the worker could not take this case ({error_text(cause)})"
        return [Outcome(case, error=error, is_transient=True) for case in cases]


def _run_batch(content: bytes, token: str, parts: Mapping[str, bytes]) -> list[Outcome]:
    runner, cases = packing.unpack(content, token, parts)
    return [runner.run(case) for case in cases]
