"""Saving a fleet's settings, and going back to earlier ones. No save is ever erased."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import Connection, insert, select

from prognostics.core.data.threshold import Direction
from prognostics.core.errors import InputError
from prognostics.fleet.request import Chosen, FleetSettings, IndicatorLimit
from prognostics.indicators.registry import parse_recipe
from prognostics.models.model import ForecastSettings
from prognostics.models.registry import find_model
from prognostics.workspace.db.schema import modes, settings
from prognostics.workspace.db.store import Workspace, change_fleet, load_fleet
from prognostics.workspace.db.stored_fleet import RECIPE, WEAR, ZONE, NewMode, Save, StoredFleet, StoredMode

Changes = Mapping[str | None, Chosen]  # by asset; None is the fleet


def save_settings(
    workspace: Workspace,
    fleet: StoredFleet,
    asset: str | None,
    chosen: ForecastSettings,
    *,
    for_fleet: bool,
    mode: str | None = None,
    resolved: FleetSettings | None = None,
) -> StoredFleet:
    """Save what was tried, on one asset or on none. `fleet.revision` is the one that the user was looking at.

    `resolved` are the open mode's settings. They tell which limits were only inherited, and so are not saved.
    """
    own = fleet.mode(mode)
    before = resolved or own.settings
    changes: dict[str | None, Chosen]
    if for_fleet:
        changes = {asset: {}} if asset in own.chosen_by_asset else {}
        changes[None] = shared_part(before, asset, chosen) | ({RECIPE: own.recipe} if own.recipe else {})
    else:
        changes = {asset: _own_part(before, asset, chosen)}
    return _save(workspace, fleet, {own.id: changes})


def save_limits(workspace: Workspace, fleet: StoredFleet, limits: Mapping[str, IndicatorLimit]) -> StoredFleet:
    """Those beside the leading mode's. A mode that stays keeps its other settings."""
    further: dict[tuple[str | None, Direction | None], StoredMode] = {
        (mode.column, mode.details.direction): mode
        for mode in fleet.every_mode
        if mode.kind == WEAR and mode.chosen and mode.id != fleet.leading.id
    }
    changes: dict[int, Changes] = {}
    added = []
    for name, limit in limits.items():
        if (earlier := further.pop((limit.column, limit.direction), None)) is None:
            added.append(NewMode.of_limit(name, limit, fleet.leading.chosen["model"]))
        elif earlier.chosen.get("threshold") != limit.threshold:
            changes[earlier.id] = {None: {**earlier.chosen, "threshold": limit.threshold}}
    return _save(workspace, fleet, changes | {mode.id: {None: {}} for mode in further.values()}, added)


def save_recipe(workspace: Workspace, fleet: StoredFleet, recipe: Chosen | None, limit: Chosen) -> StoredFleet:
    """For the leading mode. `limit` is its fault zone; empty to take it from the failures.

    No `recipe` is the value as read. A model's settings in the indicator's unit are kept only if the recipe stays.
    """
    mode = fleet.leading
    same = (recipe and parse_recipe(recipe)) == (mode.recipe and parse_recipe(mode.recipe))
    dropped = {RECIPE} | {
        name
        for name, control in find_model(mode.chosen["model"]).settings.controls().items()
        if name in ZONE or (not same and (control.value_power or control.scale in ("level", "spread")))
    }
    kept = {name: value for name, value in mode.chosen.items() if name not in dropped}
    chosen = {**kept, **limit, **({RECIPE: mode.recipe if same else recipe} if recipe else {})}
    return _save(workspace, fleet, {mode.id: _for_the_fleet(mode, chosen)})


def restore_settings(workspace: Workspace, fleet: StoredFleet, save_id: int) -> StoredFleet:
    if (save := next((each for each in settings_history(workspace, fleet.id) if each.id == save_id), None)) is None:
        raise InputError("Those settings are not in this fleet's history. Reload the page.")
    if save.asset is not None:
        return _save(workspace, fleet, {save.mode.id: {save.asset: save.chosen}})
    changes = {save.mode.id: _for_the_fleet(save.mode, save.chosen)}
    restored = replace(save.mode, chosen=save.chosen)
    for mode in fleet.modes.values():  # a limit that was dropped and then given again is another mode
        if save.chosen and mode.id != restored.id and mode.kind == restored.kind and _reads_alike(mode, restored):
            changes[mode.id] = {None: {}}
    if not save.chosen and list(fleet.limits) == [save.mode.name]:
        raise InputError("That would drop the fleet's only limit. Give it another first.")
    return _save(workspace, fleet, changes)


