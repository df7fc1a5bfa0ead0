"""Data: was my file understood? Also the list of fleets."""

from typing import Any

import dash
from dash import ALL, Input, Output, State, callback, ctx, dcc, html, no_update
from dash.development.base_component import Component

from components.fleet_list import fleet_list
from components.ids import Data, Shell, member
from components.import_form import AT_FAILURE, AUTOMATIC, drop_zone, import_form, preview
from components.sentences import headline
from components.shell import frame, heading, href
from components.units import Units, typed_number
from components.widgets import button, card, notice
from pages._context import DEMOS, fleet_names, single_valued, workspace
from prognostics.errors import InputError
from prognostics.evaluation.choice import parse_settings
from prognostics.readings.columns import split_unit, time_unit
from prognostics.readings.options import ReadOptions
from prognostics.wording import quoted
from prognostics.workspace.demos import add_demos
from prognostics.workspace.draft import Draft, first_look, make_draft, suggest_name
from prognostics.workspace.stored_fleet import FleetDetails

dash.register_page(__name__, path="/data", name="Data", title="Data · Wearline", order=9)

_EDITABLE = ("name", "value_label", "value_unit", "time_unit", "direction")
_LABELS = {"value_label": Data.VALUE_LABEL, "value_unit": Data.VALUE_UNIT, "time_unit": Data.TIME_UNIT}


def layout(**query: str) -> Component:
    address = {name: value for name, value in single_valued(query).items() if name in ("fleet", "asset")}
    return frame(
        "/data",
        address if address.get("fleet") in fleet_names() else {},
        {},
        heading(
            [],
            headline(
                "Add a fleet from a file of readings", "You will see how it was understood before anything is stored."
            ),
        ),
        drop_zone(),
        html.Div(id=Data.FORM),
        card(
            "Fleets in this workspace",
            html.Div(id=Data.FLEETS_MESSAGE),
            html.Div(fleet_list(workspace().fleets()), id=Data.FLEETS),
            aside=button("Restore the demos", Data.RESTORE, "small"),
        ),
        dcc.Store(Data.UPLOAD),
        dcc.Store(Data.DOOMED),
        dcc.ConfirmDialog(id=Data.CONFIRM),
    )


def _draft(upload: dict[str, str], picks: list[str | None]) -> Draft:
    picked = dict(zip(ReadOptions.controls(), picks, strict=True))
    options = ReadOptions.parse({name: pick for name, pick in picked.items() if pick or name == "asset_column"})
    return make_draft(workspace().files.upload(upload["token"]), upload["name"], options)


@callback(Output(Data.FORM, "children"), Input(Data.UPLOAD, "data"), prevent_initial_call=True)
def show_form(upload: dict[str, str]) -> Component:
    if "error" in upload:
        return notice(upload["error"], "error")
    try:
        names, guess = first_look(workspace().files.upload(upload["token"]), upload["name"])
    except InputError as error:
        return notice(str(error), "error")
    form = import_form(upload["name"], suggest_name(workspace(), upload["name"]), names, guess)
    return html.Div(form, key=upload["token"])


@callback(
    Output(Data.VALUE_LABEL, "value"),
    Output(Data.VALUE_UNIT, "value"),
    Input(member("option", "value_column"), "value"),
)
def name_the_value(column: str | None) -> tuple[str, str]:
    label, unit = split_unit(column or "value")
    return (label[0].upper() + label[1:])[:120], unit[:120]


@callback(Output(Data.TIME_UNIT, "value"), Input(member("option", "time_column"), "value"))
def name_the_time(column: str | None) -> str:
    return time_unit(column or "")[:120]


@callback(
    Output(Data.LIMIT, "value"),
    Output(Data.SPREAD, "value"),
    Input(Data.ENDS, "value"),
    Input(member("option", ALL), "value"),
    State(Data.UPLOAD, "data"),
    prevent_initial_call=True,
)
def suggest_limit(ends: str, picks: list[str | None], upload: dict[str, str]) -> Any:
    try:
        zone = _draft(upload, picks).zone_at_ends() if ends == AT_FAILURE else None
    except InputError:
        zone = None  # the preview says why
    return (f"{zone.mean:.6g}", f"{zone.sd:.3g}") if zone else no_update


