"""Machines that fail again and again: what their log shows, and the failures to come."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from prognostics.core.arrays import FloatArray, IntArray
from prognostics.core.data.clock import Clock
from prognostics.core.data.rul_distribution import RulDistribution

_KNOTS = np.r_[0.0, np.geomspace(1e-5, 0.02, 12), np.linspace(0.05, 0.95, 19), 1 - np.geomspace(0.02, 1e-4, 6)]


@dataclass(frozen=True, eq=False)
class RepairLog:
    """A row of `machines` for each: `asset`, the ages `start` and `end` of its watch, `last_time` and `running`.

    A replacement begins another machine. One that is still to be installed has an `end` below 0.
    """

    machines: pd.DataFrame
    attributes: pd.DataFrame  # by the same rows, as text
    owners: IntArray  # for each failure, its machine's row
    ages: FloatArray  # and that machine's age then
    clock: Clock
    unit: str = ""
    notes: tuple[str, ...] = ()

    @cached_property
    def windows(self) -> tuple[FloatArray, FloatArray]:
        return self.machines["start"].to_numpy(float).clip(0), self.machines["end"].to_numpy(float).clip(0)

    @cached_property
    def counts(self) -> IntArray:
        return np.bincount(self.owners, minlength=len(self.machines))

    @property
    def repeats(self) -> int:
        """Failures of a machine that had failed before."""
        return int((self.counts - 1).clip(0).sum())


class Recurrence(NamedTuple):
    """A machine's failures from `age` on. Each field may also be an array, for many machines.

    It expects m(u) = ((age + u) / scale)^shape − (age / scale)^shape within u. That rate is known only up to a gamma
    factor with mean 1 and variance 1 / certainty. So the count is negative binomial, and
    P(no failure) = (1 + m / certainty)^−certainty.
    """

    age: Any
    shape: Any
    scale: Any
    certainty: Any
    shared_variance: Any  # the part of that factor's variance that a whole fleet has in common

    def expected(self, within: ArrayLike) -> Any:
        return self._so_far(self.age + np.asarray(within)) - self._so_far(self.age)

    def chance_within(self, within: ArrayLike) -> Any:
        return -np.expm1(-self.certainty * np.log1p(self.expected(within) / self.certainty))

    def quantiles(self, level: ArrayLike) -> Any:
        """Of the time to its next failure."""
        expected = self.certainty * np.expm1(-np.log1p(-np.asarray(level)) / self.certainty)
        with np.errstate(over="ignore"):
            return np.maximum(self.scale * (self._so_far(self.age) + expected) ** (1 / self.shape) - self.age, 0.0)

    def rul(self, horizon: float) -> RulDistribution:
        times = np.unique(np.r_[self.quantiles(_KNOTS).clip(max=horizon), horizon * np.geomspace(1e-3, 1, 16)])
        return RulDistribution(times, self.chance_within(times), horizon)

    def _so_far(self, age: Any) -> Any:
        return (np.maximum(age, 0.0) / self.scale) ** self.shape
