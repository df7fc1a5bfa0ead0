"""Monotone smoothing: A + B·t^C or A + B·e^(Ct) by least squares, with C found by the cross-entropy method.

Both forms are A + B·e^(C·x): x is log t for the power, and t for the exponential.
"""

from typing import NamedTuple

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
_SURE = 6.0  # standard errors of B, from which the level is never taken back; C is chosen too, so noise reaches 4


class Curve(NamedTuple):
    """A + B·t^C or A + B·e^(Ct), with t counted from the first reading."""

    a: float
    b: float
    c: float


def smooth_causally(ages: FloatArray, values: FloatArray, form: str) -> FloatArray:
    """At each reading, the end of the rising curve through the readings so far; with no rise, their mean.

    Once the rise is sure, it never falls. Before that it may, or a high first reading would stay as a floor for good.
    """
    if len(values) == 0:
        return values
    ends, scores = _curve_ends(ages, values - values[0], form == "power")
    sure = np.maximum.accumulate(scores >= _SURE)
    ends[sure] = np.maximum.accumulate(ends[sure])
    return np.asarray(values[0] + ends)


def fit_curve(ages: FloatArray, values: FloatArray, form: str) -> Curve | None:
    """Through all the readings, whichever way they go. None if they are too few."""
    if len(values) < _FEWEST:
        return None
    x, span = _axis(ages / ages[-1], form == "power"), float(ages[-1])
    bend = _search(x, values - values.mean())
    slope, level = np.polyfit(np.exp(bend * x), values, 1).tolist()
    if form == "power":
        return Curve(level, slope * float(np.exp(-bend * np.log(span))), bend)
    return Curve(level, slope * float(np.exp(-bend)), bend / span)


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
def _curve_ends(ages: FloatArray, values: FloatArray, power: bool) -> tuple[FloatArray, FloatArray]:
    """The end of each curve, and its B in standard errors.

    C is searched anew now and then, and A and B follow every reading, so the whole takes linear time.
    """
    counts = np.arange(1.0, len(values) + 1)
    means = np.cumsum(values) / counts
    scatter, ends, seen = np.cumsum(values**2) - counts * means**2, means.copy(), _FEWEST
    scores = np.zeros(len(values))
    while seen <= len(values):
        until = min(max(int(seen * _SEARCH_AGAIN), seen + 1) - 1, len(values))
        x = _axis(ages[:until] / ages[seen - 1], power)
        bend = _search(x[:seen], values[:seen] - means[seen - 1])
        terms = np.exp(np.minimum(bend * x, 100.0))
        totals, squares, products = np.cumsum(terms), np.cumsum(terms**2), np.cumsum(terms * values[:until])
        for i in range(seen - 1, until):
            leverage, product = squares[i] - totals[i] ** 2 / counts[i], products[i] - totals[i] * means[i]
            gain = product**2 / max(leverage, 1e-300)
            scores[i] = np.sign(product) * np.sqrt(gain * (counts[i] - 3) / max(scatter[i] - gain, 1e-300))
            if scores[i] > _CLEAR:
                ends[i] += gain / product * (terms[i] - totals[i] / counts[i])
        seen = until + 1
    return ends, scores
