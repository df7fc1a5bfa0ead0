"""A fleet as a manager looks at it: over one horizon, and narrowed by filters."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Protocol, Self, TypeVar

from prognostics.core.errors import InputError
from prognostics.core.progress import Progress
from prognostics.evaluation.cases import typical_life
from prognostics.planning.asset_risk import AssetRisk
from prognostics.planning.changes import Concern, new_concerns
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
from prognostics.planning.plan import Plan, PlanSettings, make_plan, usual_plan_horizon
from prognostics.planning.policy import Policy, ReviewedRun, compare_policies, replay_reviews
from prognostics.presentation.time_format import TimeFormat
from prognostics.workspace.jobs import Job
from prognostics.workspace.open_fleet import OpenFleet, forecasting

Result = TypeVar("Result")

NOTHING_TO_REPLAY = "No asset has failed yet, so there is nothing to replay."
_FURTHEST = 1e15  # horizon; beyond it, sums of times lose their precision


class Wait(Protocol):
    """A way to get a job's result."""

    def __call__(self, job: Job[Result], /) -> Result: ...


@dataclass(frozen=True)
class FleetView:
    """An open fleet's risk and plan, for the assets that pass the filters."""

    fleet: OpenFleet
    within: float
    only: Mapping[str, str] = field(default_factory=dict)  # the attributes that an asset must have
    search: str = ""  # in its name
    wait: Wait = field(default=Job.outcome)  # a page passes one that gives up, and shows progress

    @property
    def level(self) -> float:
        return self.fleet.settings().interval_level

    @property
    def time_format(self) -> TimeFormat:
        return TimeFormat(self.fleet.calendar, self.fleet.units)

    @property
    def typical_life(self) -> float:
        """As time ahead. Infinite until an asset has failed."""
        if not self.fleet.has_failures:
            return math.inf
        return typical_life(self.fleet.replay.training) / self.fleet.calendar.usual_pace

    def over(self, within: float | None) -> Self:
        if within is not None and not 0 < within <= _FURTHEST:
            raise InputError(f"The horizon must be more than 0, and at most {_FURTHEST:g}.")
        return replace(self, within=within or self.fleet.usual_horizon)

    def period(self, wanted: str | None = None) -> Period | None:
        """For counting failures. None for a fleet with no dates."""
        usual = usual_period(self.fleet.calendar, self.within)
        return next((name for name in PERIODS if usual and name == wanted), usual)

    def grouping(self, wanted: str | None = None) -> str | None:
        offered = self.fleet.groupings
        return wanted if wanted in offered else next(iter(offered), None)

    def terms(self, given: Mapping[str, float]) -> PlanSettings:
        """Over those saved for the fleet. A limit of 0 jobs lifts a saved one."""
        terms = (self.fleet.stored.details.plan or PlanSettings()).model_dump() | dict(given)
        return PlanSettings.parse(terms | {"jobs_per_week": terms["jobs_per_week"] or None})

    @cached_property
    def asset_risks(self) -> list[AssetRisk]:
        """Most urgent first."""
        return self._narrowed(self.wait(forecasting(self.fleet, self.within)))

    @cached_property
    def failures(self) -> Count:
        return Count.within_horizon(self.asset_risks, self.level)

    def coming(self, period: Period | None) -> FailuresByPeriod:
        ends = period_ends(self.fleet.calendar, period, self.within)
        return coming_failures(self._looking(float(ends[-1])), ends, self.level)

    def groups(self, attribute: str) -> list[Group]:
        return risk_by(attribute, self.asset_risks, self.level)

    @cached_property
    def changes(self) -> dict[str, list[Concern]]:
        """Since just before the last import. Both states are forecast by today's settings and fleet model."""

        now = self.wait(forecasting(self.fleet, self.within))

        def compare(progress: Progress) -> dict[str, list[Concern]]:
            earlier = self.fleet.before_last_import()
            return new_concerns(earlier.asset_risks(self.within, progress), now) if earlier else {}

        every = self.wait(self.fleet.preparing(("changes", self.within), compare))
        return {each.asset: every[each.asset] for each in self.asset_risks if each.asset in every}

    def plan(self, settings: PlanSettings) -> Plan:
        calendar = self.fleet.calendar
        horizon = settings.horizon or usual_plan_horizon(calendar, self.within)
        asset_risks, key = self._looking(horizon), ("plan", settings, horizon, *self.only.items(), self.search)
        return self.wait(self.fleet.preparing(key, lambda _: make_plan(asset_risks, calendar, settings, horizon)))

    def reviews(self) -> Job[list[ReviewedRun]] | None:
        """Of the whole fleet's history, whatever the filters. None if no asset has failed."""
        if not self.fleet.has_failures:
            return None
        settings = self.fleet.settings()
        return self.fleet.checking("reviews", settings, partial(replay_reviews, self.fleet.replay))

    def policies(self, settings: PlanSettings) -> list[Policy]:
        if (reviews := self.reviews()) is None:
            raise InputError(NOTHING_TO_REPLAY)
        return compare_policies(self.wait(reviews), settings.costs, settings.lead_time * self.fleet.calendar.usual_pace)

    def _looking(self, ahead: float) -> list[AssetRisk]:
        """With forecasts that reach this far ahead, since a young asset's would stop short."""
        return self._narrowed(self.wait(forecasting(self.fleet, ahead * self.fleet.calendar.fastest_pace)))

    def _narrowed(self, asset_risks: list[AssetRisk]) -> list[AssetRisk]:
        wanted, words = self.only.items(), self.search.casefold()
        return [s for s in asset_risks if wanted <= s.record.attributes.items() and words in s.asset.casefold()]
