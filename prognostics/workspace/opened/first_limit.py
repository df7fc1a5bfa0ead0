"""Giving a watched fleet its limit or its alert, and any fleet a limit on its rate."""

from dataclasses import replace

from prognostics.core.data.threshold import Direction
from prognostics.core.errors import InputError
from prognostics.fleet.modes.choosing import column_direction
from prognostics.fleet.request import Request
from prognostics.workspace.db.store import Workspace
from prognostics.workspace.db.stored_fleet import ModeDetails, StoredFleet
from prognostics.workspace.opened.loading import load_data
from prognostics.workspace.stored.saved_settings import save_recipe


def give_limit(
    workspace: Workspace,
    stored: StoredFleet,
    threshold: float | None,
    alert: float | None,
    direction: Direction | None = None,
) -> StoredFleet:
    """Either may be None. The first that is given tells the direction, unless that is known."""
    mode, given = stored.leading, {"threshold": threshold, "alert": alert}
    if not stored.readings:
        raise InputError(f"{stored.name} has no readings, so it needs no limit.")
    Request.of(threshold, direction, alert=alert)  # refuses what is no number
    if mode.column is None:
        raise InputError("This fleet's signals become one indicator. Give that its limit on the Indicator page.")
    level = alert if threshold is None else threshold
    if direction is None and mode.details.direction_is_guessed and level is not None:
        direction = column_direction(load_data(workspace, stored), mode.column, Request.of(level).settings, None)[0]
    kept = {name: mode.chosen[name] for name in ("threshold_sd",) if name in mode.chosen}
    saved = save_recipe(workspace, stored, None, kept | {name: own for name, own in given.items() if own is not None})
    return _described(workspace, saved, direction=direction, direction_is_guessed=False) if direction else saved


def set_rate_limit(workspace: Workspace, stored: StoredFleet, rate_limit: float | None) -> StoredFleet:
    """None lifts it."""
    if not stored.readings:
        raise InputError(f"{stored.name} has no readings, so it has no rate to limit.")
    return _described(workspace, stored, rate_limit=rate_limit)


def _described(workspace: Workspace, stored: StoredFleet, **changes: object) -> StoredFleet:
    mode = replace(stored.leading, details=ModeDetails.parse(stored.leading.details.model_dump() | changes))
    workspace.describe_fleet(stored.id, stored.name, stored.details, mode)
    return workspace.fleet(stored.id)
