"""The one estimate of an asset's state, from which its level, rate, status, fan and life all come."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from prognostics.core.arrays import FloatArray
from prognostics.core.data.forecast import FAN_SCORES, Forecast, StateHistory, Status, score_quantiles
from prognostics.estimators.level_filter import State
from prognostics.estimators.rate_bank import LEVEL, P11, WEIGHT
from prognostics.models.corrections import swings
from prognostics.models.model import ForecastSettings, Simulation
from prognostics.models.population.fleet_wear import UsageClock
from prognostics.models.rul_samples import RulSamples
from prognostics.models.status import status_of
from prognostics.models.training import FleetFit
from prognostics.models.trend.fleet_trend import FleetTrend, Followed, fit_trend
from prognostics.preprocessing.runs import Run, all_runs
from prognostics.preprocessing.series import FEWEST_READINGS, Series
from prognostics.simulation.draws import GRID, SampleDraws, sample_draws
from prognostics.simulation.first_passage import starting_points
from prognostics.simulation.wear_paths import changing_paths, first_crossings, step_draws

# These are guesses.
_FUTURES = (500, 1_000)  # the range of their number, which is otherwise a quarter of the samples
_FIRST_STEP = 0.1  # of the time in which the quickest futures would reach the limit
_SHARP_CYCLES, _STEPS_A_CYCLE = 12, 16  # further ahead than so many periods, only a cycle's peak matters


@dataclass(frozen=True)
class CurrentState:
    """The asset today, as the bank of filters sees it. All is in the units of its series, and apart from any cycle."""

    series: Series
    run: Run  # its threshold is the limit as today's wear sees it, with the cycle's swing taken off
    threshold_sd: float
    horizon: float
    trend: FleetTrend
    followed: Followed
    clock: UsageClock | None  # where usage is not simply time

    @classmethod
    def of(
        cls, series: Series, settings: ForecastSettings, fit: FleetFit[Any], horizon: float, simulation: Simulation
    ) -> Self:
        """`series` is cleared of the fleet's corrections."""
        runs = all_runs(series, settings.threshold - swings(series, series.times[-1:])[0])
        usual = (
            series.orientation.scaled_level(fit.thresholds[series.asset]) if series.asset in fit.thresholds else None
        )
        # A limit that is only being tried must not change the estimate.
        told = runs if usual in (None, runs[-1].threshold) else all_runs(series, usual)
        if (onset := getattr(settings, "onset", None)) is not None:
            told = [told[-1].since(told[-1].onset(onset) or 0)]
        # Settings fixed by hand give the same forecast alone and among other running assets.
        if fit.trend is None or (settings.fixed_by_hand and not fit.longest_life):
            trend = fit_trend(told, search=None)
        else:
            trend = fit.trend if fit.trend.covers(series) else fit_trend(told)
        clock = (
            fit.population.usage_clock(series, simulation.future)
            if fit.corrections is not None and fit.population
            else None
        )
        followed = trend.follow(told, clock.past if clock else None)
        return cls(series, runs[-1], settings.threshold_sd, horizon, trend, followed, clock)

    @property
    def is_short(self) -> bool:
        """Too few readings show a shape."""
        return self.series.just_reset or len(self.run.times) < FEWEST_READINGS

    @property
    def value_unit(self) -> float:
        """One of its story's units of level."""
        return self.followed.told.value_unit

    @cached_property
    def rate_unit(self) -> float:
        """One of its story's units of rate, at its latest pace."""
        pace = float(self.clock.past[-1]) if self.clock else 1.0
        return self.value_unit * pace * self.run.time_unit / self.trend.units.span

    @cached_property
    def state(self) -> State:
        level, rate, rate_variance = self.followed.history[:, -1].tolist()
        p11, p22 = self.followed.level_variance * self.value_unit**2, rate_variance * self.rate_unit**2
        return State(level * self.value_unit, rate * self.rate_unit, p11, 0.0, p22)

    @cached_property
    def status(self) -> Status:
        """By its own readings: in a fleet where all parts wear, it starts from even odds all the same."""
        low, beforehand = self.followed.chance_between(-np.inf, 0.0)
        against = low * max((1 - beforehand) / beforehand, 1.0)
        chance_of_no_wear = against / (against + 1 - low) if self.state.rate > 0 else 1.0
        return status_of(self.series, self.run.threshold, chance_of_no_wear)

    @cached_property
    def leap(self) -> float:
        """How far a last reading that was set aside lies above the trend."""
        series = self.series
        if series.record is None or not (series.spike_times[-1:] > series.times[-1]).any():
            return 0.0
        level = self.state.level + self.state.rate * (series.end - series.times[-1]) + swings(series, np.ones(1))[0]
        return float(series.orientation.scaled_level(series.record.values[-1]) - level)

    def estimate(self, model: str, *, with_curves: bool) -> Forecast:
        """The status and the past, with no life yet."""
        series, states = self.series, None
        if with_curves or series.cycle:
            told, history = self.followed.told, self.followed.history
            level, rate, variance = (np.interp(series.times, told.times, row) for row in history)
            level = np.where(series.times < told.times[0], series.values / self.value_unit, level)
            unit = (
                self.value_unit * self.run.time_unit / self.trend.units.span * (self.clock.past if self.clock else 1.0)
            )
            resets = series.times[series.starts[1:]]
            states = StateHistory(
                series.times, level * self.value_unit, rate * unit, np.sqrt(variance) * unit, resets, series.spike_times
            )
        return Forecast(self.status, model, series.end, self.state.level, rate=self.state.rate, states=states)

    def own_trend(self, simulation: Simulation, step: float = 0.0) -> RulSamples:
        """Futures in which its rate goes on changing as the fleet's rates do, from a level that is `step` higher."""
        count, bank = futures_for(simulation), self.followed.bank
        draws = sample_draws(count, simulation.seed)
        picks = np.cumsum(bank[WEIGHT])[:-1].searchsorted(draws.pick_share)
        zone = self.run.threshold / self.value_unit, self.threshold_sd / self.value_unit
        margins, rates = starting_points(bank[LEVEL:, picks], *zone, draws)
        ramping, steps = picks >= len(self.trend.ladder.rates), step_draws(count, simulation.seed)
        paces = np.exp(self.clock.pace_sd * draws.shape_score) if self.clock else 1.0

        def paths(usage: FloatArray, enough: FloatArray) -> FloatArray:
            return changing_paths(rates * paces, ramping, usage, enough, self.followed.laws, steps)

        def levels() -> FloatArray:
            return _levels_behind(margins, bank[LEVEL, picks], bank[P11, picks], *zone, draws) + step / self.value_unit

        return self.along(paths, levels, margins - step / self.value_unit, rates)

    def along(
        self,
        paths: Callable[[FloatArray, FloatArray], FloatArray],
        levels: Callable[[], FloatArray],
        margins: FloatArray,
        rates: FloatArray,
    ) -> RulSamples:
        """`paths` gives the wear that each future adds by given usages, and may stop where it has added enough.

        `levels` gives today's for each future, which only a fan needs. All four are in its story's units.
        """
        times, cycle = self._times_ahead
        cycle = cycle / self.value_unit
        ruls = first_crossings(paths(self._usage(times), margins - cycle.min()), times, margins, cycle)

        def fan(ahead: FloatArray) -> FloatArray:
            steps = np.union1d(times[times < ahead[-1]], ahead)
            wear = paths(self._usage(steps), np.full(len(margins), np.inf))
            later = levels()[:, None] + wear[:, steps.searchsorted(ahead)]
            return score_quantiles(later, FAN_SCORES) * self.value_unit

        return RulSamples(ruls, fan, rates=rates * self.rate_unit)

    def starts(self, count: int, seed: int) -> tuple[Callable[[], FloatArray], FloatArray]:
        """The `levels` and `margins` for `along`. Each future has its own draw of the limit."""
        draws = sample_draws(count, seed)
        state = np.array([[self.followed.history[0, -1]], [0.0], [self.followed.level_variance], [0.0], [0.0]])
        zone = self.run.threshold / self.value_unit, self.threshold_sd / self.value_unit
        margins = starting_points(state, *zone, draws)[0]
        return lambda: _levels_behind(margins, state[0], state[2], *zone, draws), margins

    def _usage(self, ahead: FloatArray) -> FloatArray:
        ahead = ahead * self.run.time_unit
        return (self.clock.usage(ahead) if self.clock else ahead) / self.trend.units.span

    @cached_property
    def _times_ahead(self) -> tuple[FloatArray, FloatArray]:
        """The steps of a future, and what a cycle adds at each beyond today's swing."""
        usual, reach = self.trend.units.span / self.run.time_unit, self.horizon + 1
        # The steps do not follow the horizon unless they must, so looking further never changes an earlier quantile.
        times = GRID * max(usual, reach / GRID[-1])
        state = self.state
        margin = max(self.run.threshold - state.level - 2 * self.threshold_sd, np.sqrt(state.p11))
        soonest = min(margin / (abs(state.rate) + 3 * np.sqrt(state.p22) + 1e-300), usual / 3)
        times = np.append(0.0, times[max(times.searchsorted(_FIRST_STEP * soonest), 1) : times.searchsorted(reach) + 1])
        if self.clock and len(self.clock.starts) > 1:
            times = np.union1d(times, self.clock.starts / self.run.time_unit)
        if (cycle := self.series.cycle) is None:
            return times, np.zeros(len(times))
        period, today = cycle.period / self.run.time_unit, self.series.times[-1:]
        times = np.union1d(times, period * np.arange(_SHARP_CYCLES * _STEPS_A_CYCLE) / _STEPS_A_CYCLE)
        swing = cycle.peaks_at(self.series.orientation.user_time(today + times))
        swing = np.where(times < _SHARP_CYCLES * period, swing, swing.max()) / self.run.value_unit
        return times, np.append(0.0, swing[1:] - swings(self.series, today))


def futures_for(simulation: Simulation) -> int:
    return min(max(simulation.samples // 8 * 2, _FUTURES[0]), _FUTURES[1])


def _levels_behind(
    margins: FloatArray, level: FloatArray, variance: FloatArray, limit: float, limit_sd: float, draws: SampleDraws
) -> FloatArray:
    """A draw of the level, given the margin m = limit − level. Both of its terms are normal.

    With k = variance / (variance + limit_sd²), it is N(level − k (m − limit + level), (1 − k) variance).
    """
    share = variance / (variance + limit_sd**2 + 1e-300)
    return np.asarray(level - share * (margins - limit + level) + np.sqrt(variance * (1 - share)) * draws.timing_score)
