"""A plan in words and rows, for the page, the report and the command."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from prognostics.core.wording import counted, listed, rounded
from prognostics.planning.budget import BudgetLine, budget_of
from prognostics.planning.plan import Plan, PlanSettings, ReplacementJob, Source
from prognostics.planning.policy import Policy
from prognostics.planning.work import Part, Task, WorkOrder
from prognostics.presentation.time_format import TimeFormat
from prognostics.presentation.units import Units, percent
from prognostics.presentation.words.forecast import date_text, expected_text
from prognostics.readings.tables.attributes import own_failure_cost

INSPECTION_COLUMNS = ("Asset", "Status", "Inspect on", "Risk until then", "Why then", "Given to")
POLICY_COLUMNS = ("Policy", "Failures", "Life thrown away", "Cost, against running to failure")
_SLIGHT_RISK = 0.005  # expected failures; a wait for parts that adds fewer is not worth a warning
_GRAVE_RISK = 0.1  # and a limit on jobs that adds fewer is told only beside the workload
_FEW_FAILURES = 10  # a replay of fewer gets a warning


def job_columns(plan: Plan) -> list[str]:
    are_replacements = all(job.task is Task.REPLACE for job in plan.firm) and plan.takes_parts
    day, part = (
        ("Replace on", "Part") if are_replacements else ("Do on", "Part or work" if plan.takes_parts else "Work")
    )
    return ["Asset", "Status", day, "Risk until then", part, "Given to"]


def review_columns(plan: Plan) -> list[str]:
    return ["Asset", "Review on", "Likely replacement" if plan.takes_parts else "Likely job", "Risk until the review"]


def budget_columns(plan: Plan) -> list[str]:
    return ["Period", "Replacements" if plan.takes_parts else "Jobs", "Failures", "Cost"]


def _tasks_text(jobs: Sequence[ReplacementJob]) -> str:
    """'Mend 1 asset and refill 3'."""
    (first, count), *others = sorted(
        Counter(job.task for job in jobs).items(), key=lambda pair: list(Task).index(pair[0])
    )
    *most, last = [f"{first.capitalize()} {counted(count, 'asset')}", *(f"{task} {count:,}" for task, count in others)]
    return f"{', '.join(most)} and {last}" if most else last


def _use_text(plan: Plan, time_format: TimeFormat) -> str:
    budget = budget_of(plan, time_format.calendar)
    price = (
        ""
        if plan.settings.costs == PlanSettings().costs
        else f", at an expected cost of {money(sum(line.cost for line in budget), plan.settings.currency)}"
    )
    if plan.is_of_repairables:
        use = f"can expect {expected_text(sum(line.failures for line in budget))} repairs"
    elif plan.takes_parts:
        replacing = replace(plan, jobs=[job for job in plan.jobs if job.task is Task.REPLACE])
        parts = round(sum(line.replacements + line.failures for line in budget_of(replacing, time_format.calendar)))
        use = f"will use about {counted(parts, 'part')}" if parts else "will use probably no part"
    else:
        jobs = round(sum(line.replacements + line.failures for line in budget))
        use = f"will refill or mend about {counted(jobs, 'asset')}" if jobs else "will probably refill or mend nothing"
    return f"In the next {time_format.span(plan.horizon)} you {use}{price}."


def plan_answer(plan: Plan, time_format: TimeFormat) -> tuple[str, str]:
    """What to do, and what lies behind it."""
    if not (plan.jobs or plan.has_forecasts):
        return "No asset has a forecast to plan by", "That does not mean that none will fail."
    due, span = plan.due, time_format.span(plan.horizon)
    later = sum(plan.end < job.booked_in < math.inf for job in plan.firm)
    answer = (
        f"No job can be done within {span}"
        if later
        else f"Nothing to {'replace' if plan.takes_parts else 'refill or mend'} yet"
    )
    if due:
        last = max(job.booked_in for job in due)
        when = time_format.when(last)
        answer = f"{_tasks_text(due)} " + (
            f"by {when}" if time_format.calendar.dated and when != "Now" else when.lower().replace("in ", "within ", 1)
        )
    if plan.order_now:
        answer += f"{', and' if due else ', but'} order {counted(plan.order_now, 'part')} now"
    failed, reviews = sum(job.failed for job in plan.firm), len(plan.reviews)
    asides = [
        f"{counted(failed, 'asset')} {'has' if failed == 1 else 'have'} already failed." if failed else "",
        f"{counted(later, 'more job' if due else 'job')} {'falls' if later == 1 else 'fall'} after the next {span}."
        if later
        else "",
        f"{counted(reviews, 'other asset')} only {'needs' if reviews == 1 else 'need'} a review for now."
        if reviews
        else "",
        inspections_text(plan, time_format),
        _use_text(plan, time_format),
    ]
    return answer, " ".join(aside for aside in asides if aside)


def inspections_text(plan: Plan, time_format: TimeFormat) -> str:
    due = [job for job in plan.inspections if job.booked_in <= plan.end]
    if not due:
        return ""
    now, span = sum(time_format.is_now(job.booked_in) for job in due), time_format.span(plan.horizon)
    if now == len(due):
        return f"Inspect {counted(now, 'asset')} now."
    return f"Inspect {counted(len(due), 'asset')} within {span}" + (f", {now:,} of them now." if now else ".")


def inspection_cells(job: ReplacementJob, plan: Plan, time_format: TimeFormat) -> list[str]:
    """Under INSPECTION_COLUMNS."""
    asset, status, day, risk, _, assignee = job_cells(job, plan, time_format)
    return [asset, status, day, risk, job.reason or "It was asked for", assignee]


def stop_text(job: ReplacementJob, time_format: TimeFormat) -> str:
    """One of a machine's jobs."""
    if job.firm:
        return f"{job.task.capitalize()} {job.asset}: {time_format.when(job.booked_in)}"
    return f"{job.task.capitalize()} {job.asset}: not yet due, likely {time_format.when(job.likely_in)}"


