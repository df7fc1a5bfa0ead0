"""What to replace when, what to order when, and how many spares to hold. Times are ahead of the fleet's today."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np
from pydantic import Field

from prognostics.core.errors import InputError
from prognostics.core.settings import Control, Settings
from prognostics.planning.asset_risk import AssetRisk
from prognostics.planning.calendar import Calendar
from prognostics.planning.counts import count_quantiles
from prognostics.planning.replacement import CostCurve, Costs
from prognostics.planning.schedule import WEEK, assign_weeks, candidate_days, fits

Cost = Annotated[float, Field(gt=0, le=1e15)]


class PlanSettings(Settings):
    """Times are in days, or in the readings' own unit for a fleet with no dates and no usage rate."""

    planned_cost: Annotated[Cost, Control("Planned cost", "Of a replacement made in good time.", "number")] = 1.0
    failure_cost: Annotated[Cost, Control("Failure cost", "Of a failure, with its replacement.", "number")] = 10.0
    lead_time: Annotated[
        float, Field(ge=0, le=1e15), Control("Lead time", "From an order to the part's arrival.", "number")
    ] = 0.0
    horizon: Annotated[
        float | None, Field(gt=0, le=1e15), Control("Horizon", "How far ahead to plan jobs and spares.", "number")
    ] = None
    service_level: Annotated[
        float, Field(ge=50, le=99.9), Control("Service level", "The chance, in percent, that spares last.", "percent")
    ] = 95.0
    jobs_per_week: Annotated[
        int | None, Field(ge=1, le=10**6), Control("Jobs a week", "The most that the team can do.", "count")
    ] = None

    @property
    def costs(self) -> Costs:
        return Costs(self.planned_cost, self.failure_cost)


@dataclass(frozen=True)
class ReplacementJob:
    """When to order for one asset, and when to replace it."""

    asset_risk: AssetRisk
    replace_in: float  # infinite where it pays to run on
    order_in: float  # negative if the order is already late
    booked_in: float  # under the limit on jobs; infinite if it is not due within the horizon
    regret: float = 0.0  # the expected cost of that booking

    def risk(self, ahead: float) -> float:
        """The chance of a failure before then."""
        return float(self.asset_risk.chance_by(ahead)) if np.isfinite(ahead) else np.nan


@dataclass(frozen=True)
class Plan:
    """The jobs and the spares for one horizon."""

    settings: PlanSettings
    horizon: float
    jobs: list[ReplacementJob]  # one for each running asset, the soonest first
    spares: int
    expected_use: float

    @property
    def due(self) -> list[ReplacementJob]:
        return [job for job in self.jobs if job.replace_in <= self.horizon]

    @property
    def extra_failures(self) -> float:
        """What the limit on jobs costs. Negative where it mostly brings jobs forward."""
        return sum(job.risk(job.booked_in) - job.risk(job.replace_in) for job in self.due)

    @property
    def extra_cost(self) -> float:
        """In failures and in life given up."""
        return sum(job.regret for job in self.due)

    def jobs_by_week(self) -> tuple[list[int], list[int]]:
        """As they fall due, and as they are booked."""
        wanted, booked = (np.array([getattr(j, name) // WEEK for j in self.due], int) for name in _TIMINGS)
        weeks = max(wanted.max(initial=0), booked.max(initial=0)) + 1
        return np.bincount(wanted, minlength=weeks).tolist(), np.bincount(booked, minlength=weeks).tolist()


_TIMINGS = ("replace_in", "booked_in")


def usual_plan_horizon(calendar: Calendar, within: float) -> float:
    """Three of the Fleet page's horizons."""
    return float(f"{3 * within / calendar.usual_pace:.2g}")


def make_plan(asset_risks: Sequence[AssetRisk], calendar: Calendar, settings: PlanSettings, horizon: float) -> Plan:
    if settings.jobs_per_week and not calendar.dated:
        raise InputError("A limit on jobs a week needs dates. Give the fleet a usage rate, or leave the limit empty.")
    running = [each for each in asset_risks if each.running]
    best = [_cost_curve(each, settings).best_time / each.pace for each in running]
    jobs = [
        ReplacementJob(asset_risk, ahead, ahead - settings.lead_time, ahead if ahead <= horizon else np.inf)
        for asset_risk, ahead in sorted(zip(running, best, strict=True), key=lambda pair: pair[1])
    ]
    due = [job for job in jobs if job.replace_in <= horizon]
    if settings.jobs_per_week:
        jobs[: len(due)] = _booked(due, settings, settings.jobs_per_week)
    # A part is used for certain where a replacement is due, and otherwise only if the asset fails first.
    uses = np.array([1.0] * len(due) + [job.risk(horizon) for job in jobs[len(due) :]])
    return Plan(settings, horizon, jobs, count_quantiles(uses, [settings.service_level / 100])[0], float(uses.sum()))


def _cost_curve(asset_risk: AssetRisk, settings: PlanSettings) -> CostCurve:
    assert asset_risk.forecast.rul is not None  # it runs
    return CostCurve.of(asset_risk.forecast.rul, asset_risk.age, asset_risk.lag, settings.costs)


def _booked(due: list[ReplacementJob], settings: PlanSettings, per_week: int) -> list[ReplacementJob]:
    best = np.array([job.replace_in for job in due])
    if fits(best, per_week):
        return due
    days = candidate_days(best, per_week)
    regrets = [_regrets(job, own, settings) for job, own in zip(due, days, strict=True)]
    return [
        replace(job, booked_in=float(days[k, week]), regret=float(regrets[k][week]))
        for k, (job, week) in enumerate(zip(due, assign_weeks(regrets, per_week), strict=True))
    ]


def _regrets(job: ReplacementJob, days: np.ndarray, settings: PlanSettings) -> np.ndarray:
    curve = _cost_curve(job.asset_risk, settings)
    if curve.overdue:  # if it still runs at all, any delay is likely to cost a failure
        return (days > 0) * max(settings.failure_cost - settings.planned_cost, 0.0)
    return curve.regret(days * job.asset_risk.pace)
