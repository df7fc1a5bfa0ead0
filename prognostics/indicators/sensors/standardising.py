"""Each sensor in healthy deviations within its regime, with blanks estimated from the other sensors."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import convolve1d

from prognostics.core.arrays import BoolArray, FloatArray, IntArray
from prognostics.indicators.sensors.regimes import group_means

# These figures are guesses.
_WILD, _KNEE = 40.0, 2.0  # in healthy deviations: a sensor that goes beyond the first is compressed from the second
_AROUND = np.array([1, 1, 1, 0, 1, 1, 1]) / 6  # the mean of three readings on each side
_LITTLE_WEAR, _MOST_GAIN = 0.2, 4.0  # the first keeps an idle sensor's gains near 1


@dataclass(frozen=True)
class Standard:
    """Each sensor's healthy mean and deviation, in each regime."""

    means: FloatArray  # regime × sensor
    deviations: FloatArray
    compressed: BoolArray  # or a sensor that grows a hundredfold at the very end would drown the rest

    def scores(self, rows: FloatArray, labels: IntArray) -> FloatArray:
        plain = (rows - self.means[labels]) / self.deviations[labels]
        return np.where(self.compressed, _KNEE * np.arcsinh(plain / _KNEE), plain)

    def likeliest_regimes(self, rows: FloatArray) -> IntArray:
        """The regime in which each row looks healthiest. In logarithms, so that one worn sensor cannot decide."""
        oddness = np.log1p(((rows[:, None] - self.means) / self.deviations) ** 2) + 2 * np.log(self.deviations)
        oddness[:, np.isnan(self.means).all(axis=1)] = np.inf
        return np.asarray(np.nansum(oddness, axis=2).argmin(axis=1))


def fit_standard(rows: FloatArray, labels: IntArray, healthy: BoolArray, regimes: int) -> Standard:
    """Every sensor must vary. One with no healthy reading in a regime is blank there."""
    known = np.where(healthy, labels, -1)
    means = group_means(rows, known, regimes)
    squares = (rows - means[labels]) ** 2
    overall = np.nan_to_num(group_means(squares, np.zeros_like(labels), 1))
    variances = group_means(squares, known, regimes)
    # A coarse sensor may not move at all while healthy. Its later movement then gives the scale.
    deviations = np.sqrt(np.where(variances > 1e-10 * overall, variances, overall))
    deviations[~(deviations > 0)] = 1.0
    deviations *= _gains((rows - means[labels]) / deviations[labels], labels, regimes)
    return Standard(means, deviations, np.asarray((np.sqrt(squares) > _WILD * deviations[labels]).any(axis=0)))


def _gains(scores: FloatArray, labels: IntArray, regimes: int) -> FloatArray:
    """The same wear moves a sensor further in some regimes, which would look like noise as the regime changes.

    Each reading is compared with those around it, which share its wear and were mostly taken in other regimes.
    """
    around = convolve1d(np.nan_to_num(scores), _AROUND, axis=0, mode="reflect")
    shared, own = (np.nan_to_num(group_means(each * around, labels, regimes)) for each in (scores, around))
    usual = shared.sum(axis=0).clip(0) / (own.sum(axis=0) + 1e-12)
    return np.asarray(((shared + _LITTLE_WEAR) / (usual * own + _LITTLE_WEAR)).clip(1 / _MOST_GAIN, _MOST_GAIN))


@dataclass(frozen=True)
class Filler:
    """Estimates a blank sensor from the others, by their joint normal distribution."""

    mean: FloatArray
    covariance: FloatArray

    def filled(self, scores: FloatArray) -> FloatArray:
        """Each blank at its expected value, given the rest of its own row."""
        blanks = np.isnan(scores)
        if not blanks.any():
            return scores
        centred, gappy = np.nan_to_num(scores - self.mean), np.flatnonzero(blanks.any(axis=1))
        for rows in np.array_split(gappy, 1 + len(gappy) // 1000):
            seen = ~blanks[rows]
            among_seen = np.where(seen[:, :, None] & seen[:, None, :], self.covariance, np.eye(len(self.mean)))
            expected = np.linalg.solve(among_seen, centred[rows, :, None])[..., 0] @ self.covariance
            centred[rows] = np.where(seen, centred[rows], expected)
        return centred + self.mean


def fit_filler(scores: FloatArray) -> Filler:
    mean = np.nan_to_num(group_means(scores, np.zeros(len(scores), dtype=np.intp), 1)[0])
    centred = np.nan_to_num(scores - mean)
    covariance = centred.T @ centred / len(scores)
    return Filler(mean, covariance + np.diag(0.01 * np.diag(covariance) + 1e-9))


def noise_covariance(tracks: Sequence[FloatArray]) -> FloatArray:
    """From the steps between readings, which wear hardly moves. Drawn toward its diagonal, so that it inverts."""
    steps = np.vstack([np.diff(track, axis=0) for track in tracks])
    covariance = steps.T @ steps / (2 * max(len(steps), 1))
    return np.asarray(covariance + np.diag(0.05 * np.diag(covariance) + 1e-6))
