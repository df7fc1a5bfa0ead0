"""Records whose truth is known."""

import numpy as np
import pandas as pd

from prognostics import forecast_fleet
from prognostics.fleet.assembly import assemble
from prognostics.models.series import prepare_series
from prognostics.readings.splitting import split_records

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


def tuned_settings(readings, limit, **given):
    fleet = assemble(readings, None, None, limit, None, given)
    return fleet.forecaster.tuned("A", fleet.settings["A"])


def cracks(count, seed=0, noise=0.01, name="past"):
    """Curved wear from 0 to a limit of 1, and the true lives."""
    rng, records, true_lives = np.random.default_rng(seed), [], []
    for k in range(count):
        life, bend = 100 * rng.lognormal(0, 0.2), rng.normal(3, 0.3)
        times = np.arange(0, life + 8, 2.0)
        values = np.expm1(bend * times / life) / np.expm1(bend) + rng.normal(0, noise, len(times))
        records.append(table(values, times, f"{name} {k}"))
        true_lives.append(life)
    return pd.concat(records, ignore_index=True), np.array(true_lives)
