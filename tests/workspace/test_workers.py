import os
import time

import pandas as pd
import pytest

from prognostics import InputError
from prognostics.core.cache import Cache
from prognostics.fleet.fitting import FleetModel
from prognostics.fleet.replay.wear import WearReplay
from prognostics.workspace.background.jobs import Jobs
from prognostics.workspace.background.workers import WORKERS, Workers
from prognostics.workspace.cache import open_cache
from prognostics.workspace.db.store import Workspace
from prognostics.workspace.importing.batch import ImportBatch
from prognostics.workspace.importing.imports import add_fleet
from prognostics.workspace.issuing.issuer import issue_forecasts
from prognostics.workspace.opened.opening import open_fleet
from tests.simulated import leak, one_limit

# The work must be importable by name, and tests are not.
WORK = """
import os, time
from prognostics import InputError

def process(progress): return os.getpid()
def die(progress): os._exit(9)
def refuse(progress): raise InputError("No limit.")
def busy(progress):
    while True: progress(0.5, str(os.getpid()))
def forever(progress):
    progress(0.25, str(os.getpid()))
    time.sleep(600)
"""


@pytest.fixture
def start(tmp_path, monkeypatch):
    (tmp_path / "work_for_workers.py").write_text(WORK)
    monkeypatch.syspath_prepend(tmp_path)
    import work_for_workers

    workers = Workers()
    workers.start()
    yield lambda name: Jobs(1).get(name, lambda progress: workers.run(getattr(work_for_workers, name), progress))
    workers.stop()


def test_work_runs_in_another_process_that_stays_and_a_refusal_comes_back(start):
    worker = start("process").outcome()
    with pytest.raises(InputError, match=r"^No limit\.$"):
        start("refuse").outcome()
    assert os.getpid() != worker == start("process").outcome()


def test_a_worker_that_dies_fails_its_job_and_the_next_job_runs(start):
    with pytest.raises(InputError, match="ended without an answer"):
        start("die").outcome()
    assert start("process").outcome() != os.getpid()


def test_progress_arrives_and_a_cancel_ends_the_process(start):
    job = start("forever")
    while not job.stage and job.running:
        time.sleep(0.02)
    assert job.share == 0.25
    job.cancel()
    job.wait(30)
    with pytest.raises(ProcessLookupError):
        os.kill(int(job.stage), 0)


def test_a_cancelled_task_that_reports_progress_leaves_its_process_for_the_next(start):
    job = start("busy")
    while not job.stage and job.running:
        time.sleep(0.02)
    job.cancel()
    job.wait(30)
    assert start("process").outcome() == int(job.stage)


def test_a_stored_fleet_gives_the_same_figures_through_workers(tmp_path, monkeypatch):
    readings = pd.concat([leak(60 + 25 * k, seed=k, asset=f"P{k}") for k in range(4)])

    def figures(folder, cache):
        workspace, settings = Workspace(tmp_path / folder), {"model": "kalman", "threshold": 40}
        stored = add_fleet(workspace, "Pumps", ImportBatch("a.csv", readings), one_limit("down", **settings))
        issue, fleet = issue_forecasts(workspace, cache, stored.id), open_fleet(workspace, cache, stored)
        return [each.interval(90) for each in issue.asset_risks], fleet.track_record(fleet.replay()).outcome()

    here = figures("here", Cache(64))
    # A worker has its own copy of the code, so only this process loses these.
    monkeypatch.setattr(WearReplay, "backtest", None)
    monkeypatch.setattr(FleetModel, "answer", None)
    WORKERS.start()
    try:
        assert figures("there", open_cache()) == here
    finally:
        WORKERS.stop()
