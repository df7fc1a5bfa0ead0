"""Records whose truth is known."""

import numpy as np
import pandas as pd

from prognostics import forecast_fleet
from prognostics.models.series import prepare_series
from prognostics.readings.records import split_records

LIVES = ["rul_p05", "rul_p50", "rul_p95"]


def table(values, times=None, asset="A"):
    times = np.arange(len(values), dtype=float) if times is None else times
    return pd.DataFrame({"asset": asset, "time": times, "value": values})


def leak(count=60, start=90.0, rate=0.5, noise=0.5, seed=0, asset="A"):
    """A reservoir that drains steadily. With the defaults it reaches 40 at time 100, 41 after its last reading."""
    return table(start - rate * np.arange(count) + np.random.default_rng(seed).normal(0, noise, count), asset=asset)


def wandering(rng, steps, rate, q_wear, q_level=0.0):
    """True levels of the filter's own model, at unit steps."""
    shared, own, drift = rng.standard_normal((3, steps))
    rates = rate + np.sqrt(q_wear) * np.r_[0, np.cumsum(shared[:-1])]
    return np.cumsum(rates + np.sqrt(q_wear) * (shared / 2 + own / np.sqrt(12)) + np.sqrt(q_level) * drift)


def one(readings, threshold=40.0, **options):
    """The forecast of a table's first asset."""
    return forecast_fleet(readings, threshold, **options).iloc[0]


def lives(row):
    return row[LIVES].to_numpy(float)


def series_of(readings, direction="down", limit=40.0):
    return prepare_series(next(iter(split_records(readings).by_asset.values())), direction, limit)
