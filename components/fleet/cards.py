"""The Fleet page's cards: what is coming, for whom, where, and what has changed."""

from collections.abc import Callable, Mapping, Sequence

from dash import dcc, html
from dash.development.base_component import Component

from components.charts.fleet import MOST_WINDOWS, coming_chart, windows_chart
from components.common.graph import graph
from components.common.ids import FleetIds
from components.common.shell import in_address
from components.common.widgets import Child, card, field, picker, plain_table, row
from components.fleet.attention import acknowledgement
from prognostics.planning.asset_risk import AssetRisk, Urgency, soonest
from prognostics.planning.changes import Acknowledgement, Change
from prognostics.planning.counts import INDEPENDENCE, PERIODS, FailuresByPeriod, Group
from prognostics.planning.levels import MOST_GROUPS, Groupings
from prognostics.presentation.time_format import TimeFormat
from prognostics.presentation.words.forecast import (
    causes_text,
    changes_summary,
    count_range,
    count_text,
    expected_text,
    move_text,
)

_MOST_CHANGES = 100


def coming_card(
    coming: FailuresByPeriod, period: str | None, level: float, time_format: TimeFormat, export: Component
) -> Component:
    chart = graph(coming_chart(coming, level, time_format), "Expected failures in each period", 290, FleetIds.COMING)
    choice = period and field("Period", picker(in_address("by"), {name: f"By {name}" for name in PERIODS}, period))
    last = coming.so_far[-1]
    total = f"Expect {count_text(last, level)} in these {time_format.span(coming.ends[-1])}. {INDEPENDENCE}"
    return card("Failures to come", chart, html.P(total, className="hint"), aside=row(choice, export, style="tools"))


def windows_card(asset_risks: Sequence[AssetRisk], level: float, time_format: TimeFormat) -> Component:
    chart = windows_chart(soonest(asset_risks, MOST_WINDOWS), level, time_format)
    about = f"The most urgent running assets. Each bar is a {level:g}% interval."
    return card("Failure windows", graph(chart, "When each may fail", 320, FleetIds.WINDOWS), about=about)


def groups_card(
    groups: Sequence[Group], offered: Groupings, name: str, level: float, link: Callable[[str], str], export: Component
) -> Component:
    rows: list[list[Child]] = [
        [
            dcc.Link(group.name, href=link(group.name)) if group.name else "Not given",
            expected_text(group.failures.expected),
            count_range(group.failures),
            *(f"{n:,}" for n in (group.running, group.urgencies[Urgency.ACT], group.urgencies[Urgency.WATCH])),
        ]
        for group in groups[:MOST_GROUPS]
    ]
    head = [name.capitalize(), "Expected failures", f"{level:g}% interval", "Running", "Act", "Watch"]
    choice = field("Group by", picker(in_address("group"), {each: f"By {each}" for each in offered}, name))
    table = plain_table(head, rows, "No asset matches the filters.", "figures")
    cut = f" The first {MOST_GROUPS} of {len(groups):,} are listed." if len(groups) > MOST_GROUPS else ""
    return card(f"Risk by {name}", table, about=f"Within the horizon.{cut}", aside=row(choice, export, style="tools"))


def changes_card(
    changes: Sequence[Change],
    since: str,
    seen: Mapping[str, Acknowledgement],
    link: Callable[[str], str],
    export: Component,
) -> Component:
    rows: list[list[Child]] = [
        [
            dcc.Link(change.asset, href=link(change.asset)),
            html.Div([move_text(change), html.Div(causes_text(change.causes), className="hint")]),
            acknowledgement(change.asset, seen.get(change.asset)) if change.needs_a_look else None,
        ]
        for change in changes[:_MOST_CHANGES]
    ]
    cut = f" The first {_MOST_CHANGES} are listed." if len(changes) > _MOST_CHANGES else ""
    return card(
        "What changed",
        html.P(changes_summary(changes) + cut, className="verdict"),
        plain_table(["Asset", "Change, and why", ""], rows) if rows else None,
        about=since,
        aside=export if rows else None,
        style="changes",
    )
