"""The model `population`: this part's own pace and bend, on a shape of wear that the whole fleet has taught."""

from dataclasses import replace
from typing import Any

import numpy as np

from prognostics.core.arrays import FloatArray
from prognostics.core.data.cycle import Cycle
from prognostics.core.data.forecast import FAN_SCORES, Fan, Forecast, Status, score_quantiles
from prognostics.core.data.notes import Code, Note
from prognostics.core.data.records import NEW_PARTS, Record
from prognostics.core.data.rul_distribution import RulDistribution
from prognostics.models.corrections import fan_with_cycle
from prognostics.models.current_state import CurrentState, futures_for
from prognostics.models.model import CannotFitError, ForecastSettings, Simulation
from prognostics.models.population.fleet_wear import FleetWear
from prognostics.models.population.forecast import RunForecast, forecast_run, schedule_of
from prognostics.models.population.wear_runs import WearRun
from prognostics.models.rul_samples import RulSamples
from prognostics.models.run_model import RunModel
from prognostics.models.training import FleetFit

NAME = "population"
# These are guesses.
_FAN_FUTURES = 500  # that the fan is drawn from
_LITTLE_EXPERIENCE = 1.0  # other runs worth less than this, half a life, cannot have shown that a climb will end
_GUESS_COUNTS = 0.3  # of its weight: too little to set the median, and enough to keep the late end open
_SLOWED = 1.3  # a median life beyond this multiple of that at today's rate needs the wear to slow down
_NOVEL_DEPARTURES = (3.5, 6.0)  # about 5 and 7 standard deviations from its kind: partly novel, and wholly


class Population(RunModel[ForecastSettings, None]):
    """Its fit is every model's, since all of them fall back on it for a part with too few readings."""

    name = NAME
    label = "Population of wear paths"
    caveat = "Assumes that this part follows the fleet's shape of wear, at a pace of its own."
    settings = ForecastSettings
    uses_covariates = True
    forecasts_short_runs = True

    def sample_rul(
        self, current: CurrentState, settings: ForecastSettings, fit: FleetFit[Any], simulation: Simulation
    ) -> RulSamples:
        if (population := fit.population) is None:
            raise CannotFitError("the readings give it no shape of wear to learn")
        series, orientation = current.series, current.series.orientation
        tried = orientation.user_level(settings.threshold)
        run = population.wear_run(current.run, fit.thresholds.get(series.asset, fit.usual_threshold(tried)))
        futures = _futures(population, run, simulation)
        limit_sd, horizon = settings.threshold_sd * orientation.value_scale, current.horizon + 1
        ruls = _ruls(futures, orientation.sign * tried, limit_sd, horizon * orientation.time_scale, series.cycle)

        def fan(ahead: FloatArray) -> FloatArray:
            return orientation.scaled_level(orientation.sign * _levels(futures, ahead * orientation.time_scale))

        novelty = _novelty(futures, current)
        notes = [Note(Code.OUTSIDE_EXPERIENCE)] if novelty > 0 else []
        if run.running is not None:
            notes.append(Note(Code.IDLE_SPELL))
        notes += _covariate_notes(population, futures, simulation)
        is_guess = _slows_on_a_guess(current, ruls / orientation.time_scale, population.experience_beside(run))
        pace = float(current.clock.past[-1]) if current.clock else 1.0
        return RulSamples(
            ruls / orientation.time_scale,
            fan,
            tuple(notes),
            conditions=futures.conditions,
            rates=futures.rates() * pace / orientation.unit(1, -1),
            support=(1 - novelty) * (_GUESS_COUNTS if is_guess else 1.0),
        )


