"""`wearline users`."""

from typing import Annotated, Literal

import typer

from prognostics.cli.output import print_text
from prognostics.cli.workspace_flag import WorkspaceFlag, existing_workspace, workspace_folder
from prognostics.workspace.db.store import Workspace
from prognostics.workspace.stored.accounts import accounts_of, remove_account, save_account


def users(
    workspace: WorkspaceFlag = None,
    add: Annotated[str | None, typer.Option(metavar="NAME", help="Add a user, or change one.")] = None,
    role: Annotated[
        Literal["viewer", "editor"] | None,
        typer.Option(help="Viewers read and try sliders; editors import and save.", show_default="as it is, or viewer"),
    ] = None,
    password: Annotated[bool, typer.Option(help="Ask for a new password. A proxy's users need none.")] = True,
    remove: Annotated[str | None, typer.Option(metavar="NAME", help="Remove a user.")] = None,
) -> None:
    store = existing_workspace(workspace) if add is None else Workspace(workspace_folder(workspace))
    if add is not None:
        secret = typer.prompt("Password", hide_input=True, confirmation_prompt=True, err=True) if password else None
        save_account(store, add, role, secret)
    if remove is not None:
        remove_account(store, remove)
    print_text("\n".join(f"{each.name}: {each.role}" for each in accounts_of(store).values()) or "No users yet.")
