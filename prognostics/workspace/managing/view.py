"""A fleet's issued forecasts as a manager looks at them: over one horizon, and narrowed by filters."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Protocol, Self, TypeVar

import pandas as pd

from prognostics.core.cache import Cache
from prognostics.core.errors import InputError
from prognostics.core.hashing import fingerprint
from prognostics.fleet.replay.wear import WearReplay
from prognostics.planning.asset_risk import AssetRisk
from prognostics.planning.calendar import Calendar
from prognostics.planning.counts import (
    PERIODS,
    Count,
    FailuresByPeriod,
    Group,
    Period,
    coming_failures,
    period_ends,
    risk_by,
    usual_period,
)
from prognostics.planning.plan import Plan, PlanSettings, usual_plan_horizon
from prognostics.planning.planner import make_plan
from prognostics.planning.policy import Policy, ReviewedRun, compare_policies, replay_reviews
from prognostics.planning.work import Work
from prognostics.presentation.job_files import jobs_calendar
from prognostics.presentation.result_tables import asset_risks_table
from prognostics.presentation.time_format import TimeFormat
from prognostics.presentation.units import Units
from prognostics.workspace.background.jobs import Job
from prognostics.workspace.db.store import Workspace
from prognostics.workspace.db.stored_fleet import StoredFleet
from prognostics.workspace.issuing.archive import latest_issue
from prognostics.workspace.issuing.history import Comparison, compare
from prognostics.workspace.issuing.issue import Issue
from prognostics.workspace.issuing.issuer import issue_forecasts
from prognostics.workspace.opened.open_fleet import OpenFleet, forecasting
from prognostics.workspace.opened.open_mode import OpenMode
from prognostics.workspace.opened.opening import open_fleet, opening
from prognostics.workspace.stored.work_orders import work_of

Result = TypeVar("Result")

NOTHING_TO_REPLAY = "No asset has failed yet, so there is nothing to replay."
NO_READINGS_TO_REPLAY = "With no readings, the plan is to replace at a fixed age. Life data shows what that saves."
_PLANS = Cache(16)
_FURTHEST = 1e15  # horizon; beyond it, sums of times lose their precision


class Wait(Protocol):
    """A way to get a job's result."""

    def __call__(self, job: Job[Result], /) -> Result: ...


