"""From a file that names aircraft and systems to one booked stop, and down the manager's map."""

import pandas as pd
import pytest

from tests.browser.test_data_page import box, import_file
from tests.simulated import leak
from tests.workspace.test_machines import RATES, dated


@pytest.fixture
def fleet(browser, write, workspace, request):
    rows = pd.concat(
        dated(leak(rate=rate, seed=seed)).assign(Tail=f"AC-{name[0]}", System=name[2:])
        for seed, (name, rate) in enumerate(RATES.items())
    )
    text = rows[["Tail", "System", "time", "value"]].to_csv(index=False)
    import_file(browser, write(text, f"{request.node.name[-20:]}.csv"), "40")
    browser.expect(".list-switch", "Is each tail one machine")
    browser.click("#levels-use")
    browser.expect("h1", "running machines")
    yield (fleet_id := max(each.id for each in workspace.fleets()))
    browser.open("/data")
    workspace.delete_fleet(fleet_id)


def test_a_machine_opens_to_its_parts_and_takes_one_log_entry(browser, fleet, workspace):
    browser.expect(".ag-row", "AC-A / blue")
    browser.click(".asset-link", "AC-A")
    browser.expect("h1", "AC-A: likely to reach the limit")
    browser.expect(".machine-facts", "AC-A / blue")
    browser.click(".asset-link", "AC-A / green")
    browser.expect(".by-hand", "Short-term")
    browser.click(".sisters a", "AC-A / blue")
    browser.expect(".sisters", "AC-A / green")
    browser.pick("#log-whole", "All of AC-A")
    browser.click("#log-add")
    browser.expect("#toast", "Logged for 2 parts: inspection")
    browser.open(f"/manage?fleet={fleet}")
    browser.pick("#machine-level", "No machines")
    browser.click("#levels-save")
    browser.expect("#toast", "It names no machines, and the levels are tail, then system")


def test_inspections_and_a_replacement_are_booked_for_one_stop(browser, fleet, workspace):
    browser.open(f"/plan?fleet={fleet}")
    for name, text in ("inspect_every", "25"), ("currency", "€"), ("failure_cost", "9000"), ("planned_cost", "500"):
        browser.fill(box(name), text)
        browser.settle()
    browser.click("button", "Save for the fleet")
    browser.expect("#toast", "these terms")
    browser.expect(".budget", "€")
    browser.expect(".inspections", "The longest interval")
    browser.click(".stops tr:has(strong) a", "Book one stop")
    browser.expect(".job-form", "One stop for AC-A")
    browser.click("#stop-book")
    browser.expect("#toast", "jobs on AC-A booked for")
    browser.expect(".inspections", "Booked")
    browser.click(".inspections a", "Edit")
    browser.expect(".job-form", "Its reading will close it")
    browser.click("#job-cancel")
    browser.expect(".closed", "Cancelled")
    browser.type(box("inspect_every"), " ")
    browser.wait(lambda: "The longest interval" not in browser.text("main"))


def test_the_map_leads_down_to_an_asset_and_a_phone_starts_with_the_urgent_ones(browser, fleet, workspace):
    name = workspace.fleet(fleet).name
    browser.open("/overview")
    browser.click(".heat tbody tr", name)
    browser.expect(".heat th", "Tail")
    browser.click(".heat a", "AC-A")
    browser.expect(".way-back", "AC-A")
    browser.click(".heat a", "AC-A / blue")
    browser.expect(".context", "Tail AC-A")
    browser.resize(390, 800)
    try:
        browser.open("/overview")
        assert browser.find(".urgent-lines").rect["y"] < min(600, browser.find(".risk-map").rect["y"])
        assert browser.run("return document.documentElement.scrollWidth") <= 390
    finally:
        browser.resize(1440, 1000)
