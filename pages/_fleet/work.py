"""The Plan page's buttons: work orders and spare parts."""

from dataclasses import replace
from datetime import date
from typing import Any

from dash import ALL, State, ctx

from components.common.ids import WorkIds, member
from components.common.shell import href
from pages._shared.actions import action, go_to, on_press, pressed_name
from pages._shared.context import stored_at, workspace
from pages._shared.view import terms_at, view_at
from prognostics.core.errors import InputError
from prognostics.core.wording import counted, quoted
from prognostics.planning.work import Part, WorkOrder
from prognostics.presentation.units import typed_number
from prognostics.presentation.words.forecast import date_text
from prognostics.workspace.managing.work_actions import WorkActions
from prognostics.workspace.stored.logbook import remove_event
from prognostics.workspace.stored.work_orders import close_delivery, count_stock, order_spares

Address = dict[str, Any]
Clicks = list[int | None]


def register_callbacks() -> None:
    form = State(member("job", ALL), "value"), State(WorkIds.SEEN, "data")
    on_press(member("order-part", ALL))(order_part)
    on_press(member("part-arrived", ALL))(receive_part)
    on_press(member("job-done", ALL))(finish_today)
    on_press(member("job-undo", ALL))(undo_done)
    on_press(member("job-again", ALL))(plan_again)
    on_press(member("delivery-arrived", ALL))(end_delivery)
    on_press(member("delivery-cancel", ALL))(end_delivery)
    on_press(WorkIds.ORDER_ALL)(order_all)
    on_press(WorkIds.DECLINE_ALL)(decline_all)
    on_press(WorkIds.SAVE, *form)(save_job)
    on_press(WorkIds.DONE, *form)(finish_job)
    on_press(WorkIds.CANCEL, *form)(cancel_job)
    on_press(WorkIds.DECLINE)(decline_job)
    on_press(WorkIds.COUNT, State(WorkIds.ON_HAND, "value"))(save_stock)
    on_press(WorkIds.ORDER_SPARES, State(WorkIds.SPARES, "value"))(add_delivery)


@action
def order_part(_clicks: Clicks, address: Address) -> str:
    actions = _actions(address)
    actions.order_parts([asset := pressed_name()])
    due = f" It is due on {date_text(day)}." if (day := actions.usual_arrival) else ""
    return f"The part for {asset} is marked as ordered.{due}"


@action
def order_all(_clicks: int, address: Address) -> str:
    actions = _actions(address)
    plan = actions.view.plan(actions.terms)
    actions.order_parts([job.asset for job in plan.to_order])
    if plan.spares_to_order:
        order_spares(workspace(), actions.view.stored.id, plan.spares_to_order, actions.usual_arrival)
    return f"{counted(plan.order_now, 'part')} marked as ordered."


@action
def receive_part(_clicks: Clicks, address: Address) -> str:
    _actions(address).receive_part(pressed_name())
    return f"The part for {pressed_name()} has arrived."


@action
def save_job(_clicks: int, _typed: list[str], seen: list[int], address: Address) -> str:
    actions = _actions(address)
    actions.save(order := _as_typed(actions, seen, address))
    _close_form(address)
    if order.booked_for is None:
        return f"The job for {order.asset} is saved."
    week, limit = order.booked_for.isocalendar()[:2], actions.terms.jobs_per_week
    others = (each.booked_for for each in actions.view.work.open.values() if each.asset != order.asset)
    booked = 1 + sum(day is not None and day.isocalendar()[:2] == week for day in others)
    over = f" That week now has {booked:,} bookings, and your limit is {limit:,}." if limit and booked > limit else ""
    return f"{order.asset} is booked for {date_text(order.booked_for)}.{over}"


@action
def finish_today(_clicks: Clicks, address: Address) -> str:
    actions = _actions(address)
    # The button names the order that the page showed, so a second press cannot log a second replacement.
    order = next((each for each in actions.view.work.open.values() if str(each.id) == pressed_name()), None)
    if order is None:
        raise InputError("That job is already closed. Reload the page.")
    actions.finish(order)
    return _done(order)


