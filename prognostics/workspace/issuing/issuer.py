"""Issuing a fleet's forecasts: at once, in the background, or whenever a fleet has changed."""

import logging
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from prognostics.core.cache import Cache
from prognostics.core.data.forecast import ForecastSummary, Status
from prognostics.core.data.notes import Code, Note
from prognostics.core.errors import InputError
from prognostics.core.progress import Progress, no_progress
from prognostics.planning.asset_risk import AssetRisk, by_urgency
from prognostics.presentation.words.forecast import record_words
from prognostics.workspace.background.jobs import Job, Jobs
from prognostics.workspace.background.workers import WorkerDiedError
from prognostics.workspace.db.store import Workspace
from prognostics.workspace.db.stored_fleet import StoredFleet
from prognostics.workspace.issuing.archive import latest_issue, newest_summaries, store_issue, store_verdict
from prognostics.workspace.issuing.issue import Basis, Issue, log_hashes, make_issue
from prognostics.workspace.opened.opening import open_earlier, open_fleet, open_meanwhile
from prognostics.workspace.stored.logbook import log_of

_LOOK_EVERY = 2.0  # seconds between looks for a changed fleet, which another process may have changed
_RETRY_AFTER = 600.0  # seconds before a fleet that could not be forecast is tried again unasked
_RETRIES = 2  # at once, after a worker was killed

_MOST_AT_ONCE = 10  # assets with new log entries that a page forecasts itself, while the next issue is being made

_AMENDED = Cache(8)
_ISSUING, _CHECKING = Jobs(at_once=4), Jobs(at_once=1)
_FLEET_LOCKS = Cache(256)  # so that each fleet's issues are made in order
_faults: dict[tuple[object, ...], tuple[float, str]] = {}  # when and why a fleet's state could not be forecast


def issue_forecasts(workspace: Workspace, cache: Cache, fleet_id: int, progress: Progress = no_progress) -> Issue:
    """The issue of the fleet as it now stands, made and stored first if need be."""
    with _FLEET_LOCKS.get((workspace.folder, fleet_id), threading.Lock):
        stored, last = workspace.fleet(fleet_id), latest_issue(workspace, fleet_id)
        if last and last.is_current(stored):
            return last
        if last is None:
            _reconstruct(workspace, cache, stored, progress)
        issue = open_fleet(workspace, cache, stored, progress).in_worker(make_issue, progress)
        with suppress(InputError):  # a full or read-only workspace can still be looked at
            return store_issue(workspace, issue)
        return issue


def issuing(workspace: Workspace, cache: Cache, stored: StoredFleet) -> Job[Issue]:
    """`issue_forecasts` in the background, shared by everyone who asks."""
    last, state = latest_issue(workspace, stored.id), _state(workspace, stored)

    def work(progress: Progress) -> Issue:
        try:
            for _ in range(_RETRIES):
                with suppress(WorkerDiedError):
                    return issue_forecasts(workspace, cache, stored.id, progress)
            return issue_forecasts(workspace, cache, stored.id, progress)
        except InputError as error:
            _faults[state] = time.monotonic(), str(error)
            raise

    return _ISSUING.get((cache, state, last and last.id), work)


def with_newest_log(issue: Issue, workspace: Workspace, cache: Cache, stored: StoredFleet) -> Issue:
    """An issue that is out of date, with the assets whose log has changed since then already put right."""

    def amended() -> Issue:
        logs = log_hashes(log_of(workspace, stored.id))
        if not (changed := {asset for asset, inputs in issue.inputs.items() if inputs.log != logs.get(asset, "")}):
            return issue
        fleet = open_meanwhile(workspace, cache, stored) if len(changed) <= _MOST_AT_ONCE else None

        def newest(each: AssetRisk) -> AssetRisk:
            if fleet and each.asset in fleet.records.by_asset:
                return fleet.asset_risk(each.asset, each.within)
            return replace(
                each, forecast=ForecastSummary(Status.UNKNOWN, each.forecast.model, notes=(Note(Code.AWAITED),))
            )

        asset_risks = by_urgency(newest(each) if each.asset in changed else each for each in issue.asset_risks)
        return replace(issue, asset_risks=asset_risks)

    return _AMENDED.get((issue, Basis.of(stored)), amended)


def fault_of(workspace: Workspace, stored: StoredFleet) -> str:
    """Why the fleet, as it stands, could not be forecast a short while ago. Empty if nothing went wrong."""
    when, why = _faults.get(_state(workspace, stored), (0.0, ""))
    return why if time.monotonic() - when < _RETRY_AFTER else ""


def check_record(workspace: Workspace, cache: Cache, fleet_id: int, progress: Progress = no_progress) -> Sequence[str]:
    """Backtest the fleet's model, and keep the verdict with the current issue."""
    issue = issue_forecasts(workspace, cache, fleet_id, progress)
    fleet = open_fleet(workspace, cache, workspace.fleet(fleet_id), progress)
    check = fleet.track_record(fleet.replay())
    try:
        words = record_words(check.outcome() if check else None, fleet.replay().why_unchecked)
    except InputError as error:
        words = ("Unchecked", "unknown", str(error))
    with suppress(InputError):
        store_verdict(workspace, issue.id, words)
    return words


def catch_up(
    workspace: Workspace, cache: Cache, fleets: Sequence[StoredFleet], *, check: bool = True
) -> Job[Any] | None:
    """The next piece of work that these fleets need, begun if it has not been: first issues, then backtests.

    One piece at a time, so that it leaves the server to its users. None when there is nothing to do.
    """
    issued, sound = newest_summaries(workspace), [fleet for fleet in fleets if not fault_of(workspace, fleet)]
    for fleet in sound:
        if fleet.id not in issued or issued[fleet.id].entry.basis != Basis.of(fleet):
            job = issuing(workspace, cache, fleet)
            if job.running:
                return job
            if job.error:
                _faults[_state(workspace, fleet)] = time.monotonic(), job.error
    for fleet in sound if check else ():
        if fleet.id in issued and not issued[fleet.id].checked:
            key = workspace.folder, issued[fleet.id].entry.id
            checking = _CHECKING.get(key, partial(check_record, workspace, cache, fleet.id))
            if checking.running:
                return checking
    return None


def keep_issued(workspace: Workspace, cache: Cache) -> None:
    """For the life of the process, issue each fleet that changes. The demos come last.

    Beside real fleets they get no backtest, which could hold up the next issue of those.
    """

    def watch() -> None:
        while True:
            job = None
            try:
                fleets = workspace.fleets()
                real = [fleet for fleet in fleets if not fleet.simulated]
                job = catch_up(workspace, cache, real) or catch_up(workspace, cache, fleets, check=not real)
            except InputError as error:
                logging.getLogger("wearline").debug("Forecasts cannot be issued: %s", error)
            if job:
                job.wait(_LOOK_EVERY)
            else:
                time.sleep(_LOOK_EVERY)

    threading.Thread(target=watch, name="issuer", daemon=True).start()


def _state(workspace: Workspace, stored: StoredFleet) -> tuple[object, ...]:
    return workspace.folder, stored.id, Basis.of(stored)


def _reconstruct(workspace: Workspace, cache: Cache, stored: StoredFleet, progress: Progress) -> None:
    """A fleet that had two imports before its first issue still has a change to show."""
    with suppress(InputError):  # the earlier readings may be too few to forecast
        if earlier := open_earlier(workspace, cache, stored, progress):
            store_issue(workspace, replace(earlier.in_worker(make_issue, progress), reconstructed=True))
