"""The filter's noise, chosen by the likelihood of its innovations.

Bare maximum likelihood often puts a variance at zero on a short record, and the forecast then claims a certainty
that nothing supports. Weak penalties prevent that; a long record outweighs them.
"""

from collections.abc import Sequence

import numpy as np

from prognostics.estimators.level_filter import EVIDENCE, LEAST_NOISE, Beliefs, Noise, best_noise
from prognostics.preprocessing.series import Series
from prognostics.preprocessing.tracks import Track, pooled_track, roughness, series_track

# These, and the trial values in `_fit`, are guesses.
FEW_READINGS = 30  # below this, an asset leans on its fleet
_POOL_ASSETS, _POOL_READINGS = 500, 20_000  # a larger fleet is sampled
_POOL_ROUGHNESS = (1e-4, 1e2)  # times the median variance; an asset outside this would distort the pool
_LADDER = np.linspace(0, 1, 10)  # trial values of q_wear, from a nearly straight record to a bend at each reading
_DIMENSIONS = ((2, -3), (2, 0), (2, -1))  # powers of value and time, for each field of Noise

Given = tuple[float | None, float | None, float | None]


def tune_noise(series: Series, track: Track, given: Given, exact: bool, fleet_noise: Noise | None) -> Noise:
    """The noise that fits best, keeping what is given. `fleet_noise` is in the user's units."""
    beliefs = _beliefs(series)
    if len(series.times) < FEW_READINGS and fleet_noise:
        fleet = Noise(
            *(n / series.orientation.unit(*powers) for n, powers in zip(fleet_noise, _DIMENSIONS, strict=True))
        )
        drifts = beliefs.level_drifts or fleet.q_level > 0
        beliefs = Beliefs(beliefs.rate_variance, min(beliefs.reading_variance, fleet.r_wear), drifts, fleet)
    return _fit(track, given, exact, beliefs)


def pool_noise(fleet: Sequence[Series]) -> Noise | None:
    """One noise for the whole fleet, in the user's units; None for a lone asset."""
    if len(fleet) < 2:
        return None
    fleet = fleet[:: 1 + len(fleet) // _POOL_ASSETS]
    variances = np.array([roughness(*series_track(s)[:3]) * s.orientation.unit(2, 0) for s in fleet]).clip(1e-300)
    least, most = np.multiply(_POOL_ROUGHNESS, np.quantile(variances, 0.5, method="lower"))
    alike = [s for s, own in zip(fleet, variances, strict=True) if least < own < most]
    pool = alike[:: 1 + sum(len(series.times) for series in alike) // _POOL_READINGS]
    if len(alike) < 2:
        return None
    value_scale = float(np.median([series.orientation.value_scale for series in pool]))
    time_scale = float(np.median([series.orientation.time_scale for series in pool]))
    each = [_beliefs(series) for series in pool]
    beliefs = Beliefs(
        float(np.median([b.rate_variance for b in each])), float(np.median([b.reading_variance for b in each]))
    )
    noise = _fit(pooled_track(pool, value_scale, time_scale), (None, None, None), True, beliefs)
    return Noise(*(n * value_scale**v * time_scale**t for n, (v, t) in zip(noise, _DIMENSIONS, strict=True)))


def _beliefs(series: Series) -> Beliefs:
    typical_step = (series.values.max() - series.values.min()) / (len(series.times) - 1)
    return Beliefs(series.overall_trend.slope**2, float(typical_step / 3) ** 2, len(series.step_times) > 0)


def _fit(track: Track, given: Given, exact: bool, beliefs: Beliefs) -> Noise:
    """The level may wander (q_level > 0) only if that is known, or raises the score by EVIDENCE."""
    rough, gap = roughness(*track[:3]) + beliefs.reading_variance + LEAST_NOISE, track.gaps.sum() / len(track.gaps)
    trials = [
        rough * (0.01 / len(track.gaps)) ** (1 - _LADDER) / gap ** (3 * _LADDER),
        rough * np.array([0.01, 0.3, 1.0]),
        rough / gap * np.array([0.003, 0.1, 2.0]),
    ]
    trials = [tried if value is None else np.array([float(value)]) for tried, value in zip(trials, given, strict=True)]
    if given[2] is not None or beliefs.level_drifts:
        return best_noise(track, exact, beliefs, trials)[0]
    steady, steady_score = best_noise(track, exact, beliefs, [*trials[:2], np.zeros(1)])
    wandering, wandering_score = best_noise(track, exact, beliefs, trials, steady_score + EVIDENCE)
    return wandering if wandering_score > steady_score + EVIDENCE else steady
