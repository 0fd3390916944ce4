"""The life of a spawned process: it answers each request on its standard input, and ends with its parent."""

import contextlib
import gc
import io
import os
import pickle
import queue
import sys
import threading
import warnings
from pathlib import Path
from typing import IO, NamedTuple

from dynsim.studies.table import Outcome
from dynsim.studies.workers import packing
from dynsim.support.errors import DynsimWarning, error_text

READY = b"dynsim is ready\n"
_SECONDS_OF_REST = 300


class Begin(NamedTuple):
    token: str
    folder: Path
    import_path: list[str]
    environment: dict[str, str]


class Run(NamedTuple):
    content: bytes
    new_parts: dict[str, bytes]


class Rest:
    pass


class Reply(NamedTuple):
    outcome: Outcome
    printed: str
    warned: list[str]


def serve() -> None:
    # Nothing else may touch the pipes. On Windows, even loading a library waits for a read of the standard input.
    incoming, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    for stream in (0, 1):
        os.dup2(os.open(os.devnull, os.O_RDWR), stream)
    requests: queue.SimpleQueue[object] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(incoming, requests), daemon=True).start()
    with contextlib.suppress(queue.Empty, BrokenPipeError):
        replies.write(READY)
        replies.flush()
        _answer(requests, replies)
    os._exit(0)


def _listen(incoming: IO[bytes], requests: "queue.SimpleQueue[object]") -> None:
    try:
        while True:
            requests.put(pickle.load(incoming))
    finally:
        os._exit(1)


def _answer(requests: "queue.SimpleQueue[object]", replies: IO[bytes]) -> None:
    token, parts, request, is_first = "", dict[str, bytes](), None, True
    while True:
        request = requests.get(timeout=_SECONDS_OF_REST if isinstance(request, Rest) else None)
        reply: object = True
        if isinstance(request, Begin):
            token, parts = request.token, {}
            os.chdir(request.folder)
            sys.path[:] = request.import_path
            for name in os.environ.keys() - request.environment.keys():
                del os.environ[name]
            os.environ.update(request.environment.items() - os.environ.items())
        elif isinstance(request, Run):
            parts |= request.new_parts
            reply = _run(request.content, token, parts)
            if is_first:
                gc.freeze()  # or each full collection would walk all that numba and pandas hold
                is_first = False
        else:
            parts = {}
            packing.forget_parts()
            os.chdir(Path(sys.executable).parent)  # Windows cannot delete or rename a folder that a process is in
        pickle.dump(reply, replies)
        replies.flush()


def _run(content: bytes, token: str, parts: dict[str, bytes]) -> Reply | str:
    """The reply, or why the case cannot be loaded."""
    try:
        runner, case = packing.unpack(content, token, parts)
    except Exception as error:
        return error_text(error)
    with contextlib.redirect_stdout(io.StringIO()) as printed, warnings.catch_warnings(record=True) as caught:
        outcome = runner.run(case)
    warned = [str(each.message) for each in caught if issubclass(each.category, DynsimWarning | UserWarning)]
    return Reply(outcome, printed.getvalue(), warned)
