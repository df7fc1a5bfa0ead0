"""A sheet and the roles of its columns become rows of asset, time and signals. Each row is accounted for."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from prognostics.core.arrays import BoolArray, FloatArray
from prognostics.core.errors import InputError
from prognostics.core.wording import listed, quoted
from prognostics.readings.formats.limits import require_few_cells
from prognostics.readings.report import ReadingReport
from prognostics.readings.sheets.columns import Columns
from prognostics.readings.sheets.layouts import header_times
from prognostics.readings.sheets.sheet import JOIN
from prognostics.readings.tables.merging import KEYS, codes_of, signals_of
from prognostics.readings.tables.parsing import Parser
from prognostics.readings.tables.remarks import in_one_unit, remark_column
from prognostics.readings.values.cells import Kind
from prognostics.readings.values.local_time import in_zone, unfolded
from prognostics.readings.values.names import split_unit, time_unit

_TAG = ""  # the tags' column, until they become columns themselves; no signal has this name


class NoReadingsError(InputError):
    """No row can be used."""

    def __init__(self, message: str, *, are_blank: bool) -> None:
        super().__init__(message)
        self.are_blank = are_blank  # and not wrong


@dataclass(frozen=True)
class Tidy:
    """One sheet as rows of asset, time and signals."""

    table: pd.DataFrame  # indexed by row key; signals have the file's own names
    time_unit: str
    tags: tuple[str, ...] = ()
    units: dict[str, str] = field(default_factory=dict)  # by signal, from its name or its cells


def tidy(parser: Parser, columns: Columns, report: ReadingReport) -> Tidy:
    sheet = parser.sheet
    for reason, keys in sheet.skipped.items():
        report.add("skipped", reason, keys, sheet.files)
    report.rows += len(sheet.cells) + sum(map(len, sheet.skipped.values()))
    if columns.layout in ("asset-rows", "levels"):
        table, unit = _from_asset_rows(parser, columns)
        if columns.layout == "levels":  # each cell is the time at which its column's level was reached
            table, unit = table[["asset"]].assign(time=table["value"], value=table["time"]), ""
    else:
        table = _from_asset_columns(parser, columns) if columns.layout == "asset-columns" else _long(parser, columns)
        unit = "hours" if sheet.kinds[columns.time[0]] is Kind.CLOCK else time_unit(columns.time[0])
    tags = tuple(table[_TAG].unique()) if columns.tag else ()
    if columns.tag and (wanted := parser.options.value_column) and not sheet.has(wanted):
        table = _one_tag(table, wanted, parser, report)
    table = _on_one_clock(_readings_only(table, parser, columns, report), parser, columns, report)
    if columns.tag:
        table = _tags_as_columns(table, columns.signals[0], sheet.name)
    units = {}
    for signal in signals_of(table):
        table, units[signal] = in_one_unit(table, signal, split_unit(signal)[1], sheet.name)
    return Tidy(table, unit, tags, units)


def _signal(name: str, values: FloatArray, remarks: pd.Series | None) -> dict[str, Any]:
    return {name: values} if remarks is None else {name: values, remark_column(name): remarks.array}


def _long(parser: Parser, columns: Columns) -> pd.DataFrame:
    if columns.own_times:
        parts = [replace(columns, time=(columns.own_times[n],), signals=(n,), own_times={}) for n in columns.signals]
        return _side_by_side([_long(parser, part) for part in parts])
    signals: dict[str, Any] = {}
    for name in columns.signals:
        signals |= _signal(f"{name} (signal)" if name in KEYS else name, *parser.readings([name]))
    tag = {_TAG: parser.names([columns.tag])} if columns.tag else {}
    return pd.DataFrame(
        {"asset": parser.names(columns.asset), "time": parser.times(columns.time), **tag, **signals}, copy=False
    )


def _side_by_side(tables: list[pd.DataFrame]) -> pd.DataFrame:
    """Signals that were read at the same time share a row, which keeps the first one's key."""
    rows = pd.concat(tables).dropna(subset="time").rename_axis("\0key").reset_index()
    return rows.groupby(KEYS, sort=False, as_index=False).first().set_index("\0key").rename_axis(None)


def _from_asset_columns(parser: Parser, columns: Columns) -> pd.DataFrame:
    times, values = parser.times(columns.time), parser.readings(columns.signals)
    bare, units = zip(*map(split_unit, columns.signals), strict=True)
    shared_unit = len(set(units)) == 1 and units[0]
    names = pd.array(bare if shared_unit else columns.signals, dtype="str")
    rows = times.take(np.tile(np.arange(len(times)), len(names)))
    if columns.own_times:
        rows = pd.concat([parser.times([columns.own_times[name]]) for name in columns.signals])
    label = f"value ({units[0]})" if shared_unit else "value"
    return pd.DataFrame({"asset": names.repeat(len(times)), "time": rows, **_signal(label, *values)})


def _from_asset_rows(parser: Parser, columns: Columns) -> tuple[pd.DataFrame, str]:
    sheet = parser.sheet
    labels, unit = header_times(sheet, columns.signals)
    across = replace(sheet, cells=labels.to_frame("the header").set_axis([sheet.cells.index[0] - 1] * len(labels)))
    heads = Parser(across, parser.options)
    times = heads.times(["the header"])
    parser.date_order, parser.time_kind = heads.date_order, heads.time_kind
    numbers = pd.Series(np.arange(1, len(sheet.cells) + 1), sheet.cells.index).astype("str")
    names = (parser.names(columns.asset) if columns.asset else numbers).repeat(len(times))
    repeated = times.array.take(np.tile(np.arange(len(times)), len(sheet.cells)))
    values, remarks = parser.readings(columns.signals)
    by_row = np.arange(len(values)).reshape(len(times), -1).T.ravel()
    signal = _signal("value", values[by_row], None if remarks is None else remarks.iloc[by_row])
    return pd.DataFrame({"asset": names, "time": repeated, **signal}), unit


