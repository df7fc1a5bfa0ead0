"""The filter's noise, chosen by the likelihood of its innovations.

Bare maximum likelihood often puts a variance at zero on a short record, and the forecast then claims a certainty
that nothing supports. Weak penalties prevent that; a long record outweighs them.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np

from prognostics.arrays import FloatArray
from prognostics.models.level_filter import Noise, Track, filter_candidates
from prognostics.models.series import Series
from prognostics.models.tracks import pooled_track, series_track

FEW_READINGS = 30  # below this, an asset leans on its fleet
LEAST_NOISE = 1e-18
_MOST_NOISE = 1e18
_POOL_READINGS = 20_000
_POOL_ROUGHNESS = (1e-4, 1e2)  # times the median variance; an asset outside this would distort the pool
_EVIDENCE = 2.0  # log likelihood that a livelier model must gain to be preferred
_DIMENSIONS = ((2, -3), (2, 0), (2, -1))  # powers of value and time, for each field of Noise

Given = tuple[float | None, float | None, float | None]


@dataclass(frozen=True)
class _Beliefs:
    """What is assumed before the innovations are seen."""

    rate_variance: float  # wear that exists may change pace by its own size within one record
    reading_variance: float  # worth one reading: noise of a third of the typical step
    level_drifts: bool = False  # known from a step in the level, or from the fleet
    fleet: Noise | None = None

    def log_density(self, noises: FloatArray) -> FloatArray:
        q_wear, r_wear = noises[0].clip(LEAST_NOISE), noises[1]
        density: FloatArray = -(np.log1p(self.rate_variance / q_wear) + self.reading_variance / r_wear) / 2
        # A rate that wanders far more than the trend suggests needs evidence, or flat noise would look like risk.
        density -= _EVIDENCE * q_wear / (q_wear + 30 * self.rate_variance)
        for noise, typical in zip(noises, self.fleet or (), strict=False):
            if typical > 0:  # Student's t on the log scale, so that an asset unlike its fleet can show it
                density -= 2.5 * np.log1p(np.log(noise.clip(LEAST_NOISE) / typical) ** 2 / 4)
        return density


def tune_noise(series: Series, given: Given, exact: bool, fleet_noise: Callable[[], Noise | None]) -> Noise:
    """The noise that fits best, keeping what is given. `fleet_noise` answers in the user's units."""
    beliefs = _beliefs(series)
    if len(series.times) < FEW_READINGS and (pooled := fleet_noise()):
        fleet = Noise(*(n / series.orientation.unit(*powers) for n, powers in zip(pooled, _DIMENSIONS, strict=True)))
        drifts = beliefs.level_drifts or fleet.q_level > 0
        beliefs = _Beliefs(beliefs.rate_variance, min(beliefs.reading_variance, fleet.r_wear), drifts, fleet)
    return _fit(series_track(series), given, exact, beliefs)


def pool_noise(fleet: Sequence[Series]) -> Noise | None:
    """One noise for the whole fleet, in the user's units; None for a lone asset."""
    if len(fleet) < 2:
        return None
    variances = np.array([roughness(*series_track(s)[:3]) * s.orientation.unit(2, 0) for s in fleet]).clip(1e-300)
    least, most = np.multiply(_POOL_ROUGHNESS, np.quantile(variances, 0.5, method="lower"))
    alike = [s for s, own in zip(fleet, variances, strict=True) if least < own < most]
    pool = alike[:: 1 + sum(len(series.times) for series in alike) // _POOL_READINGS]
    if len(alike) < 2:
        return None
    value_scale = float(np.median([series.orientation.value_scale for series in pool]))
    time_scale = float(np.median([series.orientation.time_scale for series in pool]))
    each = [_beliefs(series) for series in pool]
    beliefs = _Beliefs(
        float(np.median([b.rate_variance for b in each])), float(np.median([b.reading_variance for b in each]))
    )
    noise = _fit(pooled_track(pool, value_scale, time_scale), (None, None, None), True, beliefs)
    return Noise(*(n * value_scale**v * time_scale**t for n, (v, t) in zip(noise, _DIMENSIONS, strict=True)))


def _beliefs(series: Series) -> _Beliefs:
    typical_step = np.ptp(series.values) / (len(series.times) - 1)
    return _Beliefs(series.overall_trend.slope**2, float(typical_step / 3) ** 2, len(series.step_times) > 0)


def _fit(track: Track, given: Given, exact: bool, beliefs: _Beliefs) -> Noise:
    def score(noises: FloatArray) -> FloatArray:
        return filter_candidates(track, noises, exact)[0] + beliefs.log_density(noises)

    rough, gap = roughness(*track[:3]) + beliefs.reading_variance + LEAST_NOISE, float(np.mean(track.gaps))
    trials = [
        np.geomspace(rough / len(track.gaps) / 100, rough / gap**3, 10),
        rough * np.array([0.01, 0.3, 1.0]),
        rough / gap * np.array([0.003, 0.1, 2.0]),
    ]
    trials = [tried if value is None else np.array([value]) for tried, value in zip(trials, given, strict=True)]
    if given[2] is not None or beliefs.level_drifts:
        return _climb(score, trials)[0]
    steady, steady_score = _climb(score, [*trials[:2], np.zeros(1)])
    wandering, wandering_score = _climb(score, trials)
    return wandering if wandering_score > steady_score + _EVIDENCE else steady


def roughness(gaps: FloatArray, values: FloatArray, restarts: FloatArray | None = None) -> float:
    """The reading noise if nothing else wandered: how far each reading lies from the line through its neighbours."""
    inside = np.ones(len(gaps[2:]), dtype=bool) if restarts is None else (restarts[1:-1] == 0) & (restarts[2:] == 0)
    if not inside.any():
        return 0.0
    before, after, steps = gaps[1:-1][inside], gaps[2:][inside], np.diff(values)
    share = before / (before + after)
    misses = (1 - share) * steps[:-1][inside] - share * steps[1:][inside]
    return float(np.mean(misses**2 / (1 + share**2 + (1 - share) ** 2)))


def _climb(score: Callable[[FloatArray], FloatArray], trials: list[FloatArray]) -> tuple[Noise, float]:
    """The best of a coarse grid, refined to 1% by a pattern search. A noise with one trial value stays fixed.

    Each round scores all its candidates in one compiled call, which a general optimiser cannot do.
    """
    grid = np.array(np.meshgrid(*trials)).reshape(3, -1)
    scores = score(grid)
    best, best_score = grid[:, scores.argmax()], scores.max()
    free = tuple(len(tried) > 1 for tried in trials)
    least = np.where(free, LEAST_NOISE, 0.0)[:, None]
    step = 1.0
    while step > 0.01 and any(free):
        candidates = (best[:, None] * np.exp(step * _stencil(free))).clip(least, _MOST_NOISE)
        scores = score(candidates)
        if scores.max() > best_score + 1e-3:
            best, best_score = candidates[:, scores.argmax()], scores.max()
        else:
            step /= 3
    return Noise(*best.tolist()), float(best_score)


@cache
def _stencil(free: tuple[bool, ...]) -> FloatArray:
    return np.array([move for move in product(*([-1.0, 0.0, 1.0] if f else [0.0] for f in free)) if any(move)]).T.copy()
