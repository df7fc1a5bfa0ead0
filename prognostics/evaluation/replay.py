"""Past assets forecast again from earlier moments, by a fit that never saw them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from prognostics.arrays import FloatArray
from prognostics.evaluation.forecasting import forecast_record, prepared
from prognostics.models.cuts import GOLDEN, fleet_scale
from prognostics.models.forecast import Forecast
from prognostics.models.knowledge import Knowledge
from prognostics.models.model import ForecastSettings, Simulation
from prognostics.models.orientation import Direction
from prognostics.models.runs import Run
from prognostics.models.series import FEWEST_READINGS
from prognostics.readings.records import Record

FOLDS = 5
_SAMPLING = Simulation(samples=2_000)
_CUTS_PER_LIFE, _YOUNGEST = 4, 0.1
_MOST_CUTS = 400
_TRAIL_CUTS = 14


@dataclass(frozen=True)
class Case:
    """One moment of a past run. In the user's units."""

    record: Record  # as it stood then
    age: float
    remaining: float  # until it failed or, for a survivor, until it was last seen
    failed: bool
    life: float  # of the run; it tells the runs of one asset apart


@dataclass(frozen=True)
class Replay:
    records: Mapping[str, Record]
    direction: Direction
    knowledge: Knowledge

    @property
    def typical_life(self) -> float:
        return fleet_scale(self.knowledge.failures).life

    @cached_property
    def folds(self) -> list[set[str]]:
        return self.knowledge.folds(FOLDS)

    def knowledge_without(self, fold: set[str]) -> Knowledge:
        return self.knowledge.without(fold, remembering=True)

    def by_age(self) -> list[Case]:
        """Evenly spaced in age, as forecasts are made in service. Only these give fair scores."""
        runs, typical = self.knowledge.runs, self.typical_life
        step = max(typical / _CUTS_PER_LIFE, sum(_span(run) for run in runs) / _MOST_CUTS)
        ages = [
            np.arange(_YOUNGEST * typical + step * ((k + 1) * GOLDEN % 1), _span(run), step)
            for k, run in enumerate(runs)
        ]
        return [case for run, own in zip(runs, ages, strict=True) for case in self._cases(run, own)]

    def by_lead(self, leads: Sequence[float]) -> list[Case]:
        """At set times before each failure."""
        failures = self.knowledge.failures[:: 1 + len(self.knowledge.failures) * len(leads) // _MOST_CUTS]
        return [case for run in failures for case in self._cases(run, _span(run) - np.array(leads))]

    def along(self, run: Run, step: float) -> list[Case]:
        """One run, reviewed at its latest reading after each step."""
        return self._cases(run, np.arange(step, _span(run), step))

    def unseen(self, cases: Sequence[Case]) -> Iterator[tuple[Case, Knowledge]]:
        """Each case with knowledge that leaves its asset out."""
        for fold in self.folds:
            others = self.knowledge_without(fold)
            yield from ((case, others) for case in cases if case.record.asset in fold)

    def forecast(self, record: Record, settings: ForecastSettings, knowledge: Knowledge) -> Forecast:
        own = settings.model_copy(update={"threshold": self.knowledge.limits[record.asset]})
        return replayed_forecast(record, self.direction, own, knowledge)

    def trail(self, record: Record, settings: ForecastSettings) -> list[Forecast]:
        """How one asset's forecast moved as the readings of its latest run came in."""
        runs = [run for run in self.knowledge.runs if run.asset == record.asset]
        if not runs:
            return []
        others = self.knowledge_without(next(fold for fold in self.folds if record.asset in fold))
        cases = self._cases(runs[-1], np.linspace(0.15, 1, _TRAIL_CUTS) * _span(runs[-1]), to_the_end=True)
        return [self.forecast(case.record, settings, others) for case in cases]

    def _cases(self, run: Run, ages: FloatArray, *, to_the_end: bool = False) -> list[Case]:
        record, born, span = self.records[run.asset], run.orientation.user_time(run.start), _span(run)
        slack = 1e-9 * run.time_unit
        earlier = int(np.searchsorted(record.times, born - slack))
        cases = []
        for count in np.unique(np.searchsorted(record.times, born + ages + slack)).tolist():
            left = born + span - float(record.times[count - 1])
            if count - earlier >= FEWEST_READINGS and (to_the_end or left > slack):
                cases.append(Case(_until(record, count), run.lasted - left, left, run.life is not None, run.lasted))
        return cases


Progress = Callable[[], None]  # called after each forecast; it may raise to stop the work


def replayed_forecast(
    record: Record, direction: Direction, settings: ForecastSettings, knowledge: Knowledge
) -> Forecast:
    """From the record alone: even its spikes and resets are found again, from the readings up to the cut."""
    series = prepared(record, direction, settings.threshold)
    known = knowledge.at_cut(float(record.times[-1])) if series else knowledge
    return forecast_record(record, series, settings, known, knowledge.horizon(record.span), _SAMPLING).brief()


def _span(run: Run) -> float:
    return (run.life or run.age) * run.time_unit


def _until(record: Record, count: int) -> Record:
    return replace(record.until(float(record.times[count - 1])), sensors=None)
