"""The power law (Crow-AMSAA) for a fleet of machines that differ.

Machine i expects Λᵢ(t) = zᵢ exp(xᵢᵀγ) (t / scale)^shape failures by age t. Its attributes are xᵢ, and its own factor zᵢ
is gamma with mean 1 and variance 1 / k. With nᵢ failures at ages tᵢⱼ, and Eᵢ expected over its watch at zᵢ = 1:

    log L = Σᵢⱼ log λᵢ(tᵢⱼ) + Σᵢ [log Γ(k + nᵢ) − log Γ(k) − nᵢ log k − (k + nᵢ) log(1 + Eᵢ / k)].

Given its record, zᵢ is gamma with shape k + nᵢ and rate k + Eᵢ.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import digamma, gammaln

from prognostics.core.arrays import BoolArray, FloatArray
from prognostics.core.data.forecast import normal_score
from prognostics.core.data.repairs import Recurrence, RepairLog
from prognostics.models.life_data.fit import Estimate

ALIKE = 1e6  # a k at which machines have no factors of their own
# These are guesses.
_FAILURES_AN_EFFECT = 10  # that it takes to learn one
_MOST_KINDS = 30  # that an attribute may sort the machines into
_EFFECT_SD = 1.0  # of the prior of each γ, for a kind or for one deviation of a number
_FEWEST_MACHINES = 3  # that can show how much machines differ
_LOG_SHAPES, _LOG_KS = (-3.0, 3.0), (-4.0, np.log(ALIKE))


@dataclass(frozen=True, eq=False)
class PowerLaw:
    """Its parameters are (log shape, c, γ…), where (t / scale)^shape = exp(c) (t / span)^shape."""

    log: RepairLog
    span: float
    effects: Mapping[str, FloatArray]  # x, by name
    parameters: FloatArray
    covariance: FloatArray
    k: float
    log_likelihood: float

    def shape(self, level: float) -> Estimate:
        return self._bounded(self.parameters[0], np.array([1.0, 0.0]), level)

    def scale(self, level: float) -> Estimate:
        """Of a machine with the fleet's usual attributes."""
        shape, c = np.exp(self.parameters[0]), self.parameters[1]
        return self._bounded(np.log(self.span) - c / shape, np.array([c, -1.0]) / shape, level)

    @property
    def in_service(self) -> BoolArray:
        """The machines that are running, and have an age."""
        return np.asarray(self.log.machines["running"].to_numpy(bool) & (self.log.windows[1] > 0))

    def time_between_failures(self, level: float) -> Estimate:
        """One over the mean rate of the machines in service, or else of the past ones, at their last ages."""
        (shape, c), ages = (np.exp(self.parameters[0]), self.parameters[1]), self.log.windows[1] / self.span
        is_counted = self.in_service if self.in_service.any() else ages > 0
        rates = (self._factors * np.exp(c) * shape / self.span)[is_counted] * ages[is_counted] ** (shape - 1)
        gradient = rates @ self._gradients[is_counted] / rates.sum()
        return self._bounded(-np.log(rates.mean()), gradient, level)

    def mean_cumulative(self, ages: FloatArray) -> FloatArray:
        """From the first of these rising ages, for the machines that were being watched at each."""
        (starts, ends), middles = self.log.windows, (ages[1:] + ages[:-1])[:, None] / 2
        is_watched, sizes = (starts <= middles) & (middles <= ends), np.exp(self._design @ self.parameters[1:])
        steps = np.diff((ages / self.span) ** np.exp(self.parameters[0]))
        return np.append(0.0, np.cumsum(steps * (is_watched @ sizes) / is_watched.sum(axis=1).clip(1)))

    @cached_property
    def recurrences(self) -> Recurrence:
        """For every machine. The doubt about the parameters widens its own factor's, by their first two moments."""
        shape, gradients = np.exp(self.parameters[0]), self._gradients
        scales = self.span * (np.exp(self.parameters[1]) * self._factors) ** (-1 / shape)
        # As far as a machine's own record sets its rate, the fleet's level no longer does.
        leaning = self.k / (self.k + self._expected)
        variances = np.einsum("ij,jk,ik->i", gradients, self.covariance, gradients) * leaning**2
        variances += (1 - leaning**2) * (gradients[:, 0] - 1).clip(-1, 1) ** 2 * self.covariance[0, 0]
        certainties = 1 / ((1 + 1 / (self.k + self.log.counts)) * np.exp(variances.clip(max=3)) - 1)
        mean = self._expected @ gradients / self._expected.sum()
        shared = min(float(mean @ self.covariance @ mean), 1 / float(certainties.max()))
        ages = self.log.machines["end"].to_numpy(float)
        return Recurrence(ages, np.full(len(ages), shape), scales, certainties, np.full(len(ages), shared))

    @cached_property
    def _design(self) -> FloatArray:
        return np.column_stack([np.ones(len(self.log.machines)), *self.effects.values()])

    @cached_property
    def _expected(self) -> FloatArray:
        starts, ends = ((each / self.span) ** np.exp(self.parameters[0]) for each in self.log.windows)
        return np.asarray(np.exp(self._design @ self.parameters[1:]) * (ends - starts))

    @cached_property
    def _factors(self) -> FloatArray:
        """exp(xᵀγ) times the mean of z."""
        own = (self.k + self.log.counts) / (self.k + self._expected)
        return np.asarray(own * np.exp(self._design[:, 1:] @ self.parameters[2:]))

    @cached_property
    def _gradients(self) -> FloatArray:
        """Of the logarithm of each machine's present rate."""
        ages = (self.log.windows[1] / self.span).clip(0.02)
        return np.column_stack([1 + np.exp(self.parameters[0]) * np.log(ages), self._design])

    def _bounded(self, logarithm: float, gradient: FloatArray, level: float) -> Estimate:
        sd = np.sqrt(gradient @ self.covariance[: len(gradient), : len(gradient)] @ gradient)
        return Estimate(*np.exp(logarithm + np.array([[0], [-1], [1]]) * normal_score(level) * sd))


