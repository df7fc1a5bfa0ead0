"""Asset: what has it done, when will it fail, and why do we think so?"""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from typing import Any

import dash
from dash import Input, Output, State, callback, html
from dash.development.base_component import Component

from components.asset.by_age import age_facts
from components.asset.changes import watch_notices, watched_facts
from components.asset.facts import asset_facts, deadline_box, motion_line, notes_list, time_to_deadline
from components.asset.scenario_cards import (
    candidates_card,
    family_risk,
    finding_line,
    next_reading_card,
    parts_card,
    retrieval_card,
)
from components.asset.what_if import causes_text, chart_switches
from components.charts.checks import trail_chart
from components.charts.lives import fan_reach, risk_chart
from components.charts.preview import preview_chart
from components.common.errors import in_page_words
from components.common.evidence import members_card, sensor_shares
from components.common.graph import graph
from components.common.headlines import headline, risk_notices, urgency_badge, urgency_reason
from components.common.ids import AssetIds, ShellIds, member
from components.common.issued import predictions_card
from components.common.shell import export_links, fleet_context, heading, href
from components.common.widgets import Child, awaited, badge, card, folded, link_button, notice
from components.fleet.attention import no_limit_notice
from pages._asset import changes, logbook, machine, scenario, what_if
from pages._asset.logbook import logbook_cards
from pages._server.access import whole_workspace
from pages._shared.context import (
    Content,
    Query,
    asset_picker,
    cache,
    chosen_asset,
    fleet_at_once,
    fleet_page,
    mode_at,
    workspace,
)
from pages._shared.live import Question
from pages._shared.polling import SOON, UNCHANGED, Update, polled
from pages._shared.record import track_record
from pages._shared.waiting import updating
from prognostics.core.data.forecast import Forecast
from prognostics.core.errors import InputError
from prognostics.core.typed import typed_number
from prognostics.fleet.fitting import STANDING_IN
from prognostics.models.registry import any_model
from prognostics.planning.asset_risk import AssetRisk
from prognostics.presentation.charts.changes import readings_chart
from prognostics.presentation.charts.fan import fan_chart
from prognostics.presentation.units import Units, percent
from prognostics.presentation.words.forecast import asset_answer, share_sentence, signed
from prognostics.presentation.words.machines import hand_warning
from prognostics.presentation.words.members import disagreement
from prognostics.presentation.words.plan import order_text
from prognostics.presentation.words.watching import watched_answer
from prognostics.workspace.background.jobs import Job
from prognostics.workspace.db.stored_fleet import StoredFleet
from prognostics.workspace.issuing.archive import latest_issue
from prognostics.workspace.issuing.history import predictions_of
from prognostics.workspace.issuing.issuer import with_newest_log
from prognostics.workspace.opened.open_fleet import OpenFleet
from prognostics.workspace.opened.open_mode import OpenMode
from prognostics.workspace.opened.opening import open_meanwhile
from prognostics.workspace.stored.work_orders import work_of

dash.register_page(__name__, path="/asset", name="Asset", title="Asset · Wearline", order=1)
logbook.register_callbacks()
scenario.register_callbacks()
what_if.register_callbacks()


def layout(**query: str) -> Component:
    return fleet_page(__name__, query, _content, _meanwhile)


def _meanwhile(stored: StoredFleet, query: Query, fitting: Job[Any]) -> Content | None:
    """While the fleet model is fitted again: today's log under the last model, or else what was last issued."""
    if fleet := open_meanwhile(whole_workspace(), cache(), stored):
        address, (top, *rest) = _content(fleet, query)
        text = "This asset's readings and log are up to date. The fleet model is still learning from the change."
        return address, [top, updating(fitting, text), *rest]
    if (last := latest_issue(workspace(), stored.id)) is None or query.get("asset") not in last.by_asset:
        return None
    asset_risk = with_newest_log(last, whole_workspace(), cache(), stored).by_asset[query["asset"]]
    units = last.units(stored)
    answer = asset_answer(asset_risk.forecast, last.facts.level, units, asset_risk.lag)
    return {"asset": asset_risk.asset}, [
        heading(_context(stored, asset_risk, units), headline(*answer)),
        updating(fitting, f"This was issued on {signed(last.issued_at, '')} UTC. The charts are on their way."),
        predictions_card(predictions_of(workspace(), stored.id, asset_risk.asset), units),
    ]


