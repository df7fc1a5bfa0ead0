"""One record becomes one forecast, in the user's units. Live forecasts and backtests both come through here."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from prognostics.core.data.forecast import Forecast, ForecastSummary, Status
from prognostics.core.data.notes import Code, Note, by_severity
from prognostics.core.data.records import NEW_PARTS, Record
from prognostics.core.data.rul_distribution import RulDistribution
from prognostics.core.data.threshold import SIGNS, Direction
from prognostics.models.degradation.kalman import Kalman
from prognostics.models.model import CannotFitError, ForecastSettings, Model, Simulation
from prognostics.models.peer_assets import record_of
from prognostics.models.population.model import Population, forecast_new_part
from prognostics.models.registry import find_model, for_model
from prognostics.models.training import FleetFit
from prognostics.preprocessing.data_health.values import usual_step
from prognostics.preprocessing.runs import current_run
from prognostics.preprocessing.series import FEWEST_READINGS, Series, prepare_series

_GAUGE_REACH = 3.0  # times the life at its mean rate: how far a coarse gauge's forecast looks; a guess
_SHORTNESS = (Code.FEW_READINGS, Code.FEW_SINCE_RESET)


def usable_series(record: Record, direction: Direction, threshold: float) -> Series | None:
    return None if _why_unprepared(record) else prepare_series(record, record.direction or direction, threshold)


def brief_series(record: Record, direction: Direction, threshold: float) -> Series | None:
    """Of a record with too few readings to be usable, which still teaches the population."""
    is_brief = 0 < len(record.times) < FEWEST_READINGS and not _out_of_range(record)
    return prepare_series(record, record.direction or direction, threshold) if is_brief else None


def forecast_record(
    record: Record,
    series: Series | None,
    direction: Direction,
    settings: ForecastSettings,
    fit: FleetFit[Any],
    horizon: float,
    simulation: Simulation,
    model: Model[Any, Any] | None = None,
) -> Forecast:
    """`model` stands in for the one that the settings name."""
    model = model or find_model(settings.model)
    if record.replaced_at is not None:
        forecast = _of_a_new_part(record, direction, settings, fit, horizon, simulation)
    elif fit.population and (young := _with_a_young_part(record, series, direction, settings.threshold)):
        forecast = _of_a_young_part(model, young, settings, fit, horizon, simulation)
    elif series is None:
        forecast = Forecast(Status.UNKNOWN, settings.model, record.last_time, notes=_why_unprepared(record))
    else:
        if series.gauge_step and not simulation.horizon:  # a few ticks may be all that years of wear have shown
            to_go = series.orientation.scaled_level(settings.threshold) - series.values[-1]
            horizon = max(horizon, _GAUGE_REACH * to_go * record.span)
        forecast = _modelled(model, series, settings, fit, horizon, simulation)
    if record.logged_as_failed:
        over, is_logged = RulDistribution.over(horizon), any(kind == "failure" for _, kind in record.log)
        notes = (Note(Code.FAILURE_LOGGED if is_logged else Code.LIFE_ENDED),)
        forecast = replace(
            forecast, status=Status.FAILED, rul=over, notes=notes, fan=None, wear_fan=None, similar_assets=()
        )
    elif fit.sudden_risk and forecast.rul and forecast.status is not Status.FAILED:
        sudden = fit.sudden_risk.rul(_age(record, series), forecast.rul.horizon)
        note = Note.of(Code.SUDDEN_RISK, count=fit.sudden_risk.failures)
        forecast = replace(forecast, rul=forecast.rul.or_sooner(sudden), sudden=sudden, notes=(*forecast.notes, note))
    ranked, by_weibull = by_severity([*forecast.notes, *record.notes]), settings.intervals == "weibull"
    if ranked == forecast.notes and not by_weibull:  # as is usual, and a copy takes time
        return forecast
    return replace(forecast, notes=ranked, weibull_intervals=by_weibull)


def _age(record: Record, series: Series | None) -> float:
    """Of the part that is in place, at the time from which its forecast counts."""
    if record.replaced_at is not None:
        return 0.0
    if series:
        return current_run(series, 0).lasted
    return float(record.times[-1]) - _last_restart(record, default=float(record.times[0]))


def _last_restart(record: Record, default: float) -> float:
    """Of those that a reading has followed."""
    return max((time for time in record.restarts if (time <= record.times[-1:]).any()), default=default)


def _of_a_new_part(
    record: Record,
    direction: Direction,
    settings: ForecastSettings,
    fit: FleetFit[Any],
    horizon: float,
    simulation: Simulation,
) -> Forecast:
    """One with no reading yet."""
    assert record.replaced_at is not None
    with suppress(ArithmeticError, np.linalg.LinAlgError), np.errstate(over="raise", invalid="raise", divide="raise"):
        if fit.population and not _out_of_range(record):
            horizon, sign = _fleets_horizon(fit, horizon, simulation), SIGNS[record.direction or direction]
            forecast = forecast_new_part(record, sign, settings, fit, horizon, simulation)
            series = usable_series(record, direction, settings.threshold) if simulation.with_curves else None
            if series:  # the earlier parts' levels, for the chart
                kalman, few = for_model(settings, Kalman.name), Simulation(samples=10)
                forecast = replace(forecast, states=_modelled(Kalman(), series, kalman, fit, horizon, few).states)
            return forecast
    return Forecast(Status.UNKNOWN, settings.model, record.replaced_at, notes=(Note(Code.LONE_UNREAD_PART),))


def _with_a_young_part(record: Record, series: Series | None, direction: Direction, threshold: float) -> Series | None:
    """The record's series, if the part in place has too few readings for a trend. A refill is no new part."""
    if series is None:
        return brief_series(record, direction, threshold)
    is_young = len(series.starts) > 1 and series.run_length < FEWEST_READINGS
    return series if is_young and series.run_services[-1].kind in NEW_PARTS else None


