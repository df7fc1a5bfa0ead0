"""`wearline imports`."""

from typing import Annotated

import typer

from prognostics.cli.options import Output
from prognostics.cli.output import print_table
from prognostics.cli.stored import FleetFlag, WorkspaceFlag, existing_workspace
from prognostics.workspace.imports import set_undone
from prognostics.workspace.listings import imports_table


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
    print_table(imports_table(store, store.fleet(fleet_id)), output)
