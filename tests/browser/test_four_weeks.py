"""Four weeks in the life of a fleet. At each step, every page, the report and the JSON must tell the same story."""

import html
import re
import threading
from collections import Counter
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from prognostics.planning.digest import MOST_URGENT
from prognostics.presentation.units import percent
from prognostics.presentation.words.forecast import date_text
from prognostics.workspace.db.stored_fleet import FleetDetails
from prognostics.workspace.importing import imports
from prognostics.workspace.importing.batch import ImportBatch
from prognostics.workspace.opened import opening
from tests.simulated import one_limit

TODAY = date.today()
LABELS = {"failed": "Failed", "act": "Act", "watch": "Watch", "low": "Low risk"}
TERMS = {"planned_cost": 800, "failure_cost": 6000, "lead_time": 7, "horizon": 60, "jobs_per_week": 2}
CELLS = "return [...document.querySelectorAll(arguments[0])].map((row) => [...row.children].map((c) => c.innerText))"


def readings(first, last):
    """Days from today. P-1 springs a leak on day -21, and has a new part from day -6. P-old failed long ago."""
    days = np.arange(-130, 1)
    levels = {
        "P-1": np.where(days < -6, 90 - 0.25 * (days + 130) - 0.9 * (days + 21).clip(0), 90 - 0.25 * (days + 6)),
        "P-2": 90 - 0.1 * (days + 130),
        "P-3": 90 - 0.2 * (days + 130),
        "P-old": np.where(days < -60, 90 - 1.0 * (days + 130), 90 - 0.2 * (days + 60)),
    }
    noise, kept = np.random.default_rng(0), (first <= days) & (days <= last)
    times = pd.Timestamp(TODAY) + pd.to_timedelta(days, unit="D")
    return pd.concat(
        pd.DataFrame({"asset": asset, "time": times, "value": (level + noise.normal(0, 0.2, len(days))).round(2)})[kept]
        for asset, level in levels.items()
    )


@pytest.fixture
def fleet(workspace, request):
    details = FleetDetails.parse({"plan": TERMS})
    batch = ImportBatch("week 1.csv", readings(-130, -21), None, {"P-1": {"site": "Harbour"}})
    return imports.add_fleet(
        workspace, request.node.name[-60:], batch, one_limit("down", "%", model="kalman", threshold=40), details
    )


class Team:
    def __init__(self, browser, dashboard, fleet, write):
        self.browser, self.client, self.fleet, self.write = browser, dashboard.test_client(), fleet, write

    def open(self, path, ready):
        """As a link does, which is far quicker than loading the scripts again."""
        address = path if path == "/overview" else f"{path}{'&' if '?' in path else '?'}fleet={self.fleet.id}"
        if not self.browser.find_all("main") or self.browser.driver.current_url.split("?")[0].endswith(
            path.split("?")[0]
        ):
            self.browser.open(address)
        else:
            self.browser.run("dash_clientside.address.open(arguments[0])", address)
        self.browser.wait(lambda: self.browser.find_all(ready) and not self.browser.find_all(".updating"), path, 60)

    def bring(self, first, last):
        self.browser.open(f"/data?fleet={self.fleet.id}&into={self.fleet.id}")
        self.browser.upload(self.write(readings(first, last).to_csv(index=False), f"up to day {last}.csv"))
        self.browser.expect("#data-preview", "new readings")
        self.browser.click("#data-import")
        self.browser.expect("h1", "running asset")

    def agree(self):
        """Returns P-1's forecast and its job, from the JSON."""
        browser, get = self.browser, self.client.get
        rows, jobs = (get(f"/api/fleets/{self.fleet.id}/{name}").json for name in ("forecasts", "jobs"))
        own, job = (next((each for each in table if each["asset"] == "P-1"), None) for table in (rows, jobs))
        counts = [str(Counter(row["urgency"] for row in rows)[urgency]) for urgency in LABELS]
        label, chance = LABELS[own["urgency"]], percent(own["p_fail_from_today"])
        failures = f"{sum(row['p_fail_from_today'] for row in rows):.1f}"
        expected = "None likely in" if failures == "0.0" else f"{failures} in"

        self.open("/overview", ".fleet-lines td")
        line = next(cells for cells in browser.run(CELLS, ".fleet-lines tr") if self.fleet.name in cells[0])
        assert (line[1:5], line[6].startswith(expected)) == (counts, True)
        urgent = browser.run(CELLS, ".urgent-lines tbody tr")
        listed = [cells[2:4] for cells in urgent if cells[:2] == ["P-1", self.fleet.name]]
        crowded_out = len(urgent) == MOST_URGENT and not listed  # by other tests' fleets
        assert crowded_out or listed == ([] if label == "Low risk" else [["Harbour", label]])

        self.open("/", ".asset-link")
        assert [browser.text(f".tile-{urgency} strong") for urgency in LABELS] == counts
        row = next(cells for cells in browser.run(CELLS, ".ag-row") if cells[:1] == ["P-1"])
        assert row[1:3] == [label, chance]
        fleet_answer = browser.text("h1")

        self.open("/asset?asset=P-1", ".facts")
        assert (browser.text(".context .badge"), f"{chance} chance" in browser.text(".context")) == (label, True)
        assert browser.text(".facts strong") == row[3]

        self.open("/plan", ".jobs")
        shown = [(cells[0].split()[0], cells[1], cells[2].lower()) for cells in browser.run(CELLS, ".jobs tbody tr")]
        assert shown == [(each["asset"], LABELS[each["urgency"]], each["status"]) for each in jobs]
        assert all(date_text(date.fromisoformat(each["replace_on"])) in browser.text(".jobs") for each in jobs)

        page = get(f"/_wearline/report?fleet={self.fleet.id}").text
        report = " ".join(html.unescape(re.sub(r"<[^>]+>", " ", page)).split())
        budget = " ".join(browser.run(CELLS, ".budget tr")[-1])
        assert [words for words in (fleet_answer, browser.text("h1"), budget) if words not in report] == []
        assert (f"P-1 Harbour {label} {chance} {row[3]}" in report) == (label != "Low risk")
        assert ("The readings of P-1, Harbour" in page) == (label == "Act")
        return own, job


