"""Running a backtest on a fleet, remembering each model's part."""

from collections.abc import Sequence
from functools import partial

from prognostics.errors import InputError
from prognostics.evaluation.backtest import AGE_ONLY, Backtest, by_age_alone, replayed
from prognostics.evaluation.choice import for_model
from prognostics.evaluation.outcomes import Outcomes
from prognostics.evaluation.replay import Case
from prognostics.fleet.forecaster import Forecaster
from prognostics.indicators.recipe import Report
from prognostics.models.model import ForecastSettings

__all__ = ["Report", "run_backtest"]


def run_backtest(
    forecaster: Forecaster, settings: ForecastSettings, models: Sequence[str], leads: Sequence[float], report: Report
) -> Backtest:
    """The model that `settings` names keeps its own settings; the others share its fault zone and tune themselves."""
    if not forecaster.knowledge.failures:
        raise InputError("No asset has failed yet, so there is nothing to replay. Add records that reach the limit.")
    replay = forecaster.replay()
    kinds: list[list[Case]] = [replay.by_age(), replay.by_lead(leads) if leads else []]
    total, results = len(models) * sum(map(len, kinds)), [{AGE_ONLY: by_age_alone(replay, cases)} for cases in kinds]
    done = 0

    def step(model: str) -> None:
        nonlocal done
        done += 1
        report(done / total, model)

    for model in models:
        own = for_model(settings, model)
        for cases, result in zip(kinds, results, strict=True):
            finished, key = done + len(cases), _key(forecaster, own, cases)
            outcomes: Outcomes = forecaster.memory(key, partial(replayed, replay, cases, own, partial(step, model)))
            result[model], done = outcomes, finished
    return Backtest(results[0], results[1], replay.typical_life, forecaster.knowledge.longest_life)


def _key(forecaster: Forecaster, settings: ForecastSettings, cases: Sequence[Case]) -> str:
    moments = hash(tuple(case.age for case in cases))  # floats hash alike in every process
    chosen = settings.model_dump_json(exclude={"interval_level", "fan"})
    return f"backtest {forecaster.knowledge.version} {chosen} {moments}"
