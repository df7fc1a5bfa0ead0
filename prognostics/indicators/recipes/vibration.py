"""Vibration: each snapshot reduced to a size F, and the sizes accumulated into damage."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from pydantic import Field

from prognostics.core.arrays import FloatArray
from prognostics.core.data.notes import Code, Note
from prognostics.core.data.records import Signals
from prognostics.core.errors import InputError
from prognostics.core.settings import Control
from prognostics.indicators.recipe import Measured, Recipe, TrainingSignals, blank_notes
from prognostics.indicators.recipes.accumulation import accumulate, left_out_error

# The first of each is used where there are too few failures to choose: the plain RMS of both axes.
_ALPHAS = {
    "none": (0.0,),
    "exponential": (0.01, 0.001, 0.1),
    "scaled exponential": (0.01, 0.1),
    "relative": (1.0, 0.0, 4.0),
    "power": (-0.5, -1.0),
    "polynomial": (1.0, 4.0),
}
_MIXES = ((0.5, 2.0), (0.5, 1.0), (1.0, 2.0), (0.0, 2.0))  # w and λ
# These figures are guesses.
_BETAS, _REDUCTIONS = (2.0, 0.5, 1.0, 4.0), ("root", "mean")  # the rivals in the search; the first is the default
_SEARCHED = ("share", "norm", "beta", "reduction", "weighting", "alpha")
_FEWEST_FAILURES, _MOST_FAILURES, _MOST_SAMPLES = 3, 30, 2_000_000  # for that search


class VibrationRecipe(Recipe):
    """Raw vibration snapshots become accumulated damage."""

    label = "Vibration"
    about = "Each snapshot's size, accumulated into damage. Open settings are chosen by leaving one failure out."

    kind: str = "vibration"
    horizontal: Annotated[str | None, Control("First axis", "Such as horizontal acceleration.", "signal")] = None
    vertical: Annotated[str | None, Control("Second axis", "Such as vertical acceleration.", "signal")] = None
    share: Annotated[
        float | None, Field(ge=0, le=1), Control("Share w", "The first axis's weight in the mix of the two.", "number")
    ] = None
    norm: Annotated[
        float | None, Field(ge=0.25, le=6), Control("Norm λ", "The power in which the axes are mixed.", "number")
    ] = None
    beta: Annotated[
        float | None, Field(ge=0.25, le=6), Control("Power β", "Higher gives more weight to shocks.", "number")
    ] = None
    reduction: Annotated[
        Literal["root", "mean"] | None,
        Control("Size F", "A snapshot's mean of V^β, or the β-th root of that mean.", "choice"),
    ] = None
    weighting: Annotated[
        Literal["none", "exponential", "scaled exponential", "relative", "power", "polynomial"] | None,
        Control("Weights R", "How earlier snapshots count. With none, each stands alone.", "choice"),
    ] = None
    alpha: Annotated[
        float | None, Field(ge=-5, le=10), Control("Fading α", "The weights' rate per snapshot, or power.", "number")
    ] = None

    def fit(self, training: TrainingSignals) -> "VibrationTransform":
        training.require(self.horizontal, self.vertical)
        if not list(self._weightings()):
            raise InputError("alpha cannot be negative with exponential weights. Give 0 or more.")
        spare = iter(name for name in training.names if name not in (self.horizontal, self.vertical))
        first = self.horizontal or next(spare, None) or training.names[0]
        axes = (first, self.vertical or next(spare, first))
        named = self.model_copy(update={"horizontal": axes[0], "vertical": axes[1]})
        failures = [
            kept for each in training.runs if each.failed and len((kept := _axes(each.signals, axes)).firsts) > 2
        ]
        failures = failures[:: 1 + len(failures) // _MOST_FAILURES]
        trials = [(*size, *weights) for size in self._sizes() for weights in self._weightings()]
        if len(trials) == 1 or len(failures) < _FEWEST_FAILURES:
            plain = named.model_copy(update=dict(zip(_SEARCHED, trials[0], strict=True)))
            return VibrationTransform(
                plain,
                axes,
                trials[0],
                _ranked([]),
                ((Note.of(Code.UNSEARCHED, needed=_FEWEST_FAILURES),) if len(trials) > 1 else ()),
            )
        scored = self._search(failures, training)
        best = min(scored, key=lambda row: round(row[-1], 9))[:-1]
        transform = VibrationTransform(
            named.model_copy(update=dict(zip(_SEARCHED, best, strict=True))), axes, best, _ranked(scored)
        )
        # Another search may choose another F, in another unit. On this scale a limit keeps its meaning.
        usual = float(np.median([transform.measure(each).values[-1] for each in failures])) or 1.0
        return replace(transform, unit=usual, notes=(Note(Code.SCALED_TO_FAILURE),))

    def _sizes(self) -> list[tuple[float, float, float, str]]:
        mixes = [(share if self.share is None else self.share, self.norm or norm) for share, norm in _MIXES]
        every = product(
            mixes, [self.beta] if self.beta else _BETAS, [self.reduction] if self.reduction else _REDUCTIONS
        )
        return list(dict.fromkeys((*mix, beta, reduction) for mix, beta, reduction in every))

    def _weightings(self) -> Iterator[tuple[str, float]]:
        for weighting in [self.weighting] if self.weighting else list(_ALPHAS):
            for alpha in _ALPHAS[weighting] if self.alpha is None else [self.alpha]:
                if alpha >= 0 or "exponential" not in weighting:
                    yield weighting, alpha

    def _search(self, failures: list[Signals], training: TrainingSignals) -> list[tuple[Any, ...]]:
        stride = 1 + sum(len(each.times) for each in failures) // _MOST_SAMPLES
        thinned = [_thinned(each, stride) for each in failures]
        ages, sizes, scored = [each.times[each.firsts] - each.times[0] for each in thinned], self._sizes(), []
        for done, size in enumerate(sizes):
            training.progress(done / len(sizes), "accumulation")
            found = [snapshot_sizes(each, *size) for each in thinned]
            for weights in self._weightings():
                scored.append((*size, *weights, left_out_error(ages, [accumulate(own, *weights) for own in found])))
        return scored


@dataclass(frozen=True)
class VibrationEvidence:
    """Each snapshot's features and size, and the search that chose the settings."""

    features: Signals  # of each snapshot, by axis
    sizes: FloatArray  # F, at the features' times
    search: pd.DataFrame  # the settings tried and their `error` in percent of the median life, best first


