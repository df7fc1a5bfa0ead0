"""Monte Carlo: when does each possible future first reach its own draw of the fault zone?

A future's distance to its threshold is  d(t) = margin − rate t − √q_wear ∫₀ᵗ W₁ − √q_level W₂(t),  and its life is the
first t with d(t) ≤ 0. d is exact at the times of a grid. Between two of them, Δ apart, it is taken as a Brownian
bridge, which touches 0 with the chance  exp(−2 d d' / (q_level Δ)).
"""

import numpy as np
from numba import njit
from scipy.special import ndtr, ndtri

from prognostics.core.arrays import FloatArray, IntArray
from prognostics.estimators.level_filter import Noise, State
from prognostics.simulation.draws import GRID, Paths, SampleDraws, level_paths, rate_paths, sample_draws

_OUT_OF_REACH = 7.0  # standard deviations: a normal draw goes further about once in 10¹² times
_NEAR = 10.0  # d d' over a step's variance: beyond this, a bridge touches 0 with a chance under e⁻²⁰


def sample_ruls(
    state: State, noise: Noise, threshold: float, threshold_sd: float, horizon: float, samples: int, seed: int
) -> FloatArray:
    """First-passage times of a rising level, given that it has not failed yet. Survivors are beyond the horizon."""
    draws = sample_draws(samples, seed)
    margins, rates = starting_points(np.array(state), threshold, threshold_sd, draws)
    # The grid does not follow the horizon unless it must, so looking further never changes an earlier quantile.
    stretch = max(1.0, horizon / GRID[-1])
    times = stretch * GRID[: np.searchsorted(GRID, horizon / stretch) + 1]
    reach = max(rates.max(), 0) * times + _OUT_OF_REACH * np.sqrt(times * (noise.q_wear / 3 * times**2 + noise.q_level))
    first = max(1, int(np.searchsorted(reach, margins.min())))
    if first == len(times):
        return np.full(samples, np.inf)
    bends = rate_paths(samples, seed)
    wobbles = level_paths(samples, seed) if noise.q_level > 0 else bends
    return _first_crossings(margins, rates, times, first, noise, stretch, bends, wobbles, draws)


def starting_points(
    states: FloatArray, threshold: float, threshold_sd: float, draws: SampleDraws
) -> tuple[FloatArray, FloatArray]:
    """Each sample's distance to its threshold, and its rate. `states` is one `State`, (5,), or (5, samples).

    The margin is N(μ, σ²), with μ = threshold − level and σ² = P11 + threshold_sd², cut off at 0. Given the margin
    μ − σ z, the rate is N(rate + z P12 / σ, P22 − P12² / σ²).
    """
    columns = np.ascontiguousarray(states).reshape(5, -1)
    means, sds, is_clear = _margin_moments(columns, float(threshold), float(threshold_sd))
    # Drawing from the part of the normal that has not failed conditions on survival without losing a sample.
    scores = draws.margin_score if is_clear else ndtri(draws.margin_share * ndtr(np.maximum(means / sds, -30)))
    return _margins_and_rates(columns, means, sds, scores, draws.rate_score)


@njit(cache=True, nogil=True, error_model="numpy")
def _margin_moments(states: FloatArray, threshold: float, threshold_sd: float) -> tuple[FloatArray, FloatArray, bool]:
    """μ and σ for each state, and whether all are too far from the threshold to have failed."""
    means, sds, is_clear = np.empty(states.shape[1]), np.empty(states.shape[1]), True
    for k in range(len(means)):
        means[k] = threshold - states[0, k]
        sds[k] = np.sqrt(max(states[2, k], 0.0) + max(threshold_sd**2, 1e-200))
        is_clear &= means[k] > _OUT_OF_REACH * sds[k]
    return means, sds, is_clear


