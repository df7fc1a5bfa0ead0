"""Making the plan: each asset's best day, then its part, then a slot in a week."""

import math
from collections import deque
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np

from prognostics.core.arrays import FloatArray
from prognostics.core.data.watch import Sign
from prognostics.core.errors import InputError
from prognostics.fleet.inspection import has_doubtful_reading
from prognostics.planning.asset_risk import LIKELY, AssetRisk, Urgency
from prognostics.planning.calendar import Calendar
from prognostics.planning.inspections import Reason, inspections_due
from prognostics.planning.machine_risk import MachineRisk
from prognostics.planning.plan import Plan, PlanSettings, ReplacementJob, Source
from prognostics.planning.replacement import CostCurve, best_time_to_renew
from prognostics.planning.schedule import WEEK, SlotRequest, book
from prognostics.planning.work import Part, Task, Work, WorkOrder

# This figure is a guess.
# A week spent failed, waiting for a slot, counts as this many failures. With none, a full week would give up on its
# most urgent asset, since a failure costs the same whenever it is put right.
_WEEK_DOWN = 1.0


def make_plan(
    asset_risks: Sequence[AssetRisk],
    calendar: Calendar,
    settings: PlanSettings,
    horizon: float,
    work: Work | None = None,
    real_today: date = date.min,
    only: Collection[str] | None = None,
    *,
    has_rate_limit: bool = False,
    machines: Sequence[MachineRisk] = (),
) -> Plan:
    """`only` names the assets to plan for. The others still take their share of the stock."""
    if settings.jobs_per_week and not calendar.dated:
        raise InputError("A limit on jobs a week needs dates. Give the fleet a usage rate, or leave the limit empty.")
    work, day = work or Work(), calendar.working_day(real_today)
    start = max(calendar.ahead_of(day), 0.0) if calendar.dated else 0.0
    monday = calendar.ahead_of(day - timedelta(days=day.weekday()))
    planner = _Planner(calendar, settings, start, _review_interval(asset_risks, calendar), day, has_rate_limit)
    jobs = [planner.job(each, work.open.get(each.asset)) for each in asset_risks if _has_job(each, work)]
    jobs, pool = planner.with_parts(jobs, work)
    # Jobs that were done earlier this week have used their slots.
    closed = (order for order in work.orders if calendar.clock.dates and (only is None or order.asset in only))
    done = [order.done_time - calendar.today for order in closed if order.done_time is not None]
    jobs = [job for job in jobs if only is None or job.asset in only]
    jobs = planner.booked(jobs, start + horizon, monday, [day for day in done if day >= monday])
    for k, job in enumerate(jobs):
        if not job.firm and planner.cannot_wait(job.booked_in, job.task):  # a full week has brought it forward
            jobs[k] = replace(job, firm=True)
            if job.task is Task.REPLACE and pool and pool[0][0] <= job.booked_in:
                arrival, source = pool.popleft()
                jobs[k] = replace(job, firm=True, part_in=arrival, source=source)
    jobs.sort(key=lambda job: (not job.firm, not job.failed, job.booked_in, job.replace_in))
    return Plan(
        settings,
        horizon,
        start,
        planner.review,
        monday,
        jobs,
        len(pool),
        any(each.forecast.rul for each in asset_risks),
        [
            job
            for job in planner.inspections(asset_risks, machines, jobs, work, start + horizon)
            if only is None or job.asset in only
        ],
    )


def task_for(asset_risk: AssetRisk, *, has_rate_limit: bool) -> Task:
    """An asset that is kept going by top-ups is refilled, until its leak calls for mending."""
    watch = asset_risk.watch
    if not (has_rate_limit or watch.refilled):
        return Task.REPLACE
    if not has_rate_limit:
        return Task.MEND if watch.has(Sign.FASTER) or asset_risk.record.logged_as_failed else Task.REFILL
    next_refill = float(asset_risk.forecast.quantiles(0.5)) if asset_risk.running else math.inf
    is_due = watch.too_fast or (watch.too_fast_in is not None and watch.too_fast_in[0] <= next_refill)
    return Task.MEND if is_due or asset_risk.record.logged_as_failed else Task.REFILL


def _has_job(asset_risk: AssetRisk, work: Work) -> bool:
    if asset_risk.urgency is Urgency.FAILED and not asset_risk.record.removed:
        return asset_risk.asset in work.open or asset_risk.asset not in work.declined
    is_too_fast = asset_risk.watch.too_fast or asset_risk.watch.too_fast_in is not None
    return asset_risk.running or is_too_fast or asset_risk.asset in work.open


