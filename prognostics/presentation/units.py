"""A fleet's numbers in its users' words: levels, durations, dates and chances."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from prognostics.core.arrays import FloatArray
from prognostics.core.data.clock import LAST_DAY, MILLISECONDS_PER_DAY, Clock
from prognostics.core.errors import InputError
from prognostics.core.settings import Control
from prognostics.core.typed import typed_number
from prognostics.core.wording import counted, quoted, rounded

_COUNTED = ("flights", "cycles", "samples", "runs", "starts", "landings")
_FIRST_YEAR = 1800  # a time in years from here on is a year of the calendar, and no age
_HOUR = 1 / 24  # days
_SLOW, _YEAR = 0.01, 365.25
_LONG = 1_000  # days, from which a span is told in years
_POWERS = {0: "", 1: "", 2: "²", 3: "³"}


@dataclass(frozen=True)
class Units:
    """The names and units of a fleet's value and time."""

    clock: Clock
    value_label: str = "Value"
    value_unit: str = ""
    time_unit: str = ""
    finest: float = 0.0  # a span shorter than this is told as "under" it
    usual_rate: float = 0.0  # sets the unit of every rate, where they stand in one column

    @classmethod
    def labelled(cls, clock: Clock, labels: Mapping[str, str]) -> Self:
        return cls(clock, labels.get("value_label", "Value"), labels.get("value_unit", ""), labels.get("time_unit", ""))

    def read_every(self, gaps: Iterable[float]) -> Self:
        """Readings a year apart say nothing of minutes. `gaps` are each asset's usual time between readings."""
        if not (known := [gap for gap in gaps if gap > 0]):
            return self
        gap = float(np.median(known))
        if self.clock.dates:
            return replace(self, finest=1.0 if gap > 1.5 else _HOUR if gap > 1.5 * _HOUR else 0.0)
        return replace(self, finest=10.0 ** math.floor(math.log10(gap / 10)))

    def is_year(self, time: float) -> bool:
        return self.times == "years" and time >= _FIRST_YEAR

    @property
    def times(self) -> str:
        return "days" if self.clock.dates else self.time_unit or "time units"

    @property
    def come_whole(self) -> bool:
        """There is no such thing as 0.7 flights."""
        return self.times in _COUNTED

    def readings(self, count: int) -> str:
        """Dated readings may each be a flight or a run."""
        is_named = self.clock.dates and self.time_unit
        return counted(count, self.time_unit.removesuffix("s") if is_named else "reading")

    @property
    def value_title(self) -> str:
        return f"{self.value_label} ({self.value_unit})" if self.value_unit else self.value_label

    @property
    def time_title(self) -> str:
        if self.clock.dates:
            return "" if self.clock.zone is None else str(self.clock.zone)
        return f"Time ({self.time_unit})" if self.time_unit else "Time"

    @property
    def rate_title(self) -> str:
        return f"Rate ({self.value_unit} per {self.one_time})" if self.value_unit else f"Change per {self.one_time}"

    @property
    def rate_unit(self) -> str:
        return f"{self.value_unit} per {self.one_time}".strip()

    @property
    def one_time(self) -> str:
        return self.times[:-1] if len(self.times) > 3 and self.times.endswith("s") else self.times

    def of(self, control: Control) -> str:
        """A setting's unit, such as %²/day³."""
        if control.scale in ("age", "percent"):
            return self.times if control.scale == "age" else "%"
        if not control.value_power:
            return f"per {self.one_time}" if control.time_power else ""
        if control.value_power == 1 and not control.time_power:
            return self.value_unit
        per = f"/{self.one_time}{_POWERS[-control.time_power]}" if control.time_power else ""
        value = f"({self.value_unit})" if "/" in self.value_unit else self.value_unit or "value"
        return f"{value}{_POWERS[control.value_power]}{per}"

    def level(self, value: float, digits: int = 6) -> str:
        return f"{rounded(value, digits)}{'' if self.value_unit == '%' else ' '}{self.value_unit}".strip()

    def rate(self, rate: float) -> str:
        return self.rates(rate)[0]

    def rates(self, *rates: float, digits: int = 2) -> list[str]:
        """All in one unit, which the first sets: slow wear on dated readings is given by the year."""
        if self.clock.dates and abs(self.usual_rate or rates[0]) < _SLOW:
            return [f"{self.level(rate * _YEAR, digits)} per year" for rate in rates]
        return [f"{self.level(rate, digits)} per {self.one_time}" for rate in rates]

    def limit(self, mean: float, sd: float) -> str:
        """A learned one has more digits than its spread justifies."""
        return self.level(round(mean, 2 - math.floor(math.log10(sd))) if sd > 0 else mean)

    def duration(self, time: float, digits: int = 2) -> str:
        if 0 < time < (finest := max(self.finest, 1.0 if self.come_whole else 0.0)):
            return f"under {self.duration(finest)}"
        if self.times == "days" and time >= _LONG:
            return Units(Clock(), time_unit="years").duration(time / _YEAR, min(digits, 3))
        number, unit = (24 * time, "hours") if self.clock.dates and 0 < time < 1 else (time, self.times)
        number = round(number) if self.come_whole and 1 <= number < 10 else number
        text = rounded(float(f"{number:.{max(digits, 3)}g}") if number > 1000 else number, digits)
        return f"{text} {unit.removesuffix('s') if text == '1' and len(unit) > 3 else unit}"

    def moment(self, time: float, *, seen_from: float | None = None, with_year: bool = False) -> str:
        """A point in time. Seen from another, it drops a shared year, and adds the hour if the two are close."""
        if self.is_year(time):
            return str(math.floor(time))
        if not self.clock.dates:
            return f"{rounded(time, 4)} {self.time_unit}".strip()
        stamp = self.clock.moment(min(time, LAST_DAY))
        if seen_from is None:
            return f"{stamp.day} {stamp:%b %Y}" + (f", {stamp:%H:%M}" if stamp != stamp.normalize() else "")
        year = f" {stamp.year}" if with_year or stamp.year != self.clock.moment(seen_from).year else ""
        hour = f" at {stamp:%H:%M}" if abs(time - seen_from) < 2 and self.finest < 1 else ""
        return f"{stamp.day} {stamp:%B}{year}{hour}"

    def as_typed(self, time: float) -> str:
        return (
            f"{self.clock.moment(time):%Y-%m-%d %H:%M:%S}".removesuffix(" 00:00:00")
            if self.clock.dates
            else f"{time:.12g}"
        )

    def typed_time(self, text: str | None, label: str = "The time") -> float:
        if not self.clock.dates:
            return typed_number(text, label)
        stamp = pd.to_datetime((text or "").strip(), format="ISO8601", errors="coerce")
        if pd.isna(stamp) or (stamp.tz is not None and self.clock.zone is None):
            raise InputError(f"{label} cannot be {quoted(text or '')}. Write it as 2025-03-17 or 2025-03-17 14:30.")
        return self.clock.time_of(stamp)

    def axis(self, times: FloatArray) -> list[str] | list[float]:
        """Times as a chart takes them. Dates go as text, because the browser would shift numbers to its own zone."""
        if not self.clock.dates:
            return times.tolist()  # type: ignore[no-any-return]
        stamps = np.round(np.minimum(times, LAST_DAY) * MILLISECONDS_PER_DAY).astype("datetime64[ms]")
        if self.clock.zone is not None:
            stamps = pd.DatetimeIndex(stamps, tz="UTC").tz_convert(self.clock.zone).tz_localize(None).to_numpy()
        return np.datetime_as_string(stamps, unit="ms").tolist()  # type: ignore[no-any-return]


def percent(chance: float) -> str:
    """Never 0% or 100%: a simulation cannot show either."""
    if math.isnan(chance):
        return ""
    if not 0.001 <= chance <= 0.99:
        return "<0.1%" if chance < 0.5 else ">99%"
    return f"{chance:.1%}" if chance < 0.1 else f"{chance:.0%}"
