"""Forecasts as the result table: a row per asset."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from prognostics.fleet.calendar import Calendar
from prognostics.fleet.standing import Standing
from prognostics.models.forecast import Forecast, interval_quantiles
from prognostics.readings.records import Record


def quantile_column(level: float) -> str:
    """0.05 is rul_p05, and 0.005 is rul_p00_5."""
    whole, _, fraction = f"{(100 * Decimal(f'{level:.12g}')).normalize():f}".partition(".")
    return f"rul_p{whole.zfill(2)}" + (f"_{fraction}" if fraction else "")


class Figures(NamedTuple):
    """All that the table takes from a forecast, so that a large fleet's curves need not be held."""

    status: str
    model: str
    lives: list[float]
    chance: float
    note: str

    @classmethod
    def of(cls, forecast: Forecast, quantiles: Sequence[float], within: float | None) -> "Figures":
        chance = np.nan if within is None else forecast.chance_within(within)
        lives = forecast.quantiles(quantiles).tolist()
        return cls(forecast.status.value, forecast.model, lives, chance, " ".join(forecast.notes))


def result_table(
    readings: pd.DataFrame,
    results: Sequence[tuple[Record, Figures]],
    quantiles: Sequence[float],
    within: float | None,
) -> pd.DataFrame:
    last_times = readings["time"].array.take([record.last_row for record, _ in results], allow_fill=True)
    return _table(results, last_times, quantiles, within)


def standings_table(standings: Sequence[Standing], calendar: Calendar, level: float, within: float) -> pd.DataFrame:
    """What `forecast_fleet` would return, with what the fleet's today and its attributes add."""
    last_times = calendar.clock.written(np.array([each.forecast.last_time for each in standings]))
    levels = interval_quantiles(level)
    table = _table([(s.record, Figures.of(s.forecast, levels, within)) for s in standings], last_times, levels, within)
    table.insert(1, "urgency", [each.urgency.value for each in standings])
    today: dict[str, Any] = {
        "p_fail_from_today": [each.chance for each in standings],
        "stale": [each.stale for each in standings],
        "past_alert": [each.alerted for each in standings],
    }
    for name in table.filter(like="rul_") if calendar.usage else ():
        days = [
            calendar.day_of(s.asset, life) if s.running else np.nan
            for s, life in zip(standings, table[name], strict=True)
        ]
        today[f"date{str(name).removeprefix('rul')}"] = calendar.days.written(np.array(days)).strftime("%Y-%m-%d")
    described = pd.DataFrame([dict(each.record.attributes) for each in standings], index=table.index)
    return table.assign(**today).join(described, suffixes=("", " (attribute)"))


def _table(
    results: Sequence[tuple[Record, Figures]], last_times: object, quantiles: Sequence[float], within: float | None
) -> pd.DataFrame:
    lives = np.array([figures.lives for _, figures in results]).reshape(-1, len(quantiles))
    columns = {
        "asset": [record.label for record, _ in results],
        "status": [figures.status for _, figures in results],
        "model": [figures.model for _, figures in results],
        "last_time": last_times,
        **{quantile_column(level): lives[:, k] for k, level in enumerate(quantiles)},
    }
    if within is not None:
        columns["p_fail"] = [figures.chance for _, figures in results]
    return pd.DataFrame({**columns, "note": [figures.note for _, figures in results]})
