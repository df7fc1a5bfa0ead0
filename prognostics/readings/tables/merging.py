"""Tables that overlap become one: no reading is doubled, a later value replaces an earlier, and a blank never does."""

import weakref
from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from prognostics.core.arrays import BoolArray, IntArray
from prognostics.core.data.clock import clock_times
from prognostics.core.data.lives import SOURCE
from prognostics.core.errors import InputError
from prognostics.core.wording import listed
from prognostics.readings.tables.lives import lives_of
from prognostics.readings.tables.remarks import is_remark, remark_column

KEYS = ["asset", "time"]
RAW_SAMPLES = 8  # with this many rows to a reading, they are samples and not repeats
_ROWS_AT_ONCE = 3_000_000  # of many parts; it bounds the memory where each repeats the last
_NO_CHANGES = pd.DataFrame(columns=[*KEYS, "signal", "before", "after"], index=pd.Index([], dtype=int))
_FIRSTS: dict[int, IntArray] = {}  # by the identity of a column's text


@dataclass(frozen=True)
class MergedTable:
    """Overlapping tables as one, and what the overlap repeated or changed."""

    table: pd.DataFrame
    repeated: BoolArray  # for each row given: an earlier part had its asset and time
    changes: pd.DataFrame  # asset, time, signal, before, after; indexed by the row that made the change
    passes: int = 1  # over the whole table


def signals_of(table: pd.DataFrame) -> list[str]:
    return [str(name) for name in table.columns if name not in KEYS and not is_remark(name)]


def numbered(names: pd.Series) -> tuple[IntArray, list[Hashable]]:
    """A number for each row, -1 if it is blank, and the name of each number."""
    firsts = np.arange(len(names)) if names.hasnans else _firsts(names)
    if len(firsts) == 1 < len(names):  # one asset
        return np.zeros(len(names), np.intp), names.array[:1].tolist()
    if 2 * len(firsts) > len(names):  # as a feed brings them, an asset at a time
        codes, labels = names.array.factorize()
        return codes, labels.tolist()
    codes, labels = names.array.take(firsts).factorize()
    return np.repeat(codes, np.diff(firsts, append=len(names))), labels.tolist()


def codes_of(names: pd.Series) -> IntArray:
    return numbered(names)[0]


def assets_of(table: pd.DataFrame) -> set[str]:
    return set(map(str, table["asset"].iloc[_firsts(table["asset"])].unique()))


def _firsts(names: pd.Series) -> IntArray:
    """Names mostly come in long runs, and only the first of each run needs hashing."""
    # An import asks half a dozen times. Arrow's text never changes, so the answer holds as long as the text lives.
    text = names.array.__arrow_array__() if isinstance(names.array, pd.arrays.ArrowStringArray) else None
    if (firsts := _FIRSTS.get(id(text))) is None:
        changes = np.asarray(names.array[1:] != names.array[:-1], dtype=bool)
        firsts = np.flatnonzero(np.r_[([True] if len(names) else []), changes])
        if text is not None:
            _FIRSTS[id(text)] = firsts
            weakref.finalize(text, _FIRSTS.pop, id(text), None)
    return firsts


def repeats(table: pd.DataFrame, *, with_first: bool = False) -> BoolArray:
    """Rows with the asset and time of an earlier row."""
    times = table["time"].to_numpy("float64" if table["time"].dtype.kind == "f" else "datetime64[us]")
    # Most files are in order, by asset or by time, and then need no hashing.
    later, firsts = times[1:] > times[:-1], _firsts(table["asset"])
    falls = np.flatnonzero(~later) + 1
    if len(falls) < len(firsts) and np.isin(falls, firsts).all() and table["asset"].iloc[firsts].is_unique:
        return np.zeros(len(table), dtype=bool)
    assets = codes_of(table["asset"])
    if (later | ((times[1:] == times[:-1]) & (assets[1:] > assets[:-1]))).all():
        return np.zeros(len(table), dtype=bool)
    codes, distinct = pd.factorize(times, use_na_sentinel=False)
    return pd.Series(assets * len(distinct) + codes).duplicated(False if with_first else "first").to_numpy()


