"""What was really issued: for one asset at the time, and for the fleet against what then happened."""

import math
from collections.abc import Sequence

from dash import html
from dash.development.base_component import Component

from components.common.headlines import urgency_badge
from components.common.widgets import Child, card, fact, plain_table
from prognostics.core.wording import counted
from prognostics.planning.issued import IssuedScore, Outcome, Prediction
from prognostics.presentation.units import Units
from prognostics.presentation.words.forecast import causes_text, signed

_FEW_ASSETS = 5


def predictions_card(predictions: Sequence[Prediction], units: Units) -> Component:
    def cells(each: Prediction) -> list[Child]:
        forecast = each.asset_risk.forecast
        failure: Child = "–"
        if each.asset_risk.running:
            early, median, late = (_moment(forecast.last_time + life, units) for life in forecast.interval(each.level))
            spread = html.Div(f"{each.level:g}%: {early} to {late}", className="hint") if early != late else None
            failure = html.Div([median.capitalize() if median[0].isalpha() else median, spread])
        issued = "Worked out later" if each.reconstructed else signed(each.issued_at, "")
        read = html.Div(f"Readings to {_moment(forecast.last_time, units)}", className="hint")
        return [html.Div([issued, read]), urgency_badge(each.asset_risk), failure, causes_text(each.causes)]

    rows = [cells(each) for each in reversed(predictions)]
    table = plain_table(
        ["Issued (UTC)", "Urgency", "Predicted time of failure", "Why it changed"], rows, "None was issued yet."
    )
    return card(
        "What was predicted at the time",
        table,
        about="The forecasts as they were issued, newest first.",
        style="predicted",
    )


def score_card(score: IssuedScore) -> Component:
    outcomes, judged = score.outcomes, score.judged
    if judged:
        verdict = (
            f"The {score.level:g}% interval held in {outcomes[Outcome.HELD]:,} of the {counted(judged, 'forecast')} "
            f"that can be judged so far, from {counted(score.assets, 'asset')}."
        )
        verdict += " That is too few to be sure." if score.assets < _FEW_ASSETS else ""
    else:
        verdict = "None can be judged yet. That takes an asset which fails, or which outlives its interval."
    facts = [
        fact("Held", f"{outcomes[Outcome.HELD]:,}", "It failed within the interval"),
        fact("Failed sooner", f"{outcomes[Outcome.FAILED_EARLY]:,}", "The dangerous kind of miss"),
        fact("Lasted longer", f"{outcomes[Outcome.OUTLIVED]:,}", "It outlived the interval"),
        fact("Replaced first", f"{outcomes[Outcome.REPLACED]:,}", "So nobody can tell"),
        fact("Still open", f"{outcomes[Outcome.OPEN]:,}", "It runs, and may yet hold"),
    ]
    about = (
        "What people really saw, against what then happened. Early failures show first, so a young record looks worse."
    )
    return card(
        "The forecasts that were issued",
        html.P(verdict, className="verdict"),
        html.Div(facts, className="facts"),
        about=about,
        style="issued-score",
    )


def _moment(time: float, units: Units) -> str:
    if not math.isfinite(time):
        return "not in sight" if time > 0 else "–"
    return units.moment(time).partition(", ")[0] if units.clock.dates else units.moment(time)
