"""How many failures are coming: the exact sum of the assets' chances, taking failures to be independent."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
import pandas as pd
from scipy.fft import irfft, next_fast_len, rfft
from scipy.special import nbdtrik

from prognostics.core.arrays import FloatArray
from prognostics.core.data.forecast import interval_quantiles
from prognostics.planning.asset_risk import AssetRisk, Urgency
from prognostics.planning.calendar import Calendar

Period = Literal["day", "week", "month"]
PERIODS: dict[Period, tuple[int, float]] = {"day": (14, 1), "week": (13, 7), "month": (12, 30.4)}  # how many, of days
INDEPENDENCE = "This assumes that assets fail independently, and that none is replaced meanwhile."
_UNDATED_PERIODS = 12
_PERIODS_PER_HORIZON = 4  # for a fleet with no dates


def count_distribution(chances: FloatArray) -> FloatArray:
    """Element k is the chance that exactly k of the events happen: the product of the polynomials (1 - p) + p·x."""
    factors = np.zeros((1 << max(len(chances) - 1, 0).bit_length(), 2))
    factors[: len(chances), 1] = chances
    factors[:, 0] = 1 - factors[:, 1]
    while len(factors) > 1:  # in pairs, so that ten thousand assets take milliseconds
        terms = 2 * factors.shape[1] - 1
        spectra = rfft(factors, size := next_fast_len(terms, real=True))
        factors = irfft(spectra[::2] * spectra[1::2], size)[:, :terms]
    return factors[0, : len(chances) + 1].clip(0)


def count_quantiles(chances: FloatArray, levels: Sequence[float]) -> list[int]:
    """For each level, the least count that is enough with that chance."""
    reached = np.cumsum(count_distribution(chances[chances > 0]))
    return [int(count) for count in np.searchsorted(reached, np.array(levels) - 1e-9)]


@dataclass(frozen=True)
class Count:
    """A number of failures: its expectation and its interval."""

    expected: float
    low: int
    high: int

    @classmethod
    def of(cls, chances: FloatArray, percent: float) -> Self:
        low, _, high = count_quantiles(chances, interval_quantiles(percent))
        return cls(float(chances.sum()), low, high)

    @classmethod
    def within_horizon(cls, asset_risks: Sequence[AssetRisk], percent: float) -> Self:
        running = [each for each in asset_risks if each.running]
        return cls.among(running, np.array([each.expected_failures for each in running]), percent)

    @classmethod
    def among(cls, running: Sequence[AssetRisk], expected: FloatArray, percent: float) -> Self:
        """Repaired machines may each fail often. Their count is the negative binomial of the same mean and variance."""
        recurrences = [each.forecast.recurrence for each in running]
        if not any(recurrences) or (mean := float(expected.sum())) == 0:
            return cls.of(expected, percent)
        shared = max(each.shared_variance for each in recurrences if each)
        own = np.array([1 / each.certainty - shared if each else -1.0 for each in recurrences])
        excess = max(float(own @ expected**2 + shared * mean**2), 1e-6 * mean)
        low, _, high = np.ceil(nbdtrik(interval_quantiles(percent), mean**2 / excess, mean / (mean + excess)))
        return cls(mean, int(low), int(high))


@dataclass(frozen=True)
class FailuresByPeriod:
    """Failures period by period. The first period holds those that may have happened since a last reading."""

    ends: FloatArray  # of the periods, as time ahead
    each: list[Count]
    so_far: list[Count]


def coming_failures(asset_risks: Sequence[AssetRisk], ends: FloatArray, percent: float) -> FailuresByPeriod:
    running = [each for each in asset_risks if each.running]
    by_end = np.array([each.expected_by(ends) for each in running]).reshape(-1, len(ends))
    in_period = [Count.among(running, expected, percent) for expected in np.diff(by_end, prepend=0).T]
    return FailuresByPeriod(ends, in_period, so_far=[Count.among(running, expected, percent) for expected in by_end.T])


def usual_period(calendar: Calendar, within: float) -> Period | None:
    """The finest that reaches well past the horizon. None for a fleet with no dates."""
    if not calendar.dated:
        return None
    days = 2 * within / calendar.usual_pace
    return next((name for name, (count, length) in PERIODS.items() if count * length >= days), "month")


def period_ends(calendar: Calendar, period: Period | None, within: float) -> FloatArray:
    if period is None:
        return np.arange(1.0, _UNDATED_PERIODS + 1, dtype=np.float64) * (within / _PERIODS_PER_HORIZON)
    count, length = PERIODS[period]
    if period != "month":
        return np.arange(1.0, count + 1) * length
    today = calendar.days.moment(calendar.today)
    return np.array([float((today + pd.DateOffset(months=k + 1) - today).days) for k in range(count)])


@dataclass(frozen=True)
class Group:
    """The assets that share one value of an attribute."""

    name: str  # empty for the assets that lack the attribute
    running: int
    failures: Count  # within the horizon
    urgencies: Counter[Urgency]


def risk_by(attribute: str, asset_risks: Iterable[AssetRisk], percent: float) -> list[Group]:
    """The highest first."""
    members: dict[str, list[AssetRisk]] = {}
    for asset_risk in asset_risks:
        members.setdefault(asset_risk.record.attributes.get(attribute, ""), []).append(asset_risk)
    groups = [
        Group(name, sum(s.running for s in own), Count.within_horizon(own, percent), Counter(s.urgency for s in own))
        for name, own in members.items()
    ]
    return sorted(groups, key=lambda group: -group.failures.expected)
