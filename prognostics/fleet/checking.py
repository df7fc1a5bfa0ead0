"""Running a backtest on a fleet, remembering each model's part."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from prognostics.errors import InputError
from prognostics.evaluation.backtest import AGE_ONLY, Backtest, by_age_alone, replayed
from prognostics.evaluation.choice import for_model
from prognostics.evaluation.committee import learners_behind
from prognostics.evaluation.outcomes import Outcomes
from prognostics.evaluation.replay import Case, Replay
from prognostics.fleet.forecaster import Forecaster
from prognostics.fleet.from_signals import SignalForecaster
from prognostics.indicators.recipe import Report
from prognostics.models.learners.learner import Learner, can_learn
from prognostics.models.model import ForecastSettings

_TRAINING = 150  # a learner's training for one fold takes about as long as this many forecasts


@dataclass
class _Tally:
    """The work done, counted in forecasts."""

    total: int
    report: Report
    done: int = 0

    def step(self, model: str) -> None:
        self.done += 1
        self.report(self.done / self.total, model)

    def training(self, share: float, learner: str) -> None:
        self.report((self.done + share * _TRAINING) / self.total, learner)


def run_backtest(
    forecaster: Forecaster, settings: ForecastSettings, models: Sequence[str], leads: Sequence[float], report: Report
) -> Backtest:
    """The model that `settings` names keeps its own settings; the others share its fault zone and tune themselves."""
    if not forecaster.knowledge.failures:
        raise InputError("No asset has failed yet, so there is nothing to replay. Add records that reach the limit.")
    replay = forecaster.replay()
    kinds: list[list[Case]] = [replay.by_age(), replay.by_lead(leads) if leads else []]
    results = [{AGE_ONLY: by_age_alone(replay, cases)} for cases in kinds]
    learners, fold_work = _first_needed(forecaster, models), _TRAINING * len(replay.folds)
    tally = _Tally(len(models) * sum(map(len, kinds)) + fold_work * sum(map(len, learners)), report)
    for model, untrained in zip(models, learners, strict=True):
        own = for_model(settings, model)
        for cases, result, to_train in zip(kinds, results, (untrained, []), strict=True):
            finished, key = tally.done + len(cases) + fold_work * len(to_train), _key(forecaster, own, cases)
            result[model] = forecaster.memory(key, partial(_outcomes, replay, cases, own, to_train, tally))
            tally.done = finished
    return Backtest(results[0], results[1], replay.typical_life, forecaster.knowledge.longest_life)


def _first_needed(forecaster: Forecaster, models: Sequence[str]) -> list[list[Learner]]:
    """For each model, the learners that it asks and that no earlier one did."""
    found: list[list[Learner]] = []
    for model in models:
        asked = learners_behind(model, forecaster.knowledge.series, forecaster.knowledge)
        found.append([learner for learner in asked if not any(learner in earlier for earlier in found)])
    return found


def _outcomes(
    replay: Replay, cases: Sequence[Case], settings: ForecastSettings, learners: Sequence[Learner], tally: _Tally
) -> Outcomes:
    # Trained here and not by each fold's first forecast, so that the long part shows progress and can be stopped.
    for learner in learners:
        for fold in replay.folds:
            if can_learn(others := replay.knowledge_without(fold)):
                others.reporting_to(tally.training).of(learner, lasting=True)
            tally.done += _TRAINING
    return replayed(replay, cases, settings, partial(tally.step, settings.model))


def _key(forecaster: Forecaster, settings: ForecastSettings, cases: Sequence[Case]) -> str:
    moments = hash(tuple(case.age for case in cases))  # floats hash alike in every process
    chosen = settings.model_dump_json(exclude={"interval_level", "fan"})
    # A recipe with open settings and one with them filled in give the same indicator, but not the same folds.
    recipe = forecaster.recipe.model_dump_json() if isinstance(forecaster, SignalForecaster) else ""
    return f"backtest {forecaster.knowledge.version} {chosen} {moments} {recipe}"
