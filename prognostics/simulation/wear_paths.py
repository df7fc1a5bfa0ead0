"""Futures as whole paths of wear, and when each first uses up its margin."""

from functools import lru_cache

import numpy as np
from numba import njit
from numpy.typing import NDArray

from prognostics.core.arrays import BoolArray, FloatArray, IntArray
from prognostics.estimators.rate_bank import RateLaws
from prognostics.simulation.draws import GRID

_WOBBLE, _DRIFT, EVENT = range(3)  # the kinds of `step_draws`
# Guards against overflow: a rate that has grown for ever, and its growth in one step, stop here.
_FASTEST, _LARGEST_FACTOR = 1e9, np.exp(20.0)


@lru_cache(maxsize=8)
def step_draws(count: int, seed: int) -> NDArray[np.float32]:
    """Of shape (3, futures, steps): two normal draws in mirrored pairs, and a uniform one."""
    rng, shape = np.random.default_rng([seed, 3]), (len(GRID), -(-count // 2), 2)
    normal = rng.standard_normal(shape, dtype=np.float32)
    even = rng.random((len(GRID), count, 1), dtype=np.float32)
    return np.concatenate([np.hstack([normal, -normal])[:, :count], even], axis=2).T.copy()


def changing_paths(
    rates: FloatArray,
    ramping: BoolArray,
    usage: FloatArray,
    enough: FloatArray,
    laws: RateLaws,
    draws: NDArray[np.float32],
) -> FloatArray:
    """The wear added by each usage, (futures, usages), where the rate goes on changing as `RateLaws` say.

    A future is followed until it has added `enough`, and is 0 from then on. `usage` rises from 0.
    A step Δ has one event at most: a jump, or the start or the end of a ramp. With E its exposure to change:

        log(r' / r) = √(drift E) ε₁ + growth Δ ramping,  or at a jump  jump_mean + jump_sd ε₁,
        wear' = wear + (r + r') Δ / 2 + √(wander Δ) ε₂.

    Changes come as often as the laws say for one usual record, which is all that they were learned from, and then
    as often in each e-fold of usage: E is the step's gain in  min(u, 1) + log max(u, 1).
    """
    steps = usage[1:] - usage[:-1]
    exposure = np.minimum(usage, 1.0) + np.log(np.maximum(usage, 1.0))
    exposures, drawn = exposure[1:] - exposure[:-1], np.arange(len(steps)) % draws.shape[2]
    # Here and not in the loop, as NumPy takes many exponentials at once several times as fast.
    drift_factors = np.exp(_log_drifts(draws, drawn, np.sqrt(laws.drift * exposures)))
    return _step_through(rates, ramping, steps, exposures, enough, laws, draws, drawn, drift_factors)


@njit(cache=True, nogil=True, error_model="numpy", fastmath=True)
def _log_drifts(draws: NDArray[np.float32], drawn: IntArray, sds: FloatArray) -> FloatArray:
    changes = np.empty((draws.shape[1], len(sds)))
    for i in range(len(changes)):
        for k in range(len(sds)):
            changes[i, k] = sds[k] * draws[_DRIFT, i, drawn[k]]
    return changes


@njit(cache=True, nogil=True, error_model="numpy", fastmath=True)
def _step_through(
    rates: FloatArray,
    ramping: BoolArray,
    steps: FloatArray,
    exposures: FloatArray,
    enough: FloatArray,
    laws: RateLaws,
    draws: NDArray[np.float32],
    drawn: IntArray,
    drift_factors: FloatArray,
) -> FloatArray:
    paths = np.zeros((len(rates), len(steps) + 1))
    jumps, begins = -np.expm1(-laws.jumps * exposures), -np.expm1(-laws.ramps * exposures)
    ends, wobbles = -np.expm1(-laws.ramp_ends * steps), np.sqrt(laws.wander * steps)
    ramp_factors = np.exp(np.minimum(laws.growth * steps, 200.0))
    for i in range(len(rates)):
        rate, ramps, wear = rates[i], ramping[i], 0.0
        for k in range(len(steps)):
            share = draws[EVENT, i, drawn[k]]
            factor = drift_factors[i, k] * (ramp_factors[k] if ramps and rate > 0 else 1.0)
            if share < jumps[k] and rate > 0:
                factor, ramps = np.exp(laws.jump_mean + laws.jump_sd * draws[_DRIFT, i, drawn[k]]), False
            elif 1 - share < (ends[k] if ramps else begins[k]):
                ramps = not ramps
            later = min(max(rate * min(factor, _LARGEST_FACTOR), -_FASTEST), _FASTEST)
            wear += (rate + later) / 2 * steps[k] + wobbles[k] * draws[_WOBBLE, i, drawn[k]]
            paths[i, k + 1], rate = wear, later
            if wear >= enough[i]:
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