def _one_tag(table: pd.DataFrame, wanted: str, parser: Parser, report: ReadingReport) -> pd.DataFrame:
    kept = table[_TAG].str.casefold() == wanted.strip().casefold()
    if not kept.any():
        raise InputError(
            f"{parser.sheet.name} has no column or tag {quoted(wanted)}. Pick one of {listed(table[_TAG].unique())}."
        )
    report.add("skipped", "another tag", table.index[~kept], parser.sheet.files)
    parser.unread = [cells[cells.index.isin(table.index[kept])] for cells in parser.unread]
    return table[kept]


def _readings_only(table: pd.DataFrame, parser: Parser, columns: Columns, report: ReadingReport) -> pd.DataFrame:
    sheet, signals = parser.sheet, [name for name in signals_of(table) if name != _TAG]
    valued, timed = table[signals].notna().any(axis=1).to_numpy(), table["time"].notna().to_numpy()
    kept = valued & timed
    if not kept.any():
        message = f"{sheet.name} has no row with both a time and a value. Check which columns are picked."
        raise NoReadingsError(message, are_blank=not valued.any() and all(cells.empty for cells in parser.unread))
    for role, names in (("asset", columns.asset), (_TAG, (columns.tag,) if columns.tag else ())):
        if names and len(unnamed := table.index[kept & (table[role] == "").to_numpy()]):
            raise InputError(f"{sheet.place(unnamed[0])}: column {quoted(JOIN.join(names))} is empty. Fill it in.")
    unread = pd.concat(parser.unread) if parser.unread else pd.Series([], dtype="str")
    if kept.all() and unread.empty:
        return table
    gone = table.index[~kept].unique().difference(table.index[kept])
    why = f"no number or date in {listed(unread.unique()[:3])}"
    report.add("skipped", why, gone.intersection(unread.index), sheet.files, doubtful=True)
    report.add("left blank", why, unread.index[~unread.index.isin(gone)], sheet.files, doubtful=True)
    gone = gone.difference(unread.index)
    undated = gone.intersection(table.index[valued])
    report.add("skipped", "a value with no time", undated, sheet.files, doubtful=True)
    report.add("skipped", "no value", gone.difference(undated), sheet.files)
    return table[kept | _blank_assets(table, kept, timed)]


def _blank_assets(table: pd.DataFrame, kept: BoolArray, timed: BoolArray) -> BoolArray:
    """One row of each asset that has times and no value, so that it is listed and not forgotten."""
    blank = timed & (table["asset"] != "").to_numpy() & ~table["asset"].isin(table["asset"][kept].unique()).to_numpy()
    names = table["asset"][blank]
    # A lone such row at the very end is a footer, such as the date of the export.
    blank[blank] = ~names.duplicated() & (names.duplicated(keep=False) | (names.index < table.index[kept].max()))
    return blank


def _on_one_clock(table: pd.DataFrame, parser: Parser, columns: Columns, report: ReadingReport) -> pd.DataFrame:
    times, zone = table["time"], parser.options.time_zone
    is_clock = len(columns.time) == 1 and parser.sheet.kinds[columns.time[0]] is Kind.CLOCK
    if times.dtype.kind != "M" and not is_clock:
        return table
    series = codes_of(table["asset"] + "\n" + table[_TAG] if columns.tag else table["asset"])
    if is_clock:
        if times.max() <= 24 and len(wraps := table.index[times.groupby(series).diff() < -12]):
            raise InputError(f"{parser.sheet.place(wraps[0])}: the time of day passes midnight. Add a column of dates.")
        return table
    if zone:
        return table.assign(time=in_zone(times, series, zone))
    if times.dt.tz is not None or parser.sheet.is_a_feed:
        return table
    times, moved = unfolded(times, series)
    why = "the clocks went back, so both passes of that hour were fitted into it; give the time zone for exact times"
    report.add("moved", why, table.index[moved].unique(), parser.sheet.files)
    return table.assign(time=times)


def _tags_as_columns(table: pd.DataFrame, value: str, name: str) -> pd.DataFrame:
    """Rows that share an asset and a time become one, which keeps the first one's key."""
    table = table[table[_TAG] != ""]
    codes, tags = pd.factorize(table[_TAG])
    turn = table.groupby([*KEYS, _TAG], sort=False).cumcount().to_numpy()
    rows = table.groupby([turn, *KEYS], sort=False).ngroup().to_numpy()
    require_few_cells((rows.max() + 1) * len(tags) // 4, f"{name}, with a column for each tag,")
    values = np.full((rows.max() + 1, len(tags)), np.nan)
    value = f"{value} (signal)" if value in KEYS else value
    values[rows, codes] = table[value]
    wide = table[KEYS].iloc[np.unique(rows, return_index=True)[1]]
    names = [f"{tag} (signal)" if tag in KEYS else tag for tag in tags]
    parts = [wide, pd.DataFrame(values, wide.index, names)]
    if remark_column(value) in table:
        remarks = np.full(values.shape, "", dtype=object)
        remarks[rows, codes] = table[remark_column(value)]
        parts.append(pd.DataFrame(remarks, wide.index, list(map(remark_column, names)), dtype="str"))
    return pd.concat(parts, axis=1)
