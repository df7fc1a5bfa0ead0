"""A run at one moment, described by a few numbers in its fleet's scale."""

from enum import IntEnum

import numpy as np
from numba import njit

from prognostics.core.arrays import FloatArray
from prognostics.models.similarity.cuts import FleetScale
from prognostics.preprocessing.runs import Run

# These, and the figures in `novelty` and `displacement`, are guesses.
NEAR_END = 0.05  # of a typical life; added before taking logarithms, so that the last moments do not dominate
_LAST_SHARES = np.array([0.1, 0.35, 1.0, 0.03, 0.2, 0.6])  # of the run's age, in the order of the features
_INFANCY = 0.1  # of a typical life: the window of the first slope
_TYPICAL_PACE_WEIGHT = 0.3  # the age, in typical lives, at which a run's own pace counts as much as the fleet's
_SAME_STAGE = 0.15  # of the degradation range, or of the known cuts if that takes in more
_SOFT = 0.1  # slopes below this are noise, and above it their ratios matter
_LEAST_DISTANCE = 0.01  # of the degradation range, so that its logarithm is finite


class Feature(IntEnum):
    """The place of each feature in a row."""

    LOG_AGE = 0
    AGE = 1
    DISTANCE = 2
    LOG_DISTANCE = 3
    SOFT_CHANGE = 4
    SLOPE_NOW = 5
    SLOPE_RECENT = 6
    SLOPE_OVERALL = 7
    MORE_SLOPES = 8  # five: over three more recent windows, in infancy, and over the first half
    START = 13
    LOG_NOISE = 14
    CHANGE = 15


def features_of(run: Run, scale: FleetScale) -> FloatArray:
    t = run.times * run.time_unit / scale.life
    y = (run.values - run.threshold) * run.value_unit / scale.degradation_range
    count, age = len(t), t[-1] + run.age_at_start * run.time_unit / scale.life
    firsts = np.minimum(np.searchsorted(t, t[-1] - age * (1e-9 + _LAST_SHARES)), count - 3)
    ends = np.maximum([int(np.searchsorted(t, _INFANCY + 1e-9)), count // 2, count // 20], [3, 3, 2])
    windows = [*(slice(first, None) for first in firsts), *(slice(end) for end in ends)]
    intercepts, slopes = np.transpose([_line(t[window], y[window]) for window in windows])
    level, start = intercepts[0] + slopes[0] * t[-1], intercepts[-1]
    if age > 1.1 * t[-1]:  # its youth went unrecorded, so it is taken to have started as the fleet typically does
        start = min(start, -1.0)
        unseen_slope = (intercepts[2] - start) / (age - t[-1])
        seen_shares = (t[-1] / age / _LAST_SHARES).clip(max=1)
        slopes = np.r_[seen_shares * slopes[:6] + (1 - seen_shares) * unseen_slope, np.full(3, unseen_slope)]
    distance, change = max(-level, _LEAST_DISTANCE), level - start
    noise = np.mean(np.abs(np.diff(y, 2))) / 2 + 1e-5
    placing = [np.log(age + 0.02), age, distance, np.log(distance), np.arcsinh(change / 0.03)]
    # Rounded, so that the last bits, which depend on the user's units, never decide a split.
    return np.array([*placing, *np.arcsinh(slopes[:-1] / _SOFT), start, np.log(noise), change]).round(5)


def first_guess(features: FloatArray) -> FloatArray:
    """Log life left at the run's average pace, drawn toward the fleet's while young. The learners correct this.

    It is log(NEAR_END + distance / pace), with pace = (slope × age + w) / (age + w), as the fleet's pace is 1.
    """
    age = features[..., Feature.AGE]
    pace = (_slope(features, Feature.SLOPE_OVERALL) * age + _TYPICAL_PACE_WEIGHT) / (age + _TYPICAL_PACE_WEIGHT)
    return np.asarray(np.log(NEAR_END + features[..., Feature.DISTANCE] / pace.clip(_SOFT)))


def novelty(features: FloatArray, known: FloatArray) -> float:
    """How far a run is outside the known cuts: the log of the factor by which it is slower or faster than all."""
    ages, changes = known[:, Feature.AGE] + 0.1, known[:, Feature.CHANGE]
    age, change = features[Feature.AGE] + 0.1, features[Feature.CHANGE]
    tolerance = 0.05 + 2 * np.exp(features[Feature.LOG_NOISE])
    slower = np.log(age / ages[changes <= change + tolerance].max(initial=0.1))
    faster = np.log(ages[changes >= min(change - tolerance, changes.max())].min() / age)
    steepest = max(_slope(known, Feature.SLOPE_RECENT).max(), 1.0)
    slope = float(_slope(features, Feature.SLOPE_RECENT))
    steeper = np.log(max(slope, steepest) / steepest) if change > 2 * tolerance else 0.0
    return float(max(slower, faster, steeper, 0.0))


def displacement(features: FloatArray, known: FloatArray) -> float:
    """How far a run began outside the known starting levels, on a scale like that of `novelty`."""
    start, starts = features[Feature.START], known[:, Feature.START]
    return float(
        max(2 * (max(start - starts.max(), starts.min() - start) - 0.05 - 2 * np.exp(features[Feature.LOG_NOISE])), 0)
    )


def slopes_at_stage(features: FloatArray, known: FloatArray) -> FloatArray:
    """The latest slopes of the known cuts that were about as far from the limit."""
    apart = np.abs(known[:, Feature.DISTANCE] - features[Feature.DISTANCE])
    return _slope(known[apart <= max(_SAME_STAGE, np.quantile(apart, _SAME_STAGE))], Feature.SLOPE_NOW)


def _slope(features: FloatArray, feature: Feature) -> FloatArray:
    return _SOFT * np.sinh(features[..., feature])


@njit(cache=True, nogil=True)
def _line(t: FloatArray, y: FloatArray) -> tuple[float, float]:
    centre, product, leverage = t.sum() / len(t), 0.0, 0.0
    for i, time in enumerate(t):
        product, leverage = product + (time - centre) * y[i], leverage + (time - centre) ** 2
    return y.sum() / len(t) - product / leverage * centre, product / leverage
