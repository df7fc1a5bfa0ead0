"""What a cell holds, judged by its spelling alone."""

from enum import IntEnum
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from prognostics.core.arrays import BoolArray
from prognostics.readings.values.date_spellings import CLOCK, DATE, SHORT_FORMS
from prognostics.readings.values.numbers import NUMBER

Kinds = NDArray[np.int8]


class Kind(IntEnum):
    """What a cell or a column holds."""

    EMPTY = 0
    MISSING = 1  # says that there is no value
    TEXT = 2
    NUMBER = 3
    CLOCK = 4
    DATE = 5


_MISSING = r"n\.?/?a\.?|#n/a|#nv|-?nan|nat|<na>|null|\(null\)|\\n|none|nil|missing|n\.?/?d\.?|k\.? ?a\.?|[-–—?.]+"
_MISSING += r"|unavailable|undefined"
# What loggers, historians and spreadsheets write where they have no number.
_PLACEHOLDER = (
    r"[^\pL\pN]+|#\pL[\pL/0]*[!?]?|[-+]?inf(inity)?|-?1\.#\w+|bad( input| data| value| quality)?|err(or)?|fault"
    r"|invalid|no (data|value|sample|result|reading)|(i/o )?timeout|shutdown|(comm|calc) fail(ed)?|off(line)?"
    r"|not (available|measured|connect(ed)?)|pt created|scan off|(over|under) ?range|out of (range|service)|unknown"
)
_PATTERNS = {
    Kind.MISSING: f"{_MISSING}|{_PLACEHOLDER}",
    Kind.NUMBER: NUMBER,
    Kind.CLOCK: CLOCK,
    Kind.DATE: "|".join([DATE, *SHORT_FORMS]),
}


def kinds_of(block: pd.DataFrame) -> Kinds:
    """A Kind for each cell, shaped as the block. Done in one go, since a wide table has thousands of columns."""
    text = pc.dictionary_encode(stacked(block).combine_chunks())
    distinct = pc.utf8_lower(text.dictionary)
    kinds = np.where(pc.equal(distinct, ""), Kind.EMPTY, Kind.TEXT).astype(np.int8)
    for kind, pattern in _PATTERNS.items():
        undecided = np.flatnonzero(kinds == Kind.TEXT)
        kinds[undecided[_matches(distinct.take(undecided), pattern)]] = kind
    return np.asarray(kinds[text.indices.to_numpy()].reshape(block.shape[::-1]).T)


def stacked(block: pd.DataFrame) -> pa.ChunkedArray:
    """Every cell, column after column."""
    columns = [pa.chunked_array(pa.array(cells, pa.large_string())) for _, cells in block.items()]
    return pa.chunked_array([chunk for column in columns for chunk in column.chunks], pa.large_string())


def may_hold(cells: pd.Series, marks: bytes) -> bool:
    """False only if no cell has any of the marks. Raw bytes are far quicker to search than cells."""
    buffers = (chunk.buffers()[2] for chunk in pa.chunked_array(pa.array(cells, pa.large_string())).chunks)
    return any((np.frombuffer(buffer, np.uint8) == mark).any() for buffer in buffers if buffer for mark in marks)


def trimmed(cells: pd.Series) -> pd.Series:
    """Without spaces around them. Most columns have none, as the first and last byte of each cell show."""
    for chunk in pa.chunked_array(pa.array(cells, pa.large_string())).chunks:
        _, offsets, content = chunk.buffers()
        if content:
            edges = np.frombuffer(offsets, np.int64)[chunk.offset : chunk.offset + len(chunk) + 1]
            codes = np.frombuffer(content, np.int8)  # negative beyond ASCII
            if min(codes.take(ends, mode="clip").min() for ends in (edges, edges - 1)) <= ord(" "):
                return cells.str.strip()
    return cells


def is_missing(cells: pd.Series) -> BoolArray:
    """Empty, or one of the usual spellings of "missing"."""
    return _matches(pc.utf8_lower(pa.array(cells)), f"|{_MISSING}")


def is_placeholder(cells: pd.Series) -> BoolArray:
    return _matches(pc.utf8_lower(pa.array(cells)), _PLACEHOLDER)


def _matches(text: Any, pattern: str) -> BoolArray:
    return np.asarray(pc.match_substring_regex(text, f"^(?:{pattern})$"), dtype=bool)
