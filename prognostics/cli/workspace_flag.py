"""Which workspace a command works in. It loads nothing heavy, so that `serve` can refuse a busy port at once."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from platformdirs import user_data_path

from prognostics.core.errors import InputError

if TYPE_CHECKING:
    from prognostics.workspace.db.store import Workspace

WorkspaceFlag = Annotated[
    Path | None,
    typer.Option(envvar="WEARLINE_WORKSPACE", help="Where fleets are kept.", show_default="your data folder"),
]


def workspace_folder(given: Path | None) -> Path:
    return given or user_data_path("wearline", appauthor=False)


def existing_workspace(given: Path | None) -> "Workspace":
    """A slip in the path must not quietly start a new one."""
    from prognostics.workspace.db.store import DATABASE, Workspace, database_is_lost

    folder = workspace_folder(given)
    if not (folder / DATABASE).is_file() and not database_is_lost(folder):
        raise InputError(
            f"There is no workspace in {folder}. Check --workspace, or start a fleet with `wearline import --new`."
        )
    return Workspace(folder)
