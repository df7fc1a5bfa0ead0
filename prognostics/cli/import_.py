"""`wearline import`."""

from typing import Annotated, Any

import typer

from prognostics.cli.flags import given, with_flags
from prognostics.cli.options import FILE_FLAGS, DirectionFlag, File
from prognostics.cli.output import print_text
from prognostics.cli.stored import FleetFlag, HoldsFlag, WorkspaceFlag, existing_workspace, workspace_folder
from prognostics.errors import InputError
from prognostics.readings.options import ReadOptions
from prognostics.readings.reader import Files
from prognostics.workspace.drafting import make_draft
from prognostics.workspace.imports import add_fleet, add_import, imports_of
from prognostics.workspace.store import Workspace

_NEW = "A new fleet"


@with_flags("Reading the file", FILE_FLAGS)
def run(
    file: File,
    fleet: FleetFlag,
    workspace: WorkspaceFlag = None,
    holds: HoldsFlag = None,
    asset: Annotated[str | None, typer.Option(help="The asset, for a file that names none.")] = None,
    ends_at_failure: Annotated[bool, typer.Option("--ends-at-failure", help="Each record ends at failure.")] = False,
    new: Annotated[bool, typer.Option("--new", help="Start the fleet.", rich_help_panel=_NEW)] = False,
    threshold: Annotated[float | None, typer.Option(help="Its limit.", rich_help_panel=_NEW)] = None,
    threshold_sd: Annotated[float | None, typer.Option(help="The limit's spread.", rich_help_panel=_NEW)] = None,
    direction: DirectionFlag = None,
    **flags: Any,
) -> None:
    options, at_failure = ReadOptions.parse(given(flags, FILE_FLAGS)), ends_at_failure or None
    if new:
        draft = make_draft(Files.at(file), options, holds, asset=asset).ending(at_failure)
        chosen = draft.chosen(threshold, threshold_sd)
        details, store = draft.details(chosen.get("threshold"), direction), Workspace(workspace_folder(workspace))
        stored = add_fleet(store, fleet, draft.delivery, details, chosen)
        done = imports_of(store, stored.id)[0]
    else:
        if threshold is not None or threshold_sd or direction:
            raise InputError(
                "--threshold, --threshold-sd and --direction are for a new fleet. Add --new, or drop them."
            )
        store = existing_workspace(workspace)
        stored = store.fleet_named(fleet)
        draft = make_draft(Files.at(file), options, holds, (store, stored), asset).ending(at_failure)
        done = add_import(store, stored.id, draft.delivery)
    print_text(f"{draft.report}\n", error=True)
    print_text("\n  ".join([f"Import {done.id} into {stored.name}: {done.outcome}", *done.outcome.details]))
