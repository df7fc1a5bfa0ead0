"""Tune: what do the model's settings and the fault zone do to the forecast?

Sliders are not wired to a callback: Dash drops an answer once a newer request exists, which would freeze the charts
during a drag. assets/tune.js sends one request at a time, always with the newest values.
"""

from dataclasses import asdict
from typing import Any

import dash
from dash import ALL, ClientsideFunction, Input, Output, State, callback, clientside_callback, dcc, html, no_update
from dash.development.base_component import Component

from components.charts.base import nothing_to_show
from components.charts.estimates import rate_chart
from components.charts.fan import fan_chart
from components.charts.lives import lives_chart
from components.ids import Shell, Tune, member
from components.sentences import asset_answer, headline
from components.shell import fleet_context, heading
from components.sliders import settings_from, slider_travels
from components.tune_panel import charts_column, saved_message, settings_panel, sweep_cards, tuning_state
from components.widgets import notice
from pages._context import Content, Query, asset_picker, chosen_asset, fleet_at, fleet_page, units_of, workspace
from prognostics.errors import InputError
from prognostics.fleet.sweep import sweeps
from prognostics.models.model import Simulation
from prognostics.workspace.open_fleet import OpenFleet
from prognostics.workspace.stored_fleet import StoredFleet

dash.register_page(__name__, path="/tune", name="Tune", title="Tune · Wearline", order=2)

_READINGS_DRAWN = 240  # each marker costs the browser time on every frame of a drag


def layout(**query: str) -> Component:
    return fleet_page(__name__, query, _content)


def _content(fleet: OpenFleet, query: Query) -> Content:
    stored, asset = fleet.stored, chosen_asset(fleet, query)
    saved = stored.settings(asset)
    travels = slider_travels(fleet.record(asset), saved, fleet.forecaster.tuned(asset, saved.auto_tuned()))
    setup = {
        "travels": {name: asdict(travel) for name, travel in travels.items()},
        "tunable": saved.tunable(),
        "shown": fleet.forecaster.tuned(asset, saved).model_dump(),
        "saved": _saved(stored, asset),
    }
    context = [*fleet_context(stored.name, stored.simulated), html.Strong(asset)]
    return {"asset": asset}, [
        heading(context, html.Div(headline("Forecasting…", ""), id=Tune.HEADLINE), asset_picker(fleet, asset)),
        html.Div(
            [settings_panel(saved, travels, units_of(fleet)), charts_column(nothing_to_show(""))], className="tune"
        ),
        dcc.Store(Tune.SETUP, data=setup),
        *(dcc.Store(store) for store in (Tune.REQUEST, Tune.ANSWER, Tune.SETTLED, Tune.SAVE, Tune.SAVED)),
    ]


def _saved(stored: StoredFleet, asset: str) -> dict[str, Any]:
    asset_own, shared = stored.settings(asset).model_dump(), stored.settings().model_dump()
    return {"revision": stored.revision, "asset": asset_own, "fleet": shared}


@callback(
    Output(Tune.ANSWER, "data"),
    Output(Tune.HEADLINE, "children"),
    Output(Tune.STATE, "children"),
    Output(Tune.FAN, "figure"),
    Output(Tune.RATE, "figure"),
    Output(Tune.LIVES, "figure"),
    Input(Tune.REQUEST, "data"),
    State(Shell.ADDRESS, "data"),
    prevent_initial_call=True,
)
def redraw(request: dict[str, Any], address: dict[str, Any]) -> tuple[Any, ...]:
    try:
        fleet, asset, settings = fleet_at(address), address["asset"], settings_from(request["draft"])
    except InputError as error:
        stale = headline("These settings cannot be used", str(error))
        return {"number": request["number"]}, stale, "The charts show the last usable settings.", *[no_update] * 3
    units, level, changed = units_of(fleet), settings.interval_level, settings != fleet.stored.settings(asset)
    forecast, saved = (
        fleet.forecaster.forecast(asset, settings, Simulation()),
        fleet.forecast(asset) if changed else None,
    )
    return (
        {"number": request["number"], "shown": fleet.forecaster.tuned(asset, settings).model_dump()},
        headline(*asset_answer(forecast, level, units)),
        tuning_state(settings, saved, asset in fleet.stored.chosen_by_asset, units),
        fan_chart(fleet.record(asset), forecast, settings, units, saved=saved, most_readings=_READINGS_DRAWN),
        rate_chart(forecast, level, units),
        lives_chart(forecast, units, saved),
    )


@callback(
    Output(Tune.SWEEPS, "children"),
    Input(Tune.SETTLED, "data"),
    State(Shell.ADDRESS, "data"),
    prevent_initial_call=True,
)
def redraw_sweeps(draft: dict[str, Any], address: dict[str, Any]) -> Any:
    try:
        fleet, asset, settings = fleet_at(address), address["asset"], settings_from(draft)
    except InputError:
        return no_update  # the headline already says why
    return sweep_cards(fleet.record(asset), sweeps(fleet.forecaster, asset, settings), units_of(fleet))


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
        stored = workspace().save_settings(
            int(address["fleet"]), request["revision"], asset, settings, for_fleet=for_fleet
        )
    except InputError as error:
        return no_update, notice(str(error), "error")
    return _saved(stored, asset), saved_message(asset, for_fleet, len(stored.chosen_by_asset))


def _in_browser(handler: str, *links: Input | Output | State, at_start: bool = False) -> None:
    clientside_callback(ClientsideFunction("tune", handler), *links, prevent_initial_call=not at_start)


_BOXES = member("box", ALL)
_BUTTONS = (Tune.AUTO, Tune.RESET, Tune.USE_FLEET, Tune.SAVE_ASSET, Tune.SAVE_FLEET)

# Dash starts a callback on a new page only if it has an output there.
_in_browser("open", Output(Tune.MESSAGE, "className"), Input(Tune.SETUP, "data"), at_start=True)
_in_browser("slide", Input(member("slider", ALL), "value"))
_in_browser("choose", Input(member("choice", ALL), "value"))
_in_browser("type", Input(_BOXES, "n_submit"), Input(_BOXES, "n_blur"), State(_BOXES, "value"))
_in_browser("press", *(Input(each, "n_clicks") for each in _BUTTONS))
_in_browser("answered", Input(Tune.ANSWER, "data"))
_in_browser("saved", Input(Tune.SAVED, "data"))
