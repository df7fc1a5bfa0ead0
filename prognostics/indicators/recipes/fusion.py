"""Fusion: many sensors, standardised within their operating regimes, ranked, and weighed into one indicator."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from prognostics.core.arrays import BoolArray, FloatArray, IntArray
from prognostics.core.data.notes import Code, Note
from prognostics.core.data.records import Signals
from prognostics.core.errors import InputError
from prognostics.core.settings import Control
from prognostics.indicators.recipe import (
    HealthyRecipe,
    Measured,
    SignalRun,
    TrainingSignals,
    blank_notes,
    names_where,
    require_healthy,
)
from prognostics.indicators.sensors.faults import SensorBaseline, fit_baseline, without_spikes, without_stuck
from prognostics.indicators.sensors.ranking import IDLE, SensorRank, rank_sensors, staged
from prognostics.indicators.sensors.regimes import Regimes, find_regimes, group_means
from prognostics.indicators.sensors.standardising import Filler, Standard, fit_filler, fit_standard, noise_covariance
from prognostics.indicators.smoothing import smooth_causally

# These figures are guesses.
_FEWEST_FAILURES = 3  # to rank and weigh by failures alone
_MOST_RANKED = 300  # runs sampled to rank the sensors
_FIXED_PER_ASSET = "fixed for each asset: only the learners use it"


class FusionRecipe(HealthyRecipe):
    """Many sensors become one weighted indicator."""

    label = "Fused sensors"
    about = "The sensors that show wear, compared with healthy ones in the same regime; in healthy deviations."

    kind: str = "fusion"
    setting_columns: Annotated[
        tuple[str, ...] | None,
        Control(
            "Operating settings",
            "The columns that say how the asset is run. If you pick none, Wearline finds them.",
            "signals",
        ),
    ] = None
    regimes: Annotated[
        int | None,
        Field(ge=1, le=30),
        Control("Regimes", "How many ways the asset is run. If you leave it, Wearline counts them.", "count"),
    ] = None
    sensors: Annotated[
        tuple[str, ...] | None,
        Control(
            "Sensors", "The sensors to combine. If you pick none, all are used that move and add something.", "signals"
        ),
    ] = None
    smoothed: Annotated[
        Literal["indicator", "each sensor"],
        Control(
            "Smoothing applies to", "The fused indicator alone, or also each sensor that the learners read.", "choice"
        ),
    ] = "indicator"

    def fit(self, training: TrainingSignals) -> "FusionTransform":
        training.require(*(self.setting_columns or ()), *(self.sensors or ()))
        runs = [replace(each, signals=each.signals.averaged()) for each in training.runs]
        recorded = np.vstack([each.signals.columns(training.names) for each in runs])
        owners = np.repeat(np.arange(len(runs)), [len(each.ages) for each in runs])
        rows = np.where(np.isin(training.names, self.setting_columns or ()), recorded, without_stuck(recorded, owners))
        ages, end = np.concatenate([each.ages for each in runs]), self.healthy_end(training)
        healthy = self.healthy(ages, end)
        require_healthy(rows[healthy])
        regimes = find_regimes(training.names, rows, ages, healthy, self.setting_columns, self.regimes)
        labels = regimes.labels(recorded[:, [training.names.index(name) for name in regimes.columns]])
        known = labels >= 0
        recorded, owners, healthy, labels = recorded[known], owners[known], healthy[known], labels[known]
        rows = without_spikes(rows[known], labels, owners)
        unused = _unusable(training.names, rows, labels, owners, regimes)
        usable = np.array([name not in unused for name in training.names])
        if not usable.any() or (self.sensors and set(self.sensors) <= set(unused)):
            raise InputError("No sensor changes over an asset's life, so none can show wear. Add one that does.")
        names = names_where(training.names, usable)
        standard = fit_standard(rows[:, usable], labels, healthy, len(regimes.centres))
        scores = standard.scores(rows[:, usable], labels)
        tracks, failed = _tracks_to_rank(fit_filler(scores).filled(scores), owners, runs)
        ranking = rank_sensors(names, tracks, self.sensors)
        fused = [rank.name for rank in ranking if rank.kept]
        kept = [names.index(name) for name in fused]
        filler, weights = fit_filler(scores[:, kept]), _weights([track[:, kept] for track in tracks], failed)
        quiet = [name for name, reason in unused.items() if reason == "constant"]
        quiet += [rank.name for rank in ranking if rank.reason == IDLE]
        constants = [name for name, reason in unused.items() if reason == _FIXED_PER_ASSET]
        chosen = {"setting_columns": regimes.columns, "regimes": len(regimes.centres), "sensors": tuple(fused)}
        return FusionTransform(
            recipe=self.model_copy(update={**chosen, "healthy_until": end}),
            regimes=regimes,
            ranking=(*ranking, *(SensorRank(name, 0.0, 0.0, 0.0, False, reason) for name, reason in unused.items())),
            names=tuple(fused),
            standard=Standard(standard.means[:, kept], standard.deviations[:, kept], standard.compressed[kept]),
            filler=filler,
            weights=weights / _healthy_deviation(scores[healthy][:, kept], filler, weights),
            signs=np.where(sum(staged(track)[-1] - staged(track)[0] for track in tracks) < 0, -1.0, 1.0)[kept],
            baseline=fit_baseline(recorded[:, usable][:, kept], scores[:, kept], owners),
            quiet={name: _bounds(rows[:, training.names.index(name)]) for name in quiet if not regimes.columns},
            constants={name: float(np.nanmean(rows[:, training.names.index(name)])) for name in constants},
            notes=tuple(
                Note.of(Code.UNUSED_SENSORS, reason=reason, names=tuple(found))
                for reason in ("constant", "empty")
                if (found := [name for name in unused if unused[name] == reason])
            ),
        )


@dataclass(frozen=True)
class FusionEvidence:
    """One asset's regimes, and each sensor's rank and weight."""

    regimes: Regimes
    times: FloatArray
    settings: FloatArray  # a row for each time, a column for each of the regimes' columns
    labels: IntArray  # the regime at each time; -1 for an unseen one
    ranking: tuple[SensorRank, ...]
    weights: dict[str, float]  # of the kept sensors


@dataclass(frozen=True)
class FusionTransform:
    """A fitted fusion: the regimes, each sensor's healthy scale, and the weights."""

    recipe: FusionRecipe
    regimes: Regimes
    ranking: tuple[SensorRank, ...]
    names: tuple[str, ...]
    standard: Standard
    filler: Filler
    weights: FloatArray
    signs: FloatArray  # 1 for a sensor that rises with wear, and -1 for one that falls
    baseline: SensorBaseline
    quiet: dict[str, tuple[float, float]]  # with a single regime, to leave these bounds is the sign of another
    constants: dict[str, float]  # the columns that are fixed for each asset, with their usual values
    notes: tuple[Note, ...]

    def measure(self, signals: Signals) -> Measured:
        signals = signals.averaged()
        rows, labels = signals.columns(self.names), self._labels(signals)
        notes = blank_notes(self.names, rows, "estimated from the other sensors")
        settings = self.regimes.columns
        notes += blank_notes(settings, signals.columns(settings), "the regime is inferred from the sensors")
        scores = self.standard.scores(rows, labels)
        if (stuck := self.baseline.stuck(rows, scores)).any():
            scores = np.where(stuck, np.nan, scores)
            names = tuple(names_where(self.names, stuck.any(axis=0)))
            notes = (*notes, Note.of(Code.STUCK_SENSORS, names=names))
        if unseen := int(np.sum(labels < 0)):
            notes = (*notes, Note.of(Code.UNSEEN_REGIME, count=unseen))
        elif changed := names_where(self.quiet, self._changed(signals).any(axis=0)):
            notes = (*notes, Note.of(Code.MAYBE_UNSEEN_REGIME, names=tuple(changed)))
        kept = (labels >= 0) & np.isfinite(scores).any(axis=1)
        scores, constants = self.filler.filled(scores[kept]), signals.columns(list(self.constants))[kept]
        constants = np.where(np.isnan(constants), list(self.constants.values()), constants)
        times = signals.times[kept]
        sensors = Signals((*self.names, *self.constants), times, np.hstack([self._smoothed(times, scores), constants]))
        return Measured(times, scores @ self.weights, notes, sensors)

    def evidence(self, signals: Signals, time: float) -> FusionEvidence:
        signals, weights = signals.averaged(), dict(zip(self.names, self.weights.tolist(), strict=True))
        settings = signals.columns(self.regimes.columns)
        return FusionEvidence(self.regimes, signals.times, settings, self._labels(signals), self.ranking, weights)

    def _smoothed(self, times: FloatArray, scores: FloatArray) -> FloatArray:
        if self.recipe.smoothing == "none" or self.recipe.smoothed == "indicator" or len(times) == 0:
            return scores
        rising = scores * self.signs
        smoothed = [smooth_causally(times - times[0], column, self.recipe.smoothing) for column in rising.T]
        return np.asarray(np.column_stack(smoothed) * self.signs)

    def _labels(self, signals: Signals) -> IntArray:
        settings = signals.columns(self.regimes.columns)
        labels = self.regimes.labels(settings)
        if (untold := np.isnan(settings).any(axis=1) & ((labels >= 0) | np.isnan(settings).all(axis=1))).any():
            labels[untold] = self.standard.likeliest_regimes(signals.columns(self.names)[untold])
        return np.where(self._changed(signals).sum(axis=1) >= max(2, len(self.quiet) / 2), -1, labels)

    def _changed(self, signals: Signals) -> BoolArray:
        (low, high), values = np.reshape(list(self.quiet.values()), (-1, 2)).T, signals.columns(list(self.quiet))
        return np.asarray((values < low) | (values > high))


