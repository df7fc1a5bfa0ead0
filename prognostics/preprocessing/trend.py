"""The straight-line trend of a record, and how clearly it stands out from the noise."""

from dataclasses import dataclass

import numpy as np
from numba import njit
from scipy.special import stdtr

from prognostics.core.arrays import FloatArray, IntArray


@dataclass(frozen=True)
class LinearTrend:
    """A least-squares slope, and its significance."""

    slope: float
    p_value: float  # chance that noise alone would rise so steeply


def fit_trend(times: FloatArray, values: FloatArray, starts: IntArray) -> LinearTrend:
    """One least-squares slope for all the runs that begin at `starts`, each with its own level.

    With t and y centred within each run:  b = Σ t y / Σ t²,  and  b / √(SS / (ν Σ t²))  is Student's t with
    ν = readings − runs − 1 degrees of freedom.
    """
    slope, leverage, misfit = _least_squares(times, values, starts)
    freedom = len(times) - int(starts[0]) - len(starts) - 1
    if leverage == 0 or freedom < 1:
        return LinearTrend(slope, 1.0)
    error = (misfit / freedom / leverage) ** 0.5
    return LinearTrend(slope, float(stdtr(freedom, -slope / max(error, 1e-12))))


@njit(cache=True, nogil=True, error_model="numpy")
def _least_squares(times: FloatArray, values: FloatArray, starts: IntArray) -> tuple[float, float, float]:
    """The slope, the sum of the centred times squared, and that of the residuals squared."""
    t, y, leverage, product = np.zeros(len(times)), np.zeros(len(times)), 0.0, 0.0
    for run, first in enumerate(starts):
        end = starts[run + 1] if run + 1 < len(starts) else len(times)
        mean_time, mean_value = times[first:end].sum() / (end - first), values[first:end].sum() / (end - first)
        for i in range(first, end):
            t[i], y[i] = times[i] - mean_time, values[i] - mean_value
            leverage, product = leverage + t[i] * t[i], product + t[i] * y[i]
    slope, misfit = product / leverage if leverage else 0.0, 0.0
    for i in range(len(t)):
        misfit += (y[i] - slope * t[i]) ** 2
    return slope, leverage, misfit
