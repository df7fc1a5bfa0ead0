"""The Overview's two lists: the fleets, and the most urgent assets of them all."""

from collections.abc import Sequence
from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from components.common.errors import in_page_words
from components.common.ids import OverviewIds
from components.common.shell import href
from components.common.widgets import Child, badge, card, plain_table
from components.fleet.attention import ATTENTION
from prognostics.planning.asset_risk import Urgency
from prognostics.planning.digest import MOST_FAILED, FleetLine, most_urgent
from prognostics.presentation.words.overview import (
    ABOUT_FLEETS,
    COUNTED,
    FLEET_COLUMNS,
    URGENT_COLUMNS,
    fleet_cells,
    urgent_cells,
)


def fleets_card(lines: Sequence[FleetLine]) -> Component:
    """assets/overview.js draws its table from the store."""
    holder = html.Div(id=OverviewIds.TABLE, className="listing", tabIndex=0)
    return card(
        "Fleets", holder, dcc.Store(OverviewIds.ROWS, data=fleet_rows(lines)), about=ABOUT_FLEETS, style="fleet-lines"
    )


def fleet_rows(lines: Sequence[FleetLine]) -> dict[str, Any]:
    return {"head": ["Fleet", *FLEET_COLUMNS], "rows": [_fleet_row(line) for line in lines], "style": "whole stacks"}


def urgent_card(lines: Sequence[FleetLine]) -> Component:
    rows: list[list[Child]] = []
    for line, asset in most_urgent(lines):
        name, fleet, site, urgency, *rest = urgent_cells(line, asset)
        link = dcc.Link(name, href=href("/asset", fleet=line.id, asset=name))
        rows.append([link, fleet, site, badge(urgency, asset.urgency), *rest])
    head = list(URGENT_COLUMNS)
    if not any(row[head.index("Site")] for row in rows):
        rows = [[cell for title, cell in zip(head, row, strict=True) if title != "Site"] for row in rows]
        head.remove("Site")
    table = plain_table(head, rows, "No asset is at Act or Watch.", "whole stacks")
    return card(
        "The most urgent assets",
        table,
        about=f"From all fleets. New failures come first, up to {MOST_FAILED} of them. Then they go by chance × cost.",
        style="urgent-lines",
    )


def _fleet_row(line: FleetLine) -> list[dict[str, str]]:
    cells = [{"text": text if line.digest else ""} for text in fleet_cells(line)]
    *counts, attention, _expected, _cost, overdue, record, age = cells
    for urgency, count in zip(COUNTED, counts, strict=True):
        if line.count(urgency) and urgency is not Urgency.LOW:
            count |= {"link": href("/", fleet=line.id, show=urgency), "tone": urgency.value}
    if line.attention:
        attention |= {"link": href("/", fleet=line.id, show=ATTENTION), "tone": "alert"}
    if line.overdue:
        overdue |= {"link": href("/plan", fleet=line.id), "tone": "act"}
    if line.record and not (line.digest and line.digest.lacks_limit):
        record |= {"tone": line.record[1], "title": line.record[2]}
    if line.stopped:
        age["tone"] = "stale"
    state = in_page_words(line.fault) or ("" if line.current else "Being updated" if line.digest else "Being forecast")
    remark = " · ".join(filter(None, ["Simulated data" if line.simulated else "", state]))
    return [{"text": line.name, "link": href("/", fleet=line.id), "remark": remark}, *cells]
