"""What a newcomer meets: the examples, the Fleet table on small screens, and the founding studies."""

import numpy as np
import pandas as pd
import pytest
from selenium.webdriver import Keys

from prognostics.core.wording import rounded
from tests.simulated import leak, one, table
from tests.workspace.test_work_orders import ending_today

READINGS = pd.concat([leak(), leak(seed=1, asset="B")])
OVERFLOW = """
    const table = document.querySelector('#fleet-table').getBoundingClientRect();
    const cells = [...document.querySelectorAll('#fleet-table [row-index="0"] .ag-cell')];
    const fits = (cell) => cell.getBoundingClientRect().right <= Math.min(table.right, innerWidth) + 1;
    return cells.length > 0 && cells.every(fits) && cells.map((cell) => cell.getAttribute('col-id'));
"""


def test_an_example_is_one_click_away_and_then_leaves_the_list(browser, workspace):
    workspace.delete_fleet(workspace.fleet_named("Control valve: residual").id)
    browser.open("/data")
    browser.expect(".examples", "Brownian motion with drift")
    browser.click(".examples li:has(.fleet-name) button")
    browser.expect(".motion", "the drift μ")
    assert workspace.fleet_named("Control valve: residual").simulated
    browser.open("/data")
    browser.expect(".fleets", "Control valve: residual")
    assert browser.find_all(".examples") == []


@pytest.mark.parametrize(("width", "kept"), [(1280, {"median", "early", "trend", "rate"}), (390, {"asset", "median"})])
def test_the_fleet_table_fits_and_keeps_the_life_left(browser, add_fleet, width, kept):
    browser.resize(width, 900)
    try:
        browser.open(f"/?fleet={add_fleet(READINGS, model='kalman')}")
        browser.expect("#fleet-table", "days")
        assert kept <= set(browser.wait(lambda: browser.run(OVERFLOW), "every column to fit"))
    finally:
        browser.resize(1440, 1000)


def test_the_small_trend_of_a_leak_falls_toward_its_limit(browser, add_fleet):
    browser.open(f"/?fleet={add_fleet(READINGS, model='kalman')}")
    points = browser.find(".small-trend polyline").get_dom_attribute("points").split()
    depths = [float(point.split(",")[1]) for point in points]
    assert depths[0] < depths[len(depths) // 2] < depths[-1]
    assert depths[-1] < float(browser.find(".small-trend line").get_dom_attribute("y1"))


def test_a_studys_button_gives_pythons_forecast_and_its_motion(browser, add_fleet):
    values = 90 + np.cumsum(np.random.default_rng(0).normal(-0.5, 0.1, 60))
    browser.open(f"/tune?fleet={add_fleet(table(values), model='kalman')}&asset=A")
    browser.find("#tune-sweeps .js-line")
    browser.click("#tune-studies summary")
    browser.click("#study-flow-residual")
    browser.expect("main", "μ")
    browser.expect("#tune-headline", f"in about {rounded(one(table(values), study='flow-residual').rul_p50, 2)} days")
    assert "set.fit_by=differences" in browser.driver.current_url


def test_the_keyboard_keeps_its_place_after_a_press(browser, add_fleet):
    fleet = add_fleet(ending_today(pd.concat([leak(95), leak(96, seed=1, asset="B")])), model="kalman")
    browser.open(f"/plan?fleet={fleet}&planned_cost=1&failure_cost=10&lead_time=2")
    browser.find("[data-action=order-part][data-name=A]").send_keys(Keys.ENTER)
    browser.find("[data-action=part-arrived][data-name=A]")
    browser.wait(lambda: browser.run("return document.activeElement.matches('tr:has([data-name=A])')"), "the row")
