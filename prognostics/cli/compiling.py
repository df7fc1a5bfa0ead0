"""`python -m prognostics.cli.compiling` compiles the package and its hot loops now, so that no start waits for that."""

import compileall
from pathlib import Path

import numpy as np
import pandas as pd

from prognostics.api import forecast_fleet, watch_fleet
from prognostics.models.registry import MODELS


def compile_loops() -> None:
    """By forecasting a small made-up fleet with every model, and a smoothed one. numba keeps what it compiles."""
    rng, times = np.random.default_rng(0), np.arange(60.0)
    records = [
        pd.DataFrame({"asset": f"{pace:g}", "time": times, "value": 1 + pace * times + rng.normal(0, 0.3, len(times))})
        for pace in (0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.6, 0.7, 0.8)
    ]
    for name, model in MODELS.items():
        if not model.needs_sensors:
            forecast_fleet(pd.concat(records), 30, model=name, samples=200)
    watch_fleet(pd.concat(records))
    forecast_fleet(records[0], 30, model="kalman", indicator={"kind": "plain", "smoothing": "power"}, samples=200)


if __name__ == "__main__":
    # As pip does for a wheel. Where PYTHONDONTWRITEBYTECODE is set, a clone would be compiled again at every start.
    compileall.compile_dir(Path(__file__).parents[1], quiet=1)
    compile_loops()
