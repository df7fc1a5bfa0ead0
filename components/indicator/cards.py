"""The Indicator page's detail: the evidence of each kind of recipe."""

from dash import html
from dash.development.base_component import Component

from components.charts.recipes import (
    cdf_chart,
    histograms_chart,
    pair_chart,
    prediction_chart,
    regimes_chart,
    sizes_chart,
    steady_chart,
)
from components.charts.signals import regime_name
from components.common.graph import graph
from components.common.shell import Address, export_links
from components.common.widgets import Child, card, plain_table
from components.indicator.panel import Titles
from prognostics.core.wording import counted, rounded
from prognostics.indicators.recipe import Recipe
from prognostics.indicators.recipes.fusion import FusionEvidence
from prognostics.indicators.recipes.ratio import RatioEvidence, RatioRecipe
from prognostics.indicators.recipes.residual import ResidualEvidence, ResidualRecipe
from prognostics.indicators.recipes.shift import ShiftEvidence, ShiftRecipe
from prognostics.indicators.recipes.vibration import VibrationEvidence, VibrationRecipe
from prognostics.indicators.sensors.ranking import SensorRank
from prognostics.presentation.units import Units

_HEIGHT, _BEST_TRIED = 270, 6


def evidence_cards(recipe: Recipe, evidence: object, signals: Titles, units: Units, source: Address) -> list[Component]:
    """`recipe` has its open settings filled in."""
    match recipe, evidence:
        case _, FusionEvidence() as fusion:
            return [_ranking_card(fusion, source), _regimes_card(fusion, units, source)]
        case ShiftRecipe(signal=str(signal)), ShiftEvidence() as shift:
            return _shift_cards(shift, signals[signal], units)
        case RatioRecipe(numerator=str(above), denominator=str(below)), RatioEvidence() as ratio:
            return _ratio_cards(ratio, (signals[above], signals[below]), units)
        case ResidualRecipe(signal=str(signal)), ResidualEvidence() as residual:
            chart = graph(
                prediction_chart(residual, signals[signal], units), "The signal, measured and predicted", _HEIGHT
            )
            about = f"The healthy model explains {residual.explained:.0%} of the signal's variance while healthy."
            return [card("Measured and predicted", chart, about=about)]
        case VibrationRecipe() as chosen, VibrationEvidence() as vibration if len(vibration.sizes):
            return _vibration_cards(vibration, chosen, units, source)
    return []


def _ranking_card(fusion: FusionEvidence, source: Address) -> Component:
    def score(rank: SensorRank, value: float) -> Child:
        bar = html.Progress(value=f"{value:.3f}", max=1, title=f"{value:.2f}")
        return (
            html.Span([bar, f"{value:.2f}"], className="score" if rank.kept else "score unused") if rank.score else ""
        )

    rows: list[list[Child]] = [
        [
            rank.name,
            *(score(rank, value) for value in (rank.monotonicity, rank.trendability, rank.prognosability)),
            f"Fused, weight {fusion.weights[rank.name]:+.2f}"
            if rank.kept
            else html.Span(rank.reason[0].upper() + rank.reason[1:], className="hint"),
        ]
        for rank in fusion.ranking
    ]
    table = plain_table(["Sensor", "Monotonicity", "Trendability", "Prognosability", "Use"], rows, style="sensors")
    about = "Best first, from 0 to 1: it moves one way; alike from asset to asset; and ends at one level."
    return card("Sensor ranking", table, about=about, aside=export_links(source, "sensors"), style="whole")


def _regimes_card(fusion: FusionEvidence, units: Units, source: Address) -> Component:
    regimes = fusion.regimes
    if not regimes.columns:
        text = (
            "There is one regime. If the assets run in several ways, pick the operating settings that tell them apart."
        )
        return card("Operating regimes", html.P(text, className="hint"), style="whole")
    rows: list[list[Child]] = [
        [regime_name(k), f"{(fusion.labels == k).sum():,}", *(rounded(round(value, 6), 3) for value in centre)]
        for k, centre in enumerate(regimes.centres.tolist())
    ]
    table = plain_table(["Regime", "Readings", *regimes.columns], rows, style="figures regimes")
    chart = graph(regimes_chart(fusion, units), "This asset's operating settings, by regime", _HEIGHT)
    about = (
        "This asset's readings, and each regime's centre. Each sensor is compared with healthy ones in the same regime."
    )
    both = html.Div([chart, table], className="pair")
    return card("Operating regimes", both, about=about, aside=export_links(source, "regimes"), style="whole")


def _shift_cards(shift: ShiftEvidence, signal: str, units: Units) -> list[Component]:
    return [
        card(
            "Healthy and current samples",
            graph(histograms_chart(shift, signal), "Histograms of the healthy samples and of this reading's", _HEIGHT),
            about=f"The reading at {units.moment(shift.time)}, against the whole fleet's healthy period.",
        ),
        card(
            "CDF against the diagonal",
            graph(cdf_chart(shift), "This reading's CDF, on the scale of healthy ranks", _HEIGHT),
            about="A healthy reading follows the diagonal.",
        ),
    ]


def _ratio_cards(ratio: RatioEvidence, names: tuple[str, str], units: Units) -> list[Component]:
    steady = f"{int(ratio.steady.sum()):,} of {counted(len(ratio.steady), 'sample')} end a steady stretch."
    return [
        card(
            "Inside one reading",
            graph(pair_chart(ratio, names), "Both signals, sample by sample", _HEIGHT),
            about=f"The reading at {units.moment(ratio.time)}.",
        ),
        card(
            "Where it is steady",
            graph(steady_chart(ratio, names), "The ratio, sample by sample", _HEIGHT),
            about=steady,
        ),
    ]


def _vibration_cards(
    vibration: VibrationEvidence, recipe: VibrationRecipe, units: Units, source: Address
) -> list[Component]:
    title = "F (the axes' unit)" if recipe.reduction == "root" else f"F (the axes' unit to the power {recipe.beta:g})"
    chart = graph(sizes_chart(vibration, title, units), "Each snapshot's size over time", _HEIGHT)
    sizes = card("Each snapshot's size", chart, about="Before it is accumulated.")
    if vibration.search.empty:
        return [sizes]
    rows: list[list[Child]] = [
        [weights, size, *(f"{value:g}" for value in (alpha, beta, share, norm)), f"{error:.1f}%"]
        for share, norm, beta, size, weights, alpha, error in vibration.search.head(_BEST_TRIED).to_numpy().tolist()
    ]
    table = plain_table(["R", "F", "α", "β", "w", "λ", "Error"], rows, style="figures")
    about = f"Of {len(vibration.search):,}, by the error in remaining life with one failure left out, in % of a life."
    return [sizes, card("The best settings tried", table, about=about, aside=export_links(source, "search"))]
