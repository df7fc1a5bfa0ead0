"""How a sheet is laid out: a row per reading, a column or a row per asset, or a row per tag."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from prognostics.core.arrays import FloatArray
from prognostics.core.errors import InputError
from prognostics.readings.options import ReadOptions
from prognostics.readings.sheets.body import TOTALS
from prognostics.readings.sheets.columns import Columns, Evidence, Names, choose_columns, likeliest_signal
from prognostics.readings.sheets.implied import (
    ROW_ORDER,
    STACKED,
    lacks_time,
    restarting_counter,
    stacked_records,
    with_row_order,
)
from prognostics.readings.sheets.sheet import JOIN, Sheet
from prognostics.readings.tables.parsing import filled_down
from prognostics.readings.values.cells import Kind, kinds_of, stacked
from prognostics.readings.values.names import (
    ASSET_WORDS,
    OTHER_DAY_WORDS,
    SIGNAL_STEMS,
    TAG_WORDS,
    TIME_WORDS,
    speaks_of,
    speaks_of_dates,
    split_unit,
    time_unit,
    words,
)
from prognostics.readings.values.numbers import decimal_shown, parse_numbers
from prognostics.readings.values.units import is_known_unit, measures

PATH_TAG = "Signal in the tag"  # the name of an implied column
_PATH_MARKS, _NAME_MARKS = "./\\:_", "- "  # the latter are as common within an asset's own name
_NUMBERED = r"(?P<before>\D*?)[\s_]*(?P<number>-?\d+(?:[.,]\d+)?)\s*(?P<after>\D*)"


def choose_layout(sheet: Sheet, options: ReadOptions) -> tuple[Sheet, Columns]:
    """Also returns the sheet, because its first row may turn out to be its header."""
    layout = options.layout or ("tags" if options.tag_column else None)
    if layout in ("asset-rows", "levels") or not (layout or options.time_column is not None or options.value_column):
        headed = sheet if sheet.header else sheet.below_first_row()
        if layout != "asset-rows" and (levels := _levels_across(sheet)):
            return sheet, levels
        columns = _times_across(headed, options) if len(headed.cells) else None
        if columns and (layout or _has_asset_rows(headed, columns, sheet.header is not None)):
            return headed, replace(columns, layout=layout or columns.layout)
        if layout:
            raise InputError(f"{sheet.name} has no times along its first row. Pick another layout (--layout).")
    if layout in (None, "long", "asset-columns") and not options.asset_column and (paired := _paired(sheet, options)):
        return sheet, paired
    if layout == "asset-columns":
        sheet, columns = _with_implied(sheet, options.model_copy(update={"asset_column": ""}), None)
        return sheet, _asset_columns(sheet, columns)
    # A value that names no column may name a tag.
    value = options.value_column if options.value_column and sheet.has(options.value_column) else None
    sheet, columns = _with_implied(sheet, options, value)
    if layout != "long":
        columns = _with_second_key(sheet, columns, options, insist=layout == "tags")
    if options.value_column and not value and not columns.tag:
        sheet.find(options.value_column)
    if not (layout or columns.asset or columns.tag or options.asset_column == "") and _are_assets(
        sheet, columns.signals
    ):
        return sheet, _asset_columns(sheet, columns)
    return sheet, columns


def _paired(sheet: Sheet, options: ReadOptions) -> Columns | None:
    """A historian's export: a column of times before each tag's values, all under much the same name."""
    filled = [name for name, kind in sheet.kinds.items() if kind is not Kind.EMPTY]
    times = [n for n in filled if sheet.kinds[n] >= Kind.NUMBER and _is_named_for_time(n, sheet.kinds[n])]
    if len(times) < 2 or times != filled[:: len(filled) // len(times)] or len(filled) % len(times) or times == filled:
        return None
    own_times = {name: times[k * len(times) // len(filled)] for k, name in enumerate(filled) if name not in times}
    signals = tuple(name for name in own_times if sheet.kinds[name] is Kind.NUMBER)
    are_alike = len({sheet.kinds[name] for name in times}) == 1 and set.intersection(*(set(words(n)) for n in times))
    if (
        not are_alike
        or len(signals) < len(times)
        or (options.time_column and sheet.find(options.time_column)[0] not in times)
    ):
        return None
    if options.layout == "asset-columns" or (options.layout is None and _are_assets(sheet, signals)):
        return Columns((), (times[0],), signals, "asset-columns", own_times=own_times)
    picked = sheet.find(options.value_column) if options.value_column else signals
    return Columns((), (own_times.get(picked[0], times[0]),), picked, own_times=own_times if len(picked) > 1 else {})


def _is_named_for_time(name: str, kind: Kind) -> bool:
    if speaks_of(name, OTHER_DAY_WORDS):
        return False
    return kind is Kind.DATE or speaks_of_dates(name) or split_unit(name.partition(" #")[0])[0].casefold() in TIME_WORDS


class _Paths(NamedTuple):
    """Names such as "North.Pump1.Vib", taken apart. Each column has a cell for each name."""

    owners: list[tuple[str, ...]]
    tags: tuple[str, ...]
    have_words_for_tags: bool

    @property
    def are_a_grid(self) -> bool:
        tags, assets = len(set(self.tags)), len(set(zip(*self.owners, strict=True)))
        return min(tags, assets) > 1 and len(self.tags) >= 0.75 * tags * assets


def _ways_to_split(paths: list[str]) -> Iterator[_Paths]:
    for mark in _PATH_MARKS + _NAME_MARKS:
        parts = [path.split(mark) for path in paths]
        if len({len(each) for each in parts}) != 1 or len(parts[0]) < 2 or not all(map(all, parts)):
            continue
        levels = list(zip(*parts, strict=True))
        varied = [k for k, level in enumerate(levels) if len(set(level)) > 1]
        named = [k for k in varied if any(speaks_of(part, SIGNAL_STEMS) for part in set(levels[k]))]
        place = named[-1] if named else len(levels) - 1
        # What follows the tag and never varies, such as ".PV", is no part of the asset's name.
        owners = [level for k, level in enumerate(levels) if k < place or (k > place and k in varied)]
        are_words = mark in _PATH_MARKS and all(len(tag) > 1 and tag[0].isalpha() for tag in levels[place])
        if owners:
            yield _Paths(owners, levels[place], bool(named) or are_words)


def split_paths(sheet: Sheet, column: str, signal: str | None) -> Sheet | None:
    """With columns for the parts of the asset's name, and one for the tag.

    With a `signal`, only if the tags are shared among assets, and set the size of the values.
    """
    sampled = [name for name in sheet.sample[column].unique() if name]
    if signal and not any(way.have_words_for_tags for way in _ways_to_split(sampled)):
        return None
    codes, paths = pd.factorize(filled_down(sheet.cells[column]))
    for way in _ways_to_split(list(paths)):
        if signal and not (way.have_words_for_tags and way.are_a_grid):
            continue
        split = sheet
        for name, level in [*((f"{column} {k}", own) for k, own in enumerate(way.owners, 1)), (PATH_TAG, way.tags)]:
            split = split.with_column(name, pd.Series(pd.array(level, dtype="str").take(codes), sheet.cells.index))
        if signal is None or _share_explained(Evidence(split), PATH_TAG, signal) > 0.6:
            return split
    return None


def _with_implied(sheet: Sheet, options: ReadOptions, value: str | None) -> tuple[Sheet, Columns]:
    """The roles of the columns, with one added where the rows only imply the time or the asset."""
    columns = None
    if options.time_column != "":
        try:
            columns = choose_columns(sheet, options, value)
        except InputError:
            if options.time_column or not lacks_time(sheet, None):
                raise
    if columns and options.asset_column is None and (stacked := stacked_records(sheet, columns)):
        given = {"asset_column": STACKED, "time_column": options.time_column or stacked[1]}
        return stacked[0], choose_columns(stacked[0], options.model_copy(update=given), value)
    if columns and (options.time_column or not lacks_time(sheet, columns)):
        return sheet, columns
    columns = choose_columns(with_row_order(sheet, ()), options.model_copy(update={"time_column": ROW_ORDER}), value)
    may_have_counter = options.time_column is None and (len(columns.signals) > 1 or value)
    if may_have_counter and (counter := restarting_counter(sheet, columns.asset)) and counter != value:
        given = {"time_column": counter, "asset_column": JOIN.join(columns.asset)}
        return sheet, choose_columns(sheet, options.model_copy(update=given), value)
    return with_row_order(sheet, columns.asset), columns


def header_times(sheet: Sheet, names: Names) -> tuple[pd.Series, str]:
    """The text of the times above a row per asset, and their unit: "Week 1" and "Week 2" are 1 and 2 weeks."""
    written = dict(zip(sheet.kinds, sheet.header or [], strict=True))
    labels = pd.Series([written[name] for name in names], dtype="str")
    if (kinds_of(labels.to_frame()) != Kind.TEXT).all():
        return labels, "years" if labels.str.fullmatch(r"(19[5-9]|20\d)\d").all() else ""
    parts = labels.str.extract(f"^{_NUMBERED}$")
    return parts["number"].fillna(""), time_unit(f"{parts['before'].iloc[0]} {parts['after'].iloc[0]}")


def _times_across(sheet: Sheet, options: ReadOptions) -> Columns | None:
    """The last run of columns that are headed by times, and the column that names their rows."""
    names, header = list(sheet.kinds), sheet.header or []
    kinds = kinds_of(pd.DataFrame({"header": header}, dtype="str"))[:, 0]
    timed = [kind in (Kind.NUMBER, Kind.DATE) or _names_a_time(text) for kind, text in zip(kinds, header, strict=True)]
    picked = sheet.find(options.asset_column) if options.asset_column else ()
    across = tuple(name for name, is_time in zip(names, timed, strict=True) if is_time and name not in picked)
    if not across or any(sheet.kinds[name] not in (Kind.NUMBER, Kind.EMPTY, Kind.MISSING) for name in across):
        return None
    labels = [name for name in names[: names.index(across[0])] if sheet.kinds[name] is not Kind.EMPTY]
    labels.sort(key=lambda name: (-sheet.sample[name].nunique(), sheet.kinds[name] is not Kind.TEXT))
    return Columns(picked if options.asset_column is not None else tuple(labels[:1]), (), across, "asset-rows")


def _levels_across(sheet: Sheet) -> Columns | None:
    """A row per named asset, below such as "5 mm" and "8 mm", with cells that rise as times do."""
    label, *across = sheet.kinds
    if len(across) < 3 or sheet.kinds[label] is not Kind.TEXT or not all(name[0].isdigit() for name in across):
        return None
    units = set(measures(pd.Series(across, dtype="str"))["unit"])
    if len(units) > 1 or not is_known_unit(unit := units.pop()) or time_unit(unit) or not sheet.cells[label].is_unique:
        return None
    rises = not (np.diff(_values(sheet, tuple(across)), axis=1) <= 0).any()
    return Columns((label,), (), tuple(across), "levels") if rises else None


def _names_a_time(label: str) -> bool:
    parts = re.fullmatch(_NUMBERED, label)
    if parts is None:
        return False
    # "t5" and "5 h" are times, but "T5" is a temperature and "h5" could be anything.
    before, after = parts["before"].strip(), parts["after"].strip("()[] ")
    return (before != "T" and speaks_of(before, TIME_WORDS)) or (not before and time_unit(after) != "")


def _has_asset_rows(sheet: Sheet, columns: Columns, had_header: bool) -> bool:
    label = columns.asset[0] if columns.asset else ""
    labels = header_times(sheet, columns.signals)[0]
    if (label and sheet.kinds[label] >= Kind.CLOCK) or (had_header and speaks_of(label, TIME_WORDS)):
        return False
    if (kinds_of(labels.to_frame()) == Kind.DATE).all():
        return had_header
    times = parse_numbers(labels, decimal_shown(labels) or "point")
    if len(times) < 2 or not (np.diff(times) > 0).all() or (label and not sheet.cells[label].is_unique):
        return False
    values = _values(sheet, columns.signals)
    if label and sheet.kinds[label] is Kind.TEXT:
        return had_header or speaks_of((sheet.header or [""])[0], ASSET_WORDS) or _stands_out(times, values)
    if had_header and _counts_assets(sheet, label, times, values):
        return True
    if had_header:
        return speaks_of(label, ASSET_WORDS) or _mean_step(values, axis=1) < _mean_step(values, axis=0)
    return len(times) > 3 and _stands_out(times, values)


def _counts_assets(sheet: Sheet, label: str, across: FloatArray, values: FloatArray) -> bool:
    """Rows that are numbered under no name and that each rise, below numbers that do not simply count."""
    counted = bool(label) and sheet.cells[label].tolist() == [str(k + 1) for k in range(len(sheet.cells))]
    unnamed = (sheet.header or [""])[0] == ""
    return counted and unnamed and bool((np.diff(across) != 1).any() and not (np.diff(values, axis=1) <= 0).any())


def _stands_out(first: FloatArray, others: FloatArray) -> bool:
    """A first row of times is unlike the rows below it, where a first reading would be like them."""
    if len(first) < 3 or len(others) < 2:
        return False
    gaps = pd.DataFrame(np.abs(np.diff(np.vstack([first, others]), axis=0)))
    return bool((gaps.iloc[0] > 2 * gaps.iloc[1:].max()).mean() > 0.6)


def _mean_step(values: FloatArray, axis: int) -> float:
    return float(pd.Series(np.abs(np.diff(values, axis=axis)).ravel()).mean())


def _values(sheet: Sheet, names: Names) -> FloatArray:
    cells = stacked(sheet.sample[list(names)]).to_pandas()
    if cells.iloc[:20].str.contains(r"\d\s*\pL").any():
        cells = measures(cells)["number"]
    return parse_numbers(cells, decimal_shown(cells) or "point").reshape(len(names), -1).T


def _asset_columns(sheet: Sheet, columns: Columns) -> Columns:
    """An asset that has no reading yet still counts; a column of totals does not."""
    idle = {name for name, kind in sheet.kinds.items() if kind <= Kind.MISSING}
    wanted = idle.union(columns.signals)
    assets = [name for name in sheet.kinds if name in wanted and not _is_total(name)]
    return replace(columns, signals=tuple(assets) or columns.signals, layout="asset-columns")


def _is_total(name: str) -> bool:
    return re.fullmatch(TOTALS, split_unit(name)[0], re.IGNORECASE) is not None


def _are_assets(sheet: Sheet, names: Names) -> bool:
    """Several assets are named alike, or read alike. One asset's signals have their own names, units and sizes."""
    names = tuple(name for name in names if not _is_total(name))
    bare, units = zip(*map(split_unit, names), strict=True) if names else ((), ())
    if len(names) < 2 or len(set(units)) > 1:
        return False
    stems = {re.sub(r"[\W_]*(\d+|\b[A-Z]$)[\W_]*", "", name).casefold() for name in bare}
    if not SIGNAL_STEMS.isdisjoint(stems):
        return False
    if len(stems) == 1 and sheet.header and (len(stem := stems.pop()) != 1 or stem not in "svx"):
        return True
    values = pd.DataFrame(_values(sheet, names))
    sizes = values.abs().quantile(0.75).dropna()
    own_words = sum(speaks_of(name, SIGNAL_STEMS | {"min", "max", "rms", "x", "y"}) for name in bare)
    return bool(sizes.max() < 3 * sizes.min() and not own_words)


