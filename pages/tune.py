"""Tune: what do the model's settings and the fault zone do to the forecast?

Sliders are not wired to a callback: Dash drops an answer once a newer request exists, which would freeze the charts
during a drag. assets/tune.js sends one request at a time, always with the newest values.
"""

from dataclasses import asdict
from functools import partial
from typing import Any
from uuid import uuid4

import dash
from dash import ALL, ClientsideFunction, Input, Output, State, clientside_callback, dcc, html
from dash.development.base_component import Component

from components.common.errors import in_page_words
from components.common.graph import legend
from components.common.headlines import stage_words
from components.common.ids import TuneIds, member
from components.common.shell import fleet_context, heading
from components.common.widgets import progress
from components.tune.charts import charts_column, live_headline, live_parts, refusal
from components.tune.evidence import effect, map_chart, map_note, settings_changes
from components.tune.panel import saved_message, settings_panel
from components.tune.sliders import Travel, settings_from, slider_travels
from pages._shared.actions import Done, Press, action
from pages._shared.context import (
    Content,
    Query,
    asset_picker,
    chosen_asset,
    fleet_page,
    indicator_in_address,
    indicator_picker,
    mode_at,
    workspace,
)
from pages._shared.live import Question, answers
from pages._shared.polling import SOON, Changes, Update, polled
from pages._shared.record import track_record
from pages._shared.tried import draft_at, tried_in
from pages._shared.waiting import finished
from prognostics.core.errors import InputError
from prognostics.fleet.previews.settings import tuned_settings
from prognostics.models.degradation.kalman import Kalman
from prognostics.models.registry import for_model, parse_settings
from prognostics.presentation.charts.figures import Figure, nothing_to_show
from prognostics.workspace.opened.open_fleet import OpenFleet
from prognostics.workspace.opened.open_mode import OpenMode
from prognostics.workspace.opened.tuning import effect_of_saving, noise_map, settings_if_saved, stop_tried_record
from prognostics.workspace.stored.saved_settings import save_settings

dash.register_page(__name__, path="/tune", name="Tune", title="Tune · Wearline", order=2)


def layout(**query: str) -> Component:
    return fleet_page(__name__, query, _content)


def _content(fleet: OpenFleet, query: Query) -> Content:
    stored, mode = fleet.stored, OpenMode.of(fleet, query.get("indicator"))
    asset = mode.record(chosen_asset(fleet, query, mode.prepared.records)).asset
    draft = draft_at(mode, asset, query)
    drafts = {each.model: each for each in (for_model(draft, Kalman.name), draft)}
    travels: dict[str, Travel] = {}
    models = {}
    for name, own in drafts.items():
        tuned = partial(tuned_settings, finished(mode.fitting(name)), mode.name, asset)
        travels |= slider_travels(mode.record(asset), own, tuned(own.auto_tuned()))
        models[name] = {
            "draft": own.model_dump(),
            "shown": tuned(own).model_dump(),
            "defaults": parse_settings({"model": name, "threshold": own.threshold}).model_dump(),
            "tunable": own.tunable(),
            "automatic": dict.fromkeys(own.automatic()),
            "own": list(own.own_controls()),
        }
    address = {
        "fleet": str(stored.id),
        "asset": asset,
        "model": draft.model,
        **indicator_in_address(mode),
        **tried_in(query),
    }
    setup = {
        "page": uuid4().hex,
        "address": address,
        "travels": {name: asdict(travel) for name, travel in travels.items()},
        "models": models,
        "revision": stored.revision,
    }
    marker: dict[str, Any] = {"data-page": setup["page"]}
    context = [*fleet_context(stored.name, stored.simulated), html.Strong(asset)]
    panel = settings_panel(draft, mode.prepared, mode.units)
    return address, [
        heading(context, [*live_headline(), track_record()], indicator_picker(mode), asset_picker(mode.records, asset)),
        html.Div([panel, charts_column()], className="tune", key=uuid4().hex, **marker),
        dcc.Store(TuneIds.SETUP, data=setup),
    ]


