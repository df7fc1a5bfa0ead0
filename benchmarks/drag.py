"""How often the fan is redrawn while a slider is dragged, in headless Chromium."""

import sys
import time
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.timing import Result
from tests.browser.chromium import Chromium
from tests.serving import served


def measure() -> list[Result]:
    with TemporaryDirectory() as folder, served([sys.executable, "app.py", "--workspace", folder]) as address:
        browser = Chromium(address)
        try:
            browser.open("/tune?fleet=1&model=kalman")
            browser.find("#tune-sweeps .js-line")
            browser.wait(lambda: "past cases" in browser.text("#record"), "the check to end", seconds=300)
            rates = []
            for setting in ("q_wear", "r_wear", "threshold"):
                for pixels in (60, -60):
                    time.sleep(1)
                    redraws, seconds = browser.drag(setting, pixels, seconds=3)
                    rates.append(redraws / seconds)
        finally:
            browser.driver.quit()
    detail = f"Median of {len(rates)} drags, from {min(rates):.1f} to {max(rates):.1f}"
    return [Result("redraws a second during a drag", median(rates), 10, detail)]
