"""When to replace one asset: at the lowest expected cost per unit of service."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from prognostics.core.arrays import FloatArray
from prognostics.core.data.repairs import Recurrence
from prognostics.core.data.rul_distribution import RulDistribution

# These figures are guesses.
_HOPELESS = 0.99  # a replacement that comes after the failure this often is no plan
_LEAST_SAVING = 1e-3  # of the cost rate; a replacement that saves less than this over running on is not planned
_LIKELY_GONE = 0.5  # the chance of a failure since the last reading that makes a job overdue


@dataclass(frozen=True)
class Costs:
    """Of a planned replacement and of a failure."""

    planned: float
    failure: float  # in all, with the replacement that follows it


@dataclass(frozen=True)
class CostCurve:
    """What each time of replacement would cost and give, counted from today."""

    times: FloatArray
    cost: FloatArray  # c_p + (c_f - c_p) F(t)
    service: FloatArray  # age + ∫ (1 - F), from new
    chances: FloatArray  # F(t), given that it runs today
    overdue: bool  # it has more likely than not failed since its last reading

    @classmethod
    def of(cls, rul: RulDistribution, age: float, lag: float, costs: Costs) -> Self:
        """`age` is at the last reading, and `lag` has passed since."""
        times = np.concatenate([[lag], rul.times[rul.times > lag], [max(rul.horizon, lag)]])
        by_then = rul.chance_within(times)
        chances = (by_then - by_then[0]) / max(1 - by_then[0], 1e-12)
        running = np.cumsum(np.diff(times) * (1 - (chances[1:] + chances[:-1]) / 2))
        service = np.maximum(age + lag + np.concatenate([[0.0], running]), 1e-300)
        cost = costs.planned + (costs.failure - costs.planned) * chances
        return cls(times - lag, cost, service, chances, bool(lag > 0 and by_then[0] >= _LIKELY_GONE))

    @cached_property
    def _best(self) -> int:
        with np.errstate(over="ignore"):
            return 0 if self.overdue else int(np.argmin(self.cost / self.service))

    @property
    def best_time(self) -> float:
        """Infinite where it pays to run on: to failure, or at least as far as the forecast looks."""
        if self.overdue:
            return 0.0
        # A cost rate that is still falling where the forecast ends has its least value there, which is no date.
        saves_nothing = self.cost[-1] / self.service[-1] <= self.best_rate * (1 + _LEAST_SAVING)
        runs_on = saves_nothing or self.chances[self._best] > _HOPELESS
        return np.inf if runs_on else float(self.times[self._best])

    @property
    def best_rate(self) -> float:
        return float(self.cost[self._best] / self.service[self._best])

    def regret(self, times: FloatArray) -> FloatArray:
        """The expected cost of replacing then and not at the best time, with service valued at the best rate."""
        excess = self.cost - self.best_rate * self.service
        return np.asarray(np.interp(times, self.times, excess) + self.best_rate * np.maximum(-times, 0.0))

    def time_failed(self, times: FloatArray) -> FloatArray:
        """How long it is expected to have stood failed by then: ∫ F."""
        known = self.times - (self.service - self.service[0])
        return np.asarray(
            np.interp(times, self.times, known) + self.chances[-1] * np.maximum(times - self.times[-1], 0)
        )


def best_replacement_age(life: RulDistribution, costs: Costs) -> tuple[float, float]:
    """For a new part with this life; and the share of the cost rate that it saves. Infinite if no age pays."""
    curve = CostCurve.of(life, 0.0, 0.0, costs)
    return curve.best_time, 1 - curve.best_rate * float(curve.service[-1] / curve.cost[-1])


def best_time_to_renew(ahead: Recurrence, costs: Costs) -> float:
    """Until it should be replaced, where each failure is only repaired (Barlow and Hunter, 1960).

    The cost rate (c_p + c_f (T / scale)^shape) / T is least at T = scale (c_p / (c_f (shape − 1)))^(1 / shape).
    It is infinite unless the machine gets worse, and a new one costs more than a repair: those costs are a part's.
    """
    if ahead.shape <= 1 or costs.planned <= costs.failure:
        return math.inf
    return float(ahead.scale * (costs.planned / costs.failure / (ahead.shape - 1)) ** (1 / ahead.shape) - ahead.age)
