"""An asset fails by its first mode, and a machine with its first part. A Gaussian copula joins their lives."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri

from prognostics.core.arrays import FloatArray
from prognostics.core.data.rul_distribution import RulDistribution

_SAMPLES = 20_000
_LEVELS = ndtr(np.linspace(-4.2, 3.6, 79))  # an integral's times are the soonest lives at these chances
_EVEN_STEPS = np.linspace(0, 1, 33)  # and these shares of the horizon
_MOST_AT_ONCE = 2_000_000  # numbers in one array


def first_failure(
    ruls: Sequence[RulDistribution], lags: Sequence[float], correlation: FloatArray | float
) -> tuple[RulDistribution, FloatArray]:
    """The life until the first of them, and the chance that each is the first within the horizon.

    Each life counts from its own last reading, `lags` before the time from which the result counts. Nobody looked in
    between, so a failure then counts too.

    T = minₘ (Fₘ⁻¹(Φ(zₘ)) − lagₘ),  z ~ N(0, correlation).  The scores z are (modes, samples).
    `correlation` is a matrix, or the one number that every pair has.
    """
    if isinstance(correlation, float):
        return _integrated(ruls, lags, correlation)
    horizon = _shared_horizon(ruls, lags)
    # An eigenvector root, since the two sides of a band are opposite and have no Cholesky factor.
    variances, axes = np.linalg.eigh(correlation)
    scores = (axes * np.sqrt(variances.clip(0))) @ axes.T @ _independent_scores(len(ruls))
    lives = np.array([rul.quantiles(ndtr(own)) - lag for rul, lag, own in zip(ruls, lags, scores, strict=True)])
    first = lives.min(axis=0)
    causes = np.bincount(lives.argmin(axis=0)[first <= horizon], minlength=len(ruls))
    return RulDistribution.from_samples(first.clip(0), horizon), causes / _SAMPLES


def _shared_horizon(ruls: Sequence[RulDistribution], lags: Sequence[float]) -> float:
    return max(min(rul.horizon - lag for rul, lag in zip(ruls, lags, strict=True)), 0.0)


def _integrated(
    ruls: Sequence[RulDistribution], lags: Sequence[float], correlation: float
) -> tuple[RulDistribution, FloatArray]:
    """With one correlation ρ, the lives are independent given a shared score u, so nothing need be sampled.

    Sₘ(t | u) = Φ((√ρ u − Φ⁻¹(Fₘ(t + lagₘ))) / √(1 − ρ)),   S(t) = ∫ Πₘ Sₘ(t | u) φ(u) du.
    In each step of time, a life takes the share of the failures that it has of the hazard.
    """
    lives = np.array([rul.quantiles(_LEVELS) - lag for rul, lag in zip(ruls, lags, strict=True)])
    soonest = lives.min(axis=0).clip(0)
    soonest = soonest[np.isfinite(soonest)]
    # A young part's forecast does not look far. It must not hide the failure that a sister's foresees.
    horizon = max(_shared_horizon(ruls, lags), soonest.max(initial=0.0))
    end = soonest[-1] if len(soonest) == len(_LEVELS) else horizon
    times = np.union1d(soonest, end * _EVEN_STEPS)
    chances = np.array([rul.chance_within(times + lag) for rul, lag in zip(ruls, lags, strict=True)])
    at_risk, causes, survival = chances[:, -1] > 0, np.zeros(len(ruls)), np.zeros(len(times))
    if not at_risk.any():
        return RulDistribution(np.zeros(0), np.zeros(0), horizon), causes
    scores = ndtri(chances[at_risk].clip(1e-300, 1 - 1e-15))
    shared, weights = _shared_scores(correlation)
    for own in np.array_split(np.arange(len(shared)), min(1 + scores.size * len(shared) // _MOST_AT_ONCE, len(shared))):
        pulls = np.sqrt(correlation) * shared[own, None, None]
        hazards = -log_ndtr((pulls - scores) / np.sqrt(1 - correlation))  # cumulative: (shared, lives, times)
        alive, steps = np.exp(-hazards.sum(axis=1)), np.diff(hazards, prepend=0.0)
        failing = -np.diff(alive, prepend=1.0) / np.maximum(steps.sum(axis=1), 1e-300)
        causes[at_risk] += np.einsum("u,ut,umt->m", weights[own], failing, steps)
        survival += weights[own] @ alive
    failed = np.maximum.accumulate(np.maximum(1 - survival, chances.max(axis=0))).clip(max=1)
    return RulDistribution(times, failed, horizon), causes


def _shared_scores(correlation: float) -> tuple[FloatArray, FloatArray]:
    """The nodes and weights of the trapezoid rule, as close together as the integrand is steep."""
    if correlation == 0:
        return np.zeros(1), np.ones(1)
    step = min(1.0, 0.6 * np.sqrt((1 - correlation) / correlation))
    scores = np.linspace(-5, 5, 1 + int(np.ceil(10 / step)))
    weights = np.exp(-(scores**2) / 2)
    return scores, weights / weights.sum()


@lru_cache(maxsize=4)
def _independent_scores(count: int) -> FloatArray:
    """One draw from each equal slice of probability, in each row."""
    rng = np.random.default_rng(0)
    return np.array([ndtri((rng.permutation(_SAMPLES) + 0.5) / _SAMPLES) for _ in range(count)])
