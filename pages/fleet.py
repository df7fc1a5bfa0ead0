"""Fleet: what needs attention?"""

import re
from collections import Counter
from typing import Any

import dash
from dash import ClientsideFunction, Input, Output, State, callback, clientside_callback, dcc, html
from dash.development.base_component import Component

from components.fleet_filters import FILTER, filter_bar, filtered, filters_in, groupings, groups_card
from components.fleet_table import STALE, TILES, fleet_table, urgency_tiles
from components.ids import Fleet, Shell
from components.sentences import fleet_answer, headline
from components.shell import fleet_context, heading, href, in_address
from components.units import typed_number
from components.widgets import button, card, field, link_button, notice, row, text_box
from pages._context import Content, Query, fleet_at, fleet_page, standings_of, units_of
from pages._record import track_record
from prognostics.errors import InputError
from prognostics.evaluation.choice import find_model
from prognostics.fleet.export import as_csv
from prognostics.fleet.standing import usual_horizon
from prognostics.workspace.open_fleet import OpenFleet

dash.register_page(__name__, path="/", name="Fleet", title="Fleet · Wearline", order=0)


def layout(**query: str) -> Component:
    return fleet_page(__name__, query, _content)


def _content(fleet: OpenFleet, query: Query) -> Content:
    stored, units, offered = fleet.stored, units_of(fleet), groupings(fleet.records.by_asset.values())
    within, complaint = _horizon(fleet, query)
    shown = query["show"] if query.get("show") in TILES else None
    filters, group = (
        filters_in(query, offered),
        query["group"] if query.get("group") in offered else next(iter(offered), None),
    )
    address = {"within": f"{within:.12g}", "show": shown, "group": group, **filters}
    standings = filtered(standings_of(fleet, within), address)
    urgencies = [each.urgency(within) for each in standings]
    listed = [s for s, urgency in zip(standings, urgencies, strict=True) if shown in (None, urgency, s.stale and STALE)]
    stale, level, model = (
        sum(each.stale for each in standings),
        stored.settings().interval_level,
        find_model(stored.settings().model),
    )
    horizon_box = text_box(in_address("within"), address["within"] or "", debounce=True, inputMode="decimal")
    tools = row(
        field("Search", text_box(Fleet.SEARCH, type="search", placeholder="Search assets")),
        button("Download CSV", Fleet.EXPORT),
        style="tools",
    )

    def link(**changes: str | None) -> str:
        return href("/", fleet=stored.id, **{**address, **changes})

    return address, [
        heading(
            [*fleet_context(stored.name, stored.simulated), dcc.Link("Manage", href=href("/manage", fleet=stored.id))],
            [
                *headline(*fleet_answer(Counter(urgencies), units.duration(within, digits=6), fleet.calendar, stale)),
                track_record(),
            ],
            field(f"Horizon ({units.times})", horizon_box),
            link_button("Add readings", href("/data", fleet=stored.id, into=stored.id)),
        ),
        complaint,
        filter_bar(offered, filters),
        urgency_tiles(Counter({**Counter(map(str, urgencies)), STALE: stale}), shown, lambda show: link(show=show)),
        groups_card(standings, offered, group, within, lambda text: link(**{FILTER + group: text})) if group else None,
        card(
            f"{TILES[shown][0]}: {len(listed):,} of {len(standings):,} assets" if shown else "All assets",
            fleet_table(
                listed, within, level, units, fleet.calendar, lambda asset: href("/asset", fleet=stored.id, asset=asset)
            ),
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
    within = float(address["within"])
    table = fleet.table(within, filtered(fleet.standings(within), address))
    # The byte-order mark tells Excel that the file is UTF-8.
    return {"content": "\ufeff" + as_csv(table), "filename": f"{name}-forecast.csv"}


clientside_callback(ClientsideFunction("fleet", "search"), Input(Fleet.SEARCH, "value"), prevent_initial_call=True)
