"""The chance that a part of some age fails in the time ahead, with the uncertainty in the parameters carried along.

With H the cumulative hazard, and points of parameters θⱼ whose posterior weights are wⱼ, a part of age a survives a
further t with the chance  Σⱼ wⱼ exp(H(a; θⱼ) − H(a + t; θⱼ)).

The posterior is summed over a grid of shapes and, at each shape, over nodes around the best of the other parameters.
So one failure in twenty parts is a small risk with a wide interval, and not a confident curve.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import scipy  # loads `stats` only when it is used, which spares every start half a second
from scipy.special import softmax, stdtrit

from prognostics.core.arrays import BoolArray, FloatArray
from prognostics.core.data.lives import Lives
from prognostics.core.data.rul_distribution import RulDistribution
from prognostics.models.life_data.distributions import Distribution
from prognostics.models.life_data.fit import MANY_FAILURES, TYPICAL_SHAPE, LifeFit, fit_life
from prognostics.models.life_data.likelihood import Centring, Likelihood, Weighted

NO_STRESS = np.zeros((1, 0))

# The grids and the two priors below are guesses.
_SHAPE_SCORES = np.linspace(-4, 4, 11)  # deviations of the log shape
_NODES = 16  # at each shape; four times as many with a stress
_TAIL = 4  # the degrees of freedom of the Student's t that places them
_NEGLIGIBLE = 1e-5  # the weight of a node that is dropped
_NO_RIVAL = 0.02  # the Akaike weight of a distribution that is dropped
_FIRST_LOOK = np.r_[0.0, np.geomspace(1e-7, 1, 36)]  # shares of the horizon
# The chances at which a life's distribution gets its knots.
_EVEN_CHANCES = np.r_[np.geomspace(1e-4, 0.02, 10), np.linspace(0.03, 0.97, 48), 1 - np.geomspace(0.02, 1e-4, 8)]


class ShapePrior(NamedTuple):
    """What is believed of the shape before any failure: a lognormal."""

    median: float
    log_sd: float


ANY_PART = ShapePrior(TYPICAL_SHAPE, 0.8)  # 95% of it lies between 0.4 and 10
_SUDDEN = ShapePrior(1.2, 0.6)  # random failures or mild ageing, unless many failures say otherwise


@dataclass(frozen=True, eq=False)
class LifePosterior:
    """Points of parameters, and their weights."""

    distribution: Distribution
    centring: Centring
    points: FloatArray
    weights: FloatArray

    def survival(self, age: float, times: FloatArray, terms: FloatArray) -> FloatArray:
        """The part's having lasted until now is among the lives, and so is not counted again."""
        ages = np.maximum(age + np.r_[0.0, times], 1e-300)
        hazards = self.distribution.cumulative_hazard(self.centring.rows(ages, terms) @ self.points.T)
        return np.asarray(np.exp(hazards[0] - hazards[1:]) @ self.weights)


@dataclass(frozen=True, eq=False)
class Rivals:
    """Distributions that the same lives cannot tell apart, each with its Akaike weight."""

    posteriors: Sequence[LifePosterior]
    weights: FloatArray

    def survival(self, age: float, times: FloatArray, terms: FloatArray) -> FloatArray:
        return np.asarray(self.weights @ np.array([each.survival(age, times, terms) for each in self.posteriors]))


@dataclass(frozen=True, eq=False)
class AgeRisk:
    """A part fails by the first of one or more independent modes. Ages are in the user's unit of time."""

    modes: Sequence[LifePosterior | Rivals]
    failures: int

    def chance_within(self, age: float, times: FloatArray, terms: FloatArray = NO_STRESS) -> FloatArray:
        """For a part that has reached this age."""
        survival = np.prod([mode.survival(age, times, terms) for mode in self.modes], axis=0)
        return np.asarray(np.where(times > 0, 1 - survival, 0.0).clip(0, 1))

    def rul(self, age: float, horizon: float, terms: FloatArray = NO_STRESS) -> RulDistribution:
        times = horizon * _FIRST_LOOK
        for _ in range(2):  # the knots move to where the chance changes
            even = np.interp(_EVEN_CHANCES, self.chance_within(age, times, terms), times)
            times = np.unique(np.r_[even, horizon * _FIRST_LOOK[[0, *range(-20, 0)]]])
        return RulDistribution(times, np.maximum.accumulate(self.chance_within(age, times, terms)), horizon)


