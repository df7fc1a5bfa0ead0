"""Where a grid's table begins: its titles, its row of names and its units."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from prognostics.core.arrays import BoolArray
from prognostics.core.errors import InputError
from prognostics.readings.values.cells import Kind, Kinds, kinds_of
from prognostics.readings.values.names import TIME_WORDS, is_unit, speaks_of

_HEAD_ROWS, _HEAD_CELLS = 400, 100_000
_STREAK = 3  # rows in a row that look like readings, before the table is taken to have begun


@dataclass(frozen=True)
class Header:
    """The row of names, any rows of units, and where the data begins."""

    row: int | None  # None if the table has no names
    cells: list[str]
    units: list[str]
    unit_rows: list[int]
    first_row: int  # of the body
    usual: Kinds  # of each column

    def names(self, positions: list[int]) -> list[str]:
        seen: Counter[str] = Counter()
        names = []
        for number, position in enumerate(positions, start=1):
            name = " ".join(self.cells[position].split()) or f"Column {number}"
            unit = self.units[position].strip("()[] -")
            name = f"{name} ({unit})" if unit else name
            seen[name] += 1
            names.append(name if seen[name] == 1 else f"{name} #{number}")
        return names


def find_header(cells: pd.DataFrame, name: str, chosen: int | None, *, none: bool = False) -> Header:
    """`chosen` is the header's row, where it is known; `none` says that there is no header."""
    head = cells.loc[chosen or 0 :].iloc[: max(20, min(_HEAD_ROWS, _HEAD_CELLS // max(cells.shape[1], 1)))]
    kinds = kinds_of(head)
    filled = np.flatnonzero((kinds > Kind.EMPTY).any(axis=1))
    rows, text, kinds = head.index[filled].tolist(), head.to_numpy(object)[filled], kinds[filled]
    usual, blank = _usual_kinds(kinds[chosen is not None :]), [""] * cells.shape[1]
    if not (usual >= Kind.NUMBER).any():
        raise InputError(f"{name} has no rows of readings. Below the column names, add a row per reading.")
    fitting = fits(kinds, usual)
    above = [0] if chosen is not None else [] if none else _header_like(text, kinds, usual, fitting)
    if not above:
        first = 0 if none else int(np.argmax(fitting & ((kinds > Kind.EMPTY).sum(axis=1) > 1)))
        return Header(None, blank, blank, [], rows[first], usual)
    at = _names_among(above, text)
    unit_rows: list[int] = []
    while (below := at + len(unit_rows) + 1) < len(rows) and kinds[below].max() < Kind.NUMBER:
        if not _are_units(text[below]):
            break
        unit_rows.append(below)
    names = [text[at][0].lstrip("# "), *text[at][1:]] if len(text[at][0]) > 1 else list(text[at])
    if names[-1] == "" and names[0] and [row[0] for row in text[at + 1 : at + 4]] == ["1", "2", "3"] and usual[-1]:
        names = ["", *names[:-1]]  # R writes no name above its row numbers
    units = list(text[unit_rows[0]]) if unit_rows else blank
    return Header(rows[at], names, units, [rows[k] for k in unit_rows], rows[at] + 1, usual)


def fits(kinds: Kinds, usual: Kinds) -> BoolArray:
    """Rows that have a number or a date where the table has them, and nothing else there."""
    data = usual >= Kind.NUMBER
    same = kinds[:, data] == usual[data]
    return np.asarray(same.any(axis=1) & (same | (kinds[:, data] <= Kind.MISSING)).all(axis=1))


def _usual_kinds(kinds: Kinds) -> Kinds:
    with_data = kinds[(kinds >= Kind.NUMBER).any(axis=1) & ((kinds > Kind.EMPTY).sum(axis=1) >= min(kinds.shape[1], 2))]
    # The later a row, the less likely that it is a title; but the very last may be a footer.
    weights = np.arange(1, len(with_data) + 1).clip(max=len(with_data) / 2 + 1)
    votes = np.array([weights @ (with_data == kind) for kind in Kind], dtype=float)
    votes[[Kind.EMPTY, Kind.MISSING]] *= [[1e-12], [1e-6]]
    # Names may look like numbers, so a column with a good share of words holds names.
    worded = (with_data[1:-1] == Kind.TEXT).sum(axis=0) > max(1, len(with_data) / 6)
    return np.where(worded, Kind.TEXT, votes.argmax(axis=0)).astype(np.int8)


def _header_like(text: np.ndarray, kinds: Kinds, usual: Kinds, fitting: BoolArray) -> list[int]:
    """The fullest rows that are above the readings and unlike them."""
    counts, data = (kinds > Kind.EMPTY).sum(axis=1), usual >= Kind.NUMBER
    sound = fitting & (counts >= np.quantile(counts[fitting], 0.25, method="lower") if fitting.any() else 0)
    streaks = sound * np.convolve(sound, np.ones(_STREAK, int))[_STREAK - 1 :]
    begun = int(np.argmax(streaks >= max(1, min(_STREAK, streaks.max()))) if sound.any() else len(kinds) - 1)
    same = (kinds[:, data] == usual[data]).sum(axis=1)

    def names_columns(k: int) -> bool:
        odd = np.flatnonzero(data & (kinds[k] >= Kind.TEXT) & (kinds[k] != usual))
        if same[k] == 0:
            return len(odd) > 0 or counts[k] > 2
        # Names may be numbers. But a reading with one slip in it is no header, and must be reported.
        first_is_word = 0 in odd and not any(char.isdigit() for char in text[k][0])
        names_years = len(odd) > 0 and _are_years(text[k][odd[-1] + 1 :])
        return k == np.argmax(counts == counts.max()) and (first_is_word or names_years or len(odd) > same[k])

    found = [k for k in range(begun) if counts[k] > 1 and names_columns(k)]
    most = max(counts[found], default=0)
    if 2 * most > np.median(counts[begun:]):
        return [k for k in found if counts[k] == most]
    first = int(np.argmax(counts > 1))
    blank_corner = kinds[first, 0] == Kind.EMPTY and (kinds[first + 1 :, 0] > Kind.EMPTY).mean() > 0.9
    return [first] if first + 1 < len(kinds) and blank_corner else []


def _are_years(cells: np.ndarray) -> bool:
    years = [cell for cell in cells if cell]
    return len(years) > 1 and years == sorted(set(years)) and all(re.fullmatch(r"(19|20)\d\d", y) for y in years)


def _names_among(rows: list[int], text: np.ndarray) -> int:
    """The last that is no row of units and, if any does, speaks of time."""
    named = [k for k in rows if k == rows[0] or not _are_units(text[k])]
    return ([k for k in named if any(speaks_of(cell, TIME_WORDS) for cell in text[k])] or named)[-1]


def _are_units(cells: np.ndarray) -> bool:
    """A lone word in the first column is more likely an asset's name."""
    filled = [cell for cell in cells[:100] if cell]
    return any(cells[1:]) and 2 * sum(map(is_unit, filled)) >= len(filled)
