"""Why a forecast deserves belief: its record on past failures, and the models that it rests on."""

from dash import dcc, html
from dash.development.base_component import Component

from components.common.widgets import Child, badge, card, plain_table
from prognostics.core.data.forecast import Forecast
from prognostics.core.wording import counted
from prognostics.evaluation.outcomes import NO_FAILURES, TrackRecord
from prognostics.presentation.units import Units
from prognostics.presentation.words.forecast import record_words
from prognostics.presentation.words.members import member_lives, view_label

_WORTH_NAMING = 0.005
_MOST_DRIVERS = 7


def record_line(record: TrackRecord | None, backtest_link: str, why_unchecked: str = NO_FAILURES) -> list[Component]:
    verdict, tone, sentence = record_words(record, why_unchecked)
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


def members_card(forecast: Forecast, units: Units, lag: float) -> Component | None:
    """The heaviest first. Lives count from `lag` after the last reading."""
    if not forecast.fan or not (forecast.members or len(forecast.weights) > 1 or forecast.similar_assets):
        return None
    rows: list[list[Child]] = [
        [view_label(each.name), _weight(each.name, each.weight), *member_lives(each, forecast, units, lag), each.reason]
        for each in sorted(forecast.members, key=lambda each: -each.weight)
    ]
    parts = [plain_table(["View", "Weight", "Life left", "90% between", "Why"], rows, style="stacks members")]
    if not rows:  # the learners of sensors give one life together
        weights = sorted((forecast.weights or {forecast.model: 1.0}).items(), key=lambda item: -item[1])
        rows = [[view_label(name), _weight(name, weight)] for name, weight in weights if weight >= _WORTH_NAMING]
        parts = [plain_table(["View", "Weight"], rows, style="members")]
    if similar := ", ".join(peer.asset for peer in forecast.similar_assets):
        parts.append(html.P(f"Most similar past assets, drawn behind the forecast: {similar}.", className="hint"))
    return card("What the forecast rests on", *parts, about="Each view of the future, and its share in the forecast.")


def _weight(name: str, weight: float) -> Component:
    return html.Span([html.Progress(value=f"{weight:.3f}", max=1, title=view_label(name)), f"{weight:.0%}"])
