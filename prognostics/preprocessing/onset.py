"""The onset of wear: where a flat stretch turns into a rise.

The hinge  y = a + b max(t − τ, 0) + ε,  b > 0,  is fitted by least squares with each reading as τ. With SS the squared
errors, there is wear if (n − 2)(SS_constant / SS_hinge − 1) passes a one-sided t test, corrected for the search.
It began after the start if n log(SS_line / SS_hinge) is large too, and the readings before τ are flat.
"""

from functools import lru_cache

import numpy as np
from numba import njit
from scipy.special import stdtrit

from prognostics.core.arrays import FloatArray
from prognostics.preprocessing.trend import fit_trend

FALSE_ALARMS = 0.01  # the share of flat, noisy records in which wear is found
# These are guesses.
_FEWEST_BEFORE, _FEWEST_AFTER = 5, 3  # readings on each side of an onset
_BETTER_THAN_A_LINE = 6.0  # twice the log likelihood that a hinge must gain

_WHOLE = np.zeros(1, dtype=np.intp)


def find_onset(times: FloatArray, values: FloatArray) -> int | None:
    """Index of the last healthy reading: 0 for wear from the start, None for no wear. Wear makes `values` rise."""
    count = len(times)
    if count < 3 or values.min() == values.max():
        return None
    best, slope, misfit, line_misfit, total = _best_hinge(times, values)
    if (total / misfit - 1) * (count - 2) < _critical_t(count) ** 2:
        return None
    if best == 0 or count * np.log(line_misfit / misfit) < _BETTER_THAN_A_LINE:
        return 0
    # Wear that speeds up smoothly also fits a hinge, but it was never flat.
    before = fit_trend(times[: best + 1], values[: best + 1], _WHOLE)
    return best if before.p_value > FALSE_ALARMS or before.slope < slope / 12 else 0


@lru_cache(maxsize=4096)
def _critical_t(count: int) -> float:
    looks = max(1.0, np.log(count) - 1)  # trying every corner is worth about this many independent tests
    return float(stdtrit(count - 2, 1 - FALSE_ALARMS / looks))


@njit(cache=True, nogil=True, error_model="numpy")
def _best_hinge(times: FloatArray, values: FloatArray) -> tuple[int, float, float, float, float]:
    """The corner of "flat, then rising" that fits best and its slope, in linear time.

    Then the squared errors of that hinge, of a rising line and of a constant.
    """
    count, mean, total = len(times), values.sum() / len(values), 0.0
    for value in values:
        total += (value - mean) ** 2
    best, best_slope, least, misfit = 0, 0.0, total, total
    sum_t = sum_tt = sum_y = sum_ty = 0.0
    for k in range(count - 1, -1, -1):
        t, y, after = times[k] - times[-1], values[k] - mean, count - k  # from the end: late corners lose no precision
        sum_t, sum_tt, sum_y, sum_ty = sum_t + t, sum_tt + t * t, sum_y + y, sum_ty + t * y
        leverage = max(sum_tt - 2 * t * sum_t + after * t * t - (sum_t - after * t) ** 2 / count, 1e-100)
        product = sum_ty - t * sum_y
        allowed = product > 0 and (k == 0 or _FEWEST_BEFORE <= k < count - _FEWEST_AFTER)
        misfit = max(total - product**2 / leverage, 1e-12 * total) if allowed else total
        if misfit <= least:
            best, best_slope, least = k, product / leverage, misfit
    return best, best_slope, least, misfit, total


def healthy_noise(values: FloatArray, onset: int | None) -> float | None:
    """Variance of the readings before the onset; None if there are too few."""
    healthy = values if onset is None else values[: onset + 1]
    return float(healthy.var(ddof=1)) if len(healthy) >= _FEWEST_BEFORE else None
