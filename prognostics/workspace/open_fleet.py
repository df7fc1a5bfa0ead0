"""A stored fleet with its readings loaded and its model fitted, forecast by its saved settings."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from datetime import datetime
from functools import cached_property, partial
from typing import TypeVar

import pandas as pd

from prognostics.core.cache import Cache
from prognostics.core.data.forecast import Forecast, ForecastSummary
from prognostics.core.data.records import Record, Records
from prognostics.core.errors import InputError
from prognostics.core.hashing import fingerprint
from prognostics.core.progress import Progress, no_progress, step_of
from prognostics.core.wording import quoted
from prognostics.evaluation.backtest import Backtest
from prognostics.evaluation.outcomes import TrackRecord
from prognostics.fleet.age_replay import AgeReplay
from prognostics.fleet.backtesting import Replay
from prognostics.fleet.data import FleetData
from prognostics.fleet.fitting import FleetModel, fit_models
from prognostics.fleet.forecaster import Forecaster
from prognostics.fleet.resolve import resolve
from prognostics.fleet.settings_preview import SettingsPreview
from prognostics.fleet.several.joint import JointForecaster
from prognostics.fleet.spec import FleetSpec
from prognostics.models.forecasting import past_alert
from prognostics.models.model import ForecastSettings, Simulation
from prognostics.models.population.fleet_wear import FleetWear
from prognostics.models.registry import find_model
from prognostics.planning.asset_risk import AssetRisk, by_urgency, round_horizon, usual_horizon
from prognostics.planning.calendar import Calendar, make_calendar
from prognostics.planning.counts import Groupings, groupings, period_ends, usual_period
from prognostics.planning.plan import usual_plan_horizon
from prognostics.presentation.result_tables import asset_risks_table
from prognostics.presentation.units import Units
from prognostics.readings.tables.events import Event
from prognostics.workspace.db.store import Workspace
from prognostics.workspace.db.stored_fleet import StoredFleet
from prognostics.workspace.importing.imports import arrivals_of, last_import
from prognostics.workspace.jobs import Job, Jobs
from prognostics.workspace.loading import indicator_data, load_data, training_data
from prognostics.workspace.stored.cases import open_case_base
from prognostics.workspace.stored.logbook import events_of
from prognostics.workspace.workers import WORKERS

Result = TypeVar("Result")
Summaries = dict[str, ForecastSummary]  # by the key of all that each depends on

_CHECKS, _TRAILS, _PREPARATIONS = Jobs(at_once=2), Jobs(at_once=2), Jobs(at_once=8)
_OPEN, _LAST_OPEN = Cache(24), Cache(24)


@dataclass(frozen=True, eq=False)
class OpenFleet:
    """One state of a stored fleet. A change to the fleet opens another."""

    workspace: Workspace
    cache: Cache
    stored: StoredFleet
    data: FleetData
    fitted_on: FleetData  # the same, or an earlier state of the readings
    model: FleetModel
    arrivals: Sequence[tuple[datetime, list[str]]]
    # Its further indicators. `forecast`, `settings` and the backtest are those of the first.
    others: Sequence["OpenFleet"] = ()

    def __reduce__(self) -> tuple[type["OpenFleet"], tuple[object, ...]]:
        return OpenFleet, tuple(getattr(self, each.name) for each in fields(self))

    def in_worker(self, work: Callable[["OpenFleet", Progress], Result], progress: Progress) -> Result:
        """Under a server, in another process. `work` must pickle."""
        return WORKERS.run(partial(work, self), progress)

    @property
    def spec(self) -> FleetSpec:
        return self.model.spec

    @cached_property
    def forecaster(self) -> Forecaster:
        return Forecaster(self.model, self.data)

    @cached_property
    def replay(self) -> Replay:
        return (AgeReplay if self.stored.by_age else Replay)(self.fitted_on, self.spec, self.cache)

    @property
    def has_failures(self) -> bool:
        return self.replay.has_failures

    @property
    def used(self) -> str:
        """What is forecast, and to what limit, in a sentence."""
        if self.stored.by_age:
            return str(self.model.fits[self.settings().model].learned.in_words)
        return str(self.joint or self.spec)

    @property
    def records(self) -> Records:
        return self.forecaster.fleet.records

    @property
    def indicators(self) -> dict[str, "OpenFleet"]:
        return {each.stored.indicator_name: each for each in (self, *self.others)}

    @cached_property
    def joint(self) -> JointForecaster | None:
        return (
            JointForecaster({name: each.forecaster for name, each in self.indicators.items()}) if self.others else None
        )

    @property
    def assets(self) -> Records:
        """Each by the indicator that was read last."""
        return self.joint.records if self.joint else self.records

    @cached_property
    def units(self) -> Units:
        return self.stored.units(self.records.clock).read_every(map(_usual_gap, self.assets.by_asset.values()))

    @cached_property
    def calendar(self) -> Calendar:
        return make_calendar(self.assets, self.stored.details.today, self.stored.details.usage_per_day, self.arrivals)

    @cached_property
    def usual_horizon(self) -> float:
        if self.stored.by_age:
            typical = self.replay.typical_life if self.has_failures else self.data.parts.lives.longest
            return round_horizon(typical, self.records.clock)
        return usual_horizon(self.records, self.replay.training.every_run)

    @cached_property
    def reach(self) -> float:
        """How far every forecast looks, at the least: far enough for the Fleet and Plan pages as they open."""
        calendar, within = self.calendar, self.usual_horizon
        last_period = float(period_ends(calendar, usual_period(calendar, within), within)[-1])
        return max(within, max(last_period, usual_plan_horizon(calendar, within)) * calendar.fastest_pace)

    @cached_property
    def groupings(self) -> Groupings:
        return groupings(self.records.by_asset.values())

    def settings(self, asset: str | None = None) -> ForecastSettings:
        return self.spec.settings.of(asset)

    def fleet_wear(self, asset: str | None = None) -> FleetWear | None:
        """None unless the model, the asset's or the fleet's, goes by it."""
        model = self.settings(asset).model
        return self.model.fits[model].population if find_model(model).uses_covariates else None

    def record(self, asset: str) -> Record:
        if asset not in self.records.by_asset:
            raise InputError(f"{self.stored.name} has no asset {quoted(asset)}. Pick one on the Fleet page.")
        return self.records.by_asset[asset]

    def events(self, asset: str) -> list[Event]:
        return [event for event in load_data(self.workspace, self.stored).log if event.asset == asset]

    def forecast(self, asset: str, within: float | None = None) -> Forecast:
        """Looking at least `within` past the asset's last reading."""
        return self.forecasts(asset, within)[self.stored.indicator_name]

    def forecasts(self, asset: str, within: float | None = None) -> dict[str, Forecast]:
        """By indicator."""
        Simulation.parse({"within": within})
        simulation = Simulation(within=max(within or 0.0, self.calendar.lag(self.record(asset).asset) + self.reach))
        return {
            name: self.indicators[name]._forecast(asset, own) for name, own in self._each(asset, simulation).items()
        }

    def asset_risk(self, asset: str, within: float | None = None) -> AssetRisk:
        within = self.usual_horizon if within is None else within
        return self._asset_risk(asset, self.forecasts(asset, self.calendar.lag(asset) + within), within)

    def asset_risks(self, within: float, progress: Progress = no_progress) -> list[AssetRisk]:
        """Every asset's, most urgent first. `within` counts from the fleet's today."""
        Simulation.parse({"within": within})
        reach = max(within, self.reach)
        ahead = {
            asset: Simulation(within=reach + self.calendar.lag(asset), with_curves=False)
            for asset in self.records.by_asset
        }
        each, found = {asset: self._each(asset, simulation) for asset, simulation in ahead.items()}, {}
        for step, (name, own) in enumerate(self.indicators.items()):
            simulations = {asset: each[asset][name] for asset in ahead}
            found[name] = own._summaries(simulations, step_of(progress, step, len(self.indicators)))
        return by_urgency(
            self._asset_risk(asset, {name: found[name][asset] for name in found}, within) for asset in ahead
        )

    def table(self, within: float, asset_risks: list[AssetRisk] | None = None) -> pd.DataFrame:
        """Of the whole fleet, or of those assets."""
        shown = self.asset_risks(within) if asset_risks is None else asset_risks
        return asset_risks_table(shown, self.calendar, self.settings().interval_level, within)

    def fitting(self, model: str) -> Job[Forecaster]:
        """Any model, also one that the saved settings do not name."""

        def work(progress: Progress) -> Forecaster:
            if model in self.model.fits:
                return self.forecaster
            fit = partial(fit_models, self.fitted_on, self.spec, self.cache, models=[model])
            return Forecaster(WORKERS.run(fit, progress), self.data)

        return self.preparing(("fit", model), work)

    def preview(self, asset: str, settings: ForecastSettings) -> SettingsPreview:
        saved = None if settings == self.settings(asset) else self.forecast(asset)
        forecaster = self.forecaster if settings.model in self.model.fits else self.fitting(settings.model).outcome()
        return SettingsPreview(forecaster, self.record(asset), settings, saved, asset in self.stored.chosen_by_asset)

    def trail(self, asset: str) -> Job[list[ForecastSummary]]:
        """In the background, as the models must first be fitted without this asset."""
        key = "trail", self.model.version, self._key(self.record(asset).asset, Simulation())

        replayed = partial(self.in_worker, partial(_trail, asset=asset))
        return _TRAILS.get((self.cache, key), lambda progress: self.cache.get(key, lambda: replayed(progress)))

    def track_record(self, settings: ForecastSettings) -> Job[TrackRecord] | None:
        """The check of one model, begun if it has not been. None if there is nothing to replay."""
        check = partial(_track_record, self.replay)
        return self.checking("record", settings, check) if self.replay.can_check else None

    def backtest(self, leads: list[float], *, again: bool = False) -> Job[Backtest]:
        work = partial(self.replay.backtest, self.settings(), self.forecaster.fleet.models(), leads)
        return _CHECKS.get((self._replay_version, self.settings(), *leads), partial(WORKERS.run, work), again=again)

    def preparing(self, what: Hashable, work: Callable[[Progress], Result]) -> Job[Result]:
        """Work for a page, done once for this state of the fleet."""
        return _PREPARATIONS.get((_state(self.cache, self.stored), self.model.version, what), work)

    def checking(
        self, what: str, settings: ForecastSettings, work: Callable[[ForecastSettings, Progress], Result]
    ) -> Job[Result]:
        """A replay of the past, done once for this fleet model."""
        # An onset belongs to one asset's record, and would be wrong for the others.
        shared = settings.model_copy(update={"onset": None}) if "onset" in type(settings).model_fields else settings
        shared = shared.model_copy(update={"threshold": self.settings().threshold})  # each replays its own
        key = what, self._replay_version, shared
        check = partial(WORKERS.run, partial(work, shared))
        return _CHECKS.get(key, lambda progress: self.cache.get(key, lambda: check(progress)))

    @cached_property
    def _replay_version(self) -> str:
        return fingerprint(self.model.version, self.replay.fleet.peers.version)

    def _each(self, asset: str, simulation: Simulation) -> dict[str, Simulation]:
        return self.joint.simulations(asset, simulation) if self.joint else {self.stored.indicator_name: simulation}

    def _forecast(self, asset: str, simulation: Simulation) -> Forecast:
        key = "forecast", self.model.version, self._key(asset, simulation)
        return self.cache.get(key, lambda: self.forecaster.forecast(asset, simulation))

    def _is_alerted(self, asset: str, forecast: ForecastSummary) -> bool:
        return past_alert(forecast, self.settings(asset), self.record(asset).direction or self.spec.direction)

    def _asset_risk(self, asset: str, forecasts: Mapping[str, ForecastSummary], within: float) -> AssetRisk:
        calendar, record = self.calendar, self.assets.by_asset[asset]
        forecast = self.joint.combine(forecasts) if self.joint else next(iter(forecasts.values()))
        alerted = any(own._is_alerted(asset, forecasts[name]) for name, own in self.indicators.items())
        age = self.forecaster.fleet.age(asset) if record.replaced_at is None else 0.0
        timing = calendar.lag(asset), calendar.pace(asset), age
        return AssetRisk(record, forecast, within, *timing, asset in calendar.stale, alerted, _usual_gap(record))

    def _summaries(self, simulations: Mapping[str, Simulation], progress: Progress) -> dict[str, ForecastSummary]:
        """By asset. Those of one fleet model are one entry in the cache, which is far quicker than one each."""
        keys = {asset: self._key(asset, simulation) for asset, simulation in simulations.items()}

        def completed(earlier: Summaries | None) -> Summaries:
            known = dict(earlier or {})
            missing = [asset for asset, key in keys.items() if key not in known]
            for done, asset in enumerate(missing):
                progress(done / len(missing), f"Forecasting asset {done + 1:,} of {len(missing):,}")
                known[keys[asset]] = self.forecaster.forecast(asset, simulations[asset]).summary()
            wanted = {key: known.pop(key) for key in keys.values()}
            # Twice as many older ones stay, for another horizon or an undo.
            return dict(list(known.items())[-2 * len(wanted) :]) | wanted

        known: Summaries = self.cache.get(entry := ("summaries", self.model.version), dict)
        if not known.keys() >= set(keys.values()):
            known = self.cache.update(entry, completed)
        return {asset: known[key] for asset, key in keys.items()}

    def _key(self, asset: str, simulation: Simulation) -> str:
        """Of all that a forecast depends on, beside the fleet model."""
        record = self.records.by_asset[asset]
        if asset not in self._fingerprints:
            settings, fleet = self.settings(asset), self.forecaster.fleet
            peers = fleet.peers.version if find_model(settings.model).reads_other_assets else None
            parts = record.contents, settings.model_dump_json(), fleet.thresholds.get(asset), peers
            self._fingerprints[asset] = fingerprint(*parts)
        # By the horizon and not by `within`, which mostly leaves it as it is.
        return f"{self._fingerprints[asset]} {self.model.horizon(record, simulation)!r}"

    @cached_property
    def _fingerprints(self) -> dict[str, str]:
        return {}