def _with_second_key(sheet: Sheet, columns: Columns, options: ReadOptions, *, insist: bool) -> Columns:
    """A second column of text may tell apart an asset's signals, or assets of the same name."""
    value, evidence = likeliest_signal(columns.signals), Evidence(sheet)
    if options.tag_column:
        return replace(columns, signals=(value,), layout="tags", tag=sheet.find(options.tag_column)[0])
    texts = [n for n, kind in sheet.kinds.items() if kind is Kind.TEXT and n not in (*columns.asset, *columns.time)]
    for other in sorted(texts, key=lambda name: not speaks_of(name, TAG_WORDS))[:8]:
        both = (*columns.asset, other)
        by_name = [name for name in both if speaks_of(name, TAG_WORDS)]
        repeats = 1 - evidence.distinct(columns.asset, columns.time)
        needed = repeats > 0.1 and 1 - evidence.distinct(both, columns.time) < repeats / 4
        splits = evidence.codes(both).max() > evidence.codes(columns.asset).max()
        apart = splits and (by_name or evidence.smoothing(columns.asset, both, value) > 10)
        if not (needed or insist or apart or (by_name == [other] and len(columns.signals) == 1 and columns.asset)):
            continue
        free = both if options.asset_column is None else (other,)
        tag = max(free, key=lambda name: (name in by_name, _share_explained(evidence, name, value)))
        if insist or tag in by_name or (len(columns.signals) == 1 and _share_explained(evidence, tag, value) > 0.6):
            return Columns(tuple(name for name in both if name != tag), columns.time, (value,), "tags", tag)
        if needed and columns.asset and options.asset_column is None:
            return replace(columns, asset=tuple(name for name in sheet.kinds if name in both))
    if (
        not insist
        and columns.asset
        and options.asset_column is None
        and (repeats := 1 - evidence.distinct(columns.asset, columns.time)) > 0.1
    ):
        for pair in combinations(texts[:6], 2):  # such as site, machine and side
            if 1 - evidence.distinct((*columns.asset, *pair), columns.time) < repeats / 4:
                keys = tuple(name for name in sheet.kinds if name in (*columns.asset, *pair))
                tag = max(keys, key=lambda name: (speaks_of(name, TAG_WORDS), _share_explained(evidence, name, value)))
                if len(columns.signals) == 1 and (
                    speaks_of(tag, TAG_WORDS) or _share_explained(evidence, tag, value) > 0.6
                ):
                    return Columns(tuple(name for name in keys if name != tag), columns.time, (value,), "tags", tag)
                return replace(columns, asset=keys)
    if insist and columns.asset and options.asset_column is None:
        return Columns((), columns.time, (value,), "tags", columns.asset[0])
    if insist:
        raise InputError(f"{sheet.name} has no column of tags. Name it (--tag-column), or pick another layout.")
    return columns


def _share_explained(evidence: Evidence, column: str, signal: str) -> float:
    """Of the variance of the values' ranks. A tag explains most of it, since each signal has its own range."""
    ranks = pd.Series(evidence.numbers((signal,))).rank()
    return float(ranks.groupby(evidence.codes((column,))).transform("mean").var() / (ranks.var() + 1e-9))
