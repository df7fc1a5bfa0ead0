import json

import pytest
from typer.testing import CliRunner

from prognostics.cli.main import command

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
