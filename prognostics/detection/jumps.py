"""Steps between readings that neither the trend nor the noise explains."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter

from prognostics.arrays import FloatArray, IntArray

FEWEST_READINGS = 5
_TREND_WINDOW = 9
_NOISE_WINDOW = 21


@dataclass(frozen=True)
class Jumps:
    """Element i describes the step from reading i - 1 to reading i; element 0 is no step."""

    size: FloatArray  # what the trend leaves unexplained
    limit: FloatArray  # the largest size that noise would give
    slope: FloatArray  # of the trend around the step

    def found(self) -> IntArray:
        return np.flatnonzero(np.abs(self.size) > self.limit)


def find_jumps(times: FloatArray, values: FloatArray) -> Jumps:
    count = len(values)
    if count < FEWEST_READINGS:
        return Jumps(np.zeros(count), np.full(count, np.inf), np.zeros(count))
    steps, gaps = np.diff(values), np.diff(times)
    slope = _local_median(steps / gaps, _TREND_WINDOW)
    expected = slope * gaps
    # Anything between "no change" and "the trend went on" is ordinary, above all across a long gap.
    size = steps - np.clip(steps, np.minimum(expected, 0), np.maximum(expected, 0))
    # Few readings measure the noise badly, so they need a wider margin.
    limit = (4 + 40 / (count - FEWEST_READINGS + 1)) * _step_noise(np.abs(steps - expected), values)
    return Jumps(np.r_[0.0, size], np.r_[np.inf, limit], np.r_[slope[0], slope])


def _local_median(numbers: FloatArray, window: int) -> FloatArray:
    if len(numbers) <= window:
        return np.full(len(numbers), np.median(numbers))
    smooth: FloatArray = median_filter(numbers, window, mode="mirror")
    return smooth


def _step_noise(misses: FloatArray, values: FloatArray) -> FloatArray:
    """Standard deviation of a step, from order statistics that the jumps themselves cannot move."""
    ordered = np.sort(misses)
    overall = max(ordered[(len(ordered) - 1) // 2] / 0.6745, _resolution(values) / 2, 1e-6 * np.ptp(values))
    if len(misses) <= _NOISE_WINDOW:
        return np.full(len(misses), overall)
    # The upper quartile and the local median serve sensors that are quiet at rest and noisy at work.
    overall = max(overall, ordered[3 * len(ordered) // 4] / 1.1503)
    return np.maximum(overall, _local_median(misses, _NOISE_WINDOW) / 0.6745)


def _resolution(values: FloatArray) -> float:
    """The smallest change that a rounded sensor can show: one such tick is no jump."""
    ticks = np.abs(np.diff(values))
    ticks = ticks[ticks > 0]
    recurs = len(ticks) > 0 and np.count_nonzero(ticks < 1.5 * ticks.min()) >= 5
    return float(ticks.min()) if recurs else 0.0
