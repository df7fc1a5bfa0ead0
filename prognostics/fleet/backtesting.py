"""Assets forecast again from earlier moments, by a fit that never saw them or saw nothing of what came later."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from prognostics.core.cache import Cache
from prognostics.core.data.forecast import ForecastSummary, Status
from prognostics.core.data.notes import Code, Note
from prognostics.core.data.records import Record
from prognostics.core.data.threshold import SIGNS
from prognostics.core.errors import InputError
from prognostics.core.hashing import fingerprint
from prognostics.core.progress import Progress, no_progress, step_of
from prognostics.evaluation.backtest import AGE_ONLY, Backtest
from prognostics.evaluation.baselines import by_age_alone, by_straight_line
from prognostics.evaluation.calendar import cases_on_days, replay_days
from prognostics.evaluation.cases import ReplayCase, cases_by_age, cases_by_lead, cases_to_the_end, typical_life
from prognostics.evaluation.outcomes import LEVELS, Outcomes
from prognostics.fleet.data import FleetData
from prognostics.fleet.fitting import FleetModel
from prognostics.fleet.prepared import PreparedFleet, prepare
from prognostics.fleet.resolve import resolve
from prognostics.fleet.spec import FleetSpec
from prognostics.models.forecasting import brief_series, forecast_record, usable_series
from prognostics.models.model import ForecastSettings, Simulation
from prognostics.models.peer_assets import record_of
from prognostics.models.registry import MODELS, find_model, for_model
from prognostics.models.training import FleetFit, TrainingSet
from prognostics.preprocessing.series import FEWEST_READINGS, Series

_FOLDS = 5
_SAMPLING = Simulation(samples=2_000, with_curves=False)  # enough for a mean over hundreds of cases
_RUN_TO_FAILURE = 0.6  # the share of its runs that have failed, in such a fleet
_MOST_ASSETS = 500  # that a past day's fit learns from
_NO_AGES = Note(Code.NO_OTHER_FAILURE)


class Replay:
    """A fleet in folds of assets. Whatever is learned from the readings is learned again without each fold."""

    def __init__(self, data: FleetData, spec: FleetSpec, cache: Cache) -> None:
        self._data, self._spec, self._cache = data, spec, cache
        self.fleet = prepare(data, spec)
        self.training = self.fleet.training
        self.folds = self.training.folds(_FOLDS)
        self._by_fold = Cache(_FOLDS * (1 + len(MODELS)))

    def __reduce__(self) -> tuple[type["Replay"], tuple[FleetData, FleetSpec, Cache]]:
        return type(self), (self._data, self._spec, self._cache)

    @property
    def has_failures(self) -> bool:
        return bool(self.training.all_failures)

    @property
    def typical_life(self) -> float:
        """Once it has failures."""
        return typical_life(self.training)

    @property
    def can_check(self) -> bool:
        return bool(self.training.all_failures) or len(self.training.every_run) > 1

    @property
    def by_calendar(self) -> bool:
        """Folds of whole lives suit a fleet that was run to failure, and any whose indicator or limit they teach."""
        failures = len(self.training.all_failures)
        is_taught = self._spec.recipe is not None or self._spec.settings.learned is not None
        return not (failures and (is_taught or failures >= _RUN_TO_FAILURE * len(self.training.runs)))

    def fold_of(self, asset: str) -> int:
        return next(number for number, fold in enumerate(self.folds) if asset in fold)

    def forecast(self, record: Record, settings: ForecastSettings) -> ForecastSummary:
        """From the record alone: even its spikes and resets are found again, from the readings up to the cut."""
        fold, cut = self.fold_of(record.asset), float(record.times[-1])
        # A lone asset has only its own readings up to the cut to learn from.
        spec = self._without(fold)[0] or self._resolved(self._data.alone_until(record.asset, cut))
        if spec is None or (threshold := spec.settings.threshold_of(record.asset)) is None:
            return ForecastSummary(Status.UNKNOWN, settings.model, notes=(Note(Code.TOO_LITTLE_TO_REPLAY),))
        zone = {"threshold": threshold}
        if spec.settings.learned and self._spec.settings.learned:  # what the user has added to the σ stays added
            added = settings.threshold_sd - self._spec.settings.learned.sd
            zone["threshold_sd"] = max(spec.settings.learned.sd + added, 0.0)
        if not isinstance(spec.indicator, str):
            record = spec.indicator.record(record)
        fit = replace(self._fit(fold, settings.model, no_progress), peers=self.fleet.peers.at_cut(cut))
        series, own = usable_series(record, spec.direction, threshold), settings.model_copy(update=zone)
        return forecast_record(record, series, spec.direction, own, fit, fit.horizon(record.span), _SAMPLING).summary()

    def trail(self, asset: str, settings: ForecastSettings) -> list[ForecastSummary]:
        """How one asset's forecast moved as the readings of its latest run came in."""
        runs = [run for run in self.training.runs if run.asset == asset]
        return [self.forecast(case.record, settings) for case in cases_to_the_end(runs[-1])] if runs else []

    def backtest(
        self, settings: ForecastSettings, models: Sequence[str], leads: Sequence[float], progress: Progress
    ) -> Backtest:
        """The model that `settings` names keeps its own; the others share its fault zone and tune themselves."""
        if not self.can_check:
            raise InputError(
                "There is only one part and it has not failed, so there is nothing to replay. Add more assets."
            )
        calendar = _CalendarReplay(self.fleet, self._spec, self._cache) if self.by_calendar else None
        cases = calendar.cases if calendar else cases_by_age(self.training)
        lead_cases = cases_by_lead(self.training, leads) if leads else []
        by_age = {AGE_ONLY: calendar.by_age_alone() if calendar else self._by_age_alone(cases)}
        by_lead = {AGE_ONLY: self._by_age_alone(lead_cases)} if leads else {}
        for step, model in enumerate(models):
            own = for_model(settings, model)
            first, second = _in_halves(progress, step, len(models))
            if not lead_cases:
                first = step_of(progress, step, len(models))
            replayed = (
                partial(calendar.outcomes, own, first) if calendar else partial(self._outcomes, cases, own, first)
            )
            by_age[model] = self._cache.get(self._key(cases, own), replayed)
            if leads:
                at_leads = partial(self._outcomes, lead_cases, own, second)
                by_lead[model] = self._cache.get(self._key(lead_cases, own), at_leads)
        progress(1.0, models[-1])
        thresholds, direction = self.fleet.thresholds, self._spec.direction
        lines = [(case, by_straight_line(case, direction, thresholds[case.record.asset])) for case in cases]
        lives = [run.lasted for run in self.training.all_failures or self.training.every_run]
        line = Outcomes.of(lines, by_calendar=self.by_calendar)
        return Backtest(by_age, by_lead, float(np.median(lives)), max(lives), line)

    def _outcomes(self, cases: Sequence[ReplayCase], settings: ForecastSettings, progress: Progress) -> Outcomes:
        answers, refusal = [], None
        for fold in range(len(self.folds)):
            if not (own := self._cases_in(fold, cases)):
                continue
            fitting, forecasting = _in_halves(progress, fold, len(self.folds))
            # Fitted here and not by the first forecast, so that the long part shows progress and can be stopped.
            self._fit(fold, settings.model, fitting)
            for done, case in enumerate(own):
                forecasting(done / len(own), settings.model)
                if (forecast := self.forecast(case.record, settings)).rul is None:
                    refusal = forecast.notes[0]
                else:
                    answers.append((case, forecast.quantiles(LEVELS)))
        return Outcomes.of(answers, refusal)

    def _by_age_alone(self, cases: Sequence[ReplayCase]) -> Outcomes:
        answers = []
        for fold in range(len(self.folds)):
            answers += by_age_alone(self._without(fold)[1], self._cases_in(fold, cases))
        return Outcomes.of(answers, None if len(answers) == len(cases) else _NO_AGES)

    def _cases_in(self, fold: int, cases: Sequence[ReplayCase]) -> list[ReplayCase]:
        return [case for case in cases if case.record.asset in self.folds[fold]]

    def _fit(self, fold: int, model: str, progress: Progress) -> FleetFit[Any]:
        fit = find_model(model).fleet_fit
        return self._by_fold.get((fold, model), lambda: fit(self._without(fold)[1], self._cache, progress))

    def _without(self, fold: int) -> tuple[FleetSpec | None, TrainingSet]:
        """The spec and the training set of the other assets. They have no spec if they are too little to go on."""

        def others() -> tuple[FleetSpec | None, TrainingSet]:
            if self._spec.recipe is None and self._spec.settings.learned is None:
                return self._spec, self.training.without(self.folds[fold])
            spec = self._resolved(data := self._data.without(self.folds[fold]))
            return spec, prepare(data, spec).training if spec else TrainingSet()

        return self._by_fold.get(fold, others)

    def _resolved(self, data: FleetData) -> FleetSpec | None:
        try:
            return resolve(data, self._spec.as_request(), self._cache)
        except InputError:
            return None

    def _key(self, cases: Sequence[ReplayCase], settings: ForecastSettings) -> Hashable:
        # A recipe with open settings and one with them filled in give the same indicator, but not the same folds.
        chosen = settings.model_dump(exclude={"interval_level", "fan"}), self._spec.recipe
        ages = np.array([case.age for case in cases])
        return "backtest", fingerprint(self.training.version, self.fleet.peers.version, chosen, ages)


