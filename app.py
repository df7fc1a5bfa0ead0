"""Builds the dashboard. `python app.py` serves it, and takes the flags of `wearline serve`."""

import sys
from pathlib import Path

from dash import Dash, Input, dcc, html, page_container
from flask_caching import Cache
from platformdirs import user_cache_path

from components.ids import Shell
from pages import _address, _context, _file_routes, _logbook, _record, _waiting
from prognostics.cli.main import command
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


def build_app(folder: Path) -> Dash:
    """Call once per process: Dash hands the pages' callbacks to the first app only."""
    workspace = Workspace(folder)
    if workspace.is_new:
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
    # Another site's page could reach a loopback server by pointing its own name at this machine.
    app.server.config["TRUSTED_HOSTS"] = ["127.0.0.1", "localhost"]
    app.server.register_blueprint(_file_routes.routes)
    for part in (_address, _logbook, _record, _waiting):
        part.register_callbacks()
    # The backend itself, because background work has no request to find it through.
    extension = Cache(app.server, config=_cache_config())
    cache = app.server.extensions["cache"][extension]
    _context.attach(app.server, workspace, cache)
    return app


def _cache_config() -> dict[str, object]:
    """The cache holds pickles, so it stays in a private folder and never in a workspace, which may be passed on."""
    folder = user_cache_path("wearline", appauthor=False) / "forecasts"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        folder.chmod(0o700)
    except OSError:
        return {"CACHE_TYPE": "SimpleCache", "CACHE_DEFAULT_TIMEOUT": 0}
    return {"CACHE_TYPE": "FileSystemCache", "CACHE_DIR": str(folder), "CACHE_DEFAULT_TIMEOUT": 30 * 24 * 3600}


if __name__ == "__main__":
    command(["serve", *sys.argv[1:]], prog_name="python app.py")
