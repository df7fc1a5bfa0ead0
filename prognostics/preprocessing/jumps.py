"""Steps between readings that neither the trend nor the noise explains."""

from dataclasses import dataclass

import numpy as np
from numba import njit

from prognostics.core.arrays import FloatArray, IntArray

# These, and the margin in `find_jumps`, are guesses.
FEWEST_READINGS = 5  # to tell a jump from noise
_TREND_WINDOW = 9  # steps whose median is the local slope
_NOISE_WINDOW = 21  # steps whose median is the local noise
_FEWEST_TEETH, _TOOTH = 3, 1.25  # a sawtooth has so many drops, each of so many times its largest rise


@dataclass(frozen=True)
class Jumps:
    """Element i describes the step from reading i - 1 to reading i; element 0 is no step."""

    size: FloatArray  # what the trend leaves unexplained
    bound: FloatArray  # the largest size that noise would give
    slope: FloatArray  # of the trend around the step

    def found(self) -> IntArray:
        return np.flatnonzero(np.abs(self.size) > self.bound)


def find_jumps(times: FloatArray, values: FloatArray) -> Jumps:
    """A step's size is how far it lies outside the range from 0 to slope × gap, with a running median for the slope.

    It is a jump beyond (4 + 40 / (n − 4)) σ, for n readings. σ is a robust deviation of step − slope × gap.
    """
    count = len(values)
    if count < FEWEST_READINGS:
        return Jumps(np.zeros(count), np.full(count, np.inf), np.zeros(count))
    steps, extent = values[1:] - values[:-1], values.max() - values.min()
    teeth = _sawtooth_drops(steps, extent)
    wear = steps.copy()
    wear[teeth] = steps[teeth - 1]
    sizes, slopes, misses = _unexplained(times, wear)
    sizes[teeth + 1] = steps[teeth]
    # Few readings measure the noise badly, so they need a wider margin.
    bounds = (4 + 40 / (count - FEWEST_READINGS + 1)) * _step_noise(misses, steps, extent)
    return Jumps(sizes, np.concatenate([[np.inf], bounds]), slopes)


def _sawtooth_drops(steps: FloatArray, extent: float) -> IntArray:
    """Refills so frequent that they would pass for the noise. Unlike noise, they are all larger than any rise."""
    drops = np.flatnonzero(steps[1:] < -max(extent / 3, _TOOTH * steps.max())) + 1
    return drops[steps[drops - 1] > 0] if len(drops) >= _FEWEST_TEETH else drops[:0]


@njit(cache=True, nogil=True, error_model="numpy")
def _unexplained(times: FloatArray, steps: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The sizes and slopes of `Jumps`, and how far each step is from the trend's."""
    sizes, slopes, misses = np.zeros(len(times)), np.empty(len(times)), np.empty(len(steps))
    for i, step in enumerate(steps):
        misses[i] = step / (times[i + 1] - times[i])
    for i, slope in enumerate(_local_median(misses, _TREND_WINDOW)):
        expected = slope * (times[i + 1] - times[i])
        # Anything between "no change" and "the trend went on" is ordinary, above all across a long gap.
        sizes[i + 1] = steps[i] - min(max(steps[i], min(expected, 0.0)), max(expected, 0.0))
        slopes[i + 1], misses[i] = slope, abs(steps[i] - expected)
    slopes[0] = slopes[1]
    return sizes, slopes, misses


@njit(cache=True, nogil=True)
def _local_median(numbers: FloatArray, window: int) -> FloatArray:
    """Mirrored at the ends; of all the numbers if they do not fill a window. SciPy's is too slow to call."""
    count, half = len(numbers), window // 2
    held, medians = np.full(window + 1, np.inf), np.empty(count)

    def mirrored(i: int) -> float:
        return float(numbers[abs(i) if i < count else 2 * (count - 1) - i])

    def hold(number: float, k: int) -> None:  # in the place of held[k], and still sorted
        while k > 0 and held[k - 1] > number:
            held[k], k = held[k - 1], k - 1
        while k < window and held[k + 1] < number:
            held[k], k = held[k + 1], k + 1
        held[k] = number

    for k in range(min(count, window)):
        hold(numbers[k] if count <= window else mirrored(k - half), k)
    for i in range(count):
        medians[i] = (held[(count - 1) // 2] + held[count // 2]) / 2 if count <= window else held[half]
        if window < count > i + 1:
            leaving, place = mirrored(i - half), 0
            for k in range(window):
                place += held[k] < leaving
            hold(mirrored(i + half + 1), place)
    return medians


def _step_noise(misses: FloatArray, steps: FloatArray, extent: float) -> FloatArray:
    """Standard deviation of a step, from order statistics that the jumps themselves cannot move.

    The size of a standard normal draw has the median 0.6745 and the upper quartile 1.1503.
    """
    ordered = np.sort(misses)
    overall = max(ordered[(len(ordered) - 1) // 2] / 0.6745, _resolution(steps) / 2, 1e-6 * extent)
    if len(misses) <= _NOISE_WINDOW:
        return np.full(len(misses), overall)
    # The upper quartile and the local median serve sensors that are quiet at rest and noisy at work.
    overall = max(overall, ordered[3 * len(ordered) // 4] / 1.1503)
    return np.maximum(overall, _local_median(misses, _NOISE_WINDOW) / 0.6745)


def _resolution(steps: FloatArray) -> float:
    """The smallest change that a rounded sensor can show: one such tick is no jump."""
    ticks = np.abs(steps[steps != 0])
    least = float(ticks.min(initial=np.inf))
    return least if np.count_nonzero(ticks < 1.5 * least) >= 5 else 0.0
