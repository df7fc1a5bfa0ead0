"""The Plan page's form and buttons: work orders and spare parts."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from dash.development.base_component import Component

from components.asset.logbook import far_ahead_question
from components.common.errors import error_notice
from components.common.ids import WorkIds
from components.common.shell import href
from components.plan.stops import stop_form
from components.plan.work import JOB_BOXES, job_form
from pages._shared.actions import Done, Press, action
from pages._shared.context import Query, stored_at, workspace
from pages._shared.view import terms_at, view_at
from prognostics.core.errors import InputError
from prognostics.core.typed import typed_number
from prognostics.core.wording import counted, quoted
from prognostics.planning.plan import Plan
from prognostics.planning.work import OrderState, Part, Task, WorkOrder
from prognostics.presentation.words.forecast import date_text
from prognostics.workspace.managing.view import FleetView
from prognostics.workspace.managing.work_actions import WorkActions
from prognostics.workspace.stored.logbook import remove_event
from prognostics.workspace.stored.work_orders import close_delivery, count_stock, order_spares, work_of

FORMS = ("job", "inspect", "stop")  # in the address, each names the asset or machine whose form is open


def form_card(view: FleetView, plan: Plan, query: Query, close: str) -> Component | None:
    try:
        if asset := query.get("job") or query.get("inspect"):
            return _job_card(view, plan, asset, close, inspection=not query.get("job"))
        return _stop_card(view, plan, query["stop"], close) if query.get("stop") else None
    except InputError as error:
        return error_notice(error)


def _stop_card(view: FleetView, plan: Plan, machine: str, close: str) -> Component:
    if not (jobs := plan.stops(view.issue.machine_of).get(machine)):
        raise InputError(f"No job is due on {quoted(machine)}. Book one from its asset's page.")
    ahead = max(jobs[0].booked_in, *(job.part_in for job in jobs if job.firm))
    day = view.calendar.date_at(ahead) if view.calendar.dated and math.isfinite(ahead) else None
    return stop_form(machine, jobs, day, view.time_format, close)


def _job_card(view: FleetView, plan: Plan, asset: str, close: str, *, inspection: bool) -> Component:
    actions, when = WorkActions(workspace(), view, plan.settings), view.time_format.when
    order, job = actions.order_of(asset, inspection=inspection), plan.job_of(asset, inspection=inspection)
    advice = "The plan proposes no day for it."
    if job and math.isfinite(job.replace_in):
        part = f" Its part can be there: {when(job.part_in)}." if job.task is Task.REPLACE else ""
        advice = f"Best day: {when(job.replace_in)}.{part}"
    return job_form(order, job, advice, view.units.as_typed(actions.usual_done_time(asset)), view.units, close)


@action("order-part")
def order_part(press: Press) -> str:
    (actions := _actions(press)).order_parts([press.name])
    due = f" It is due on {date_text(day)}." if (day := actions.usual_arrival) else ""
    return f"The part for {press.name} is marked as ordered.{due}"


@action(WorkIds.ORDER_ALL)
def order_all(press: Press) -> str:
    actions = _actions(press)
    if not (plan := actions.view.plan(actions.terms)).order_now:
        raise InputError("There is nothing left to order. Reload the page.")
    actions.order_parts([job.asset for job in plan.to_order])
    if plan.spares_to_order:
        order_spares(workspace(), actions.view.stored.id, plan.spares_to_order, actions.usual_arrival)
    return f"{counted(plan.order_now, 'part')} marked as ordered."


@action("part-arrived")
def receive_part(press: Press) -> str:
    _actions(press).receive_part(press.name)
    return f"The part for {press.name} has arrived."


@action(WorkIds.SAVE)
def save_job(press: Press) -> Done:
    actions = _actions(press)
    actions.save(order := _as_typed(actions, press))
    if order.is_inspection:
        day = f"booked for {date_text(order.booked_for)}" if order.booked_for else "saved"
        return _closing_form(press, f"The inspection of {order.asset} is {day}.")
    if order.booked_for is None:
        return _closing_form(press, f"The job for {order.asset} is saved.")
    over = _over_the_limit(actions, [order], order.booked_for)
    return _closing_form(press, f"{order.asset} is booked for {date_text(order.booked_for)}.{over}")


@action(WorkIds.BOOK_STOP)
def book_stop(press: Press) -> Done:
    actions, form, orders = _actions(press), press.texts(JOB_BOXES), []
    if (day := _day(form.get("day"))) is None:
        raise InputError("The day is missing. Pick one.")
    for key in press.value(WorkIds.STOP_JOBS) or ():
        if not (seen := re.fullmatch(r"([01]) (\d{1,15}) (\d{1,15}) (.+)", str(key), re.DOTALL)):
            raise InputError("That job is not in the plan. Reload the page.")
        order = actions.order_of(seen[4], inspection=seen[1] == "1")
        order = replace(order, assignee=form.get("assignee") or order.assignee, note=form.get("note") or order.note)
        orders.append(replace(order, id=int(seen[2]), revision=int(seen[3]), booked_for=day))
    if not orders:
        raise InputError("No job is ticked. Tick those that belong to this stop.")
    actions.save(*orders)
    booked = f"{counted(len(orders), 'job')} on {press.address.get('stop')} booked for {date_text(day)}."
    return _closing_form(press, booked + _over_the_limit(actions, orders, day))


def _over_the_limit(actions: WorkActions, orders: Sequence[WorkOrder], day: date) -> str:
    week, limit = day.isocalendar()[:2], actions.terms.jobs_per_week
    every = actions.view.work.open | {order.asset: order for order in orders if not order.is_inspection}
    booked = sum(each.booked_for is not None and each.booked_for.isocalendar()[:2] == week for each in every.values())
    return f" That week now has {booked:,} bookings, and your limit is {limit:,}." if limit and booked > limit else ""


@action("job-done")
def finish_today(press: Press) -> str:
    actions = _actions(press)
    # The button names the order that the page showed, so a second press cannot log a second replacement.
    order = next((each for each in actions.view.work.open.values() if str(each.id) == press.name), None)
    if order is None:
        raise InputError("That job is already closed. Reload the page.")
    return _finish(press, actions, order, None)


@action(WorkIds.DONE)
def finish_job(press: Press) -> Done:
    actions = _actions(press)
    order, view = _as_typed(actions, press), actions.view
    time = view.units.typed_time(press.texts(JOB_BOXES).get("done"), f"The time of the {order.task.logged_as}")
    if doubt := far_ahead_question(time, view.issue.by_asset[order.asset], view.units):
        press.ask_first(doubt)
    return _closing_form(press, _finish(press, actions, order, time))


@action("job-undo")
def undo_done(press: Press) -> str:
    fleet_id = stored_at(press.address).id
    done = next((each for each in work_of(workspace(), fleet_id).closed if str(each.done_event) == press.name), None)
    if done is None:
        raise InputError("That job is no longer marked as done. Reload the page.")
    remove_event(workspace(), fleet_id, done.done_event)
    is_open = any(each.id == done.id for each in work_of(workspace(), fleet_id).open.values())
    state = "open again" if is_open else "under Closed jobs"
    return f"The {done.task.logged_as} is out of the log, and the job is {state}."


@action(WorkIds.CANCEL)
def cancel_job(press: Press) -> Done:
    actions = _actions(press)
    actions.cancel(order := _as_seen(actions, press))
    return _closing_form(press, _cancelled(order))


@action(WorkIds.DECLINE)
def decline_job(press: Press) -> Done:
    _actions(press).decline([asset := press.address.get("job") or ""])
    return _closing_form(press, f"{asset} is left out of the plan.")


@action(WorkIds.DECLINE_ALL)
def decline_all(press: Press) -> str:
    actions = _actions(press)
    failed = [job.asset for job in actions.view.plan(actions.terms).firm if job.failed and not job.order]
    actions.decline(failed)
    return f"{counted(len(failed), 'failed asset')} left out of the plan. You can bring each back under Closed jobs."


@action("job-drop")
def drop_job(press: Press) -> str:
    order = _actions(press).drop(int(press.name))
    return f"{order.asset} is back in the plan." if order.state is OrderState.DECLINED else _cancelled(order)


@action(WorkIds.COUNT)
def save_stock(press: Press) -> str:
    count = typed_number(press.text(WorkIds.ON_HAND), "In stock")
    count_stock(workspace(), stored_at(press.address).id, count)
    return f"{counted(int(count), 'spare part')} in stock."


@action(WorkIds.ORDER_SPARES)
def add_delivery(press: Press) -> str:
    actions, count = _actions(press), typed_number(press.text(WorkIds.SPARES), "Order for stock")
    order_spares(workspace(), actions.view.stored.id, count, actions.usual_arrival)
    return f"{counted(int(count), 'spare part')} marked as ordered."


@action("delivery-arrived")
def receive_delivery(press: Press) -> str:
    _close_delivery(press, arrived=True)
    return "Added to the stock."


@action("delivery-cancel")
def cancel_delivery(press: Press) -> str:
    _close_delivery(press, arrived=False)
    return "That order is cancelled."


def _close_delivery(press: Press, *, arrived: bool) -> None:
    of_job, _, number = press.name.rpartition(" ")
    close_delivery(workspace(), stored_at(press.address).id, int(number), arrived=arrived, of_job=bool(of_job))


def _actions(press: Press) -> WorkActions:
    workspace().require_editor()
    view = view_at(press.address)
    return WorkActions(workspace(), view, terms_at(view, press.address))


def _as_seen(actions: WorkActions, press: Press) -> WorkOrder:
    """With the id and revision that the page showed, so that a colleague's change is never overwritten."""
    order_id, revision = press.value(WorkIds.SEEN)
    job, inspected = press.address.get("job"), press.address.get("inspect")
    return replace(actions.order_of(job or inspected or "", inspection=not job), id=order_id, revision=revision)


