"""Cells of text become dates. Whether the day comes first is decided from the whole column, or asked."""

from typing import Any, Literal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from prognostics.core.arrays import BoolArray, FloatArray, IntArray
from prognostics.readings.values.date_spellings import MONTH_AND_YEAR, MONTHS, WEEK, ZONES, date_fields
from prognostics.readings.values.numbers import parse_numbers

DateOrder = Literal["day-first", "month-first"]
Stamps = NDArray[np.datetime64]

EPOCHS = {"excel": (pd.Timestamp("1899-12-30"), 86_400), "unix": (pd.Timestamp("1970-01-01"), 1)}
_FIRST_YEAR, _LAST_YEAR = 1700, 2200
_CLEARLY_SMOOTHER = 4.0  # one order of day and month wins if its steps are this much more even
_LONG_COLUMN = 5_000  # cells


class AmbiguousDatesError(Exception):
    """Both orders read every date, and neither reads them better. Carries one cell as an example."""


def parse_dates(cells: pd.Series, order: DateOrder | None) -> tuple[pd.Series, DateOrder | None]:
    """NaT wherever a cell is no date; times with offsets in UTC. Also the order, if the column has one."""
    if (standard := _as_iso(cells)) is not None:
        return standard, None
    if (periods := _as_periods(cells)) is not None:
        return periods, None
    (day_codes, day_fields), (clock_codes, clock_fields) = _distinct_fields(cells)
    elapsed, zoned = _clock(clock_fields)
    orders: list[DateOrder] = [order] if order else ["day-first", "month-first"]
    days = {each: _days(day_fields, each) for each in orders}
    fewest_faults = min(np.isnat(found).sum() for found in days.values())
    days = {each: found for each, found in days.items() if np.isnat(found).sum() == fewest_faults}
    order, *rival = days
    if rival and np.array_equal(days[order], days[rival[0]], equal_nan=True):
        return _series(days[order][day_codes] + elapsed[clock_codes], zoned[clock_codes], cells), None
    # No locale puts the month first in 01.02.2024.
    if rival and not day_fields["mark"].isin([".", ""]).all():
        readings = [found[day_codes] + elapsed[clock_codes] for found in days.values()]
        better = _more_regular(*(pd.unique(each[~np.isnat(each)].astype(np.int64)) for each in readings))
        if better is None:
            raise AmbiguousDatesError(cells.iloc[int(np.argmax(~np.isnat(readings[0]) & (readings[0] != readings[1])))])
        order = orders[better]
    return _series(days[order][day_codes] + elapsed[clock_codes], zoned[clock_codes], cells), order


def from_counts(numbers: pd.Series, epoch: str) -> pd.Series:
    """Excel's days, or Unix seconds or their thousandths, as dates. NaT where no calendar reaches."""
    origin, seconds = EPOCHS[epoch]
    counted = seconds * numbers
    while epoch == "unix" and counted.median() > 1e11:
        counted = counted / 1000
    millis = (1000 * counted.round(0 if epoch == "excel" else 3)).round().where(counted.abs() < 9e9)
    stamps: pd.Series = (origin + pd.to_timedelta(millis, unit="ms")).dt.as_unit("us")
    return stamps.dt.tz_localize("UTC") if epoch == "unix" else stamps


def clock_hours(cells: pd.Series) -> FloatArray:
    """Times of day or durations, such as 1250:30, in hours."""
    parts = cells.str.lower().str.extract(r"^(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?\s?(?:([ap])\.?m\.?)?$")
    hour, minute, seconds = (parse_numbers(parts[k].fillna("").str.replace(",", "."), "point") for k in range(3))
    hour = np.where(parts[3].isna(), hour, hour % 12 + 12 * (parts[3] == "p"))
    return np.asarray(hour + minute / 60 + np.nan_to_num(seconds) / 3600)


def _as_periods(cells: pd.Series) -> pd.Series | None:
    """Weeks begin on Monday, as in ISO 8601. "Jan-23" is no month where "Jan-24" comes next: it lacks its year."""
    head = cells.iloc[:50].str.lower()
    if head.str.fullmatch(WEEK).any():
        parts = cells.str.lower().str.extract(f"^{WEEK}$").astype(float)
        fourth = pd.to_datetime(pd.DataFrame({"year": parts[0], "month": 1, "day": 4}), errors="coerce")
        return pd.Series(fourth + pd.to_timedelta(7 * (parts[1] - 1) - fourth.dt.day_of_week, "D")).dt.as_unit("us")
    if head.str.fullmatch(MONTH_AND_YEAR).any():
        parts = cells.drop_duplicates().str.lower().str.extract(f"^{MONTH_AND_YEAR}$").dropna()
        if parts[1].nunique() > 4 and (parts[0] == parts[0].shift()).mean() > 0.5 and parts[1].max() <= "31":
            return pd.Series(pd.NaT, cells.index, "datetime64[us]")
    return None


