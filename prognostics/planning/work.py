"""What people have decided: work orders, and the spare parts in stock and on order."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from enum import StrEnum
from functools import cached_property


class OrderState(StrEnum):
    """Where a work order stands."""

    OPEN = "open"
    DONE = "done"  # the log holds its replacement
    CANCELLED = "cancelled"  # the plan may propose it again
    DECLINED = "declined"  # the asset has failed, and is not to be replaced


class Part(StrEnum):
    """A part that was ordered for one job."""

    NONE = "none"
    ORDERED = "ordered"
    ARRIVED = "arrived"


@dataclass(frozen=True)
class WorkOrder:
    """The replacement of one asset's part, once someone has acted on it."""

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
    fitted_time: float = 0.0  # of the part to be replaced, on the readings' clock
    revision: int = 0
    changed_by: str = ""
    changed_at: datetime | None = None  # UTC
    done_time: float | None = None  # of the logged replacement
    done_event: int = 0

    def is_overdue(self, day: date) -> bool:
        deadline = self.booked_for or self.due_on
        return self.state is OrderState.OPEN and deadline is not None and deadline < day


@dataclass(frozen=True)
class Delivery:
    """Parts on order for the stock."""

    id: int
    quantity: int
    due_on: date | None


@dataclass(frozen=True)
class Work:
    """A fleet's work orders and spare parts. Its parts are taken to fit any of its assets."""

    orders: Sequence[WorkOrder] = ()  # oldest first
    on_hand: int = 0
    deliveries: Sequence[Delivery] = ()

    @cached_property
    def open(self) -> dict[str, WorkOrder]:
        return {order.asset: order for order in self.orders if order.state is OrderState.OPEN}

    @cached_property
    def declined(self) -> set[str]:
        return {order.asset for order in self.orders if order.state is OrderState.DECLINED}

    @property
    def closed(self) -> list[WorkOrder]:
        """The newest first."""
        return [order for order in reversed(self.orders) if order.state is not OrderState.OPEN]

    @property
    def on_order(self) -> int:
        own = sum(order.part is Part.ORDERED for order in self.open.values())
        return own + sum(each.quantity for each in self.deliveries)

    def overdue(self, day: date) -> list[WorkOrder]:
        return [order for order in self.open.values() if order.is_overdue(day)]
