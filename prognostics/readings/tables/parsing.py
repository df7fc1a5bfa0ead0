"""A sheet's columns become numbers, times and names. What cannot be read stops the reading, or is reported."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from prognostics.core.arrays import FloatArray, IntArray
from prognostics.core.errors import InputError
from prognostics.core.wording import quoted
from prognostics.readings.options import ReadOptions
from prognostics.readings.sheets.sheet import ROWS_PER_FILE, Sheet
from prognostics.readings.tables.remarks import as_written
from prognostics.readings.values.cells import Kind, is_missing, is_placeholder, may_hold, stacked
from prognostics.readings.values.dates import AmbiguousDatesError, DateOrder, clock_hours, from_counts, parse_dates
from prognostics.readings.values.names import (
    MONTH_WORDS,
    QUARTER_WORDS,
    TIME_WORDS,
    WEEK_WORDS,
    YEAR_WORDS,
    counts_down,
    speaks_of,
    speaks_of_dates,
    time_unit,
)
from prognostics.readings.values.numbers import NUMBER, Decimal, decimal_shown, parse_numbers
from prognostics.readings.values.units import measures, unit_named

Parsed = TypeVar("Parsed", FloatArray, pd.Series)

PARTS_JOIN = " / "  # in the name of an asset that several columns name
_TELLING_CELLS = 2_000  # looked at to decide the decimal mark


@dataclass
class Parser:
    """Converts one sheet's columns, and remembers the cells that it could not read."""

    sheet: Sheet
    options: ReadOptions
    unread: list[pd.Series] = field(default_factory=list)  # the cells that were passed over, by row key
    date_order: DateOrder | None = None  # as found
    time_kind: str = ""  # in words
    flags: dict[str, pd.Series] = field(default_factory=dict)  # by signal, from the columns that speak of it
    units: dict[str, pd.Series] = field(default_factory=dict)

    def numbers(self, column: str) -> FloatArray:
        cells = self.sheet.cells[column]
        return self._checked(column, cells, self._parsed(cells, self.sheet.sample[column], column), "a number")

    def readings(self, columns: Sequence[str]) -> tuple[FloatArray, pd.Series | None]:
        """Columns of one quantity, which share a decimal mark, end to end. Also the remarks on their cells, if any."""
        cells, sample = (_end_to_end([part[n] for n in columns]) for part in (self.sheet.cells, self.sheet.sample))
        blank = pd.Series("", self.sheet.cells.index, "str") if self.flags or self.units else None
        flags, units = (
            _end_to_end([said.get(name, blank) for name in columns]) if said.keys() & {*columns} else None
            for said in (self.flags, self.units)
        )
        bounds, numbers = None, None
        with suppress(InputError):  # the decimal mark may show once the units are off
            numbers = self._parsed(cells, sample, columns[0])
        if numbers is None or not is_missing(cells[np.isnan(numbers)]).all():
            odd = np.flatnonzero(~np.asarray(cells.str.fullmatch(f"{NUMBER}|"), dtype=bool))
            parts = measures(cells.iloc[odd])
            odd, parts = odd[parts["number"] != ""], parts[parts["number"] != ""]
            if len(odd) or numbers is None:
                empty = pd.Series("", cells.index, "str")
                cells, bounds = _with(cells, odd, parts["number"]), _with(empty, odd, parts["bound"])
                has_unit = (parts["unit"] != "").to_numpy()
                units = _with(empty if units is None else units, odd[has_unit], parts["unit"][has_unit])
                numbers = self._parsed(cells, cells.iloc[:_TELLING_CELLS], columns[0])
        if units is not None:
            units = units.map({text: unit_named(text) for text in units.unique()})
        names = columns[0] if len(columns) == 1 else np.repeat(np.array(columns, dtype=object), len(self.sheet.cells))
        if flags is not None:  # a row that is flagged may hold anything
            cells = cells.mask((flags != "").to_numpy() & np.isnan(numbers), "")
        return self._checked(names, cells, numbers, "a number"), as_written(flags, bounds, units)

    def times(self, columns: Sequence[str]) -> pd.Series:
        name, kind, index = columns[0], self.sheet.kinds[columns[0]], self.sheet.cells.index
        if len(columns) > 1 or kind is Kind.DATE:
            return self.dates(self._one_stamp(columns), name)
        if kind is Kind.CLOCK:
            self.time_kind, cells = "hours", self.sheet.cells[name]
            return pd.Series(self._checked(name, cells, clock_hours(cells), "a time like the others"), index)
        numbers = pd.Series(self.numbers(name), index)
        epoch = self.options.time_as or _epoch(name, numbers)
        if epoch in ("month", "week"):
            cells = self.sheet.cells[name]
            return self.dates(
                (cells.str[:4] + ("-" if epoch == "month" else "-W") + cells.str[4:]).where(numbers.notna(), ""), name
            )
        if epoch == "countdown":
            self.time_kind = "a countdown, so that time runs up to 0"
            return 0 - numbers
        self.time_kind = {"excel": "dates, from Excel's day counts", "unix": "dates, from Unix time"}.get(epoch, "")
        if epoch == "count":
            return numbers
        stamps = from_counts(numbers, epoch)
        self._checked(name, self.sheet.cells[name][numbers.notna()], stamps[numbers.notna()], "a date")
        return stamps

    def dates(self, cells: pd.Series, column: str) -> pd.Series:
        try:
            stamps, self.date_order = parse_dates(cells, self.options.date_order)
        except AmbiguousDatesError as error:
            raise InputError(
                f"{self.sheet.name}: {quoted(error)} in column {quoted(column)} could have the day or the month first. "
                "Set the date order (--date-order) to day-first or month-first."
            ) from None
        self.time_kind = f"dates, {self.date_order.replace('-', ' ')}" if self.date_order else "dates"
        return self._checked(column, cells, stamps, "a date like the others")

    def names(self, columns: Sequence[str]) -> pd.Series:
        """Each row's asset. With no column for it, that is the row's file."""
        index = self.sheet.cells.index
        if not columns:
            return pd.Series(pd.array(self.sheet.owners, dtype="str").take(index.to_numpy() // ROWS_PER_FILE), index)
        parts = [filled_down(self.sheet.cells[name]) for name in columns]
        return parts[0].str.cat(pd.concat(parts[1:], axis=1), sep=PARTS_JOIN) if len(parts) > 1 else parts[0]

    def _one_stamp(self, columns: Sequence[str]) -> pd.Series:
        """A date, or a year, month and day, with any time of day after it."""
        parts = [self.sheet.cells[name] for name in columns]
        if len(parts) == 1:
            return parts[0]
        if len(parts) == 2 and columns[0].casefold() in YEAR_WORDS:
            year, period = filled_down(parts[0]), parts[1].str.replace(r"(?i)^(k?w|q)\s*(\d)", r"\2", regex=True)
            mark = "-W" if speaks_of(columns[1], WEEK_WORDS) else "-Q" if speaks_of(columns[1], QUARTER_WORDS) else "-"
            return (year + mark + (period.str.zfill(2) if mark == "-" else period)).where(period != "", "")
        if len(parts) == 2:
            day = filled_down(parts[0]).str.removesuffix(" 00:00:00").str.removesuffix(" 00:00")
            if self.sheet.kinds[columns[0]] is Kind.NUMBER:
                day = from_counts(pd.Series(self.numbers(columns[0]), day.index), "excel").dt.strftime("%Y-%m-%d")
            return (day + " " + parts[1]).str.strip().fillna("")
        stamp = parts[0]
        for mark, part in zip("-- ::", parts[1:], strict=False):
            stamp = stamp + mark + part.str.zfill(2)
        return stamp + ":00" if len(parts) == 4 and self.sheet.kinds[columns[3]] is Kind.NUMBER else stamp

    def _parsed(self, cells: pd.Series, sample: pd.Series, column: str) -> FloatArray:
        if self.sheet.separator is not None:
            return parse_numbers(cells, self.options.decimal or self._decimal(cells, sample, column))
        # In a workbook, true numbers have a point. Only those that were typed as text can have another mark.
        numbers = parse_numbers(cells.mask(typed := cells.str.contains(",", regex=False), ""), "point").copy()
        if typed.any():
            mark = self.options.decimal or self._decimal(cells[typed], cells[typed].iloc[:_TELLING_CELLS], column)
            numbers[typed] = parse_numbers(cells[typed], mark)
        return numbers

    def _decimal(self, cells: pd.Series, sample: pd.Series, column: str) -> Decimal:
        """The column's own mark, else the other columns', else the one that goes with the separator."""
        if own := decimal_shown(sample):
            return own
        if not may_hold(cells, b",."):
            return "point"
        marked = cells[cells.str.contains(",", regex=False) | cells.str.contains(".", regex=False)]
        if marked.empty or (own := decimal_shown(marked)):
            return own or "point"
        numeric = [name for name, kind in self.sheet.kinds.items() if kind is Kind.NUMBER and name != column][:50]
        others = {decimal_shown(self.sheet.sample[name]) for name in numeric if self.sheet.separator}
        if len(shown := [mark for mark in others if mark]) == 1:
            return shown[0]
        commas = marked[marked.str.contains(",", regex=False) & np.isfinite(parse_numbers(marked, "comma"))]
        if commas.empty and (self.sheet.separator != ";" or len(marked) == np.count_nonzero(cells != "")):
            return "point"
        if self.sheet.separator == ";" and len(commas):
            return "comma"
        doubted, mark = (commas, "comma") if len(commas) else (marked, "point")
        raise InputError(
            f"{self.sheet.place(doubted.index[0])}: the {mark} in {quoted(doubted.iloc[0])} in column {quoted(column)} "
            "could mark decimals or thousands. Set the decimal mark (--decimal) to comma or point."
        )

    def _checked(self, column: str | np.ndarray, cells: pd.Series, parsed: Parsed, expected: str) -> Parsed:
        failed = np.flatnonzero(pd.isna(parsed))
        if len(failed) == 0:
            return parsed
        failed = failed[~is_missing(cells.iloc[failed])]
        faulty = failed[~is_placeholder(cells.iloc[failed])]
        if len(faulty) and self.options.bad_cells != "skip":
            first = faulty[np.argmin(cells.index[faulty])]
            name = column if isinstance(column, str) else column[first]
            rest = (
                f" If all {len(faulty):,} such cells can go, skip them (--bad-cells skip)." if len(faulty) > 1 else ""
            )
            if expected == "a number" and not self.options.value_column and len(self.sheet.kinds) > 3:
                rest += " If another column shows the wear, pick that one (--value-column)."
            raise InputError(
                f"{self.sheet.place(cells.index[first])}: {quoted(cells.iloc[first])} in column {quoted(name)} "
                f"is not {expected}. Correct it, or leave the cell empty.{rest}"
            )
        if len(failed):
            self.unread.append(cells.iloc[failed])
        return parsed


def filled_down(cells: pd.Series) -> pd.Series:
    """Blanks take the text above them, if it is plainly written only where it changes. Never across files."""
    blank = (cells == "").to_numpy()
    if not blank.any():
        return cells
    if (~blank & (cells == cells.shift())).any():
        return cells
    return cells.mask(blank).groupby(cells.index.to_numpy() // ROWS_PER_FILE).ffill().fillna("")


def _end_to_end(columns: list[Any]) -> pd.Series:
    if len(columns) == 1:
        return pd.Series(columns[0])
    cells: pd.Series = stacked(pd.DataFrame(dict(enumerate(columns)))).to_pandas()
    return cells.set_axis(np.tile(columns[0].index, len(columns)))


def _with(cells: pd.Series, places: IntArray, texts: pd.Series) -> pd.Series:
    changed = cells.copy()
    changed.iloc[places] = texts.to_numpy()
    return changed


def _epoch(header: str, numbers: pd.Series) -> str:
    """Hours can be as large as Excel's day counts, so the header must speak of a date."""
    low, high = numbers.min(), numbers.max()
    if speaks_of_dates(header) and low > 20_000 and high < 75_000:
        return "excel"
    if counts_down(header):
        return "countdown"
    if low > 195_000 and high < 210_000 and not (numbers % 1 > 0).any():
        periods = (numbers % 100).dropna()
        if speaks_of(header, WEEK_WORDS | {"yyyyww"}) and periods.between(1, 53).all():
            return "week"
        is_named = speaks_of_dates(header) or speaks_of(header, MONTH_WORDS | {"time", "period", "yyyymm"})
        if periods.between(1, 12).all() and (is_named or not speaks_of(header, TIME_WORDS)):
            return "month"
    is_stamp = speaks_of_dates(header) or speaks_of(header, {"unix", "epoch", "ts"})
    if any(9e8 * scale < low and high < 3e9 * scale for scale in (1, 1e3, 1e6, 1e9)):
        return "unix" if is_stamp or not time_unit(header) else "count"
    return "count"
