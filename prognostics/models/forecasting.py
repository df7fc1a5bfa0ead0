"""One record becomes one forecast, in the user's units. Live forecasts and backtests both come through here."""

from dataclasses import replace
from typing import Any

import numpy as np

from prognostics.core.data.forecast import Forecast, ForecastSummary, Status
from prognostics.core.data.records import Record
from prognostics.core.data.rul_distribution import RulDistribution
from prognostics.core.data.threshold import SIGNS, Direction
from prognostics.core.wording import counted
from prognostics.models.model import CannotFitError, ForecastSettings, Model, Simulation
from prognostics.models.registry import find_model
from prognostics.models.similarity.model import OUTSIDE_EXPERIENCE
from prognostics.models.training import FleetFit
from prognostics.preprocessing.runs import current_run
from prognostics.preprocessing.series import FEWEST_READINGS, Series, prepare_series

_OUT_OF_RANGE = "The readings, the limit and the settings are too far apart in size to compute with. Check their units."


def usable_series(record: Record, direction: Direction, threshold: float) -> Series | None:
    return None if _why_unprepared(record) else prepare_series(record, direction, threshold)


def forecast_record(
    record: Record,
    series: Series | None,
    settings: ForecastSettings,
    fit: FleetFit[Any],
    horizon: float,
    simulation: Simulation,
    model: Model[Any, Any] | None = None,
) -> Forecast:
    """`model` stands in for the one that the settings name."""
    if series is None:
        forecast = Forecast(Status.UNKNOWN, settings.model, notes=(_why_unprepared(record),))
    else:
        forecast = _modelled(model or find_model(settings.model), series, settings, fit, horizon, simulation)
    if record.logged_as_failed:
        notes = ("A failure was logged.",)
        forecast = replace(
            forecast, status=Status.FAILED, rul=RulDistribution.over(horizon), fan=None, notes=notes, similar_assets=()
        )
    return replace(
        forecast,
        last_time=float(record.times[-1]) if len(record.times) else np.nan,
        notes=(*forecast.notes, *record.notes),
        weibull_intervals=settings.intervals == "weibull",
    )


def _modelled(
    model: Model[Any, Any],
    series: Series,
    settings: ForecastSettings,
    fit: FleetFit[Any],
    horizon: float,
    simulation: Simulation,
) -> Forecast:
    orientation = series.orientation
    try:
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            scaled = orientation.scaled_settings(settings)
            given = settings if model.reads_other_assets else scaled
            forecast = model.forecast(series, given, fit, horizon / orientation.time_scale, simulation)
            run = current_run(series, scaled.threshold)
            outlived = forecast.fan is not None and 0 < fit.longest_life < run.lasted
            own_notes = dict.fromkeys([*forecast.notes, OUTSIDE_EXPERIENCE] if outlived else forecast.notes)
            notes = (
                *_zone_notes(series, forecast, scaled),
                *_alert_notes(forecast, scaled),
                *own_notes,
                *series.notes(),
            )
            onset = run.onset(getattr(scaled, "onset", None))
            onset_time = run.start + float(run.times[onset]) if onset else np.nan
            return orientation.user_forecast(replace(forecast, notes=notes, onset=onset_time))
    except CannotFitError as reason:
        return Forecast(Status.UNKNOWN, model.name, notes=(f"The model {model.name} declines: {reason}.",))
    except ArithmeticError:  # one bad asset never stops the others
        return Forecast(Status.UNKNOWN, model.name, notes=(_OUT_OF_RANGE,))


def _why_unprepared(record: Record) -> str:
    if len(record.times) < FEWEST_READINGS:
        return f"No forecast from {counted(len(record.times), 'reading')}: it takes at least {FEWEST_READINGS}."
    sizes = (record.span, np.abs(record.times).max(), np.abs(record.values).max() or 1.0)
    if min(sizes) < 1e-40 or max(sizes) > 1e40:
        return "No forecast from numbers beyond 1e40 or all below 1e-40. Remove the faulty ones, or change the unit."
    return ""


def _alert_notes(forecast: Forecast, settings: ForecastSettings) -> list[str]:
    if settings.alert is None or forecast.status is Status.FAILED:
        return []
    if settings.alert > settings.failed_level:
        return ["The alert lies beyond the limit, so it can give no warning."]
    return ["The estimated level is past the alert."] if past_alert(forecast, settings, "up") else []


def _zone_notes(series: Series, forecast: Forecast, settings: ForecastSettings) -> list[str]:
    if forecast.status is Status.FAILED:
        if forecast.explanation:  # a reading failed it, not the level, and the model says so
            return []
        reached = series.times[np.argmax(series.values >= settings.failed_level)]
        sudden = ["It got there in one jump: check the sensor."] if reached in series.step_times else []
        return ["The estimated level is past the limit.", *sudden]
    if settings.threshold_sd > 0 and forecast.level > settings.threshold - 2 * settings.threshold_sd:
        return ["Inside the fault zone."]
    states = forecast.states
    if states and (states.level[states.times >= states.reset_times.max(initial=0)] > settings.failed_level).any():
        return ["The level passed the limit earlier and came back."]
    return []


def past_alert(forecast: ForecastSummary, settings: ForecastSettings, direction: Direction) -> bool:
    """By the estimated level, so that a spike raises no flag and a repair clears it."""
    return settings.alert is not None and bool(SIGNS[direction] * (forecast.level - settings.alert) >= 0)
