"""A straight line in correlated noise, and the shocks that break it (de Jong and Penzer, 1998).

The state is x = (level, rate, swing, β₁ … βₖ). Over a step Δ, in usual gaps between readings:

    level += rate Δ + N(0, wander Δ),    swing = φ^Δ swing + N(0, (1 − white)(1 − φ^2Δ)),
    y = level + swing + Σ βⱼ cⱼ + N(0, white).

All variances are in units of the noise's, s². A shock frees one part of the state at one reading. One backward pass
gives r and N, the score and the information of the state at each reading. So a shock along d has the exact
least-squares statistic z = dᵀr / (s √(dᵀN d)), for every reading at once.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from prognostics.core.arrays import FloatArray, IntArray

SPIKE, BURST, STEP, BEND = 1, 2, 4, 8  # flags, for a shock to: one reading, the swing, the level, the rate
FEWEST_AFTER = 3  # readings that must bear a change out
_FREE_LEVEL, _FREE_RATE = 1e7, 1e4
_UNINFORMED = 1e2  # a reading with a larger predicted variance only fixes what a shock has freed
_ODD = 3.7  # standard errors, from which a spike or a burst is set aside
_LONGEST_BURST = 0.9  # of memory; a burst that fades more slowly would hide a step or a bend
_BEYOND_DOUBT = 15.0
_MOST_SHOCKS = 80  # that one search adds


class Line(NamedTuple):
    """One signal of one asset, with its values in rough units of its noise."""

    times: FloatArray  # in usual gaps
    values: FloatArray
    columns: FloatArray  # (readings, k): whatever else moves a reading
    column_variances: FloatArray  # (k,): of the prior of each β, about 0


class Noise(NamedTuple):
    """Its shape, which a fleet shares."""

    memory: float  # φ
    white: float
    wander: float


class Alarm(NamedTuple):
    """The z from which a change counts is level + for_tails / m, where m readings bear it out."""

    level: float
    for_tails: float


class Smoothed(NamedTuple):
    """A line under given shocks. Variances are in units of s²."""

    states: FloatArray  # (readings, 3 + k), each from all the readings
    rate_variances: FloatArray
    last_covariance: FloatArray
    scores: FloatArray  # (4, readings): z s of one more shock of each kind, in the order of the flags
    squares: float  # Σ v² / F over the innovations v, whose variances are F
    freedom: int
    residuals: FloatArray  # v / √F


@njit(cache=True, nogil=True, error_model="numpy")
def _filter(
    line: Line, noise: Noise, flags: IntArray, means: FloatArray, covariances: FloatArray, gains: FloatArray
) -> tuple[float, float, int]:
    """Returns Σ v² / F, Σ log F and the degrees of freedom. Keeps what the way back needs, if there is room for it.

    A row of `gains` is (K, v, F).
    """
    size, keeps = 3 + line.columns.shape[1], len(gains) > 0
    x, p, z, pz = np.zeros(size), np.zeros((size, size)), np.ones(size), np.zeros(size)
    x[0], p[0, 0], p[1, 1], p[2, 2], z[1] = line.values[0], _FREE_LEVEL, _FREE_RATE, 1 - noise.white, 0.0
    for j in range(3, size):
        p[j, j] = line.column_variances[j - 3]
    squares, logs, freedom, last_gap, kept = 0.0, 0.0, 0, -1.0, 0.0
    for i in range(len(line.times)):
        if i:
            gap = line.times[i] - line.times[i - 1]
            if gap != last_gap:
                last_gap, kept = gap, noise.memory**gap
            p[1, 1] += _FREE_RATE if flags[i] & BEND else 0.0
            x[0], x[2] = x[0] + gap * x[1], kept * x[2]
            for j in range(size):
                p[0, j], p[2, j] = p[0, j] + gap * p[1, j], kept * p[2, j]
            for j in range(size):
                p[j, 0], p[j, 2] = p[j, 0] + gap * p[j, 1], kept * p[j, 2]
            p[0, 0] += noise.wander * gap + (_FREE_LEVEL if flags[i] & STEP else 0.0)
            p[2, 2] += (1 - noise.white) * (1 - kept**2) + (_FREE_RATE if flags[i] & BURST else 0.0)
        innovation, variance = line.values[i], noise.white + 1e-4 + (_FREE_LEVEL if flags[i] & SPIKE else 0.0)
        for j in range(3, size):
            z[j] = line.columns[i, j - 3]
        for j in range(size):
            pz[j] = 0.0
            for k in range(size):
                pz[j] += p[j, k] * z[k]
            innovation, variance = innovation - z[j] * x[j], variance + z[j] * pz[j]
        for j in range(size):
            gain = pz[j] / variance
            if keeps:
                means[i, j], gains[i, j] = x[j], gain
                for k in range(size):
                    covariances[i, j, k] = p[j, k]
            x[j] += gain * innovation
            for k in range(size):
                p[j, k] -= gain * pz[k]
        if keeps:
            gains[i, size], gains[i, size + 1] = innovation, variance
        logs += np.log(variance)
        if variance < _UNINFORMED * (1 + noise.wander * last_gap * (i > 0)):
            squares, freedom = squares + innovation**2 / variance, freedom + 1
    return squares, logs, freedom


@njit(cache=True, nogil=True, error_model="numpy")
def log_likelihood(line: Line, noise: Noise, flags: IntArray) -> float:
    """−(m log s² + m + Σ log F) / 2, with m degrees of freedom and s² = Σ (v² / F) / m. Each shock has a cost."""
    freedom = len(flags) - 2 - np.count_nonzero(flags) - np.count_nonzero(flags == (STEP | BEND))
    squares, logs, _ = _filter(line, noise, flags, np.zeros((0, 0)), np.zeros((0, 0, 0)), np.zeros((0, 0)))
    return float(-(freedom * np.log((squares + 1e-2) / freedom) + freedom + logs) / 2) if freedom > 0 else 0.0


@njit(cache=True, nogil=True, error_model="numpy")
def smooth(line: Line, noise: Noise, flags: IntArray) -> Smoothed:
    """With u = v / F − Kᵀr and D = 1 / F + KᵀN K:  r += Z u,  N += Z Zᵀ D − Z (N K)ᵀ − N K Zᵀ,  x̂ = x + P r."""
    count, size = len(line.times), 3 + line.columns.shape[1]
    states, p, gains = np.zeros((count, size)), np.zeros((count, size, size)), np.zeros((count, size + 2))
    squares, _, freedom = _filter(line, noise, flags, states, p, gains)
    r, n, z, nk = np.zeros(size), np.zeros((size, size)), np.ones(size), np.zeros(size)
    scores, rate_variances, z[1] = np.zeros((4, count)), np.zeros(count), 0.0
    for i in range(count - 1, -1, -1):
        u, d = gains[i, size] / gains[i, size + 1], 1 / gains[i, size + 1]
        for j in range(3, size):
            z[j] = line.columns[i, j - 3]
        for j in range(size):
            nk[j] = 0.0
            for k in range(size):
                nk[j] += n[j, k] * gains[i, k]
            u, d = u - gains[i, j] * r[j], d + gains[i, j] * nk[j]
        for j in range(size):
            r[j] += z[j] * u
            for k in range(size):
                n[j, k] += z[j] * z[k] * d - z[j] * nk[k] - nk[j] * z[k]
        rate_variances[i] = p[i, 1, 1]
        for j in range(size):
            for k in range(size):
                states[i, j] += p[i, j, k] * r[k]
                rate_variances[i] -= p[i, 1, j] * n[j, k] * p[i, k, 1]
        gap = line.times[i] - line.times[i - 1] if i else 1.0
        scores[0, i], scores[1, i], scores[2, i] = _ratio(u, d), _ratio(r[2], n[2, 2]), _ratio(r[0], n[0, 0])
        kept = noise.memory**gap
        r[1], r[2] = r[1] + gap * r[0], kept * r[2]
        for j in range(size):
            n[1, j], n[2, j] = n[1, j] + gap * n[0, j], kept * n[2, j]
        for j in range(size):
            n[j, 1], n[j, 2] = n[j, 1] + gap * n[j, 0], kept * n[j, 2]
        scores[3, i] = _ratio(r[1], n[1, 1])
    last = gains[-1, :size]
    last_covariance = p[-1] - np.outer(last, last) * gains[-1, size + 1]
    return Smoothed(
        states, rate_variances, last_covariance, scores, squares, freedom, gains[:, -2] / np.sqrt(gains[:, -1])
    )


@njit(cache=True, nogil=True, inline="always", error_model="numpy")
def _ratio(score: float, information: float) -> float:
    return abs(score) / np.sqrt(information) if information > 1e-3 else 0.0


@njit(cache=True, nogil=True, error_model="numpy")
def _likeliest(
    line: Line, noise: Noise, flags: IntArray, prior: tuple[float, float], alarm: Alarm
) -> tuple[int, int, float, float]:
    """The flag (or 0), reading and z of the clearest shock that counts, and how near a lasting one is to counting.

    s² is what the shock would leave, with a `prior` of so many degrees of freedom and such a variance.
    """
    fit = smooth(line, noise, flags)
    flag, place, clearest, lasting, count = 0, 0, 0.0, 0.0, fit.scores.shape[1]
    for kind in range(4):
        first = 0 if kind == 0 else 1 if kind < 3 else FEWEST_AFTER
        end = count - (0, 1, 1, FEWEST_AFTER - 1)[kind]
        if end <= first or (kind == 1 and (not 0 < noise.memory <= _LONGEST_BURST or noise.white == 1)):
            continue
        best, nearest, own = 0, -1.0, 0.0
        for i in range(first, end):
            if kind == 1 and flags[i] & STEP:  # together they could take any size, and cancel
                continue
            left = max(fit.squares - fit.scores[kind, i] ** 2, 0.0) + prior[0] * prior[1]
            z = fit.scores[kind, i] / np.sqrt(left / (max(fit.freedom - 1, 0) + prior[0]))
            level = _ODD if kind < 2 else alarm.level + alarm.for_tails / max(count - i, FEWEST_AFTER)
            if z / level > nearest:
                best, nearest, own = i, z / level, z
        lasting = max(lasting, nearest) if kind > 1 else lasting
        if nearest > 1 and own > clearest:
            flag, place, clearest = 1 << kind, best, own
    return flag, place, clearest, lasting


@njit(cache=True, nogil=True, error_model="numpy")
def find_shocks(
    line: Line, noise: Noise, known: IntArray, prior: tuple[float, float], alarm: Alarm
) -> tuple[IntArray, float]:
    """The flags of the `known` shocks and of those found, and how near the next lasting one came to counting.

    The clearest is added until none is left. Each is then taken out and sought again, beside all the others.
    """
    flags, found, lasting = known.copy(), np.zeros((_MOST_SHOCKS, 2), np.int64), 0.0
    count = 0
    for added in range(_MOST_SHOCKS):
        flag, place, z, lasting = _likeliest(line, noise, flags, prior, alarm)
        if flag == 0 or flags[place] & flag:
            break
        flags[place] = _with(flags[place], flag)
        if flag == BEND or z < _BEYOND_DOUBT or added == 0:
            found[count, 0], found[count, 1], count = flag, place, count + 1
    for k in range(count if (found[:count, 0] >= STEP).any() and count > 1 else 0):
        flags[found[k, 1]] &= ~found[k, 0]
        flag, place, _, _ = _likeliest(line, noise, flags, prior, alarm)
        flags[place] = _with(flags[place], flag)
    return flags, lasting


@njit(cache=True, nogil=True, inline="always")
def _with(flags: int, flag: int) -> int:
    """A step takes the place of a burst."""
    return (flags & ~BURST if flag == STEP else flags) | flag
