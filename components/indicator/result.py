"""The Indicator page's right-hand side: the signals beside the indicator, and the detail below."""

from dataclasses import dataclass

from dash import html
from dash.development.base_component import Component

from components.charts.signals import indicator_chart, signals_chart
from components.common.graph import graph
from components.common.headlines import headline
from components.common.ids import IndicatorIds
from components.common.shell import Address
from components.common.widgets import Child, card, field, picker, plain_table, text_box
from components.indicator.cards import evidence_cards
from components.indicator.panel import Titles
from components.indicator.words import indicator_title, merit_facts, recipe_answer, recipe_notes, zone_words
from prognostics.fleet.previews.recipe import RecipePreview
from prognostics.fleet.request import Chosen
from prognostics.indicators.recipe import Recipe
from prognostics.models.model import ForecastSettings
from prognostics.presentation.charts.figures import Figure, nothing_to_show
from prognostics.presentation.units import Units
from prognostics.workspace.db.stored_fleet import ZONE

_HEIGHT, _MOST_STRIPS = 340, 3
_ONE_READING_AT_A_TIME = ("shift", "ratio")


@dataclass(frozen=True)
class RecipeView:
    """What the user is looking at. None of it is saved."""

    asset: str
    signal: str  # blank for those that the recipe uses
    reading: float | None  # None for the last


@dataclass(frozen=True)
class Result:
    """The three parts of the page that follow the recipe."""

    headline: list[Component]
    charts: dict[str, Figure]
    detail: list[Child]


def result_column(recipe: Recipe, signals: Titles) -> Component:
    """Empty, until the first trial fills it."""
    blank = nothing_to_show("")
    blank["layout"]["dragmode"] = "select" if "healthy_until" in recipe.controls() else "zoom"
    shown = field("Show", picker(IndicatorIds.SHOWN, {"": "Those in use", **signals}, ""))
    reading = field("Reading at", text_box(IndicatorIds.READING, debounce=0.5, placeholder="The last"))
    charts = [
        card(
            "Raw signals",
            graph(blank, "The asset's raw signals over time", _HEIGHT, IndicatorIds.RAW),
            aside=html.Div(shown, className="looking" if len(signals) > 1 else "absent"),
        ),
        card(
            "Indicator",
            graph(blank, "The resulting indicator over time, with other assets behind it", _HEIGHT, IndicatorIds.CURVE),
            aside=html.Div(reading, className="looking" if recipe.kind in _ONE_READING_AT_A_TIME else "absent"),
        ),
    ]
    result = [html.Div(charts, className="pair side-by-side"), html.Div(id=IndicatorIds.DETAIL, className="stack")]
    return html.Div(
        [
            html.Div(id=IndicatorIds.PROGRESS, role="status"),
            html.Div(result, id=IndicatorIds.RESULT, className="stack"),
        ],
        className="stack",
    )


def trial_result(
    preview: RecipePreview, zone: Chosen, view: RecipeView, signals: Titles, units: Units, source: Address
) -> Result:
    """`source` is the address that gives this trial again, for its downloads."""
    evidence = preview.evidence(view.asset, view.reading)
    names = [view.signal] if view.signal else _in_use(preview.recipe)[:_MOST_STRIPS]
    reading = getattr(evidence, "time", None)
    title = indicator_title(preview.recipe, signals, units)
    charts: dict[str, Figure] = {
        IndicatorIds.RAW: signals_chart(preview, view.asset, {name: signals[name] for name in names}, evidence, units),
        IndicatorIds.CURVE: indicator_chart(preview, view.asset, _drawn_zone(preview, zone), reading, title, units),
    }
    curves = _curves_card(preview, view.asset, signals, units)
    cards = html.Div([*evidence_cards(preview.recipe, evidence, signals, units, source), curves], className="pair")
    words = headline(recipe_answer(preview.recipe, signals), zone_words(preview, zone.get("threshold"), units))
    return Result(words, charts, [*recipe_notes(preview, view.asset), merit_facts(preview), cards])


def _curves_card(preview: RecipePreview, asset: str, signals: Titles, units: Units) -> Component | None:
    if not (curves := preview.smoothing_curves(asset)):
        return None
    rows = [
        [signals.get(name, "The indicator"), f"{curve.a:.6g}", f"{curve.b:.3g}", f"{curve.c:.3g}"]
        for name, curve in curves.items()
    ]
    form = "A + B·t^C" if preview.recipe.smoothing == "power" else "A + B·e^(Ct)"
    about = f"{form} through this life's readings, with t in {units.times} from the first."
    if len(rows) > 1:
        about += " Sensors are in healthy deviations."
    return card("The smoothing curve", plain_table(["Of", "A", "B", "C"], rows, style="figures curves"), about=about)


def _in_use(recipe: Recipe) -> list[str]:
    """The signals that it names, with those that only say how the asset is run left out."""
    named = {name: getattr(recipe, name) for name in recipe.controls() if name != "setting_columns"}
    lone = [value for name, value in named.items() if recipe.controls()[name].scale == "signal"]
    lists = [each for name, value in named.items() if recipe.controls()[name].scale == "signals" for each in value]
    return list(dict.fromkeys([*lone, *lists]))


def _drawn_zone(preview: RecipePreview, zone: Chosen) -> ForecastSettings | None:
    if "threshold" not in zone:
        if preview.zone is None:
            return None
        zone = {"threshold": float(f"{preview.zone.mean:.4g}"), "threshold_sd": preview.zone.sd, **zone}
    return ForecastSettings.parse({"model": "auto", **{name: zone[name] for name in ZONE if name in zone}})
