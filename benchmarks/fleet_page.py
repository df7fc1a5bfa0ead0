"""The Fleet page with 10,000 assets, in headless Chromium: while they are being forecast, and once they are."""

import sys
import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.fleet import ASSETS, THRESHOLD, wearing_fleet
from benchmarks.timing import Result, side_by_side
from prognostics.workspace.db.store import Workspace
from prognostics.workspace.importing.batch import ImportBatch
from prognostics.workspace.importing.imports import add_fleet
from tests.browser.chromium import Chromium
from tests.serving import served
from tests.simulated import one_limit

_LONG = 1_800  # seconds


def measure() -> list[Result]:
    with TemporaryDirectory() as folder:
        large, small = (_stored(Workspace(Path(folder)), assets) for assets in (ASSETS, 30))
        with served([sys.executable, "app.py", "--workspace", folder]) as address:
            browser = Chromium(address)
            try:
                return _opened(browser, large, small)
            finally:
                browser.driver.quit()


def _stored(workspace: Workspace, assets: int) -> int:
    sites = {f"pump-{k}": {"site": f"Site {k % 8}"} for k in range(assets)}
    batch = ImportBatch("pumps", wearing_fleet(assets), None, sites)
    return add_fleet(workspace, f"{assets} pumps", batch, one_limit("up", model="kalman", threshold=THRESHOLD)).id


def _opened(browser: Chromium, large: int, small: int) -> list[Result]:
    def open_page(fleet: int) -> float:
        started = time.perf_counter()
        browser.open(f"/?fleet={fleet}")
        # Not a long wait, which looks only twice a second and would add that to the time.
        browser.wait(lambda: browser.find_all(".asset-link") and browser.find_all("#fleet-coming .bars"))
        return time.perf_counter() - started

    open_page(small)
    started = time.perf_counter()
    browser.open(f"/?fleet={large}")
    browser.expect(".waiting", f"Forecasting {ASSETS:,} assets", 300)
    meanwhile = median(open_page(small) for _ in range(3))
    browser.open(f"/?fleet={large}")
    browser.wait(lambda: browser.find_all(".asset-link"), seconds=_LONG)
    recompute = time.perf_counter() - started
    many, few = side_by_side(lambda: open_page(large), lambda: open_page(small), rounds=5)
    return [
        Result("seconds to open the Fleet page of 10,000 assets", many, 2, f"30 assets take {few:.2f} s", False),
        Result(
            "another fleet's page during their recompute, times as long",
            meanwhile / few,
            3,
            f"{meanwhile:.2f} s. The recompute took {recompute:.0f} s",
            higher_is_better=False,
        ),
    ]
