"""What a team would forecast without a model. A model that these beat has not earned its place."""

from collections.abc import Sequence

import numpy as np

from prognostics.core.arrays import FloatArray
from prognostics.core.data.threshold import SIGNS, Direction
from prognostics.core.data.weibull import Weibull, most_likely_weibull
from prognostics.evaluation.calendar import levels_by_age
from prognostics.evaluation.cases import ReplayCase
from prognostics.evaluation.outcomes import LEVELS
from prognostics.models.training import TrainingSet

# These figures are guesses.
_LONE_SHAPE = 3.0  # where the lives give no spread of their own
_MOST_RUNS = 200  # whose ages at a level are looked up


def by_age_alone(others: TrainingSet, cases: Sequence[ReplayCase]) -> list[tuple[ReplayCase, FloatArray]]:
    """A Weibull of the ages at which the other parts got there, given the age reached. It looks at no own reading."""
    spans = np.array([run.lasted for run in others.runs])
    at_limit = _weibull(spans, np.array([run.failed_after is not None for run in others.runs], dtype=float))
    courses = []
    if any(case.short_of_limit for case in cases):
        courses = [levels_by_age(run) for run in others.runs[:: 1 + len(others.runs) // _MOST_RUNS]]
        courses = [(ages, np.maximum.accumulate(levels)) for ages, levels in courses]
    answers = []
    for case in cases:
        weibull, level = at_limit, -case.short_of_limit
        if case.short_of_limit:
            ages = np.array([np.interp(level, levels, ages) for ages, levels in courses])
            reached = np.array([levels[-1] >= level for _, levels in courses], dtype=float)
            weibull = _weibull(ages[ages > 0], reached[ages > 0])
        if weibull:
            answers.append((case, _life_left(weibull, case.age)))
    return answers


def by_straight_line(case: ReplayCase, direction: Direction, threshold: float) -> FloatArray:
    """Through the part's own readings, with no doubt. A line that does not head for the level never gets there."""
    times, values = case.record.times - case.record.times[-1], case.record.values
    own = times >= -case.age * (1 + 1e-9)
    margins = SIGNS[case.record.direction or direction] * (values[own] - threshold) + case.short_of_limit
    slope, level = np.polyfit(times[own], margins, 1) if own.sum() > 1 else (0.0, 0.0)
    return np.full(len(LEVELS), max(-level / slope, 0.0) if slope > 0 else np.inf)


def _weibull(ages: FloatArray, failed: FloatArray) -> Weibull | None:
    if not failed.any():
        return None
    return most_likely_weibull(ages, failed, np.ones(len(ages))) or Weibull(_LONE_SHAPE, ages.max())


def _life_left(weibull: Weibull, age: float) -> FloatArray:
    log_hazard = np.logaddexp(weibull.shape * np.log(age / weibull.scale + 1e-300), np.log(-np.log1p(-LEVELS)))
    return np.asarray((weibull.scale * np.exp(log_hazard / weibull.shape) - age).clip(0))
