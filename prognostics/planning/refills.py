"""An asset's refills: how long each lasted, and how much went in."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from prognostics.core.arrays import FloatArray
from prognostics.core.data.records import RESTARTS, Record
from prognostics.readings.tables.events import Event
from prognostics.readings.values.names import speaks_of

_AMOUNT_WORDS = {"added", "amount", "quantity", "qty", "volume", "litres", "liters", "gallons", "quarts", "ml", "kg"}


class Refill(NamedTuple):
    """Or another service. The figures are of the run that it ended, and NaN where they are not known."""

    time: float
    kind: str  # empty if it was found in the readings
    after: float  # the time since the one before
    rate: float  # the slope of the readings since then
    added: tuple[str, str] | None  # the log's column and its text


def refills_of(record: Record, reset_times: FloatArray, log: Sequence[Event]) -> list[Refill]:
    """Oldest first. `reset_times` are those of the first reading after each that the readings show."""
    entries = {event.time: event for event in log if event.kind in RESTARTS}
    logged = {
        int(record.times.searchsorted(each.time)): entries.get(each.logged_at or each.time) for each in record.services
    }
    found = np.searchsorted((record.times[1:] + record.times[:-1]) / 2, reset_times).tolist()
    refills: list[Refill] = []
    start = 0
    for place in sorted({*logged, *found} - {0}):
        event, times, values = logged.get(place), record.times[start:place], record.values[start:place]
        time = event.time if event else float(record.times[min(place, len(record.times) - 1)])
        rate = float(np.polyfit(times - times[0], values, 1)[0]) if len(times) > 2 else np.nan
        added = next((each for each in event.details if speaks_of(each[0], _AMOUNT_WORDS)), None) if event else None
        refills.append(
            Refill(time, event.kind if event else "", time - refills[-1].time if refills else np.nan, rate, added)
        )
        start = place
    return refills
