"""`wearline backup` and `restore`."""

from pathlib import Path
from typing import Annotated

import typer

from prognostics.cli.flags import WorkspaceFlag, existing_workspace, workspace_folder
from prognostics.cli.output import print_text
from prognostics.core.wording import counted
from prognostics.workspace.db.backup import back_up, restore_backup


def backup(
    file: Annotated[Path, typer.Argument(help="The zip file to write.")], workspace: WorkspaceFlag = None
) -> None:
    back_up(store := existing_workspace(workspace), file)
    print_text(f"{file} holds {counted(len(store.fleets()), 'fleet')}. `wearline restore` brings them back.")


def restore(file: Annotated[Path, typer.Argument(help="A backup.")], workspace: WorkspaceFlag = None) -> None:
    store = restore_backup(file, workspace_folder(workspace))
    print_text(f"Restored {counted(len(store.fleets()), 'fleet')} into {store.folder}.")
