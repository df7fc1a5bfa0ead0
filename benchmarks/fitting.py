"""Fitting `auto`: on 100 past assets of 1,000 readings, and on a fleet in service, with its record."""

import time
from itertools import count

import numpy as np
import pandas as pd

from benchmarks.baseline import baseline_quantiles
from benchmarks.timing import Result, side_by_side
from prognostics import fit_fleet, forecast_fleet


def curved_fleet(assets: int, readings: int, seed: int) -> pd.DataFrame:
    rng, shares = np.random.default_rng(seed), np.linspace(0, 1.03, readings)
    tables = [
        pd.DataFrame({"asset": k, "time": shares * rng.lognormal(7, 0.2), "value": shares ** rng.normal(2.5, 0.3)})
        for k in range(assets)
    ]
    fleet = pd.concat(tables, ignore_index=True)
    return fleet.assign(value=fleet.value + rng.normal(0, 0.01, len(fleet)))


def measure() -> list[Result]:
    def seconds(history: pd.DataFrame, seen: int) -> float:
        running = curved_fleet(1, 1_000, seed=9).iloc[:seen].assign(asset="running")
        started = time.perf_counter()
        forecast_fleet(running, 1.0, history=history)
        return time.perf_counter() - started

    seconds(curved_fleet(4, 50, seed=1), 500)  # loads the compiled loops
    history = curved_fleet(100, 1_000, seed=0)
    first, second = seconds(history, 500), seconds(history, 600)
    return [
        Result("seconds to fit auto", first, 10, "100 past assets of 1,000 readings", higher_is_better=False),
        Result("new readings, times as fast as that fit", first / second, 10, f"{second:.2f} s"),
        *_in_service(),
    ]


def _in_service() -> list[Result]:
    """80 assets of all ages, of which about a fifth have failed. The unit is one forecast of the baseline."""
    fleet, rounds, ramp = curved_fleet(80, 100, seed=2), count(), np.linspace(0, 0.5, 300)
    fleet = fleet[fleet["time"] < 150 + 13 * fleet["asset"]]

    def unseen() -> pd.DataFrame:  # so that no round reuses the fit of the last
        return fleet.assign(value=fleet["value"] + 1e-4 * next(rounds))

    unit, forecast, record = side_by_side(
        lambda: baseline_quantiles(ramp, 1.0, 1e-9, 1e-4, 2_000),
        lambda: forecast_fleet(unseen(), 1.0),
        lambda: fit_fleet(unseen(), 1.0).backtest("auto"),
        rounds=3,
    )
    return [
        Result(f"80 assets: {what}, in baseline forecasts", own / unit, target, f"{own:.2f} s", higher_is_better=False)
        for what, own, target in [("fit and forecast", forecast, 65), ("fit and record", record, 170)]
    ]
