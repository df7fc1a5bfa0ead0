"""Columns that a table only implies: the time, by the order of its rows, and the asset, where a count restarts."""

import numpy as np
import pandas as pd

from prognostics.core.arrays import FloatArray
from prognostics.readings.sheets.columns import Columns, Evidence, Names
from prognostics.readings.sheets.sheet import ROWS_PER_FILE, Sheet
from prognostics.readings.tables.parsing import filled_down
from prognostics.readings.values.cells import Kind
from prognostics.readings.values.names import (
    TIME_WORDS,
    VALUE_WORDS,
    speaks_of,
    speaks_of_dates,
    split_unit,
    time_unit_named,
    words,
)
from prognostics.readings.values.numbers import decimal_shown, parse_numbers

ROW_ORDER, STACKED = "Row order", "Record number"  # the names of the implied columns
_COUNTED = ("hours", "days", "cycles", "flights", "km", "miles")
_FEWEST_ROWS = 6
_SMOOTH = 0.5  # a mean step of this many standard deviations; shuffled rows give 1.1


def lacks_time(sheet: Sheet, best: Columns | None) -> bool:
    """Whether the best column for the time is only a sensor, in a table whose rows are plainly in order."""
    kinds = sheet.kinds
    if sheet.header is None or len(sheet.cells) < _FEWEST_ROWS or any(kind >= Kind.CLOCK for kind in kinds.values()):
        return False
    if any(_is_plainly_time(name) or speaks_of_dates(name) for name in kinds):
        return False
    numeric, evidence = [name for name, kind in kinds.items() if kind is Kind.NUMBER], Evidence(sheet)
    if best and speaks_of(best.time[0], {"ts", "unix", "epoch"}):
        return False
    texts = [name for name, kind in kinds.items() if kind is Kind.TEXT]
    if any(evidence.distinct((), (name,)) > 0.5 for name in texts):  # dates in an unknown spelling, or no readings
        return False
    asset: Names = best.asset if best else tuple(texts[:1])
    if best and (len(best.time) > 1 or not _is_the_only_trend(best, evidence, numeric)):
        steps = evidence.steps(asset, evidence.numbers(best.time))
        if len(steps) == 0 or min(np.mean(steps > 0), np.mean(steps < 0)) < 0.15:
            return False
    return any(_is_smooth(name, asset, evidence) for name in numeric[:10])


def restarting_counter(sheet: Sheet, asset: Names) -> str | None:
    """A column such as "Oil hours": named for use, and rising but for a fall to near its start now and then."""
    evidence = Evidence(sheet)
    for name in (
        name
        for name, kind in sheet.kinds.items()
        if kind is Kind.NUMBER and time_unit_named(words(name)[-1] if words(name) else "") in _COUNTED
    ):
        steps = evidence.steps(asset, evidence.numbers((name,)))
        rises, falls = steps[steps > 0], -steps[steps < 0]
        if len(rises) >= 0.65 * len(steps) > 0 and (len(falls) == 0 or falls.min() > 1.5 * np.median(rises)):
            return name
    return None


def _is_the_only_trend(best: Columns, evidence: Evidence, numeric: list[str]) -> bool:
    """The supposed time is named for wear; or it is a later column of decimals, and only noise is left beside it."""
    name = best.time[0]
    if speaks_of(name, VALUE_WORDS):
        return True
    could_be_wear = name != numeric[0] and not speaks_of(name, TIME_WORDS) and (evidence.numbers((name,)) % 1 > 0).any()
    return bool(could_be_wear) and not any(_is_smooth(each, best.asset, evidence) for each in best.signals[:10])


def _is_smooth(name: str, asset: Names, evidence: Evidence) -> bool:
    values = evidence.numbers((name,))
    return len(steps := evidence.steps(asset, values)) > 0 and bool(np.abs(steps).mean() < _SMOOTH * np.nanstd(values))


def with_row_order(sheet: Sheet, asset: Names) -> Sheet:
    """With each asset's rows numbered from 1."""
    owners = [filled_down(sheet.cells[name]) for name in asset] or [sheet.cells.index.to_numpy() // ROWS_PER_FILE]
    return sheet.with_column(ROW_ORDER, (sheet.cells.groupby(owners).cumcount() + 1).astype("str"))


def stacked_records(sheet: Sheet, best: Columns) -> tuple[Sheet, str] | None:
    """If no column names the asset, and a count and a signal restart together: the numbered rows, and the count."""
    if best.asset or len(sheet.files) > 1 or sheet.kinds[best.time[0]] is not Kind.NUMBER or len(best.time) > 1:
        return None
    numeric = [name for name, kind in sheet.kinds.items() if kind is Kind.NUMBER]
    counts = best.time if _is_plainly_time(best.time[0]) else [n for n in numeric if speaks_of(n, TIME_WORDS)][:5]
    for count in counts:
        times = _numbers(sheet, count)
        firsts = np.r_[0, np.flatnonzero(~(np.diff(times) > 0)) + 1]
        if len(firsts) < 2 or np.diff(firsts, append=len(times)).min() < 3 or np.isnan(times).any():
            continue
        if np.ptp(times[firsts]) > np.ptp(times) / 10:
            continue
        signals = [_numbers(sheet, name) for name in numeric[:10] if name != count]
        if any(_starts_again(values, firsts) for values in signals if np.isfinite(values).all()):
            numbers = np.searchsorted(firsts, np.arange(len(times)), side="right")
            return sheet.with_column(STACKED, pd.Series(numbers, sheet.cells.index).astype("str")), count
    return None


def _starts_again(values: FloatArray, firsts: np.ndarray) -> bool:
    """And is not simply the same export twice."""
    steps, (one, other, *_) = np.abs(np.diff(values)), np.split(values, firsts[1:])
    shared = min(len(one), len(other))
    return bool(np.median(steps[firsts[1:] - 1]) > 3 * np.median(steps) and (one[:shared] != other[:shared]).any())


def _is_plainly_time(name: str) -> bool:
    """ "Hours" and "Cycle index" are, but "charge time" may be a sensor."""
    return speaks_of(name, TIME_WORDS) and set(words(split_unit(name)[0])) <= TIME_WORDS | {"index", "no", "number"}


def _numbers(sheet: Sheet, name: str) -> FloatArray:
    return parse_numbers(sheet.cells[name], decimal_shown(sheet.sample[name]) or "point")
