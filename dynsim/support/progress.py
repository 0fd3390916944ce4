"""Showing long work on standard error."""

import sys
import time
from typing import Any

_QUIET_SECONDS = 0.5


class Progress:
    """Silent unless asked for, and for work that is over at once."""

    def __init__(self, is_shown: bool) -> None:
        self._is_shown = is_shown
        self._said: set[str] = set()
        self._started: float | None = None
        self._bar: Any = None

    def say(self, message: str) -> None:
        if self._is_shown and message not in self._said:
            self._said.add(message)
            print(message, file=sys.stderr, flush=True)

    def compiling(self, name: str) -> None:
        self.say(f"Compiling {name} (only the first time)")

    def stepped(self, done: int, total: int) -> None:
        if not self._is_shown:
            return
        self._started = self._started or time.monotonic()
        if self._bar is None and time.monotonic() - self._started > _QUIET_SECONDS:
            from rich.console import Console
            from rich.progress import Progress as Bar

            self._bar = Bar(console=Console(stderr=True), transient=True)
            self._bar.add_task("Simulating", total=total)
            self._bar.start()
        if self._bar:
            self._bar.update(self._bar.task_ids[0], completed=done)

    def close(self) -> None:
        if self._bar:
            self._bar.stop()
        self._bar = self._started = None
