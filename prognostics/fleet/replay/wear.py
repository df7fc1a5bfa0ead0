"""The backtest of a mode of wear: by folds of assets for a fleet that was run to failure, and else by calendar."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from prognostics.core.arrays import FloatArray
from prognostics.core.cache import Cache
from prognostics.core.data.forecast import ForecastSummary, Status
from prognostics.core.data.notes import Code, Note
from prognostics.core.data.records import Record
from prognostics.core.data.threshold import SIGNS
from prognostics.core.errors import InputError
from prognostics.core.hashing import fingerprint
from prognostics.core.progress import Progress, no_progress
from prognostics.evaluation.backtest import Backtest
from prognostics.evaluation.baselines import by_straight_line
from prognostics.evaluation.calendar import cases_on_days, replay_days
from prognostics.evaluation.cases import ReplayCase, cases_by_age, cases_by_lead, cases_to_the_end, typical_life
from prognostics.evaluation.outcomes import Outcomes
from prognostics.fleet.data import FleetData
from prognostics.fleet.modes.prepared import PreparedFleet, series_of
from prognostics.fleet.replay.base import Replay
from prognostics.fleet.replay.trials import NOTHING_TO_REPLAY, SAMPLING, Round, Trials, outcomes_of, scored
from prognostics.models.forecasting import forecast_record, usable_series
from prognostics.models.model import ForecastSettings
from prognostics.models.peer_assets import record_of
from prognostics.models.registry import MODELS, find_model, for_model
from prognostics.models.training import FleetFit, TrainingSet
from prognostics.preprocessing.series import Series

if TYPE_CHECKING:
    from prognostics.fleet.modes.wear import WearMode

RUN_TO_FAILURE = 0.6  # the share of its runs that have failed, in such a fleet; a guess

_FOLDS = 5
_MOST_ASSETS = 500  # that a past day's fit learns from, to bound the time


class WearReplay(Replay):
    """Whatever is learned from the readings is learned again without each fold, or without what came later."""

    def __init__(self, data: FleetData, mode: "WearMode", cache: Cache, settings: ForecastSettings) -> None:
        self._data, self.mode, self._cache, self.settings = data, mode, cache, settings
        self._by_fold, self._by_day = Cache(_FOLDS * (1 + len(MODELS))), Cache(8)

    @property
    def fleet(self) -> PreparedFleet:
        return self.mode.prepared(self._data)

    @property
    def training(self) -> TrainingSet:
        return self.fleet.training

    @cached_property
    def folds(self) -> list[set[str]]:
        return self.training.folds(_FOLDS)

    @property
    def version(self) -> str:
        # A recipe with open settings and one with them filled in give the same indicator, but not the same folds.
        return fingerprint(self.mode.version(self._data), self.fleet.peers.version, self.mode.recipe)

    @property
    def has_failures(self) -> bool:
        return bool(self.training.all_failures)

    @property
    def typical_life(self) -> float:
        return typical_life(self.training)

    @property
    def can_check(self) -> bool:
        return self.has_failures or len(self.training.every_run) > 1

    @property
    def by_calendar(self) -> bool:
        """Folds of whole lives suit a fleet that was run to failure, and any whose indicator or limit they teach."""
        failures = len(self.training.all_failures)
        return not (failures and (self.mode.is_taught or failures >= RUN_TO_FAILURE * len(self.training.runs)))

    def models(self) -> list[str]:
        return self.fleet.models()

    def fold_of(self, asset: str) -> int:
        return next(number for number, fold in enumerate(self.folds) if asset in fold)

    def forecast(self, record: Record, settings: ForecastSettings) -> ForecastSummary:
        """From the record alone: even its spikes and resets are found again, from the readings up to the cut."""
        fold, cut = self.fold_of(record.asset), float(record.times[-1])
        # A lone asset has only its own readings up to the cut to learn from.
        mode = self._without(fold)[0] or self._relearned(self._data.alone_until(record.asset, cut))
        if mode is None or (threshold := mode.settings.threshold_of(record.asset)) is None:
            return ForecastSummary(Status.UNKNOWN, settings.model, cut, notes=(Note(Code.TOO_LITTLE_TO_REPLAY),))
        zone = {"threshold": threshold}
        if mode.settings.learned and self.mode.settings.learned:  # what the user has added to the σ stays added
            added = settings.threshold_sd - self.mode.settings.learned.sd
            zone["threshold_sd"] = max(mode.settings.learned.sd + added, 0.0)
        if not isinstance(mode.indicator, str):
            record = mode.indicator.record(record)
        fit = replace(self._fit(fold, settings.model, no_progress), peers=self.fleet.peers.at_cut(cut))
        series, own = usable_series(record, mode.direction, threshold), settings.model_copy(update=zone)
        return forecast_record(record, series, mode.direction, own, fit, fit.horizon(record.span), SAMPLING).summary()

    def trail(self, asset: str) -> list[ForecastSummary]:
        """How one asset's forecast moved as the readings of its latest run came in."""
        runs = [run for run in self.training.runs if run.asset == asset]
        return [self.forecast(case.record, self.settings) for case in cases_to_the_end(runs[-1])] if runs else []

    def backtest(
        self, models: Sequence[str], leads: Sequence[float] = (), progress: Progress = no_progress
    ) -> Backtest:
        if not self.can_check:
            raise InputError(NOTHING_TO_REPLAY)
        if self.by_calendar:
            days = replay_days(self.training.every_run)
            trials = self.on_days(days, cases_on_days(self.training.every_run, days))
        else:
            trials = self.by_folds(cases_by_age(self.training))
        at_leads = self.by_folds(cases_by_lead(self.training, leads)) if leads else None
        lives = [run.lasted for run in self.training.all_failures or self.training.every_run]

        def outcomes(model: str, own: Trials, progress: Progress) -> Outcomes:
            settings = for_model(self.settings, model)
            chosen = settings.model_dump(exclude={"interval_level", "fan"})
            key = "backtest", fingerprint(self.version, chosen, np.array([case.age for case in own.cases]))
            return self._cache.get(key, lambda: outcomes_of(own, own.forecasts(settings, progress)))

        return scored(models, trials, at_leads, outcomes, lives, progress)

    def by_folds(self, cases: Sequence[ReplayCase]) -> Trials:
        """Each case is forecast by a fit that never saw its asset."""

        def fitted(
            fold: int, settings: ForecastSettings, progress: Progress
        ) -> Callable[[ReplayCase], ForecastSummary]:
            self._fit(fold, settings.model, progress)
            return lambda case: self.forecast(case.record, settings)

        rounds = [
            Round(own, partial(self._training_without, fold), partial(fitted, fold))
            for fold, assets in enumerate(self.folds)
            if (own := [case for case in cases if case.record.asset in assets])
        ]
        return Trials(rounds, self._straight_line, by_calendar=False)

    def on_days(self, days: Sequence[float], cases_by_day: Sequence[Sequence[ReplayCase]]) -> Trials:
        """Each case is forecast by a fit to what was known on its day."""

        def fitted(
            day: float, settings: ForecastSettings, progress: Progress
        ) -> Callable[[ReplayCase], ForecastSummary]:
            fit = find_model(settings.model).fleet_fit(self.training_until(day), self._cache, progress)
            return partial(self._forecast_on_a_day, settings, replace(fit, peers=self.fleet.peers.at_cut(day)))

        rounds = [
            Round(cases, partial(self.training_until, day), partial(fitted, day))
            for day, cases in zip(days, cases_by_day, strict=True)
            if cases
        ]
        return Trials(rounds, self._straight_line, by_calendar=True)

    def _straight_line(self, case: ReplayCase) -> FloatArray:
        return by_straight_line(case, self.mode.direction, self.fleet.thresholds[case.record.asset])

    def _forecast_on_a_day(self, settings: ForecastSettings, fit: FleetFit[Any], case: ReplayCase) -> ForecastSummary:
        record, direction, threshold = case.record, self.mode.direction, self.fleet.thresholds[case.record.asset]
        zone = {"threshold": threshold - SIGNS[record.direction or direction] * case.short_of_limit}
        if case.short_of_limit:
            zone["threshold_sd"] = case.level_sd
        series, horizon = usable_series(record, direction, threshold), max(fit.horizon(record.span), case.watched)
        own = settings.model_copy(update=zone)
        return forecast_record(record, series, direction, own, fit, horizon, SAMPLING).summary()

    def training_until(self, day: float) -> TrainingSet:
        return self._by_day.get(day, lambda: self._stopped_on(day))

    def _stopped_on(self, day: float) -> TrainingSet:
        """Even spikes and resets are found again, from the readings up to that day."""
        fleet = self.fleet

        def stopped(some: Sequence[Series]) -> tuple[list[Series], list[Series]]:
            records = (record_of(series) for series in some[:: 1 + len(some) // _MOST_ASSETS])
            known = (replace(each.until(day), failures=tuple(t for t in each.failures if t <= day)) for each in records)
            return series_of(known, self.mode.direction, fleet.thresholds)

        (usable, brief), history = stopped([*fleet.series.values(), *fleet.brief]), stopped(fleet.history)[0]
        return replace(fleet, series={each.asset: each for each in usable}, brief=brief, history=history).training

    def _fit(self, fold: int, model: str, progress: Progress) -> FleetFit[Any]:
        fit = find_model(model).fleet_fit
        return self._by_fold.get((fold, model), lambda: fit(self._training_without(fold), self._cache, progress))

    def _training_without(self, fold: int) -> TrainingSet:
        return self._without(fold)[1]

    def _without(self, fold: int) -> tuple["WearMode | None", TrainingSet]:
        """The mode and the training set of the other assets. They have no mode if they are too little to go on."""

        def others() -> tuple["WearMode | None", TrainingSet]:
            if not self.mode.is_taught:
                return self.mode, self.training.without(self.folds[fold])
            mode = self._relearned(data := self._data.without(self.folds[fold]))
            return mode, mode.prepared(data).training if mode else TrainingSet()

        return self._by_fold.get(fold, others)

    def _relearned(self, data: FleetData) -> "WearMode | None":
        try:
            return self.mode.relearned(data, self._cache)
        except InputError:
            return None
