"""Fleet: what needs attention, and how many failures are coming?"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from statistics import median
from typing import Any
from uuid import uuid4

import dash
from dash import Input, Output, State, callback, dcc, html, no_update
from dash.development.base_component import Component

from components.common.errors import error_notice, in_page_words
from components.common.headlines import headline
from components.common.ids import FleetIds, ShellIds
from components.common.shell import (
    FILTER,
    export_links,
    fleet_context,
    heading,
    href,
    in_address,
    report_link,
)
from components.common.widgets import card, field, link_button, text_box
from components.fleet.attention import ATTENTION, attention_card, no_limit_notice
from components.fleet.cards import changes_card, coming_card, groups_card, windows_card
from components.fleet.filters import filter_bar
from components.fleet.machines import MACHINES, machine_facts
from components.fleet.table import TILES, fleet_table, in_tile, sorted_by, table_row, tile_counts, urgency_tiles
from components.overview.risk_map import INSIDE
from pages._fleet import health, machines
from pages._fleet.overview import overview_page
from pages._shared.actions import Press, action
from pages._shared.context import Content, Query, fleet_names, workspace
from pages._shared.record import track_record
from pages._shared.view import as_asked, changed_horizon, filters_of, issued_page, view_at
from prognostics.core.data.notes import shared_notes
from prognostics.core.errors import InputError
from prognostics.models.registry import any_model
from prognostics.planning.asset_risk import AssetRisk
from prognostics.planning.changes import in_force
from prognostics.planning.inspections import next_inspection
from prognostics.planning.machine_risk import MachineRisk
from prognostics.presentation.words.forecast import fleet_answer
from prognostics.presentation.words.machines import (
    inspection_text,
    machine_answer,
    machines_answer,
)
from prognostics.presentation.words.notes import notes_text
from prognostics.presentation.words.watching import watch_answer
from prognostics.workspace.managing.report import compared_with
from prognostics.workspace.managing.view import FleetView
from prognostics.workspace.stored.acknowledgements import acknowledge, acknowledgements_of

dash.register_page(__name__, path="/", name="Fleet", title="Fleet · Wearline", order=0)


def layout(**query: str) -> Component:
    if "fleet" not in query and len(fleet_names()) > 1:
        return overview_page(query)
    return issued_page(__name__, query, _content)


def _content(view: FleetView, query: Query) -> Content:
    stored, units, complaint = view.stored, view.units, None
    try:
        view = as_asked(view, query)
    except InputError as error:
        view, complaint = as_asked(view, {**query, "within": ""}), error_notice(error)
    shown = query["show"] if query.get("show") in TILES else None
    own = {"within": f"{view.within:.12g}", "show": shown, "by": view.period(query.get("by"))}
    address = {"fleet": str(stored.id), **own, "group": view.grouping(query.get("group")), **filters_of(view)}
    address["list"] = MACHINES if query.get("list") == MACHINES and view.stored.details.machine else None
    answer = fleet_answer(view.asset_risks, view.failures, view.level, units.duration(view.within, 6), view.calendar)
    seen = in_force(acknowledgements_of(workspace(), stored.id), view.asset_risks)
    lacks_limit = view.issue.facts.lacks_limit and not stored.lives_file
    to_all = None if lacks_limit or shown == ATTENTION else href("/", **{**address, "show": ATTENTION})
    attention = attention_card(view.asset_risks, seen, units, partial(_asset_link, view), to_all)
    context = [*fleet_context(stored.name, stored.simulated), dcc.Link("Manage", href=href("/manage", fleet=stored.id))]
    if not lacks_limit:
        context.append(dcc.Link("Map of risk", href=href("/overview", **{INSIDE: stored.id})))
    add = link_button(
        "Add readings" if stored.readings else "Add a file", href("/data", fleet=stored.id, into=stored.id), "edits"
    )
    filters = filter_bar(view.issue.groupings, view.only, view.search)
    if lacks_limit:
        top = heading(context, headline(*watch_answer(view.asset_risks)), report_link(address), add)
        return address, [
            top,
            no_limit_notice(stored),
            filters,
            attention,
            _assets_card(view, address),
            health.health_slot(),
        ]
    horizon = text_box(in_address("within"), own["within"] or "", debounce=True, inputMode="decimal")
    controls = field(f"Horizon ({units.times})", horizon), report_link(address), add
    switch, machine = machines.switch(view, address), None if address["list"] else view.open_machine

    def tiles(of: Sequence[AssetRisk]) -> Component:
        return urgency_tiles(tile_counts(of), shown, lambda show: href("/", **{**address, "show": show}))

    if machines.lists_machines(view, address):
        loose = sum(each.asset not in view.issue.machine_of for each in view.asset_risks)
        answer = machines_answer(view.machines, units.duration(view.within, 6), loose)
        top = heading(context, [*headline(*answer), track_record()], *controls)
        return address, [top, complaint, filters, switch, tiles(view.machines), machines.machines_card(view, address)]
    risk_cards, changes = _risk_cards(view, address), _changes_card(view, address)
    # With nothing to list, the changes are one line and need no half of the page.
    above, beside = ([], [changes]) if view.comparison and view.comparison.changes else ([changes], [])
    risk, assets = html.Div([*beside, *risk_cards], className="pair two"), _assets_card(view, address)
    parts = [*above, attention, risk, assets]
    if shown:  # a tile's assets come straight under it
        parts = [attention, assets, risk, *above] if shown == ATTENTION else parts[::-1]
    if machine:
        answer, inspection = machine_answer(machine, view.level, units), next_inspection(machine, view.inspection_rule)
        facts = machine_facts(machine, inspection, view.level, view.time_format, partial(_asset_link, view))
        parts = [assets, attention, risk, *above]
    return address, [
        heading(context, [*headline(*answer), track_record()], *controls),
        complaint,
        no_limit_notice(stored) if view.issue.facts.lacks_limit else None,
        filters,
        switch,
        facts if machine else tiles(view.asset_risks),
        *parts,
        health.health_slot(),
    ]


def _changes_card(view: FleetView, address: dict[str, Any]) -> Component | None:
    if view.comparison is None:
        return None
    seen = in_force(acknowledgements_of(workspace(), view.stored.id), view.asset_risks)
    asset_link, export = partial(_asset_link, view), export_links(address, "changes")
    return changes_card(view.comparison.changes, compared_with(view), seen, asset_link, export)


def _risk_cards(view: FleetView, address: dict[str, Any]) -> list[Component | None]:
    time_format, export = view.time_format, partial(export_links, address)
    cards: list[Component | None] = [
        windows_card(view.asset_risks, view.level, time_format),
        coming_card(view.coming(address["by"]), address["by"], view.level, time_format, export("failures")),
    ]
    if name := address["group"]:

        def link(text: str) -> str:
            return href("/", **{**address, FILTER + name: text})

        cards.append(groups_card(view.groups(name), view.issue.groupings, name, view.level, link, export("groups")))
    return cards


def _assets_card(view: FleetView, address: dict[str, Any]) -> Component:
    facts, shown = view.issue.facts, address["show"]
    model, count = any_model(facts.model), len(in_tile(view.asset_risks, shown))
    lacks_limit = facts.lacks_limit and not view.stored.lives_file
    faults = any(each.record.sensor_fault for each in view.asset_risks)
    every = [each.forecast.notes for each in view.issue.asset_risks if each.running]
    shared = shared_notes(every) if len(every) > 1 else ()
    whole = "Its parts" if view.open_machine else "All assets"
    return card(
        f"{TILES[shown][0]}: {count:,} of {len(view.asset_risks):,} assets" if shown else whole,
        # A new key, or the grid would keep the rows that it has fetched.
        html.Div(
            fleet_table(
                count,
                view.within,
                view.level,
                view.units,
                view.calendar,
                faults=faults,
                several=len(view.stored.limits) > 1,
                measured=bool(view.stored.readings),
                lacks_limit=lacks_limit,
                inspected=view.inspection_rule.is_given,
            ),
            key=uuid4().hex,
        ),
        html.P(f"For every asset: {in_page_words(notes_text(shared))}", className="hint footnote") if shared else None,
        html.P(
            facts.used if lacks_limit else f"{facts.used} Model: {model.label}. {model.caveat}",
            className="hint footnote",
        ),
        about=""
        if lacks_limit
        else "Most urgent first. Each bar is an interval, its dot the median, and the upright line the horizon.",
        aside=export_links(address, "forecast"),
    )


def _asset_link(view: FleetView, asset: str) -> str:
    return href("/asset", fleet=view.stored.id, asset=asset, within=changed_horizon(view))


@callback(
    Output(FleetIds.TABLE, "getRowsResponse"),
    Input(FleetIds.TABLE, "getRowsRequest"),
    State(ShellIds.ADDRESS, "data"),
)
def send_rows(asked: dict[str, Any] | None, address: dict[str, Any]) -> Any:
    """A page at a time, so that ten thousand assets open as quickly as ten."""
    if not asked:
        return no_update
    try:
        view = view_at(address)
        listed = in_tile(
            view.machines if machines.lists_machines(view, address) else view.asset_risks, address.get("show")
        )
        asset_risks = sorted_by(listed, asked.get("sortModel") or [], view.level, view.inspection_rule)
    except InputError:
        return {"rowData": [], "rowCount": 0}
    shown = asset_risks[asked["startRow"] : asked["endRow"]]
    rates = [abs(each.watch.rate) for each in view.issue.asset_risks if math.isfinite(each.watch.rate)]
    units = replace(view.units, usual_rate=median(rates or [0.0]))
    seen = in_force(acknowledgements_of(workspace(), view.stored.id), shown)

    def cells(each: AssetRisk) -> dict[str, Any]:
        row = table_row(each, view.level, units, view.calendar, _asset_link(view, each.asset), seen.get(each.asset))
        row["inspect"], row["inspect_hint"] = inspection_text(
            next_inspection(each, view.inspection_rule), view.time_format
        )
        return row | machines.own_cells(view, each) if isinstance(each, MachineRisk) else row

    return {"rowData": list(map(cells, shown)), "rowCount": len(asset_risks)}


@action("seen")
@action("noticed")
def acknowledge_change(press: Press) -> str:
    view = view_at(press.address)
    if (asset_risk := next((each for each in view.asset_risks if each.asset == press.name), None)) is None:
        raise InputError("That asset is no longer in the fleet. Reload the page.")
    acknowledge(workspace(), view.stored.id, asset_risk, "")
    return "Acknowledged. You can leave a note on the asset's page."
