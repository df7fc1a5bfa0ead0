"""Work orders and spare parts. A job is done while the log holds its replacement, however that got there."""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, date, datetime

from sqlalchemy import Connection, case, delete, func, insert, select, update

from prognostics.core.data.records import NEW_PARTS, RESTARTS
from prognostics.core.errors import InputError
from prognostics.planning.work import Delivery, OrderState, Part, StockEntry, Task, Work, WorkOrder, replay_stock
from prognostics.readings.tables.events import Event
from prognostics.workspace.db.schema import deliveries, events, issued_forecasts, issues, stock_counts, work_orders
from prognostics.workspace.db.store import LONGEST_NAME, Workspace, load_fleet, new_edition
from prognostics.workspace.stored.logbook import in_force, record_events, require_short_note

_MOST_PARTS = 1_000_000
_EDITED = ("asset", "state", "part", "part_due", "part_due_time", "booked_for", "due_on", "assignee", "note", "task")
_STALE = "Someone else changed this job after you opened the page. Reload the page to see it, then try again."


def work_of(workspace: Workspace, fleet_id: int) -> Work:
    with workspace.reading() as connection:
        return read_work(connection, fleet_id)


def read_work(connection: Connection, fleet_id: int) -> Work:
    orders = _orders(connection, fleet_id)
    ledger = select(*(stock_counts.c[name] for name in StockEntry._fields)).filter_by(fleet_id=fleet_id)
    entries = [StockEntry(*row) for row in connection.execute(ledger.order_by(stock_counts.c.id))]
    on_hand, served = replay_stock(entries, orders)
    orders = [replace(order, from_stock=order.id in served) for order in orders]
    rows = select(deliveries).filter_by(fleet_id=fleet_id).order_by(deliveries.c.due_on, deliveries.c.id)
    coming = [Delivery(row.id, row.quantity, row.due_on) for row in connection.execute(rows)]
    spared = (order for order in orders if order.from_stock and order.part is Part.ORDERED)
    return Work(orders, on_hand, coming + [Delivery(order.id, 1, order.part_due, of_job=True) for order in spared])


def fleets_with_work(connection: Connection) -> set[int]:
    return set(connection.scalars(select(work_orders.c.fleet_id).distinct()))


def save_orders(workspace: Workspace, fleet_id: int, orders: Sequence[WorkOrder]) -> None:
    """New ones or changed ones, all or none. The part of one that is called off goes to the stock."""
    with workspace.changing(f"changed work orders of fleet {fleet_id}") as connection:
        work = read_work(connection, load_fleet(connection, fleet_id).id)
        for order in orders:
            if order.state is not OrderState.OPEN and order.part is not Part.NONE:
                if order.part is Part.ARRIVED:
                    _record_stock(connection, fleet_id, 1, workspace.user, arrived=True)
                else:
                    _record_delivery(connection, fleet_id, 1, order.part_due, workspace.user)
                order = replace(order, part=Part.NONE, part_due=None, part_due_time=None)
            _save(connection, fleet_id, work, order, workspace.user)


def finish_order(workspace: Workspace, fleet_id: int, order: WorkOrder, time: float) -> WorkOrder:
    """Log its replacement at this time on the readings' clock, which closes it. Returns it as it then stands."""
    with workspace.changing(f"closed a work order of fleet {fleet_id}") as connection:
        work = read_work(connection, load_fleet(connection, fleet_id).id)
        order_id = _save(connection, fleet_id, work, order, workspace.user)
        note = ". ".join(filter(None, [f"Job {order_id}", order.assignee, order.note]))
        record_events(connection, fleet_id, None, [Event(order.asset, time, order.task.logged_as, note)])
        done = next(each for each in read_work(connection, fleet_id).orders if each.id == order_id)
        if done.state is not OrderState.DONE:
            raise InputError(
                f"The part in {order.asset} was fitted at or after that time, so this cannot be its "
                f"{order.task.logged_as}. Give a later time."
            )
        new_edition(connection, fleet_id)
        return done


def count_stock(workspace: Workspace, fleet_id: int, on_hand: float) -> None:
    _require_count(on_hand, 0, "The stock")
    with workspace.changing(f"counted the stock of fleet {fleet_id}") as connection:
        _record_stock(connection, load_fleet(connection, fleet_id).id, int(on_hand), workspace.user, arrived=False)


def order_spares(workspace: Workspace, fleet_id: int, quantity: float, due_on: date | None) -> None:
    _require_count(quantity, 1, "An order")
    with workspace.changing(f"ordered spares for fleet {fleet_id}") as connection:
        _record_delivery(connection, load_fleet(connection, fleet_id).id, int(quantity), due_on, workspace.user)


def close_delivery(
    workspace: Workspace, fleet_id: int, delivery_id: int, *, arrived: bool, of_job: bool = False
) -> None:
    with workspace.changing(f"closed a delivery of fleet {fleet_id}") as connection:
        coming = read_work(connection, fleet_id).deliveries
        if not (found := [each for each in coming if (each.id, each.of_job) == (delivery_id, of_job)]):
            raise InputError("That delivery has already arrived or been cancelled. Reload the page.")
        if of_job:
            no_part = {"part": Part.NONE, "part_due": None, "part_due_time": None}
            connection.execute(update(work_orders).filter_by(id=delivery_id).values(**no_part))
        else:
            connection.execute(delete(deliveries).filter_by(id=delivery_id))
        if arrived:
            _record_stock(connection, fleet_id, found[0].quantity, workspace.user, arrived=True)


