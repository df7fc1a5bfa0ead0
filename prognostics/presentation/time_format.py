"""Time ahead of a fleet's today, in words and on charts: as dates where the fleet has them."""

import math
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np

from prognostics.core.arrays import FloatArray
from prognostics.planning.calendar import Calendar
from prognostics.presentation.charts.figures import WHOLE_NUMBERS, axis, time_axis
from prognostics.presentation.units import Units
from prognostics.presentation.words.forecast import date_text, day_text


@dataclass(frozen=True)
class TimeFormat:
    """Writes time ahead of today as dates, or in the readings' own unit."""

    calendar: Calendar
    readings: Units
    real_today: date = date.min

    @cached_property
    def units(self) -> Units:
        return Units(self.calendar.days) if self.calendar.dated else self.readings

    @property
    def working_day(self) -> date:
        return self.calendar.working_day(self.real_today)

    def span(self, ahead: float) -> str:
        return self.units.duration(ahead, digits=3)

    def is_now(self, ahead: float) -> bool:
        """Overdue, or on today's date."""
        if not self.calendar.dated:
            return ahead <= 0
        return self.calendar.date_at(ahead) <= self.working_day

    def when(self, ahead: float) -> str:
        if not math.isfinite(ahead):
            return "–"
        if self.is_now(ahead):
            return "Now"
        if self.calendar.dated:
            return date_text(self.calendar.date_at(ahead))
        if ahead < 1 and self.units.come_whole:
            return "Now"
        return f"In {self.units.duration(math.floor(ahead) if self.units.come_whole else ahead)}"

    def ticks(self, ahead: FloatArray) -> list[str]:
        """The first date has its year, and so has the first of each new year."""
        if not self.calendar.dated:
            return [f"{each:,.6g}" for each in ahead]
        days = [day_text(self.calendar.today + each, self.calendar).rpartition(" ") for each in ahead]
        return [day if k and year == days[k - 1][2] else f"{day} {year}" for k, (day, _, year) in enumerate(days)]

    def places(self, ahead: FloatArray) -> list[Any]:
        return self.units.axis(ahead + self._origin)

    def axis(self, end: float, start: float = 0.0) -> dict[str, Any]:
        if self.calendar.dated:
            return {**time_axis(self.units, self._origin + start, self._origin + end), "showgrid": True}
        return axis(self.title, self.places(np.array([start, end])), tickformat=WHOLE_NUMBERS)

    @property
    def title(self) -> str:
        return "" if self.calendar.dated else f"{self.units.times.capitalize()} from now"

    @property
    def _origin(self) -> float:
        return self.calendar.today if self.calendar.dated else 0.0
