"""Monotone smoothing: A + B·t^C or A + B·e^(Ct) by least squares, with C found by the cross-entropy method.

Both forms are A + B·e^(C·x): x is log t for the power, and t for the exponential.
"""

import numpy as np
from numba import njit
from scipy.special import ndtri

from prognostics.core.arrays import FloatArray

# One candidate from each equal slice of the sampling distribution: nothing is random, so a chart does not flicker.
_CANDIDATES = ndtri((np.arange(12) + 0.5) / 12)
# These figures are guesses.
_ELITE, _ROUNDS = 3, 4  # candidates kept in each round, and the rounds of a search
_LOG_BENDS = (np.log(0.05), np.log(60.0))  # of C, for a record of length 1
_SEARCH_AGAIN = 1.12  # once the readings have grown by this factor
_FEWEST, _CLEAR = 6, 3.0  # readings, and standard errors of B, before a curve is believed


def smooth_causally(ages: FloatArray, values: FloatArray, form: str) -> FloatArray:
    """At each reading, the end of the rising curve through the readings so far; and never below an earlier one."""
    if len(values) == 0:
        return values
    return np.asarray(values[0] + np.maximum.accumulate(_curve_ends(ages, values - values[0], form == "power")))


@njit(cache=True, nogil=True)
def _axis(shares: FloatArray, power: bool) -> FloatArray:
    """0 at a share of 1, so that no exponential overflows."""
    return np.log(np.maximum(shares, 1e-12)) if power else shares - 1


@njit(cache=True, nogil=True)
def _search(x: FloatArray, centred: FloatArray) -> float:
    """Sample candidates for log C, keep the best few, refit the sampling distribution, and repeat."""
    mean, sd, gains = 1.0, 1.5, np.empty(len(_CANDIDATES))
    for _ in range(_ROUNDS):
        candidates = np.minimum(np.maximum(mean + sd * _CANDIDATES, _LOG_BENDS[0]), _LOG_BENDS[1])
        for k, bend in enumerate(np.exp(candidates)):
            total = squares = product = 0.0
            for i in range(len(x)):
                term = np.exp(bend * x[i])
                total, squares, product = total + term, squares + term * term, product + term * centred[i]
            gains[k] = product**2 / max(squares - total**2 / len(x), 1e-300)  # A and B are linear, given C
        elite = candidates[np.argsort(gains)[-_ELITE:]]
        mean, sd = elite.mean(), 0.7 * elite.std() + 0.3 * sd  # damped, or it would freeze short of the best
    return float(np.exp(mean))


@njit(cache=True, nogil=True)
def _curve_ends(ages: FloatArray, values: FloatArray, power: bool) -> FloatArray:
    """C is searched anew now and then, and A and B follow every reading, so the whole takes linear time."""
    counts = np.arange(1.0, len(values) + 1)
    means = np.cumsum(values) / counts
    scatter, ends, seen = np.cumsum(values**2) - counts * means**2, means.copy(), _FEWEST
    while seen <= len(values):
        until = min(max(int(seen * _SEARCH_AGAIN), seen + 1) - 1, len(values))
        x = _axis(ages[:until] / ages[seen - 1], power)
        bend = _search(x[:seen], values[:seen] - means[seen - 1])
        terms = np.exp(np.minimum(bend * x, 100.0))
        totals, squares, products = np.cumsum(terms), np.cumsum(terms**2), np.cumsum(terms * values[:until])
        for i in range(seen - 1, until):
            leverage, product = squares[i] - totals[i] ** 2 / counts[i], products[i] - totals[i] * means[i]
            gain = product**2 / max(leverage, 1e-300)
            if product > 0 and gain * (counts[i] - 3) > _CLEAR**2 * (scatter[i] - gain):
                ends[i] += gain / product * (terms[i] - totals[i] / counts[i])
        seen = until + 1
    return ends
