"""One asset of 2,000 readings and 20,000 samples, with the noise given, against filterpy and NumPy."""

import numpy as np
import pandas as pd

from benchmarks.baseline import baseline_quantiles
from benchmarks.timing import Result, side_by_side
from prognostics import forecast_fleet
from prognostics.core.arrays import FloatArray

READINGS, SAMPLES, THRESHOLD, Q_WEAR, R_WEAR = 2_000, 20_000, 30.0, 1e-8, 0.25
VALUES = 0.01 * np.arange(READINGS) + np.random.default_rng(0).normal(0, np.sqrt(R_WEAR), READINGS)
_TABLE = pd.DataFrame({"asset": "A", "time": np.arange(READINGS, dtype=float), "value": VALUES})


def ours() -> pd.DataFrame:
    return forecast_fleet(_TABLE, THRESHOLD, model="kalman", q_wear=Q_WEAR, r_wear=R_WEAR, samples=SAMPLES)


def measure() -> list[Result]:
    def theirs() -> FloatArray:
        return baseline_quantiles(VALUES, THRESHOLD, Q_WEAR, R_WEAR, SAMPLES)

    np.testing.assert_allclose(ours().filter(like="rul_").iloc[0], theirs(), rtol=0.03)
    fast, slow = side_by_side(ours, theirs, rounds=21)
    detail = f"{1e3 * fast:.1f} ms against {1e3 * slow:.0f} ms"
    return [Result("one asset, times as fast as filterpy and NumPy", slow / fast, 25, detail)]
