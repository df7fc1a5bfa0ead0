"""Builds the dashboard. `python app.py` serves it, and takes the flags of `wearline serve`."""

import sys
from pathlib import Path

from dash import Dash, Input, dcc, html, page_container

from components.ids import Shell
from pages import _access, _address, _context, _downloads, _file_routes, _logbook, _monitoring, _record, _waiting
from pages._cache import open_cache
from prognostics.cli.main import command
from prognostics.workspace.accounts import Access
from prognostics.workspace.demos import add_demos
from prognostics.workspace.store import Workspace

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
        routing_callback_inputs={Shell.REFRESH.value: Input(Shell.REFRESH, "data")},
    )
    app.layout = html.Div(
        [
            dcc.Location(Shell.URL, refresh="callback-nav"),
            dcc.Store(Shell.REFRESH),
            page_container,
            html.Div(id=Shell.TOAST),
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
