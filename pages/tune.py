"""Tune: what do the model's settings and the fault zone do to the forecast?

Sliders are not wired to a callback: Dash drops an answer once a newer request exists, which would freeze the charts
during a drag. assets/tune.js sends one request at a time, always with the newest values.
"""

from dataclasses import asdict, replace
from typing import Any
from uuid import uuid4

import dash
from dash import ALL, ClientsideFunction, Input, Output, State, callback, clientside_callback, dcc, html, no_update
from dash.development.base_component import Component

from components.common.ids import ShellIds, TuneIds, member
from components.common.shell import fleet_context, heading, href
from components.common.widgets import notice
from components.tune.charts import charts_column, live_headline, live_parts, refusal
from components.tune.panel import saved_message, settings_panel
from components.tune.sliders import settings_from, slider_travels
from pages._shared.context import Content, Query, asset_picker, chosen_asset, fleet_at, fleet_page, workspace
from pages._shared.record import track_record
from pages._shared.waiting import finished
from prognostics.core.errors import InputError
from prognostics.fleet.spec import FleetSettings
from prognostics.models.registry import for_model
from prognostics.workspace.open_fleet import OpenFleet
from prognostics.workspace.stored.saved_settings import save_settings

dash.register_page(__name__, path="/tune", name="Tune", title="Tune · Wearline", order=2)


def layout(**query: str) -> Component:
    return fleet_page(__name__, query, _content)


def _content(fleet: OpenFleet, query: Query) -> Content:
    stored, asset = fleet.stored, chosen_asset(fleet, query)
    saved = fleet.spec.settings.inherited(asset) if query.get("start") == "fleet" else fleet.settings(asset)
    draft = for_model(saved, query.get("model", saved.model))
    forecaster = finished(fleet.fitting(draft.model))
    travels = slider_travels(fleet.record(asset), draft, forecaster.tuned(asset, draft.auto_tuned()))
    setup = {
        "page": uuid4().hex,
        "travels": {name: asdict(travel) for name, travel in travels.items()},
        "tunable": draft.tunable(),
        "draft": draft.model_dump(),
        "automatic": dict.fromkeys(draft.automatic()),
        "shown": forecaster.tuned(asset, draft).model_dump(),
        "saved": _saved(stored.revision, fleet.spec.settings, asset),
    }
    marker: dict[str, Any] = {"data-page": setup["page"]}
    context = [*fleet_context(stored.name, stored.simulated), html.Strong(asset)]
    panel = settings_panel(
        draft, forecaster.fleet, fleet.units, href("/tune", fleet=stored.id, asset=asset, model="kalman")
    )
    return {"asset": asset, "model": draft.model}, [
        heading(context, [*live_headline(), track_record()], asset_picker(fleet, asset)),
        html.Div([panel, charts_column()], className="tune", **marker),
        dcc.Store(TuneIds.SETUP, data=setup),
        *(dcc.Store(store) for store in (TuneIds.REQUEST, TuneIds.ANSWER, TuneIds.SAVE, TuneIds.SAVED)),
    ]


def _saved(revision: int, settings: FleetSettings, asset: str) -> dict[str, Any]:
    asset_own, shared = settings.of(asset).model_dump(), settings.inherited(asset).model_dump()
    return {"revision": revision, "asset": asset_own, "fleet": shared}


# One output, which the script deals out: a dozen would cost Dash a quarter of each frame in bookkeeping.
@callback(
    Output(TuneIds.ANSWER, "data"),
    Input(TuneIds.REQUEST, "data"),
    State(ShellIds.ADDRESS, "data"),
    prevent_initial_call=True,
)
def redraw(request: dict[str, Any], address: dict[str, Any]) -> dict[str, Any]:
    try:
        fleet = fleet_at(address)
        preview = fleet.preview(address["asset"], settings_from(request["draft"]))
        parts = live_parts(preview, fleet.units, request["number"] if request["moving"] else None)
    except InputError as error:
        return {**request, **refusal(str(error))}
    return {**request, **parts, "shown": preview.tuned.model_dump()}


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
        fleet = fleet_at(address)
        seen, before = replace(fleet.stored, revision=request["revision"]), fleet.spec.settings
        stored = save_settings(workspace(), seen, asset, settings, for_fleet=for_fleet, resolved=before)
    except InputError as error:
        return no_update, notice(str(error), "error")
    after = replace(before, shared=stored.settings.shared, by_asset=stored.settings.by_asset)
    return _saved(stored.revision, after, asset), saved_message(asset, for_fleet, len(stored.chosen_by_asset))


def _in_browser(handler: str, *links: Input | Output | State, at_start: bool = False) -> None:
    clientside_callback(ClientsideFunction("tune", handler), *links, prevent_initial_call=not at_start)


_BUTTONS = (TuneIds.AUTO, TuneIds.RESET, TuneIds.USE_FLEET, TuneIds.SAVE_ASSET, TuneIds.SAVE_FLEET)

# Dash starts a callback on a new page only if it has an output there.
_in_browser("open", Output(TuneIds.MESSAGE, "className"), Input(TuneIds.SETUP, "data"), at_start=True)
_in_browser("choose", Input(member("choice", ALL), "value"))
_in_browser("press", *(Input(each, "n_clicks") for each in _BUTTONS))
_in_browser("answered", Input(TuneIds.ANSWER, "data"))
_in_browser("saved", Input(TuneIds.SAVED, "data"))
