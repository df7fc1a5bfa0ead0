"""Open sheets become one table of readings, with an account of how."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from prognostics.core.errors import InputError
from prognostics.core.wording import listed, quoted
from prognostics.readings.options import ReadOptions
from prognostics.readings.report import ReadingReport
from prognostics.readings.sheets.columns import Columns
from prognostics.readings.sheets.layouts import choose_layout
from prognostics.readings.sheets.sheet import JOIN, ROWS_PER_FILE, Sheet
from prognostics.readings.tables.attributes import Attributes, beside_readings, may_describe_assets
from prognostics.readings.tables.merging import RAW_SAMPLES, assets_of, merge_parts, repeats, signals_of, stack_tables
from prognostics.readings.tables.parsing import Parser
from prognostics.readings.tables.tidy import Tidy, tidy
from prognostics.readings.values.cells import Kind
from prognostics.readings.values.names import split_unit

_MOSTLY = 1 - 1 / RAW_SAMPLES  # the share of repeated times that means raw samples
LAYOUTS = {
    "long": "A row per reading",
    "asset-columns": "A column per asset",
    "asset-rows": "A row per asset",
    "tags": "A row per tag",
}


@dataclass(frozen=True)
class ParsedReadings:
    """The table of readings, with all else that its files said."""

    table: pd.DataFrame
    report: ReadingReport
    found: ReadOptions  # the options, with the guesses about columns and dates filled in
    signals: tuple[str, ...]  # by the file's own names
    time_unit: str = ""
    attributes: Attributes = field(default_factory=dict)
    tags: tuple[str, ...] = ()
    named_by_file: bool = False  # no column names the assets
    events: pd.DataFrame | None = None  # that the format itself implies
    known: bool = False  # it is in a published format

    @property
    def value_name(self) -> str:
        """What the file calls the table's column "value"."""
        return self.signals[0] if len(self.signals) == 1 and self.signals[0] else "value"

    def about(self, asset: str | None) -> "ParsedReadings":
        """With this name for the asset of a file that names none. None leaves it named after the file."""
        if asset is None:
            return self
        if not self.named_by_file or not asset.strip():
            raise InputError("An asset's name (--asset) is for files with no asset column, and cannot be blank.")
        report = replace(self.report, mapping={**self.report.mapping, "Asset": quoted(asset)}, assets=1)
        attributes = {asset: next(reversed(self.attributes.values()))} if self.attributes else {}
        return replace(self, table=self.table.assign(asset=asset), report=report, attributes=attributes)


