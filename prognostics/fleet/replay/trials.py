"""Past cases, grouped by the fit that forecasts them, and their scoring as a backtest."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple, Protocol, TypeVar

import numpy as np

from prognostics.core.arrays import FloatArray
from prognostics.core.cores import map_on_cores, one_blas_thread
from prognostics.core.data.forecast import ForecastSummary
from prognostics.core.data.notes import Code, Note
from prognostics.core.progress import Progress, step_of
from prognostics.evaluation.backtest import AGE_ONLY, Backtest
from prognostics.evaluation.baselines import by_age_alone
from prognostics.evaluation.cases import ReplayCase
from prognostics.evaluation.outcomes import LEVELS, Outcomes
from prognostics.models.model import ForecastSettings, Simulation
from prognostics.models.training import TrainingSet

NOTHING_TO_REPLAY = "There is only one part and it has not failed, so there is nothing to replay. Add more assets."
SAMPLING = Simulation(samples=2_000, with_curves=False)  # enough for a mean over hundreds of cases


class Round(NamedTuple):
    """The cases of one fold or of one day, and all that may be learned for them."""

    cases: Sequence[ReplayCase]
    training: Callable[[], TrainingSet]
    fitted: Callable[[ForecastSettings, Progress], Callable[[ReplayCase], ForecastSummary]]


@dataclass(frozen=True)
class Trials:
    """One mode's cases. Every list that it gives has an entry for each of `cases`."""

    rounds: Sequence[Round]
    straight_line: Callable[[ReplayCase], FloatArray]
    by_calendar: bool

    @cached_property
    def cases(self) -> list[ReplayCase]:
        return [case for each in self.rounds for case in each.cases]

    @one_blas_thread()
    def forecasts(self, settings: ForecastSettings, progress: Progress) -> list[ForecastSummary]:
        forecasts = []
        for step, each in enumerate(self.rounds):
            fitting, forecasting = (step_of(progress, 2 * step + half, 2 * len(self.rounds)) for half in (0, 1))
            forecasts += map_on_cores(each.fitted(settings, fitting), each.cases, forecasting, settings.model)
        return forecasts

    def by_age_alone(self) -> list[FloatArray | None]:
        found = {id(case): lives for each in self.rounds for case, lives in by_age_alone(each.training(), each.cases)}
        return [found.get(id(case)) for case in self.cases]

    def by_straight_line(self) -> list[FloatArray]:
        return list(map(self.straight_line, self.cases))


class Scorable(Protocol):
    """Cases, with what the two baselines made of each."""

    @property
    def cases(self) -> Sequence[ReplayCase]: ...

    @property
    def by_calendar(self) -> bool: ...

    def by_age_alone(self) -> Sequence[FloatArray | None]: ...

    def by_straight_line(self) -> Sequence[FloatArray]: ...


Cases = TypeVar("Cases", bound=Scorable)


def outcomes_of(trials: Scorable, forecasts: Sequence[ForecastSummary]) -> Outcomes:
    refusal = next((each.notes[0] for each in reversed(forecasts) if each.rul is None), None)
    return _outcomes(trials, [each.quantiles(LEVELS) if each.rul else None for each in forecasts], refusal)


def scored(
    models: Sequence[str],
    trials: Cases,
    at_leads: Cases | None,
    outcomes: Callable[[str, Cases, Progress], Outcomes],
    lives: Sequence[float],
    progress: Progress,
) -> Backtest:
    """`outcomes` replays one model. `lives` are those of the failures, or else the ages of all runs."""
    by_age, by_lead = {AGE_ONLY: _by_age_alone(trials)}, {AGE_ONLY: _by_age_alone(at_leads)} if at_leads else {}
    parts = [(trials, by_age), *([(at_leads, by_lead)] if at_leads else [])]
    for step, (model, (own, results)) in enumerate(product(models, parts)):
        results[model] = outcomes(model, own, step_of(progress, step, len(models) * len(parts)))
    progress(1.0, models[-1])
    return Backtest(by_age, by_lead, float(np.median(lives)), max(lives), _outcomes(trials, trials.by_straight_line()))


def _by_age_alone(trials: Scorable) -> Outcomes:
    lives = trials.by_age_alone()
    return _outcomes(trials, lives, Note(Code.NO_OTHER_FAILURE) if any(each is None for each in lives) else None)


def _outcomes(trials: Scorable, lives: Sequence[FloatArray | None], refusal: Note | None = None) -> Outcomes:
    answers = [(case, own) for case, own in zip(trials.cases, lives, strict=True) if own is not None]
    return Outcomes.of(answers, refusal, by_calendar=trials.by_calendar)
