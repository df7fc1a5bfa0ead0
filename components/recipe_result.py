"""The Indicator page's right-hand side: the signals beside the indicator, and the detail below."""

from dataclasses import dataclass

from dash import html
from dash.development.base_component import Component

from components.charts.base import Figure, graph, nothing_to_show
from components.charts.signals import indicator_chart, signals_chart
from components.ids import Indicator
from components.recipe_cards import evidence_cards
from components.recipe_panel import Titles
from components.recipe_words import indicator_title, merit_facts, recipe_answer, recipe_notes, zone_words
from components.sentences import headline
from components.shell import Address
from components.units import Units
from components.widgets import Child, card, field, picker, text_box
from prognostics.fleet.recipe_trial import RecipeTrial
from prognostics.indicators.recipe import Recipe
from prognostics.models.model import ForecastSettings
from prognostics.workspace.stored_fleet import ZONE, Chosen

_HEIGHT, _MOST_STRIPS = 340, 3
_ONE_READING_AT_A_TIME = ("shift", "ratio")


@dataclass(frozen=True)
class View:
    """What the user is looking at. None of it is saved."""

    asset: str
    signal: str  # blank for those that the recipe uses
    reading: float | None  # None for the last


@dataclass(frozen=True)
class Result:
    headline: list[Component]
    charts: dict[str, Figure]
    detail: list[Child]


def result_column(recipe: Recipe, signals: Titles) -> Component:
    """Empty, until the first trial fills it."""
    blank = nothing_to_show("")
    blank["layout"]["dragmode"] = "select" if "healthy_until" in recipe.controls() else "zoom"
    shown = field("Show", picker(Indicator.SHOWN, {"": "Those in use", **signals}, ""))
    reading = field("Reading at", text_box(Indicator.READING, debounce=0.5, placeholder="The last"))
    charts = [
        card(
            "Raw signals",
            graph(blank, "The asset's raw signals over time", _HEIGHT, Indicator.RAW),
            aside=html.Div(shown, className="looking" if len(signals) > 1 else "absent"),
        ),
        card(
            "Indicator",
            graph(blank, "The resulting indicator over time, with other assets behind it", _HEIGHT, Indicator.CURVE),
            aside=html.Div(reading, className="looking" if recipe.kind in _ONE_READING_AT_A_TIME else "absent"),
        ),
    ]
    result = [html.Div(charts, className="pair side-by-side"), html.Div(id=Indicator.DETAIL, className="stack")]
    return html.Div(
        [html.Div(id=Indicator.PROGRESS, role="status"), html.Div(result, id=Indicator.RESULT, className="stack")],
        className="stack",
    )


def trial_result(
    trial: RecipeTrial, zone: Chosen, view: View, signals: Titles, units: Units, source: Address
) -> Result:
    """`source` is the address that gives this trial again, for its downloads."""
    evidence = trial.evidence(view.asset, view.reading)
    names = [view.signal] if view.signal else _in_use(trial.recipe)[:_MOST_STRIPS]
    reading = getattr(evidence, "time", None)
    title = indicator_title(trial.recipe, signals, units)
    charts: dict[str, Figure] = {
        Indicator.RAW: signals_chart(trial, view.asset, {name: signals[name] for name in names}, evidence, units),
        Indicator.CURVE: indicator_chart(trial, view.asset, _drawn_zone(trial, zone), reading, title, units),
    }
    cards = html.Div(evidence_cards(trial.recipe, evidence, signals, units, source), className="pair")
    words = headline(recipe_answer(trial.recipe, signals), zone_words(trial, zone.get("threshold"), units))
    return Result(words, charts, [*recipe_notes(trial, view.asset), merit_facts(trial), cards])


def _in_use(recipe: Recipe) -> list[str]:
    """The signals that it names, with those that only say how the asset is run left out."""
    named = {name: getattr(recipe, name) for name in recipe.controls() if name != "setting_columns"}
    lone = [value for name, value in named.items() if recipe.controls()[name].scale == "signal"]
    lists = [each for name, value in named.items() if recipe.controls()[name].scale == "signals" for each in value]
    return list(dict.fromkeys([*lone, *lists]))


def _drawn_zone(trial: RecipeTrial, zone: Chosen) -> ForecastSettings | None:
    if "threshold" not in zone:
        if trial.zone is None:
            return None
        zone = {"threshold": float(f"{trial.zone.mean:.4g}"), "threshold_sd": trial.zone.sd, **zone}
    return ForecastSettings.parse({"model": "auto", **{name: zone[name] for name in ZONE if name in zone}})
