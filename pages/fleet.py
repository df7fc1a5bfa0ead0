"""Fleet: what needs attention, and how many failures are coming?"""

from functools import partial
from typing import Any
from uuid import uuid4

import dash
from dash import ALL, Input, Output, State, callback, dcc, html, no_update
from dash.development.base_component import Component

from components.fleet_cards import changes_card, coming_card, groups_card, windows_card
from components.fleet_filters import filter_bar
from components.fleet_table import TILES, fleet_table, in_tile, sorted_by, table_row, tile_counts, urgency_tiles
from components.ids import Fleet, Shell, member
from components.sentences import fleet_answer, headline
from components.shell import FILTER, export_links, fleet_context, heading, href, in_address, report_link
from components.widgets import card, field, link_button, notice, text_box
from pages._actions import action, pressed_name
from pages._context import Content, Query, fleet_at, fleet_page, units_of, workspace
from pages._record import track_record
from pages._view import ahead_of, filters_of, grouping_at, period_at, view_at
from pages._waiting import finished
from prognostics.errors import InputError
from prognostics.evaluation.choice import find_model
from prognostics.fleet.changes import in_force
from prognostics.workspace.acknowledgements import acknowledge, acknowledgements_of
from prognostics.workspace.open_fleet import OpenFleet
from prognostics.workspace.view import View

dash.register_page(__name__, path="/", name="Fleet", title="Fleet · Wearline", order=0)


def layout(**query: str) -> Component:
    return fleet_page(__name__, query, _content)


def _content(fleet: OpenFleet, query: Query) -> Content:
    stored, units, complaint = fleet.stored, units_of(fleet), None
    try:
        view = view_at(fleet, query, finished)
    except InputError as error:
        view, complaint = view_at(fleet, {**query, "within": ""}, finished), notice(str(error), "error")
    shown = query["show"] if query.get("show") in TILES else None
    own = {"within": f"{view.within:.12g}", "show": shown, "by": period_at(view, query)}
    address = {"fleet": str(stored.id), **own, "group": grouping_at(view, query), **filters_of(view)}
    answer = fleet_answer(view.standings, view.failures, view.level, units.duration(view.within, 6), fleet.calendar)
    horizon = text_box(in_address("within"), own["within"] or "", debounce=True, inputMode="decimal")
    parts = [html.Div(_risk_cards(view, address), className="pair two"), _assets_card(view, address)]
    return address, [
        heading(
            [*fleet_context(stored.name, stored.simulated), dcc.Link("Manage", href=href("/manage", fleet=stored.id))],
            [*headline(*answer), track_record()],
            field(f"Horizon ({units.times})", horizon),
            report_link(address),
            link_button("Add readings", href("/data", fleet=stored.id, into=stored.id), "edits"),
        ),
        complaint,
        filter_bar(fleet.groupings, view.only, view.search),
        urgency_tiles(tile_counts(view.standings), shown, lambda show: href("/", **{**address, "show": show})),
        *(parts[::-1] if shown else parts),  # a tile's assets come straight under it
    ]


def _risk_cards(view: View, address: dict[str, Any]) -> list[Component | None]:
    fleet, ahead, export = view.fleet, ahead_of(view.fleet), partial(export_links, address)
    cards: list[Component | None] = [
        windows_card(view.standings, view.level, ahead),
        coming_card(view.coming(address["by"]), address["by"], view.level, ahead, export("failures")),
    ]
    if fleet.can_compare:
        seen = in_force(acknowledgements_of(workspace(), fleet.stored.id), view.standings)
        cards.append(changes_card(view.changes, seen, partial(_asset_link, address), export("changes")))
    if name := address["group"]:

        def link(text: str) -> str:
            return href("/", **{**address, FILTER + name: text})

        cards.append(groups_card(view.groups(name), fleet.groupings, name, view.level, link, export("groups")))
    return cards


def _assets_card(view: View, address: dict[str, Any]) -> Component:
    fleet, shown = view.fleet, address["show"]
    model, count = find_model(fleet.stored.settings().model), len(in_tile(view.standings, shown))
    return card(
        f"{TILES[shown][0]}: {count:,} of {len(view.standings):,} assets" if shown else "All assets",
        # A new key, or the grid would keep the rows that it has fetched.
        html.Div(fleet_table(count, view.within, view.level, units_of(fleet), fleet.calendar), key=uuid4().hex),
        html.P(f"Model: {model.label}. {model.caveat}", className="hint footnote"),
        about="Most urgent first. Each bar is an interval, its dot the median, and the upright line the horizon.",
        aside=export_links(address, "forecast"),
    )


def _asset_link(address: dict[str, Any], asset: str) -> str:
    return href("/asset", fleet=address["fleet"], asset=asset)


@callback(
    Output(Fleet.TABLE, "getRowsResponse"),
    Input(Fleet.TABLE, "getRowsRequest"),
    State(Shell.ADDRESS, "data"),
)
def send_rows(asked: dict[str, Any] | None, address: dict[str, Any]) -> Any:
    """A page at a time, so that ten thousand assets open as quickly as ten."""
    if not asked:
        return no_update
    try:
        view = view_at(fleet_at(address), address)
        standings = sorted_by(in_tile(view.standings, address.get("show")), asked.get("sortModel") or [], view.level)
    except InputError:
        return {"rowData": [], "rowCount": 0}
    shown, units = standings[asked["startRow"] : asked["endRow"]], units_of(view.fleet)
    seen = in_force(acknowledgements_of(workspace(), view.fleet.stored.id), shown)
    rows = [
        table_row(each, view.level, units, view.fleet.calendar, _asset_link(address, each.asset), seen.get(each.asset))
        for each in shown
    ]
    return {"rowData": rows, "rowCount": len(standings)}


@callback(Input(member("seen", ALL), "n_clicks"), State(Shell.ADDRESS, "data"), prevent_initial_call=True)
@action
def acknowledge_change(_clicks: list[int | None], address: dict[str, Any]) -> str:
    view = view_at(fleet_at(address), address)
    acknowledge(workspace(), view.fleet.stored.id, view.fleet.standing(pressed_name(), view.within), "")
    return "Acknowledged. You can leave a note on the asset's page."
