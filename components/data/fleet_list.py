"""The Data page's list of stored fleets."""

from collections.abc import Sequence

from dash import dcc, html
from dash.development.base_component import Component

from components.common.shell import href
from components.common.widgets import badge, link_button
from prognostics.core.wording import counted
from prognostics.workspace.db.stored_fleet import StoredFleet


def fleet_list(fleets: Sequence[StoredFleet]) -> Component:
    if not fleets:
        return html.P("No fleets yet. Drop a file above, or bring back the demos.", className="hint")
    return html.Ul([_entry(fleet) for fleet in fleets], className="fleets")


def _entry(fleet: StoredFleet) -> Component:
    name = [
        dcc.Link(fleet.name, href=href("/", fleet=fleet.id)),
        badge("Simulated data", "simulated") if fleet.simulated else None,
    ]
    size = (
        f"{counted(fleet.assets, 'asset')}, {counted(fleet.readings, 'reading') if fleet.readings else 'no readings'}. "
    )
    about = html.P(size + (fleet.details.description or f"From {fleet.source}."), className="hint")
    manage = link_button("Manage", href("/manage", fleet=fleet.id), "small")
    return html.Li([html.Div([html.Div(name, className="fleet-name"), about]), manage], key=str(fleet.id))
