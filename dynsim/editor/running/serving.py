"""The process that simulates: it takes tasks on its standard input, and ends when that closes."""

import os
import pickle
import queue
import shutil
import signal
import sys
import tempfile
import threading
import time
import warnings
from typing import Any, BinaryIO

from dynsim.editor.running import tasks
from dynsim.editor.running.worker import LENGTH_BYTES, Stopped, framed
from dynsim.support.errors import DynsimWarning, InputError, error_text
from dynsim.support.progress import Progress

_QUIET_SECONDS, _SECONDS_BETWEEN_REPORTS = 0.5, 0.15


class _Line(Progress):
    """The line to the server. A task reports its progress on it, and learns there that it is no longer wanted."""

    def __init__(self, incoming: BinaryIO, outgoing: BinaryIO) -> None:
        super().__init__(True)
        self._incoming, self._outgoing = incoming, outgoing
        self._requests: queue.Queue[tuple[int, str, dict[str, Any]]] = queue.Queue()
        self._request = self._given_up = 0
        self._reported = 0.0

    def listen(self) -> None:
        while length := int.from_bytes(self._incoming.read(LENGTH_BYTES)):
            number, task, arguments = pickle.loads(self._incoming.read(length))
            if task is None:
                self._given_up = number
            else:
                self._requests.put((number, task, arguments))
        # The server has gone, perhaps while a task is in an endless loop.
        shutil.rmtree(sys.argv[1], ignore_errors=True)
        os._exit(0)

    def serve(self) -> None:
        while True:
            self._request, task, arguments = self._requests.get()
            self._reported = time.monotonic() + _QUIET_SECONDS
            try:
                self._send("done", getattr(tasks, task)(self, **arguments))
            except Stopped:
                self._send("stopped", None)
            except (Exception, SystemExit) as error:  # a user's own block may raise anything
                self._send("failed", error.problems if isinstance(error, InputError) else [error_text(error)])

    def say(self, message: str) -> None:
        self._send("progress", {"text": message, "share": None})

    def stepped(self, done: int, total: int) -> None:
        if self._given_up == self._request:
            raise Stopped
        if time.monotonic() - self._reported > _SECONDS_BETWEEN_REPORTS:
            self._reported = time.monotonic()
            self._send("progress", {"text": "Simulating", "share": done / total})

    def _send(self, kind: str, content: Any) -> None:
        self._outgoing.write(framed((kind, content)))
        self._outgoing.flush()


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Results carry their warnings as notes.
    warnings.simplefilter("ignore", DynsimWarning)
    tempfile.tempdir = sys.argv[1]
    line = _Line(os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb"))
    # What a user's block prints or reads must not reach the line.
    os.dup2(2, 1)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    threading.Thread(target=line.listen, daemon=True).start()
    line.serve()


if __name__ == "__main__":
    main()
