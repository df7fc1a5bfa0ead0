"""The table of readings, checked and split into one sorted record per asset."""

import re
from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from prognostics.arrays import FloatArray, IntArray
from prognostics.errors import InputError
from prognostics.readings.clock import Clock, clock_times
from prognostics.wording import counted, listed, quoted

LONE_ASSET = "asset"


@dataclass(frozen=True)
class Record:
    """One asset's readings: times strictly rising, values finite."""

    label: Hashable  # the asset as the caller's table names it, perhaps a number
    times: FloatArray
    values: FloatArray
    last_row: int  # of the last reading in the caller's table; -1 if there is none
    notes: tuple[str, ...] = ()
    restarts: tuple[float, ...] = ()  # times of logged refills, repairs and replacements
    failures: tuple[float, ...] = ()  # times of logged failures
    removed: bool = False  # logged as taken out in working order
    dismissed: tuple[float, ...] = ()  # times of readings that look like a reset, and that the user says are none

    @property
    def asset(self) -> str:
        return str(self.label)

    @property
    def logged_as_failed(self) -> bool:
        """With no repair or replacement since."""
        return max(self.failures, default=-np.inf) > max(self.restarts, default=-np.inf)

    @property
    def span(self) -> float:
        return float(self.times[-1] - self.times[0]) if len(self.times) else 0.0


@dataclass(frozen=True)
class Records:
    clock: Clock
    by_asset: dict[str, Record]


def split_records(readings: pd.DataFrame, table: str = "readings") -> Records:
    """A record per asset, in natural order of their names. `table` is what errors call the input."""
    require_columns(readings, table, ["time"])
    if readings.empty:
        raise InputError(f"{table} has no rows. Give at least three readings of one asset.")
    clock, times = clock_times(readings["time"], table)
    values = _numbers(readings[_value_column(readings, table)], table)
    codes, labels = _assets(readings, table)
    order = np.lexsort((values, times, codes))
    rows_by_asset = np.split(order, np.cumsum(np.bincount(codes))[:-1])
    records = [_record(label, rows, times, values) for label, rows in zip(labels, rows_by_asset, strict=True)]
    by_asset = {record.asset: record for record in sorted(records, key=lambda record: _natural(record.asset))}
    if len(by_asset) < len(records):
        raise InputError(f'{table}: column "asset" names one asset both as a number and as text. Use one or the other.')
    return Records(clock, by_asset)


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


def _value_column(readings: pd.DataFrame, table: str) -> Hashable:
    signals = [name for name in readings.columns if name not in ("asset", "time")]
    if "value" in signals:
        return "value"
    if len(signals) == 1:
        return signals[0]
    if not signals:
        raise InputError(f'{table} has no column of readings. Add one named "value".')
    raise InputError(
        f"{table} has several signals: {listed(signals)}. Pick the one that shows wear with value_column "
        '(--value-column on the command line), or name it "value".'
    )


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
    codes, labels = pd.factorize(readings["asset"])
    if codes.min() < 0:
        raise InputError(
            f'{table}, row {readings.index[int(np.argmin(codes))]}: column "asset" is empty. Name the asset.'
        )
    return codes, labels.tolist()


def _record(label: Hashable, rows: IntArray, every_time: FloatArray, every_value: FloatArray) -> Record:
    notes = []
    usable = rows[np.isfinite(every_time[rows]) & np.isfinite(every_value[rows])]
    if len(usable) < len(rows):
        notes.append(f"{counted(len(rows) - len(usable), 'blank reading')} skipped.")
    times, values = every_time[usable], every_value[usable]
    # Times that differ only by rounding are the same time; a step that short would make any slope overflow.
    firsts = np.flatnonzero(np.diff(times, prepend=-np.inf) > max(1e-14 * np.abs(times).max(initial=0), 1e-100))
    if len(firsts) < len(times):
        notes.append(f"{counted(len(times) - len(firsts), 'reading')} at a repeated time merged by averaging.")
        times, values = times[firsts], np.add.reduceat(values, firsts) / np.diff(firsts, append=len(values))
    return Record(label, times, values, int(usable[-1]) if len(usable) else -1, tuple(notes))


def _natural(name: str) -> tuple[str, str]:
    """A sort key that puts pump-2 before pump-10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name.casefold()), name