def money(amount: float, currency: str | None = None, digits: int = 3) -> str:
    """To three digits, since it is mostly an expectation. A sign goes before it, and a name after."""
    figure = rounded(float(f"{amount:.{digits}g}"), digits) if amount >= 0.005 or digits > 3 else "0"
    return f"{figure} {currency}" if currency and currency[-1].isalpha() else f"{currency or ''}{figure}"


def order_advice(plan: Plan) -> str:
    jobs, spares = len(plan.to_order), plan.spares_to_order
    sure = f"You can then be {plan.settings.service_level:g}% sure of a part for any surprise failure."
    if not plan.order_now:
        return "Nothing needs ordering now."
    if not spares:
        return f"Order {counted(jobs, 'part')} now, for {'a job' if jobs == 1 else 'jobs'} in the plan."
    if not jobs:
        return f"Order {counted(spares, 'spare part')} now. {sure}"
    return f"Order {plan.order_now:,} parts now: {jobs:,} for jobs in the plan, and {spares:,} for the stock. {sure}"


def assumptions(plan: Plan, typical_life: float, time_format: TimeFormat) -> str:
    """`typical_life` is in time ahead, and infinite if no asset has failed yet."""
    settings, wait = plan.settings, time_format.span(plan.settings.lead_time)
    planned, failure = (money(cost, settings.currency, 12) for cost in (settings.planned_cost, settings.failure_cost))
    if own := sum(job.asset_risk.has_own_cost for job in plan.jobs):
        failure += f" (or its own cost, for {counted(own, 'asset')})"
    renewals = "The horizon is longer than a typical life, so new parts may need replacing too: allow for more."
    if plan.is_of_repairables:
        return (
            f"A new machine costs {planned} and a failure, with its repair, "
            f"{failure}. A replacement is proposed only if the first is the larger."
        )
    if not plan.takes_parts:
        costs = f"{planned} and a failure {failure}"
        return f"A refill or a repair costs {costs}. It counts only the next job for each asset, and no parts."
    sentences = [
        f"A planned replacement costs {planned} and a failure {failure}.",
        f"Parts take {wait} to arrive." if settings.lead_time else "Parts are taken to arrive at once.",
        f"The plan expects new data about every {time_format.units.duration(plan.review)}." if plan.review else "",
        "It counts at most one part for each asset.",
        renewals if plan.horizon > typical_life else "",
    ]
    return " ".join(filter(None, sentences))


