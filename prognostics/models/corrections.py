"""All that rides on a fleet's wear without being wear. It is taken off the readings, and a cycle is put back ahead."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Self

import numpy as np

from prognostics.core.arrays import FloatArray
from prognostics.core.data.cycle import Cycle
from prognostics.core.data.forecast import Fan, Forecast
from prognostics.core.data.notes import Code, Note
from prognostics.models.peer_assets import record_of
from prognostics.preprocessing.cycles import FleetCycles, find_cycles
from prognostics.preprocessing.offsets import ReadingEffect, RunReadings, SurveyBiases, find_reading_effects
from prognostics.preprocessing.runs import Run
from prognostics.preprocessing.series import Series

# Both are guesses.
_MOST_RUNS = 2_000  # a larger fleet is sampled
_SHOWN_CYCLES = 4  # a fan that spans more periods than this follows the cycle's peaks


@dataclass(frozen=True)
class Corrections:
    """Each is found in what the one before has left. Values are in the user's units, mirrored to rise."""

    effects: tuple[ReadingEffect, ...] = ()
    cycles: FleetCycles = field(default_factory=FleetCycles)
    surveys: SurveyBiases | None = None

    @classmethod
    def of(cls, every_run: Sequence[Run], covariates: Collection[str] | None, *, dated: bool) -> Self:
        runs = [every_run[k] for k in np.sort(np.random.default_rng(0).permutation(len(every_run))[:_MOST_RUNS])]
        if not runs:
            return cls()
        readings = _readings_of(runs)
        found = cls(find_reading_effects(readings, covariates))
        readings = _readings_of(found.cleared_runs(runs)) if found else readings
        way = float(np.median([abs(run.threshold - run.values[0]) * run.value_unit for run in runs]))
        found = replace(found, cycles=find_cycles([each[:2] for each in readings], way, dated=dated))
        readings = _readings_of(found.cleared_runs(runs)) if found.cycles.waves else readings
        # A rating is no measurement: taking a bias off it would move it across the limit's grade.
        return found if runs[0].series.is_rated else replace(found, surveys=SurveyBiases.of(readings, dated=dated))

    def __bool__(self) -> bool:
        return bool(self.effects or self.cycles.waves or self.surveys)

    def cleared(self, series: Series) -> Series:
        if not self:
            return series
        record, unit = record_of(series), series.orientation.value_scale
        times = record.times[series.rows]
        values = series.values * unit - sum(effect.at(record, times) for effect in self.effects)
        cycle = self.cycles.of([(times[a:b], values[a:b]) for a, b in pairwise([*series.starts.tolist(), len(times)])])
        values -= (cycle.at(times) if cycle else 0.0) + (self.surveys.at(record, times) if self.surveys else 0.0)
        scatter = self.surveys.scatter / unit if self.surveys else 0.0
        return replace(series, values=values / unit, cycle=cycle, survey_scatter=scatter)

    def cleared_runs(self, runs: Sequence[Run]) -> list[Run]:
        """When each failed stays as its readings showed it."""
        each = {id(run.series): run.series for run in runs}
        each = {key: self.cleared(series) for key, series in each.items()}

        def cleared(run: Run) -> Run:
            series = each[id(run.series)]
            return replace(run, values=run.values + (series.values - run.series.values)[run.places], series=series)

        return [cleared(run) for run in runs] if self else list(runs)

    def notes(self, series: Series) -> list[Note]:
        """`series` is a cleared one."""
        notes = [
            Note.of(Code.READING_EFFECT, name=name, slope=series.orientation.sign * slope, usual=usual)
            for name, slope, usual in self.effects
        ]
        if series.cycle:
            notes.append(Note.of(Code.CYCLES, count=len(np.unique(series.cycle.periods))))
        if self.surveys:
            notes.append(Note.of(Code.SURVEY_ERROR, group=self.surveys.attribute or ""))
        return notes


def swings(series: Series, times: FloatArray) -> FloatArray:
    """What its cycle adds at these times, all in the series' units."""
    if series.cycle is None:
        return np.zeros(len(times))
    return series.cycle.at(series.orientation.user_time(times)) / series.orientation.value_scale


def with_cycle(forecast: Forecast, series: Series) -> Forecast:
    """A forecast of the wear alone, with the series' cycle put back."""
    if (cycle := series.cycle) is None or (states := forecast.states) is None:
        return forecast
    orientation, past, fan = series.orientation, swings(series, series.times), forecast.fan
    return replace(
        forecast,
        level=forecast.level + past[-1],
        states=replace(states, level=states.level + past),
        fan=fan and fan_with_cycle(fan, cycle, orientation.user_time(fan.times), orientation.value_scale),
        wear_fan=fan,
        cycle=replace(cycle, weights=orientation.sign * cycle.weights),
    )


def fan_with_cycle(fan: Fan, cycle: Cycle, times: FloatArray, value_unit: float) -> Fan:
    """`times` are the fan's, in the user's units. It starts at today's point of the cycle."""
    if np.ptp(times) > _SHOWN_CYCLES * cycle.period:
        added = np.full(len(times), cycle.through_period(0.0).max())
    else:
        shares = np.linspace(0, 1, 20 * _SHOWN_CYCLES)
        fine = fan.times[0] + shares * np.ptp(fan.times)
        fan = Fan(fine, np.array([np.interp(fine, fan.times, row) for row in fan.levels]))
        added = cycle.peaks_at(times[0] + shares * np.ptp(times))
    added[0] = cycle.at(times[:1])[0]
    return Fan(fan.times, fan.levels + added / value_unit)


def _readings_of(runs: Sequence[Run]) -> list[RunReadings]:
    return [RunReadings(run.user_times, run.values * run.value_unit, record_of(run.series)) for run in runs]
