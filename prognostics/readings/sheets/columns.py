"""In a table with a row per reading: which column names the asset, which holds the time, and which are signals."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from prognostics.core.arrays import FloatArray, IntArray
from prognostics.core.errors import InputError
from prognostics.readings.options import Layout, ReadOptions
from prognostics.readings.sheets.sheet import ROWS_PER_FILE, Sheet
from prognostics.readings.tables.parsing import filled_down
from prognostics.readings.values.cells import Kind
from prognostics.readings.values.dates import clock_hours
from prognostics.readings.values.names import (
    ASSET_WORDS,
    MONTH_WORDS,
    OTHER_DAY_WORDS,
    QUARTER_WORDS,
    TIME_WORDS,
    VALUE_WORDS,
    WEEK_WORDS,
    YEAR_WORDS,
    speaks_of,
    speaks_of_dates,
    split_unit,
    words,
)
from prognostics.readings.values.numbers import decimal_shown, parse_numbers
from prognostics.readings.values.units import measures

Names = tuple[str, ...]

_SAMPLE_ROWS = 12_000
_MOST_CANDIDATES = 10
_CALENDAR = ("year", "month", "day", "hour", "minute", "second")
_REMARK_WORDS = {"note", "notes", "comment", "comments", "remark", "remarks", "bemerkung"}  # they name no asset
_DURATION_WORDS = {"duration", "elapsed", "runtime", "run", "dauer", "durée"}


@dataclass(frozen=True)
class Columns:
    """The role of each column."""

    asset: Names  # none: each file holds one asset. Several: together they name it.
    time: Names
    signals: Names
    layout: Layout = "long"
    tag: str | None = None
    own_times: Mapping[str, str] = field(default_factory=dict)  # by signal, where each has its own column of times


def choose_columns(sheet: Sheet, options: ReadOptions, value: str | None) -> Columns:
    """Follows the options, and guesses the rest from the names and the content."""
    asked = [options.asset_column, options.time_column, value, options.tag_column]
    asset, time, picked_value, tag = (sheet.find(name) if name else () for name in asked)
    if len(picked := [*asset, *time, *picked_value, *tag]) > len(set(picked)):
        raise InputError(f"{sheet.name}: one column is picked twice. Asset, time and value each need their own.")
    free = [name for name, kind in sheet.kinds.items() if name not in picked and kind is not Kind.EMPTY]
    times = [time] if time else time_candidates(sheet, free)
    assets = [asset] if options.asset_column is not None else [(), *_asset_candidates(sheet, free)]
    numeric = [name for name in free if sheet.kinds[name] is Kind.NUMBER]
    counters = {name for name in numeric[:3] if _numbers_the_rows(sheet.cells[name])}

    def signals(taken: Names) -> Names:
        left = [name for name in numeric if name not in taken]
        return picked_value or tuple([name for name in left if name not in counters] or left)

    layouts = [Columns(a, t, s) for a in assets for t in times if set(a).isdisjoint(t) and (s := signals(a + t))]
    if not layouts:
        raise InputError(
            f"{sheet.name} needs a column of times (numbers or dates) and a column of values (numbers). "
            'Check that both are there. To take the order of the rows as time, leave it empty (--time-column "").'
        )
    return max(layouts, key=Evidence(sheet).plausibility) if len(layouts) > 1 else layouts[0]


def likeliest_signal(signals: Names) -> str:
    return _likeliest(list(signals), VALUE_WORDS)[0]


class Evidence:
    """The first rows of a sheet, as numbers that are quick to compare."""

    def __init__(self, sheet: Sheet) -> None:
        self._sheet, self._rows = sheet, sheet.cells.iloc[:_SAMPLE_ROWS]
        self._codes: dict[Names, IntArray] = {(): self._rows.index.to_numpy() // ROWS_PER_FILE}
        self._numbers: dict[Names, FloatArray] = {}

    def codes(self, columns: Names) -> IntArray:
        """Equal where the columns' text is. With no column, equal within each file."""
        if columns not in self._codes:
            parts = [filled_down(self._rows[name]) for name in columns]
            joined = parts[0].str.cat(pd.concat(parts[1:], axis=1), sep=" ") if parts[1:] else parts[0]
            self._codes[columns] = pd.factorize(joined)[0]
        return self._codes[columns]

    def numbers(self, columns: Names) -> FloatArray:
        """Numbers that sort as the columns do. Dates are taken to be in the file's order."""
        if columns not in self._numbers:
            cells = self._rows[columns[0]]
            if len(columns) == 1 and self._sheet.kinds[columns[0]] is Kind.NUMBER:
                if cells.iloc[0][-1:].isalpha():
                    cells = measures(cells)["number"]
                self._numbers[columns] = parse_numbers(cells, decimal_shown(cells.iloc[:500]) or "point")
            else:
                self._numbers[columns] = self.codes(columns).astype(float)
        return self._numbers[columns]

    def distinct(self, asset: Names, time: Names) -> float:
        """The share of rows that have their asset and time to themselves."""
        keys = self.codes(asset) * len(self._rows) + self.codes(time)
        return len(np.unique(keys)) / len(keys)

    def steps(self, asset: Names, numbers: FloatArray) -> FloatArray:
        """From each reading to its asset's next."""
        order = np.argsort(self.codes(asset), kind="stable")
        steps = np.diff(numbers[order])[np.diff(self.codes(asset)[order]) == 0]
        return np.asarray(steps[np.isfinite(steps)])

    def smoothing(self, coarse: Names, fine: Names, signal: str) -> float:
        """How many times smaller a signal's steps become, when its rows are grouped more finely."""
        steps = (np.abs(self.steps(asset, self.numbers((signal,)))) for asset in (coarse, fine))
        before, after = (float(each.mean()) + 1e-300 if len(each) else np.nan for each in steps)
        return float(np.nan_to_num(before / after, nan=1.0))

    def plausibility(self, layout: Columns) -> float:
        """Each asset should have several readings, each at its own time, and usually in order."""
        kinds, time, positions = self._sheet.kinds, layout.time[0], list(self._sheet.kinds)
        steps = self.steps(layout.asset, self.numbers(layout.time))
        score = 6 * self.distinct(layout.asset, layout.time)
        score += 2 * (max(np.mean(steps > 0), np.mean(steps < 0) - 0.05) ** 6 if len(steps) else 0)
        if kinds[time] is not Kind.CLOCK:
            score += _name_score(time, "time", TIME_WORDS)
        if kinds[time] is Kind.DATE or len(layout.time) > 1 or self._is_unix_time(time):
            score += 4
        score -= 2 * speaks_of(time, OTHER_DAY_WORDS)
        score += 0.1 * len(layout.time)
        if self._leaves_wear_out(layout):
            score -= 3
        score -= 0.5 * _numbers_the_rows(self._rows[time]) + 0.01 * min(positions.index(time), 30)
        if layout.asset:
            score += self._as_asset(layout) - 0.02 * min(positions.index(layout.asset[0]), 30)
        return float(score)

    def _is_unix_time(self, name: str) -> bool:
        is_named = speaks_of_dates(name) or speaks_of(name, {"ts", "unix", "epoch"})
        return (
            is_named
            and self._sheet.kinds[name] is Kind.NUMBER
            and bool(np.nanmin(self.numbers((name,)), initial=np.inf) > 9e8)
        )

    def _leaves_wear_out(self, layout: Columns) -> bool:
        """A smooth signal can look more like time than a counter with a slip in it does."""
        numbers = self.numbers(layout.time)
        if len(layout.time) > 1 or speaks_of(layout.time[0], TIME_WORDS) or not (numbers % 1 > 0).any():
            return False
        if speaks_of(layout.time[0], VALUE_WORDS):
            return True
        return any(self._is_counter(layout.asset, name) for name in layout.signals[:3])

    def _is_counter(self, asset: Names, name: str) -> bool:
        numbers = self.numbers((name,))
        steps = self.steps(asset, numbers)
        return len(steps) > 4 and not (numbers % 1 > 0).any() and bool(np.mean(steps > 0) > 0.8)

    def _as_asset(self, layout: Columns) -> float:
        name = layout.asset[0]
        cells, kind, codes = self._rows[name], self._sheet.kinds[name], self.codes(layout.asset)
        named = 0.0 if any(map(str.isdigit, name)) else _name_score(name, "asset", ASSET_WORDS)
        score = named + {Kind.TEXT: 0.3, Kind.MISSING: 0.3, Kind.NUMBER: -0.5}.get(kind, -3)
        if codes.max() + 1 > len(codes) / 2:
            # A large fleet that is listed day by day has no repeats in its first rows; nor has one week's update.
            whole = self._sheet.cells[name]
            recurs = np.count_nonzero(whole == cells.iloc[0]) > 2 * len(whole) / len(codes)
            if not recurs and not named and (kind is not Kind.TEXT or self.distinct((), layout.time) > 0.9):
                score -= 6
        if cells.iloc[0] == "":
            score -= 3 * (cells == "").mean()
        if kind is Kind.NUMBER and cells.iloc[:500].str.contains(r"[.,]\d*[1-9]").any():  # names have no decimals
            score -= 3
        if kind is Kind.TEXT and not named:
            gain = self.smoothing((), layout.asset, likeliest_signal(layout.signals))
            # A status or a shift comes and goes within one asset's record, and explains none of its steps.
            comes_and_goes = np.count_nonzero(np.diff(codes)) > codes.max() + 1
            score -= comes_and_goes and gain < 1.3 and self.distinct((), layout.time) > 0.99
            score += 0.05 * np.log2(np.clip(gain, 1, 16))
        return float(score)


