"""The Data page's list of stored fleets."""

from collections.abc import Sequence

from dash import dcc, html
from dash.development.base_component import Component

from components.ids import member
from components.import_form import DIRECTIONS
from components.shell import href
from components.widgets import badge, button, field, row, switch, text_box
from prognostics.wording import counted
from prognostics.workspace.stored_fleet import StoredFleet


def fleet_list(fleets: Sequence[StoredFleet]) -> Component:
    if not fleets:
        return html.P("No fleets yet. Drop a file above, or bring back the demos.", className="hint")
    return html.Ul([_entry(fleet) for fleet in fleets], className="fleets")


def _entry(fleet: StoredFleet) -> Component:
    name = [
        dcc.Link(fleet.name, href=href("/", fleet=fleet.id)),
        badge("Simulated data", "simulated") if fleet.simulated else None,
    ]
    size = f"{counted(fleet.assets, 'asset')}, {counted(fleet.readings, 'reading')}. "
    about = html.P(size + (fleet.details.description or f"From {fleet.source}."), className="hint")
    editor = row(
        field("Name", text_box(member("name", fleet.id), fleet.name)),
        field("What is measured", text_box(member("value_label", fleet.id), fleet.details.value_label)),
        field("Its unit", text_box(member("value_unit", fleet.id), fleet.details.value_unit)),
        field("Unit of time", text_box(member("time_unit", fleet.id), fleet.details.time_unit)),
        switch(member("direction", fleet.id), "With wear, the value", DIRECTIONS, fleet.details.direction),
        button("Save", member("describe", fleet.id), "primary"),
        style="editor",
    )
    return html.Li(
        [
            html.Div([html.Div(name, className="fleet-name"), about]),
            button("Delete", member("delete", fleet.id), "danger", title=f"Delete {fleet.name}"),
            html.Details([html.Summary("Rename or edit"), editor]),
        ],
        key=str(fleet.id),
    )
