"""A fleet as it was given, before anything is decided about it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from prognostics.core.cache import Cache
from prognostics.core.data.clock import Clock, clock_times
from prognostics.core.data.records import Record, Records
from prognostics.indicators.fitted import Indicator
from prognostics.readings.tables.attributes import LIMIT, Attributes, numbers_named, parse_attributes, with_attributes
from prognostics.readings.tables.corrections import with_corrections
from prognostics.readings.tables.events import KINDS, Event, ending_in_failure, parse_events, with_log
from prognostics.readings.tables.splitting import LONE_ASSET, require_readings, split_records, split_signals

VALUE_NAME = "value_column"  # in a table's `attrs`: what the file called the column that is now "value"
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
    cache: Cache = field(default_factory=lambda: Cache(6), init=False, repr=False)

    @classmethod
    def of(
        cls,
        readings: pd.DataFrame,
        events: pd.DataFrame | None = None,
        attributes: pd.DataFrame | None = None,
        history: pd.DataFrame | None = None,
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
        return data if events is None else replace(data, events=parse_events(events, data.clock))

    @cached_property
    def clock(self) -> Clock:
        return clock_times(self.readings["time"].dropna().iloc[:100], "readings")[0]

    @cached_property
    def own_thresholds(self) -> dict[str, float]:
        """From the assets' attributes."""
        return numbers_named(LIMIT, self.attributes)

    @cached_property
    def sample(self) -> "FleetData":
        """Whole records, and enough of them for a preview or a guess."""
        if len(self.readings) <= _SAMPLE_ROWS or "asset" not in self.readings:
            return self
        names = self.readings["asset"]
        rows = np.random.default_rng(0).integers(len(names), size=_SAMPLE_ASSETS)
        return replace(self, readings=self.readings[names.isin(names.iloc[rows])])

    def signals(self) -> FleetRecords:
        """With every signal, for a recipe."""
        return self.cache.get(("signals",), lambda: self._split(split_signals))

    def records(self, indicator: str | Indicator) -> FleetRecords:
        """With these values: a column as it was read, or what a fitted recipe makes of the signals."""
        if isinstance(indicator, str):
            return self.cache.get(("column", indicator), lambda: self._split(partial(split_records, column=indicator)))

        def measure() -> FleetRecords:
            own, history = self.signals()
            return FleetRecords(indicator.records(own), [indicator.record(record) for record in history])

        return self.cache.get(("indicator", indicator.version), measure)

    def without(self, assets: set[str]) -> "FleetData":
        readings = self.readings[~_names(self.readings).isin(assets)]
        history = None if self.history is None else self.history[~_names(self.history).isin(assets)]
        if history is None or history.empty:
            return replace(self, readings=readings, history=None)
        if readings.empty:
            return replace(self, readings=history, history=None, readings_end_at_failure=self.history_ends_at_failure)
        return replace(self, readings=readings, history=history)

    def alone_until(self, asset: str, time: float) -> "FleetData":
        """One asset as it stood then, with no failure logged."""
        rows = self.readings[_names(self.readings) == asset]
        events = [event for event in self.events if event.time <= time and event.kind != "failure"]
        return FleetData(rows[clock_times(rows["time"], "readings")[1] <= time], events, self.attributes)

    def _split(self, split: Callable[[pd.DataFrame, str], Records]) -> FleetRecords:
        own = self._logged(split(self.readings, "readings"), self.readings_end_at_failure)
        if self.history is None:
            return FleetRecords(own, [])
        history = split(self.history, "history")
        if history.clock.dates != own.clock.dates:
            own.clock.require_same_kind(history.clock, "history")
        return FleetRecords(own, list(self._logged(history, self.history_ends_at_failure).by_asset.values()))

    def _logged(self, records: Records, end_at_failure: bool) -> Records:
        records = with_log(with_corrections(records, self.events), (each for each in self.events if each.kind in KINDS))
        return with_attributes(ending_in_failure(records) if end_at_failure else records, self.attributes)


def _names(table: pd.DataFrame) -> pd.Series:
    return table["asset"].astype(str) if "asset" in table else pd.Series(LONE_ASSET, table.index)
