"""A process that simulates, as the server sees it. It starts when it is first needed, and again after a stop."""

import asyncio
import contextlib
import os
import pickle
import shutil
import sys
import tempfile
from collections.abc import Callable
from typing import Any

from dynsim.support.errors import InputError

LENGTH_BYTES = 8


class Stopped(Exception):
    """The work was given up, at the user's wish or for a newer change."""


def framed(message: Any) -> bytes:
    content = pickle.dumps(message)
    return len(content).to_bytes(LENGTH_BYTES) + content


class Worker:
    def __init__(self, on_progress: Callable[[dict[str, Any] | None], None]) -> None:
        self._on_progress = on_progress
        self._process: asyncio.subprocess.Process | None = None
        self._scratch = ""
        self._turn = asyncio.Lock()
        self._request = 0
        self._was_killed = False

    @property
    def is_busy(self) -> bool:
        return self._turn.locked()

    async def ask(self, task: str, **arguments: Any) -> Any:
        """What a function of `tasks` returns. Raises `InputError` if it fails, and `Stopped`."""
        async with self._turn:
            process = await self._started()
            assert process.stdin and process.stdout
            self._request += 1
            try:
                process.stdin.write(framed((self._request, task, arguments)))
                while True:
                    length = int.from_bytes(await process.stdout.readexactly(LENGTH_BYTES))
                    kind, content = pickle.loads(await process.stdout.readexactly(length))
                    if kind != "progress":
                        break
                    self._on_progress(content)
            except asyncio.IncompleteReadError:
                status, was_killed = await process.wait(), self._was_killed
                await self.close()
                if was_killed:
                    raise Stopped from None
                raise InputError(f"the process that simulates has ended, with status {status}") from None
            finally:
                self._on_progress(None)
        if kind == "done":
            return content
        raise Stopped if kind == "stopped" else InputError(*content)

    def give_up(self) -> None:
        """Asks for the present task to end at its next pause. The process keeps its compiled code and its results."""
        if self._process and self._process.stdin and self.is_busy:
            self._process.stdin.write(framed((self._request, None, {})))

    async def stop(self, patience: float) -> None:
        """Ends the present task, by force if need be."""
        request = self._request
        self.give_up()
        await asyncio.sleep(patience)
        if self.is_busy and self._request == request:
            self._kill()

    async def close(self) -> None:
        self._kill()
        if process := self._process:
            self._process = None
            await process.wait()
            shutil.rmtree(self._scratch, ignore_errors=True)

    def _kill(self) -> None:
        if self._process:
            self._was_killed = True
            with contextlib.suppress(ProcessLookupError):
                self._process.kill()

    async def _started(self) -> asyncio.subprocess.Process:
        if self._process is None or self._process.returncode is not None:
            await self.close()
            self._scratch, self._was_killed = tempfile.mkdtemp(prefix="dynsim-editor-"), False
            # -P keeps a user's own blocks.py, in the current folder, from standing in for the package.
            command = [sys.executable, "-P", "-m", "dynsim.editor.running.serving", self._scratch]
            environment = os.environ | {"PYTHONPATH": os.pathsep.join(each or "." for each in sys.path)}
            pipe = asyncio.subprocess.PIPE
            self._process = await asyncio.create_subprocess_exec(*command, stdin=pipe, stdout=pipe, env=environment)
        return self._process
