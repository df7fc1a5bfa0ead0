"""Data: was my file understood? Also the list of fleets."""

from functools import partial
from typing import Any

import dash
from dash import ALL, Input, Output, State, callback, ctx, dcc, html, no_update
from dash.development.base_component import Component

from components.common.headlines import headline
from components.common.ids import DataIds, ShellIds, member
from components.common.shell import heading, href
from components.common.widgets import Child, button, card, notice
from components.data.fleet_list import fleet_list
from components.data.health import (
    ALWAYS,
    GO_ON,
    ON_THE_DRAFT,
    OVERRULE_SIGN,
    OVERRULED,
    QUESTIONS,
    draft_health,
    questions_notice,
)
from components.data.import_form import (
    AUTOMATIC,
    NEW_FLEET,
    asks_for_a_rare_option,
    column_choices,
    drop_zone,
    import_form,
    in_the_forms_words,
)
from components.data.import_preview import outcome_notice, preview
from components.data.limits import SIDES, limit_box, limits_table, typed_texts
from pages._data.upload import Form, forget_uploads, uploaded
from pages._shared.actions import action, go_to, pressed_name, toast
from pages._shared.context import DEMOS, fleet_names, framed, single_valued, workspace
from pages._shared.newest import changes_output, set_if_newest, with_changes
from prognostics.core.errors import InputError
from prognostics.fleet.modes.choosing import choose_indicator
from prognostics.fleet.modes.limits import indicator_columns, limit_requests
from prognostics.fleet.spec import resolve
from prognostics.readings.options import ReadOptions
from prognostics.readings.reader import joint_name
from prognostics.workspace.importing.demos import add_demos
from prognostics.workspace.importing.draft import Draft
from prognostics.workspace.importing.health import health_after, toggled
from prognostics.workspace.importing.imports import add_fleet, add_import, preview_import
from prognostics.workspace.importing.reading import first_look, fleet_named_in, in_worker, suggest_name

dash.register_page(__name__, path="/data", name="Data", title="Data · Wearline", order=9)


def layout(**raw_query: str) -> Component:
    query, names = single_valued(raw_query), fleet_names()
    address = {name: query.get(name) for name in ("fleet", "asset", "into")} if query.get("fleet") in names else {}
    templates = [
        html.A(label, href=href(f"/_wearline/template/{name}.csv"), download=f"{name}.csv", className="button small")
        for name, label in (("readings", "Readings"), ("events", "Maintenance log"), ("assets", "Asset attributes"))
    ]
    return framed(
        "/data",
        address,
        names,
        heading(
            [],
            headline(
                "Add a file to a fleet, or start a new one",
                "You will see how it was understood before anything is stored.",
            ),
            html.Div([html.Span("Templates", className="field-label"), *templates], className="row templates"),
        ),
        drop_zone(names.get(address.get("into") or "")) if workspace().may_edit else notice("Only editors add files."),
        html.Div(id=DataIds.FORM),
        card(
            "Fleets in this workspace",
            fleet_list(workspace().fleets()),
            aside=button("Restore the demos", DataIds.RESTORE, "small edits"),
        ),
        dcc.Store(DataIds.UPLOAD),
        dcc.Store(DataIds.CHANGES),
    )


def _form(trigger: type[Input] | type[State]) -> dict[str, Any]:
    choices = DataIds.INTO, DataIds.HOLDS, DataIds.ASSET, DataIds.ENDS, DataIds.DIRECTION
    return {
        "_picks": trigger(member("option", ALL), "value"),
        "_boxes": trigger(member("new", ALL), "value"),
        "_limits": [trigger(member(f"limit-{side}", ALL), "value") for side in SIDES],
        "values": {
            **{box.name.lower(): trigger(box, "value") for box in choices},
            "overruled": trigger(OVERRULED, "data"),
        },
        "upload": State(DataIds.UPLOAD, "data"),
    }


def _filled_in(values: dict[str, Any], upload: dict[str, Any]) -> Form:
    picks, boxes = (
        {box["id"]["name"]: box.get("value") for box in ctx.args_grouping[key]} for key in ("_picks", "_boxes")
    )
    return Form(upload, picks, boxes, *ctx.args_grouping["_limits"], **values)


