"""The moments of past runs from which a replay forecasts again."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from prognostics.core.arrays import FloatArray
from prognostics.core.data.records import Record
from prognostics.models.peer_assets import record_of
from prognostics.models.similarity.cuts import GOLDEN
from prognostics.models.training import TrainingSet
from prognostics.preprocessing.runs import Run
from prognostics.preprocessing.series import FEWEST_READINGS

# These figures are guesses.
_CUTS_PER_LIFE = 4  # in a typical life
_YOUNGEST = 0.1  # of a typical life: no cut comes earlier
_MOST_CUTS = 400  # in a whole backtest, to bound its time
_TRAIL_SHARES = np.linspace(0.15, 1, 14)  # of a run, for the chart of how its forecast moved


@dataclass(frozen=True)
class ReplayCase:
    """One moment of a past run. In the user's units."""

    record: Record  # as it stood then
    age: float
    remaining: float  # until it failed or, for a survivor, until it was last seen
    failed: bool
    life: float  # of the run; it tells the runs of one asset apart
    # Where the question is when it reaches a nearer level: how far that lies short of the limit, and its own doubt.
    short_of_limit: float = 0.0
    level_sd: float = 0.0
    watched: float = np.inf  # in a replay by calendar: how far ahead its outcome is known


def typical_life(training: TrainingSet) -> float:
    return float(np.median([run.lasted for run in training.all_failures]))


def cases_by_age(training: TrainingSet) -> list[ReplayCase]:
    """Evenly spaced in age, as forecasts are made in service. Only these give fair scores."""
    typical, cases = typical_life(training), []
    step = max(typical / _CUTS_PER_LIFE, sum(_span(run) for run in training.runs) / _MOST_CUTS)
    for number, run in enumerate(training.runs, start=1):
        cases += cases_at(run, np.arange(_YOUNGEST * typical + step * (number * GOLDEN % 1), _span(run), step))
    return cases


def cases_by_lead(training: TrainingSet, leads: Sequence[float]) -> list[ReplayCase]:
    """At set times before each failure."""
    failures = training.all_failures[:: 1 + len(training.all_failures) * len(leads) // _MOST_CUTS]
    return [case for run in failures for case in cases_at(run, _span(run) - np.array(leads))]


def cases_along(run: Run, step: float) -> list[ReplayCase]:
    """One run, reviewed at its latest reading after each step."""
    return cases_at(run, np.arange(step, _span(run), step))


def cases_to_the_end(run: Run) -> list[ReplayCase]:
    """A few moments of one run, its last reading included."""
    return cases_at(run, _TRAIL_SHARES * _span(run), to_the_end=True)


def cases_at(run: Run, ages: FloatArray, *, to_the_end: bool = False) -> list[ReplayCase]:
    record, born, span = record_of(run.series), run.orientation.user_time(run.start), _span(run)
    slack = 1e-9 * run.time_unit
    earlier = int(np.searchsorted(record.times, born - slack))
    cases = []
    for count in np.unique(np.searchsorted(record.times, born + ages + slack)).tolist():
        cut = float(record.times[count - 1])
        left = born + span - cut
        if count - earlier >= FEWEST_READINGS and (to_the_end or left > slack):
            then = replace(record.until(cut), sensors=None)
            cases.append(ReplayCase(then, run.lasted - left, left, run.failed_after is not None, run.lasted))
    return cases


def _span(run: Run) -> float:
    return (run.failed_after or run.age) * run.time_unit
