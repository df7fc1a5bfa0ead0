"""The signals and the recipe that an address names. Unsaved settings travel in it, as a draft."""

import json
from collections.abc import Mapping
from typing import Any

from components.indicator.panel import recipe_from
from pages._server.access import whole_workspace
from pages._shared.context import cache, stored_at
from prognostics.core.errors import InputError
from prognostics.fleet.request import Chosen
from prognostics.indicators.recipe import Recipe
from prognostics.workspace.db.stored_fleet import StoredFleet
from prognostics.workspace.opened.open_signals import OpenSignals, open_signals


def as_draft(recipe: Recipe, zone: Chosen) -> str:
    return json.dumps({**recipe.model_dump(mode="json", exclude_defaults=True), **zone, "kind": recipe.kind})


def signals_of(stored: StoredFleet) -> OpenSignals:
    return open_signals(whole_workspace(), cache(), stored)


def signals_at(address: Mapping[str, Any]) -> OpenSignals:
    return signals_of(stored_at(address))


def recipe_at(fleet: OpenSignals, address: Mapping[str, str]) -> tuple[Recipe, Chosen]:
    """The draft, if it is sound and of the kind asked for; else that kind's starting point."""
    start = fleet.starting_point(address.get("kind", fleet.saved.kind))
    try:
        values = json.loads(address.get("draft", ""))
        return recipe_from(start[0].kind, values) if values["kind"] == start[0].kind else start
    except (ValueError, TypeError, KeyError, InputError):
        return start
