"""`wearline import`, `imports` and `inspect`."""

from typing import Annotated, Any

import typer

from prognostics.cli.flags import (
    FILE_FLAGS,
    ZONE_FLAGS,
    Assets,
    DirectionFlag,
    EndsAtFailure,
    Events,
    File,
    FleetFlag,
    HoldsFlag,
    LimitFlags,
    Output,
    read_options,
    with_flags,
)
from prognostics.cli.inputs import files_at, limits_from, request_from
from prognostics.cli.output import print_table, print_text
from prognostics.cli.recipe import IndicatorFlag, recipe_choice, with_recipe_flags
from prognostics.cli.workspace_flag import WorkspaceFlag, existing_workspace, workspace_folder
from prognostics.core.errors import InputError
from prognostics.presentation.words.health import as_text
from prognostics.readings.reader import InputFiles
from prognostics.workspace.db.store import Workspace
from prognostics.workspace.db.stored_fleet import StoredFleet
from prognostics.workspace.importing.health import health_after
from prognostics.workspace.importing.imports import add_fleet, add_import
from prognostics.workspace.importing.listing import imports_of
from prognostics.workspace.importing.reading import make_draft
from prognostics.workspace.importing.undoing import set_undone
from prognostics.workspace.opened.loading import load_data
from prognostics.workspace.stored.listings import imports_table

_NEW = "A new fleet, or its first readings"
_ONLY_AT_FIRST = (
    "--threshold, --threshold-sd, --direction, --indicator and --limit are for a new fleet, or for the first readings "
    "of one that began with ages. Add --new, or drop them and use `wearline limits`."
)


@with_recipe_flags
@with_flags("Reading the file", FILE_FLAGS)
@with_flags(_NEW, ZONE_FLAGS)
def import_file(
    file: File,
    fleet: FleetFlag,
    workspace: WorkspaceFlag = None,
    holds: HoldsFlag = None,
    events: Events = None,
    assets: Assets = None,
    asset: Annotated[str | None, typer.Option(help="The asset, for a file that names none.")] = None,
    ends_at_failure: EndsAtFailure = False,
    go_on: Annotated[bool, typer.Option("--go-on", help="Import it even if most assets are new or missing.")] = False,
    new: Annotated[bool, typer.Option("--new", help="Start the fleet.", rich_help_panel=_NEW)] = False,
    indicator: IndicatorFlag = None,
    direction: DirectionFlag = None,
    limit: LimitFlags = None,
    **flags: Any,
) -> None:
    files, options, at_failure = InputFiles.at(file), read_options(flags), ends_at_failure or None
    limits = limits_from(limit)
    has_threshold = flags["threshold"] is not None or flags["threshold_sd"]
    describes_one_indicator = has_threshold or direction or recipe_choice(indicator, flags)
    if limits and describes_one_indicator:
        raise InputError("--limit is in place of --threshold, --direction and --indicator. Leave one of them out.")
    request = request_from(flags, direction, indicator)
    log, listed = files_at(events), files_at(assets)
    if new:
        draft = make_draft(files, options, holds, None, asset, log, listed).ending(at_failure)
        draft.report.require_roles(options.role)
        modes, details, used = draft.new_fleet(request, limits)
        store = Workspace(workspace_folder(workspace))
        stored = add_fleet(store, fleet, draft.batch, modes, details)
        done, health = imports_of(store, stored.id, 1)[0], draft.health(stored.leading.column)
    else:
        store = existing_workspace(workspace)
        stored = _fleet_to_add_to(store, fleet)
        if (limits or describes_one_indicator) and stored.readings:
            raise InputError(_ONLY_AT_FIRST)
        draft = make_draft(files, options, holds, (store, stored), asset, log, listed).ending(at_failure)
        draft.report.require_roles(options.role)
        modes, used = [], []
        if draft.brings_first_readings(stored):
            modes, _, used = draft.knowing(load_data(store, stored)).new_fleet(request, limits)
        elif limits or describes_one_indicator:
            raise InputError(_ONLY_AT_FIRST)
        health = health_after(store, stored, draft)
        done = add_import(store, stored.id, (draft.confirmed() if go_on else draft).batch, modes)
    print_text("\n".join([str(draft.report), as_text(health), *used, ""]), error=True)
    print_text("\n  ".join([f"Import {done.id} into {stored.name}: {done.outcome}", *done.outcome.details]))


def _fleet_to_add_to(store: Workspace, name: str) -> StoredFleet:
    try:
        return store.fleet_named(name)
    except InputError as error:
        raise InputError(f"{error} To start that fleet, add --new.") from None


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
    draft = make_draft(InputFiles.at(file), read_options(flags), holds)
    draft.report.require_roles(flags["role"])
    print_text(f"{draft.report}\n\n{draft.report.columns_text()}" if draft.report.columns else str(draft.report))
    if draft.parsed:
        print_text(f"\n{as_text(draft.health(draft.likely_column))}")
