"""Files become a draft, for a new fleet or for one that exists."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path
from typing import NamedTuple, TypeVar

import pandas as pd

from prognostics.core.data.records import RESTARTS
from prognostics.core.errors import InputError
from prognostics.core.progress import Progress
from prognostics.fleet.modes.choosing import column_named_for_wear
from prognostics.preprocessing.data_health.findings import OVERRULE, Overrulings
from prognostics.readings.formats.sources import NamedPath
from prognostics.readings.lives.files import read_parts
from prognostics.readings.lives.stored import from_lives, from_log, is_from_a_log
from prognostics.readings.options import ABOUT_TIMES, ReadOptions
from prognostics.readings.reader import Beside, InputFiles, for_companions
from prognostics.readings.report import ReadingReport
from prognostics.readings.roles import Holds, QuestionError, Roles
from prognostics.readings.sheets.opening import WhichSheetError
from prognostics.readings.tables.attributes import has_no_time
from prognostics.readings.tables.merging import assets_of
from prognostics.readings.tables.naming import claim_by_known_assets
from prognostics.workspace.background.workers import WORKERS
from prognostics.workspace.db.store import Workspace
from prognostics.workspace.db.stored_fleet import StoredFleet
from prognostics.workspace.importing.batch import ImportBatch
from prognostics.workspace.importing.draft import Draft, attribute_names, events_by_kind
from prognostics.workspace.importing.imports import preview_import
from prognostics.workspace.importing.merged import held_by
from prognostics.workspace.importing.next_file import as_taught, for_the_log, read_next, remembered, taught_by
from prognostics.workspace.importing.outline import as_readings, spans_of
from prognostics.workspace.importing.questions import questions_about
from prognostics.workspace.stored.logbook import log_of

Result = TypeVar("Result")

Target = tuple[Workspace, StoredFleet]
_FLEETS_TRIED = 6  # each try reads a fleet's readings


class FirstLook(NamedTuple):
    """What the Data page's form starts with."""

    holds: Holds
    value: str | None = None  # the column to read alone, where stray cells in another would stop the reading
    sheets: Sequence[str] = ()  # that the user must pick from
    name: str = ""  # of the readings, where a log or a list came with them


def in_worker(paths: tuple[NamedPath, ...], read: Callable[[InputFiles], Result]) -> Result:
    """Under a server, in another process, which keeps the files open for the next correction. `read` must pickle."""
    return WORKERS.run(partial(_read, paths, read))


def _read(paths: tuple[NamedPath, ...], read: Callable[[InputFiles], Result], _progress: Progress) -> Result:
    return read(_opened(paths))


@lru_cache(maxsize=1)
def _opened(paths: tuple[NamedPath, ...]) -> InputFiles:
    return InputFiles(paths)


def close_files() -> None:
    """They can be large."""
    WORKERS.run(_close)


def _close(_progress: Progress) -> None:
    _opened.cache_clear()


def holding(files: InputFiles, options: ReadOptions, fleets: Sequence[StoredFleet]) -> Holds:
    """For one of these fleets, a row of numbers per asset lists attributes, unless it has a column of its readings."""
    holds = files.holding(options)
    timed = [fleet for fleet in fleets if fleet.mapping.get("time_column") != ""]  # the others count rows as time
    if holds != "readings" or not timed or options.time_column is not None:
        return holds
    theirs = {fleet.mapping.get(role) for fleet in timed for role in ("time_column", "value_column")}
    with suppress(InputError):
        if (
            (names := files.names(options))
            and theirs.isdisjoint(names)
            and all(map(has_no_time, files.sheets(options)))
        ):
            return "assets"
    return holds