def open_fleet(workspace: Workspace, cache: Cache, stored: StoredFleet, progress: Progress = no_progress) -> OpenFleet:
    def opened() -> OpenFleet:
        if WORKERS.started:  # a worker leaves the fits in the cache on disk, where they are found below
            state = "fitted", str(workspace.folder), *_state(cache, stored)[1:]
            cache.get(state, lambda: WORKERS.run(partial(_is_open, workspace, cache, stored), progress))
        data, (fitted_on, spec) = indicator_data(workspace, stored), training_data(workspace, stored, cache, progress)
        with workspace.reading() as connection:
            arrivals = arrivals_of(connection, stored.id)
        model = fit_models(fitted_on, spec, cache, progress)
        now = replace(stored, fitted_file=stored.file) if fitted_on is data else stored
        others = [open_fleet(workspace, cache, now.as_indicator(name), progress) for name in now.others]
        fleet = OpenFleet(workspace, cache, now, data, fitted_on, model, arrivals, others)
        if not stored.indicator:
            open_case_base(workspace, now, fleet.forecaster, progress)
        return _LAST_OPEN.update((cache, workspace.folder, stored.id, stored.indicator), lambda _: fleet)

    fleet = _OPEN.get(_state(cache, stored), opened)
    # If it was just refitted, it will be asked for as such.
    return _OPEN.get(_state(cache, fleet.stored), lambda: fleet)


