"""A stored fleet's data, and the part of it that its fleet model learns from."""

from contextlib import suppress

from prognostics.core.cache import Cache
from prognostics.core.errors import InputError
from prognostics.core.progress import Progress
from prognostics.fleet.data import FleetData
from prognostics.fleet.prepared import prepare
from prognostics.fleet.resolve import resolve
from prognostics.fleet.spec import FleetSpec
from prognostics.workspace.db.store import Workspace
from prognostics.workspace.db.stored_fleet import StoredFleet
from prognostics.workspace.stored.logbook import attributes_of, events_of

_GROWTH_BEFORE_REFIT = 1.25  # times the readings that it saw; a fleet model learns from every one, failed or not
_TABLES, _DATA = Cache(6), Cache(8)  # a readings file never changes, so what is made from it can stay in memory


def load_data(workspace: Workspace, stored: StoredFleet, file: str | None = None) -> FleetData:
    """With today's log and attributes. `file` holds an earlier state of the readings."""
    file = file or stored.file

    def load() -> FleetData:
        with workspace.reading() as connection:
            events, attributes = events_of(connection, stored.id), attributes_of(connection, stored.id)
        table = _TABLES.get((workspace.folder, file), lambda: workspace.files.read_readings(file))
        return FleetData(
            table,
            events,
            attributes,
            value_name=stored.mapping.get("value_column") or "value",
            overruled=tuple(stored.mapping.get("overrule", ())),
        )

    return _DATA.get((workspace.folder, stored.id, stored.edition, file), load)


def training_data(
    workspace: Workspace, stored: StoredFleet, cache: Cache, progress: Progress
) -> tuple[FleetData, FleetSpec]:
    """New readings reuse the earlier fleet model. A new failure, or a quarter more readings, call for a refit."""
    newest = load_data(workspace, stored)
    if stored.fitted_file != stored.file:
        earlier = load_data(workspace, stored, stored.fitted_file)
        if len(newest.readings) < _GROWTH_BEFORE_REFIT * len(earlier.readings):
            with suppress(InputError):  # the earlier readings were too few for the recipe; these may not be
                spec = resolve(earlier, stored.request, cache, progress)
                if _failures(earlier, spec) == _failures(newest, spec):
                    return earlier, spec
    spec = resolve(newest, stored.request, cache, progress)
    if stored.fitted_file != stored.file:
        workspace.refit(stored)
    return newest, spec


def _failures(data: FleetData, spec: FleetSpec) -> list[tuple[str, str, int]]:
    """Who failed, at what age, and after how many readings."""
    return [(run.asset, f"{run.lasted:.9g}", len(run.times)) for run in prepare(data, spec).training.all_failures]
