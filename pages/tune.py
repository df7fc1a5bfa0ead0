"""Tune: what do the model's settings and the fault zone do to the forecast?

Sliders are not wired to a callback: Dash drops an answer once a newer request exists, which would freeze the charts
during a drag. assets/tune.js sends one request at a time, always with the newest values.
"""

from dataclasses import asdict, replace
from functools import partial
from typing import Any
from uuid import uuid4

import dash
from dash import ALL, ClientsideFunction, Input, Output, State, callback, clientside_callback, dcc, html, no_update
from dash.development.base_component import Component

from components.common.graph import legend
from components.common.headlines import stage_words
from components.common.ids import ShellIds, TuneIds, member
from components.common.shell import fleet_context, heading
from components.common.widgets import notice, progress
from components.tune.charts import charts_column, live_headline, live_parts, refusal
from components.tune.evidence import effect, map_chart, map_note
from components.tune.panel import saved_message, settings_panel
from components.tune.sliders import Travel, settings_from, slider_travels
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
from pages._shared.record import track_record
from pages._shared.tried import draft_at, tried_in
from pages._shared.waiting import finished
from prognostics.core.errors import InputError
from prognostics.fleet.previews.settings import tuned_settings
from prognostics.fleet.request import FleetSettings
from prognostics.models.degradation.kalman import Kalman
from prognostics.models.registry import for_model, parse_settings
from prognostics.presentation.charts.figures import nothing_to_show
from prognostics.workspace.opened.open_fleet import OpenFleet
from prognostics.workspace.opened.open_mode import OpenMode
from prognostics.workspace.opened.tuning import effect_of_saving, noise_map, stop_tried_record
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
        "saved": _saved(stored.revision, mode.spec.settings, asset),
    }
    marker: dict[str, Any] = {"data-page": setup["page"]}
    context = [*fleet_context(stored.name, stored.simulated), html.Strong(asset)]
    panel = settings_panel(draft, mode.prepared, mode.units)
    return address, [
        heading(context, [*live_headline(), track_record()], indicator_picker(mode), asset_picker(mode.records, asset)),
        html.Div([panel, charts_column()], className="tune", **marker),
        dcc.Store(TuneIds.SETUP, data=setup),
        *map(dcc.Store, (TuneIds.REVIEWED, TuneIds.SAVE, TuneIds.SAVED)),
    ]


def _saved(revision: int, settings: FleetSettings, asset: str) -> dict[str, Any]:
    asset_own, shared = settings.of(asset).model_dump(), settings.inherited(asset).model_dump()
    return {"revision": revision, "asset": asset_own, "fleet": shared}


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
        return refusal(str(error))
    return {**parts, "shown": preview.tuned.model_dump()}


@callback(
    Output(TuneIds.SAVED, "data"),
    Output(TuneIds.MESSAGE, "children"),
    Input(TuneIds.SAVE, "data"),
    State(ShellIds.ADDRESS, "data"),
    prevent_initial_call=True,
)
def save(request: dict[str, Any], address: dict[str, Any]) -> tuple[Any, Component]:
    asset, for_fleet = address["asset"], request["for_fleet"]
    try:
        settings = settings_from(request["draft"])
        mode = mode_at(address)
        seen, before = replace(mode.fleet.stored, revision=request["revision"]), mode.spec.settings
        stored = save_settings(workspace(), seen, asset, settings, for_fleet=for_fleet, mode=mode.name, resolved=before)
    except InputError as error:
        return no_update, notice(str(error), "error")
    saved = stored.mode(mode.name).settings
    after = replace(before, shared=saved.shared, by_asset=saved.by_asset)
    return _saved(stored.revision, after, asset), saved_message(asset, for_fleet, len(saved.by_asset))


@callback(
    Output(TuneIds.MAP, "figure"),
    Output(f"{TuneIds.MAP}-legend", "children"),
    Output(TuneIds.MAP_NOTE, "children"),
    Output(TuneIds.MAP_POLL, "disabled"),
    Input(TuneIds.MAP_POLL, "n_intervals"),
    Input(ShellIds.ADDRESS, "data"),
)
def show_map(_ticks: int | None, address: dict[str, Any]) -> tuple[Any, ...]:
    try:
        mode, asset = mode_at(address), address["asset"]
        (job := noise_map(mode)).wait(0.2)
        if job.running:
            return nothing_to_show(f"Replaying the fleet's past… {job.share:.0%}"), [], "", False
        if (found := job.outcome()[0]) is None:
            return nothing_to_show("No asset has worn enough to replay"), [], "", True
        draft = for_model(draft_at(mode, asset, address), Kalman.name)
        now, likeliest = (mode.preview(asset, each).tuned.model_dump() for each in (draft, draft.auto_tuned()))
    except InputError as error:
        return nothing_to_show(""), [], str(error), True
    chart = map_chart(found, (now["q_wear"], now["r_wear"]), (likeliest["q_wear"], likeliest["r_wear"]), mode.units)
    return chart, legend(chart), map_note(found), True


@callback(
    Output(TuneIds.EFFECT, "children"),
    Output(TuneIds.EFFECT_POLL, "disabled"),
    Input(TuneIds.REVIEWED, "data"),
    Input(TuneIds.EFFECT_POLL, "n_intervals"),
    State(ShellIds.ADDRESS, "data"),
    prevent_initial_call=True,
)
def show_effect(request: dict[str, Any], _ticks: int | None, address: dict[str, Any]) -> tuple[Any, bool]:
    try:
        mode = mode_at(address)
        (job := effect_of_saving(mode, address["asset"], settings_from(request["draft"]))).wait(0.5)
        if job.running:
            return progress(job.share, stage_words(job.stage) or "Forecasting the fleet with these settings"), False
        return effect(job.outcome(), mode.units), True
    except InputError as error:
        return notice(str(error), "error"), True


def _in_browser(handler: str, *links: Input | Output | State, at_start: bool = False) -> None:
    clientside_callback(ClientsideFunction("tune", handler), *links, prevent_initial_call=not at_start)


_BUTTONS = (
    TuneIds.AUTO,
    TuneIds.RESET,
    TuneIds.USE_FLEET,
    TuneIds.SAVE_ASSET,
    TuneIds.SAVE_FLEET,
    TuneIds.CONFIRM,
    TuneIds.CANCEL,
    TuneIds.WHOLE,
)

# Dash starts a callback on a new page only if it has an output there.
_in_browser("open", Output(TuneIds.MESSAGE, "className"), Input(TuneIds.SETUP, "data"), at_start=True)
_in_browser("choose", Input(member("choice", ALL), "value"))
_in_browser("press", *(Input(each, "n_clicks") for each in _BUTTONS))
_in_browser("pick", Input(TuneIds.MAP, "clickData"))
_in_browser("saved", Input(TuneIds.SAVED, "data"))
