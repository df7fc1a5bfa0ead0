"""A fleet's issued forecasts as a manager looks at them: over one horizon, and narrowed by filters."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Protocol, Self, TypeVar

import pandas as pd

from prognostics.core.cache import Cache
from prognostics.core.errors import InputError
from prognostics.core.hashing import fingerprint
from prognostics.fleet.inspection import InspectionRule
from prognostics.fleet.replay.wear import WearReplay
from prognostics.planning.asset_risk import AssetRisk, by_stake, by_urgency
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
from prognostics.planning.levels import MOST_GROUPS
from prognostics.planning.machine_risk import MachineRisk
from prognostics.planning.plan import LIFTED_BY_NOUGHT, Plan, PlanSettings, usual_plan_horizon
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
_PLANS, _FAR_ISSUES = Cache(16), Cache(4)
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
        usual = [name for name, values in offered.items() if len(values) <= MOST_GROUPS]
        return wanted if wanted in offered else min(usual, key=self.only.__contains__, default=None)

    def terms(self, given: Mapping[str, object]) -> PlanSettings:
        """Over those saved for the fleet. A 0 lifts a saved term that can be done without."""
        terms = self.stored.details.terms.model_dump() | dict(given)
        return PlanSettings.parse(terms | {name: None for name in LIFTED_BY_NOUGHT if terms[name] in (0, "0")})

    @cached_property
    def asset_risks(self) -> list[AssetRisk]:
        """Most urgent first."""
        return by_stake(self._narrowed(self._every), self.stored.details.terms.failure_cost)

    @cached_property
    def machines(self) -> list[MachineRisk]:
        """Each whole, if any of its parts passes the filters. Most urgent first."""
        names = {self.issue.machine_of.get(each.asset, "") for each in self.asset_risks}
        if self.search:
            alike = (name for name in self.issue.machines if self.search.casefold() in name.casefold())
            names |= {self.issue.machine_of.get(each.asset, "") for each in replace(self, search="").asset_risks} & set(
                alike
            )
        every = (self._machine(name) for name in self.issue.machines if name in names)
        return by_stake(by_urgency(every), self.stored.details.terms.failure_cost)

    @cached_property
    def open_machine(self) -> MachineRisk | None:
        """The one that the filters name, if they name just one."""
        if self.issue.facts.machine not in self.only:
            return None
        names = {self.issue.machine_of.get(each.asset, "") for each in replace(self, search="").asset_risks}
        return self._machine(name) if len(names) == 1 and (name := names.pop()) else None

    def table(self) -> pd.DataFrame:
        table = self._table(self.asset_risks)
        if self.issue.machines:
            table["part_of"] = [self.issue.machine_of.get(each.asset, "") for each in self.asset_risks]
        return table

    def machines_table(self) -> pd.DataFrame:
        if not self.issue.facts.machine:
            raise InputError(
                f"{self.stored.name} names no machines. Name its levels on Manage, or with `wearline machines`."
            )
        table = self._table(self.machines)
        return table.assign(parts=[len(each.parts) for each in self.machines])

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

        def made() -> Plan:
            inspected = self.issue.machines if settings.inspection_rule.is_given else ()
            machines = list(map(self.issue.machine_risk, inspected))
            return make_plan(*terms, has_rate_limit=self.rate_limit is not None, machines=machines)

        return _PLANS.get(key, made)

    @cached_property
    def inspection_rule(self) -> InspectionRule:
        """As it was saved."""
        return self.stored.details.terms.inspection_rule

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

    @cached_property
    def _every(self) -> list[AssetRisk]:
        if self.issue.looks_as_far_as(self.within):
            return self.issue.over(self.within)
        return self.wait(forecasting(self.fleet, self.within))

    @cached_property
    def _far_issue(self) -> Issue:
        """The issue, or one like it whose forecasts look as far as this view."""
        if self.issue.looks_as_far_as(self.within):
            return self.issue
        return _FAR_ISSUES.get((self.issue, self.within), lambda: replace(self.issue, asset_risks=self._every))

    def _machine(self, name: str) -> MachineRisk:
        whole = self._far_issue.machine_risk(name)
        return whole if whole.within == self.within else replace(whole, within=self.within)

    def _table(self, asset_risks: Sequence[AssetRisk]) -> pd.DataFrame:
        return asset_risks_table(asset_risks, self.calendar, self.level, self.within, self.units, self.inspection_rule)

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
