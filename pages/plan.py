"""Plan: what do we replace when, and how many spares do we need?"""

from functools import partial
from typing import Any

import dash
from dash import Input, Output, State, callback, html
from dash.development.base_component import Component

from components.fleet_filters import filter_bar
from components.ids import Planning, Shell
from components.plan_cards import jobs_card, policy_card, policy_result, terms_card, timing_cards
from components.plan_words import assumptions, plan_answer
from components.sentences import headline
from components.shell import export_links, fleet_context, heading, href, report_link
from components.widgets import notice, progress
from pages._actions import action
from pages._context import Content, Query, fleet_at, fleet_page, units_of, workspace
from pages._record import track_record
from pages._report import ASSUMED_COSTS, costs_are_assumed
from pages._view import ahead_of, filters_of, terms_at, view_at
from pages._waiting import finished
from prognostics.errors import InputError
from prognostics.fleet.plan import Plan
from prognostics.workspace.open_fleet import OpenFleet
from prognostics.workspace.view import NOTHING_TO_REPLAY

dash.register_page(__name__, path="/plan", name="Plan", title="Plan · Wearline", order=0.5)


def layout(**query: str) -> Component:
    return fleet_page(__name__, query, _content)


def _content(fleet: OpenFleet, query: Query) -> Content:
    stored, ahead, view = fleet.stored, ahead_of(fleet), view_at(fleet, {**query, "within": ""}, finished)
    context, filters = fleet_context(stored.name, stored.simulated), filter_bar(fleet.groupings, view.only, view.search)
    try:
        plan = view.plan(terms_at(view, query))
    except InputError as error:
        typed = _as_typed(view.plan(view.terms({"jobs_per_week": 0})), query)
        parts = [heading(context, headline("There is no plan on these terms", str(error))), terms_card(typed, ahead)]
        return {**typed, **filters_of(view)}, [*parts, filters]
    address = {"fleet": str(stored.id), **(typed := _as_typed(plan, query)), **filters_of(view)}
    export = partial(export_links, address)
    return address, [
        heading(context, [*headline(*plan_answer(plan, ahead)), track_record()], report_link(address)),
        notice(ASSUMED_COSTS, "warning") if costs_are_assumed(view, plan.settings) else None,
        terms_card(typed, ahead),
        filters,
        html.Div(timing_cards(plan, view.level, ahead), className="pair two"),
        jobs_card(plan, ahead, lambda asset: href("/asset", fleet=stored.id, asset=asset), export("plan")),
        policy_card(export("policies") if fleet.forecaster.knowledge.failures else html.Span()),
        html.P(assumptions(plan, view.typical_life, ahead), className="hint"),
    ]


def _as_typed(plan: Plan, query: Query) -> dict[str, str]:
    values = plan.settings.model_dump() | {"horizon": plan.horizon}
    return {name: query.get(name) or ("" if value is None else f"{value:.12g}") for name, value in values.items()}


@callback(
    Output(Planning.POLICY, "children"),
    Output(Planning.POLL, "disabled"),
    Input(Planning.POLL, "n_intervals"),
    State(Shell.ADDRESS, "data"),
)
def show_policies(_ticks: int | None, address: dict[str, Any]) -> tuple[Any, bool]:
    try:
        view = view_at(fleet_at(address), address)
        if (job := view.reviews()) is None:
            return html.P(NOTHING_TO_REPLAY, className="hint nothing"), True
        job.wait(0.2)
        if job.running:
            return progress(job.share, job.stage or "Fitting without each asset"), False
        return policy_result(view.policies(terms_at(view, address)), units_of(view.fleet)), True
    except InputError as error:
        return notice(str(error), "error"), True


@callback(Input(Planning.SAVE, "n_clicks"), State(Shell.ADDRESS, "data"), prevent_initial_call=True)
@action
def save_terms(_clicks: int, address: dict[str, Any]) -> str:
    fleet = fleet_at(address)
    details = fleet.stored.details.model_copy(update={"plan": terms_at(view_at(fleet, address), address)})
    workspace().describe_fleet(fleet.stored.id, fleet.stored.name, details)
    return "The plan and the report now start from these terms."
