import os
import zipfile

import pandas as pd
import pytest
from sqlalchemy import create_engine, text

from prognostics.workspace.importing.listing import imports_of
from prognostics.workspace.importing.merged import held_by
from tests.simulated import leak
from tests.unattended.conftest import PASSWORD, dated

QUERY = "SELECT pump AS asset, taken_at, level::numeric AS value FROM levels WHERE taken_at > '2020-01-01 00:00';"


def stored(workspace):
    return held_by(workspace, workspace.fleets()[0]).table


@pytest.fixture
def drop(tmp_path, wearline, pumps):
    (inbox := tmp_path / "inbox").mkdir()
    wearline("sources", "--add", "inbox", "--fleet", "Pumps", "--folder", inbox)

    def drop_file(name, content, age=60):
        (inbox / name).write_text(content if isinstance(content, str) else dated(content).to_csv(index=False))
        os.utime(inbox / name, (moment := pd.Timestamp.now("UTC").timestamp() - age, moment))
        return inbox / name

    return drop_file


def test_a_folders_files_are_imported_once_and_a_grown_file_again(drop, wearline, pumps):
    drop("week.csv", leak(47)[35:])
    drop("log.csv", "asset,time,kind\nA,2026-01-20,inspection\n", age=50)
    drop("~$open.xlsx", "x")
    drop("half.csv", leak(60)[47:], age=0)
    said = wearline("sync")
    assert "7 new readings, 5 readings already there" in said
    assert "1 new event" in said
    drop("half.csv", "", age=0).unlink()
    assert wearline("sync") == "inbox: nothing new\n"
    drop("copy.csv", leak(47)[35:])
    assert wearline("sync") == "inbox: nothing new\n"
    drop("week.csv", leak(50)[35:], age=30)
    assert "3 new readings" in wearline("sync")
    assert len(stored(pumps)) == 50
    assert [(each.source, each.imported_by) for each in imports_of(pumps, 1)][:3] == [
        (name, "source inbox") for name in ("week.csv", "log.csv", "week.csv")
    ]


def test_a_bad_file_holds_up_no_other_and_is_named_until_it_is_gone(drop, wearline, pumps):
    bad = drop("a.csv", "%PDF-1.4", age=90)
    drop("b.csv", leak(45)[40:])
    assert '"a.csv"' in wearline("sync", status=1)
    assert len(stored(pumps)) == 45
    assert "failing" in wearline("sources")
    wearline("sync", status=1)
    bad.unlink()
    wearline("sync")
    assert "working" in wearline("sources")


def test_an_undone_import_stays_undone_when_its_file_grows(drop, wearline, pumps):
    drop("week.csv", leak(45)[40:])
    wearline("sync")
    wearline("imports", "--fleet", "Pumps", "--undo", 2)
    drop("week.csv", leak(47)[40:], age=30)
    assert "2 new readings" in wearline("sync")
    assert len(stored(pumps)) == 42


def test_a_folder_that_has_gone_is_a_failure_and_not_silence(drop, wearline, tmp_path):
    (tmp_path / "inbox").rmdir()
    assert "cannot be read" in wearline("sync", status=1)


@pytest.fixture
def plant(postgres, wearline, pumps):
    engine = create_engine(postgres)
    with engine.begin() as connection:
        connection.execute(text("DROP TABLE IF EXISTS levels"))
        connection.execute(text("CREATE TABLE levels (pump text, taken_at timestamp, level float8)"))
    wearline(
        "sources", "--add", "plant", "--fleet", "Pumps", "--database", "-", "--query", QUERY, input=postgres + "\n"
    )

    def insert(rows):
        named = dated(rows).set_axis(["pump", "taken_at", "level"], axis=1).round({"level": 3})
        named.to_sql("levels", engine, if_exists="append", index=False)

    insert.engine = engine
    yield insert
    engine.dispose()


def test_a_query_is_read_from_where_it_left_off_late_rows_included(plant, wearline, pumps):
    rows = leak(100)
    plant(rows[40:80].drop([45, 78]))
    assert "38 new readings" in wearline("sync")
    assert wearline("sync") == "plant: nothing new\n"
    plant(rows[80:90])
    assert wearline("sync").endswith(": 10 new readings\n")  # no earlier row was fetched again
    plant(rows.loc[[78, 90]])
    assert "2 new readings" in (said := wearline("sync"))
    assert "48 readings already there" not in said
    plant(rows.loc[[45]])
    assert "1 new reading," in wearline("sync")
    plant(leak(91, asset="B")[90:])  # at the very time that was last read
    assert "1 new reading, 1 new asset" in wearline("sync")
    assert stored(pumps).groupby("asset").time.agg(["size", "nunique"]).to_numpy().tolist() == [[91, 91], [1, 1]]


def test_a_corrected_row_is_fetched_on_request(plant, wearline):
    plant(leak(50)[40:])
    wearline("sync")
    with plant.engine.begin() as connection:
        connection.execute(text("UPDATE levels SET level = 66 WHERE taken_at = '2026-02-15'"))
    assert "1 value changed" in wearline("sync", "--from-the-start")


@pytest.mark.parametrize(
    ("change", "query", "words"),
    [
        (lambda address: address.replace("plant:", "stranger:"), QUERY, "authentication failed"),
        (lambda address: address, "SELECT * FROM nowhere", "does not exist"),
        (lambda address: address, "SELECT 1 AS a, 2 AS b", "--time-column"),
        (lambda address: address, "SELECT now() AS time FROM pg_am FOR UPDATE", "read-only"),
        (lambda address: address.replace("://", " "), QUERY, "cannot be read"),
    ],
)
def test_a_failing_query_says_why_and_never_its_password(
    postgres, pumps, wearline, caplog, tmp_path, change, query, words
):
    wearline("sources", "--add", "plant", "--fleet", "Pumps", "--database", change(postgres), "--query", query)
    said = wearline("sync", status=1) + wearline("sources") + wearline("backup", tmp_path / "all.zip")
    assert words in said
    with zipfile.ZipFile(tmp_path / "all.zip") as backup:
        assert not any(PASSWORD.encode() in backup.read(name) for name in backup.namelist())
    assert PASSWORD not in said + caplog.text
    assert (pumps.folder / "secrets.json").stat().st_mode & 0o077 == 0


def test_a_restored_source_asks_for_its_address(pumps, wearline):
    wearline("sources", "--add", "plant", "--fleet", "Pumps", "--database", "sqlite://", "--query", QUERY)
    (pumps.folder / "secrets.json").unlink()
    assert "Add it again" in wearline("sync", status=1)
