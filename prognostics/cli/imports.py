"""`wearline imports`."""

from typing import Annotated

import pandas as pd
import typer

from prognostics.cli.options import Output
from prognostics.cli.output import print_table
from prognostics.cli.stored import FleetFlag, WorkspaceFlag, existing_workspace
from prognostics.workspace.imports import imports_of, set_undone


def run(
    fleet: FleetFlag,
    workspace: WorkspaceFlag = None,
    undo: Annotated[int | None, typer.Option(help="Take this import out of the fleet.")] = None,
    redo: Annotated[int | None, typer.Option(help="Bring an undone import back.")] = None,
    output: Output = "table",
) -> None:
    store = existing_workspace(workspace)
    fleet_id = store.fleet_named(fleet).id
    for import_id, undone in ((undo, True), (redo, False)):
        if import_id is not None:
            set_undone(store, fleet_id, import_id, undone)
    rows = [
        (each.id, pd.Timestamp(each.imported_at, tz="UTC").floor("s"), each.source, str(each.outcome), each.undone)
        for each in imports_of(store, fleet_id)
    ]
    print_table(pd.DataFrame(rows, columns=["import", "time", "source", "outcome", "undone"]), output)