def _healthy_deviation(scores: FloatArray, filler: Filler, weights: FloatArray) -> float:
    """From the complete readings, if most are: estimated ones scatter differently, and would move the unit."""
    complete = np.isfinite(scores).all(axis=1)
    return float(np.std(filler.filled(scores[complete] if complete.mean() > 0.5 else scores) @ weights)) or 1.0


def _bounds(column: FloatArray) -> tuple[float, float]:
    """Well beyond all that was seen, and beyond rounding."""
    low, high = float(np.nanmin(column)), float(np.nanmax(column))
    margin = 2 * (high - low) + 1e-6 * abs(high)
    return low - margin, high + margin


def _unusable(
    names: Sequence[str], rows: FloatArray, labels: IntArray, owners: IntArray, regimes: Regimes
) -> dict[str, str]:
    """The columns that cannot show wear, each with the reason."""

    def varies_within(groups: IntArray) -> BoolArray:
        order = np.argsort(groups, kind="stable")
        firsts = np.flatnonzero(np.diff(groups[order], prepend=-1))
        return np.asarray((np.fmax.reduceat(rows[order], firsts) > np.fmin.reduceat(rows[order], firsts)).any(axis=0))

    tests = {
        "an operating setting": np.isin(names, regimes.columns),
        "empty": np.isnan(group_means(rows, np.zeros_like(labels), 1)[0]),
        "constant": ~varies_within(labels),
        _FIXED_PER_ASSET: ~varies_within(owners),
    }
    reasons = {name: next((why for why, hit in tests.items() if hit[k]), "") for k, name in enumerate(names)}
    return {name: why for name, why in reasons.items() if why}


