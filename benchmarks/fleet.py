"""A large fleet, each asset tuned and forecast: speed against filterpy and NumPy, and growth with the fleet's size."""

from itertools import count

import numpy as np
import pandas as pd

from benchmarks.baseline import baseline_quantiles
from benchmarks.timing import Result, in_own_process, side_by_side
from prognostics import forecast_fleet

ASSETS, READINGS, SAMPLES, THRESHOLD, Q_WEAR, R_WEAR = 10_000, 300, 2_000, 30.0, 1e-6, 0.25
_BASELINE_ASSETS, _AUTO_ASSETS = 300, 3_000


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


def measure() -> list[Result]:
    readings, in_service, rounds = wearing_fleet(ASSETS), with_failures(_AUTO_ASSETS), count()
    some = readings["value"].to_numpy().reshape(ASSETS, READINGS)[:_BASELINE_ASSETS]
    kalman, slow, auto = side_by_side(
        lambda: _forecast(readings, "kalman"),
        lambda: [baseline_quantiles(values, THRESHOLD, Q_WEAR, R_WEAR, SAMPLES) for values in some],
        # Other readings each round, so that no round reuses the fit of the last.
        lambda: _forecast(in_service.assign(value=in_service["value"] + 1e-3 * next(rounds)), "auto"),
        rounds=3,
    )
    kalman, slow, auto = 1e3 * kalman / ASSETS, 1e3 * slow / _BASELINE_ASSETS, 1e3 * auto / _AUTO_ASSETS
    return [
        Result(f"{what}, times as fast as filterpy and NumPy", slow / own, target, f"{own:.2f} ms against {slow:.1f}")
        for what, own, target in [("auto on 3,000 assets, fit included", auto, 5), ("kalman on 10,000", kalman, 15)]
    ] + _growth()


def _growth() -> list[Result]:
    """What each further asset costs, so that Python's own start and size do not count."""
    sizes = (1_000, 10_000, 100_000)
    costs = np.array([in_own_process(_made_and_forecast, size) for size in sizes])
    early, late = np.diff(costs, axis=0) / np.diff(sizes)[:, None]
    return [
        Result(
            f"{what} of an added asset up to 100,000, against one up to 10,000",
            late[k] / early[k],
            1.25,
            ", ".join(f"{size:,} assets: {cost:.3g} {unit}" for size, cost in zip(sizes, costs[:, k], strict=True)),
            higher_is_better=False,
        )
        for k, (what, unit) in enumerate([("time", "s"), ("memory", "GB")])
    ]


def _made_and_forecast(assets: int) -> None:
    _forecast(with_failures(assets), "auto")


def _forecast(readings: pd.DataFrame, model: str) -> pd.DataFrame:
    return forecast_fleet(readings, THRESHOLD, model=model, samples=SAMPLES)
