"""Headless Chromium, driven as a user would drive it. The benchmarks and screenshots use it too."""

import os
import shutil
import time

from selenium import webdriver
from selenium.common.exceptions import (
    ElementClickInterceptedException,
    NoAlertPresentException,
    NoSuchElementException,
    StaleElementReferenceException,
)
from selenium.webdriver import Keys
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import WebDriverWait

HOW_TO_INSTALL = (
    "Chromium and its driver are not on PATH. On Debian: apt-get install chromium chromium-driver. "
    "Elsewhere, install Chrome and the matching chromedriver, and name them in CHROMIUM and CHROMEDRIVER."
)
FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-dev-shm-usage",
    "--lang=en-GB",
    # A request to any other host fails, and so shows in the console.
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


def find_programs():
    names = [os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome"]
    browser = next(filter(None, map(shutil.which, names)), None)
    driver = shutil.which(os.environ.get("CHROMEDRIVER", "chromedriver"))
    return (browser, driver) if browser and driver else None


class Chromium:
    def __init__(self, address, downloads=None):
        self.address = address
        options = webdriver.ChromeOptions()
        options.binary_location, driver = find_programs()
        as_root = hasattr(os, "geteuid") and os.geteuid() == 0
        for flag in FLAGS + ["--no-sandbox"] * as_root:
            options.add_argument(flag)
        options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
        if downloads:
            options.add_experimental_option("prefs", {"download.default_directory": str(downloads)})
        self.driver = webdriver.Chrome(options, webdriver.ChromeService(driver))
        self.resize(1440, 1000)

    def resize(self, width, height):
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)

    def use_theme(self, theme):
        feature = {"name": "prefers-color-scheme", "value": theme}
        self.driver.execute_cdp_cmd("Emulation.setEmulatedMedia", {"features": [feature]})

    def open(self, path):
        self.driver.get(self.address + path)
        self.find("main")

    def wait(self, condition, what="", seconds=30):
        passing = (
            NoAlertPresentException,
            NoSuchElementException,
            StaleElementReferenceException,
            ElementClickInterceptedException,
        )
        pause = 0.05 if seconds <= 30 else 0.5  # asking takes the processor from the work that is awaited
        return WebDriverWait(self.driver, seconds, pause, passing).until(lambda _: condition(), what)

    def find(self, selector):
        return self.wait(lambda: self.driver.find_element(By.CSS_SELECTOR, selector), selector)

    def find_all(self, selector):
        return self.driver.find_elements(By.CSS_SELECTOR, selector)

    def text(self, selector):
        return self.wait(lambda: [self.find(selector).text])[0]

    def expect(self, selector, words, seconds=30):
        what = f"{words!r} in {selector}"
        self.wait(lambda: any(words in each.text for each in self.find_all(selector)), what, seconds)

    def click(self, selector, words=""):
        def press():  # in one step, since a page that is being redrawn may replace the element
            found = next((each for each in self.find_all(selector) if words in each.text), None)
            if found is None:
                return False
            self.run(
                "arguments[0].scrollIntoView({block: 'nearest'})", found
            )  # Selenium leaves one that is half in view
            found.click()
            return True

        self.wait(press, f"{words!r} in {selector}")

    def type(self, selector, text):
        box = self.find(selector)
        box.send_keys(Keys.CONTROL, "a")
        box.send_keys(text, Keys.ENTER)

    def fill(self, selector, text):
        """With no Enter, and without leaving the box."""
        box = self.find(selector)
        box.send_keys(Keys.CONTROL, "a")
        box.send_keys(text)

    def settle(self):
        """Until no press and no page is on its way."""
        busy = "return Forms.busy.size || document.querySelector('#_pages_content[data-dash-is-loading=true]')"
        fresh = "return performance.now() - Drafts.drawnAt < Drafts.SETTLING"
        self.wait(lambda: not self.run(busy) and not self.run(fresh), "the page")

    def answer(self, yes):
        """Returns the question."""
        dialog = self.wait(lambda: self.driver.switch_to.alert, "a question")
        question = dialog.text
        (dialog.accept if yes else dialog.dismiss)()
        return question

    def value(self, selector):
        return self.find(selector).get_property("value")

    def pick(self, selector, option):
        self.click(selector)
        self.click(".dash-dropdown-option", option)

    def upload(self, path):
        self.find("#data-drop")
        self.find("#file-picker").send_keys(str(path))

    def run(self, script, *arguments):
        return self.driver.execute_script(script, *arguments)

    def console_errors(self):
        return [entry["message"] for entry in self.driver.get_log("browser")]

    def drag(self, setting, pixels, seconds):
        """Move a slider at a steady pace. Returns how often the fan was redrawn before the button came up, and the
        seconds that the button was down."""
        self.find("#tune-fan .js-line")
        self.run(
            """
            window.redraws = 0;
            const chart = document.querySelector('#tune-fan .js-plotly-plot');
            // Two redraws before the screen is next painted count as one.
            let painted = true;
            const count = () => {
                if (painted) requestAnimationFrame(() => { window.redraws++; painted = true; });
                painted = false;
            };
            if (window.counting) {
                chart.removeListener('plotly_afterplot', counting);
                chart.removeEventListener('sketched', counting);
            }
            chart.on('plotly_afterplot', window.counting = count);
            chart.addEventListener('sketched', count);
            """
        )
        x, y = self.run(
            """
            const slider = arguments[0];
            slider.scrollIntoView({block: 'nearest'});
            const box = slider.getBoundingClientRect(), share = (slider.value - slider.min) / (slider.max - slider.min);
            return [box.x + 8 + share * (box.width - 16), box.y + box.height / 2];
            """,
            self.find(f"#setting-{setting} [type=range]"),
        )

        def mouse(kind, offset):
            event = {"type": kind, "x": x + offset, "y": y, "button": "left", "buttons": 1, "clickCount": 1}
            self.driver.execute_cdp_cmd("Input.dispatchMouseEvent", event)

        mouse("mousePressed", 0)
        started = time.perf_counter()
        while (elapsed := time.perf_counter() - started) < seconds:
            mouse("mouseMoved", pixels * elapsed / seconds)
        redraws, elapsed = self.run("return window.redraws"), time.perf_counter() - started
        mouse("mouseMoved", pixels)
        mouse("mouseReleased", pixels)
        return redraws, elapsed
