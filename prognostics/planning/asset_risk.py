"""Where each asset stands today, and how urgently it needs attention over a chosen horizon."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from itertools import islice
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from prognostics.core.arrays import FloatArray
from prognostics.core.data.clock import Clock
from prognostics.core.data.forecast import ForecastSummary, Status
from prognostics.core.data.hand_calculation import HandCalculation
from prognostics.core.data.records import Record
from prognostics.core.data.watch import Watch
from prognostics.readings.tables.attributes import own_failure_cost

LIKELY = 0.5  # the chance within the horizon from which an asset is "Act"
POSSIBLE = 0.05  # and "Watch"
# These figures are guesses.
_MOST_FRESH_FAILURES = 10  # more than this are history, not news
PLACES = ("site", "location", "plant", "base", "depot", "aircraft")  # attributes that say where an asset is
_ROUND_DAYS = (0.25, 0.5, 1, 2, 7, 14, 30, 90, 180, 365, 730, 1825)


class Urgency(StrEnum):
    """How soon an asset needs attention, in that order."""

    FAILED = "failed"
    ACT = "act"
    WATCH = "watch"
    LOW = "low"
    UNKNOWN = "unknown"
    REMOVED = "removed"

    @staticmethod
    def of(chance: float) -> "Urgency":
        """Of what runs, by its chance of failing within the horizon."""
        return Urgency.ACT if chance >= LIKELY else Urgency.WATCH if chance >= POSSIBLE else Urgency.LOW


_RANKS = {urgency: rank for rank, urgency in enumerate(Urgency)}


@dataclass(frozen=True)
class AssetRisk:
    """A forecast seen from the fleet's today. Nobody saw the asset during the lag, so a failure then counts too."""

    record: Record
    forecast: ForecastSummary
    within: float  # the horizon, from today
    lag: float = 0.0
    pace: float = 1.0  # see Calendar
    age: float = 0.0  # at the last reading, from new
    silent: bool = False
    alerted: bool = False
    gap: float = 0.0  # the usual time between its readings
    watch: Watch = Watch()  # noqa: RUF009  it is frozen
    by_hand: HandCalculation | None = None  # of the indicator that it gives the least life
    trend: bytes = b""  # see `small_trend`

    @property
    def asset(self) -> str:
        return self.record.asset

    @property
    def site(self) -> str:
        return next((self.record.attributes[name] for name in PLACES if name in self.record.attributes), "")

    @property
    def news(self) -> bool:
        """Its readings show that it has failed, and nobody has logged that."""
        return self.urgency is Urgency.FAILED and not (self.record.logged_as_failed or self.silent)

    @property
    def needs_attention(self) -> bool:
        """It is not itself, whatever its forecast."""
        return bool(self.watch.findings)

    @cached_property
    def is_sooner_by_hand(self) -> bool:
        if not (self.by_hand and self.running and self.forecast.rul):
            return False
        return self.by_hand.is_much_sooner_than(min(float(self.forecast.quantiles(0.5)), self.forecast.rul.horizon))

    @cached_property
    def own_cost(self) -> float | None:
        """Of its failure, where an attribute gives one."""
        cost = own_failure_cost(self.record.attributes)
        return None if cost is None or np.isnan(cost) else cost

    @property
    def has_own_cost(self) -> bool:
        return self.own_cost is not None

    def at_stake(self, usual_cost: float) -> float:
        """The chance, to the nearest percent, times the cost."""
        return round(self.chance, 2) * (self.own_cost or usual_cost)

    @property
    def serviced_since(self) -> bool:
        """After its last reading, so that its forecast does not know of it."""
        return max(self.record.restarts, default=-np.inf) > self.forecast.last_time

    @property
    def removed(self) -> bool:
        return self.record.removed and not self.record.logged_as_failed

    @cached_property
    def running(self) -> bool:
        """In service, and with a forecast."""
        return not self.removed and self.forecast.status not in (Status.FAILED, Status.UNKNOWN)

    @property
    def stale(self) -> bool:
        return self.silent and self.forecast.status is not Status.FAILED

    def chance_within(self, time: float) -> float:
        return np.nan if self.removed else self.forecast.chance_within(self.lag + time)

    def chance_by(self, ahead: ArrayLike) -> FloatArray:
        """For an asset that runs."""
        assert self.forecast.rul is not None
        return self.forecast.rul.chance_within(self.lag + self.pace * np.asarray(ahead))

    @cached_property
    def chance(self) -> float:
        return self.chance_within(self.within)

    def expected_by(self, ahead: ArrayLike) -> FloatArray:
        """Failures, for an asset that runs. Only a machine that is repaired can have more than one."""
        if (recurrence := self.forecast.recurrence) is None:
            return self.chance_by(ahead)
        return np.asarray(recurrence.expected(self.lag + self.pace * np.asarray(ahead)))

    @property
    def expected_failures(self) -> float:
        return float(self.expected_by(self.within / self.pace)) if self.forecast.recurrence else self.chance

    def interval(self, percent: float) -> tuple[float, float, float]:
        early, median, late = np.maximum(np.array(self.forecast.interval(percent)) - self.lag, 0).tolist()
        return early, median, late

    @cached_property
    def urgency(self) -> Urgency:
        if not self.running:
            return Urgency.REMOVED if self.removed else Urgency(self.forecast.status.value)
        return Urgency.of(self.chance)


Risk = TypeVar("Risk", bound=AssetRisk)


def by_urgency(asset_risks: Iterable[Risk]) -> list[Risk]:
    """By class, then by the chance to the nearest percent, then by the early end of the life.

    Failures that are history come last: logged ones, those whose readings have stopped, and all of a crowd.
    """
    asset_risks = list(asset_risks)
    fresh = {each.asset for each in asset_risks if each.news}

    def rank(asset_risk: AssetRisk) -> tuple[float, ...]:
        news = asset_risk.asset in fresh and len(fresh) <= _MOST_FRESH_FAILURES
        order = len(_RANKS) if asset_risk.urgency is Urgency.FAILED and not news else _RANKS[asset_risk.urgency]
        if not asset_risk.running:
            return order, not asset_risk.needs_attention
        early = float(asset_risk.forecast.quantiles(POSSIBLE)) - asset_risk.lag
        return order, -round(asset_risk.chance, 2), early

    return sorted(asset_risks, key=rank)


def by_stake(asset_risks: list[Risk], usual_cost: float) -> list[Risk]:
    """Of assets in order of urgency. Where some have their own cost, Act and Watch go together by chance × cost."""
    places = [place for place, each in enumerate(asset_risks) if each.urgency in (Urgency.ACT, Urgency.WATCH)]
    pressing, ordered = [asset_risks[place] for place in places], list(asset_risks)
    if any(each.has_own_cost for each in pressing):
        pressing.sort(key=lambda each: -each.at_stake(usual_cost))
        for place, each in zip(places, pressing, strict=True):
            ordered[place] = each
    return ordered


def soonest(asset_risks: Iterable[AssetRisk], most: int) -> list[AssetRisk]:
    """The first that run, of assets in order of urgency."""
    return list(islice((each for each in asset_risks if each.running), most))


def round_horizon(typical: float, clock: Clock) -> float:
    """A round figure near a quarter of the typical record or life."""
    wanted = typical / 4 or 1.0
    decade = 10.0 ** np.floor(np.log10(wanted))
    choices = _ROUND_DAYS if clock.dates else [float(f"{step * decade:.1g}") for step in (1, 2, 5, 10)]
    return float(min(choices, key=lambda choice: abs(np.log(choice / wanted))))
