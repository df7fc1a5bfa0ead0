"""A distribution of remaining life, small enough to cache for every asset of a fleet."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from prognostics.core.arrays import FloatArray, IntArray

_FAN_SHARES = np.linspace(0, 1, 28) ** 1.5  # of the way ahead; closer at first, where the fan bends


@dataclass(frozen=True)
class RulDistribution:
    """Knots of the cumulative chance of failure. What is left after the last knot outlives the horizon."""

    times: FloatArray
    chances: FloatArray
    horizon: float

    @classmethod
    def from_samples(cls, ruls: FloatArray, horizon: float) -> Self:
        """Survivors stay in the count: they are the part of the chance that is never reached."""
        ordered = np.sort(ruls)
        failures = int(ordered.searchsorted(horizon, side="right"))
        ranks = _knot_ranks(len(ruls))
        if failures < len(ruls):
            ranks = np.concatenate([ranks[: ranks.searchsorted(failures)], [failures]]) if failures else ranks[:0]
        return cls(ordered[ranks - 1], ranks / len(ruls), horizon)

    @classmethod
    def over(cls, horizon: float) -> Self:
        return cls(np.zeros(1), np.ones(1), horizon)

    @property
    def chance_by_horizon(self) -> float:
        return float(self.chances[-1]) if len(self.chances) else 0.0

    def quantiles(self, levels: ArrayLike) -> FloatArray:
        """Infinite for a level that is not reached within the horizon."""
        wanted = np.asarray(levels, dtype=float)
        if len(self.times) == 0:
            return np.full(wanted.shape, np.inf)
        return np.asarray(np.interp(wanted, self.chances, self.times, right=np.inf))

    def chance_within(self, times: ArrayLike) -> FloatArray:
        wanted = np.asarray(times, dtype=float)
        if len(self.times) == 0:
            return np.zeros(wanted.shape)
        return np.asarray(np.interp(wanted, self.times, self.chances, left=0.0))

    def or_sooner(self, other: "RulDistribution") -> "RulDistribution":
        """Of the first of two independent failures."""
        times = np.union1d(self.times, other.times)
        return RulDistribution(
            times, 1 - (1 - self.chance_within(times)) * (1 - other.chance_within(times)), self.horizon
        )

    def share_of(self, cause: "RulDistribution", time: float) -> float:
        """The chance of failing within this time by one of the independent causes that this distribution holds."""
        times = np.linspace(0, time, 200)
        hazards = -np.diff(np.log1p(-cause.chance_within(times).clip(max=1 - 1e-12)))
        return float(hazards @ (1 - self.chance_within((times[1:] + times[:-1]) / 2)))

    def fan_times(self, lag: float) -> FloatArray:
        """Times ahead to draw, for a record of length 1: through the likely failures, without dwarfing the record."""
        early, median, late = self.quantiles([0.05, 0.5, 0.98]).tolist()
        wanted = min(1.1 * late, 3 * median, max(1.5 * median, 2.0)) if np.isfinite(median) else min(2 * early, 1.0)
        return _FAN_SHARES * (min(max(wanted, 0.02), self.horizon) + lag)


@lru_cache(maxsize=8)
def _knot_ranks(samples: int) -> IntArray:
    """Every 0.2% of the samples, and closer in both tails, where rare early failures decide things."""
    tail = np.geomspace(1, samples / 20, 60)
    ranks = np.concatenate([tail, samples * np.linspace(0, 1, 501), samples + 1 - tail])
    return np.unique(np.clip(np.round(ranks), 1, samples)).astype(np.intp)
