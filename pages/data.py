"""Data: was my file understood? Also the list of fleets."""

from typing import Any

import dash
from dash import ALL, Input, Output, State, callback, ctx, dcc, html, no_update
from dash.development.base_component import Component

from components.fleet_list import fleet_list
from components.ids import Data, Shell, member
from components.import_form import (
    AUTOMATIC,
    NEW_FLEET,
    asks_for_a_rare_option,
    column_choices,
    drop_zone,
    import_form,
    in_the_forms_words,
)
from components.import_preview import outcome_notice, preview
from components.sentences import headline
from components.shell import heading, href
from components.widgets import button, card, notice
from pages._actions import action, go_to, toast
from pages._context import DEMOS, fleet_names, framed, single_valued, workspace
from pages._newest import changes_output, set_if_newest, with_changes
from pages._upload import Form, forget_uploads, uploaded
from prognostics.errors import InputError
from prognostics.readings.options import ReadOptions
from prognostics.workspace.demos import add_demos
from prognostics.workspace.draft import Draft
from prognostics.workspace.drafting import first_look, suggest_name
from prognostics.workspace.imports import add_fleet, add_import, preview_import

dash.register_page(__name__, path="/data", name="Data", title="Data · Wearline", order=9)


def layout(**raw_query: str) -> Component:
    query, names = single_valued(raw_query), fleet_names()
    address = {name: query.get(name) for name in ("fleet", "asset", "into")} if query.get("fleet") in names else {}
    templates = [
        html.A(label, href=f"/_wearline/template/{name}.csv", download=f"{name}.csv", className="button small")
        for name, label in (("readings", "Readings"), ("events", "Maintenance log"), ("assets", "Asset attributes"))
    ]
    return framed(
        "/data",
        address,
        {},
        heading(
            [],
            headline(
                "Add a file to a fleet, or start a new one",
                "You will see how it was understood before anything is stored.",
            ),
            html.Div([html.Span("Templates", className="field-label"), *templates], className="row templates"),
        ),
        drop_zone(names.get(address.get("into") or "")) if workspace().may_edit else notice("Only editors add files."),
        html.Div(id=Data.FORM),
        card(
            "Fleets in this workspace",
            fleet_list(workspace().fleets()),
            aside=button("Restore the demos", Data.RESTORE, "small edits"),
        ),
        dcc.Store(Data.UPLOAD),
        dcc.Store(Data.CHANGES),
    )


def _form(trigger: type[Input] | type[State]) -> dict[str, Any]:
    return {
        "_picks": trigger(member("option", ALL), "value"),
        "_boxes": trigger(member("new", ALL), "value"),
        "values": {
            box.name.lower(): trigger(box, "value")
            for box in (Data.INTO, Data.HOLDS, Data.ASSET, Data.ENDS, Data.DIRECTION)
        },
        "upload": State(Data.UPLOAD, "data"),
    }


def _filled_in(values: dict[str, str], upload: dict[str, Any]) -> Form:
    picks, boxes = (
        {box["id"]["name"]: box.get("value") for box in ctx.args_grouping[key]} for key in ("_picks", "_boxes")
    )
    return Form(upload, picks, boxes, **values)


@callback(
    Output(Data.FORM, "children"), Input(Data.UPLOAD, "data"), State(Shell.ADDRESS, "data"), prevent_initial_call=True
)
def show_form(upload: dict[str, Any], address: dict[str, Any]) -> Component:
    try:
        files, names = uploaded(upload), fleet_names()
        look = first_look(files)
    except InputError as error:
        return notice(str(error), "error")
    # A log or a list of assets can only be meant for a fleet that exists.
    into = address.get("into") or (
        None if look.holds == "readings" else address.get("fleet") or next(iter(names), None)
    )
    value = None if into in names else look.value
    form = import_form(
        files.name,
        suggest_name(workspace(), files.name),
        names,
        into if into in names else NEW_FLEET,
        look.holds,
        value,
        look.sheets,
    )
    return html.Div(form, key=str(upload["at"]))


