"""Opening a stored fleet: loading its readings and fitting its model, once for each of its states."""

from dataclasses import replace
from functools import partial

from prognostics.core.cache import Cache
from prognostics.core.progress import Progress, no_progress
from prognostics.fleet.data import FleetData
from prognostics.fleet.fitting import fit_models
from prognostics.fleet.spec import FleetSpec, resolve
from prognostics.fleet.watching import watch_signals, watch_version
from prognostics.watching.fleet_watch import FleetWatch
from prognostics.workspace.background.jobs import Job, Jobs
from prognostics.workspace.background.workers import WORKERS
from prognostics.workspace.db.store import Workspace
from prognostics.workspace.db.stored_fleet import StoredFleet
from prognostics.workspace.importing.listing import arrivals_of, last_import
from prognostics.workspace.importing.merged import counting, merged_part, restate, rows_of
from prognostics.workspace.opened.loading import load_data, training_data
from prognostics.workspace.opened.open_fleet import OpenFleet
from prognostics.workspace.stored.cases import open_case_base
from prognostics.workspace.stored.logbook import events_of

_OPEN, _LAST_OPEN = Cache(24), Cache(24)
_OPENING = Jobs(at_once=8)


def open_fleet(workspace: Workspace, cache: Cache, stored: StoredFleet, progress: Progress = no_progress) -> OpenFleet:
    def opened() -> OpenFleet:
        if WORKERS.started:  # a worker leaves the fits in the cache on disk, where they are found below
            state = "fitted", str(workspace.folder), stored.state
            cache.get(state, lambda: WORKERS.run(partial(_is_open, workspace, cache, stored), progress))
        data, (fitted_on, spec) = load_data(workspace, stored), training_data(workspace, stored, cache, progress)
        with workspace.reading() as connection:
            arrivals = arrivals_of(connection, stored.id)
        model = fit_models(fitted_on, spec, cache, progress)
        now = replace(stored, unlearned_rows=0) if fitted_on is data else stored
        fleet = OpenFleet(
            workspace, cache, now, data, fitted_on, model, arrivals, _watching(data, spec, cache, progress)
        )
        open_case_base(workspace, now, fleet.forecaster, progress)
        return _LAST_OPEN.update((cache, workspace.folder, stored.id), lambda _: fleet)

    fleet = _OPEN.get((cache, stored.state), opened)
    # If it was just refitted, it will be asked for as such.
    return _OPEN.get((cache, fleet.stored.state), lambda: fleet)


def open_meanwhile(workspace: Workspace, cache: Cache, stored: StoredFleet) -> OpenFleet | None:
    """Today's readings and log under the last fleet model, while a new one is being fitted. None if there is none."""
    last: OpenFleet | None = _LAST_OPEN.get((cache, workspace.folder, stored.id), lambda: None)
    if last is None or (last.stored.revision, last.stored.modes.keys()) != (stored.revision, stored.modes.keys()):
        return None
    if last.stored.state == stored.state:
        return last
    with workspace.reading() as connection:
        arrivals = arrivals_of(connection, stored.id)
    return replace(last, stored=stored, data=load_data(workspace, stored), arrivals=arrivals)


def open_earlier(workspace: Workspace, cache: Cache, stored: StoredFleet, progress: Progress) -> OpenFleet | None:
    """As it stood before its last import of readings, with today's settings. None if there was no such import."""
    with workspace.reading() as connection:
        if (last := last_import(connection, stored.id)) is None:
            return None
        events = events_of(connection, stored.id, last.id)
        arrivals = [each for each in arrivals_of(connection, stored.id) if each[0] < last.imported_at]
        is_recent = last.id > stored.merged_up_to and not stored.lives_file
        before = [
            each for each in counting(connection, stored.id, is_recent * stored.merged_up_to) if each[0] < last.id
        ]
    held = restate(merged_part(workspace, stored) if is_recent else None, rows_of(workspace, before)).held
    if held is None or (held.readings is None and stored.readings):
        return None
    tables = FleetData.stored(held.table, held.lives)
    data = replace(load_data(workspace, stored), readings=tables.readings, lives=tables.lives, events=events)
    spec = resolve(data, stored.requests, cache, progress)
    then = replace(stored, version=f"before {last.id}", unlearned_rows=0)
    model, watching = fit_models(data, spec, cache, progress), _watching(data, spec, cache, progress)
    return OpenFleet(workspace, cache, then, data, data, model, arrivals, watching)


def opening(workspace: Workspace, cache: Cache, stored: StoredFleet) -> Job[bool]:
    """The fleet being loaded and fitted, in the background."""
    return _OPENING.get((cache, stored.state), partial(_is_open, workspace, cache, stored))


def _watching(data: FleetData, spec: FleetSpec, cache: Cache, progress: Progress) -> FleetWatch:
    return cache.get(("watching", watch_version(data, spec)), lambda: watch_signals(data, spec, progress))


def _is_open(workspace: Workspace, cache: Cache, stored: StoredFleet, progress: Progress) -> bool:
    return bool(open_fleet(workspace, cache, stored, progress))
