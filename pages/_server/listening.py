"""The HTTP server. It keeps a request's whole body before the app sees it, so a large one is judged by its headers."""

import logging
import sys
from collections.abc import Callable
from functools import partial
from typing import Any

from flask import Flask
from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from waitress.server import create_server
from waitress.utilities import Error
from werkzeug.exceptions import HTTPException

from pages._server.access import refusal_of_a_large_body
from prognostics.readings.formats.limits import LARGEST_FILE
from prognostics.workspace.access import Access

_THREADS = 16
# A browser keeps six open. A process may usually have 1,024 files open, and Windows can watch 512.
_CONNECTIONS = 500 if sys.platform == "win32" else 900
_SMALL_BODY = 500_000  # bytes; waitress holds as many in memory


class _Refusal(Error):
    """An answer that is sent before the body is read."""

    def __init__(self, code: int) -> None:
        super().__init__("Only an editor who is signed in, or a system with a token, may send this much.")
        self.code, self.reason = code, "Unauthorized" if code == 401 else "Forbidden"


def listen(app: Flask, access: Access, host: str, port: int) -> Any:
    """The server, ready to `run`."""
    behind: dict[str, Any] = {}
    if access.proxy:
        # X-Forwarded-For is passed on as it came, since the app must still know that the sender is the proxy.
        behind = {
            "trusted_proxy": access.proxy,
            "trusted_proxy_headers": "x-forwarded-proto",
            "clear_untrusted_proxy_headers": False,
        }
    limits: dict[str, Any] = {"threads": _THREADS, "max_request_body_size": 2 * LARGEST_FILE}
    limits |= {"connection_limit": _CONNECTIONS, "asyncore_use_poll": True}
    server: Any = create_server(app, host=host, port=port, url_prefix=access.path, **limits, **behind)

    class Channel(HTTPChannel):
        """One client's connection."""

        def parser_class(self, adjustments: Any) -> HTTPRequestParser:  # type: ignore[override]
            return _Parser(adjustments, partial(_refusal, app, access, self.addr[0]))

    server.channel_class = Channel
    # A page asks for several files at once, and waitress would warn about each short queue.
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    return server


class _Parser(HTTPRequestParser):
    """Ends a request after its headers, if it announces a large body and `refusal` gives a status."""

    def __init__(self, adjustments: Any, refusal: Callable[[HTTPRequestParser], int | None]) -> None:
        super().__init__(adjustments)
        self._refusal = refusal

    def parse_header(self, header_plus: bytes) -> None:
        super().parse_header(header_plus)
        if (self.chunked or self.content_length > _SMALL_BODY) and (status := self._refusal(self)):
            self.error, self.completed, self.expect_continue = _Refusal(status), True, False


def _refusal(app: Flask, access: Access, sender: str, request: Any) -> int | None:
    headers = {name.replace("_", "-"): text for name, text in request.headers.items() if name != "CONTENT_LENGTH"}
    if not headers.get("AUTHORIZATION", "").casefold().startswith("bearer"):
        headers.pop("AUTHORIZATION", None)  # a password takes too long to check here, and only reads
    asked = {"method": request.command, "headers": headers, "environ_base": {"REMOTE_ADDR": sender}}
    try:
        with app.test_request_context(request.path.removeprefix(access.path), **asked):
            return refusal_of_a_large_body()
    except (HTTPException, ValueError):
        return 403
