"""Three questions, each from the file to the answer."""

import numpy as np
import pandas as pd

from tests.browser.test_data_page import box, import_file
from tests.simulated import repaired, table, topped_up


def test_is_the_leak_getting_worse(browser, write, workspace):
    days = np.arange(240)
    readings = pd.concat([topped_up(0.3 * np.exp((days - 100).clip(0) / 70)), topped_up(np.full(240, 0.3), 1, "B")])
    refills = (
        readings[readings.groupby("asset").value.diff() > 10].assign(kind="refill", litres=3.5).drop(columns="value")
    )
    import_file(
        browser, write(readings.set_axis(["Tank", "Day", "Level (%)"], axis=1).to_csv(index=False), "leaks.csv"), "40"
    )
    browser.expect(".attention", "Level has been falling faster")
    browser.expect(".ag-row", "Was -0.3")
    fleet = workspace.fleet_named("leaks").id
    browser.open(f"/data?fleet={fleet}&into={fleet}")
    browser.upload(write(refills.to_csv(index=False), "top-ups.csv"))
    browser.expect("#data-preview", "new events")
    browser.click("#data-import")
    browser.find(".attention")
    for limit, words in ("3", "passes the limit around"), ("1.5", "is past the limit of 1.5% per day"):
        browser.open(f"/manage?fleet={fleet}")
        browser.fill(box("rate_limit"), limit)
        browser.click("#manage-save-first-limit")
        browser.expect("#toast", "Saved")
        browser.open(f"/asset?fleet={fleet}&asset=A")
        browser.expect(".notice", words)
    browser.expect("#asset-rate-legend", "Rate limit")
    browser.expect(".refills", "Litres")
    browser.expect(".refills tbody tr", "3.5")
    browser.open(f"/plan?fleet={fleet}")
    browser.expect("h1", "Mend 1 asset")
    assert "part" not in browser.text(".lede")


def test_which_asset_is_not_itself(browser, write, workspace):
    rng, days = np.random.default_rng(0), pd.date_range("2026-01-01", periods=200)
    values = 50 + rng.normal(size=(6, 200)) + 3 * np.sin(np.arange(200) / 20)
    values[2, 180:] += 6
    readings = pd.concat([table(own, days, f"T{k}") for k, own in enumerate(values)])
    import_file(
        browser, write(readings.rename(columns={"value": "Pressure (bar)"}).to_csv(index=False), "gears.csv"), ""
    )
    browser.expect("h1", "1 of 6 assets needs attention")
    browser.expect(".attention", "Since 30 Jun 2026, Pressure has been above its own range")
    browser.click(".attention button", "Acknowledge")
    browser.expect(".attention", "Acknowledged")
    browser.click(".attention a", "T2")
    browser.expect("#asset-fan-legend", "Out of its range, since 30 Jun 2026")
    fleet = workspace.fleet_named("gears").id
    for page in ("tune", "backtest", "lives", "compare"):
        browser.open(f"/{page}?fleet={fleet}")
        browser.expect("h1", "This fleet has no limit yet")
    browser.click("a", "Give it a limit")
    browser.expect(".first-limit", "They are not failure levels")
    browser.fill(box("threshold"), "70")
    browser.click("#manage-save-first-limit")
    browser.expect("#toast", "forecasts are being made")
    browser.open(f"/?fleet={fleet}")
    browser.expect("h1", "running asset")
    browser.expect(".attention", "T2")


def test_is_this_machine_failing_more_often(browser, write, workspace):
    browser.open("/data")
    browser.upload(write(repaired().round(1).rename(columns={"time": "hours"}).to_csv(index=False), "diesel.csv"))
    browser.expect("#data-preview", "failure")
    browser.click("#data-import")
    browser.expect("h1", "This machine is failing more and more often")
    browser.expect(".facts", "Time between failures, now")
    fleet = workspace.fleet_named("diesel").id
    browser.open(f"/plan?fleet={fleet}")
    browser.expect(".lede", "repairs")
    browser.open(f"/lives?fleet={fleet}")
    browser.click("label", "As new")
    browser.expect(".notice-warning", "so it misleads")
    browser.click("#lives-save-renews")
    browser.expect("#toast", "as new")
    assert workspace.fleet(fleet).details.repairs_renew
