import re
import threading

import pandas as pd

from prognostics.workspace.background.workers import WORKERS
from tests.simulated import cracks, leak


def test_a_failing_model_is_called_out_and_one_click_adopts_a_better_one(browser, add_fleet, workspace, monkeypatch):
    running = cracks(1, seed=5, name="running")[0].query("time <= 60")
    fleet = add_fleet(pd.concat([cracks(8)[0], running]), direction="up", threshold=1, model="kalman")
    browser.open(f"/?fleet={fleet}")
    browser.expect("#record", "Fails its backtest")
    # So small a backtest could end before a busy browser reaches Cancel.
    may_run, run = threading.Event(), WORKERS.run
    monkeypatch.setattr(WORKERS, "run", lambda *arguments: may_run.wait(90) and run(*arguments))
    browser.click("#record a")
    browser.wait(lambda: browser.find("#backtest-cancel").is_displayed(), "the run")
    browser.click("#backtest-cancel")
    browser.expect("h1", "stopped")
    may_run.set()
    browser.click("#backtest-again")
    browser.wait(lambda: browser.find_all("#backtest-accuracy .point"), "the report", seconds=180)
    assert "fails its own backtest" in browser.text(".lede")
    assert "Age alone" in browser.text(".ranking")
    browser.click("button[id*=adopt][id*=auto]")
    browser.expect(".lede", "“Automatic” is in use")
    assert workspace.fleet(fleet).leading.settings.of().model == "auto"
    browser.click("button[id*=adopt][id*=kalman]")
    browser.expect("#toast", "Do not rely on its forecasts")
    browser.click("button[id*=adopt][id*=auto]")
    browser.expect(".lede", "“Automatic” is in use")

    browser.open(f"/asset?fleet={fleet}&asset=running+0")
    browser.expect("#record", "past cases, from 8 assets")
    browser.expect("#asset-fan-legend", "Similar past assets")
    browser.expect(".members", "Past assets")
    browser.click("#asset-workings")
    browser.find("#asset-trail .point")


def test_a_fleet_with_no_failures_has_nothing_to_replay(browser, add_fleet):
    browser.open(f"/backtest?fleet={add_fleet(leak())}")
    browser.expect("h1", "Not yet checked: no past failures")


def test_a_fleet_in_service_is_replayed_and_the_chart_counts_the_headlines_cases(browser, add_fleet):
    young = pd.concat([leak(40 + 3 * k, seed=k, asset=f"P{k}") for k in range(6)])
    browser.open(f"/backtest?fleet={add_fleet(young)}")
    browser.wait(lambda: browser.find_all("#backtest-accuracy .point"), "the report", seconds=180)
    charted = sum(map(int, re.findall(r"\((\d+)\)", browser.text("#backtest-accuracy-legend"))))
    assert f"of {charted} past cases" in browser.text("h1")
