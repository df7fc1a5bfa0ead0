"""Asset: what has it done, when will it fail, and why do we think so?"""

from dataclasses import replace
from typing import Any

import dash
from dash import Input, Output, State, callback, dcc, html, no_update
from dash.development.base_component import Component

from components.asset.facts import asset_facts, deadline_box, notes_list, time_to_deadline
from components.asset.scenario_cards import candidates_card, family_risk, finding_line, parts_card, retrieval_card
from components.charts.checks import trail_chart
from components.charts.lives import risk_chart
from components.charts.preview import preview_chart
from components.common.evidence import model_shares, sensor_shares
from components.common.graph import graph
from components.common.headlines import headline, risk_notices, status_badge
from components.common.ids import AssetIds, ShellIds
from components.common.shell import export_links, fleet_context, heading, href
from components.common.widgets import badge, card, link_button
from pages._shared.context import Content, Query, asset_picker, chosen_asset, fleet_at, fleet_page
from pages._shared.logbook import logbook_cards
from pages._shared.record import track_record
from pages._shared.scenario import register_callbacks, what_if, with_sisters
from prognostics.core.data.forecast import Forecast
from prognostics.core.errors import InputError
from prognostics.models.registry import find_model
from prognostics.presentation.estimate_charts import rate_chart
from prognostics.presentation.fan_chart import fan_chart
from prognostics.presentation.sentences import asset_answer
from prognostics.presentation.units import Units, percent
from prognostics.workspace.open_fleet import OpenFleet

dash.register_page(__name__, path="/asset", name="Asset", title="Asset · Wearline", order=1)
register_callbacks()


def layout(**query: str) -> Component:
    return fleet_page(__name__, query, _content)


def _content(fleet: OpenFleet, query: Query) -> Content:
    stored, units, asset = fleet.stored, fleet.units, chosen_asset(fleet, query)
    asset_risk, settings = fleet.asset_risk(asset), fleet.settings(asset)
    record, forecast, level = (
        asset_risk.record,
        fleet.forecast(asset, asset_risk.lag + asset_risk.within),
        settings.interval_level,
    )
    explanation, alerted = forecast.explanation, asset_risk.running and asset_risk.alerted
    if has_threshold := asset in fleet.forecaster.fleet.thresholds:
        chart = fan_chart(record, forecast, settings, units)
    else:
        chart = preview_chart(replace(fleet.records, by_asset={asset: record}), None, units)
    fan = graph(chart, "Readings, estimated level and forecast", 430, AssetIds.FAN)
    badges = [status_badge(forecast), badge("Past the alert", "alert") if alerted else None]
    cards = [
        _risk_card(fleet, asset, forecast),
        *(
            [parts_card(explanation, units), retrieval_card(explanation, stored.id, units)]
            if explanation
            else _estimate_cards(forecast, level, units)
        ),
        card(
            "How the forecast has moved",
            html.Div(html.P("Replaying…", className="hint"), id=AssetIds.TRAIL, className="awaited"),
            dcc.Interval(AssetIds.TRAIL_POLL, interval=1000),
            about="Made again at earlier readings, by a fit that never saw this asset.",
        ),
        what_if(fleet, asset, explanation) if explanation and forecast.fan else None,
        *logbook_cards(fleet, asset_risk, forecast),
    ]
    return {"asset": asset}, [
        heading(
            [*fleet_context(stored.name, stored.simulated), html.Strong(asset), *badges],
            [
                *headline(*asset_answer(forecast, level, units)),
                finding_line(explanation, units) if explanation else None,
                track_record(),
            ],
            asset_picker(fleet, asset),
            link_button("Tune this forecast", href("/tune", fleet=stored.id, asset=asset)),
        ),
        *risk_notices(asset_risk, fleet.calendar, level, units),
        card("Readings and forecast", fan, notes_list(forecast), about=find_model(forecast.model).caveat),
        asset_facts(record, forecast, settings, units) if has_threshold else None,
        candidates_card(explanation, units, export_links({"fleet": stored.id, "asset": asset}, "scenarios"))
        if explanation
        else None,
        html.Div(cards, className="pair two"),
    ]


def _risk_card(fleet: OpenFleet, asset: str, forecast: Forecast) -> Component:
    units = fleet.units
    if forecast.explanation and forecast.fan:
        risk = family_risk(with_sisters(fleet, asset, forecast.explanation), forecast.explanation, units)
    else:
        risk = [graph(risk_chart(forecast, units), "The chance of failure over time", 270, AssetIds.RISK)]
    deadline = deadline_box(forecast, fleet.usual_horizon, units)
    return card("Chance of failure", *risk, about="Given that it ran at its last reading.", aside=deadline)


def _estimate_cards(forecast: Forecast, level: float, units: Units) -> list[Component | None]:
    rate = graph(rate_chart(forecast, level, units), "The estimated rate over time", 270, AssetIds.RATE)
    driving = "Each sensor's share in the change of remaining life, against its having stayed as new."
    return [
        card("Sensors that drive it", sensor_shares(forecast), about=driving)
        if forecast.drivers and forecast.fan
        else None,
        card("Rate of change", rate, about="As estimated at each reading, from the readings up to it."),
        card("What it rests on", model_shares(forecast), about="Each model's share in this forecast.")
        if forecast.fan
        else None,
    ]


@callback(Output(AssetIds.CHANCE, "children"), Input(AssetIds.BY, "value"), State(ShellIds.ADDRESS, "data"))
def show_chance(deadline: str | None, address: dict[str, Any]) -> Component:
    try:
        fleet = fleet_at(address)
        within = time_to_deadline(deadline, fleet.record(address["asset"]), fleet.units)
    except InputError as error:
        return html.Span(str(error), className="hint")
    return html.Strong(percent(fleet.forecast(address["asset"], within).chance_within(within)))


@callback(
    Output(AssetIds.TRAIL, "children"),
    Output(AssetIds.TRAIL_POLL, "disabled"),
    Input(AssetIds.TRAIL_POLL, "n_intervals"),
    State(ShellIds.ADDRESS, "data"),
)
def show_trail(_ticks: int | None, address: dict[str, Any]) -> tuple[Any, bool]:
    try:
        fleet, asset = fleet_at(address), address["asset"]
        job = fleet.trail(asset)
        job.wait(0.3)
        if job.running:
            return no_update, False
        chart = trail_chart(job.outcome(), fleet.settings(asset).interval_level, fleet.units)
    except InputError as error:
        return html.Span(str(error), className="hint"), True
    return graph(chart, "The predicted time of failure, by when it was predicted", 250), True
