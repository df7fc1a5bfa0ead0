"""The Data page's lists of stored fleets and of examples."""

from collections.abc import Mapping, Sequence

from dash import dcc, html
from dash.development.base_component import Component

from components.common.ids import member
from components.common.shell import href
from components.common.widgets import action_button, badge, card, link_button
from prognostics.core.wording import counted
from prognostics.workspace.db.stored_fleet import StoredFleet

EXAMPLE = "example"


def fleet_list(fleets: Sequence[StoredFleet]) -> Component:
    if not fleets:
        return html.P("No fleets yet. Drop a file above, or open an example below.", className="hint")
    return html.Ul([_entry(fleet) for fleet in fleets], className="fleets")


def examples_card(examples: Mapping[str, str]) -> Component | None:
    entries = [
        html.Li(
            [
                html.Div([html.Div(name, className="fleet-name"), html.P(shows, className="hint")]),
                action_button("Open", member(EXAMPLE, name), "small edits"),
            ],
            key=name,
        )
        for name, shows in examples.items()
    ]
    about = "All are simulated. Opening one adds it to this workspace."
    return card("Examples", html.Ul(entries, className="fleets examples"), about=about) if entries else None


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
