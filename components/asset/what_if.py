"""The Asset page's what-if sliders, and what the fleet has taught. assets/what_if.js makes the chart follow them."""

import math
from collections.abc import Mapping
from enum import StrEnum
from typing import Any

from dash import html
from dash.development.base_component import Component

from components.common.graph import graph
from components.common.widgets import card, row, toggle
from components.tune.sliders import Travel
from prognostics.core.data.forecast import Forecast, ForecastSummary, Status
from prognostics.models.population.summary import CovariateEffect
from prognostics.models.training import FleetFit
from prognostics.presentation.units import Units, percent
from prognostics.presentation.words.population import (
    cycle_sentence,
    effect_sentence,
    kind_sentences,
    life_sentence,
    path_chart,
)


class WhatIfIds(StrEnum):
    """The sliders, the chart's switches and the parts that follow them."""

    SETUP = "what-if-setup"
    OUTCOME = "what-if-outcome"
    WARNING = "what-if-warning"
    LIFE = "what-if-life"
    PATH = "what-if-path"


def chart_switches(forecast: Forecast) -> Component:
    apart = toggle("Hide the season", **{"data-switch": "apart"}) if forecast.cycle else None
    return row(apart, toggle("Show the whole record", **{"data-switch": "whole"}))


def slider_travel(effect: CovariateEffect, now: float) -> Travel:
    """A quarter beyond what was seen, on each side. The box takes any value, such as a test's conditions of use."""
    low, high = min(effect.seen[0], now), max(effect.seen[1], now)
    step = 10 ** math.floor(math.log10((high - low) / 50))
    least = max(low - (high - low) / 4, 0) if low >= 0 and effect.law != "arrhenius" else low - (high - low) / 4
    return Travel(step * math.floor(least / step), step * math.ceil((high + (high - low) / 4) / step), step)


def what_if_sliders(conditions: Mapping[str, float]) -> Component:
    def slider(name: str) -> Component:
        marks: dict[str, Any] = {"data-name": name, "data-label": name}
        return html.Div(
            [html.Span(name, className="field-label"), html.Div(className="inputs", **marks)], className="setting"
        )

    back: dict[str, Any] = {"data-switch": "reset"}
    parts = [
        html.H3("What if, from now on"),
        *map(slider, conditions),
        html.Button("Back to how it runs now", type="button", className="button quiet", **back),
        html.P(as_it_runs(conditions), id=WhatIfIds.OUTCOME, className="outcome", role="status"),
        html.P(id=WhatIfIds.WARNING, className="notice notice-warning"),
    ]
    return html.Div(parts, className="supposing")


def as_it_runs(conditions: Mapping[str, float]) -> str:
    return "Move a slider to see what other conditions would do." if conditions else ""


def taught_card(
    fit: FleetFit[Any], conditions: Mapping[str, float], at: Mapping[str, float | str], level: float, units: Units
) -> Component:
    """`at` holds the conditions and the asset's kind."""
    assert fit.population
    summary, waves = fit.population.summary, fit.corrections.cycles.waves if fit.corrections else ()
    lessons = [
        *(effect_sentence(effect, level) for effect in summary.effects(level)),
        *kind_sentences(summary, units),
        cycle_sentence((wave.period for wave in waves), units),
    ]
    life = html.Li(life_sentence(summary.typical_life(at, level), conditions, level, units), id=WhatIfIds.LIFE)
    chart = graph(
        path_chart(summary.typical_path(at, level), level, units), "A new part's level by its age", 230, WhatIfIds.PATH
    )
    return card(
        "What the fleet has taught us",
        chart,
        html.Ul([life, *(html.Li(each) for each in lessons if each)], className="lessons"),
        about="From every reading of every part, whether or not it failed.",
    )


def causes_text(forecast: ForecastSummary, within: float) -> str:
    """Empty for a fleet that has had no sudden failure."""
    if forecast.sudden is None or forecast.status is Status.FAILED:
        return ""
    wear, sudden = forecast.chances_by_cause(within)
    return f" ({percent(wear)} by wear, {percent(sudden)} suddenly)"
