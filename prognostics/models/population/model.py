"""The model `population`: this part's own pace and bend, on a shape of wear that the whole fleet has taught."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from prognostics.core.arrays import FloatArray
from prognostics.core.data.cycle import Cycle
from prognostics.core.data.forecast import FAN_SCORES, Fan, Forecast, Status, score_quantiles
from prognostics.core.data.records import Record
from prognostics.core.data.rul_distribution import RulDistribution
from prognostics.core.wording import counted, listed
from prognostics.models.model import CannotFitError, ForecastSettings, S, Simulation
from prognostics.models.population.fleet_wear import FleetWear
from prognostics.models.population.forecast import RunForecast, forecast_run
from prognostics.models.population.wear_runs import WearRun
from prognostics.models.rul_samples import OUTSIDE_EXPERIENCE, RulSamples
from prognostics.models.run_model import CurrentState, RunModel
from prognostics.models.training import FleetFit, Learned
from prognostics.preprocessing.runs import current_run
from prognostics.preprocessing.series import Series

NAME = "population"
IDLE_SPELL = "Wear paused for a time, as if it stood idle. The forecast assumes that it keeps running."
_FUTURES = (500, 1_000)  # the range of their number, which is otherwise a quarter of the samples
_FAN_FUTURES = 500  # that the fan is drawn from
_SHOWN_CYCLES = 4  # a fan that spans more periods than this follows the cycle's peaks
_NOVEL_DEPARTURES = (3.5, 6.0)  # about 5 and 7 standard deviations from its kind: partly novel, and wholly
_WORN = 0.1  # of the way: a part with too few readings for a trend is degrading once it has come this far


class WithCycles(RunModel[S, Learned]):
    """A model that takes the fleet's cycles off a series, judges what is left, and puts them back for the future."""

    uses_covariates = True

    def forecast(
        self, series: Series, settings: S, fit: FleetFit[Learned], horizon: float, simulation: Simulation
    ) -> Forecast:
        if fit.population is None or (cycle := fit.population.cycle_of(series)) is None:
            return super().forecast(series, settings, fit, horizon, simulation)
        orientation = series.orientation
        swings = cycle.at(orientation.user_time(series.times)) / orientation.value_scale
        wear = replace(series, values=series.values - swings, cycle=cycle)
        # The limit as today's wear sees it, so that the status is that of the whole level.
        today = settings.model_copy(update={"threshold": settings.threshold - swings[-1]})
        forecast = super().forecast(wear, today, fit, horizon, simulation)
        assert forecast.states
        fan = forecast.fan
        if fan:
            fan = _with_cycle(fan, cycle, orientation.user_time(fan.times), orientation.value_scale)
        return replace(
            forecast,
            level=forecast.level + swings[-1],
            states=replace(forecast.states, level=forecast.states.level + swings),
            fan=fan,
            wear_fan=forecast.fan,
            cycle=replace(cycle, weights=orientation.sign * cycle.weights),
            notes=(*forecast.notes, _cycle_note(cycle)),
        )


class Population(WithCycles[ForecastSettings, None]):
    """Its fit is every model's, since all of them fall back on it for a part with too few readings."""

    name = NAME
    label = "Population of wear paths"
    caveat = "Assumes that this part follows the fleet's shape of wear, at a pace of its own."
    settings = ForecastSettings
    forecasts_short_runs = True

    def sample_rul(
        self, current: CurrentState, settings: ForecastSettings, fit: FleetFit[None], simulation: Simulation
    ) -> RulSamples:
        if (place := PlaceInFleet.of(current, fit, simulation)) is None:
            raise CannotFitError("the readings give it no shape of wear to learn")
        return place.samples(settings, simulation)


@dataclass(frozen=True)
class PlaceInFleet:
    """An asset's current run, as the population sees it."""

    current: CurrentState
    population: FleetWear
    run: WearRun
    futures: RunForecast

    @classmethod
    def of(cls, current: CurrentState, fit: FleetFit[Learned], simulation: Simulation) -> Self | None:
        if fit.population is None:
            return None
        series, tried = current.series, current.run.threshold + _swing_today(current.series)
        threshold = fit.thresholds.get(series.asset, fit.usual_threshold(series.orientation.user_level(tried)))
        run = fit.population.wear_run(current.run, threshold)
        return cls(current, fit.population, run, _futures(fit.population, run, simulation))

    @property
    def novelty(self) -> float:
        """From 0 for a part whose path is like the others' to 1 for one that they say nothing about."""
        # A noisier sensor is no novelty, but a step that the fleet's noise cannot explain is.
        has_stepped = (self.current.series.step_times > self.current.run.start).any()
        departure = max(self.futures.path_departure, self.futures.noise_departure if has_stepped else 0.0)
        return float(np.interp(departure, _NOVEL_DEPARTURES, [0.0, 1.0]))

    @property
    def has_own_clock(self) -> bool:
        """Whether it has a cycle, a covariate, an idle spell or a coarse gauge, which no other model can allow for."""
        series = self.current.series
        return bool(series.cycle or self.population.fit.covariates or self.run.running is not None or series.gauge_step)

    def samples(self, settings: ForecastSettings, simulation: Simulation) -> RulSamples:
        """In the units of the series."""
        series, run = self.current.series, self.run
        orientation, futures = series.orientation, self.futures
        limit = orientation.sign * orientation.user_level(settings.threshold + _swing_today(series))
        limit_sd, horizon = settings.threshold_sd * orientation.value_scale, self.current.horizon + 1
        ruls = _ruls(futures, limit, limit_sd, horizon * orientation.time_scale, series.cycle)

        def fan(ahead: FloatArray) -> FloatArray:
            return orientation.scaled_level(orientation.sign * _levels(futures, ahead * orientation.time_scale))

        notes = [OUTSIDE_EXPERIENCE] if self.novelty > 0 else []
        if run.running is not None:
            notes.append(IDLE_SPELL)
        notes += _covariate_notes(self.population, futures, simulation)
        return RulSamples(ruls / orientation.time_scale, fan, tuple(notes), {NAME: 1.0}, conditions=futures.conditions)


