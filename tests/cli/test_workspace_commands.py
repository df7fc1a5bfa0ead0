import json

import pytest
from typer.testing import CliRunner

from prognostics.cli.main import command
from prognostics.workspace.db.store import Workspace
from prognostics.workspace.opened.loading import load_data

FIRST = "Weekly export\n\nPump;Hours;Level (%)\nA;1;90,5\nA;2;89\nA;2;89\nA;3;\nA;4;87\n"


@pytest.fixture
def wearline(tmp_path, monkeypatch):
    monkeypatch.setenv("WEARLINE_WORKSPACE", str(tmp_path / "fleets"))
    return lambda *words: CliRunner().invoke(command, list(map(str, words)))


def test_inspect_accounts_for_every_row_and_stores_nothing(wearline, write, tmp_path):
    printed = wearline("inspect", write(FIRST)).stdout
    for words in ('"Pump"', "1 asset, 3 readings", "1 row skipped: no value (row 7)", "(row 6)"):
        assert words in printed
    assert not (tmp_path / "fleets").exists()


def test_a_fleet_is_started_added_to_undone_and_backed_up(wearline, write, tmp_path):
    assert wearline("import", write(FIRST), "--fleet=Pumps", "--new", "--threshold=40").exit_code == 0
    added = wearline("import", write("Pump;Hours;Level (%)\nA;4;86\nA;5;85\n"), "--fleet=Pumps")
    assert added.stdout.splitlines() == [
        "Import 2 into Pumps: 1 new reading, 1 reading already there, 1 value changed",
        "  A at 4: 87 became 86",
    ]
    assert wearline("imports", "--fleet=Pumps", "--undo=2").exit_code == 0
    assert wearline("backup", tmp_path / "all.zip").exit_code == 0
    assert wearline("restore", tmp_path / "all.zip", "--workspace", tmp_path / "copy").exit_code == 0
    listed = wearline("imports", "--fleet=Pumps", "--workspace", tmp_path / "copy", "--format=json")
    assert [row["undone"] for row in json.loads(listed.stdout)] == [True, False]


def test_a_slip_in_the_workspace_or_the_fleet_starts_nothing(wearline, write):
    assert "There is no workspace" in wearline("import", write(FIRST), "--fleet=Pumps").stderr
    wearline("import", write(FIRST), "--fleet=Pumps", "--new", "--threshold=40")
    result = wearline("import", write(FIRST), "--fleet=Pump")
    assert (result.exit_code, '"Pumps"' in result.stderr) == (2, True)
    assert "add --new" in result.stderr


def test_a_log_and_attributes_join_an_import(wearline, write, tmp_path):
    for week, flags in ((1, ["--new", "--threshold=40"]), (2, [])):
        log = write(f"asset,time,kind\nA,{week},inspection\n", "log.csv")
        assets = write(f"asset,celsius\nA,6{week}\n", "assets.csv")
        wearline("import", write(FIRST), "--fleet=Pumps", *flags, "--events", log, "--assets", assets)
    workspace = Workspace(tmp_path / "fleets")
    data = load_data(workspace, workspace.fleet_named("Pumps"))
    assert ([event.time for event in data.events], data.attributes) == ([1, 2], {"A": {"celsius": "62"}})


def test_attributes_are_recognised_or_else_get_the_flag_that_imports_them(wearline, write):
    wearline("import", write("asset,time,value\nA,1,9\nA,2,8\nB,1,9\n"), "--fleet=Pumps", "--new", "--threshold=4")
    plain = write("asset,celsius\nA,65\nB,65\n", "ovens.csv")
    assert "Attributes for 2 assets" in wearline("import", plain, "--fleet=Pumps").stdout
    assets = write("asset,year,spans,length\nA,1990,2,70\nB,1985,3,90\n", "assets.csv")
    assert "--holds assets" in wearline("import", assets, "--fleet=Pumps").stderr
    assert "Attributes for 2 assets" in wearline("import", assets, "--fleet=Pumps", "--holds=assets").stdout


def test_readings_and_lives_in_each_others_command_point_to_the_right_one(wearline, write):
    lives = write("asset,age,failed\nA,10,1\nB,14,0\nC,19,1\nD,25,1\n", "lives.csv")
    readings = write("asset,time,value\nA,1,9\nA,2,8\nA,3,7\nB,2,9\nB,5,7\n")
    assert "use `wearline lives`" in wearline("forecast", lives).stderr
    assert "use `wearline forecast`" in wearline("lives", readings).stderr
    assert "looks like" not in wearline("lives", lives).stderr
    assert "(--events) goes with a file of readings" in wearline("plan", lives, "--events", readings).stderr
