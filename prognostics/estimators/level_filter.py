"""The Kalman filter for a level and its rate, over steps of any length, and the compiled search for its noise.

The state is x = (level, rate), with the mean m, (2,), and the covariance P, (2, 2). Over a gap Δ:

    x' = F x + w,    F = [[1, Δ], [0, 1]],    w ~ N(0, Q),
    y = H x + v,     H = [1, 0],              v ~ N(0, r_wear / count).

    exact:      Q = q_wear [[Δ³/3, Δ²/2], [Δ²/2, Δ]] + q_level [[Δ, 0], [0, 0]]
    rate-only:  Q = q_wear [[0, 0], [0, Δ]] + q_level [[Δ, 0], [0, 0]]

This is the local linear trend model. The filter and the search share a file because numba's cache would not see a
change to a function that is called from another.
"""

from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np
from numba import njit

from prognostics.core.arrays import FloatArray
from prognostics.preprocessing.tracks import Track

LEAST_NOISE = 1e-18  # variances stay within these two, so that no step overflows
EVIDENCE = 2.0  # log likelihood that a livelier model must gain to be preferred; a guess
_MOST_NOISE = 1e18
_Full = tuple[float, float, float, float, float, float]  # a State, and the determinant of its covariance
_LANES = 16  # candidates that are filtered together; timed against 8 and 32
_MISFIT, _SPREAD, _Q_WEAR, _R_WEAR, _Q_LEVEL = range(6 * _LANES, 11 * _LANES, _LANES)  # after the six of _Full


class Noise(NamedTuple):
    """The filter's variances: of the rate per unit of time, of a reading, and of the level per unit of time."""

    q_wear: float
    r_wear: float
    q_level: float = 0.0


class State(NamedTuple):
    """The estimated level and rate, and the three entries of their covariance."""

    level: float
    rate: float
    p11: float
    p12: float
    p22: float


NO_STATE = State(0.0, 0.0, 0.0, 0.0, 0.0)  # a series begins with a restart, so it needs none


class Beliefs(NamedTuple):
    """What is assumed before the innovations are seen."""

    rate_variance: float  # wear that exists may change pace by its own size within one record
    reading_variance: float  # worth one reading: noise of a third of the typical step
    level_drifts: bool = False  # known from a step in the level, or from the fleet
    fleet: Noise = Noise(0.0, 0.0, 0.0)  # 0 where the fleet tells nothing


@njit(cache=True, nogil=True, inline="always", error_model="numpy")
def _advance(state: _Full, gap: float, noise: tuple[float, float, float], exact: float) -> _Full:
    """Predict:  m' = F m,  P' = F P Fᵀ + Q.  `exact` is 1, or 0 for rate-only noise."""
    level, rate, p11, p12, p22, det = state
    q_wear, _, q_level = noise
    a11, a12 = p11 + gap * (2 * p12 + gap * p22), p12 + gap * p22  # F P F'
    q22 = q_wear * gap
    q12 = exact * q22 * gap / 2
    q11 = q12 * gap * (2 / 3) + q_level * gap
    det += q11 * q22 - q12 * q12 + a11 * q22 + p22 * q11 - 2 * a12 * q12  # det(F P F' + Q), as det F = 1
    return level + gap * rate, rate, a11 + q11, a12 + q12, p22 + q22, det


@njit(cache=True, nogil=True, inline="always", error_model="numpy")
def _correct(state: _Full, value: float, r_wear: float) -> _Full:
    """Update:  S = H P Hᵀ + r,  K = P Hᵀ / S,  m' = m + K (y − H m),  P' = P − K S Kᵀ."""
    # P22 comes from the determinant. The usual P22 - P12² / S cancels to below zero on clean readings.
    level, rate, p11, p12, p22, det = state
    inverse = 1 / (p11 + r_wear)
    surprise, kept = (value - level) * inverse, r_wear * inverse
    return level + p11 * surprise, rate + p12 * surprise, p11 * kept, p12 * kept, p22 * kept + det * inverse, det * kept


@njit(cache=True, nogil=True, inline="always", error_model="numpy")
def _restart(state: _Full, value: float, r_wear: float, added: float, carried: float, drift: float) -> _Full:
    """The level is read afresh. A rate that is carried keeps its estimate, and its variance with the gap's `drift`."""
    rate, p22 = (state[1], state[4] + drift + added) if carried > 0 else (0.0, added)
    return value, rate, r_wear, 0.0, p22, r_wear * p22


