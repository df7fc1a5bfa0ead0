"""Cells of text become dates. Whether the day comes first is decided from the whole column, or asked."""

import re
from typing import Literal

import numpy as np
import pandas as pd

DateOrder = Literal["day-first", "month-first"]

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_PATTERN = (
    r"^(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
    r"(?P<first>\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?(?P<mark>[-/. ]) ?"
    r"(?P<second>\d{1,2}|[a-z]{3,9})(?:st|nd|rd|th)?[.,]?[-/. ] ?(?P<third>\d{1,4})\.?"
    r"(?:[t ,._]+(?P<hour>\d{1,2})[:.](?P<minute>\d\d)(?:[:.](?P<seconds>\d\d(?:[.,]\d+)?))?)?"
    "[ \u202f]?"
    r"(?P<half>[ap])?(?:\.?m\.?)? ?(?P<utc>z|utc|gmt)?(?:(?P<zone_hours>[-+]\d\d):?(?P<zone_minutes>\d\d)?)?$"
)
_COMPACT = r"^((?:19[5-9]|20\d)\d)(0[1-9]|1[0-2])([0-2]\d|3[01])$"
_MONTH_ONLY = r"^(\d{4}-\d\d)$"
_DATE_WORDS = r"date|datum|fecha|dato\b|^data\b|stamp|дата"
_CLEARLY_SMOOTHER = 4.0


class AmbiguousDatesError(Exception):
    """Both orders read every date, and neither reads them better. Carries one cell as an example."""


def is_date(cells: pd.Series) -> pd.Series:
    return _fields(cells)["third"].notna()


def parse_dates(cells: pd.Series, order: DateOrder | None) -> pd.Series:
    """NaT wherever a cell is no date. Times with offsets come back in UTC."""
    codes, distinct = pd.factorize(cells)
    fields = _fields(pd.Series(distinct))
    orders: list[DateOrder] = [order] if order else ["day-first", "month-first"]
    readings = [_stamps(fields, each) for each in orders]
    fewest_faults = min(stamps.isna().sum() for stamps in readings)
    readings = [stamps for stamps in readings if stamps.isna().sum() == fewest_faults]
    stamps = readings[0]
    # No locale puts the month first in 01.02.2024.
    if not stamps.equals(readings[-1]) and not (fields["mark"].dropna() == ".").all():
        better = _more_regular(*(np.asarray(each.dropna().dt.as_unit("ms").astype("int64")) for each in readings))
        if better is None:
            raise AmbiguousDatesError(distinct[int((stamps.notna() & (stamps != readings[1])).argmax())])
        stamps = readings[better]
    return pd.Series(stamps.array.take(codes), index=cells.index)


def looks_like_serials(header: str, numbers: pd.Series) -> bool:
    """Excel's day counts. Hours can be as large, so the header must speak of a date."""
    return bool(re.search(_DATE_WORDS, header.casefold()) and numbers.min() > 20_000 and numbers.max() < 75_000)


def from_serials(numbers: pd.Series) -> pd.Series:
    elapsed = pd.to_timedelta((86_400 * numbers).round(), unit="s")
    stamps: pd.Series = (pd.Timestamp("1899-12-30") + elapsed).dt.as_unit("us")
    return stamps


def _fields(cells: pd.Series) -> pd.DataFrame:
    text = cells.str.lower().str.replace(_MONTH_ONLY, r"\1-01", regex=True)
    if text.str.fullmatch(r"\d{8}").sum() == text.str.match(_COMPACT).sum():
        text = text.str.replace(_COMPACT, r"\1-\2-\3", regex=True)
    return text.str.extract(_PATTERN)


def _stamps(fields: pd.DataFrame, order: DateOrder) -> pd.Series:
    def number(name: str) -> pd.Series:
        return pd.to_numeric(fields[name].astype("str").str.replace(",", "."), errors="coerce").astype(float)

    def named_month(name: str) -> pd.Series:
        return fields[name].str[:3].map({month: k for k, month in enumerate(_MONTHS, start=1)}).astype(float)

    first, second, third = number("first").fillna(named_month("first")), number("second"), number("third")
    year_first = fields["first"].str.fullmatch(r"\d{4}", na=False)
    month_first = ~year_first & (named_month("first").notna() | (second.notna() & (order == "month-first")))
    year = first.where(year_first, third)
    year = year.where(year >= 100, year + np.where(year < 70, 2000, 1900))
    month = first.where(month_first, second.fillna(named_month("second")))
    day = third.where(year_first, second.where(month_first, first))
    packed = (10_000 * year + 100 * month + day).where(year.between(1700, 2200) & (month <= 12) & (day <= 31))
    days = pd.to_datetime(packed.fillna(0).astype("int64").astype("str"), format="%Y%m%d", errors="coerce")

    hour, minute, seconds = (number(name).fillna(0) for name in ("hour", "minute", "seconds"))
    hour = hour.where(fields["half"].isna(), hour % 12 + 12 * (fields["half"] == "p"))
    offset = 60 * number("zone_hours").abs() + number("zone_minutes").fillna(0)
    offset = offset.where(~fields["zone_hours"].str.startswith("-", na=False), -offset)
    clock = (3600 * hour + 60 * (minute - offset.fillna(0)) + seconds).where(
        (hour <= 24) & (minute < 60) & (seconds < 61)
    )
    stamps: pd.Series = (days + pd.to_timedelta((1e6 * clock).round(), unit="us")).dt.as_unit("us")
    zoned = offset.notna() | fields["utc"].notna()
    # Among times with offsets, one without cannot be placed.
    return stamps.where(zoned).dt.tz_localize("UTC") if zoned.any() else stamps


def _more_regular(*readings: np.ndarray[tuple[int], np.dtype[np.int64]]) -> int | None:
    """Which reading of the column keeps the rows in order or, failing that, spaces them evenly."""
    turns = [min((np.diff(times) < 0).sum(), (np.diff(times) > 0).sum()) for times in readings]
    if min(turns) == 0 < max(turns):
        return int(np.argmin(turns))
    gaps = [np.diff(np.unique(times)) for times in readings]
    if len(gaps[0]) < 2:
        return None
    unevenness = [each.max() / np.median(each) for each in gaps]
    return int(np.argmin(unevenness)) if max(unevenness) > _CLEARLY_SMOOTHER * min(unevenness) else None
