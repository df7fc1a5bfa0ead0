"""A stored fleet with its readings loaded and its model fitted, forecast by its saved settings."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from datetime import datetime
from functools import cached_property, partial
from operator import methodcaller
from typing import TypeVar

import numpy as np
import pandas as pd

from prognostics.core.cache import Cache
from prognostics.core.data.forecast import Forecast, ForecastSummary, Status
from prognostics.core.data.records import Record, Records
from prognostics.core.data.watch import Watch
from prognostics.core.errors import InputError
from prognostics.core.hashing import fingerprint
from prognostics.core.progress import Progress, no_progress
from prognostics.core.wording import quoted
from prognostics.evaluation.backtest import Backtest
from prognostics.evaluation.outcomes import TrackRecord
from prognostics.fleet.batches import forecast_assets
from prognostics.fleet.data import FleetData
from prognostics.fleet.fitting import FleetModel
from prognostics.fleet.forecaster import Forecaster
from prognostics.fleet.machines import Machine, machines_among
from prognostics.fleet.modes.mode import Question
from prognostics.fleet.modes.wear import WearMode
from prognostics.fleet.replay.base import Replay
from prognostics.fleet.replay.combined import replay_of
from prognostics.fleet.spec import FleetSpec
from prognostics.models.model import Simulation
from prognostics.planning.asset_risk import AssetRisk, by_urgency, round_horizon
from prognostics.planning.calendar import Calendar, make_calendar
from prognostics.planning.counts import period_ends, usual_period
from prognostics.planning.plan import usual_plan_horizon
from prognostics.planning.small_trend import small_trend
from prognostics.presentation.result_tables import asset_risks_table
from prognostics.presentation.units import Units
from prognostics.watching.fleet_watch import FleetWatch
from prognostics.workspace.background.jobs import Job, Jobs
from prognostics.workspace.background.workers import WORKERS
from prognostics.workspace.db.store import Workspace
from prognostics.workspace.db.stored_fleet import StoredFleet

Result = TypeVar("Result")
Replayed = TypeVar("Replayed", bound=Replay)
Summaries = dict[str, ForecastSummary]  # by the key of all that each depends on

ALL_LIMITS = "(all)"  # in place of a mode's name

_CHECKS, _PREPARATIONS = Jobs(at_once=2), Jobs(at_once=8)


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
    watching: FleetWatch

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

    @property
    def records(self) -> Records:
        return self.forecaster.records

    @property
    def level(self) -> float:
        """Of its intervals, in percent."""
        return self.spec.leading.settings.of().interval_level

    @cached_property
    def units(self) -> Units:
        units = self.stored.units(self.records.clock, self.watched_signal)
        return units.read_every(each.usual_gap for each in self.records.by_asset.values())

    @property
    def watched_signal(self) -> str:
        """The one that stands in for an indicator which has no limit yet. Otherwise empty."""
        return self.spec.leading.label if self.spec.lacks_limit and self.stored.leading.recipe else ""

    @cached_property
    def calendar(self) -> Calendar:
        return make_calendar(self.records, self.stored.details.today, self.stored.details.usage_per_day, self.arrivals)

    @cached_property
    def usual_horizon(self) -> float:
        return self.stored.horizon or self.suggested_horizon

    @cached_property
    def suggested_horizon(self) -> float:
        # Ages that a fleet began with tell more than its first few readings.
        mode = next((mode for mode in self.spec.modes.values() if mode.stands_in), self.spec.leading)
        return round_horizon(mode.typical_span(self.data, self.fitted_on), self.records.clock)

    @cached_property
    def reach(self) -> float:
        """How far every forecast looks, at the least: far enough for the Fleet and Plan pages as they open."""
        calendar, within = self.calendar, self.usual_horizon
        last_period = float(period_ends(calendar, usual_period(calendar, within), within)[-1])
        return max(within, max(last_period, usual_plan_horizon(calendar, within)) * calendar.fastest_pace)

    @cached_property
    def machines(self) -> dict[str, Machine]:
        return machines_among(self.records.by_asset.values(), self.stored.details.levels.down_to_machine)

    def machine_of(self, asset: str) -> Machine | None:
        return next((machine for machine in self.machines.values() if asset in machine.parts), None)

    def record(self, asset: str) -> Record:
        if asset not in self.records.by_asset:
            raise InputError(f"{self.stored.name} has no asset {quoted(asset)}. Pick one on the Fleet page.")
        return self.records.by_asset[asset]

    def forecasts(self, asset: str, within: float | None = None) -> dict[str, Forecast]:
        """By mode, each looking at least `within` past the asset's last reading."""
        return {
            each.mode: self.answer(each) for each in self.forecaster.questions(asset, self.simulation(asset, within))
        }

    def simulation(self, asset: str, within: float | None) -> Simulation:
        Simulation.parse({"within": within})
        return Simulation(within=max(within or 0.0, self.calendar.lag(self.record(asset).asset) + self.reach))

    def answer(self, question: Question) -> Forecast:
        key = "forecast", self.model.versions[question.mode], self._key(question)
        return self.cache.get(key, lambda: self.forecaster.model.answer(question))

    def asset_risk(self, asset: str, within: float | None = None) -> AssetRisk:
        within = self.usual_horizon if within is None else within
        forecasts = self.forecasts(asset, self.calendar.lag(asset) + within)
        return self._asset_risk(asset, self.model.combined(forecasts), within)

    def asset_risks(self, within: float, progress: Progress = no_progress) -> list[AssetRisk]:
        """Every asset's, most urgent first. `within` counts from the fleet's today."""
        Simulation.parse({"within": within})
        reach = max(within, self.reach)
        ahead = {
            asset: Simulation(within=reach + self.calendar.lag(asset), with_curves=False)
            for asset in self.records.by_asset
        }
        return by_urgency(self._asset_risk(*each, within) for each in self._summaries(ahead, progress).items())

    def table(self, within: float) -> pd.DataFrame:
        return asset_risks_table(
            self.asset_risks(within),
            self.calendar,
            self.level,
            within,
            self.units,
            self.stored.details.terms.inspection_rule,
        )

    def replay(self, mode: str | None = None) -> Replay:
        """Of one mode, or of the forecast that the fleet gives."""

        def made() -> Replay:
            name = None if mode in (None, "", ALL_LIMITS) else self.stored.mode(mode).name
            spec = self.spec if name is None else FleetSpec({name: self.spec.modes[name]})
            return replay_of(spec, self.fitted_on, self.cache)

        return self._replays.get(mode, made)

    def track_record(self, replay: Replay) -> Job[TrackRecord] | None:
        """The check of its settings, begun if it has not been. None if there is nothing to replay."""
        return self.checking("record", replay, type(replay).track_record) if replay.can_check else None

    def backtest(self, replay: Replay, leads: list[float], *, again: bool = False) -> Job[Backtest]:
        work = partial(replay.backtest, replay.models(), leads)
        return _CHECKS.get((replay.version, replay.settings, *leads), partial(WORKERS.run, work), again=again)

    def checking(self, what: str, replay: Replayed, work: Callable[[Replayed, Progress], Result]) -> Job[Result]:
        """A replay of the past, done once for this fleet model."""
        if "onset" in type(replay.settings).model_fields:  # it belongs to one asset's record
            replay = replay.trying(replay.settings.model_copy(update={"onset": None}))
        key, check = (what, replay.version, replay.settings), partial(WORKERS.run, partial(work, replay))
        return _CHECKS.get(key, lambda progress: self.cache.get(key, lambda: check(progress)))

    def preparing(self, what: Hashable, work: Callable[[Progress], Result]) -> Job[Result]:
        """Work for a page, done once for this state of the fleet."""
        return _PREPARATIONS.get((self.cache, self.stored.state, self.model.version, what), work)

    def _asset_risk(self, asset: str, forecast: ForecastSummary, within: float) -> AssetRisk:
        calendar, record = self.calendar, self.records.by_asset[asset]
        age = self.forecaster.modes_of(asset)[0].age(self.data, asset) if record.replaced_at is None else 0.0
        timing = calendar.lag(asset), calendar.pace(asset), age
        watch = self._watch(record, forecast)
        if self.spec.lacks_limit and forecast.status is Status.UNKNOWN:
            forecast = self.spec.unlimited().showing(forecast, watch)
        flags = asset in calendar.stale, forecast.alerted
        by_hand = min(self.forecaster.by_hand(asset).values(), key=lambda each: each.life, default=None)
        return AssetRisk(
            record, forecast, within, *timing, *flags, record.usual_gap, watch, by_hand, self._trend(asset, forecast)
        )

    def _trend(self, asset: str, forecast: ForecastSummary) -> bytes:
        """Of the indicator that limits it."""
        name = forecast.limited_by if forecast.limited_by in self.stored.limits else self.spec.leading.name
        if not isinstance(mode := self.spec.modes[name], WearMode):
            return small_trend(self.records.by_asset[asset], None)
        prepared = mode.prepared(self.data)
        record = prepared.records.by_asset.get(asset)
        return small_trend(record, prepared.thresholds.get(asset)) if record else b""

    def _watch(self, record: Record, forecast: ForecastSummary) -> Watch:
        rate = np.nan if self.spec.several else forecast.rate  # which may then be another indicator's
        watch = self.watching.watch(record, self.stored.leading.details.rate_limit, rate)
        if forecast.status is Status.FAILED:  # that says more
            return replace(watch, findings=(), too_fast_in=None)
        return watch

    def _summaries(self, simulations: Mapping[str, Simulation], progress: Progress) -> dict[str, ForecastSummary]:
        """By asset. Those of one fleet model are one entry in the cache, which is far quicker than one each."""
        keys = {
            asset: " ".join(map(self._key, self.forecaster.questions(asset, simulation)))
            for asset, simulation in simulations.items()
        }

        def completed(earlier: Summaries | None) -> Summaries:
            known = dict(earlier or {})
            missing = {asset: simulations[asset] for asset, key in keys.items() if key not in known}
            made = forecast_assets(self.forecaster, missing, methodcaller("summary"), progress)
            known |= {keys[asset]: summary for asset, summary in zip(missing, made, strict=True)}
            wanted = {key: known.pop(key) for key in keys.values()}
            # Twice as many older ones stay, for another horizon or an undo.
            return dict(list(known.items())[-2 * len(wanted) :]) | wanted

        known: Summaries = self.cache.get(entry := ("summaries", self.model.version), dict)
        if not known.keys() >= set(keys.values()):
            known = self.cache.update(entry, completed)
        return {asset: known[key] for asset, key in keys.items()}

    def _key(self, question: Question) -> str:
        """Of all that its answer depends on, beside the fit."""
        if (subject := (question.mode, question.record.asset)) not in self._fingerprints:
            basis = self.spec.modes[question.mode].basis(self.data, question.record.asset)
            self._fingerprints[subject] = fingerprint(*basis)
        # By the horizon and not by `within`, which mostly leaves it as it is.
        return f"{self._fingerprints[subject]} {question.horizon!r}"

    @cached_property
    def _fingerprints(self) -> dict[tuple[str, str], str]:
        return {}

    @cached_property
    def _replays(self) -> Cache:
        return Cache(2 + len(self.spec.modes))


def forecasting(fleet: OpenFleet, within: float) -> Job[list[AssetRisk]]:
    """Every asset being forecast, in the background."""
    return fleet.preparing(within, partial(fleet.in_worker, partial(_asset_risks, within=within)))


def _asset_risks(fleet: OpenFleet, progress: Progress, within: float) -> list[AssetRisk]:
    return fleet.asset_risks(within, progress)
