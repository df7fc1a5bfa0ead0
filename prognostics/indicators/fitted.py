"""A recipe fitted to the past. It turns any later signals into the indicator."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from prognostics.indicators.recipe import Experience, Gauge, Measured, Recipe, Report, between_restarts, unreported
from prognostics.indicators.registry import experience_of
from prognostics.indicators.smoothing import smooth_causally
from prognostics.readings.clock import clock_times
from prognostics.readings.records import Record, Records, Signals
from prognostics.readings.splitting import split_signals

INDICATOR = "indicator"  # its name among the sensors


@dataclass(frozen=True)
class Indicator:
    gauge: Gauge
    direction: Literal["up", "down"]

    @property
    def recipe(self) -> Recipe:
        """With the open settings filled in."""
        return self.gauge.recipe

    @property
    def notes(self) -> tuple[str, ...]:
        """About the whole fleet. Each asset's own are in its record."""
        return self.gauge.notes

    def record(self, record: Record) -> Record:
        """With the indicator as its values. Smoothing and accumulation begin again at each logged repair."""
        parts = [self._smoothed(self.gauge.measure(signals)) for signals in between_restarts(record)]
        if not parts:
            return record
        times, values = np.concatenate([p.times for p in parts]), np.concatenate([p.values for p in parts])
        others = [part.sensors for part in parts if part.sensors]
        names, rows = (others[0].names, [np.vstack([each.rows for each in others])]) if others else ((), [])
        sensors = Signals((INDICATOR, *names), times, np.column_stack([values, *rows]))
        return replace(record, times=times, values=values, sensors=sensors, notes=(*record.notes, *parts[-1].notes))

    def records(self, records: Records) -> Records:
        return replace(records, by_asset={asset: self.record(each) for asset, each in records.by_asset.items()})

    def table(self, readings: pd.DataFrame) -> pd.DataFrame:
        """Columns `asset`, `time` and `value`."""
        return as_table(self.records(split_signals(readings)), readings)

    def evidence(self, record: Record, time: float | None = None) -> object | None:
        """The kind's own evidence class, for the reading nearest to `time` or else the last. None with no readings."""
        if record.signals is None or len(record.signals.times) == 0:
            return None
        return self.gauge.evidence(record.signals, float(record.signals.times[-1]) if time is None else time)

    def _smoothed(self, measured: Measured) -> Measured:
        if self.recipe.smoothing == "none" or len(measured.times) == 0:
            return measured
        sign, ages = 1 if self.direction == "up" else -1, measured.times - measured.times[0]
        return replace(measured, values=sign * smooth_causally(ages, sign * measured.values, self.recipe.smoothing))


def fit_recipe(
    recipe: Recipe, records: Iterable[Record], limit: float | None = None, report: Report = unreported
) -> Indicator:
    """`records` are from `split_signals`. A `limit` only tells which way wear goes, where the recipe leaves it open."""
    past = replace(experience_of(records), report=report)
    gauge = recipe.fit(past)
    return Indicator(gauge, getattr(recipe, "wear", "up") or _direction(gauge, past, limit))


def as_table(records: Records, readings: pd.DataFrame) -> pd.DataFrame:
    """The records' values, with times written as in the table that they came from."""
    every = list(records.by_asset.values())
    known, rows = np.unique(clock_times(readings["time"], "readings")[1], return_index=True)
    places = rows[np.searchsorted(known, np.concatenate([record.times for record in every]))]
    assets = pd.Series([record.label for record in every]).repeat([len(record.times) for record in every])
    values = np.concatenate([record.values for record in every])
    return pd.DataFrame({"asset": assets.array, "time": readings["time"].array.take(places), "value": values})


def fingerprint(records: Sequence[Record]) -> str:
    """Of all that a recipe can see."""
    digest = hashlib.sha256()
    for record in records:
        digest.update(repr((record.asset, record.restarts, record.failures)).encode(errors="replace"))
        if signals := record.signals:
            digest.update(repr(signals.names).encode(errors="replace") + signals.times.tobytes())
            digest.update(signals.rows.tobytes())
    return digest.hexdigest()


def _direction(gauge: Gauge, past: Experience, limit: float | None) -> Literal["up", "down"]:
    """From where assets start, toward the limit or else toward where they end."""
    way = 0.0
    for stretch in [each for each in past.stretches if each.failed] or past.stretches:
        if len(values := gauge.measure(stretch.signals).values):
            few = 1 + len(values) // 10
            way += float(np.median(values[-few:]) if limit is None else limit) - float(np.median(values[:few]))
    return "up" if way >= 0 else "down"
