"""The one place where an asset's indicators become one forecast."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from prognostics.core.arrays import FloatArray
from prognostics.core.data.forecast import ForecastSummary, Status
from prognostics.core.data.notes import Code, Note, by_severity, shared_notes
from prognostics.core.data.records import Record, Records
from prognostics.fleet.forecaster import Forecaster
from prognostics.fleet.several.dependence import measure_dependence
from prognostics.models.model import Simulation
from prognostics.preprocessing.data_health.findings import HealthFinding
from prognostics.simulation.first_failure import first_failure


class JointForecaster:
    """Each indicator's forecaster, by name. Lives count from the asset's latest reading of any of them."""

    def __init__(self, forecasters: Mapping[str, Forecaster], correlation: FloatArray | None = None) -> None:
        """Without a `correlation` between the indicators, it is measured on their readings."""
        self.forecasters, self._correlation = forecasters, correlation

    def __str__(self) -> str:
        return " ".join(
            [
                *(str(each.spec) for each in self.forecasters.values()),
                "An asset fails at the first limit that it reaches.",
            ]
        )

    @cached_property
    def correlation(self) -> FloatArray:
        if self._correlation is not None:
            return self._correlation
        return measure_dependence([each.fleet.series for each in self.forecasters.values()])

    @cached_property
    def latest(self) -> dict[str, str]:
        """For each asset, the indicator that was read last."""
        assets = next(iter(self.forecasters.values())).records.by_asset
        return {
            asset: max(self.forecasters, key=lambda name: _last_time(self._record(name, asset))) for asset in assets
        }

    @cached_property
    def records(self) -> Records:
        """Those indicators' records, with the failures and the sensor faults of all."""

        def whole(asset: str, latest: str) -> Record:
            every = [self._record(name, asset) for name in self.forecasters]
            failures = tuple(sorted({time for record in every for time in record.failures}))
            fault = next((record.sensor_fault for record in every if record.sensor_fault), None)
            return replace(self._record(latest, asset), failures=failures, sensor_fault=fault)

        clock = next(iter(self.forecasters.values())).records.clock
        return Records(clock, {asset: whole(asset, latest) for asset, latest in self.latest.items()})

    @property
    def notes(self) -> Sequence[Note]:
        """One for each guess about the whole fleet."""
        return [note._replace(mode=name) for name, each in self.forecasters.items() for note in each.notes]

    def last_times(self) -> Any:
        by_indicator = {name: each.last_times() for name, each in self.forecasters.items()}
        return pd.Series([by_indicator[name][row] for row, name in enumerate(self.latest.values())]).array

    def health(self) -> list[HealthFinding]:
        """A finding that every column shares, such as a mistyped time, is given once. Any other names its column."""
        by_column: dict[str, dict[Hashable, HealthFinding]] = {}
        for forecaster in self.forecasters.values():
            own = by_column.setdefault(forecaster.spec.name, {})  # the two sides of a band share a column
            for finding in forecaster.health():
                own[finding.key, finding.what, finding.times.tobytes()] = finding
        findings: dict[Hashable, HealthFinding] = {}
        for column, own in by_column.items():
            for key, finding in own.items():
                if all(key in others for others in by_column.values()):
                    findings[key] = finding
                else:
                    findings[column, key] = replace(finding, what=f"{finding.what} in {column}")
        return list(findings.values())

    def simulations(self, asset: str, simulation: Simulation) -> dict[str, Simulation]:
        """One for each indicator, such that all look to the same moment."""
        records = {name: self._record(name, asset) for name in self.forecasters}
        last = _last_time(records[self.latest[asset]])
        lags = {name: last - _last_time(record) if len(record.times) else 0.0 for name, record in records.items()}
        horizon = max(self.forecasters[name].model.horizon(record, simulation) for name, record in records.items())
        return {name: simulation.model_copy(update={"horizon": horizon + lag or None}) for name, lag in lags.items()}

    def forecast(self, asset: str, simulation: Simulation) -> ForecastSummary:
        each = self.simulations(asset, simulation)
        return self.combine({name: self.forecasters[name].forecast(asset, own) for name, own in each.items()})

    def combine(self, forecasts: Mapping[str, ForecastSummary]) -> ForecastSummary:
        first = next(iter(forecasts.values()))
        last_time = max((each.last_time for each in forecasts.values() if np.isfinite(each.last_time)), default=np.nan)
        whole = ForecastSummary(
            Status.UNKNOWN, first.model, last_time, first.level, notes=_notes(forecasts), rate=first.rate
        )
        if failed := [name for name, each in forecasts.items() if each.status is Status.FAILED]:
            shares = dict.fromkeys(failed, 1 / len(failed))
            return replace(whole, status=Status.FAILED, rul=forecasts[failed[0]].rul, shares=shares)
        if not (ruls := {name: each.rul for name, each in forecasts.items() if each.rul}):
            return whole
        kept = [list(self.forecasters).index(name) for name in ruls]
        lags = [last_time - forecasts[name].last_time for name in ruls]
        rul, chances = first_failure(list(ruls.values()), lags, self.correlation[np.ix_(kept, kept)])
        shares = dict(zip(ruls, (chances / chances.sum()).tolist(), strict=True)) if chances.any() else {}
        wearing = any(each.status is Status.DEGRADING for each in forecasts.values())
        return replace(whole, status=Status.DEGRADING if wearing else Status.STABLE, rul=rul, shares=shares)

    def _record(self, name: str, asset: str) -> Record:
        return self.forecasters[name].records.by_asset[asset]


def _last_time(record: Record) -> float:
    if (fitted := record.replaced_at) is not None:
        return fitted
    return float(record.times[-1]) if len(record.times) else -np.inf


def _notes(forecasts: Mapping[str, ForecastSummary]) -> tuple[Note, ...]:
    """Each under its mode's name, unless all say it."""
    shared = shared_notes(each.notes for each in forecasts.values())
    own = [note._replace(mode=name) for name, each in forecasts.items() for note in each.notes if note not in shared]
    unknown = tuple(name for name, each in forecasts.items() if each.rul is None)
    if 0 < len(unknown) < len(forecasts):
        own.insert(0, Note.of(Code.MODES_UNKNOWN, modes=unknown))
    return by_severity([*shared, *own])
