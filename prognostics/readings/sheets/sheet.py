"""A sheet: named columns and rows of data, still as text, from one file or from several that look alike."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from prognostics.core.arrays import IntArray
from prognostics.core.errors import InputError
from prognostics.core.wording import listed, quoted
from prognostics.readings.formats.grid import Grid
from prognostics.readings.sheets.body import find_body
from prognostics.readings.sheets.header import find_header
from prognostics.readings.sheets.margins import as_plain_table, without_side_notes
from prognostics.readings.values.cells import Kind, kinds_of, trimmed
from prognostics.readings.values.date_spellings import ANY_COMPACT, respelled
from prognostics.readings.values.names import ASSET_WORDS, VALUE_WORDS, find_name, speaks_of, split_unit
from prognostics.readings.values.units import measures

ROWS_PER_FILE = 2**32  # a row's key is its file's place times this, plus its number in the file
JOIN = " + "  # between the names of columns that are read as one
_SAMPLE_ROWS, _SAMPLE_CELLS = 1_000, 200_000


@dataclass(frozen=True, eq=False)
class Sheet:
    """Named columns of text, each row knowing its file and line."""

    files: tuple[str, ...]  # as messages call them
    owners: tuple[str, ...]  # the asset that each file holds, if no column names one
    cells: pd.DataFrame  # trimmed text, indexed by row key
    separator: str | None
    header: list[str] | None  # as written, with no units added
    skipped: dict[str, IntArray]  # row keys, by reason
    side_notes: int = 0  # cells beside the table
    labels: pd.Index | None = None  # of a caller's rows, whose keys are their places
    is_a_feed: bool = False  # its rows may come again beside others, so none is read by its neighbours

    @property
    def name(self) -> str:
        return self.files[0] if len(self.files) == 1 else f"{self.files[0]} and {len(self.files) - 1:,} more"

    def place(self, key: int) -> str:
        row = key % ROWS_PER_FILE if self.labels is None else self.labels[key]
        return f"{self.files[key // ROWS_PER_FILE]}, row {row}"

    @cached_property
    def sample(self) -> pd.DataFrame:
        """Rows from all over. At random, since a fixed stride could land on the same kind of row each time."""
        count = max(30, min(_SAMPLE_ROWS, _SAMPLE_CELLS // self.cells.shape[1]))
        if len(self.cells) <= 2 * count:
            return self.cells
        return self.cells.iloc[np.unique(np.r_[0, np.random.default_rng(0).integers(len(self.cells), size=count)])]

    @cached_property
    def kinds(self) -> dict[str, Kind]:
        found = dict(zip(self.cells, _commonest(self.sample), strict=True))
        for name, kind in found.items():
            cells = self.cells[name]
            if kind <= Kind.MISSING and len(self.sample) < len(cells):  # it may only be sparse
                found[name] = _commonest(cells.drop_duplicates().iloc[:_SAMPLE_ROWS].to_frame())[0]
            elif kind is Kind.NUMBER and len(cells.iloc[0]) >= 8 and cells.iloc[0].isdigit():
                compact = self.sample[name].str.fullmatch(f"(?:{ANY_COMPACT})?")
                found[name] = Kind.DATE if compact.all() else kind
            if found[name] is Kind.TEXT and _holds_awkward_numbers(str(name), self.sample[name]):
                found[name] = Kind.NUMBER
        return {str(name): kind for name, kind in found.items()}

    def has(self, wanted: str) -> bool:
        return self._named(wanted) is not None or all(self._named(part) for part in wanted.split(JOIN))

    def find(self, wanted: str) -> tuple[str, ...]:
        """The column of that name, with or without its unit; or the columns of "Date + Time"."""
        if not self.has(wanted):
            raise InputError(f"{self.name} has no column {quoted(wanted)}. Pick one of {listed(self.kinds)}.")
        return tuple(filter(None, map(self._named, [wanted] if self._named(wanted) else wanted.split(JOIN))))

    def below_first_row(self) -> Self:
        """For a sheet whose first row turns out to be its header."""
        first = self.cells.iloc[0].tolist()
        again = (self.cells == first).all(axis=1)
        return replace(self, cells=self.cells[~again], header=first)

    def only(self, keys: pd.Index) -> Self:
        """Its columns keep their kinds, which these rows may be too few to show."""
        is_the_head = keys.equals(self.cells.index[: len(keys)])  # which needs no search
        part = replace(self, cells=self.cells.iloc[: len(keys)] if is_the_head else self.cells.loc[keys])
        vars(part)["kinds"] = self.kinds
        return part

    def with_kinds(self, known: Mapping[str, Kind]) -> Self:
        """For columns whose few cells may all be blank or wrong."""
        sheet = replace(self)
        vars(sheet)["kinds"] = self.kinds | dict(known)
        return sheet

    def with_column(self, name: str, cells: pd.Series) -> Self:
        return replace(self, cells=self.cells.assign(**{name: cells}), header=self.header and [*self.header, name])

    def without(self, names: Sequence[str]) -> Self:
        kept = [position for position, name in enumerate(self.cells) if name not in names]
        part = replace(self, cells=self.cells.iloc[:, kept], header=self.header and [self.header[k] for k in kept])
        vars(part)["kinds"] = {name: kind for name, kind in self.kinds.items() if name not in names}
        return part

    def _named(self, wanted: str) -> str | None:
        return find_name(self.kinds, wanted)


def sheet_of(frame: pd.DataFrame, name: str) -> Sheet:
    """A caller's own table, so that its columns get their roles as a file's do. Durations are in days."""

    def as_text(cells: pd.Series) -> pd.Series:
        if pd.api.types.is_timedelta64_dtype(cells):
            cells = pd.Series(cells.to_numpy() / np.timedelta64(1, "D"))
        codes, distinct = pd.factorize(cells)
        texts = [
            repr(each).removesuffix(".0") if type(each) is float else str(each).strip() for each in distinct.tolist()
        ]
        return pd.Series(np.array([*texts, ""], dtype=object)[codes], dtype="str")

    cells = pd.DataFrame({str(column): as_text(own) for column, own in frame.items()})
    return Sheet((name,), ("",), cells, None, list(map(str, frame.columns)), {}, labels=frame.index)


def make_sheet(grid: Grid, owner: str, header_row: int | None, words_only: bool) -> Sheet:
    """A `header_row` of 0 says that there is none. A table of `words_only` has its header in its first full row."""
    cells = pd.DataFrame({position: trimmed(column) for position, column in grid.cells.items()})
    known = grid.header_row if grid.header_row is not None else header_row or None
    if words_only:
        return _of_words(grid, cells, known)
    cells, side_notes = without_side_notes(respelled(as_plain_table(cells) if known is None else cells))
    header = find_header(cells, grid.name, known, none=header_row == 0)
    body = find_body(cells, header, grid.name)
    used = [k for k, text in enumerate(header.cells) if text or header.usual[k] or (body.cells[k] != "").any()]
    table = body.cells[used].set_axis(header.names(used), axis=1)
    written = None if header.row is None else [header.cells[k] for k in used]
    if body.sections is not None and "Heading" not in table:
        table, written = table.assign(Heading=body.sections), written and [*written, "Heading"]
    return Sheet((grid.name,), (owner,), table, grid.separator, written, body.skipped, side_notes)


def _of_words(grid: Grid, cells: pd.DataFrame, header_row: int | None) -> Sheet:
    counts = (cells != "").sum(axis=1)
    row = int(counts.index[int(counts.argmax())]) if header_row not in counts.index else header_row or 0
    header = cells.loc[[row]].iloc[0].tolist()
    body = cells.loc[(counts > 0) & (cells.index > row), [bool(name) for name in header]]
    names = [name for name in header if name]
    if body.empty or len(set(names)) < len(names):
        raise InputError(f"{grid.name} needs a row of different column names, then a row per asset.")
    return Sheet((grid.name,), ("",), body.set_axis(names, axis=1), grid.separator, names, {})


def joined(sheets: Sequence[Sheet]) -> list[Sheet]:
    """Files with the same columns become one sheet, so that what one shows, such as the date order, serves all."""
    alike: dict[tuple[str | None, ...], list[Sheet]] = {}
    for sheet in sheets:
        alike.setdefault((sheet.separator, *map(str, sheet.cells)), []).append(sheet)
    return [group[0] if len(group) == 1 else _concatenated(group) for group in alike.values()]


def _concatenated(sheets: list[Sheet]) -> Sheet:
    cells = pd.concat([s.cells.set_axis(s.cells.index + k * ROWS_PER_FILE) for k, s in enumerate(sheets)])
    skipped: dict[str, list[IntArray]] = {}
    for k, sheet in enumerate(sheets):
        for reason, rows in sheet.skipped.items():
            skipped.setdefault(reason, []).append(rows + k * ROWS_PER_FILE)
    return replace(
        sheets[0],
        files=tuple(sheet.name for sheet in sheets),
        owners=tuple(sheet.owners[0] for sheet in sheets),
        cells=cells,
        skipped={reason: np.concatenate(rows) for reason, rows in skipped.items()},
    )


def _holds_awkward_numbers(name: str, cells: pd.Series) -> bool:
    """Such as "1.2 mm" or "<1"; or numbers among words. To pass those over would forecast another column."""
    cells = cells[cells != ""].iloc[:200]
    if not cells.str.match(r"(?i)[-+<>≤≥.\d]|(under|below|less than|over|above|more than) \d").any():
        return False
    parts = measures(cells)
    if ((parts["bound"] != "") | (parts["unit"] != "")).mean() > 0.3:
        return True
    numbers = parts["number"][parts["number"] != ""]
    is_named = speaks_of(name, VALUE_WORDS) or split_unit(name)[1] != ""
    telling = numbers.nunique() if is_named else numbers[numbers.str.contains(r"[.,]\d")].nunique()
    return telling >= 3 and not speaks_of(name, ASSET_WORDS)


def _commonest(block: pd.DataFrame) -> list[Kind]:
    """Of each column's filled cells. Text wins a tie, since names may look like numbers."""
    kinds = kinds_of(block)
    votes = np.array([(kinds == kind).sum(axis=0) for kind in Kind], dtype=float)
    votes[[Kind.EMPTY, Kind.MISSING]] *= [[1e-12], [1e-6]]
    return [Kind(code) for code in votes.argmax(axis=0)]