@njit(cache=True, nogil=True, error_model="numpy")
def run_filter(track: Track, noise: Noise, exact: bool, start: State) -> FloatArray:
    """The `State` after each reading, (5, readings). `start` holds one gap before the first."""
    states = np.empty((5, len(track.values)))
    state = (start.level, start.rate, start.p11, start.p12, start.p22, start.p11 * start.p22 - start.p12**2)
    for i, value in enumerate(track.values):
        r_wear = noise.r_wear / track.counts[i]
        if track.restarts[i] > 0:
            state = _restart(state, value, r_wear, track.restarts[i], track.carried[i], noise.q_wear * track.gaps[i])
        else:
            state = _correct(_advance(state, track.gaps[i], noise, 1.0 if exact else 0.0), value, r_wear)
        states[0, i], states[1, i], states[2, i], states[3, i], states[4, i], _ = state
    return states


@njit(cache=True, nogil=True, error_model="numpy")
def filter_candidates(track: Track, noises: FloatArray, exact: bool) -> tuple[FloatArray, FloatArray]:
    """For each column (q_wear, r_wear, q_level) of `noises`, (3, n): the log likelihood, (n,), and last state, (5, n).

    The likelihood is that of the innovations e = y − H m, less its constant:  −Σ (e² / S + log S) / 2.  A restart adds
    nothing to it. Several candidates take each step together, which lets the processor work on them at once.
    """
    count, form = noises.shape[1], 1.0 if exact else 0.0
    likelihoods, states = np.empty(count), np.empty((5, count))
    lanes = np.empty(11 * _LANES)  # one array with fixed offsets, or the compiler will not vectorise
    for first in range(0, count, _LANES):
        for k in range(_LANES):
            own = min(first + k, count - 1)
            _put(lanes, k, (0.0, 0.0, 0.0, 0.0, 0.0, 0.0))
            lanes[_MISFIT + k], lanes[_SPREAD + k] = 0.0, 1.0
            lanes[_Q_WEAR + k], lanes[_R_WEAR + k], lanes[_Q_LEVEL + k] = noises[0, own], noises[1, own], noises[2, own]
        for i, value in enumerate(track.values):
            gap, restart, share = track.gaps[i], track.restarts[i], 1 / track.counts[i]
            if restart > 0:
                for k in range(_LANES):
                    r_wear, drift = lanes[_R_WEAR + k] * share, lanes[_Q_WEAR + k] * gap
                    _put(lanes, k, _restart(_take(lanes, k), value, r_wear, restart, track.carried[i], drift))
            else:
                for k in range(_LANES):
                    r_wear = lanes[_R_WEAR + k] * share
                    state = _advance(_take(lanes, k), gap, (lanes[_Q_WEAR + k], r_wear, lanes[_Q_LEVEL + k]), form)
                    variance = state[2] + r_wear
                    lanes[_MISFIT + k] += (value - state[0]) ** 2 * (1 / variance)
                    lanes[_SPREAD + k] *= variance
                    _put(lanes, k, _correct(state, value, r_wear))
            if i % 8 == 7:  # a logarithm costs more than a whole step, so take one only before the product overflows
                for k in range(_LANES):
                    if not 1e-60 < lanes[_SPREAD + k] < 1e60:
                        lanes[_MISFIT + k] += np.log(lanes[_SPREAD + k])
                        lanes[_SPREAD + k] = 1.0
        for k in range(min(_LANES, count - first)):
            likelihoods[first + k] = -(lanes[_MISFIT + k] + np.log(lanes[_SPREAD + k])) / 2
            for field in range(5):
                states[field, first + k] = lanes[field * _LANES + k]
    return likelihoods, states


@njit(cache=True, nogil=True, inline="always")
def _take(lanes: FloatArray, k: int) -> _Full:
    n = _LANES
    return lanes[k], lanes[n + k], lanes[2 * n + k], lanes[3 * n + k], lanes[4 * n + k], lanes[5 * n + k]


@njit(cache=True, nogil=True, inline="always")
def _put(lanes: FloatArray, k: int, state: _Full) -> None:
    n = _LANES
    lanes[k], lanes[n + k], lanes[2 * n + k], lanes[3 * n + k], lanes[4 * n + k], lanes[5 * n + k] = state


