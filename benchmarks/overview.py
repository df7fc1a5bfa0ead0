"""The Overview with 50 fleets of 200 assets, in headless Chromium, on a server that has only just started."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.fleet import THRESHOLD, wearing_fleet
from benchmarks.timing import Result, side_by_side
from prognostics.core.cache import Cache
from prognostics.planning.work import Part, WorkOrder
from prognostics.workspace.db.store import Workspace
from prognostics.workspace.importing.batch import ImportBatch
from prognostics.workspace.importing.imports import add_fleet
from prognostics.workspace.issuing.issuer import check_record
from prognostics.workspace.stored.work_orders import save_orders
from tests.browser.chromium import Chromium
from tests.serving import served
from tests.simulated import one_limit

_FLEETS, _ASSETS, _JOBS = 50, 200, 20


def measure() -> list[Result]:
    with TemporaryDirectory() as folder:
        _fill(Workspace(Path(folder)))
        with served([sys.executable, "app.py", "--workspace", folder]) as address:
            browser = Chromium(address)
            try:
                return _opened(browser)
            finally:
                browser.driver.quit()


def _fill(workspace: Workspace) -> None:
    """The fleets share their readings, so that they are fitted and forecast only once."""
    batch, cache = ImportBatch("pumps", wearing_fleet(_ASSETS)), Cache(64)
    for k in range(_FLEETS):
        fleet = add_fleet(workspace, f"Plant {k + 1}", batch, one_limit("up", model="kalman", threshold=THRESHOLD))
        check_record(workspace, cache, fleet.id)
        save_orders(workspace, fleet.id, [WorkOrder(f"pump-{job}", part=Part.ORDERED) for job in range(_JOBS)])


def _opened(browser: Chromium) -> list[Result]:
    def load(path: str, rows: str, count: int) -> None:
        browser.driver.get(browser.address + path)
        browser.wait(lambda: browser.run("return document.querySelectorAll(arguments[0]).length", rows) == count, rows)

    overview, empty = side_by_side(
        lambda: load("/", ".fleet-lines tbody tr", _FLEETS), lambda: load("/nowhere", ".empty", 1), rounds=7
    )
    detail = f"A page with nothing on it takes {empty:.2f} s, so this is {overview / empty:.2f} times as long"
    return [Result("seconds to open the Overview of 50 fleets", overview, 1, detail, higher_is_better=False)]
