"""The residual: one signal as measured, less what a healthy asset would show given the others."""

from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np

from prognostics.arrays import FloatArray
from prognostics.errors import InputError
from prognostics.indicators.recipe import Experience, HealthyRecipe, Measured, Wear, blank_notes
from prognostics.readings.records import Signals
from prognostics.settings import Control
from prognostics.wording import listed, quoted

_PENALTY = 1e-4  # per row; it only steadies inputs that move together
_POOR_FIT = 0.5
_FAR_OUTSIDE = 0.5  # of an input's healthy range


class ResidualRecipe(HealthyRecipe):
    label = "Residual"
    about = "One signal as measured, less what a model of the healthy period predicts from the others."

    kind: str = "residual"
    signal: Annotated[
        str | None, Control("Signal", "The one to predict. Left open, the one that is predicted best.", "signal")
    ] = None
    inputs: Annotated[
        tuple[str, ...] | None, Control("Predicted from", "Left open, every other signal.", "signals")
    ] = None
    form: Annotated[
        Literal["linear", "quadratic"], Control("Healthy model", "Quadratic adds squares and products.", "choice")
    ] = "linear"
    wear: Wear = None

    def fit(self, past: Experience) -> "ResidualGauge":
        past.require(self.signal, *(self.inputs or ()))
        offered = list(dict.fromkeys([*(self.inputs or past.names), *([self.signal] if self.signal else past.names)]))
        names = [name for name in offered if _varies(past, name)]
        rows = self.healthy_rows(past, names)
        moving = np.ptp(rows, axis=0) > 0
        names, rows = [name for name, moves in zip(names, moving, strict=True) if moves], rows[:, moving]
        if self.signal and self.signal not in names:
            raise InputError(f"{quoted(self.signal)} is constant while healthy. Pick another signal to predict.")
        idle = [name for name in offered if name not in names]
        notes = (f"Left out as constant or empty: {listed(idle)}.",) * bool(idle)
        chosen = self.model_copy(update={"healthy_until": self.healthy_end(past)})
        gauges = [
            _fitted(chosen, signal, inputs, rows[:, [names.index(name) for name in (signal, *inputs)]], notes)
            for signal in ([self.signal] if self.signal else names)
            if (inputs := tuple(name for name in self.inputs or names if name != signal and name in names))
        ]
        if not gauges:
            raise InputError("A residual needs two signals that vary while healthy. Use another kind of indicator.")
        return max(gauges, key=lambda gauge: gauge.explained)


@dataclass(frozen=True)
class ResidualEvidence:
    times: FloatArray
    measured: FloatArray
    predicted: FloatArray
    explained: float  # the share of the healthy variance


@dataclass(frozen=True)
class ResidualGauge:
    recipe: ResidualRecipe
    names: tuple[str, ...]  # the signal, then its inputs
    middles: FloatArray  # of the inputs' healthy ranges
    ranges: FloatArray
    coefficients: FloatArray
    explained: float
    notes: tuple[str, ...]

    def measure(self, signals: Signals) -> Measured:
        shown, columns = self.evidence(signals, np.nan), signals.columns(self.names)
        residuals = shown.measured - shown.predicted
        notes = blank_notes(self.names, columns, "those readings are skipped")
        outside = (np.abs(columns[:, 1:] - self.middles) > (0.5 + _FAR_OUTSIDE) * self.ranges).mean(axis=0) > 0.05
        if strange := [name for name, far in zip(self.names[1:], outside, strict=True) if far]:
            notes = (*notes, f"Warning: {listed(strange)} went far outside the healthy range, where the model guesses.")
        return Measured(shown.times[np.isfinite(residuals)], residuals[np.isfinite(residuals)], notes)

    def evidence(self, signals: Signals, time: float) -> ResidualEvidence:
        columns = signals.columns(self.names)
        predicted = _terms((columns[:, 1:] - self.middles) / self.ranges, self.recipe.form) @ self.coefficients
        both = np.column_stack([columns[:, 0], predicted])
        both[np.isnan(both).any(axis=1)] = np.nan
        readings = Signals(("measured", "predicted"), signals.times, both).averaged()
        return ResidualEvidence(readings.times, readings.rows[:, 0], readings.rows[:, 1], self.explained)


def _fitted(
    recipe: ResidualRecipe, signal: str, inputs: tuple[str, ...], rows: FloatArray, notes: tuple[str, ...]
) -> ResidualGauge:
    target, ranges = rows[:, 0], np.ptp(rows[:, 1:], axis=0)
    middles = rows[:, 1:].min(axis=0) + ranges / 2
    terms = _terms((rows[:, 1:] - middles) / ranges, recipe.form)
    penalties = np.diag(_PENALTY * len(rows) * terms.var(axis=0))
    coefficients = np.linalg.lstsq(terms.T @ terms + penalties, terms.T @ target)[0]
    explained = float(1 - np.var(target - terms @ coefficients) / target.var())
    if explained < _POOR_FIT:
        notes = (*notes, f"The healthy model explains only {explained:.0%} of {quoted(signal)}.")
    chosen = recipe.model_copy(update={"signal": signal, "inputs": inputs})
    return ResidualGauge(chosen, (signal, *inputs), middles, ranges, coefficients, explained, notes)


def _terms(inputs: FloatArray, form: str) -> FloatArray:
    first, second = np.triu_indices(inputs.shape[1] if form == "quadratic" else 0)
    return np.column_stack([np.ones(len(inputs)), inputs, inputs[:, first] * inputs[:, second]])


def _varies(past: Experience, name: str) -> bool:
    values = np.concatenate([each.signals.columns([name])[:, 0] for each in past.stretches])
    return bool(np.fmax.reduce(values) > np.fmin.reduce(values))
