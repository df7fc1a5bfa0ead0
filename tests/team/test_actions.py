"""What a press asks first, what it refuses, and what it says."""

import pandas as pd
import pytest

from prognostics.fleet.request import Request
from prognostics.models.registry import for_model
from prognostics.presentation.life_data.words import NONE
from prognostics.readings.options import ReadOptions
from prognostics.readings.reader import InputFiles
from prognostics.workspace.db.store import Workspace
from prognostics.workspace.importing.batch import ImportBatch
from prognostics.workspace.importing.imports import add_fleet, add_import
from prognostics.workspace.importing.reading import make_draft
from prognostics.workspace.opened.loading import load_data
from prognostics.workspace.stored.saved_settings import save_settings
from prognostics.workspace.stored.work_orders import count_stock
from tests.pressing import drawn, press, text_of
from tests.simulated import leak, one_limit


def at(fleet, **more):
    return {"fleet": str(fleet.id), **more}


def test_removing_the_demos_asks_first_and_keeps_one_with_the_users_readings(server, tmp_path, monkeypatch):
    monkeypatch.setitem(server.extensions, "wearline.workspace", own := Workspace(tmp_path))
    for name in ("Plain", "Mine now"):
        demo = add_fleet(own, name, ImportBatch("demo.csv", leak()), one_limit("down", threshold=40), simulated=True)
    add_import(own, demo.id, ImportBatch("mine.csv", leak(asset="mine")))
    question = press(server.test_client(), "remove-demos", {})["question"]
    assert (question.startswith('Remove "Plain"?'), '"Mine now"' in question, len(own.fleets())) == (True, True, 2)
    press(server.test_client(), "remove-demos", {}, sure=True)
    assert [fleet.name for fleet in own.fleets()] == ["Mine now"]


def test_deleting_a_fleet_names_all_that_goes_with_it(server, workspace, new_fleet):
    client, fleet = server.test_client(), new_fleet()
    press(client, "order-part", at(fleet), "A")
    count_stock(workspace, fleet.id, 4)
    assert "1 open job, 4 stocked parts, 1 ordered part" in press(client, "manage-delete", at(fleet))["question"]


def test_adopting_a_model_names_the_assets_that_keep_their_own(server, workspace, new_fleet):
    fleet = new_fleet()
    fleet = save_settings(workspace, fleet, "B", for_model(fleet.leading.settings.of(), "gamma"), for_fleet=False)
    answer = press(server.test_client(), "adopt", at(fleet), "brownian", revision=fleet.revision)
    assert '"B" keeps its own model' in answer["text"]


@pytest.mark.parametrize(
    ("name", "text", "stored"),
    [("rut_mm limit", "12 mm", None), ("rut_mm limit", "1,5", "1.5"), ("speed limit", "50 mph", "50 mph")],
)
def test_an_indicators_own_limit_must_be_a_number(server, workspace, name, text, stored):
    batch = ImportBatch("a.csv", leak().assign(rut_mm=lambda table: table.time / 10))
    fleet = add_fleet(workspace, f"{name} {text}", batch, one_limit("down", model="kalman", threshold=40))
    client = server.test_client()
    press(client, "manage-save-limits", at(fleet), boxes={"limit-up": {"rut_mm": "14"}}, revision=fleet.revision)
    press(client, "attribute-set", at(fleet, asset="A"), boxes={"attribute-name": name, "attribute-text": text})
    assert load_data(workspace, workspace.fleet(fleet.id)).attributes.get("A", {}).get(name) == stored
    assert "Attributes" in text_of(drawn(server, "/asset", **at(fleet, asset="A")))


def test_a_slip_that_would_change_much_is_asked_about(server, new_fleet):
    client, fleet = server.test_client(), new_fleet()
    far = press(client, "log-add", at(fleet, asset="A"), boxes={"log-kind": "replacement", "log-time": "940"})
    turned = press(client, "manage-save", at(fleet), boxes={"detail": {"name": "x", "today": "", "direction": "up"}})
    assert ("Is 940 right?" in far["question"], "from its first reading" in turned["question"]) == (True, True)


def test_a_slip_on_life_data_keeps_the_other_choices(server, workspace, write):
    rows = "".join(f"{heat},{(9 + k) * 2 ** ((200 - heat) / 15):.0f},F\n" for heat in (150, 170, 190) for k in range(8))
    draft = make_draft(InputFiles.at(write(f"Temperature C,Hours,State\n{rows}")), ReadOptions(), holds="lives")
    fleet = add_fleet(workspace, "Heated", draft.batch, *draft.new_fleet(Request.of())[:2])

    def page(**choices):
        parts = drawn(server, "/lives", **at(fleet, distribution="lognormal", **choices))
        return next(part.data for part in parts if getattr(part, "id", None) == "address"), text_of(parts)

    (sound, _), (slipped, text) = page(at="130"), page(at="130 C")
    assert (sound["stress"] != NONE, slipped) == (True, sound | {"at": "130 C"})
    assert 'cannot be "130 C"' in text


def test_the_backtest_reads_thousands_as_the_pages_print_them(server, workspace):
    worn = pd.concat([leak(120, seed=k, asset=f"P{k}") for k in range(3)])
    batch = ImportBatch("a.csv", worn.assign(time=500 * worn.time))
    fleet = add_fleet(workspace, "Long-lived", batch, one_limit("down", model="kalman", threshold=40))
    question, answer = {"address": at(fleet, leads="12,500"), "moving": False}, None
    while answer is None or answer.json["pause"]:
        answer = server.test_client().post("/_wearline/live/backtest-report", json=question)
    assert "At 12,500 time units." in answer.text
