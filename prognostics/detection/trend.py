"""The straight-line trend of a record, and how clearly it stands out from the noise."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr

from prognostics.arrays import FloatArray, IntArray


@dataclass(frozen=True)
class Trend:
    slope: float
    p_value: float  # chance that noise alone would rise so steeply


def fit_trend(times: FloatArray, values: FloatArray, starts: IntArray) -> Trend:
    """One least-squares slope for all the runs that begin at `starts`, each with its own level."""
    lengths = np.diff(starts, append=len(times))
    t, y = (_centred(numbers[starts[0] :], starts - starts[0], lengths) for numbers in (times, values))
    leverage, freedom = t @ t, len(t) - len(starts) - 1
    if leverage == 0:
        return Trend(0.0, 1.0)
    slope = float(t @ y / leverage)
    if freedom < 1:
        return Trend(slope, 1.0)
    residuals = y - slope * t
    error = float(np.sqrt(residuals @ residuals / freedom / leverage))
    return Trend(slope, float(stdtr(freedom, -slope / max(error, 1e-12))))


def _centred(numbers: FloatArray, starts: IntArray, lengths: IntArray) -> FloatArray:
    centred: FloatArray = numbers - np.repeat(np.add.reduceat(numbers, starts) / lengths, lengths)
    return centred
