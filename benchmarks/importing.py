"""Importing a large CSV file, against pandas.read_csv and a plain Parquet write."""

from pathlib import Path
from tempfile import TemporaryDirectory
from uuid import uuid4

import numpy as np
import pandas as pd

from benchmarks.timing import Result, in_own_process, side_by_side
from prognostics.fleet.request import Request
from prognostics.readings.options import ReadOptions
from prognostics.readings.reader import InputFiles
from prognostics.workspace.db.store import Workspace
from prognostics.workspace.importing.imports import add_fleet
from prognostics.workspace.importing.reading import make_draft

ROWS, READINGS_EACH = 5_000_000, 1_000


def measure() -> list[Result]:
    with TemporaryDirectory() as scratch:
        folder, results = Path(scratch), []
        for kind in ("hours", "dates"):
            path = _write(folder / f"{kind}.csv", ROWS, kind)
            ours, theirs = side_by_side(lambda p=path: _import(p), lambda p=path: _plain(p), rounds=3)  # type: ignore[misc]
            what = f"import of five million rows with {kind}, against read_csv and the write"
            results.append(Result(what, ours / theirs, 2, f"{ours:.2f} s against {theirs:.2f} s", False))
        small = _write(folder / "small.csv", ROWS // 10, "dates")
        many, few = side_by_side(lambda: _import(path), lambda: _import(small), rounds=3)
        return [
            *results,
            Result("ten times the rows, times as long", many / few, 12, f"{many:.2f} s against {few:.2f} s", False),
            Result("peak memory of that import, GB", in_own_process(_import, path).gigabytes, 2, "", False),
        ]


def _write(path: Path, rows: int, kind: str) -> Path:
    steps = np.arange(rows) % READINGS_EACH
    names = pd.Index([f"pump-{k}" for k in range(rows // READINGS_EACH)]).repeat(READINGS_EACH)
    times = steps if kind == "hours" else pd.Timestamp("2024-01-01") + pd.to_timedelta(steps, unit="h")
    values = (90 - 0.03 * steps + np.random.default_rng(0).normal(0, 0.5, rows)).round(3)
    pd.DataFrame({"asset": names, "time": times, "value": values}).to_csv(path, index=False)
    return path


def _import(path: Path) -> None:
    """As `wearline import --new` does it."""
    draft = make_draft(InputFiles.at(path), ReadOptions())
    modes, details, _ = draft.new_fleet(Request.of(40))
    draft.health("value")
    add_fleet(Workspace(path.parent / "workspace"), uuid4().hex, draft.batch, modes, details)


def _plain(path: Path) -> None:
    pd.read_csv(path).to_parquet(path.with_suffix(".parquet"))
