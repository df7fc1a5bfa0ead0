"""Accumulated damage, D(t) = Σ F(i)·R(i) over the snapshots i ≤ t, and how well a D foretells remaining life."""

from collections.abc import Sequence

import numpy as np
import scipy  # `scipy.signal` takes half a second, and this way is loaded on first use

from prognostics.core.arrays import FloatArray

# This figure is a guess.
_CUTS_PER_LIFE = 10  # moments at which a failure is foretold, to score a setting


def accumulate(sizes: FloatArray, weighting: str, alpha: float) -> FloatArray:
    """t and i count snapshots from 1. By recursion or convolution, never in quadratic time."""
    t = np.arange(1.0, len(sizes) + 1)
    if weighting == "none" or len(sizes) == 0:
        return sizes
    if weighting == "power":  # (t - i + 1)^α
        return np.asarray(scipy.signal.fftconvolve(sizes, t**alpha)[: len(t)].clip(0))
    if weighting == "relative":  # (i / t)^α
        return np.asarray(np.cumsum(sizes * t**alpha) / t**alpha)
    if weighting == "polynomial":  # i^α, scaled to sum to t
        return np.asarray(t * np.cumsum(sizes * t**alpha) / np.cumsum(t**alpha))
    faded, weights = scipy.signal.lfilter([1.0], [1.0, -np.exp(-alpha)], [sizes, np.ones(len(t))])  # e^(-α(t - i))
    return np.asarray(faded if weighting == "exponential" else t * faded / weights)


def left_out_error(ages: Sequence[FloatArray], damages: Sequence[FloatArray]) -> float:
    """The mean error in remaining life, as a share of the median life, with each failure left out in turn.

    An asset is given the median of the lives that the others had left when they first reached its level: as they
    were, or stretched by how much longer it took to get there. The models can use either, so the better one counts.
    """
    lives = np.array([own[-1] for own in ages])
    typical, peaks = float(np.median(lives)), [np.maximum.accumulate(damage) for damage in damages]
    step = typical / _CUTS_PER_LIFE
    cuts = [np.searchsorted(own, np.arange(step / 2, own[-1], step) * (1 - 1e-9)) for own in ages]
    levels = np.concatenate([peak[own] for peak, own in zip(peaks, cuts, strict=True)])
    truths = np.concatenate([own[-1] - own[cut] for own, cut in zip(ages, cuts, strict=True)])
    owners = np.repeat(np.arange(len(ages)), [len(cut) for cut in cuts])
    left = np.array(
        [
            own[-1] - own[np.searchsorted(peak, levels).clip(max=len(own) - 1)]
            for own, peak in zip(ages, peaks, strict=True)
        ]
    )
    stretched = left * (lives[owners] - truths + step) / (lives[:, None] - left + step)
    others = owners[:, None] != np.arange(len(ages))
    guesses = [np.median(each.T[others].reshape(len(levels), -1), axis=1) for each in (left, stretched)]
    return min(float(np.mean(np.abs(guess - truths))) for guess in guesses) / typical
