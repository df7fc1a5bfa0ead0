"""A fleet's "today", how far each asset's readings lag behind it, and the way from hours or cycles to dates."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from prognostics.core.arrays import FloatArray
from prognostics.core.data.clock import LAST_DAY, Clock
from prognostics.core.data.records import Record, Records
from prognostics.readings.tables.attributes import USAGE
from prognostics.readings.tables.events import latest_past_time

# These figures are guesses.
# An asset is stale once no reading has come for longer than both of these.
_USUAL_GAPS = 3  # times its median interval between readings
_LONG_GAPS = 1.5  # times the 90th percentile of those intervals
_LEAST_PATIENCE = 10.0  # days; files often come weekly, so a shorter silence of a whole fleet means nothing
_FRESH_IMPORT = 31.0  # days; readings older than this when they were imported are a study of the past
_FURTHEST_BACK = 500_000.0  # days; an absurd lead time must not run off the calendar
_SAMPLED = 200  # assets; enough to tell how often a fleet is read

Arrivals = Sequence[tuple[datetime, Sequence[str]]]  # when readings were imported, and for which assets


@dataclass(frozen=True)
class Calendar:
    """Relates each asset's readings to the fleet's today."""

    clock: Clock  # of the readings
    today: float  # days since 1970
    silences: Mapping[str, float]  # days from each asset's last reading to today
    usage: Mapping[str, float]  # units of time a day; an asset with none has no dates
    stale: frozenset[str]
    newest: float = 0.0  # the day of the fleet's newest reading
    patience: float = np.inf  # days with no reading at all after which its data has stopped
    in_service: bool = False  # its readings were fresh when they came, so its work follows the real calendar
    unseen: Mapping[str, float] = field(default_factory=dict)  # hours or cycles run since its sensor failed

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
        if not self.dated:
            return ahead
        return pd.array([self.date_at(each).isoformat() if np.isfinite(each) else None for each in ahead], dtype="str")

    @cached_property
    def _origin(self) -> datetime:
        return self.days.moment(self.today).to_pydatetime()

    def date_at(self, ahead: float) -> date:
        """By the wall clock, so that a week ahead is the same weekday across a clock change."""
        return (self._origin + timedelta(days=float(np.clip(ahead, -_FURTHEST_BACK, LAST_DAY - self.today)))).date()

    def ahead_of(self, day: date) -> float:
        """The start of that day."""
        return (datetime(day.year, day.month, day.day) - self._origin) / timedelta(days=1)

    def working_day(self, real_today: date) -> date:
        """The first day on which anything can still be ordered or done."""
        return max(real_today, self.date_at(0)) if self.in_service else self.date_at(0)

    def is_still_to_come(self, time: float) -> bool:
        """Of a time on the readings' clock. Nothing can have been done then."""
        return self.clock.dates and time > latest_past_time(self.newest)

    def present_time(self, record: Record, last_known: float, day: date) -> float:
        """For something that is done to an asset on this day, on the readings' clock.

        It is never before the asset's latest reading, good or not, which was of the asset as it was.
        """
        known = [last_known, *record.restarts[-1:], record.sensor_fault.until if record.sensor_fault else np.nan]
        if self.clock.dates:
            time = self.clock.time_of(pd.Timestamp(day))
            known.append(self.clock.time_of(pd.Timestamp(date.today())) if self.is_still_to_come(time) else time)
        return max(filter(np.isfinite, known), default=0.0)

    def lag(self, asset: str) -> float:
        """The time that it has run since its last reading, as far as that is known."""
        return max(self.silences.get(asset, 0.0), 0.0) * self.usage.get(asset, 0.0) + self.unseen.get(asset, 0.0)

    def day_of(self, asset: str, life: float) -> float:
        """When a life that counts from the last reading ends. NaN without a usage rate."""
        return (
            self.today
            - self.silences.get(asset, 0.0)
            + (life - self.unseen.get(asset, 0.0)) / self.usage.get(asset, np.nan)
        )


def make_calendar(records: Records, today: date | None, usage: float | None, arrivals: Arrivals = ()) -> Calendar:
    """Readings that count hours or cycles have no date of their own, so each takes that of its import."""
    read = {asset: record for asset, record in records.by_asset.items() if np.isfinite(record.last_time)}
    days = [float((when.date() - date(1970, 1, 1)).days) for when, _ in arrivals]
    if records.clock.dates:
        last = {asset: record.last_time for asset, record in read.items()}
        rates = dict.fromkeys(read, 1.0)
    else:
        last = dict.fromkeys(read, days[0] if days else 0.0)
        last |= {asset: day for day, (_, assets) in zip(days, arrivals, strict=True) for asset in assets}
        rates = {a: float(rate) for a, record in read.items() if (rate := record.attributes.get(USAGE, usage))}
    newest = max(last.values(), default=days[-1] if days else 0.0)
    now = newest if today is None else records.clock.time_of(pd.Timestamp(today))
    if records.clock.dates:  # a forecast knows its newest reading, so it cannot count from an earlier day
        now = max(now, newest)
    silences = {asset: max(now - day, 0.0) for asset, day in last.items() if asset in read}
    for asset, record in read.items():
        if (fitted := record.replaced_at) is not None and asset in rates:
            # A new part's life counts from its fitting, which may be later than any reading.
            silences[asset] = now - last[asset] - (fitted - float(record.times[-1])) / rates[asset]

    def patience(record: Record) -> float:
        gaps = np.diff(record.times if records.clock.dates else np.unique(days))
        if len(gaps) == 0:
            gaps = np.diff(record.times) / rates[record.asset] if record.asset in rates else gaps
        return _patience(gaps)

    def is_stale(record: Record) -> bool:
        if record.removed or record.logged_as_failed or silences[record.asset] <= 0:
            return False
        # A faulty sensor that still reports is a sensor fault, and no silence.
        heard = now - record.sensor_fault.until if record.sensor_fault and records.clock.dates else np.inf
        return min(silences[record.asset], heard) > patience(record)

    # The fleet's data comes as often as its readings or its imports, whichever is rarer.
    of_assets = [own for record in islice(read.values(), _SAMPLED) if (own := patience(record)) < np.inf]
    by_readings = float(np.median(of_assets)) if of_assets else np.inf
    by_imports = _patience(np.diff(np.unique(days)))
    known = [each for each in (by_readings, by_imports) if each < np.inf]
    fleet_patience = max(_LEAST_PATIENCE, *known) if known else _FRESH_IMPORT
    in_service = today is None and bool(days) and days[-1] - newest <= max(fleet_patience, _FRESH_IMPORT)
    stale = frozenset(asset for asset, record in read.items() if is_stale(record))
    unseen = {
        asset: max(record.sensor_fault.until - float(record.times[-1]), 0.0)
        for asset, record in read.items()
        if record.sensor_fault and not records.clock.dates and record.replaced_at is None
    }
    return Calendar(records.clock, now, silences, rates, stale, newest, fleet_patience, in_service, unseen)


def _patience(gaps: FloatArray) -> float:
    return float(max(_USUAL_GAPS * np.median(gaps), _LONG_GAPS * np.quantile(gaps, 0.9))) if len(gaps) else np.inf
