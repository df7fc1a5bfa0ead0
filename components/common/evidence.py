"""Why a forecast deserves belief: its record on past failures, and the models that it rests on."""

from collections.abc import Mapping

from dash import dcc, html
from dash.development.base_component import Component

from components.common.widgets import badge
from prognostics.core.data.forecast import Forecast
from prognostics.core.wording import counted
from prognostics.evaluation.outcomes import TrackRecord
from prognostics.models.registry import MODELS
from prognostics.presentation.words.forecast import record_words

_WORTH_NAMING = 0.005
_MOST_DRIVERS = 7


def record_line(record: TrackRecord | None, backtest_link: str) -> list[Component]:
    verdict, tone, sentence = record_words(record)
    link = [dcc.Link("See the backtest", href=backtest_link)] if record and record.cases else []
    return [badge(verdict, tone), html.Span(sentence), *link]


def checking_line(share: float) -> list[Component]:
    return [badge("Checking", "unknown"), html.Span(f"Replaying this fleet's past… {share:.0%}")]


def sensor_shares(forecast: Forecast) -> Component:
    """The largest first. The words give each one's way, so that it never rests on colour."""
    named = [(name, share) for name, share in forecast.drivers.items() if abs(share) >= _WORTH_NAMING]
    rows = [
        html.Li(
            [
                html.Span(name, title=name),
                html.Progress(value=f"{abs(share):.3f}", max=1, title=name),
                html.Span(f"{abs(share):.0%}, {'shortens' if share > 0 else 'lengthens'} life"),
            ],
            className="shortens" if share > 0 else "lengthens",
        )
        for name, share in named[:_MOST_DRIVERS]
    ]
    if rest := named[_MOST_DRIVERS:]:
        others = f"{counted(len(rest), 'other sensor')}: {sum(abs(share) for _, share in rest):.0%} together."
    else:
        others = "" if named else "No sensor has moved enough to matter, so the forecast rests on the asset's age."
    return html.Div([html.Ul(rows, className="shares drivers"), html.P(others, className="hint") if others else None])


def model_shares(forecast: Forecast) -> Component:
    weights: Mapping[str, float] = forecast.weights or {forecast.model: 1.0}
    rows = [
        html.Li(
            [
                html.Span(MODELS[name].label),
                html.Progress(value=f"{weight:.3f}", max=1, title=MODELS[name].label),
                html.Span(f"{weight:.0%}"),
            ]
        )
        for name, weight in sorted(weights.items(), key=lambda item: -item[1])
        if weight >= _WORTH_NAMING
    ]
    similar_assets = ", ".join(peer.asset for peer in forecast.similar_assets)
    similar = (
        html.P(f"Most similar past assets, drawn behind the forecast: {similar_assets}.", className="hint")
        if similar_assets
        else None
    )
    return html.Div([html.Ul(rows, className="shares"), similar])
