"""What to replace when, and what to order. Times are ahead of the fleet's today."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import Annotated

import numpy as np
from pydantic import Field, StringConstraints

from prognostics.core.arrays import FloatArray
from prognostics.core.settings import Control, Settings
from prognostics.fleet.inspection import InspectionRisk, InspectionRule, LongestInterval
from prognostics.planning.asset_risk import AssetRisk, Urgency
from prognostics.planning.calendar import Calendar
from prognostics.planning.counts import count_quantiles
from prognostics.planning.inspections import Reason
from prognostics.planning.replacement import Costs
from prognostics.planning.schedule import week_of
from prognostics.planning.work import Task, WorkOrder

Cost = Annotated[float, Field(gt=0, le=1e15)]
Currency = Annotated[str, StringConstraints(strip_whitespace=True, max_length=12)] | None
LIFTED_BY_NOUGHT = ("jobs_per_week", "inspect_risk", "inspect_every", "currency")  # where one was saved


class PlanSettings(Settings):
    """Times are in days, or in the readings' own unit for a fleet with no dates and no usage rate."""

    planned_cost: Annotated[Cost, Control("Planned cost", "Of a replacement made in good time.", "number")] = 1.0
    failure_cost: Annotated[Cost, Control("Failure cost", "Of a failure, with its replacement.", "number")] = 10.0
    lead_time: Annotated[
        float, Field(ge=0, le=1e15), Control("Lead time", "From ordering a part to its arrival.", "number")
    ] = 0.0
    horizon: Annotated[
        float | None,
        Field(gt=0, le=1e15),
        Control("Horizon", "How far ahead to plan.", "number"),
    ] = None
    service_level: Annotated[
        float,
        Field(ge=50, le=99.9),
        Control("Service level", "How sure to be of a spare for a surprise failure.", "percent"),
    ] = 95.0
    jobs_per_week: Annotated[
        int | None, Field(ge=1, le=10**6), Control("Jobs a week", "The most that the team can do.", "count")
    ] = None
    inspect_risk: InspectionRisk = None
    inspect_every: LongestInterval = None
    currency: Annotated[Currency, Control("Currency", "Of the costs, such as EUR or $.", "text")] = None

    @property
    def costs(self) -> Costs:
        return Costs(self.planned_cost, self.failure_cost)

    def costs_of(self, asset_risk: AssetRisk) -> Costs:
        return Costs(self.planned_cost, asset_risk.own_cost or self.failure_cost)

    @property
    def inspection_rule(self) -> InspectionRule:
        return InspectionRule(inspect_risk=self.inspect_risk, inspect_every=self.inspect_every)


class Source(StrEnum):
    """Where a job's part comes from."""

    OWN = "own"  # ordered for this job
    STOCK = "stock"
    DELIVERY = "delivery"  # on order for the stock
    TO_ORDER = "to order"
    NONE = "none"  # it is no replacement


@dataclass(frozen=True)
class ReplacementJob:
    """One asset's place in the plan. It is firm once a decision cannot wait for more readings; until then, a review."""

    asset_risk: AssetRisk
    replace_in: float  # at the least cost, by today's forecast alone; infinite where it pays to run on
    likely_in: float  # with credit for the readings still to come
    firm: bool
    part_in: float  # when its part can be there
    source: Source = Source.TO_ORDER
    booked_in: float = math.inf  # once parts, bookings and the limit on jobs are allowed for
    order: WorkOrder | None = None
    fixed: bool = False  # someone booked it, for a day that can still be kept
    margin: float = 0.0  # how long before its failure a reviewed asset is expected to be replaced
    task: Task = Task.REPLACE
    reason: Reason | None = None  # for an inspection's date

    @property
    def asset(self) -> str:
        return self.asset_risk.asset

    @property
    def failed(self) -> bool:
        return self.asset_risk.urgency is Urgency.FAILED

    @property
    def is_repairable(self) -> bool:
        """One that is repaired when it fails, so that a failure takes no new one."""
        return self.asset_risk.forecast.recurrence is not None

    @property
    def wanted_in(self) -> float:
        """Its day if the team had no limit."""
        return self.booked_in if self.fixed else max(self.likely_in, self.part_in)

    @property
    def waits_for_part(self) -> bool:
        return self.firm and not self.fixed and self.part_in > self.likely_in

    def risk(self, ahead: float) -> float:
        """The chance of a failure before then. NaN for an asset that does not run."""
        return float(self.asset_risk.chance_by(ahead)) if math.isfinite(ahead) and self.asset_risk.running else np.nan

    def outcome_chances(self, ends: FloatArray) -> tuple[FloatArray, FloatArray]:
        """By each of these times, the chances that it has been replaced in good time, and that it has failed."""
        if not self.asset_risk.running:
            return (ends >= self.booked_in).astype(float), np.zeros(len(ends))
        if self.asset_risk.forecast.recurrence:  # it is repaired, and runs on until its day
            return (ends >= self.booked_in).astype(float), self.asset_risk.expected_by(np.minimum(ends, self.booked_in))
        chance_by = self.asset_risk.chance_by
        if self.firm or math.isinf(self.replace_in):
            failed = chance_by(np.minimum(ends, self.booked_in))
            return (ends >= self.booked_in) * (1 - failed), failed
        moved = self.booked_in - self.likely_in if math.isfinite(self.booked_in) else 0.0
        failed = chance_by(np.minimum(ends, self.replace_in))
        used = np.where(ends >= min(self.replace_in, self.booked_in), chance_by(ends - moved + self.margin), 0.0)
        return np.maximum(used - failed, 0.0), failed