def _content(fleet: OpenFleet, query: Query) -> Content:
    asset = chosen_asset(fleet, query)
    asset_risk = fleet.asset_risk(asset, _horizon(query))
    forecasts = fleet.forecasts(asset, asset_risk.lag + asset_risk.within)
    name, first = next(iter(forecasts.items()))
    mode, (log, notes, attributes) = OpenMode(fleet, name), logbook_cards(fleet, asset_risk, forecasts)
    cards = _measured_cards if name in fleet.stored.limits else _unmeasured_cards
    answer = _answer
    if name in fleet.stored.limits and fleet.spec.lacks_limit:
        answer, cards = _watched_answer, _watched_cards
    return {"asset": asset, "within": query.get("within")}, [
        *answer(mode, asset_risk, first),
        *cards(mode, asset_risk, forecasts, [log, notes]),
        folded("Attributes", attributes),
    ]


def _measured_cards(
    mode: OpenMode, asset_risk: AssetRisk, forecasts: Mapping[str, Forecast], entries: list[Component]
) -> list[Component | None]:
    """`mode` is the first of those that have `forecasts`."""
    fleet, asset, first = mode.fleet, asset_risk.asset, forecasts[mode.name]
    cards = [
        _risk_card(mode, asset_risk, list(forecasts.values())),
        next_reading_card(first.explanation, mode.units) if first.explanation else None,
        machine.inspection_card(fleet, asset_risk),
        what_if.lessons_card(mode, asset, first),
        *entries,
    ]
    return [
        *(_indicator_card(OpenMode(fleet, name), asset_risk, forecast) for name, forecast in forecasts.items()),
        asset_facts(asset_risk, mode.settings(asset), mode.units) if asset in mode.prepared.thresholds else None,
        machine.machine_card(fleet, asset),
        changes.rate_cards(mode, asset_risk, first) if changes.rate_matters(mode, asset_risk, first) else None,
        *changes.change_cards(mode, asset_risk, with_own=True),
        None if fleet.spec.several else members_card(first, mode.units, _lag(asset_risk, first)),
        html.Div([each for each in cards if each], className="pair two"),
        folded("How this forecast was made", *_workings(mode, asset_risk, first), id=AssetIds.WORKINGS),
    ]


def _watched_answer(mode: OpenMode, asset_risk: AssetRisk, forecast: Forecast) -> list[Component | None]:
    """For a fleet with no limit."""
    fleet, stored, units = mode.fleet, mode.fleet.stored, mode.units
    context = [*fleet_context(stored.name, stored.simulated), html.Strong(asset_risk.asset)]
    alerted = badge("Past the alert", "alert") if asset_risk.alerted else None
    return [
        heading(
            [*context, alerted, machine.machine_link(fleet, asset_risk.asset)],
            headline(*watched_answer(asset_risk, units)),
            asset_picker(fleet.records, asset_risk.asset),
        ),
        *risk_notices(asset_risk, fleet.calendar, fleet.level, units),
        *watch_notices(asset_risk, stored.leading.details.rate_limit, units, skip_first=True),
    ]


def _watched_cards(
    mode: OpenMode, asset_risk: AssetRisk, forecasts: Mapping[str, Forecast], entries: list[Component]
) -> list[Component | None]:
    record, units = mode.record(asset_risk.asset), mode.units
    forecast = changes.with_course(mode, record.asset, forecasts[mode.name])
    own = [each for each in asset_risk.watch.findings if not each.signal]
    chart = readings_chart(record.times, record.values, forecast.states, own, units, mode.settings().alert)
    remarks = notes_list(replace(forecast, notes=record.notes))
    return [
        card("Readings", graph(chart, "The readings, and their course", 380, AssetIds.FAN), remarks),
        watched_facts(asset_risk, record, units),
        *changes.change_cards(mode, asset_risk, with_own=False),
        changes.rate_cards(mode, asset_risk, forecast),
        no_limit_notice(mode.fleet.stored),
        html.Div(entries, className="pair two"),
    ]


