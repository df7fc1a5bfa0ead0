"""Series laid out for the filter, alone or as a pool."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numba import njit

from prognostics.core.arrays import FloatArray
from prognostics.core.data.records import NEW_PARTS, Service
from prognostics.preprocessing.series import Series

UNKNOWN_RATE = 1e8  # variance at the first reading, when nothing is known
# How far a service may have moved the rate that is carried through it, as a share of the pace before.
# A refill mends nothing. Most resets that nobody logs are refills. The sizes are guesses.
_REFILL_CHANGE, _FOUND_CHANGE, _REPAIR_CHANGE = 1e-6, 0.25, 0.7


class Track(NamedTuple):
    """Readings as the filter takes them. Several assets can stand end to end, each beginning with a restart."""

    gaps: FloatArray  # time since the reading before
    values: FloatArray
    restarts: FloatArray  # where above 0, the level restarts at the reading, and the rate's variance gains this
    counts: FloatArray  # how many readings each value is the mean of
    carried: FloatArray  # at a restart: 1 if the rate carries on, and 0 if it starts again from 0

    def part(self, readings: slice) -> "Track":
        return Track(*(column[readings].copy() for column in self))


def series_track(series: Series, *, keeps_rate: bool = True) -> Track:
    """With `keeps_rate`, only a new part restarts the rate."""
    restarts, carried = np.zeros((2, len(series.times)))
    if len(series.starts) > 1:
        afresh, paces = restart_rate(series), _paces_before(series)
        for start, service, pace in zip(series.starts[1:].tolist(), series.run_services, paces, strict=True):
            carried[start] = keeps_rate and service.kind not in NEW_PARTS
            restarts[start] = (_change_at(service) * max(pace, afresh / 20) if carried[start] else afresh) ** 2
    restarts[0] = UNKNOWN_RATE
    gaps = np.concatenate([[0.0], series.times[1:] - series.times[:-1]])
    return Track(gaps, series.values, restarts, np.ones(len(restarts)), carried)


def pooled_track(fleet: Sequence[Series], value_scale: float, time_scale: float) -> Track:
    """The assets end to end, all in the same units."""
    parts = []
    for series in fleet:
        values, times = series.orientation.value_scale / value_scale, series.orientation.time_scale / time_scale
        track = series_track(series)
        parts.append((track.gaps * times, track.values * values, track.restarts * (values / times) ** 2, *track[3:]))
    return Track(*(np.concatenate(arrays) for arrays in zip(*parts, strict=True)))


def _change_at(service: Service) -> float:
    if service.kind == "refill":
        return _REFILL_CHANGE
    return _FOUND_CHANGE if service.logged_at is None else _REPAIR_CHANGE


def _paces_before(series: Series) -> FloatArray:
    """The mean rate of each run but the last, in size."""
    firsts, lasts = series.starts[:-1], series.starts[1:] - 1
    taken = series.times[lasts] - series.times[firsts]
    return np.asarray(np.abs(series.values[lasts] - series.values[firsts]) / np.where(taken > 0, taken, np.inf))


def restart_rate(series: Series) -> float:
    """Deviation of a rate that starts again: twice the pace that this asset has shown, so wide but not absurd."""
    covered = np.maximum.reduceat(series.values, series.starts) - np.minimum.reduceat(series.values, series.starts)
    taken = np.maximum.reduceat(series.times, series.starts) - series.times[series.starts]
    return max(2 * float(covered.sum() / taken.sum()), 1e-6) if taken.any() else 2.0


@njit(cache=True, nogil=True, error_model="numpy")
def roughness(gaps: FloatArray, values: FloatArray, restarts: FloatArray) -> float:
    """The reading noise if nothing else wandered: how far each reading lies from the line through its neighbours.

    With s = Δᵢ / (Δᵢ + Δᵢ₊₁), it is the mean of  (yᵢ − (1 − s) yᵢ₋₁ − s yᵢ₊₁)² / (1 + s² + (1 − s)²).
    This is the estimator of Gasser, Sroka and Jennen-Steinmetz.
    """
    total, count = 0.0, 0
    for i in range(1, len(values) - 1):
        if restarts[i] == 0 and restarts[i + 1] == 0:
            share = gaps[i] / (gaps[i] + gaps[i + 1])
            miss = (1 - share) * (values[i] - values[i - 1]) - share * (values[i + 1] - values[i])
            total, count = total + miss**2 / (1 + share**2 + (1 - share) ** 2), count + 1
    return total / max(count, 1)
