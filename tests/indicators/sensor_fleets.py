"""Fleets of raw signals whose truth is known."""

import numpy as np
import pandas as pd

from prognostics.indicators.fitted import fit_recipe
from prognostics.indicators.registry import parse_recipe
from prognostics.readings.tables.splitting import split_signals

LOADS = np.array([20.0, 55.0, 100.0])


def machine(rng, asset, life, age=None, loads=LOADS):
    """The load hides the wear. `heat` shows it best, `flow` faintly, `hum` not at all, and `volts` never moves."""
    times = np.arange(1.0, (age or life) + 1)
    wear, load, noise = np.expm1(3 * times / life) / np.expm1(3), rng.choice(loads, len(times)), rng.standard_normal
    signals = {
        "load": load + 0.05 * noise(len(times)),
        "heat": 300 + 2 * load + 16 * wear + noise(len(times)),
        "speed": 900 + 5 * load - 20 * wear + 2 * noise(len(times)),
        "flow": 40 + 0.5 * load + 1.5 * wear + 0.4 * noise(len(times)),
        "hum": 5 + noise(len(times)),
        "volts": 28.0,
    }
    return pd.DataFrame({"asset": asset, "time": times, **signals})


def failed_machines(count=16, seed=0):
    rng = np.random.default_rng(seed)
    return pd.concat([machine(rng, f"past {k}", rng.integers(45, 80)) for k in range(count)], ignore_index=True)


def running_machines(count=6, seed=1):
    """And the life that each has left."""
    rng = np.random.default_rng(seed)
    lives = rng.integers(45, 80, count)
    ages = rng.integers(12, lives)
    tables = [machine(rng, f"unit {k}", life, age) for k, (life, age) in enumerate(zip(lives, ages, strict=True))]
    return pd.concat(tables, ignore_index=True), lives - ages


def failure_log(table):
    return table.groupby("asset", as_index=False)["time"].max().assign(kind="failure")


def raw(readings, asset="A", names=("signal",)):
    """A table from a list of readings, each an array of samples with a column for each name."""
    times = np.repeat(np.arange(float(len(readings))), [len(samples) for samples in readings])
    return pd.DataFrame(np.concatenate(readings), columns=list(names)).assign(asset=asset, time=times)


def fitted(table, **recipe):
    """The fitted indicator, and the first asset's record of signals."""
    records = list(split_signals(table).by_asset.values())
    return fit_recipe(parse_recipe(recipe), records), records[0]
