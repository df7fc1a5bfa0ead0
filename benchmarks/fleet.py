"""A large fleet, each asset tuned and forecast, against filterpy and NumPy."""

import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from benchmarks.baseline import baseline_quantiles
from benchmarks.timing import Result, side_by_side
from prognostics import forecast_fleet
from prognostics.workspace.background.workers import WORKERS
from prognostics.workspace.cache import open_cache
from prognostics.workspace.db.store import Workspace
from prognostics.workspace.importing.batch import ImportBatch
from prognostics.workspace.importing.imports import add_fleet
from prognostics.workspace.issuing.issuer import issuing
from tests.simulated import one_limit

ASSETS, READINGS, SAMPLES, THRESHOLD, Q_WEAR, R_WEAR = 10_000, 300, 2_000, 30.0, 1e-6, 0.25
_BASELINE_ASSETS, _AUTO_ASSETS, _INSPECTIONS = 300, 3_000, 5


def wearing_fleet(assets: int) -> pd.DataFrame:
    """Each at a rate of its own, which wanders. Nearly all are still short of the threshold."""
    rng = np.random.default_rng(0)
    rates = rng.uniform(0.02, 0.06, (assets, 1)) + rng.normal(0, np.sqrt(Q_WEAR) / 2, (assets, READINGS)).cumsum(axis=1)
    values = rates.cumsum(axis=1) + rng.normal(0, np.sqrt(R_WEAR), rates.shape)
    names = pd.Index([f"pump-{k}" for k in range(assets)]).repeat(READINGS)
    return pd.DataFrame({"asset": names, "time": np.tile(np.arange(READINGS), assets), "value": values.ravel()})


def with_failures(assets: int) -> pd.DataFrame:
    """One asset in twelve wears faster, and most of those have passed the threshold."""
    fleet = wearing_fleet(assets)
    is_fast = np.arange(assets).repeat(READINGS) % 12 == 0
    return fleet.assign(value=fleet["value"] * np.where(is_fast, 3.0, 1.0))


def sparse_fleet(assets: int) -> pd.DataFrame:
    """As a register of bridges is: five inspections each, about two years apart, of assets of all ages."""
    rng = np.random.default_rng(0)
    years = 2000 + rng.integers(0, 3, (assets, 1)) + rng.choice([1, 2, 2, 2, 3], (assets, _INSPECTIONS)).cumsum(axis=1)
    wear = rng.uniform(0, 22, (assets, 1)) + rng.lognormal(-0.8, 0.6, (assets, 1)) * (years - 2000)
    names = pd.Index([f"bridge-{k}" for k in range(assets)]).repeat(_INSPECTIONS)
    values = (wear + rng.normal(0, 0.7, wear.shape)).round(1)
    return pd.DataFrame({"asset": names, "time": years.ravel(), "value": values.ravel()})


def measure() -> list[Result]:
    readings, rounds = wearing_fleet(ASSETS), count()
    in_service, sparse = with_failures(_AUTO_ASSETS), sparse_fleet(_AUTO_ASSETS)
    some = readings["value"].to_numpy().reshape(ASSETS, READINGS)[:_BASELINE_ASSETS]

    def unseen(fleet: pd.DataFrame) -> pd.DataFrame:
        """Other readings each round, so that no round reuses the fit of the last."""
        return fleet.assign(value=fleet["value"] + 1e-3 * next(rounds))

    with TemporaryDirectory() as folder, _server(Path(folder)) as issue:
        in_service.to_parquet(file := Path(folder, "pumps.parquet"), index=False)
        contenders: dict[str, tuple[Callable[[], object], int, int]] = {
            "auto on 3,000 assets, fit included": (lambda: forecast(unseen(in_service), "auto"), _AUTO_ASSETS, 15),
            "the same by the command, with its start": (lambda: _by_the_command(file), _AUTO_ASSETS, 15),
            "the same by a server, imported and issued": (lambda: issue(unseen(in_service)), _AUTO_ASSETS, 15),
            "auto on 3,000 assets of five readings": (lambda: forecast(unseen(sparse), "auto"), _AUTO_ASSETS, 15),
            "kalman on 10,000": (lambda: forecast(unseen(readings), "kalman"), ASSETS, 20),
        }
        slow, *own = side_by_side(
            lambda: [baseline_quantiles(values, THRESHOLD, Q_WEAR, R_WEAR, SAMPLES) for values in some],
            *(work for work, _, _ in contenders.values()),
            rounds=3,
        )
    slow, results = 1e3 * slow / _BASELINE_ASSETS, []
    for (what, (_, assets, target)), seconds in zip(contenders.items(), own, strict=True):
        each = 1e3 * seconds / assets
        detail = f"{each:.2f} ms against {slow:.1f}"
        results.append(Result(f"{what}, times as fast as filterpy and NumPy", slow / each, target, detail))
    return results


def _by_the_command(file: Path) -> None:
    flags = ["--threshold", str(THRESHOLD), "--samples", str(SAMPLES), "--format", "csv"]
    subprocess.run(
        [Path(sys.executable).with_name("wearline"), "forecast", file, *flags], check=True, capture_output=True
    )


@contextmanager
def _server(folder: Path) -> Iterator[Callable[[pd.DataFrame], object]]:
    """Stores a fleet, and has its forecasts issued by a worker, as a server does."""
    workspace, cache, names = Workspace(folder / "workspace"), open_cache(), count()

    def issue(readings: pd.DataFrame) -> object:
        modes = one_limit("up", model="auto", threshold=THRESHOLD)
        fleet = add_fleet(workspace, f"Pumps {next(names)}", ImportBatch("pumps", readings), modes)
        return issuing(workspace, cache, fleet).outcome()

    WORKERS.start()
    try:
        yield issue
    finally:
        WORKERS.stop()


def forecast(readings: pd.DataFrame, model: str) -> pd.DataFrame:
    return forecast_fleet(readings, THRESHOLD, model=model, samples=SAMPLES)