@njit(cache=True, nogil=True, error_model="numpy")
def _margins_and_rates(
    states: FloatArray, means: FloatArray, sds: FloatArray, margin_scores: FloatArray, rate_scores: FloatArray
) -> tuple[FloatArray, FloatArray]:
    margins, rates = np.empty(len(rate_scores)), np.empty(len(rate_scores))
    mean = sd = rate = explained = unexplained = 0.0
    for i in range(len(margins)):
        if i < len(means):  # a lone state serves every sample
            mean, sd, rate, explained = means[i], sds[i], states[1, i], states[3, i] / sds[i]
            unexplained = np.sqrt(max(states[4, i] - explained**2, 0.0))
        margins[i] = max(mean - sd * margin_scores[i], 1e-100)
        rates[i] = rate + explained * max(margin_scores[i], -_OUT_OF_REACH) + unexplained * rate_scores[i]
        if not np.isfinite(margins[i] + rates[i] + sd):
            raise FloatingPointError("the state overflows")
    return margins, rates


@njit(cache=True, nogil=True, error_model="numpy")
def _first_crossings(
    margins: FloatArray,
    rates: FloatArray,
    times: FloatArray,
    first: int,
    noise: Noise,
    stretch: float,
    bends: Paths,
    wobbles: Paths,
    draws: SampleDraws,
) -> FloatArray:
    ruls = np.full(len(margins), np.inf)
    bend, wobble = np.sqrt(noise.q_wear * stretch**3), np.sqrt(noise.q_level * stretch)
    near = _first_steps_near(margins, rates, times, first, noise.q_level, bend, wobble, bends, wobbles)
    for i, margin in enumerate(margins):
        rate, survival, start = rates[i], 1.0, near[i] - 1
        before = margin - rate * times[start] - bend * bends[start, i] - wobble * wobbles[start, i]
        for k in range(near[i], len(times)):
            after = margin - rate * times[k] - bend * bends[k, i] - wobble * wobbles[k, i]
            gap = times[k] - times[k - 1]
            variance = noise.q_level * gap
            if after > 0 and before * after < _NEAR * variance:  # a diffusing level can cross and return in a step
                survival *= 1 - np.exp(-2 * before * after / variance)
            if after <= 0 or survival < draws.bridge_share[i]:
                share = _crossing_share(before, abs(after), variance, draws.timing_score[i], draws.timing_share[i])
                ruls[i] = times[k - 1] + gap * share
                break
            before = after
    return ruls


@njit(cache=True, nogil=True, error_model="numpy")
def _first_steps_near(
    margins: FloatArray,
    rates: FloatArray,
    times: FloatArray,
    first: int,
    q_level: float,
    bend: float,
    wobble: float,
    bends: Paths,
    wobbles: Paths,
) -> IntArray:
    """For each sample, the first step in which it could cross, or len(times).

    All samples take each step together, with no branch, so the processor takes many at once.
    """
    near, distances = np.full(len(margins), len(times)), np.zeros(len(margins))
    for k in range(first - 1, len(times)):
        time, bent, wobbled, waiting = times[k], bends[k], wobbles[k], 0
        is_searched = k >= first  # the step before that only sets the distances
        least = _NEAR * q_level * (time - times[k - 1]) if is_searched else 0.0
        for i in range(len(margins)):
            after = margins[i] - rates[i] * time - bend * bent[i] - wobble * wobbled[i]
            is_near = is_searched & ((after <= 0) | (distances[i] * after < least))
            near[i], distances[i] = min(near[i], k if is_near else len(times)), after
            waiting += near[i] == len(times)
        if not waiting:
            break
    return near


@njit(cache=True, nogil=True, inline="always", error_model="numpy")
def _crossing_share(before: float, after: float, variance: float, score: float, share: float) -> float:
    """How far into its step a path first crosses, from its distances to the threshold at both ends.

    For a Brownian bridge the odds of that share are inverse Gaussian (drawn by Michael, Schucany and Haas's method).
    With no variance this is straight interpolation.
    """
    half = score * score * variance / (2 * before)
    far = after + half + np.sqrt(half * (2 * after + half))
    if share * (far + after) > far:
        far = after * after / far
    return float(before / (before + far))
