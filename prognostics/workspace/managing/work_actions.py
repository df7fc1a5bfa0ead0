"""What a user does with a job in the plan. Each action is checked against the plan, then stored."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from prognostics.core.errors import InputError
from prognostics.core.wording import quoted
from prognostics.planning.asset_risk import Urgency
from prognostics.planning.plan import Plan, PlanSettings
from prognostics.planning.planner import task_for
from prognostics.planning.work import OrderState, Part, Task, WorkOrder
from prognostics.presentation.words.forecast import date_text
from prognostics.workspace.db.store import Workspace
from prognostics.workspace.managing.view import FleetView
from prognostics.workspace.stored.work_orders import finish_order, save_orders

_LAST_YEAR = 2200  # a later date is a slip of the hand


@dataclass(frozen=True)
class WorkActions:
    """One user's actions on the plan that they are looking at."""

    workspace: Workspace  # as this user may use it
    view: FleetView
    terms: PlanSettings

    def order_of(self, asset: str, *, inspection: bool = False) -> WorkOrder:
        """Its open work order, or else a new one that is not yet stored."""
        if order := (self.view.work.open_inspections if inspection else self.view.work.open).get(asset):
            return order
        if (asset_risk := self.view.issue.by_asset.get(asset)) is None:
            raise InputError(f"{self.view.stored.name} has no asset {quoted(asset)}. Pick one on the Fleet page.")
        forecast, restarts = asset_risk.forecast, asset_risk.record.restarts
        if inspection:
            if asset_risk.record.removed or math.isfinite(asset_risk.record.age):
                raise InputError(
                    f"{asset} is out of service or has no readings, so no reading could close an inspection."
                )
            return WorkOrder(asset, fitted_time=float(np.nan_to_num(forecast.last_time, nan=-1e300)), task=Task.INSPECT)
        began = forecast.last_time - asset_risk.age if math.isfinite(forecast.last_time) else -1e300
        task = task_for(asset_risk, has_rate_limit=self.view.rate_limit is not None)
        fitted = max([began, *restarts])
        if task is Task.MEND:  # it may be mended on the day of a refill
            fitted = min(fitted, math.nextafter(forecast.last_time, -math.inf))
        return WorkOrder(asset, fitted_time=fitted, task=task)

    @property
    def usual_arrival(self) -> date | None:
        """Of a part that is ordered now."""
        calendar = self.view.calendar
        return calendar.date_at(self.view.plan(self.terms).start + self.terms.lead_time) if calendar.dated else None

    def order_parts(self, assets: Sequence[str]) -> None:
        orders = []
        for order in map(self.order_of, assets):
            if order.part is not Part.NONE:
                raise InputError(f"A part has already been ordered for {order.asset}. Reload the page to see it.")
            asset_risk = self.view.issue.by_asset[order.asset]
            time = asset_risk.forecast.last_time + asset_risk.lag + self.terms.lead_time * asset_risk.pace
            due_time = time if math.isfinite(time) else None
            orders.append(replace(order, part=Part.ORDERED, part_due=self.usual_arrival, part_due_time=due_time))
        self._save(orders)

    def receive_part(self, asset: str) -> None:
        if (order := self.order_of(asset)).part is not Part.ORDERED:
            raise InputError(f"No part is on order for {asset}. Reload the page.")
        self._save([replace(order, part=Part.ARRIVED)])

    def save(self, *orders: WorkOrder) -> None:
        """All or none, with their dates, who does them, and their notes. A new date must be one that can be kept."""
        calendar, today = self.view.calendar, self.view.working_day
        if any(day and day.year > _LAST_YEAR for order in orders for day in (order.booked_for, order.part_due)):
            raise InputError(f"A date cannot be later than the year {_LAST_YEAR}. Check the year.")
        for order in orders if calendar.dated else ():
            before = self.order_of(order.asset, inspection=order.is_inspection)
            if (day := order.booked_for) is None or day == before.booked_for:
                continue
            if day < today:
                raise InputError(
                    f"{date_text(day)} has passed. Pick {date_text(today)} or later, or mark the job as done."
                )
            if (job := self._tried(orders).job_of(order.asset, inspection=order.is_inspection)) and not job.fixed:
                raise InputError(
                    f"The part for {order.asset} cannot be there before {date_text(calendar.date_at(job.part_in))}. "
                    "Book it for that day or later, or put a spare part in stock."
                )
        self._save(orders)

    def cancel(self, order: WorkOrder) -> None:
        save_orders(self.workspace, self.view.stored.id, [replace(order, state=OrderState.CANCELLED)])

    def decline(self, assets: Sequence[str]) -> None:
        """Failed assets that are not to be replaced."""
        orders = [replace(self.order_of(asset), state=OrderState.DECLINED) for asset in assets]
        if any(self.view.issue.by_asset[order.asset].urgency is not Urgency.FAILED for order in orders):
            raise InputError("Only a failed asset can be left out of the plan. Log a removal on the asset's page.")
        save_orders(self.workspace, self.view.stored.id, orders)

    def drop(self, order_id: int) -> WorkOrder:
        """Cancel a job that was set aside, or the decision not to replace an asset."""
        idle = (each for each in self.view.work.orders if each.state in (OrderState.DECLINED, OrderState.SET_ASIDE))
        if (order := next((each for each in idle if each.id == order_id), None)) is None:
            raise InputError("That job has changed since you opened the page. Reload the page.")
        self.cancel(order)
        return order

    def usual_done_time(self, asset: str) -> float:
        view, asset_risk = self.view, self.view.issue.by_asset[asset]
        return view.calendar.present_time(asset_risk.record, asset_risk.forecast.last_time, view.working_day)

    def finish(self, order: WorkOrder, time: float | None = None) -> WorkOrder:
        """Returns it as it then stands."""
        if order.is_inspection:
            raise InputError("An inspection is done when its reading is added. Add that on the Data page.")
        time, fleet_id = self.usual_done_time(order.asset) if time is None else time, self.view.stored.id
        if self.view.calendar.is_still_to_come(time):
            raise InputError("That day is still to come. Book the job for it, and mark it as done afterwards.")
        return finish_order(self.workspace, fleet_id, order, time)

    def _tried(self, orders: Sequence[WorkOrder]) -> Plan:
        work, tried = self.view.work, {(order.asset, order.is_inspection) for order in orders}
        kept = [order for order in work.orders if (order.asset, order.is_inspection) not in tried]
        return self.view.plan(self.terms, replace(work, orders=[*kept, *orders]))

    def _save(self, orders: Sequence[WorkOrder]) -> None:
        """Each with the day that the plan then gives it, after which it counts as overdue."""
        calendar, plan = self.view.calendar, self._tried(orders)
        days = {(job.asset, job.task is Task.INSPECT): job.booked_in for job in (*plan.jobs, *plan.inspections)}

        def dated(order: WorkOrder) -> WorkOrder:
            ahead = days.get((order.asset, order.is_inspection), math.inf)
            planned = calendar.date_at(ahead) if calendar.dated and math.isfinite(ahead) else None
            return replace(order, due_on=order.due_on or planned)

        save_orders(self.workspace, self.view.stored.id, [dated(order) for order in orders])
