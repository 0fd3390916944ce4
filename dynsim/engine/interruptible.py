"""Compiled code cannot hear Ctrl-C. So code that may never return runs in a thread, while the main one listens."""

import threading
from collections.abc import Callable

from dynsim.support.errors import SimulationError

_PATIENCE = 2.0  # s, several times the longest call of the loop
_LISTENING_INTERVAL = 0.2  # s; on Windows, a wait without a time limit is deaf too


class Interruptible:
    """`suspects` are the blocks whose equations might loop for ever."""

    def __init__(self, suspects: list[str]) -> None:
        self._suspects = suspects
        self._finished = threading.Event()
        self._finished.set()

    def call(self, loop: Callable[[], object], owner: object, is_brief: bool) -> None:
        """`owner` holds the loop's memory, which must outlive a thread that never ends."""
        if not self._finished.is_set():
            raise SimulationError("an interrupted step is still running; make a new simulation")
        if is_brief or not self._suspects or threading.current_thread() is not threading.main_thread():
            loop()
            return
        self._finished.clear()
        try:
            threading.Thread(target=self._run, args=(loop, owner), name="dynsim loop", daemon=True).start()
            while not self._finished.wait(_LISTENING_INTERVAL):
                pass
        except BaseException as error:
            if not self._finished.wait(_PATIENCE):
                error.add_note(f"A step did not end. Look for an endless loop in {' or '.join(self._suspects)}.")
            raise

    def _run(self, loop: Callable[[], object], owner: object) -> None:
        try:
            loop()
        finally:
            self._finished.set()
