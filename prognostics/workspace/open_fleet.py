"""A stored fleet with its readings loaded, forecast by its saved settings."""

import json
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TypeVar

import pandas as pd

from prognostics.errors import InputError
from prognostics.evaluation.backtest import Backtest
from prognostics.evaluation.outcomes import TrackRecord
from prognostics.fleet.calendar import Calendar, make_calendar
from prognostics.fleet.checking import run_backtest
from prognostics.fleet.forecaster import Forecaster
from prognostics.fleet.groups import Groupings, groupings
from prognostics.fleet.standing import Standing, by_urgency, usual_horizon
from prognostics.fleet.table import standings_table
from prognostics.fleet.trial import Trial
from prognostics.indicators.recipe import Report, unreported
from prognostics.models.alert import past_alert
from prognostics.models.forecast import Forecast
from prognostics.models.model import ForecastSettings, Simulation
from prognostics.readings.events import Event
from prognostics.readings.records import Record, Records
from prognostics.wording import quoted
from prognostics.workspace.briefs import briefs_under, fingerprint
from prognostics.workspace.cache import Cache, Recent, cached
from prognostics.workspace.cases import open_case_base
from prognostics.workspace.jobs import Job, Jobs
from prognostics.workspace.loading import Loaded, forecaster_for, load, needs_newest_fit
from prognostics.workspace.store import Workspace
from prognostics.workspace.stored_fleet import StoredFleet

Result = TypeVar("Result")

_CHECKS, _TRAILS, _PREPARATIONS = Jobs(at_once=2), Jobs(at_once=2), Jobs(at_once=8)
_LOADED: Recent[Loaded] = Recent(8)
_OPEN: Recent["OpenFleet"] = Recent(8)


@dataclass(frozen=True)
class OpenFleet:
    stored: StoredFleet
    loaded: Loaded
    cache: Cache

    @property
    def forecaster(self) -> Forecaster:
        return self.loaded.forecaster

    @property
    def records(self) -> Records:
        return self.forecaster.records

    @cached_property
    def calendar(self) -> Calendar:
        details = self.stored.details
        return make_calendar(self.records, details.today, details.usage_per_day, self.loaded.contents.arrivals)

    @cached_property
    def usual_horizon(self) -> float:
        return usual_horizon(self.records)

    @cached_property
    def groupings(self) -> Groupings:
        return groupings(self.records.by_asset.values())

    def record(self, asset: str) -> Record:
        if asset not in self.records.by_asset:
            raise InputError(f"{self.stored.name} has no asset {quoted(asset)}. Pick one on the Fleet page.")
        return self.records.by_asset[asset]

    def events(self, asset: str) -> list[Event]:
        return [event for event in self.loaded.contents.events if event.asset == asset]

    def forecast(self, asset: str, within: float | None = None) -> Forecast:
        """Looking at least `within` past the asset's last reading."""
        simulation = Simulation.parse({"within": within})
        inputs = [self.loaded.fit, self._key(self.record(asset).asset, simulation)]
        return cached(self.cache, inputs, lambda: self._computed(asset, simulation))

    def standing(self, asset: str, within: float | None = None) -> Standing:
        within = self.usual_horizon if within is None else within
        return self._standing(asset, self.forecast(asset, self.calendar.lag(asset) + within), within)

    def standings(self, within: float, report: Report = unreported) -> list[Standing]:
        """Every asset's, without its curves, most urgent first. `within` counts from the fleet's today."""
        Simulation.parse({"within": within})
        ahead = {asset: Simulation(within=within + self.calendar.lag(asset)) for asset in self.records.by_asset}
        keys = {asset: self._key(asset, simulation) for asset, simulation in ahead.items()}
        briefs = briefs_under(self.cache, self.loaded.fit).get(keys, lambda a: self._computed(a, ahead[a]), report)
        return by_urgency(self._standing(asset, forecast, within) for asset, forecast in briefs.items())

    def table(self, within: float, standings: list[Standing] | None = None) -> pd.DataFrame:
        """Of the whole fleet, or of those standings."""
        shown = self.standings(within) if standings is None else standings
        return standings_table(shown, self.calendar, self.stored.settings().interval_level, within)

    def trial(self, asset: str, settings: ForecastSettings) -> Trial:
        saved = None if settings == self.stored.settings(asset) else self.forecast(asset)
        return Trial(self.forecaster, self.record(asset), settings, saved, asset in self.stored.chosen_by_asset)

    def trail(self, asset: str) -> list[Forecast]:
        record, inputs = self.record(asset), [self.loaded.fit, self._key(asset, Simulation()), "trail"]
        replay = self.loaded.newest.replay()  # the fleet model's own runs may stop short of the newest readings
        return cached(self.cache, inputs, lambda: replay.trail(record, self.stored.settings(asset)))

    def trailing(self, asset: str) -> Job[list[Forecast]]:
        """In the background, as the learners may first have to train without this asset."""
        return _TRAILS.get((_state(self.cache, self.stored), asset), lambda _report: self.trail(asset))

    def training(self, settings: ForecastSettings) -> Job[bool]:
        """For a model other than the fleet's, which was trained as the fleet opened."""

        def work(report: Report) -> bool:
            self.forecaster.train(settings, report)
            return True

        return self.preparing(("training", settings.model), work)

    def track_record(self, settings: ForecastSettings) -> Job[TrackRecord] | None:
        """The check of one model, begun if it has not been. None if there is no failure to check against."""
        if not self.forecaster.knowledge.failures:
            return None

        def check(shared: ForecastSettings, report: Report) -> TrackRecord:
            backtest = run_backtest(self.loaded.teacher, shared, [shared.model], [], report)
            return backtest.by_age[shared.model].record(shared.interval_level)

        return self.checking("record", settings, check)

    def backtest(self, leads: list[float], *, again: bool = False) -> Job[Backtest]:
        settings, teacher = self.stored.settings(), self.loaded.teacher
        work = partial(run_backtest, teacher, settings, teacher.models(), leads)
        return _CHECKS.get((self.loaded.fit, settings, *leads), work, again=again)

    @property
    def can_compare(self) -> bool:
        return bool(self._earlier_file)

    @property
    def _earlier_file(self) -> str:
        if (last := self.loaded.contents.last_import) is None:
            return ""
        return self.stored.previous_file if last.outcome.added or last.outcome.changed else self.stored.file

    def before_last_import(self) -> "OpenFleet | None":
        """With today's settings and fleet model, so that only the assets that it changed are forecast again."""
        contents, stored, file = self.loaded.contents, self.stored, self._earlier_file
        if (last := contents.last_import) is None or not file:
            return None
        earlier = contents.before(last)
        newest = forecaster_for(file, stored, earlier, self.loaded.teacher)
        fit = f"{self.loaded.fit} before {file}" if needs_newest_fit(stored) else self.loaded.fit
        return OpenFleet(stored, replace(self.loaded, contents=earlier, newest=newest, fit=fit), self.cache)

    def preparing(self, what: Hashable, work: Callable[[Report], Result]) -> Job[Result]:
        """Work for a page, done once for this state of the fleet."""
        return _PREPARATIONS.get((_state(self.cache, self.stored), what), work)

    def checking(
        self, what: str, settings: ForecastSettings, work: Callable[[ForecastSettings, Report], Result]
    ) -> Job[Result]:
        """A replay of the past, done once for this fleet model."""
        # An onset belongs to one asset's record, and would be wrong for the others.
        shared = settings.model_copy(update={"onset": None}) if "onset" in type(settings).model_fields else settings
        shared = shared.model_copy(update={"threshold": self.stored.settings().threshold})  # each replays its own
        inputs = [self.loaded.fit, what, shared.model_dump_json()]
        return _CHECKS.get(tuple(inputs), lambda report: cached(self.cache, inputs, lambda: work(shared, report)))

    def _standing(self, asset: str, forecast: Forecast, within: float) -> Standing:
        calendar, alerted = self.calendar, past_alert(forecast, self._settings(asset), self.forecaster.direction)
        timing = calendar.lag(asset), calendar.pace(asset), self.forecaster.age(asset)
        return Standing(self.records.by_asset[asset], forecast, within, *timing, asset in calendar.stale, alerted)

    def _settings(self, asset: str) -> ForecastSettings:
        own = asset in self.stored.chosen_by_asset or asset in self.stored.limits
        return self.stored.settings(asset) if own else self._shared_settings

    def _computed(self, asset: str, simulation: Simulation) -> Forecast:
        return self.forecaster.forecast(asset, self._settings(asset), simulation)

    def _key(self, asset: str, simulation: Simulation) -> str:
        if asset not in self._inputs:
            self._inputs[asset] = fingerprint(self.records.by_asset[asset]) + self._settings(asset).model_dump_json()
        # By the horizon and not by `within`, which mostly leaves it as it is.
        return f"{self._inputs[asset]} {self.forecaster.horizon(asset, simulation)!r}"

    @cached_property
    def _inputs(self) -> dict[str, str]:
        return {}

    @cached_property
    def _shared_settings(self) -> ForecastSettings:
        return self.stored.settings()