def open_meanwhile(workspace: Workspace, cache: Cache, stored: StoredFleet) -> OpenFleet | None:
    """Today's readings and log under the last fleet model, while a new one is being fitted. None if there is none."""
    last: OpenFleet | None = _LAST_OPEN.get((cache, workspace.folder, stored.id, stored.indicator), lambda: None)
    if last is None or last.stored.revision != stored.revision:
        return None
    if _state(cache, last.stored) == _state(cache, stored):
        return last
    with workspace.reading() as connection:
        arrivals = arrivals_of(connection, stored.id)

    def newest(fleet: OpenFleet, own: StoredFleet) -> OpenFleet:
        return replace(fleet, stored=own, data=indicator_data(workspace, own), arrivals=arrivals)

    others = [newest(each, stored.as_indicator(each.stored.indicator)) for each in last.others]
    return replace(newest(last, stored), others=others)


def open_earlier(workspace: Workspace, cache: Cache, stored: StoredFleet, progress: Progress) -> OpenFleet | None:
    """As it stood before its last import of readings, with today's settings. None if there was no such import."""
    with workspace.reading() as connection:
        if (last := last_import(connection, stored.id)) is None or not stored.previous_file or stored.others:
            return None
        events = events_of(connection, stored.id, last.id)
        arrivals = [each for each in arrivals_of(connection, stored.id) if each[0] < last.imported_at]
    data = replace(load_data(workspace, stored, stored.previous_file), events=events)
    spec = resolve(data, stored.request, cache, progress)
    then = replace(stored, file=stored.previous_file, fitted_file=stored.previous_file)
    return OpenFleet(workspace, cache, then, data, data, fit_models(data, spec, cache, progress), arrivals)


