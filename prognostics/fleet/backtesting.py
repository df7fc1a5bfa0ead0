"""Past assets forecast again from earlier moments, by a fit that never saw them."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from prognostics.core.cache import Cache
from prognostics.core.data.forecast import ForecastSummary, Status
from prognostics.core.data.records import Record
from prognostics.core.errors import InputError
from prognostics.core.hashing import fingerprint
from prognostics.core.progress import Progress, no_progress, step_of
from prognostics.evaluation.backtest import AGE_ONLY, Backtest, by_age_alone
from prognostics.evaluation.cases import ReplayCase, cases_by_age, cases_by_lead, cases_to_the_end, typical_life
from prognostics.evaluation.outcomes import LEVELS, Outcomes
from prognostics.fleet.data import FleetData
from prognostics.fleet.prepared import prepare
from prognostics.fleet.resolve import resolve
from prognostics.fleet.spec import FleetSpec
from prognostics.models.forecasting import forecast_record, usable_series
from prognostics.models.model import ForecastSettings, Simulation
from prognostics.models.registry import MODELS, find_model, for_model
from prognostics.models.training import FleetFit, TrainingSet

_FOLDS = 5
_SAMPLING = Simulation(samples=2_000, with_curves=False)  # enough for a mean over hundreds of cases
_TOO_LITTLE = "Too little came before to fit the indicator and its limit."


class Replay:
    """A fleet in folds of assets. Whatever is learned from the readings is learned again without each fold."""

    def __init__(self, data: FleetData, spec: FleetSpec, cache: Cache) -> None:
        self._data, self._spec, self._cache = data, spec, cache
        self.fleet = prepare(data, spec)
        self.training = self.fleet.training
        self.folds = self.training.folds(_FOLDS)
        self._by_fold = Cache(_FOLDS * (1 + len(MODELS)))

    def __reduce__(self) -> tuple[type["Replay"], tuple[FleetData, FleetSpec, Cache]]:
        return Replay, (self._data, self._spec, self._cache)

    def fold_of(self, asset: str) -> int:
        return next(number for number, fold in enumerate(self.folds) if asset in fold)

    def forecast(self, record: Record, settings: ForecastSettings) -> ForecastSummary:
        """From the record alone: even its spikes and resets are found again, from the readings up to the cut."""
        fold, cut = self.fold_of(record.asset), float(record.times[-1])
        # A lone asset has only its own readings up to the cut to learn from.
        spec = self._without(fold)[0] or self._resolved(self._data.alone_until(record.asset, cut))
        if spec is None or (threshold := spec.settings.threshold_of(record.asset)) is None:
            return ForecastSummary(Status.UNKNOWN, settings.model, notes=(_TOO_LITTLE,))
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
        if not self.training.all_failures:
            raise InputError(
                "No asset has failed yet, so there is nothing to replay. Add records that reach the limit."
            )
        kinds = [cases_by_age(self.training)]
        if leads:
            kinds.append(cases_by_lead(self.training, leads))
        results = [{AGE_ONLY: self._by_age_alone(cases)} for cases in kinds]
        for step, (model, kind) in enumerate(product(models, range(len(kinds)))):
            own, cases = for_model(settings, model), kinds[kind]
            replayed = partial(self._outcomes, cases, own, step_of(progress, step, len(models) * len(kinds)))
            results[kind][model] = self._cache.get(self._key(cases, own), replayed)
        progress(1.0, models[-1])
        return Backtest(
            results[0],
            results[1] if leads else {},
            typical_life(self.training),
            max(run.lasted for run in self.training.all_failures),
        )

    def _outcomes(self, cases: Sequence[ReplayCase], settings: ForecastSettings, progress: Progress) -> Outcomes:
        answers, refusal = [], ""
        for fold in range(len(self.folds)):
            if not (own := self._cases_in(fold, cases)):
                continue
            # Fitted here and not by the first forecast, so that the long part shows progress and can be stopped.
            self._fit(fold, settings.model, step_of(progress, 2 * fold, 2 * len(self.folds)))
            forecasting = step_of(progress, 2 * fold + 1, 2 * len(self.folds))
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
        return Outcomes.of(
            answers, "" if len(answers) == len(cases) else "It needs another asset's failure to learn from."
        )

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