@callback(
    Output(DataIds.FORM, "children"),
    Input(DataIds.UPLOAD, "data"),
    State(ShellIds.ADDRESS, "data"),
    prevent_initial_call=True,
)
def show_form(upload: dict[str, Any], address: dict[str, Any]) -> Component:
    try:
        paths, names = uploaded(upload), fleet_names()
        fleets = [each for each in workspace().fleets() if address.get("into") in (None, str(each.id))]
        look, name = in_worker(paths, partial(first_look, fleets=fleets)), joint_name(paths)
    except InputError as error:
        return notice(str(error), "error")
    into = address.get("into")
    if not into and look.holds in ("events", "assets"):
        # A log that names no fleet's assets starts a fleet of its own, which a list of assets cannot.
        named = in_worker(
            paths, partial(fleet_named_in, holds=look.holds, workspace=workspace(), likeliest=address.get("fleet"))
        )
        fallback = address.get("fleet") if look.holds == "assets" else None
        into = str(named.id) if named else fallback
    value = None if into in names else look.value
    form = import_form(
        name,
        suggest_name(workspace(), name),
        names,
        into if into in names else NEW_FLEET,
        look.holds,
        value,
        look.sheets,
    )
    return html.Div(form, key=str(upload["at"]))


@callback(Output(DataIds.PREVIEW, "children"), changes_output(DataIds.CHANGES), inputs=_form(Input))
@with_changes
def show_preview(
    _picks: list[str], _boxes: list[str], _limits: object, values: dict[str, str], upload: dict[str, Any]
) -> Any:
    form, draft = _filled_in(values, upload), None
    try:
        draft = form.draft()
        if fleet := form.fleet():
            labels = fleet.leading.details.model_dump(include={"value_label", "value_unit"})
            labels["time_unit"] = fleet.details.time_unit
            merge = preview_import(workspace(), fleet.id, draft.batch)
            if draft.brings_first_readings(fleet):
                return [outcome_notice(merge.outcome, fleet.name), *_new_fleet_preview(form, draft)]
            health = draft_health(health_after(workspace(), fleet, draft, merge), form.overruled)
            return [
                questions_notice(list(draft.batch.questions.values())),
                outcome_notice(merge.outcome, fleet.name),
                *preview(draft, fleet.leading.column, None, labels, health),
            ]
        return _new_fleet_preview(form, draft)
    except InputError as error:
        if asks_for_a_rare_option(str(error)):
            set_if_newest(DataIds.RARE, {"open": True})
        return notice(in_the_forms_words(str(error)), "error")
    finally:
        _adapt(form, draft)


def _new_fleet_preview(form: Form, draft: Draft) -> list[Child]:
    if draft.holds_lives:
        set_if_newest(member("new", "time_unit"), {"placeholder": draft.time_unit or draft.data.parts.lives.unit})
        return preview(draft, None, None, {}, html.Div())
    request, spec = form.request_so_far(), None
    column, _, reason = choose_indicator(draft.data, request)
    if limits := form.limits_so_far():
        spec = resolve(draft.data, limit_requests(limits, draft.data, request))
        column = spec.wear().column
    elif column:
        try:
            spec = resolve(draft.data, [request])
        except InputError:
            if "threshold" in request.settings.shared:  # else there is just no limit yet
                raise
    learned = spec.leading.settings.learned if spec else None
    hints = {"limit": f"{learned.mean:.6g}" if learned else "", "spread": f"{learned.sd:.3g}" if learned else "0"}
    for name, hint in (hints | draft.labels(column)).items():
        set_if_newest(member("new", name), {"placeholder": hint})
    health = draft_health(draft.health(column), form.overruled)
    return preview(draft, column, spec, draft.labels(column) | form.labels(), health, reason)


