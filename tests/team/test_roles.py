"""Every action, callback and route, asked for by a stranger, a viewer and an editor."""

import io
import json
import re
import sqlite3
from contextlib import closing

import pytest

from components.data.import_form import AUTOMATIC
from pages._server.access import OPEN_PATHS
from pages._shared.actions import ACTIONS
from prognostics.planning.work import OrderState, Part, WorkOrder
from prognostics.readings.options import ReadOptions
from prognostics.readings.tables.events import Event
from prognostics.workspace.db.store import DATABASE
from prognostics.workspace.importing.listing import imports_of
from prognostics.workspace.opened.loading import load_data
from prognostics.workspace.stored.logbook import log_event
from prognostics.workspace.stored.saved_settings import save_settings, settings_history
from prognostics.workspace.stored.work_orders import close_delivery, finish_order, order_spares, save_orders, work_of
from tests.pressing import press

FILE = b"asset,time,value\nA,200,50\nA,201,49\nA,202,48\n"
# Each of these, pressed by an editor, must change the workspace: so the same press by a viewer is a real attempt.
CHANGES = {
    *("acknowledge", "adopt", "attribute-set", "data-import", "example", "indicator-save", "log-add"),
    *("manage-delete", "manage-refit", "manage-save", "manage-save-limits", "no-reset", "overrule", "plan-save"),
    *("order-part", "part-arrived", "job-done", "job-undo", "job-drop", "delivery-arrived", "delivery-cancel"),
    *("parts-order", "jobs-decline", "job-save", "job-finish", "job-cancel", "job-decline", "stock-save"),
    *("stock-order", "restore", "seen", "tune-save", "undo", "unlog"),
}
# An editor's press would take the demos from the other tests.
LEFT_TO_THE_VIEWER = {"remove-demos"}


def contents(workspace):
    """Every row of the database but the issued forecasts, which are made in the background whoever looks."""
    with closing(sqlite3.connect(workspace.folder / DATABASE)) as database:
        tables = database.execute("SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT LIKE 'issue%'")
        rows = {name: database.execute(f'SELECT * FROM "{name}"').fetchall() for (name,) in tables.fetchall()}
    rows["sqlite_sequence"] = [row for row in rows["sqlite_sequence"] if row[0] != "issues"]
    return rows


def open_work(workspace, fleet):
    """A job for A whose part is on order, and some that are closed. B has failed, and has no job yet."""
    finish_order(workspace, fleet.id, WorkOrder("B", fitted_time=-9), -5.0)
    save_orders(workspace, fleet.id, [WorkOrder("A", part=Part.ORDERED), WorkOrder("gone", state=OrderState.DECLINED)])
    order_spares(workspace, fleet.id, 1, None)
    done, ordered, declined = (work := work_of(workspace, fleet.id)).orders
    return {
        **{"order-part": {"B": 1}, "part-arrived": {"A": 1}, "job-done": {str(ordered.id): 1}},
        **{"job-undo": {str(done.done_event): 1}, "job-drop": {str(declined.id): 1}},
        **{kind: {str(work.deliveries[0].id): 1} for kind in ("delivery-arrived", "delivery-cancel")},
        **{"job": {"day": "", "assignee": "Crew 2", "note": "", "done": "200"}, "job-seen": [0, 0]},
        **dict.fromkeys(("stock-on-hand", "stock-spares"), "3"),
    }


def page_state(workspace, fleet):
    """What a browser would hold: values by id, and for each kind of like components, its members' values."""
    log_event(workspace, fleet.id, Event("A", 3.0, "inspection"))
    save_settings(
        workspace, fleet, "A", fleet.leading.settings.of().model_copy(update={"threshold": 41}), for_fleet=False
    )
    workspace.set_horizon(fleet.id, 30)  # or its first forecast would, in the background
    fleet = workspace.fleet(fleet.id)
    work = open_work(workspace, fleet)
    upload = {"at": 1, "files": [{"name": "c.csv", "token": workspace.files.receive(io.BytesIO(FILE), "c.csv")}]}
    return {
        "address": {"fleet": str(fleet.id), "asset": "A", "leads": "10", "chart": None, "lead_time": "2"}
        | {"kind": "plain", "job": "B"},
        **work,
        "_pages_location": "/",
        **{"draft": fleet.leading.settings.of().model_dump(), "for_fleet": True, "revision": fleet.revision},
        "overrule": {"+stuck": 1},
        **{"data-upload": upload, "data-into": str(fleet.id), "data-holds": "readings", "data-answers": {}},
        **dict.fromkeys(("data-ends", "data-direction"), AUTOMATIC),
        **{"log-kind": "inspection", "log-time": "5", "attribute-name": "type", "attribute-text": "B"},
        **{"fleet-table": {"startRow": 0, "endRow": 25}, "asset-by": "10"},
        "option": dict.fromkeys(ReadOptions.controls()),
        "detail": {"name": f"Renamed {fleet.id}", "today": "", "usage_per_day": ""},
        **dict.fromkeys(("indicator-shown", "indicator-reading"), ""),
        "recipe": dict.fromkeys(("signal", "wear", "threshold_sd", "alert"), "")
        | {"smoothing": "power", "threshold": "40"},
        "compare-assets": [],
        "adopt": {"brownian": 1},
        "seen": {"A": 1},
        "no-reset": {"7": 1},
        "unlog": {str(load_data(workspace, workspace.fleet(fleet.id)).events[0].id): 1},
        "restore": {str(settings_history(workspace, fleet.id)[-1].id): 1},
        **{kind: {str(max(each.id for each in imports_of(workspace, fleet.id))): 1} for kind in ("undo", "redo")},
    }


