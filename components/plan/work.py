"""The Plan page's work: the jobs, the form for one of them, the spare parts, and the jobs that are closed."""

from collections.abc import Callable, Mapping
from datetime import date

from dash import dcc, html
from dash.development.base_component import Component

from components.common.headlines import urgency_badge
from components.common.ids import WorkIds, every, member
from components.common.widgets import (
    Child,
    Id,
    action_button,
    badge,
    card,
    field,
    link_button,
    plain_table,
    row,
    text_box,
)
from prognostics.core.wording import counted
from prognostics.planning.plan import Plan, ReplacementJob, Source, together
from prognostics.planning.work import Delivery, OrderState, Part, Task, Work, WorkOrder
from prognostics.presentation.time_format import TimeFormat
from prognostics.presentation.units import Units
from prognostics.presentation.words.forecast import date_text, signed
from prognostics.presentation.words.plan import (
    INSPECTION_COLUMNS,
    inspection_cells,
    job_cells,
    job_columns,
    job_remark,
    job_status,
    order_advice,
)

Link = Callable[[str], str]

JOB_BOXES = "job"  # their kind
_FORM: list[Id] = [every(JOB_BOXES), WorkIds.SEEN]
_MOST_JOBS, _MOST_INSPECTIONS, _MOST_CLOSED = 200, 60, 100
_MANY_FAILED = 3  # from this many, they may be history, and can be left out in one click


def jobs_card(
    plan: Plan,
    time_format: TimeFormat,
    asset_link: Link,
    form_link: Link,
    export: Component,
    machine_of: Mapping[str, str],
) -> Component:
    def cells(job: ReplacementJob) -> list[Child]:
        asset, _, day, risk, part, assignee = job_cells(job, plan, time_format)
        name = html.Div([dcc.Link(asset, href=asset_link(asset)), _under(machine_of.get(asset) or job.asset_risk.site)])
        when = html.Div([day, _under(job_remark(job, time_format))])
        buttons = row(
            *_next_steps(job),
            link_button("Edit" if job.order else "Book", form_link(asset), "quiet"),
            style="steps edits",
        )
        return [
            name,
            urgency_badge(job.asset_risk),
            badge(*job_status(job, time_format)),
            when,
            risk,
            part,
            html.Div([assignee, _under(job.order.note if job.order else "")]),
            buttons,
        ]

    jobs = together(plan.firm, machine_of)
    order = "Failed assets come first" + (", and a machine's jobs stay together" if machine_of else "")
    about = f"{order}. The risk is the chance that the asset fails before that day."
    if len(jobs) > _MOST_JOBS:
        about += f" The first {_MOST_JOBS} of {len(jobs):,} are listed; the files hold all."
    head = [job_columns(plan)[0], "Urgency", *job_columns(plan)[1:], ""]
    table = plain_table(head, list(map(cells, jobs[:_MOST_JOBS])), "No job needs a decision yet.", "whole stacks")
    history = None
    if (failed := sum(job.failed and not job.order for job in jobs)) >= _MANY_FAILED:
        question = html.Span(f"Are the {failed:,} failed assets out of service for good?", className="hint")
        history = row(question, action_button("Leave them out", WorkIds.DECLINE_ALL, "quiet"), style="aside edits")
    return card("Jobs", table, history, about=about, aside=export, style="jobs")


def inspections_card(plan: Plan, time_format: TimeFormat, asset_link: Link, form_link: Link) -> Component | None:
    def cells(job: ReplacementJob) -> list[Child]:
        asset, _, day, risk, why, assignee = inspection_cells(job, plan, time_format)
        return [
            dcc.Link(asset, href=asset_link(asset)),
            badge(*job_status(job, time_format)),
            html.Div([day, _under(job_remark(job, time_format))]),
            risk,
            why,
            html.Div([assignee, _under(job.order.note if job.order else "")]),
            link_button("Edit" if job.order else "Book", form_link(asset), "quiet edits"),
        ]

    jobs, is_given = plan.inspections, plan.settings.inspection_rule.is_given
    if not (jobs or is_given):
        return None
    about = "A new reading closes one."
    if not is_given:
        about += " To plan them for every asset, give an inspection risk or a longest interval above."
    if len(jobs) > _MOST_INSPECTIONS:
        about += f" The first {_MOST_INSPECTIONS} of {len(jobs):,} are listed; the files hold all."
    empty = f"None is due in the next {time_format.span(plan.horizon)}."
    table = plain_table([*INSPECTION_COLUMNS, ""], list(map(cells, jobs[:_MOST_INSPECTIONS])), empty, "stacks")
    return card("Inspections", table, about=about, style="inspections")