def parse_sheets(sheets: Sequence[Sheet], options: ReadOptions) -> ParsedReadings:
    files = [name for sheet in sheets for name in sheet.files]
    report = ReadingReport(several_files=len(files) > 1)
    report.mapping["File" if len(files) == 1 else "Files"] = files[0] if len(files) == 1 else listed(files)
    parts = [_one_sheet(sheet, options, report, first=sheet is sheets[0]) for sheet in sheets]
    table = _combined(parts, sheets, report)
    keys = table.index.to_numpy()
    signals = tuple(name for name in signals_of(table) if name != parts[0].found.condition_column)
    if len(files) > 1:
        merged = merge_parts(table, keys // ROWS_PER_FILE)
        changed = np.isin(np.arange(len(table)), merged.changes.index)
        report.add("merged", "an earlier file has the same reading", np.unique(keys[merged.repeated & ~changed]), files)
        report.add("merged", "it replaces an earlier file's value", np.unique(keys[changed]), files, doubtful=True)
        table = merged.table
    again = repeats(table)
    if np.count_nonzero(again) > _MOSTLY * len(table):
        report.notes.append("Rows that share an asset and a time are taken as the raw samples of one reading.")
    else:
        report.add("merged", "its asset has another row at that time", np.unique(table.index[again]), files)
    report.readings = int(np.count_nonzero(~again & table[list(signals)].notna().any(axis=1)))
    report.assets = len(assets_of(table))
    report.mapping["Value"] = listed(signals) if parts[0].found.layout in ("long", "tags") else "the cells"
    table = table.rename(columns={signals[0]: "value"} if len(signals) == 1 else {}).reset_index(drop=True)
    attributes = {asset: own for part in parts for asset, own in part.attributes.items()}
    return replace(parts[0], table=table, signals=signals, attributes=attributes)


def _one_sheet(sheet: Sheet, options: ReadOptions, report: ReadingReport, *, first: bool) -> ParsedReadings:
    sheet, columns = choose_layout(sheet, options)
    parser = Parser(sheet, options)
    attributes: Attributes = {}
    spare = [name for name in sheet.kinds if name not in {*columns.asset, *columns.time, columns.tag}]
    described: list[str] = []
    if columns.layout != "asset-columns" and (columns.asset or columns.layout != "asset-rows"):
        candidates = [name for name in spare if may_describe_assets(sheet, name) and (name,) != columns.signals]
        attributes, described = (
            beside_readings(parser, parser.names(columns.asset), candidates) if candidates else ({}, [])
        )
        columns = replace(columns, signals=tuple(n for n in columns.signals if n not in described) or columns.signals)
    if options.condition_column:
        columns = _with_condition(columns, sheet.find(options.condition_column)[0])
    result = tidy(parser, columns, report)
    taken = {*columns.signals, *described}
    if first:
        unused = [name for name in spare if name not in taken and sheet.kinds[name] is not Kind.EMPTY]
        report.mapping |= _in_words(parser, columns, result, described, unused)
    found = {
        "layout": columns.layout,
        "asset_column": JOIN.join(columns.asset) if columns.layout != "asset-columns" else None,
        "time_column": JOIN.join(columns.time) or None,
        "tag_column": columns.tag,
        "condition_column": columns.signals[-1] if options.condition_column else None,
        "date_order": parser.date_order or options.date_order,
    }
    by_file = not columns.asset and columns.layout in ("long", "tags")
    options = options.model_copy(update=found)
    return ParsedReadings(result.table, report, options, (), result.time_unit, attributes, result.tags, by_file)


def _with_condition(columns: Columns, condition: str) -> Columns:
    others = tuple(name for name in columns.signals if name != condition)
    if columns.layout != "long" or not others or condition in (*columns.asset, *columns.time, "value"):
        raise InputError(
            f"{quoted(condition)} cannot be the condition. In a table with a row per reading, pick a column that is "
            "not the asset, the time or the value (--condition-column)."
        )
    return replace(columns, signals=(*others, condition))


def _in_words(
    parser: Parser, columns: Columns, result: Tidy, described: list[str], unused: list[str]
) -> dict[str, str]:
    unnamed = {"asset-columns": "the column names", "asset-rows": "numbered by row"}.get(columns.layout, "one per file")
    kind = parser.time_kind or result.time_unit or "numbers"
    lines = {
        "Layout": LAYOUTS[columns.layout],
        "Asset": quoted(JOIN.join(columns.asset)) if columns.asset else unnamed,
        "Time": f"{quoted(JOIN.join(columns.time)) if columns.time else 'the first row'}, as {kind}",
        "Tag": quoted(columns.tag) if columns.tag else "",
        "Value": "…",  # known once all the files are read
        "Condition": quoted(columns.signals[-1]) if parser.options.condition_column else "",
        "Attributes": listed(described),
        "Not used": listed(unused),
    }
    return {label: text for label, text in lines.items() if text}


def _combined(parts: list[ParsedReadings], sheets: Sequence[Sheet], report: ReadingReport) -> pd.DataFrame:
    """Indexed by row key among all the files."""
    tables = [part.table for part in parts]
    if len(tables) == 1:
        return tables[0]
    lone = [names[0] for table in tables if len(names := signals_of(table)) == 1]
    assets = [table["asset"].unique() for table in tables]
    spellings = {name.casefold() for name in lone} - {"value"}
    # Each asset's file may have its own name for the value. One asset's two names are two signals.
    apart = sum(map(len, assets)) == len(set().union(*assets)) and len({split_unit(n)[1] for n in lone} - {""}) < 2
    if len(lone) == len(tables) and (len(spellings) < 2 or apart):
        if len(spellings) > 1:
            report.notes.append(f"{listed(dict.fromkeys(lone))} are taken to be one signal.")
        tables = [table.rename(columns={name: lone[0]}) for table, name in zip(tables, lone, strict=True)]
    firsts = np.cumsum([0, *(len(sheet.files) for sheet in sheets[:-1])])
    keys = [table.index.to_numpy() + first * ROWS_PER_FILE for table, first in zip(tables, firsts, strict=True)]
    return stack_tables(tables, sheets[-1].name).set_axis(np.concatenate(keys))
