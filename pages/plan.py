"""Plan: what do we order and replace when, and what is done?"""

from functools import partial

import dash
from dash import html
from dash.development.base_component import Component

from components.common.errors import in_page_words
from components.common.headlines import headline
from components.common.ids import PlanningIds
from components.common.shell import export_links, fleet_context, heading, href, report_link
from components.common.widgets import notice, progress
from components.fleet.attention import no_limit_notice
from components.fleet.filters import filter_bar
from components.plan.cards import budget_card, policy_card, policy_result, reviews_card, terms_card, timing_cards
from components.plan.stops import stops_card
from components.plan.work import closed_card, inspections_card, jobs_card, parts_card
from pages._fleet.work import FORMS, form_card
from pages._shared.actions import Done, Press, action
from pages._shared.context import Content, Query, workspace
from pages._shared.live import Question
from pages._shared.polling import SOON, Update, polled
from pages._shared.record import track_record
from pages._shared.view import as_asked, filters_of, issued_page, terms_at, view_at
from prognostics.core.errors import InputError
from prognostics.planning.plan import LIFTED_BY_NOUGHT, Plan, PlanSettings
from prognostics.presentation.words.plan import assumptions, plan_answer, plan_warnings
from prognostics.workspace.managing.report import ASSUMED_COSTS, costs_are_assumed
from prognostics.workspace.managing.view import NOTHING_TO_REPLAY, FleetView

dash.register_page(__name__, path="/plan", name="Plan", title="Plan · Wearline", order=0.5)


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
            heading(context, headline("There is no plan on these terms", in_page_words(error))),
            terms_card(typed, time_format),
        ]
        return {**typed, **filters_of(view)}, [*parts, filters]
    typed = _as_typed(plan, query)
    address = {"fleet": str(stored.id), **typed, **filters_of(view)}
    export = partial(export_links, address)

    def asset_link(asset: str) -> str:
        return href("/asset", fleet=stored.id, asset=asset)

    def form_link(name: str, form: str = "job") -> str:
        return href("/plan", **address, **{form: name})

    calendar_file = html.A(
        "Calendar", href=href("/_wearline/jobs.ics", **address), download="", className="button quiet"
    )
    has_dates = view.calendar.dated or any(order.booked_for for order in view.work.every_open)
    files = html.Div([calendar_file if has_dates else None, export("jobs")], className="export")
    budget = budget_card(plan, time_format, export("budget"))
    has_stock = plan.takes_parts or view.work.on_hand or view.work.on_order
    return {**address, **{form: query.get(form) for form in FORMS}}, [
        heading(context, [*headline(*plan_answer(plan, time_format)), track_record()], report_link(address)),
        no_limit_notice(stored) if view.issue.facts.lacks_limit else None,
        notice(ASSUMED_COSTS, "warning") if costs_are_assumed(view, plan.settings) else None,
        notice(" ".join(warnings), "warning") if (warnings := plan_warnings(plan)) else None,
        form_card(view, plan, query, href("/plan", **address)),
        terms_card(typed, time_format),
        filters,
        jobs_card(plan, time_format, asset_link, form_link, files, view.issue.machine_of),
        inspections_card(plan, time_format, asset_link, partial(form_link, form="inspect")),
        stops_card(plan.stops(view.issue.machine_of), time_format, partial(form_link, form="stop")),
        html.Div([parts_card(plan, view.work), budget], className="pair two") if has_stock else budget,
        html.Div(timing_cards(plan, view.level, time_format), className="pair two"),
        closed_card(view.work, view.units, asset_link),
        reviews_card(plan, time_format, asset_link, form_link, export("plan")),
        policy_card(export("policies") if view.has_failures else html.Span()) if view.stored.readings else None,
        html.P(assumptions(plan, view.typical_life, time_format), className="hint"),
    ]


def _as_typed(plan: Plan, query: Query) -> dict[str, str]:
    values = plan.settings.model_dump() | {"horizon": plan.horizon}
    texts = {name: f"{value:.12g}" if isinstance(value, int | float) else value or "" for name, value in values.items()}
    typed = {name: query.get(name) or text for name, text in texts.items()}
    return typed | {name: "" for name in LIFTED_BY_NOUGHT if typed[name] == "0"}


@polled(PlanningIds.POLICY)
def show_policies(question: Question) -> Update:
    view = view_at(question["address"])
    if (job := view.reviews()) is None:
        return Update(html.P(NOTHING_TO_REPLAY, className="hint nothing"))
    job.wait(0.2)
    if job.running:
        return Update(progress(job.share, job.stage or "Fitting without each asset"), SOON)
    return Update(policy_result(view.policies(terms_at(view, question["address"])), view.units))


@action(PlanningIds.SAVE)
def save_terms(press: Press) -> Done:
    address = press.address | press.texts("address")
    for name, control in PlanSettings.controls().items():
        if address.get(name) == "" and PlanSettings.model_fields[name].default is not None:
            raise InputError(f"{control.label} is missing. Type a number, and save again.")
    view = view_at(address)
    plan = view.plan(terms_at(view, address))  # terms that give no plan are not saved
    details = view.stored.details.model_copy(update={"plan": plan.settings})
    workspace().describe_fleet(view.stored.id, view.stored.name, details)
    return Done("The plan and the report now start from these terms.", href("/plan", **address))
