"""`wearline backup`, `restore` and `check`."""

from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from prognostics.cli.output import print_text
from prognostics.cli.workspace_flag import WorkspaceFlag, existing_workspace, workspace_folder
from prognostics.core.errors import InputError
from prognostics.core.wording import counted
from prognostics.workspace.db.backup import back_up, restore_backup, unpacked
from prognostics.workspace.db.store import Workspace, database_is_lost
from prognostics.workspace.mending import find_faults, mend


def backup(
    file: Annotated[Path, typer.Argument(help="The zip file to write.")], workspace: WorkspaceFlag = None
) -> None:
    back_up(store := existing_workspace(workspace), file)
    print_text(f"{file} holds {counted(len(store.fleets()), 'fleet')}. `wearline restore` brings them back.")


def restore(file: Annotated[Path, typer.Argument(help="A backup.")], workspace: WorkspaceFlag = None) -> None:
    store = restore_backup(file, workspace_folder(workspace))
    print_text(f"Restored {counted(len(store.fleets()), 'fleet')} into {store.folder}.")


def check(
    file: Annotated[Path | None, typer.Argument(help="A backup, in place of the workspace.")] = None,
    workspace: WorkspaceFlag = None,
    mending: Annotated[bool, typer.Option("--mend", help="Put right what can be. Nothing is deleted.")] = False,
    backup: Annotated[
        Path | None, typer.Option("--from", help="With --mend, a backup to take sound files from.")
    ] = None,
) -> None:
    if (file and mending) or (backup and not mending):
        raise InputError("Only a workspace can be mended: wearline check --mend, with --from BACKUP if you have one.")
    with ExitStack() as opened:
        if file:
            store = opened.enter_context(unpacked(file))
        elif mending and database_is_lost(folder := workspace_folder(workspace)):
            store = Workspace(folder, recovering=True)
        else:
            store = existing_workspace(workspace)
        if mending:
            for line in mend(store, opened.enter_context(unpacked(backup)) if backup else None):
                print_text(line)
        faults, fleets = find_faults(store), len(store.fleets())
    for fault in faults:
        remedy = "Make a new backup from a sound workspace, or use another." if file else fault.remedy
        print_text(f"{fault.what}\n  {remedy}")
    if faults:
        raise typer.Exit(1)
    print_text(f"{file or store.folder} is sound: {counted(fleets, 'fleet')}, with every file as it was written.")
