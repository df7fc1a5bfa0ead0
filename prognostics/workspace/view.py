"""A fleet as a manager looks at it: over one horizon, and narrowed by filters."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Protocol, Self, TypeVar

from prognostics.errors import InputError
from prognostics.fleet.changes import Concern, new_concerns
from prognostics.fleet.groups import Group, risk_by
from prognostics.fleet.plan import Plan, PlanSettings, make_plan, usual_plan_horizon
from prognostics.fleet.policy import Past, Policy, compare_policies, replay_reviews
from prognostics.fleet.risk import Coming, Count, Period, coming_failures, period_ends
from prognostics.fleet.standing import Standing
from prognostics.indicators.recipe import Report
from prognostics.workspace.jobs import Job
from prognostics.workspace.open_fleet import OpenFleet, forecasting

Result = TypeVar("Result")

NOTHING_TO_REPLAY = "No asset has failed yet, so there is nothing to replay."
_FURTHEST = 1e15


class Wait(Protocol):
    def __call__(self, job: Job[Result], /) -> Result: ...


@dataclass(frozen=True)
class View:
    fleet: OpenFleet
    within: float
    only: Mapping[str, str] = field(default_factory=dict)  # the attributes that an asset must have
    search: str = ""  # in its name
    wait: Wait = field(default=Job.outcome)  # a page passes one that gives up, and shows progress

    @property
    def level(self) -> float:
        return self.fleet.stored.settings().interval_level

    @property
    def typical_life(self) -> float:
        """As time ahead. Infinite until an asset has failed."""
        teacher = self.fleet.loaded.teacher
        return (
            teacher.replay().typical_life / self.fleet.calendar.usual_pace if teacher.knowledge.failures else math.inf
        )

    def over(self, within: float | None) -> Self:
        if within is not None and not 0 < within <= _FURTHEST:
            raise InputError(f"The horizon must be more than 0, and at most {_FURTHEST:g}.")
        return replace(self, within=within or self.fleet.usual_horizon)

    def terms(self, given: Mapping[str, float]) -> PlanSettings:
        """Over those saved for the fleet. A limit of 0 jobs lifts a saved one."""
        terms = (self.fleet.stored.details.plan or PlanSettings()).model_dump() | dict(given)
        return PlanSettings.parse(terms | {"jobs_per_week": terms["jobs_per_week"] or None})

    @cached_property
    def standings(self) -> list[Standing]:
        """Most urgent first."""
        return self._narrowed(self.wait(forecasting(self.fleet, self.within)))

    @cached_property
    def failures(self) -> Count:
        return Count.within_horizon(self.standings, self.level)

    def coming(self, period: Period | None) -> Coming:
        ends = period_ends(self.fleet.calendar, period, self.within)
        return coming_failures(self._looking(float(ends[-1])), ends, self.level)

    def groups(self, attribute: str) -> list[Group]:
        return risk_by(attribute, self.standings, self.level)

    @cached_property
    def changes(self) -> dict[str, list[Concern]]:
        """Since just before the last import. Both states are forecast by today's settings and fleet model."""

        now = self.wait(forecasting(self.fleet, self.within))

        def compare(report: Report) -> dict[str, list[Concern]]:
            earlier = self.fleet.before_last_import()
            return new_concerns(earlier.standings(self.within, report), now) if earlier else {}

        every = self.wait(self.fleet.preparing(("changes", self.within), compare))
        return {each.asset: every[each.asset] for each in self.standings if each.asset in every}

    def plan(self, settings: PlanSettings) -> Plan:
        calendar = self.fleet.calendar
        horizon = settings.horizon or usual_plan_horizon(calendar, self.within)
        standings, key = self._looking(horizon), ("plan", settings, horizon, *self.only.items(), self.search)
        return self.wait(self.fleet.preparing(key, lambda _: make_plan(standings, calendar, settings, horizon)))

    def reviews(self) -> Job[list[Past]] | None:
        """Of the whole fleet's history, whatever the filters. None if no asset has failed."""
        if not self.fleet.forecaster.knowledge.failures:
            return None
        settings = self.fleet.stored.settings()
        return self.fleet.checking("reviews", settings, partial(replay_reviews, self.fleet.loaded.teacher.replay()))

    def policies(self, settings: PlanSettings) -> list[Policy]:
        if (reviews := self.reviews()) is None:
            raise InputError(NOTHING_TO_REPLAY)
        return compare_policies(self.wait(reviews), settings.costs, settings.lead_time * self.fleet.calendar.usual_pace)

    def _looking(self, ahead: float) -> list[Standing]:
        """With forecasts that reach this far ahead, since a young asset's would stop short."""
        return self._narrowed(self.wait(forecasting(self.fleet, ahead * self.fleet.calendar.fastest_pace)))

    def _narrowed(self, standings: list[Standing]) -> list[Standing]:
        wanted, words = self.only.items(), self.search.casefold()
        return [s for s in standings if wanted <= s.record.attributes.items() and words in s.asset.casefold()]
