"""`wearline serve`: the one place in the package that starts the dashboard."""

import logging
import sys
import webbrowser
from importlib import import_module
from pathlib import Path
from typing import Annotated

import typer
from waitress.server import create_server

from prognostics.cli.stored import WorkspaceFlag, workspace_folder
from prognostics.errors import InputError
from prognostics.readings.limits import LARGEST_FILE

_HOST = "127.0.0.1"


def run(
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 picks a free one.")] = 8050,
    workspace: WorkspaceFlag = None,
    open_browser: Annotated[bool, typer.Option("--open", help="Open the dashboard in your browser.")] = False,
) -> None:
    folder = workspace_folder(workspace)
    sys.path.insert(0, str(_dashboard_folder()))
    dashboard = import_module("app").build_app(folder)
    # A page asks for several files at once, and waitress would warn about each short queue.
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    try:
        server = create_server(
            dashboard.server, host=_HOST, port=port, threads=8, max_request_body_size=2 * LARGEST_FILE
        )
    except OSError as error:
        raise InputError(f"Port {port} cannot be used: {error.strerror}. Pick another with --port.") from None
    address = f"http://{_HOST}:{server.effective_port}"  # type: ignore[union-attr]
    typer.echo(f"Wearline is at {address}\nWorkspace: {folder}\nPress Ctrl+C to stop.", err=True)
    if open_browser:
        webbrowser.open(address)
    server.run()


def _dashboard_folder() -> Path:
    """Inside the package once installed; beside it in a clone."""
    package = Path(__file__).parents[1]
    return package / "_dashboard" if (package / "_dashboard").is_dir() else package.parent
