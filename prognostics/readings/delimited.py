"""Delimited text becomes a grid of cells, each still text and each knowing its row."""

import csv
import io
import re
from collections import Counter

import pandas as pd
import pyarrow as pa
from pyarrow import csv as arrow_csv

from prognostics.errors import InputError

MOST_COLUMNS = 5_000
_SEPARATORS = "\t;|,"  # a comma comes last, as it may be a decimal mark
_SAMPLE_BYTES = 200_000


def read_grid(text: bytes, name: str) -> tuple[pd.DataFrame, str]:
    """The cells, indexed by row number from 1, and the separator."""
    separator, width = _dialect(text, name)
    ragged: dict[int, str] = {}

    def keep_ragged(row: arrow_csv.InvalidRow) -> str:
        ragged[row.number] = row.text
        return "skip"

    columns = [str(k) for k in range(width)]
    try:
        table = arrow_csv.read_csv(
            io.BytesIO(text if text.endswith(b"\n") else text + b"\n"),
            # Row numbers are only known to a single thread.
            arrow_csv.ReadOptions(column_names=columns, use_threads=False, block_size=1 << 24),
            arrow_csv.ParseOptions(
                delimiter=separator, newlines_in_values=True, ignore_empty_lines=False, invalid_row_handler=keep_ragged
            ),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(columns, pa.large_string())),
        )
        odd_rows = {number: next(csv.reader([row], delimiter=separator), []) for number, row in ragged.items()}
    except (pa.ArrowInvalid, csv.Error):
        raise InputError(f"{name} cannot be split into rows. Look for a quote mark that is never closed.") from None
    grid: pd.DataFrame = table.to_pandas().set_axis(range(width), axis=1)
    grid.index = pd.RangeIndex(1, len(grid) + len(ragged) + 1).difference(list(ragged))
    if odd_rows:
        _require_few_columns(max(map(len, odd_rows.values())), name)
        odd = pd.DataFrame(list(odd_rows.values()), index=list(odd_rows), dtype="str")
        grid = pd.concat([grid, odd]).sort_index().fillna("")
    _refuse_swallowed_rows(grid, text, separator, name)
    return grid, separator


def _dialect(text: bytes, name: str) -> tuple[str, int]:
    """The separator that cuts the most lines into the same number of cells, and that number."""
    lines = [line for line in re.split(r"\r\n?|\n", text[:_SAMPLE_BYTES].decode(errors="ignore")) if line.strip()][:200]
    shapes = {}
    for separator in _SEPARATORS:
        widths = Counter(re.sub(r'"[^"]*"', "", line).count(separator) + 1 for line in lines)
        shapes[separator] = max(((n, width) for width, n in widths.items() if width > 1), default=(0, 0))
    most_agreeing = max(n for n, _ in shapes.values())
    if most_agreeing == 0:
        raise InputError(
            f"{name} has only one column. It needs a time and a value, separated by commas, semicolons or tabs."
        )
    separator = next(mark for mark, (n, _) in shapes.items() if n > 0.8 * most_agreeing)
    _require_few_columns(shapes[separator][1], name)
    return separator, shapes[separator][1]


def _require_few_columns(width: int, name: str) -> None:
    if width > MOST_COLUMNS:
        raise InputError(
            f"{name} has {width:,} columns, and the limit is {MOST_COLUMNS:,}. Split it into several files."
        )


def _refuse_swallowed_rows(grid: pd.DataFrame, text: bytes, separator: str, name: str) -> None:
    """A stray quote mark turns the rows after it into one long cell, and their readings would vanish."""
    if b'"' not in text:
        return
    for _, cells in grid.items():
        swallowed = cells.index[cells.str.contains(rf"[\r\n].*\d\s*{re.escape(separator)}\s*[-\d]")]
        if len(swallowed):
            raise InputError(f"{name}, row {swallowed[0]}: a quote mark is never closed. Close it, or remove it.")
