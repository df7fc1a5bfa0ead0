"""A stored fleet's data, and the part of it that its fleet model learns from."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial

from prognostics.core.cache import Cache
from prognostics.core.errors import InputError
from prognostics.core.progress import Progress
from prognostics.core.wording import quoted
from prognostics.fleet.data import FleetData
from prognostics.fleet.modes.limits import Band, indicator_columns, parse_limits
from prognostics.fleet.request import IndicatorLimit
from prognostics.fleet.spec import FleetSpec, resolve
from prognostics.preprocessing.data_health.findings import OVERRULE
from prognostics.workspace.db.store import Workspace
from prognostics.workspace.db.stored_fleet import StoredFleet
from prognostics.workspace.importing.merged import held_by
from prognostics.workspace.stored.logbook import attributes_of, events_of

# This figure is a guess.
_GROWTH_BEFORE_REFIT = 1.25  # times the readings that it saw; a fleet model learns from every one, failed or not
_DATA = Cache(8)
_LAST_FITTED_ON = Cache(4)  # by fleet


def load_data(workspace: Workspace, stored: StoredFleet) -> FleetData:
    """With today's log and attributes."""

    def load() -> FleetData:
        with workspace.reading() as connection:
            events, attributes = events_of(connection, stored.id), attributes_of(connection, stored.id)
        held = held_by(workspace, stored)
        return FleetData.stored(
            held.table,
            held.lives,
            events=events,
            attributes=attributes,
            value_name=stored.value_name,
            overruled=tuple(stored.mapping.get(OVERRULE, ())),
            exact_levels=stored.mapping.get("layout") == "levels",
        )

    return _DATA.get((workspace.folder, stored.id, stored.edition, stored.version), load)


def further_limits(workspace: Workspace, stored: StoredFleet, bands: Mapping[str, Band]) -> dict[str, IndicatorLimit]:
    """Checked and named. A band may be the other side of the fleet's first indicator."""
    data, first, whole = load_data(workspace, stored), stored.leading.limit, dict(bands)
    for name, column in indicator_columns(data).items():
        if column == first.column and name in bands:
            low, high = bands[name]
            if first.threshold is None:
                raise InputError(f"A band needs both its limits. First set that of {quoted(name)} on the Tune page.")
            whole[name] = (low, first.threshold) if first.direction == "up" else (first.threshold, high)
    parsed = parse_limits(whole, data) if whole else {}
    return {name: own for name, own in parsed.items() if (own.column, own.direction) != (first.column, first.direction)}


def training_data(
    workspace: Workspace, stored: StoredFleet, cache: Cache, progress: Progress
) -> tuple[FleetData, FleetSpec]:
    """New readings reuse the earlier fleet model. A new failure, or a quarter more readings, call for a refit."""
    newest, key = load_data(workspace, stored), (workspace.folder, stored.id)
    # Several modes would not agree on when to refit, and lives are quick to fit.
    if 0 < (unlearned := stored.unlearned_rows) < len(newest.readings) and len(stored.modes) == len(stored.limits) == 1:
        # New rows come last. A correction among the earlier ones makes a new fit, as it should.
        earlier = replace(newest, readings=newest.readings[:-unlearned])
        earlier = _LAST_FITTED_ON.update(key, partial(_if_alike, earlier))
        newest.follows(earlier)
        if len(newest.readings) < _GROWTH_BEFORE_REFIT * len(earlier.readings):
            with suppress(InputError):  # the earlier readings were too few for the recipe; these may not be
                spec = resolve(earlier, stored.requests, cache, progress)
                if _failures(earlier, spec) == _failures(newest, spec):
                    return earlier, spec
    spec = resolve(newest, stored.requests, cache, progress)
    if stored.unlearned_rows:
        workspace.refit(stored)
    return _LAST_FITTED_ON.update(key, lambda _: newest), spec


def _if_alike(data: FleetData, last: FleetData | None) -> FleetData:
    """`last` if it holds the same, since all that was derived from it is still there."""
    described = ("events", "attributes", "value_name", "overruled", "exact_levels")
    if last and all(getattr(data, name) == getattr(last, name) for name in described):
        return last if data.readings.equals(last.readings) else data
    return data


def _failures(data: FleetData, spec: FleetSpec) -> list[tuple[str, str, int]]:
    """Who failed, at what age, and after how many readings."""
    return [
        (run.asset, f"{run.lasted:.9g}", len(run.times)) for run in spec.wear().prepared(data).training.all_failures
    ]
