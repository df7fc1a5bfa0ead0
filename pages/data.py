"""Data: was my file understood? Also the list of fleets."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import dash
from dash import ALL, Input, Output, State, callback, ctx, dcc, html, no_update
from dash.development.base_component import Component

from components.common.errors import error_notice
from components.common.headlines import headline
from components.common.ids import DataIds, ShellIds, member
from components.common.shell import heading, href
from components.common.widgets import Child, card, notice
from components.data.columns import columns_and_words
from components.data.fleet_list import EXAMPLE, examples_card, fleet_list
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
    CHOICES,
    COLUMN_PICKERS,
    FLAG_LABELS,
    KINDS_OF_BOX,
    NEW_FLEET,
    STORES,
    asks_for_a_rare_option,
    column_choices,
    drop_zone,
    import_form,
    in_the_forms_words,
)
from components.data.import_preview import outcome_notice, preview, wrong_side_warning
from components.data.limits import SIDES, limit_box, limits_table
from pages._data.upload import Form, forget_uploads, uploaded
from pages._shared.actions import Done, Press, action
from pages._shared.context import DEMOS, fleet_names, framed, single_valued, workspace
from pages._shared.newest import changes_output, set_if_newest, with_changes
from prognostics.core.errors import InputError
from prognostics.fleet.modes.choosing import are_raw_samples, choose_indicator
from prognostics.fleet.modes.limits import indicator_columns
from prognostics.readings.reader import joint_name
from prognostics.readings.roles import QuestionError
from prognostics.workspace.importing.demos import examples, open_example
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
        card("Fleets in this workspace", fleet_list(workspace().fleets())),
        examples_card(examples(workspace(), DEMOS)),
        dcc.Store(DataIds.UPLOAD),
        dcc.Store(DataIds.CHANGES),
    )


def _by_name(boxes: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """From a callback's list of like components."""
    return {box["id"]["name"]: box.get("value") for box in boxes}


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
        return error_notice(error)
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
        suggest_name(workspace(), look.name or name),
        names,
        into if into in names else NEW_FLEET,
        look.holds,
        value,
        look.sheets,
    )
    return html.Div(form, key=str(upload["at"]))


@callback(
    Output(DataIds.PREVIEW, "children"),
    changes_output(DataIds.CHANGES),
    *(Input(member(kind, ALL), "value") for kind in KINDS_OF_BOX),
    *(Input(choice, "value") for choice in CHOICES),
    *(Input(store, "data") for store in STORES),
    State(DataIds.UPLOAD, "data"),
)
@with_changes
def show_preview(*values: Any) -> Any:
    boxes, draft = [_by_name(each) for each in ctx.inputs_list[: len(KINDS_OF_BOX)]], None
    form = Form.of(values[-1], boxes, values[len(boxes) : -1])
    try:
        draft = form.draft()
        return _preview(form, draft)
    except InputError as error:
        if asks_for_a_rare_option(str(error)):
            set_if_newest(DataIds.RARE, {"open": True})
        return _refusal(form, draft, error)
    finally:
        _adapt(form, draft)


def _refusal(form: Form, draft: Draft | None, error: InputError) -> list[Child]:
    columns, words = (draft.report.columns, draft.report.words) if draft else (form.columns(), [])
    if isinstance(error, QuestionError):
        settled = {(each.holds, each.name): each for each in error.columns}
        columns, words = [settled.get((each.holds, each.name), each) for each in columns], list(error.words)
    return [notice(in_the_forms_words(error), "error"), columns_and_words(columns, words, form.answers)]


def _preview(form: Form, draft: Draft) -> list[Child]:
    if not (fleet := form.fleet()):
        return _new_fleet_preview(form, draft)
    labels = fleet.leading.details.model_dump(include={"value_label", "value_unit"})
    labels["time_unit"] = fleet.details.time_unit
    merge = preview_import(workspace(), fleet.id, draft.batch)
    if draft.brings_first_readings(fleet):
        return [outcome_notice(merge.outcome, fleet.name), *_new_fleet_preview(form, draft)]
    health = draft_health(health_after(workspace(), fleet, draft, merge), form.overruled)
    return [
        questions_notice(list(draft.batch.questions.values())),
        outcome_notice(merge.outcome, fleet.name),
        *preview(draft, fleet.leading.column, None, labels, health, form.answers),
    ]


