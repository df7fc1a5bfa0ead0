"""Forecast many times: a fleet model applied to a fleet's readings."""

from collections.abc import Hashable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from prognostics.core.data.forecast import Forecast
from prognostics.core.data.hand_calculation import HandCalculation
from prognostics.core.data.records import Record, Records
from prognostics.core.wording import natural_order
from prognostics.fleet.data import FleetData
from prognostics.fleet.fitting import FleetModel
from prognostics.fleet.modes.mode import Mode, Question
from prognostics.models.model import ForecastSettings, Simulation
from prognostics.preprocessing.data_health.findings import HealthFinding


class Forecaster:
    """It only reads the model, so the readings may be newer than those that it was fitted on."""

    def __init__(self, model: FleetModel, data: FleetData) -> None:
        self.spec, self.data = model.spec, data
        modes = model.spec.modes
        self.model = replace(model, fits={name: modes[name].applied_to(data, own) for name, own in model.fits.items()})
        self._records = {name: mode.records(data) for name, mode in modes.items()}

    @cached_property
    def records(self) -> Records:
        """Each asset by the mode that saw it last, with the failures and the sensor faults of all."""
        first, *others = self._records.values()
        if not others:
            return first
        assets = sorted({asset for own in self._records.values() for asset in own.by_asset}, key=natural_order)

        def whole(asset: str) -> Record:
            every = [self._records[mode.name].by_asset[asset] for mode in self.modes_of(asset)]
            failures = tuple(sorted({time for record in every for time in record.failures}))
            fault = next((record.sensor_fault for record in every if record.sensor_fault), None)
            return replace(max(every, key=_counts_from), failures=failures, sensor_fault=fault)

        return Records(first.clock, {asset: whole(asset) for asset in assets})

    def modes_of(self, asset: str) -> list[Mode[Any]]:
        """Those by which it is forecast."""
        known = [mode for name, mode in self.spec.modes.items() if asset in self._records[name].by_asset]
        own, standing_in = [mode for mode in known if not mode.stands_in], [mode for mode in known if mode.stands_in]
        if standing_in and not any(mode.knows_well(self._records[mode.name].by_asset[asset]) for mode in own):
            return standing_in
        return own

    def question(
        self, mode: str, asset: str, simulation: Simulation, tried: ForecastSettings | None = None
    ) -> Question:
        """By the asset's own settings, unless others are `tried`."""
        own, record = self.spec.modes[mode], self._records[mode].by_asset[asset]
        settings = tried or own.settings.of(asset)
        evidence = own.evidence(self.data, asset, self.model.fit_of(mode, settings.model), tried)
        return Question(mode, record, evidence, settings, self._horizon(mode, record, simulation), simulation)

    def questions(self, asset: str, simulation: Simulation) -> list[Question]:
        """One for each of its modes, such that all look to the same moment."""
        records = {mode.name: self._records[mode.name].by_asset[asset] for mode in self.modes_of(asset)}
        if len(records) == 1:
            return [self.question(name, asset, simulation) for name in records]
        last = max(map(_counts_from, records.values()))
        horizon = max(self._horizon(name, record, simulation) for name, record in records.items())
        lags = {name: last - _counts_from(record) if len(record.times) else 0.0 for name, record in records.items()}
        return [
            self.question(name, asset, simulation.model_copy(update={"horizon": horizon + lag or None}))
            for name, lag in lags.items()
        ]

    def forecast(
        self, asset: str, simulation: Simulation, tried: ForecastSettings | None = None, mode: str | None = None
    ) -> Forecast:
        """By one mode alone: the leading one, unless another is named. `batches.py` forecasts whole assets."""
        return self.model.answer(
            self.question(self.spec.leading.name if mode is None else mode, asset, simulation, tried)
        )

    def by_hand(self, asset: str) -> dict[str, HandCalculation]:
        """By mode, for those that have one."""
        return {mode.name: made for mode in self.modes_of(asset) if (made := mode.by_hand(self.data, asset))}

    def last_times(self) -> Any:
        """Each asset's last reading, or a replacement since, as an array in the type of the caller's time column."""
        records, assets = self.records.by_asset.values(), self.records.by_asset
        if len(self.spec.modes) == 1:
            read = self._times_read(self.spec.leading.name)
        else:
            by_mode = {
                name: dict(zip(own.by_asset, self._times_read(name), strict=True))
                for name, own in self._records.items()
            }
            latest = (
                max(by_mode, key=lambda name: _counts_from(self._records[name].by_asset[asset])) for asset in assets
            )
            read = pd.Series([by_mode[name][asset] for name, asset in zip(latest, assets, strict=True)]).array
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
        """A finding that every column shares, such as a mistyped time, is given once. Any other names its column."""
        by_column: dict[str, dict[Hashable, HealthFinding]] = {}
        for mode in self.spec.modes.values():
            own = by_column.setdefault(mode.label, {})  # the two sides of a band share a column
            for finding in mode.health(self.data):
                own[finding.key, finding.what, finding.times.tobytes()] = finding
        findings: dict[Hashable, HealthFinding] = {}
        for column, own in by_column.items():
            for key, finding in own.items():
                if all(key in others for others in by_column.values()):
                    findings[key] = finding
                else:
                    findings[column, key] = replace(finding, what=f"{finding.what} in {column}")
        return list(findings.values())

    def _horizon(self, mode: str, record: Record, simulation: Simulation) -> float:
        usual = self.spec.modes[mode].horizon(record, self.model.fit_of(mode))
        return simulation.horizon or max(simulation.within or 0.0, usual)

    def _times_read(self, mode: str) -> Any:
        rows = [record.last_row for record in self._records[mode].by_asset.values()]
        return self.spec.modes[mode].own_data(self.data).readings["time"].array.take(rows, allow_fill=True)


def _counts_from(record: Record) -> float:
    """The time from which its life counts."""
    if (fitted := record.replaced_at) is not None:
        return fitted
    return -np.inf if np.isnan(record.last_time) else record.last_time
