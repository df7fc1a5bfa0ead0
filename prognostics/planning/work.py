"""What people have decided: work orders, and the spare parts in stock and on order."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple

from prognostics.core.data.records import NEW_PARTS


class OrderState(StrEnum):
    """Where a work order stands."""

    OPEN = "open"
    DONE = "done"  # the log holds its replacement, or a new reading has come for an inspection
    CANCELLED = "cancelled"  # the plan may propose it again
    DECLINED = "declined"  # the asset has failed, and is not to be replaced
    SET_ASIDE = "set aside"  # by an undo: its asset has left the fleet, or has a newer job


class Task(StrEnum):
    """What a job does. Only a replacement takes a part."""

    REPLACE = "replace"
    MEND = "mend"
    REFILL = "refill"
    INSPECT = "inspect"  # a new reading does it. An asset can have one open beside another job

    @property
    def logged_as(self) -> str:
        return {Task.REPLACE: "replacement", Task.MEND: "repair", Task.INSPECT: "inspection"}.get(self, self.value)

    def is_done_by(self, kind: str) -> bool:
        """More thorough work does it too."""
        return kind in (*NEW_PARTS, self.logged_as) or (self is Task.REFILL and kind == "repair")


class Part(StrEnum):
    """A part that was ordered for one job."""

    NONE = "none"
    ORDERED = "ordered"
    ARRIVED = "arrived"


@dataclass(frozen=True)
class WorkOrder:
    """A job on one asset, once someone has acted on it."""

    asset: str
    id: int = 0  # until it is stored
    state: OrderState = OrderState.OPEN
    part: Part = Part.NONE
    part_due: date | None = None
    part_due_time: float | None = None  # on the asset's own clock, where the fleet has no dates
    booked_for: date | None = None
    due_on: date | None = None  # as the plan had it when the order was made
    assignee: str = ""
    note: str = ""
    fitted_time: float = 0.0  # on the readings' clock: of the part to be replaced, or the reading to be followed
    revision: int = 0
    changed_by: str = ""
    changed_at: datetime | None = None  # UTC
    done_time: float | None = None  # of the logged replacement
    done_event: int = 0
    from_stock: bool = False  # it is done, with a part that the stock gave
    task: Task = Task.REPLACE

    @property
    def is_inspection(self) -> bool:
        return self.task is Task.INSPECT

    def is_overdue(self, day: date) -> bool:
        deadline = self.booked_for or self.due_on
        return self.state is OrderState.OPEN and deadline is not None and deadline < day


@dataclass(frozen=True)
class Delivery:
    """Parts on order for the stock."""

    id: int
    quantity: int
    due_on: date | None
    of_job: bool = False  # it was ordered for the job with this id, which the stock served first


class StockEntry(NamedTuple):
    """The stock was counted, or parts arrived."""

    quantity: int
    arrived: bool
    last_event_id: int  # the log's newest at the time


def replay_stock(entries: Sequence[StockEntry], orders: Sequence[WorkOrder]) -> tuple[int, set[int]]:
    """The parts on hand, and the jobs that took one: each whose own part was not there, if the stock had any.

    It is worked out afresh each time, so a job that is opened again gives its part back.
    """
    replaced = (order for order in orders if order.state is OrderState.DONE and order.task is Task.REPLACE)
    needing = (order for order in replaced if order.part is not Part.ARRIVED)
    waiting = deque(sorted(needing, key=lambda order: order.done_event))
    on_hand, served = 0, set()
    for entry in (*entries, None):
        while waiting and (entry is None or waiting[0].done_event <= entry.last_event_id):
            order = waiting.popleft()
            if on_hand:
                on_hand -= 1
                served.add(order.id)
        if entry:
            on_hand = on_hand + entry.quantity if entry.arrived else entry.quantity
    return on_hand, served


@dataclass(frozen=True)
class Work:
    """A fleet's work orders and spare parts. Its parts are taken to fit any of its assets."""

    orders: Sequence[WorkOrder] = ()  # oldest first
    on_hand: int = 0
    deliveries: Sequence[Delivery] = ()

    @cached_property
    def open(self) -> dict[str, WorkOrder]:
        """By asset, apart from inspections."""
        return {order.asset: order for order in self.every_open if not order.is_inspection}

    @cached_property
    def open_inspections(self) -> dict[str, WorkOrder]:
        return {order.asset: order for order in self.every_open if order.is_inspection}

    @property
    def every_open(self) -> list[WorkOrder]:
        return [order for order in self.orders if order.state is OrderState.OPEN]

    @cached_property
    def declined(self) -> set[str]:
        return {order.asset for order in self.orders if order.state is OrderState.DECLINED}

    @property
    def closed(self) -> list[WorkOrder]:
        """The newest first."""
        return [order for order in reversed(self.orders) if order.state is not OrderState.OPEN]

    @property
    def on_order(self) -> int:
        unfinished = (order for order in self.orders if order.state in (OrderState.OPEN, OrderState.SET_ASIDE))
        own = sum(order.part is Part.ORDERED for order in unfinished)
        return own + sum(each.quantity for each in self.deliveries)

    def overdue(self, day: date) -> list[WorkOrder]:
        return [order for order in self.every_open if order.is_overdue(day)]
