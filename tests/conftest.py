import pytest
from hypothesis import settings

from benchmarks.public_data import PUBLIC_DATA
from prognostics.core import cores
from tests.serving import Trouble

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")

# `make quick` leaves these files out, and the browser's.
SLOW = {
    *(
        "any_corruption",
        "any_order",
        "auto",
        "calendar",
        "cluster",
        "contract",
        "docs",
        "fit",
        "fit_fleet",
        "fleet_by_age",
    ),
    *("formats", "in_service", "kalman", "laws", "modes", "open_fleet", "processes", "public_data", "roles"),
    *("routes_agree", "safety", "serve", "several_indicators", "signals", "trouble_cases", "workers"),
}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """One worker drives the browser, and each other file stays whole, so that its fixtures and fits are made once."""
    for item in items:
        if item.path.parent.name == "browser" or item.path.stem.removeprefix("test_") in SLOW:
            item.add_marker(pytest.mark.slow)
        item.add_marker(pytest.mark.xdist_group("browser" if item.path.parent.name == "browser" else item.path.stem))
    items.sort(key=lambda item: item.path.parent.name != "browser")  # the longest group starts first


@pytest.fixture(scope="session", autouse=True)
def private_folders(tmp_path_factory):
    """No test touches the user's own workspace or cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        patch.setenv("WEARLINE_WORKSPACE", str(tmp_path_factory.mktemp("default-workspace")))
        yield


@pytest.fixture(autouse=True)
def one_core(request, monkeypatch):
    """The other core runs tests too, so sharing work would only cost time. Two files test the sharing itself."""
    if request.path.stem not in ("test_cores", "test_cluster"):
        monkeypatch.setattr(cores, "usable_cores", lambda: 1)


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """The dashboard's Flask app. A process can build only one."""
    from app import build_app
    from pages._shared.context import DEMOS
    from prognostics.workspace.db.store import Workspace
    from prognostics.workspace.importing.demos import add_demos

    add_demos(Workspace(folder := tmp_path_factory.mktemp("workspace")), DEMOS)  # the examples too
    flask_app = build_app(folder).server
    flask_app.trouble = Trouble()
    flask_app.before_request(lambda: flask_app.trouble.interfere())
    return flask_app


@pytest.fixture
def public_data():
    if not PUBLIC_DATA.is_dir():
        pytest.skip("the public data sets are not in ../shared/data")
    return PUBLIC_DATA


@pytest.fixture
def write(tmp_path):
    def write_file(content, name="levels.csv"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return write_file
