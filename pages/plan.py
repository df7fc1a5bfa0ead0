"""Plan: what do we replace when, and how many spares do we need?"""

from functools import partial
from typing import Any

import dash
from dash import Input, Output, State, callback, html
from dash.development.base_component import Component

from components.common.headlines import headline
from components.common.ids import PlanningIds, ShellIds
from components.common.shell import export_links, fleet_context, heading, href, report_link
from components.common.widgets import notice, progress
from components.fleet.filters import filter_bar
from components.plan.cards import jobs_card, policy_card, policy_result, terms_card, timing_cards
from pages._shared.actions import action
from pages._shared.context import Content, Query, fleet_at, fleet_page, workspace
from pages._shared.record import track_record
from pages._shared.view import filters_of, terms_at, view_at
from pages._shared.waiting import finished
from prognostics.core.errors import InputError
from prognostics.planning.plan import Plan
from prognostics.presentation.plan_words import assumptions, plan_answer
from prognostics.workspace.open_fleet import OpenFleet
from prognostics.workspace.report import ASSUMED_COSTS, costs_are_assumed
from prognostics.workspace.view import NOTHING_TO_REPLAY

dash.register_page(__name__, path="/plan", name="Plan", title="Plan · Wearline", order=0.5)


def layout(**query: str) -> Component:
    return fleet_page(__name__, query, _content)


def _content(fleet: OpenFleet, query: Query) -> Content:
    view = view_at(fleet, {**query, "within": ""}, finished)
    stored, time_format = fleet.stored, view.time_format
    context, filters = fleet_context(stored.name, stored.simulated), filter_bar(fleet.groupings, view.only, view.search)
    try:
        plan = view.plan(terms_at(view, query))
    except InputError as error:
        typed = _as_typed(view.plan(view.terms({"jobs_per_week": 0})), query)
        parts = [
            heading(context, headline("There is no plan on these terms", str(error))),
            terms_card(typed, time_format),
        ]
        return {**typed, **filters_of(view)}, [*parts, filters]
    address = {"fleet": str(stored.id), **(typed := _as_typed(plan, query)), **filters_of(view)}
    export = partial(export_links, address)
    return address, [
        heading(context, [*headline(*plan_answer(plan, time_format)), track_record()], report_link(address)),
        notice(ASSUMED_COSTS, "warning") if costs_are_assumed(view, plan.settings) else None,
        terms_card(typed, time_format),
        filters,
        html.Div(timing_cards(plan, view.level, time_format), className="pair two"),
        jobs_card(plan, time_format, lambda asset: href("/asset", fleet=stored.id, asset=asset), export("plan")),
        policy_card(export("policies") if fleet.has_failures else html.Span()),
        html.P(assumptions(plan, view.typical_life, time_format), className="hint"),
    ]


def _as_typed(plan: Plan, query: Query) -> dict[str, str]:
    values = plan.settings.model_dump() | {"horizon": plan.horizon}
    return {name: query.get(name) or ("" if value is None else f"{value:.12g}") for name, value in values.items()}


@callback(
    Output(PlanningIds.POLICY, "children"),
    Output(PlanningIds.POLL, "disabled"),
    Input(PlanningIds.POLL, "n_intervals"),
    State(ShellIds.ADDRESS, "data"),
)
def show_policies(_ticks: int | None, address: dict[str, Any]) -> tuple[Any, bool]:
    try:
        view = view_at(fleet_at(address), address)
        if (job := view.reviews()) is None:
            return html.P(NOTHING_TO_REPLAY, className="hint nothing"), True
        job.wait(0.2)
        if job.running:
            return progress(job.share, job.stage or "Fitting without each asset"), False
        return policy_result(view.policies(terms_at(view, address)), view.fleet.units), True
    except InputError as error:
        return notice(str(error), "error"), True


@callback(Input(PlanningIds.SAVE, "n_clicks"), State(ShellIds.ADDRESS, "data"), prevent_initial_call=True)
@action
def save_terms(_clicks: int, address: dict[str, Any]) -> str:
    fleet = fleet_at(address)
    details = fleet.stored.details.model_copy(update={"plan": terms_at(view_at(fleet, address), address)})
    workspace().describe_fleet(fleet.stored.id, fleet.stored.name, details)
    return "The plan and the report now start from these terms."
