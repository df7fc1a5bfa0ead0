"""Asset: what has it done, when will it fail, and why do we think so?"""

from typing import Any

import dash
from dash import Input, Output, State, callback, dcc, html, no_update
from dash.development.base_component import Component

from components.asset_facts import asset_facts, deadline_box, notes_list, time_to_deadline
from components.charts.base import graph
from components.charts.checks import trail_chart
from components.charts.estimates import rate_chart
from components.charts.fan import fan_chart
from components.charts.lives import risk_chart
from components.evidence import model_shares, sensor_shares
from components.ids import Asset, Shell
from components.scenario_cards import candidates_card, family_risk, finding_line, parts_card, retrieval_card
from components.sentences import asset_answer, headline, standing_notices, status_badge
from components.shell import export_links, fleet_context, heading, href
from components.units import Units, percent
from components.widgets import badge, card, link_button
from pages._context import Content, Query, asset_picker, chosen_asset, fleet_at, fleet_page, units_of
from pages._logbook import logbook_cards
from pages._record import track_record
from pages._scenario import register_callbacks, what_if, with_sisters
from pages._waiting import finished
from prognostics.errors import InputError
from prognostics.evaluation.choice import find_model
from prognostics.models.forecast import Forecast
from prognostics.workspace.open_fleet import OpenFleet

dash.register_page(__name__, path="/asset", name="Asset", title="Asset · Wearline", order=1)
register_callbacks()


def layout(**query: str) -> Component:
    return fleet_page(__name__, query, _content)


def _content(fleet: OpenFleet, query: Query) -> Content:
    stored, units, asset = fleet.stored, units_of(fleet), chosen_asset(fleet, query)
    finished(fleet.training(stored.settings(asset)))
    standing, settings = fleet.standing(asset), stored.settings(asset)
    record, forecast, level = standing.record, standing.forecast, settings.interval_level
    story, alerted = forecast.story, standing.running and standing.alerted
    fan = graph(fan_chart(record, forecast, settings, units), "Readings, estimated level and forecast", 430, Asset.FAN)
    badges = [status_badge(forecast), badge("Past the alert", "alert") if alerted else None]
    cards = [
        _risk_card(fleet, asset, forecast),
        *(
            [parts_card(story, units), retrieval_card(story, stored.id, units)]
            if story
            else _estimate_cards(forecast, level, units)
        ),
        card(
            "How the forecast has moved",
            html.Div(html.P("Replaying…", className="hint"), id=Asset.TRAIL, className="awaited"),
            dcc.Interval(Asset.TRAIL_POLL, interval=1000),
            about="Made again at earlier readings, by a fit that never saw this asset.",
        ),
        what_if(fleet, asset, story) if story and forecast.fan else None,
        *logbook_cards(fleet, standing),
    ]
    return {"asset": asset}, [
        heading(
            [*fleet_context(stored.name, stored.simulated), html.Strong(asset), *badges],
            [
                *headline(*asset_answer(forecast, level, units)),
                finding_line(story, units) if story else None,
                track_record(),
            ],
            asset_picker(fleet, asset),
            link_button("Tune this forecast", href("/tune", fleet=stored.id, asset=asset)),
        ),
        *standing_notices(standing, fleet.calendar, level, units),
        card("Readings and forecast", fan, notes_list(forecast), about=find_model(forecast.model).caveat),
        asset_facts(record, forecast, settings, units),
        candidates_card(story, units, export_links({"fleet": stored.id, "asset": asset}, "scenarios"))
        if story
        else None,
        html.Div(cards, className="pair two"),
    ]


def _risk_card(fleet: OpenFleet, asset: str, forecast: Forecast) -> Component:
    units = units_of(fleet)
    if forecast.story and forecast.fan:
        risk = family_risk(with_sisters(fleet, asset, forecast.story), forecast.story, units)
    else:
        risk = [graph(risk_chart(forecast, units), "The chance of failure over time", 270, Asset.RISK)]
    deadline = deadline_box(forecast, fleet.usual_horizon, units)
    return card("Chance of failure", *risk, about="Given that it ran at its last reading.", aside=deadline)


def _estimate_cards(forecast: Forecast, level: float, units: Units) -> list[Component | None]:
    rate = graph(rate_chart(forecast, level, units), "The estimated rate over time", 270, Asset.RATE)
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


@callback(Output(Asset.CHANCE, "children"), Input(Asset.BY, "value"), State(Shell.ADDRESS, "data"))
def show_chance(deadline: str | None, address: dict[str, Any]) -> Component:
    try:
        fleet = fleet_at(address)
        within = time_to_deadline(deadline, fleet.record(address["asset"]), units_of(fleet))
    except InputError as error:
        return html.Span(str(error), className="hint")
    return html.Strong(percent(fleet.forecast(address["asset"], within).chance_within(within)))


@callback(
    Output(Asset.TRAIL, "children"),
    Output(Asset.TRAIL_POLL, "disabled"),
    Input(Asset.TRAIL_POLL, "n_intervals"),
    State(Shell.ADDRESS, "data"),
)
def show_trail(_ticks: int | None, address: dict[str, Any]) -> tuple[Any, bool]:
    try:
        fleet, asset = fleet_at(address), address["asset"]
        job = fleet.trailing(asset)
        job.wait(0.3)
        if job.running:
            return no_update, False
        chart = trail_chart(job.outcome(), fleet.stored.settings(asset).interval_level, units_of(fleet))
    except InputError as error:
        return html.Span(str(error), className="hint"), True
    return graph(chart, "The predicted time of failure, by when it was predicted", 250), True
