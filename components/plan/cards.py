"""The Plan page's cards."""

from collections.abc import Mapping, Sequence

from dash import dcc, html
from dash.development.base_component import Component

from components.charts.fleet import MOST_WINDOWS, windows_chart, workload_chart
from components.common.graph import graph
from components.common.ids import PlanningIds
from components.common.shell import in_address
from components.common.widgets import (
    Child,
    action_button,
    awaited,
    card,
    field,
    link_button,
    plain_table,
    row,
    text_box,
)
from components.plan.work import Link
from prognostics.planning.budget import budget_of
from prognostics.planning.plan import Plan, PlanSettings, ReplacementJob
from prognostics.planning.policy import Policy
from prognostics.presentation.time_format import TimeFormat
from prognostics.presentation.units import Units
from prognostics.presentation.words.plan import (
    POLICY_COLUMNS,
    budget_cells,
    budget_columns,
    limit_cost,
    policy_cells,
    policy_verdict,
    review_cells,
    review_columns,
)

_MOST_LISTED = 100
_IF_EMPTY = {
    "jobs_per_week": "No limit",
    "horizon": "The usual",
    "inspect_risk": "Half the life",
    "inspect_every": "No limit",
    "currency": "None",
}


def terms_card(typed: Mapping[str, str], time_format: TimeFormat) -> Component:
    times = f" ({time_format.units.times})"
    suffixes = {"lead_time": times, "horizon": times, "inspect_every": times, "service_level": " (%)"}
    boxes = [
        field(
            control.label + suffixes.get(name, ""),
            text_box(
                in_address(name),
                typed[name],
                debounce=True,
                inputMode="text" if control.scale == "text" else "decimal",
                placeholder=_IF_EMPTY.get(name),
            ),
            control.help,
        )
        for name, control in PlanSettings.controls().items()
    ]
    save = action_button("Save for the fleet", PlanningIds.SAVE, "small edits", list(map(in_address, typed)))
    return card("Costs and terms", row(*boxes, style="terms"), aside=save)


def reviews_card(
    plan: Plan, time_format: TimeFormat, asset_link: Link, form_link: Link, export: Component
) -> Component:
    def cells(job: ReplacementJob) -> list[Child]:
        asset, *rest = review_cells(job, plan, time_format)
        return [dcc.Link(asset, href=asset_link(asset)), *rest, link_button("Book", form_link(asset), "quiet edits")]

    jobs = plan.reviews
    about = "Order nothing for these yet. More readings will come first, and they usually move the date later."
    cut = (
        f" The first {_MOST_LISTED} of {len(jobs):,} are listed; the files hold all."
        if len(jobs) > _MOST_LISTED
        else ""
    )
    empty = f"No other asset needs a review in the next {time_format.span(plan.horizon)}."
    table = plain_table([*review_columns(plan), ""], list(map(cells, jobs[:_MOST_LISTED])), empty, "whole stacks")
    return card("To review later", table, about=about + cut, aside=export, style="reviews")


def budget_card(plan: Plan, time_format: TimeFormat, export: Component) -> Component:
    rows = budget_cells(budget_of(plan, time_format.calendar), time_format, plan.settings.currency)
    about = "What to expect if you follow this plan, including the jobs that reviews are likely to bring."
    return card(
        "Budget", plain_table(budget_columns(plan), rows, style="figures"), about=about, aside=export, style="budget"
    )


def timing_cards(plan: Plan, level: float, time_format: TimeFormat) -> list[Component]:
    jobs = [job for job in plan.jobs if job.asset_risk.running][:MOST_WINDOWS]
    windows = windows_chart([job.asset_risk for job in jobs], level, time_format, jobs)
    about = f"The first jobs for running assets. Each bar is the {level:g}% interval of that asset's failure."
    cards = [
        card("Dates and failure windows", graph(windows, "Each job's dates", 320, PlanningIds.WINDOWS), about=about)
    ]
    if time_format.calendar.dated:
        chart = graph(workload_chart(plan, time_format), "Jobs in each week", 320, PlanningIds.WORKLOAD)
        cards.append(card("Workload", chart, about=limit_cost(plan)))
    return cards


def policy_card(export: Component) -> Component:
    about = "Each past failure is replayed by a model that has not seen that asset. Cost is per unit of service."
    return card("Would it have paid?", awaited(PlanningIds.POLICY), about=about, aside=export)


def policy_result(policies: Sequence[Policy], units: Units) -> list[Component]:
    table = plain_table(POLICY_COLUMNS, policy_cells(policies, units), style="figures")
    return [html.P(policy_verdict(policies), className="verdict"), table]
