"""The vector X of outside conditions at each reading, and the stretches over which it is constant."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from prognostics.core.arrays import FloatArray
from prognostics.core.data.explanation import Vector
from prognostics.core.wording import quoted
from prognostics.models.peer_assets import record_of
from prognostics.models.scenario.settings import ScenarioSettings
from prognostics.preprocessing.series import Series

INSPECTION, ALERT = "inspection", "alert"
_MOST_STATES = 8  # a column with more values is a measurement, not a mode; a guess
_SLACK = 1e-9  # so that rounding never decides on which side a reading falls


@dataclass(frozen=True)
class Stretch:
    """Readings `first` to `end - 1` of a series."""

    first: int
    end: int
    opened: float  # on the series' time axis; an event may precede the first reading that follows it
    vector: Vector
    cause: str
    by_alert: bool = False  # its first reading is then high by selection

    @property
    def rows(self) -> slice:
        return slice(self.first, self.end)

    @property
    def count(self) -> int:
        return self.end - self.first


@dataclass(frozen=True)
class _Entry:
    """One entry of X."""

    values: FloatArray
    since: FloatArray  # when it took the value that it has at each reading, if it has just changed
    rises: str
    falls: str


def vector_names(settings: ScenarioSettings) -> tuple[str, ...]:
    return (INSPECTION, ALERT, *filter(None, [settings.event_kind, settings.condition]))


def find_stretches(series: Series, settings: ScenarioSettings) -> list[Stretch]:
    """A change in X opens one. So does a reset, after which no earlier trend can be taken for granted."""
    entries = [_after_event(series, INSPECTION, settings.inspection_days), _past_alert(series, settings.alert)]
    if settings.event_kind:
        entries.append(_after_event(series, settings.event_kind, settings.inspection_days))
    if settings.condition:
        entries.append(_condition(series, settings.condition, settings.condition_above))
    vectors = np.column_stack([entry.values for entry in entries])
    changes = 1 + np.flatnonzero((vectors[1:] != vectors[:-1]).any(axis=1))
    stretches = []
    for first, end in pairwise([*np.union1d(changes, series.starts).tolist(), len(vectors)]):
        moved = [entry for entry in entries if first and entry.values[first] != entry.values[first - 1]]
        rose = [entry for entry in moved if entry.values[first] > entry.values[first - 1]]
        cause, opened = "the reset" if first else "the first reading", series.times[first]
        if rose or (moved and first not in series.starts):
            cause, opened = rose[0].rises if rose else moved[0].falls, (rose or moved)[0].since[first]
        by_alert = bool(first and vectors[first, 1] > vectors[first - 1, 1])
        stretches.append(Stretch(first, end, float(opened), tuple(vectors[first].tolist()), cause, by_alert))
    return stretches


def has_condition(series: Series, name: str) -> bool:
    around = record_of(series).covariate_columns
    return around is not None and bool(np.isfinite(around.columns([name])).any())


def _after_event(series: Series, kind: str, lasting: float) -> _Entry:
    events = series.orientation.scaled_time(np.array([time for time, each in record_of(series).log if each == kind]))
    latest = np.r_[-np.inf, events][np.searchsorted(events, series.times + _SLACK)]
    ends = latest + lasting / series.orientation.time_scale
    holds = series.times + _SLACK < ends
    since = np.minimum(np.where(holds, latest, ends), series.times)
    noun = "installation" if kind == "installed" else kind
    return _Entry(holds.astype(float), since, f"the {noun}", f"the end of the {noun} period")


def _past_alert(series: Series, alert: float | None) -> _Entry:
    """1 from the first reading at or past the alert, until the next reset."""
    level = np.inf if alert is None else series.orientation.scaled_level(alert)
    runs = np.split(series.values >= level - _SLACK, series.starts[1:])
    passed = np.concatenate([np.logical_or.accumulate(run) for run in runs])
    return _Entry(passed.astype(float), series.times, "the alert", "the reset")


def _condition(series: Series, name: str, above: float | None) -> _Entry:
    """A blank keeps the value before it."""
    values, around = np.zeros(len(series.times)), record_of(series).covariate_columns
    if around and has_condition(series, name):
        # Equal samples must give exactly their value, which a mean may miss by rounding.
        samples, firsts = around.columns([name])[:, 0], around.firsts
        least, most = np.fmin.reduceat(samples, firsts), np.fmax.reduceat(samples, firsts)
        column = np.where(least == most, least, around.averaged().columns([name])[:, 0])
        times, known = series.orientation.scaled_time(around.times[firsts]), np.isfinite(column)
        values = column[known][(np.searchsorted(times[known], series.times + _SLACK) - 1).clip(0)]
        if above is None and len(np.unique(values)) > _MOST_STATES:
            above = float(np.median(values))
        if above is not None:
            values = (values > above).astype(float)
    return _Entry(values, series.times, f"the rise in {quoted(name)}", f"the fall in {quoted(name)}")