def _of_a_young_part(
    model: Model[Any, Any],
    series: Series,
    settings: ForecastSettings,
    fit: FleetFit[Any],
    horizon: float,
    simulation: Simulation,
) -> Forecast:
    """A model that reads only the part's own readings has too little to go on, so the population stands in."""
    assert fit.population
    if not model.uses_covariates:
        model, settings = Population(), for_model(settings, Population.name).model_copy(update={"model": model.name})
    forecast = _modelled(model, series, settings, fit, _fleets_horizon(fit, horizon, simulation), simulation)
    is_alone = not fit.population.experience_beside(fit.population.wear_run(current_run(series, 0), 0.0))
    note = Note.of(Code.LONE_YOUNG_PART if is_alone else Code.YOUNG_PART, count=series.run_length)
    notes = (note, *(each for each in forecast.notes if each.code not in _SHORTNESS))
    return replace(forecast, model=settings.model, notes=forecast.notes if forecast.status is Status.FAILED else notes)


def _fleets_horizon(fit: FleetFit[Any], horizon: float, simulation: Simulation) -> float:
    """A short record sets no scale of its own."""
    assert fit.population
    return horizon if simulation.horizon else max(horizon, fit.horizon(fit.population.fit.scale.age))


def _modelled(
    model: Model[Any, Any],
    series: Series,
    settings: ForecastSettings,
    fit: FleetFit[Any],
    horizon: float,
    simulation: Simulation,
) -> Forecast:
    orientation, last_time = series.orientation, record_of(series).last_time
    try:
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            scaled = orientation.scaled_settings(settings)
            given = settings if model.reads_other_assets else scaled
            forecast = model.forecast(series, given, fit, horizon / orientation.time_scale, simulation)
            run = current_run(series, scaled.threshold)
            outlived = forecast.status is not Status.FAILED and 0 < fit.longest_life < run.lasted
            notes = [*_zone_notes(series, forecast, scaled), *_alert_notes(forecast, scaled), *forecast.notes]
            notes += [Note(Code.OUTSIDE_EXPERIENCE)] if outlived else []
            notes += series.notes()
            if fit.is_of_one_asset:  # there is no fleet to be unlike
                notes = [note for note in notes if note.code is not Code.OUTSIDE_EXPERIENCE]
            onset = run.onset(getattr(scaled, "onset", None))
            onset_time = run.start + float(run.times[onset]) if onset else np.nan
            return orientation.user_forecast(forecast, last_time, onset_time, tuple(notes))
    except CannotFitError as reason:
        declined = Note.of(Code.MODEL_DECLINES, model=model.name, reason=str(reason))
        return Forecast(Status.UNKNOWN, model.name, last_time, notes=(declined,))
    except (ArithmeticError, np.linalg.LinAlgError):  # one bad asset never stops the others
        return Forecast(Status.UNKNOWN, model.name, last_time, notes=(Note(Code.SIZES_APART),))


def _why_unprepared(record: Record) -> tuple[Note, ...]:
    if len(record.times) < FEWEST_READINGS:
        return (Note.of(Code.TOO_FEW_READINGS, count=len(record.times)),)
    return (Note(Code.EXTREME_NUMBERS),) if _out_of_range(record) else ()


def _out_of_range(record: Record) -> bool:
    sizes = (record.span, np.abs(record.times).max(initial=0), np.abs(record.values).max(initial=0))
    return any(size > 1e40 or 0 < size < 1e-40 for size in sizes)


def _alert_notes(forecast: Forecast, settings: ForecastSettings) -> list[Note]:
    if settings.alert is None or forecast.status is Status.FAILED:
        return []
    if settings.alert > settings.failed_level:
        return [Note(Code.USELESS_ALERT)]
    return [Note(Code.PAST_THE_ALERT)] if past_alert(forecast, settings, "up") else []


def _zone_notes(series: Series, forecast: Forecast, settings: ForecastSettings) -> list[Note]:
    if forecast.status is Status.FAILED:
        if forecast.explanation:  # a reading failed it, not the level, and the model says so
            return []
        reached = series.times[np.argmax(series.values >= settings.failed_level)]
        sudden = [Note(Code.FAILED_IN_ONE_JUMP)] if reached in series.step_times else []
        return [Note(Code.PAST_THE_LIMIT), *sudden]
    if settings.threshold_sd > 0 and forecast.level > settings.threshold - 2 * settings.threshold_sd:
        return [Note(Code.IN_THE_ZONE)]
    states, notes = forecast.states, []
    if states and (states.level[states.times >= states.reset_times.max(initial=0)] > settings.failed_level).any():
        notes.append(Note(Code.CAME_BACK))
    if forecast.status is Status.STABLE and settings.threshold - forecast.level < usual_step(series.values):
        notes.append(Note(Code.NEAR_THE_LIMIT))
    return notes


def past_alert(forecast: ForecastSummary, settings: ForecastSettings, direction: Direction) -> bool:
    """By the estimated level, so that a spike raises no flag and a repair clears it."""
    return settings.alert is not None and bool(SIGNS[direction] * (forecast.level - settings.alert) >= 0)
