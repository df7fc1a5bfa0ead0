"""Giving a watched fleet its limit or its alert, and any fleet a limit on its rate."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from prognostics.core.data.notes import Note
from prognostics.core.data.threshold import Direction
from prognostics.core.errors import InputError
from prognostics.fleet.modes.choosing import column_direction
from prognostics.fleet.modes.unlimited import lacks_a_limit, shown_column, side_of
from prognostics.fleet.request import Request
from prognostics.fleet.watching import WatchSettings
from prognostics.workspace.db.store import Workspace
from prognostics.workspace.db.stored_fleet import ModeDetails, StoredFleet
from prognostics.workspace.opened.loading import load_data
from prognostics.workspace.stored.saved_settings import save_recipe


class LimitChange(NamedTuple):
    """It has been checked as a whole, so that no part of a refused one is saved."""

    stored: StoredFleet
    levels: dict[str, float] | None  # None leaves them as they are
    details: dict[str, object]
    doubts: list[Note]

    def save(self, workspace: Workspace) -> StoredFleet:
        stored = self.stored if self.levels is None else save_recipe(workspace, self.stored, None, self.levels)
        mode = replace(stored.leading, details=ModeDetails.parse(stored.leading.details.model_dump() | self.details))
        workspace.describe_fleet(stored.id, stored.name, stored.details, mode)
        return workspace.fleet(stored.id)


def limit_change(
    workspace: Workspace, stored: StoredFleet, given: Mapping[str, float | None], direction: Direction | None = None
) -> LimitChange:
    """`given` may hold a `threshold`, an `alert` and a `rate_limit`. None lifts one, and one that is left out stays."""
    if not stored.readings:
        raise InputError(f"{stored.name} has no readings, so it needs no limit.")
    mode, details = stored.leading, dict[str, object]()
    if "rate_limit" in given:
        details["rate_limit"] = WatchSettings.parse({"rate_limit": given["rate_limit"]}).rate_limit
    levels = {name: given.get(name, mode.chosen.get(name)) for name in ("threshold", "alert", "threshold_sd")}
    if direction is None and all(level == mode.chosen.get(name) for name, level in levels.items()):
        return LimitChange(stored, None, details, [])
    data, threshold, alert, doubts = load_data(workspace, stored), levels["threshold"], levels["alert"], list[Note]()
    settings = Request.of(threshold, direction, alert=alert).settings  # refuses what is no number
    if (column := mode.column) is None:
        if not lacks_a_limit(data, stored.requests[0]):
            raise InputError("This fleet's signals become one indicator. Give that its limit on the Indicator page.")
        column = shown_column(data)  # whose level its pages have shown
        details["value_column"] = "" if column == "value" else column
    if threshold is not None:
        known = direction or (None if mode.details.direction_is_guessed else mode.details.direction)
        direction, doubts = column_direction(data, column, settings, known)
        if not known and alert is not None and side_of(data, column, alert) != direction:
            raise InputError(
                f"The alert of {alert:g} and the limit of {threshold:g} lie on opposite sides of the readings. "
                "With the limit, give an alert that comes before it."
            )
    if direction:
        details |= {"direction": direction, "direction_is_guessed": False}
    return LimitChange(stored, {name: own for name, own in levels.items() if own is not None}, details, doubts)
