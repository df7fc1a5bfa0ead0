"""A fleet's data as one mode of wear sees it: each asset's series, and the runs that the models learn from."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from prognostics.core.cores import map_on_cores
from prognostics.core.data.records import Record, Records
from prognostics.core.data.threshold import Direction, Threshold
from prognostics.fleet.covariates import named_covariates
from prognostics.fleet.data import FleetData, FleetRecords
from prognostics.fleet.request import FleetSettings
from prognostics.indicators.fitted import Indicator
from prognostics.models.forecasting import brief_series, usable_series
from prognostics.models.peer_assets import PeerAssets, record_of
from prognostics.models.population.covariates import Law
from prognostics.models.registry import MODELS
from prognostics.models.training import TrainingSet
from prognostics.preprocessing.data_health.limits import judged_fleet
from prognostics.preprocessing.runs import Run, current_run, past_runs
from prognostics.preprocessing.series import FEWEST_READINGS, Series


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

    def models(self) -> list[str]:
        """The ones worth offering."""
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


def prepare(
    data: FleetData, indicator: str | Indicator, direction: Direction, settings: FleetSettings
) -> PreparedFleet:
    """Kept with the data, so that a fit and its forecasts prepare it once."""
    shared, named = settings.of(), indicator if isinstance(indicator, str) else indicator.version
    key = "prepared", named, direction, settings.thresholds_key, shared.threshold_sd, shared.covariates
    return data.cache.get(key, lambda: _prepared(data, data.records(indicator), direction, settings))


def _prepared(data: FleetData, records: FleetRecords, direction: Direction, settings: FleetSettings) -> PreparedFleet:
    named = ((record.asset, settings.threshold_of(record.asset)) for record in records.every)
    thresholds, shared = {asset: level for asset, level in named if level is not None}, settings.of()
    sound, past = judged_fleet(
        *records, direction, thresholds, settings.named_thresholds, data.overruled, exact=data.exact_levels
    )
    usable, brief = series_of(sound.by_asset.values(), direction, thresholds, data.series_made)
    own, history = {series.asset: series for series in usable}, series_of(past, direction, thresholds)[0]
    covariates = named_covariates(shared.covariates, records.every)
    return PreparedFleet(sound, thresholds, own, history, settings.learned, brief, shared.threshold_sd, covariates)


def series_of(
    records: Iterable[Record],
    direction: Direction,
    thresholds: Mapping[str, float],
    made: dict[Hashable, Series] | None = None,
) -> tuple[list[Series], list[Series]]:
    """The usable series of those that have a threshold, and the brief ones. `made` remembers them."""
    made = {} if made is None else made

    def key(record: Record) -> Hashable:
        return record.asset, direction, thresholds[record.asset]

    def bare_series(record: Record) -> Series | None:
        threshold = thresholds[record.asset]
        series = usable_series(record, direction, threshold) or brief_series(record, direction, threshold)
        return series and replace(series, record=None, sensors=None)  # another core need not send those back

    limited = [record for record in records if record.asset in thresholds]
    usable: list[Series] = []
    brief: list[Series] = []
    bare = {record.asset: made.get(key(record)) for record in limited}
    changed = [record for record in limited if not _is_made_from(bare[record.asset], record)]
    bare |= zip((record.asset for record in changed), map_on_cores(bare_series, changed), strict=True)
    for record in limited:
        if series := bare[record.asset]:
            made[key(record)] = series = replace(series, record=record, sensors=record.sensors)
            (usable if len(record.times) >= FEWEST_READINGS else brief).append(series)
    return usable, brief


def _is_made_from(series: Series | None, record: Record) -> bool:
    """As far as `prepare_series` reads a record."""
    if series is None or (own := series.record) is None or own.sensors or record.sensors:
        return False
    are_alike = all(
        getattr(own, name) == getattr(record, name) for name in ("services", "dismissed", "direction", "rating_step")
    )
    return are_alike and np.array_equal(own.times, record.times) and np.array_equal(own.values, record.values)
