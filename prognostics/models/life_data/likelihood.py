"""The likelihood of censored and truncated lives, after Meeker and Escobar, and its maximum.

A point of parameters is (a₀, a₁, ..., shape), with z = shape · log age - a₀ - a₁ x₁ - ... for the stress terms x.
The log likelihood is concave in these, but for late entry, so Newton's method needs no good start.

With H the cumulative hazard, and h the hazard in age, each life adds to the log likelihood:

    failed at t:              log h(t) − H(t)
    still working at t:       −H(t)
    failed between s and t:   log(1 − exp(H(s) − H(t))) − H(s)
    and if watched from e:    + H(e)
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from prognostics.core.arrays import FloatArray
from prognostics.core.data.lives import Lives
from prognostics.models.life_data.distributions import Distribution

# These are guesses.
_MOST_STEPS, _CONVERGED = 100, 1e-12  # the latter is the gain that a step promises, per failure
_ROWS_KEPT_APART = 400  # up to here, merging near-equal rows saves nothing
_BIN = 0.01  # rows this close in log age, and in each stress term, are merged at their mean
_CELLS_AT_ONCE = 1_000_000  # points times rows, held in memory


@dataclass(frozen=True, eq=False)
class Centring:
    """Ages and stress terms are centred, so that no unit of time or stress upsets the arithmetic."""

    log_age: float
    terms: FloatArray
    spreads: FloatArray

    def rows(self, ages: FloatArray, terms: FloatArray) -> FloatArray:
        """Each row times a point of parameters is a z."""
        centred = np.broadcast_to((terms - self.terms) / self.spreads, (len(ages), len(self.terms)))
        return np.column_stack([-np.ones(len(ages)), -centred, np.log(ages) - self.log_age])


class Weighted(NamedTuple):
    """Rows that each add the same kind of term, so many times."""

    rows: FloatArray
    weights: FloatArray

    def binned(self) -> "Weighted":
        if len(self.weights) <= _ROWS_KEPT_APART:
            return self
        widths = np.minimum(_BIN, self.rows.std(axis=0) / 20 + 1e-12)
        bins = np.zeros(len(self.weights), np.intp)
        for column in (*np.round(self.rows / widths).T[1:], np.sign(self.weights)):
            levels, codes = np.unique(column, return_inverse=True)
            bins = np.unique(bins * len(levels) + codes, return_inverse=True)[1]
        weights = np.bincount(bins, self.weights).astype(float)
        means = [np.bincount(bins, self.weights * column) / weights for column in self.rows.T]
        return Weighted(np.column_stack(means), weights)


class Peak(NamedTuple):
    """Where a likelihood is highest."""

    point: FloatArray
    value: float
    root: FloatArray  # root @ root.T is the covariance; it has a column for each parameter that was free
    converged: bool


@dataclass(frozen=True, eq=False)
class Likelihood:
    """The lives, sorted by the term that each adds. Their rows are (lives, parameters), from `Centring.rows`."""

    distribution: Distribution
    centring: Centring
    survived: Weighted  # an age of entry has a negative weight
    failed: Weighted
    found: Weighted  # at an inspection
    last_sound: FloatArray  # a row for each of those; all 0 if it was never seen sound

    @classmethod
    def of(cls, lives: Lives, terms: FloatArray, distribution: Distribution) -> Self:
        """At least one age is above 0."""
        ages, counts, entries = lives.ages, lives.counts, lives.numbers("entry_age")
        lows = lives.last_seen_working
        failed = lives.failed & (ages > 0)
        found = failed & (lows < ages)
        exact, sound = failed & ~found, np.where(found, lows, ages)
        middle = float(np.log(ages[failed]).mean()) if failed.any() else float(np.log(ages.max()))
        centring = Centring(middle, terms.mean(axis=0), terms.std(axis=0) + 1e-300)

        def weighted(at: FloatArray, kept: np.ndarray) -> Weighted:
            return Weighted(centring.rows(at[kept], terms[kept]), counts[kept])

        lasted, entered = weighted(sound, sound > 0), weighted(entries, entries > 0)
        survived = Weighted(np.r_[lasted.rows, entered.rows], np.r_[lasted.weights, -entered.weights])
        last_sound = np.zeros((np.count_nonzero(found), terms.shape[1] + 2))
        last_sound[lows[found] > 0] = weighted(lows, found & (lows > 0)).rows
        return cls(distribution, centring, survived, weighted(ages, exact), weighted(ages, found), last_sound)

    @property
    def failures(self) -> float:
        return float(self.failed.weights.sum() + self.found.weights.sum())

    def binned(self) -> "Likelihood":
        """Nearly the same, and quick enough to evaluate at thousands of points."""
        survived, failed = self.survived.binned(), self.failed.binned()
        return Likelihood(self.distribution, self.centring, survived, failed, self.found, self.last_sound)

    def values(self, points: FloatArray) -> FloatArray:
        """The log likelihood at each row of `points`."""
        rows = len(self.survived.weights) + len(self.failed.weights) + len(self.found.weights)
        parts = np.array_split(points, min(len(points), 1 + len(points) * rows // _CELLS_AT_ONCE))
        with np.errstate(all="ignore"):
            values = np.concatenate([self._values(part) for part in parts])
        return np.where(np.isfinite(values) & (points[:, -1] > 0), values, -np.inf)

    def peak(self, shape: float | None = None) -> Peak:
        """With `shape`, the best point that has it."""
        point = np.r_[np.zeros(self.survived.rows.shape[1] - 1), shape or 1.0]
        scores = np.r_[self.survived.rows, self.found.rows] @ point
        point[0] = scores.max() if self.distribution.name == "lognormal" else self._weibull_intercept(point, scores)
        free = len(point) - (shape is not None)
        value, root = float(self.values(point[None])[0]), np.eye(len(point), free)
        for _ in range(_MOST_STEPS):
            with np.errstate(all="ignore"):
                slope, curvature = self._derivatives(point)
            if not np.isfinite(curvature).all():
                break
            sizes, axes = np.linalg.eigh(-curvature[:free, :free])
            root[:free] = axes / np.sqrt(np.maximum(np.abs(sizes), 1e-12))
            step = root @ (root.T @ slope)
            if slope @ step < _CONVERGED * max(self.failures, 1):
                return Peak(point + step, value, root, bool(sizes.min() > 1e-6))
            for share in 0.5 ** np.arange(40):
                if (tried := float(self.values((point + share * step)[None])[0])) >= value - 1e-12 * abs(value):
                    point, value = point + share * step, tried
                    break
            else:
                break
        return Peak(point, value, root, converged=False)

    def _weibull_intercept(self, point: FloatArray, scores: FloatArray) -> float:
        """Exact for failures and survivors with no stress: it expects as many failures as there were."""
        weights, top = np.r_[self.survived.weights, self.found.weights], scores.max()
        exposure = max(float(weights @ np.exp(scores - top)), 1e-12)
        return float(point[0] + top + np.log(exposure / (self.failures or 1.0)))

    def _values(self, points: FloatArray) -> FloatArray:
        law, failed = self.distribution, self.failed
        log_ages = failed.weights @ (failed.rows[:, -1] + self.centring.log_age)
        hazards = law.log_hazard(points @ failed.rows.T) @ failed.weights - log_ages
        hazards += failed.weights.sum() * np.log(points[:, -1])
        exposure = law.cumulative_hazard(points @ self.survived.rows.T) @ self.survived.weights
        return np.asarray(hazards - exposure + np.log(-np.expm1(-self._between(points))) @ self.found.weights)

    def _between(self, points: FloatArray) -> FloatArray:
        """The hazard that adds up between the two inspections."""
        earlier = self.distribution.cumulative_hazard(points @ self.last_sound.T)
        later = self.distribution.cumulative_hazard(points @ self.found.rows.T)
        return later - np.where(self.last_sound[:, 0] != 0, earlier, 0.0)

    def _derivatives(self, point: FloatArray) -> tuple[FloatArray, FloatArray]:
        law, (rows, weights) = self.distribution, self.failed
        first, second = law.log_hazard_derivatives(rows @ point)
        slope, curvature = (weights * first) @ rows, (rows.T * (weights * second)) @ rows
        slope[-1] += weights.sum() / point[-1]
        curvature[-1, -1] -= weights.sum() / point[-1] ** 2
        odds = 1 / np.expm1(self._between(point))
        pulls = self.found.weights * odds
        gradients = []
        for rows, weights in (
            (self.survived.rows, -self.survived.weights),
            (self.found.rows, pulls),
            (self.last_sound, -pulls),
        ):
            z = rows @ point
            hazard = np.exp(law.log_hazard(z))
            slope += (weights * hazard) @ rows
            curvature += (rows.T * (weights * hazard * law.log_hazard_derivatives(z)[0])) @ rows
            gradients.append(hazard[:, None] * rows)
        between = gradients[1] - gradients[2]
        return slope, curvature - (between.T * (pulls * (1 + odds))) @ between
