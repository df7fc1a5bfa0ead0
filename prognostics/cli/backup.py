"""`wearline backup`."""

from pathlib import Path
from typing import Annotated

import typer

from prognostics.cli.output import print_text
from prognostics.cli.stored import WorkspaceFlag, existing_workspace
from prognostics.wording import counted
from prognostics.workspace.backup import back_up


def run(file: Annotated[Path, typer.Argument(help="The zip file to write.")], workspace: WorkspaceFlag = None) -> None:
    back_up(store := existing_workspace(workspace), file)
    print_text(f"{file} holds {counted(len(store.fleets()), 'fleet')}. `wearline restore` brings them back.")
