"""When to read an asset again."""

import math
from collections.abc import Iterable
from typing import Annotated

import numpy as np
from pydantic import Field

from prognostics.core.data.forecast import ForecastSummary, Status
from prognostics.core.data.notes import Code
from prognostics.core.settings import Control, Settings

InspectionRisk = Annotated[
    float | None,
    Field(gt=0, le=0.99),
    Control("Inspection risk", "Inspect by this chance of failure, such as 0.01.", "number"),
]
LongestInterval = Annotated[
    float | None, Field(gt=0, le=1e15), Control("Longest interval", "The most between two inspections.", "number")
]
_DOUBTS = frozenset((Code.LAST_READING_JUMPED, Code.DOUBTED_PAST_THE_LIMIT, Code.SENSOR_FAULT, Code.NO_GOOD_READING))


def has_doubtful_reading(forecast: ForecastSummary) -> bool:
    """Its last one. A failure that came in one jump is doubtful too."""
    doubts = {Code.FAILED_IN_ONE_JUMP} if forecast.status is Status.FAILED else _DOUBTS
    return any(note.code in doubts for note in forecast.notes)


class InspectionRule(Settings):
    """With no risk given, an inspection is due at half the median life."""

    inspect_risk: InspectionRisk = None
    inspect_every: LongestInterval = None

    @property
    def is_given(self) -> bool:
        return self.inspect_risk is not None or self.inspect_every is not None

    def by_forecast(self, forecast: ForecastSummary) -> float:
        """F⁻¹(risk), or else F⁻¹(½) / 2. Infinite with no forecast, or where it never reaches that risk."""
        if forecast.rul is None:
            return math.inf
        if self.inspect_risk is not None:
            return float(forecast.quantiles(self.inspect_risk))
        return min(float(forecast.quantiles(0.5)), forecast.rul.horizon) / 2

    def due_within(self, forecast: ForecastSummary) -> float:
        """From its last reading. NaN for one that has failed or is gone, or where nothing sets a date."""
        if any(note.code is Code.REMOVED for note in forecast.notes):
            return math.nan
        if has_doubtful_reading(forecast):
            return 0.0
        if forecast.status is Status.FAILED or not (forecast.rul or self.inspect_every):
            return math.nan
        return min(self.by_forecast(forecast), self.inspect_every or math.inf)

    def due_for_machine(self, whole: ForecastSummary, parts: Iterable[ForecastSummary]) -> float:
        """The risks of its parts add up, so it may be due before any one of them. All are on one clock."""
        due = [self.due_within(part) - np.nan_to_num(whole.last_time - part.last_time) for part in parts]
        if whole.rul and whole.status is not Status.FAILED and not np.isnan(due).all():
            due.append(self.by_forecast(whole))
        return float(np.maximum(np.fmin.reduce(due), 0.0))
