"""A gateway that posts every quarter of an hour for a year. Making all its imports takes twenty minutes."""

import threading
import time
from collections.abc import Callable, Iterator
from functools import partial
from itertools import count
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd

from benchmarks.timing import Result, side_by_side
from prognostics.core.cache import Cache
from prognostics.workspace.db.backup import back_up
from prognostics.workspace.db.store import Workspace, change_fleet
from prognostics.workspace.db.stored_fleet import ModeDetails, NewMode
from prognostics.workspace.importing.batch import ImportBatch
from prognostics.workspace.importing.compaction import compact
from prognostics.workspace.importing.imports import add_fleet, add_import
from prognostics.workspace.importing.undoing import set_undone
from prognostics.workspace.issuing.issuer import issue_forecasts
from prognostics.workspace.unattended.receiving import receive_rows

ASSETS, IMPORTS = 143, 35_000  # five million rows
START, STEP = pd.Timestamp("2024-01-01"), pd.Timedelta(minutes=15)
FLEET = 1


def measure() -> Iterator[Result]:
    with TemporaryDirectory() as scratch:
        folder, readings = Path(scratch), _readings()
        yield from _measure(folder, readings, *_fed(folder / "year", readings))


def _readings() -> pd.DataFrame:
    """In the order of their arrival."""
    rng, steps = np.random.default_rng(0), np.arange(IMPORTS).repeat(ASSETS)
    rates = np.tile(rng.uniform(20, 45, ASSETS), IMPORTS) / IMPORTS
    values = (90 - rates * steps + rng.normal(0, 0.5, len(steps))).round(2)
    names = pd.array([f"pump-{k}" for k in range(ASSETS)] * IMPORTS, dtype="str")
    return pd.DataFrame({"asset": names, "time": START + steps * STEP, "value": values})


def _started(folder: Path, readings: pd.DataFrame) -> Workspace:
    workspace, mode = Workspace(folder), NewMode(ModeDetails(direction="down"), {"model": "auto", "threshold": 40})
    add_fleet(workspace, "Pumps", ImportBatch("first", readings), [mode])
    return workspace


def _fed(folder: Path, readings: pd.DataFrame) -> tuple[Workspace, float]:
    """Also the longest that another writer had to wait for any of the year's compactions."""
    workspace, waits = _started(folder, readings[:ASSETS]), []

    def watched(*arguments: Any) -> None:
        waits.append(_longest_wait(workspace, partial(compact, *arguments)))

    with patch("prognostics.workspace.importing.imports.compact", watched):
        for first in range(ASSETS, len(readings), ASSETS):
            rows = readings[first : first + ASSETS].reset_index(drop=True)
            add_import(workspace, FLEET, ImportBatch("posted readings", rows))

    return workspace, max(waits)


def _measure(folder: Path, readings: pd.DataFrame, year: Workspace, waited: float) -> Iterator[Result]:
    once, small = _started(folder / "once", readings), _started(folder / "small", readings[: 50 * ASSETS])
    (files, size), (fewest, least) = _on_disk(year), _on_disk(once)
    yield Result("more files than one import of the same rows", files - fewest, 100, f"{files} against {fewest}", False)
    yield Result("times its bytes", size / least, 2, f"{size / 1e6:.0f} MB against {least / 1e6:.0f} MB", False)
    yield Result("a writer's longest wait during a compaction, s", waited, 1, "of all in the year", False)

    steps = count(IMPORTS)

    def post(workspace: Workspace) -> int:
        row = {"asset": "pump-0", "time": str(START + next(steps) * STEP), "value": readings["value"].iloc[-ASSETS]}
        number = receive_rows(workspace, FLEET, "posted readings", pd.DataFrame([row]), "readings").import_id
        assert number
        return number

    large = {"after 35,000 imports": year, "into five million rows": once}
    *seconds, usual = side_by_side(*(partial(post, each) for each in (*large.values(), small)), rounds=40)
    for (what, workspace), own in zip(large.items(), seconds, strict=True):
        detail = f"{1e3 * own:.0f} ms against {1e3 * usual:.0f} ms"
        yield Result(f"posting one row {what}, against a small fleet", own / usual, 1.5, detail, False)
        written = [_kilobytes_written(partial(post, workspace)) for _ in range(66)]
        yield Result("kB written by it", median(written), 100, f"{np.mean(written):.0f} with compaction's share", False)
        undoing = [_seconds(partial(set_undone, workspace, FLEET, post(workspace), True)) for _ in range(3)]
        yield Result("undoing it, s", max(undoing), 1, "the slowest of three", False)

    issue = partial(issue_forecasts, year, Cache(2_000), FLEET)
    first, later = _seconds(issue), median(_seconds(issue) for _ in range(3) if post(year))
    detail = f"{later:.1f} s against {first:.1f} s"
    yield Result("issuing after one asset's new row, as a share of the first issue", later / first, 0.2, detail, False)
    waited = _longest_wait(year, partial(back_up, year, folder / "all.zip"))
    yield Result("a writer's longest wait during a backup, s", waited, 1, "", False)


def _on_disk(workspace: Workspace) -> tuple[int, int]:
    sizes = [path.stat().st_size for path in workspace.folder.rglob("*") if path.is_file()]
    return len(sizes), sum(sizes)


def _seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def _kilobytes_written(work: Callable[[], object]) -> float:
    """Linux only."""

    def so_far() -> int:
        return int(Path("/proc/self/io").read_text().split("wchar:")[1].split()[0])

    before = so_far()
    work()
    return (so_far() - before) / 1e3


def _longest_wait(workspace: Workspace, work: Callable[[], object]) -> float:
    """Of a writer that makes a small change ten times a second, while the work goes on."""
    waits: list[float] = []
    is_done = threading.Event()

    def change() -> None:
        with workspace.changing() as connection:
            change_fleet(connection, FLEET, name=f"Pumps {len(waits)}")

    def keep_changing() -> None:
        while not waits or not is_done.wait(0.1):
            waits.append(_seconds(change))

    (writer := threading.Thread(target=keep_changing)).start()
    try:
        work()
    finally:
        is_done.set()
        writer.join()
    return max(waits)
