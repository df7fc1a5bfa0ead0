"""The Backtest page's parts: the ranking, its two charts, and the progress of a run."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from components.charts.checks import accuracy_chart, coverage_chart
from components.common.graph import graph
from components.common.ids import member
from components.common.widgets import action_button, badge, card
from prognostics.core.wording import listed, rounded
from prognostics.evaluation.backtest import AGE_ONLY, Backtest
from prognostics.evaluation.outcomes import TrackRecord
from prognostics.fleet.replay.combined import COMBINED
from prognostics.models.registry import any_model
from prognostics.presentation.result_tables import ranking_table
from prognostics.presentation.units import Units
from prognostics.presentation.words.notes import note_text

_COLUMNS = {
    "Model": "",
    "Error (CRPS)": "Error of the whole distribution, in percent of a typical life. Lower is better.",
    "Coverage": "How often the interval held the truth. It should match the stated level.",
    "Width": "Of the interval, in percent of a typical life.",
    "Relative accuracy": "One less the median's error as a share of the truth. Higher is better.",
    "Prognostic horizon": "How long before failure the median comes within a tenth of the life, and stays there.",
}


def model_label(name: str) -> str:
    return {AGE_ONLY: "Age alone", COMBINED: "All limits together"}.get(name) or any_model(name).label


def verdict(backtest: Backtest, adopted: str, level: float, changing: Sequence[str]) -> tuple[str, str]:
    """`changing` are the conditions that the model goes by, and that change in service."""
    record, best = backtest.record(adopted, level), ranking_table(backtest, level).iloc[0]
    if not record.cases:
        refusal = backtest.by_age[adopted].refusal
        return str(record), note_text(refusal) if refusal else ""
    state = "fails its own backtest: do not rely on its intervals" if record.fails else "is in use"
    state += f". {record.defeat.removesuffix('.')}" if record.defeat else ""
    leader = "It" if best["model"] == adopted else f"“{model_label(best['model'])}”"
    subject, compared = f"The model “{model_label(adopted)}”", f"{leader} has the lowest error."
    if adopted == COMBINED:
        subject, compared = "The forecast by all limits together", "To compare models, pick one indicator."
    excuse = f"A forecast assumes that {listed(changing)} will stay as it is, so a later change counts as a miss."
    sentences = [f"{subject} {state}.", excuse if record.fails and changing else "", compared, record.caveat]
    return str(record), " ".join(filter(None, sentences))


def adopted_warning(record: TrackRecord) -> str:
    """Empty for a model that can be relied on."""
    faults = list(filter(None, ["Its intervals failed this backtest." if record.fails else "", record.defeat]))
    return " ".join([*faults, "Do not rely on its forecasts."]) if faults else ""


def progress_card(share: float, model: str) -> Component:
    stage = f"Replaying: {model_label(model)}" if model else "Starting"
    bar = html.Progress(value=f"{share:.3f}", max=1, title="Progress of the backtest", className="wide")
    return card(f"{stage}… {share:.0%}", bar, about="Each past asset is forecast by a fit that never saw it.")


def report(
    backtest: Backtest,
    adopted: str,
    shown: str,
    level: float,
    units: Units,
    leads: Sequence[float],
    link: Callable[[str], str],
    export: Component,
) -> list[Component]:
    rows = [_row(row, adopted, shown, units, link) for row in ranking_table(backtest, level).to_dict("records")]
    head = html.Thead(
        html.Tr([*(html.Th(name, title=about, scope="col") for name, about in _COLUMNS.items()), html.Td()])
    )
    glossary = html.Dl([part for name, about in _COLUMNS.items() if about for part in (html.Dt(name), html.Dd(about))])
    compared = [(model_label(name), backtest.by_age[name]) for name in dict.fromkeys([shown, AGE_ONLY])]
    accuracy = graph(
        accuracy_chart(backtest.by_age[shown], level, units),
        "Forecast against true remaining life",
        330,
        "backtest-accuracy",
    )
    coverage = graph(coverage_chart(compared), "Stated against measured coverage", 330, "backtest-coverage")
    charts = [
        card(
            f"{model_label(shown)}: forecast against truth",
            accuracy,
            about="Each past forecast, with its interval. Above the line is too hopeful; a triangle is off the chart.",
        ),
        card(
            "Do the intervals mean what they say?",
            coverage,
            about="Below the dashed line, the intervals held less often than they promised.",
        ),
    ]
    if shown in backtest.by_lead:
        chart = graph(
            accuracy_chart(backtest.by_lead[shown], level, units), "Forecasts at set times before failure", 330
        )
        about = f"At {'; '.join(rounded(lead, 6) for lead in leads)} {units.times}. The ranking does not use these."
        charts.append(card("At the times before failure that you gave", chart, about=about))
    ranking = card(
        "Models, best first",
        html.Div(html.Table([head, html.Tbody(rows)], className="ranking"), className="scrolls"),
        html.Details([html.Summary("What the columns mean"), glossary], className="glossary"),
        about="Each forecast used only what was known at its time. Click a model to chart it.",
        aside=export,
    )
    return [html.Div(charts, className="pair"), ranking]


def _row(row: dict[Any, Any], adopted: str, shown: str, units: Units, link: Callable[[str], str]) -> Component:
    name = row["model"]
    title = [dcc.Link(model_label(name), href=link(name)), html.Span(row["note"], className="hint")]
    if math.isnan(row["crps"]):
        figures = ["–"] * 5
    else:
        shares = (row[name] for name in ("coverage", "width", "relative_accuracy"))
        horizon = "–" if math.isnan(row["prognostic_horizon"]) else units.duration(row["prognostic_horizon"])
        figures = [f"{row['crps']:.1f}%", *("–" if math.isnan(each) else f"{each:.0f}%" for each in shares), horizon]
    if name == adopted:
        action = badge("In use", "unknown")
    elif name == AGE_ONLY or math.isnan(row["crps"]):
        action = html.Span("Baseline" if name == AGE_ONLY else "", className="hint")
    else:
        action = action_button(
            "Adopt", member("adopt", name), "small edits", title=f"Use {model_label(name)} for this fleet"
        )
    cells = [html.Th(title, scope="row"), *(html.Td(text) for text in figures), html.Td(action)]
    return html.Tr(cells, className="shown" if name == shown else "")
