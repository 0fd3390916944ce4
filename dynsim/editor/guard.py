"""Who may speak to the editor. A plant can run code, so every request is held to all of these rules."""

import secrets
from collections.abc import Awaitable, Callable
from typing import Any

from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse

_LOOPBACK_NAMES = ("127.0.0.1", "localhost")
# Plotly sets styles in its elements. Scripts come from the server alone.
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
_HEADERS = {
    "content-security-policy": _POLICY,
    "referrer-policy": "same-origin",
    "x-content-type-options": "nosniff",
    "cross-origin-resource-policy": "same-origin",
    "cache-control": "no-cache",
}


class Guard:
    """The page is at `/?token=TOKEN`, and all else under `/TOKEN/`. A cookie would also go to every other port."""

    def __init__(self, application: Callable[..., Awaitable[None]], token: str, port: int) -> None:
        self._application, self._token = application, token.encode()
        self._hosts = [f"{name}:{port}".removesuffix(":80") for name in _LOOPBACK_NAMES]

    async def __call__(self, scope: Any, receive: Any, send: Any) -> None:
        async def send_with_headers(message: Any) -> None:
            if message["type"] == "http.response.start":
                added = [(name.encode(), value.encode()) for name, value in _HEADERS.items()]
                message["headers"] = [*message.get("headers", ()), *added]
            await send(message)

        refusal = self._refusal(HTTPConnection(scope))
        if refusal is None:
            await self._application(scope, receive, send_with_headers)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close", "code": 1008})
        else:
            await PlainTextResponse(refusal, 403)(scope, receive, send_with_headers)

    def _refusal(self, request: HTTPConnection) -> str | None:
        host, path = request.headers.get("host", "").lower(), request.scope["path"]
        if host not in self._hosts:
            return f"The editor answers only as {' or '.join(self._hosts)}."
        if request.headers.get("origin", f"http://{host}").lower() != f"http://{host}":
            return "The editor answers only its own page."
        given = request.query_params.get("token", "") if path == "/" else path.removeprefix("/").partition("/")[0]
        if not secrets.compare_digest(given.encode("utf-8", "replace"), self._token):
            return 'Open the whole address that "dynsim edit" printed, with its token. Each start has a new one.'
        return None
