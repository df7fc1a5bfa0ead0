"""Times on a wall clock, which shows one hour twice each autumn."""

from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
import pandas as pd

from prognostics.core.arrays import BoolArray, IntArray
from prognostics.core.errors import InputError
from prognostics.core.wording import quoted

_HOUR = pd.Timedelta(hours=1)
# The month and first possible day of the Sunday on which clocks go back: in Europe, North America and Australasia.
_SUNDAYS = ((10, 25), (11, 1), (4, 1))


def in_zone(times: pd.Series, series: IntArray, name: str) -> pd.Series:
    """`series` tells apart the rows of different assets or tags."""
    try:
        zone = ZoneInfo(name.strip())
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(f"There is no time zone {quoted(name)}. Use a name such as Europe/Berlin or UTC.") from None
    if times.dt.tz is not None:
        return pd.Series(times.dt.tz_convert(zone))
    twice = times.dt.tz_localize(zone, ambiguous="NaT", nonexistent=_HOUR).isna().to_numpy()
    second = _second_pass(times, series, twice)[0]
    return pd.Series(times.dt.tz_localize(zone, ambiguous=~second, nonexistent=_HOUR))


def unfolded(times: pd.Series, series: IntArray) -> tuple[pd.Series, BoolArray]:
    """With no zone known, both passes of a repeated hour are fitted into it, in order. Also which rows moved.

    Every other time stays as written, so that next week's export still overlaps this one.
    """
    stamps = times.to_numpy()
    suspect = np.zeros(len(times), dtype=bool)
    first, last = times.min(), times.max()
    for year in range(first.year, last.year + 1):
        for month, day in _SUNDAYS:
            sunday = pd.offsets.Week(weekday=6).rollforward(pd.Timestamp(year, month, day))
            if first < sunday + 4 * _HOUR and last >= sunday + _HOUR:
                suspect |= (stamps >= (sunday + _HOUR).to_numpy()) & (stamps < (sunday + 4 * _HOUR).to_numpy())
    second, moved = _second_pass(times, series, suspect)
    if moved.any():
        hours = times[moved].dt.floor("h")
        times = times.mask(moved, hours + (times[moved] - hours + _HOUR * second[moved].astype(int)) / 2)
    return times, moved


def _second_pass(times: pd.Series, series: IntArray, suspect: BoolArray) -> tuple[BoolArray, BoolArray]:
    """The rows that were read after the clocks went back, and all the rows of an hour that has such."""
    second, folded = np.zeros(len(times), dtype=bool), np.zeros(len(times), dtype=bool)
    if not suspect.any():
        return second, folded
    order = np.argsort(series, kind="stable")
    stamps, owner = times.to_numpy()[order].astype("int64"), series[order]
    steps, same = np.diff(stamps), owner[1:] == owner[:-1]
    heading = 1 if np.count_nonzero(same & (steps > 0)) >= np.count_nonzero(same & (steps < 0)) else -1
    hour = stamps // 3_600_000_000
    inside = same & suspect[order][1:] & (hour[1:] == hour[:-1])
    turns = same & (heading * steps <= 0)
    # Rows that are out of order elsewhere too were shuffled or repeated, and show nothing about the clock.
    untidy = np.bincount(owner[1:][turns & ~inside], minlength=owner.max() + 1) > 0.2 * np.bincount(owner)
    spells = np.cumsum(np.r_[True, ~inside])
    for spell in np.unique(spells[1:][turns & inside & ~untidy[owner[1:]]]):
        first, end = np.searchsorted(spells, [spell, spell + 1])
        rows, own = order[first:end][::heading], stamps[first:end][::heading]
        back = np.diff(own, prepend=own[0] - 1) <= 0
        later = np.cumsum(back) > 0 if back.sum() == 1 else pd.Series(own).duplicated().to_numpy()
        if len(np.unique(own[later])) == later.sum() > 0:
            second[rows], folded[rows] = later, True
    return second, folded