def age_risk(fits: Sequence[LifeFit], prior: ShapePrior = ANY_PART) -> AgeRisk:
    """`fits` holds a fit for each mode, or one for all failures together."""
    return AgeRisk([_posterior(fit, prior) for fit in fits], sum(fit.lives.failures for fit in fits))


def averaged_risk(rivals: Sequence[LifeFit]) -> AgeRisk:
    """Over fits of the same lives by rival distributions, with the Akaike weights  wₘ ∝ exp(−AICₘ / 2)."""
    weights = softmax([-fit.aic / 2 for fit in rivals])
    kept = weights > _NO_RIVAL
    posteriors = [_posterior(fit, ANY_PART) for fit, counts in zip(rivals, kept, strict=True) if counts]
    return AgeRisk([Rivals(posteriors, weights[kept] / weights[kept].sum())], rivals[0].lives.failures)


def fit_sudden_risk(ages: FloatArray, failed: BoolArray, entry_ages: FloatArray) -> AgeRisk | None:
    """The risk of failures that the readings do not foretell. None without such a failure.

    Each part was watched from its entry age until its age, where it failed or not.
    """
    lives = Lives.of({"age": ages, "failed": failed, "entry_age": entry_ages}).where(ages > entry_ages)
    return age_risk([fit_life(lives)], _SUDDEN) if lives.failures else None


def _posterior(fit: LifeFit, prior: ShapePrior) -> LifePosterior:
    return LifePosterior(fit.distribution, fit.likelihood.centring, *_nodes(fit, prior))


def _nodes(fit: LifeFit, prior: ShapePrior) -> tuple[FloatArray, FloatArray]:
    point, root = fit.peak.point, fit.peak.root
    if fit.likelihood.failures >= MANY_FAILURES and fit.shape_from != "nowhere":
        points = point + np.sqrt(root.shape[1]) * np.r_[root.T, -root.T]  # they have the normal's mean and covariance
        return points, np.full(len(points), 1 / len(points))
    likelihood = fit.likelihood.binned()
    if not fit.has_failures:
        # Jeffreys' prior is half a failure. With the shape fixed, it does not matter at what early age.
        likelihood = replace(likelihood, failed=Weighted(np.array([[-1.0, 0.0]]), np.array([0.5])))
    every_point, every_weight = [], []
    for shape in _shapes(fit, prior):
        points, log_weights = _nodes_at(likelihood, shape)
        if not fit.has_failures:  # which then say nothing of the shape
            log_weights -= np.logaddexp.reduce(log_weights)
        every_point.append(points)
        every_weight.append(log_weights - (np.log(shape / prior.median) / prior.log_sd) ** 2 / 2)
    weights = softmax(np.concatenate(every_weight))
    kept = weights > _NEGLIGIBLE
    return np.concatenate(every_point)[kept], weights[kept] / weights[kept].sum()


def _shapes(fit: LifeFit, prior: ShapePrior) -> FloatArray:
    """Even in logs, over the range that the prior and the lives leave open."""
    shape = fit.peak.point[-1]
    if fit.shape_from == "given":
        return np.array([shape])
    own = shape**2 / (fit.peak.root[-1] ** 2).sum() if fit.shape_from == "lives" else 0.0
    precision = own + prior.log_sd**-2
    middle = (own * np.log(shape) + np.log(prior.median) / prior.log_sd**2) / precision
    return np.asarray(np.exp(middle + _SHAPE_SCORES / np.sqrt(precision)))


def _nodes_at(likelihood: Likelihood, shape: float) -> tuple[FloatArray, FloatArray]:
    """Importance sampling from a Student's t around the peak: the points, and log likelihood − log density."""
    peak = likelihood.peak(shape)
    if (free := peak.root.shape[1]) == 1:
        shares = (np.arange(_NODES)[:, None] + 0.5) / _NODES
    else:
        shares = scipy.stats.qmc.Sobol(free, rng=0).random(4 * _NODES)
    scores = stdtrit(_TAIL, shares)
    points = peak.point + scores @ peak.root.T
    log_density = -(_TAIL + 1) / 2 * np.log1p(scores**2 / _TAIL).sum(axis=1) - np.linalg.slogdet(peak.root[:-1])[1]
    return points, likelihood.values(points) - log_density
