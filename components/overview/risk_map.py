"""The Overview's picture: where the risk lies and when, how it has moved, and machines that span fleets."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from components.common.ids import OverviewIds
from components.common.shell import filtered, href
from components.common.widgets import Child, badge, card, link_button, plain_table
from prognostics.planning.digest import FleetLine
from prognostics.planning.machine_risk import JoinedMachine
from prognostics.presentation.risk_map import ABOUT_MAP, MapRow, RiskMap, trend_text
from prognostics.presentation.words.forecast import URGENCY_LABELS, date_text, expected_text
from prognostics.presentation.words.machines import ABOUT_JOINED, JOINED_COLUMNS, joined_cells, most_urgent_joined

INSIDE = "in"  # in the Overview's address: the fleet that the map has gone down into
_MOST_JOINED = 30


def map_card(risk_map: RiskMap, trend: Child, inside: FleetLine | None, only: Mapping[str, str]) -> Component:
    """assets/overview.js draws it from the store."""
    cut = f" The first {len(risk_map.rows)} are shown, and {risk_map.left_out:,} are not." if risk_map.left_out else ""
    return card(
        "Where the risk lies, and when",
        _way_back(inside, only) if inside else None,
        html.Div(id=OverviewIds.MAP, className="listing", tabIndex=0),
        dcc.Store(OverviewIds.MAP_ROWS, data=map_rows(risk_map)),
        html.P(ABOUT_MAP + cut, className="hint footnote"),
        html.Div(trend, id=OverviewIds.TREND),
        about="Click a row to go down a level.",
        aside=link_button("Open on Fleet", href("/", fleet=inside.id, **filtered(only)), "small") if inside else None,
        style="risk-map",
    )


def map_rows(risk_map: RiskMap) -> dict[str, Any]:
    def cells(row: MapRow) -> list[dict[str, object]]:
        if row.only is None:
            link = href("/asset", fleet=row.fleet_id, asset=row.name)
        else:
            link = _level_link(row.fleet_id, row.only)
        figures: list[dict[str, object]] = [{"text": text} for text in row.cells]
        for cell, shade in zip(figures[1:], row.shades, strict=False):
            cell["shade"] = shade
        return [{"text": row.name, "link": link, "remark": row.remark}, *figures]

    return {"head": risk_map.columns, "rows": list(map(cells, risk_map.rows)), "style": "heat"}


def trend_line(totals: Mapping[date, float]) -> Component:
    tallest = max(totals.values(), default=0.0) or 1.0
    bars = [
        html.Span(
            style={"height": f"{max(100 * total / tallest, 3):.0f}%"},
            title=f"Week of {date_text(monday)}: {expected_text(total)}",
        )
        for monday, total in totals.items()
    ]
    marks: dict[str, Any] = {"aria-label": "The expected failures that were issued in each week"}
    chart = html.Div(bars, className="weeks", role="img", **marks) if len(bars) > 1 else None
    return html.Div([chart, html.P(trend_text(totals))], className="risk-trend")


def joined_card(joined: Sequence[JoinedMachine], lines: Sequence[FleetLine]) -> Component | None:
    names = {line.id: line.name + (" (simulated)" if line.simulated else "") for line in lines}

    def cells(machine: JoinedMachine) -> list[Child]:
        name, urgency, *middle, _ = joined_cells(machine, lines)
        fleets = [
            html.Div(
                dcc.Link(
                    f"{names.get(id)}: {URGENCY_LABELS[own.urgency][0]}",
                    href=href("/", fleet=id, **filtered(own.machine.attributes)),
                )
            )
            for id, own in machine.by_fleet.items()
        ]
        return [name, badge(urgency, machine.urgency.value), *middle, html.Div(fleets)]

    if not joined:
        return None
    cut = f" The first {_MOST_JOINED} of {len(joined):,} are listed." if len(joined) > _MOST_JOINED else ""
    rows = list(map(cells, most_urgent_joined(joined, lines)[:_MOST_JOINED]))
    table = plain_table(JOINED_COLUMNS, rows, style="stacks")
    return card("Machines across fleets", table, about=ABOUT_JOINED + cut, style="joined")


def _level_link(fleet_id: int, only: Mapping[str, str]) -> str:
    return href("/overview", **{INSIDE: fleet_id}, **filtered(only))


def _way_back(line: FleetLine, only: Mapping[str, str]) -> Component:
    steps = list(only.items())
    trail = [("All fleets", href("/overview")), (line.name, _level_link(line.id, {}))]
    trail += [(text, _level_link(line.id, dict(steps[: place + 1]))) for place, (_, text) in enumerate(steps)]
    *above, (here, _) = trail
    simulated = badge("Simulated data", "simulated") if line.simulated else None
    links = [dcc.Link(text, href=link) for text, link in above]
    return html.Div([*links, html.Strong(here), simulated], className="way-back")