def _unmeasured_cards(
    mode: OpenMode, asset_risk: AssetRisk, forecasts: Mapping[str, Forecast], entries: list[Component]
) -> list[Component | None]:
    """With no readings, the picture is the chance of failure."""
    fleet, forecast, units = mode.fleet, forecasts[mode.name], mode.units
    median, late = forecast.quantiles([0.5, 0.98]).tolist()
    chart = risk_chart(forecast, units, min(late, 3 * median))
    risk = graph(chart, "The chance of failure over time", 320, AssetIds.FAN)
    deadline = deadline_box(forecast, fleet.usual_horizon, units) if asset_risk.running else None
    earlier = predictions_of(workspace(), fleet.stored.id, asset_risk.asset)
    return [
        notice(STANDING_IN) if fleet.stored.readings else None,
        card("Chance of failure", risk, notes_list(forecast), about=any_model(forecast.model).caveat, aside=deadline),
        age_facts(asset_risk, fleet.level, units),
        machine.machine_card(fleet, asset_risk.asset),
        html.Div(entries, className="pair two"),
        folded("Earlier forecasts", predictions_card(earlier, units)),
    ]


def _answer(mode: OpenMode, asset_risk: AssetRisk, forecast: Forecast) -> list[Component | None]:
    """The heading, and the notices under it."""
    fleet, stored, units, asset = mode.fleet, mode.fleet.stored, mode.units, asset_risk.asset
    tune = link_button("Tune this forecast", href("/tune", fleet=stored.id, asset=asset))
    level, order = mode.settings(asset).interval_level, work_of(workspace(), stored.id).open.get(asset)
    return [
        heading(
            [*_context(stored, asset_risk, units), machine.machine_link(fleet, asset)],
            [
                *headline(*asset_answer(asset_risk.forecast, level, units, asset_risk.lag)),
                finding_line(forecast.explanation, units) if forecast.explanation else None,
                track_record(),
            ],
            asset_picker(fleet.records, asset),
            link_button("Open its job" if order else "Plan a job", href("/plan", fleet=stored.id, job=asset), "edits"),
            tune if mode.name in stored.limits else None,
        ),
        notice(order_text(order, fleet.calendar.working_day(date.today()))) if order else None,
        *risk_notices(asset_risk, fleet.calendar, level, units),
        notice(sooner, "warning") if (sooner := hand_warning(asset_risk, units)) else None,
        *watch_notices(asset_risk, stored.leading.details.rate_limit if asset_risk.running else None, fleet.units),
    ]


def _context(stored: StoredFleet, asset_risk: AssetRisk, units: Units) -> list[Child]:
    return [
        *fleet_context(stored.name, stored.simulated),
        html.Strong(asset_risk.asset),
        urgency_badge(asset_risk),
        urgency_reason(asset_risk, units),
        badge("Past the alert", "alert") if asset_risk.running and asset_risk.alerted else None,
    ]


def _indicator_card(mode: OpenMode, asset_risk: AssetRisk, forecast: Forecast) -> Component:
    """The first indicator's has the switches and the what-if sliders."""
    stored, several, asset, units = mode.fleet.stored, mode.fleet.spec.several, asset_risk.asset, mode.units
    record, settings = mode.record(asset), mode.settings(asset)
    if has_threshold := asset in mode.prepared.thresholds:
        chart = fan_chart(record, forecast, settings, units)
    else:
        chart = preview_chart(replace(mode.records, by_asset={asset: record}), None, units)
    title, about = "Readings and forecast", any_model(forecast.model).caveat
    if several:
        title, about = mode.name, share_sentence(mode.name, asset_risk, forecast, settings.interval_level, units)
    lag = _lag(asset_risk, forecast)
    warning = notice(apart, "warning") if (apart := disagreement(forecast, units, lag)) else None
    remarks = motion_line(forecast, units), notes_list(forecast)
    members = folded("Its views", each) if several and (each := members_card(forecast, units, lag)) else None
    if mode.name != stored.leading.name:
        tune = link_button("Tune", href("/tune", fleet=stored.id, asset=asset, indicator=mode.name), "small")
        fan = graph(chart, f"{mode.name}: readings and forecast", 260, member("further-fan", mode.name))
        return card(title, warning, fan, *remarks, members, about=about, aside=tune)
    fan = graph(chart, "Readings, estimated level and forecast", 260 if several else 430, AssetIds.FAN)
    controls = what_if.chart_controls(mode, asset, forecast) if has_threshold else None
    switches = controls and chart_switches(forecast)
    return card(title, warning, fan, controls, *remarks, members, about=about, aside=switches)


