"""One round of unattended work: fetch, forecast, alert. `wearline sync` does one, and the server one after another."""

import logging
import threading
import time
from collections.abc import Callable
from datetime import datetime

from prognostics.core.cache import Cache
from prognostics.workspace.db.store import Workspace
from prognostics.workspace.unattended.alerts import queue_alerts, queue_digests
from prognostics.workspace.unattended.destinations import send_waiting
from prognostics.workspace.unattended.sources import sources_of, utc_now
from prognostics.workspace.unattended.syncing import run_source

_PAUSE = 5.0  # seconds between the server's rounds; a round with nothing due costs a few queries


def alert(workspace: Workspace, cache: Cache, now: datetime) -> int:
    """Issue what has changed, put its alerts and any digest in the outbox, and send. Returns how many were sent."""
    queue_alerts(workspace, cache, now)
    queue_digests(workspace, now)
    return send_waiting(workspace, now)


def keep_running(workspace: Workspace, cache: Cache) -> None:
    """For the life of the process. Alerts have a thread of their own, so that a slow database never delays one."""

    def fetch() -> None:
        for source in sources_of(workspace):
            if source.is_due(utc_now()):
                run_source(workspace, source)

    for name, work in (("sources", fetch), ("alerts", lambda: alert(workspace, cache, utc_now()))):
        threading.Thread(target=_repeat, args=(work,), name=name, daemon=True).start()


def _repeat(work: Callable[[], object]) -> None:
    last_fault = ""
    while True:
        time.sleep(_PAUSE)
        try:
            work()
        except Exception as fault:  # the next round may go better, and the log needs each fault only once
            if repr(fault) != last_fault:
                logging.getLogger("wearline").exception("Unattended work failed, and will be tried again")
            last_fault = repr(fault)
