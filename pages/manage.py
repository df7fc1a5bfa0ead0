"""Manage: one fleet's names and calendar, its imports, and the history of its settings."""

from dataclasses import replace
from typing import Any

import dash
from dash import ALL, Input, Output, State, callback, ctx, dcc, html
from dash.development.base_component import Component

from components.common.headlines import headline
from components.common.ids import ManageIds, ShellIds, member
from components.common.shell import export_links, fleet_context, heading, href
from components.common.widgets import button, link_button, notice
from components.data.limits import typed_bands
from components.data.manage import details_card, history_card, imports_card, limits_card, model_card
from components.data.unattended import Connection, connections_card
from pages._shared.actions import action, go_to, pressed_name
from pages._shared.context import Content, Query, stored_at, stored_page, workspace
from prognostics.core.wording import counted, quoted
from prognostics.fleet.modes.limits import indicator_columns
from prognostics.presentation.units import typed_number
from prognostics.workspace.db.files import DamagedReadingsError
from prognostics.workspace.db.stored_fleet import FleetDetails, ModeDetails, StoredFleet
from prognostics.workspace.importing.imports import imports_of, set_undone
from prognostics.workspace.opened.loading import further_limits, load_data
from prognostics.workspace.stored.saved_settings import restore_settings, save_limits, settings_history
from prognostics.workspace.stored.tokens import tokens_of
from prognostics.workspace.unattended.destinations import destinations_of
from prognostics.workspace.unattended.sources import sources_of, utc_now

dash.register_page(__name__, path="/manage", name="Manage", title="Manage · Wearline", in_menu=False)


def layout(**query: str) -> Component:
    return stored_page(__name__, query, _content)


def _content(stored: StoredFleet, _query: Query) -> Content:
    imports = imports_of(workspace(), stored.id)
    readings = counted(stored.readings, "reading") if stored.readings else "no readings"
    size = f"{counted(stored.assets, 'asset')} and {readings}"
    try:
        data = load_data(workspace(), stored)
        dated, columns, damage = data.clock.dates, indicator_columns(data), None
    except DamagedReadingsError as error:  # the fleet can still be renamed or deleted
        dated, columns, damage = False, {}, notice(str(error), "error")
    warning = f"Delete {quoted(stored.name)}, with its readings, log and saved settings? This cannot be undone."
    return {}, [
        heading(
            fleet_context(stored.name, stored.simulated),
            headline(
                f"{size}, from {counted(sum(not each.undone for each in imports), 'import')}",
                stored.details.description,
            ),
            link_button("Add a file", href("/data", fleet=stored.id, into=stored.id), "primary edits"),
            button("Delete the fleet", ManageIds.DELETE, "danger tall edits"),
        ),
        damage,
        imports_card(imports, export_links({"fleet": stored.id}, "imports")),
        html.Div(
            [details_card(stored, dated=dated), model_card(stored) if stored.readings else None], className="pair two"
        ),
        limits_card(stored, columns) if columns else None,
        connections_card(_connections(stored)),
        history_card(settings_history(workspace(), stored.id), export_links({"fleet": stored.id}, "settings")),
        dcc.Store(ManageIds.REVISION, data=stored.revision),
        dcc.ConfirmDialog(ManageIds.CONFIRM, message=warning),
    ]


def _connections(stored: StoredFleet) -> list[Connection]:
    found = []
    for source in sources_of(workspace(), stored.id):
        kind = f"{'A folder' if source.settings.folder else 'A database'}, read every {source.settings.every:g} min"
        found.append(Connection(source.name, kind, source.state(utc_now()), source.delivered_at, source.error))
    posted = {each.imported_by: each.imported_at for each in reversed(imports_of(workspace(), stored.id))}
    for token in (each for each in tokens_of(workspace()) if each.fleet_id in (None, stored.id)):
        last = posted.get(token.author)
        found.append(Connection(token.name, "A system that may send data", "working" if last else "not yet used", last))
    with workspace().reading() as connection:
        for place in (each for each in destinations_of(connection) if each.covers(stored)):
            remark = f"{counted(place.waiting, 'message')} will be tried again." if place.failed_tries else ""
            found.append(Connection(place.name, f"Alerts by {place.service}", place.state, place.last_sent_at, remark))
    return found


_ADDRESS = State(ShellIds.ADDRESS, "data")


@callback(Input(ManageIds.SAVE, "n_clicks"), State(member("detail", ALL), "value"), _ADDRESS, prevent_initial_call=True)
@action
def describe(_clicks: int, _values: list[str], address: dict[str, Any]) -> str:
    stored = stored_at(address)
    edits = {box["id"]["name"]: box.get("value") or "" for box in ctx.states_list[0]}
    name, usage = edits.pop("name"), edits.get("usage_per_day", "").strip()
    edits |= {"today": edits["today"] or None, "usage_per_day": typed_number(usage, "The usage") if usage else None}
    of_the_mode = {key: edits.pop(key) for key in ModeDetails.model_fields if key in edits}
    mode = replace(stored.leading, details=ModeDetails.parse(stored.leading.details.model_dump() | of_the_mode))
    workspace().describe_fleet(stored.id, name, FleetDetails.parse(stored.details.model_dump() | edits), mode)
    return "Saved."


@callback(
    Input(member("undo", ALL), "n_clicks"), Input(member("redo", ALL), "n_clicks"), _ADDRESS, prevent_initial_call=True
)
@action
def undo(_undos: list[int | None], _redos: list[int | None], address: dict[str, Any]) -> str:
    undone = ctx.triggered_id["kind"] == "undo"
    set_undone(workspace(), stored_at(address).id, int(pressed_name()), undone)
    return "The import is undone. You can bring it back." if undone else "The import counts again."


@callback(
    Input(member("restore", ALL), "n_clicks"), State(ManageIds.REVISION, "data"), _ADDRESS, prevent_initial_call=True
)
@action
def restore(_clicks: list[int | None], revision: int, address: dict[str, Any]) -> str:
    restore_settings(workspace(), replace(stored_at(address), revision=revision), int(pressed_name()))
    return "Those settings are in force again."


@callback(
    Input(ManageIds.SAVE_LIMITS, "n_clicks"),
    *(State(member(f"limit-{side}", ALL), "value") for side in ("down", "up")),
    State(ManageIds.REVISION, "data"),
    _ADDRESS,
    prevent_initial_call=True,
)
@action
def set_limits(_clicks: int, _lows: list[str], _highs: list[str], revision: int, address: dict[str, Any]) -> str:
    stored, bands = replace(stored_at(address), revision=revision), typed_bands(*ctx.states_list[:2])
    save_limits(workspace(), stored, further_limits(workspace(), stored, bands))
    return "The limits are saved."


@callback(Input(ManageIds.REFIT, "n_clicks"), _ADDRESS, prevent_initial_call=True)
@action
def refit(_clicks: int, address: dict[str, Any]) -> str:
    workspace().refit(stored_at(address))
    return "The fleet model now learns from all the readings."


@callback(Output(ManageIds.CONFIRM, "displayed"), Input(ManageIds.DELETE, "n_clicks"), prevent_initial_call=True)
def ask_before_deleting(clicks: int | None) -> bool:
    return bool(clicks)


@callback(Input(ManageIds.CONFIRM, "submit_n_clicks"), _ADDRESS, prevent_initial_call=True)
@action
def delete(_clicks: int, address: dict[str, Any]) -> str:
    workspace().delete_fleet(stored_at(address).id)
    go_to(href("/data"))
    return "The fleet was deleted."
