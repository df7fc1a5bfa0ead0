"""Level-running fleets whose truth is known. The noise has a deviation of 1."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from prognostics.models.model import Simulation
from prognostics.models.registry import parse_settings
from tests.simulated import forecaster_for, table

LIMIT = 30.0


def noise(rng, count, correlation=0.0):
    return lfilter([np.sqrt(1 - correlation**2)], [1, -correlation], rng.standard_normal(count + 50))[50:]


def log(*events):
    return pd.DataFrame(events, columns=["asset", "time", "kind"])


def settings_with(**given):
    return parse_settings({"model": "scenario", "threshold": LIMIT, **given})


def forecaster_of(readings, events=None, attributes=None, limit=LIMIT, model="scenario"):
    return forecaster_for(readings, limit, events, attributes=attributes, direction="up", model=model)


def forecast_of(readings, events=None, attributes=None, asset="A", **given):
    return forecaster_of(readings, events, attributes).forecast(asset, Simulation(), settings_with(**given))


def inspected_fleet(rng, since, shift=2.0, others=5):
    """An inspection raises the level for 15 days. A has `since` readings after its own. Also A's true level."""
    tables, events, usual = [], [], rng.normal(0, 1, others + 1)
    levels = usual + rng.normal(shift, 0.15 * shift, others + 1)
    for k, asset in enumerate(["A", *(f"past {n}" for n in range(others))]):
        times = np.arange(40 + since if k == 0 else 80)
        tables.append(
            table(np.where((times >= 40) & (times < 55), levels[k], usual[k]) + noise(rng, len(times)), asset=asset)
        )
        events.append((asset, 40, "inspection"))
    return pd.concat(tables, ignore_index=True), log(*events), levels[0]
