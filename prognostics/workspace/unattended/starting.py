"""A fleet that begins with its source's first data. It has no limit, so it is watched until it gets one."""

from contextlib import closing
from pathlib import Path

from prognostics.core.errors import InputError
from prognostics.fleet.request import Request
from prognostics.readings.formats.sources import NamedPath
from prognostics.readings.reader import InputFiles, OpenSheet
from prognostics.workspace.db.store import Workspace
from prognostics.workspace.db.stored_fleet import StoredFleet
from prognostics.workspace.importing.imports import add_fleet
from prognostics.workspace.importing.reading import make_draft
from prognostics.workspace.unattended.database_source import read_new_rows
from prognostics.workspace.unattended.feeds import SPELLING, as_sheet
from prognostics.workspace.unattended.folder_source import changed_files
from prognostics.workspace.unattended.sources import SourceSettings, require_one_kind

_NOTHING_YET = (
    "The source has no data yet, and a fleet cannot start from nothing. Add it once it has some. "
    "A file counts once it has been left alone for a few seconds."
)


def start_fleet(
    workspace: Workspace, name: str, source: str, settings: SourceSettings, database: str | None
) -> StoredFleet:
    """From the oldest file, or the query's first rows. The source's first run brings the rest."""
    require_one_kind(settings, database)
    options = settings.reading
    if settings.folder:
        if not (files := changed_files(Path(settings.folder), settings.pattern, {})[0]):
            raise InputError(_NOTHING_YET)
        draft = make_draft(
            InputFiles([NamedPath(Path(settings.folder) / files[0][0], files[0][0])]), options, settings.holds
        )
    else:
        with closing(
            read_new_rows(database or "", settings.query or "", options.time_column, [], settings.timeout)
        ) as chunks:
            rows = next(chunks)[0]
        if (rows := rows.dropna(subset=rows.columns.intersection([options.asset_column or "asset"]).tolist())).empty:
            raise InputError(_NOTHING_YET)
        draft = make_draft(OpenSheet(as_sheet(rows, source)), options.model_copy(update=SPELLING), settings.holds)
    modes, details, _ = draft.new_fleet(Request.of())
    return add_fleet(
        workspace.used_by(f"source {source}", may_edit=workspace.may_edit), name, draft.batch, modes, details
    )
