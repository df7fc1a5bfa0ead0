"""The table of readings, checked and split into one sorted record per asset."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np
import pandas as pd

from prognostics.core.arrays import BoolArray, FloatArray, IntArray
from prognostics.core.data.clock import Clock, clock_times
from prognostics.core.data.notes import Code, Note
from prognostics.core.data.records import Record, Records, Signals
from prognostics.core.errors import InputError
from prognostics.core.wording import listed, natural_order, quoted
from prognostics.readings.tables.merging import numbered

LONE_ASSET = "asset"
_ABSURD = 1e40  # a larger signal counts as a blank


def split_records(
    readings: pd.DataFrame, table: str = "readings", column: str = "value", ignored: BoolArray | None = None
) -> Records:
    """A record per asset, in natural order of their names. `table` is what errors call the input."""
    require_readings(readings, table)
    clock, times = clock_times(readings["time"], table)
    value_column = _value_column(readings, table, column)
    values = _numbers(readings[value_column], table)
    codes, labels = _assets(readings, table)
    order = np.argsort(codes, kind="stable")
    if not ((np.diff(times[order]) > 0) | (np.diff(codes[order]) > 0)).all():  # most tables need no more sorting
        order = np.lexsort((values, times, codes))
    rows_by_asset = np.split(order, np.cumsum(np.bincount(codes))[:-1])
    if ignored is not None:
        rows_by_asset = [rows[~ignored[rows]] for rows in rows_by_asset]
    records = [_record(label, rows, times, values) for label, rows in zip(labels, rows_by_asset, strict=True)]
    if others := signal_columns(readings, besides=value_column):
        # Most forecasts never read a condition, so a stray word in one counts as a blank and stops nothing.
        columns = [pd.to_numeric(readings[name], errors="coerce").to_numpy(float, na_value=np.nan) for name in others]
        numbers, names = np.column_stack(columns), tuple(map(str, others))
        numbers[~(np.abs(numbers) < _ABSURD)] = np.nan
        timed = [rows[np.isfinite(times[rows])] for rows in rows_by_asset]
        records = [
            replace(record, covariates=Signals(names, times[rows], numbers[rows]))
            for record, rows in zip(records, timed, strict=True)
        ]
    return _collected(clock, records, table)


def split_signals(readings: pd.DataFrame, table: str = "readings", ignored: BoolArray | None = None) -> Records:
    """A record per asset that holds every signal. Its values are 0 until a recipe gives it some."""
    require_readings(readings, table)
    if not (columns := signal_columns(readings)):
        raise InputError(f"{table} has no column of numbers besides the time. Add one for each signal.")
    clock, times = clock_times(readings["time"], table)
    numbers = np.column_stack([_numbers(readings[column], table) for column in columns])
    numbers[~(np.abs(numbers) < _ABSURD)] = np.nan
    named = readings if "asset" in readings.columns or _has_labels(readings, columns) else readings[["time"]]
    codes, labels = _assets(named, table)
    order = np.lexsort((times, codes))  # stable, so raw samples keep their order
    usable, records = np.isfinite(times) & np.isfinite(numbers).any(axis=1), []
    for label, every in zip(labels, np.split(order, np.cumsum(np.bincount(codes))[:-1]), strict=True):
        wanted = every if ignored is None else every[~ignored[every]]
        rows = wanted[usable[wanted]]
        notes = (Note.of(Code.BLANK_ROWS, count=len(wanted) - len(rows)),) if len(rows) < len(wanted) else ()
        apart = _apart(times[rows])
        moments = times[rows][apart]
        signals = Signals(tuple(map(str, columns)), moments[np.cumsum(apart) - 1], numbers[rows])
        last_row = int(rows[-1]) if len(rows) else -1
        records.append(Record(label, moments, np.zeros(len(moments)), last_row, notes, signals=signals))
    return _collected(clock, records, table)


def asset_codes(readings: pd.DataFrame) -> tuple[IntArray, list[str]] | None:
    """Each row's asset as a number, and their names. None if the table leaves that in doubt."""
    try:
        codes, labels = _assets(readings, "readings")
    except InputError:
        return None
    return codes, list(map(str, labels))


def signal_columns(readings: pd.DataFrame, besides: Hashable = "time") -> list[Hashable]:
    """The columns that hold numbers. Text, such as the aircraft that an engine is on, is no signal."""

    def numeric(column: pd.Series) -> bool:
        if pd.api.types.is_numeric_dtype(column.dtype):
            return True
        cells = column.dropna().head(200).astype("string")
        return bool(2 * pd.to_numeric(cells, errors="coerce").count() > len(cells))

    return [name for name in readings.columns if name not in ("asset", "time", besides) and numeric(readings[name])]


