"""Data that arrives by itself goes through the same import as an upload: listed, undoable, and never doubled."""

from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import pandas as pd
from sqlalchemy import select

from prognostics.core.errors import InputError
from prognostics.readings.formats.sources import NamedPath
from prognostics.readings.options import ReadOptions
from prognostics.readings.reader import InputFiles
from prognostics.readings.roles import Holds
from prognostics.workspace.db.schema import imports
from prognostics.workspace.db.store import Workspace
from prognostics.workspace.importing.batch import ImportBatch, Outcome
from prognostics.workspace.importing.imports import add_import, preview_import
from prognostics.workspace.importing.reading import make_draft
from prognostics.workspace.opened.loading import load_data

# How `receive_rows` writes its file, whatever the habits of the fleet's own exports.
_OWN_SPELLING = {"separator": "comma", "decimal": "point", "encoding": "utf-8", "header_row": 1}


class Receipt(NamedTuple):
    """What an arrival brought. One that brought nothing new is not listed, and has no `import_id`."""

    import_id: int | None
    outcome: Outcome


def receive_file(
    workspace: Workspace, fleet_id: int, file: NamedPath, holds: Holds | None, source: ReadOptions | None = None
) -> Receipt:
    """`source` holds a source's own options. It reads old rows again, and must not bring back any that were undone."""
    draft = make_draft(InputFiles([file]), source or ReadOptions(), holds, (workspace, workspace.fleet(fleet_id)))
    return _receive(workspace, fleet_id, draft.batch, rereads=source is not None)


def receive_rows(
    workspace: Workspace,
    fleet_id: int,
    name: str,
    rows: pd.DataFrame,
    holds: Holds | None,
    source: ReadOptions | None = None,
) -> Receipt:
    """The fleet keeps how its own files are read."""
    options = (source or ReadOptions()).model_copy(update=_OWN_SPELLING)
    with TemporaryDirectory() as scratch:
        rows.to_csv(path := Path(scratch) / "rows.csv", index=False)
        draft = make_draft(InputFiles([NamedPath(path, name)]), options, holds, (workspace, workspace.fleet(fleet_id)))
    return _receive(workspace, fleet_id, replace(draft.batch, mapping={}), rereads=source is not None)


def _receive(workspace: Workspace, fleet_id: int, batch: ImportBatch, *, rereads: bool) -> Receipt:
    # Systems often send one asset at a time. A crowd of new names still stops the import.
    if "new-assets" in batch.questions:
        remedy = "Nothing was stored. If that is right, import one such file with --overrule new-assets."
        raise InputError(f"{batch.questions['new-assets']} {remedy}")
    batch = replace(batch, questions={})
    if rereads and batch.readings is not None:
        if (wanted := _without_undone(workspace, fleet_id, batch.readings)).empty:
            return Receipt(None, Outcome())
        batch = replace(batch, readings=wanted)
    outcome = preview_import(workspace, fleet_id, batch).outcome
    known = load_data(workspace, workspace.fleet(fleet_id)).attributes
    described = any(not own.items() <= known.get(asset, {}).items() for asset, own in batch.attributes.items())
    if not (outcome.added or outcome.changed or outcome.events or described):
        return Receipt(None, outcome)
    done = add_import(workspace, fleet_id, batch)
    return Receipt(done.id, done.outcome)


def _without_undone(workspace: Workspace, fleet_id: int, readings: pd.DataFrame) -> pd.DataFrame:
    undone = select(imports.c.file).filter_by(fleet_id=fleet_id, imported_by=workspace.user, undone=True)
    with workspace.reading() as connection:
        files = [file for file in connection.scalars(undone) if file]
    for file in files:
        rejected = workspace.files.read_readings(file)
        if set(rejected) == set(readings) and rejected["time"].dtype.kind == readings["time"].dtype.kind:
            matched = readings.merge(rejected.drop_duplicates(), how="left", indicator=True)["_merge"] == "both"
            readings = readings[~matched.to_numpy()].reset_index(drop=True)
    return readings
