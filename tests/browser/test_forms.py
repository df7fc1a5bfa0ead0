"""Forms, used as people use them: from a half-typed box, twice over, and with the server slow or gone."""

from datetime import date

import pandas as pd
import pytest
from selenium.webdriver import ActionChains, Keys

from pages._server.access import set_access
from prognostics.planning.plan import PlanSettings
from prognostics.planning.work import Part, WorkOrder
from prognostics.workspace.access import Access
from prognostics.workspace.db.stored_fleet import FleetDetails
from prognostics.workspace.importing import imports
from prognostics.workspace.importing.batch import ImportBatch
from prognostics.workspace.stored.logbook import log_of
from prognostics.workspace.stored.work_orders import count_stock, save_orders, work_of
from tests.simulated import leak, one_limit
from tests.workspace.test_work_orders import ending_today

TERMS = PlanSettings(planned_cost=800, failure_cost=6000, lead_time=7, jobs_per_week=2)


def term(name):
    return f".terms input[id*={name}]"


@pytest.fixture
def fleet(workspace, request):
    readings = ending_today(pd.concat([leak(96), leak(96, rate=0.2, asset="B")]))
    modes, details = one_limit("down", model="kalman", threshold=40), FleetDetails(plan=TERMS)
    return imports.add_fleet(workspace, request.node.name[-60:], ImportBatch("a.csv", readings), modes, details).id


@pytest.fixture
def plan(browser, fleet):
    browser.open(f"/plan?fleet={fleet}")
    browser.find(".terms")


def test_saving_terms_takes_what_is_in_the_boxes(browser, dashboard, workspace, fleet, plan):
    browser.fill(term("failure_cost"), "12,500")
    browser.click("#plan-save")
    browser.expect("#toast", "start from these terms")
    assert workspace.fleet(fleet).details.plan.failure_cost == 12_500

    browser.settle()
    dashboard.trouble.page_delay = 0.7
    browser.type(term("lead_time"), "9")
    browser.fill(term("jobs_per_week"), Keys.DELETE)
    browser.fill(term("planned_cost"), "90")
    browser.settle()
    browser.driver.switch_to.active_element.send_keys("0")
    assert [browser.value(term(name)) for name in ("lead_time", "jobs_per_week", "planned_cost")] == ["9", "", "900"]
    dashboard.trouble.page_delay = 0
    browser.click("#plan-save")
    wanted = TERMS.model_dump() | {"failure_cost": 12_500, "lead_time": 9, "jobs_per_week": None, "planned_cost": 900}
    browser.wait(lambda: workspace.fleet(fleet).details.plan.model_dump() | {"horizon": None} == wanted, "the terms")

    browser.settle()
    browser.fill(term("lead_time"), "-5")
    browser.click("#plan-save")
    browser.expect("#toast", "Lead time cannot be -5")


def test_a_double_tap_orders_once_and_the_form_beside_it_keeps_its_text(browser, dashboard, workspace, fleet, plan):
    browser.fill("#stock-on-hand", "7")
    for delay, pause in ((0, 0.25), (1.2, 0.6)):
        dashboard.trouble.action_delay = delay
        browser.fill("#stock-spares", "3")
        browser.run("arguments[0].scrollIntoView({block: 'center'})", button := browser.find("#stock-order"))
        ActionChains(browser.driver, duration=0).click(button).pause(pause).click().perform()
        assert not delay or browser.find_all("#stock-order[aria-busy]")
        browser.settle()
        assert (browser.value("#stock-spares"), browser.value("#stock-on-hand")) == ("", "7")
    assert [each.quantity for each in work_of(workspace, fleet).deliveries] == [3, 3]


def test_a_press_that_fails_says_so_and_a_lost_answer_is_not_acted_on_twice(browser, dashboard, workspace, fleet, plan):
    browser.settle()
    browser.fill("#stock-spares", "3")
    set_access(dashboard, Access(passwords=True))
    try:
        browser.click("#stock-order")
        browser.expect("#toast", "not confirmed as done. You are signed out")
    finally:
        set_access(dashboard, Access())
    assert browser.find("#toast a").get_property("href").endswith("/sign-in")
    browser.run(
        "const send = fetch; fetch = (...all) => { fetch = send; return send(...all).then(() => Promise.reject()) }"
    )
    for words in ("cannot be reached", "3 spare parts marked as ordered"):
        browser.click("h1")
        browser.click("#stock-order")
        browser.expect("#toast", words)
    assert work_of(workspace, fleet).on_order == 3
    assert all("401" in error for error in browser.console_errors())


def test_done_asks_about_a_part_that_is_still_on_order_and_a_note_is_in_plain_view(browser, workspace, fleet):
    save_orders(workspace, fleet, [WorkOrder("A", part=Part.ORDERED, note="Bring the long hose")])
    browser.open(f"/plan?fleet={fleet}")
    browser.expect(".jobs td:not(:has(.edits))", "Bring the long hose")
    browser.click(".jobs button", "Done")
    assert "Has it arrived?" in browser.answer(False)
    assert log_of(workspace, fleet) == []
    count_stock(workspace, fleet, 1)
    browser.click("h1")
    browser.click(".jobs button", "Done")
    browser.expect("#toast", "came from the stock, and its own is still on order")
    browser.click(".parts button", "Arrived")
    browser.expect(".parts", "1 in stock and 0 on order")


def test_the_log_starts_from_today_and_takes_no_day_that_is_still_to_come(browser, workspace, add_fleet):
    readings = ending_today(leak(96))
    fleet = add_fleet(readings.assign(time=readings.time - pd.Timedelta(days=9)), model="kalman")
    browser.open(f"/asset?fleet={fleet}")
    assert browser.value("#log-time") == str(date.today())
    browser.pick("#log-kind", "Replacement")
    browser.fill("#log-time", "2162-03-01")
    browser.fill("#remark", "Seen")
    browser.click("#acknowledge")
    browser.expect(".card td", "Seen")
    browser.settle()
    assert (browser.text("#log-kind"), browser.value("#remark")) == ("Replacement", "")
    browser.click("#log-add")
    browser.expect("#toast", "1 Mar 2162 is still to come")
    assert log_of(workspace, fleet) == []


def test_a_direction_that_fails_every_asset_is_asked_about(browser, workspace, write):
    browser.open("/data")
    browser.upload(write("asset,time,value\n" + "".join(f"A,{k},{10 + k}\n" for k in range(9)), "rising.csv"))
    browser.expect("#data-preview", "9 readings")
    browser.fill("input[id*='\"limit\"']", "50")
    browser.click("#data-direction label", "Falls")
    browser.expect("#data-preview .notice-warning", "past the limit of 50 from its first reading")
    before = workspace.fleets()
    browser.click("#data-import")
    assert "Add it all the same?" in browser.answer(False)
    assert workspace.fleets() == before