def _lag(asset_risk: AssetRisk, forecast: Forecast) -> float:
    """From one indicator's last reading to the fleet's today."""
    return asset_risk.lag + asset_risk.forecast.last_time - forecast.last_time


def _workings(mode: OpenMode, asset_risk: AssetRisk, forecast: Forecast) -> list[Component | None]:
    stored, units, explanation, asset = mode.fleet.stored, mode.units, forecast.explanation, asset_risk.asset
    trail = card(
        "How the forecast has moved",
        html.Div(awaited(AssetIds.TRAIL, html.P("Replaying…", className="hint")), className="awaited"),
        about="Made again at earlier readings, by a fit that never saw this asset.",
    )
    history = [predictions_card(predictions_of(workspace(), stored.id, asset), units), trail]
    if explanation is None:
        rate = (
            None if changes.rate_matters(mode, asset_risk, forecast) else changes.rate_cards(mode, asset_risk, forecast)
        )
        return [rate, html.Div([_drivers_card(forecast), *history], className="pair two")]
    cards = [parts_card(explanation, units), retrieval_card(explanation, stored.id, units), *history]
    if forecast.fan:
        cards.append(scenario.what_if(mode, asset, explanation))
    export = export_links({"fleet": stored.id, "asset": asset}, "scenarios")
    return [candidates_card(explanation, units, export), html.Div(cards, className="pair two")]


def _horizon(query: Query) -> float | None:
    """The Fleet page's, where its link carries one."""
    return typed_number(query["within"], "The horizon") if query.get("within") else None


def _risk_card(mode: OpenMode, asset_risk: AssetRisk, forecasts: list[Forecast]) -> Component:
    fleet, units, asset, forecast = mode.fleet, mode.units, asset_risk.asset, forecasts[0]
    if forecast.explanation and forecast.fan and not fleet.spec.several:
        risk = family_risk(scenario.with_sisters(mode, asset, forecast.explanation), forecast.explanation, units)
    else:
        risk = [
            graph(
                risk_chart(asset_risk.forecast, units, fan_reach(*forecasts)),
                "The chance of failure over time",
                270,
                AssetIds.RISK,
            )
        ]
    deadline = deadline_box(asset_risk.forecast, fleet.usual_horizon, units) if asset_risk.running else None
    return card("Chance of failure", *risk, about="How the chance grows if nothing is done.", aside=deadline)


def _drivers_card(forecast: Forecast) -> Component | None:
    about = "Each sensor's share in the change of remaining life, against its having stayed as new."
    return (
        card("Sensors that drive it", sensor_shares(forecast), about=about)
        if forecast.drivers and forecast.fan
        else None
    )


@callback(Output(AssetIds.CHANCE, "children"), Input(AssetIds.BY, "value"), State(ShellIds.ADDRESS, "data"))
def show_chance(deadline: str | None, address: dict[str, Any]) -> Component:
    try:
        fleet = fleet_at_once(address)
        within = time_to_deadline(deadline, fleet.asset_risk(address["asset"]).forecast.last_time, fleet.units)
    except InputError as error:
        return html.Span(in_page_words(error), className="hint")
    forecast = fleet.asset_risk(address["asset"], within).forecast
    return html.Span([html.Strong(percent(forecast.chance_within(within))), causes_text(forecast, within)])


@polled(AssetIds.TRAIL)
def show_trail(question: Question) -> Update:
    mode, asset = mode_at(question["address"]), question["address"]["asset"]
    (job := mode.trail(asset)).wait(0.3)
    if job.running:
        return Update(UNCHANGED, SOON)
    chart = trail_chart(job.outcome(), mode.settings(asset).interval_level, mode.units)
    return Update(graph(chart, "The predicted time of failure, by when it was predicted", 250))