def _as_iso(cells: pd.Series) -> pd.Series | None:
    text = pa.array(cells)
    if pc.any(blank := pc.equal(text, "")).as_py():
        text = pc.if_else(blank, None, text)
    for zone in (None, "UTC"):
        try:
            text[:100].cast(pa.timestamp("us", zone))  # a cast that fails still goes through every cell
            stamps: pd.Series = text.cast(pa.timestamp("us", zone)).to_pandas().set_axis(cells.index)
        except pa.ArrowInvalid:
            continue
        return stamps if stamps.min().year >= _FIRST_YEAR and stamps.max().year <= _LAST_YEAR else None
    return None


def _distinct_fields(cells: pd.Series) -> tuple[tuple[IntArray, pd.DataFrame], tuple[IntArray, pd.DataFrame]]:
    """For the day, then the time of day: each cell's code, and the fields of each code."""
    if len(cells) > _LONG_COLUMN:
        # A million stamps hold only a few thousand days and times of day, and those are quick to parse.
        halves = pc.ascii_split_whitespace(pc.utf8_replace_slice(pa.array(cells), 99, 99, " "), max_splits=1)
        day, clock = (pc.list_element(halves, k).to_pandas() for k in (0, 1))
        if (date_fields(day.iloc[:: len(day) // 100])["third"] != "").all():
            (day_codes, days), (clock_codes, clocks) = pd.factorize(day), pd.factorize(clock)
            day_fields = date_fields(pd.Series(days))
            if (day_fields["hour"] == "").all():
                clock_fields = date_fields(("2000-01-01 " + pd.Series(clocks)).str.strip())
                return (day_codes, day_fields), (clock_codes, clock_fields)
    codes, distinct = pd.factorize(cells)
    fields = date_fields(pd.Series(distinct))
    return (codes, fields), (codes, fields)


def _days(fields: pd.DataFrame, order: DateOrder) -> Stamps:
    first, second, third = (parse_numbers(fields[name], "point") for name in ("first", "second", "third"))
    first_named, second_named = (fields[name].map(MONTHS).to_numpy(float) for name in ("first", "second"))
    year_first = (fields["first"].str.len() == 4).to_numpy() & np.isfinite(first)
    month_first = ~year_first & (np.isfinite(first_named) | (np.isfinite(second) & (order == "month-first")))
    year = np.where(year_first, first, third)
    year = np.where(year >= 100, year, year + np.where(year < 70, 2000, 1900))
    month = np.where(month_first, np.fmax(first, first_named), np.fmax(second, second_named))
    day = np.where(year_first, third, np.where(month_first, second, first))
    valid = (year >= _FIRST_YEAR) & (year <= _LAST_YEAR) & (month >= 1) & (month <= 12) & (day >= 1)
    months = np.where(valid, 12 * (year - 1970) + month - 1, 0).astype("int64").astype("datetime64[M]")
    days = months + np.where(valid, day - 1, 0).astype("int64").astype("timedelta64[D]")
    valid &= days.astype("datetime64[M]") == months
    return np.where(valid, days, np.datetime64("NaT")).astype("datetime64[us]")


def _clock(fields: pd.DataFrame) -> tuple[NDArray[np.timedelta64], BoolArray]:
    """The time since the day's midnight, less any offset, and whether there is one."""
    hour, minute, seconds, zone_hours, zone_minutes = (
        np.nan_to_num(parse_numbers(fields[name].str.replace(",", "."), "point"))
        for name in ("hour", "minute", "seconds", "zone_hours", "zone_minutes")
    )
    hour = np.where(fields["half"] == "", hour, hour % 12 + 12 * (fields["half"] == "p"))
    offset = np.where(fields["zone_hours"].str.startswith("-"), -1, 1) * (60 * np.abs(zone_hours) + zone_minutes)
    offset = np.where(fields["zone_hours"] == "", fields["zone"].map(ZONES).fillna(0), offset)
    micros = np.round(1e6 * (3600 * hour + 60 * (minute - offset) + seconds)).astype("int64").astype("timedelta64[us]")
    valid = (hour <= 24) & (minute < 60) & (seconds < 61) & (fields["third"] != "").to_numpy()
    zoned = (fields["zone"] != "") | (fields["zone_hours"] != "")
    return np.where(valid, micros, np.timedelta64("NaT")), zoned.to_numpy()


def _series(stamps: Stamps, zoned: BoolArray, cells: pd.Series) -> pd.Series:
    series = pd.Series(stamps, index=cells.index)
    # Among times with offsets, one without cannot be placed.
    return series.where(zoned).dt.tz_localize("UTC") if zoned.any() else series


def _more_regular(*readings: NDArray[Any]) -> int | None:
    """Which reading of the column keeps the rows in order or, failing that, spaces them evenly."""
    turns = [min((np.diff(times) < 0).sum(), (np.diff(times) > 0).sum()) for times in readings]
    if min(turns) == 0 < max(turns):
        return int(np.argmin(turns))
    gaps = [np.diff(np.sort(times)) for times in readings]
    if min(map(len, gaps)) < 2:
        return None
    unevenness = [each.max() / np.median(each) for each in gaps]
    return int(np.argmin(unevenness)) if max(unevenness) > _CLEARLY_SMOOTHER * min(unevenness) else None
