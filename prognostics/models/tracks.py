"""Series laid out for the filter, alone or as a pool."""

from collections.abc import Sequence

import numpy as np

from prognostics.models.level_filter import Track
from prognostics.models.series import Series

UNKNOWN_RATE = 1e8  # variance at the first reading, when nothing is known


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
