"""Data health on the Fleet page."""

from dash.development.base_component import Component

from components.common.ids import FleetIds
from components.common.shell import href
from components.common.widgets import awaited
from components.data.health import ON_THE_FLEET, OVERRULE_SIGN, health_card
from pages._shared.actions import Press, action
from pages._shared.context import stored_at, workspace
from pages._shared.live import Question
from pages._shared.polling import Update, polled
from prognostics.core.errors import InputError
from prognostics.preprocessing.data_health.findings import OVERRULE
from prognostics.workspace.importing.health import set_overruled, stored_health


def health_slot() -> Component:
    """It fills itself, since the rest of the page needs no readings and should not wait for them."""
    return awaited(FleetIds.HEALTH)


@polled(FleetIds.HEALTH)
def show_health(question: Question) -> Update:
    try:
        fleet = stored_at(question["address"])
        found, records = stored_health(workspace(), fleet)
    except InputError:  # the page itself says what is wrong
        return Update(None)

    def link(asset: str) -> str:
        return href("/asset", fleet=fleet.id, asset=asset)

    overruled = fleet.mapping.get(OVERRULE, ())
    return Update(health_card(found, overruled, records.by_asset, fleet.units(records.clock), link))


@action(ON_THE_FLEET)
def overrule(press: Press) -> str:
    overruled = press.name.startswith(OVERRULE_SIGN)
    set_overruled(workspace(), stored_at(press.address).id, press.name[1:], overruled)
    return "Overruled, also for later files." if overruled else "The rule applies again."
