"""Compare: how do these assets wear, side by side?"""

import math
from typing import Any

import dash
from dash import Input, State, callback, dcc
from dash.development.base_component import Component

from components.charts.compare import MOST_COMPARED, compare_chart
from components.common.graph import graph
from components.common.headlines import headline, urgency_badge
from components.common.ids import ShellIds
from components.common.shell import fleet_context, heading, href, in_address
from components.common.widgets import Child, card, field, picker, plain_table, switch
from pages._shared.actions import go_to
from pages._shared.context import Content, Query, chosen_asset, fleet_page, indicator_picker
from prognostics.planning.asset_risk import AssetRisk
from prognostics.presentation.words.forecast import interval_text, life_text
from prognostics.workspace.issuing.archive import latest_issue
from prognostics.workspace.open_fleet import OpenFleet

dash.register_page(__name__, path="/compare", name="Compare", title="Compare · Wearline", order=8, picks_indicator=True)

_ASSETS = "compare-assets"
_BETWEEN = "\t"  # the names in an address; a name may hold a comma
_AT_FIRST = 4


def layout(**query: str) -> Component:
    return fleet_page(__name__, query, _content)


def _content(fleet: OpenFleet, query: Query) -> Content:
    stored, units, level = fleet.stored, fleet.units, fleet.settings().interval_level
    wanted = query["assets"].split(_BETWEEN) if query.get("assets") else _most_urgent(fleet, query)
    records = [fleet.record(asset) for asset in wanted[:MOST_COMPARED]]
    assets, by = [record.asset for record in records], "age" if query.get("by") == "age" else "time"
    ages = {asset: fleet.forecaster.fleet.age(asset) for asset in assets} if by == "age" else None
    chart = compare_chart(records, {asset: fleet.forecast(asset) for asset in assets}, ages, fleet.settings(), units)
    asset_risks = [fleet.asset_risk(asset) for asset in assets]

    def cells(each: AssetRisk) -> list[Child]:
        link = dcc.Link(each.asset, href=href("/asset", fleet=stored.id, asset=each.asset))
        if not each.running:
            return [link, urgency_badge(each), "–", "–"]
        life = life_text(each.interval(level)[1], each.forecast, units, each.lag)
        return [link, urgency_badge(each), life, interval_text(each.forecast, level, units, each.lag)]

    lives = {each.asset: each.interval(level)[1] for each in asset_risks if each.running}
    first = min(lives, key=lives.__getitem__, default=None)
    answer = f"Of these, {first} is likely to fail first" if first and math.isfinite(lives[first]) else "Side by side"
    ways = {"time": "Date" if units.clock.dates else "Time", "age": "Age of the part"}
    cut_short = f" Only the first {MOST_COMPARED} assets are shown." if len(wanted) > MOST_COMPARED else ""
    return {"asset": query.get("asset"), "assets": _BETWEEN.join(wanted), "by": by}, [
        heading(
            fleet_context(stored.name, stored.simulated),
            headline(answer, f"Pick up to {MOST_COMPARED} assets."),
            indicator_picker(stored),
            field("Assets", picker(_ASSETS, list(fleet.records.by_asset), wanted, multi=True)),
        ),
        card(
            "Readings and forecasts",
            graph(chart, "The readings of the chosen assets", 440, "compare-chart"),
            about=f"A dotted line is an asset's median forecast. The limit is the fleet's.{cut_short}",
            aside=switch(in_address("by"), "Draw by", ways, by),
        ),
        card(
            "Life left",
            plain_table(["Asset", "Urgency", "Median", f"{level:g}% interval"], [cells(each) for each in asset_risks]),
        ),
    ]


def _most_urgent(fleet: OpenFleet, query: Query) -> list[str]:
    """After the asset that the user came from."""
    issue = latest_issue(fleet.workspace, fleet.stored.id)
    running = (each.asset for each in issue.asset_risks if each.running) if issue else fleet.records.by_asset
    known = (asset for asset in running if asset in fleet.records.by_asset)
    return list(dict.fromkeys([chosen_asset(fleet, query), *known]))[:_AT_FIRST]


@callback(Input(_ASSETS, "value"), State(ShellIds.ADDRESS, "data"), prevent_initial_call=True)
def follow_assets(assets: list[str], address: dict[str, Any]) -> None:
    if assets and _BETWEEN.join(assets) != address["assets"]:
        go_to(href("/compare", **address | {"assets": _BETWEEN.join(assets)}))
