"""An answer that a newer one has overtaken must leave no mark on the page."""

import threading

import pandas as pd
import pytest

from pages._data.upload import Form
from prognostics.workspace.opened.open_signals import OpenSignals
from tests.indicators.sensor_fleets import failed_machines, failure_log

# Whatever an answer changes is on the page a few frames after it has arrived.
COUNT_OPEN_REQUESTS = """
window.unanswered = 0;
const send = window.fetch;
window.fetch = (...request) => {
  window.unanswered++;
  return send(...request).finally(() => setTimeout(() => window.unanswered--, 400));
};
"""


class Held:
    def __init__(self, browser):
        self.browser, self.asked, self.freed = browser, threading.Event(), threading.Event()

    def await_request(self):
        assert self.asked.wait(30)

    def let_arrive(self):
        self.freed.set()
        self.browser.wait(lambda: self.browser.run("return window.unanswered") == 0, "the late answer")


@pytest.fixture
def hold(browser, monkeypatch):
    held = Held(browser)

    def hold_calls(owner, name, matches):
        method = getattr(owner, name)

        def late(*arguments):
            if matches(*arguments):
                held.asked.set()
                held.freed.wait(60)
            return method(*arguments)

        monkeypatch.setattr(owner, name, late)
        browser.run(COUNT_OPEN_REQUESTS)
        return held

    yield hold_calls
    held.freed.set()


def test_the_indicator_shows_the_newest_settings(browser, add_signals, hold):
    past = failed_machines(6)
    fleet = add_signals(past, "fusion", failure_log(past), model="svr")
    browser.open(f"/indicator?fleet={fleet}")
    browser.expect("h1", "3 of 6 signals")
    held = hold(OpenSignals, "trying", lambda _, recipe, _limit: recipe.sensors == ("speed",))
    browser.pick("#recipe-sensors .dash-dropdown", "speed")
    held.await_request()
    browser.click(".dash-dropdown-option", "flow")
    browser.expect("h1", "2 of 6 signals")
    held.let_arrive()
    assert browser.text(".sensors").count("Fused") == 2
    ranking = pd.read_csv(browser.find("a[href*='sensors.csv']").get_property("href"))
    assert sorted(ranking.sensor[ranking.kept]) == ["flow", "speed"]


def test_the_import_form_names_the_newest_column(browser, write, hold):
    browser.open("/data")
    browser.upload(write("t,Heat,Width (cm),Depth (mm)\n1,20,5,1\n2,22,6,3\n3,25,7,4\n"))
    browser.expect("#data-preview", "3 readings")
    held = hold(Form, "draft", lambda form: form.picks["value_column"] == "Width (cm)")
    browser.pick("button[id*=value_column]", "Width")
    held.await_request()
    browser.pick("button[id*=value_column]", "Depth")
    browser.expect("#data-preview", "Depth (mm)")
    held.let_arrive()
    assert browser.find("input[id*='\"value_unit\"']").get_attribute("placeholder") == "mm"
