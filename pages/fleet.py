"""Fleet: what needs attention?"""

import re
from collections import Counter
from typing import Any

import dash
from dash import ClientsideFunction, Input, Output, State, callback, clientside_callback, dcc, html
from dash.development.base_component import Component

from components.fleet_table import URGENCY_LABELS, fleet_table, urgency_tiles
from components.ids import Fleet, Shell
from components.sentences import fleet_answer, headline
from components.shell import fleet_context, heading, href, in_address
from components.units import typed_number
from components.widgets import button, card, field, notice, row, text_box
from pages._context import Content, Query, fleet_at, fleet_page, units_of
from pages._record import track_record
from prognostics.errors import InputError
from prognostics.evaluation.choice import find_model
from prognostics.fleet.export import as_csv
from prognostics.fleet.urgency import Urgency, urgency_of, usual_horizon
from prognostics.workspace.open_fleet import OpenFleet

dash.register_page(__name__, path="/", name="Fleet", title="Fleet · Wearline", order=0)


def layout(**query: str) -> Component:
    return fleet_page(__name__, query, _content)


def _content(fleet: OpenFleet, query: Query) -> Content:
    stored, units = fleet.stored, units_of(fleet)
    within, complaint = _horizon(fleet, query)
    shown = query["show"] if query.get("show") in URGENCY_LABELS else None
    address = {"within": f"{within:.12g}", "show": shown}
    forecasts = fleet.forecasts(within)
    urgencies = {asset: urgency_of(forecast, within) for asset, forecast in forecasts.items()}
    listed = {asset: forecast for asset, forecast in forecasts.items() if shown in (None, urgencies[asset])}
    counts, level = Counter(urgencies.values()), stored.settings().interval_level
    model = find_model(stored.settings().model)
    horizon_box = text_box(in_address("within"), address["within"] or "", debounce=True, inputMode="decimal")
    tools = row(
        field("Search", text_box(Fleet.SEARCH, type="search", placeholder="Search assets")),
        button("Download CSV", Fleet.EXPORT),
        style="tools",
    )
    return address, [
        heading(
            fleet_context(stored.name, stored.simulated),
            [*headline(*fleet_answer(counts, units.duration(within, digits=6))), track_record()],
            field(f"Horizon ({units.times})", horizon_box),
        ),
        complaint,
        urgency_tiles(counts, shown, lambda show: href("/", fleet=stored.id, **{**address, "show": show})),
        card(
            f"{URGENCY_LABELS[Urgency(shown)][0]}: {len(listed):,} of {len(forecasts):,} assets"
            if shown
            else "All assets",
            fleet_table(listed, within, level, units, lambda asset: href("/asset", fleet=stored.id, asset=asset)),
            html.P(f"Model: {model.label}. {model.caveat}", className="hint footnote"),
            about="Most urgent first. Each bar is an interval, its dot the median, and the upright line the horizon.",
            aside=tools,
        ),
        dcc.Download(Fleet.DOWNLOAD),
    ]


def _horizon(fleet: OpenFleet, query: Query) -> tuple[float, Component | None]:
    usual = usual_horizon(fleet.records)
    try:
        within = typed_number(query.get("within", usual), "The horizon")
    except InputError as error:
        return usual, notice(str(error), "error")
    return (within, None) if within > 0 else (usual, notice("The horizon must be more than 0.", "error"))


@callback(
    Output(Fleet.DOWNLOAD, "data"),
    Input(Fleet.EXPORT, "n_clicks"),
    State(Shell.ADDRESS, "data"),
    prevent_initial_call=True,
)
def download(_clicks: int, address: dict[str, Any]) -> dict[str, str]:
    fleet = fleet_at(address)
    name = re.sub(r"\W+", "-", fleet.stored.name).strip("-").lower() or "fleet"
    # The byte-order mark tells Excel that the file is UTF-8.
    return {"content": "\ufeff" + as_csv(fleet.table(float(address["within"]))), "filename": f"{name}-forecast.csv"}


clientside_callback(ClientsideFunction("fleet", "search"), Input(Fleet.SEARCH, "value"), prevent_initial_call=True)
