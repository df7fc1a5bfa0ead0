"""`wearline restore`."""

from pathlib import Path
from typing import Annotated

import typer

from prognostics.cli.output import print_text
from prognostics.cli.stored import WorkspaceFlag, workspace_folder
from prognostics.wording import counted
from prognostics.workspace.backup import restore


def run(file: Annotated[Path, typer.Argument(help="A backup.")], workspace: WorkspaceFlag = None) -> None:
    store = restore(file, workspace_folder(workspace))
    print_text(f"Restored {counted(len(store.fleets()), 'fleet')} into {store.folder}.")
