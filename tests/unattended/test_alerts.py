"""Alerts, on a real SMTP server and a real HTTP server on loopback."""

from email import message_from_bytes, policy

import pandas as pd
from aiosmtpd.controller import Controller

from prognostics.core.cache import Cache
from prognostics.models.registry import for_model
from prognostics.planning.plan import PlanSettings
from prognostics.readings.tables.events import Event
from prognostics.workspace.background.workers import WorkerDiedError
from prognostics.workspace.importing.batch import ImportBatch
from prognostics.workspace.importing.imports import add_import
from prognostics.workspace.issuing import issuer
from prognostics.workspace.issuing.issuer import issue_forecasts
from prognostics.workspace.stored.acknowledgements import acknowledge
from prognostics.workspace.stored.logbook import log_event, set_attributes
from prognostics.workspace.stored.saved_settings import save_settings
from tests.simulated import leak
from tests.unattended.conftest import LINK, SECRET, dated, free_port


def test_an_asset_alerts_once_when_urgent_and_once_when_it_fails(told, read_until, pumps):
    pumps.set_horizon(1, 30)
    assert told() == ""
    read_until(88)
    assert "A is likely to fail within 30 days" in (said := told())
    assert f"{LINK}/asset?fleet=1&asset=A" in said
    read_until(92)
    assert told() == ""
    read_until(108)
    assert "A has reached its limit" in told()
    assert told() == ""


def test_an_asset_on_the_edge_does_not_alert_again_until_it_has_clearly_recovered(told, read_until, pumps):
    read_until(70)  # 31 days left, against a horizon of 14

    def urgent_with_limit(limit):
        set_attributes(pumps, 1, {"A": {"limit": str(limit)}})
        return issue_forecasts(pumps, Cache(64), 1).by_asset["A"].chance

    edge = min((abs(urgent_with_limit(limit) - 0.4), limit) for limit in (48.0, 48.2, 48.4, 48.6))[1]
    alerts = []
    for limit, (low, high) in [(50, (0.5, 1)), (edge, (0.25, 0.5)), (50, (0.5, 1)), (30, (0, 0.25)), (50, (0.5, 1))]:
        assert low <= urgent_with_limit(limit) <= high
        alerts.append("A is likely" in told())
    assert alerts == [True, False, False, False, True]


def test_the_next_part_in_the_same_place_alerts_again(told, read_until, pumps):
    read_until(88)
    assert "A is likely" in told()
    log_event(pumps, 1, Event("A", 20454 + 87.5, "replacement"))
    add_import(pumps, 1, ImportBatch("next.csv", dated(leak(90).assign(time=lambda rows: rows.time + 88))))
    assert "A is likely" in told()


def test_an_acknowledged_asset_is_silent_until_it_gets_worse(told, read_until, pumps):
    read_until(88)
    acknowledge(pumps, 1, issue_forecasts(pumps, Cache(64), 1).by_asset["A"], "Known")
    assert "A is likely" not in told()
    read_until(108)
    assert "A has reached its limit" in told()


def test_an_outage_and_a_restart_lose_nothing_and_repeat_nothing(told, hook, read_until, wearline, caplog):
    read_until(88)
    hook.down = True
    assert told() == ""
    assert "failing" in (listing := wearline("alerts"))
    hook.down = False
    assert told() == ""  # it waits a minute
    assert "A is likely" in told(minutes=2)
    assert told(minutes=90) == ""
    assert SECRET not in caplog.text + listing


def test_a_source_alerts_once_when_it_fails_and_once_when_it_goes_quiet(told, hook, wearline, tmp_path):
    (inbox := tmp_path / "inbox").mkdir()
    wearline("sources", "--add", "inbox", "--fleet", "Pumps", "--folder", inbox, "--quiet-after", 2)
    inbox.rmdir()
    wearline("sync", status=1)
    assert [f"{LINK}/manage?fleet=1" in each["message"] for each in hook.received] == [True]
    for status, change in ((0, inbox.mkdir), (1, inbox.rmdir), (0, inbox.mkdir)):
        change()
        wearline("sync", status=status)
    assert len(hook.received) == 1
    assert "has gone quiet" in told(days=3)
    assert told(days=4) == ""


def test_a_digest_comes_once_a_week(told, hook, read_until):
    read_until(88)
    digests = []
    for days in (0, 7, 7, 14):
        told(days=days)
        digests.append([each["message"] for each in hook.received if "the week of" in each["title"]])
    assert list(map(len, digests)) == [0, 1, 0, 1]
    assert "Pumps\nAct 1." in digests[1][0]
    assert f"{LINK}/?fleet=1" in digests[1][0]


