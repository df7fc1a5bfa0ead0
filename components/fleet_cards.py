"""The Fleet page's cards: what is coming, for whom, where, and what has changed."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence

from dash import dcc, html
from dash.development.base_component import Component

from components.ahead import Ahead
from components.charts.base import graph
from components.charts.fleet import MOST_WINDOWS, coming_chart, windows_chart
from components.ids import Fleet, member
from components.sentences import signed
from components.shell import in_address
from components.widgets import Child, badge, button, card, field, picker, plain_table, row
from prognostics.fleet.changes import Acknowledgement, Concern
from prognostics.fleet.groups import Group, Groupings
from prognostics.fleet.risk import INDEPENDENCE, PERIODS, Coming
from prognostics.fleet.standing import Standing, Urgency, soonest

CONCERNS = {
    Concern.FAILED: ("Newly failed", "failed"),
    Concern.URGENT: ("Newly urgent", "act"),
    Concern.WEARING: ("Newly wearing", "watch"),
    Concern.STALE: ("Gone stale", "stale"),
}
_MOST_CHANGES = 30


def coming_card(coming: Coming, period: str | None, level: float, ahead: Ahead, export: Component) -> Component:
    chart = graph(coming_chart(coming, level, ahead), "Expected failures in each period", 290, Fleet.COMING)
    choice = period and field("Period", picker(in_address("by"), {name: f"By {name}" for name in PERIODS}, period))
    last = coming.so_far[-1]
    total = f"In all: {last.expected:,.1f}, with {level:g}% from {last.low:,} to {last.high:,}. {INDEPENDENCE}"
    return card("Failures to come", chart, html.P(total, className="hint"), aside=row(choice, export, style="tools"))


def windows_card(standings: Sequence[Standing], level: float, ahead: Ahead) -> Component:
    chart = windows_chart(soonest(standings, MOST_WINDOWS), level, ahead)
    about = f"The most urgent running assets. Each bar is a {level:g}% interval."
    return card("Failure windows", graph(chart, "When each may fail", 320, Fleet.WINDOWS), about=about)


def groups_card(
    groups: Sequence[Group], offered: Groupings, name: str, level: float, link: Callable[[str], str], export: Component
) -> Component:
    rows: list[list[Child]] = [
        [
            dcc.Link(group.name, href=link(group.name)) if group.name else "Not given",
            f"{group.failures.expected:,.1f}",
            f"{group.failures.low:,} to {group.failures.high:,}",
            *(f"{n:,}" for n in (group.running, group.urgencies[Urgency.ACT], group.urgencies[Urgency.WATCH])),
        ]
        for group in groups
    ]
    head = [name.capitalize(), "Expected failures", f"{level:g}% interval", "Running", "Act", "Watch"]
    choice = field("Group by", picker(in_address("group"), {each: f"By {each}" for each in offered}, name))
    table = plain_table(head, rows, "No asset matches the filters.", "figures")
    return card(f"Risk by {name}", table, about="Within the horizon.", aside=row(choice, export, style="tools"))


def changes_summary(changes: Mapping[str, Sequence[Concern]]) -> str:
    counts = Counter(concern for own in changes.values() for concern in own)
    parts = [f"{counts[concern]:,} {label.lower()}" for concern, (label, _) in CONCERNS.items() if counts[concern]]
    return f"{', '.join(parts)}." if parts else "Nothing has got worse."


def changes_card(
    changes: Mapping[str, Sequence[Concern]],
    seen: Mapping[str, Acknowledgement],
    link: Callable[[str], str],
    export: Component,
) -> Component:
    def response(asset: str) -> Child:
        if asset not in seen:
            return button("Acknowledge", member("seen", asset), "quiet edits")
        return html.Span(
            [badge("Acknowledged", "low"), " ", seen[asset].note], title=signed(seen[asset].at, seen[asset].by)
        )

    rows: list[list[Child]] = [
        [dcc.Link(asset, href=link(asset)), row(*(badge(*CONCERNS[each]) for each in own)), response(asset)]
        for asset, own in list(changes.items())[:_MOST_CHANGES]
    ]
    about = changes_summary(changes) + f" The first {_MOST_CHANGES} are listed." * (len(changes) > _MOST_CHANGES)
    table = plain_table(["Asset", "What changed", ""], rows) if rows else None
    return card("Since the last import", table, about=about, aside=export if rows else None)