@callback(Output(Data.PREVIEW, "children"), changes_output(Data.CHANGES), inputs=_form(Input))
@with_changes
def show_preview(_picks: list[str], _boxes: list[str], values: dict[str, str], upload: dict[str, Any]) -> Any:
    form, draft = _filled_in(values, upload), None
    try:
        draft = form.draft()
        if fleet := form.fleet():
            labels = fleet.details.model_dump(include={"value_label", "value_unit", "time_unit"})
            outcome = preview_import(workspace(), fleet.id, draft.delivery).outcome
            return [outcome_notice(outcome, fleet.name), *preview(draft, None, None, labels)]
        limit = form.limit_so_far(draft)
        return preview(draft, limit, form.heading_to() or draft.direction(limit), form.labels(draft))
    except InputError as error:
        if asks_for_a_rare_option(str(error)):
            set_if_newest(Data.RARE, {"open": True})
        return notice(in_the_forms_words(str(error)), "error")
    finally:
        _adapt(form, draft)


def _adapt(form: Form, draft: Draft | None) -> None:
    """Only what applies is shown, and each guess is named beside its "Automatic"."""
    readings, new = form.holds == "readings", form.into == NEW_FLEET
    understood = draft.understood if draft else None
    shown = {
        Data.FOR_READINGS: readings,
        Data.FOR_NEW: readings and new,
        Data.FOR_ONE_SIGNAL: not (understood and draft and draft.needs_recipe),
    }
    for part, visible in shown.items():
        set_if_newest(part, {"className": "stack" if visible else "absent"})
    set_if_newest(Data.IMPORT, {"children": "Add the fleet and forecast it" if new else "Add to the fleet"})
    columns, found = form.columns(), understood.found.given() if understood else {}
    if understood and form.picks["value_column"] == AUTOMATIC:
        found["value_column"] = (
            understood.signals[0] if len(understood.signals) == 1 else f"all {len(understood.signals):,} signals"
        )
    for name in (name for name in ReadOptions.controls() if name.endswith("_column")):
        own = [*(understood.tags if understood and name == "value_column" else ()), *columns]
        pick = form.picks[name] or AUTOMATIC
        choices = column_choices(
            name, own + [pick] * (not pick.startswith("\0")), str(found.get(name) or "") if pick == AUTOMATIC else None
        )
        set_if_newest(member("option", name), {"options": choices})
    if draft and understood:
        zone = draft.zone()
        hints = {
            "limit": f"{zone.mean:.6g}" if zone else "",
            "spread": f"{zone.sd:.3g}" if zone else "0",
            **draft.labels(),
        }
        for name, hint in hints.items():
            set_if_newest(member("new", name), {"placeholder": hint})


@callback(
    Output(Data.MESSAGE, "children"),
    inputs={"clicks": Input(Data.IMPORT, "n_clicks"), "name": State(Data.NAME, "value"), **_form(State)},
    running=[(Output(Data.IMPORT, "disabled"), True, False)],
    prevent_initial_call=True,
)
def add(
    clicks: int | None, name: str, _picks: list[str], _boxes: list[str], values: dict[str, str], upload: dict[str, Any]
) -> Any:
    if not clicks:
        return no_update
    form = _filled_in(values, upload)
    try:
        draft = form.draft()
        if fleet := form.fleet():
            toast(f"{add_import(workspace(), fleet.id, draft.delivery).outcome}.", "done")
        else:
            fleet = add_fleet(workspace(), name or "", draft.delivery, *form.first_settings(draft))
    except InputError as error:
        return notice(in_the_forms_words(str(error)), "error")
    forget_uploads()
    waits_for_limit = (
        fleet.recipe and "threshold" not in fleet.chosen and draft.delivery.events is None and not form.fleet()
    )
    go_to(href("/indicator" if waits_for_limit else "/asset" if fleet.assets == 1 else "/", fleet=fleet.id))
    return None


@callback(Input(Data.RESTORE, "n_clicks"), prevent_initial_call=True)
@action
def restore_demos(_clicks: int) -> str:
    add_demos(workspace(), DEMOS)
    return "The demo fleets are in the list."