def count_readings(table: pd.DataFrame) -> int:
    """Raw samples at one time are one reading."""
    if SOURCE in table:
        return 0
    return len(table) - int(repeats(table).sum())


def merge_parts(table: pd.DataFrame, parts: IntArray) -> MergedTable:
    """`parts` says which file or import each row is from. Repeats within one part stay: they may be samples."""
    lives = np.zeros(len(table), np.intp)
    merged = _merged(table, parts, lives)
    if merged.changes.empty or table["time"].dtype.kind == "M":
        return merged
    changed = table["asset"].isin(merged.changes["asset"]).to_numpy()
    others_go_on = bool((~changed & ~merged.repeated & (parts == parts.max())).any())
    times, values = table["time"].to_numpy(float), np.nansum(table[signals_of(table)].to_numpy(float), axis=1)
    for _, rows in pd.Series(np.flatnonzero(changed)).groupby(table["asset"].to_numpy()[changed]):
        own = rows.to_numpy()[np.argsort(parts[rows], kind="stable")]
        lives[own] = lives_of(times[own], values[own], parts[own], others_go_on=others_go_on)
    return _merged(table, parts, lives) if lives.any() else merged


def _merged(table: pd.DataFrame, parts: IntArray, lives: IntArray) -> MergedTable:
    signals, repeated = signals_of(table), np.zeros(len(table), dtype=bool)
    # Later parts mostly bring later times, and then few rows need comparing.
    recent = np.flatnonzero(table["time"] >= table["time"][parts > parts.min()].min())
    shared = recent[repeats(table.iloc[recent], with_first=True)] if len(recent) else recent
    if len(shared) == 0:
        return MergedTable(table, repeated, _NO_CHANGES)
    rows = table.iloc[shared].set_axis(shared)
    turn = rows.groupby([parts[shared], lives[shared], *KEYS]).cumcount()
    reading = rows.groupby([turn, lives[shared], *KEYS]).ngroup()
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
        for name in signals:
            if (column := remark_column(name)) in table:  # a remark goes with its value
                remarks = rows[column].fillna("").where(rows[name].notna()).groupby(reading).transform("last")
                table.iloc[shared, table.columns.get_indexer(pd.Index([column]))[0]] = remarks.where(remarks != "")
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
        if new["asset"].is_unique:
            remedy += " If the file describes the assets, say so (--holds assets)."
        raise InputError(
            f"{name} has the signals {listed(signals_of(new))}, and the fleet has {listed(signals_of(old))}. {remedy}"
        )
    return append_in_turn(old, new, np.ones(len(new), np.intp), name)


def append_in_turn(old: pd.DataFrame, new: pd.DataFrame, parts: IntArray, name: str) -> MergedTable:
    """As if each of the rising `parts` of `new` were appended by itself. `repeated` and `changes` are by its rows.

    All are merged in one pass. Only where a counter's values change does their order matter, for it may have restarted.
    """
    is_one = len(new) == 0 or parts[0] == parts[-1]
    if is_one or len(new) <= _ROWS_AT_ONCE:
        table, every_part = stack_tables([old, new], name), np.r_[np.zeros(len(old), np.intp), parts]
        merged = merge_parts(table, every_part) if is_one else _merged(table, every_part, np.zeros_like(every_part))
        if is_one or merged.changes.empty or table["time"].dtype.kind == "M":
            changes = merged.changes.set_axis(merged.changes.index - len(old))
            return MergedTable(merged.table.reset_index(drop=True), merged.repeated[len(old) :], changes)
    distinct = np.unique(parts)
    cut = int(np.searchsorted(parts, distinct[len(distinct) // 2]))
    first = append_in_turn(old, new.iloc[:cut], parts[:cut], name)
    second = append_in_turn(first.table, new.iloc[cut:], parts[cut:], name)
    both = [each for each in (first.changes, second.changes.set_axis(second.changes.index + cut)) if len(each)]
    repeated, passes = np.r_[first.repeated, second.repeated], first.passes + second.passes
    return MergedTable(second.table, repeated, pd.concat(both or [_NO_CHANGES]), passes)
