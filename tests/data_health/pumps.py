"""Three pumps that wear in straight lines, for the tests to spoil."""

import numpy as np
import pandas as pd

from prognostics import forecast_fleet
from prognostics.fleet.data import FleetData

LIMIT, DAYS = 5, 40
RATES = {"P-1": 0.05, "P-2": 0.06, "P-3": 0.07}


def pumps(seed=0, dates=False):
    rng, days = np.random.default_rng(seed), np.arange(DAYS, dtype=float)
    times = pd.Timestamp("2026-01-05") + pd.to_timedelta(days, "D") if dates else days
    parts = [
        pd.DataFrame({"asset": asset, "time": times, "value": (1 + rate * days + rng.normal(0, 0.03, DAYS)).round(3)})
        for asset, rate in RATES.items()
    ]
    return pd.concat(parts, ignore_index=True)


def life(asset="P-3", day=DAYS - 1):
    """The truth, counted from that day."""
    return (LIMIT - 1) / RATES[asset] - day


def ending_with(values, table=None):
    """P-3's last readings."""
    table = pumps() if table is None else table
    table.loc[table.index[-len(values) :], "value"] = values
    return table


def one(values, times=None):
    times = np.arange(len(values)) if times is None else times
    return pd.DataFrame({"asset": "A", "time": times, "value": np.asarray(values, dtype=float)})


def forecast(table, limit=LIMIT, **options):
    return forecast_fleet(table, limit, samples=2_000, check=False, **options).set_index("asset")


def rules(table, **tables):
    return [finding.rule for finding in FleetData.of(table, **tables).health("value" if "value" in table else None)]