def forecast_young_part(
    record: Record,
    series: Series | None,
    sign: int,
    settings: ForecastSettings,
    fit: FleetFit[Learned],
    horizon: float,
    simulation: Simulation,
) -> Forecast:
    """For a part with two readings at most, which `series` ends with, or with none. All is in the user's units."""
    population, threshold = fit.population, fit.thresholds.get(record.asset, settings.threshold)
    assert population
    cycle = population.cycle_of(series) if series else population.cycles.of([])
    if series:
        run = population.wear_run(current_run(series, series.orientation.scaled_level(threshold)), threshold)
        run = replace(run, values=run.values - cycle.at(run.times)) if cycle else run
        note = f"Only {counted(len(run.times), 'reading')} of this part, so the forecast "
        note += "leans on the fleet." if population.experience_beside(run) else "is rough."
    else:
        assert record.replaced_at is not None
        run = population.new_part(record, record.replaced_at, sign * threshold)
        note = "A new part, with no reading yet, so it is given the usual life of the fleet's parts."
    today, futures = run.born + run.age, _futures(population, run, simulation)
    ruls = _ruls(futures, sign * settings.threshold, settings.threshold_sd, horizon, cycle)
    rul, unit = RulDistribution.from_samples(ruls, horizon), max(record.span, population.fit.scale.age)
    ahead = unit * RulDistribution(rul.times / unit, rul.chances, horizon / unit).fan_times(0.0)
    wear_fan = Fan(today + ahead, _levels(futures, ahead))
    fan = _with_cycle(wear_fan, cycle, wear_fan.times, 1.0) if cycle else wear_fan
    return Forecast(
        Status.DEGRADING if np.median(futures.levels) > _WORN and series else Status.STABLE,
        settings.model,
        today,
        sign * float(fan.levels[len(FAN_SCORES) // 2, 0]),
        rul,
        (note, *_covariate_notes(population, futures, simulation)),
        weights={NAME: 1.0},
        conditions=futures.conditions,
        fan=Fan(fan.times, sign * fan.levels[::sign]) if simulation.with_curves else None,
        wear_fan=Fan(fan.times, sign * wear_fan.levels[::sign]) if cycle and simulation.with_curves else None,
        cycle=cycle and replace(cycle, weights=sign * cycle.weights),
    )


def _futures(population: FleetWear, run: WearRun, simulation: Simulation) -> RunForecast:
    today = run.born + run.age
    future = {name: (np.subtract(times, today), np.array(values)) for name, times, values in simulation.future}
    count = min(max(simulation.samples // 8 * 2, _FUTURES[0]), _FUTURES[1])
    return forecast_run(population.fit, run, future, simulation.seed, count)


def _ruls(futures: RunForecast, limit: float, limit_sd: float, horizon: float, cycle: Cycle | None) -> FloatArray:
    if cycle is None:
        return futures.lives(limit, limit_sd, horizon)
    return futures.lives(
        limit, limit_sd, horizon, cycle.through_period(futures.run.born + futures.run.age), cycle.period
    )


def _levels(futures: RunForecast, ahead: FloatArray) -> FloatArray:
    return score_quantiles(futures.wear_ahead(ahead, every=len(futures.levels) // _FAN_FUTURES), FAN_SCORES)


def _swing_today(series: Series) -> float:
    if series.cycle is None:
        return 0.0
    return float(series.cycle.at(series.orientation.user_time(series.times[-1:]))[0]) / series.orientation.value_scale


def _with_cycle(fan: Fan, cycle: Cycle, times: FloatArray, value_unit: float) -> Fan:
    """`times` are the fan's, in the user's units."""
    if np.ptp(times) > _SHOWN_CYCLES * cycle.period:
        return Fan(fan.times, fan.levels + cycle.through_period(0.0).max() / value_unit)
    shares = np.linspace(0, 1, 20 * _SHOWN_CYCLES)
    fine = fan.times[0] + shares * np.ptp(fan.times)
    levels = np.array([np.interp(fine, fan.times, row) for row in fan.levels])
    return Fan(fine, levels + cycle.peaks_at(times[0] + shares * np.ptp(times)) / value_unit)


def _cycle_note(cycle: Cycle) -> str:
    count = len(np.unique(cycle.periods))
    cycles = "a regular cycle" if count == 1 else f"{count} regular cycles"
    return f"The readings rise and fall in {cycles}. The forecast assumes that this continues."


def _covariate_notes(population: FleetWear, futures: RunForecast, simulation: Simulation) -> list[str]:
    given, notes = {name: values for name, _, values in simulation.future}, []
    for covariate in population.fit.covariates:
        if covariate.name not in given and not covariate.steady:
            notes.append(
                f"As it runs now, {covariate.name} is taken to stay at {futures.conditions[covariate.name]:.3g}."
            )
        whose = "The future" if covariate.name in given else "This asset's"
        values = given.pop(covariate.name, (futures.conditions[covariate.name],))
        slack = 1e-6 * (covariate.high - covariate.low)
        if min(values) < covariate.low - slack or max(values) > covariate.high + slack:
            seen = f"{covariate.low:.4g} to {covariate.high:.4g}"
            notes.append(f"{whose} {covariate.name} is outside the range seen ({seen}), so its effect is a guess.")
    if given:
        notes.append(f"No effect of {listed(given)} was found, so its future values are not used.")
    return notes
