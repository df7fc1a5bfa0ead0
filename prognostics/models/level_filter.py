"""The Kalman filter for a level and its rate, over steps of any length."""

from typing import NamedTuple

import numpy as np
from numba import njit

from prognostics.arrays import FloatArray


class Track(NamedTuple):
    """Readings as the filter takes them. Several assets can stand end to end, each beginning with a restart."""

    gaps: FloatArray  # time since the reading before
    values: FloatArray
    restarts: FloatArray  # where above 0, the filter restarts at the reading, with this variance of the rate
    counts: FloatArray  # how many readings each value is the mean of


class Noise(NamedTuple):
    q_wear: float
    r_wear: float
    q_level: float = 0.0


class State(NamedTuple):
    level: float
    rate: float
    p11: float
    p12: float
    p22: float


@njit(cache=True, nogil=True, inline="always", error_model="numpy")
def _advance(
    state: tuple[float, float, float, float, float, float], gap: float, noise: tuple[float, float, float], exact: float
) -> tuple[float, float, float, float, float, float]:
    """The state and the determinant of its covariance, one gap later. `exact` is 1, or 0 for rate-only noise."""
    level, rate, p11, p12, p22, det = state
    q_wear, _, q_level = noise
    a11, a12 = p11 + gap * (2 * p12 + gap * p22), p12 + gap * p22  # F P F'
    q22 = q_wear * gap
    q12 = exact * q22 * gap / 2
    q11 = q12 * gap * (2 / 3) + q_level * gap
    det += q11 * q22 - q12 * q12 + a11 * q22 + p22 * q11 - 2 * a12 * q12  # det(F P F' + Q), as det F = 1
    return level + gap * rate, rate, a11 + q11, a12 + q12, p22 + q22, det


@njit(cache=True, nogil=True, inline="always", error_model="numpy")
def _correct(
    state: tuple[float, float, float, float, float, float], value: float, r_wear: float
) -> tuple[float, float, float, float, float, float]:
    # P22 comes from the determinant. The usual P22 - P12² / S cancels to below zero on clean readings.
    level, rate, p11, p12, p22, det = state
    inverse = 1 / (p11 + r_wear)
    surprise, kept = (value - level) * inverse, r_wear * inverse
    return level + p11 * surprise, rate + p12 * surprise, p11 * kept, p12 * kept, p22 * kept + det * inverse, det * kept


@njit(cache=True, nogil=True, error_model="numpy")
def run_filter(track: Track, noise: Noise, exact: bool, start: State) -> FloatArray:
    """A row for each field of `State`, a column for each reading. `start` holds one gap before the first."""
    states = np.empty((5, len(track.values)))
    state = (start.level, start.rate, start.p11, start.p12, start.p22, start.p11 * start.p22 - start.p12**2)
    for i, value in enumerate(track.values):
        r_wear = noise.r_wear / track.counts[i]
        if track.restarts[i] > 0:
            state = (value, 0.0, r_wear, 0.0, track.restarts[i], r_wear * track.restarts[i])
        else:
            state = _correct(_advance(state, track.gaps[i], noise, 1.0 if exact else 0.0), value, r_wear)
        states[0, i], states[1, i], states[2, i], states[3, i], states[4, i], _ = state
    return states


@njit(cache=True, nogil=True, error_model="numpy")
def filter_candidates(track: Track, noises: FloatArray, exact: bool) -> tuple[FloatArray, FloatArray]:
    """For each column (q_wear, r_wear, q_level) of `noises`: the log likelihood less its constant, and the last state.

    All the candidates take each step together, which lets the processor work on several at once.
    """
    count = noises.shape[1]
    q_wear, r_wear, q_level = noises[0].copy(), noises[1].copy(), noises[2].copy()
    level, rate, p11, p12 = np.zeros(count), np.zeros(count), np.zeros(count), np.zeros(count)
    p22, det, misfit, spread = np.zeros(count), np.zeros(count), np.zeros(count), np.ones(count)
    form = 1.0 if exact else 0.0
    for i, value in enumerate(track.values):
        gap, restart, share = track.gaps[i], track.restarts[i], 1 / track.counts[i]
        if restart > 0:
            for k in range(count):
                level[k], rate[k], p11[k], p12[k], p22[k] = value, 0, r_wear[k] * share, 0, restart
                det[k] = p11[k] * restart
        else:
            for k in range(count):
                state = (level[k], rate[k], p11[k], p12[k], p22[k], det[k])
                state = _advance(state, gap, (q_wear[k], r_wear[k], q_level[k]), form)
                variance = state[2] + r_wear[k] * share
                misfit[k] += (value - state[0]) ** 2 * (1 / variance)
                spread[k] *= variance
                level[k], rate[k], p11[k], p12[k], p22[k], det[k] = _correct(state, value, r_wear[k] * share)
        if i % 8 == 7:  # a logarithm costs more than a whole step, so take one for eight
            for k in range(count):
                misfit[k] += np.log(spread[k])
                spread[k] = 1.0
    return -(misfit + np.log(spread)) / 2, np.stack((level, rate, p11, p12, p22))
