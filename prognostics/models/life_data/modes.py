"""Failure modes as competing risks: a part lasts until the first of them strikes, so  S(t) = exp(−Σₘ Hₘ(t))."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from prognostics.core.arrays import FloatArray
from prognostics.core.data.lives import Lives
from prognostics.models.life_data.fit import Levels, LifeFit
from prognostics.models.life_data.stresses import stress_terms

_AGES = np.exp(np.linspace(-16, 16, 12_801))  # over which a curve is integrated, as multiples of the longest life


@dataclass(frozen=True, eq=False)
class CompetingModes:
    """A fit for each mode. They are taken to be independent, which lives alone cannot check."""

    fits: Mapping[str, LifeFit]

    def without(self, mode: str) -> "CompetingModes":
        return CompetingModes({name: fit for name, fit in self.fits.items() if name != mode})

    def share_failed(self, ages: FloatArray, at: Levels) -> FloatArray:
        return -np.expm1(-self._hazards(ages, stress_terms(self._first.stresses, at))[1])

    def hazard(self, ages: FloatArray, at: Levels) -> FloatArray:
        return self._hazards(ages, stress_terms(self._first.stresses, at))[0]

    def quantile(self, share: float, at: Levels) -> float:
        ages = self._first.lives.longest * _AGES
        return float(np.interp(share, self.share_failed(ages, at), ages, right=np.inf))

    def mean(self, at: Levels) -> float:
        ages = self._first.lives.longest * _AGES
        surviving = 1 - self.share_failed(ages, at)
        return float(np.trapezoid(surviving * ages, np.log(ages))) if surviving[-1] < 1e-6 else np.inf

    def aic(self, lives: Lives) -> float:
        """For the ages at failure whatever the mode, so that it can be set against one fit to all failures."""
        terms, entries = stress_terms(self._first.stresses, lives.table), lives.numbers("entry_age")
        lows = lives.last_seen_working
        found = lives.failed & (lows < lives.ages)
        hazard, by_the_end = self._hazards(lives.ages, terms)
        while_sound = self._hazards(np.where(found, lows, lives.ages), terms)[1]
        ends = np.where(
            found, -np.expm1(while_sound - by_the_end), np.where(lives.failed & (lives.ages > 0), hazard, 1)
        )
        each = np.log(np.maximum(ends, 1e-300)) - while_sound + self._hazards(entries, terms)[1]
        return float(2 * sum(fit.free_parameters for fit in self.fits.values()) - 2 * lives.counts @ each)

    @property
    def _first(self) -> LifeFit:
        return next(iter(self.fits.values()))

    def _hazards(self, ages: FloatArray, terms: FloatArray) -> tuple[FloatArray, FloatArray]:
        hazard, cumulative = np.sum([fit.likeliest_hazards(ages, terms) for fit in self.fits.values()], axis=0)
        return hazard, cumulative