def limit_cost(plan: Plan) -> str:
    if not (limit := plan.settings.jobs_per_week):
        return "Set a limit on jobs a week, and the plan will keep to it."
    if not (moved := plan.moved):
        return f"Every job fits in its own week, at {limit:,} a week."
    later = sum(job.booked_in > job.wanted_in for job in moved)
    shifts = [(len(moved) - later, "earlier"), (later, "later")]
    text = " and ".join(f"{counted(count, 'job')} {way}" for count, way in shifts if count)
    risk = f" That adds {plan.extra_failures:,.2f} expected failures." if plan.extra_failures >= 0.005 else ""
    return f"At {limit:,} a week, the plan moves {text}.{risk}"


def job_status(job: ReplacementJob, time_format: TimeFormat) -> tuple[str, str]:
    """A word or two, and their tone."""
    if (order := job.order) is None:
        return "Proposed", "unknown"
    if order.is_overdue(time_format.working_day):
        return "Overdue", "act"
    if order.booked_for:
        return ("Booked", "low") if job.fixed or not time_format.calendar.dated else ("Part too late", "act")
    return ("Accepted" if order.part is Part.NONE else "Ordered"), "watch"


def order_text(order: WorkOrder, day: date) -> str:
    """An open work order, for its asset's page."""
    booked = f"is booked for {date_text(order.booked_for)}" if order.booked_for else "is open, with no day booked"
    due = f", and due on {date_text(order.part_due)}" if order.part_due else ""
    part = {Part.NONE: "", Part.ORDERED: f"Its part is on order{due}.", Part.ARRIVED: "Its part has arrived."}
    parts = [
        f"Job {order.id}, to {order.task} it, {booked}.",
        "It is overdue." if order.is_overdue(day) else "",
        part[order.part],
        f"It is given to {order.assignee}." if order.assignee else "",
        f"Note: {order.note}" if order.note else "",
    ]
    return " ".join(each for each in parts if each)


def part_text(job: ReplacementJob, plan: Plan, time_format: TimeFormat) -> str:
    if job.source is Source.NONE:
        return job.task.capitalize()
    if job.source is Source.STOCK:
        return "From stock"
    if job.order and job.order.part is Part.ARRIVED:
        return "Arrived"
    if job.source is Source.TO_ORDER:
        if math.isinf(ahead := plan.order_in(job)):
            return "Not ordered"
        return "Order now" if ahead <= plan.start + plan.review else f"Order {_by(ahead, time_format)}"
    if job.order and job.order.part_due and job.order.part_due < time_format.working_day:
        return f"Late: was due {date_text(job.order.part_due)}"
    return f"On order, due {time_format.when(job.part_in).replace('Now', 'now').replace('In ', 'in ')}"


def job_cells(job: ReplacementJob, plan: Plan, time_format: TimeFormat) -> list[str]:
    """Under `job_columns`."""
    order, day = job.order, time_format.when(job.booked_in)
    if time_format.calendar.dated and math.isfinite(job.booked_in):
        day = date_text(time_format.calendar.date_at(job.booked_in))
    elif order and order.booked_for:
        day = date_text(order.booked_for)
    risk = "Has failed" if job.failed else percent(job.risk(job.booked_in)) or "–"
    part = part_text(job, plan, time_format)
    return [job.asset, job_status(job, time_format)[0], day, risk, part, order.assignee if order else ""]


