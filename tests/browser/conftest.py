import os
import threading

import pytest

from pages._server.listening import listen
from prognostics.models.registry import parse_settings
from prognostics.workspace.db.stored_fleet import FleetDetails
from prognostics.workspace.importing import imports
from prognostics.workspace.importing.batch import ImportBatch
from tests.browser.chromium import HOW_TO_INSTALL, Chromium, find_programs
from tests.serving import Trouble
from tests.simulated import one_limit


@pytest.fixture(scope="session")
def dashboard(request):
    if find_programs() is None:
        if os.environ.get("CI") == "true":
            pytest.fail(f"Browser tests may not be skipped in CI. {HOW_TO_INSTALL}")
        pytest.skip(f"The browser tests were skipped. {HOW_TO_INSTALL}")
    server = request.getfixturevalue("server")
    listener = listen(server, server.config["ACCESS"], "127.0.0.1", 0)
    threading.Thread(target=listener.run, daemon=True).start()
    server.address = f"http://127.0.0.1:{listener.effective_port}"
    return server


@pytest.fixture(scope="session")
def downloads(tmp_path_factory):
    return tmp_path_factory.mktemp("downloads")


@pytest.fixture(scope="session")
def chromium(dashboard, downloads):
    browser = Chromium(dashboard.address, downloads)
    yield browser
    browser.driver.quit()


@pytest.fixture
def browser(chromium, dashboard):
    """Every test also proves that the console stayed clean and that nothing was asked of another host."""
    dashboard.trouble = Trouble()
    yield chromium
    fetched = chromium.run("return performance.getEntriesByType('resource').map((entry) => entry.name)")
    errors = chromium.console_errors()
    chromium.driver.get(f"{dashboard.address}/health")  # about:blank would end the process that holds the scripts
    assert [url for url in fetched if not url.startswith(dashboard.address)] == []
    assert errors == []


@pytest.fixture
def workspace(dashboard):
    return dashboard.extensions["wearline.workspace"]


@pytest.fixture
def add_fleet(workspace, request):
    def add(readings, suffix="", direction="down", **settings):
        details = FleetDetails(time_unit="days")
        chosen = parse_settings({"threshold": 40, **settings}).model_dump()
        name = request.node.name[-60:] + suffix
        return imports.add_fleet(
            workspace, name, ImportBatch("test.csv", readings), one_limit(direction, "%", **chosen), details
        ).id

    return add


@pytest.fixture
def add_signals(workspace, request):
    def add(readings, kind, events=None, model="auto"):
        details, chosen = FleetDetails(time_unit="days"), {"model": model, "indicator": {"kind": kind}}
        batch = ImportBatch("signals.csv", readings, events)
        return imports.add_fleet(workspace, request.node.name[-60:], batch, one_limit("up", **chosen), details).id

    return add
