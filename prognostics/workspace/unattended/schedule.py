"""One round of unattended work: fetch, forecast, alert. `wearline sync` does one, and the server one after another."""

import logging
import threading
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime, timedelta
from functools import partial

from prognostics.core.cache import Cache
from prognostics.workspace.db.store import Workspace, WorkspaceError
from prognostics.workspace.importing.listing import added_since
from prognostics.workspace.issuing.issuer import fault_of
from prognostics.workspace.unattended.alerts import queue_alerts, queue_digests, tell_of_a_full_disk
from prognostics.workspace.unattended.destinations import destinations_of, send_waiting
from prognostics.workspace.unattended.sources import sources_of, utc_now
from prognostics.workspace.unattended.status import disk_fault, feeds_of
from prognostics.workspace.unattended.syncing import run_source

_PAUSE = 5.0  # seconds between the server's rounds; a round with nothing due costs a few queries
_STALLED_AFTER = 3_600  # seconds of one piece of work

_working_since: dict[str, float] = {}
_last_faults: dict[str, str] = {}


def alert(workspace: Workspace, cache: Cache, now: datetime) -> int:
    """Issue what has changed, put its alerts and any digest in the outbox, and send. Returns how many were sent."""
    try:
        _refit_daily(workspace, now)
        queue_alerts(workspace, cache, now)
        queue_digests(workspace, now)
        return send_waiting(workspace, now)
    finally:
        tell_of_a_full_disk(workspace)


def _refit_daily(workspace: Workspace, now: datetime) -> None:
    """New readings reuse a fleet's model for a day at most. Its forecasts are then those of one whole import."""
    for fleet in (each for each in workspace.fleets() if each.unlearned_rows):
        with workspace.reading() as connection:
            is_due = fleet.unlearned_rows > added_since(connection, fleet.id, now - timedelta(days=1))
        if is_due:
            with suppress(WorkspaceError):  # alerts must still go out
                workspace.refit(fleet)


def troubles_of(workspace: Workspace, now: datetime) -> dict[str, int]:
    """For a monitor: how many of each kind there are. It names nothing, as it needs no sign-in."""
    fleets = workspace.fleets()
    states = Counter(feed.state for fleet in fleets for feed in feeds_of(workspace, fleet.id, now))
    with workspace.reading() as connection:
        failing = sum(each.state == "failing" for each in destinations_of(connection))
    stalled = sum(time.monotonic() - since > _STALLED_AFTER for since in list(_working_since.values()))
    return {
        "failing_feeds": states["failing"],
        "quiet_feeds": states["quiet"],
        "failing_destinations": failing,
        "fleets_not_forecast": sum(bool(fault_of(workspace, fleet)) for fleet in fleets),
        "disk": int(bool(disk_fault(workspace))),
        "stalled_work": stalled + len(_last_faults),
    }


def keep_running(workspace: Workspace, cache: Cache) -> None:
    """For the life of the process. The alerts and each source have a thread of their own, so none delays another."""

    def start(name: str, work: Callable[[], object]) -> None:
        if name not in _working_since:
            _working_since[name] = time.monotonic()
            threading.Thread(target=_work, args=(name, work), name=name, daemon=True).start()

    def fetch() -> None:
        for source in sources_of(workspace):
            if source.is_due(utc_now()):
                start(f"source {source.id}", partial(run_source, workspace, source, only_if_due=True))

    def rounds() -> None:
        while True:
            time.sleep(_PAUSE)
            start("sources", fetch)
            start("alerts", lambda: alert(workspace, cache, utc_now()))

    threading.Thread(target=rounds, name="schedule", daemon=True).start()


def _work(name: str, work: Callable[[], object]) -> None:
    try:
        work()
        _last_faults.pop(name, None)
    except Exception as fault:  # the next round may go better, and the log needs each fault only once
        if repr(fault) != _last_faults.get(name):
            logging.getLogger("wearline").exception("Unattended work failed, and will be tried again")
        _last_faults[name] = repr(fault)
    finally:
        del _working_since[name]
