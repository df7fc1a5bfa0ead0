"""The Overview's two lists: the fleets, and the most urgent assets of them all."""

from collections.abc import Sequence

from dash import dcc, html
from dash.development.base_component import Component

from components.common.shell import href
from components.common.widgets import Child, badge, card, plain_table
from prognostics.planning.asset_risk import Urgency
from prognostics.planning.digest import MOST_FAILED, FleetLine, most_urgent
from prognostics.presentation.overview_words import (
    ABOUT_FLEETS,
    COUNTED,
    FLEET_COLUMNS,
    URGENT_COLUMNS,
    fleet_cells,
    urgent_cells,
)


def fleets_card(lines: Sequence[FleetLine]) -> Component:
    table = plain_table(["Fleet", *FLEET_COLUMNS], [_fleet_row(line) for line in lines], style="figures whole stacks")
    return card("Fleets", table, about=ABOUT_FLEETS, style="fleet-lines")


def urgent_card(lines: Sequence[FleetLine]) -> Component:
    rows: list[list[Child]] = []
    for line, asset in most_urgent(lines):
        name, fleet, site, urgency, *rest = urgent_cells(line, asset)
        link = dcc.Link(name, href=href("/asset", fleet=line.id, asset=name))
        rows.append([link, fleet, site, badge(urgency, asset.urgency), *rest])
    table = plain_table(URGENT_COLUMNS, rows, "No asset is at Act or Watch.", "whole stacks")
    return card(
        "The most urgent assets",
        table,
        about=f"Of all fleets together, with at most {MOST_FAILED} that have newly failed.",
        style="urgent-lines",
    )


def _fleet_row(line: FleetLine) -> list[Child]:
    *counts, expected, cost, overdue, record, age = fleet_cells(line)
    state = line.fault or ("" if line.current else "Being updated" if line.digest else "Being forecast")
    remark = " · ".join(filter(None, ["Simulated data" if line.simulated else "", state]))
    name = html.Div(
        [dcc.Link(line.name, href=href("/", fleet=line.id)), html.Div(remark, className="hint") if remark else None]
    )
    if line.digest is None:
        return [name, *fleet_cells(line)]

    def count(urgency: Urgency, text: str) -> Child:
        if not line.count(urgency) or urgency is Urgency.LOW:
            return text
        return dcc.Link(text, href=href("/", fleet=line.id, show=urgency), className=f"badge tone-{urgency}")

    return [
        name,
        *map(count, COUNTED, counts),
        expected,
        cost,
        dcc.Link(overdue, href=href("/plan", fleet=line.id), className="badge tone-act") if line.overdue else overdue,
        html.Span(badge(record, line.record[1]), title=line.record[2]) if line.record else record,
        badge(age, "stale") if line.stopped else age,
    ]
