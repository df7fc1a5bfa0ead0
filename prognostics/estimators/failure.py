"""The one rule for whether an asset's readings show that it has failed."""

import numpy as np

from prognostics.estimators.level_filter import NO_STATE, run_filter
from prognostics.estimators.noise_tuning import tune_noise
from prognostics.preprocessing.series import FEWEST_READINGS, Series
from prognostics.preprocessing.tracks import series_track

_LATEST = 5  # readings, of which one at least must be at the limit
_DOUBT = 2.0  # deviations of the estimated level: a last reading at the limit is believed within this
_MOST_DOUBT = 0.03  # and within this share of the way to the limit


def has_failed(series: Series, failed_level: float) -> bool:
    """Its level is at the limit, or its last reading is and the level cannot be told from that. No model has a say."""
    limit, latest = failed_level - 1e-9, series.values[series.starts[-1] :][-_LATEST:]
    if latest.max() < limit:
        return False
    if len(latest) < FEWEST_READINGS or series.is_rated:
        return bool(latest[-1] >= limit)
    track = series_track(series)
    level, _, variance, _, _ = run_filter(
        track, tune_noise(series, track, (None, None, None), True, None), True, NO_STATE
    )[:, -1]
    doubt = min(_DOUBT * np.sqrt(variance), _MOST_DOUBT * (limit - series.values.min()))
    return bool(level + doubt * (latest[-1] >= limit) >= limit)
