"""Random draws, made once per seed and shared by every forecast.

Brownian motion and its integral are self-similar, so one set of unit paths serves every noise and every time scale.
A re-run is then a multiply-add and a search, and a chart does not flicker while a slider moves.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from prognostics.core.arrays import FloatArray

# Each step is 18% longer than the one before, so early crossings are resolved as finely as late ones. A guess.
GRID = np.r_[0.0, np.geomspace(1e-5, 1e4, 127)]

Paths = NDArray[np.float32]  # (times of GRID, samples): few times are read, and each for all samples


class SampleDraws(NamedTuple):
    """One number of each kind per sample."""

    margin_share: FloatArray
    margin_score: FloatArray  # the normal score of margin_share
    rate_score: FloatArray
    bridge_share: FloatArray
    timing_score: FloatArray
    timing_share: FloatArray
    pick_share: FloatArray
    shape_score: FloatArray


@lru_cache(maxsize=8)
def sample_draws(samples: int, seed: int) -> SampleDraws:
    rng = np.random.default_rng([seed, 0])
    # One draw from each equal slice of probability: the tails are then as full as they should be.
    shares = [
        ((rng.permutation(samples) + rng.random(samples)) / samples).clip(1e-12, 1 - 1e-12)
        for _ in SampleDraws._fields[1:]
    ]
    named = zip(SampleDraws._fields, [shares[0], *shares], strict=True)
    return SampleDraws(*(ndtri(share) if name.endswith("score") else share for name, share in named))


@lru_cache(maxsize=4)
def rate_paths(samples: int, seed: int) -> Paths:
    """What a rate that wanders with unit variance adds to the level: integrated Brownian motion.

    Each step Δ is exact:  level += Δ rate + Δ^(3/2) (ε₁/2 + ε₂/√12),  rate += √Δ ε₁.
    """
    rng = np.random.default_rng([seed, 1])
    paths = np.zeros((len(GRID), samples), dtype=np.float32)
    level, rate = np.zeros(samples), np.zeros(samples)
    for k, gap in enumerate(np.diff(GRID), start=1):
        shared, own = rng.standard_normal((2, samples))
        level += gap * rate + gap**1.5 * (shared / 2 + own / np.sqrt(12))
        rate += np.sqrt(gap) * shared
        paths[k] = level
    return paths


@lru_cache(maxsize=4)
def level_paths(samples: int, seed: int) -> Paths:
    """Brownian motion of unit variance."""
    paths = np.random.default_rng([seed, 2]).standard_normal((samples, len(GRID)), dtype=np.float32)
    paths *= np.sqrt(np.diff(GRID, prepend=0.0), dtype=np.float32)
    return np.ascontiguousarray(np.cumsum(paths, axis=1, out=paths).T)
