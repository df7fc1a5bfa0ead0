"""What stands around a table and is no part of it: notes at its side, and the bookkeeping of an InfluxDB export."""

import numpy as np
import pandas as pd

from prognostics.readings.values.cells import Kind, kinds_of

_HEAD_ROWS = 60
_INFLUX_NAMES = {"_time": "time", "_value": "value", "_field": "signal", "_measurement": "measurement"}
_INFLUX_BOOKKEEPING = ["", "result", "table", "_start", "_stop"]


def without_side_notes(cells: pd.DataFrame) -> tuple[pd.DataFrame, int]:
    """Notes are parted from the table by an empty column, and are few. Also how many cells they filled."""
    head = (cells.iloc[:_HEAD_ROWS] != "").to_numpy()
    used = np.flatnonzero(head.any(axis=0))
    blocks = np.split(used, np.flatnonzero(np.diff(used) > 1) + 1)
    if len(blocks) < 2:
        return cells, 0
    filled = [(cells[block] != "").any(axis=1) for block in blocks]
    table = max(filled, key=lambda rows: int(rows.sum()))
    count = 0
    for block, rows in zip(blocks, filled, strict=True):
        if rows is table or rows.sum() > max(0.6 * table.sum(), 2) or rows.sum() == table.sum():
            continue
        kinds = kinds_of(cells.loc[rows, block].iloc[:_HEAD_ROWS])
        # A sparse signal has one name, on top, and then only numbers.
        if len(kinds) < 2 or (kinds[1:] == Kind.TEXT).any() or (kinds[0] >= Kind.NUMBER).any():
            count += int((cells[block] != "").sum().sum())
            cells = cells.copy(deep=False)
            cells[block] = pd.DataFrame("", cells.index, block, dtype="str")
    return cells, count


def as_plain_table(cells: pd.DataFrame) -> pd.DataFrame:
    """InfluxDB's annotated CSV, without its annotations and the columns that describe the query."""
    head = cells.iloc[:5]
    is_header = (head == "_time").any(axis=1) & head.isin(["_value", "table", "_start"]).any(axis=1)
    if not is_header.any():
        return cells
    header = head[is_header].iloc[0]
    again = cells[header.index[header == "_time"][0]] == "_time"
    rows = cells[~cells[0].str.startswith("#") & ~again & (cells != "").any(axis=1)]
    kept = [
        position
        for position, name in header.items()
        if name not in _INFLUX_BOOKKEEPING and (name != "_measurement" or rows[position].nunique() > 1)
    ]
    names = header.loc[pd.Index(kept)].replace(_INFLUX_NAMES).to_frame().T.astype("str")
    return pd.concat([names, rows[kept]]).set_axis(range(len(kept)), axis=1)
