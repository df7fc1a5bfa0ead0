"""A fleet's next file is read as its last one was, as far as the two are alike."""

from contextlib import suppress
from dataclasses import replace

import pandas as pd

from prognostics.core.errors import InputError
from prognostics.core.wording import listed, quoted
from prognostics.fleet.spec import Chosen
from prognostics.readings.options import ABOUT_TIMES, ReadOptions
from prognostics.readings.reader import InputFiles
from prognostics.readings.tables.merging import append_readings, signals_of
from prognostics.readings.tables.parsed_readings import ParsedReadings
from prognostics.readings.values.names import split_unit
from prognostics.workspace.db.store import Workspace
from prognostics.workspace.db.stored_fleet import StoredFleet

_COLUMNS = ("asset_column", "time_column", "tag_column")
_SHAPE = {*_COLUMNS, "layout", "sheet", "separator", "header_row"}  # of one export; the rest are a site's habits
_VALUE = "value_column"


def remembered(parsed: ParsedReadings, options: ReadOptions, earlier: Chosen) -> Chosen:
    """What to keep of how this file was read."""
    mapping = parsed.found.given()
    if mapping.get("asset_column") == "" and options.asset_column is None:
        del mapping["asset_column"]  # the next file may have one
    if parsed.known or len(parsed.signals) > 1:
        return mapping
    if parsed.found.layout in ("long", "tags") and split_unit(parsed.signals[0])[0].casefold() != "value":
        return {**mapping, _VALUE: parsed.signals[0]}
    return {**{name: earlier[name] for name in [_VALUE] if name in earlier}, **mapping}


def for_the_log(fleet: StoredFleet, options: ReadOptions) -> ReadOptions:
    return ReadOptions.parse({name: fleet.mapping[name] for name in ABOUT_TIMES & {*fleet.mapping}} | options.given())


def read_next(
    files: InputFiles, options: ReadOptions, workspace: Workspace, fleet: StoredFleet, asset: str | None
) -> ParsedReadings:
    known = {name: value for name, value in fleet.mapping.items() if name != _VALUE}
    if not _looks_alike(files, ReadOptions.parse(known | options.given()), known):
        known = {name: value for name, value in known.items() if name not in _SHAPE}
    parsed = _with_value(files, known, options, fleet.mapping.get(_VALUE))
    old = workspace.files.read_readings(fleet.file)
    parsed = _on_the_fleets_terms(parsed, old)
    return parsed.about(asset if asset is not None else _only_asset(parsed, old, files.name))


def _looks_alike(files: InputFiles, options: ReadOptions, known: Chosen) -> bool:
    with suppress(InputError):
        return all(sheet.has(known[name]) for sheet in files.sheets(options) for name in _COLUMNS if known.get(name))
    return False


def _with_value(files: InputFiles, known: Chosen, options: ReadOptions, value: str | None) -> ParsedReadings:
    if value is None or options.value_column is not None:
        return _with_dates(files, known, options)
    try:
        return _with_dates(files, {**known, _VALUE: value}, options)
    except InputError as fault:
        if any(sheet.has(value) for sheet in files.sheets(ReadOptions.parse({**known, **options.given()}))):
            raise
        parsed = _with_dates(files, known, options)
        if value in parsed.signals:
            raise fault from None
    (label, unit), (own_label, own_unit) = split_unit(value), split_unit(parsed.signals[0])
    alike = own_label.casefold() in ("value", label.casefold()) and own_unit in ("", unit)
    if alike and len(parsed.signals) == 1:
        return parsed
    # Another quantity, or another unit, would pass for wear.
    raise InputError(
        f"This fleet's readings are of {quoted(value)}, and {files.name} has {listed(parsed.signals)}. "
        "If one is the same quantity in the same unit, pick it as the value column (--value-column)."
    )


def _with_dates(files: InputFiles, known: Chosen, options: ReadOptions) -> ParsedReadings:
    """The remembered order settles a doubt, and gives way to a file that cannot be in it."""
    chosen = ReadOptions.parse({**known, **options.given()})
    try:
        parsed = files.readings(chosen)
        if "date_order" not in known or not any(finding.doubtful for finding in parsed.report.findings):
            return parsed
    except InputError:
        if "date_order" not in known:
            raise
    with suppress(InputError):
        return files.readings(chosen.model_copy(update={"date_order": options.date_order}))
    return files.readings(chosen)


def _on_the_fleets_terms(parsed: ParsedReadings, old: pd.DataFrame) -> ParsedReadings:
    """A lone signal is called `value`, unless it is one of the fleet's several."""
    if len(parsed.signals) == 1 and parsed.signals[0] in signals_of(old):
        return replace(parsed, table=parsed.table.rename(columns={"value": parsed.signals[0]}))
    return parsed


def _only_asset(parsed: ParsedReadings, old: pd.DataFrame, name: str) -> str | None:
    """A lone asset's files need not keep one name. Yet this one might be a second asset's."""
    new = parsed.table
    if not parsed.named_by_file or new["asset"].nunique() > 1 or old["asset"].nunique() > 1:
        return None
    if (asset := str(old["asset"].iloc[0])) == new["asset"].iloc[0]:
        return None
    merged = append_readings(old, new.assign(asset=asset), name)
    if merged.changes.empty and (new["time"][~merged.repeated] > old["time"].max()).all():
        return asset
    raise InputError(
        f"{name} names no asset, and does not simply carry on from {quoted(asset)}. "
        "Say which asset it is about (--asset): that one, or a new one."
    )