def kind_of(link):
    return json.loads(link["id"])["kind"] if link["id"].startswith("{") else link["id"]


def filled(link, state):
    name, prop = kind_of(link), link["property"]
    if link["id"].startswith("{"):
        members = state.get(name, {}).items()
        return [{"id": {"kind": name, "name": key}, "property": prop, "value": value} for key, value in members]
    return {**link, "value": 1 if prop.endswith("n_clicks") else "" if prop == "search" else state.get(name)}


def call(client, callback, trigger, state):
    own = filled(trigger, state)
    changed = json.dumps(own[0]["id"], separators=(",", ":")) if isinstance(own, list) else trigger["id"]
    named = [] if callback.get("no_output") else callback["output"].strip(".").split("...")
    outputs = [dict(zip(("id", "property"), each.rsplit(".", 1), strict=True)) for each in named]
    body = {
        "output": callback["output"],
        "outputs": outputs[0] if len(outputs) == 1 else outputs,
        "changedPropIds": [f"{changed}.{trigger['property']}"],
        **{part: [filled(link, state) for link in callback[part]] for part in ("inputs", "state")},
    }
    return client.post("/_dash-update-component", json=body)


@pytest.fixture
def callbacks(signed_in_as):
    listed = signed_in_as("viewer").get("/_dash-dependencies").json
    return [each for each in listed if not each["clientside_function"]]


def test_a_stranger_reaches_no_callback_and_no_route(server, callbacks):
    stranger = server.test_client()
    assert len(callbacks) > 10
    for callback in callbacks:
        assert stranger.post("/_dash-update-component", json={"output": callback["output"]}).status_code == 401
    for rule in server.url_map.iter_rules():
        path = re.sub(r"<any\((\w+)[^>]*>|<[^>]+>", lambda part: part[1] or "1", rule.rule)
        for method in rule.methods if path not in OPEN_PATHS else ():
            answer = stranger.open(path, method=method)
            assert (answer.status_code, answer.location) in [(401, None), (302, "/sign-in")], (method, path)


def press_as_drawn(client, name, state):
    boxes = {key: value for key, value in state.items() if key != "address"}
    which = next(iter(state[name])) if isinstance(state.get(name), dict) else ""
    return press(client, name, state["address"], which, boxes, revision=state["revision"], sure=True)


def test_no_callback_changes_anything(workspace, new_fleet, signed_in_as, callbacks):
    editor, state = signed_in_as("editor"), page_state(workspace, new_fleet())
    before = contents(workspace)
    for callback in callbacks:
        for trigger in (each for each in callback["inputs"] if filled(each, state)):
            assert call(editor, callback, trigger, state).status_code in (200, 204), trigger
            assert contents(workspace) == before, trigger


def test_no_action_lets_a_viewer_change_anything(workspace, new_fleet, signed_in_as):
    viewer, editor, changing = signed_in_as("viewer"), signed_in_as("editor"), set()
    state = None
    for name in ACTIONS:
        state = state or page_state(workspace, new_fleet())
        if name == "example":
            workspace.delete_fleet(workspace.fleet_named("Control valve: residual").id)
            state["example"] = {"Control valve: residual": 1}
        if name == "parts-order":  # or there would be nothing to order
            close_delivery(workspace, int(state["address"]["fleet"]), int(*state["delivery-cancel"]), arrived=False)
        before = contents(workspace)
        press_as_drawn(viewer, name, state)
        assert contents(workspace) == before, name
        if name not in LEFT_TO_THE_VIEWER:
            press_as_drawn(editor, name, state)
        if contents(workspace) != before:
            changing, state = changing | {name}, None
    assert changing - {"redo"} == CHANGES


TAKES_A_TOKEN = "/api/fleets/<int:fleet_id>/<any(readings, events):holds>"


def test_the_routes_that_store_anything_are_closed_to_viewers(server, signed_in_as):
    writing = {rule.rule for rule in server.url_map.iter_rules() if rule.methods - {"GET", "HEAD", "OPTIONS"}}
    tried_by_viewers = {"/_dash-update-component", "/_wearline/act/<name>", "/_wearline/live/<name>"}  # in this file
    assert writing == {*tried_by_viewers, "/_wearline/upload", "/sign-in", "/sign-out", TAKES_A_TOKEN}
    assert signed_in_as("viewer").put("/_wearline/upload", data=FILE).status_code == 403
    assert signed_in_as("editor").post("/api/fleets/1/readings", data=FILE).status_code == 401
    assert "token" in signed_in_as("editor").put("/_wearline/upload", data=FILE).json


def test_a_viewer_tries_sliders_and_a_save_names_its_editor(workspace, new_fleet, signed_in_as):
    state = page_state(workspace, fleet := new_fleet())
    question = {"draft": state["draft"], "address": state["address"], "supposed": {}}
    question |= dict.fromkeys(("moving", "whole", "apart"), False)
    viewer, before = signed_in_as("viewer"), contents(workspace)
    assert "reach the limit" in viewer.post("/_wearline/live/tune", json=question).text
    assert "90% fan" in viewer.post("/_wearline/live/what-if", json=question).text
    assert contents(workspace) == before
    assert "Viewers cannot change" in press_as_drawn(viewer, "tune-save", state)["text"]
    press_as_drawn(signed_in_as("editor"), "tune-save", state)
    assert settings_history(workspace, fleet.id)[0].saved_by == "editor"
