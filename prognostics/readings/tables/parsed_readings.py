"""Open sheets become one table of readings, with an account of how."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from prognostics.core.arrays import IntArray
from prognostics.core.errors import InputError
from prognostics.core.wording import counted, listed, quoted
from prognostics.readings.options import ReadOptions
from prognostics.readings.report import ReadingReport
from prognostics.readings.roles import Role, Roles
from prognostics.readings.sheets.columns import Columns
from prognostics.readings.sheets.flags import spoken_of
from prognostics.readings.sheets.implied import ROW_ORDER, STACKED
from prognostics.readings.sheets.reading_roles import lay_out
from prognostics.readings.sheets.sheet import JOIN, ROWS_PER_FILE, Sheet
from prognostics.readings.tables.attributes import Attributes, add_attributes, beside_readings, may_describe_assets
from prognostics.readings.tables.merging import RAW_SAMPLES, assets_of, merge_parts, repeats, signals_of, stack_tables
from prognostics.readings.tables.parsing import Parser
from prognostics.readings.tables.remarks import from_another_unit, renamed
from prognostics.readings.tables.tidy import Tidy, tidy
from prognostics.readings.values.cells import Kind
from prognostics.readings.values.names import split_unit
from prognostics.readings.values.units import can_convert

_MOSTLY = 1 - 1 / RAW_SAMPLES  # the share of repeated times that means raw samples
LAYOUTS = {
    "long": "A row per reading",
    "asset-columns": "A column per asset",
    "asset-rows": "A row per asset",
    "tags": "A row per tag",
    "levels": "A column per level, holding times",
}
VALUE_NAME, TIMES_ACROSS, EXACT_LEVELS = "value_column", "times_across", "exact_levels"  # in a table's `attrs`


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
    units: dict[str, str] = field(default_factory=dict)  # by signal, from its name or its cells
    stacked: bool = False  # its assets were told apart by a count that restarts
    times_across: bool = False  # by a guess, from a first row of bare numbers
    row_keys: IntArray | None = None  # where each of the table's rows stands in its file
    files: tuple[str, ...] = ()

    @property
    def attrs(self) -> dict[Hashable | None, Any]:
        """What a table must carry along, for the forecasts to know it as an import does."""
        said = {
            TIMES_ACROSS: self.times_across,
            EXACT_LEVELS: self.found.layout == "levels",
            "overrule": self.found.overrule,
        }
        return {name: value for name, value in {VALUE_NAME: self.value_name, **said}.items() if value}

    @property
    def value_name(self) -> str:
        """What the file calls the table's column "value"."""
        if len(self.signals) != 1:
            return "value"
        name, unit = self.signals[0] or "value", self.units.get(self.signals[0])
        return f"{name} ({unit})" if unit and not split_unit(name)[1] else name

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
    if parts[0].found.layout == "levels":
        report.mapping["Value"] = "the first row"
    keys = table.index.to_numpy()
    table = (renamed(table, signals[0], "value") if len(signals) == 1 else table).reset_index(drop=True)
    attributes = {asset: own for part in parts for asset, own in part.attributes.items()}
    return replace(parts[0], table=table, signals=signals, attributes=attributes, row_keys=keys, files=tuple(files))


def _one_sheet(sheet: Sheet, options: ReadOptions, report: ReadingReport, *, first: bool) -> ParsedReadings:
    roles = options.roles_in(sheet, "readings")
    sheet, columns, options, flags, units = lay_out(roles, options)
    roles.settle()
    parser = Parser(sheet, options)
    for said, by_signal in ((flags, parser.flags), (units, parser.units)):
        for name, cells in said.items():
            signals = spoken_of(name, list(columns.signals))
            if said is flags or len(signals) == 1 or columns.layout != "long":
                by_signal.update(dict.fromkeys(signals, cells.loc[sheet.cells.index]))
    if sheet.side_notes:
        report.notes.append(f"Not read, as they stand beside the table: {counted(sheet.side_notes, 'cell')}.")
    attributes: Attributes = {}
    spare = [
        name
        for name in sheet.kinds
        if name not in {*columns.asset, *columns.time, *columns.own_times.values(), columns.tag}
    ]
    described: list[str] = []
    has_asset_rows = columns.layout in ("asset-rows", "levels")
    if columns.layout != "asset-columns" and (columns.asset or not has_asset_rows):
        candidates = [name for name in spare if may_describe_assets(sheet, name) and (name,) != columns.signals]
        if has_asset_rows:
            candidates = [name for name in spare if name not in columns.signals]
        attributes, described = (
            beside_readings(parser, parser.names(columns.asset), candidates) if candidates else ({}, [])
        )
        columns = replace(columns, signals=tuple(n for n in columns.signals if n not in described) or columns.signals)
    add_attributes(attributes, _described(roles, parser, columns))
    if options.condition_column:
        columns = _with_condition(columns, sheet.find(options.condition_column)[0])
    result = tidy(parser, columns, report)
    stacked = columns.asset == (STACKED,)
    _account_for_the_rest(roles, columns, described)
    report.account_for(roles)
    if first:
        report.mapping |= _in_words(parser, columns, result, roles)
        report.mapping |= {label: listed(said) for label, said in (("Quality", flags), ("Unit", units)) if said}
    found = {
        "layout": columns.layout,
        "asset_column": None if stacked or columns.layout == "asset-columns" else JOIN.join(columns.asset),
        "time_column": "" if columns.time == (ROW_ORDER,) else JOIN.join(columns.time) or None,
        "tag_column": columns.tag,
        "condition_column": columns.signals[-1] if options.condition_column else None,
        "date_order": parser.date_order or options.date_order,
    }
    if path := roles.one(Role.PATH):  # the next file may have too few tags to show it
        found |= {"asset_column": None, "tag_column": None}
        report.mapping |= dict.fromkeys(("Asset", "Tag"), f"from {quoted(path)}") if first else {}
    by_file = not columns.asset and columns.layout in ("long", "tags")
    guessed = columns.layout == "asset-rows" and options.layout is None
    options = options.model_copy(update=found)
    parsed = ParsedReadings(result.table, report, options, (), result.time_unit, attributes, result.tags, by_file)
    return replace(parsed, units=result.units, stacked=stacked, times_across=guessed and not result.time_unit)


