"""The regular swing of an asset's readings about its wear."""

from dataclasses import dataclass

import numpy as np

from prognostics.core.arrays import FloatArray

_TABLE_STEPS = 96  # through one period


@dataclass(frozen=True, eq=False)
class Cycle:
    """What one asset's cycles add to its level."""

    periods: FloatArray  # for each wave
    frequencies: FloatArray
    weights: FloatArray  # a row per wave
    origin: float

    @property
    def period(self) -> float:
        """The longest."""
        return float(self.periods.max())

    def at(self, times: FloatArray) -> FloatArray:
        return np.asarray(self._by_wave(times).sum(axis=0))

    def peaks_at(self, times: FloatArray) -> FloatArray:
        """The longest cycle, with any shorter ones at their peak."""
        total = self._by_wave(times)[self.periods == self.period].sum(axis=0)
        for period in np.unique(self.periods)[:-1]:
            total += self._by_wave(np.linspace(0, period, _TABLE_STEPS))[self.periods == period].sum(axis=0).max()
        return np.asarray(total)

    def through_period(self, start: float) -> FloatArray:
        """`peaks_at` even steps through the longest period, both ends included."""
        return self.peaks_at(start + np.linspace(0, self.period, _TABLE_STEPS + 1))

    def _by_wave(self, times: FloatArray) -> FloatArray:
        return np.asarray((sinusoids(times - self.origin, self.frequencies) * self.weights[:, None, :]).sum(axis=2))


def sinusoids(times: FloatArray, frequencies: FloatArray) -> FloatArray:
    """By frequency, time, and cosine or sine."""
    angles = 2 * np.pi * frequencies[:, None] * times
    return np.stack([np.cos(angles), np.sin(angles)], axis=-1)