@answers("tune-saved")
def saved_now(question: Question) -> dict[str, Any]:
    try:
        mode, asset = mode_at(question["address"]), question["address"]["asset"]
    except InputError as error:
        return {"error": in_page_words(error)}
    own, shared = mode.settings(asset).model_dump(), mode.spec.settings.inherited(asset).model_dump()
    return {"revision": mode.fleet.stored.revision, "asset": own, "fleet": shared}


@answers("tune")
def redraw(question: Question) -> dict[str, Any]:
    address, moving = question["address"], question["moving"]
    try:
        mode = mode_at(address)
        if moving:
            stop_tried_record(mode, address["asset"])
        preview = mode.preview(address["asset"], settings_from(question["draft"]))
        parts = live_parts(preview, mode.units, moving=moving, whole=question["whole"])
    except InputError as error:
        return refusal(in_page_words(error))
    return {**parts, "shown": preview.tuned.model_dump()}


@action(TuneIds.SAVE)
def save(press: Press) -> Done:
    asset, for_fleet, mode = press.address["asset"], press.value("for_fleet"), mode_at(press.address)
    settings, seen = settings_from(press.value("draft")), press.fleet_as_seen()
    stored = save_settings(
        workspace(), seen, asset, settings, for_fleet=for_fleet, mode=mode.name, resolved=mode.spec.settings
    )
    text = saved_message(asset, for_fleet, list(stored.mode(mode.name).chosen_by_asset))
    return Done(text, redraws=False, revision=stored.revision)


@polled(TuneIds.MAP_NOTE)
def show_map(question: Question) -> Update:
    def showing(chart: Figure, note: str = "", again_in: float | None = None) -> Update:
        parts: Changes = {TuneIds.MAP: {"figure": chart}, f"{TuneIds.MAP}-legend": {"children": legend(chart)}}
        return Update(html.P(note, className="hint"), again_in, parts)

    mode, asset = mode_at(address := question["address"]), address["asset"]
    (job := noise_map(mode)).wait(0.2)
    if job.running:
        return showing(nothing_to_show(f"Replaying the fleet's past… {job.share:.0%}"), again_in=SOON)
    if (found := job.outcome()[0]) is None:
        return showing(nothing_to_show("No asset has worn enough to replay"))
    draft = for_model(draft_at(mode, asset, address), Kalman.name)
    now, likeliest = (mode.preview(asset, each).tuned.model_dump() for each in (draft, draft.auto_tuned()))
    chart = map_chart(found, (now["q_wear"], now["r_wear"]), (likeliest["q_wear"], likeliest["r_wear"]), mode.units)
    return showing(chart, map_note(found))


@polled(TuneIds.EFFECT)
def show_effect(question: Question) -> Update:
    mode, asset = mode_at(question["address"]), question["address"]["asset"]
    (job := effect_of_saving(mode, asset, settings := settings_from(question["draft"]))).wait(0.5)
    others = [name for name in mode.stored.chosen_by_asset if name != asset]
    changes = settings_changes(mode.settings(), settings_if_saved(mode, asset, settings), others)
    if job.running:
        stage = stage_words(job.stage) or "Forecasting the fleet with these settings"
        return Update([*changes, progress(job.share, stage)], SOON)
    return Update([*changes, *effect(job.outcome(), mode.units)])


def _in_browser(handler: str, *links: Input | Output | State, at_start: bool = False) -> None:
    clientside_callback(ClientsideFunction("tune", handler), *links, prevent_initial_call=not at_start)


# Dash starts a callback on a new page only if it has an output there.
_in_browser("open", Output(TuneIds.MESSAGE, "className"), Input(TuneIds.SETUP, "data"), at_start=True)
_in_browser("choose", Input(member("choice", ALL), "value"))
_in_browser("pick", Input(TuneIds.MAP, "clickData"))
