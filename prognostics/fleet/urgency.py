"""How urgently each asset needs attention, over a chosen horizon."""

from collections.abc import Mapping
from enum import StrEnum

import numpy as np

from prognostics.models.forecast import Forecast, Status
from prognostics.readings.records import Records

LIKELY = 0.5
POSSIBLE = 0.05
_ROUND_DAYS = (0.25, 0.5, 1, 2, 7, 14, 30, 90, 180, 365, 730, 1825)


class Urgency(StrEnum):
    FAILED = "failed"
    ACT = "act"
    WATCH = "watch"
    LOW = "low"
    UNKNOWN = "unknown"


def urgency_of(forecast: Forecast, within: float) -> Urgency:
    if forecast.status in (Status.FAILED, Status.UNKNOWN):
        return Urgency(forecast.status.value)
    chance = forecast.chance_within(within)
    return Urgency.ACT if chance >= LIKELY else Urgency.WATCH if chance >= POSSIBLE else Urgency.LOW


def by_urgency(forecasts: Mapping[str, Forecast], within: float) -> dict[str, Forecast]:
    """Most urgent first: by class, then by the chance to the nearest percent, then by the early end of the life."""

    def rank(item: tuple[str, Forecast]) -> tuple[float, ...]:
        forecast = item[1]
        order = list(Urgency).index(urgency_of(forecast, within))
        if forecast.life is None:
            return (order,)
        return order, -round(forecast.chance_within(within), 2), float(forecast.quantiles(POSSIBLE))

    return dict(sorted(forecasts.items(), key=rank))


def usual_horizon(records: Records) -> float:
    """A round figure near a quarter of the typical record."""
    wanted = float(np.median([record.span for record in records.by_asset.values()])) / 4 or 1.0
    decade = 10.0 ** np.floor(np.log10(wanted))
    choices = _ROUND_DAYS if records.clock.dates else [float(f"{step * decade:.1g}") for step in (1, 2, 5, 10)]
    return float(min(choices, key=lambda choice: abs(np.log(choice / wanted))))
