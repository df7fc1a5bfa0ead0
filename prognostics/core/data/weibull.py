"""A Weibull fitted to a life distribution by maximum likelihood, with the survivors censored."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from prognostics.core.arrays import FloatArray
from prognostics.core.data.rul_distribution import RulDistribution

# These figures are guesses.
_FEWEST_KNOTS = 10  # of the distribution, to fit a shape to
_MEDIANS_FOLLOWED = 1.5  # a path that lasts longer counts as a survivor
_LOG_SHAPES = (np.log(0.02), np.log(1e9))  # the range that is searched


@dataclass(frozen=True)
class Weibull:
    """A two-parameter Weibull distribution."""

    shape: float
    scale: float

    def quantiles(self, levels: ArrayLike) -> FloatArray:
        lives: FloatArray = self.scale * (-np.log1p(-np.asarray(levels, dtype=float))) ** (1 / self.shape)
        return lives

    def chance_within(self, times: FloatArray) -> FloatArray:
        with np.errstate(over="ignore"):
            return -np.expm1(-((times / self.scale) ** self.shape))


def fit_weibull(rul: RulDistribution) -> Weibull | None:
    """None where too few paths fail, or all at the same instant."""
    # A few paths that turn away and last for ages would otherwise set the shape, and the fit would miss the rest.
    cut = min(rul.horizon, _MEDIANS_FOLLOWED * float(rul.quantiles(0.5)))
    times, chances = rul.times[rul.times <= cut], rul.chances[rul.times <= cut]
    if len(times) < _FEWEST_KNOTS or times[0] <= 0:
        return None
    # Each knot stands for the failures around it.
    between = np.diff(chances)
    failed = weights = (np.r_[2 * chances[0], between] + np.r_[between, 0.0]) / 2
    if chances[-1] < 1:
        times, weights = np.r_[times, cut], np.r_[failed, 1 - chances[-1]]
    return most_likely_weibull(times, np.pad(failed, (0, len(times) - len(failed))), weights)


def most_likely_weibull(times: FloatArray, failed: FloatArray, weights: FloatArray) -> Weibull | None:
    """`weights` count the lives that end at each time, and `failed` those of them that end in failure.

    With w the weights and d the failures, the shape k solves  Σ w tᵏ log t / Σ w tᵏ − 1/k = Σ d log t / Σ d,
    and the scale is (Σ w tᵏ / Σ d)^(1/k).
    """
    # Measured from the longest time, so that no power overflows however large the shape.
    longest = times.max()
    logs = np.log(times / longest)
    mean_log = failed @ logs / failed.sum()

    def profile_slope(log_shape: float) -> float:
        powers = weights * np.exp(np.exp(log_shape) * logs)
        return float(powers @ logs / powers.sum() - np.exp(-log_shape) - mean_log)

    if profile_slope(_LOG_SHAPES[0]) * profile_slope(_LOG_SHAPES[1]) >= 0:
        return None
    shape = float(np.exp(brentq(profile_slope, *_LOG_SHAPES)))
    return Weibull(shape, float(longest * (weights @ np.exp(shape * logs) / failed.sum()) ** (1 / shape)))