def _new_fleet_preview(form: Form, draft: Draft) -> list[Child]:
    if draft.holds_lives:
        set_if_newest(member("new", "time_unit"), {"placeholder": draft.time_unit or draft.data.parts.lives.unit})
        return preview(draft, None, None, {}, html.Div(), form.answers)
    column, _, reason = choose_indicator(draft.data, form.request_so_far())
    if spec := form.spec(draft):
        column = spec.wear().column
    learned = spec.leading.settings.learned if spec else None
    hints = {"limit": f"{learned.mean:.6g}" if learned else "", "spread": f"{learned.sd:.3g}" if learned else "0"}
    for name, hint in (hints | draft.labels(column)).items():
        set_if_newest(member("new", name), {"placeholder": hint})
    health = draft_health(draft.health(column), form.overruled)
    return preview(draft, column, spec, draft.labels(column) | form.labels(), health, form.answers, reason)


def _adapt(form: Form, draft: Draft | None) -> None:
    """Only what applies is shown, and each guess is named beside its "Automatic"."""
    readings, new = form.holds == "readings", form.into == NEW_FLEET
    parsed = draft.parsed if draft else None
    counted_time = bool(draft and new and not draft.data.clock.dates)
    shown = {
        DataIds.FOR_VALUE: readings,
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
    set_if_newest(DataIds.IMPORT, {"children": "Add the fleet" if new else "Add to the fleet"})
    columns = [each.name for each in (draft.report.columns if draft else form.columns()) if each.holds == form.holds]
    found = parsed.found.given() if parsed else {}
    if parsed and form.picks["value_column"] == AUTOMATIC:
        several = "value" if "value" in parsed.signals else f"from {len(parsed.signals):,} signals"
        found["value_column"] = parsed.signals[0] if len(parsed.signals) == 1 else several
    for name in COLUMN_PICKERS:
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
    typed = {side: _by_name(boxes) for side, boxes in zip(SIDES, ctx.states_list, strict=True)}
    if not columns or columns == list(typed["up"]):
        return no_update
    return limits_table(columns, lambda name, side: limit_box(name, side, typed[side].get(name) or ""))


@callback(
    Output(OVERRULED, "data"),
    Input(member(ON_THE_DRAFT, ALL), "n_clicks"),
    State(OVERRULED, "data"),
    prevent_initial_call=True,
)
def overrule_in_the_draft(_clicks: list[int | None], keys: list[str] | None) -> Any:
    if not ctx.triggered or not ctx.triggered[0]["value"]:  # the buttons have only just appeared
        return no_update
    name = ctx.triggered_id["name"]
    return toggled(keys or [], name[1:], name.startswith(OVERRULE_SIGN))


@action(DataIds.IMPORT, FLAG_LABELS)
def add(press: Press) -> Done:
    boxes, chosen = [press.every(kind) for kind in KINDS_OF_BOX], [press.value(choice) for choice in CHOICES]
    form = Form.of(press.value(DataIds.UPLOAD), boxes, [*chosen, *map(press.value, STORES)])
    draft, into = form.draft(), form.fleet()
    if go_on := press.value(GO_ON):
        draft = draft.confirmed(for_good=go_on == ALWAYS)
    new = form.new_fleet(draft) if form.sets_limits(draft) else None
    if new and (spec := form.spec(draft)) and (warning := wrong_side_warning(spec)):
        press.ask_first(f"{warning} Add it all the same?")
    if into:
        text = f"{add_import(workspace(), into.id, draft.batch, new.modes if new else []).outcome}."
        fleet = workspace().fleet(into.id)
    else:
        assert new
        fleet, text = add_fleet(workspace(), press.text(DataIds.NAME), draft.batch, new.modes, new.details), ""
    forget_uploads()
    if not fleet.readings and (not into or form.holds == "assets"):
        return Done(text, href("/lives", fleet=fleet.id))
    waits_for_a_limit = new and fleet.leading.recipe and "threshold" not in fleet.leading.chosen
    if waits_for_a_limit and draft.batch.events is None and are_raw_samples(draft.data):
        return Done(text, href("/indicator", fleet=fleet.id))  # their means say little
    return Done(text, href("/asset" if fleet.assets == 1 else "/", fleet=fleet.id))


@action(EXAMPLE)
def add_example(press: Press) -> Done:
    fleet = open_example(workspace(), DEMOS, press.name)
    return Done(f"{fleet.name} was added.", href("/asset" if fleet.assets == 1 else "/", fleet=fleet.id))
