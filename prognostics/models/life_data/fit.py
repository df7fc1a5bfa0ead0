"""One distribution fitted to one set of lives, with bounds on whatever is asked of it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
import scipy  # loads `stats` only when it is used, which spares every start half a second
from numpy.typing import ArrayLike
from scipy.special import ndtri

from prognostics.core.arrays import FloatArray
from prognostics.core.data.forecast import normal_score
from prognostics.core.data.lives import Lives
from prognostics.core.errors import InputError
from prognostics.core.wording import listed
from prognostics.models.life_data.distributions import LOGNORMAL, WEIBULL, Distribution
from prognostics.models.life_data.likelihood import Likelihood, Peak
from prognostics.models.life_data.stresses import Stress, stress_terms

Bounds = Literal["likelihood-ratio", "wald"]
Levels = Mapping[str, float]  # of each stress
Quantity = Callable[[FloatArray], FloatArray]  # from rows of parameters to a row of figures for each

# These are guesses.
MANY_FAILURES = 300  # from here on, the likelihood is as good as normal
TYPICAL_SHAPE = 2.0  # stands in where the lives cannot show one
_ANY_SHAPE = np.geomspace(0.5, 10, 25)  # bounds then hold for each of these
_CREDIBLE_SHAPES = (0.02, 500.0)  # a fit that ends outside these is running away
_DIRECTIONS = 256  # in which the edge of the confidence region is found; eight times as many with a stress
_FURTHEST = 1e3  # standard errors: an edge beyond this is no edge
_ENDLESS = 50.0  # a bound this far from its estimate, in logs, is 0 or infinite


class Estimate(NamedTuple):
    """Figures and their bounds."""

    estimate: FloatArray
    low: FloatArray
    high: FloatArray

    def mapped(self, rising: Callable[[FloatArray], FloatArray]) -> "Estimate":
        with np.errstate(over="ignore"):
            return Estimate(*map(rising, self))

    def one(self) -> tuple[float, float, float]:
        return float(self.estimate[0]), float(self.low[0]), float(self.high[0])


@dataclass(frozen=True, eq=False)
class LifeFit:
    """By maximum likelihood. With no failure it has no estimates, and only bounds on the safe side."""

    lives: Lives
    stresses: Sequence[Stress]
    likelihood: Likelihood
    peak: Peak
    shape_from: Literal["lives", "given", "nowhere"]
    level: float  # of the bounds, in percent
    bounds: Bounds

    @property
    def distribution(self) -> Distribution:
        return self.likelihood.distribution

    @property
    def has_failures(self) -> bool:
        return self.likelihood.failures > 0

    @property
    def log_likelihood(self) -> float:
        return self.peak.value if self.has_failures else np.nan

    @property
    def free_parameters(self) -> int:
        return int(self.peak.root.shape[1])

    @property
    def aic(self) -> float:
        return 2 * self.free_parameters - 2 * self.log_likelihood

    def shape(self) -> Estimate:
        if self.shape_from != "lives":
            return Estimate(*np.full((3, 1), self.peak.point[-1] if self.shape_from == "given" else np.nan))
        return self._bounded(lambda points: np.log(points[:, -1:])).mapped(np.exp)

    def scale(self, at: Levels) -> Estimate:
        """The age by which 63% have failed; for the lognormal, half."""
        return self._age(lambda points: np.zeros((1, 1)), at)

    def quantiles(self, shares: ArrayLike, at: Levels) -> Estimate:
        scores = self.distribution.score(np.atleast_1d(np.asarray(shares, dtype=float)))
        return self._age(lambda points: scores / points[:, -1:], at)

    def mean(self, at: Levels) -> Estimate:
        return self._age(lambda points: self.distribution.log_mean(points[:, -1:]), at)

    def effects(self) -> Estimate:
        """The slope of log life on each stress's term."""
        return self._bounded(lambda points: points[:, 1:-1] / points[:, -1:] / self.likelihood.centring.spreads)

    def cumulative_hazard(self, ages: FloatArray, at: Levels) -> Estimate:
        rows = self._rows(ages, at)
        scores = self._bounded(lambda points: points @ rows.T, safe_side="high")
        return scores.mapped(self.distribution.cumulative_hazard)

    def hazard(self, ages: FloatArray, at: Levels) -> Estimate:
        rows, law = self._rows(ages, at), self.distribution

        def log_hazard(points: FloatArray) -> FloatArray:
            return law.log_hazard(points @ rows.T) + np.log(points[:, -1:] / ages)

        return self._bounded(log_hazard, safe_side="high").mapped(np.exp)

    def likeliest_hazards(self, ages: FloatArray, terms: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The hazard and the cumulative hazard at each age, without the cost of their bounds."""
        law, born = self.distribution, ages > 0
        ages = np.where(born, ages, 1.0)
        z = self.likelihood.centring.rows(ages, terms) @ self.peak.point
        return np.exp(law.log_hazard(z)) * self.peak.point[-1] / ages, np.where(born, law.cumulative_hazard(z), 0.0)

    def _rows(self, ages: FloatArray, at: Levels) -> FloatArray:
        return self.likelihood.centring.rows(ages, stress_terms(self.stresses, at))

    def _age(self, beyond_scale: Quantity, at: Levels) -> Estimate:
        row, middle = self._rows(np.ones(1), at)[0], self.likelihood.centring.log_age

        def log_age(points: FloatArray) -> FloatArray:
            return np.asarray(middle - (points[:, :-1] @ row[:-1] / points[:, -1])[:, None] + beyond_scale(points))

        estimate, low, high = self._bounded(log_age)
        low, high = np.where(low < middle - _ENDLESS, -np.inf, low), np.where(high > middle + _ENDLESS, np.inf, high)
        return Estimate(estimate, low, high).mapped(np.exp)

    def _bounded(self, quantity: Quantity, safe_side: Literal["low", "high"] = "low") -> Estimate:
        """The bounds of a quantity g, with z the normal score of the level.

        Wald's are g ± z √(∇gᵀ C ∇g). The likelihood ratio's are the extremes of g where 2 (ℓ̂ − ℓ) ≤ z²,
        widened by Bartlett's correction.
        """
        point, root = self.peak.point, self.peak.root
        estimate = quantity(point[None])[0]
        is_normal = self.bounds == "wald" or self.likelihood.failures >= MANY_FAILURES
        if is_normal and self.has_failures and self.shape_from != "nowhere":
            slopes = (quantity(point + 1e-4 * root.T) - quantity(point - 1e-4 * root.T)) / 2e-4
            margin = normal_score(self.level) * np.sqrt((slopes**2).sum(axis=0))
            return Estimate(estimate, estimate - margin, estimate + margin)
        on_the_edge = quantity(self._edge)
        low, high = on_the_edge.min(axis=0), on_the_edge.max(axis=0)
        if self.has_failures:
            return Estimate(estimate, low, high)
        unknown, endless = np.full_like(low, np.nan), np.full_like(low, np.inf)
        return Estimate(unknown, low, endless) if safe_side == "low" else Estimate(unknown, -endless, high)

    @cached_property
    def _edge(self) -> FloatArray:
        """Points all round the confidence region. Any figure's bounds are its least and greatest value on them."""
        likelihood = self.likelihood.binned()
        shapes = _ANY_SHAPE if self.shape_from == "nowhere" else self.peak.point[-1:]
        if not self.has_failures:
            return np.array([_weibayes(self.likelihood, shape, self.level) for shape in shapes])
        peaks = [likelihood.peak(shape) for shape in shapes] if self.shape_from == "nowhere" else [self.peak]
        # Bartlett's correction, as it is for a normal sample. Without it, ten failures give 87% for a stated 90%.
        widening = 1 + (self.free_parameters + 1) / (2 * likelihood.failures) if self.shape_from == "lives" else 1.0
        return np.concatenate([_edge(likelihood, peak, normal_score(self.level) * widening**0.5) for peak in peaks])


def fit_life(
    lives: Lives,
    distribution: Distribution = WEIBULL,
    stresses: Sequence[Stress] = (),
    shape: float | None = None,
    level: float = 90.0,
    bounds: Bounds = "likelihood-ratio",
) -> LifeFit:
    """A given `shape` is taken as known. Raises InputError where the lives can show nothing."""
    if not lives.have_run:
        raise InputError("No part has run for any time yet, so there is nothing to fit. Add lives with an age above 0.")
    shape = distribution.fixed_shape or shape
    if not (lives.failed & (lives.ages > 0)).any():
        likelihood = Likelihood.of(
            lives, stress_terms((), lives.table), WEIBULL if distribution is LOGNORMAL else distribution
        )
        peak = Peak(_weibayes(likelihood, shape or TYPICAL_SHAPE, level), np.nan, np.eye(2, 1), converged=False)
        return LifeFit(lives, (), likelihood, peak, "given" if shape else "nowhere", level, bounds)
    likelihood = Likelihood.of(lives, stress_terms(stresses, lives.table), distribution)
    peak = likelihood.peak(shape)
    if peak.converged and (shape or _CREDIBLE_SHAPES[0] < peak.point[-1] < _CREDIBLE_SHAPES[1]):
        return LifeFit(lives, stresses, likelihood, peak, "given" if shape else "lives", level, bounds)
    if not shape and (peak := likelihood.peak(TYPICAL_SHAPE)).converged:
        return LifeFit(lives, stresses, likelihood, peak, "nowhere", level, bounds)
    if stresses:
        raise InputError(
            f"The failures cannot show the effect of {listed(each.name for each in stresses)}: that needs failures at "
            "two or more levels of each stress, varied independently. Leave a stress out."
        )
    raise InputError("Every part had failed by its first inspection, so lives cannot be estimated. Add working parts.")


def _weibayes(likelihood: Likelihood, shape: float, level: float) -> FloatArray:
    """The shortest life of this shape under which seeing no failure still has a chance of 100 - `level` percent.

    This is the Weibayes bound:  scale^shape = Σ age^shape / −log(1 − level / 100).
    """
    rows, weights = likelihood.survived
    return np.array([np.log(weights @ np.exp(shape * rows[:, -1]) / -np.log1p(-level / 100)), shape])


def _edge(likelihood: Likelihood, peak: Peak, score: float) -> FloatArray:
    """Where the log likelihood has fallen by score² / 2, along rays from its peak."""
    rays = _directions(peak.root.shape[1]) @ peak.root.T
    floor = likelihood.values(peak.point[None])[0] - score**2 / 2
    inside, outside = np.full(len(rays), np.log(score / 30)), np.full(len(rays), np.log(_FURTHEST))
    for _ in range(15):  # halvings of the log distance, which leave it right to four digits
        middle = (inside + outside) / 2
        holds = likelihood.values(peak.point + np.exp(middle)[:, None] * rays) >= floor
        inside, outside = np.where(holds, middle, inside), np.where(holds, outside, middle)
    return np.asarray(peak.point + np.exp(inside)[:, None] * rays)


def _directions(dimensions: int) -> FloatArray:
    if dimensions == 1:
        return np.array([[-1.0], [1.0]])
    if dimensions == 2:
        angles = np.linspace(0, 2 * np.pi, _DIRECTIONS, endpoint=False)
        return np.column_stack([np.cos(angles), np.sin(angles)])
    spread = ndtri(scipy.stats.qmc.Sobol(dimensions, rng=0).random(8 * _DIRECTIONS))
    return np.asarray(spread / np.linalg.norm(spread, axis=1, keepdims=True))
