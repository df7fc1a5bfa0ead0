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

from components.ids import Shell, Tune, member
from components.shell import fleet_context, heading, href
from components.sliders import settings_from, slider_travels
from components.tune_charts import charts_column, live_headline, live_parts, refusal
from components.tune_panel import saved_message, settings_panel
from components.widgets import notice
from pages._context import Content, Query, asset_picker, chosen_asset, fleet_at, fleet_page, units_of, workspace
from pages._record import track_record
from pages._waiting import finished
from prognostics.errors import InputError
from prognostics.evaluation.choice import for_model
from prognostics.workspace.open_fleet import OpenFleet
from prognostics.workspace.saved_settings import save_settings
from prognostics.workspace.stored_fleet import StoredFleet

dash.register_page(__name__, path="/tune", name="Tune", title="Tune · Wearline", order=2)


def layout(**query: str) -> Component:
    return fleet_page(__name__, query, _content)


def _content(fleet: OpenFleet, query: Query) -> Content:
    stored, asset = fleet.stored, chosen_asset(fleet, query)
    saved = stored.inherited(asset) if query.get("start") == "fleet" else stored.settings(asset)
    draft = for_model(saved, query.get("model", saved.model))
    finished(fleet.training(draft))
    travels = slider_travels(fleet.record(asset), draft, fleet.forecaster.tuned(asset, draft.auto_tuned()))
    setup = {
        "page": uuid4().hex,
        "travels": {name: asdict(travel) for name, travel in travels.items()},
        "tunable": draft.tunable(),
        "draft": draft.model_dump(),
        "automatic": dict.fromkeys(draft.automatic()),
        "shown": fleet.forecaster.tuned(asset, draft).model_dump(),
        "saved": _saved(stored, asset),
    }
    marker: dict[str, Any] = {"data-page": setup["page"]}
    context = [*fleet_context(stored.name, stored.simulated), html.Strong(asset)]
    panel = settings_panel(
        draft, fleet.forecaster, units_of(fleet), href("/tune", fleet=stored.id, asset=asset, model="kalman")
    )
    return {"asset": asset, "model": draft.model}, [
        heading(context, [*live_headline(), track_record()], asset_picker(fleet, asset)),
        html.Div([panel, charts_column()], className="tune", **marker),
        dcc.Store(Tune.SETUP, data=setup),
        *(dcc.Store(store) for store in (Tune.REQUEST, Tune.ANSWER, Tune.SAVE, Tune.SAVED)),
    ]


def _saved(stored: StoredFleet, asset: str) -> dict[str, Any]:
    asset_own, shared = stored.settings(asset).model_dump(), stored.inherited(asset).model_dump()
    return {"revision": stored.revision, "asset": asset_own, "fleet": shared}


# One output, which the script deals out: a dozen would cost Dash a quarter of each frame in bookkeeping.
@callback(
    Output(Tune.ANSWER, "data"), Input(Tune.REQUEST, "data"), State(Shell.ADDRESS, "data"), prevent_initial_call=True
)
def redraw(request: dict[str, Any], address: dict[str, Any]) -> dict[str, Any]:
    try:
        fleet = fleet_at(address)
        trial = fleet.trial(address["asset"], settings_from(request["draft"]))
        parts = live_parts(trial, units_of(fleet), request["number"] if request["moving"] else None)
    except InputError as error:
        return {**request, **refusal(str(error))}
    return {**request, **parts, "shown": trial.tuned.model_dump()}


@callback(
    Output(Tune.SAVED, "data"),
    Output(Tune.MESSAGE, "children"),
    Input(Tune.SAVE, "data"),
    State(Shell.ADDRESS, "data"),
    prevent_initial_call=True,
)
def save(request: dict[str, Any], address: dict[str, Any]) -> tuple[Any, Component]:
    asset, for_fleet = address["asset"], request["for_fleet"]
    try:
        settings = settings_from(request["draft"])
        seen = replace(fleet_at(address).stored, revision=request["revision"])
        stored = save_settings(workspace(), seen, asset, settings, for_fleet=for_fleet)
    except InputError as error:
        return no_update, notice(str(error), "error")
    return _saved(stored, asset), saved_message(asset, for_fleet, len(stored.chosen_by_asset))


def _in_browser(handler: str, *links: Input | Output | State, at_start: bool = False) -> None:
    clientside_callback(ClientsideFunction("tune", handler), *links, prevent_initial_call=not at_start)


_BUTTONS = (Tune.AUTO, Tune.RESET, Tune.USE_FLEET, Tune.SAVE_ASSET, Tune.SAVE_FLEET)

# Dash starts a callback on a new page only if it has an output there.
_in_browser("open", Output(Tune.MESSAGE, "className"), Input(Tune.SETUP, "data"), at_start=True)
_in_browser("choose", Input(member("choice", ALL), "value"))
_in_browser("press", *(Input(each, "n_clicks") for each in _BUTTONS))
_in_browser("answered", Input(Tune.ANSWER, "data"))
_in_browser("saved", Input(Tune.SAVED, "data"))