def _orders(connection: Connection, fleet_id: int) -> list[WorkOrder]:
    """Oldest first. An asset's newest job has the first claim on a replacement, and only it can be open."""
    rows = connection.execute(select(work_orders).filter_by(fleet_id=fleet_id).order_by(work_orders.c.id)).all()
    if not rows:
        return []
    unclaimed, gone = _services(connection, fleet_id), _no_longer_issued(connection, fleet_id)
    last_times = _last_times(connection, fleet_id)
    orders, has_newer_job, has_newer_inspection = [], set(), set()
    for row in reversed(rows):
        own = {name: getattr(row, name) for name in (*_EDITED, "id", "fitted_time", "revision", "changed_by")}
        own |= {
            "state": OrderState(row.state),
            "part": Part(row.part),
            "task": Task(row.task),
            "changed_at": row.changed_at,
        }
        if row.task == Task.INSPECT:
            if row.state == OrderState.OPEN:
                if last_times.get(row.asset, -math.inf) > row.fitted_time:
                    own["state"] = OrderState.DONE
                elif row.asset in gone or row.asset in has_newer_inspection:
                    own["state"] = OrderState.SET_ASIDE
                has_newer_inspection.add(row.asset)
            orders.append(WorkOrder(**own))
            continue
        since = (each for each in unclaimed.get(row.asset, ()) if each.id > row.last_event_id)
        closing = next(
            (each for each in since if each.time > row.fitted_time and own["task"].is_done_by(each.kind)), None
        )
        if row.state == OrderState.DECLINED and (closing or row.asset in has_newer_job):
            continue
        if row.state == OrderState.OPEN:
            if closing:
                unclaimed[row.asset].remove(closing)
                own |= {"state": OrderState.DONE, "done_time": closing.time, "done_event": closing.id}
            elif row.asset in gone or row.asset in has_newer_job:
                own["state"] = OrderState.SET_ASIDE
            has_newer_job.add(row.asset)
        orders.append(WorkOrder(**own))
    return orders[::-1]


def _services(connection: Connection, fleet_id: int) -> dict[str, list[Event]]:
    """By asset. Each has the id of its first copy, so that a file which repeats one closes nothing."""
    kind = case((events.c.kind.in_(NEW_PARTS), "replacement"), else_=events.c.kind)
    logged = select(events.c.asset, events.c.time, kind, func.min(events.c.id)).where(events.c.kind.in_(RESTARTS))
    logged = in_force(logged.group_by(events.c.asset, events.c.time, kind).order_by(events.c.time), events, fleet_id)
    found: dict[str, list[Event]] = {}
    for asset, time, own_kind, event_id in connection.execute(logged):
        found.setdefault(asset, []).append(Event(asset, time, own_kind, id=event_id))
    return found


def _last_times(connection: Connection, fleet_id: int) -> dict[str, float]:
    """Of the assets that have had an inspection, by the fleet's newest forecasts."""
    newest = select(func.max(issues.c.id)).filter_by(fleet_id=fleet_id).scalar_subquery()
    inspected = select(work_orders.c.asset).filter_by(fleet_id=fleet_id, task=Task.INSPECT, state=OrderState.OPEN)
    rows = select(issued_forecasts).filter_by(issue_id=newest).where(issued_forecasts.c.asset.in_(inspected))
    return {row.asset: row.figures["last_time"] for row in connection.execute(rows)}


def _no_longer_issued(connection: Connection, fleet_id: int) -> set[str]:
    """The assets with a job that the fleet's newest forecasts lack. Plan and Overview both go by those forecasts."""
    if (newest := connection.scalar(select(func.max(issues.c.id)).filter_by(fleet_id=fleet_id))) is None:
        return set()
    issued = select(issued_forecasts.c.asset).filter_by(issue_id=newest, asset=work_orders.c.asset).exists()
    return set(connection.scalars(select(work_orders.c.asset).filter_by(fleet_id=fleet_id).where(~issued)))


def _save(connection: Connection, fleet_id: int, work: Work, order: WorkOrder, by: str) -> int:
    require_short_note(order.note)
    if len(order.assignee) > LONGEST_NAME:
        raise InputError(f"A name may have up to {LONGEST_NAME} characters. Shorten it.")
    row = {name: getattr(order, name) for name in _EDITED}
    row |= {"changed_by": by, "changed_at": datetime.now(UTC), "revision": order.revision + 1}
    if not order.id:
        if order.asset in (work.open_inspections if order.is_inspection else work.open):
            raise InputError(_STALE)
        since = {"fitted_time": order.fitted_time, "last_event_id": _last_event(connection)}
        new_id: int = connection.execute(insert(work_orders).values(fleet_id=fleet_id, **row, **since)).lastrowid
        return new_id
    stored = next((each for each in work.orders if each.id == order.id), None)
    if stored is None or stored.revision != order.revision or stored.state is OrderState.DONE:
        raise InputError(_STALE)
    connection.execute(update(work_orders).filter_by(id=order.id).values(**row))
    return order.id


def _last_event(connection: Connection) -> int:
    return connection.scalar(select(func.max(events.c.id))) or 0


def _record_stock(connection: Connection, fleet_id: int, quantity: int, by: str, *, arrived: bool) -> None:
    row = StockEntry(quantity, arrived, _last_event(connection))._asdict()
    connection.execute(insert(stock_counts).values(fleet_id=fleet_id, by=by, at=datetime.now(UTC), **row))


def _record_delivery(connection: Connection, fleet_id: int, quantity: int, due_on: date | None, by: str) -> None:
    connection.execute(insert(deliveries).values(fleet_id=fleet_id, quantity=quantity, due_on=due_on, by=by))


def _require_count(number: float, least: int, what: str) -> None:
    if number != int(number) or not least <= number <= _MOST_PARTS:
        raise InputError(f"{what} cannot be {number:g} parts. Give a whole number from {least} to {_MOST_PARTS:,}.")
