"""No recipient, message or slow service holds up another."""

import json
from datetime import timedelta
from email import message_from_bytes, policy
from types import SimpleNamespace

import pytest
from aiosmtpd.controller import Controller

from prognostics.workspace.unattended.destinations import destinations_of, queue, send_waiting
from prognostics.workspace.unattended.sending import Message, attempt, service_at
from prognostics.workspace.unattended.sources import utc_now
from tests.unattended.conftest import LINK, free_port

MANY = Message("Pumps", "\n\n".join(f"Pump_{k} may fail.\n{LINK}/asset?fleet=1&asset=P_{k}" for k in range(60)))


@pytest.fixture
def send(pumps):
    """Queues messages of these titles, and does one round of sending. Gives the destination as it then is."""

    def one_round(*titles, **later):
        with pumps.changing() as connection:
            for title in titles:
                queue(connection, destinations_of(connection)[0], Message(title, "Look."), utc_now())
        send_waiting(pumps, utc_now() + timedelta(**later))
        with pumps.reading() as connection:
            return destinations_of(connection)[0]

    return one_round


@pytest.mark.parametrize(
    "others",
    [
        "to=good@plant.example,gone@plant.example",
        "to=gone@plant.example&cc=good@plant.example",
    ],
)
def test_a_refused_recipient_keeps_its_reason_and_the_others_get_each_message_once(send, wearline, others):
    class Inbox(list):
        unknown = "gone@plant.example"

        async def handle_RCPT(self, _server, _session, envelope, address, _options):
            if address == self.unknown:
                return "550 No such user"
            envelope.rcpt_tos.append(address)
            return "250 OK"

        async def handle_DATA(self, _server, _session, envelope):
            subject = message_from_bytes(envelope.content, policy=policy.default)["Subject"]
            self.extend(f"{to[:4]} {subject}" for to in envelope.rcpt_tos)
            return "250 OK"

    smtp = Controller(inbox := Inbox(), "127.0.0.1", free_port(), server_hostname="localhost")
    smtp.start()
    try:
        wearline("alerts", "--add", "team", "--to", f"mailto://127.0.0.1:{smtp.port}?from=w@plant.example&{others}")
        send("first")
        assert send("second", minutes=5).fault == "gone@plant.example: the mail server refused it with code 550."
        assert "code 550" in wearline("alerts")
        assert inbox == ["good first", "good second"]
        inbox.unknown = ""
        assert send(hours=2).state == "working"
    finally:
        smtp.stop()
    assert sorted(inbox) == ["gone first", "gone second", "good first", "good second"]


def test_a_webhook_that_takes_five_seconds_gets_its_message_once(hook, send):
    hook.delay = 5
    assert (send("first").waiting, send(hours=1).state, len(hook.received)) == (0, "working", 1)


def test_a_service_that_never_answers_in_time_gets_a_message_twice_at_most(hook, send, wearline):
    wearline("alerts", "--add", "hook", "--to", f"json://127.0.0.1:{hook.server_port}/?rto=0.3")
    hook.delay = 1
    assert "no answer in time" in send("first").fault
    assert (send(hours=1).waiting, send(hours=2).waiting, len(hook.received)) == (0, 0, 2)


def test_a_message_that_is_always_refused_blocks_no_later_one(hook, send):
    hook.refuses = lambda body: body["title"] == "first"
    send("first", "second")
    assert send("third", minutes=5).fault == "JSON: it answered with HTTP 503."
    assert [each["title"] for each in hook.received] == ["second", "third"]


def test_a_try_that_a_wrong_clock_put_off_is_made(hook, send):
    hook.down = True
    send("first", days=365)
    hook.down = False
    assert send().state == "working"


@pytest.mark.parametrize("limit", [160, 1_000])
def test_a_long_message_comes_in_parts_that_fit_with_every_link_whole(hook, monkeypatch, limit):
    monkeypatch.setattr(type(service_at(address := f"json://127.0.0.1:{hook.server_port}")), "body_maxlen", limit)
    assert not attempt(address, MANY).faults
    assert max(len(each["message"]) for each in hook.received) <= limit
    assert "\n\n".join(each["message"] for each in hook.received) == MANY.body


def test_teams_gets_links_that_work_and_names_as_text(monkeypatch):
    posted = []

    def post(_url, data, **_):
        posted.append(json.loads(data)["attachments"][0]["content"]["body"][-1]["text"])
        return SimpleNamespace(status_code=202, content=b"")

    monkeypatch.setattr("requests.post", post)
    monkeypatch.setattr(type(service_at(address := "workflows://127.0.0.1:9/abc/def")), "request_rate_per_sec", 0)
    assert not attempt(address, MANY).faults
    assert max(map(len, posted)) <= service_at(address).body_maxlen
    for k in range(60):
        assert f"Pump\\_{k} may fail.\n[Open in Wearline]({LINK}/asset?fleet=1&asset=P_{k})" in "".join(posted)
