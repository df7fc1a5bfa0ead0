"""Failures that the readings do not foretell, as a risk that depends on age alone.

Lives are Weibull, and both parameters keep their doubt: the shape is summed over a grid, and given the shape the
rate has a gamma posterior, which integrates in closed form. One failure in twenty parts is then a small hazard with
a wide doubt.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from prognostics.core.arrays import BoolArray, FloatArray
from prognostics.core.data.rul_distribution import RulDistribution

# The prior on the shape is lognormal: random failures or mild ageing, unless many failures say otherwise.
_USUAL_SHAPE, _SHAPE_DOUBT = 1.2, 0.6
_SHAPE_SCORES = np.linspace(-3, 4.5, 31)
_KNOTS = 80
_NEGLIGIBLE = 1e-4  # the weight of a shape that is dropped


@dataclass(frozen=True, eq=False)
class SuddenRisk:
    """The posterior of a Weibull. Ages are in the user's unit of time."""

    failures: int
    unit: float  # ages are divided by this, so that no power overflows
    shapes: FloatArray
    weights: FloatArray
    exposures: FloatArray  # for each shape, the sum of age^shape over all the time that was watched

    def chance_within(self, age: float, times: FloatArray) -> FloatArray:
        """For a part that has reached this age."""
        added = ((age + times[:, None]) / self.unit) ** self.shapes - (age / self.unit) ** self.shapes
        return np.asarray(-np.expm1(-self.failures * np.log1p(added / self.exposures)) @ self.weights)

    def rul(self, age: float, horizon: float) -> RulDistribution:
        """Were this the only risk."""
        times = np.r_[0.0, np.geomspace(min(horizon, self.unit) / 300, horizon, _KNOTS)]
        return RulDistribution(times, self.chance_within(age, times), horizon)


def fit_sudden_risk(ages: FloatArray, failed: BoolArray, entry_ages: FloatArray) -> SuddenRisk | None:
    """Each part was watched from its entry age until its age, where it failed or not. None without a failure."""
    watched = ages > entry_ages
    ages, failed, entry_ages = ages[watched], failed[watched], entry_ages[watched]
    if not failed.any():
        return None
    unit, failures = float(ages.max()), int(failed.sum())
    shapes = _USUAL_SHAPE * np.exp(_SHAPE_DOUBT * _SHAPE_SCORES)
    exposures = np.array([np.sum((ages / unit) ** shape - (entry_ages / unit) ** shape) for shape in shapes])
    likelihoods = failures * np.log(shapes / exposures) + shapes * np.log(ages[failed] / unit).sum()
    weights = softmax(likelihoods - _SHAPE_SCORES**2 / 2)
    kept = weights > _NEGLIGIBLE
    return SuddenRisk(failures, unit, shapes[kept], weights[kept] / weights[kept].sum(), exposures[kept])
