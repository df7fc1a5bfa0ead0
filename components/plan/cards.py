"""The Plan page's cards."""

from collections.abc import Callable, Mapping, Sequence

from dash import dcc, html
from dash.development.base_component import Component

from components.charts.fleet import MOST_WINDOWS, windows_chart, workload_chart
from components.common.graph import graph
from components.common.ids import PlanningIds
from components.common.shell import in_address
from components.common.widgets import Child, button, card, field, plain_table, row, text_box
from prognostics.planning.plan import Plan, PlanSettings
from prognostics.planning.policy import Policy
from prognostics.presentation.plan_words import (
    POLICY_COLUMNS,
    job_cells,
    job_columns,
    limit_cost,
    listed_jobs,
    policy_cells,
    policy_verdict,
)
from prognostics.presentation.time_format import TimeFormat
from prognostics.presentation.units import Units

_MOST_LISTED = 60


def terms_card(typed: Mapping[str, str], time_format: TimeFormat) -> Component:
    times = f" ({time_format.units.times})"
    suffixes = {"lead_time": times, "horizon": times, "service_level": " (%)"}
    boxes = [
        field(
            control.label + suffixes.get(name, ""),
            text_box(in_address(name), typed[name], debounce=True, inputMode="decimal", placeholder="No limit"),
            control.help,
        )
        for name, control in PlanSettings.controls().items()
    ]
    save = button("Save for the fleet", PlanningIds.SAVE, "small edits")
    return card("Costs and terms", row(*boxes, style="terms"), aside=save)


def jobs_card(plan: Plan, time_format: TimeFormat, link: Callable[[str], str], export: Component) -> Component:
    jobs = listed_jobs(plan)
    cells = [job_cells(job, plan, time_format) for job in jobs[:_MOST_LISTED]]
    rows: list[list[Child]] = [[dcc.Link(asset, href=link(asset)), *rest] for asset, *rest in cells]
    about = "Each date gives the lowest expected cost per unit of service."
    rest = (
        f" The first {_MOST_LISTED} of {len(jobs):,} are listed; the files hold all."
        if len(jobs) > _MOST_LISTED
        else ""
    )
    table = plain_table(job_columns(plan), rows, "Nothing needs ordering or replacing within the horizon.", "figures")
    return card("What to order and replace", table, about=about + rest, aside=export)


def timing_cards(plan: Plan, level: float, time_format: TimeFormat) -> list[Component]:
    jobs = plan.jobs[:MOST_WINDOWS]
    windows = windows_chart([job.asset_risk for job in jobs], level, time_format, jobs)
    about = f"The first jobs, against each asset's {level:g}% interval of failure."
    cards = [
        card("Dates and failure windows", graph(windows, "Each job's dates", 320, PlanningIds.WINDOWS), about=about)
    ]
    if time_format.calendar.dated:
        chart = graph(workload_chart(plan, time_format), "Jobs in each week", 320, PlanningIds.WORKLOAD)
        cards.append(card("Workload", chart, about=limit_cost(plan)))
    return cards


def policy_card(export: Component) -> Component:
    about = "Past failures, replayed by a fit that never saw them. Cost is per unit of service, against running on."
    poll = dcc.Interval(PlanningIds.POLL, interval=1000)
    return card("Would it have paid?", html.Div(id=PlanningIds.POLICY), poll, about=about, aside=export)


def policy_result(policies: Sequence[Policy], units: Units) -> list[Component]:
    table = plain_table(POLICY_COLUMNS, policy_cells(policies, units), style="figures")
    return [html.P(policy_verdict(policies), className="verdict"), table]
