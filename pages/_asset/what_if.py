"""The Asset page's main chart, which follows its switches and its what-if sliders."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any
from uuid import uuid4

from dash import ClientsideFunction, Input, Output, clientside_callback, dcc, html
from dash.development.base_component import Component

from components.asset.what_if import WhatIfIds, as_it_runs, slider_travel, taught_card, what_if_sliders
from components.common.errors import in_page_words
from components.common.graph import legend
from components.common.ids import AssetIds
from pages._shared.context import fleet_at_once
from pages._shared.live import Question, answers
from prognostics.core.data.forecast import Forecast
from prognostics.core.data.records import Record
from prognostics.core.errors import InputError
from prognostics.core.typed import typed_number
from prognostics.fleet.covariates import what_if
from prognostics.models.model import Simulation
from prognostics.models.population.fleet_wear import FleetWear
from prognostics.presentation.charts.fan import apart_from_cycle, fan_chart
from prognostics.presentation.charts.figures import Figure
from prognostics.presentation.words.population import life_sentence, outside_warning, path_chart, what_if_sentence
from prognostics.readings.values.names import YEAR_WORDS, speaks_of
from prognostics.workspace.opened.open_mode import OpenMode

_PAST_FACTS = YEAR_WORDS | {"built", "made", "installed"}  # may tell on life, but nobody can change them


def chart_controls(mode: OpenMode, asset: str, forecast: Forecast) -> Component:
    population = mode.fleet_wear(asset)
    effects = population.summary.effects() if population and forecast.fan else []
    travels = {
        each.name: asdict(slider_travel(each, forecast.conditions[each.name]))
        for each in effects
        if each.name in forecast.conditions and not speaks_of(each.name, _PAST_FACTS)
    }
    usual = {name: float(f"{forecast.conditions[name]:.4g}") for name in travels}
    page, address = uuid4().hex, {"fleet": mode.fleet.stored.id, "asset": asset}
    marker: dict[str, Any] = {"data-page": page}
    parts = [
        what_if_sliders(usual) if usual else None,
        dcc.Store(WhatIfIds.SETUP, data={"page": page, "address": address, "travels": travels, "usual": usual}),
    ]
    return html.Div(parts, key=page, **marker)


def lessons_card(mode: OpenMode, asset: str, forecast: Forecast) -> Component | None:
    if (population := mode.fleet_wear(asset)) is None:
        return None
    at = _at(population, mode.record(asset), forecast.conditions)
    settings = mode.settings(asset)
    return taught_card(mode.fit(asset), forecast.conditions, at, settings.interval_level, mode.units)


@answers("what-if")
def redraw(question: Question) -> dict[str, Any]:
    try:
        mode = OpenMode.of(fleet_at_once(question["address"]))
        supposed = {name: typed_number(value, name) for name, value in question["supposed"].items()}
        return _parts(mode, question["address"]["asset"], supposed, question)
    except InputError as error:
        return {"texts": {WhatIfIds.OUTCOME: in_page_words(error)}}


def register_callbacks() -> None:
    # Dash starts a callback on a new page only if it has an output there.
    clientside_callback(
        ClientsideFunction("whatIf", "open"), Output(WhatIfIds.SETUP, "clear_data"), Input(WhatIfIds.SETUP, "data")
    )


def _parts(mode: OpenMode, asset: str, supposed: Mapping[str, float], shown: Mapping[str, Any]) -> dict[str, Any]:
    record, settings, units, usual = mode.record(asset), mode.settings(asset), mode.units, mode.forecast(asset)
    population, conditions, level = mode.fleet_wear(asset), {**usual.conditions, **supposed}, settings.interval_level
    for effect in population.summary.effects() if population else ():
        if effect.law == "power" and conditions.get(effect.name, 0) < 0:
            raise InputError(f"{effect.name} cannot be below 0.")
    forecast = mode.fleet.forecaster.forecast(asset, what_if(Simulation(), supposed)) if supposed else usual
    texts = {
        WhatIfIds.OUTCOME: what_if_sentence(usual, forecast, supposed, units)
        if supposed
        else as_it_runs(usual.conditions)
    }
    if shown["apart"]:
        usual, (record, forecast) = apart_from_cycle(record, usual)[1], apart_from_cycle(record, forecast)
    chart = fan_chart(
        record,
        forecast,
        settings,
        units,
        saved=usual if supposed else None,
        live=shown["moving"],
        whole=shown["whole"],
        saved_as="As it runs now",
    )
    figures: dict[str, Figure] = {AssetIds.FAN: chart}
    if population and not shown["moving"]:
        summary, at = population.summary, _at(population, record, conditions)
        life = summary.typical_life(at, level)
        texts[WhatIfIds.LIFE] = life_sentence(life, conditions, level, units)
        texts[WhatIfIds.WARNING] = outside_warning(summary.effects(level), life.outside)
        figures[WhatIfIds.PATH] = path_chart(summary.typical_path(at, level), level, units)
    children = {} if shown["moving"] else {f"{name}-legend": legend(each) for name, each in figures.items()}
    return {"figures": figures, "texts": texts, "children": children}


def _at(population: FleetWear, record: Record, conditions: Mapping[str, float]) -> dict[str, float | str]:
    kind = {name: text for name, text in record.attributes.items() if name in population.fit.effects.kinds}
    return {**kind, **conditions}
