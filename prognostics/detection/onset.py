"""The onset of wear: where a flat stretch turns into a rise."""

import numpy as np
from scipy.special import stdtrit

from prognostics.arrays import FloatArray
from prognostics.detection.trend import fit_trend

FALSE_ALARMS = 0.01  # the share of flat, noisy records in which wear is found
_FEWEST_BEFORE, _FEWEST_AFTER = 5, 3
_BETTER_THAN_A_LINE = 6.0  # twice the log likelihood
_WHOLE = np.zeros(1, dtype=np.intp)


def find_onset(times: FloatArray, values: FloatArray) -> int | None:
    """Index of the last healthy reading: 0 for wear from the start, None for no wear. Wear makes `values` rise."""
    count = len(times)
    if count < 3 or np.ptp(values) == 0:
        return None
    slopes, misfits = _hinges(times, values - values.mean())
    total = np.sum((values - values.mean()) ** 2)
    misfits = np.where(slopes > 0, misfits.clip(1e-12 * total), total)
    misfits[1:_FEWEST_BEFORE] = misfits[max(1, count - _FEWEST_AFTER) :] = total
    best = int(misfits.argmin())
    looks = max(1.0, np.log(count) - 1)  # trying every corner is worth about this many independent tests
    if (total / misfits[best] - 1) * (count - 2) < stdtrit(count - 2, 1 - FALSE_ALARMS / looks) ** 2:
        return None
    if best == 0 or count * np.log(misfits[0] / misfits[best]) < _BETTER_THAN_A_LINE:
        return 0
    # Wear that speeds up smoothly also fits a hinge, but it was never flat.
    before = fit_trend(times[: best + 1], values[: best + 1], _WHOLE)
    return best if before.p_value > FALSE_ALARMS or before.slope < slopes[best] / 12 else 0


def _hinges(times: FloatArray, centred: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Slope and squared error of "flat, then straight" for a corner at each reading, all in linear time."""

    def from_each(numbers: FloatArray) -> FloatArray:
        return np.cumsum(numbers[::-1])[::-1]

    t = times - times[-1]  # counted from the end, so that late corners lose no precision
    after, sum_t = from_each(np.ones_like(t)), from_each(t)
    sum_x = sum_t - after * t
    leverage = (from_each(t * t) - 2 * t * sum_t + after * t * t - sum_x**2 / len(t)).clip(1e-100)
    product = from_each(t * centred) - t * from_each(centred)
    return product / leverage, centred @ centred - product**2 / leverage


def healthy_noise(values: FloatArray, onset: int | None) -> float | None:
    """Variance of the readings before the onset; None if there are too few."""
    healthy = values if onset is None else values[: onset + 1]
    return float(healthy.var(ddof=1)) if len(healthy) >= _FEWEST_BEFORE else None