@dataclass(frozen=True)
class VibrationTransform:
    """Sizes each snapshot, and accumulates the sizes by the chosen settings."""

    recipe: VibrationRecipe
    axes: tuple[str, str]
    chosen: tuple[Any, ...]  # a value for each of _SEARCHED
    search: pd.DataFrame
    notes: tuple[Note, ...] = ()
    unit: float = 1.0

    def measure(self, signals: Signals) -> Measured:
        shown, names = self.evidence(signals, np.nan), list(dict.fromkeys(self.axes))
        notes = blank_notes(names, signals.columns(names), "the other axis stands in, where there is one")
        logs = replace(shown.features, rows=np.log(shown.features.rows.clip(1e-30)))
        return Measured(logs.times, accumulate(shown.sizes, *self.chosen[4:]) / self.unit, notes, logs)

    def evidence(self, signals: Signals, time: float) -> VibrationEvidence:
        samples = _axes(signals, self.axes)
        return VibrationEvidence(snapshot_features(samples), snapshot_sizes(samples, *self.chosen[:4]), self.search)


def snapshot_sizes(samples: Signals, share: float, norm: float, beta: float, reduction: str) -> FloatArray:
    """F: mean(V^β) or its β-th root, where V = (w·|Vh|^λ + (1 - w)·|Vv|^λ)^(1/λ) sample by sample."""
    means = _means(samples, (np.abs(samples.rows) ** norm @ [share, 1 - share]) ** (beta / norm))
    return means ** (1 / beta) if reduction == "root" else means


def snapshot_features(samples: Signals) -> Signals:
    """Each axis's RMS, mean absolute value, peak and kurtosis."""
    features, firsts = {}, samples.firsts
    for axis, x in zip(samples.names, samples.rows.T, strict=True):
        squares = (x - np.repeat(_means(samples, x), np.diff(firsts, append=len(x)))) ** 2
        variance = _means(samples, squares)
        features[f"{axis} RMS"] = np.sqrt(_means(samples, x * x))
        features[f"{axis} mean absolute"] = _means(samples, np.abs(x))
        features[f"{axis} peak"] = np.maximum.reduceat(np.abs(x), firsts)
        features[f"{axis} kurtosis"] = _means(samples, squares**2) / np.where(variance > 0, variance, 1) ** 2
    return Signals(tuple(features), samples.times[firsts], np.column_stack(list(features.values())))


def _means(samples: Signals, numbers: FloatArray) -> FloatArray:
    firsts = samples.firsts
    return np.add.reduceat(numbers, firsts) / np.diff(firsts, append=len(numbers))


def _axes(signals: Signals, axes: tuple[str, str]) -> Signals:
    pair = signals.columns(axes)
    pair = np.where(np.isnan(pair), pair[:, ::-1], pair)
    present = np.isfinite(pair[:, 0])
    return Signals(axes, signals.times[present], pair[present])


def _thinned(samples: Signals, stride: int) -> Signals:
    """Every snapshot, with a share of its samples."""
    kept = np.union1d(samples.firsts, np.arange(0, len(samples.times), stride))
    return replace(samples, times=samples.times[kept], rows=samples.rows[kept])


def _ranked(scored: list[tuple[Any, ...]]) -> pd.DataFrame:
    table = pd.DataFrame(scored, columns=[*_SEARCHED, "error"])
    return table.assign(error=100 * table["error"]).sort_values("error", kind="stable", ignore_index=True)