def _adapt(form: Form, draft: Draft | None) -> None:
    """Only what applies is shown, and each guess is named beside its "Automatic"."""
    readings, new = form.holds == "readings", form.into == NEW_FLEET
    parsed = draft.parsed if draft else None
    counted_time = bool(draft and new and not draft.data.clock.dates)
    shown = {
        DataIds.FOR_READINGS: readings,
        DataIds.FOR_NEW: new,
        DataIds.FOR_LIMIT: readings and (form.sets_limits(draft) if draft else new),
        DataIds.FOR_COUNTED_TIME: counted_time,
    }
    for part, visible in shown.items():
        set_if_newest(part, {"className": "stack" if visible else "absent"})
    set_if_newest(QUESTIONS, {"className": "notice notice-warning" if draft and draft.batch.questions else "absent"})
    if draft and parsed:
        set_if_newest(DataIds.SIGNALS, {"data": list(indicator_columns(draft.data))})
    set_if_newest(GO_ON, {"value": None})  # an answer is to one question only
    set_if_newest(DataIds.IMPORT, {"children": "Add the fleet and forecast it" if new else "Add to the fleet"})
    columns, found = form.columns(), parsed.found.given() if parsed else {}
    if parsed and form.picks["value_column"] == AUTOMATIC:
        several = "value" if "value" in parsed.signals else f"from {len(parsed.signals):,} signals"
        found["value_column"] = parsed.signals[0] if len(parsed.signals) == 1 else several
    for name in (name for name in ReadOptions.controls() if name.endswith("_column")):
        own = [*(parsed.tags if parsed and name == "value_column" else ()), *columns]
        pick = form.picks[name] or AUTOMATIC
        choices = column_choices(
            name,
            own + ([] if pick.startswith("\0") else [pick]),
            str(found.get(name) or "") if pick == AUTOMATIC else None,
        )
        set_if_newest(member("option", name), {"options": choices})


@callback(
    Output(DataIds.LIMITS, "children"),
    Input(DataIds.SIGNALS, "data"),
    *(State(member(f"limit-{side}", ALL), "value") for side in SIDES),
    prevent_initial_call=True,
)
def show_limits(columns: list[str] | None, *_typed: list[str]) -> Any:
    """Only when the columns change, and with what was typed, so that no box is redrawn under the user's hand."""
    typed = {side: typed_texts(boxes) for side, boxes in zip(SIDES, ctx.states_list, strict=True)}
    if not columns or columns == list(typed["up"]):
        return no_update
    return limits_table(columns, lambda name, side: limit_box(name, side, typed[side].get(name, "")))


@callback(
    Output(OVERRULED, "data"),
    Input(member(ON_THE_DRAFT, ALL), "n_clicks"),
    State(OVERRULED, "data"),
    prevent_initial_call=True,
)
def overrule_in_the_draft(_clicks: list[int | None], keys: list[str] | None) -> Any:
    if not ctx.triggered or not ctx.triggered[0]["value"]:  # the buttons have only just appeared
        return no_update
    return toggled(keys or [], pressed_name()[1:], pressed_name().startswith(OVERRULE_SIGN))


@callback(
    Output(DataIds.MESSAGE, "children"),
    inputs={
        "clicks": Input(DataIds.IMPORT, "n_clicks"),
        "name": State(DataIds.NAME, "value"),
        "go_on": State(GO_ON, "value"),
        **_form(State),
    },
    running=[(Output(DataIds.IMPORT, "disabled"), True, False)],
    prevent_initial_call=True,
)
def add(
    clicks: int | None,
    name: str,
    go_on: str | None,
    _picks: list[str],
    _boxes: list[str],
    _limits: object,
    values: dict[str, str],
    upload: dict[str, Any],
) -> Any:
    if not clicks:
        return no_update
    form = _filled_in(values, upload)
    try:
        draft = form.draft()
        if go_on:
            draft = draft.confirmed(for_good=go_on == ALWAYS)
        if fleet := form.fleet():
            modes = form.new_fleet(draft).modes if draft.brings_first_readings(fleet) else []
            toast(f"{add_import(workspace(), fleet.id, draft.batch, modes).outcome}.", "done")
            fleet = workspace().fleet(fleet.id)
        else:
            modes, details, _ = form.new_fleet(draft)
            fleet = add_fleet(workspace(), name or "", draft.batch, modes, details)
    except InputError as error:
        return notice(in_the_forms_words(str(error)), "error")
    forget_uploads()
    waits_for_limit = (
        modes and fleet.leading.recipe and "threshold" not in fleet.leading.chosen and draft.batch.events is None
    )
    if not fleet.readings and (not form.fleet() or form.holds == "assets"):
        go_to(href("/lives", fleet=fleet.id))
        return None
    go_to(href("/indicator" if waits_for_limit else "/asset" if fleet.assets == 1 else "/", fleet=fleet.id))
    return None


@callback(Input(DataIds.RESTORE, "n_clicks"), prevent_initial_call=True)
@action
def restore_demos(_clicks: int) -> str:
    add_demos(workspace(), DEMOS)
    return "The demo fleets are in the list."
