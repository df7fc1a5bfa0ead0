"""Builds the dashboard. `python app.py` serves it, and takes the flags of `wearline serve`."""

import sys
from pathlib import Path

from dash import Dash, Input, dcc, html, page_container

from components.common.ids import ShellIds
from pages._server import access as _access
from pages._server import downloads as _downloads
from pages._server import file_routes as _file_routes
from pages._server import monitoring as _monitoring
from pages._shared import address as _address
from pages._shared import context as _context
from pages._shared import logbook as _logbook
from pages._shared import record as _record
from pages._shared import waiting as _waiting
from prognostics.cli.main import command
from prognostics.workspace.cache import open_cache
from prognostics.workspace.db.store import Workspace
from prognostics.workspace.importing.demos import add_demos
from prognostics.workspace.stored.accounts import Access

HERE = Path(__file__).resolve().parent

# The file picker lives outside Dash, so that a file streams to the server and never passes through a callback.
_INDEX = """<!DOCTYPE html>
<html lang="en">
<head>{%metas%}<title>{%title%}</title><link rel="icon" href="/assets/icons/logo.svg">{%css%}</head>
<body>
{%app_entry%}
<input type="file" id="file-picker" aria-label="Files to import" multiple hidden>
<footer>{%config%}{%scripts%}{%renderer%}</footer>
</body>
</html>"""


def build_app(folder: Path, access: Access | None = None) -> Dash:
    """Call once per process: Dash hands the pages' callbacks to the first app only."""
    workspace = Workspace(folder)
    if workspace.is_unused():
        add_demos(workspace, _context.DEMOS)
    app = Dash(
        "app",
        use_pages=True,
        pages_folder=str(HERE / "pages"),
        assets_folder=str(HERE / "assets"),
        index_string=_INDEX,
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
            html.Div(id=ShellIds.TOAST),
        ]
    )
    _context.attach(app.server, open_cache())
    _access.guard(app.server, workspace, access or Access())
    for routed in (_downloads, _file_routes, _monitoring):
        app.server.register_blueprint(routed.routes)
    for part in (_address, _logbook, _record, _waiting):
        part.register_callbacks()
    return app


if __name__ == "__main__":
    command(["serve", *sys.argv[1:]], prog_name="python app.py")
