import zipfile

import pytest
from sqlalchemy import text

from prognostics.workspace.importing.listing import imports_of
from prognostics.workspace.unattended.database_source import _as_subquery
from tests.simulated import leak
from tests.unattended.conftest import PASSWORD, QUERY, stored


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


@pytest.mark.parametrize("ending", [" -- the pumps", "; -- done", " ORDER BY taken_at DESC;", " /* it's all */"])
@pytest.mark.parametrize("driver", ["psycopg", "pg8000"])
def test_a_query_may_end_in_a_comment_or_an_order(plant, postgres, wearline, driver, ending):
    flags = "--database", postgres.replace("psycopg", driver), "--query", QUERY.rstrip(";") + ending
    wearline("sources", "--add", "plant", "--fleet", "Pumps", *flags)
    plant(leak(45)[40:])
    assert "5 new readings" in wearline("sync")


@pytest.mark.parametrize(
    ("query", "sent"),
    [
        ("SELECT * FROM t ORDER BY [taken at], id DESC", "SELECT * FROM t"),
        ("SELECT TOP 9 * FROM t ORDER BY id", "SELECT TOP 9 * FROM t ORDER BY id"),
        ("SELECT '--' AS a, rank() OVER (ORDER BY id) FROM t", "SELECT '--' AS a, rank() OVER (ORDER BY id) FROM t"),
    ],
)
def test_only_an_order_that_picks_no_rows_is_left_out(query, sent):
    assert _as_subquery(query) == sent


def test_a_password_with_an_at_sign_works_and_no_part_of_it_is_shown(plant, postgres, wearline, caplog):
    with plant.engine.begin() as connection:
        connection.execute(text("CREATE ROLE reader LOGIN SUPERUSER PASSWORD 'north@gate-77'"))
    for password, status in ("north@gate-77", 0), ("south@gate-88", 1):
        address = postgres.replace(f"plant:{PASSWORD}", f"reader:{password}")
        wearline("sources", "--add", "plant", "--fleet", "Pumps", "--database", address, "--query", QUERY)
        said = wearline("sync", status=status) + wearline("sources") + caplog.text
        assert not any(part in said for part in password.split("@"))


def test_a_mistyped_sqlite_address_creates_no_file(pumps, wearline, tmp_path):
    address = f"sqlite:///{tmp_path / 'plnat.db'}"
    wearline("sources", "--add", "plant", "--fleet", "Pumps", "--database", address, "--query", QUERY)
    assert "no SQLite file" in wearline("sync", status=1)
    assert not (tmp_path / "plnat.db").exists()
