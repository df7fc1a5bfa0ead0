from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from selenium.webdriver import Keys

from prognostics import read_readings
from prognostics.workspace.importing import imports
from prognostics.workspace.importing.batch import ImportBatch
from prognostics.workspace.importing.merged import held_by
from tests.models.scenario.fleets import inspected_fleet, settings_with
from tests.simulated import one_limit


@pytest.fixture
def helicopters(workspace):
    return workspace.fleet_named("Helicopter engines").id


def moved(workspace, fleet, asset, day):
    """A demo's dates are brought up to the day on which it is loaded."""
    stored = held_by(workspace, workspace.fleet(fleet)).table
    written = read_readings(Path(__file__).parents[2] / "data" / "helicopter-flights.csv.gz")
    now, then = (table["time"][table["asset"] == asset].max() for table in (stored, written))
    date = pd.Timestamp(day) + (now - then)
    return f"{date.day} {date:%B %Y}"


def rows(browser, table):
    return [row.text for row in browser.find_all(f"{table} tbody tr")]


def test_the_engine_past_its_alert_is_explained_beside_its_sister(browser, helicopters, workspace):
    browser.open(f"/asset?fleet={helicopters}")  # the most urgent
    day = moved(workspace, helicopters, "Engine A1", "2006-11-16")
    browser.expect("#scenario-finding", f"The level rose after the alert on {day}.")
    browser.expect(".context", "Past the alert")
    browser.expect("#asset-fan", "Alert 8.14")
    browser.expect("#asset-fan-legend", "Scenario: alert")
    browser.expect("#asset-risk-legend", "Engine A2")
    browser.click("#asset-workings")
    browser.expect(".candidates", "z = ")
    browser.expect("#scenario-parts", "Noise")
    browser.expect(".retrieved", "this is the nearest")
    assert "one noisy reading past the limit is a failure" in browser.text("main")
    assert "against Engine A2\nkept" in rows(browser, ".candidates")[1]
    own, plain, sister = rows(browser, ".chances")
    assert [row.endswith("<0.1%") for row in (own, sister)] == [False, True]
    assert plain.startswith("Engine A1, by the plain sum")
    assert "100 flights" in browser.text(".chances thead")
    browser.expect("#scenario-next-legend", "Past the limit")


def test_inspections_that_changed_nothing_merge_and_a_what_if_borrows_the_alert(browser, helicopters, workspace):
    browser.open(f"/asset?fleet={helicopters}&asset=Engine+B1")
    day = moved(workspace, helicopters, "Engine B1", "2009-09-16")
    browser.expect("#scenario-finding", f"No change was found after the inspection on {day}")
    browser.click("#asset-workings")
    assert [row.split()[-1] for row in rows(browser, ".candidates")] == ["first", "merged", "merged", "merged"]
    browser.pick("#scenario-case", "Engine A1: alert")
    browser.expect("#scenario-supposed .finding", "Likely to reach the limit")
    browser.pick("#scenario-case", "Engine B2")
    browser.expect("#scenario-supposed .finding", "would be <0.1%")


def test_lambda_the_pickers_and_the_alert_are_tuned_saved_and_turned_off(browser, workspace):
    readings, events, _ = inspected_fleet(np.random.default_rng(0), since=3, others=2)
    batch = ImportBatch("a.csv", readings.assign(load=1), events, {"A": {"aircraft": "1"}})
    fleet = imports.add_fleet(workspace, "Tuned", batch, one_limit("up", **settings_with().model_dump()))
    browser.open(f"/tune?fleet={fleet.id}&asset=A")
    browser.expect("#scenario-reasoning", "weighs 76%")  # two readings into a half-life of five
    browser.type("#setting-decay .box", "0.5")
    browser.expect("#scenario-reasoning", "weighs 37%")
    for setting, option in {"condition": "load", "event_kind": "Repair", "sisters": "aircraft"}.items():
        browser.pick(f"#setting-{setting} button", option)
    browser.click("#tune-more summary")
    browser.type("#setting-alert .box", "20")
    browser.click("#tune-auto")
    browser.expect("#scenario-reasoning", "weighs 76%")
    browser.expect("#tune-fan", "Alert 20")
    browser.click("#tune-save-fleet")
    browser.click("#tune-confirm")
    browser.expect("#tune-message", "Saved for the fleet")
    chosen = settings_with(condition="load", event_kind="repair", sisters="aircraft", alert=20)
    assert workspace.fleet(fleet.id).leading.settings.of() == chosen

    browser.type("#setting-alert .box", Keys.DELETE)
    browser.pick("#setting-sisters button", "None")
    browser.wait(lambda: "Alert" not in browser.text("#tune-fan"), "the alert to go")
    browser.click("#tune-save-fleet")
    browser.click("#tune-confirm")
    browser.expect("#tune-message", "Saved for the fleet")
    assert workspace.fleet(fleet.id).leading.settings.of() == chosen.model_copy(update={"alert": None, "sisters": None})
    browser.pick("#setting-sisters button", "aircraft")
    browser.click("#tune-reset")
    browser.expect("#setting-sisters button", "None")
