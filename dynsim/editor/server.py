"""The addresses that the editor serves."""

import asyncio
import contextlib
import functools
import logging
import shutil
import socket
from pathlib import Path

import uvicorn
from starlette.applications import Starlette
from starlette.background import BackgroundTask
from starlette.requests import Request
from starlette.responses import FileResponse, HTMLResponse, PlainTextResponse, Response
from starlette.routing import Mount, Route, WebSocketRoute
from starlette.websockets import WebSocket, WebSocketDisconnect

from dynsim.editor.folder import LARGEST_UPLOAD
from dynsim.editor.guard import Guard
from dynsim.editor.hub import Hub
from dynsim.editor.running.worker import Stopped
from dynsim.editor.session import Session
from dynsim.editor.views import starting
from dynsim.plant_files.yaml_document import LARGEST_DOCUMENT
from dynsim.support.errors import InputError

_PAGE = Path(__file__).with_name("page")
# Stated here, since Windows takes the types from its registry, where that of scripts is often wrong.
_TYPES = {".js": "text/javascript", ".css": "text/css"}
_DOWNLOADS = (".html", ".csv", ".xlsx", ".h5")


@functools.cache
def _plotly() -> str:
    from plotly.offline import get_plotlyjs

    return str(get_plotlyjs())


class Server:
    def __init__(self, session: Session, listener: socket.socket, token: str) -> None:
        self._hub, self._listener, self._token = Hub(session), listener, token
        self._files = {each.relative_to(_PAGE).as_posix(): each for each in _PAGE.rglob("*") if each.suffix in _TYPES}
        self._drawing = asyncio.Lock()
        routes = [
            WebSocketRoute("/line", self._line),
            Route("/upload", self._upload, methods=["POST"]),
            Route("/download", self._download),
            Route("/picture", self._picture),
            Route("/plotly.js", lambda _: Response(_plotly(), media_type=_TYPES[".js"])),
            Route("/page/{name:path}", self._file),
        ]
        application = Starlette(
            routes=[Route("/", self._index), Mount(f"/{token}", routes=routes)],
            exception_handlers=dict.fromkeys((InputError, Stopped), _refusal),
        )
        settings = uvicorn.Config(
            Guard(application, token, listener.getsockname()[1]),
            interface="asgi3",
            lifespan="off",
            log_config=None,
            log_level="error",
            access_log=False,
            proxy_headers=False,
            ws_max_size=4 * LARGEST_DOCUMENT,
            ws_per_message_deflate=False,
            ws_ping_interval=None,
            timeout_graceful_shutdown=1,
        )
        self._uvicorn = uvicorn.Server(settings)

    async def serve(self, first: str | None) -> None:
        work = asyncio.create_task(self._hub.work(first))
        work.add_done_callback(lambda _: self.stop())
        try:
            await self._uvicorn.serve([self._listener])
        finally:
            work.cancel()
            with contextlib.suppress(asyncio.CancelledError):
                await work

    def stop(self) -> None:
        # Requests that are cut short by the end are no errors.
        logging.getLogger("uvicorn.error").setLevel(logging.CRITICAL)
        self._uvicorn.should_exit = True

    async def _index(self, _: Request) -> Response:
        return HTMLResponse((_PAGE / "index.html").read_text(encoding="utf-8").replace("TOKEN", self._token))

    async def _file(self, request: Request) -> Response:
        if (path := self._files.get(request.path_params["name"])) is None:
            return PlainTextResponse("There is no such file.", 404)
        return Response(path.read_bytes(), media_type=_TYPES[path.suffix])

    async def _picture(self, request: Request) -> Response:
        async with self._drawing:
            picture = await asyncio.to_thread(starting.picture, request.query_params.get("name", ""))
        return Response(picture, media_type="image/svg+xml")

    async def _upload(self, request: Request) -> Response:
        refusal = PlainTextResponse(f"an upload may have at most {LARGEST_UPLOAD // 2**20} MB; copy the file here", 413)
        if int(request.headers.get("content-length", 0)) > LARGEST_UPLOAD:
            return refusal
        content = bytearray()
        async for piece in request.stream():
            content += piece
            if len(content) > LARGEST_UPLOAD:
                return refusal
        hub, name = self._hub, request.query_params.get("name", "")
        path = await hub.in_turn(hub.session.folder.upload, name, bytes(content), hub.beside)
        return PlainTextResponse(path.name)

    async def _download(self, request: Request) -> Response:
        if (suffix := request.query_params.get("suffix", "")) not in _DOWNLOADS:
            raise InputError(f"a download is one of {', '.join(_DOWNLOADS)}")
        path = await self._hub.live.download(suffix, request.query_params.get("every") or None)
        tidy = BackgroundTask(shutil.rmtree, path.parent, ignore_errors=True)
        return FileResponse(path, media_type="application/octet-stream", filename=path.name, background=tidy)

    async def _line(self, page: WebSocket) -> None:
        await page.accept()
        with self._hub.page() as messages:

            async def pass_on() -> None:
                with contextlib.suppress(WebSocketDisconnect, RuntimeError):
                    while True:
                        await page.send_text(await messages.get())

            async def answer(message: str) -> None:
                messages.put_nowait(await self._hub.answer(message))

            sending = asyncio.create_task(pass_on())
            # A command that has arrived is carried out even if its page has gone.
            async with asyncio.TaskGroup() as answers:
                async for message in page.iter_text():
                    answers.create_task(answer(message))
            sending.cancel()


def _refusal(_: Request, error: Exception) -> Response:
    return PlainTextResponse(str(error) or "stopped", 400)
