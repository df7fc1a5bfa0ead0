import numpy as np
import pandas as pd

from tests.simulated import leak

BOX = "input[id*=limit-{}][id*={}]"


def test_several_limits_are_given_on_the_data_page_and_checked_together(browser, write, workspace):
    rng, levels = np.random.default_rng(0), pd.concat(leak(seed=k, asset=f"G{k}") for k in range(6))
    readings = levels.rename(columns={"value": "oil"}).assign(heat=levels.time + rng.normal(0, 0.5, len(levels)))
    browser.open("/data")
    browser.upload(write(readings.to_csv(index=False), "two-limits.csv"))
    browser.find(BOX.format("up", "heat"))
    browser.click("#data-several summary")
    browser.type(BOX.format("down", "oil"), "40")
    browser.type(BOX.format("up", "heat"), "70")
    browser.expect("#data-preview", "An asset fails at the first limit that it reaches")
    browser.click("#data-import")
    browser.expect('.ag-row [col-id="limit"]', "heat")
    fleet = workspace.fleet_named("two-limits")
    assert {name: limit[1:] for name, limit in fleet.limits.items()} == {"oil": (40, "down"), "heat": (70, "up")}

    browser.click("#record a", "See the backtest")
    browser.expect(".ranking", "All limits together")
    browser.pick("[id*=address][id*=indicator]", "heat")
    browser.expect(".ranking", "Automatic", seconds=60)

    browser.open(f"/asset?fleet={fleet.id}&asset=G0")
    browser.find("[id*=further-fan] .js-plotly-plot .point")
    click = {"points": [{"x": 30, "curveNumber": 0, "pointNumber": 30}]}
    browser.run("document.querySelector('[id*=further-fan] .js-plotly-plot').emit('plotly_click', arguments[0])", click)
    browser.wait(lambda: browser.value("#log-time") == "30", "the reading's time")
    browser.expect("#log-indicator", "heat")
    browser.pick("#log-kind", "Exclude a reading")
    browser.click("#log-add")
    browser.expect("#toast", "The reading of heat at")
    browser.expect("main", "Reading excluded: heat")
    assert browser.text("main").count("1 reading excluded by hand") == 1


def test_a_fleet_of_ages_takes_its_first_readings_on_the_data_page(browser, write, workspace):
    browser.open("/data")
    browser.upload(write("asset,hours,state\nA,100,F\nB,150,F\nC,170,F\nD,160,S\nE,20,S\n", "aged-seals.csv"))
    browser.expect("#data-preview", "forecast from their age")
    browser.click("#data-import")
    browser.expect("nav .current", "Life data")
    fleet = workspace.fleet_named("aged-seals").id

    browser.open(f"/data?fleet={fleet}&into={fleet}")
    browser.upload(write(leak(asset="D").assign(time=lambda rows: rows.time + 160).to_csv(index=False)))
    browser.expect("#data-preview", "60 new readings")
    browser.type("input[id*=new][id*=limit]", "40")
    browser.click("#data-import")
    browser.expect(".footnote:last-of-type", "under three readings goes by its age")
    browser.open(f"/asset?fleet={fleet}&asset=D")
    browser.expect("h1", "Likely to reach the limit in about")
    browser.open(f"/asset?fleet={fleet}&asset=E")
    browser.expect("h1", "Likely to fail in about")
    browser.open(f"/tune?fleet={fleet}")
    browser.expect(".context", "D")
