from importlib.resources import files

import pandas as pd
import pytest
from selenium.webdriver import Keys

from tests.simulated import leak

AXE = (files("axe_core_python") / "axe.min.js").read_text(encoding="utf-8")
RUN = """axe.run({resultTypes: ['violations']}).then(({violations}) => arguments[0](violations.flatMap((fault) =>
    fault.nodes.map((node) => [node.impact, fault.id, node.html.slice(0, 200), node.any[0]?.message]))))"""


WIDTH = "return document.documentElement.scrollWidth"


def unfold(browser):
    browser.wait(lambda: browser.find_all(".card, .empty:not(.waiting), .fleet-lines"), "the page", seconds=120)
    browser.run("document.querySelectorAll('.folded:not([open]) > summary').forEach((title) => title.click())")


def serious_faults(browser):
    browser.run(AXE)
    found = []
    for theme in ("dark", "light"):
        browser.use_theme(theme)
        browser.wait(lambda: browser.run("return document.getAnimations().length") == 0, "the colours to settle")
        faults = browser.driver.execute_async_script(RUN)
        found += [(theme, *fault) for impact, *fault in faults if impact in ("serious", "critical")]
    return found


@pytest.fixture
def small_fleet(add_fleet):
    readings = pd.concat(leak(count, seed=count, asset=f"P{count}") for count in (60, 80, 95, 110))
    return add_fleet(readings.assign(time=pd.Timestamp("2025-01-01") + pd.to_timedelta(readings["time"], unit="D")))


@pytest.mark.parametrize(
    ("page", "ready"),
    [
        ("/?", ".asset-link"),
        ("/overview?", ".fleet-lines td"),
        ("/plan?job=P95&", "#plan-policy table"),
        ("/asset?", "#asset-trail .point"),
        ("/compare?", "#compare-chart .js-line"),
        ("/tune?model=kalman&", "#tune-sweeps .js-line"),
        ("/tune?model=scenario&", "#tune-fan .js-line"),
        ("/backtest?", ".ranking"),
        ("/manage?", ".plain"),
        ("/nowhere?", ".empty"),
    ],
)
def test_a_page_has_no_serious_violation_and_fits_a_tablet_and_a_phone(browser, small_fleet, page, ready):
    browser.open(f"{page}fleet={small_fleet}")
    unfold(browser)
    browser.find(ready)
    assert serious_faults(browser) == []
    try:
        for width in (768, 390):
            browser.resize(width, 1024)
            browser.wait(lambda most=width: browser.run(WIDTH) <= most, f"no sideways scroll at {width}", 5)
    finally:
        browser.resize(1440, 1000)


@pytest.mark.parametrize(
    ("page", "demo", "ready"),
    [
        ("indicator", "Engine sensors", "Sensor ranking"),
        ("indicator", "Valve pressure traces", "CDF against the diagonal"),
        ("asset", "Helicopter engines", "Candidate scenarios"),
    ],
)
def test_the_pages_of_raw_signals_have_no_serious_violation(browser, workspace, page, demo, ready):
    browser.open(f"/{page}?fleet={workspace.fleet_named(demo).id}")
    unfold(browser)
    browser.expect("h2", ready)
    assert serious_faults(browser) == []


def test_the_data_page_with_a_file_has_no_serious_violation(browser, write):
    browser.open("/data")
    browser.upload(write(leak().to_csv(index=False)))
    browser.find("#data-preview .js-plotly-plot")
    assert serious_faults(browser) == []


def test_a_picker_has_a_name_and_works_by_keyboard(browser, small_fleet):
    browser.open(f"/asset?fleet={small_fleet}&asset=P60")
    browser.find("#record a").send_keys(Keys.TAB)
    focused = browser.driver.switch_to.active_element
    assert focused.accessible_name == "Asset P60"
    for key in (Keys.ENTER, Keys.ARROW_DOWN, Keys.ENTER):
        before = browser.driver.switch_to.active_element
        before.send_keys(key)
        browser.wait(lambda was=before: browser.driver.switch_to.active_element != was, "the focus to move")
    browser.expect(".context", "P80")


def test_the_report_has_no_serious_violation(browser, small_fleet):
    browser.driver.get(f"{browser.address}/_wearline/report?fleet={small_fleet}")
    assert serious_faults(browser) == []
