"""The steady-state ratio: in each reading, the largest ratio of two signals while both hold still."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from prognostics.core.arrays import BoolArray, FloatArray
from prognostics.core.data.notes import Code, Note
from prognostics.core.data.records import Signals
from prognostics.core.errors import InputError
from prognostics.core.settings import Control
from prognostics.indicators.recipe import Measured, Recipe, TrainingSignals, Wear, blank_notes, reading_at


class RatioRecipe(Recipe):
    """The ratio of two signals while both hold steady."""

    label = "Steady-state ratio"
    about = "In each reading, the largest ratio of two signals while both are steady."

    kind: str = "ratio"
    numerator: Annotated[str | None, Control("Signal", "Such as turbine temperature.", "signal")] = None
    denominator: Annotated[str | None, Control("Divided by", "Such as gas-generator speed.", "signal")] = None
    steady_samples: Annotated[
        int, Field(ge=1, le=1000), Control("Steady for", "How many samples in a row must hold still.", "count")
    ] = 8
    steady_within: Annotated[
        float,
        Field(ge=0, le=100),
        Control("Steady within, %", "How far a steady signal may range, in percent of its size.", "number"),
    ] = 1.5
    wear: Wear = None

    def fit(self, training: TrainingSignals) -> "RatioTransform":
        training.require(self.numerator, self.denominator)
        spare = iter(name for name in training.names if name not in (self.numerator, self.denominator))
        above, below = self.numerator or next(spare, None), self.denominator or next(spare, None)
        if above is None or below is None or above == below:
            raise InputError("A ratio needs two different signals. Pick them, or use another kind of indicator.")
        return RatioTransform(self.model_copy(update={"numerator": above, "denominator": below}), (above, below))


@dataclass(frozen=True)
class RatioEvidence:
    """One reading, sample by sample."""

    time: float
    numerator: FloatArray
    denominator: FloatArray
    ratio: FloatArray
    steady: BoolArray


@dataclass(frozen=True)
class RatioTransform:
    """Finds each reading's steady stretches, and their ratio."""

    recipe: RatioRecipe
    names: tuple[str, str]
    notes: tuple[Note, ...] = ()

    def measure(self, signals: Signals) -> Measured:
        pair, firsts = signals.columns(self.names), signals.firsts
        largest = np.fmax.reduceat(np.where(self._steady(signals.times, pair), _ratio(pair), np.nan), firsts)
        found = np.isfinite(largest)
        notes = blank_notes(self.names, pair, "blank samples are never steady")
        if not found.all():
            notes = (*notes, Note.of(Code.NEVER_STEADY, count=int((~found).sum())))
        return Measured(signals.times[firsts][found], largest[found], notes)

    def evidence(self, signals: Signals, time: float) -> RatioEvidence:
        reading = reading_at(signals, time)
        pair = reading.columns(self.names)
        steady = self._steady(reading.times, pair)
        return RatioEvidence(float(reading.times[0]), pair[:, 0], pair[:, 1], _ratio(pair), steady)

    def _steady(self, times: FloatArray, pair: FloatArray) -> BoolArray:
        """Whether each sample ends a window, within its own reading, over which both signals held still."""
        size, blank = self.recipe.steady_samples, np.isnan(pair)
        highest = maximum_filter1d(np.where(blank, np.inf, pair), size, axis=0, origin=(size - 1) // 2)
        lowest = minimum_filter1d(np.where(blank, -np.inf, pair), size, axis=0, origin=(size - 1) // 2)
        still = highest - lowest <= self.recipe.steady_within / 100 * np.abs(pair)
        return np.asarray(still.all(axis=1) & (np.arange(len(times)) - np.searchsorted(times, times) >= size - 1))


def _ratio(pair: FloatArray) -> FloatArray:
    return pair[:, 0] / np.where(pair[:, 1] != 0, pair[:, 1], np.nan)
