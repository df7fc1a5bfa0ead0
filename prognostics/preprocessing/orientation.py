"""The one place where the user's units become a rising, well-scaled series, and back."""

from dataclasses import dataclass, replace
from typing import TypeVar

from prognostics.core.arrays import FloatArray
from prognostics.core.data.forecast import Fan, Forecast, SimilarAsset, StateHistory
from prognostics.core.data.notes import Note
from prognostics.core.data.rul_distribution import RulDistribution
from prognostics.core.settings import Settings

S = TypeVar("S", bound=Settings)
Number = TypeVar("Number", float, FloatArray)


@dataclass(frozen=True)
class Orientation:
    """The mirror, shift and scale between the user's units and a series."""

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

    def user_forecast(self, forecast: Forecast, last_time: float, onset: float, notes: tuple[Note, ...]) -> Forecast:
        """With these three in place of its own. `last_time` is the user's already, and so is free of rounding."""
        rul, states = forecast.rul, forecast.states
        return replace(
            forecast,
            last_time=last_time,
            notes=notes,
            level=self.user_level(forecast.level),
            rate=self.sign * forecast.rate * self.unit(1, -1),
            members=tuple(member.scaled(self.time_scale) for member in forecast.members),
            rul=rul and RulDistribution(rul.times * self.time_scale, rul.chances, rul.horizon * self.time_scale),
            fan=self._user_fan(forecast.fan),
            wear_fan=self._user_fan(forecast.wear_fan),
            states=states and self._user_states(states),
            onset=self.user_time(onset),
            similar_assets=tuple(
                SimilarAsset(p.asset, self.user_time(p.times), self.user_level(p.levels))
                for p in forecast.similar_assets
            ),
        )

    def _user_fan(self, fan: Fan | None) -> Fan | None:
        return fan and Fan(self.user_time(fan.times), self.user_level(fan.levels)[:: self.sign])

    def _user_states(self, states: StateHistory) -> StateHistory:
        return StateHistory(
            times=self.user_time(states.times),
            level=self.user_level(states.level),
            rate=self.sign * states.rate * self.unit(1, -1),
            rate_sd=states.rate_sd * self.unit(1, -1),
            reset_times=self.user_time(states.reset_times),
            spike_times=self.user_time(states.spike_times),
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
                unit = self.unit(control.value_power, control.time_power) * (
                    self.sign if control.scale == "rate" else 1
                )
                changes[name] = value * unit if to_user else value / unit
        return settings.model_copy(update=changes)
