"""A fleet as it was given, before anything is decided about it."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from prognostics.core.cache import Cache
from prognostics.core.data.clock import Clock, clock_times
from prognostics.core.data.lives import SOURCE
from prognostics.core.data.records import Record, Records
from prognostics.indicators.fitted import Indicator
from prognostics.models.repairs.study import RepairStudy
from prognostics.preprocessing.data_health.checking import CheckedTable, Counters, check_table
from prognostics.preprocessing.data_health.findings import OVERRULE, HealthFinding, Overrulings
from prognostics.preprocessing.data_health.names import lookalikes, match_names, with_name_notes
from prognostics.readings.lives.log import PartHistories
from prognostics.readings.lives.repairs import repair_log
from prognostics.readings.lives.stored import histories, is_from_a_log
from prognostics.readings.tables.attributes import Attributes, own_limits, parse_attributes, with_attributes
from prognostics.readings.tables.corrections import with_corrections
from prognostics.readings.tables.events import KINDS, Event, ending_in_failure, parse_events, with_log
from prognostics.readings.tables.merging import assets_of
from prognostics.readings.tables.parsed_readings import EXACT_LEVELS, TIMES_ACROSS, VALUE_NAME
from prognostics.readings.tables.splitting import LONE_ASSET, require_readings, split_records, split_signals
from prognostics.readings.values.names import split_unit

_SAMPLE_ROWS, _SAMPLE_ASSETS = 300_000, 60  # a larger table is sampled for a preview or a guess


class FleetRecords(NamedTuple):
    """The assets to forecast, and those of a separate history, whose names may repeat theirs."""

    own: Records
    history: list[Record]

    @property
    def every(self) -> list[Record]:
        return [*self.own.by_asset.values(), *self.history]

    @property
    def for_a_recipe(self) -> list[Record]:
        """What a recipe is fitted on. Beside a history, readings with no failure are left out: they reuse the fit."""
        own = list(self.own.by_asset.values())
        if self.history and not any(record.failures for record in own):
            return self.history
        return [*self.history, *own]


@dataclass(frozen=True, eq=False)
class FleetData:
    """Readings, log and attributes. What is derived from them is kept in `cache`, so it is made once."""

    readings: pd.DataFrame
    events: Sequence[Event] = ()  # maintenance, and corrections to the readings
    attributes: Attributes = field(default_factory=dict)
    history: pd.DataFrame | None = None
    value_name: str = "value"
    # Whether each record ends at a failure, unless the log says otherwise.
    readings_end_at_failure: bool = False
    history_ends_at_failure: bool = False
    overruled: tuple[str, ...] = ()  # rules of data health
    times_across: bool = False  # the times are bare numbers from a first row, which might have been levels
    exact_levels: bool = False  # each row is the time at which a level was reached, so its value has no noise
    lives: pd.DataFrame | None = None  # as `readings/lives/stored.py` keeps them, if it began with ages
    counters: Mapping[str, Counters] = field(default_factory=dict)  # by table, once they are running totals
    cache: Cache = field(default_factory=lambda: Cache(24), init=False, repr=False)

    @classmethod
    def of(
        cls,
        readings: pd.DataFrame,
        events: pd.DataFrame | None = None,
        attributes: pd.DataFrame | None = None,
        history: pd.DataFrame | None = None,
        overrule: str | Iterable[str] | None = None,
    ) -> Self:
        """From a caller's tables, which the caller may go on to change."""
        described = {} if attributes is None else parse_attributes(attributes)
        require_readings(readings, "readings")
        if history is None or (isinstance(history, pd.DataFrame) and history.empty):
            history = None
        else:
            require_readings(history, "history")
            history = history.copy(deep=False)
        data = cls(readings.copy(deep=False), (), described, history, readings.attrs.get(VALUE_NAME, "value"))
        overruled = Overrulings.of(overrule) | Overrulings.of(readings.attrs.get(OVERRULE))
        data = replace(data, overruled=tuple(sorted(overruled)), times_across=TIMES_ACROSS in readings.attrs)
        data = replace(data, exact_levels=EXACT_LEVELS in readings.attrs)
        return data if events is None else replace(data, events=parse_events(events, data.clock))

    @classmethod
    def stored(cls, table: pd.DataFrame, lives: pd.DataFrame | None = None, **known: Any) -> Self:
        """From what a workspace holds. A fleet with no readings has only its `table` of lives."""
        if SOURCE in table:
            return cls(table[["asset", "time"]].iloc[:0], lives=table, **known)
        return cls(table, lives=lives, **known)

    @cached_property
    def clock(self) -> Clock:
        table = self.readings if self.lives is None or len(self.readings) else self.lives
        return clock_times(table["time"].dropna().iloc[:100], "readings")[0]

    @property
    def newest_day(self) -> date | None:
        """Of its readings, if they have dates."""
        if not self.clock.dates or self.readings.empty:
            return None
        day: date = self.clock.moment(float(np.nanmax(clock_times(self.readings["time"], "readings")[1]))).date()
        return day

    @cached_property
    def log(self) -> Sequence[Event]:
        """The events, each under its asset's own spelling."""
        matches = self._matched[0]
        return [event._replace(asset=matches.get(event.asset, event.asset)) for event in self.events]

    @cached_property
    def described(self) -> Attributes:
        """The attributes, likewise. Those under the very name win."""
        described = {name: own for name, own in self.attributes.items() if name not in self._matched[0]}
        for name, asset in self._matched[0].items():
            if name in self.attributes:
                described[asset] = self.attributes[name] | described.get(asset, {})
        return described

    @cached_property
    def parts(self) -> PartHistories:
        """Of a fleet that has `lives`."""
        assert self.lives is not None
        return histories(self.lives, self.log, self.clock, self.described)

    @cached_property
    def repairs(self) -> RepairStudy | None:
        """None unless it began with a log."""
        if self.lives is None or not is_from_a_log(self.lives):
            return None
        return RepairStudy(repair_log(self.log, self.clock, self.described, self.parts.watched_from))

    @cached_property
    def own_thresholds(self) -> dict[str, float]:
        """From the assets' attributes."""
        return own_limits(self.described)

    @cached_property
    def sample(self) -> "FleetData":
        """Whole records, and enough of them for a preview or a guess."""
        if len(self.readings) <= _SAMPLE_ROWS or "asset" not in self.readings:
            return self
        names = self.readings["asset"]
        rows = np.random.default_rng(0).integers(len(names), size=_SAMPLE_ASSETS)
        return self._part(self.readings[names.isin(names.iloc[rows])], self.history)

    @property
    def series_made(self) -> dict[Hashable, Any]:
        """For `modes/prepared.py`: the last series of each asset, here or in a state that this one `follows`."""
        return self.cache.get(("series made",), dict)

    def follows(self, earlier: "FleetData") -> None:
        """An earlier state of the same fleet. What was made of an asset that has not changed is used again."""
        self.cache.update(("series made",), lambda _: earlier.series_made)

    def health(self, column: str | None) -> list[HealthFinding]:
        """All that the rules find without a limit. `column` is None where a recipe reads every signal."""
        own = self._checked("readings", column)
        past = () if self.history is None else self._checked("history", column).findings
        return [
            *own.findings,
            *(each for each in past if each.rule == "giveaway"),
            *self._matched[1],
            *lookalikes(own.assets),
        ]

    def giveaways(self) -> set[str]:
        """The columns that are no sensors, as either table shows."""
        tables = ["readings"] if self.history is None else ["readings", "history"]
        findings = (finding for table in tables for finding in self._checked(table, None).findings)
        return {finding.subject for finding in findings if finding.rule == "giveaway" and not finding.overruled}

    def signals(self) -> FleetRecords:
        """With every signal, for a recipe."""
        return self.cache.get(("signals",), lambda: self._split(None))

    def records(self, indicator: str | Indicator) -> FleetRecords:
        """With these values: a column as it was read, or what a fitted recipe makes of the signals."""
        if isinstance(indicator, str):
            return self.cache.get(("column", indicator), lambda: self._split(indicator))

        def measure() -> FleetRecords:
            own, history = self.signals()
            return FleetRecords(indicator.records(own), [indicator.record(record) for record in history])

        return self.cache.get(("indicator", indicator.version), measure)

    def with_counters_decided(self) -> "FleetData":
        """With running totals for times, so that any part of its rows and columns restarts where the whole does."""
        names = ["readings"] if self.history is None else ["readings", "history"]
        tables: dict[str, Any] = {}
        counters = {}
        for name in () if self.clock.dates else names:
            checked = self._checked(name, None)
            tables[name], counters[name] = getattr(self, name).assign(time=checked.table["time"]), checked.counters
        return replace(self, **tables, counters=counters)

    def without(self, assets: set[str]) -> "FleetData":
        readings = self.readings[~_names(self.readings).isin(assets)]
        history = None if self.history is None else self.history[~_names(self.history).isin(assets)]
        if history is None or history.empty:
            return self._part(readings, None)
        if readings.empty:
            counters = {"readings": self.counters["history"]} if self.counters else {}
            ended = self.history_ends_at_failure
            return replace(self._part(history, None), readings_end_at_failure=ended, counters=counters)
        return self._part(readings, history)

    def alone_until(self, asset: str, time: float) -> "FleetData":
        """One asset as it stood then, with no failure logged."""
        rows = self.readings[_names(self.readings) == asset]
        events = [event for event in self.log if event.time <= time and event.kind != "failure"]
        table = self._checked("readings", None).table  # whose times are a running total, as `time` is
        times = clock_times(table["time"][(_names(self.readings) == asset).to_numpy()], "readings")[1]
        counters = {name: own.until(time) for name, own in self.counters.items()}
        overruled = (*self.overruled, "name")
        return FleetData(rows[times <= time], events, self.described, overruled=overruled, counters=counters)

    def _part(self, readings: pd.DataFrame, history: pd.DataFrame | None) -> "FleetData":
        """What the whole fleet shows about names stays settled."""
        settled = replace(self, events=self.log, attributes=self.described, overruled=(*self.overruled, "name"))
        return replace(settled, readings=readings, history=history)

    @cached_property
    def _matched(self) -> tuple[dict[str, str], list[HealthFinding]]:
        if not (named := {event.asset for event in self.events} | self.attributes.keys()):
            return {}, []
        tables = [table for table in (self.readings, self.history, self.lives) if table is not None and len(table)]
        assets = set().union(*(assets_of(table) if "asset" in table else {LONE_ASSET} for table in tables))
        return match_names(named, assets, Overrulings(self.overruled))

    def _checked(self, table: str, column: str | None) -> CheckedTable:
        def check() -> CheckedTable:
            percent = split_unit(self.value_name if column in (None, "value") else column or "")[1] == "%"
            overruled, decided = Overrulings(self.overruled), self.counters.get(table)
            return check_table(getattr(self, table), column, overruled, self.log, percent=percent, decided=decided)

        return self.cache.get(("checked", table, column), check)

    def _split(self, column: str | None) -> FleetRecords:
        own = self._records("readings", column, self.readings_end_at_failure)
        if self.history is None:
            return FleetRecords(own, [])
        history = self._records("history", column, self.history_ends_at_failure)
        if history.clock.dates != own.clock.dates:
            own.clock.require_same_kind(history.clock, "history")
        return FleetRecords(own, list(history.by_asset.values()))

    def _records(self, table: str, column: str | None, end_at_failure: bool) -> Records:
        checked = self._checked(table, column)
        if column is None:
            sensors = checked.table.drop(columns=list(self.giveaways()), errors="ignore")
            records = split_signals(sensors, table, checked.ignored)
        else:
            records = split_records(checked.table, table, column, checked.ignored)
        records = with_corrections(checked.marked(records), self.log, column)
        records = checked.restarted(with_log(records, (each for each in self.log if each.kind in KINDS)))
        records = with_name_notes(records, self._matched[1])
        return with_attributes(ending_in_failure(records) if end_at_failure else records, self.described)


def _names(table: pd.DataFrame) -> pd.Series:
    return table["asset"].astype(str) if "asset" in table else pd.Series(LONE_ASSET, table.index)
