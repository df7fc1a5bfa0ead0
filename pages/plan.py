"""Plan: what do we order and replace when, and what is done?"""

import math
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
from components.plan.cards import budget_card, policy_card, policy_result, reviews_card, terms_card, timing_cards
from components.plan.work import closed_card, job_form, jobs_card, parts_card
from pages._fleet import work
from pages._shared.actions import action, on_press
from pages._shared.context import Content, Query, workspace
from pages._shared.record import track_record
from pages._shared.view import as_asked, filters_of, issued_page, terms_at, view_at
from prognostics.core.errors import InputError
from prognostics.planning.plan import Plan
from prognostics.presentation.words.plan import assumptions, plan_answer, plan_warnings
from prognostics.workspace.managing.report import ASSUMED_COSTS, costs_are_assumed
from prognostics.workspace.managing.view import NOTHING_TO_REPLAY, FleetView
from prognostics.workspace.managing.work_actions import WorkActions

dash.register_page(__name__, path="/plan", name="Plan", title="Plan · Wearline", order=0.5)
work.register_callbacks()


def layout(**query: str) -> Component:
    return issued_page(__name__, query, _content)


def _content(view: FleetView, query: Query) -> Content:
    view = as_asked(view, {**query, "within": ""})
    stored, time_format = view.stored, view.time_format
    context = fleet_context(stored.name, stored.simulated)
    filters = filter_bar(view.issue.groupings, view.only, view.search)
    try:
        plan = view.plan(terms_at(view, query))
    except InputError as error:
        typed = _as_typed(view.plan(view.terms({"jobs_per_week": 0})), query)
        parts = [
            heading(context, headline("There is no plan on these terms", str(error))),
            terms_card(typed, time_format),
        ]
        return {**typed, **filters_of(view)}, [*parts, filters]
    typed = _as_typed(plan, query)
    address = {"fleet": str(stored.id), **typed, **filters_of(view)}
    export = partial(export_links, address)

    def asset_link(asset: str) -> str:
        return href("/asset", fleet=stored.id, asset=asset)

    def form_link(asset: str) -> str:
        return href("/plan", **address, job=asset)

    calendar_file = html.A(
        "Calendar", href=href("/_wearline/jobs.ics", **address), download="", className="button quiet"
    )
    has_dates = view.calendar.dated or any(order.booked_for for order in view.work.open.values())
    files = html.Div([calendar_file if has_dates else None, export("jobs")], className="export")
    return {**address, "job": query.get("job")}, [
        heading(context, [*headline(*plan_answer(plan, time_format)), track_record()], report_link(address)),
        notice(ASSUMED_COSTS, "warning") if costs_are_assumed(view, plan.settings) else None,
        notice(" ".join(warnings), "warning") if (warnings := plan_warnings(plan)) else None,
        _job_form(view, plan, query["job"], href("/plan", **address)) if query.get("job") else None,
        terms_card(typed, time_format),
        filters,
        jobs_card(plan, time_format, asset_link, form_link, files),
        html.Div([parts_card(plan, view.work), budget_card(plan, time_format, export("budget"))], className="pair two"),
        html.Div(timing_cards(plan, view.level, time_format), className="pair two"),
        closed_card(view.work, view.units, asset_link),
        reviews_card(plan, time_format, asset_link, form_link, export("plan")),
        policy_card(export("policies") if view.has_failures else html.Span()) if view.stored.readings else None,
        html.P(assumptions(plan, view.typical_life, time_format), className="hint"),
    ]


def _job_form(view: FleetView, plan: Plan, asset: str, close: str) -> Component:
    actions, job, when = WorkActions(workspace(), view, plan.settings), plan.job_of(asset), view.time_format.when
    try:
        order = actions.order_of(asset)
    except InputError as error:
        return notice(str(error), "error")
    advice = "The plan proposes no day for it."
    if job and math.isfinite(job.replace_in):
        advice = f"Best day: {when(job.replace_in)}. Its part can be there: {when(job.part_in)}."
    return job_form(order, job, advice, view.units.as_typed(actions.usual_done_time(asset)), view.units, close)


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
        view = view_at(address)
        if (job := view.reviews()) is None:
            return html.P(NOTHING_TO_REPLAY, className="hint nothing"), True
        job.wait(0.2)
        if job.running:
            return progress(job.share, job.stage or "Fitting without each asset"), False
        return policy_result(view.policies(terms_at(view, address)), view.units), True
    except InputError as error:
        return notice(str(error), "error"), True


@on_press(PlanningIds.SAVE)
@action
def save_terms(_clicks: int, address: dict[str, Any]) -> str:
    view = view_at(address)
    details = view.stored.details.model_copy(update={"plan": terms_at(view, address)})
    workspace().describe_fleet(view.stored.id, view.stored.name, details)
    return "The plan and the report now start from these terms."