def _tracks_to_rank(scores: FloatArray, owners: IntArray, runs: list[SignalRun]) -> tuple[list[FloatArray], bool]:
    """The tracks that ran to failure if there are enough, else all; and which of the two."""
    tracks = np.split(scores, np.searchsorted(owners, np.arange(1, len(runs))))
    failures = [track for track, each in zip(tracks, runs, strict=True) if each.failed and len(track) > 1]
    enough = len(failures) >= _FEWEST_FAILURES
    chosen = failures if enough else [track for track in tracks if len(track) > 1]
    return chosen[:: 1 + len(chosen) // _MOST_RANKED], enough


def _weights(tracks: Sequence[FloatArray], failed: bool) -> FloatArray:
    """The mix that has moved furthest by the end, for its noise and for its scatter from one failure to the next.

    Fisher's discriminant:  w = S⁻¹ m,  and the indicator is z·w for the standardised sensors z. m, (sensors,), is their
    mean at the end. S, (sensors, sensors), is N + τ B + (1 − τ) diag B, where N is the noise's covariance, B that of
    the ends, and τ = n / (n + 2 sensors) for n failures. With few failures S = N, and m is a weighted mean change.
    """
    ends, scatter = np.array([staged(track)[-1] for track in tracks]), noise_covariance(tracks)
    movement = ends.mean(axis=0)
    if failed:
        between, trust = np.atleast_2d(np.cov(ends.T)), len(ends) / (len(ends) + 2 * ends.shape[1])
        scatter = scatter + trust * between + (1 - trust) * np.diag(np.diag(between))
    else:  # the assets that have moved most say most about the way that wear goes
        changes = ends - [staged(track)[0] for track in tracks]
        movement = np.linalg.norm(changes, axis=1) @ changes
    return np.asarray(np.linalg.solve(scatter, movement if movement.any() else np.ones(len(movement))))
