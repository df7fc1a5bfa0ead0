"""Compare: how do these assets wear, side by side?"""

import math
from typing import Any

import dash
from dash import Input, State, callback, dcc, set_props
from dash.development.base_component import Component

from components.charts.compare import MOST_COMPARED, compare_chart
from components.common.graph import graph
from components.common.headlines import headline, urgency_badge
from components.common.ids import ShellIds
from components.common.shell import fleet_context, heading, href, in_address
from components.common.widgets import Child, card, field, picker, plain_table, switch
from pages._shared.context import Content, Query, chosen_asset, fleet_page, indicator_in_address, indicator_picker
from prognostics.planning.asset_risk import AssetRisk
from prognostics.presentation.words.forecast import interval_text, life_text
from prognostics.workspace.issuing.archive import latest_issue
from prognostics.workspace.opened.open_fleet import OpenFleet
from prognostics.workspace.opened.open_mode import OpenMode

dash.register_page(__name__, path="/compare", name="Compare", title="Compare · Wearline", order=8)

_ASSETS = "compare-assets"
_BETWEEN = "\t"  # the names in an address; a name may hold a comma
_AT_FIRST = 4


def layout(**query: str) -> Component:
    return fleet_page(__name__, query, _content)


def _content(fleet: OpenFleet, query: Query) -> Content:
    mode = OpenMode.of(fleet, query.get("indicator"))
    stored, units, level = fleet.stored, mode.units, fleet.level
    wanted = query["assets"].split(_BETWEEN) if query.get("assets") else _most_urgent(mode, query)
    records = [mode.record(asset) for asset in wanted[:MOST_COMPARED]]
    assets, by = [record.asset for record in records], "age" if query.get("by") == "age" else "time"
    ages = {asset: mode.spec.age(fleet.data, asset) for asset in assets} if by == "age" else None
    chart = compare_chart(records, {asset: mode.forecast(asset) for asset in assets}, ages, mode.settings(), units)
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
    return {"asset": query.get("asset"), "assets": _BETWEEN.join(wanted), "by": by, **indicator_in_address(mode)}, [
        heading(
            fleet_context(stored.name, stored.simulated),
            headline(answer, f"Pick up to {MOST_COMPARED} assets."),
            indicator_picker(mode),
            field("Assets", picker(_ASSETS, list(mode.records.by_asset), wanted, multi=True)),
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


def _most_urgent(mode: OpenMode, query: Query) -> list[str]:
    """After the asset that the user came from."""
    issue = latest_issue(mode.fleet.workspace, mode.fleet.stored.id)
    running = (each.asset for each in issue.asset_risks if each.running) if issue else mode.records.by_asset
    wanted = dict.fromkeys([chosen_asset(mode.fleet, query, mode.records), *running])
    return [asset for asset in wanted if asset in mode.records.by_asset][:_AT_FIRST]


@callback(Input(_ASSETS, "value"), State(ShellIds.ADDRESS, "data"), prevent_initial_call=True)
def follow_assets(assets: list[str], address: dict[str, Any]) -> None:
    if assets and _BETWEEN.join(assets) != address["assets"]:
        set_props(ShellIds.URL, {"href": href("/compare", **address | {"assets": _BETWEEN.join(assets)})})
