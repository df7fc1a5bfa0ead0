"""The rows under a header, without those that are no part of the table."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from prognostics.core.arrays import BoolArray, IntArray
from prognostics.core.errors import InputError
from prognostics.readings.sheets.header import Header, fits
from prognostics.readings.values.cells import Kind, kinds_of

TOTALS = (
    r"(grand |sub-?)?(totals?|sum|summe|gesamt|suma|somme|totale?|razem|celkem|average|avg|mean|mittelwert|итого):?"
)
_FOOTER_ROWS = 20  # the last rows, in which totals and notes are looked for
_COLUMNS_SEARCHED = 30


@dataclass(frozen=True)
class Body:
    """A table's rows of data, and the rows that were skipped."""

    cells: pd.DataFrame
    skipped: dict[str, IntArray]  # row numbers, by reason
    sections: pd.Series | None  # each row's heading, where headings part the table


def find_body(cells: pd.DataFrame, header: Header, name: str) -> Body:
    start = int(cells.index.searchsorted(header.first_row))
    above, body = cells.iloc[:start].drop(index=[header.row], errors="ignore"), cells.iloc[start:]
    titles = above[(above != "").any(axis=1)]
    idle = body[_may_lack_data(body, header)]
    kinds = kinds_of(idle)
    data = header.usual >= Kind.NUMBER
    counts = (kinds > Kind.EMPTY).sum(axis=1)
    worded = (kinds[:, data] == Kind.TEXT).any(axis=1) & ~(kinds[:, data] >= Kind.NUMBER).any(axis=1)
    repeats = _repeats(body, cells, header)
    # A row with one word in a text column stays: it may name the asset of the rows below it.
    remarks = worded | (idle.iloc[:, 0].str.startswith("#").to_numpy() & (counts == 1))
    totals = _sums_up(idle.loc[:, data])
    skipped = {
        "blank": above.index.difference(titles.index).union(idle.index[counts == 0]),
        "a title": titles.index,
        "units": pd.Index(header.unit_rows),
        "the header again": repeats,
        "a total": idle.index[totals],
        "words, and no reading": idle.index[remarks & ~totals].difference(repeats).difference(header.unit_rows),
    }
    body = _without(body, np.concatenate([rows.to_numpy("int64") for rows in skipped.values()]))
    footer = _footer(body, header)
    body = body.iloc[: len(body) - len(footer)]
    if body.empty:
        raise InputError(f"{name} has no rows of readings. Below the column names, add a row per reading.")
    _refuse_overlong_rows(body, header, name)
    headings = pd.concat([titles.iloc[-1:], idle[remarks & ~totals]])
    by_reason = {
        reason: rows.to_numpy("int64") for reason, rows in {**skipped, "a footer": footer}.items() if len(rows)
    }
    return Body(body, by_reason, _sections(headings, body))


def _may_lack_data(body: pd.DataFrame, header: Header) -> BoolArray:
    """A quick sieve: rows with a total's label, or in which no cell of a data column begins as a number does."""
    suspect = np.ones(len(body), dtype=bool)
    columns = np.flatnonzero(header.usual >= Kind.NUMBER)[:_COLUMNS_SEARCHED]
    for position in columns[::-1]:
        cells = body[position] if suspect.all() else body[position][suspect]
        suspect[suspect] = ((cells < "+") | (cells >= ":")).to_numpy()
    for position in columns[columns < 2]:
        wordy = (body[position] >= "A").to_numpy()
        if wordy.any() and not (wordy[1:] & wordy[:-1] & ~suspect[1:] & ~suspect[:-1]).any():  # or they are names
            suspect[wordy] |= _sums_up(body.loc[wordy, [position]])
    return suspect


def _repeats(body: pd.DataFrame, cells: pd.DataFrame, header: Header) -> pd.Index:
    if header.row is None:
        return body.index[:0]
    same = body
    for position, name in cells.loc[header.row].iloc[:_COLUMNS_SEARCHED].items():
        same = same[same[position] == name]
    return same.index


def _sums_up(block: pd.DataFrame) -> BoolArray:
    labels = [cells.str.fullmatch(TOTALS, case=False) for _, cells in block.iloc[:, :3].items()]
    return np.asarray(np.any(labels, axis=0), dtype=bool)


def _without(body: pd.DataFrame, rows: IntArray) -> pd.DataFrame:
    rows = rows[rows >= body.index[0]] if len(body) else rows[:0]
    return body.drop(index=pd.Index(np.unique(rows))) if len(rows) else body


def _footer(body: pd.DataFrame, header: Header) -> pd.Index:
    """Closing rows of totals or remarks. A full row with a slip in it is none: that must be reported."""
    tail = body.iloc[-_FOOTER_ROWS:]
    kinds = kinds_of(tail)
    counts, fitting = (kinds > Kind.EMPTY).sum(axis=1), fits(kinds, header.usual)
    totals = _sums_up(tail)
    totals &= ~tail[0].duplicated(keep=False).to_numpy() | (tail[0] == "").to_numpy()  # an asset may be named "Mean"
    remark = ~fitting & ((counts < np.median(counts)) | (kinds < Kind.NUMBER).all(axis=1))
    readings = np.flatnonzero(~totals & ~remark)
    return tail.index[readings[-1] + 1 :] if len(readings) else tail.index[:0]


def _sections(headings: pd.DataFrame, body: pd.DataFrame) -> pd.Series | None:
    headings = headings[((headings != "").sum(axis=1) == 1) & (headings.index < body.index[-1])]
    if len(headings) < 2 or headings.index[0] > body.index[0]:
        return None
    names = headings.sum(axis=1).astype("str").str.strip("#: ")
    return names.reindex(body.index, method="ffill") if names.nunique() > 1 else None


def _refuse_overlong_rows(body: pd.DataFrame, header: Header, name: str) -> None:
    """An unquoted comma inside a cell shifts the rest of its row."""
    named = [position for position, text in enumerate(header.cells) if text]
    width = named[-1] + 1 if named else int(np.flatnonzero(header.usual)[-1]) + 1
    beyond = (body.iloc[:, width:] != "").any(axis=1)
    if beyond.any() and (named or beyond.mean() < 0.5):
        raise InputError(
            f"{name}, row {beyond.idxmax()} has more cells than there are column names. "
            "Name every column, and put quotes around any cell that holds the separator."
        )
