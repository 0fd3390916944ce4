"""Keeps the results in step with the plant: each change runs, and a newer change overtakes a long run."""

import asyncio
import contextlib
import time
from collections.abc import Callable
from typing import Any

from dynsim.editor.running.job import Job
from dynsim.editor.running.worker import Stopped, Worker
from dynsim.editor.views.wording import reworded
from dynsim.support.errors import InputError

# A run that is younger than this is left to end, so that results keep coming while a slider moves.
_SHORT_RUN = 0.5
_PATIENCE = 0.7
_QUIET_BEFORE_CHECK = 0.8


class Live:
    """`tell(topic, content)` reaches every page."""

    def __init__(self, tell: Callable[[str, Any], None]) -> None:
        self._tell = tell
        self.worker = Worker(self._on_progress)
        # The step is checked in a process of its own, so that the next change need not wait for it.
        self._checker = Worker(lambda _: None)
        self._has_results = asyncio.Event()
        self.is_automatic = True
        self._wanted: Job | None = None
        self._shown: Job | None = None
        self._pinned: Job | None = None
        self._outcome: dict[str, Any] | None = None
        self._running: Job | None = None
        self._began = 0.0
        #: The job that failed or was stopped, which runs again only when asked to, and why.
        self._given_up: tuple[str, list[str]] = "", []
        self._progress: dict[str, Any] | None = None
        self._is_asked = False
        self._wake = asyncio.Event()

    def want(self, job: Job | None) -> None:
        self._wanted = job
        if self._running and (job is None or job.key != self._running.key):
            delay = max(self._began + _SHORT_RUN - time.monotonic(), 0)
            asyncio.get_running_loop().call_later(delay, self._overtake, self._running)
        self._wake.set()
        self._tell_status()

    def forget(self) -> None:
        """Another plant has been opened. A pinned run stays, so that two plants can be compared."""
        self._shown = self._outcome = self._wanted = None
        self._tell("results", None)

    def run_now(self) -> None:
        self._given_up, self._is_asked = ("", []), True
        self.want(self._wanted)

    def set_automatic(self, automatic: bool) -> None:
        self.is_automatic = automatic
        self.want(self._wanted)

    def pin(self, pinned: bool) -> None:
        self._pinned = self._shown if pinned else None
        self._tell("pinned", self._outcome if pinned else None)

    async def stop(self) -> None:
        if self._wanted and self._is_due:
            self._given_up = self._wanted.key, []
        await self.worker.stop(_PATIENCE)

    async def about_shown(self, task: str, **question: Any) -> Any:
        """None if there are no results, or if the question was overtaken."""
        with contextlib.suppress(Stopped):
            return self._shown and await self.worker.ask(task, job=self._shown, pinned=self._pinned, **question)
        return None

    async def download(self, suffix: str, every: str | None) -> Any:
        if self._shown is None:
            raise InputError("there are no results yet")
        return await self.worker.ask("download", job=self._shown, suffix=suffix, every=every)

    async def keep_up(self) -> None:
        while True:
            await self._wake.wait()
            self._wake.clear()
            if self._wanted and self._is_due:
                await self._run(self._wanted)

    async def check_steps(self) -> None:
        while True:
            await self._has_results.wait()
            self._has_results.clear()
            await asyncio.sleep(_QUIET_BEFORE_CHECK)
            if (job := self._shown) and not self._has_results.is_set():
                try:
                    self._tell("stepCheck", await self._checker.ask("step_check", job=job))
                except InputError as error:
                    notes = [f"The step could not be checked: {error}"]
                    self._tell("stepCheck", {"key": job.key, "error": None, "notes": notes})

    async def close(self) -> None:
        await self.worker.close()
        await self._checker.close()

    @property
    def _is_current(self) -> bool:
        return bool(self._wanted and self._shown and self._wanted.key == self._shown.key)

    @property
    def _is_due(self) -> bool:
        is_open = self._wanted is not None and not self._is_current and self._wanted.key != self._given_up[0]
        return is_open and (self.is_automatic or self._is_asked)

    async def _run(self, job: Job) -> None:
        self._running, self._began = job, time.monotonic()
        try:
            outcome = await self.worker.ask("run", job=job, pinned=self._pinned and self._pinned.key)
            if self._wanted is None or self._wanted.path == job.path:
                self._shown, self._outcome = job, outcome
                self._tell("results", outcome)
                self._has_results.set()
        except InputError as error:
            self._given_up = job.key, [reworded(each, job.path.parent) for each in error.problems]
        except Stopped:
            self._wake.set()
        self._running, self._is_asked = None, False
        self._tell_status()

    def _overtake(self, job: Job) -> None:
        if self._running is job and (self._wanted is None or self._wanted.key != job.key):
            self.worker.give_up()

    def _on_progress(self, progress: dict[str, Any] | None) -> None:
        if progress != self._progress:
            self._progress = progress
            self._tell_status()

    def _tell_status(self) -> None:
        is_given_up = self._wanted is not None and self._wanted.key == self._given_up[0] and not self._is_current
        problems = self._given_up[1] if is_given_up else []
        states = {
            "running": self._is_due or self._running is not None,
            "blocked": self._wanted is None,
            "current": self._is_current,
            "failed": problems,
            "stopped": is_given_up,
            "waiting": True,
        }
        state = next(name for name, holds in states.items() if holds)
        status = {"state": state, "progress": self._progress, "problems": problems, "automatic": self.is_automatic}
        self._tell("status", status)
