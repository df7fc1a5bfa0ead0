"""Brownian motion with drift: wear that goes both ways around a trend."""

import numpy as np

from prognostics.core.arrays import FloatArray
from prognostics.models.degradation.process import Process
from prognostics.simulation.draws import SampleDraws


class Brownian(Process):
    """A Wiener process with drift, on a power-law clock."""

    name = "brownian"
    label = "Brownian motion"

    def clock_needed(
        self, margins: FloatArray, rates: FloatArray, diffusion: FloatArray, draws: SampleDraws
    ) -> FloatArray:
        """The first passage of μ s + σ W(s) through the margin a: it is inverse Gaussian.

        Its mean is a / |μ|, and its shape a² / σ².
        It is drawn by Michael, Schucany and Haas's method, arranged so that clean data cannot overflow.
        """
        pace = np.abs(rates)
        half = draws.timing_score**2 * diffusion / (2 * margins.clip(1e-30))
        fast = (pace + half + np.sqrt(half * (2 * pace + half))).clip(1e-100)
        speed = np.where(draws.timing_share * (fast + pace) > fast, pace**2 / fast, fast)
        # Against the drift, the limit is only ever reached with chance exp(2·μ·margin / σ²).
        reached = np.log(draws.bridge_share) * diffusion <= 2 * rates * margins
        return np.where(reached, margins / speed, np.inf)
