"""A plan in words and rows, for the page, the report and the command."""

import math
from collections.abc import Sequence

from prognostics.core.wording import counted, rounded
from prognostics.planning.plan import Plan, ReplacementJob
from prognostics.planning.policy import Policy
from prognostics.presentation.time_format import TimeFormat
from prognostics.presentation.units import Units, percent

POLICY_COLUMNS = ("Policy", "Failures", "Life thrown away", "Cost")
_FEW_FAILURES = 10  # a replay of fewer gets a warning


def plan_answer(plan: Plan, time_format: TimeFormat) -> tuple[str, str]:
    late = sum(time_format.is_now(job.order_in) for job in plan.jobs)
    jobs = f"Replace {counted(len(plan.due), 'asset')}" if plan.due else "Nothing to replace"
    orders = f", and order {counted(late, 'part')} now" if late else ""
    spares = (
        f"Hold {counted(plan.spares, 'spare')} for a {plan.settings.service_level:g}% chance that they last. "
        f"The expected use is {plan.expected_use:,.1f}."
    )
    return f"{jobs} in the next {time_format.span(plan.horizon)}{orders}", spares


def assumptions(plan: Plan, typical_life: float, time_format: TimeFormat) -> str:
    """`typical_life` is in time ahead, and infinite if no asset has failed yet."""
    settings = plan.settings
    renewals = " The horizon is longer than a typical life, so new parts may need replacing too: hold more."
    return (
        f"A planned replacement costs {rounded(settings.planned_cost, 6)} and a failure "
        f"{rounded(settings.failure_cost, 6)}. Parts take {time_format.span(settings.lead_time)} to arrive. "
        "Spares count one part for each running asset at most, and take failures to be independent. Distant dates "
        f"are cautious, and tend to move later as readings come in.{renewals if plan.horizon > typical_life else ''}"
    )


def limit_cost(plan: Plan) -> str:
    if not (limit := plan.settings.jobs_per_week):
        return "Set a limit on jobs a week to get a schedule."
    moved = [job.booked_in - job.replace_in for job in plan.due if job.booked_in != job.replace_in]
    if not moved:
        return f"Every job fits in its own week, at {limit:,} a week."
    later = sum(shift > 0 for shift in moved)
    return (
        f"At {limit:,} a week, {len(moved) - later:,} move earlier and {later:,} later. That changes the expected "
        f"failures by {plan.extra_failures:+,.2f}, and adds {rounded(plan.extra_cost)} to the expected cost."
    )


def job_columns(plan: Plan) -> list[str]:
    booked = ["Booked for", "Chance of failing by then"] if plan.settings.jobs_per_week else []
    return ["Asset", "Order by", "Replace by", "Chance of failing first", *booked]


def job_cells(job: ReplacementJob, plan: Plan, time_format: TimeFormat) -> list[str]:
    order = (
        f"Now ({time_format.units.duration(-job.order_in)} late)"
        if job.order_in < 0
        else time_format.when(job.order_in)
    )
    booked = [time_format.when(job.booked_in), percent(job.risk(job.booked_in))] if plan.settings.jobs_per_week else []
    return [job.asset_risk.asset, order, time_format.when(job.replace_in), percent(job.risk(job.replace_in)), *booked]


def listed_jobs(plan: Plan) -> list[ReplacementJob]:
    """Those with something to do within the horizon, if only to order."""
    return [job for job in plan.jobs if job.order_in <= plan.horizon]


def policy_cells(policies: Sequence[Policy], units: Units) -> list[list[str]]:
    def name(policy: Policy) -> str:
        interval = "never" if math.isinf(policy.interval) else f"about {units.duration(policy.interval, 3)}"
        return policy.name if math.isnan(policy.interval) else f"{policy.name}: {interval}"

    return [
        [
            name(p),
            f"{p.failures:,} of {p.runs:,}",
            f"{p.life_unused:.0%}",
            f"{p.cost_rate / policies[-1].cost_rate:.0%}",
        ]
        for p in policies
    ]


def policy_verdict(policies: Sequence[Policy]) -> str:
    plan, *rivals = policies

    def against(rival: Policy) -> str:
        change = plan.cost_rate / rival.cost_rate - 1
        return "as much as" if abs(change) < 0.005 else f"{abs(change):.0%} {'more' if change > 0 else 'less'} than"

    doubt = " That is too few failures to be sure." if plan.runs < _FEW_FAILURES else ""
    return (
        f"On {counted(plan.runs, 'past failure')}, this plan would have cost {against(rivals[0])} the best fixed "
        f"interval, and {against(rivals[1])} running to failure.{doubt}"
    )
