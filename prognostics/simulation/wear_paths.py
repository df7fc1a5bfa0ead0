"""Futures as whole paths of wear, and when each first uses up its margin."""

from functools import lru_cache

import numpy as np
from numba import njit
from numpy.typing import NDArray

from prognostics.core.arrays import BoolArray, FloatArray
from prognostics.estimators.rate_bank import RateLaws
from prognostics.simulation.draws import GRID

_FASTEST = 1e9  # a rate that has grown for ever stops here


@lru_cache(maxsize=8)
def step_draws(count: int, seed: int) -> NDArray[np.float32]:
    """By future and step: two normal draws in mirrored pairs, and an even one."""
    rng, shape = np.random.default_rng([seed, 3]), (len(GRID), -(-count // 2), 2)
    normal = rng.standard_normal(shape, dtype=np.float32)
    even = rng.random((len(GRID), count, 1), dtype=np.float32)
    return np.concatenate([np.hstack([normal, -normal])[:, :count], even], axis=2).transpose(1, 0, 2).copy()


@njit(cache=True, nogil=True, error_model="numpy", fastmath=True)
def changing_paths(
    rates: FloatArray,
    ramping: BoolArray,
    usage: FloatArray,
    enough: FloatArray,
    laws: RateLaws,
    draws: NDArray[np.float32],
) -> FloatArray:
    """The wear added by each usage, a row per future, where the rate goes on changing as `RateLaws` say.

    A future is followed until it has added `enough`, and is 0 from then on. `usage` rises from 0.
    A step has one event at most, and the level follows the mean of the rates at its two ends.

    Changes come as often as the laws say for one usual record, which is all that they were learned from, and then
    as often in each e-fold of usage.
    """
    paths = np.zeros((len(rates), len(usage)))
    steps, exposures = np.diff(usage), np.diff(np.minimum(usage, 1.0) + np.log(np.maximum(usage, 1.0)))
    jumps, begins, ends = (
        -np.expm1(-laws.jumps * exposures),
        -np.expm1(-laws.ramps * exposures),
        -np.expm1(-laws.ramp_ends * steps),
    )
    wobbles, drifts = np.sqrt(laws.wander * steps), np.sqrt(laws.drift * exposures)
    for i in range(len(rates)):
        rate, ramps = rates[i], ramping[i]
        for k, step in enumerate(steps):
            wobble, drift, share = draws[i, k % draws.shape[1]]
            change = drifts[k] * drift + (laws.growth * step if ramps and rate > 0 else 0.0)
            if share < jumps[k] and rate > 0:
                change, ramps = laws.jump_mean + laws.jump_sd * drift, False
            elif 1 - share < (ends[k] if ramps else begins[k]):
                ramps = not ramps
            later = min(max(rate * np.exp(min(change, 20.0)), -_FASTEST), _FASTEST)
            paths[i, k + 1] = paths[i, k] + (rate + later) / 2 * step + wobbles[k] * wobble
            rate = later
            if paths[i, k + 1] >= enough[i]:
                break
    return paths


@njit(cache=True, nogil=True, error_model="numpy")
def first_crossings(paths: FloatArray, times: FloatArray, margins: FloatArray, swings: FloatArray) -> FloatArray:
    """When each row of `paths`, with the `swings` of a cycle on top, first reaches its margin; infinity if never."""
    lives = np.full(len(paths), np.inf)
    for i, margin in enumerate(margins):
        before = margin - paths[i, 0] - swings[0]
        for k in range(1, len(times)):
            after = margin - paths[i, k] - swings[k]
            if after <= 0:
                lives[i] = times[k - 1] + (times[k] - times[k - 1]) * max(before, 0.0) / (abs(before) - after + 1e-300)
                break
            before = after
    return lives