def _review_interval(asset_risks: Sequence[AssetRisk], calendar: Calendar) -> float:
    """A plan is looked at weekly, or as often as readings come if that is rarer. Short lives call for more often."""
    if not asset_risks:
        return 0.0
    gap = float(np.median([each.gap / each.pace for each in asset_risks]))
    weekly = min(WEEK, asset_risks[0].within / calendar.usual_pace / 2) if calendar.dated else 0.0
    return max(gap, weekly)


@dataclass(frozen=True)
class _Planner:
    """The steps of `make_plan`, with what they share."""

    calendar: Calendar
    settings: PlanSettings
    start: float
    review: float
    day: date
    has_rate_limit: bool

    @property
    def new_part_in(self) -> float:
        return self.start + self.settings.lead_time

    def lead_time(self, task: Task) -> float:
        return self.settings.lead_time if task is Task.REPLACE else 0.0

    def cannot_wait(self, needed_in: float, task: Task) -> bool:
        """An order at the next review would come too late."""
        return needed_in <= self.start + self.lead_time(task) + self.review

    def best_time(self, asset_risk: AssetRisk, task: Task) -> float:
        if recurrence := asset_risk.forecast.recurrence:
            best = best_time_to_renew(recurrence, self.settings.costs_of(asset_risk)) - asset_risk.lag
        elif task is not Task.REPLACE and asset_risk.serviced_since:  # its next reading will tell
            best = math.inf
        elif asset_risk.running:
            best = self._curve(asset_risk).best_time
        else:
            best = 0.0 if asset_risk.urgency is Urgency.FAILED else math.inf
        if task is Task.MEND and ((watch := asset_risk.watch).too_fast or watch.too_fast_in):
            best = min(best, watch.too_fast_in[0] - asset_risk.lag if watch.too_fast_in else 0.0)
        return max(best / asset_risk.pace, self.start)

    def job(self, asset_risk: AssetRisk, order: WorkOrder | None) -> ReplacementJob:
        task = order.task if order else task_for(asset_risk, has_rate_limit=self.has_rate_limit)
        best, source = self.best_time(asset_risk, task), Source.TO_ORDER if task is Task.REPLACE else Source.NONE
        firm, part_in = bool(order) or self.cannot_wait(best, task), self.start + self.lead_time(task)
        if task is not Task.REPLACE and asset_risk.urgency is Urgency.ACT:  # it commits no part
            firm = firm or math.isfinite(best)
        job = ReplacementJob(asset_risk, best, best, firm, part_in, source, order=order, task=task)
        if job.firm or math.isinf(best) or job.is_repairable or task is Task.MEND:
            return job
        # Today's safe time is a share of the median life. If that share holds as readings come in, the order is
        # placed, and the part replaced, this long before the failure.
        lag, median = asset_risk.lag / asset_risk.pace, float(asset_risk.forecast.quantiles(0.5)) / asset_risk.pace
        if math.isinf(median):
            return job
        margin = (self.lead_time(task) + self.review) * max(median / (best + lag) - 1, 0.0)
        return replace(job, likely_in=max(best, median - lag - margin), margin=margin)

    def with_parts(
        self, jobs: list[ReplacementJob], work: Work
    ) -> tuple[list[ReplacementJob], deque[tuple[float, Source]]]:
        """And the parts that are left, by their arrival. The stock goes to those who need it soonest."""
        most = 2 * len(jobs)  # more parts than this change nothing
        parts = [(self.start, Source.STOCK)] * min(work.on_hand, most)
        for each in work.deliveries:
            parts += [(self._arrival(each.due_on), Source.DELIVERY)] * min(each.quantity, most)
        pool, supplied = deque(sorted(parts, key=lambda part: part[0])), []
        for job in sorted(jobs, key=self._claim):
            booking, order = self._booking(job), job.order
            if order and order.part is not Part.NONE:
                job = replace(job, part_in=self._own_arrival(order, job.asset_risk), source=Source.OWN)
            elif (
                job.firm and job.task is Task.REPLACE and pool and pool[0][0] <= max(self._need(job), self.new_part_in)
            ):
                arrival, source = pool.popleft()
                job = replace(job, part_in=arrival, source=source)
            if booking is not None and self.calendar.date_at(job.part_in) <= self.calendar.date_at(booking):
                job = replace(job, booked_in=max(booking, job.part_in), fixed=True)
            elif order and order.booked_for and self.calendar.dated:  # it has slipped, and is wanted as soon as can be
                job = replace(job, likely_in=min(job.likely_in, booking or self.start))
            supplied.append(job)
        return supplied, pool

    def booked(self, jobs: list[ReplacementJob], end: float, monday: float, done: list[float]) -> list[ReplacementJob]:
        def needs_a_day(job: ReplacementJob) -> bool:
            return not job.fixed and math.isfinite(job.wanted_in) and (job.firm or job.wanted_in <= end)

        free = sorted(filter(needs_a_day, jobs), key=lambda job: (not job.failed, job.wanted_in))
        days = [job.wanted_in for job in free]
        if limit := self.settings.jobs_per_week:
            taken = [*done, *(job.booked_in for job in jobs if job.fixed)]
            days = book([self._slot_request(job) for job in free], taken, monday, limit)
        placed = [replace(job, booked_in=day) for job, day in zip(free, days, strict=True)]
        return placed + [job for job in jobs if not needs_a_day(job)]

    def inspections(
        self,
        asset_risks: Sequence[AssetRisk],
        machines: Sequence[MachineRisk],
        jobs: Sequence[ReplacementJob],
        work: Work,
        end: float,
    ) -> list[ReplacementJob]:
        """Until the team gives a rule, only a doubtful reading calls for one. They take no part and no slot."""
        rule, open_orders = self.settings.inspection_rule, work.open_inspections
        if not rule.is_given:
            asset_risks = [
                each for each in asset_risks if each.asset in open_orders or has_doubtful_reading(each.forecast)
            ]
        due = inspections_due(asset_risks, machines if rule.is_given else (), rule)
        renewed_in = {job.asset: job.booked_in for job in jobs if job.firm and job.task is Task.REPLACE}
        made = []
        for each in asset_risks:
            (due_in, reason), order = due[each.asset], open_orders.get(each.asset)
            best = max(due_in, self.start)
            is_needed = reason is Reason.DOUBT or (best <= end and best < renewed_in.get(each.asset, math.inf))
            if order or is_needed:
                job = ReplacementJob(
                    each, best, best, True, self.start, Source.NONE, best, order, task=Task.INSPECT, reason=reason
                )
                if (booking := self._booking(job)) is not None:
                    job = replace(job, booked_in=booking, fixed=True)
                elif order and order.booked_for and self.calendar.dated:  # it has slipped
                    job = replace(job, booked_in=self.start)
                made.append(job)
        return sorted(made, key=lambda job: (job.booked_in, job.reason is not Reason.DOUBT))

    def _slot_request(self, job: ReplacementJob) -> SlotRequest:
        asset_risk = job.asset_risk
        slipped = job.order is not None and job.order.booked_for is not None
        # One that has failed, or will most likely fail before its part is there, gains nothing by its cost curve.
        has_no_curve = not asset_risk.running or job.is_repairable or job.task is Task.MEND
        if has_no_curve or slipped or (job.firm and job.risk(job.part_in) >= LIKELY):
            return SlotRequest(job.wanted_in, job.wanted_in, None)
        curve, credit = self._curve(asset_risk), job.likely_in - job.replace_in

        def regret(days: FloatArray) -> FloatArray:
            times = (days - credit) * asset_risk.pace
            weeks_down = curve.time_failed(times) / asset_risk.pace / WEEK
            return curve.regret(times) + _WEEK_DOWN * self.settings.costs_of(asset_risk).failure * weeks_down

        return SlotRequest(job.wanted_in, job.part_in, regret)

    def _curve(self, asset_risk: AssetRisk) -> CostCurve:
        assert asset_risk.forecast.rul is not None  # it runs
        return CostCurve.of(asset_risk.forecast.rul, asset_risk.age, asset_risk.lag, self.settings.costs_of(asset_risk))

    def _booking(self, job: ReplacementJob) -> float | None:
        """The day that someone picked, unless it has passed."""
        day = job.order.booked_for if job.order and self.calendar.dated else None
        return None if day is None or day < self.day else max(self.calendar.ahead_of(day), self.start)

    def _need(self, job: ReplacementJob) -> float:
        return job.replace_in if (booking := self._booking(job)) is None else booking

    def _claim(self, job: ReplacementJob) -> tuple[bool, bool, float]:
        """A booking that a new part could not meet keeps its part. Then come the failed, then the soonest."""
        booking = self._booking(job)
        counts_on_stock = booking is not None and booking < self.new_part_in
        return not counts_on_stock, not (job.failed and booking is None), self._need(job)

    def _arrival(self, due: date | None) -> float:
        """A part that is late is hoped for today."""
        return max(self.calendar.ahead_of(due), self.start) if due and self.calendar.dated else self.new_part_in

    def _own_arrival(self, order: WorkOrder, asset_risk: AssetRisk) -> float:
        if order.part is Part.ARRIVED:
            return self.start
        if not self.calendar.dated and order.part_due_time is not None:
            return max(self.start, order.part_due_time - asset_risk.forecast.last_time - asset_risk.lag)
        return self._arrival(order.part_due)
