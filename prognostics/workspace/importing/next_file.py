"""A fleet's next file is read as its last one was, as far as the two are alike."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from prognostics.core.errors import InputError
from prognostics.core.wording import listed, quoted
from prognostics.fleet.request import Chosen
from prognostics.preprocessing.data_health.findings import OVERRULE, Overrulings
from prognostics.readings.options import ABOUT_TIMES, TAUGHT, ReadOptions
from prognostics.readings.reader import InputFiles
from prognostics.readings.report import ReadingReport
from prognostics.readings.roles import AS_GIVEN, ROLES, Role, plain, split_entry
from prognostics.readings.sheets.sheet import JOIN
from prognostics.readings.tables.merging import append_readings, assets_of, signals_of
from prognostics.readings.tables.parsed_readings import ParsedReadings
from prognostics.readings.tables.remarks import from_another_unit, renamed
from prognostics.readings.values.names import find_name, split_unit
from prognostics.readings.values.units import can_convert, is_known_unit, unit_named
from prognostics.workspace.db.stored_fleet import StoredFleet
from prognostics.workspace.importing.batch import LASTING

_COLUMNS = ("asset_column", "time_column", "tag_column")
_SHAPE = {*_COLUMNS, "layout", "sheet", "separator", "header_row"}  # of one export; the rest are a site's habits
_VALUE, _UNIT = "value_column", "unit"
_OF_MANY = {Role.UNUSED, Role.ATTRIBUTE, Role.DETAIL}  # roles that any number of columns have, each by itself


def remembered(parsed: ParsedReadings, options: ReadOptions, earlier: Chosen) -> Chosen:
    """What to keep of how this file was read."""
    mapping = {name: value for name, value in parsed.found.given().items() if name not in TAUGHT}
    if overruled := Overrulings.of([*earlier.get(OVERRULE, ()), *(options.overrule or ())]):
        mapping[OVERRULE] = sorted(overruled)
    if unit := _unit_of(earlier) or (parsed.units.get(parsed.signals[0]) if len(parsed.signals) == 1 else None):
        mapping[_UNIT] = unit
    if mapping.get("asset_column") == "" and options.asset_column is None:
        del mapping["asset_column"]  # the next file may have one
    if parsed.known or len(parsed.signals) > 1:
        return mapping
    if parsed.found.layout in ("long", "tags") and split_unit(parsed.signals[0])[0].casefold() != "value":
        return {**mapping, _VALUE: parsed.signals[0]}
    return {**{name: earlier[name] for name in [_VALUE] if name in earlier}, **mapping}


def as_taught(fleet: StoredFleet, options: ReadOptions) -> ReadOptions:
    """With the roles and words that the fleet remembers. A role that is given anew leaves the column that had it."""
    anew = {role for _, role in map(split_entry, options.role or ())} - _OF_MANY
    roles = [
        entry
        for entry in fleet.mapping.get("role", ())
        if split_entry(entry)[1] not in anew or not _is_displaced(entry, options)
    ]
    merged = {"role": [*roles, *(options.role or ())], "word": [*fleet.mapping.get("word", ()), *(options.word or ())]}
    return options.model_copy(update={name: tuple(entries) or None for name, entries in merged.items()})


def _is_displaced(entry: str, options: ReadOptions) -> bool:
    holds, role = entry.partition(":")[0], split_entry(entry)[1]
    rivals = (subject for subject, own in map(split_entry, options.role or ()) if own == role)
    return any(subject.startswith(f"{holds}:") or subject.partition(":")[0] not in ROLES for subject in rivals)


def taught_by(report: ReadingReport, options: ReadOptions) -> dict[str, list[str]]:
    """`options` hold what was remembered too. Each role is kept for its own kind of table.

    The mapping already keeps the asset, time and lone value of readings, and lets a file differ in them.
    """
    said = [split_entry(entry) for entry in options.role or ()]
    roles = {subject: role for subject, role in said if subject.partition(":")[0] in ROLES}
    for each in report.columns:
        was_said = any(
            find_name([each.name], name.removeprefix(f"{each.holds}:"))
            for subject, _ in said
            for name in (subject, *subject.split(JOIN))
        )
        if each.role is Role.PATH or (was_said and each.reason == AS_GIVEN):
            roles[f"{each.holds}:{each.name}"] = str(each.role)
    values = [subject for subject, role in roles.items() if subject.startswith("readings:") and role == Role.VALUE]
    mapped = {Role.ASSET, Role.TIME, Role.TAG, Role.CONDITION, *([Role.VALUE] if len(values) < 2 else [])}
    taught = {
        "role": [
            f"{subject}={role}"
            for subject, role in roles.items()
            if role not in mapped or not subject.startswith("readings:")
        ],
        "word": list({plain(split_entry(entry)[0]): entry for entry in options.word or ()}.values()),
    }
    return {name: entries for name, entries in taught.items() if entries or getattr(options, name)}


def for_the_log(fleet: StoredFleet, options: ReadOptions) -> ReadOptions:
    return ReadOptions.parse({name: fleet.mapping[name] for name in ABOUT_TIMES & {*fleet.mapping}} | options.given())


def read_next(
    files: InputFiles,
    options: ReadOptions,
    fleet: StoredFleet,
    old: pd.DataFrame,
    asset: str | None,
    whole: Callable[[], pd.DataFrame],
) -> ParsedReadings:
    """`old` are the fleet's readings so far, in outline. Only a file with no times or no names needs them `whole`."""
    known = {name: value for name, value in fleet.mapping.items() if name not in (_VALUE, _UNIT, *LASTING)}
    habits = {name: value for name, value in known.items() if name not in _SHAPE}
    assets, value = assets_of(old), fleet.mapping.get(_VALUE)

    def read(remembered: Chosen) -> ParsedReadings:
        parsed = _with_value(files, remembered, options, value)
        if parsed.stacked and len(assets) == 1:  # the lone asset's counter has restarted
            parsed = _with_value(files, {**remembered, "asset_column": ""}, options, value)
        if _was_read_as_a_count(parsed, old) and options.time_as is None:
            with suppress(InputError):
                parsed = _with_value(files, {**remembered, "time_as": "count"}, options, value)
        return parsed

    def familiarity(parsed: ParsedReadings) -> float:
        brought = assets_of(parsed.table)
        return 1.0 if parsed.named_by_file and len(assets) == 1 else len(brought & assets) / len(brought)

    # The remembered layout comes first. Where it fails, or finds other assets, the file is read on its own merits.
    candidates, faults = [], []
    has_the_same_columns = _looks_alike(files, ReadOptions.parse(known | options.given()), known)
    for each in [known, habits] if has_the_same_columns else [habits]:
        try:
            candidates.append(read(each))
        except InputError as fault:
            faults.append(fault)
        if candidates and familiarity(candidates[-1]) > 0.5:
            break
    parsed = max(candidates, key=familiarity, default=None)
    if parsed is None or (faults and not _is_the_fleets(parsed, familiarity(parsed), known)):
        raise faults[0]
    parsed = _on_the_fleets_terms(_in_the_fleets_unit(parsed, fleet, files.name), old)
    if parsed.found.time_column == "":
        return _numbered_on(parsed.about(asset) if asset is not None else _of_the_lone_asset(parsed, assets), whole())
    if asset is None and parsed.named_by_file and len(assets) == 1:
        asset = _only_asset(parsed, whole(), files.name)
    return parsed.about(asset)