@dataclass(frozen=True)
class FleetView:
    """One issue's risk and plan, for the assets that pass the filters."""

    workspace: Workspace
    cache: Cache
    stored: StoredFleet
    issue: Issue
    within: float
    only: Mapping[str, str] = field(default_factory=dict)  # the attributes that an asset must have
    search: str = ""  # in its name
    wait: Wait = field(default=Job.outcome)  # a page passes one that gives up, and shows progress
    updating: Job[Issue] | None = None  # the issue is out of date, and this makes the next
    real_today: date = field(default_factory=date.today)

    @classmethod
    def current(cls, workspace: Workspace, cache: Cache, fleet_id: int) -> Self:
        """Of the fleet as it now stands, however long that takes."""
        issue = issue_forecasts(workspace, cache, fleet_id)
        return cls(workspace, cache, workspace.fleet(fleet_id), issue, issue.facts.within)

    @cached_property
    def fleet(self) -> OpenFleet:
        """With its readings and its fleet model, for what no issue holds."""
        self.wait(opening(self.workspace, self.cache, self.stored))
        return open_fleet(self.workspace, self.cache, self.stored)

    @property
    def calendar(self) -> Calendar:
        return self.issue.calendar

    @cached_property
    def units(self) -> Units:
        return self.issue.units(self.stored)

    @property
    def level(self) -> float:
        return self.issue.facts.level

    @cached_property
    def time_format(self) -> TimeFormat:
        return TimeFormat(self.calendar, self.units, self.real_today)

    @property
    def working_day(self) -> date:
        return self.calendar.working_day(self.real_today)

    @property
    def has_failures(self) -> bool:
        return self.issue.facts.typical_life is not None

    @property
    def typical_life(self) -> float:
        """As time ahead. Infinite until an asset has failed."""
        return (self.issue.facts.typical_life or math.inf) / self.calendar.usual_pace

    @cached_property
    def work(self) -> Work:
        return work_of(self.workspace, self.stored.id)

    def over(self, within: float | None) -> Self:
        if within is not None and not 0 < within <= _FURTHEST:
            raise InputError(f"The horizon must be more than 0, and at most {_FURTHEST:g}.")
        return replace(self, within=within or self.issue.facts.within)

    def period(self, wanted: str | None = None) -> Period | None:
        """For counting failures. None for a fleet with no dates."""
        usual = usual_period(self.calendar, self.within)
        return next((name for name in PERIODS if usual and name == wanted), usual)

    def grouping(self, wanted: str | None = None) -> str | None:
        offered = self.issue.groupings
        return wanted if wanted in offered else next(iter(offered), None)

    def terms(self, given: Mapping[str, float | None]) -> PlanSettings:
        """Over those saved for the fleet. A limit of 0 jobs lifts a saved one."""
        terms = (self.stored.details.plan or PlanSettings()).model_dump() | dict(given)
        return PlanSettings.parse(terms | {"jobs_per_week": terms["jobs_per_week"] or None})

    @cached_property
    def asset_risks(self) -> list[AssetRisk]:
        """Most urgent first."""
        if self.issue.looks_as_far_as(self.within):
            return self._narrowed(self.issue.over(self.within))
        return self._narrowed(self.wait(forecasting(self.fleet, self.within)))

    def table(self) -> pd.DataFrame:
        return asset_risks_table(self.asset_risks, self.calendar, self.level, self.within, self.units)

    @cached_property
    def failures(self) -> Count:
        return Count.within_horizon(self.asset_risks, self.level)

    def coming(self, period: Period | None) -> FailuresByPeriod:
        ends = period_ends(self.calendar, period, self.within)
        return coming_failures(self._narrowed(self._forecast_as_far_as(float(ends[-1]))), ends, self.level)

    def groups(self, attribute: str) -> list[Group]:
        return risk_by(attribute, self.asset_risks, self.level)

    @cached_property
    def comparison(self) -> Comparison | None:
        """With what was issued before the newest readings. None if nothing was."""
        issued = latest_issue(self.workspace, self.stored.id) if self.updating else self.issue  # with no amendment
        if issued is None or (whole := compare(self.workspace, issued, self.within)) is None:
            return None
        shown = {each.asset for each in self.asset_risks}
        return replace(whole, changes=[change for change in whole.changes if change.asset in shown])

    def plan(self, settings: PlanSettings, work: Work | None = None) -> Plan:
        """`work` stands in for what is stored, to try a change."""
        horizon = settings.horizon or usual_plan_horizon(self.calendar, self.issue.facts.within)
        work = work or self.work
        every = self._forecast_as_far_as(horizon)
        only = {each.asset for each in self._narrowed(every)}
        key = self.issue, settings, fingerprint(work), self.real_today, *self.only.items(), self.search
        terms = every, self.calendar, settings, horizon, work, self.real_today, only
        return _PLANS.get(key, lambda: make_plan(*terms, has_rate_limit=self.rate_limit is not None))

    @property
    def rate_limit(self) -> float | None:
        return self.stored.leading.details.rate_limit

    def calendar_file(self, settings: PlanSettings) -> bytes:
        changes: Counter[str] = Counter()
        for order in self.work.orders:
            changes[order.asset] += order.revision
        stored, plan = self.stored, self.plan(settings)
        return jobs_calendar(
            plan, self.time_format, stored.name, stored.calendar_id, lambda asset: self.issue.id + changes[asset]
        )

    def reviews(self) -> Job[list[ReviewedRun]] | None:
        """Of the whole fleet's history, whatever the filters. None if no asset has failed, or it has no readings."""
        if not self.has_failures or not isinstance(replay := OpenMode.of(self.fleet).replay(), WearReplay):
            return None
        return self.fleet.checking("reviews", replay, replay_reviews)

    def policies(self, settings: PlanSettings) -> list[Policy]:
        if (reviews := self.reviews()) is None:
            raise InputError(NOTHING_TO_REPLAY if self.stored.readings else NO_READINGS_TO_REPLAY)
        return compare_policies(self.wait(reviews), settings.costs, settings.lead_time * self.calendar.usual_pace)

    def _forecast_as_far_as(self, ahead: float) -> list[AssetRisk]:
        """The whole fleet, with forecasts that reach this far ahead. Only a far horizon needs more than was issued."""
        if self.issue.looks_as_far_as(within := ahead * self.calendar.fastest_pace):
            return self.issue.asset_risks
        far = self.wait(forecasting(self.fleet, within))
        return [replace(each, within=self.issue.facts.within) for each in far]

    def _narrowed(self, asset_risks: list[AssetRisk]) -> list[AssetRisk]:
        wanted, words = self.only.items(), self.search.casefold()
        matching = (each for each in asset_risks if wanted <= each.record.attributes.items())
        return [each for each in matching if words in each.asset.casefold()]