def _as_typed(actions: WorkActions, press: Press) -> WorkOrder:
    order, form = _as_seen(actions, press), press.texts(JOB_BOXES)
    part_due = _day(form.get("part_due")) or order.part_due
    return replace(order, booked_for=_day(form["day"]), part_due=part_due, assignee=form["assignee"], note=form["note"])


def _day(typed: str | None) -> date | None:
    try:
        return date.fromisoformat(typed) if typed else None
    except ValueError:
        raise InputError(f"The date cannot be {quoted(typed)}. Write it as 2025-03-17.") from None


def _closing_form(press: Press, text: str) -> Done:
    return Done(text, href("/plan", **{**press.address, **dict.fromkeys(FORMS)}))


def _finish(press: Press, actions: WorkActions, order: WorkOrder, time: float | None) -> str:
    if order.part is Part.ORDERED and not actions.view.work.on_hand:
        press.ask_first(f"The part for {order.asset} is still on order, and none is in stock. Has it arrived?")
        order = replace(order, part=Part.ARRIVED)
    done, part = actions.finish(order, time), ""
    if done.task is not Task.REPLACE:
        return f"Done. The {done.task.logged_as} is in the log of {done.asset}."
    if done.from_stock:
        part = " The part came from the stock" + (
            ", and its own is still on order." if done.part is Part.ORDERED else "."
        )
    return f"Done. The replacement is in the log of {done.asset}, which now counts as a new part.{part}"


def _cancelled(order: WorkOrder) -> str:
    part = "" if order.part is Part.NONE else " Its part goes to the stock."
    return f"The job for {order.asset} is cancelled.{part}"
