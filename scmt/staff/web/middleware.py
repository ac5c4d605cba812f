"""For every request: a limit on its size, security headers on its answer, and a log of unexpected errors."""

import logging

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_log = logging.getLogger(__name__)
MOST_BYTES = 5 << 20
_HEADERS = {
    # The drawings have styles of their own.
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; base-uri 'none'; "
    "form-action 'self'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",  # tablets are shared
}


class SecurityMiddleware:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        content_length = Headers(scope=scope).get("content-length", "")
        stated_bytes = int(content_length) if content_length.isdecimal() else 0
        read_bytes = 0

        async def receive_limited() -> Message:
            nonlocal read_bytes
            message = await receive()
            read_bytes += len(message.get("body", b""))
            if max(read_bytes, stated_bytes) > MOST_BYTES:
                raise HTTPException(413)
            return message

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        try:
            await self._app(scope, receive_limited, send_with_headers)
        except Exception as error:
            # The server adds the traceback, once the error has been answered with status 500.
            _log.error("unexpected %s in %s %r", type(error).__name__, scope["method"], scope["path"])
            raise
