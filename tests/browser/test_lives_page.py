import pandas as pd

from tests.browser.test_accessibility import serious_faults
from tests.lives.logs import simulated_log
from tests.simulated import leak


def drop(browser, path, understood):
    browser.open("/data")
    browser.upload(path)
    browser.expect("#data-preview", understood)
    browser.click("#data-import")


def test_a_log_and_its_assets_lead_to_a_plot_for_each_component_and_a_plan(browser, write):
    log, assets = simulated_log()
    drop(browser, write(log.to_csv(index=False), "belts-and-seals.csv"), "forecast from their age")
    browser.expect("h1", "One in ten fails by")
    drop(browser, write(assets.to_csv(index=False), "assets.csv"), "For belts-and-seals")
    browser.expect("h1", "Seal fails soonest")
    browser.wait(lambda: len(browser.find_all(".js-plotly-plot")) == 2, "a plot for each component")
    assert {"Tune", "More"}.isdisjoint(browser.text("nav").split())
    browser.click(".plain a", "Belt")
    browser.expect("h2", "What removing a failure mode would gain")
    browser.driver.refresh()  # without the toast, which never stops fading
    browser.expect("h2", "Which distribution fits")
    assert serious_faults(browser) == []
    browser.click(".switch label", "Lognormal")
    browser.expect("h2", "Lognormal probability plot")
    browser.click(".nav-link", "Plan")
    browser.expect("h1", "Replace")
    browser.click(".nav-link", "Asset")
    browser.expect(".facts", "Age of the part")
    browser.pick("#log-kind", "Failure")
    browser.type("#log-mode", "Snapped")
    browser.click("#log-add")
    browser.expect(".plain", "Failure: Snapped")


def test_a_fleet_with_readings_has_the_lives_of_its_runs(browser, add_fleet):
    fleet = add_fleet(pd.concat(leak(count, seed=count, asset=f"P{count}") for count in (60, 130, 140)), model="kalman")
    browser.open(f"/lives?fleet={fleet}&shape=sharp")
    browser.expect(".notice-error", "Known shape cannot be")
    browser.expect(".lede", "among 3 parts")


def test_a_table_of_lives_has_a_backtest(browser, write):
    rows = "".join(f"{40 + 3 * k},{'FFS'[k % 3]}\n" for k in range(15))
    drop(browser, write(f"Hours,State\n{rows}", "rollers.csv"), "10 failures among 15 parts")
    browser.expect("h1", "hours, and half by")
    browser.click(".nav-link", "Backtest")
    browser.expect(".ranking", "By age, Weibull")
