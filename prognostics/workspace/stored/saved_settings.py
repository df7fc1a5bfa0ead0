"""Saving a fleet's settings, and going back to earlier ones. No save is ever erased."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import Connection, insert, select

from prognostics.core.errors import InputError
from prognostics.fleet.several.limits import IndicatorLimit
from prognostics.fleet.spec import Chosen, FleetSettings
from prognostics.indicators.registry import parse_recipe
from prognostics.models.model import ForecastSettings
from prognostics.models.registry import find_model
from prognostics.workspace.db.schema import settings
from prognostics.workspace.db.store import Workspace, change_fleet, load_fleet
from prognostics.workspace.db.stored_fleet import OTHERS, RECIPE, ZONE, Save, StoredFleet, new_indicator

Changes = Mapping[str | None, Chosen]  # by asset; None is the fleet


def save_settings(
    workspace: Workspace,
    fleet: StoredFleet,
    asset: str | None,
    chosen: ForecastSettings,
    *,
    for_fleet: bool,
    resolved: FleetSettings | None = None,
) -> StoredFleet:
    """Save what was tried, on one asset or on none. `fleet.revision` is the one that the user was looking at.

    `resolved` are the open fleet's settings. They tell which limits were only inherited, and so are not saved.
    """
    before = resolved or fleet.settings
    changes: dict[str | None, Chosen]
    if for_fleet:
        changes = {asset: {}} if asset in fleet.chosen_by_asset else {}
        kept = {name: fleet.chosen[name] for name in (RECIPE, OTHERS) if name in fleet.chosen}
        changes[None] = shared_part(before, asset, chosen) | kept
    else:
        changes = {asset: _own_part(before, asset, chosen)}
    return _save(workspace, fleet, _within_the_whole(fleet, changes))


def save_limits(workspace: Workspace, fleet: StoredFleet, limits: Mapping[str, IndicatorLimit]) -> StoredFleet:
    """Those of the further indicators. One that stays keeps its other settings."""
    chosen = {name: value for name, value in fleet.chosen.items() if name != OTHERS}
    others = {}
    for name, limit in limits.items():
        others[name] = new_indicator(name, limit, fleet.chosen["model"])
        if (earlier := fleet.others.get(name)) and earlier["details"]["direction"] == limit.direction:
            others[name] = {**earlier, "chosen": {**earlier["chosen"], "threshold": limit.threshold}}
    return _save(workspace, fleet, {None: chosen | ({OTHERS: others} if others else {})})


def _within_the_whole(fleet: StoredFleet, changes: Changes) -> Changes:
    """A further indicator's settings are part of the fleet's."""
    if (whole := fleet.whole) is None:
        return changes
    by_asset = {**fleet.chosen_by_asset, **{asset: own for asset, own in changes.items() if asset is not None}}
    own = {
        **whole.others[fleet.indicator],
        "chosen": changes.get(None, fleet.chosen),
        "by_asset": {asset: each for asset, each in by_asset.items() if each},
    }
    return {None: {**whole.chosen, OTHERS: {**whole.others, fleet.indicator: own}}}


def save_recipe(workspace: Workspace, fleet: StoredFleet, recipe: Chosen | None, limit: Chosen) -> StoredFleet:
    """`limit` is the new indicator's fault zone; empty to take it from the failures. No `recipe` is the value as read.

    A model's settings in the indicator's unit are kept only if the recipe stays as it was.
    """
    same = (recipe and parse_recipe(recipe)) == (fleet.recipe and parse_recipe(fleet.recipe))
    dropped = {RECIPE} | {
        name
        for name, control in find_model(fleet.chosen["model"]).settings.controls().items()
        if name in ZONE or (not same and (control.value_power or control.scale in ("level", "spread")))
    }
    kept = {name: value for name, value in fleet.chosen.items() if name not in dropped}
    chosen = {**kept, **limit, **({RECIPE: fleet.recipe if same else recipe} if recipe else {})}
    return _save(workspace, fleet, _for_the_fleet(fleet, chosen))


def restore_settings(workspace: Workspace, fleet: StoredFleet, save_id: int) -> StoredFleet:
    with workspace.reading() as connection:
        save = connection.execute(select(settings).filter_by(fleet_id=fleet.id, id=save_id)).first()
    if save is None:
        raise InputError("Those settings are not in this fleet's history. Reload the page.")
    changes = _for_the_fleet(fleet, save.chosen) if save.asset is None else {save.asset: save.chosen}
    return _save(workspace, fleet, changes)


def settings_history(workspace: Workspace, fleet_id: int) -> list[Save]:
    """Newest first."""
    with workspace.reading() as connection:
        rows = connection.execute(select(settings).filter_by(fleet_id=fleet_id).order_by(settings.c.id)).all()
    newest = {row.asset: row.id for row in rows}
    return [Save(r.id, r.asset, r.chosen, r.saved_at, r.saved_by, newest[r.asset] == r.id) for r in reversed(rows)]


def record_settings(connection: Connection, fleet_id: int, changes: Changes, by: str) -> None:
    for asset, chosen in changes.items():
        save = {"asset": asset, "chosen": chosen, "saved_at": datetime.now(UTC), "saved_by": by}
        connection.execute(insert(settings).values(fleet_id=fleet_id, **save))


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


def _for_the_fleet(fleet: StoredFleet, chosen: Chosen) -> Changes:
    """Another recipe is another scale, on which the assets' own settings would be wrong."""
    outdated = fleet.chosen_by_asset if chosen.get(RECIPE) != fleet.recipe else {}
    return {**{asset: {} for asset in outdated}, None: chosen}


def _save(workspace: Workspace, fleet: StoredFleet, changes: Changes) -> StoredFleet:
    with workspace.changing(f"saved settings for fleet {fleet.id}") as connection:
        if load_fleet(connection, fleet.id).revision != fleet.revision:
            raise InputError(
                "Someone else saved settings for this fleet after you opened the page, so yours were not saved. "
                "Note your values, reload the page to see theirs, then save again."
            )
        record_settings(connection, fleet.id, changes, workspace.user)
        change_fleet(connection, fleet.id, revision=fleet.revision + 1)
        saved = load_fleet(connection, fleet.id)
        return saved.as_indicator(fleet.indicator) if fleet.indicator else saved
