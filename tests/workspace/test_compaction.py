"""Appending, compaction and undoing give what merging each import in turn would give."""

import subprocess
import sys
import threading
from functools import reduce

import numpy as np
import pandas as pd
import pytest

from prognostics.workspace.db import backup
from prognostics.workspace.db.files import StoredFiles
from prognostics.workspace.db.store import DATABASE, Workspace
from prognostics.workspace.importing import compaction, merged
from prognostics.workspace.importing.batch import ImportBatch, apply
from prognostics.workspace.importing.imports import add_import
from prognostics.workspace.importing.listing import imports_of
from prognostics.workspace.importing.undoing import set_undone
from prognostics.workspace.mending import find_faults, mend
from tests.simulated import leak, table

# Ends the process at once, before or after its n-th file is written.
KILL = """
import os, sys, pathlib
from prognostics.workspace.db.files import StoredFiles
from prognostics.workspace.db.store import Workspace
from prognostics.workspace.importing.compaction import compact
steps, put = iter(range(int(sys.argv[2]))), StoredFiles.put
def step(): next(steps, None) is None and os._exit(9)
StoredFiles.put = lambda *given: (step(), put(*given), step())[1]
compact(Workspace(pathlib.Path(sys.argv[1])), 1)
"""


def from_disk(workspace, monkeypatch):
    monkeypatch.setattr(merged, "_HELD", merged.Cache(4))
    return merged.held_by(workspace, workspace.fleets()[0]).table


def arrivals(rng, dated):
    """Mostly new rows. Some come late, again or corrected, and an hour meter restarts now and then."""
    clocks = {"A": 100, "B": 100, "C": 100}
    while True:
        asset, luck = rng.choice(list(clocks)), rng.random()
        if luck < 0.1 and not dated:
            clocks[asset] = 0
        times = clocks[asset] + np.arange(1.0, rng.integers(2, 5)) - (rng.choice([2, 2.5]) if luck > 0.75 else 0)
        clocks[asset] = max(clocks[asset], int(times[-1]))
        rows = table(rng.integers(50, 53, len(times)).astype(float), times, str(asset))
        yield on_the_calendar(rows) if dated else rows


def on_the_calendar(rows):
    return rows.assign(time=(pd.Timestamp("2025-01-01") + pd.to_timedelta(rows.time, unit="h")).dt.as_unit("us"))


@pytest.mark.parametrize("dated", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_any_run_of_imports_undoes_and_compactions(workspace, add, monkeypatch, seed, dated):
    monkeypatch.setattr(compaction, "_MOST_LOOSE", 5)
    monkeypatch.setattr(compaction, "_KEPT_APART", 2)
    rng, first = np.random.default_rng(seed), pd.concat([leak(100), leak(100, asset="B")], ignore_index=True)
    brought, undone = {1: on_the_calendar(first) if dated else first}, set()
    fleet, rows = add(table=brought[1]), arrivals(rng, dated)
    for step in range(40):
        if step > 3 and rng.random() < 0.2:
            number = int(rng.choice(list(brought)[1:][-3 if rng.random() < 0.5 else 0 :]))
            undone ^= {number}
            set_undone(workspace, fleet.id, number, number in undone)
        else:
            new = next(rows)
            brought[add_import(workspace, fleet.id, ImportBatch("more", new)).id] = new
        if step % 5 == 4:
            counting = [ImportBatch("", own) for number, own in brought.items() if number not in undone]
            wanted = reduce(lambda held, batch: apply(batch, held).held, counting, None).table
            pd.testing.assert_frame_equal(from_disk(workspace, monkeypatch), wanted)
            assert workspace.fleet(fleet.id).readings == len(wanted)
    assert (len(workspace.files.names()) < 15, find_faults(workspace)) == (True, [])


@pytest.fixture
def fed(workspace, add):
    """Thirty small imports, which are not yet compacted."""
    rows = on_the_calendar(leak(190))
    add(table=rows[:100])
    for first in range(100, 190, 3):
        add_import(workspace, 1, ImportBatch("more", rows[first : first + 3].reset_index(drop=True)))
    return rows


@pytest.mark.parametrize("steps", [0, 1, 3])
def test_a_kill_during_compaction_changes_nothing_and_leaves_nothing(workspace, fed, monkeypatch, steps):
    listed = imports_of(workspace, 1)
    assert subprocess.run([sys.executable, "-c", KILL, workspace.folder, str(steps)], check=False).returncode == 9
    again = Workspace(workspace.folder)
    for _ in range(2):
        pd.testing.assert_frame_equal(from_disk(again, monkeypatch), fed)
        assert (imports_of(again, 1), find_faults(again)) == (listed, [])
        compaction.compact(again, 1)
    assert len(again.files.names()) == 2  # the imports, and the merged readings


def test_packed_imports_are_recovered_as_one_fleet_when_the_database_is_lost(workspace, fed, monkeypatch):
    compaction.compact(workspace, 1)
    (workspace.folder / DATABASE).unlink()
    mend(again := Workspace(workspace.folder, recovering=True))
    assert len(again.fleets()) == 1
    pd.testing.assert_frame_equal(from_disk(again, monkeypatch), fed)


def test_an_import_goes_through_during_a_backup_and_the_backup_is_whole(workspace, fed, monkeypatch, tmp_path):
    verified, meanwhile = StoredFiles.verified, [on_the_calendar(leak(400))[k : k + 40] for k in (200, 240, 280)]

    def with_a_writer(files, name):
        if meanwhile and threading.current_thread() is threading.main_thread():
            batch = ImportBatch("meanwhile", meanwhile.pop(0).reset_index(drop=True))
            (writer := threading.Thread(target=add_import, args=(workspace, 1, batch), daemon=True)).start()
            writer.join(30)
        return verified(files, name)

    monkeypatch.setattr(StoredFiles, "verified", with_a_writer)
    backup.back_up(workspace, tmp_path / "all.zip")
    assert workspace.fleet(1).readings == 310
    pd.testing.assert_frame_equal(
        from_disk(backup.restore_backup(tmp_path / "all.zip", tmp_path / "new"), monkeypatch), fed
    )
