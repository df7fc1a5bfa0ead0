"""One fleet, ready to be forecast asset by asset. Pages, command and Python all come through here."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from prognostics.models.forecast import Forecast, Status
from prognostics.models.life import Life
from prognostics.models.model import ForecastSettings, Model, Simulation
from prognostics.models.orientation import Direction
from prognostics.models.registry import find_model
from prognostics.models.series import FEWEST_READINGS, Series, prepare_series
from prognostics.readings.records import Record, Records
from prognostics.wording import counted

_RECORDS_AHEAD = 10
_PAST_LIVES_AHEAD = 2


class Forecaster:
    """Keeps what no setting changes: each asset's series, and what each model learned from the fleet."""

    def __init__(
        self, records: Records, direction: Direction, limits: Mapping[str, float], history: Iterable[Record] = ()
    ) -> None:
        """An asset with no entry in `limits` teaches nothing."""
        self.records, self._direction, self._limits = records, direction, limits
        self._series = self._prepared(records.by_asset.values())
        self._history = self._prepared(history)
        self._learned: dict[str, object] = {}
        lives = [series.life_until(limits[asset]) for asset, series in [*self._series.items(), *self._history.items()]]
        self._longest_past_life = max((life for life in lives if life is not None), default=0.0)

    def all_improving(self) -> bool:
        return bool(self._series) and all(series.overall_trend.p_value > 0.99 for series in self._series.values())

    def horizon(self, asset: str, simulation: Simulation) -> float:
        own = _RECORDS_AHEAD * self.records.by_asset[asset].span
        return simulation.horizon or max(simulation.within or 0.0, own, _PAST_LIVES_AHEAD * self._longest_past_life)

    def tuned(self, asset: str, settings: ForecastSettings) -> ForecastSettings:
        """The settings with every open one filled in, in the user's units. Unchanged if the asset has no series."""
        if (series := self._series_of(asset, settings.threshold)) is None:
            return settings
        tuned = series.orientation.user_settings(self._scaled_and_tuned(series, settings))
        open_names = [name for name in settings.tunable() if getattr(settings, name) is None]
        return settings.model_copy(update={name: getattr(tuned, name) for name in open_names})

    def forecast(self, asset: str, settings: ForecastSettings, simulation: Simulation) -> Forecast:
        record, model = self.records.by_asset[asset], find_model(settings.model)
        horizon = self.horizon(asset, simulation)
        last_time = float(record.times[-1]) if len(record.times) else np.nan
        if (series := self._series_of(asset, settings.threshold)) is None:
            forecast = Forecast(Status.UNKNOWN, model.name, notes=(_why_unprepared(record),))
        else:
            forecast = self._modelled(series, settings, horizon, simulation)
        if record.failure_time is not None:
            notes = ("A failure was logged.",)
            forecast = replace(forecast, status=Status.FAILED, life=Life.over(horizon), fan=None, notes=notes)
        return replace(
            forecast,
            last_time=last_time,
            notes=(*forecast.notes, *record.notes),
            weibull_intervals=settings.intervals == "weibull",
        )

    def _modelled(self, series: Series, settings: ForecastSettings, horizon: float, simulation: Simulation) -> Forecast:
        model, orientation = find_model(settings.model), series.orientation
        try:
            with np.errstate(over="raise", invalid="raise", divide="raise"):
                scaled = self._scaled_and_tuned(series, settings)
                forecast = model.forecast(series, scaled, horizon / orientation.time_scale, simulation)
                notes = (*_zone_notes(series, forecast, scaled), *forecast.notes, *series.notes())
                return orientation.user_forecast(replace(forecast, notes=notes))
        except ArithmeticError:  # one bad asset never stops the others
            note = (
                "The readings, the limit and the settings are too far apart in size to compute with. Check their units."
            )
            return Forecast(Status.UNKNOWN, model.name, notes=(note,))

    def _scaled_and_tuned(self, series: Series, settings: ForecastSettings) -> ForecastSettings:
        model = find_model(settings.model)
        scaled = series.orientation.scaled_settings(settings)
        tuned: ForecastSettings = model.tune(series, scaled, partial(self._learned_by, model))
        return tuned

    def _learned_by(self, model: Model[Any, Any]) -> object:
        if model.name not in self._learned:
            self._learned[model.name] = model.learn([*self._series.values(), *self._history.values()])
        return self._learned[model.name]

    def _prepared(self, records: Iterable[Record]) -> dict[str, Series]:
        usable = (record for record in records if record.asset in self._limits and not _why_unprepared(record))
        return {record.asset: prepare_series(record, self._direction, self._limits[record.asset]) for record in usable}

    def _series_of(self, asset: str, limit: float) -> Series | None:
        # What counts as a refill depends on the limit, so a trial limit needs a series of its own.
        if asset in self._series and limit != self._limits[asset]:
            return prepare_series(self.records.by_asset[asset], self._direction, limit)
        return self._series.get(asset)


def _why_unprepared(record: Record) -> str:
    if len(record.times) < FEWEST_READINGS:
        return f"No forecast from {counted(len(record.times), 'reading')}: it takes at least {FEWEST_READINGS}."
    sizes = (record.span, np.abs(record.times).max(), np.abs(record.values).max() or 1.0)
    if min(sizes) < 1e-40 or max(sizes) > 1e40:
        return "No forecast from numbers beyond 1e40 or all below 1e-40. Remove the faulty ones, or change the unit."
    return ""


def _zone_notes(series: Series, forecast: Forecast, settings: ForecastSettings) -> list[str]:
    if forecast.status is Status.FAILED:
        reached = series.times[np.argmax(series.values >= settings.failed_level)]
        sudden = ["It got there in one jump: check the sensor."] if reached in series.step_times else []
        return ["The estimated level is past the limit.", *sudden]
    if settings.threshold_sd > 0 and forecast.level > settings.threshold - 2 * settings.threshold_sd:
        return ["Inside the fault zone."]
    past = forecast.past
    if past and (past.level[past.times >= past.reset_times.max(initial=0)] > settings.failed_level).any():
        return ["The level passed the limit earlier and came back."]
    return []
