"""The Tune page's evidence: the map of the two noises, and what saving for the fleet would change."""

import math
from collections.abc import Sequence
from typing import Any

from dash import html
from dash.development.base_component import Component

from components.common.graph import graph
from components.common.ids import TuneIds
from components.common.widgets import Child, awaited, badge, button, card, plain_table, row
from prognostics.core.arrays import FloatArray
from prognostics.core.wording import counted, listed, rounded
from prognostics.evaluation.noise_map import NoiseMap
from prognostics.evaluation.outcomes import NEARER_LEVELS
from prognostics.models.degradation.kalman import KalmanSettings
from prognostics.models.model import ForecastSettings
from prognostics.models.registry import find_model, for_model
from prognostics.planning.asset_risk import AssetRisk
from prognostics.planning.changes import Shift
from prognostics.presentation.charts.figures import AMBER, BLUE, TEAL, Figure, axis, figure, nothing_to_show
from prognostics.presentation.units import Units, percent
from prognostics.presentation.words.forecast import URGENCY_LABELS, life_text

WITH_MESSAGE: dict[str, Any] = {"data-message": TuneIds.MESSAGE}  # for a button whose answer goes into the panel
_NOTICEABLE = 0.05  # of the median life
_MOST_LISTED = 50
_WORST_SHOWN = 4  # times the lowest error; all beyond that have the last colour
_LOW_TO_HIGH = [[0, "rgba(59,125,237,0.04)"], [1, "rgba(229,72,77,0.75)"]]

Noises = tuple[float | None, float | None]  # q_wear and r_wear


def map_card() -> Component:
    chart = graph(nothing_to_show(""), "The backtest error for each q_wear and r_wear", 300, TuneIds.MAP)
    about = "How far the Kalman filter's past forecasts were off. Redder is worse. Click a square to try it."
    return card("Which noises would have been right?", chart, awaited(TuneIds.MAP_NOTE), about=about)


def map_chart(found: NoiseMap, current: Noises, likeliest: Noises, units: Units) -> Figure:
    def mark(name: str, point: Noises, colour: str, symbol: str, size: int) -> list[dict[str, Any]]:
        if not all(point):
            return []
        style = {"color": colour, "size": size, "symbol": symbol, "line": {"color": "#fff", "width": 1}}
        place = {"x": [point[0]], "y": [point[1]], "hovertemplate": f"{name}<extra></extra>"}
        return [{"mode": "markers", "name": name, "marker": style, "meta": [symbol, colour], **place}]

    lowest = max(float(found.errors.min()), 1e-6)
    squares = {
        "type": "heatmap",
        "x": _edges(found.q_wears),
        "y": _edges(found.r_wears),
        "z": found.errors.round(2).tolist(),
        "customdata": [[[q, r] for q in found.q_wears.tolist()] for r in found.r_wears.tolist()],
        "zmin": lowest,
        "zmax": max(min(_WORST_SHOWN * lowest, float(found.errors.max())), 1.01 * lowest),
        "colorscale": _LOW_TO_HIGH,
        "showscale": False,
        "hovertemplate": "q_wear %{customdata[0]:.3g}, r_wear %{customdata[1]:.3g}: "
        "off by %{z:.3g}% of a life<extra></extra>",
    }
    marks = [
        *mark("Best in the backtest", found.best, TEAL, "diamond", 16),
        *mark("Likeliest for this asset's readings", likeliest, AMBER, "x", 13),
        *mark("The sliders now", current, BLUE, "circle", 10),
    ]
    controls = KalmanSettings.controls()
    x, y = (
        axis(f"{name} ({units.of(controls[name])})", type="log", dtick=2, tickangle=0, showgrid=False, automargin=True)
        for name in ("q_wear", "r_wear")
    )
    return figure([squares, *marks], x, y, hovermode="closest", hoverdistance=6)


