"""Builds the dashboard. `python app.py` serves it, and takes the flags of `wearline serve`."""

import mimetypes
import sys
from pathlib import Path
from typing import Any

if __name__ == "__main__":  # first, so that a wrong flag or a busy port need not wait for the imports below
    from prognostics.cli.main import command

    del __file__  # each worker process would run this file again, and load a dashboard that it never uses
    command(["serve", *sys.argv[1:]], prog_name="python app.py")

from dash import Dash, Input, dcc, html, page_container

from components.common.ids import ShellIds
from pages._fleet import overview
from pages._server import downloads, file_routes, monitoring, openapi, receiving
from pages._server.access import guard
from pages._server.listening import listen
from pages._shared import actions, address, context, live
from prognostics.workspace.access import Access
from prognostics.workspace.cache import open_cache
from prognostics.workspace.db.store import Workspace
from prognostics.workspace.importing.demos import add_first_demos
from prognostics.workspace.issuing.issuer import keep_issued
from prognostics.workspace.unattended.schedule import keep_running

HERE = Path(__file__).resolve().parent

# The file picker lives outside Dash, so that a file streams to the server and never passes through a callback.
_INDEX = """<!DOCTYPE html>
<html lang="en">
<head>{%metas%}<title>{%title%}</title><link rel="icon" href="assets/icons/logo.svg">{%css%}</head>
<body>
{%app_entry%}
<input type="file" id="file-picker" aria-label="Files to import" multiple hidden>
<div id="toast" aria-live="polite"></div>
<footer>{%config%}{%scripts%}{%renderer%}</footer>
</body>
</html>"""


def build_app(folder: Path, access: Access | None = None) -> Dash:
    """Call once per process: Dash hands the pages' callbacks to the first app only."""
    # Windows takes these from its registry, where another program may have called a script plain text.
    for kind, ending in (("text/javascript", ".js"), ("text/css", ".css"), ("image/svg+xml", ".svg")):
        mimetypes.add_type(kind, ending)
    workspace, access = Workspace(folder), access or Access()
    if workspace.is_unused():
        add_first_demos(workspace, context.DEMOS)
    app = Dash(
        "app",
        use_pages=True,
        pages_folder=str(HERE / "pages"),
        assets_folder=str(HERE / "assets"),
        index_string=_INDEX,
        requests_pathname_prefix=f"{access.path}/",
        title="Wearline",
        update_title=None,
        include_pages_meta=False,
        suppress_callback_exceptions=True,
        routing_callback_inputs={ShellIds.REFRESH.value: Input(ShellIds.REFRESH, "data")},
    )
    app.layout = html.Div(
        [
            dcc.Location(ShellIds.URL, refresh="callback-nav"),
            dcc.Store(ShellIds.REFRESH),
            page_container,
        ]
    )
    context.attach(app.server, open_cache())
    guard(app.server, workspace, access)
    for routed in (actions, downloads, file_routes, live, monitoring, openapi, receiving):
        app.server.register_blueprint(routed.routes)
    for part in (address, overview):
        part.register_callbacks()
    return app


def start(folder: Path, access: Access, host: str, port: int) -> Any:
    """The server, ready to `run`, with its sources and alerts at work."""
    app = build_app(folder, access).server
    server = listen(app, access, host, port)
    workspace, cache = app.extensions["wearline.workspace"], app.extensions["wearline.cache"]
    keep_running(workspace, cache)
    keep_issued(workspace, cache)
    return server
