"""Data that arrives by itself goes through the same import as an upload: listed, undoable, and never doubled."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from prognostics.core.data.clock import clock_times
from prognostics.core.data.lives import SOURCE
from prognostics.core.errors import InputError
from prognostics.core.wording import counted, quoted
from prognostics.readings.formats.sources import NamedPath
from prognostics.readings.options import ReadOptions
from prognostics.readings.reader import InputFiles
from prognostics.readings.roles import Holds
from prognostics.readings.tables.events import latest_past_time
from prognostics.workspace.db.store import Workspace
from prognostics.workspace.importing.batch import ImportBatch, Outcome
from prognostics.workspace.importing.imports import add_import
from prognostics.workspace.importing.merged import filed, rows_of
from prognostics.workspace.importing.outline import spans_in
from prognostics.workspace.importing.reading import in_outline, make_draft
from prognostics.workspace.unattended.feeds import Feed

_MOST_FAULTS = 10  # that are kept in words
_SIMULATED_STEP = 45  # days, by which a fleet that is already in the future may go on


class Receipt(NamedTuple):
    """What an arrival brought. One that brought nothing new is not listed, and has no `import_id`."""

    import_id: int | None
    outcome: Outcome
    is_all_bad: bool = False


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
    batch = Feed(workspace, workspace.fleet(fleet_id), name, rows, source or ReadOptions()).batch(holds)
    return _receive(workspace, fleet_id, batch, rereads=source is not None)


def _receive(workspace: Workspace, fleet_id: int, batch: ImportBatch, *, rereads: bool) -> Receipt:
    # Systems often send one asset at a time. A crowd of new names still stops the import.
    if "new-assets" in batch.questions:
        remedy = "Nothing was stored. If that is right, import one such file with --overrule new-assets."
        raise InputError(f"{batch.questions['new-assets']} {remedy}")
    batch = _without_the_future(workspace, fleet_id, batch)
    batch = replace(batch, questions={}, faults=batch.faults[:_MOST_FAULTS])
    nothing = Outcome(set_aside=batch.set_aside, faults=batch.faults)
    if batch.readings is None and batch.events is None and not batch.attributes:
        return Receipt(None, nothing, bool(batch.faults))
    if rereads and batch.readings is not None:
        if (wanted := _without_undone(workspace, fleet_id, batch.readings)).empty:
            return Receipt(None, nothing)
        batch = replace(batch, readings=wanted)
    done = add_import(workspace, fleet_id, batch, only_news=True)
    return Receipt(done.id or None, done.outcome)


def _without_the_future(workspace: Workspace, fleet_id: int, batch: ImportBatch) -> ImportBatch:
    """One such reading would move the whole fleet's today."""
    if (table := batch.readings) is None or table["time"].dtype.kind != "M" or SOURCE in table:
        return batch
    times, latest = clock_times(table["time"], batch.source)[1], latest_past_time()
    if (times > latest).any():
        lasts = [last for _, last in spans_in(in_outline(workspace, workspace.fleet(fleet_id))).values()]
        if (usual := float(np.median(lasts))) > latest:
            latest = usual + _SIMULATED_STEP
    if not (is_ahead := times > latest).any():
        return batch
    first, count = table[is_ahead].iloc[0], int(is_ahead.sum())
    fault = (
        f"Dated in the future: {counted(count, 'row')}, such as {quoted(first['asset'])} on {first['time']:%Y-%m-%d}."
    )
    kept = None if is_ahead.all() else table[~is_ahead].reset_index(drop=True)
    return replace(batch, readings=kept, set_aside=batch.set_aside + count, faults=[*batch.faults, fault])


def _without_undone(workspace: Workspace, fleet_id: int, readings: pd.DataFrame) -> pd.DataFrame:
    with workspace.reading() as connection:
        undone = connection.execute(filed(fleet_id).filter_by(imported_by=workspace.user, undone=True)).all()
    for rejected, _ in rows_of(workspace, [(number, file) for number, file in undone]):
        if set(rejected) == set(readings) and rejected["time"].dtype.kind == readings["time"].dtype.kind:
            matched = readings.merge(rejected.drop_duplicates(), how="left", indicator=True)["_merge"] == "both"
            readings = readings[~matched.to_numpy()].reset_index(drop=True)
    return readings
