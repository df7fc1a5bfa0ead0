"""How often the fan is redrawn while a slider is dragged, in headless Chromium."""

import sys
import time
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.timing import Result
from tests.browser.chromium import Chromium
from tests.serving import served

DRAGS = {  # the sliders to drag, and the redraws a second to reach
    "kalman": (("q_wear", "r_wear", "threshold"), 10),
    "brownian": (("diffusion", "threshold"), 10),
    "auto": (("threshold",), 1),
}


def measure() -> list[Result]:
    with TemporaryDirectory() as folder, served([sys.executable, "app.py", "--workspace", folder]) as address:
        browser = Chromium(address)
        try:
            return [_dragged(browser, model) for model in DRAGS]
        finally:
            browser.driver.quit()


def _dragged(browser: Chromium, model: str) -> Result:
    (settings, target), rates = DRAGS[model], []
    browser.open(f"/tune?fleet=1&model={model}")
    browser.wait(lambda: "past cases" in browser.text("#record"), "the check to end", seconds=300)
    browser.find("#tune-fan .js-line")
    for setting in settings:
        for pixels in (60, -60):
            time.sleep(1)
            redraws, seconds = browser.drag(setting, pixels, seconds=3)
            rates.append(redraws / seconds)
    detail = f"Median of {len(rates)} drags, from {min(rates):.1f} to {max(rates):.1f}"
    return Result(f"redraws a second during a drag, {model}", median(rates), target, detail)
