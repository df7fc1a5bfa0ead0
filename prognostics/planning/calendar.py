"""A fleet's "today", how far each asset's readings lag behind it, and the way from hours or cycles to dates."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from prognostics.core.arrays import FloatArray
from prognostics.core.data.clock import Clock
from prognostics.core.data.records import Record, Records
from prognostics.readings.tables.attributes import USAGE

_USUAL_GAPS, _LONG_GAPS = 3, 1.5  # a silence is stale once it outlasts both

Arrivals = Sequence[tuple[datetime, Sequence[str]]]  # when readings were imported, and for which assets


@dataclass(frozen=True)
class Calendar:
    """Relates each asset's readings to the fleet's today."""

    clock: Clock  # of the readings
    today: float  # days since 1970
    silences: Mapping[str, float]  # days from each asset's last reading to today
    usage: Mapping[str, float]  # units of time a day; an asset with none has no dates
    stale: frozenset[str]

    @property
    def days(self) -> Clock:
        """The clock that `today` and `day_of` are on."""
        return self.clock if self.clock.dates else Clock(dates=True)

    @cached_property
    def dated(self) -> bool:
        """Whether every asset has dates. Time ahead is then in days, and otherwise in the readings' unit."""
        return bool(self.usage) and self.usage.keys() >= self.silences.keys()

    @cached_property
    def usual_pace(self) -> float:
        return float(np.median(list(self.usage.values()))) if self.dated else 1.0

    @cached_property
    def fastest_pace(self) -> float:
        return max(self.usage.values()) if self.dated else 1.0

    def pace(self, asset: str) -> float:
        """The readings' time that passes in one unit of time ahead."""
        return self.usage.get(asset, 1.0) if self.dated else 1.0

    def written(self, ahead: FloatArray) -> Any:
        """Times ahead as a table holds them: as dates, if there are any."""
        return self.days.written(self.today + ahead).strftime("%Y-%m-%d") if self.dated else ahead

    def lag(self, asset: str) -> float:
        """The time that it has run since its last reading, as far as that is known."""
        return self.silences.get(asset, 0.0) * self.usage.get(asset, 0.0)

    def day_of(self, asset: str, life: float) -> float:
        """When a life that counts from the last reading ends. NaN without a usage rate."""
        return self.today - self.silences.get(asset, 0.0) + life / self.usage.get(asset, np.nan)


def make_calendar(records: Records, today: date | None, usage: float | None, arrivals: Arrivals = ()) -> Calendar:
    """Readings that count hours or cycles have no date of their own, so each takes that of its import."""
    read = {asset: record for asset, record in records.by_asset.items() if len(record.times)}
    days = [float((when.date() - date(1970, 1, 1)).days) for when, _ in arrivals]
    if records.clock.dates:
        last = {asset: float(record.times[-1]) for asset, record in read.items()}
        rates = dict.fromkeys(read, 1.0)
    else:
        last = dict.fromkeys(read, days[0] if days else 0.0)
        last |= {asset: day for day, (_, assets) in zip(days, arrivals, strict=True) for asset in assets}
        rates = {a: float(rate) for a, record in read.items() if (rate := record.attributes.get(USAGE, usage))}
    now = max(last.values(), default=0.0) if today is None else records.clock.time_of(pd.Timestamp(today))
    silences = {asset: max(now - day, 0.0) for asset, day in last.items() if asset in read}

    def is_stale(record: Record) -> bool:
        if record.removed or record.logged_as_failed or silences[record.asset] == 0:
            return False
        gaps = np.diff(record.times if records.clock.dates else np.unique(days))
        if len(gaps) == 0:
            gaps = np.diff(record.times) / rates[record.asset] if record.asset in rates else gaps
        patience = max(_USUAL_GAPS * np.median(gaps), _LONG_GAPS * np.quantile(gaps, 0.9)) if len(gaps) else np.inf
        return bool(silences[record.asset] > patience)

    return Calendar(records.clock, now, silences, rates, frozenset(a for a, each in read.items() if is_stale(each)))
