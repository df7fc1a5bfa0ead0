"""What a file says about a value beside its number: that it is bad, only a bound, or in another unit.

A signal's remarks are a column of text beside it, which exists only if there are any. The reader just writes them
down; the rules of data health act on them.
"""

from collections.abc import Hashable
from typing import NamedTuple

import pandas as pd

from prognostics.core.errors import InputError
from prognostics.core.wording import listed, quoted
from prognostics.readings.sheets.flags import bad_quality
from prognostics.readings.values.units import can_convert, unit_named

_SUFFIX, _FLAGGED, _TO = " [remark]", "flagged ", " to "


class Remark(NamedTuple):
    """The parts of a remark such as "flagged Bad", "<" or "in to mm"."""

    flag: str
    bound: str
    units: tuple[str, str] | None  # as written, and as the signal is kept


def remark_column(signal: Hashable) -> str:
    return f"{signal}{_SUFFIX}"


def is_remark(column: Hashable) -> bool:
    return str(column).endswith(_SUFFIX)


def renamed(table: pd.DataFrame, signal: str, name: str) -> pd.DataFrame:
    return table.rename(columns={signal: name, remark_column(signal): remark_column(name)})


def remarks_in(table: pd.DataFrame, signal: Hashable) -> pd.Series | None:
    """A caller's own table may have a column of quality flags instead."""
    if remark_column(signal) in table:
        return table[remark_column(signal)]
    for name in table.columns:
        if name not in ("asset", "time", signal) and (flags := bad_quality(str(name), table[name])) is not None:
            return (_FLAGGED + flags).where(flags != "")
    return None


def meaning_of(remark: str) -> Remark:
    if remark.startswith(_FLAGGED):
        return Remark(remark.removeprefix(_FLAGGED), "", None)
    bound = remark[0] if remark.startswith(("<", ">")) else ""
    unit, _, to = remark.removeprefix(bound).partition(_TO)
    return Remark("", bound, (unit, to) if can_convert(unit, to) else None)


def as_written(flags: pd.Series | None, bounds: pd.Series | None, units: pd.Series | None) -> pd.Series | None:
    """The remarks on a column's cells, with each unit as it stands. Each argument is empty where it says nothing."""
    text = bounds if units is None else units if bounds is None else bounds + units
    if flags is not None:
        text = (_FLAGGED + flags).where(flags != "", "" if text is None else text)
    return text


def in_one_unit(table: pd.DataFrame, signal: str, stated: str, file: str) -> tuple[pd.DataFrame, str]:
    """The table with remarks only on what differs from the signal's unit, and that unit.

    It is the `stated` one, or else the commonest. Assets that measure other things keep theirs.
    """
    if (column := remark_column(signal)) not in table:
        return table, stated
    text = table[column].fillna("").where(table[signal].notna(), "")
    flagged = text.str.startswith(_FLAGGED)
    units = text.str.lstrip("<>").mask(flagged, "")
    pairs = pd.DataFrame({"asset": table["asset"], "unit": units})[units != ""].drop_duplicates()
    counts = units[units != ""].value_counts(sort=False)
    unit = unit_named(stated) or (str(counts.idxmax()) if len(counts) else "")
    others = [each for each in pairs["unit"].unique() if each != unit and not can_convert(each, unit)]
    for asset, own in pairs[pairs["asset"].isin(pairs["asset"][pairs["unit"].isin(others)])].groupby("asset")["unit"]:
        if len(own) > 1:
            raise InputError(
                f"{file}: {quoted(asset)} has readings in {listed(own)}, which cannot be converted. "
                "Write them all in one unit."
            )
    differs = ~units.isin(["", unit, *others])
    remarks = text.where(flagged, text.str.extract("^([<>]?)")[0] + (units + _TO + unit).where(differs, ""))
    table = table.assign(**{column: remarks.where(remarks != "")})
    return table if (remarks != "").any() else table.drop(columns=column), stated or ("" if others else unit)


def from_another_unit(table: pd.DataFrame, signal: str, unit: str, to: str) -> pd.DataFrame:
    """For a table in `unit` that joins a fleet in `to`."""

    def again(text: str) -> str | None:
        flag, bound, units = meaning_of(text)
        written = units[0] if units else unit
        return text if flag else (bound + ("" if written == to else written + _TO + to)) or None

    remarks = table.get(remark_column(signal), pd.Series("", table.index)).fillna("")
    return table.assign(**{remark_column(signal): remarks.map({t: again(t) for t in remarks.unique()}).astype("str")})
