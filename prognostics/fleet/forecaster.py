"""Forecast many times: a fleet model applied to a fleet's readings, asset by asset."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from prognostics.core.data.forecast import Forecast, Status
from prognostics.core.data.notes import Code, Note
from prognostics.core.data.records import Record, Records
from prognostics.fleet.data import FleetData
from prognostics.fleet.fitting import FleetModel
from prognostics.fleet.prepared import prepare
from prognostics.models.forecasting import forecast_record, usable_series
from prognostics.models.life_data.forecasting import AgeForecaster
from prognostics.models.life_data.model import AGE_MODELS, FleetLives
from prognostics.models.model import CannotFitError, ForecastSettings, Model, Simulation
from prognostics.models.registry import find_model
from prognostics.models.training import FleetFit
from prognostics.preprocessing.data_health.findings import HealthFinding
from prognostics.preprocessing.data_health.limits import contrary_assets
from prognostics.preprocessing.runs import current_run
from prognostics.preprocessing.series import Series


class Forecaster:
    """It only reads the model, so the readings may be newer than those that it was fitted on."""

    def __init__(self, model: FleetModel, data: FleetData) -> None:
        self.model, self.spec = model, model.spec
        self.fleet, self.data = prepare(data, model.spec), data

    def __str__(self) -> str:
        return str(self.spec)

    @property
    def records(self) -> Records:
        return self.fleet.records

    @property
    def notes(self) -> Sequence[Note]:
        """One for each guess about the whole fleet."""
        return self.spec.notes

    def last_times(self) -> Any:
        """Each asset's last reading, or a replacement since, as an array in the type of the caller's time column."""
        records = self.records.by_asset.values()
        read = self.data.readings["time"].array.take([record.last_row for record in records], allow_fill=True)
        replaced = np.array([record.replaced_at for record in records], dtype=float)
        if np.isnan(replaced).all():
            return read
        written = (
            pd.to_timedelta(replaced, unit="D") if read.dtype.kind == "m" else self.records.clock.written(replaced)
        )
        # Through objects, since a replacement may fall between the whole numbers or the dates that the column holds.
        times = [old if np.isnan(time) else new for old, new, time in zip(read, written, replaced, strict=True)]
        return pd.Series(times).array

    def health(self) -> list[HealthFinding]:
        """What the rules of data health found, with those that need the limits."""
        column = self.spec.indicator if isinstance(self.spec.indicator, str) else None
        return [*self.data.health(column), *contrary_assets(self.records)]

    def forecast(
        self,
        asset: str,
        simulation: Simulation,
        settings: ForecastSettings | None = None,
        by: Model[Any, Any] | None = None,
    ) -> Forecast:
        """By the asset's own settings, unless others are given. `by` stands in for the model that they name."""
        record = self.records.by_asset[asset]
        if self.fleet.lives:
            return self._by_age(record, simulation)
        if settings is None:
            settings = self.spec.settings.of(asset)
            if asset not in self.fleet.thresholds:
                return Forecast(Status.UNKNOWN, settings.model, record.last_time, notes=(Note(Code.NO_THRESHOLD),))
        series, horizon = self._series(asset, settings.threshold), self.model.horizon(record, simulation)
        fit = self.fit_for(settings)
        return forecast_record(record, series, self.spec.direction, settings, fit, horizon, simulation, by)

    def tuned(self, asset: str, settings: ForecastSettings) -> ForecastSettings:
        """The settings with every open one filled in, in the user's units, as far as the readings allow."""
        if (series := self._series(asset, settings.threshold)) is None:
            return settings
        model, orientation, fit = find_model(settings.model), series.orientation, self.fit_for(settings)
        try:
            if model.reads_other_assets:
                tuned: ForecastSettings = model.tune(series, settings, fit)
                return tuned
            scaled = model.tune(series, orientation.scaled_settings(settings), fit)
        except (CannotFitError, ArithmeticError):
            return settings
        run = current_run(series, 0)
        found = orientation.user_settings(scaled).model_dump()
        found["onset"] = float(run.times[run.detected_onset or 0]) * run.time_unit
        return settings.model_copy(update={name: found[name] for name, value in settings if value is None})

    def fit_for(self, settings: ForecastSettings) -> FleetFit[Any]:
        fit = self.model.fits[settings.model]
        return replace(fit, peers=self.fleet.peers) if find_model(settings.model).reads_other_assets else fit

    def _by_age(self, record: Record, simulation: Simulation) -> Forecast:
        forecaster, stresses = self._parts_in_place.get(record.asset, (None, {}))
        model, horizon = AGE_MODELS[self.spec.settings.of().model], self.model.horizon(record, simulation)
        return model.forecast_part(record, forecaster, stresses, horizon)

    @cached_property
    def _parts_in_place(self) -> dict[str, tuple[AgeForecaster | None, dict[str, float]]]:
        """By asset: what its latest part is forecast by, and the stresses on it."""
        lives = self.fleet.lives
        assert lives
        latest = lives.where(~lives.table["asset"].duplicated(keep="last"))
        learned: FleetLives = self.fit_for(self.spec.settings.of()).learned
        return dict(zip(latest.table["asset"], learned.kinds(latest), strict=True))

    def _series(self, asset: str, threshold: float) -> Series | None:
        # What counts as a refill depends on the threshold, so one that is only being tried needs a series of its own.
        if threshold != self.fleet.thresholds.get(asset):
            return usable_series(self.records.by_asset[asset], self.spec.direction, threshold)
        return self.fleet.series.get(asset)