@action
def finish_job(_clicks: int, _typed: list[str], seen: list[int], address: Address) -> str:
    actions = _actions(address)
    actions.finish(order := _as_typed(actions, seen, address), actions.view.units.typed_time(_form().get("done")))
    _close_form(address)
    return _done(order)


@action
def undo_done(_clicks: Clicks, address: Address) -> str:
    remove_event(workspace(), stored_at(address).id, int(pressed_name()))
    return "The replacement is out of the log, and the job is open again."


@action
def cancel_job(_clicks: int, _typed: list[str], seen: list[int], address: Address) -> str:
    actions = _actions(address)
    actions.cancel(order := _as_seen(actions, seen, address))
    _close_form(address)
    return f"The job for {order.asset} is cancelled." + (
        "" if order.part is Part.NONE else " Its part goes to the stock."
    )


@action
def decline_job(_clicks: int, address: Address) -> str:
    _actions(address).decline([address["job"]])
    _close_form(address)
    return f"{address['job']} is left out of the plan."


@action
def decline_all(_clicks: int, address: Address) -> str:
    actions = _actions(address)
    actions.decline(
        failed := [job.asset for job in actions.view.plan(actions.terms).firm if job.failed and not job.order]
    )
    return f"{counted(len(failed), 'failed asset')} left out of the plan. You can bring each back under Closed jobs."


@action
def plan_again(_clicks: Clicks, address: Address) -> str:
    _actions(address).plan_again(int(pressed_name()))
    return "It is back in the plan."


@action
def save_stock(_clicks: int, typed: str | None, address: Address) -> str:
    count_stock(workspace(), stored_at(address).id, count := typed_number(typed, "The stock"))
    return f"{counted(int(count), 'spare part')} in stock."


@action
def add_delivery(_clicks: int, typed: str | None, address: Address) -> str:
    actions, count = _actions(address), typed_number(typed, "The number of parts")
    order_spares(workspace(), actions.view.stored.id, count, actions.usual_arrival)
    return f"{counted(int(count), 'spare part')} marked as ordered."


@action
def end_delivery(_clicks: Clicks, address: Address) -> str:
    arrived = ctx.triggered_id["kind"] == "delivery-arrived"
    close_delivery(workspace(), stored_at(address).id, int(pressed_name()), arrived=arrived)
    return "Added to the stock." if arrived else "That order is cancelled."


def _actions(address: Address) -> WorkActions:
    workspace().require_editor()
    view = view_at(address)
    return WorkActions(workspace(), view, terms_at(view, address))


def _form() -> dict[str, str]:
    return {box["id"]["name"]: (box.get("value") or "").strip() for box in ctx.states_list[0]}


def _as_seen(actions: WorkActions, seen: list[int], address: Address) -> WorkOrder:
    """With the id and revision that the page showed, so that a colleague's change is never overwritten."""
    return replace(actions.order_of(address.get("job") or ""), id=seen[0], revision=seen[1])


def _as_typed(actions: WorkActions, seen: list[int], address: Address) -> WorkOrder:
    order, form = _as_seen(actions, seen, address), _form()
    part_due = _day(form.get("part_due")) or order.part_due
    return replace(order, booked_for=_day(form["day"]), part_due=part_due, assignee=form["assignee"], note=form["note"])


def _day(typed: str | None) -> date | None:
    try:
        return date.fromisoformat(typed) if typed else None
    except ValueError:
        raise InputError(f"The date cannot be {quoted(typed)}. Write it as 2025-03-17.") from None


def _close_form(address: Address) -> None:
    go_to(href("/plan", **{**address, "job": None}))


def _done(order: WorkOrder) -> str:
    return f"Done. The replacement is in the log of {order.asset}, which now counts as a new part."
