"""The Asset page's account of a forecast by scenarios."""

from collections.abc import Mapping, Sequence
from enum import StrEnum

from dash import dcc, html
from dash.development.base_component import Component

from components.charts.lives import fan_reach, risk_chart
from components.common.graph import graph
from components.common.ids import AssetIds
from components.common.shell import href
from components.common.widgets import Child, badge, card, field, picker, plain_table
from prognostics.core.data.explanation import READINGS_AHEAD, Candidate, Case, Explanation
from prognostics.core.data.forecast import Forecast
from prognostics.core.data.records import Record
from prognostics.core.wording import counted
from prognostics.models.model import ForecastSettings
from prognostics.presentation.charts.fan import fan_chart
from prognostics.presentation.charts.scenario import next_reading_chart, parts_chart
from prognostics.presentation.units import Units, percent
from prognostics.presentation.words.forecast import asset_answer
from prognostics.presentation.words.scenario import (
    case_text,
    conditions_text,
    finding,
    period_text,
    statistic_text,
    symptom_text,
    vector_text,
)

_MOST_ROWS = 200
_OUTCOMES = {"first": "first", "kept": "kept", "merged": "merged", "open": "not yet tested"}


class ScenarioIds(StrEnum):
    """The Asset page's what-if by scenarios."""

    FINDING = "scenario-finding"
    REASONING = "scenario-reasoning"
    PARTS = "scenario-parts"
    NEXT = "scenario-next"
    CASE = "scenario-case"
    SUPPOSED = "scenario-supposed"


def finding_line(explanation: Explanation, units: Units) -> Component:
    return html.Div(_said(*finding(explanation, units)), id=ScenarioIds.FINDING)


def candidates_card(explanation: Explanation, units: Units, export: Component) -> Component:
    head = ["Span", "Opened by", "Readings", f"X = [{', '.join(explanation.names)}]", "Symptom", "Test", "Outcome"]
    rows = [_candidate_row(each, explanation, units) for each in explanation.candidates[-_MOST_ROWS:]]
    about = "Each change in the conditions X opens one. It is kept if its symptom differs from the one before, at 5%."
    if len(rows) < len(explanation.candidates):
        about += f" These are the latest {len(rows)} of {len(explanation.candidates):,}."
    return card("Candidate scenarios", plain_table(head, rows, style="candidates"), about=about, aside=export)


def retrieval_card(explanation: Explanation, fleet_id: int, units: Units) -> Component:
    about = "Its symptom is the first forecast, and gives way to the scenario's own readings."
    if (found := explanation.retrieval) is None:
        why = (
            "No change of conditions opened this scenario" if len(explanation.spans) == 1 else "No stored case applied"
        )
        own = symptom_text(explanation.progression, explanation.noise_sd, units)
        text = html.P(f"{why}, so the forecast rests on its own readings: {own}.", className="retrieved")
        return card("Retrieved case", text, about=about)
    case = found.case
    match = "It met the same conditions." if found.exact else "No case met the same conditions: this is the nearest."
    source: list[Child] = [
        dcc.Link(case.asset, href=href("/asset", fleet=fleet_id, asset=case.asset)),
        f", {period_text(case.start, case.end, units)}: {counted(case.readings, 'reading')} under"
        f" X = {vector_text(case.vector)}, {conditions_text(case.vector, explanation.names)}. {match}",
    ]
    shares = [
        ("The case, for this asset (Bs)", found.reused, percent(found.weight)),
        ("Its own readings (Bp)", explanation.progression, percent(1 - found.weight)),
        ("The blend that is forecast (B)", explanation.symptom, ""),
    ]
    rows = [[name, symptom_text(symptom, explanation.noise_sd, units), share] for name, symptom, share in shares]
    table = plain_table(["Source", "Symptom", "Weight"], rows, style="figures")
    return card("Retrieved case", html.P(source, className="retrieved"), table, about=about)


def parts_card(explanation: Explanation, units: Units) -> Component:
    seasons = f"Seasons last {units.duration(explanation.period, 3)}." if explanation.period else "No seasons."
    steps = "" if explanation.parts.steps.any() else " No steps."
    noise = (
        f"Noise σ {units.level(explanation.noise_sd, 2)}, correlation {round(explanation.correlation, 2) + 0.0:.2f}."
    )
    chart = graph(parts_chart(explanation, units), "The trend, seasons, steps and noise", 370, ScenarioIds.PARTS)
    return card("Parts of the series", chart, about=f"{seasons}{steps} {noise}")


