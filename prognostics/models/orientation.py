"""The one place where the user's units become a rising, well-scaled series, and back."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from statistics import median
from typing import Literal, TypeVar

import numpy as np

from prognostics.arrays import FloatArray
from prognostics.models.forecast import Fan, Forecast, Past, Peer
from prognostics.models.life import Life
from prognostics.readings.records import Record
from prognostics.settings import Settings

Direction = Literal["up", "down"]
SIGNS: dict[Direction, int] = {"up": 1, "down": -1}

S = TypeVar("S", bound=Settings)
Number = TypeVar("Number", float, FloatArray)


def infer_direction(limits: Iterable[tuple[Record, float]]) -> Direction:
    """Assets start healthy, so wear runs from where most of them start toward their limit."""
    votes = [
        len(r.values) * np.sign([limit - median(r.values[:3].tolist()), r.values[-1] - r.values[0]])
        for r, limit in limits
        if len(r.values)
    ]
    by_start, by_trend = np.sum(votes, axis=0) if votes else (1, 1)
    return "up" if (by_start or by_trend) >= 0 else "down"


@dataclass(frozen=True)
class Orientation:
    sign: int
    value_origin: float
    value_scale: float
    time_origin: float
    time_scale: float

    def unit(self, value_power: int, time_power: int) -> float:
        """What one scaled unit of value^value_power × time^time_power is in the user's units."""
        return self.value_scale**value_power * self.time_scale**time_power

    def scaled_time(self, time: Number) -> Number:
        return (time - self.time_origin) / self.time_scale

    def scaled_level(self, level: Number) -> Number:
        return self.sign * (level - self.value_origin) / self.value_scale

    def user_time(self, time: Number) -> Number:
        return self.time_origin + time * self.time_scale

    def user_level(self, level: Number) -> Number:
        return self.value_origin + self.sign * level * self.value_scale

    def scaled_settings(self, settings: S) -> S:
        return self._converted(settings, to_user=False)

    def user_settings(self, settings: S) -> S:
        return self._converted(settings, to_user=True)

    def user_forecast(self, forecast: Forecast) -> Forecast:
        life, fan, past = forecast.life, forecast.fan, forecast.past
        return replace(
            forecast,
            last_time=self.user_time(forecast.last_time),
            level=self.user_level(forecast.level),
            life=life and Life(life.times * self.time_scale, life.chances, life.horizon * self.time_scale),
            fan=fan and Fan(self.user_time(fan.times), self.user_level(fan.levels)[:: self.sign]),
            past=past and self._user_past(past),
            onset=self.user_time(forecast.onset),
            peers=tuple(Peer(p.asset, self.user_time(p.times), self.user_level(p.levels)) for p in forecast.peers),
        )

    def _user_past(self, past: Past) -> Past:
        return Past(
            times=self.user_time(past.times),
            level=self.user_level(past.level),
            rate=self.sign * past.rate * self.unit(1, -1),
            rate_sd=past.rate_sd * self.unit(1, -1),
            reset_times=self.user_time(past.reset_times),
            spike_times=self.user_time(past.spike_times),
        )

    def _converted(self, settings: S, *, to_user: bool) -> S:
        changes = {}
        for name, control in settings.controls().items():
            value = getattr(settings, name)
            if value is None or not (control.value_power or control.time_power):
                continue
            if control.scale == "level":
                changes[name] = self.user_level(value) if to_user else self.scaled_level(value)
            else:
                unit = self.unit(control.value_power, control.time_power)
                changes[name] = value * unit if to_user else value / unit
        return settings.model_copy(update=changes)