def _has_labels(readings: pd.DataFrame, signals: list[Hashable]) -> bool:
    """Whether a column of text might be the one that names assets."""
    return len(readings.columns) > len(signals) + 1


def _collected(clock: Clock, records: list[Record], table: str) -> Records:
    by_asset = {record.asset: record for record in sorted(records, key=lambda record: natural_order(record.asset))}
    if len(by_asset) < len(records):
        raise InputError(f'{table}: column "asset" names one asset both as a number and as text. Use one or the other.')
    return Records(clock, by_asset)


def require_readings(readings: pd.DataFrame, table: str) -> None:
    require_columns(readings, table, ["time"])
    if readings.empty:
        raise InputError(f"{table} has no rows. Give at least three readings of one asset.")


def require_columns(frame: pd.DataFrame, table: str, names: list[str]) -> None:
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{table} must be a pandas DataFrame, not {type(frame).__name__}. Load the file first.")
    if not frame.columns.is_unique:
        raise InputError(
            f"{table} has two columns named {quoted(frame.columns[frame.columns.duplicated()][0])}. Drop one."
        )
    for name in names:
        if name not in frame.columns:
            raise InputError(f'{table} has no column "{name}", only {listed(frame.columns)}. Rename the right one.')


def _value_column(readings: pd.DataFrame, table: str, wanted: str) -> Hashable:
    """A lone signal serves, whatever its name."""
    others = {str(name): name for name in readings.columns if name not in ("asset", "time")}
    if wanted in others:
        return others[wanted]
    if not others:
        raise InputError(f'{table} has no column of readings. Add one named "value".')
    if len(signals := signal_columns(readings) or list(others.values())) > 1:
        raise InputError(f"{table} has no column {quoted(wanted)}, only {listed(others)}. Rename the right one.")
    return signals[0]


def _numbers(column: pd.Series, table: str) -> FloatArray:
    if pd.api.types.is_numeric_dtype(column.dtype):
        return column.to_numpy(dtype=float, na_value=np.nan)
    text = column.astype("string").str.strip().fillna("")
    numbers = pd.to_numeric(text, errors="coerce")
    faulty = text[numbers.isna() & (text != "")]
    if len(faulty):
        raise InputError(
            f"{table}, row {faulty.index[0]}: {quoted(faulty.iloc[0])} in column {quoted(column.name)} "
            "is not a number. Correct it, or leave the cell empty."
        )
    return numbers.to_numpy(dtype=float, na_value=np.nan)


def _assets(readings: pd.DataFrame, table: str) -> tuple[IntArray, list[Hashable]]:
    if "asset" not in readings.columns:
        if len(readings.columns) > 2 and not readings["time"].is_unique:
            raise InputError(f'{table} repeats its times but has no column "asset". Rename the one that names assets.')
        return np.zeros(len(readings), dtype=np.intp), [LONE_ASSET]
    codes, labels = numbered(readings["asset"])
    if codes.min(initial=0) < 0:
        raise InputError(
            f'{table}, row {readings.index[int(np.argmin(codes))]}: column "asset" is empty. Name the asset.'
        )
    return codes, labels


def _record(label: Hashable, rows: IntArray, every_time: FloatArray, every_value: FloatArray) -> Record:
    notes = []
    usable = rows[np.isfinite(every_time[rows]) & np.isfinite(every_value[rows])]
    if len(usable) < len(rows):
        notes.append(Note.of(Code.BLANK_READINGS, count=len(rows) - len(usable)))
    times, values = every_time[usable], every_value[usable]
    firsts = np.flatnonzero(_apart(times))
    if len(firsts) < len(times):
        notes.append(Note.of(Code.MERGED_READINGS, count=len(times) - len(firsts)))
        times, values = times[firsts], np.add.reduceat(values, firsts) / np.diff(firsts, append=len(values))
    return Record(label, times, values, int(usable[-1]) if len(usable) else -1, tuple(notes))


def _apart(times: FloatArray) -> BoolArray:
    """Times that differ only by rounding are the same time; a step that short would make any slope overflow."""
    steps: FloatArray = times - np.concatenate([[-np.inf], times[:-1]])
    return steps > max(1e-14 * float(np.abs(times).max(initial=0)), 1e-100)