def opening(workspace: Workspace, cache: Cache, stored: StoredFleet) -> Job[bool]:
    """The fleet being loaded and fitted, in the background."""
    return _PREPARATIONS.get(_state(cache, stored), partial(_is_open, workspace, cache, stored))


def forecasting(fleet: OpenFleet, within: float) -> Job[list[AssetRisk]]:
    """Every asset being forecast, in the background."""
    return fleet.preparing(within, partial(fleet.in_worker, partial(_asset_risks, within=within)))


def _usual_gap(record: Record) -> float:
    return record.span / max(len(record.times) - 1, 1)


def _is_open(workspace: Workspace, cache: Cache, stored: StoredFleet, progress: Progress) -> bool:
    return bool(open_fleet(workspace, cache, stored, progress))


def _asset_risks(fleet: OpenFleet, progress: Progress, within: float) -> list[AssetRisk]:
    return fleet.asset_risks(within, progress)


def _trail(fleet: OpenFleet, _progress: Progress, asset: str) -> list[ForecastSummary]:
    """Of the newest readings, since the fleet model's own runs may stop short of them."""
    return Replay(fleet.data, fleet.spec, fleet.cache).trail(asset, fleet.settings(asset))


def _track_record(replay: Replay, settings: ForecastSettings, progress: Progress) -> TrackRecord:
    backtest = replay.backtest(settings, [settings.model], [], progress)
    return backtest.record(settings.model, settings.interval_level)


def _state(cache: Cache, stored: StoredFleet) -> tuple[Hashable, ...]:
    return cache, stored.file, stored.fitted_file, stored.edition, stored.revision, stored.name, stored.details
