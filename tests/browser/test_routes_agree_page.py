"""The Data page decides as Python and the commands do."""

import numpy as np
import pytest

from prognostics import forecast_fleet, read_readings
from tests.browser.test_data_page import box, downloaded
from tests.fleet.test_routes_agree import ANSWERED, ASKED
from tests.simulated import LIVES


def fill_in(browser, path, threshold):
    browser.open("/data")
    browser.upload(path)
    browser.find("#data-preview .js-plotly-plot")
    if threshold:
        browser.type(box("limit"), str(threshold))


@pytest.mark.parametrize("case", ["named for wear", "one limit missing"])
def test_the_page_says_what_it_used_and_gives_pythons_figures(browser, write, downloads, case):
    readings, threshold, _, used = ANSWERED[case]
    fill_in(browser, path := write(readings.to_csv(index=False), f"{case}.csv"), threshold)
    browser.expect("#data-preview", used)
    browser.click("#data-import")
    browser.expect(".footnote", used)
    limits = readings[["asset", "limit"]].drop_duplicates() if "limit" in readings else None
    expected = forecast_fleet(read_readings(path), threshold, attributes=limits)
    np.testing.assert_allclose(downloaded(browser, downloads)[LIVES], expected[LIVES])
    browser.click(".ag-row", "B")
    browser.expect("h1", "No forecast" if limits is not None else "Likely to reach")


@pytest.mark.parametrize("case", [case for case in ASKED if case != "no limit"])  # that one is stored and watched
def test_the_page_asks_the_same_question(browser, write, case):
    readings, threshold, words = ASKED[case]
    fill_in(browser, write(readings.to_csv(index=False)), threshold)
    browser.click("#data-import")
    browser.expect("#data-message", words)
