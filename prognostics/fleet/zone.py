"""A fault zone suggested by the levels at which past assets failed."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from prognostics.readings.records import Record, Records
from prognostics.wording import counted, rounded


@dataclass(frozen=True)
class Zone:
    mean: float
    sd: float
    failures: int

    def __str__(self) -> str:
        source = counted(self.failures, "failure")
        return f"The fault zone, {rounded(self.mean, 4)} with σ {rounded(self.sd)}, is from {source}."


def ending_in_failure(records: Records) -> Records:
    """Each record as if its asset failed at the last reading, unless the log says otherwise."""
    by_asset = {
        asset: replace(record, failures=(float(record.times[-1]),))
        if len(record.times) and not record.failures and not record.removed
        else record
        for asset, record in records.by_asset.items()
    }
    return replace(records, by_asset=by_asset)


def suggest_zone(records: Iterable[Record]) -> Zone | None:
    """None where no failure is logged."""
    levels = [level for record in records for time in record.failures if (level := _level_at(record, time)) is not None]
    if not levels:
        return None
    return Zone(float(np.mean(levels)), float(np.std(levels, ddof=1)) if len(levels) > 1 else 0.0, len(levels))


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
