import numpy as np
import pandas as pd
import pytest
from selenium.webdriver import ActionChains

from tests.indicators.sensor_fleets import failed_machines, failure_log, raw, running_machines
from tests.simulated import leak


def drawn(browser, chart, name):
    script = "return document.querySelector(arguments[0])?.data?.find((trace) => trace.name === arguments[1])?.y"
    return np.array(browser.run(script, f"#{chart} .js-plotly-plot", name))


def drag_across(browser, chart, start, end):
    """From one share of the plot's width to another."""
    area = browser.find(f"#{chart} .nsewdrag")
    first, last = (round((share - 0.5) * area.rect["width"]) for share in (start, end))
    chain = ActionChains(browser.driver, duration=20).move_to_element_with_offset(area, first, 0).click_and_hold()
    chain.move_by_offset((last - first) // 2, 0).pause(0.1).move_to_element_with_offset(area, last, 0)
    chain.pause(0.1).release().perform()


def test_sensors_are_ranked_and_a_saved_choice_reaches_the_forecast(browser, add_signals, workspace):
    past = failed_machines(6)
    fleet = add_signals(pd.concat([past, running_machines(1)[0]]), "fusion", failure_log(past), model="svr")
    browser.open(f"/indicator?fleet={fleet}")
    browser.expect("h1", "across 3 operating regimes")
    browser.expect(".lede", "6 past failures")
    uses = {row.text.split()[0]: row.text for row in browser.find_all(".sensors tbody tr")}
    assert ["Fused" in uses["heat"], "Idle" in uses["hum"], "operating setting" in uses["load"]] == [True] * 3

    browser.type("#recipe-regimes input", "many")
    browser.expect(".lede", 'Regimes cannot be "many"')
    browser.type("#recipe-regimes input", "3")
    browser.pick("#recipe-sensors .dash-dropdown", "speed")
    browser.click(".dash-dropdown-option", "flow")
    browser.expect("h1", "2 of 6 signals")
    browser.click("h1")

    browser.pick(".heading-controls .dash-dropdown", "unit 0")  # unsaved settings outlive the change of asset
    browser.expect("#indicator-curve-legend", "unit 0")
    browser.expect("#indicator-state", "Not saved")
    ranking = pd.read_csv(browser.find("a[href*='sensors.csv']").get_property("href"))
    assert sorted(ranking.sensor[ranking.kept]) == ["flow", "speed"]
    browser.click("#indicator-save")
    browser.expect("#indicator-state", "Saved")
    assert sorted(workspace.fleet(fleet).leading.recipe["sensors"]) == ["flow", "speed"]

    browser.click(".nav-link", "Asset")
    browser.click("#asset-workings")
    browser.expect(".drivers", "speed")
    assert "heat" not in browser.text(".drivers")


def test_the_healthy_period_is_dragged_out_and_a_limit_is_asked_for(browser, add_signals, workspace):
    rng = np.random.default_rng(0)
    readings = raw([rng.normal(10 + (k >= 20), 1, 400) for k in range(41)], names=["<b>bar</b>"])
    fleet = add_signals(readings, "shift")
    browser.open(f"/?fleet={fleet}")
    browser.click(".notice a", "Set up its indicator")
    browser.expect("h1", '"<b>bar</b>" has shifted')
    browser.expect("#indicator-detail", "CDF against the diagonal")
    browser.wait(lambda: drawn(browser, "indicator-curve", "A").ndim, "the chart")
    # A shift of one deviation has an area of 0.26.
    assert drawn(browser, "indicator-curve", "A")[[0, -1]] == pytest.approx([0, 0.26], abs=0.04)

    drag_across(browser, "indicator-curve", 0.6, 0.9)
    browser.wait(lambda: drawn(browser, "indicator-curve", "A")[-1] < 0.04, "the late readings to be the healthy ones")
    ages = [float(browser.value(f"#recipe-healthy_{end} input")) for end in ("from", "until")]
    assert ages == pytest.approx([24, 36], abs=1)
    browser.type("#indicator-reading", "5")
    browser.expect("#indicator-detail", "The reading at 5 days")

    browser.click("#indicator-reset")
    browser.wait(lambda: browser.value("#recipe-healthy_until input") == "", "the saved settings")
    browser.expect("#indicator-state", "Needs a limit")
    browser.click("#indicator-save")
    browser.expect("#toast", "the limit cannot be learned")
    browser.type("#recipe-threshold input", "0.4")
    browser.expect(".lede", "An asset fails at 0.4")
    browser.click("#indicator-save")
    browser.expect("#toast", "Saved")
    stored = workspace.fleet(fleet)
    assert (stored.leading.settings.of().threshold, stored.leading.recipe.get("healthy_until")) == (0.4, None)


def test_a_ready_made_value_can_be_smoothed_in_its_own_unit(browser, add_fleet, workspace):
    fleet = add_fleet(leak(noise=2))
    browser.open(f"/indicator?fleet={fleet}")
    browser.expect("h1", "already has its indicator")
    browser.click(".empty a", "Try smoothing")
    browser.expect("h1", "as it is")
    browser.pick("#recipe-smoothing .dash-dropdown", "Power")
    browser.expect("#indicator-curve-legend", "Before smoothing")
    browser.wait(lambda: drawn(browser, "indicator-curve", "Before smoothing").ndim, "the chart")
    smoothed = drawn(browser, "indicator-curve", "A")
    assert (np.diff(smoothed[12:]) <= 0).all()  # by then it has fallen by three times the noise
    assert smoothed[-1] == pytest.approx(90 - 0.5 * 59, abs=2)
    browser.click("#indicator-save")
    browser.expect("#toast", "Saved")
    stored = workspace.fleet(fleet)
    assert (
        stored.leading.recipe["smoothing"],
        stored.leading.settings.of().threshold,
        stored.leading.details.value_unit,
    ) == ("power", 40, "%")


def test_smoothing_shows_the_a_b_and_c_of_its_curve(browser, add_signals):
    times = np.arange(80.0)
    values = 2 + 0.01 * times**1.5 + np.random.default_rng(0).normal(0, 0.01, len(times))
    fleet = add_signals(pd.DataFrame({"asset": "A", "time": times, "value": values}), "plain")
    browser.open(f"/indicator?fleet={fleet}")
    browser.pick("#recipe-smoothing .dash-dropdown", "ower")
    browser.expect(".curves", "The indicator")
    figures = [float(cell.text) for cell in browser.find_all(".curves tbody td")[-3:]]
    assert figures == pytest.approx([2, 0.01, 1.5], rel=0.1)