def family_risk(forecasts: Mapping[str, Forecast], explanation: Explanation, units: Units) -> list[Component]:
    """Of an asset and then its sisters, over the time that so many of the asset's readings usually take."""
    (asset, own), *sisters = forecasts.items()
    spans = {units.readings(count): count * explanation.spacing for count in READINGS_AHEAD}
    curves = risk_chart(own, units, max(fan_reach(own), *spans.values()), asset, dict(sisters))
    head = ["Within the next", *(f"{readings} ({units.duration(span)})" for readings, span in spans.items())]
    rows = [
        [name, *(percent(forecast.chance_within(span)) or "–" for span in spans.values())]
        for name, forecast in forecasts.items()
    ]
    if explanation.plain:
        rows.insert(1, [f"{asset}, by the plain sum", *map(percent, explanation.plain.chances)])
    chart = graph(curves, "The chance of failure over time, beside that of any sister", 250, AssetIds.RISK)
    about = "The plain sum is the study's: it takes the trend, noise and limit as known, and each reading alone."
    return [chart, plain_table(head, rows, style="figures chances"), html.P(about, className="hint")]


def next_reading_card(explanation: Explanation, units: Units) -> Component | None:
    if (plain := explanation.plain) is None:
        return None
    chart = next_reading_chart(plain, explanation.noise_sd, units)
    about = (
        f"It is expected at {units.level(plain.next_level, 4)}, with σ {units.level(explanation.noise_sd, 2)}. "
        f"The share past the limit is {percent(plain.chances[0])}."
    )
    drawn = graph(chart, "The density of the next reading, against the limit", 300, ScenarioIds.NEXT)
    return card("The next reading", drawn, about=about)


def what_if_card(cases: Sequence[Case], explanation: Explanation, units: Units) -> Component:
    about = "The forecast if the asset entered a stored scenario at its last reading."
    if not cases:
        return card("What if", html.P("The fleet has no other stored scenario.", className="hint nothing"), about=about)
    options = {case.key: case_text(case, explanation.names, units) for case in cases}
    choice = field("Stored scenario", picker(ScenarioIds.CASE, options, cases[0].key))
    holder = html.Div(html.P("Forecasting…", className="hint"), id=ScenarioIds.SUPPOSED, className="awaited")
    return card("What if", holder, about=about, aside=choice, style="what-if")


def supposed_outcome(
    record: Record, supposed: Forecast, actual: Forecast, settings: ForecastSettings, units: Units
) -> list[Component]:
    answer, doubt = asset_answer(supposed, settings.interval_level, units)
    count = READINGS_AHEAD[-1]
    if ahead := count * supposed.explanation.spacing if supposed.explanation else 0.0:
        chance, usual = (percent(each.chance_within(ahead)) for each in (supposed, actual))
        doubt = f"The chance of failure within {units.readings(count)} would be {chance}; as it stands, it is {usual}."
    fan = graph(fan_chart(record, supposed, settings, units), "The forecast under the stored scenario", 270)
    curves = risk_chart(
        supposed, units, max(fan_reach(supposed), ahead), "Under that scenario", {"As it stands": actual}
    )
    risk = graph(curves, "The chance of failure under the stored scenario, and as it stands", 270)
    return [_said(f"{answer}.", doubt), html.Div([fan, risk], className="pair two")]


def _said(sentence: str, aside: str) -> Component:
    return html.P([html.Strong(sentence), " ", html.Span(aside)], className="finding")


def _candidate_row(candidate: Candidate, explanation: Explanation, units: Units) -> list[Child]:
    test: Child = "–" if candidate.outcome == "first" else "too few readings"
    if verdict := candidate.verdict:
        chance = "p < 0.001" if verdict.p_value < 0.001 else f"p = {verdict.p_value:.3f}"
        against = f", against {verdict.sister}" if verdict.sister else ""
        test = html.Span([statistic_text(verdict), html.Span(chance + against, className="hint")], className="test")
    return [
        period_text(candidate.start, candidate.end, units),
        candidate.cause,
        f"{candidate.readings:,}",
        vector_text(candidate.vector),
        symptom_text(candidate.symptom, explanation.noise_sd, units),
        test,
        badge(_OUTCOMES[candidate.outcome], candidate.outcome),
    ]
