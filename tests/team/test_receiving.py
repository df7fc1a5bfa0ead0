"""Other systems send readings and events."""

import json
import re

import pytest

from prognostics.workspace.importing.listing import imports_of
from prognostics.workspace.importing.merged import held_by
from prognostics.workspace.importing.undoing import set_undone
from prognostics.workspace.stored.tokens import add_token, revoke_token

ROWS = [{"asset": "007", "time": day, "value": 80.5 - day} for day in range(3)] + [
    {"asset": "A", "time": 95, "value": 42}
]


@pytest.fixture
def fleet(new_fleet):
    return new_fleet()


@pytest.fixture
def post(server, workspace, fleet):
    secret = add_token(workspace, "historian", fleet.id)

    def send(what="readings", fleet_id=fleet.id, token=secret, **body):
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        return server.test_client().post(f"/api/fleets/{fleet_id}/{what}", headers=headers, **body)

    return send


def test_posted_readings_are_an_import_that_is_listed_never_doubled_and_undoable(post, workspace, fleet):
    first, again = post(json=ROWS), post(json=ROWS)
    assert (first.status_code, first.json["added"], again.status_code, again.json["import"]) == (201, 4, 200, None)
    listed = imports_of(workspace, fleet.id)[0]
    assert (listed.id, listed.imported_by) == (first.json["import"], "token historian")
    assert "007" in set(held_by(workspace, workspace.fleet(fleet.id)).table.asset)
    set_undone(workspace, fleet.id, listed.id, True)
    assert workspace.fleet(fleet.id).readings == fleet.readings


def test_events_and_files_can_be_posted(post):
    assert post("events", json=[{"asset": "A", "time": 50, "kind": "inspection"}]).json["events"] == 1
    assert post(data="asset;time;value\nA;96;41,5\n", content_type="text/csv").json["added"] == 1


@pytest.mark.parametrize(
    "body", [{"json": {"asset": "A"}}, {"json": []}, {"json": [{"asset": "A"}]}, {"data": b"%PDF-"}]
)
def test_a_bad_body_is_explained_and_stores_nothing(post, workspace, fleet, body):
    answer = post(**body)
    assert (answer.status_code, bool(answer.json["error"]), workspace.fleet(fleet.id)) == (400, True, fleet)


@pytest.mark.parametrize("passwords", [False, True])
def test_only_a_live_token_for_that_fleet_may_post(post, workspace, serve_with, passwords):
    serve_with(passwords=passwords)
    assert [post(json=ROWS, token=token).status_code for token in ("", "wearline_guess")] == [401, 401]
    assert post(json=ROWS, fleet_id=1).status_code == 403
    assert post(json=ROWS).status_code == 201
    revoke_token(workspace, "historian")
    assert post(json=ROWS).status_code == 401


def test_openapi_describes_every_json_route_and_each_key_that_they_give(server, post, fleet):
    client = server.test_client()
    paths = client.get("/api/openapi.json").json["paths"]
    rules = {rule.rule for rule in server.url_map.iter_rules() if rule.rule.startswith("/api/")} - {"/api/openapi.json"}
    spelled = {re.sub(r"<any.*", last, rule) for rule in rules for last in ("readings", "events")}
    assert {re.sub(r"<(\w+:)?(\w+)>", r"{\2}", rule) for rule in spelled} == paths.keys() - {"/health"}

    def described(path, method, status):
        schema = paths[path][method]["responses"][status]["content"]["application/json"]["schema"]
        return schema.get("items", schema)["properties"].keys()

    assert client.get("/api/fleets").json[0].keys() == described("/api/fleets", "get", "200")
    forecast = client.get(f"/api/fleets/{fleet.id}/forecasts").json[0]
    assert (forecast.keys() - {"site"}) | {"limited_by"} <= described("/api/fleets/{fleet_id}/forecasts", "get", "200")
    assert post(json=ROWS).json.keys() == described("/api/fleets/{fleet_id}/readings", "post", "201")


@pytest.mark.parametrize(
    "body",
    [
        "[" * 100_000 + "]" * 100_000,
        '[{"asset": "A", "time": 96, "value": ' + "[" * 900 + "]" * 900 + "}]",
        '[{"asset": "\\ud800", "time": 96, "value": 41}]',
        '[{"\\ud800": 1}]',
        json.dumps([{f"key {k}": k for k in range(3_000)} | ROWS[-1]]),
    ],
    ids=["nested", "nested value", "surrogate", "surrogate key", "3,000 keys"],
)
def test_odd_json_is_explained_and_stores_nothing(post, workspace, fleet, body):
    answer = post(data=body, content_type="application/json")
    assert (answer.status_code, bool(answer.json["error"]), workspace.fleet(fleet.id)) == (400, True, fleet)


def test_a_monitor_sees_a_token_that_is_refused_and_plain_health_does_not(server, post):
    def health(query=""):
        answer = server.test_client().get(f"/health{query}")
        return answer.status_code, answer.json

    before = health("?all")[1]["troubles"]["failing_feeds"]
    assert post(json=[{"asset": None, "time": 96, "value": 41}]).status_code == 400
    status, answer = health("?all")
    assert (status, answer["troubles"]["failing_feeds"], health()) == (503, before + 1, (200, {"status": "ok"}))
    assert post(json=ROWS).status_code == 201
    assert health("?all")[1]["troubles"]["failing_feeds"] == before
