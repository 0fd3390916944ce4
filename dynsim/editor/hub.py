"""Joins the pages to the session and the runs. A page sends commands, and is told of every change of state."""

import asyncio
import contextlib
import json
import re
import traceback
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from dynsim.editor.running.live import Live
from dynsim.editor.running.worker import Stopped
from dynsim.editor.session import EMPTY_PLANT, Session
from dynsim.editor.views import starting
from dynsim.plant_files import registry
from dynsim.support.errors import InputError, error_text

_SECONDS_BETWEEN_LOOKS = 0.7
_OF_SESSION = (
    *("open", "close", "edit", "arrange", "write", "undo", "redo", "revert", "save", "enter"),
    *("set_option", "allow_code"),
)


class Hub:
    def __init__(self, session: Session) -> None:
        self.session = session
        self._pages: list[asyncio.Queue[str]] = []
        self._state: dict[str, str] = {}
        self.live = Live(self._tell)
        self._turn = asyncio.Lock()

    @contextlib.contextmanager
    def page(self) -> Iterator[asyncio.Queue[str]]:
        """The messages for one page, starting with the present state."""
        messages: asyncio.Queue[str] = asyncio.Queue()
        for message in self._state.values():
            messages.put_nowait(message)
        self._pages.append(messages)
        try:
            yield messages
        finally:
            self._pages.remove(messages)

    async def work(self, first: str | None) -> None:
        """Until cancelled. `first` is a ready-made plant to start from."""
        try:
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(self.live.keep_up())
                tasks.create_task(self.live.check_steps())
                if first is not None:
                    try:
                        await self._start_from(first, resume=True)
                    except (InputError, Stopped) as error:
                        self._tell("notice", f"{first} was not opened. {error}")
                await self._change(lambda: None)
                while True:
                    await asyncio.sleep(_SECONDS_BETWEEN_LOOKS)
                    if await self.in_turn(self.session.look_at_disk):
                        await self._change(lambda: None)
        finally:
            await self.live.close()

    async def answer(self, message: str) -> str:
        number = None
        try:
            request = json.loads(message)
            number = request["id"]
            reply = {"result": await self._do(request["command"], request.get("arguments", {}))}
        except Stopped:
            reply = {"error": "stopped"}
        except Exception as error:  # the page must hear of it, and the session must go on
            if not isinstance(error, InputError):
                traceback.print_exc()
            reply = {"error": error_text(error)}
        return json.dumps({"id": number, **reply})

    async def in_turn(self, action: Callable[..., Any], *arguments: Any) -> Any:
        """Off the event loop, one at a time."""
        async with self._turn:
            return await asyncio.to_thread(action, *arguments)

    @property
    def beside(self) -> Path:
        """The folder from which the plant names its files."""
        return self.session.file.path.parent if self.session.file else self.session.folder.root

    async def _do(self, command: str, arguments: dict[str, Any]) -> Any:
        session, live = self.session, self.live
        if command in _OF_SESSION:
            return await self._change(lambda: getattr(session, command)(**arguments))
        if command in ("run_now", "set_automatic", "pin"):
            return getattr(live, command)(**arguments)
        if command in ("lines", "instant"):
            return await live.about_shown(command, **arguments)
        if command == "stop":
            return await live.stop()
        if command == "start_from":
            name = arguments["name"]
            if name is not None and registry.ready_made(name) is None:
                raise InputError(f"there is no layout or template {name}")
            return await self._start_from(name)
        questions: dict[str, Callable[[], Any]] = {
            "gallery": lambda: {"plants": session.folder.plants(), "readyMade": starting.gallery()},
            "data_files": lambda: session.folder.data_files(self.beside),
            "weather": lambda: starting.understood_weather(**arguments, folder=self.beside),
            "series": lambda: starting.understood_series(**arguments, folder=self.beside),
        }
        if command not in questions:
            raise InputError(f"there is no command {command}")
        return await self.in_turn(questions[command])

    async def _start_from(self, source: str | None, resume: bool = False) -> None:
        session = self.session
        if source is None:
            text = EMPTY_PLANT
        elif isinstance(template := registry.ready_made(source), Path):
            text = template.read_text(encoding="utf-8")
        else:
            place = {"weather": session.weather, "folder": session.folder.root}
            text = await self.live.worker.ask("written_out", source=source, **place)
        stem = re.sub(r"[^\w -]", "_", Path(source or "plant").stem)
        await self._change(lambda: session.create(stem, text, resume))

    async def _change(self, action: Callable[[], Any]) -> Any:
        session = self.session
        async with self._turn:
            before = session.file
            result, view, job = await asyncio.to_thread(lambda: (action(), session.view(), session.job()))
            if session.file is not before:
                self.live.forget()
            self.live.want(job)
            self._tell("view", view)
        return result

    def _tell(self, topic: str, content: Any) -> None:
        message = json.dumps({"topic": topic, "content": content}, allow_nan=False)
        if message != self._state.get(topic):
            self._state[topic] = message
            for messages in self._pages:
                messages.put_nowait(message)