def open_fleet(workspace: Workspace, cache: Cache, stored: StoredFleet, report: Report = unreported) -> OpenFleet:
    def opened() -> OpenFleet:
        loaded = _LOADED.get(_what_loading_uses(cache, stored), partial(load, workspace, cache, stored, report))
        if loaded.fitted_file != stored.fitted_file:  # it was just refitted, and will be asked for as such
            _LOADED.get(_what_loading_uses(cache, replace(stored, fitted_file=loaded.fitted_file)), lambda: loaded)
        known = replace(stored, zone=loaded.zone, limits=loaded.limits, fitted_file=loaded.fitted_file)
        open_case_base(workspace, known, loaded.newest.knowledge.company, report)
        return OpenFleet(known, loaded, cache)

    return _OPEN.get(_state(cache, stored), opened)


def opening(workspace: Workspace, cache: Cache, stored: StoredFleet) -> Job[bool]:
    """The fleet being loaded and its learners trained, in the background."""

    def work(report: Report) -> bool:
        fleet = open_fleet(workspace, cache, stored, report)
        fleet.forecaster.train(fleet.stored.settings(), report)
        return True

    return _PREPARATIONS.get(_state(cache, stored), work)


def forecasting(fleet: OpenFleet, within: float) -> Job[list[Standing]]:
    """Every asset being forecast, in the background."""
    return fleet.preparing(within, partial(fleet.standings, within))


def _what_loading_uses(cache: Cache, stored: StoredFleet) -> Hashable:
    limits = [(asset, own.get("threshold")) for asset, own in stored.chosen_by_asset.items() if "threshold" in own]
    chosen = json.dumps([stored.recipe, stored.chosen.get("threshold"), limits, needs_newest_fit(stored)])
    return cache, stored.file, stored.fitted_file, stored.edition, stored.details.direction, chosen


def _state(cache: Cache, stored: StoredFleet) -> Hashable:
    return cache, stored.file, stored.fitted_file, stored.edition, stored.revision, stored.name, stored.details
