import resource
import signal
import subprocess
import sys
import zipfile

import pandas as pd
import pytest

from prognostics import InputError
from prognostics.workspace.db.backup import back_up, restore_backup
from prognostics.workspace.db.store import Workspace
from prognostics.workspace.importing.batch import ImportBatch
from prognostics.workspace.importing.imports import add_import
from prognostics.workspace.importing.listing import imports_of
from prognostics.workspace.importing.merged import held_by
from prognostics.workspace.opened.loading import load_data
from tests.simulated import leak

WEARLINE = "from prognostics.cli.main import command; command()"
# Stops with the readings on disk and the rows written, just short of the commit.
PAUSE = """
import time
from prognostics.workspace.importing import imports
imports.record_attributes = lambda *_: (print("midway", flush=True), time.sleep(600))
"""


@pytest.fixture
def importing(workspace, write):
    def start(asset, count=60, before="", **options):
        path = write(leak(count, asset=asset).to_csv(index=False), f"{asset}.csv")
        flags = ["import", path, "--fleet", "Pumps", "--go-on", "--workspace", workspace.folder]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        return subprocess.Popen([sys.executable, "-c", before + WEARLINE, *flags], **pipes, **options)

    return start


def assets_of(workspace):
    return sorted(held_by(workspace, workspace.fleets()[0]).table.asset.unique())


def test_a_kill_in_mid_import_changes_nothing_and_imports_that_waited_both_count(workspace, add, importing):
    fleet = add()
    with importing("killed", before=PAUSE) as victim:
        assert victim.stdout.readline() == "midway\n"
        assert workspace.fleets() == [fleet]
        waiting = [importing("C"), importing("D")]
        victim.kill()
    for process in waiting:
        assert "60 new readings" in process.communicate()[0]
    assert assets_of(Workspace(workspace.folder)) == ["A", "B", "C", "D"]
    assert len(imports_of(workspace, fleet.id)) == 3


def test_a_disk_that_fills_up_is_explained_and_changes_nothing(workspace, add, importing):
    def little_room():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000))

    fleet = add()
    process = importing("large", 50_000, preexec_fn=little_room)
    assert "Nothing was changed" in process.communicate()[1]
    assert (process.returncode, workspace.fleets()) == (2, [fleet])
    assert [path.name for path in (workspace.folder / "readings").iterdir()] == [fleet.file]


def test_a_backup_restores_everything(workspace, add, tmp_path):
    fleet, log = add(), pd.DataFrame({"asset": ["A"], "time": [30], "kind": ["refill"]})
    add_import(workspace, fleet.id, ImportBatch("c.csv", leak(asset="C"), log, {"A": {"site": "North"}}))
    back_up(workspace, tmp_path / "all.zip")
    restored = restore_backup(tmp_path / "all.zip", tmp_path / "new")
    assert (restored.fleets(), assets_of(restored)) == (workspace.fleets(), ["A", "B", "C"])
    assert imports_of(restored, fleet.id) == imports_of(workspace, fleet.id)
    contents = load_data(restored, restored.fleet(fleet.id))
    assert (contents.events[0].kind, contents.attributes) == ("refill", {"A": {"site": "North"}})
    with pytest.raises(InputError, match="not empty"):
        restore_backup(tmp_path / "all.zip", workspace.folder)


def test_a_backup_overwrites_no_other_file_and_its_names_never_become_paths(workspace, add, write, tmp_path):
    add()
    with pytest.raises(InputError, match="is no Wearline backup"):
        back_up(workspace, write("mine", "notes.zip"))
    back_up(workspace, tmp_path / "all.zip")
    with zipfile.ZipFile(tmp_path / "all.zip", "a") as archive:
        archive.writestr("../stray.txt", "x")
    assert assets_of(restore_backup(tmp_path / "all.zip", tmp_path / "new")) == ["A", "B"]
    assert list(tmp_path.rglob("stray.txt")) == []
