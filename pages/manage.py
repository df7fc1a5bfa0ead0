"""Manage: one fleet's names and calendar, its imports, and the history of its settings."""

from collections.abc import Sequence
from dataclasses import replace

import dash
from dash import html
from dash.development.base_component import Component

from components.common.errors import error_notice, in_page_words
from components.common.headlines import headline
from components.common.ids import ManageIds
from components.common.shell import export_links, fleet_context, heading, href
from components.common.widgets import action_button, link_button, notice
from components.data.limits import LIMIT_BOXES, typed_bands
from components.data.manage import (
    MOST_IMPORTS,
    details_card,
    first_limit_card,
    history_card,
    imports_card,
    levels_card,
    limits_card,
    model_card,
)
from components.data.unattended import Connection, connections_card
from pages._shared.actions import Done, Press, action
from pages._shared.context import Content, Query, stored_at, stored_page, workspace
from prognostics.core.data.clock import Clock
from prognostics.core.errors import InputError
from prognostics.core.typed import typed_number
from prognostics.core.wording import counted, quoted
from prognostics.fleet.modes.choosing import doubts_of_direction
from prognostics.fleet.modes.limits import indicator_columns
from prognostics.fleet.modes.unlimited import lacks_a_limit
from prognostics.fleet.request import FleetSettings, IndicatorLimit
from prognostics.planning.levels import Levels, possible_levels
from prognostics.presentation.words.forecast import date_text
from prognostics.presentation.words.machines import levels_text
from prognostics.presentation.words.notes import notes_text
from prognostics.presentation.words.watching import usual_range_text
from prognostics.workspace.db.files import DamagedReadingsError
from prognostics.workspace.db.stored_fleet import FleetDetails, ModeDetails, StoredFleet
from prognostics.workspace.importing.listing import count_imports, imports_of
from prognostics.workspace.importing.undoing import set_undone
from prognostics.workspace.issuing.archive import latest_issue
from prognostics.workspace.opened.first_limit import limit_change
from prognostics.workspace.opened.loading import further_limits, load_data
from prognostics.workspace.stored.levels import name_levels
from prognostics.workspace.stored.saved_settings import restore_settings, save_limits, settings_history
from prognostics.workspace.stored.tokens import tokens_of
from prognostics.workspace.stored.work_orders import work_of
from prognostics.workspace.unattended.destinations import destinations_of
from prognostics.workspace.unattended.sources import sources_of, utc_now
from prognostics.workspace.unattended.status import disk_fault, feeds_of

dash.register_page(__name__, path="/manage", name="Manage", title="Manage · Wearline", in_menu=False)


def layout(**query: str) -> Component:
    return stored_page(__name__, query, _content)


def _content(stored: StoredFleet, _query: Query) -> Content:
    imports = imports_of(workspace(), stored.id, MOST_IMPORTS)
    readings = counted(stored.readings, "reading") if stored.readings else "no readings"
    size = f"{counted(stored.assets, 'asset')} and {readings}"
    try:
        data = load_data(workspace(), stored)
        dated, columns, damage = data.clock.dates, indicator_columns(data), None
        lacks_limit = bool(stored.readings) and lacks_a_limit(data, stored.requests[0])
    except DamagedReadingsError as error:  # the fleet can still be renamed or deleted
        dated, columns, damage, lacks_limit = False, {}, error_notice(error), False
    issue = latest_issue(workspace(), stored.id)
    advice = issue and issue.facts.within == stored.horizon and issue.horizon_advice(stored)
    units = issue.units(stored) if issue else stored.units(Clock(dates=dated))
    suggestion = usual_range_text(issue.facts.usual_range, units) if issue else ""
    first_limit = first_limit_card(stored, suggestion, units, lacks_limit=lacks_limit)
    beside = [first_limit, None if lacks_limit else model_card(stored)] if stored.readings else []
    records = [each.record for each in issue.asset_risks] if issue else []
    levels = levels_card(stored.details.levels, issue.suggested_levels if issue else Levels(), possible_levels(records))
    described = [details_card(stored, dated=dated), levels if issue else None]
    return {}, [
        heading(
            fleet_context(stored.name, stored.simulated),
            headline(
                f"{size}, from {counted(count_imports(workspace(), stored.id), 'import')}",
                stored.details.description,
            ),
            link_button("Add a file", href("/data", fleet=stored.id, into=stored.id), "primary edits"),
            action_button("Delete the fleet", ManageIds.DELETE, "danger tall edits"),
        ),
        damage,
        notice(f"{advice} Change it under Names and calendar.") if advice else None,
        imports_card(imports, export_links({"fleet": stored.id}, "imports")),
        html.Div([html.Div(each, className="stack") for each in (described, beside)], className="pair two"),
        limits_card(stored, columns) if columns and not lacks_limit else None,
        connections_card(_connections(stored)),
        history_card(settings_history(workspace(), stored.id), export_links({"fleet": stored.id}, "settings")),
    ]


def _connections(stored: StoredFleet) -> list[Connection]:
    feeds = feeds_of(workspace(), stored.id, utc_now())
    found = [Connection(each.name, each.about, each.state, each.delivered_at, each.remark) for each in feeds]
    if fault := disk_fault(workspace()):
        found.insert(0, Connection("Workspace", "Where everything is stored", "failing", None, in_page_words(fault)))
    with workspace().reading() as connection:
        for place in (each for each in destinations_of(connection) if each.covers(stored)):
            remark = (
                f"{counted(place.waiting, 'message')} will be tried again. {place.fault}" if place.failed_tries else ""
            )
            found.append(Connection(place.name, f"Alerts by {place.service}", place.state, place.last_sent_at, remark))
    return found


