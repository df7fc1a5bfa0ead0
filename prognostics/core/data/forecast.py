"""The one result that every model returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from enum import StrEnum
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import make_interp_spline
from scipy.special import ndtr, ndtri

from prognostics.core.arrays import FloatArray
from prognostics.core.data.cycle import Cycle
from prognostics.core.data.explanation import Explanation
from prognostics.core.data.notes import Note
from prognostics.core.data.repairs import Recurrence
from prognostics.core.data.rul_distribution import RulDistribution
from prognostics.core.data.weibull import Weibull, fit_weibull

FAN_SCORES = np.linspace(-3, 3, 13)  # the normal scores at which a fan holds the level
LIFE_SCORES = np.linspace(-3.5, 3.5, 29)  # and those at which a model may give the life


class Status(StrEnum):
    """What an asset's readings show, whatever the horizon."""

    FAILED = "failed"
    DEGRADING = "degrading"
    STABLE = "stable"
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class Fan:
    """Where the level may go. Row i holds its quantile at the normal score FAN_SCORES[i], for each time."""

    times: FloatArray
    levels: FloatArray

    def at(self, quantiles: ArrayLike) -> FloatArray:
        """A row for each quantile. Linear in the normal score, so exact for a Gaussian fan."""
        return np.asarray(make_interp_spline(FAN_SCORES, self.levels, k=1)(ndtri(np.asarray(quantiles, dtype=float))))

    def mean_and_sd(self) -> tuple[FloatArray, FloatArray]:
        weights = np.exp(-(FAN_SCORES**2) / 2) / np.exp(-(FAN_SCORES**2) / 2).sum()
        mean = weights @ self.levels
        return mean, np.sqrt(weights @ (self.levels - mean) ** 2)


def score_quantiles(samples: FloatArray, scores: FloatArray) -> FloatArray:
    """Quantiles along the first axis, at normal scores. They are samples themselves, so infinity does no harm."""
    return np.asarray(
        np.sort(samples, axis=0)[(ndtr(scores) * len(samples)).astype(np.intp).clip(max=len(samples) - 1)]
    )


@dataclass(frozen=True)
class StateHistory:
    """The estimates at each reading that was used, each from the readings up to it."""

    times: FloatArray
    level: FloatArray
    rate: FloatArray
    rate_sd: FloatArray
    reset_times: FloatArray
    spike_times: FloatArray


@dataclass(frozen=True)
class SimilarAsset:
    """A similar past asset, on this asset's axes."""

    asset: str
    times: FloatArray
    levels: FloatArray


@dataclass(frozen=True)
class Member:
    """One row of a table of weights: a view of the future, and the life that it alone would give."""

    name: str
    weight: float
    reason: str
    overruled: bool  # the asset's own readings took weight from it
    early: float  # its 5% quantile
    median: float
    late: float

    def scaled(self, unit: float, spent: float = 0.0, horizon: float = np.inf) -> "Member":
        """With `spent` of each life gone, and infinite beyond the horizon."""
        lives = (max(life - spent, 0.0) for life in (self.early, self.median, self.late))
        early, median, late = (unit * life if life <= horizon else np.inf for life in lives)
        return replace(self, early=early, median=median, late=late)


@dataclass(frozen=True)
class Motion:
    """A stochastic process as it runs today, in the user's units:  dy = μ dt + σ dW,  or  dy / y  if it is relative."""

    drift: float  # μ
    volatility: float  # σ
    relative: bool = False


@dataclass(frozen=True)
class ForecastSummary:
    """A forecast without its curves, small enough to keep for every asset of a fleet.

    Remaining life counts from `last_time`. Only an unknown asset has no `rul`.
    """

    status: Status
    model: str
    last_time: float = np.nan
    level: float = np.nan
    rul: RulDistribution | None = None
    notes: tuple[Note, ...] = ()  # the most severe first
    weibull_intervals: bool = False
    onset: float = np.nan  # when wear began, if not with the run
    weights: Mapping[str, float] = field(default_factory=dict)  # of the models in a blend
    drivers: Mapping[str, float] = field(default_factory=dict)  # each sensor's share; negative if it lengthens life
    sudden: RulDistribution | None = None  # of a sudden failure, were there no wear; `rul` includes this risk
    conditions: Mapping[str, float] = field(default_factory=dict)  # the covariates' values that it assumes next
    shares: Mapping[str, float] = field(default_factory=dict)  # of several modes: that each is the one to fail
    rate: float = np.nan  # of the level, in a unit of time
    alerted: bool = False  # its level is past the alert
    recurrence: Recurrence | None = None  # of a machine that is repaired, and so may fail more than once

    @property
    def is_measured(self) -> bool:
        """Whether it rests on readings, and so has a level."""
        return not np.isnan(self.level)

    @property
    def limited_by(self) -> str:
        return max(self.shares, key=self.shares.__getitem__, default="")

    def summary(self) -> "ForecastSummary":
        return self

    @cached_property
    def weibull(self) -> Weibull | None:
        return None if self.rul is None else fit_weibull(self.rul)

    def quantiles(self, levels: ArrayLike) -> FloatArray:
        """Of remaining life: infinite beyond the horizon, NaN where there is no forecast."""
        if self.rul is None:
            return np.full(np.shape(levels), np.nan)
        if not self.weibull_intervals or self.weibull is None:
            return self.rul.quantiles(levels)
        ruls = self.weibull.quantiles(levels)
        return np.where(ruls <= self.rul.horizon, ruls, np.inf)

    def interval(self, percent: float) -> tuple[float, float, float]:
        """The early end, the median and the late end of the central interval."""
        early, median, late = self.quantiles(interval_quantiles(percent)).tolist()
        return early, median, late

    def chance_within(self, time: float) -> float:
        return np.nan if self.rul is None else float(self.rul.chance_within(time))

    def chances_by_cause(self, time: float) -> tuple[float, float]:
        """That wear comes first within this time, and that a sudden failure does. They add up to `chance_within`."""
        total = self.chance_within(time)
        if self.rul is None or self.sudden is None:
            return total, 0.0 * total
        sudden = min(self.rul.share_of(self.sudden, time), total)
        return total - sudden, sudden


@dataclass(frozen=True)
class Forecast(ForecastSummary):
    """The one result that every model returns: the figures, and the curves that one asset's charts need."""

    fan: Fan | None = None
    states: StateHistory | None = None
    similar_assets: tuple[SimilarAsset, ...] = ()
    members: tuple[Member, ...] = ()
    cycle: Cycle | None = None  # in the user's units; `level`, `states` and `fan` include it
    wear_fan: Fan | None = None  # the fan apart from that cycle
    explanation: Explanation | None = None  # how `scenario` reasoned; always in the user's units
    motion: Motion | None = None

    def summary(self) -> ForecastSummary:
        return ForecastSummary(**{each.name: getattr(self, each.name) for each in fields(ForecastSummary)})


def interval_quantiles(percent: float) -> tuple[float, float, float]:
    return round((100 - percent) / 200, 10), 0.5, round((100 + percent) / 200, 10)


def normal_score(percent: float) -> float:
    """Standard deviations on each side of the mean that hold this much of a normal distribution."""
    return float(ndtri(interval_quantiles(percent)[2]))
