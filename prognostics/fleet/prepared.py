"""A fleet's data under a spec: each asset's series, and the runs that the models learn from."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from prognostics.core.data.lives import Lives
from prognostics.core.data.records import Record, Records
from prognostics.core.data.threshold import Threshold
from prognostics.fleet.covariates import named_covariates
from prognostics.fleet.data import FleetData
from prognostics.fleet.spec import FleetSpec
from prognostics.models.forecasting import brief_series, usable_series
from prognostics.models.life_data.model import AGE_MODELS
from prognostics.models.peer_assets import PeerAssets, record_of
from prognostics.models.population.covariates import Law
from prognostics.models.registry import MODELS
from prognostics.models.training import TrainingSet
from prognostics.preprocessing.data_health.limits import judged_fleet
from prognostics.preprocessing.runs import Run, current_run, past_runs
from prognostics.preprocessing.series import Series


@dataclass(frozen=True, eq=False)
class PreparedFleet:
    """What no slider changes. An asset with no threshold, or too few readings, has no series."""

    records: Records
    thresholds: Mapping[str, float]
    series: Mapping[str, Series]
    history: Sequence[Series]
    learned_threshold: Threshold | None
    brief: Sequence[Series] = ()  # of the records with too few readings
    threshold_sd: float = 0.0
    covariates: Mapping[str, Law | None] | None = None
    lives: Lives | None = None  # of a fleet with no readings, which has no series either

    @cached_property
    def training(self) -> TrainingSet:
        present = [*self.series.values(), *self.brief]
        own = [run for series in present for run in self._runs(series, record_of(series).failures)]
        runs = [run for series in self.history for run in self._runs(series, self._failures_in_history(series))]
        # Running assets are the survivors among their fleet's failures. Beside a history that is no smaller, and with
        # no failure of their own, they are left out, so that new readings reuse the fit.
        # A history that taught the threshold is always enough: the learners misjudge survivors that are still early.
        is_enough = len(runs) >= len(own) or bool(runs and self.learned_threshold)
        if is_enough and all(run.life is None and not run.sudden_end for run in own):
            own = [run for run in own if run.start < current_run(run.series, 0).start]
        series, dated = [*self.series.values(), *self.history], self.records.clock.dates
        return TrainingSet(runs + own, series, self.thresholds, self.learned_threshold, self.covariates, dated)

    @cached_property
    def peers(self) -> PeerAssets:
        return PeerAssets(list(self.series.values()), self.history, self.thresholds, self.records.clock.dates)

    def age(self, asset: str) -> float:
        """At its last reading, since it was new or last reset."""
        if self.lives:
            return float(np.nansum(self.records.by_asset[asset].values))
        return current_run(series, 0).lasted if (series := self.series.get(asset)) else 0.0

    def models(self) -> list[str]:
        """The ones worth offering."""
        if self.lives:
            return list(AGE_MODELS)
        has_sensors = any(series.sensors for series in self.series.values())
        return [name for name, model in MODELS.items() if has_sensors or not model.needs_sensors]

    def covariate_names(self) -> list[str]:
        tables = (record.covariate_columns for record in self.records.by_asset.values())
        return list(dict.fromkeys(name for table in tables if table for name in table.names))

    def attribute_names(self) -> list[str]:
        return sorted({name for record in self.records.by_asset.values() for name in record.attributes})

    def _runs(self, series: Series, failures: Sequence[float]) -> list[Run]:
        # Half of the survivors may pass a learned zone's mean, so there only the log says who failed.
        threshold, logged_only = self.thresholds[series.asset], bool(self.learned_threshold)
        return past_runs(series, threshold, failures, self.threshold_sd, logged_only=logged_only)

    def _failures_in_history(self, series: Series) -> Sequence[float]:
        """A running asset's last leap waits to be confirmed. A past record that ends with one past the limit failed."""
        record, threshold = record_of(series), series.orientation.scaled_level(self.thresholds[series.asset])
        last_is_set_aside, last_reading = series.times[-1] < 1, series.orientation.scaled_level(record.values[-1])
        leapt = last_is_set_aside and series.values[-1] < threshold <= last_reading
        return (*record.failures, float(record.times[-1])) if leapt and not self.learned_threshold else record.failures


def prepare(data: FleetData, spec: FleetSpec) -> PreparedFleet:
    """Kept with the data, so that a fit and its forecasts prepare it once."""
    records, settings = data.records(spec.indicator), spec.settings
    shared = settings.of()
    zone_sd = shared.threshold_sd

    if data.by_age:
        return data.cache.get(
            ("prepared",), lambda: PreparedFleet(records.own, {}, {}, (), None, lives=data.parts.lives)
        )

    def prepared() -> PreparedFleet:
        named = ((record.asset, settings.threshold_of(record.asset)) for record in records.every)
        thresholds = {asset: level for asset, level in named if level is not None}
        sound, past = judged_fleet(
            records.own,
            records.history,
            spec.direction,
            thresholds,
            settings.named_thresholds,
            data.overruled,
            exact=data.exact_levels,
        )

        def series_of(some: Iterable[Record]) -> list[Series]:
            limited = (record for record in some if record.asset in thresholds)
            return [
                each for record in limited if (each := usable_series(record, spec.direction, thresholds[record.asset]))
            ]

        own = {series.asset: series for series in series_of(sound.by_asset.values())}
        others = (record for record in sound.by_asset.values() if record.asset in thresholds)
        brief = [each for record in others if (each := brief_series(record, spec.direction, thresholds[record.asset]))]
        covariates = named_covariates(shared.covariates, records.every)
        history = series_of(past)
        return PreparedFleet(sound, thresholds, own, history, settings.learned, brief, zone_sd, covariates)

    indicator = spec.indicator if isinstance(spec.indicator, str) else spec.indicator.version
    limits = settings.shared.get("threshold"), settings.learned, frozenset(settings.named_thresholds.items())
    return data.cache.get(("prepared", indicator, spec.direction, limits, zone_sd, shared.covariates), prepared)
