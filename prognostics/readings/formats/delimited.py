"""Delimited text becomes a grid of cells, each still text and each knowing its row."""

import csv
import re
from collections import Counter
from itertools import islice

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from prognostics.core.errors import InputError
from prognostics.readings.formats.grid import Grid
from prognostics.readings.formats.limits import require_few_cells, require_few_columns, require_few_rows
from prognostics.readings.formats.spaced import spaced_widths, with_tabs

SEPARATORS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " "}  # a comma may be a decimal mark
_SAMPLE_BYTES, _SAMPLE_LINES = 600_000, 400
_STATED = re.compile(rb'"?sep=([\t -~])"?[,;\t]*(?=[\r\n])', re.IGNORECASE)


def read_delimited(text: bytes, name: str, chosen: str | None) -> Grid:
    require_few_rows(breaks := _count(text, "\n") or _count(text, "\r"), name)
    stated = _STATED.match(text)
    text = text[stated.end() :] if stated else text  # its line stays, blank, so that rows keep their numbers
    found = (line[0] for line in re.finditer(r"[^\r\n]+", text[:_SAMPLE_BYTES].decode(errors="ignore")))
    lines = list(islice(filter(str.strip, found), _SAMPLE_LINES)) or [""]
    separator = SEPARATORS[chosen] if chosen else stated[1].decode() if stated else _separator(lines)
    width = _shape(lines, separator)[1]
    if width < 2 and _is_one_column_of_numbers(lines):
        return Grid(name, _split(text, "\t", 1, name), "\t", header_row=1)
    if width < 2 or separator == '"':
        raise InputError(
            f"{name} has only one column. It needs a time and a value, separated by commas, semicolons, tabs or spaces."
        )
    require_few_columns(width, name)
    mark = "\t" if separator == " " else separator
    cells = _split(with_tabs(text, lines, name) if separator == " " else text, mark, width, name)
    if len(cells) < breaks + (not text.endswith((b"\n", b"\r"))):
        _refuse_swallowed_rows(cells, mark, name)
    return Grid(name, cells, separator)


def _is_one_column_of_numbers(lines: list[str]) -> bool:
    """Under a name. The order of its rows is then the time."""
    is_number = [re.fullmatch(r"\s*-?\d+(\.\d+)?\s*", line) is not None for line in lines]
    return not is_number[0] and sum(is_number) > max(5, 0.9 * len(lines))


def _count(text: bytes, mark: str) -> int:
    """Several times as fast as `bytes.count`."""
    pieces = np.array_split(np.frombuffer(text, np.uint8), 1 + len(text) // 2**18)
    return sum(int(np.count_nonzero(piece == ord(mark))) for piece in pieces)


def _split(text: bytes, separator: str, width: int, name: str) -> pd.DataFrame:
    ragged: dict[int, str] = {}

    def keep_ragged(row: arrow_csv.InvalidRow) -> str:
        ragged[row.number] = row.text
        return "skip"

    def read(*, threads: bool) -> pa.Table:
        return arrow_csv.read_csv(
            pa.BufferReader(text if text.endswith(b"\n") else text + b"\n"),
            arrow_csv.ReadOptions(column_names=columns, use_threads=threads, block_size=1 << 24),
            arrow_csv.ParseOptions(
                delimiter=separator,
                newlines_in_values=b'"' in text,
                ignore_empty_lines=False,
                invalid_row_handler=None if threads else keep_ragged,  # only a single thread knows a row's number
            ),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(columns, pa.large_string()), check_utf8=False),
        )

    columns = [str(k) for k in range(width)]
    try:
        try:
            table = read(threads=True)
        except pa.ArrowInvalid:
            table = read(threads=False)
        odd_rows = [next(csv.reader([row], delimiter=separator), []) for row in ragged.values()]
    except (pa.ArrowInvalid, csv.Error):
        raise InputError(f"{name} cannot be split into rows. Look for a quote mark that is never closed.") from None
    grid: pd.DataFrame = table.combine_chunks().to_pandas().set_axis(range(width), axis=1)
    grid.index = pd.RangeIndex(1, len(grid) + len(ragged) + 1).difference(list(ragged))
    if odd_rows:
        require_few_columns(widest := max(map(len, odd_rows)), name)
        require_few_cells(widest * len(odd_rows) + (widest - width) * len(grid), name)
        odd = pd.DataFrame([row + [""] * (widest - len(row)) for row in odd_rows], index=list(ragged), dtype="str")
        grid = pd.concat([grid, odd]).sort_index().fillna("")
    return grid


def _separator(lines: list[str]) -> str:
    """The one that cuts the most lines into the same number of cells."""
    agreeing = {mark: _shape(lines, mark)[0] for mark in SEPARATORS.values() if mark != " "}
    most = max(agreeing.values())
    best = next((mark for mark, count in agreeing.items() if count > 0.8 * most), ",")
    with_commas = [word for line in lines[len(lines) // 2 :] for word in line.split() if "," in word]
    only_decimal = best == "," and all(re.fullmatch(r"[-+]?[\d.]+,\d+([eE][-+]?\d+)?%?", word) for word in with_commas)
    rare = most < len(lines) / 4 and not any(best in line for line in lines[len(lines) // 2 :])
    in_names = best not in lines[0] and re.search(r'[\d"] +[-+]?[\d.]+([eE][-+]?\d+)?\s*$', lines[-1])
    if (only_decimal or rare or in_names) and re.search(r"\d", "".join(lines)):
        return " " if _shape(lines, " ")[0] >= max(most + bool(in_names and not only_decimal), len(lines) / 2) else best
    return best


def _shape(lines: list[str], separator: str) -> tuple[int, int]:
    """How many lines have the commonest number of cells, and that number."""
    if separator == " ":
        widths = spaced_widths(lines)
    else:
        widths = Counter(re.sub(r'"[^"]*"', "", line).count(separator) + 1 for line in lines)
    return max(((count, width) for width, count in widths.items() if width > 1), default=(0, 0))


def _refuse_swallowed_rows(grid: pd.DataFrame, separator: str, name: str) -> None:
    """A stray quote mark turns the rows after it into one long cell, and their readings would vanish."""
    row_inside = rf"[\r\n].*\d\s*\x{{{ord(separator):x}}}\s*[-\d]"
    for _, cells in grid.items():
        if len(swallowed := cells.index[np.asarray(pc.match_substring_regex(pa.array(cells), row_inside))]):
            raise InputError(f"{name}, row {swallowed[0]}: a quote mark is never closed. Close it, or remove it.")