@callback(
    Output(Data.PREVIEW, "children"),
    Output(Data.TIME_UNIT, "disabled"),
    inputs={
        "picks": Input(member("option", ALL), "value"),
        "limit": Input(Data.LIMIT, "value"),
        "direction": Input(Data.DIRECTION, "value"),
        "labels": {name: Input(box, "value") for name, box in _LABELS.items()},
        "upload": State(Data.UPLOAD, "data"),
    },
)
def show_preview(
    picks: list[str | None], limit: str, direction: str, labels: dict[str, str], upload: dict[str, str]
) -> tuple[Any, Any]:
    try:
        draft = _draft(upload, picks)
    except InputError as error:
        return notice(str(error), "error"), no_update
    try:
        level = typed_number(limit, "The limit")
    except InputError:
        level = None  # still being typed; adding the fleet will insist
    heading_to = draft.direction(level) if direction == AUTOMATIC else direction
    return preview(draft.records, level, heading_to, Units(draft.records.clock, **labels)), draft.records.clock.dates


@callback(
    Output(Shell.URL, "href"),
    Output(Data.MESSAGE, "children"),
    inputs={
        "clicks": Input(Data.IMPORT, "n_clicks"),
        "picks": State(member("option", ALL), "value"),
        "form": {
            box.name.lower(): State(box, "value")
            for box in (Data.NAME, Data.LIMIT, Data.SPREAD, Data.DIRECTION, Data.ENDS)
        },
        "labels": {name: State(box, "value") for name, box in _LABELS.items()},
        "upload": State(Data.UPLOAD, "data"),
    },
    running=[(Output(Data.IMPORT, "disabled"), True, False)],
    prevent_initial_call=True,
)
def add_fleet(
    clicks: int | None, picks: list[str | None], form: dict[str, str], labels: dict[str, str], upload: dict[str, str]
) -> tuple[Any, Any]:
    if not clicks:
        return no_update, no_update
    try:
        draft, limit = _draft(upload, picks), typed_number(form["limit"], "The limit")
        settings = parse_settings({"threshold": limit, "threshold_sd": typed_number(form["spread"] or 0, "The spread")})
        direction = draft.direction(limit) if form["direction"] == AUTOMATIC else form["direction"]
        details = FleetDetails.parse({**labels, "direction": direction, "ends_at_failure": form["ends"] == AT_FAILURE})
        fleet = workspace().add_fleet(form["name"], draft.understood.table, details, settings, upload["name"])
    except InputError as error:
        return no_update, notice(str(error), "error")
    return href("/asset" if fleet.assets == 1 else "/", fleet=fleet.id), None


@callback(
    Output(Data.CONFIRM, "message"),
    Output(Data.CONFIRM, "displayed"),
    Output(Data.DOOMED, "data"),
    Input(member("delete", ALL), "n_clicks"),
    prevent_initial_call=True,
)
def ask_before_deleting(_clicks: list[int | None]) -> Any:
    if not ctx.triggered[0]["value"]:
        return no_update
    fleet_id = ctx.triggered_id["name"]
    name = quoted(fleet_names().get(str(fleet_id), "this fleet"))
    return f"Delete {name}, with its readings and saved settings? This cannot be undone.", True, fleet_id


@callback(
    Output(Data.FLEETS, "children"),
    Output(Data.FLEETS_MESSAGE, "children"),
    inputs={
        "_clicks": [
            Input(Data.CONFIRM, "submit_n_clicks"),
            Input(Data.RESTORE, "n_clicks"),
            Input(member("describe", ALL), "n_clicks"),
        ],
        "doomed": State(Data.DOOMED, "data"),
        "_edits": [State(member(name, ALL), "value") for name in _EDITABLE],
    },
    prevent_initial_call=True,
)
def change_fleets(_clicks: list[Any], doomed: int, _edits: list[Any]) -> Any:
    if not ctx.triggered[0]["value"]:
        return no_update
    try:
        if ctx.triggered_id == Data.CONFIRM:
            workspace().delete_fleet(doomed)
            done = "The fleet was deleted."
        elif ctx.triggered_id == Data.RESTORE:
            add_demos(workspace(), DEMOS)
            done = "The demo fleets are in the list."
        else:
            _describe(ctx.triggered_id["name"])
            done = "Saved."
    except InputError as error:
        return no_update, notice(str(error), "error")
    return fleet_list(workspace().fleets()), notice(done, "done")


def _describe(fleet_id: int) -> None:
    boxes = (box for group in ctx.args_grouping["_edits"] for box in group)
    edits = {box["id"]["kind"]: box.get("value") or "" for box in boxes if box["id"]["name"] == fleet_id}
    name, before = edits.pop("name"), workspace().fleet(fleet_id).details
    workspace().describe_fleet(fleet_id, name, FleetDetails.parse(before.model_dump() | edits))