def _described(roles: Roles, parser: Parser, columns: Columns) -> Attributes:
    """The parts of each asset's name, and the columns that the user called attributes."""
    parts, given = list(columns.asset) if len(columns.asset) > 1 else [], list(roles.of(Role.ATTRIBUTE))
    if not (parts or given) or columns.layout == "asset-columns":
        return {}
    names = parser.names(columns.asset)
    attributes = beside_readings(parser, names, parts)[0]
    own, used = beside_readings(Parser(roles.sheet, parser.options), names, given)
    if changing := [name for name in given if name not in used and roles.sheet.kinds[name] > Kind.MISSING]:
        raise InputError(
            f"{roles.sheet.name}: {quoted(changing[0])} changes within an asset, so it is no attribute. "
            f'Give it another role (--role "{changing[0]}={Role.UNUSED}").'
        )
    add_attributes(attributes, own)
    return attributes


def _account_for_the_rest(roles: Roles, columns: Columns, described: list[str]) -> None:
    roles.give(described, Role.ATTRIBUTE, "it never changes within an asset")
    roles.give(columns.signals, Role.VALUE, "it holds numbers")
    roles.give(roles.free(Kind.TEXT), Role.UNUSED, "its text changes within an asset")
    roles.give(roles.free(Kind.DATE, Kind.CLOCK), Role.UNUSED, "another column is the time")
    picked = roles.of(Role.VALUE) and roles.is_given(roles.of(Role.VALUE)[0])
    why = "another column is the value" if picked or columns.layout != "long" else "it only numbers the rows"
    roles.give(roles.free(Kind.NUMBER), Role.UNUSED, why)


def _with_condition(columns: Columns, condition: str) -> Columns:
    others = tuple(name for name in columns.signals if name != condition)
    if columns.layout != "long" or not others or condition in (*columns.asset, *columns.time, "value"):
        raise InputError(
            f"{quoted(condition)} cannot be the condition. In a table with a row per reading, pick a column that is "
            "not the asset, the time or the value (--condition-column)."
        )
    return replace(columns, signals=(*others, condition))


def _in_words(parser: Parser, columns: Columns, result: Tidy, roles: Roles) -> dict[str, str]:
    by_row = "numbered by row"
    unnamed = {"asset-columns": "the column names", "asset-rows": by_row, "levels": by_row}.get(
        columns.layout, "one per file"
    )
    kind = parser.time_kind or result.time_unit or "numbers"
    lines = {
        "Layout": LAYOUTS[columns.layout],
        "Asset": quoted(JOIN.join(columns.asset)) if columns.asset else unnamed,
        "Time": f"{quoted(JOIN.join(columns.time)) if columns.time else 'the first row'}, as {kind}",
        "Tag": quoted(columns.tag) if columns.tag else "",
        "Value": "…",  # known once all the files are read
        "Condition": quoted(columns.signals[-1]) if parser.options.condition_column else "",
        "Attributes": listed(roles.of(Role.ATTRIBUTE)),
        "Not used": listed(roles.of(Role.UNUSED)),
    }
    if columns.asset == (STACKED,):
        lines["Asset"] = "numbered, with a new one wherever the time starts again"
    if columns.time == (ROW_ORDER,):
        lines["Time"] = "the order of the rows, as no column holds it"
    if columns.layout == "levels":
        lines["Time"] = "the cells"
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
        tables = [renamed(table, name, lone[0]) for table, name in zip(tables, lone, strict=True)]
        unit = parts[0].units[lone[0]]
        for k, (part, name) in enumerate(zip(parts, lone, strict=True)):
            if part.units[name] != unit and can_convert(part.units[name], unit):
                tables[k] = from_another_unit(tables[k], lone[0], part.units[name], unit)
    firsts = np.cumsum([0, *(len(sheet.files) for sheet in sheets[:-1])])
    keys = [table.index.to_numpy() + first * ROWS_PER_FILE for table, first in zip(tables, firsts, strict=True)]
    return stack_tables(tables, sheets[-1].name).set_axis(np.concatenate(keys))
