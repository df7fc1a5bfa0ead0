"""An asset with several modes fails at the first. Their lives are joined by a Gaussian copula."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy.special import ndtr, ndtri

from prognostics.core.arrays import FloatArray
from prognostics.core.data.rul_distribution import RulDistribution

_SAMPLES = 20_000


def first_failure(
    ruls: Sequence[RulDistribution], lags: Sequence[float], correlation: FloatArray
) -> tuple[RulDistribution, FloatArray]:
    """The life until the first of them, and the chance that each is the first within the horizon.

    Each life counts from its own last reading, `lags` before the time from which the result counts. Nobody looked in
    between, so a failure then counts too.

    T = minₘ (Fₘ⁻¹(Φ(zₘ)) − lagₘ),  z ~ N(0, correlation).  The scores z are (modes, samples).
    """
    horizon = max(min(rul.horizon - lag for rul, lag in zip(ruls, lags, strict=True)), 0.0)
    # An eigenvector root, since the two sides of a band are opposite and have no Cholesky factor.
    variances, axes = np.linalg.eigh(correlation)
    scores = (axes * np.sqrt(variances.clip(0))) @ axes.T @ _independent_scores(len(ruls))
    lives = np.array([rul.quantiles(ndtr(own)) - lag for rul, lag, own in zip(ruls, lags, scores, strict=True)])
    first = lives.min(axis=0)
    causes = np.bincount(lives.argmin(axis=0)[first <= horizon], minlength=len(ruls))
    return RulDistribution.from_samples(first.clip(0), horizon), causes / _SAMPLES


@lru_cache(maxsize=4)
def _independent_scores(count: int) -> FloatArray:
    """One draw from each equal slice of probability, in each row."""
    rng = np.random.default_rng(0)
    return np.array([ndtri((rng.permutation(_SAMPLES) + 0.5) / _SAMPLES) for _ in range(count)])