def fit_power_law(log: RepairLog, *, with_attributes: bool = True) -> PowerLaw:
    """The log must have a failure."""
    span, counts = float(log.windows[1].max()), log.counts
    effects = _effects(log) if with_attributes else {}
    design = np.column_stack([np.ones(len(counts)), *effects.values()])
    starts, ends = ((each / span).clip(1e-300) for each in log.windows)
    log_ages, precisions = float(np.log(log.ages / span).sum()), np.r_[0, 0, np.full(len(effects), _EFFECT_SD**-2), 0]

    def cost(point: FloatArray) -> tuple[float, FloatArray]:
        """−log L with the priors, and its gradient. The last parameter is log k."""
        shape, k, linear = np.exp(point[0]), np.exp(point[-1]), (design @ point[1:-1]).clip(max=200)
        early, late = np.exp(linear) * starts**shape, np.exp(linear) * ends**shape
        expected, weights = late - early, (k + counts) / (k + late - early)
        mixing = gammaln(k + counts) - gammaln(k) - counts * np.log(k) - (k + counts) * np.log1p(expected / k)
        total = len(log.ages) * np.log(shape / span) + (shape - 1) * log_ages + counts @ linear + mixing.sum()
        by_shape = len(log.ages) + shape * (log_ages - weights @ (late * np.log(ends) - early * np.log(starts)))
        by_k = digamma(k + counts) - digamma(k) - np.log1p(expected / k) + 1 - weights
        gradient = np.r_[by_shape, (counts - weights * expected) @ design, k * by_k.sum()]
        return float(precisions @ point**2 / 2 - total), precisions * point - gradient

    can_differ = np.count_nonzero(ends > starts) >= _FEWEST_MACHINES
    first = np.r_[
        0, np.log(len(log.ages) / (ends - starts).sum()), np.zeros(len(effects)), 0 if can_differ else _LOG_KS[1]
    ]
    bounds = [_LOG_SHAPES, *[(-200.0, 200.0)] * design.shape[1], _LOG_KS if can_differ else (_LOG_KS[1],) * 2]
    best = minimize(cost, first, jac=True, method="L-BFGS-B", bounds=bounds, options={"ftol": 1e-13, "gtol": 1e-7}).x
    steps = 1e-5 * np.eye(len(best))[:-1]
    information = np.array([cost(best + step)[1] - cost(best - step)[1] for step in steps])[:, :-1] / 2e-5
    covariance = np.linalg.pinv((information + information.T) / 2, hermitian=True)
    return PowerLaw(log, span, effects, best[:-1], covariance, float(np.exp(best[-1])), -cost(best)[0])


def _effects(log: RepairLog) -> dict[str, FloatArray]:
    """Numbers first, in logarithms where they are sizes, and then kinds, as far as there are failures to learn from."""
    numbers: dict[str, FloatArray] = {}
    kinds: dict[str, FloatArray] = {}
    for name, cells in log.attributes.items():
        values = pd.to_numeric(cells, errors="coerce")
        if values.count() > 0.9 * cells.count():
            is_a_size = values.min() >= 0 and (values > 0).mean() > 0.9
            values = pd.Series(np.log(values.clip(lower=values[values > 0].min()))) if is_a_size else values
            if values.nunique() > 1 and np.isfinite(spread := values.std()):
                numbers[str(name)] = ((values - values.mean()) / spread).fillna(0.0).to_numpy(float)
        elif 1 < cells.nunique() <= min(_MOST_KINDS, len(cells) / 2):
            for kind in cells.value_counts().index:
                kinds[f"{name}: {kind}"] = (cells == kind).to_numpy(float) - float((cells == kind).mean())
    return dict(list((numbers | kinds).items())[: len(log.ages) // _FAILURES_AN_EFFECT])