def first_look(files: InputFiles, fleets: Sequence[StoredFleet]) -> FirstLook:
    if (holds := holding(files, ReadOptions(), fleets)) != "readings":
        return FirstLook(holds)
    try:
        parsed = files.readings(ReadOptions(bad_cells="skip"))
    except WhichSheetError as question:
        return FirstLook(holds, sheets=question.choices)
    except InputError:
        return FirstLook(holds)  # the preview says why, beside the form that may put it right
    name = parsed.files[0] if files.beside_names(ReadOptions()) else ""
    if len(parsed.signals) > 1 and any(finding.doubtful for finding in parsed.report.findings):
        return FirstLook(holds, column_named_for_wear(parsed.signals), name=name)
    return FirstLook(holds, name=name)


def make_draft(
    files: InputFiles,
    options: ReadOptions,
    holds: Holds | None = None,
    into: Target | None = None,
    asset: str | None = None,
    log: InputFiles | None = None,
    listed: InputFiles | None = None,
) -> Draft:
    """`holds` is guessed if None. `asset` names the one that a file with no asset column is about.

    A `log` and the `listed` assets join the readings, as they do if they are among the `files`.
    """
    fleet = into[1] if into else None
    options = as_taught(fleet, options) if fleet else options
    holds = holds or holding(files, options, [fleet] if fleet else [])
    old = in_outline(*into) if into else None
    known = set() if old is None else assets_of(old)
    if holds == "readings":
        draft = _draft_of_readings(files, options, into, old, asset)
        assert draft.parsed
        known |= assets_of(draft.parsed.table)
        naming = options.asset_column or draft.parsed.found.asset_column
        of_the_log = (for_the_log(fleet, options) if fleet else options).model_copy(update={"asset_column": naming})
        draft = draft.beside(files.beside(of_the_log, draft.report, known))
        if log:
            draft = draft.beside(log.events(for_companions(of_the_log, *ABOUT_TIMES), draft.report, known))
    elif log:
        raise InputError(f"A log (--events) goes with a file of readings, and {files.name} holds none. Leave it out.")
    else:
        draft = _draft_of_others(files, options, holds, into, known)
    if listed:
        known |= assets_of(draft.batch.readings) if draft.batch.readings is not None else set()
        draft = draft.beside(Beside(None, listed.attributes(for_companions(options), draft.report, known)))
    return replace(draft, batch=replace(draft.batch, taught=taught_by(draft.report, options)))


def in_outline(workspace: Workspace, fleet: StoredFleet, *, with_assets: bool = True) -> pd.DataFrame:
    """Enough of its table to know its columns and its clock, and its assets."""
    if not fleet.outline:
        return held_by(workspace, fleet).table
    if not with_assets:
        return as_readings(fleet, {})
    with workspace.reading() as connection:
        return as_readings(fleet, spans_of(connection, fleet.id))


def _draft_of_readings(
    files: InputFiles, options: ReadOptions, into: Target | None, old: pd.DataFrame | None, asset: str | None
) -> Draft:
    if into and old is not None and into[1].readings:
        return _draft_of_next_readings(files, options, *into, old, asset)
    parsed = files.readings(options).about(asset)
    batch = ImportBatch(files.name, parsed.table, parsed.events, parsed.attributes, remembered(parsed, options, {}))
    return Draft(batch, parsed.report, parsed)


def _draft_of_others(
    files: InputFiles, options: ReadOptions, holds: Holds, into: Target | None, known: set[str]
) -> Draft:
    workspace, fleet = into or (None, None)
    report = ReadingReport({"File": files.name}, noun="row" if holds == "assets" else "event")
    if holds == "assets":
        attributes = files.attributes(options, report, known)
        report.rows = report.readings = report.assets = len(attributes)
        return Draft(ImportBatch(files.name), report).beside(Beside(None, attributes))
    if fleet and holds == "events":
        options = for_the_log(fleet, options)
    if holds == "lives" or fleet is None or fleet.lives_file:
        if fleet and not fleet.lives_file:
            raise InputError(
                f"{files.name} is a table of lives, and this fleet has readings. Start a new fleet with it."
            )
        stored = held_by(workspace, fleet).lives if workspace and fleet else None
        return _draft_of_parts(files, options, stored, known, as_log=holds == "events")
    logged = files.events(options, report, known)
    assert logged.events is not None
    report.rows = report.readings = len(logged.events)
    report.assets = logged.events["asset"].nunique()
    return Draft(ImportBatch(files.name), report).beside(logged)


