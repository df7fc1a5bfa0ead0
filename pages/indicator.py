"""Indicator: how do my raw signals become one health indicator?"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import dash
from dash import ALL, Input, Output, State, callback, ctx, dcc, html, set_props
from dash.development.base_component import Component

from components.common.errors import error_notice, in_page_words
from components.common.graph import legend
from components.common.headlines import headline
from components.common.ids import IndicatorIds, ShellIds
from components.common.shell import Address, empty_state, fleet_context, heading, href, in_address
from components.common.widgets import badge, field, picker
from components.indicator.panel import (
    HEALTHY,
    RECIPE_CONTROLS,
    Typed,
    as_typed,
    control_id,
    found_values,
    recipe_from,
    recipe_panel,
)
from components.indicator.result import RecipeView, result_column, trial_result
from pages._data.recipe import as_draft, recipe_at, signals_at, signals_of
from pages._shared.actions import Done, Press, action
from pages._shared.context import Content, Query, stored_page, workspace
from pages._shared.newest import changes_output, set_if_newest, with_changes
from pages._shared.waiting import job_progress
from prognostics.core.errors import InputError
from prognostics.fleet.previews.recipe import RecipePreview, ages_between
from prognostics.fleet.request import Chosen
from prognostics.indicators.recipe import Recipe
from prognostics.presentation.units import Units
from prognostics.workspace.background.jobs import Job
from prognostics.workspace.db.stored_fleet import StoredFleet
from prognostics.workspace.opened.open_signals import OpenSignals

dash.register_page(__name__, path="/indicator", name="Indicator", title="Indicator · Wearline", order=4)

_PATIENCE = 1.5  # seconds, before a fit shows its progress
_UNSAVED = badge("Not saved", "watch")


def layout(**query: str) -> Component:
    return stored_page(__name__, query, _content)


def _content(stored: StoredFleet, query: Query) -> Content:
    if not stored.leading.recipe and "kind" not in query:
        text = (
            "Its readings are forecast as they are, so there is nothing to build. "
            "Monotone smoothing can still keep the remaining life from jumping up between readings."
        )
        link = href("/indicator", fleet=stored.id, asset=query.get("asset"), kind="plain")
        title = "This fleet already has its indicator"
        return {"asset": query.get("asset")}, [empty_state(title, text, "Try smoothing", link)]
    fleet = signals_of(stored)
    asset = fleet.record(query.get("asset", next(iter(fleet.records.by_asset)))).asset
    recipe, zone = recipe_at(fleet, query)
    typed = as_typed(recipe, zone)
    panel = recipe_panel(recipe, typed, fleet.suggestion, fleet.titles, _units(fleet, recipe), fleet.needs_limit)
    return {"asset": asset, "kind": recipe.kind}, [
        heading(
            [*fleet_context(stored.name, stored.simulated), html.Strong(asset), html.Span(id=IndicatorIds.STATE)],
            html.Div(headline("Fitting the recipe", ""), id=IndicatorIds.HEADLINE),
            field("Asset", picker(in_address("asset"), list(fleet.records.by_asset), asset)),
        ),
        html.Div([panel, result_column(recipe, fleet.titles)], className="tune recipe"),
        *(dcc.Store(store) for store in (IndicatorIds.FITTED, IndicatorIds.CHANGES)),
    ]


def _units(fleet: OpenSignals, recipe: Recipe) -> Units:
    return Units.labelled(fleet.records.clock, {**fleet.labels(recipe), "time_unit": fleet.stored.details.time_unit})


@contextmanager
def _telling_faults() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        set_props(IndicatorIds.PROGRESS, {"children": error_notice(error)})


def _typed() -> Typed:
    return {control["id"]["name"]: control.get("value") for control in ctx.args_grouping["_controls"]}


@callback(
    Output(IndicatorIds.HEADLINE, "children"),
    changes_output(IndicatorIds.CHANGES),
    inputs={
        "_controls": Input(control_id(ALL), "value"),
        "signal": Input(IndicatorIds.SHOWN, "value"),
        "reading": Input(IndicatorIds.READING, "value"),
        "_fitted": Input(IndicatorIds.FITTED, "data"),
        "address": State(ShellIds.ADDRESS, "data"),
    },
)
@with_changes
def redraw(_controls: list[Any], signal: str, reading: str, _fitted: str, address: dict[str, Any]) -> list[Component]:
    try:
        fleet, (recipe, zone) = signals_at(address), recipe_from(address["kind"], _typed())
        source = {**address, "draft": as_draft(recipe, zone)}
        _show_state(fleet, recipe, zone, source)
        time = _units(fleet, recipe).typed_time(reading) if reading.strip() else None
        job = fleet.trying(recipe, zone.get("threshold"))
        job.wait(_PATIENCE)
        if job.running:
            _show_progress(job)
            return headline("Fitting the recipe", "Other pages stay usable meanwhile.")
        view = RecipeView(fleet.record(address["asset"]).asset, signal, time)
        return _show_trial(fleet, job.outcome(), zone, view, source)
    except InputError as error:
        _show_progress(None)
        set_if_newest(IndicatorIds.STATE, {"children": _UNSAVED})
        return [
            html.H1("These settings give no indicator"),
            html.P(in_page_words(error), className="lede fault", role="alert"),
        ]


def _show_state(fleet: OpenSignals, recipe: Recipe, zone: Chosen, source: Address) -> None:
    saved = as_typed(recipe, zone) == as_typed(*fleet.starting_point(fleet.saved.kind)) and recipe == fleet.saved
    waiting = fleet.needs_limit and "threshold" not in zone
    state = badge("Needs a limit", "watch") if waiting else badge("Saved", "low") if saved else _UNSAVED
    set_if_newest(IndicatorIds.STATE, {"children": state})
    set_if_newest(ShellIds.ADDRESS, {"data": {**source, "draft": None} if saved else source})


def _show_progress(job: Job[RecipePreview] | None, *, outdated: bool = True) -> None:
    shown = job and job_progress(job, "Learning from the fleet's past", then=IndicatorIds.FITTED)
    set_if_newest(IndicatorIds.PROGRESS, {"children": shown})
    set_if_newest(IndicatorIds.RESULT, {"className": "stack outdated" if outdated else "stack"})


def _show_trial(
    fleet: OpenSignals, preview: RecipePreview, zone: Chosen, view: RecipeView, source: Address
) -> list[Component]:
    result = trial_result(preview, zone, view, fleet.titles, _units(fleet, preview.recipe), source)
    for id, chart in result.charts.items():
        set_if_newest(id, {"figure": chart})
        set_if_newest(f"{id}-legend", {"children": legend(chart)})
    for name, found in found_values(preview, _typed(), fleet.titles).items():
        set_if_newest(control_id(name), found)
    set_if_newest(IndicatorIds.DETAIL, {"children": result.detail})
    _show_progress(None, outdated=False)
    return result.headline


@callback(
    Input(IndicatorIds.RAW, "selectedData"),
    Input(IndicatorIds.CURVE, "selectedData"),
    State(ShellIds.ADDRESS, "data"),
    prevent_initial_call=True,
)
@_telling_faults()
def pick_healthy_period(_raw: Any, _curve: Any, address: dict[str, Any]) -> None:
    if ctx.triggered and (ends := (ctx.triggered[0]["value"] or {}).get("range", {}).get("x")):
        fleet = signals_at(address)
        start, end = sorted(Units(fleet.records.clock).typed_time(str(each)) for each in ends)
        for name, age in zip(HEALTHY, ages_between(fleet.record(address["asset"]), start, end), strict=True):
            set_props(control_id(name), {"value": f"{age:.12g}"})


@callback(Input(IndicatorIds.CURVE, "clickData"), State(ShellIds.ADDRESS, "data"), prevent_initial_call=True)
@_telling_faults()
def pick_reading(click: dict[str, Any] | None, address: dict[str, Any]) -> None:
    if click:
        units = Units(signals_at(address).records.clock)
        set_props(IndicatorIds.READING, {"value": units.as_typed(units.typed_time(str(click["points"][0]["x"])))})


@action(IndicatorIds.RESET)
def reset(press: Press) -> Done:
    return _starting_from(press, signals_at(press.address).saved)


@action(IndicatorIds.SUGGESTED)
def take_suggestion(press: Press) -> Done:
    return _starting_from(press, signals_at(press.address).suggestion.recipe)


@action(IndicatorIds.SAVE)
def save(press: Press) -> Done:
    recipe, zone = recipe_from(press.address["kind"], press.every(RECIPE_CONTROLS))
    signals_at(press.address).save(workspace(), press.fleet_as_seen().revision, recipe, zone)
    text = "Saved. Every forecast of this fleet now uses this indicator, and so will later imports."
    return Done(text, _link(press, recipe.kind))


def _starting_from(press: Press, recipe: Recipe) -> Done:
    zone = signals_at(press.address).starting_point(recipe.kind)[1]
    return Done("", _link(press, recipe.kind, as_draft(recipe, zone)))


def _link(press: Press, kind: str, draft: str | None = None) -> str:
    return href("/indicator", fleet=press.address["fleet"], asset=press.address["asset"], kind=kind, draft=draft)
