"""The one rule for whether an asset's readings show that it has failed."""

from prognostics.estimators.level_filter import NO_STATE, run_filter
from prognostics.estimators.noise_tuning import tune_noise
from prognostics.preprocessing.series import FEWEST_READINGS, Series
from prognostics.preprocessing.tracks import series_track

# Both are guesses.
_LATEST = 5  # readings, of which one at least must be at the limit
_NEAR = 0.03  # of the way to the limit: a last reading at the limit is believed if the level is so near


def has_failed(series: Series, failed_level: float) -> bool:
    """Its level is at the limit, or its last reading is and the level is nearly there. No model has a say."""
    limit, latest = failed_level - 1e-9, series.values[series.starts[-1] :][-_LATEST:]
    if latest.max() < limit:
        return False
    if len(latest) < FEWEST_READINGS or series.is_rated:
        return bool(latest[-1] >= limit)
    track = series_track(series)
    level = run_filter(track, tune_noise(series, track, (None, None, None), True, None), True, NO_STATE)[0, -1]
    return bool(level + _NEAR * (limit - series.values.min()) * (latest[-1] >= limit) >= limit)
