"""Files become a draft, for a new fleet or for one that exists."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path
from typing import NamedTuple, TypeVar

from prognostics.core.data.records import RESTARTS
from prognostics.core.errors import InputError
from prognostics.core.progress import Progress
from prognostics.fleet.resolve import column_named_for_wear
from prognostics.preprocessing.data_health.findings import OVERRULE, Overrulings
from prognostics.readings.formats.sources import NamedPath
from prognostics.readings.options import ReadOptions
from prognostics.readings.reader import Holds, InputFiles
from prognostics.readings.report import ReadingReport
from prognostics.readings.sheets.opening import WhichSheetError
from prognostics.workspace.db.store import Workspace
from prognostics.workspace.db.stored_fleet import StoredFleet
from prognostics.workspace.importing.batch import ImportBatch
from prognostics.workspace.importing.draft import Draft
from prognostics.workspace.importing.imports import preview_import
from prognostics.workspace.importing.next_file import for_the_log, read_next, remembered
from prognostics.workspace.importing.questions import questions_about
from prognostics.workspace.importing.without_readings import draft_of_parts
from prognostics.workspace.stored.logbook import events_of
from prognostics.workspace.workers import WORKERS

Result = TypeVar("Result")

_FLEETS_TRIED = 6  # each try reads a fleet's readings


class FirstLook(NamedTuple):
    """What the Data page's form starts with."""

    holds: Holds
    value: str | None = None  # the column to read alone, where stray cells in another would stop the reading
    sheets: Sequence[str] = ()  # that the user must pick from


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


def first_look(files: InputFiles) -> FirstLook:
    if (holds := files.holding(ReadOptions())) != "readings":
        return FirstLook(holds)
    try:
        parsed = files.readings(ReadOptions(bad_cells="skip"))
    except WhichSheetError as question:
        return FirstLook(holds, sheets=question.choices)
    except InputError:
        return FirstLook(holds)  # the preview says why, beside the form that may put it right
    if len(parsed.signals) > 1 and any(finding.doubtful for finding in parsed.report.findings):
        return FirstLook(holds, column_named_for_wear(parsed.signals))
    return FirstLook(holds)


def make_draft(
    files: InputFiles,
    options: ReadOptions,
    holds: Holds | None = None,
    into: tuple[Workspace, StoredFleet] | None = None,
    asset: str | None = None,
) -> Draft:
    """`holds` is guessed if None. `asset` names the one that a file with no asset column is about."""
    holds = holds or files.holding(options)
    if holds == "assets":
        attributes = files.attributes(options)
        names = ", ".join(dict.fromkeys(name for own in attributes.values() for name in own))
        report = ReadingReport(
            {"File": files.name, "Attributes": names}, len(attributes), len(attributes), len(attributes)
        )
        return Draft(ImportBatch(files.name, attributes=attributes), replace(report, noun="row"))
    by_age = into is not None and into[1].by_age
    if holds == "lives" or (holds == "events" and (into is None or by_age)):
        stored = into[0].files.read_readings(into[1].file) if into else None
        known = for_the_log(into[1], options) if into and holds == "events" else options
        return draft_of_parts(files, known, stored, as_log=holds == "events")
    if by_age:
        raise InputError(
            f"This fleet has no readings, and {files.name} seems to hold some. Start a new fleet with it, "
            "or say what it holds (--holds)."
        )
    if holds == "events":
        events = files.events(for_the_log(into[1], options) if into else options)
        kinds = ", ".join(f"{count:,} {kind}" for kind, count in events["kind"].value_counts().items())
        report = ReadingReport(
            {"File": files.name, "Events": kinds}, len(events), len(events), events["asset"].nunique()
        )
        return Draft(ImportBatch(files.name, events=events), replace(report, noun="event"))
    if into is None:
        parsed = files.readings(options).about(asset)
        batch = ImportBatch(files.name, parsed.table, parsed.events, parsed.attributes, remembered(parsed, options, {}))
        return Draft(batch, parsed.report, parsed)
    workspace, fleet = into
    old = workspace.files.read_readings(fleet.file)
    parsed = read_next(files, options, fleet, old, asset)
    mapping = remembered(parsed, options, fleet.mapping)
    overruled = Overrulings.of(mapping.get(OVERRULE))
    # To name the asset is to answer both questions.
    questions = {} if asset else questions_about(parsed.table, old, _ended(workspace, fleet), overruled)
    batch = ImportBatch(files.name, parsed.table, parsed.events, parsed.attributes, mapping, questions)
    return Draft(batch, parsed.report, parsed)


def _ended(workspace: Workspace, fleet: StoredFleet) -> set[str]:
    with workspace.reading() as connection:
        log = events_of(connection, fleet.id)
    latest = {event.asset: event.kind for event in log if event.kind in (*RESTARTS, "failure", "removal")}
    return {asset for asset, kind in latest.items() if kind not in RESTARTS}


def fleet_named_in(files: InputFiles, holds: Holds, workspace: Workspace, likeliest: str | None) -> StoredFleet | None:
    """The fleet whose assets a log or a list of assets names, if there is one. `likeliest` is an id to try first."""
    fleets = sorted(workspace.fleets(), key=lambda fleet: (str(fleet.id) != likeliest, fleet.simulated, -fleet.id))
    for fleet in fleets[:_FLEETS_TRIED]:
        with suppress(InputError):
            preview_import(workspace, fleet.id, make_draft(files, ReadOptions(), holds, (workspace, fleet)).batch)
            return fleet
    return None


def suggest_name(workspace: Workspace, file_name: str) -> str:
    first = re.sub(r" and [\d,]+ more$", "", file_name)
    stem = Path(first.removesuffix(".gz")).stem[:100] or "Fleet"
    taken = {fleet.name for fleet in workspace.fleets()}
    return next(name for k in range(1, len(taken) + 2) if (name := stem if k == 1 else f"{stem} {k}") not in taken)
