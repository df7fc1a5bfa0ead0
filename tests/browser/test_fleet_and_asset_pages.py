import numpy as np
import pandas as pd
import pytest

from prognostics.presentation.units import percent
from tests.simulated import leak, one, table

ODD_NAME = "<b>A/1 & #2</b>"


def listed(browser):
    script = """return [...document.querySelectorAll('.ag-row')]
        .map((row) => [row.getAttribute('row-index'), row.querySelector('a')?.textContent])"""
    return [name for _, name in sorted(browser.run(script), key=lambda row: int(row[0]))]


@pytest.fixture
def mixed(add_fleet):
    assets = [
        leak(asset="far"),
        leak(95, asset=ODD_NAME),
        table([90.0] * 20, asset="flat"),
        table([np.nan], asset="=1+1"),
    ]
    return add_fleet(pd.concat([*assets, leak(120, asset="gone"), table([np.nan], asset="blank")]), model="kalman")


def test_the_table_is_most_urgent_first_and_sorts_searches_and_filters(browser, mixed):
    browser.open(f"/?fleet={mixed}")
    browser.wait(lambda: listed(browser)[:4] == ["gone", ODD_NAME, "far", "flat"], "urgent first")
    browser.expect(".ag-row", "more than")
    for _ in range(2):
        browser.click(".ag-header-cell", "Median")
    browser.wait(lambda: listed(browser)[2:] == ["flat", "far", ODD_NAME, "gone"], "longest life first")
    browser.type("input[id*=search]", "fla")
    browser.wait(lambda: listed(browser) == ["flat"], "the search")
    browser.driver.back()
    browser.wait(lambda: len(listed(browser)) == 6, "the whole fleet")
    browser.click(".tile-failed")
    browser.expect("h2", "Failed: 1 of 6")


def test_the_horizon_and_the_asset_live_in_the_address(browser, mixed):
    browser.open(f"/?fleet={mixed}")
    browser.type("input[id*=within]", "70")
    browser.expect("h1", "2 of 3 running assets are likely to fail within 70 days")
    browser.click(".asset-link", ODD_NAME)
    browser.expect(".context", ODD_NAME)
    browser.driver.refresh()
    browser.expect(".context", ODD_NAME)
    browser.pick(".heading-controls button", "flat")
    browser.expect("h1", "No failure in sight")
    browser.driver.back()
    browser.driver.back()
    browser.expect("h1", "within 70 days")


@pytest.mark.parametrize("page", ["asset", "tune"])
@pytest.mark.parametrize(
    ("asset", "words"),
    [
        ("gone", "has failed"),
        ("%3D1%2B1", "No forecast"),
        ("blank", "No forecast"),
        ("flat", "No failure in sight"),
        ("nobody", "cannot be shown"),
    ],
)
def test_every_kind_of_asset_has_a_page(browser, mixed, page, asset, words):
    browser.open(f"/{page}?fleet={mixed}&asset={asset}")
    browser.expect("h1", words)


def test_the_asset_page_marks_resets_and_spikes_and_gives_the_chance_by_a_time(browser, add_fleet):
    readings = leak(100).assign(value=lambda t: (t.value + 30 * (t.time >= 60)) * (t.time != 20))
    browser.open(f"/asset?fleet={add_fleet(readings)}")
    for words in ("Reset", "Spike", "90% fan"):
        browser.expect("#asset-fan-legend", words)
    browser.type("#asset-by", "60")
    browser.expect("#asset-chance", percent(one(readings, within=60).p_fail))


def test_the_log_takes_an_event_a_correction_and_an_attribute(browser, add_fleet):
    readings = leak(100).assign(value=lambda t: t.value + 30 * (t.time >= 60))
    browser.open(f"/asset?fleet={add_fleet(readings, model='kalman')}")
    browser.click(".button", "Not a reset")
    browser.expect(".plain", "Marked as no reset")
    assert "Reset" not in browser.text("#asset-fan-legend")
    browser.click(".folded summary", "Attributes")
    browser.type("#attribute-name", "Limit")
    browser.type("#attribute-text", "55")
    browser.click("#attribute-set")
    browser.expect(".facts", "The limit is 55%")
    browser.pick("#log-kind", "Failure")
    browser.type("#log-note", "<i>Seal</i>")
    browser.click("#log-add")
    browser.expect("h1", "has failed")
    browser.expect(".plain", "<i>Seal</i>")
    browser.click(".button", "Remove")
    browser.wait(lambda: "has failed" not in browser.text("h1"), "the event to go")


def test_the_demos_say_that_they_are_simulated_on_every_page(browser):
    browser.open("/?fleet=1")
    browser.pick(".bar button", "Pneumatic valves")
    for page, chart in [("Asset", "#asset-risk"), ("Tune", "#tune-sweeps")]:
        browser.expect(".context", "Pneumatic valves")
        browser.click(".nav-link", page)
        browser.find(f"{chart} .js-line")
        assert "Simulated data" in browser.text(".context")
