"""For whoever runs the server: a health route, and a log line for each request that failed or was slow."""

import logging
import time

from flask import Blueprint, Response, g, request

from pages._server.access import client_address, signed_in, whole_workspace
from prognostics.core.errors import InputError
from prognostics.workspace.unattended.schedule import troubles_of
from prognostics.workspace.unattended.sources import utc_now

_SLOW = 3.0  # seconds

routes = Blueprint("monitoring", __name__)
_log = logging.getLogger("wearline")


@routes.get("/health")
def health() -> tuple[dict[str, object], int]:
    try:
        whole_workspace().check()
        troubles = troubles_of(whole_workspace(), utc_now()) if "all" in request.args else None
    except InputError as error:
        _log.error("%s", error)
        return {"status": "The workspace cannot be read."}, 503
    if troubles is None:
        return {"status": "ok"}, 200
    is_troubled = any(troubles.values())
    return {
        "status": "Something needs a look." if is_troubled else "ok",
        "troubles": troubles,
    }, 503 if is_troubled else 200


@routes.before_app_request
def start_clock() -> None:
    g.started = time.perf_counter()


@routes.after_app_request
def log_request(response: Response) -> Response:
    seconds, account = time.perf_counter() - g.get("started", time.perf_counter()), signed_in()
    level = logging.WARNING if response.status_code >= 400 else logging.INFO if seconds > _SLOW else logging.DEBUG
    who = account.name if account else client_address()
    _log.log(level, "%r %s %r: %d in %.0f ms", who, request.method, request.path, response.status_code, 1e3 * seconds)
    return response