def job_form(
    order: WorkOrder, job: ReplacementJob | None, advice: str, done_at: str, units: Units, close: str
) -> Component:
    def day_box(name: str, day: date | None) -> Component:
        return text_box(member(JOB_BOXES, name), day.isoformat() if day else "", type="date")

    booking = row(
        field("Book for", day_box("day", order.booked_for)),
        field("Part is due", day_box("part_due", order.part_due)) if order.part is Part.ORDERED else None,
        field("Given to", text_box(member(JOB_BOXES, "assignee"), order.assignee)),
        field("Note", text_box(member(JOB_BOXES, "note"), order.note)),
        action_button("Save", WorkIds.SAVE, "primary", _FORM),
        style="editor",
    )
    done = "Replaced" if order.task is Task.REPLACE else "Done"
    done_at_box = field(
        f"{done} on" if units.clock.dates else f"{done} at ({units.times})",
        text_box(member(JOB_BOXES, "done"), done_at),
    )
    finishing = [done_at_box, action_button("Mark as done", WorkIds.DONE, sends=_FORM)]
    closing = row(
        *([html.Span("Its reading will close it.", className="hint")] if order.is_inspection else finishing),
        action_button("Cancel the job", WorkIds.CANCEL, "danger tall", _FORM) if order.id else None,
        action_button(f"Do not {order.task} it", WorkIds.DECLINE, "danger tall")
        if job and job.failed and not order.is_inspection
        else None,
        style="editor closing",
    )
    changed = f" Last changed (UTC): {signed(order.changed_at, order.changed_by)}." if order.changed_at else ""
    return card(
        f"Job {order.id}: {order.task} {order.asset}" if order.id else f"{order.task.capitalize()} {order.asset}",
        booking,
        closing,
        dcc.Store(WorkIds.SEEN, data=[order.id, order.revision]),
        about=advice + changed,
        aside=link_button("Close", close, "quiet"),
        style="job-form edits",
    )


def parts_card(plan: Plan, work: Work) -> Component:
    order_all = action_button(f"Mark {plan.order_now:,} as ordered", WorkIds.ORDER_ALL, "small primary edits")
    deliveries: list[list[Child]] = [
        [
            f"The part that was ordered for job {each.id}" if each.of_job else counted(each.quantity, "spare part"),
            date_text(each.due_on) if each.due_on else "–",
            row(
                action_button("Arrived", member("delivery-arrived", delivery_name(each)), "quiet"),
                action_button("Cancel", member("delivery-cancel", delivery_name(each)), "quiet"),
                style="steps edits",
            ),
        ]
        for each in work.deliveries
    ]
    form = row(
        field("In stock", text_box(WorkIds.ON_HAND, str(work.on_hand), inputMode="numeric")),
        action_button("Save", WorkIds.COUNT, sends=[WorkIds.ON_HAND]),
        field("Order for stock", text_box(WorkIds.SPARES, inputMode="numeric", placeholder="How many")),
        action_button("Order", WorkIds.ORDER_SPARES, sends=[WorkIds.SPARES]),
        style="editor stock edits",
    )
    return card(
        "Parts",
        html.P(order_advice(plan), className="verdict"),
        plain_table(["On order for stock", "Due", ""], deliveries) if deliveries else None,
        form,
        about=f"{work.on_hand:,} in stock and {work.on_order:,} on order.",
        aside=order_all if plan.order_now else None,
        style="parts",
    )


def delivery_name(delivery: Delivery) -> str:
    return f"job {delivery.id}" if delivery.of_job else str(delivery.id)


def closed_card(work: Work, units: Units, asset_link: Link) -> Component | None:
    def cells(order: WorkOrder) -> list[Child]:
        outcome, step = "Cancelled", None
        if order.done_time is not None:
            outcome = f"Done {'on' if units.clock.dates else 'at'} {units.moment(order.done_time)}"
            step = action_button("Undo", member("job-undo", order.done_event), "quiet edits")
        elif order.state is OrderState.DONE:
            outcome = "Inspected: a new reading came"
        elif order.state is OrderState.DECLINED:
            outcome, step = "Not to be replaced", action_button("Plan it", member("job-drop", order.id), "quiet edits")
        elif order.state is OrderState.SET_ASIDE:
            outcome = "Set aside by an undo" + ("" if order.part is Part.NONE else ", with its part")
            step = action_button("Cancel", member("job-drop", order.id), "quiet edits")
        given_to = html.Div([order.assignee, _under(order.note)])
        return [str(order.id), dcc.Link(order.asset, href=asset_link(order.asset)), outcome, given_to, step]

    if not (closed := work.closed):
        return None
    cut_short = f" The newest {_MOST_CLOSED} are listed." if len(closed) > _MOST_CLOSED else ""
    about = f"{counted(len(closed), 'job')}.{cut_short}"
    table = plain_table(["Job", "Asset", "Outcome", "Given to", ""], list(map(cells, closed[:_MOST_CLOSED])))
    return card("Closed jobs", table, about=about, style="closed")


def _next_steps(job: ReplacementJob) -> list[Component]:
    steps = []
    if job.source is Source.TO_ORDER:
        steps.append(action_button("Order", member("order-part", job.asset), "quiet"))
    if job.order and job.order.part is Part.ORDERED:
        steps.append(action_button("Arrived", member("part-arrived", job.asset), "quiet"))
    if job.order:
        steps.append(action_button("Done", member("job-done", job.order.id), "quiet"))
    return steps


def _under(text: str) -> Child:
    return html.Div(text, className="hint") if text else None
