"""Whether an asset that has not failed is wearing."""

import numpy as np

from prognostics.core.data.forecast import Status
from prognostics.preprocessing.series import SETTLED_RUN, Series

# These are guesses.
_CLEAR = 0.01  # a chance below this is ruled out
_CLEAR_TREND = 0.005  # a straight line with a lower p-value counts as wear
_CLEAR_LOSS = 0.15  # of the way to the limit: a few inspections that lose this much, step by step, show wear


def status_of(series: Series, threshold: float, chance_of_no_wear: float) -> Status:
    """A jumpy filter is never sure of today's rate, so a clear trend since the last reset also counts as wear."""
    few = series.values[series.starts[-1] :][:SETTLED_RUN]
    if 1 < len(few) < SETTLED_RUN and (np.diff(few) > 0).all() and np.ptp(few) > _CLEAR_LOSS * (threshold - few[0]):
        return Status.DEGRADING
    if chance_of_no_wear < _CLEAR:
        return Status.DEGRADING if len(series.times) > 1 else Status.STABLE
    trending = chance_of_no_wear < 1 - _CLEAR and series.recent_trend.p_value < _CLEAR_TREND
    return Status.DEGRADING if trending else Status.STABLE
