"""Remakes the manual's pictures from the simulated demos, in a temporary workspace: `make screenshots`."""

import sys
import tempfile
import time
from pathlib import Path

from prognostics.workspace.db.store import Workspace
from prognostics.workspace.importing.demos import add_demos
from tests.browser.chromium import HOW_TO_INSTALL, Chromium, find_programs
from tests.serving import served

PROJECT = Path(__file__).parents[1]
PICTURES = PROJECT / "docs" / "pictures"
RESERVOIRS, PUMPS = "Hydraulic reservoirs", "Cooling pumps"

_LAPTOP = (1366, 768)
_WITH_SLIDERS = 900  # pixels down to the Asset page's what-if sliders
_PATIENCE = 300  # seconds; a first backtest on a busy machine
_SETTLING = 2  # seconds; longer than the pages wait between polls


def keep_demos(folder: Path, *names: str) -> dict[str, int]:
    """The ids of the named demos. The others go, or the server would spend minutes forecasting them."""
    workspace = Workspace(folder)
    add_demos(workspace, PROJECT / "data")
    for fleet in workspace.fleets():
        if fleet.name not in names:
            workspace.delete_fleet(fleet.id)
    return {fleet.name: fleet.id for fleet in workspace.fleets()}


def take(browser: Chromium, name: str, chart: str = "main") -> None:
    """Once the chart is drawn, the record is in, and the page has stopped changing."""
    browser.wait(lambda: browser.find_all(chart), chart, _PATIENCE)
    if browser.find_all("#record"):
        browser.expect("#record", "past cases", _PATIENCE)
    browser.run("document.activeElement.blur(); scrollTo(0, 0)")
    before, picture = b"", browser.driver.get_screenshot_as_png()
    while picture != before:
        time.sleep(_SETTLING)
        before, picture = picture, browser.driver.get_screenshot_as_png()
    (PICTURES / f"{name}.png").write_bytes(picture)
    print(f"{name}.png, {len(picture) // 1000} kB")


def walk_the_tutorial(browser: Chromium, reservoirs: int, pumps: int) -> None:
    browser.open(f"/?fleet={reservoirs}")
    take(browser, "fleet", "#fleet-windows .main-svg")

    browser.open(f"/tune?fleet={reservoirs}&asset=HR-109")
    browser.expect("#tune-state", "Saved for the fleet", _PATIENCE)
    browser.drag("q_wear", 20, seconds=0.5)
    browser.expect("#tune-fan-legend", "Saved forecast", _PATIENCE)
    take(browser, "tune")

    browser.open(f"/plan?fleet={reservoirs}")
    take(browser, "plan", ".jobs")

    browser.resize(_LAPTOP[0], _WITH_SLIDERS)
    browser.open(f"/asset?fleet={pumps}&asset=CP-11")
    browser.expect("#what-if-outcome", "Move a slider", _PATIENCE)
    browser.type(".supposing .box", "70")
    browser.expect("#asset-fan-legend", "As it runs now", _PATIENCE)
    take(browser, "what-if")


def main() -> None:
    if find_programs() is None:
        sys.exit(HOW_TO_INSTALL)
    PICTURES.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        ids = keep_demos(Path(folder), RESERVOIRS, PUMPS)
        with served([sys.executable, PROJECT / "app.py", "--workspace", folder]) as address:
            browser = Chromium(address)
            try:
                browser.use_theme("light")
                browser.driver.execute_cdp_cmd("Emulation.setScrollbarsHidden", {"hidden": True})
                browser.resize(*_LAPTOP)
                walk_the_tutorial(browser, ids[RESERVOIRS], ids[PUMPS])
            finally:
                browser.driver.quit()


if __name__ == "__main__":
    main()
