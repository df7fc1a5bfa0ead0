"""How many failures are coming: the exact sum of the assets' chances, taking failures to be independent."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
import pandas as pd
from scipy.fft import irfft, next_fast_len, rfft

from prognostics.arrays import FloatArray
from prognostics.fleet.calendar import Calendar
from prognostics.fleet.standing import Standing
from prognostics.models.forecast import interval_quantiles

Period = Literal["day", "week", "month"]
PERIODS: dict[Period, tuple[int, float]] = {"day": (14, 1), "week": (13, 7), "month": (12, 30.4)}  # how many, of days
INDEPENDENCE = "It assumes that assets fail independently, and that none is replaced meanwhile."
_UNDATED_PERIODS, _PER_HORIZON = 12, 4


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
    expected: float
    low: int
    high: int

    @classmethod
    def of(cls, chances: FloatArray, percent: float) -> Self:
        low, _, high = count_quantiles(chances, interval_quantiles(percent))
        return cls(float(chances.sum()), low, high)

    @classmethod
    def within_horizon(cls, standings: Sequence[Standing], percent: float) -> Self:
        return cls.of(np.array([each.chance for each in standings if each.running]), percent)


@dataclass(frozen=True)
class Coming:
    """Failures period by period. The first period holds those that may have happened since a last reading."""

    ends: FloatArray  # of the periods, as time ahead
    each: list[Count]
    so_far: list[Count]


def coming_failures(standings: Sequence[Standing], ends: FloatArray, percent: float) -> Coming:
    by_end = np.array([each.chance_by(ends) for each in standings if each.running]).reshape(-1, len(ends))
    each, so_far = ([Count.of(p, percent) for p in chances.T] for chances in (np.diff(by_end, prepend=0), by_end))
    return Coming(ends, each, so_far)


def usual_period(calendar: Calendar, within: float) -> Period | None:
    """The finest that reaches well past the horizon. None for a fleet with no dates."""
    if not calendar.dated:
        return None
    days = 2 * within / calendar.usual_pace
    return next((name for name, (count, length) in PERIODS.items() if count * length >= days), "month")


def period_ends(calendar: Calendar, period: Period | None, within: float) -> FloatArray:
    if period is None:
        return np.arange(1.0, _UNDATED_PERIODS + 1, dtype=np.float64) * (within / _PER_HORIZON)
    count, length = PERIODS[period]
    if period != "month":
        return np.arange(1.0, count + 1) * length
    today = calendar.days.moment(calendar.today)
    return np.array([float((today + pd.DateOffset(months=k + 1) - today).days) for k in range(count)])
