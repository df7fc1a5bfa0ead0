"""How good a forecast was."""

import numpy as np

from prognostics.core.arrays import FloatArray

CRPS_LEVELS = np.arange(1, 20) / 20  # the quantiles that are scored


def crps(quantiles: FloatArray, truths: FloatArray, levels: FloatArray = CRPS_LEVELS) -> FloatArray:
    """The error of a whole distribution, in the unit of life: twice the mean pinball loss over its last axis.

    CRPS ≈ 2 mean_τ max(τ e, (τ − 1) e),  e = truth − q_τ.  `quantiles` is (cases, levels).
    """
    misses = truths[..., None] - quantiles
    return np.asarray(2 * np.maximum(levels * misses, (levels - 1) * misses).mean(axis=-1))
