"""A recipe fitted to the past. It turns any later signals into the indicator."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from prognostics.core.cache import Cache
from prognostics.core.data.clock import clock_times
from prognostics.core.data.notes import Note
from prognostics.core.data.records import Record, Records, Signals
from prognostics.core.data.threshold import SIGNS, Direction, start_and_end
from prognostics.core.hashing import fingerprint
from prognostics.core.progress import Progress, no_progress
from prognostics.indicators.recipe import IndicatorTransform, Measured, Recipe, TrainingSignals, between_restarts
from prognostics.indicators.registry import training_signals
from prognostics.indicators.smoothing import smooth_causally

INDICATOR = "indicator"  # its name among the sensors


@dataclass(frozen=True)
class Indicator:
    """A fitted recipe, and the direction in which wear moves its values."""

    transform: IndicatorTransform
    direction: Direction
    version: str  # of the recipe and all that it was fitted on

    @property
    def recipe(self) -> Recipe:
        """With the open settings filled in."""
        return self.transform.recipe

    @property
    def notes(self) -> tuple[Note, ...]:
        """About the whole fleet. Each asset's own are in its record."""
        return self.transform.notes

    def record(self, record: Record) -> Record:
        """With the indicator as its values. Smoothing and accumulation begin again at each logged repair."""
        parts = [self._smoothed(self.transform.measure(signals)) for signals in between_restarts(record)]
        if not parts:
            return record
        times, values = np.concatenate([p.times for p in parts]), np.concatenate([p.values for p in parts])
        others = [part.sensors for part in parts if part.sensors]
        names, rows = (others[0].names, [np.vstack([each.rows for each in others])]) if others else ((), [])
        sensors = Signals((INDICATOR, *names), times, np.column_stack([values, *rows]))
        return replace(record, times=times, values=values, sensors=sensors, notes=(*record.notes, *parts[-1].notes))

    def records(self, records: Records) -> Records:
        return replace(records, by_asset={asset: self.record(each) for asset, each in records.by_asset.items()})

    def evidence(self, record: Record, time: float | None = None) -> object | None:
        """The kind's own evidence class, for the reading nearest to `time` or else the last. None with no readings."""
        if record.signals is None or len(record.signals.times) == 0:
            return None
        return self.transform.evidence(record.signals, float(record.signals.times[-1]) if time is None else time)

    def _smoothed(self, measured: Measured) -> Measured:
        if self.recipe.smoothing == "none" or len(measured.times) == 0:
            return measured
        sign, ages = SIGNS[self.direction], measured.times - measured.times[0]
        return replace(measured, values=sign * smooth_causally(ages, sign * measured.values, self.recipe.smoothing))


def fit_recipe(
    recipe: Recipe,
    records: Sequence[Record],
    threshold: float | None = None,
    cache: Cache | None = None,
    progress: Progress = no_progress,
) -> Indicator:
    """`records` are from `split_signals`."""
    hint = direction_hint(recipe, threshold)
    seen = [(record.asset, record.restarts, record.failures, record.signals) for record in records]
    version = fingerprint(recipe, hint, seen)

    def fit() -> Indicator:
        training = replace(training_signals(records), progress=progress)
        transform = recipe.fit(training)
        return Indicator(transform, getattr(recipe, "wear", "up") or _direction(transform, training, hint), version)

    return fit() if cache is None else cache.get(("indicator", version), fit)


def direction_hint(recipe: Recipe, threshold: float | None) -> float | None:
    """A threshold only tells the way of wear, so most recipes need no new fit when it moves."""
    return threshold if getattr(recipe, "wear", "up") is None else None


def as_table(records: Records, readings: pd.DataFrame) -> pd.DataFrame:
    """The records' values, with times written as in the table that they came from."""
    every = list(records.by_asset.values())
    known, rows = np.unique(clock_times(readings["time"], "readings")[1], return_index=True)
    places = rows[np.searchsorted(known, np.concatenate([record.times for record in every]))]
    assets = pd.Series([record.label for record in every]).repeat([len(record.times) for record in every])
    values = np.concatenate([record.values for record in every])
    return pd.DataFrame({"asset": assets.array, "time": readings["time"].array.take(places), "value": values})


def _direction(transform: IndicatorTransform, training: TrainingSignals, threshold: float | None) -> Direction:
    """From where assets start, toward the limit or else toward where they end."""
    change = 0.0
    for run in [each for each in training.runs if each.failed] or training.runs:
        if len(values := transform.measure(run.signals).values):
            start, end = start_and_end(values, parts=10)
            change += (end if threshold is None else threshold) - start
    return "up" if change >= 0 else "down"