@dataclass(frozen=True)
class Plan:
    """The jobs and the parts for one horizon."""

    settings: PlanSettings
    horizon: float
    start: float  # the first moment at which anything can be done
    review: float  # how soon the plan is next looked at, with new readings
    monday: float  # the start of this week
    jobs: list[ReplacementJob]  # for each asset that runs or has failed: the firm ones first, then by date
    free_parts: int  # in stock or on order, and needed by no firm job
    has_forecasts: bool = True
    inspections: Sequence[ReplacementJob] = ()  # those that are booked, or due within the horizon; the soonest first

    @property
    def end(self) -> float:
        return self.start + self.horizon

    @property
    def takes_parts(self) -> bool:
        return not self.jobs or any(job.task is Task.REPLACE for job in self.jobs)

    @property
    def is_of_repairables(self) -> bool:
        return any(job.is_repairable for job in self.jobs)

    @cached_property
    def firm(self) -> list[ReplacementJob]:
        return [job for job in self.jobs if job.firm]

    @property
    def due(self) -> list[ReplacementJob]:
        """The firm jobs that are booked within the horizon."""
        return [job for job in self.firm if job.booked_in <= self.end]

    @property
    def reviews(self) -> list[ReplacementJob]:
        """Those that fall within the horizon, the soonest first."""
        return sorted((j for j in self.jobs if not j.firm and self.order_in(j) <= self.end), key=self.order_in)

    def order_in(self, job: ReplacementJob) -> float:
        """The last moment to order its part. For a job that is not yet firm, that is when to review it."""
        # A job that a full week has put off still needs its part in time, for it may fail meanwhile.
        needed_in = job.booked_in if job.fixed else min(job.booked_in, job.replace_in)
        return needed_in - self.lead_time_of(job)

    def lead_time_of(self, job: ReplacementJob) -> float:
        return self.settings.lead_time if job.task is Task.REPLACE else 0.0

    @cached_property
    def to_order(self) -> list[ReplacementJob]:
        """The jobs whose order cannot wait for the next review."""
        lacking = (job for job in self.firm if job.source is Source.TO_ORDER)
        return [job for job in lacking if self.order_in(job) <= self.start + self.review]

    @cached_property
    def spares(self) -> int:
        """Enough, at the service level, for the surprise failures before an order at the next review could arrive."""
        until = self.start + self.review + self.settings.lead_time
        covered = {job.asset for job in self.to_order}
        exposed = (job for job in self.jobs if job.source is Source.TO_ORDER and job.asset not in covered)
        chances = np.array([job.risk(until) for job in exposed if job.asset_risk.running and not job.is_repairable])
        return count_quantiles(chances, [self.settings.service_level / 100])[0]

    @property
    def spares_to_order(self) -> int:
        return max(self.spares - self.free_parts, 0)

    @property
    def order_now(self) -> int:
        return len(self.to_order) + self.spares_to_order

    @property
    def moved(self) -> list[ReplacementJob]:
        """By the limit on jobs."""
        return [job for job in self.jobs if math.isfinite(job.booked_in) and job.booked_in != job.wanted_in]

    @property
    def extra_failures(self) -> float:
        """What the limit on jobs costs the firm ones. Negative where it mostly brings them forward."""
        running = (job for job in self.moved if job.firm and job.asset_risk.running)
        return sum(job.risk(job.booked_in) - job.risk(job.wanted_in) for job in running)

    def jobs_by_week(self) -> tuple[list[int], list[int]]:
        """The firm jobs, and those that are expected to follow from reviews."""
        shown = [job for job in self.jobs if math.isfinite(job.booked_in)]
        weeks = np.array([week_of(job.booked_in, self.monday) for job in shown], dtype=int)
        firm, count = np.array([job.firm for job in shown], dtype=bool), weeks.max(initial=0) + 1
        return np.bincount(weeks[firm], minlength=count).tolist(), np.bincount(weeks[~firm], minlength=count).tolist()

    def job_of(self, asset: str, *, inspection: bool = False) -> ReplacementJob | None:
        return next((job for job in (self.inspections if inspection else self.jobs) if job.asset == asset), None)

    def stops(self, machine_of: Mapping[str, str]) -> dict[str, list[ReplacementJob]]:
        """By machine, the soonest first: its firm jobs and inspections, then the reviews that could join them."""
        stops: dict[str, list[ReplacementJob]] = {}
        for job in sorted([*self.firm, *self.inspections], key=lambda job: job.booked_in):
            if job.asset in machine_of:
                stops.setdefault(machine_of[job.asset], []).append(job)
        for job in self.reviews:
            if machine_of.get(job.asset) in stops:
                stops[machine_of[job.asset]].append(job)
        return stops


def together(jobs: Sequence[ReplacementJob], machine_of: Mapping[str, str]) -> list[ReplacementJob]:
    """In their order, but with a machine's jobs straight after its first."""
    groups: dict[str | int, list[ReplacementJob]] = {}
    for place, job in enumerate(jobs):
        groups.setdefault(machine_of.get(job.asset, place), []).append(job)
    return [job for group in groups.values() for job in group]


def usual_plan_horizon(calendar: Calendar, within: float) -> float:
    """Three of the Fleet page's horizons."""
    return float(f"{3 * within / calendar.usual_pace:.2g}")
