"""Fleet and Overview with 10,000 assets in 500 machines, in headless Chromium, on a server that has just started."""

import sys
import time
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.fleet import ASSETS, THRESHOLD, wearing_fleet
from benchmarks.timing import Result, side_by_side
from prognostics.core.cache import Cache
from prognostics.workspace.db.store import Workspace
from prognostics.workspace.importing.batch import ImportBatch
from prognostics.workspace.importing.imports import add_fleet
from prognostics.workspace.issuing.issuer import check_record
from prognostics.workspace.stored.levels import name_levels
from tests.browser.chromium import Chromium
from tests.serving import served
from tests.simulated import one_limit

_MACHINES, _SITES = 500, 10


def measure() -> list[Result]:
    with TemporaryDirectory() as folder:
        plain, levelled = _fill(Workspace(Path(folder)))
        with served([sys.executable, "app.py", "--workspace", folder]) as address:
            browser = Chromium(address)
            try:
                return _opened(browser, plain, levelled)
            finally:
                browser.driver.quit()


def _fill(workspace: Workspace) -> tuple[int, int]:
    """The same assets twice, and only the second fleet names its levels."""
    places = {f"pump-{k}": {"site": f"Site {k % _SITES}", "unit": f"U{k % _MACHINES}"} for k in range(ASSETS)}
    batch, cache = ImportBatch("pumps", wearing_fleet(ASSETS), None, places), Cache(64)
    limit = one_limit("up", model="kalman", threshold=THRESHOLD)
    plain, levelled = (add_fleet(workspace, name, batch, limit).id for name in ("Plain", "Levelled"))
    name_levels(workspace, levelled, ["site", "unit"], "unit")
    for fleet in plain, levelled:
        check_record(workspace, cache, fleet)
    return plain, levelled


def _opened(browser: Chromium, plain: int, levelled: int) -> list[Result]:
    def load(path: str, *awaited: str) -> float:
        started = time.perf_counter()
        browser.driver.get(browser.address + path)
        browser.wait(lambda: all(map(browser.find_all, awaited)), path)
        return time.perf_counter() - started

    def fleet_page(fleet: int) -> float:
        return load(f"/?fleet={fleet}", ".asset-link", "#fleet-coming .bars")

    overview, empty = side_by_side(partial(load, "/", ".heat tbody tr"), partial(load, "/nowhere", ".empty"), rounds=7)
    for fleet in plain, levelled:  # which loads its forecasts and its readings
        fleet_page(fleet)
        browser.expect("#record", "hecked", 600)
    first_list = load(f"/?fleet={levelled}&list=machines", ".asset-link")
    with_levels, without = side_by_side(partial(fleet_page, levelled), partial(fleet_page, plain), rounds=7)
    listed, down = side_by_side(
        partial(load, f"/?fleet={levelled}&list=machines", ".asset-link"),
        partial(load, f"/overview?in={levelled}", ".heat tbody tr"),
        rounds=5,
    )
    detail = f"{with_levels:.2f} s against {without:.2f}"
    return [
        Result("Fleet with levels, times as long", with_levels / without, 1.2, detail, higher_is_better=False),
        Result("its list of machines, likewise", listed / without, 1.2, f"The first takes {first_list:.2f} s", False),
        Result("seconds to open the Overview", overview, 1, f"An empty page takes {empty:.2f} s", False),
        Result("seconds to open its map of the ten sites", down, 1, "", higher_is_better=False),
    ]
