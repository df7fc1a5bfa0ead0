"""The flags of the commands that use a workspace."""

from pathlib import Path
from typing import Annotated, Literal

import typer
from platformdirs import user_data_path

from prognostics.errors import InputError
from prognostics.workspace.store import DATABASE, Workspace

WorkspaceFlag = Annotated[
    Path | None,
    typer.Option(envvar="WEARLINE_WORKSPACE", help="Where fleets are kept.", show_default="your data folder"),
]
FleetFlag = Annotated[str, typer.Option(help="The fleet's name.")]
HoldsFlag = Annotated[
    Literal["readings", "events", "assets"] | None,
    typer.Option(help="What the file holds: readings, a maintenance log, or a row of attributes per asset."),
]


def workspace_folder(given: Path | None) -> Path:
    return given or user_data_path("wearline", appauthor=False)


def existing_workspace(given: Path | None) -> Workspace:
    """A slip in the path must not quietly start a new one."""
    if not ((folder := workspace_folder(given)) / DATABASE).is_file():
        raise InputError(f"There is no workspace in {folder}. Check --workspace.")
    return Workspace(folder)
