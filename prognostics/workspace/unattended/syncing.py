"""Running a source: fetch what is new, import it, and note where it left off."""

import logging
from pathlib import Path

from prognostics.core.errors import InputError
from prognostics.core.wording import listed
from prognostics.readings.formats.sources import NamedPath
from prognostics.workspace.db.store import Workspace
from prognostics.workspace.unattended.addresses import address_of
from prognostics.workspace.unattended.database_source import Checkpoint, read_new_rows
from prognostics.workspace.unattended.folder_source import Seen, changed_files
from prognostics.workspace.unattended.receiving import Receipt, receive_file, receive_rows
from prognostics.workspace.unattended.sources import Source, record_run, utc_now


def run_source(workspace: Workspace, source: Source, *, from_the_start: bool = False) -> list[Receipt]:
    """What it imported. A fault is kept in the source's state, and raised to no one."""
    as_source = workspace.used_by(source.author, may_edit=True)
    receipts: list[Receipt] = []
    position = None if from_the_start else source.position
    try:
        if source.settings.folder:
            receipts, position, error = _from_folder(as_source, source, position or {})
        else:
            receipts, position, error = _from_database(as_source, source, position or [])
    except InputError as fault:
        error = str(fault)
    except Exception as fault:  # one source never stops the others; the message might quote its address
        error = f"It stopped on an unexpected {type(fault).__name__}."
    if error and error != source.error:
        logging.getLogger("wearline").warning("The source %r failed: %s", source.name, error)
    imported = [each for each in receipts if each.import_id is not None]
    delivered_at = utc_now() if imported else source.delivered_at
    record_run(workspace, source, position=position, tried_at=utc_now(), delivered_at=delivered_at, error=error)
    return imported


def _from_folder(workspace: Workspace, source: Source, seen: Seen) -> tuple[list[Receipt], Seen, str]:
    """A refused file holds up no other. It is tried again whenever anything in the folder is new."""
    folder, receipts = Path(source.settings.folder or ""), []
    changed, seen = changed_files(folder, source.settings.pattern, seen)
    fresh = dict(changed)
    refused = {name: entry[:2] for name, entry in seen.items() if entry[2] and name not in fresh} if fresh else {}
    for name, stamp in (fresh | refused).items():
        try:
            file = NamedPath(folder / name, name)
            receipts.append(
                receive_file(workspace, source.fleet_id, file, source.settings.holds, source.settings.reading)
            )
            seen[name] = [*stamp, ""]
        except InputError as fault:
            seen[name] = [*stamp, str(fault)]
    faults = {name: entry[2] for name, entry in seen.items() if entry[2]}
    error = f"Not imported: {listed(faults)}. Correct or remove each. {next(iter(faults.values()))}" if faults else ""
    return receipts, seen, error


def _from_database(
    workspace: Workspace, source: Source, checkpoints: list[Checkpoint]
) -> tuple[list[Receipt], list[Checkpoint], str]:
    address, settings = address_of(workspace, "sources", source.name), source.settings
    rows, checkpoints = read_new_rows(address, settings.query or "", settings.reading.time_column, checkpoints)
    if rows.empty:
        return [], checkpoints, ""
    receipt = receive_rows(workspace, source.fleet_id, source.name, rows, settings.holds, settings.reading)
    return [receipt], checkpoints, ""
