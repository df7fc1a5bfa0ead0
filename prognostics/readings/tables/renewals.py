"""Which part a reading belongs to, when it was taken at the very moment of a replacement, repair or refill."""

from dataclasses import replace

import numpy as np
import pandas as pd

from prognostics.core.arrays import FloatArray
from prognostics.core.data.clock import LAST_DAY, Clock
from prognostics.core.data.records import Record

_REFERENCE_READINGS = 3  # readings that show what the worn part, or a new one, looks like
_CLEAR_STEP = 3.0  # in standard deviations of the noise; a smaller gap between worn and new tells nothing
_HINT = 1.0  # with a gap of this size, a reading that is far nearer to the worn ones still counts as worn
_JUST_AFTER = 1e-13  # of the time itself: enough to fall after a reading, and too little to show


def restart_time(record: Record, logged: float, clock: Clock) -> float:
    """The logged time, or just after the last reading at that moment which still looks worn.

    A date with no time of day stands for that whole day.
    """
    whole_day = clock.dates and abs(logged) < LAST_DAY and (moment := clock.moment(logged)) == moment.normalize()
    end = logged + 1 - 1e-9 if whole_day else logged
    first, stop = int(np.searchsorted(record.times, logged)), int(np.searchsorted(record.times, end, side="right"))
    if first in (0, stop):
        return logged
    readings = _scaled_readings(record)
    worn = first
    while worn < stop and _looks_worn(readings, worn, stop):
        worn += 1
    if worn == first:
        return logged
    time = float(record.times[worn - 1])
    return time + _JUST_AFTER * max(abs(time), record.span)


def _scaled_readings(record: Record) -> FloatArray:
    """A row for each reading, in units of each column's noise. Raw samples give their mean and their spread."""
    rows = record.values[:, None]
    if signals := record.signals:
        rows = signals.averaged().rows
        if len(rows) < len(signals.rows):
            squares = replace(signals, rows=signals.rows**2).averaged().rows
            rows = np.hstack([rows, np.sqrt(np.maximum(squares - rows**2, 0))])
    columns = pd.DataFrame(rows).ffill().bfill().fillna(0.0).to_numpy()
    # The median step between readings is about the standard deviation of one. A few readings cannot show it.
    noise = np.median(np.abs(np.diff(columns, axis=0)), axis=0) if len(columns) > 2 * _REFERENCE_READINGS else 0.0
    scale = np.maximum(noise, 1e-3 * np.ptp(columns, axis=0))
    return np.asarray((columns - columns[0]) / np.where(scale > 0, scale, 1.0))


def _looks_worn(readings: FloatArray, place: int, later: int) -> bool:
    """`later` is the first reading that is surely of the new part. With none, the record's start stands in."""
    has_later = later < len(readings)
    worn = np.median(readings[max(place - _REFERENCE_READINGS, 0) : place], axis=0)
    new = np.median(
        readings[later : later + _REFERENCE_READINGS] if has_later else readings[: min(_REFERENCE_READINGS, place)],
        axis=0,
    )
    if (gap := float(np.linalg.norm(new - worn))) < _CLEAR_STEP:
        if np.linalg.norm(readings[place] - new) - np.linalg.norm(readings[place] - worn) > gap / 2 > _HINT / 2:
            return True
        # Where the two look alike, a last reading stays with the old part, and so does one unlike either.
        return not has_later or bool(np.linalg.norm(readings[place] - new) > 2 * _CLEAR_STEP * np.sqrt(len(new)))
    return bool((readings[place] - worn) @ (new - worn) < gap**2 / 2)
