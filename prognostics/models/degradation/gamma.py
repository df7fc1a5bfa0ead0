"""The gamma process: wear that only grows. Readings may still dip, because they are noisy.

It is fitted through its mean and variance, which are those of Brownian motion, and run forward as itself.
Over a span s of the clock, the wear is Gamma(shape = μ² s / σ², scale = σ² / μ). As it only grows, the chance of having
passed the margin a by then is P(wear > a). That is inverted for the shape: from a table, or where a is many scales, by
a Cornish-Fisher expansion.
"""

from functools import cache

import numpy as np
from scipy.ndimage import map_coordinates
from scipy.special import gdtrib, ndtr

from prognostics.core.arrays import FloatArray
from prognostics.models.degradation.process import Process
from prognostics.simulation.draws import SampleDraws

_LOG_SIZES = np.linspace(-12, 4, 129)  # the two axes of the table in `_log_shapes`
_SCORES = np.linspace(-5, 5, 81)


class Gamma(Process):
    """A gamma process, on a power-law clock."""

    name = "gamma"
    label = "Gamma process"

    def clock_needed(
        self, margins: FloatArray, rates: FloatArray, diffusion: FloatArray, draws: SampleDraws
    ) -> FloatArray:
        pace, score = rates.clip(1e-100), draws.timing_score
        scale = (diffusion / pace).clip(1e-30)
        size = (margins / scale).clip(1e-200)
        places = [
            np.interp(np.log(size), _LOG_SIZES, np.arange(len(_LOG_SIZES))),
            np.interp(score, _SCORES, np.arange(len(_SCORES))),
        ]
        looked_up = np.exp(map_coordinates(_log_shapes(), places, order=1, mode="nearest"))
        nearly_normal = size + 1 / 2 + score * np.sqrt(size) + (score**2 - 1) / 6
        return np.where(
            rates > 0, np.where(np.log(size) < _LOG_SIZES[-1], looked_up, nearly_normal) * scale / pace, np.inf
        )

    def wear(self, mean: FloatArray, variance: FloatArray, rng: np.random.Generator) -> FloatArray:
        mean, variance = mean.clip(1e-50), variance.clip(1e-50)
        steps, spreads = (np.diff(each, axis=1, prepend=0).clip(1e-50) for each in (mean, variance))
        return np.cumsum(rng.gamma(steps**2 / spreads, spreads / steps), axis=1)


@cache
def _log_shapes() -> FloatArray:
    """The shape at which a gamma variable has passed each size with each chance. Solving per sample is too slow."""
    return np.log(gdtrib(1.0, ndtr(-_SCORES), np.exp(_LOG_SIZES)[:, None]))