def test_four_weeks_of_a_fleet(browser, dashboard, fleet, write):
    team = Team(browser, dashboard, fleet, write)
    own, job = team.agree()
    assert (own["urgency"], job) == ("low", None)
    browser.expect(".notice-warning", ", 21 days ago. These forecasts know nothing")

    team.bring(-20, -14)  # the second week: the leak shows
    browser.expect(".changes", "Was Low risk, now Act. Needs attention\nNew readings")
    own, job = team.agree()
    assert (own["urgency"], job["status"], job["replace_on"]) == ("act", "proposed", str(TODAY + timedelta(7)))
    browser.expect(".notice-warning", "P-1 must wait for its part")
    browser.click(".jobs .button", "Order")
    browser.expect(".jobs", "On order, due")
    browser.click(".jobs .button", "Edit")
    browser.type("input[id*=assignee]", "Crew <2>")
    browser.click("#job-save")
    browser.expect(".jobs", "Crew <2>")
    own, job = team.agree()
    assert (job["status"], job["part"], job["assignee"]) == ("ordered", "own", "Crew <2>")

    team.bring(-13, -7)  # the third: the part comes early, and is fitted just after the last reading
    team.open("/plan", ".jobs")
    browser.click(".jobs .button", "Arrived")
    browser.expect("#toast", "has arrived")
    browser.click(".jobs .button", "Edit")
    browser.type(".closing input", str(TODAY - timedelta(7)))
    browser.click("#job-finish")
    browser.expect(".closed", "Done on")
    own, job = team.agree()
    assert (own["urgency"], own["last_time"][:10], job) == ("low", str(TODAY - timedelta(7)), None)

    team.bring(-6, 0)  # the fourth: the new part's first readings
    after, job = team.agree()
    assert (after["urgency"], after["last_time"][:10], job) == ("low", str(TODAY), None)
    team.open("/asset?asset=P-1", ".predicted")
    issued = [each.get_property("textContent") for each in browser.find_all(".predicted .badge")]  # it may be folded
    assert issued == ["Low risk", "Low risk", "Act", "Act", "Low risk"]

    team.open("/manage", "#manage-save")
    browser.click(".button", "Undo")
    browser.expect("#toast", "undone")
    undone, job = team.agree()
    assert (undone["urgency"], undone["last_time"], job) == ("low", own["last_time"], None)
    browser.click(".closed .button", "Undo")
    browser.expect("#toast", "open again")
    own, job = team.agree()
    assert (own["urgency"], job["assignee"]) == ("act", "Crew <2>")


def test_pages_show_the_last_issue_and_a_new_log_entry_while_the_fleet_is_fitted_again(
    browser, dashboard, fleet, write, monkeypatch
):
    team, fit, gate = Team(browser, dashboard, fleet, write), opening.fit_models, threading.Event()
    team.open("/", ".asset-link")
    team.open("/asset?asset=P-2", "#log-add")
    monkeypatch.setattr(opening, "fit_models", lambda *given: gate.wait(60) and fit(*given))
    try:
        browser.pick("#log-kind", "Failure")
        browser.click("#log-add")
        browser.expect("h1", "has failed")
        browser.expect(".updating", "still learning")
        browser.click(".nav-link", "Fleet")
        browser.expect(".updating", "new ones are being made")
        assert browser.text(".tile-failed strong") == "1"
        browser.run("dash_clientside.address.open(arguments[0])", f"/plan?job=P-3&fleet={fleet.id}")
        browser.find(".job-form input[id*=assignee]").send_keys("Night shi")
    finally:
        gate.set()
    browser.wait(lambda: not browser.find_all(".updating"), "the new issue")
    browser.driver.switch_to.active_element.send_keys("ft")
    browser.wait(lambda: browser.value(".job-form input[id*=assignee]") == "Night shift", "the half-typed name")
    team.open("/", ".changes")
    browser.expect(".changes", "Was Low risk, now Failed\nA log entry")


@pytest.mark.parametrize(
    ("page", "ready"), [("/overview", ".fleet-lines td"), ("/", ".asset-link"), ("/plan?job=P-1", ".job-form")]
)
def test_a_page_fits_a_phone(browser, dashboard, fleet, write, page, ready):
    browser.resize(390, 844)
    try:
        Team(browser, dashboard, fleet, write).open(page, ready)
        assert browser.run("return document.documentElement.scrollWidth") <= 390
    finally:
        browser.resize(1440, 1000)


def test_the_first_page_is_the_overview_and_its_picker_opens_a_fleet(browser):
    browser.open("/")
    browser.expect(".fleet-lines", "Hydraulic reservoirs")
    browser.click(".nav-link", "Overview")
    browser.pick(".bar button", "Pneumatic valves")
    browser.expect("h1", "running asset")
