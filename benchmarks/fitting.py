"""Fitting `auto` on 100 past assets of 1,000 readings, and forecasting again from that fit."""

import time

import numpy as np
import pandas as pd

from benchmarks.timing import Result
from prognostics import forecast_fleet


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
    ]
