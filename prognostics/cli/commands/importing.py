"""`wearline import`, `imports` and `inspect`."""

from typing import Annotated, Any

import typer

from prognostics.cli.flags import (
    FILE_FLAGS,
    ZONE_FLAGS,
    DirectionFlag,
    File,
    FleetFlag,
    HoldsFlag,
    LimitFlags,
    Output,
    given,
    with_flags,
)
from prognostics.cli.inputs import limits_from, request_from
from prognostics.cli.output import print_table, print_text
from prognostics.cli.recipe import IndicatorFlag, recipe_choice, with_recipe_flags
from prognostics.cli.workspace_flag import WorkspaceFlag, existing_workspace, workspace_folder
from prognostics.core.errors import InputError
from prognostics.presentation.words.health import as_text
from prognostics.readings.options import ReadOptions
from prognostics.readings.reader import InputFiles
from prognostics.workspace.db.store import Workspace
from prognostics.workspace.importing.health import column_of, health_after
from prognostics.workspace.importing.imports import add_fleet, add_import, imports_of, set_undone
from prognostics.workspace.importing.reading import make_draft
from prognostics.workspace.stored.listings import imports_table

_NEW = "A new fleet"


@with_flags("Reading the file", FILE_FLAGS)
@with_flags(_NEW, ZONE_FLAGS)
@with_recipe_flags
def import_file(
    file: File,
    fleet: FleetFlag,
    workspace: WorkspaceFlag = None,
    holds: HoldsFlag = None,
    asset: Annotated[str | None, typer.Option(help="The asset, for a file that names none.")] = None,
    ends_at_failure: Annotated[bool, typer.Option("--ends-at-failure", help="Each record ends at failure.")] = False,
    go_on: Annotated[bool, typer.Option("--go-on", help="Also if most assets are new, or missing.")] = False,
    new: Annotated[bool, typer.Option("--new", help="Start the fleet.", rich_help_panel=_NEW)] = False,
    indicator: IndicatorFlag = None,
    direction: DirectionFlag = None,
    limit: LimitFlags = None,
    **flags: Any,
) -> None:
    options, at_failure = ReadOptions.parse(given(flags, FILE_FLAGS)), ends_at_failure or None
    for_one = flags["threshold"] is not None or flags["threshold_sd"] or direction or recipe_choice(indicator, flags)
    if (limits := limits_from(limit)) and (for_one or not new):
        raise InputError("--limit is for a new fleet, in place of --threshold, --direction and --indicator.")
    if new:
        draft = make_draft(InputFiles.at(file), options, holds, asset=asset).ending(at_failure)
        request = request_from(flags, direction, indicator)
        details, chosen, used = draft.new_fleet_with(limits, request) if limits else draft.new_fleet(request)
        store = Workspace(workspace_folder(workspace))
        stored = add_fleet(store, fleet, draft.batch, details, chosen)
        done, health = imports_of(store, stored.id)[0], draft.health(column_of(stored))
    else:
        if for_one:
            raise InputError(
                "--threshold, --threshold-sd, --direction and --indicator are for a new fleet. Add --new, or drop them."
            )
        store = existing_workspace(workspace)
        stored = store.fleet_named(fleet)
        draft = make_draft(InputFiles.at(file), options, holds, (store, stored), asset).ending(at_failure)
        health = health_after(store, stored, draft)
        done, used = add_import(store, stored.id, (draft.confirmed() if go_on else draft).batch), []
    print_text("\n".join([str(draft.report), as_text(health), *used, ""]), error=True)
    print_text("\n  ".join([f"Import {done.id} into {stored.name}: {done.outcome}", *done.outcome.details]))


def imports(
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


@with_flags("Reading the file", FILE_FLAGS)
def inspect(file: File, holds: HoldsFlag = None, **flags: Any) -> None:
    draft = make_draft(InputFiles.at(file), ReadOptions.parse(given(flags, FILE_FLAGS)), holds)
    print_text(str(draft.report))
    if draft.parsed:
        print_text(f"\n{as_text(draft.health(draft.likely_column))}")
