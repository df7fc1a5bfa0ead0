"""Distribution shift: how far each reading's samples have moved from healthy ones."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from prognostics.core.arrays import FloatArray
from prognostics.core.data.notes import Code, Note
from prognostics.core.data.records import Signals
from prognostics.core.settings import Control
from prognostics.indicators.recipe import HealthyRecipe, Measured, TrainingSignals, blank_notes, reading_at

_BARS, _CURVE_POINTS = 30, 101


class ShiftRecipe(HealthyRecipe):
    """How far each reading's samples lie from healthy ones."""

    label = "Distribution shift"
    about = "The area between each reading's samples and healthy ones: 0 if alike, 0.5 with no overlap."

    kind: str = "shift"
    signal: Annotated[str | None, Control("Signal", "The signal whose samples are compared.", "signal")] = None

    def fit(self, training: TrainingSignals) -> "ShiftTransform":
        training.require(self.signal)
        signal = self.signal or training.names[0]
        healthy = np.sort(self.healthy_rows(training, [signal])[:, 0])
        notes = (Note(Code.CONSTANT_WHILE_HEALTHY),) if np.ptp(healthy) == 0 else ()
        chosen = self.model_copy(update={"signal": signal, "healthy_until": self.healthy_end(training)})
        return ShiftTransform(chosen, signal, healthy, notes)


@dataclass(frozen=True)
class ShiftEvidence:
    """One reading's histogram and ranks, beside the healthy ones."""

    time: float
    edges: FloatArray  # of the histograms' bars
    healthy: FloatArray  # the share of samples in each bar
    current: FloatArray
    diagonal: FloatArray  # from 0 to 1
    cdf: FloatArray  # of the transformed samples, at each point of the diagonal


@dataclass(frozen=True)
class ShiftTransform:
    """Ranks each reading's samples among the healthy ones."""

    recipe: ShiftRecipe
    signal: str
    healthy: FloatArray  # sorted
    notes: tuple[Note, ...]

    def measure(self, signals: Signals) -> Measured:
        column = signals.columns([self.signal])
        present = np.isfinite(column[:, 0])
        times, firsts = np.unique(signals.times[present], return_index=True)
        readings = np.split(self._ranks(column[present, 0]), firsts)[1:]
        notes = blank_notes([self.signal], column, "blank samples are skipped")
        return Measured(times, np.array([area_from_diagonal(ranks) for ranks in readings]), notes)

    def evidence(self, signals: Signals, time: float) -> ShiftEvidence:
        reading = reading_at(signals, time)
        samples = reading.columns([self.signal])[:, 0]
        samples = np.sort(samples[np.isfinite(samples)])
        edges, count = np.histogram_bin_edges(np.r_[self.healthy, samples], _BARS), max(len(samples), 1)
        healthy, current = np.histogram(self.healthy, edges)[0], np.histogram(samples, edges)[0]
        diagonal = np.linspace(0, 1, _CURVE_POINTS)
        cdf = np.searchsorted(self._ranks(samples), diagonal, side="right") / count
        return ShiftEvidence(float(reading.times[0]), edges, healthy / healthy.sum(), current / count, diagonal, cdf)

    def _ranks(self, samples: FloatArray) -> FloatArray:
        """The healthy CDF at each sample, with ties at their middle rank."""
        below, up_to = np.searchsorted(self.healthy, samples), np.searchsorted(self.healthy, samples, side="right")
        return (below + up_to) / (2 * len(self.healthy))


def area_from_diagonal(ranks: FloatArray) -> float:
    """The integral of |F(u) - u| over 0 to 1, for the empirical CDF F of these ranks."""
    # Step by step and exactly: a sum over the sample points gives 0 for a signal wholly out of range.
    edges, heights = np.r_[0.0, np.sort(ranks), 1.0], np.arange(len(ranks) + 1) / len(ranks)
    left, right = edges[:-1] - heights, edges[1:] - heights
    return float(np.sum(right * np.abs(right) - left * np.abs(left)) / 2)