def _draft_of_next_readings(
    files: InputFiles,
    options: ReadOptions,
    workspace: Workspace,
    fleet: StoredFleet,
    old: pd.DataFrame,
    asset: str | None,
) -> Draft:
    parsed = read_next(files, options, fleet, old, asset, lambda: held_by(workspace, fleet).table)
    mapping = remembered(parsed, options, fleet.mapping)
    overruled = Overrulings.of(mapping.get(OVERRULE))
    # To name the asset is to answer both questions.
    questions = {} if asset else questions_about(parsed.table, old, _ended(workspace, fleet), overruled)
    batch = ImportBatch(files.name, parsed.table, parsed.events, parsed.attributes, mapping, questions)
    return Draft(batch, parsed.report, parsed)


def _draft_of_parts(
    files: InputFiles, options: ReadOptions, old: pd.DataFrame | None, known: set[str], *, as_log: bool
) -> Draft:
    """For a fleet that goes by age: a table of lives, or a log alone. `old` is its stored table, if it has one."""
    parts = read_parts(files.sheets(options), options, files.name, known=known, as_log=as_log)
    read_as = {"File": files.name}
    if parts.events is None:
        assert parts.table
        table, rows, notes, noun = from_lives(parts.table), len(parts.table.table), list(parts.table.notes), "row"
    else:
        read_as["Events"] = events_by_kind(parts.events)
        table, rows, notes, noun = from_log(parts.events), len(parts.events), parts.report.notes, "event"
    if names := attribute_names(parts.attributes):
        read_as["Attributes"] = names
    report = replace(parts.report, mapping=read_as, notes=notes, noun=noun, rows=rows, readings=rows)
    report.assets = table["asset"].nunique()
    beside_a_table = as_log and old is not None and not is_from_a_log(old)
    mapping = options.model_dump(include=ABOUT_TIMES, exclude_none=True) if as_log else {}
    batch = ImportBatch(files.name, None if beside_a_table else table, parts.events, parts.attributes, mapping)
    return Draft(batch, report, time_unit=parts.unit)


def _ended(workspace: Workspace, fleet: StoredFleet) -> set[str]:
    """The assets that have failed or were removed, and have not been restarted since."""
    log = log_of(workspace, fleet.id)
    latest = {event.asset: event.kind for event in log if event.kind in (*RESTARTS, "failure", "removal")}
    return {asset for asset, kind in latest.items() if kind not in RESTARTS}


def fleet_named_in(files: InputFiles, holds: Holds, workspace: Workspace, likeliest: str | None) -> StoredFleet | None:
    """The fleet whose assets a log or a list of assets names, if there is one. `likeliest` is an id to try first."""
    fleets = sorted(workspace.fleets(), key=lambda fleet: (str(fleet.id) != likeliest, fleet.simulated, -fleet.id))
    for fleet in fleets[:_FLEETS_TRIED]:
        try:
            preview_import(workspace, fleet.id, make_draft(files, ReadOptions(), holds, (workspace, fleet)).batch)
        except QuestionError:  # its words are still to be explained, but its names may already tell
            if not _names_any_of(files, assets_of(in_outline(workspace, fleet))):
                continue
        except InputError:
            continue
        return fleet
    return None


def _names_any_of(files: InputFiles, assets: set[str]) -> bool:
    return any(claim_by_known_assets(Roles(sheet, "events"), assets) for sheet in files.sheets(ReadOptions()))


def suggest_name(workspace: Workspace, file_name: str) -> str:
    first = re.sub(r" and [\d,]+ more$", "", file_name)
    stem = Path(first.removesuffix(".gz")).stem[:100] or "Fleet"
    taken = {fleet.name for fleet in workspace.fleets()}
    numbered = (f"{stem} {number}" for number in range(2, len(taken) + 2))
    return next(name for name in (stem, *numbered) if name not in taken)