def settings_history(workspace: Workspace, fleet_id: int) -> list[Save]:
    """Newest first."""
    with workspace.reading() as connection:
        fleet = load_fleet(connection, fleet_id)
        rows = connection.execute(select(settings).filter_by(fleet_id=fleet_id).order_by(settings.c.id)).all()
    named = {mode.id: replace(mode, name=fleet.name_of(mode)) for mode in fleet.every_mode}
    newest = {(row.mode_id, row.asset): row.id for row in rows}
    return [
        Save(r.id, named[r.mode_id], r.asset, r.chosen, r.saved_at, r.saved_by, newest[r.mode_id, r.asset] == r.id)
        for r in reversed(rows)
    ]


def record_modes(connection: Connection, fleet_id: int, added: Sequence[NewMode], by: str) -> None:
    for details, chosen, kind in added:
        row = insert(modes).values(fleet_id=fleet_id, kind=kind, details=details.model_dump(mode="json"))
        record_settings(connection, fleet_id, {connection.execute(row).lastrowid: {None: chosen}}, by)


def record_settings(connection: Connection, fleet_id: int, by_mode: Mapping[int, Changes], by: str) -> None:
    for mode_id, changes in by_mode.items():
        for asset, chosen in changes.items():
            save = {"asset": asset, "chosen": chosen, "saved_at": datetime.now(UTC), "saved_by": by}
            connection.execute(insert(settings).values(fleet_id=fleet_id, mode_id=mode_id, **save))


def _reads_alike(one: StoredMode, other: StoredMode) -> bool:
    return one.column == other.column and (one.column is None or one.details.direction == other.details.direction)


def _own_part(before: FleetSettings, asset: str | None, chosen: ForecastSettings) -> Chosen:
    """What an asset must keep to have these settings. A model's settings go together, with its name."""
    values, shared = chosen.model_dump(), before.inherited(asset).model_dump()
    differing = {name for name, value in values.items() if name not in shared or shared[name] != value}
    if not differing.isdisjoint(together := {"model", *chosen.own_controls()}):
        differing |= together
    if asset and replace(before, by_asset={}).threshold_of(asset) is None:
        differing.add("threshold")
    return {name: value for name, value in values.items() if name in differing}


def shared_part(before: FleetSettings, asset: str | None, chosen: ForecastSettings) -> dict[str, Any]:
    """What the fleet keeps of settings tried on this asset: neither the asset's own limit nor an implied one."""
    values, implied = chosen.model_dump(), before.implied
    if before.own_thresholds.get(asset or "") == chosen.threshold:
        values["threshold"] = before.of().threshold
    if implied.get("threshold") != values["threshold"]:
        return values
    return {name: value for name, value in values.items() if name not in implied or implied[name] != value}


def _for_the_fleet(mode: StoredMode, chosen: Chosen) -> Changes:
    """Another recipe is another scale, on which the assets' own settings would be wrong."""
    outdated = mode.chosen_by_asset if chosen.get(RECIPE) != mode.recipe else {}
    return {**{asset: {} for asset in outdated}, None: chosen}


def _save(
    workspace: Workspace, fleet: StoredFleet, changes: Mapping[int, Changes], added: Sequence[NewMode] = ()
) -> StoredFleet:
    with workspace.changing(f"saved settings for fleet {fleet.id}") as connection:
        if load_fleet(connection, fleet.id).revision != fleet.revision:
            raise InputError(
                "Someone else saved settings for this fleet after you opened the page, so yours were not saved. "
                "Reload the page to see theirs, then save again."
            )
        record_settings(connection, fleet.id, changes, workspace.user)
        record_modes(connection, fleet.id, added, workspace.user)
        change_fleet(connection, fleet.id, revision=fleet.revision + 1)
        return load_fleet(connection, fleet.id)