def job_remark(job: ReplacementJob, time_format: TimeFormat) -> str:
    """Why its day is not the best one. Empty if it is."""
    order, calendar = job.order, time_format.calendar
    if order and order.booked_for and not job.fixed and calendar.dated:
        return f"Was booked for {date_text(order.booked_for)}"
    if order and order.due_on and order.is_overdue(time_format.working_day):
        return f"Was due on {date_text(order.due_on)}"
    best = time_format.when(job.replace_in)
    if math.isinf(job.replace_in) or best == time_format.when(job.booked_in):
        return ""
    if job.fixed:
        return f"Best day: {best.replace('Now', 'today')}"
    if job.booked_in != job.wanted_in:
        return f"Moved {'later' if job.booked_in > job.wanted_in else 'earlier'}: weeks are full"
    return "Waits for its part" if job.waits_for_part else ""


def waiting_risk(plan: Plan) -> str:
    """What the wait for parts costs. Empty where that is next to nothing."""
    waiting = [job for job in plan.firm if job.waits_for_part and job.asset_risk.running]
    added = {job.asset: job.risk(job.part_in) - job.risk(job.replace_in) for job in waiting}
    if not added or sum(added.values()) < _SLIGHT_RISK:
        return ""
    worst = max(waiting, key=lambda job: added[job.asset])
    who = (
        f"{worst.asset} must wait for its part. It"
        if len(waiting) == 1
        else (f"{len(waiting):,} running assets must wait for their parts. Of those, {worst.asset}")
    )
    return f"{who} has a {percent(worst.risk(worst.part_in))} chance of failing before the part arrives."


def plan_warnings(plan: Plan) -> list[str]:
    """The risks that more stock, or more hands, would remove, and costs that cannot be read."""
    crowded = f"{limit_cost(plan)} More jobs a week would avoid that." if plan.extra_failures >= _GRAVE_RISK else ""
    costs = ((job.asset, own_failure_cost(job.asset_risk.record.attributes)) for job in plan.jobs)
    unread = [asset for asset, cost in costs if cost is not None and math.isnan(cost)]
    no_amount = (
        f"The failure cost of {listed(unread)} is no amount, so the fleet's is used. Correct it." if unread else ""
    )
    return [text for text in (waiting_risk(plan), crowded, no_amount) if text]


def review_cells(job: ReplacementJob, plan: Plan, time_format: TimeFormat) -> list[str]:
    """Under `review_columns`."""
    likely = job.booked_in if math.isfinite(job.booked_in) else job.likely_in
    ahead = plan.order_in(job)
    return [job.asset, time_format.when(ahead), time_format.when(likely), percent(job.risk(ahead))]


def budget_cells(budget: Sequence[BudgetLine], time_format: TimeFormat, currency: str | None) -> list[list[str]]:
    """Under `budget_columns`, with a last row for the whole."""

    def period(start: float, end: float) -> str:
        if not time_format.calendar.dated:
            return f"{rounded(start)} to {time_format.span(end)} from now"
        first, last = map(time_format.calendar.date_at, (start, end))
        if (first.year, first.month) != (last.year, last.month):
            return f"{date_text(first)} to {date_text(last)}"
        whole = first.day == 1 and time_format.calendar.date_at(end + 1).day == 1
        return f"{last:%B %Y}" if whole else date_text(last) if first == last else f"{first.day} to {date_text(last)}"

    def cells(name: str, lines: Sequence[BudgetLine]) -> list[str]:
        replacements, failures = sum(each.replacements for each in lines), sum(each.failures for each in lines)
        return [name, f"{replacements:,.1f}", f"{failures:,.1f}", money(sum(each.cost for each in lines), currency)]

    return [*(cells(period(line.start, line.end), [line]) for line in budget), cells("In all", budget)]


def _by(ahead: float, time_format: TimeFormat) -> str:
    when = time_format.when(ahead)
    return f"by {when}" if time_format.calendar.dated else when.lower()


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
