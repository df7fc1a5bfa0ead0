"""A simulated year of a plant's database and a chat's webhook, each of which is down at times."""

import re
import sqlite3
import subprocess
import sys
from collections import Counter
from contextlib import closing

import numpy as np
import pandas as pd
import pytest

from prognostics.core.cache import Cache
from prognostics.workspace.db.store import Workspace
from prognostics.workspace.issuing.issuer import issue_forecasts
from prognostics.workspace.mending import find_faults
from prognostics.workspace.unattended.sources import source_named
from prognostics.workspace.unattended.syncing import run_source
from tests.simulated import leak
from tests.unattended.conftest import LINK, stored

# The limit is 40. A, B and C reach it on days 100, 200 and 312.
RATES = {"A": 0.5, "B": 0.25, "C": 0.16, "D": 0.08, "E": 0.05}
DATABASE_DOWN, WEBHOOK_DOWN, KILLED, BAD_ROWS = (14, 15, 16, 35), (9, 10, 24, 25), (12, 41), (7, 8, 30)  # weeks
# A round in a process of its own, which ends between storing its rows and noting where it left off.
KILLED_ROUND = """
import os
from prognostics.workspace.unattended import syncing
syncing.record_run = lambda *_, **__: os._exit(9)
from prognostics.cli.main import command; command()
"""


@pytest.fixture
def good_rows():
    """With the week in which each reaches the database. One in twenty is up to three weeks late."""
    every = [leak(364, rate=rate, seed=k, asset=name) for k, (name, rate) in enumerate(RATES.items())]
    every[0] = every[0][:110]
    rows, rng = pd.concat(every, ignore_index=True), np.random.default_rng(0)
    weeks = rows.time // 7 + (rng.random(len(rows)) < 0.05) * rng.integers(1, 4, len(rows))
    days = pd.Timestamp("2025-01-01") + pd.to_timedelta(rows.time, unit="D")
    return rows.assign(time=days.astype(str), value=rows.value.round(2), week=weeks.clip(5, 52))


@pytest.fixture
def pumps(wearline, write, good_rows, tmp_path):
    first = write(good_rows.query("week == 5").drop(columns="week").to_csv(index=False))
    wearline("import", first, "--fleet", "Pumps", "--new", "--threshold", 40)
    return Workspace(tmp_path / "workspace")


@pytest.mark.slow
def test_a_year_of_trouble_ends_as_one_import_would_with_each_alert_sent_once(
    pumps, good_rows, wearline, write, hook, told, tmp_path
):
    plant, away, said = tmp_path / "plant.db", tmp_path / "away.db", []
    pumps.set_horizon(1, 30)
    flags = "--database", f"sqlite:///{plant}", "--query", "SELECT * FROM levels"
    wearline("sources", "--add", "plant", "--fleet", "Pumps", *flags)
    for week in range(6, 53):
        rows = good_rows[good_rows.week == week].drop(columns="week")
        if week in BAD_ROWS:
            day = rows.time.max()
            bad = [[None, day, 5], ["D", "2099-01-01", 5], ["E", f"{day} 12:00", "error"], ["E", f"{day} 25:61", 5]]
            rows = pd.concat([rows, pd.DataFrame(bad, columns=rows.columns)]).astype({"value": object})
        with closing(sqlite3.connect(plant)) as database:
            rows.to_sql("levels", database, if_exists="append", index=False)
        if week in KILLED:
            words = [sys.executable, "-c", KILLED_ROUND, "sync", "--workspace", pumps.folder]
            assert subprocess.run(words, check=False).returncode == 9
        if week in DATABASE_DOWN:
            plant.rename(away)
        run_source(Workspace(pumps.folder), source_named(pumps, "plant"))
        if week in DATABASE_DOWN:
            away.rename(plant)
        hook.down = week in WEBHOOK_DOWN
        said.append(told(minutes=20 * week))
    said.append(told(days=2))

    whole = write(good_rows.drop(columns="week").to_csv(index=False), "whole.csv")
    wearline("import", whole, "--fleet", "Whole", "--new", "--threshold", 40)
    pumps.set_horizon(2, 30)
    fed, once = (issue_forecasts(pumps, Cache(64), fleet) for fleet in (1, 2))
    assert (len(stored(pumps)), pumps.fleet(1).readings, find_faults(pumps)) == (len(good_rows), len(good_rows), [])
    assert [fed.by_asset[asset].urgency for asset in RATES] == [once.by_asset[asset].urgency for asset in RATES]
    for asset in "DE":
        assert fed.by_asset[asset].interval(90) == pytest.approx(once.by_asset[asset].interval(90), rel=1e-6)
    lines = [line for line in "\n".join(said).splitlines() if line and not line.startswith(LINK)]
    alerts = Counter(re.split(r"\.| within", line)[0] for line in lines)
    assert alerts == {
        **{f"{asset} {words}": 1 for asset in "ABC" for words in ("is likely to fail", "has reached its limit")},
        'The source "plant" is failing': 2,  # once in each outage
        'The source "plant" has brought bad rows': 1,
    }
