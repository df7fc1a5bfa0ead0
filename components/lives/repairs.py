"""The Life data page for machines that are repaired."""

from collections.abc import Callable

import numpy as np
from dash import dcc, html
from dash.development.base_component import Component

from components.common.graph import graph
from components.common.ids import LivesIds
from components.common.shell import in_address
from components.common.widgets import Child, action_button, card, fact, plain_table, row, switch
from prognostics.models.repairs.study import RepairStudy
from prognostics.presentation.life_data.words import TEXTBOOK_DIGITS, age_text, range_text
from prognostics.presentation.repairs.chart import cumulative_chart
from prognostics.presentation.repairs.tables import repair_figures
from prognostics.presentation.repairs.words import trend_text

_LABELS = {
    "time_between_failures": "Time between failures, now",
    "shape": "Power law: shape",
    "scale": "Power law: scale",
}
_MOST_LISTED = 10


def renewal_choice(chosen: str, *, is_in_force: bool) -> Component:
    """Whether Fleet and Plan go by the same."""
    choice = switch(
        in_address("renews"), "A repair leaves a machine", {"no": "As old as it was", "yes": "As new"}, chosen
    )
    save = action_button("Use this for Fleet and Plan", LivesIds.SAVE_RENEWS, "edits")
    return row(choice, None if is_in_force else save, style="filters life-choices")


def repair_cards(study: RepairStudy, level: float, link: Callable[[str], str], export: Component) -> list[Child]:
    figures, unit = repair_figures(study, level), study.log.unit

    def figure(name: str) -> Component:
        estimate, low, high = np.ravel(figures.loc[name]).tolist()
        return fact(
            _LABELS[name],
            age_text(estimate, "" if name == "shape" else unit, TEXTBOOK_DIGITS),
            f"{level:g}%: {range_text(low, high, TEXTBOOK_DIGITS - 1)}",
        )

    trend = fact("Trend", study.trend.verdict.capitalize(), trend_text(study))
    chart = graph(cumulative_chart(study, level), "The failures so far, by age", 380)
    about = "A curve that bends upward means that failures come more and more often. The shape is then above 1."
    return [
        html.Div([trend, *map(figure, _LABELS)], className="facts"),
        card("Failures by age (mean cumulative function)", chart, about=about, aside=export),
        _worst_card(study, link) if len(study.log.machines) > 1 else None,
    ]


def _worst_card(study: RepairStudy, link: Callable[[str], str]) -> Component:
    log = study.log
    machines = log.machines.assign(failures=log.counts, next=study.law.recurrences.quantiles(0.5))
    worst = machines[machines["running"]].nsmallest(_MOST_LISTED, "next")[["asset", "end", "failures", "next"]]
    rows: list[list[Child]] = [
        [dcc.Link(asset, href=link(asset)), age_text(max(age, 0), log.unit), f"{count:,}", age_text(wait, log.unit)]
        for asset, age, count, wait in worst.itertuples(index=False)
    ]
    table = plain_table(
        ["Machine", "Age", "Failures", "Median time to the next"], rows, "None is in service.", "figures"
    )
    return card("Likeliest to fail next", table)