def best_noise(
    track: Track, exact: bool, beliefs: Beliefs, trials: list[FloatArray], to_beat: float = -np.inf
) -> tuple[Noise, float]:
    """The best of the trials' grid, refined to 1% by a pattern search, and its score.

    A noise with one trial value stays fixed. The search ends early once `to_beat` is out of reach.
    """
    moves = _moves(tuple(len(tried) > 1 for tried in trials))
    best, score = _climb(track, exact, beliefs, trials[0], trials[1], trials[2], moves, to_beat)
    return Noise(*best.tolist()), score


@cache
def _moves(free: tuple[bool, ...]) -> FloatArray:
    moves = [move for move in product(*([-1.0, 0.0, 1.0] if f else [0.0] for f in free)) if any(move)]
    return np.array(moves).reshape(-1, 3)


@njit(cache=True, nogil=True, error_model="numpy")
def _climb(
    track: Track,
    exact: bool,
    beliefs: Beliefs,
    q_wears: FloatArray,
    r_wears: FloatArray,
    q_levels: FloatArray,
    moves: FloatArray,
    to_beat: float,
) -> tuple[FloatArray, float]:
    grid, k = np.empty((3, len(q_wears) * len(r_wears) * len(q_levels))), 0
    for r_wear in r_wears:
        for q_wear in q_wears:
            for q_level in q_levels:
                grid[0, k], grid[1, k], grid[2, k] = q_wear, r_wear, q_level
                k += 1
    scores = _scores(track, grid, exact, beliefs)
    best, best_score = grid[:, scores.argmax()].copy(), scores.max()
    around, step = np.empty((3, len(moves))), 1.0
    while step > 0.01 and len(moves):
        for k in range(len(moves)):
            for field in range(3):
                moved = min(max(best[field] * np.exp(step * moves[k, field]), LEAST_NOISE), _MOST_NOISE)
                around[field, k] = moved if moves[k, field] else best[field]
        scores = _scores(track, around, exact, beliefs)
        if scores.max() > best_score + 1e-3:
            best, best_score = around[:, scores.argmax()].copy(), scores.max()
        elif best_score + _room_above(best_score, scores) < to_beat:
            break
        else:
            step /= 3
    return best, best_score


@njit(cache=True, nogil=True, error_model="numpy")
def _room_above(middle: float, around: FloatArray) -> float:
    """A generous bound on what finer steps could gain, from the parabola through each pair of opposite moves."""
    most = 0.0
    for k in range(len(around) // 2):
        one, other = max(middle - around[k], 0.0), max(middle - around[-1 - k], 0.0)
        most = max(most, (one - other) ** 2 / (8 * (one + other) + 1e-12))
    return 1 + 3 * most


@njit(cache=True, nogil=True, error_model="numpy")
def _scores(track: Track, noises: FloatArray, exact: bool, beliefs: Beliefs) -> FloatArray:
    """Each column's log likelihood, less penalties whose forms and sizes are guesses. With q = q_wear and r = r_wear:

    (log(1 + v / q) + s / r) / 2    keeps both off zero; v and s are the first two `Beliefs`
    EVIDENCE q / (q + 30 v)         is the toll on a lively rate
    5/2 log(1 + log²(n / n̄) / 4)    draws each noise n toward the fleet's n̄
    """
    scores: FloatArray = filter_candidates(track, noises, exact)[0]
    for k, likelihood in enumerate(scores):
        q_wear = max(noises[0, k], LEAST_NOISE)
        score = likelihood - (np.log1p(beliefs.rate_variance / q_wear) + beliefs.reading_variance / noises[1, k]) / 2
        # A rate that wanders far more than the trend suggests needs evidence, or flat noise would look like risk.
        score -= EVIDENCE * q_wear / (q_wear + 30 * beliefs.rate_variance)
        for field, typical in enumerate(beliefs.fleet):
            if typical > 0:  # Student's t on the log scale, so that an asset unlike its fleet can show it
                score -= 2.5 * np.log1p(np.log(max(noises[field, k], LEAST_NOISE) / typical) ** 2 / 4)
        scores[k] = -np.inf if np.isnan(score) else score
    return scores
