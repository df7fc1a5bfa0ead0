"""Data health on the Fleet page."""

from typing import Any

from dash import ALL, Input, Output, State, callback, html
from dash.development.base_component import Component

from components.common.ids import ShellIds, member
from components.common.shell import href
from components.data.health import ON_THE_FLEET, OVERRULE_SIGN, health_card
from pages._shared.actions import action, on_press, pressed_name
from pages._shared.context import stored_at, workspace
from prognostics.core.errors import InputError
from prognostics.preprocessing.data_health.findings import OVERRULE
from prognostics.workspace.importing.health import set_overruled, stored_health

_CARD = member("health", "card")


def health_slot() -> Component:
    """It fills itself, since the rest of the page needs no readings and should not wait for them."""
    return html.Div(id=_CARD)


def register_callbacks() -> None:
    callback(Output(_CARD, "children"), Input(_CARD, "id"), State(ShellIds.ADDRESS, "data"))(show_health)
    on_press(member(ON_THE_FLEET, ALL))(overrule)


def show_health(_id: object, address: dict[str, Any]) -> Component | None:
    try:
        fleet = stored_at(address)
        found, records = stored_health(workspace(), fleet)
    except InputError:  # the page itself says what is wrong
        return None

    def link(asset: str) -> str:
        return href("/asset", fleet=fleet.id, asset=asset)

    return health_card(found, fleet.mapping.get(OVERRULE, ()), records.by_asset, fleet.units(records.clock), link)


@action
def overrule(_clicks: list[int | None], address: dict[str, Any]) -> str:
    name = pressed_name()
    set_overruled(workspace(), stored_at(address).id, name[1:], overruled := name.startswith(OVERRULE_SIGN))
    return "Overruled, also for later files." if overruled else "The rule applies again."
