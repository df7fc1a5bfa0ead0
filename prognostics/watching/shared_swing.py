"""What moves a whole fleet's readings at once, such as the weather. No single asset is to blame for it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.polynomial import Polynomial

from prognostics.core.arrays import FloatArray, IntArray
from prognostics.estimators.shocks import BEND, SPIKE, STEP
from prognostics.watching.signals import Watched

# These are guesses.
_FEWEST_TOGETHER = 5  # assets that are read at one time
_FEWEST_TO_FOLLOW = 3  # a swing that is known to be shared, once some of them are no longer read
_MOST_ASSETS = 300  # a larger fleet is sampled
_CLEAR = 2.5  # times the variance that the median of unrelated assets has
_POLISHES = 3


def shared_swings(fleet: Sequence[Watched], *, dated: bool) -> list[FloatArray] | None:
    """For each asset, at its own times. None where they share nothing.

    With y_a(t) = line_a(t) + swing(t) + noise, the mean step between readings gives a first swing, whatever the
    refills. The median of what the lines then leave corrects it, so that one asset in trouble has no say.
    """
    if len(fleet) < _FEWEST_TOGETHER:
        return None
    sample = fleet[:: 1 + len(fleet) // _MOST_ASSETS]
    width = float(np.median([each.gap for each in sample]))
    times, values, flags = (
        np.concatenate([getattr(each, name) for each in sample]) for name in ("times", "values", "breaks")
    )
    firsts = np.cumsum([0, *(len(each.times) for each in sample[:-1])])
    flags[firsts] = STEP | BEND
    slots, slot = np.unique(np.round((times - times.min()) / width + 1e-6), return_inverse=True)
    together = np.bincount(slot)
    if together.max() < _FEWEST_TOGETHER:
        return None
    is_shared = together >= _FEWEST_TO_FOLLOW
    runs, parts, is_read = np.cumsum(flags & STEP > 0) - 1, np.cumsum(flags & BEND > 0) - 1, flags != SPIKE

    steps = np.diff(_off_the_lines(times, values, runs, parts, is_read), prepend=0.0)
    is_step = (flags == 0) & np.roll(is_read, 1) & (np.diff(slot, prepend=0) == 1)
    counts = np.bincount(slot, is_step)
    swing = np.cumsum(
        np.where(counts >= _FEWEST_TO_FOLLOW, np.bincount(slot, steps * is_step) / np.maximum(counts, 1), 0.0)
    )
    for _ in range(_POLISHES):
        rest = _off_the_lines(times, values - swing[slot], runs, parts, is_read)
        medians = pd.Series(rest).groupby(slot).median().to_numpy()
        swing = np.interp(slots, slots[is_shared], (swing + medians)[is_shared])
    # A trend that all share is wear. So is a bend, where the times may be ages.
    trend = Polynomial.fit(slots, swing, min(1 if dated else 3, len(slots) - 1))
    swing -= trend(slots)
    visible = _off_the_lines(times, swing[slot], runs, parts, is_read)
    by_chance = (1.4826 * np.median(np.abs(rest))) ** 2 * np.pi / 2 * np.mean(1 / together[slot][is_shared[slot]])
    if np.mean(visible**2) < _CLEAR * by_chance:
        return None
    return [np.interp(np.round((each.times - times.min()) / width + 1e-6), slots, swing) for each in fleet]


def _off_the_lines(
    times: FloatArray, values: FloatArray, runs: IntArray, parts: IntArray, is_read: np.ndarray
) -> FloatArray:
    """Less an intercept for each run and a slope for each part, by least squares. A spike is left with 0."""

    def centred(numbers: FloatArray) -> FloatArray:
        means = np.bincount(runs, numbers * is_read) / np.maximum(np.bincount(runs, is_read), 1)
        return np.asarray((numbers - means[runs]) * is_read)

    ages, rest = centred(times), centred(values)
    slopes = np.bincount(parts, ages * rest) / np.maximum(np.bincount(parts, ages**2), 1e-300)
    return np.asarray(rest - slopes[parts] * ages)
