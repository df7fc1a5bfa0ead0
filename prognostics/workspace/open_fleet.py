"""A stored fleet with its readings loaded, forecast by its saved settings."""

from dataclasses import dataclass
from functools import lru_cache

import pandas as pd

from prognostics.errors import InputError
from prognostics.fleet.forecaster import Forecaster
from prognostics.fleet.table import result_table
from prognostics.fleet.trial import Trial
from prognostics.fleet.urgency import by_urgency, urgency_of
from prognostics.models.forecast import Forecast, interval_quantiles
from prognostics.models.model import ForecastSettings, Simulation
from prognostics.models.orientation import Direction
from prognostics.readings.records import Record, Records, split_records
from prognostics.wording import quoted
from prognostics.workspace.cache import Cache, cached
from prognostics.workspace.files import Files
from prognostics.workspace.store import Workspace
from prognostics.workspace.stored_fleet import StoredFleet


@dataclass(frozen=True)
class OpenFleet:
    stored: StoredFleet
    readings: pd.DataFrame
    forecaster: Forecaster
    cache: Cache

    @property
    def records(self) -> Records:
        return self.forecaster.records

    def record(self, asset: str) -> Record:
        if asset not in self.records.by_asset:
            raise InputError(f"{self.stored.name} has no asset {quoted(asset)}. Pick one on the Fleet page.")
        return self.records.by_asset[asset]

    def forecast(self, asset: str, within: float | None = None) -> Forecast:
        simulation = Simulation.parse({"within": within})
        inputs = [self._inputs(), asset, self.forecaster.horizon(self.record(asset).asset, simulation)]
        return cached(self.cache, inputs, lambda: self._computed(asset, simulation))

    def forecasts(self, within: float) -> dict[str, Forecast]:
        """Every asset's, without its curves, most urgent first."""
        simulation, assets = Simulation.parse({"within": within}), self.records.by_asset
        # By the horizons and not by `within`, which mostly changes none of them.
        inputs = [self._inputs(), [self.forecaster.horizon(asset, simulation) for asset in assets]]
        briefs = cached(self.cache, inputs, lambda: {a: self._computed(a, simulation).brief() for a in assets})
        return by_urgency(briefs, within)

    def trial(self, asset: str, settings: ForecastSettings) -> Trial:
        saved = None if settings == self.stored.settings(asset) else self.forecast(asset)
        return Trial(self.forecaster, self.record(asset), settings, saved, asset in self.stored.chosen_by_asset)

    def table(self, within: float) -> pd.DataFrame:
        """What `forecast_fleet` would return, most urgent first, with the urgency."""
        forecasts = self.forecasts(within)
        results = [(self.record(asset), forecast) for asset, forecast in forecasts.items()]
        table = result_table(self.readings, results, interval_quantiles(self.stored.settings().interval_level), within)
        table.insert(1, "urgency", [urgency_of(forecast, within).value for forecast in forecasts.values()])
        return table

    def _computed(self, asset: str, simulation: Simulation) -> Forecast:
        return self.forecaster.forecast(asset, self.stored.settings(asset), simulation)

    def _inputs(self) -> object:
        fleet = self.stored
        return [fleet.content_hash, fleet.details.direction, fleet.chosen, fleet.chosen_by_asset]


def open_fleet(workspace: Workspace, cache: Cache, stored: StoredFleet) -> OpenFleet:
    own_limits = tuple((asset, stored.settings(asset).threshold) for asset in sorted(stored.chosen_by_asset))
    limit = stored.settings().threshold
    forecaster = _forecaster(workspace.files, stored.file, stored.details.direction, limit, own_limits)
    return OpenFleet(stored, _readings(workspace.files, stored.file), forecaster, cache)


# A readings file never changes, so what is made from it can stay in memory while sliders move.
@lru_cache(maxsize=8)
def _readings(files: Files, file: str) -> pd.DataFrame:
    return files.read_readings(file)


@lru_cache(maxsize=8)
def _forecaster(
    files: Files, file: str, direction: Direction, limit: float, own_limits: tuple[tuple[str, float], ...]
) -> Forecaster:
    records = split_records(_readings(files, file))
    return Forecaster(records, direction, dict.fromkeys(records.by_asset, limit) | dict(own_limits))
