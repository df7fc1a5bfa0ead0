"""Damage is found, never spread, and mended where it can be."""

import os
import subprocess
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from prognostics import InputError
from prognostics.cli.main import command
from prognostics.workspace.cache import open_cache
from prognostics.workspace.db.store import DATABASE, Workspace
from prognostics.workspace.importing.batch import ImportBatch
from prognostics.workspace.importing.imports import add_import
from prognostics.workspace.importing.listing import imports_of
from prognostics.workspace.importing.merged import counting, held_by
from tests.simulated import leak


@pytest.fixture
def wearline(workspace):
    def run(*words, status=0, folder=workspace.folder):
        result = CliRunner().invoke(command, [*map(str, words), "--workspace", str(folder)])
        assert result.exit_code == status, result.output
        return result.output

    return run


@pytest.fixture
def fleet(workspace, add):
    """Two imports, and so three files: each import's, and the merged one."""
    first = add()
    add_import(workspace, first.id, ImportBatch("b.csv", leak(70)[60:]))
    return workspace.fleet(first.id)


def files_of(workspace, fleet):
    with workspace.reading() as connection:
        (_, first), (_, second) = counting(connection, fleet.id)
    return {"first": first, "second": second, "merged": fleet.file}


def readings_of(workspace):
    return held_by(workspace, workspace.fleets()[0]).table


def truncate(path):
    path.write_bytes(path.read_bytes()[:-100])


def grow_old(workspace):
    for path in (workspace.folder / "readings").iterdir():
        os.utime(path, (0, 0))


def test_no_changed_bit_reads_back_as_data(workspace, add):
    path = workspace.files.path(name := add().file)
    sound = path.read_bytes()
    for bit in np.random.default_rng(0).choice(8 * len(sound), 300, replace=False):
        changed = bytearray(sound)
        changed[bit // 8] ^= 1 << bit % 8
        path.write_bytes(changed)
        with pytest.raises(InputError, match=r"damaged.*wearline check"):
            workspace.files.read_readings(name)


@pytest.mark.parametrize("lose", [os.remove, lambda path: path.write_bytes(b"")])
def test_with_the_database_lost_nothing_starts_nothing_is_deleted_and_the_readings_come_back(
    workspace, fleet, wearline, lose
):
    expected, names = readings_of(workspace), workspace.files.names()
    grow_old(workspace)
    lose(workspace.folder / DATABASE)
    for words in (["serve", "--port", 0], ["check"], ["users", "--add", "a", "--no-password"]):
        assert "wearline check --mend" in wearline(*words, status=2)
    assert workspace.files.names() == names
    assert "Recovered holds 130 readings" in wearline("check", "--mend")
    recovered = Workspace(workspace.folder)
    assert [(each.name, each.leading.details.direction) for each in recovered.fleets()] == [("Recovered", "down")]
    pd.testing.assert_frame_equal(readings_of(recovered), expected)
    assert {path.name for path in (workspace.folder / "recovered").iterdir()} == names


def test_an_older_database_deletes_no_newer_readings(workspace, add, wearline):
    add()
    older = (workspace.folder / DATABASE).read_bytes()
    newer = add("Valves", leak(asset="V")).file
    (workspace.folder / DATABASE).write_bytes(older)
    grow_old(workspace)
    assert newer in Workspace(workspace.folder).files.names()
    assert "No fleet accounts for 1 readings file" in wearline("check", status=1)


@pytest.mark.parametrize(("harm", "words"), [(truncate, "damaged"), (os.remove, "missing")])
def test_a_backup_of_damage_fails_and_keeps_the_good_one_which_mends_it(
    workspace, fleet, wearline, tmp_path, harm, words
):
    wearline("backup", backup := tmp_path / "all.zip")
    good, expected = backup.read_bytes(), readings_of(workspace)
    for name in workspace.files.names():
        harm(workspace.files.path(name))
    said = wearline("backup", backup, status=2)
    assert (words in said, "free space" in said, backup.read_bytes()) == (True, False, good)
    assert "--from BACKUP" in wearline("check", status=1)
    assert "is sound" in wearline("check", backup)
    assert "is sound" in wearline("check", "--mend", "--from", backup)
    pd.testing.assert_frame_equal(readings_of(workspace), expected)


def test_a_backup_that_holds_damage_is_not_restored(workspace, fleet, wearline, tmp_path):
    wearline("backup", tmp_path / "good.zip")
    with zipfile.ZipFile(tmp_path / "good.zip") as good, zipfile.ZipFile(tmp_path / "bad.zip", "w") as bad:
        for name in good.namelist():
            bad.writestr(name, good.read(name)[: -100 if name.endswith(fleet.file) else None])
    assert "Nothing was restored" in wearline("restore", tmp_path / "bad.zip", status=2, folder=tmp_path / "new")
    assert not (tmp_path / "new").exists()
    assert "merged readings" in wearline("check", tmp_path / "bad.zip", status=1)


@pytest.mark.parametrize(
    ("broken", "count", "words"),
    [
        (["merged"], 130, "merged again."),
        (["first"], 130, "every reading is kept"),
        (["second"], 130, "every reading is kept"),
        (["merged", "second"], 120, 'Import "b.csv" again'),
    ],
)
def test_with_no_backup_the_other_files_mend_a_fleet_and_it_takes_imports_again(
    workspace, fleet, wearline, broken, count, words
):
    files = files_of(workspace, fleet)
    for role in broken:
        truncate(workspace.files.path(files[role]))
    wearline("check", status=1)
    assert words in wearline("check", "--mend")
    assert len(readings_of(workspace)) == count
    add_import(workspace, fleet.id, ImportBatch("again.csv", leak(75)[60:]))
    assert len(readings_of(workspace)) == 135
    wearline("imports", "--fleet", "Pumps", "--undo", imports_of(workspace, fleet.id)[0].id)
    assert len(readings_of(workspace)) == count


def test_a_killed_backup_leaves_nothing(workspace, fleet, tmp_path):
    (target := tmp_path / "backups").mkdir()
    code = (
        "import os; from prognostics.workspace.db.files import StoredFiles; from prognostics.cli.main import command;"
        "StoredFiles.verified = lambda *_: os._exit(9); command()"
    )
    words = [sys.executable, "-c", code, "backup", target / "all.zip", "--workspace", workspace.folder]
    assert subprocess.run(words).returncode == 9
    assert list(target.iterdir()) == []


def test_a_corrupt_cache_entry_is_computed_again(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    expected, rng = np.arange(20.0), np.random.default_rng(0)
    open_cache().get("key", lambda: expected)
    for _ in range(100):
        for path in filter(os.path.isfile, tmp_path.rglob("*")):
            content = bytearray(path.read_bytes())
            content[rng.integers(len(content))] ^= 1 << rng.integers(8)
            path.write_bytes(content)
        assert open_cache().get("key", lambda: expected).tolist() == expected.tolist()


def test_a_failed_cache_write_leaves_no_file(tmp_path, monkeypatch):
    def full_disk(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    cache, before = open_cache(), set(tmp_path.rglob("*"))
    monkeypatch.setattr(os, "replace", full_disk)
    assert cache.get("key", lambda: 7) == 7
    assert set(tmp_path.rglob("*")) == before