def map_note(found: NoiseMap) -> str:
    on_the_edge = found.errors.min() < found.errors[1:-1, 1:-1].min()
    sentences = [
        f"Each square replays {counted(found.cases, 'past forecast')}.",
        "" if found.to_failure else NEARER_LEVELS,
        f"The best was off by {found.errors.min():.3g}% of a typical life.",
        "It lies on the map's edge, a sign that this filter suits the fleet badly."
        if on_the_edge
        else "It was picked in hindsight, so expect a little more.",
    ]
    return " ".join(filter(None, sentences))


def review_card() -> Component:
    """Hidden until "Save for the fleet" is pressed. Its buttons are on top, where the answer cannot move them."""
    confirm = button("Save for the fleet", TuneIds.CONFIRM, "primary", **WITH_MESSAGE)
    answer = html.Div(id=TuneIds.EFFECT, role="status", className="stack")
    review = card("If you save this for the fleet", answer, aside=row(confirm, button("Not yet", TuneIds.CANCEL)))
    return html.Div(review, id=TuneIds.REVIEW, className="absent")


def settings_changes(before: ForecastSettings, after: ForecastSettings, exceptions: Sequence[str]) -> list[Child]:
    """`exceptions` are the assets that keep settings of their own."""

    def text(settings: ForecastSettings, name: str) -> str:
        if (value := getattr(settings, name, None)) is None:
            return "none" if after.controls()[name].optional else "tuned"
        return rounded(value, 6) if isinstance(value, float | int) else str(value)

    same_model, defaults = before.model == after.model, for_model(before, after.model)
    lines = [] if same_model else [f"Model {find_model(before.model).label} → {find_model(after.model).label}"]
    lines += [
        f"{control.label} {text(defaults, name)} → {text(after, name)}"
        for name, control in after.controls().items()
        if getattr(defaults, name) != getattr(after, name)
    ]
    return [
        html.Ul([html.Li(line) for line in lines], className="notes") if lines else html.P("No setting changes."),
        html.P(own_settings_text(exceptions), className="hint") if exceptions else None,
    ]


def own_settings_text(assets: Sequence[str], what: str = "settings") -> str:
    return f"{listed(assets)} {'keeps its' if len(assets) == 1 else 'keep their'} own {what}." if assets else ""


def effect(shifts: Sequence[Shift], units: Units) -> list[Child]:
    def urgency(asset_risk: AssetRisk) -> Component:
        return badge(URGENCY_LABELS[asset_risk.urgency][0], asset_risk.urgency.value)

    def cells(shift: Shift) -> list[Child]:
        lives = (life_text(life, each.forecast, units) for life, each in zip(shift.medians, shift, strict=True))
        chances = (percent(each.chance) or "–" for each in shift)
        classes = html.Span([urgency(shift.before), " → ", urgency(shift.after)])
        return [shift.after.asset, classes, " → ".join(lives), " → ".join(chances)]

    moved = [each for each in shifts if each.before.urgency != each.after.urgency]
    changed = [each for each in shifts if each.before.urgency != each.after.urgency or each.size > _NOTICEABLE]
    if not changed:
        return [html.P(f"No asset's median life moves by more than {_NOTICEABLE:.0%}, and none changes its urgency.")]
    answer = f"The forecast changes for {len(changed):,} of {counted(len(shifts), 'asset')}, "
    answer += f"and the urgency for {len(moved):,}."
    if len(changed) > _MOST_LISTED:
        answer += f" The {_MOST_LISTED} largest changes are listed."
    head = [
        "Asset",
        "Urgency",
        "Median life left",
        f"Chance of failing within {units.duration(shifts[0].after.within, 6)}",
    ]
    return [html.P(answer), plain_table(head, [cells(each) for each in changed[:_MOST_LISTED]])]


def _edges(values: FloatArray) -> list[float]:
    half_step = math.sqrt(values[1] / values[0])
    return [*(values / half_step).tolist(), float(values[-1] * half_step)]
