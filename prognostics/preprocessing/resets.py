"""Refills and repairs: abrupt, lasting steps toward health."""

import numpy as np

from prognostics.core.arrays import FloatArray, IntArray
from prognostics.preprocessing.jumps import Jumps

# These and the sizes below are guesses.
_WITNESSES = 5  # readings on each side that must agree with the step

# A step is a reset if it reaches all three sizes of any row, each as a share of:
# the way from healthiest to the limit, the record's range, and the wear since the last reset.
_RESET_SIZES = (
    (1 / 3, 0.0, 0.0),  # large
    (1 / 8, 0.0, 0.75),  # a top-up
    (0.0, 1 / 2, 0.9),  # a top-up of an asset that never comes near its limit
)


def find_resets(times: FloatArray, values: FloatArray, jumps: Jumps, threshold: float) -> IntArray:
    """Index of the first reading after each reset. `values` rise toward `threshold` and hold no spikes.

    A small recovery, such as a rested battery's, is no reset: the filter takes it as drift in the level.
    """
    found = jumps.found()
    extent = np.ptp(values)
    degradation_range = min(max(threshold - values.min(), extent), 8 * extent)
    resets: list[int] = []
    start = 0
    for first, last in _bursts(found[jumps.size[found] < 0], jumps):
        step = -jumps.size[first : last + 1].sum()
        yardsticks = np.array([degradation_range, extent, values[first - 1] - values[start:first].min()])
        if (step >= _RESET_SIZES * yardsticks).all(axis=1).any() and _lasts(times, values, jumps, start, first, last):
            resets.append(last)
            start = last
    return np.array(resets, dtype=np.intp)


def _bursts(indices: IntArray, jumps: Jumps) -> list[tuple[int, int]]:
    """First and last of each run of neighbouring jumps, as a slow refill takes several readings."""
    runs = np.split(indices, np.flatnonzero(np.diff(indices) > 1) + 1)
    main_parts = [run[jumps.size[run] < jumps.size[run].min() / 5] for run in runs if len(run)]
    return [(int(part[0]), int(part[-1])) for part in main_parts]


def _lasts(times: FloatArray, values: FloatArray, jumps: Jumps, start: int, first: int, last: int) -> bool:
    before, after = slice(max(start, first - _WITNESSES), first), slice(last, last + _WITNESSES)
    slope = max(jumps.slope[first], 0.0)
    level_before = np.median(values[before] + slope * (times[first - 1] - times[before]))
    level_after = np.median(values[after] - slope * (times[after] - times[last]))
    step = -jumps.size[first : last + 1].sum()
    return bool(level_before - level_after > max(step / 2, jumps.bound[first] * 0.75))