def backtest_warning(data: FleetData, model: FleetModel, cache: Cache, progress: Progress) -> Note | None:
    """The verdict of the model's backtest, if it fails.

    An indicator or a limit that was learned would be learned again for each fold, so theirs must be asked for.
    """
    spec, settings = model.spec, model.spec.settings.of()
    if data.by_age or spec.recipe is not None or spec.settings.learned is not None:
        return None
    if not find_model(settings.model).is_in_doubt(model.fits[settings.model].learned):
        return None
    if not (replay := Replay(data, spec, cache)).can_check:
        return None
    record = replay.backtest(settings, [settings.model], [], progress).record(settings.model, settings.interval_level)
    if not record.fails:
        return None
    counts = {"cases": record.cases, "assets": record.assets}
    return Note.of(Code.FAILS_BACKTEST, model=settings.model, level=record.level, coverage=record.coverage, **counts)


class _CalendarReplay:
    """A fleet as it stood on a few past days. Every model is fitted again on what was known by each."""

    def __init__(self, fleet: PreparedFleet, spec: FleetSpec, cache: Cache) -> None:
        self._fleet, self._direction, self._cache = fleet, spec.direction, cache
        runs = fleet.training.every_run
        self._days = replay_days(runs)
        self._cases_by_day = cases_on_days(runs, self._days)
        self.cases = [case for cases in self._cases_by_day for case in cases]
        self._trainings = [self._until(day) for day in self._days]

    def outcomes(self, settings: ForecastSettings, progress: Progress) -> Outcomes:
        answers, refusal = [], None
        by_day = zip(self._days, self._trainings, self._cases_by_day, strict=True)
        for step, (day, training, cases) in enumerate(by_day):
            if not cases:
                continue
            fitting, forecasting = _in_halves(progress, step, len(self._days))
            fit = find_model(settings.model).fleet_fit(training, self._cache, fitting)
            fit = replace(fit, peers=self._fleet.peers.at_cut(day))
            for done, case in enumerate(cases):
                forecasting(done / len(cases), settings.model)
                if (forecast := self._forecast(case, settings, fit)).rul is None:
                    refusal = forecast.notes[0]
                else:
                    answers.append((case, forecast.quantiles(LEVELS)))
        return Outcomes.of(answers, refusal, by_calendar=True)

    def by_age_alone(self) -> Outcomes:
        by_day = zip(self._trainings, self._cases_by_day, strict=True)
        answers = [answer for training, cases in by_day for answer in by_age_alone(training, cases)]
        return Outcomes.of(answers, None if len(answers) == len(self.cases) else _NO_AGES, by_calendar=True)

    def _forecast(self, case: ReplayCase, settings: ForecastSettings, fit: FleetFit[Any]) -> ForecastSummary:
        record, threshold = case.record, self._fleet.thresholds[case.record.asset]
        zone = {"threshold": threshold - SIGNS[record.direction or self._direction] * case.short_of_limit}
        if case.short_of_limit:
            zone["threshold_sd"] = case.level_sd
        series, horizon = usable_series(record, self._direction, threshold), max(fit.horizon(record.span), case.watched)
        return forecast_record(
            record, series, self._direction, settings.model_copy(update=zone), fit, horizon, _SAMPLING
        )

    def _until(self, day: float) -> TrainingSet:
        """Even spikes and resets are found again, from the readings up to that day."""
        fleet = self._fleet

        def stopped(some: Sequence[Series]) -> list[Series]:
            records = (record_of(series) for series in some[:: 1 + len(some) // _MOST_ASSETS])
            known = (replace(each.until(day), failures=tuple(t for t in each.failures if t <= day)) for each in records)
            pairs = ((record, fleet.thresholds[record.asset]) for record in known)
            found = (
                usable_series(record, self._direction, threshold) or brief_series(record, self._direction, threshold)
                for record, threshold in pairs
            )
            return [series for series in found if series]

        own = stopped([*fleet.series.values(), *fleet.brief])
        usable = {series.asset: series for series in own if len(record_of(series).times) >= FEWEST_READINGS}
        history = [series for series in stopped(fleet.history) if len(record_of(series).times) >= FEWEST_READINGS]
        brief = [series for series in own if series.asset not in usable]
        return replace(fleet, series=usable, brief=brief, history=history).training


def _in_halves(progress: Progress, step: int, steps: int) -> tuple[Progress, Progress]:
    return step_of(progress, 2 * step, 2 * steps), step_of(progress, 2 * step + 1, 2 * steps)