def _is_the_fleets(parsed: ParsedReadings, familiarity: float, known: Chosen) -> bool:
    """A fault under the remembered layout stands, unless another layout plainly fits. Another column would hide it."""
    return familiarity > 0.5 and parsed.found.layout != known.get("layout")


def _was_read_as_a_count(parsed: ParsedReadings, old: pd.DataFrame) -> bool:
    """The fleet keeps such as 202401, or a countdown, as plain numbers."""
    times = parsed.table["time"]
    return old["time"].dtype.kind != "M" and (times.dtype.kind == "M" or times.max() < 0 <= old["time"].min())


def _in_the_fleets_unit(parsed: ParsedReadings, fleet: StoredFleet, name: str) -> ParsedReadings:
    unit = _unit_of(fleet.mapping)
    own = unit_named(parsed.units.get(parsed.signals[0], "")) if len(parsed.signals) == 1 else ""
    if own == unit or not (is_known_unit(own) and is_known_unit(unit)):
        return parsed
    if not can_convert(own, unit):
        raise InputError(f"This fleet's readings are in {unit}, and those of {name} are in {own}. Check the file.")
    return replace(parsed, table=from_another_unit(parsed.table, "value", own, unit))


def _unit_of(mapping: Chosen) -> str:
    return unit_named(mapping.get(_UNIT) or split_unit(mapping.get(_VALUE, ""))[1])


def _of_the_lone_asset(parsed: ParsedReadings, assets: set[str]) -> ParsedReadings:
    return parsed.about(min(assets)) if parsed.named_by_file and len(assets) == 1 else parsed


def _numbered_on(parsed: ParsedReadings, old: pd.DataFrame) -> ParsedReadings:
    """Where time is the order of the rows, they follow the fleet's, less any that repeat them."""
    table = parsed.table.copy()
    if not (signals := [name for name in signals_of(table) if name in old]):
        return parsed
    earlier = dict(list(old.groupby("asset")))
    for asset, rows in parsed.table.groupby("asset"):
        if (own := earlier.get(asset)) is None:
            continue
        before, now = (np.nan_to_num(part[signals].to_numpy(float)) for part in (own, rows))
        starts = np.flatnonzero((before == now[0]).all(axis=1))
        again = [k for k in starts if np.array_equal(before[k : k + len(now)], now[: len(before) - k])]
        first = own["time"].iloc[again[0]] if again else own["time"].max() + 1
        table.loc[rows.index, "time"] = rows["time"] - rows["time"].iloc[0] + first
    return replace(parsed, table=table)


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
        return replace(parsed, table=renamed(parsed.table, "value", parsed.signals[0]))
    return parsed


def _only_asset(parsed: ParsedReadings, old: pd.DataFrame, name: str) -> str | None:
    """A lone asset's files need not keep one name. Yet this one might be a second asset's."""
    new = parsed.table
    if new["asset"].nunique() > 1:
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
