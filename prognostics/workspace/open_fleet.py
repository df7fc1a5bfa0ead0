"""A stored fleet with its readings loaded, forecast by its saved settings."""

from dataclasses import dataclass
from functools import lru_cache, partial

import pandas as pd

from prognostics.errors import InputError
from prognostics.evaluation.backtest import Backtest
from prognostics.evaluation.choice import CHOICES
from prognostics.evaluation.outcomes import TrackRecord
from prognostics.fleet.checking import Report, run_backtest
from prognostics.fleet.forecaster import Forecaster
from prognostics.fleet.table import result_table
from prognostics.fleet.trial import Trial
from prognostics.fleet.urgency import by_urgency, urgency_of
from prognostics.fleet.zone import ending_in_failure
from prognostics.models.forecast import Forecast, interval_quantiles
from prognostics.models.model import ForecastSettings, Simulation
from prognostics.readings.records import Record, Records, split_records
from prognostics.wording import quoted
from prognostics.workspace.cache import Cache, cached
from prognostics.workspace.files import Files
from prognostics.workspace.jobs import Job, Jobs
from prognostics.workspace.store import Workspace
from prognostics.workspace.stored_fleet import FleetDetails, StoredFleet

_JOBS = Jobs()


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

    def trail(self, asset: str) -> list[Forecast]:
        replay, settings = self.forecaster.replay(), self.stored.settings(asset)
        return cached(self.cache, [self._inputs(), asset, "trail"], lambda: replay.trail(self.record(asset), settings))

    def track_record(self, settings: ForecastSettings) -> Job[TrackRecord] | None:
        """The check of one model, begun if it has not been. None if there is no failure to check against."""
        if not self.forecaster.knowledge.failures:
            return None
        # An onset belongs to one asset's record, and would be wrong for the others.
        shared = settings.model_copy(update={"onset": None}) if "onset" in type(settings).model_fields else settings

        def check(report: Report) -> TrackRecord:
            backtest = run_backtest(self.forecaster, shared, [shared.model], [], report)
            return backtest.by_age[shared.model].record(shared.interval_level)

        return _JOBS.get((self.forecaster.knowledge.version, shared), check)

    def backtest(self, leads: list[float], *, again: bool = False) -> Job[Backtest]:
        settings = self.stored.settings()
        work = partial(run_backtest, self.forecaster, settings, list(CHOICES), leads)
        return _JOBS.get((self.forecaster.knowledge.version, settings, *leads), work, again=again)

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
        return [
            fleet.content_hash,
            fleet.details.direction,
            fleet.details.ends_at_failure,
            fleet.chosen,
            fleet.chosen_by_asset,
        ]


def open_fleet(workspace: Workspace, cache: Cache, stored: StoredFleet) -> OpenFleet:
    own_limits = tuple((asset, stored.settings(asset).threshold) for asset in sorted(stored.chosen_by_asset))
    limit = stored.settings().threshold
    forecaster = _forecaster(workspace.files, cache, stored.file, stored.details, limit, own_limits)
    return OpenFleet(stored, _readings(workspace.files, stored.file), forecaster, cache)


# A readings file never changes, so what is made from it can stay in memory while sliders move.
@lru_cache(maxsize=8)
def _readings(files: Files, file: str) -> pd.DataFrame:
    return files.read_readings(file)


@lru_cache(maxsize=8)
def _forecaster(
    files: Files,
    cache: Cache,
    file: str,
    details: FleetDetails,
    limit: float,
    own_limits: tuple[tuple[str, float], ...],
) -> Forecaster:
    records = split_records(_readings(files, file))
    records = ending_in_failure(records) if details.ends_at_failure else records
    limits = dict.fromkeys(records.by_asset, limit) | dict(own_limits)
    return Forecaster(records, details.direction, limits, memory=partial(cached, cache))
