"""Paths for models that forecast a life and not a level.

Each path leaves today's level at today's rate, and bends just enough to meet the limit when its life ends. That gives
the fan, and carries a life that was learned for one limit over to a fault zone around another.

With u = time / life, a path is  level + gap (e^(b u) − 1) / (e^b − 1)  up to u = 1, and straight from there.
Its bend b solves  b / (e^b − 1) = rate × life / gap.
"""

from dataclasses import dataclass

import numpy as np

from prognostics.core.arrays import FloatArray
from prognostics.core.data.forecast import FAN_SCORES, score_quantiles
from prognostics.simulation.draws import SampleDraws
from prognostics.simulation.first_passage import starting_points

_BENDS = np.linspace(5.0, -2.0, 40)  # the exponents that a path may have: above 0 it speeds up; a guess
_FIRST_SLOPES = _BENDS / np.expm1(_BENDS)  # of (e^(bend·u) - 1) / (e^bend - 1)


@dataclass(frozen=True)
class BentPaths:
    """Paths from today's level to a threshold, each ending at a given time."""

    level: float
    level_sd: float
    rate: float
    gap: float  # from the level to the limit that the lives are for

    def ruls_to(self, ruls: FloatArray, threshold: float, threshold_sd: float, draws: SampleDraws) -> FloatArray:
        state = np.array([[self.level], [0.0], [self.level_sd**2], [0.0], [0.0]])
        shares = starting_points(state, threshold, threshold_sd, draws)[0] / self.gap
        bend = self._bends(ruls)
        within = np.log1p(shares.clip(max=1) * np.expm1(bend)) / bend
        return np.asarray(ruls * (within + (shares - 1).clip(0) / _last_slope(bend)).clip(1e-30))

    def fan(self, ruls: FloatArray, ahead: FloatArray) -> FloatArray:
        ends = score_quantiles(ruls, -FAN_SCORES)[:, None].clip(1e-12)
        bend, share = self._bends(ends), ahead / ends
        course = np.expm1(bend * share.clip(max=1)) / np.expm1(bend) + (share - 1).clip(0) * _last_slope(bend)
        level_error = FAN_SCORES[:, None] * self.level_sd * (1 - course).clip(0)
        return np.sort(self.level + self.gap * course + level_error, axis=0)

    def _bends(self, ruls: FloatArray) -> FloatArray:
        return np.asarray(np.interp(self.rate * ruls.clip(max=1e30) / self.gap, _FIRST_SLOPES, _BENDS))


def _last_slope(bend: FloatArray) -> FloatArray:
    slope: FloatArray = -bend / np.expm1(-bend)
    return slope
