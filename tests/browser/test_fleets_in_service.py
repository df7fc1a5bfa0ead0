"""What-ifs, seasons and several limits, on the demos that have them."""

import re

import pandas as pd

from tests.simulated import leak


def days_left(browser):
    return int(re.search(r"have (\d+) days left", browser.text("#what-if-outcome"))[1])


def test_less_load_gives_more_life_and_an_unseen_load_is_warned_of(browser, workspace):
    browser.open(f"/asset?fleet={workspace.fleet_named('Cooling pumps').id}&asset=CP-11")
    browser.expect(".lessons", "shortens life by", seconds=120)
    browser.expect(".lessons", "yearly cycle")
    browser.type(".supposing .box", "70")
    browser.expect("#what-if-outcome", "more than at its present")
    browser.expect("#asset-fan-legend", "As it runs now")
    lighter = days_left(browser)
    browser.type(".supposing .box", "150")
    browser.expect("#what-if-outcome", "less than at its present")
    browser.expect("#what-if-warning", "Load")
    assert days_left(browser) < lighter / 2
    browser.click("[data-switch=reset]")
    browser.expect("#what-if-outcome", "Move a slider")


def test_the_chart_can_leave_the_season_out_and_show_the_whole_record(browser, workspace):
    def chart(path):
        return browser.run(f"return document.querySelector('#asset-fan .js-plotly-plot').{path}")

    browser.open(f"/asset?fleet={workspace.fleet_named('Cooling pumps').id}&asset=CP-11")
    browser.wait(lambda: browser.find_all("#asset-fan .js-line"), "the chart", seconds=120)
    readings = "data.find((trace) => trace.name === 'Readings').y"
    start, seasonal = chart("layout.xaxis.range[0]"), chart(readings)
    browser.click("[data-switch=apart]")
    browser.wait(lambda: chart(readings) != seasonal, "wear alone")
    browser.click("[data-switch=whole]")
    browser.wait(lambda: chart("layout.xaxis.range[0]") < start, "the whole record")


def test_a_second_limit_is_set_on_manage_and_then_limits_an_asset(browser, add_fleet, workspace):
    levels = pd.concat([leak(), leak(seed=1, asset="B")], ignore_index=True)
    heat = levels["time"] * levels["asset"].map({"A": 0.1, "B": 1.0}) + levels["value"] % 0.5
    fleet = add_fleet(levels.assign(heat=heat), model="kalman")
    limit = heat.max() + 5
    browser.open(f"/manage?fleet={fleet}")
    browser.type("input[id*=limit-up][id*=heat]", f"{limit:.0f}")
    browser.click("#manage-save-limits")
    browser.expect("#toast", "The limits are saved")

    browser.open(f"/?fleet={fleet}")
    limited_by = '.ag-row [col-id="limit"]'
    browser.wait(lambda: [cell.text for cell in browser.find_all(limited_by)] == ["heat", "value"], "the column")
    browser.open(f"/asset?fleet={fleet}&asset=B")
    browser.expect("main", "Its share of the risk is >99%")
    browser.click("a[href*='indicator=heat']")
    browser.wait(lambda: browser.value("#setting-threshold .box") == f"{limit:.0f}", "that indicator's limit")
    browser.type("#setting-threshold .box", "500")
    browser.click("#tune-save-asset")
    browser.expect("#tune-message", "Saved for B")
    stored = workspace.fleet(fleet)
    assert (stored.leading.settings.of("B").threshold, stored.mode("heat").settings.of("B").threshold) == (40, 500)
    browser.open(f"/asset?fleet={fleet}&asset=B")
    browser.expect(".facts", "value")

    browser.open(f"/tune?fleet={fleet}&asset=B")  # the first indicator, which the address need not name
    browser.type("#setting-threshold .box", "45")
    browser.expect("#tune-state", "Not saved")
    browser.wait(lambda: "set.threshold=45" in browser.driver.current_url, "the address")
    browser.expect("#record", "check")
    assert (browser.value("#setting-threshold .box"), "set.threshold=45" in browser.driver.current_url) == ("45", True)


def test_several_assets_are_compared_by_date_or_by_age(browser, add_fleet):
    later = leak(30, seed=1, asset="B, spare").assign(time=lambda rows: rows.time + 100)
    browser.open(f"/compare?fleet={add_fleet(pd.concat([leak(), later]), model='kalman')}")
    browser.expect("h1", "A is likely to fail first")
    browser.expect("#compare-chart-legend", "B, spare")
    starts = (
        "return document.querySelector('#compare-chart .js-plotly-plot')?.data"
        "?.filter((trace) => trace.showlegend !== false).map((trace) => trace.x[0])"
    )
    browser.wait(lambda: browser.run(starts) == [0, 100], "the records at their times")
    browser.click(".switch label", "Age of the part")
    browser.wait(lambda: browser.run(starts) == [0, 0], "the parts from new")
    browser.pick("#compare-assets", "B, spare")
    browser.wait(lambda: browser.run(starts) == [0], "one asset")


def test_an_asset_that_contradicts_its_fleet_shows_each_view_and_the_sooner_life(browser, add_fleet):
    sound = [leak(rate=0.1 + k / 100, seed=k + 1, asset=f"sound {k}") for k in range(12)]
    runaway = leak(rate=0.1).assign(value=lambda t: t.value - 2.5 * (t.time - 51).clip(lower=0))
    fleet = add_fleet(pd.concat([runaway, *sound], ignore_index=True))
    browser.open(f"/asset?fleet={fleet}&asset=A")
    browser.expect(".members", "This asset's readings contradict it", seconds=120)
    assert re.search(r"Its own trend\s+\d+%\s+\d", browser.text(".members"))
    browser.expect("main", "The views disagree widely. “Its own trend”")
    browser.open(f"/asset?fleet={fleet}&asset=sound+3")
    browser.expect(".members", "In a replay of the past")
    assert "disagree" not in browser.text("main")
