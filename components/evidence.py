"""Why a forecast deserves belief: its record on past failures, and the models that it rests on."""

from collections.abc import Mapping

from dash import dcc, html
from dash.development.base_component import Component

from components.widgets import badge
from prognostics.evaluation.choice import CHOICES
from prognostics.evaluation.outcomes import NO_FAILURES, TrackRecord
from prognostics.models.forecast import Forecast
from prognostics.wording import counted

_FEW_ASSETS = 5
_WORTH_NAMING = 0.005
_MOST_DRIVERS = 7


def record_words(record: TrackRecord | None) -> tuple[str, str, str]:
    """A verdict, its tone, and the sentence. `record` is None for a fleet with no past failures."""
    if record is None or not record.cases:
        return "Unchecked", "unknown", f"{record or NO_FAILURES}."
    if record.fails:
        return "Fails its backtest", "act", f"{record}. Do not rely on these intervals."
    if record.assets < _FEW_ASSETS:
        return "Barely checked", "watch", f"{record}. That is too few to be sure."
    return "Checked", "low", f"{record}."


def record_line(record: TrackRecord | None, backtest_link: str) -> list[Component]:
    verdict, tone, sentence = record_words(record)
    link = [dcc.Link("See the backtest", href=backtest_link)] if record and record.cases else []
    return [badge(verdict, tone), html.Span(sentence), *link]


def checking_line(share: float) -> list[Component]:
    return [badge("Checking", "unknown"), html.Span(f"Replaying this fleet's past failures… {share:.0%}")]


def sensor_shares(forecast: Forecast) -> Component:
    """The largest first. The words give each one's way, so that it never rests on colour."""
    named = [(name, share) for name, share in forecast.drivers.items() if abs(share) >= _WORTH_NAMING]
    rows = [
        html.Li(
            [
                html.Span(name, title=name),
                html.Progress(value=f"{abs(share):.3f}", max=1, title=name),
                html.Span(f"{abs(share):.0%} {'shortens' if share > 0 else 'lengthens'}"),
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
                html.Span(CHOICES[name].label),
                html.Progress(value=f"{weight:.3f}", max=1, title=CHOICES[name].label),
                html.Span(f"{weight:.0%}"),
            ]
        )
        for name, weight in sorted(weights.items(), key=lambda item: -item[1])
        if weight >= _WORTH_NAMING
    ]
    peers = ", ".join(peer.asset for peer in forecast.peers)
    similar = (
        html.P(f"Most similar past assets, drawn behind the forecast: {peers}.", className="hint") if peers else None
    )
    return html.Div([html.Ul(rows, className="shares"), similar])
