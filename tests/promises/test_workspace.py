"""A workspace or a backup that a release stored opens whole.

Each `format_N` folder was written by the release of that format, from the simulated demo data. Never edit one.
`listed.json` holds what that release itself read back.
"""

import json
import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

from prognostics.cli.main import command
from prognostics.core.cache import Cache
from prognostics.workspace.db.store import Workspace
from prognostics.workspace.open_fleet import open_fleet
from prognostics.workspace.stored import listings
from prognostics.workspace.stored.accounts import verified_account

RELEASES = sorted(Path(__file__).parent.glob("format_*"))
TABLES = ("imports", "settings", "notes", "log", "attributes")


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


def listed(workspace):
    def rows(table):
        return json.loads(table.to_json(orient="records", date_format="iso"))

    def contents(fleet):
        readings = workspace.files.read_readings(fleet.file)
        return {
            "id": fleet.id,
            "counts": [fleet.assets, fleet.readings, len(readings)],
            "sums": readings.select_dtypes("number").sum().round(6).to_dict(),
            "details": fleet.details.model_dump(mode="json"),
            **{name: rows(getattr(listings, f"{name}_table")(workspace, fleet)) for name in TABLES},
        }

    return {fleet.name: contents(fleet) for fleet in workspace.fleets()}


def only_like(found, released):
    """A later release may list more keys."""
    if isinstance(released, dict):
        return {key: only_like(found[key], released[key]) for key in released}
    if isinstance(released, list):
        return [only_like(*pair) for pair in zip(found, released, strict=True)]
    return found


def test_everything_that_was_stored_is_there(workspace, release):
    released = json.loads((release / "listed.json").read_text(encoding="utf-8"))
    assert only_like(listed(workspace), released) == released


def test_its_account_signs_in(workspace):
    assert verified_account(workspace, "engineer", "a released password").role == "editor"


def test_its_fleets_are_forecast_by_their_saved_settings(workspace):
    leaks, engines = (open_fleet(workspace, Cache(500), workspace.fleet_named(name)) for name in ("Leaks", "Engines"))
    table = leaks.table(30).set_index("asset")
    assert table["model"].to_dict() == {"HR-101": "kalman", "HR-102": "brownian", "HR-103": "kalman"}
    assert table["rul_p50"].notna().all()
    assert engines.table(30)["status"].value_counts()["failed"] == 4


def test_its_undone_import_can_be_redone(workspace):
    before = workspace.fleet_named("Leaks").readings
    wearline("imports", "--fleet", "Leaks", "--workspace", workspace.folder, "--redo", 5)
    assert workspace.fleet_named("Leaks").readings == before + 15
