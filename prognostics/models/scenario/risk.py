"""The chance that a reading passes the limit within n readings, and that chance as a remaining life."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import chdtri, ndtr, ndtri, owens_t, stdtrit

from prognostics.core.arrays import FloatArray
from prognostics.core.data.forecast import FAN_SCORES, Fan
from prognostics.core.data.rul_distribution import RulDistribution
from prognostics.models.scenario.progression import QuadraticTrend
from prognostics.models.scenario.seasons import Seasons

# The sizes of these grids are guesses.
# Evenly spread points stand in for random draws, so the figures depend on no seed.
_DRAWS = 400
_SHARES = (np.arange(_DRAWS)[:, None] * np.r_[1 / _DRAWS, np.sqrt([2, 3, 5, 7])] + 0.5 / _DRAWS) % 1
_SHARES = (np.argsort(np.argsort(_SHARES, axis=0), axis=0) + 0.5) / _DRAWS
_MARGINS = np.linspace(-7, 8.5, 311)  # from the level to the limit, in noise deviations
_EACH_READING, _BLOCKS = 40, 100  # so many readings ahead are taken singly, and the rest in blocks
_PHASES = (0.5 + np.arange(6) * (np.sqrt(5) - 1) / 2) % 1  # of the season, averaged within a block
_FAN_POINTS = 160  # of a fan with seasons


def failure_probability(exceedance: FloatArray, repeats: FloatArray | float = 1.0) -> FloatArray:
    """Chance of at least one exceedance by each step of the last axis: F_n = 1 - prod(1 - p_i)."""
    # In logs, because 1 - p rounds to 1 for the tiny p of a healthy engine.
    return np.asarray(-np.expm1(np.cumsum(repeats * np.log1p(-np.minimum(exceedance, 1 - 1e-15)), axis=-1)))


def first_exceedance(margins: FloatArray, correlation: float) -> FloatArray:
    """p_i: the chance that a reading passes the limit, given that the one before it did not.

    Correlated readings pass in clusters, and a cluster is one failure. With Owen's T, and the margin z in
    deviations of the noise, p = 2 T(z, √((1 − ρ) / (1 + ρ))) / Φ(z). With no correlation this is 1 - Φ(z).
    """
    chances = 2 * owens_t(_MARGINS, np.sqrt((1 - correlation) / (1 + correlation))) / ndtr(_MARGINS)
    return np.asarray(np.exp(np.interp(margins, _MARGINS, np.log(chances.clip(max=1)), left=0, right=-np.inf)))


@dataclass(frozen=True)
class ExceedanceRisk:
    """The readings to come, on a series whose last reading is at time 1."""

    trend: QuadraticTrend  # seen from time 1
    seasons: Seasons
    noise_sd: float
    correlation: float
    freedom: float  # of the trend's covariance
    noise_freedom: float
    last_noise: float
    spacing: float

    def rul(self, threshold: float, limit_sd: float, highest: float, horizon: float) -> RulDistribution:
        """`highest` is the highest reading that the asset has survived, so its own limit lies above that.

        The coefficients, the noise and the limit are unknown but the same for every reading to come. So F_n is worked
        out for each of their possible values, and then averaged.
        """
        widths, noise_widths = (
            np.sqrt(each / chdtri(each, _SHARES[:, 1])) for each in (self.freedom, self.noise_freedom)
        )
        symptoms = (
            self._ahead.symptom + widths[:, None] * ndtri(_SHARES[:, [2, 0, 3]]) @ _root(self._ahead.covariance).T
        )
        thresholds = np.full(_DRAWS, threshold)
        if limit_sd > 0:
            thresholds -= limit_sd * ndtri(_SHARES[:, 4] * ndtr((threshold - highest) / limit_sd))

        def chances(counts: FloatArray) -> FloatArray:
            # Far ahead, readings are taken in blocks: the middle one speaks for all, or a few if there are seasons.
            sizes, phases = np.diff(counts, prepend=0), _PHASES if self.seasons.period else _PHASES[:1]
            exceedance = np.zeros((_DRAWS, len(counts)))
            for phase in phases:
                ahead = (counts - np.floor(phase * sizes)) * self.spacing
                levels = symptoms @ _powers(ahead) + self._swing(ahead)
                margins = (thresholds[:, None] - levels) / (self.noise_sd * noise_widths[:, None])
                exceedance += first_exceedance(margins, self.correlation) / len(phases)
            return np.asarray(failure_probability(exceedance, sizes).mean(axis=0))

        most = max(float(np.ceil(horizon / self.spacing - 1e-9)), 1.0)
        counts = np.unique(np.r_[np.arange(1, _EACH_READING), np.geomspace(_EACH_READING, most, _BLOCKS).round()])
        counts = np.r_[counts[counts < most], most]
        found = chances(counts)
        if found[-1] > 1e-3 and most > _EACH_READING:  # again, with finer blocks where the chance builds up
            early, late = np.searchsorted(found, [0.002 * found[-1], 0.98 * found[-1]])
            counts = np.union1d(counts, np.linspace(counts[max(early - 1, 0)], counts[late], _BLOCKS).round())
            found = chances(counts)
        times, found = np.r_[0, counts * self.spacing], np.r_[0, found]
        knots = np.r_[times[times < horizon], horizon]
        return RulDistribution(knots, np.asarray(np.interp(knots, times, found)), horizon)

    def plain_levels(self, count: int) -> FloatArray:
        """The means of the next readings, with the trend taken as known."""
        ahead: FloatArray = self.spacing * np.arange(1, count + 1, dtype=np.float64)
        return np.asarray(self._ahead.symptom @ _powers(ahead) + self.seasons.at(1 + ahead))

    def plain_chances(self, threshold: float, count: int) -> FloatArray:
        """F_n for n = 1 … count, with p_i = 1 − Φ((threshold − level_i) / σ)."""
        return failure_probability(ndtr((self.plain_levels(count) - threshold) / self.noise_sd))

    def fan(self, rul: RulDistribution) -> Fan:
        """Of the readings themselves, noise and all, as it is they that fail."""
        ahead = rul.fan_times(0.0)
        if (self._ahead.symptom[1:] <= 0).all():  # it comes no nearer to the limit, so more would only dwarf the record
            ahead = ahead / max(ahead[-1], 1.0)
        if self.seasons.period:
            ahead = np.linspace(0, ahead[-1], _FAN_POINTS)
        powers = _powers(ahead)
        errors = np.sqrt((powers * (self._ahead.covariance @ powers)).sum(axis=0).clip(0))
        scores, noise_scores = (stdtrit(each, ndtr(FAN_SCORES))[:, None] for each in (self.freedom, self.noise_freedom))
        spread = np.sign(FAN_SCORES)[:, None] * np.hypot(scores * errors, noise_scores * self.noise_sd)
        return Fan(1 + ahead, self._ahead.symptom @ powers + self.seasons.at(1 + ahead) + spread)

    @cached_property
    def _ahead(self) -> QuadraticTrend:
        """A bend toward health is not carried on: it would turn the wear back."""
        kept = np.array([1, 1, self.trend.symptom[2] > 0])
        return QuadraticTrend(1.0, self.trend.symptom * kept, self.trend.covariance * np.outer(kept, kept))

    def _swing(self, ahead: FloatArray) -> FloatArray:
        """The seasons, and what lingers of the last reading's noise."""
        lingering = self.last_noise * max(self.correlation, 0.0) ** (ahead / self.spacing)
        return np.asarray(self.seasons.at(1 + ahead) + lingering)


def _powers(ahead: FloatArray) -> FloatArray:
    return np.asarray(ahead ** np.arange(3)[:, None])


def _root(covariance: FloatArray) -> FloatArray:
    """A square root that allows coefficients fixed at 0, and coefficients of very different sizes."""
    errors = np.sqrt(np.diag(covariance).clip(0))
    safe = np.where(errors > 0, errors, 1)
    correlations = covariance / safe / safe[:, None]
    np.fill_diagonal(correlations, 1 + 1e-6)
    return np.asarray(errors[:, None] * np.linalg.cholesky(correlations))
