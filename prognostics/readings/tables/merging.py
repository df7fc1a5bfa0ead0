"""Tables that overlap become one: no reading is doubled, a later value replaces an earlier, and a blank never does."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from prognostics.core.arrays import BoolArray, IntArray
from prognostics.core.data.clock import clock_times
from prognostics.core.errors import InputError
from prognostics.core.wording import listed

KEYS = ["asset", "time"]
RAW_SAMPLES = 8  # with this many rows to a reading, they are samples and not repeats


@dataclass(frozen=True)
class MergedTable:
    """Overlapping tables as one, and what the overlap repeated or changed."""

    table: pd.DataFrame
    repeated: BoolArray  # for each row given: an earlier part had its asset and time
    changes: pd.DataFrame  # asset, time, signal, before, after; indexed by the row that made the change


def signals_of(table: pd.DataFrame) -> list[str]:
    return [str(name) for name in table.columns if name not in KEYS]


def codes_of(names: pd.Series) -> IntArray:
    """A number for each name."""
    firsts = _firsts(names)
    return np.repeat(pd.factorize(names.iloc[firsts])[0], np.diff(firsts, append=len(names)))


def assets_of(table: pd.DataFrame) -> set[str]:
    return set(map(str, table["asset"].iloc[_firsts(table["asset"])].unique()))


def _firsts(names: pd.Series) -> IntArray:
    """Names mostly come in long runs, and only the first of each run needs hashing."""
    return np.flatnonzero(
        np.r_[([True] if len(names) else []), np.asarray(names.array[1:] != names.array[:-1], dtype=bool)]
    )


def repeats(table: pd.DataFrame, *, with_first: bool = False) -> BoolArray:
    """Rows with the asset and time of an earlier row."""
    assets = codes_of(table["asset"])
    times = table["time"].to_numpy("float64" if table["time"].dtype.kind == "f" else "datetime64[us]")
    # Most files are in order, by asset or by time, and then need no hashing.
    for major, minor in ((assets, times), (times, assets)):
        if ((major[1:] > major[:-1]) | ((major[1:] == major[:-1]) & (minor[1:] > minor[:-1]))).all():
            return np.zeros(len(table), dtype=bool)
    codes, distinct = pd.factorize(times, use_na_sentinel=False)
    return pd.Series(assets * len(distinct) + codes).duplicated(False if with_first else "first").to_numpy()


def count_readings(table: pd.DataFrame) -> int:
    """Raw samples at one time are one reading."""
    return len(table) - int(repeats(table).sum())


def merge_parts(table: pd.DataFrame, parts: IntArray) -> MergedTable:
    """`parts` says which file or import each row is from. Repeats within one part stay: they may be samples."""
    signals, repeated = signals_of(table), np.zeros(len(table), dtype=bool)
    shared = np.flatnonzero(repeats(table, with_first=True))
    rows = table.iloc[shared].set_axis(shared)
    turn = rows.groupby([parts[shared], *KEYS]).cumcount()
    reading = rows.groupby([turn, *KEYS]).ngroup()
    latest = rows[signals].groupby(reading).ffill()
    before, after = latest.groupby(reading).shift().to_numpy(float), rows[signals].to_numpy(float)
    at, signal = np.nonzero(np.isfinite(before) & np.isfinite(after) & ~np.isclose(after, before, rtol=1e-9, atol=0))
    changes = rows.iloc[at][KEYS].assign(
        signal=np.array(signals)[signal], before=before[at, signal], after=after[at, signal]
    )
    repeated[shared] = reading.duplicated()
    if repeated.any():
        table = table.copy()
        table.iloc[shared, table.columns.get_indexer(pd.Index(signals))] = latest.groupby(reading).transform("last")
    return MergedTable(table[~repeated] if repeated.any() else table, repeated, changes)


def stack_tables(tables: list[pd.DataFrame], name: str) -> pd.DataFrame:
    """One under the other, on the first one's clock. `name` is what an error calls the later ones."""
    first = clock_times(tables[0]["time"].iloc[:0], name)[0]
    for table in tables[1:]:
        own = clock_times(table["time"].iloc[:0], name)[0]
        if own.dates and first.dates and (own.zone is None) != (first.zone is None):
            raise InputError(
                f"{name}: some times have a zone and others have none. Give the zone of those that lack it "
                "(--time-zone), or write them all alike."
            )
        first.require_same_kind(own, name)
    aligned = [each.assign(time=each["time"].dt.tz_convert(first.zone)) if first.zone else each for each in tables]
    return pd.concat(aligned, ignore_index=True)


def append_readings(old: pd.DataFrame, new: pd.DataFrame, name: str) -> MergedTable:
    """`repeated` is for the new rows only."""
    if set(signals_of(old)).isdisjoint(signals_of(new)):
        remedy = "Pick one of them (--value-column)." if signals_of(old) == ["value"] else "Name them as before."
        raise InputError(
            f"{name} has the signals {listed(signals_of(new))}, and the fleet has {listed(signals_of(old))}. {remedy}"
        )
    merged = merge_parts(stack_tables([old, new], name), np.repeat([0, 1], [len(old), len(new)]))
    return MergedTable(merged.table.reset_index(drop=True), merged.repeated[len(old) :], merged.changes)
