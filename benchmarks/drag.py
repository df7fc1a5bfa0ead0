"""How soon the fan follows a slider, and how often it is redrawn during a drag, in headless Chromium."""

import sys
import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.timing import Result
from prognostics.workspace.cache import open_cache
from prognostics.workspace.db.store import Workspace
from prognostics.workspace.importing.demos import add_demos
from prognostics.workspace.issuing.issuer import check_record
from tests.browser.chromium import Chromium
from tests.serving import served

DRAGS = {  # the sliders to drag, and the redraws a second to reach
    "kalman": (("q_wear", "r_wear", "threshold"), 15),
    "brownian": (("diffusion", "threshold"), 10),
    "auto": (("threshold",), 1),
}
_MOVES = 40
# From the slider's event to the frame after the one in which the fan changed.
_ONE_MOVE = """
const [slider, step, done] = arguments, chart = document.querySelector('#tune-fan .js-plotly-plot');
const started = performance.now();
const drawn = () => requestAnimationFrame(() => setTimeout(() => done(performance.now() - started)));
chart.once('plotly_afterplot', drawn);
chart.addEventListener('sketched', drawn, {once: true});
slider.stepUp(step);
slider.dispatchEvent(new Event('input', {bubbles: true}));
"""


def measure() -> list[Result]:
    with TemporaryDirectory() as folder:
        workspace, cache = Workspace(Path(folder)), open_cache()
        add_demos(workspace, Path("data"), ["Hydraulic reservoirs", "Engine sensors"])
        engines = workspace.fleets()[-1].id
        for fleet in workspace.fleets():  # so that the server is idle
            check_record(workspace, cache, fleet.id)
        with served([sys.executable, "app.py", "--workspace", folder]) as address:
            browser = Chromium(address)
            try:
                idle = [result for model in DRAGS for result in (_dragged(browser, model), _moved(browser, model))]
                return [*idle, _during_a_backtest(browser, engines)]
            finally:
                browser.driver.quit()


def _open(browser: Chromium, model: str) -> None:
    browser.open(f"/tune?fleet=1&model={model}")
    browser.expect("#record", "past cases", seconds=300)
    browser.expect("#tune-map-legend", "Best in the backtest", seconds=300)
    browser.find("#tune-fan .js-line")


def _during_a_backtest(browser: Chromium, long_one: int) -> Result:
    _open(browser, "kalman")
    idle = _moved(browser, "kalman").figure
    browser.open(f"/backtest?fleet={long_one}")
    browser.expect("#backtest-report", "Replaying", seconds=300)
    _open(browser, "kalman")
    busy = _moved(browser, "kalman").figure
    browser.open(f"/backtest?fleet={long_one}")
    browser.expect("#backtest-report", "Replaying")  # it was running all the while
    detail = f"{busy:.0f} ms, against {idle:.0f} ms"
    return Result("move to paint during a backtest, times that when idle", busy / idle, 1.3, detail, False)


def _dragged(browser: Chromium, model: str) -> Result:
    (settings, target), rates = DRAGS[model], []
    _open(browser, model)
    for setting in settings:
        for pixels in (60, -60):
            time.sleep(1)
            redraws, seconds = browser.drag(setting, pixels, seconds=3)
            rates.append(redraws / seconds)
    detail = f"Median of {len(rates)} drags, from {min(rates):.1f} to {max(rates):.1f}"
    return Result(f"redraws a second during a drag, {model}", median(rates), target, detail)


def _moved(browser: Chromium, model: str) -> Result:
    slider, waits = browser.find(f"#setting-{DRAGS[model][0][0]} [type=range]"), []
    for move in range(_MOVES):
        time.sleep(0.15)  # long enough for the last move to be drawn, and short of a rest, which redraws everything
        waits.append(browser.driver.execute_async_script(_ONE_MOVE, slider, 1 if move < _MOVES / 2 else -1))
    detail = f"Median of {_MOVES} moves, from {min(waits):.0f} to {max(waits):.0f}"
    return Result(f"milliseconds from a slider's move to paint, {model}", median(waits), 100, detail, False)
