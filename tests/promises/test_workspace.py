"""A workspace or a backup that a release stored opens whole.

Each `format_N` folder was written by the release of that format, from simulated data. Never edit one.
`listed.json` holds what that release itself read back.
"""

import json
import shutil
from copy import deepcopy
from pathlib import Path

import pytest
from typer.testing import CliRunner

from prognostics.cli.main import command
from prognostics.core.cache import Cache
from prognostics.workspace.db.store import Workspace
from prognostics.workspace.importing.merged import held_by
from prognostics.workspace.issuing.archive import latest_issue, list_issues
from prognostics.workspace.managing.view import FleetView
from prognostics.workspace.opened.opening import open_fleet
from prognostics.workspace.stored import listings
from prognostics.workspace.stored.accounts import verified_account
from prognostics.workspace.stored.tokens import tokens_of
from prognostics.workspace.stored.work_orders import work_of
from prognostics.workspace.unattended.sources import sources_of

RELEASES = sorted(Path(__file__).parent.glob("format_*"))
TABLES = ("imports", "notes", "log", "attributes")


def wearline(*words):
    result = CliRunner().invoke(command, list(map(str, words)))
    assert result.exit_code == 0, result.stderr
    return result.stdout


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


@pytest.fixture(params=["workspace", "backup.zip"])
def workspace(request, release, tmp_path):
    if request.param == "workspace":
        shutil.copytree(release / "workspace", tmp_path / "opened")
    else:
        wearline("restore", release / "backup.zip", "--workspace", tmp_path / "opened")
    return Workspace(tmp_path / "opened")


def written_by(name):
    return pytest.mark.parametrize("release", [Path(__file__).with_name(name)], ids=[name])


def listed(workspace):
    def rows(table):
        return json.loads(table.to_json(orient="records", date_format="iso"))

    def contents(fleet):
        readings = held_by(workspace, fleet).table
        return {
            "id": fleet.id,
            "counts": [fleet.assets, fleet.readings, len(readings)],
            "sums": readings.select_dtypes("number").sum().round(6).to_dict(),
            "details": fleet.details.model_dump(mode="json") | fleet.leading.details.model_dump(),
            **{name: rows(getattr(listings, f"{name}_table")(workspace, fleet)) for name in TABLES},
            "settings": saves_as_released(rows(listings.settings_table(workspace, fleet)), fleet),
        }

    return {fleet.name: contents(fleet) for fleet in workspace.fleets()}


def saves_as_released(rows, fleet):
    """Up to format 5, each save for the fleet also held all that was in force for its further limits."""
    saves, others = [], {}
    for row in reversed(rows):
        chosen, name = json.loads(row["settings"]), row["indicator"]
        if name == fleet.leading.name:
            saves.append(row | {"settings": chosen})
            if others and not row["asset"]:
                chosen["other_indicators"] = deepcopy(others)
            continue
        own = others.setdefault(name, {"details": fleet.mode(name).details.model_dump(), "by_asset": {}})
        (own["by_asset"] if row["asset"] else own)[row["asset"] or "chosen"] = chosen
        saves[-1]["settings"]["other_indicators"] = deepcopy(others)
    return saves[::-1]


def only_like(found, released):
    """A later release may list more keys."""
    if isinstance(released, dict):
        return {key: only_like(found[key], released[key]) for key in released}
    if isinstance(released, list):
        return [only_like(*pair) for pair in zip(found, released, strict=True)]
    return found


def test_everything_that_was_stored_is_there(workspace, release):
    released = json.loads((release / "listed.json").read_text(encoding="utf-8"))
    for save in (save for fleet in released.values() for save in fleet["settings"]):
        save["settings"] = json.loads(save["settings"])
    assert only_like(listed(workspace), released) == released


def test_its_account_signs_in(workspace):
    assert verified_account(workspace, "engineer", "a released password").role == "editor"


@written_by("format_3")
def test_its_fleets_are_forecast_by_their_saved_settings(workspace):
    leaks, engines = (open_fleet(workspace, Cache(500), workspace.fleet_named(name)) for name in ("Leaks", "Engines"))
    table = leaks.table(30).set_index("asset")
    assert table["model"].to_dict() == {"HR-101": "kalman", "HR-102": "brownian", "HR-103": "kalman"}
    assert table["rul_p50"].notna().all()
    assert engines.table(30)["status"].value_counts()["failed"] == 4


@written_by("format_3")
def test_its_undone_import_can_be_redone(workspace):
    before = workspace.fleet_named("Leaks").readings
    wearline("imports", "--fleet", "Leaks", "--workspace", workspace.folder, "--redo", 5)
    assert workspace.fleet_named("Leaks").readings == before + 15


@written_by("format_5")
def test_its_issued_forecasts_open_as_they_were_issued(workspace):
    fleet = workspace.fleet_named("Gearboxes")
    issue = latest_issue(workspace, fleet.id)
    first = FleetView(workspace, Cache(1), fleet, issue, issue.facts.within).table().iloc[0]
    assert (first.asset, first.limited_by, first.rul_p50) == ("G-5", "wear (mm)", pytest.approx(18.443122))
    assert first.note.startswith("offset (high): The interval is unchecked")
    with workspace.reading() as connection:
        assert len(list_issues(connection, fleet.id)) == 2


@written_by("format_5")
def test_each_of_several_limits_keeps_its_settings(workspace):
    fleet = workspace.fleet_named("Gearboxes")
    saved = {
        name: [(own.model, own.threshold) for own in map(fleet.mode(name).settings.of, ("G-1", "G-2"))]
        for name in fleet.limits
    }
    assert saved == {
        "wear (mm)": [("brownian", 7), ("auto", 7)],
        "offset (low)": [("auto", -1.5)] * 2,
        "offset (high)": [("auto", 2)] * 2,
        "heat (C)": [("kalman", 95), ("kalman", 80)],
    }
    wearline("imports", "--fleet", "Gearboxes", "--workspace", workspace.folder, "--redo", 3)
    table = FleetView.current(workspace, Cache(500), fleet.id).table().set_index("asset")
    assert table.limited_by[["G-1", "G-5"]].tolist() == ["offset (low)", "wear (mm)"]
    assert (table.last_time == "2026-06-25").all()
    assert "1 reading excluded" in table.note["G-3"]


@written_by("format_5")
@pytest.mark.parametrize(("name", "asset", "median"), [("Bearings", "B-4", 314.027362), ("Valves", "V-2", 73.254902)])
def test_a_fleet_of_lives_is_forecast_as_it_was(workspace, name, asset, median):
    first = FleetView.current(workspace, Cache(500), workspace.fleet_named(name).id).table().iloc[0]
    assert (first.asset, first.model, first.rul_p50) == (asset, "age", pytest.approx(median, rel=1e-3))


@written_by("format_5")
def test_its_work_stock_source_and_token_are_there(workspace):
    fleet = workspace.fleet_named("Gearboxes")
    work = work_of(workspace, fleet.id)
    orders = [(order.asset, order.part, order.assignee) for order in work.orders]
    assert orders == [("G-5", "ordered", ""), ("G-4", "none", "Night shift")]
    assert (work.on_hand, [each.quantity for each in work.deliveries]) == (2, [3])
    assert [(each.name, each.settings.pattern) for each in sources_of(workspace, fleet.id)] == [("inbox", "*.csv")]
    secret = "wearline_U8zFEu3D0uoP3KFtccBbJTWc7T--2oaDV6kcuaLdMYQ"  # it opens this sample workspace alone
    assert [(each.name, each.fleet_id) for each in tokens_of(workspace, secret)] == [("gateway", fleet.id)]
