"""The level at which assets fail, and the direction in which wear moves toward it."""

from collections.abc import Iterable
from dataclasses import dataclass
from statistics import median
from typing import Literal

import numpy as np

from prognostics.core.arrays import FloatArray
from prognostics.core.data.notes import Code, Note
from prognostics.core.data.records import Record


@dataclass(frozen=True)
class Threshold:
    """A fault zone, learned from the levels at which assets failed."""

    mean: float
    sd: float
    failures: int

    @property
    def note(self) -> Note:
        return Note.of(Code.LEARNED_ZONE, mean=self.mean, sd=self.sd, count=self.failures)


def threshold_from_failures(records: Iterable[Record]) -> Threshold | None:
    """None where no failure is logged."""
    levels = [level for record in records for time in record.failures if (level := _level_at(record, time)) is not None]
    if not levels:
        return None
    return Threshold(float(np.mean(levels)), float(np.std(levels, ddof=1)) if len(levels) > 1 else 0.0, len(levels))


def _level_at(record: Record, failure: float) -> float | None:
    """The last reading, checked against the trend of the two pairs before it: the middle of the three is taken."""
    replaced_at_once = failure in record.restarts  # a reading at that time is then of the new part
    if (count := int(np.searchsorted(record.times, failure, "left" if replaced_at_once else "right"))) == 0:
        return None
    t, y = record.times[:count], record.values[:count]
    if count < 5:
        return float(y[-1])
    carried_on = [y[k] + (y[k] - y[k - 2]) * (t[-1] - t[k]) / (t[k] - t[k - 2]) for k in (-2, -3)]
    return float(np.median([y[-1], *carried_on]))


Direction = Literal["up", "down"]
SIGNS: dict[Direction, int] = {"up": 1, "down": -1}
OPPOSITES: dict[Direction, Direction] = {"up": "down", "down": "up"}


def infer_direction(thresholds: Iterable[tuple[Record, float]]) -> Direction:
    """Assets start healthy, so wear runs from where most of them start toward their limit."""
    votes = [
        len(r.values) * np.sign([threshold - median(r.values[:3].tolist()), r.values[-1] - r.values[0]])
        for r, threshold in thresholds
        if len(r.values)
    ]
    by_start, by_trend = np.sum(votes, axis=0) if votes else (1, 1)
    return "up" if (by_start or by_trend) >= 0 else "down"


def start_and_end(values: FloatArray, parts: int) -> tuple[float, float]:
    """The medians of the first and the last of so many equal parts, so that no single reading decides."""
    count = 1 + len(values) // parts
    return float(np.median(values[:count])), float(np.median(values[-count:]))
