"""Every rule, applied to a table of readings. The table itself is never changed, so any finding can be overruled."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import compress
from typing import NamedTuple

import numpy as np
import pandas as pd

from prognostics.core.arrays import BoolArray, FloatArray, IntArray
from prognostics.core.cores import map_on_cores
from prognostics.core.data.clock import clock_times
from prognostics.core.data.notes import Code, Note
from prognostics.core.data.records import RESTARTS, Record, Records, Service, SetAside
from prognostics.core.wording import quoted, rounded
from prognostics.preprocessing.data_health import times as time_rules
from prognostics.preprocessing.data_health import values as value_rules
from prognostics.preprocessing.data_health.findings import HealthFinding, Overrulings
from prognostics.preprocessing.data_health.giveaways import giveaway
from prognostics.preprocessing.data_health.screening import outline
from prognostics.preprocessing.data_health.values import BadValues
from prognostics.readings.tables.events import Event
from prognostics.readings.tables.merging import RAW_SAMPLES
from prognostics.readings.tables.remarks import is_remark, meaning_of, remarks_in
from prognostics.readings.tables.splitting import asset_codes, signal_columns
from prognostics.readings.values.units import converted

_SAMPLED_ROWS = 2_000  # enough to tell raw samples from readings
_MOST_GUIDES = 12

ValueRule = Callable[[FloatArray, BoolArray], Iterable[BadValues]]  # of an asset's values, and those after a restart


class Counters(NamedTuple):
    """What was decided about the counters of a table whose times are now running totals. Both are by asset."""

    restarts: Mapping[str, Sequence[float]]
    notes: Mapping[str, Sequence[Note]]

    def until(self, time: float) -> "Counters":
        return Counters({asset: [each for each in own if each <= time] for asset, own in self.restarts.items()}, {})


@dataclass(frozen=True, eq=False)
class CheckedTable:
    """A table as the forecasts see it, and what was found on the way."""

    table: pd.DataFrame  # row for row the caller's
    ignored: BoolArray | None = None  # the rows that were set aside whole
    findings: Sequence[HealthFinding] = ()
    assets: Sequence[str] = ()
    set_aside: Mapping[str, list[SetAside]] = field(default_factory=dict)
    restarts: Mapping[str, list[float]] = field(default_factory=dict)
    notes: Mapping[str, list[Note]] = field(default_factory=dict)

    @property
    def counters(self) -> Counters:
        codes = (Code.COUNTER_RESTARTED, Code.METER_CHANGED)
        return Counters(self.restarts, {a: [n for n in own if n.code in codes] for a, own in self.notes.items()})

    def marked(self, records: Records) -> Records:
        """The records of `table`, each knowing what was done to it."""

        def mark(record: Record) -> Record:
            return replace(
                record,
                set_aside=tuple(self.set_aside.get(record.asset, ())),
                notes=(*record.notes, *self.notes.get(record.asset, ())),
            )

        changed = records.by_asset.keys() & {*self.set_aside, *self.notes}
        return replace(records, by_asset=records.by_asset | {a: mark(records.by_asset[a]) for a in changed})

    def restarted(self, records: Records) -> Records:
        """After the log is attached: with a new part wherever a counter began again."""

        def with_new_parts(record: Record, times: list[float]) -> Record:
            found = [Service(time, "replacement") for time in times if time not in record.restarts]
            return replace(record, services=tuple(sorted([*record.services, *found], key=lambda each: each.time)))

        changed = {
            asset: with_new_parts(record, times)
            for asset, times in self.restarts.items()
            if (record := records.by_asset.get(asset))
        }
        return replace(records, by_asset=records.by_asset | changed)


def check_table(
    readings: pd.DataFrame,
    column: str | None,
    overruled: Overrulings,
    log: Iterable[Event] = (),
    *,
    percent: bool = False,
    decided: Counters | None = None,
) -> CheckedTable:
    """`column` is the one that is forecast, and None where a recipe reads them all. `percent` is its unit."""
    if readings.empty or (found := asset_codes(readings)) is None or not (signals := signal_columns(readings)):
        return CheckedTable(readings)  # splitting it says what is wrong
    watched = signals[0] if len(signals) == 1 else next((name for name in signals if str(name) == column), None)
    check = _Check(readings, *found, signals, watched, overruled, log)
    if decided:
        check.take_over(decided)
    check.check_times()
    for signal in signals:
        check.check_values(signal, percent=percent and signal == watched)
    return check.result(check.giveaways() if len(signals) > 1 else [])


class _Check:
    """One table on its way through the rules. Only the assets that the screening suspects are looked at."""

    def __init__(
        self,
        readings: pd.DataFrame,
        codes: IntArray,
        assets: list[str],
        signals: list[Hashable],
        watched: Hashable | None,
        overruled: Overrulings,
        log: Iterable[Event],
    ) -> None:
        self.readings, self.codes, self.assets = readings, codes, assets
        self.watched, self.overruled = watched, overruled
        self.clock, self.written_times = clock_times(readings["time"], "readings")
        self.times = self.written_times
        self.written = {name: _as_numbers(readings[name]) for name in signals}
        self.values = dict(self.written)
        self.mistyped, self.disordered = np.zeros(len(codes), dtype=bool), np.zeros(len(assets), dtype=bool)
        self.findings: list[HealthFinding] = []
        self.set_aside: dict[str, list[SetAside]] = defaultdict(list)
        self.notes: dict[str, list[Note]] = defaultdict(list)
        self.restarts: dict[str, list[float]] = defaultdict(list)
        self.logged: dict[str, list[float]] = defaultdict(list)
        for event in log:
            if event.kind in RESTARTS:
                self.logged[event.asset].append(event.time)

    def take_over(self, decided: Counters) -> None:
        self.restarts.update({asset: list(times) for asset, times in decided.restarts.items()})
        self.notes.update({asset: list(notes) for asset, notes in decided.notes.items()})
        self.overruled = Overrulings(self.overruled | {"restart", "meter"})

    def check_times(self) -> None:
        found = outline(self.codes, self.times, len(self.assets))
        self.disordered = time_rules.may_be_bad(found)
        for code in np.flatnonzero(self.disordered).tolist():
            asset, rows = self.assets[code], self._rows_of(code)
            overruled = [rule for rule in ("restart", "meter") if self.overruled.covers(rule, asset)]
            guide, faults = self._explanation(rows, overruled)
            for bad in faults:
                self._settle_times(asset, bad, rows[bad.places])
            order = np.flatnonzero(~self.mistyped[rows])
            order = order[np.argsort(self.times[rows[order]], kind="stable")]
            end = time_rules.stray_end(self.times[rows[order]], guide[order], dates=self.clock.dates)
            if end is not None:
                row, beside = rows[order[end]], rows[order[end - 1 if end else 1]]
                ends, gap = found.high if end else found.low, abs(self.times[row] - self.times[beside])
                # If other assets were read then too, the whole plant stood still.
                is_alone = np.count_nonzero(np.abs(ends - self.times[row]) < gap / 10) < 2
                if is_alone or (self.clock.dates and gap > time_rules.DECADE):
                    bad = time_rules.BadTimes("typo", "a time far from all the others", order[[end]])
                    self._settle_times(asset, bad, np.array([row]))

    def check_values(self, signal: Hashable, *, percent: bool) -> None:
        self._follow_remarks(signal)
        found = outline(self.codes, self.values[signal], len(self.assets))
        if signal == self.watched:
            suspects = value_rules.may_be_bad(found) | self.disordered
        else:  # a load or a setting may leap or stand still
            suspects = value_rules.is_code(found.low) | value_rules.is_code(found.high)
        if not suspects.any() or self._are_raw_samples:
            return
        codes = np.flatnonzero(suspects).tolist()
        # Most suspects are innocent. Finding that out changes nothing, so it can be shared among the cores.
        for code in compress(codes, map_on_cores(partial(self._breaks_a_rule, signal, percent), codes)):
            rows = self._value_rows(signal, code)
            for rule in self._value_rules(signal, percent):
                rows = self._apply(rule, code, signal, rows)

    def _breaks_a_rule(self, signal: Hashable, percent: bool, code: int) -> bool:
        rows = self._value_rows(signal, code)
        values, renewed = self.values[signal][rows], self._renewed(code, rows)
        return bool(len(rows)) and any(list(rule(values, renewed)) for rule in self._value_rules(signal, percent))

    def _value_rows(self, signal: Hashable, code: int) -> IntArray:
        """An asset's usable rows, in order of time."""
        rows = self._rows_of(code)
        rows = rows[np.isfinite(self.values[signal][rows]) & ~self.mistyped[rows]]
        return np.asarray(rows[np.argsort(self.times[rows], kind="stable")] if self.disordered[code] else rows)

    def _value_rules(self, signal: Hashable, percent: bool) -> list[ValueRule]:
        def error_codes(values: FloatArray, _renewed: BoolArray) -> Iterable[BadValues]:
            return value_rules.error_codes(values)

        def impossible_values(values: FloatArray, renewed: BoolArray) -> Iterable[BadValues]:
            is_new = renewed[-3:].any()  # a new part may read anything
            return () if is_new else value_rules.impossible_values(values, percent=percent)

        if signal != self.watched:
            return [error_codes]
        return [error_codes, value_rules.unit_changes, value_rules.stuck_values, impossible_values]

    def giveaways(self) -> list[Hashable]:
        rows = self._by_asset if not self.disordered.any() else np.lexsort((self.times, self.codes))
        times, codes = self.times[rows], self.codes[rows]
        dropped: list[Hashable] = []
        for signal, values in self.values.items():
            if signal != self.watched and (why := giveaway(str(signal), values[rows], times, codes)):
                kept = self.overruled.covers("giveaway", str(signal)) or len(dropped) == len(self.values) - 1
                self.findings.append(HealthFinding("giveaway", str(signal), why, overruled=kept))
                if not kept:
                    dropped.append(signal)
        return dropped

    def result(self, dropped: list[Hashable]) -> CheckedTable:
        table = self.readings.copy(deep=False)
        for name in [*dropped, *filter(is_remark, self.readings)]:
            del table[name]
        changed = [name for name in self.values if self.values[name] is not self.written[name] and name not in dropped]
        for name in changed:
            table[name] = self.values[name]
        if self.times is not self.written_times:
            table["time"] = self.times
        ignored = self.mistyped if self.set_aside else None
        if changed:
            needed = list(self.values) if self.watched is None else [self.watched]
            now, before = (np.isfinite([each[n] for n in needed]).any(axis=0) for each in (self.values, self.written))
            ignored = self.mistyped | (before & ~now)
        return CheckedTable(table, ignored, self.findings, self.assets, self.set_aside, self.restarts, self.notes)

    def _settle_times(self, asset: str, bad: time_rules.BadTimes, rows: IntArray) -> None:
        if bad.offset:
            if self.times is self.written_times:
                self.times = self.times.copy()
            self.times[rows] += bad.offset
        if not self._record(bad.rule, asset, bad.what, rows[:1] if bad.rule in ("restart", "meter") else rows):
            return
        if bad.rule == "typo":
            self.mistyped[rows] = True
            values = self.written[self.watched][rows] if self.watched is not None else np.full(len(rows), np.nan)
            first = self.written_times[rows[0]]
            when = f"{self.clock.moment(first):%Y-%m-%d}" if self.clock.dates else rounded(first, 9)
            self.set_aside[asset].append(SetAside("typo", f"the mistyped time {when}", self.times[rows], values, rows))
            return
        if bad.rule == "restart":
            self.restarts[asset].append(float(self.times[rows[0]]))
            self.notes[asset].append(Note.of(Code.COUNTER_RESTARTED, what=bad.what))
        elif bad.rule == "meter":
            self.notes[asset].append(Note.of(Code.METER_CHANGED, what=bad.what))
        elif bad.what not in (time_rules.NEWEST_FIRST, time_rules.SHUFFLED) and not self.notes[asset]:
            self.notes[asset].append(Note.of(Code.ROWS_SORTED, what=bad.what))

    def _follow_remarks(self, signal: Hashable) -> None:
        """What the file itself says about its values."""
        if (remarks := remarks_in(self.readings, signal)) is None:
            return
        rows = np.flatnonzero(remarks.notna().to_numpy() & np.isfinite(self.written[signal] + self.times))
        groups = pd.Series(rows).groupby([self.codes[rows], remarks.to_numpy()[rows]]).indices
        for (code, remark), places in groups.items():  # type: ignore[misc]
            own, (flag, bound, units) = rows[places], meaning_of(remark)  # type: ignore[has-type]
            settle = partial(self._settle_values, code=code, signal=signal, rows=own)  # type: ignore[has-type]
            every = np.arange(len(own))
            if units:
                values = converted(self.written[signal][own], *units)
                settle(BadValues("unit", f"from {quoted(units[0])} to {quoted(units[1])}", every, values))
            if flag:
                settle(BadValues("flag", f"flagged {quoted(flag)}", every))
            elif bound and signal == self.watched:
                rule, values = "under" if bound == "<" else "over", self.values[signal][own]
                for value in np.unique(values):
                    settle(BadValues(rule, f'given as "{bound}{value:g}"', np.flatnonzero(values == value)))

    def _apply(self, rule: ValueRule, code: int, signal: Hashable, rows: IntArray) -> IntArray:
        """Returns the rows for the next rule: not those set aside, nor those that the user said to count."""
        left = np.ones(len(rows), dtype=bool)
        for bad in list(rule(self.values[signal][rows], self._renewed(code, rows))) if len(rows) else ():
            self._settle_values(bad, code, signal, rows)
            left[bad.places] = bad.converted is not None and not self.findings[-1].overruled
        return np.asarray(rows[left])

    def _settle_values(self, bad: BadValues, code: int, signal: Hashable, rows: IntArray) -> None:
        asset, rows = self.assets[code], rows[bad.places]
        what = bad.what if signal == self.watched else f"{bad.what} in {quoted(signal)}"
        if not self._record(bad.rule, asset, what, rows):
            return
        if self.values[signal] is self.written[signal]:
            self.values[signal] = self.values[signal].copy()
        values = self.values[signal]
        if bad.converted is not None:
            self.notes[asset].append(Note.of(Code.CONVERTED, count=len(rows), what=what))
        elif self.watched is None or signal == self.watched:
            self.set_aside[asset].append(SetAside(bad.rule, what, self.times[rows], values[rows], rows))
        values[rows] = np.nan if bad.converted is None else bad.converted

    def _record(self, rule: str, asset: str, what: str, rows: IntArray) -> bool:
        """Whether the finding stands."""
        overruled = self.overruled.covers(rule, asset)
        self.findings.append(HealthFinding(rule, asset, what, rows, self.written_times[rows], overruled))
        return not overruled

    def _explanation(self, rows: IntArray, overruled: list[str]) -> tuple[FloatArray, list[time_rules.BadTimes]]:
        """Why time stepped back, and the values that tell it.

        A counter is the asset's, so the signal that shows the most restarts decides, whichever one is forecast.
        """
        guides = self._guides(rows, self.values if self.watched is None else [self.watched])[:1]
        if not self.clock.dates and len(self.values) > 1 and (np.diff(self.times[rows]) < 0).any():
            guides += self._guides(rows, self.values)[:_MOST_GUIDES]
        explained = (
            (guide, time_rules.bad_times(self.times[rows], guide, overruled, dates=self.clock.dates))
            for guide in guides or [np.zeros(len(rows))]
        )
        return max(explained, key=lambda each: sum(bad.rule == "restart" for bad in each[1]))

    def _guides(self, rows: IntArray, signals: Iterable[Hashable]) -> list[FloatArray]:
        """Those that move, the smoothest first, with their blanks and codes bridged."""
        guides = []
        for signal in signals:
            values = self.values[signal][rows]
            if len(sound := np.flatnonzero(np.isfinite(values) & ~value_rules.is_code(values))):
                guides.append(np.interp(np.arange(len(rows)), sound, values[sound]))
        moving = [guide for guide in guides if np.ptp(guide) > 0]
        return sorted(moving, key=lambda guide: np.abs(np.diff(guide)).mean() / guide.std())

    def _renewed(self, code: int, rows: IntArray) -> BoolArray:
        """The first reading after each restart."""
        asset, renewed = self.assets[code], np.zeros(len(rows) + 1, dtype=bool)
        if restarts := [*self.logged.get(asset, ()), *self.restarts.get(asset, ())]:
            renewed[np.searchsorted(self.times[rows], restarts)] = True
        return renewed[:-1]

    def _rows_of(self, code: int) -> IntArray:
        """Those with a time, in the table's order."""
        rows = self._by_asset[self._edges[code] : self._edges[code + 1]]
        return np.asarray(rows[np.isfinite(self.times[rows])])

    @cached_property
    def _by_asset(self) -> IntArray:
        return np.argsort(self.codes, kind="stable")

    @cached_property
    def _edges(self) -> IntArray:
        return np.asarray(np.r_[0, np.cumsum(np.bincount(self.codes))])

    @cached_property
    def _are_raw_samples(self) -> bool:
        """A waveform may cross zero, leap and clip."""
        times = self.times[self._rows_of(0)[:_SAMPLED_ROWS]]
        return RAW_SAMPLES * len(np.unique(times)) <= len(times)


def _as_numbers(column: pd.Series) -> FloatArray:
    if not pd.api.types.is_numeric_dtype(column.dtype):
        column = pd.to_numeric(column, errors="coerce")
    return column.to_numpy(float) if column.dtype == float else column.to_numpy(float, na_value=np.nan)
