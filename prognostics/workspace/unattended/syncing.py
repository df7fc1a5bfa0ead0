"""Running a source: fetch what is new, import it, and note where it left off."""

import logging
from collections.abc import Generator, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from prognostics.core.errors import InputError
from prognostics.core.wording import listed
from prognostics.readings.formats.sources import NamedPath
from prognostics.workspace.db.store import Workspace, WorkspaceError
from prognostics.workspace.unattended.addresses import address_of
from prognostics.workspace.unattended.database_source import read_new_rows
from prognostics.workspace.unattended.deadline import within
from prognostics.workspace.unattended.folder_source import Seen, changed_files
from prognostics.workspace.unattended.receiving import Receipt, receive_file, receive_rows
from prognostics.workspace.unattended.sources import Source, record_run, sources_of, utc_now
from prognostics.workspace.unattended.status import record_arrival

Steps = Iterator[tuple[Receipt | None, object]]  # each arrival, and where the source has then left off


def run_source(
    workspace: Workspace, source: Source, *, from_the_start: bool = False, only_if_due: bool = False
) -> list[Receipt]:
    """What it imported or set aside. A fault is kept in the source's state, and raised to no one.

    One process runs it at a time. Another waits its turn or, if it runs it `only_if_due`, leaves it.
    """
    try:
        with workspace.lock(f"source-{source.id}", wait=not only_if_due) as is_held:
            now = next((each for each in sources_of(workspace) if each.id == source.id), None)
            if not (is_held and now) or (only_if_due and not now.is_due(utc_now())):
                return []
            return _run(workspace, replace(now, position=None) if from_the_start else now)
    except WorkspaceError as fault:
        record_run(workspace, source, tried_at=utc_now(), error=str(fault))
        return []


def _run(workspace: Workspace, source: Source) -> list[Receipt]:
    as_source, error = workspace.used_by(source.author, may_edit=True), ""
    receipts: list[Receipt] = []
    position = source.position
    try:
        for receipt, reached in (_from_folder if source.settings.folder else _from_database)(as_source, source):
            position = reached
            if receipt and (receipt.import_id or receipt.outcome.faults):
                receipts.append(receipt)
                record_arrival(as_source, source.fleet_id, receipt.outcome)
    except InputError as fault:
        error = str(fault)
    except Exception as fault:  # one source never stops the others; the message might quote its address
        error = f"It stopped on an unexpected {type(fault).__name__}."
    if error and error != source.error:
        logging.getLogger("wearline").warning("The source %r failed: %s", source.name, error)
    record_run(workspace, source, position=position, tried_at=utc_now(), error=error)
    return receipts


def _from_folder(workspace: Workspace, source: Source) -> Steps:
    """A refused file holds up no other, and is tried again each time: the fleet may have learned its words."""
    folder, own = Path(source.settings.folder or ""), source.settings

    def listing() -> Generator[tuple[list[tuple[str, list[Any]]], Seen], None, None]:
        yield changed_files(folder, own.pattern, source.position or {})

    [(changed, seen)] = within(own.timeout, "The folder", listing())
    yield None, seen
    refused = {name: entry[:2] for name, entry in seen.items() if entry[2]}
    for name, stamp in sorted((refused | dict(changed)).items(), key=lambda pair: (pair[1][1], pair[0])):
        try:
            receipt = receive_file(workspace, source.fleet_id, NamedPath(folder / name, name), own.holds, own.reading)
        except WorkspaceError:  # no fault of the file's, and later ones must not overtake it
            raise
        except InputError as fault:
            seen[name] = [*stamp, str(fault)]
        else:
            seen[name] = [*stamp, ""]
            yield receipt, seen
    if faults := {name: entry[2] for name, entry in seen.items() if entry[2]}:
        raise InputError(f"Not imported: {listed(faults)}. Correct or remove each. {next(iter(faults.values()))}")


def _from_database(workspace: Workspace, source: Source) -> Steps:
    address, own = address_of(workspace, "sources", source.name), source.settings
    for rows, checkpoints in read_new_rows(
        address, own.query or "", own.reading.time_column, source.position or [], own.timeout
    ):
        receipt = (
            receive_rows(workspace, source.fleet_id, source.name, rows, own.holds, own.reading) if len(rows) else None
        )
        yield receipt, checkpoints
