"""Data health for a stored fleet: what an import would add to it, and the overrulings that it remembers."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from prognostics.core.data.clock import clock_times
from prognostics.core.data.records import Records
from prognostics.fleet.data import FleetData
from prognostics.fleet.spec import resolve
from prognostics.preprocessing.data_health.findings import OVERRULE, HealthFinding, Overrulings
from prognostics.preprocessing.data_health.limits import contrary_assets, judged_fleet
from prognostics.presentation.words.health import Section, at_times, sections
from prognostics.workspace.db.store import Workspace, load_fleet, new_edition
from prognostics.workspace.db.stored_fleet import StoredFleet
from prognostics.workspace.importing.batch import MergeResult
from prognostics.workspace.importing.draft import Draft, places_of_rows
from prognostics.workspace.importing.imports import preview_import
from prognostics.workspace.opened.loading import load_data
from prognostics.workspace.stored.logbook import log_of


def health_after(
    workspace: Workspace, fleet: StoredFleet, draft: Draft, merge: MergeResult | None = None
) -> list[Section]:
    """What the rules find in the draft, seen with the readings before it: one week alone cannot show a stuck sensor."""
    if not fleet.readings:
        return draft.health(draft.likely_column)
    merge = merge or preview_import(workspace, fleet.id, draft.batch)
    log = [*log_of(workspace, fleet.id), *merge.events]
    overruled = tuple({*draft.overruled, *fleet.mapping.get(OVERRULE, ())})
    data = FleetData(
        merge.held.table,
        log,
        draft.batch.attributes,
        value_name=fleet.value_name,
        overruled=overruled,
        lives=merge.held.lives,
    )
    named, parsed = {event.asset for event in merge.events} | draft.batch.attributes.keys(), draft.parsed
    findings = data.health(fleet.leading.column)
    if parsed is None:
        about_names = [each for each in findings if each.near or each.rule == "stranger"]
        return sections([each for each in about_names if each.subject in named], at_times(data.clock))
    times, rows_by_asset = clock_times(parsed.table["time"], "readings")[1], parsed.table.groupby("asset").indices

    def rows_of(finding: HealthFinding) -> np.ndarray:
        rows = np.asarray(rows_by_asset.get(finding.subject, []), np.intp)
        return np.asarray(rows[np.isin(times[rows], finding.times)])

    def where(own: Sequence[HealthFinding]) -> str:
        if parsed.row_keys is None:
            return at_times(data.clock)(own)
        return places_of_rows(parsed, [rows_of(each) for each in own])

    news = [each for each in findings if len(rows_of(each)) or each.rule in ("giveaway", "lookalike")]
    return sections(news, where)


def stored_health(workspace: Workspace, fleet: StoredFleet) -> tuple[list[Section], Records]:
    """And the records, which know their sensor faults. Nothing is fitted for it."""
    data, mode = load_data(workspace, fleet), fleet.leading
    if not fleet.readings:
        age = resolve(data, fleet.requests).leading
        return sections(age.health(data), at_times(data.clock)), age.records(data)
    column, direction = mode.column, mode.details.direction

    def judged() -> tuple[list[Section], Records]:
        own = (data.signals() if column is None else data.records(column)).own
        settings = replace(mode.settings, own_thresholds=data.own_thresholds)
        limits = {asset: limit for asset in own.by_asset if (limit := settings.threshold_of(asset)) is not None}
        own, _ = judged_fleet(own, [], direction, limits, settings.named_thresholds, data.overruled)
        return sections([*data.health(column), *contrary_assets(own)], at_times(own.clock)), own

    return data.cache.get(("health", column, fleet.revision, direction), judged)


def set_overruled(workspace: Workspace, fleet_id: int, key: str, overruled: bool) -> None:
    """It holds for later readings too. To take back a whole rule takes back its single assets with it."""
    Overrulings.of(key)
    with workspace.changing(f"{'overruled' if overruled else 'restored'} {key!r} in fleet {fleet_id}") as connection:
        fleet = load_fleet(connection, fleet_id)
        keys = toggled(fleet.mapping.get(OVERRULE, ()), key, overruled)
        new_edition(connection, fleet_id, mapping={**fleet.mapping, OVERRULE: keys})


def toggled(keys: Sequence[str], key: str, overruled: bool) -> list[str]:
    others = {each for each in keys if key not in (each, each.partition(":")[0])}
    return sorted(others | {key} if overruled else others)