def _asset_candidates(sheet: Sheet, free: list[str]) -> list[Names]:
    free = [name for name in free if not speaks_of(name, _REMARK_WORDS)]
    texts_first = sorted(free, key=lambda name: sheet.kinds[name] is not Kind.TEXT)
    return [(name,) for name in _likeliest(texts_first, ASSET_WORDS)]


def time_candidates(sheet: Sheet, free: list[str]) -> list[Names]:
    dates_first = sorted(
        (n for n in free if sheet.kinds[n] >= Kind.NUMBER), key=lambda n: sheet.kinds[n] is Kind.NUMBER
    )
    clocks = [name for name in dates_first if sheet.kinds[name] is Kind.CLOCK and _is_time_of_day(sheet, name)]
    by_name = {name.casefold(): name for name in free}
    calendar = tuple(by_name[part] for part in _CALENDAR if part in by_name)
    if [name.casefold() for name in calendar] == list(_CALENDAR[: max(len(calendar), 3)]):
        return [calendar if len(calendar) > 3 else (*calendar, *clocks[:1])]
    years = [name for name in free if name.casefold() in YEAR_WORDS and sheet.kinds[name] is Kind.NUMBER]
    periods = [name for name in free if name.casefold() in MONTH_WORDS | WEEK_WORDS | QUARTER_WORDS]
    if years and periods and Kind.DATE not in sheet.kinds.values():
        return [(years[0], min(periods, key=lambda name: name.casefold() not in WEEK_WORDS))]

    def whole(name: str) -> Names:
        day_only = sheet.kinds[name] is Kind.DATE or (sheet.kinds[name] is Kind.NUMBER and speaks_of_dates(name))
        if not clocks or not day_only or sheet.sample[name].str.contains(r"[1-9]\d?:|:\d?[1-9]|:.*[+Z]").any():
            return (name,)
        return name, min(clocks, key=lambda clock: abs(free.index(clock) - free.index(name) - 0.9))

    dated = [name for name in dates_first if sheet.kinds[name] is Kind.DATE][:3]
    return [whole(name) for name in dict.fromkeys([*dated, *_likeliest(dates_first, TIME_WORDS)])]


def _is_time_of_day(sheet: Sheet, name: str) -> bool:
    return not speaks_of(name, _DURATION_WORDS) and not (clock_hours(sheet.sample[name]) > 24).any()


def _likeliest(names: list[str], vocabulary: set[str]) -> list[str]:
    return sorted(names, key=lambda name: not speaks_of(name, vocabulary))[:_MOST_CANDIDATES]


def _numbers_the_rows(cells: pd.Series) -> bool:
    head = cells.iloc[:200].tolist()
    return len(head) > 1 and any(head == [str(k) for k in range(first, first + len(head))] for first in (0, 1))


def _name_score(header: str, exact: str, vocabulary: set[str]) -> float:
    found = words(split_unit(header)[0])
    return 10.0 if found == [exact] else 1.5 * sum(word in vocabulary for word in found) / max(len(found), 1)
