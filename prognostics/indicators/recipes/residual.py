"""The residual: one signal as measured, less what a healthy asset would show given the others."""

from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
import scipy  # `scipy.signal` takes half a second, and this way is loaded on first use
from pydantic import Field

from prognostics.core.arrays import FloatArray
from prognostics.core.data.notes import Code, Note
from prognostics.core.data.records import Signals
from prognostics.core.errors import InputError
from prognostics.core.settings import Control
from prognostics.core.wording import quoted
from prognostics.indicators.recipe import HealthyRecipe, Measured, TrainingSignals, Wear, blank_notes

# These figures are guesses.
_PENALTY = 1e-4  # per row; it only steadies inputs that move together
_POOR_FIT = 0.5  # a note warns if the inputs explain less of the variance
_FAR_OUTSIDE = 0.5  # of an input's healthy range
_CORRELATED = 3.0  # standard errors of the correlation between one healthy residual and the next
_HEALTHY_GROUPS = 10  # an asset's healthy period keeps at least as many readings after averaging
_RECENT, _FADED = 30, 3.0  # readings in the running mean; tolerances at which none of it is excused


class ResidualRecipe(HealthyRecipe):
    """One signal, less what the others predict for a healthy asset."""

    label = "Residual"
    about = "One signal as measured, less what a model of the healthy period predicts from the others."

    kind: str = "residual"
    signal: Annotated[
        str | None, Control("Signal", "The signal to predict. If you pick none, the best predicted is used.", "signal")
    ] = None
    inputs: Annotated[
        tuple[str, ...] | None, Control("Predicted from", "If you pick none, every other signal is used.", "signals")
    ] = None
    form: Annotated[
        Literal["linear", "quadratic"], Control("Healthy model", "Quadratic adds squares and products.", "choice")
    ] = "linear"
    tolerance: Annotated[
        float | None,
        Field(ge=0, le=5),
        Control(
            "Tolerance",
            "Slow drift within this many healthy deviations is the model's error, not wear. "
            "If you leave it, it is 1 where the healthy residuals are correlated, and else 0.",
            "number",
        ),
    ] = None
    average_over: Annotated[
        int | None,
        Field(ge=1, le=1000),
        Control(
            "Average over",
            "How many readings make one value. If you leave it, up to 30 are used where the noise drifts.",
            "count",
        ),
    ] = None
    wear: Wear = None

    def fit(self, training: TrainingSignals) -> "ResidualTransform":
        training.require(self.signal, *(self.inputs or ()))
        offered = list(
            dict.fromkeys([*(self.inputs or training.names), *([self.signal] if self.signal else training.names)])
        )
        names = [name for name in offered if _varies(training, name)]
        rows = self.healthy_rows(training, names)
        moving = np.ptp(rows, axis=0) > 0
        names, rows = [name for name, moves in zip(names, moving, strict=True) if moves], rows[:, moving]
        if self.signal and self.signal not in names:
            raise InputError(f"{quoted(self.signal)} is constant while healthy. Pick another signal to predict.")
        idle = [name for name in offered if name not in names]
        notes = (Note.of(Code.UNUSED_SENSORS, reason="constant or empty", names=tuple(idle)),) if idle else ()
        chosen = self.model_copy(update={"healthy_until": self.healthy_end(training)})
        readings = np.median(
            [self.healthy(np.unique(each.ages), self.healthy_end(training)).sum() for each in training.runs]
        )
        group = int(np.clip(readings // _HEALTHY_GROUPS, 1, _RECENT))
        transforms = [
            _fitted(chosen, signal, inputs, rows[:, [names.index(name) for name in (signal, *inputs)]], group, notes)
            for signal in ([self.signal] if self.signal else names)
            if (inputs := tuple(name for name in self.inputs or names if name != signal and name in names))
        ]
        if not transforms:
            raise InputError("A residual needs two signals that vary while healthy. Use another kind of indicator.")
        return max(transforms, key=lambda transform: transform.explained)


@dataclass(frozen=True)
class ResidualEvidence:
    """The signal as it was measured and as it was predicted."""

    times: FloatArray
    measured: FloatArray
    predicted: FloatArray
    excused: FloatArray  # drift within the tolerance: the indicator averages measured - predicted - excused
    explained: float  # the share of the healthy variance


@dataclass(frozen=True)
class ResidualTransform:
    """The regression of the signal on its inputs, fitted on healthy readings."""

    recipe: ResidualRecipe
    names: tuple[str, ...]  # the signal, then its inputs
    middles: FloatArray  # of the inputs' healthy ranges
    ranges: FloatArray
    coefficients: FloatArray
    explained: float
    band: float  # the tolerance, in the signal's unit
    notes: tuple[Note, ...]

    def measure(self, signals: Signals) -> Measured:
        shown, columns = self.evidence(signals, np.nan), signals.columns(self.names)
        residuals = shown.measured - shown.predicted - shown.excused
        notes = blank_notes(self.names, columns, "those readings are skipped")
        outside = (np.abs(columns[:, 1:] - self.middles) > (0.5 + _FAR_OUTSIDE) * self.ranges).mean(axis=0) > 0.05
        if strange := [name for name, far in zip(self.names[1:], outside, strict=True) if far]:
            notes = (*notes, Note.of(Code.INPUTS_OUT_OF_RANGE, names=tuple(strange)))
        known = np.isfinite(residuals)
        return Measured(*_averaged(shown.times[known], residuals[known], self.recipe.average_over or 1), notes)

    def evidence(self, signals: Signals, time: float) -> ResidualEvidence:
        columns = signals.columns(self.names)
        predicted = _terms((columns[:, 1:] - self.middles) / self.ranges, self.recipe.form) @ self.coefficients
        both = np.column_stack([columns[:, 0], predicted])
        both[np.isnan(both).any(axis=1)] = np.nan
        readings = Signals(("measured", "predicted"), signals.times, both).averaged()
        measured, predicted = readings.rows.T
        excused = _excused(measured - predicted, self.band)
        return ResidualEvidence(readings.times, measured, predicted, excused, self.explained)


def _averaged(times: FloatArray, residuals: FloatArray, group: int) -> tuple[FloatArray, FloatArray]:
    """The models take reading noise to be independent, and would read a correlated one as wear that comes and goes.

    Each mean is dated by its last reading. The final group overlaps the one before, to end at the last reading.
    """
    if group == 1 or len(times) == 0:
        return times, residuals
    ends, totals = np.r_[np.arange(group, len(times), group), len(times)], np.r_[0.0, np.cumsum(residuals)]
    starts = (ends - group).clip(0)
    return times[ends - 1], (totals[ends] - totals[starts]) / (ends - starts)


def _excused(residuals: FloatArray, band: float) -> FloatArray:
    """An incomplete model's error wanders, and a forecast would carry each swing on to the limit.

    So the running mean is taken off while it is within the band, and ever less of it beyond.
    """
    drift, known = np.zeros(len(residuals)), np.isfinite(residuals)
    if band == 0 or not known.any():
        return drift
    drift[known] = scipy.signal.lfilter([1 / _RECENT], [1, 1 / _RECENT - 1], residuals[known])
    return np.asarray(np.sign(drift) * np.interp(np.abs(drift), [0, band, _FADED * band], [0, band, 0]))


def _fitted(
    recipe: ResidualRecipe, signal: str, inputs: tuple[str, ...], rows: FloatArray, group: int, notes: tuple[Note, ...]
) -> ResidualTransform:
    """Ridge regression on the n healthy rows:  β = (XᵀX + λ n diag(var X))⁻¹ Xᵀy,  and the residual is y − Xβ.

    X, (n, terms), holds 1, the scaled inputs and, for the quadratic form, their products.
    """
    target, ranges = rows[:, 0], np.ptp(rows[:, 1:], axis=0)
    middles = rows[:, 1:].min(axis=0) + ranges / 2
    terms = _terms((rows[:, 1:] - middles) / ranges, recipe.form)
    penalties = np.diag(_PENALTY * len(rows) * terms.var(axis=0))
    coefficients = np.linalg.lstsq(terms.T @ terms + penalties, terms.T @ target)[0]
    misses = target - terms @ coefficients
    explained = float(1 - misses.var() / target.var())
    correlated = misses[1:] @ misses[:-1] > _CORRELATED / np.sqrt(len(misses)) * (misses @ misses)
    tolerance = float(correlated) if recipe.tolerance is None else recipe.tolerance
    if band := tolerance * float(misses.std()):
        notes = (*notes, Note.of(Code.DRIFT_EXCUSED, band=band))
    if explained < _POOR_FIT:
        notes = (*notes, Note.of(Code.POOR_HEALTHY_MODEL, share=explained, signal=signal))
    group = recipe.average_over or (group if correlated else 1)
    chosen = recipe.model_copy(
        update={"signal": signal, "inputs": inputs, "tolerance": tolerance, "average_over": group}
    )
    return ResidualTransform(chosen, (signal, *inputs), middles, ranges, coefficients, explained, band, notes)


def _terms(inputs: FloatArray, form: str) -> FloatArray:
    first, second = np.triu_indices(inputs.shape[1] if form == "quadratic" else 0)
    return np.column_stack([np.ones(len(inputs)), inputs, inputs[:, first] * inputs[:, second]])


def _varies(training: TrainingSignals, name: str) -> bool:
    values = np.concatenate([each.signals.columns([name])[:, 0] for each in training.runs])
    return bool(np.fmax.reduce(values) > np.fmin.reduce(values))
