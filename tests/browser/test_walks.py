"""Each kind of user's way through the product, on the demo data."""

import base64
from pathlib import Path

import pytest

DEMOS = Path(__file__).parents[2] / "data"
LONG = 240  # seconds, for the first fit and replay of a fleet


@pytest.fixture
def reservoirs(workspace):
    return workspace.fleet_named("Hydraulic reservoirs").id


def test_an_analyst_gets_from_a_dropped_file_to_an_explained_forecast_in_three_clicks(browser):
    browser.open("/data")
    browser.upload(DEMOS / "valve-cases.csv")
    browser.expect("#data-preview", "readings")
    browser.type("input[id*=limit]", "0.17")  # the first click is into this box
    browser.click("#data-import")
    browser.click(".asset-link")
    browser.expect("#asset-fan-legend", "90% fan")
    browser.expect("h1", "reach the limit")
    browser.expect("#record", "past cases", LONG)
    browser.expect(".lessons", "new part typically lasts")


def test_a_manager_gets_from_the_first_page_to_a_printed_plan(browser, reservoirs):
    browser.open(f"/?fleet={reservoirs}")
    browser.expect("h1", "of 54 running assets", LONG)
    browser.expect(".card", "assumes that assets fail independently")
    browser.click(".button", "Acknowledge")
    browser.expect(".plain .badge", "Acknowledged")
    browser.click(".plain a", "East")
    browser.expect("h1", "of 15 running assets")
    browser.click(".nav-link", "Plan")
    browser.expect(".card", "4 a week")
    browser.type("input[id*=jobs_per_week]", "1")
    browser.expect(".card", "At 1 a week")
    browser.expect("#plan-policy", "Run to failure", LONG)
    answer = browser.text("h1")
    browser.driver.get(browser.find("a[href*=report]").get_property("href"))
    assert all(words in browser.text("body") for words in (answer, "site: East", "At 1 a week", "Simulated data"))
    assert base64.b64decode(browser.driver.print_page()).startswith(b"%PDF")


def test_an_engineer_gets_from_tuning_through_a_backtest_to_saved_settings(browser, workspace, reservoirs):
    browser.open(f"/tune?fleet={reservoirs}&asset=HR-109")
    browser.expect("#tune-headline", "reach the limit", LONG)
    browser.click(".nav-link", "Backtest")
    browser.expect(".ranking", "Kalman filter", LONG)
    browser.click(".nav-link", "Tune")
    browser.find("#tune-fan .js-line")
    browser.drag("q_wear", 40, seconds=0.3)
    browser.expect("#tune-state", "set by hand")
    browser.click("#tune-save-asset")
    browser.expect("#tune-message", "Saved for HR-109")
    saved = workspace.fleet(reservoirs).leading.settings.of("HR-109")
    assert (saved.model, saved.q_wear) == ("kalman", float(browser.value("#setting-q_wear .box")))
    browser.open(f"/manage?fleet={reservoirs}")
    browser.expect(".plain", "HR-109")