def forecast_new_part(
    record: Record, sign: int, settings: ForecastSettings, fit: FleetFit[Any], horizon: float, simulation: Simulation
) -> Forecast:
    """For a part that has no reading yet. All is in the user's units."""
    population, today = fit.population, record.replaced_at
    assert population
    assert today is not None
    cycle = fit.corrections.cycles.of([]) if fit.corrections else None
    run = population.new_part(record, today, sign * fit.thresholds.get(record.asset, settings.threshold))
    futures = _futures(population, run, simulation)
    ruls = _ruls(futures, sign * settings.threshold, settings.threshold_sd, horizon, cycle)
    rul, unit = RulDistribution.from_samples(ruls, horizon), max(record.span, population.fit.scale.age)
    ahead = unit * RulDistribution(rul.times / unit, rul.chances, horizon / unit).fan_times(0.0)
    wear_fan = Fan(today + ahead, _levels(futures, ahead))
    fan = fan_with_cycle(wear_fan, cycle, wear_fan.times, 1.0) if cycle else wear_fan
    return Forecast(
        Status.STABLE,
        settings.model,
        today,
        sign * float(fan.levels[len(FAN_SCORES) // 2, 0]),
        rul,
        (Note(Code.UNREAD_PART), *_covariate_notes(population, futures, simulation)),
        rate=sign * float(np.median(futures.rates()) * futures.paces[0]),
        weights={NAME: 1.0},
        conditions=futures.conditions,
        fan=Fan(fan.times, sign * fan.levels[::sign]) if simulation.with_curves else None,
        wear_fan=Fan(fan.times, sign * wear_fan.levels[::sign]) if cycle and simulation.with_curves else None,
        cycle=cycle and replace(cycle, weights=sign * cycle.weights),
    )


def _novelty(futures: RunForecast, current: CurrentState) -> float:
    """From 0 for a part whose path is like the others' to 1 for one that they say nothing about."""
    # A noisier sensor is no novelty, but a step that the fleet's noise cannot explain is.
    has_stepped = (current.series.step_times > current.run.start).any()
    departure = max(futures.path_departure, futures.noise_departure if has_stepped else 0.0)
    return float(np.interp(departure, _NOVEL_DEPARTURES, [0.0, 1.0]))


def _slows_on_a_guess(current: CurrentState, ruls: FloatArray, experience: float) -> bool:
    """Whether these lives need the wear to slow down, where the population has no ground to expect that.

    It has none for a climb that no other part has made, nor just after a refill or a repair, which it takes for a new
    part.
    """
    series, run, rate, level = current.series, current.run, current.state.rate, current.state.level
    is_first_climb = experience < _LITTLE_EXPERIENCE and rate * run.age > 2 * abs(level - run.values[0])
    is_same_part = series.just_reset and series.run_services[-1].kind not in NEW_PARTS
    return bool((is_first_climb or is_same_part) and np.median(ruls) * rate > _SLOWED * (run.threshold - level) > 0)


def _futures(population: FleetWear, run: WearRun, simulation: Simulation) -> RunForecast:
    future = schedule_of(simulation.future, run)
    return forecast_run(population.fit, run, future, simulation.seed, futures_for(simulation))


def _ruls(futures: RunForecast, limit: float, limit_sd: float, horizon: float, cycle: Cycle | None) -> FloatArray:
    if cycle is None:
        return futures.lives(limit, limit_sd, horizon)
    return futures.lives(
        limit, limit_sd, horizon, cycle.through_period(futures.run.born + futures.run.age), cycle.period
    )


def _levels(futures: RunForecast, ahead: FloatArray) -> FloatArray:
    return score_quantiles(futures.wear_ahead(ahead, every=len(futures.levels) // _FAN_FUTURES), FAN_SCORES)


def _covariate_notes(population: FleetWear, futures: RunForecast, simulation: Simulation) -> list[Note]:
    given, notes = {name: values for name, _, values in simulation.future}, []
    for covariate in population.fit.covariates:
        name, low, high = covariate.name, covariate.low, covariate.high
        if name not in given and not covariate.steady:
            notes.append(Note.of(Code.COVARIATE_STAYS, name=name, value=futures.conditions[name]))
        outside = Code.FUTURE_OUT_OF_RANGE if name in given else Code.COVARIATE_OUT_OF_RANGE
        values, slack = given.pop(name, (futures.conditions[name],)), 1e-6 * (high - low)
        if min(values) < low - slack or max(values) > high + slack:
            notes.append(Note.of(outside, name=name, low=low, high=high))
    if given:
        notes.append(Note.of(Code.FUTURE_UNUSED, names=tuple(given)))
    return notes