def test_an_email_arrives_with_a_users_text_as_text(pumps, wearline):
    class Inbox(list):
        async def handle_DATA(self, _server, _session, envelope):
            self.append(message_from_bytes(envelope.content, policy=policy.default))
            return "250 OK"

    smtp = Controller(inbox := Inbox(), "127.0.0.1", free_port(), server_hostname="localhost")
    smtp.start()
    try:
        address = f"mailto://127.0.0.1:{smtp.port}?from=wearline@plant.example&to=team@plant.example"
        wearline("alerts", "--add", "team", "--to", address, "--link", LINK, "--test", "team")
        add_import(pumps, 1, ImportBatch("more.csv", dated(leak(95, asset="<b>B & #2</b>"))))
        assert "1 message sent" in wearline("sync")
    finally:
        smtp.stop()
    test, mail = inbox
    assert (test["To"], test["Subject"]) == ("team@plant.example", "Wearline: a test")
    assert mail["Subject"].startswith("Wearline, Pumps: <b>B & #2</b> is likely to fail")
    assert mail.get_content_type() == "text/plain"
    assert "asset=%3Cb%3EB+%26+%232%3C%2Fb%3E" in mail.get_body(["plain"]).get_content()


def test_an_unknown_address_is_refused_and_not_repeated(pumps, wearline):
    assert SECRET not in wearline("alerts", "--add", "x", "--to", f"nothing://{SECRET}", status=2)


def test_a_broken_sensor_alerts_once(told, pumps):
    broken = leak(46).assign(value=lambda rows: rows.value.where(rows.time < 42, -9999))
    add_import(pumps, 1, ImportBatch("more.csv", dated(broken)))
    assert "A has a sensor fault" in told()
    assert told() == ""


def test_an_order_that_falls_due_alerts_once_with_a_link_to_its_job(told, read_until, pumps):
    fleet, terms = pumps.fleet(1), PlanSettings(planned_cost=100, failure_cost=5000, lead_time=10)
    pumps.describe_fleet(1, fleet.name, fleet.details.model_copy(update={"plan": terms}))
    # With no other asset to learn from, `auto` is so unsure that the order would be due from the start.
    save_settings(pumps, fleet, None, for_model(fleet.leading.settings.of(), "kalman"), for_fleet=True)
    assert told() == ""
    read_until(88)
    assert f"The part for A must be ordered now.\n{LINK}/plan?fleet=1&job=A" in told()
    read_until(89)
    assert told() == ""


def test_the_horizon_stays_as_it_was_first_chosen_and_one_that_is_outgrown_is_told_once(told, pumps):
    assert (told(), pumps.fleet(1).horizon) == ("", 7)
    add_import(pumps, 1, ImportBatch("more.csv", dated(leak(400, rate=0.02, asset="B"))))
    add_import(pumps, 1, ImportBatch("more.csv", dated(leak(400, rate=0.02, asset="C"))))
    assert "The horizon of 7 days may warn too late. The fleet's record now suggests 90 days." in told()
    assert (told(), issue_forecasts(pumps, Cache(64), 1).facts.within) == ("", 7)


def test_a_worker_that_is_killed_once_raises_no_alert(told, read_until, monkeypatch):
    deaths, make = [WorkerDiedError("It was killed.")], issuer.make_issue

    def dying_once(*arguments):
        if deaths:
            raise deaths.pop()
        return make(*arguments)

    monkeypatch.setattr(issuer, "make_issue", dying_once)
    read_until(88)
    assert told().startswith("A is likely")
    assert not deaths


def test_news_of_one_machine_comes_as_one_message_even_from_two_fleets(told, hook, wearline, write):
    for fleet, rates in ("Brakes", {"X left": 0.8, "Y left": 0.79, "X right": 0.78}), ("Tanks", {"X tank": 0.8}):
        rows = pd.concat(leak(rate=rate, asset=name).assign(tail=name[0]) for name, rate in rates.items())
        wearline("import", write(dated(rows).to_csv(index=False)), "--fleet", fleet, "--new", "--threshold", 40)
        assert "Each tail is a machine" in wearline("machines", "--fleet", fleet, "--machine", "tail")
    of_x, of_y = told().split("\n\n")
    assert len(hook.received) == 1
    assert of_x.startswith("Tail X")
    assert all(name in of_x for name in ("Brakes: X left", "Brakes: X right", "Tanks: X tank"))
    assert of_y.startswith("Tail Y\nBrakes: Y left is likely")
    assert told() == ""