@action(ManageIds.SAVE)
def describe(press: Press) -> str:
    stored, typed = stored_at(press.address), press.texts("detail")
    edits: dict[str, object] = {name: text for name, text in typed.items() if name not in ("name", "horizon")}
    horizon = typed_number(typed["horizon"], "Horizon") if typed.get("horizon") else None
    edits["today"] = typed["today"] or None
    if "usage_per_day" in typed:
        edits["usage_per_day"] = typed_number(typed["usage_per_day"], "Usage") if typed["usage_per_day"] else None
    of_the_mode = {key: edits.pop(key) for key in ModeDetails.model_fields if key in edits}
    if of_the_mode.get("direction"):
        of_the_mode["direction_is_guessed"] = False
    else:
        of_the_mode.pop("direction", None)
    mode = replace(stored.leading, details=ModeDetails.parse(stored.leading.details.model_dump() | of_the_mode))
    details = FleetDetails.parse(stored.details.model_dump() | edits)
    if mode.details.direction != stored.leading.details.direction:
        _ask_if_all_would_fail(press, stored, [mode.limit])
    if horizon is not None and horizon <= 0:
        raise InputError("Horizon must be above 0.")
    workspace().describe_fleet(stored.id, typed["name"], details, mode)
    if "horizon" in typed and horizon != stored.horizon:
        workspace().set_horizon(stored.id, horizon)
    newest = load_data(workspace(), stored).newest_day if details.today else None
    if details.today and newest and details.today < newest:
        return f"Saved. The readings go up to {date_text(newest)}, so time counts from that day."
    return "Saved."


@action(ManageIds.SAVE_LEVELS)
def save_levels(press: Press) -> str:
    names = list(map(str, press.value(ManageIds.LEVELS) or ()))
    saved = name_levels(workspace(), stored_at(press.address).id, names, press.text(ManageIds.MACHINE))
    return f"Saved. {levels_text(saved)}"


@action(ManageIds.SAVE_FIRST_LIMIT)
def save_first_limit(press: Press) -> str:
    stored, labels = press.fleet_as_seen(), {"threshold": "Limit", "alert": "Alert", "rate_limit": "Rate limit"}
    typed = {name: typed_number(text, labels[name]) if text else None for name, text in press.texts("first").items()}
    change = limit_change(workspace(), stored, typed)
    if change.doubts:
        press.ask_first(f"{notes_text(change.doubts)} Save it all the same?")
    change.save(workspace())
    return "Saved." if typed.get("threshold") is None else "Saved. The fleet's forecasts are being made."


@action("undo")
def undo(press: Press) -> str:
    set_undone(workspace(), stored_at(press.address).id, int(press.name), True)
    return "The import is undone. You can bring it back."


@action("redo")
def redo(press: Press) -> str:
    set_undone(workspace(), stored_at(press.address).id, int(press.name), False)
    return "The import counts again."


@action("restore")
def restore(press: Press) -> str:
    restore_settings(workspace(), press.fleet_as_seen(), int(press.name))
    return "Those settings are in force again."


@action(ManageIds.SAVE_LIMITS)
def set_limits(press: Press) -> str:
    stored = press.fleet_as_seen()
    limits = further_limits(workspace(), stored, typed_bands(*(press.texts(kind) for kind in LIMIT_BOXES)))
    _ask_if_all_would_fail(press, stored, [each for each in limits.values() if each not in stored.limits.values()])
    save_limits(workspace(), stored, limits)
    return "The limits are saved."


def _ask_if_all_would_fail(press: Press, stored: StoredFleet, limits: Sequence[IndicatorLimit]) -> None:
    for column, threshold, direction in limits:
        if column and direction and threshold is not None:
            settings = FleetSettings({"threshold": threshold})
            if doubts := doubts_of_direction(load_data(workspace(), stored), column, settings, direction):
                press.ask_first(f"{notes_text(doubts)} Save it all the same?")


@action(ManageIds.REFIT)
def refit(press: Press) -> str:
    workspace().refit(stored_at(press.address))
    return "The fleet model now learns from all the readings."


@action(ManageIds.DELETE)
def delete(press: Press) -> Done:
    stored = stored_at(press.address)
    press.ask_first(f"Delete {quoted(stored.name)}? This cannot be undone. It goes with {_belongings(stored)}.")
    workspace().delete_fleet(stored.id)
    return Done("The fleet was deleted.", href("/data"))


def _belongings(stored: StoredFleet) -> str:
    work = work_of(workspace(), stored.id)
    with workspace().reading() as connection:
        destinations = [each for each in destinations_of(connection) if each.fleet_id == stored.id]
    counts = {
        "open job": len(work.every_open),
        "closed job": len(work.closed),
        "stocked part": work.on_hand,
        "ordered part": work.on_order,
        "source": len(sources_of(workspace(), stored.id)),
        "token": sum(each.fleet_id == stored.id for each in tokens_of(workspace())),
        "alert destination": len(destinations),
    }
    others = ", ".join(counted(count, noun) for noun, count in counts.items() if count)
    return "its readings, log and saved settings" + (f", and with {others}" if others else "")
