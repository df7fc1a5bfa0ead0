"""A grid of cells becomes a sheet: named columns and rows of data, which know how to become numbers and times."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from prognostics.errors import InputError
from prognostics.readings.dates import AmbiguousDatesError, from_serials, is_date, looks_like_serials, parse_dates
from prognostics.readings.numbers import Decimal, decimal_shown, is_missing, is_number, parse_numbers
from prognostics.readings.options import ReadOptions
from prognostics.wording import listed, quoted

Kind = Literal["number", "date", "text", "empty"]

_HEAD_ROWS = 100
_FOOTER_ROWS = 20
_TOTALS = r"(grand |sub)?(totals?|sum|summe|gesamt|suma|average|mean|итого):?"
_SAMPLE_ROWS = 2_000


@dataclass(frozen=True)
class Sheet:
    name: str
    cells: pd.DataFrame  # trimmed text, indexed by the row's number in the file
    separator: str

    @cached_property
    def _samples(self) -> dict[str, pd.Series]:
        """Filled cells from all over each column."""
        spread = self.cells.iloc[:: 1 + len(self.cells) // _SAMPLE_ROWS]
        return {str(name): cells[~is_missing(cells)] for name, cells in spread.items()}

    @cached_property
    def kinds(self) -> dict[str, Kind]:
        return {name: _kind(sample) for name, sample in self._samples.items()}

    def find(self, wanted: str) -> str:
        matches = [name for name in self.kinds if name.casefold() == wanted.strip().casefold()]
        if not matches:
            raise InputError(f"{self.name} has no column {quoted(wanted)}. Pick one of {listed(self.kinds)}.")
        return wanted if wanted in matches else matches[0]

    def numbers(self, column: str, options: ReadOptions) -> pd.Series:
        numbers = parse_numbers(self.cells[column], options.decimal or self._decimal(column))
        return self._checked(column, pd.Series(numbers, index=self.cells.index).where(np.isfinite(numbers)), "a number")

    def times(self, column: str, options: ReadOptions) -> pd.Series:
        if self.kinds[column] != "date":
            numbers = self.numbers(column, options)
            return from_serials(numbers) if looks_like_serials(column, numbers) else numbers
        try:
            return self._checked(column, parse_dates(self.cells[column], options.date_order), "a date like the others")
        except AmbiguousDatesError as error:
            raise InputError(
                f"{self.name}: {quoted(error)} in column {quoted(column)} could have the day or the month first. "
                "Set the date order (--date-order) to day-first or month-first."
            ) from None

    def _decimal(self, column: str) -> Decimal:
        """The column's own mark, else the other columns', else the one that goes with the separator."""
        cells = self.cells[column]
        commas = cells[cells.str.contains(",", regex=False)]
        if own := decimal_shown(self._samples[column]) or decimal_shown(commas):
            return own
        others = {decimal_shown(self._samples[name]) for name, kind in self.kinds.items() if kind == "number"}
        if len(shown := [mark for mark in others if mark]) == 1:
            return shown[0]
        if commas.empty:
            return "point"
        if self.separator == ";":
            return "comma"
        raise InputError(
            f"{self.name}, row {commas.index[0]}: the comma in {quoted(commas.iloc[0])} in column {quoted(column)} "
            "could mark decimals or thousands. Set the decimal mark (--decimal) to comma or point."
        )

    def _checked(self, column: str, parsed: pd.Series, expected: str) -> pd.Series:
        unread = self.cells[column][parsed.isna()]
        faulty = unread[~is_missing(unread)]
        if len(faulty):
            raise InputError(
                f"{self.name}, row {faulty.index[0]}: {quoted(faulty.iloc[0])} in column {quoted(column)} "
                f"is not {expected}. Correct it, or leave the cell empty."
            )
        return parsed


def make_sheet(grid: pd.DataFrame, separator: str, name: str) -> Sheet:
    grid = pd.DataFrame({position: cells.str.strip() for position, cells in grid.items()})
    grid = grid[(grid != "").any(axis=1)]
    head = grid.iloc[:_HEAD_ROWS]
    filled = (head != "").sum(axis=1)
    data_like = sum((is_number(cells) | is_date(cells)).astype(int) for _, cells in head.items())
    data_rows = head.index[(data_like > 0) & (filled > 1) & (filled >= filled.median() - 1)]
    if len(data_rows) == 0:
        raise InputError(f"{name} has no rows of readings. Below the column names, add a row per reading.")
    above = filled[filled.index < data_rows[0]]
    above = above[above >= max(2, above.max())]
    header = head.loc[above.index[0]] if len(above) else pd.Series("", index=grid.columns, name=data_rows[0] - 1)
    body = _without_footer(grid[grid.index > header.name])
    used = grid.columns[(header != "") | (body != "").any()]
    _refuse_overlong_rows(body, header, name)
    return Sheet(name, body[used].set_axis(_unique_names(header[used]), axis=1), separator)


def _without_footer(body: pd.DataFrame) -> pd.DataFrame:
    """Drops closing rows of totals, or of words alone."""
    tail = body.iloc[-_FOOTER_ROWS:]
    has_data = pd.DataFrame({k: is_number(cells) | is_date(cells) for k, cells in tail.items()}).any(axis=1)
    sums_up = pd.DataFrame({k: cells.str.fullmatch(_TOTALS, case=False) for k, cells in tail.items()}).any(axis=1)
    readings = tail.index[has_data & ~sums_up]
    return body.loc[: readings[-1]] if len(readings) else body


def _refuse_overlong_rows(body: pd.DataFrame, header: pd.Series, name: str) -> None:
    """An unquoted comma inside a cell shifts the rest of its row."""
    named = header.index[header != ""]
    beyond = body.loc[:, named[-1] + 1 :] if len(named) else body.iloc[:, :0]
    if len(overlong := body.index[(beyond != "").any(axis=1)]):
        raise InputError(
            f"{name}, row {overlong[0]} has more cells than there are column names. "
            "Name every column, and put quotes around any cell that holds the separator."
        )


def _unique_names(header: pd.Series) -> list[str]:
    seen: Counter[str] = Counter()
    names = []
    for position, text in enumerate(header, start=1):
        name = " ".join(text.split()) or f"Column {position}"
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name} #{position}")
    return names


def _kind(sample: pd.Series) -> Kind:
    if sample.empty:
        return "empty"
    if is_date(sample).mean() > 0.5:
        return "date"
    return "number" if is_number(sample).mean() > 0.5 else "text"
