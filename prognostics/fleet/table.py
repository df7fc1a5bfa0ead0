"""Forecasts as the result table: a row per asset."""

from collections.abc import Sequence
from decimal import Decimal

import numpy as np
import pandas as pd

from prognostics.models.forecast import Forecast
from prognostics.readings.records import Record


def quantile_column(level: float) -> str:
    """0.05 is rul_p05, and 0.005 is rul_p00_5."""
    whole, _, fraction = f"{(100 * Decimal(f'{level:.12g}')).normalize():f}".partition(".")
    return f"rul_p{whole.zfill(2)}" + (f"_{fraction}" if fraction else "")


def result_table(
    readings: pd.DataFrame,
    results: Sequence[tuple[Record, Forecast]],
    quantiles: Sequence[float],
    within: float | None,
) -> pd.DataFrame:
    lives = np.array([forecast.quantiles(quantiles) for _, forecast in results])
    columns = {
        "asset": [record.label for record, _ in results],
        "status": [forecast.status.value for _, forecast in results],
        "model": [forecast.model for _, forecast in results],
        "last_time": readings["time"].array.take([record.last_row for record, _ in results], allow_fill=True),
        **{quantile_column(level): lives[:, k] for k, level in enumerate(quantiles)},
    }
    if within is not None:
        columns["p_fail"] = [forecast.chance_within(within) for _, forecast in results]
    return pd.DataFrame({**columns, "note": [" ".join(forecast.notes) for _, forecast in results]})
