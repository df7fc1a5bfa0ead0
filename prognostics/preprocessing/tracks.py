"""Series laid out for the filter, alone or as a pool."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numba import njit

from prognostics.core.arrays import FloatArray
from prognostics.preprocessing.series import Series

UNKNOWN_RATE = 1e8  # variance at the first reading, when nothing is known


class Track(NamedTuple):
    """Readings as the filter takes them. Several assets can stand end to end, each beginning with a restart."""

    gaps: FloatArray  # time since the reading before
    values: FloatArray
    restarts: FloatArray  # where above 0, the filter restarts at the reading, with this variance of the rate
    counts: FloatArray  # how many readings each value is the mean of


def series_track(series: Series) -> Track:
    restarts = np.zeros(len(series.times))
    if len(series.starts) > 1:
        restarts[series.starts] = _restart_rate(series) ** 2
    restarts[0] = UNKNOWN_RATE
    gaps = np.concatenate([[0.0], series.times[1:] - series.times[:-1]])
    return Track(gaps, series.values, restarts, np.ones(len(restarts)))


def pooled_track(fleet: Sequence[Series], value_scale: float, time_scale: float) -> Track:
    """The assets end to end, all in the same units."""
    parts = []
    for series in fleet:
        values, times = series.orientation.value_scale / value_scale, series.orientation.time_scale / time_scale
        track = series_track(series)
        parts.append((track.gaps * times, track.values * values, track.restarts * (values / times) ** 2, track.counts))
    return Track(*(np.concatenate(arrays) for arrays in zip(*parts, strict=True)))


def _restart_rate(series: Series) -> float:
    """Deviation of the rate after a reset: twice the pace that this asset has shown, so wide but not absurd."""
    covered = np.maximum.reduceat(series.values, series.starts) - np.minimum.reduceat(series.values, series.starts)
    taken = np.maximum.reduceat(series.times, series.starts) - series.times[series.starts]
    return max(2 * float(covered.sum() / taken.sum()), 1e-6) if taken.any() else 2.0


@njit(cache=True, nogil=True, error_model="numpy")
def roughness(gaps: FloatArray, values: FloatArray, restarts: FloatArray) -> float:
    """The reading noise if nothing else wandered: how far each reading lies from the line through its neighbours."""
    total, count = 0.0, 0
    for i in range(1, len(values) - 1):
        if restarts[i] == 0 and restarts[i + 1] == 0:
            share = gaps[i] / (gaps[i] + gaps[i + 1])
            miss = (1 - share) * (values[i] - values[i - 1]) - share * (values[i + 1] - values[i])
            total, count = total + miss**2 / (1 + share**2 + (1 - share) ** 2), count + 1
    return total / max(count, 1)
