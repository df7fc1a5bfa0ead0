"""The public call: a table of readings in, a table of forecasts out."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from prognostics.errors import InputError
from prognostics.fleet.forecaster import Forecaster
from prognostics.fleet.table import result_table
from prognostics.models.forecast import Forecast, Status
from prognostics.models.model import ForecastSettings, Simulation
from prognostics.models.orientation import SIGNS, Direction, infer_direction
from prognostics.models.registry import find_model, parse_settings
from prognostics.readings.events import with_events
from prognostics.readings.records import Record, Records, split_records
from prognostics.wording import listed

_DIRECTION_DOUBT = 'Direction was inferred as "{}", and the readings move the other way: set it if that is wrong.'


def forecast_fleet(
    readings: pd.DataFrame,
    threshold: float | Mapping[Any, float] | pd.Series | None = None,
    *,
    threshold_sd: float = 0.0,
    direction: Direction | None = None,
    history: pd.DataFrame | None = None,
    model: str = "auto",
    quantiles: Iterable[float] = (0.05, 0.5, 0.95),
    within: float | None = None,
    horizon: float | None = None,
    events: pd.DataFrame | None = None,
    samples: int = 20_000,
    seed: int = 0,
    **settings: object,
) -> pd.DataFrame:
    """Forecast each asset's remaining life, counted from its last reading.

    Args:
        readings: Columns `asset`, `time` and `value`, as `read_readings` returns them.
        threshold: The fault zone's mean, or a mapping from asset to mean.
        threshold_sd: The fault zone's standard deviation.
        direction: "up" or "down" for an indicator that rises or falls with wear; None infers it.
        history: Records of other assets, with the same columns.
        model: "auto" or "kalman".
        quantiles: Each adds a column, named in percent: 0.05 gives `rul_p05`.
        within: Adds `p_fail`, the chance of failure within this time.
        horizon: How far to look. By default the longest of `within`, ten times the record and twice any past life.
        events: Columns `asset`, `time` and `kind`.
        samples: Monte Carlo paths per asset.
        seed: The same seed gives the same figures.
        **settings: The model's own, such as `q_wear` and `r_wear`, and `intervals`.

    Returns:
        A row per asset: `asset`, `status`, `model`, `last_time`, the quantiles, `p_fail` if asked for, and `note`.
        Lives are in the unit of `time`, or in days for dates. One that lies beyond the horizon is `inf`.

    Raises:
        InputError: The input cannot be used. The message gives the remedy.
    """
    levels = _quantile_levels(quantiles)
    simulation = _simulation(samples=samples, seed=seed, within=within, horizon=horizon)
    if "interval_level" in settings:
        raise InputError("interval_level is for the dashboard. Ask for the interval's ends with quantiles.")
    records, past = _records(readings, history, events)
    everyone = [*records.by_asset.values(), *past]
    by_asset = _settings_by_asset(threshold, everyone, {**settings, "model": model, "threshold_sd": threshold_sd})
    limits = {asset: own.threshold for asset, own in by_asset.items()}
    if direction not in (None, *SIGNS):
        raise InputError(f'direction cannot be {direction!r}. Use "up" or "down", or leave it out to have it inferred.')
    heading = direction or infer_direction((r, limits[r.asset]) for r in everyone if r.asset in limits)
    forecaster = Forecaster(records, heading, limits, past)
    # Improving assets look just like assets that began past the limit, so say which was assumed.
    doubt = (_DIRECTION_DOUBT.format(heading),) if direction is None and forecaster.all_improving() else ()

    def forecast(asset: str) -> Forecast:
        if asset not in by_asset:
            return Forecast(Status.UNKNOWN, find_model(model).name, notes=("No threshold was given for this asset.",))
        result = forecaster.forecast(asset, by_asset[asset], simulation)
        return replace(result, notes=(*result.notes, *doubt))

    results = [(record, forecast(asset)) for asset, record in records.by_asset.items()]
    return result_table(readings, results, levels, simulation.within)


def _quantile_levels(quantiles: Iterable[float]) -> list[float]:
    try:
        levels = [float(level) for level in ([quantiles] if np.isscalar(quantiles) else quantiles)]  # type: ignore[arg-type]
    except (TypeError, ValueError):
        levels = []
    if not levels or not all(0 < level < 1 for level in levels):
        raise InputError(f"quantiles cannot be {quantiles!r}. Give fractions between 0 and 1, such as 0.05, 0.5, 0.95.")
    return levels


def _simulation(**values: float | None) -> Simulation:
    simulation = Simulation.parse(values)
    if simulation.horizon is not None and (simulation.within or 0) > simulation.horizon:
        raise InputError("within is beyond the horizon, where nothing is simulated. Raise horizon, or leave it out.")
    return simulation


def _records(
    readings: pd.DataFrame, history: pd.DataFrame | None, events: pd.DataFrame | None
) -> tuple[Records, list[Record]]:
    tables = [split_records(readings)]
    if history is not None and not (isinstance(history, pd.DataFrame) and history.empty):
        tables.append(split_records(history, "history"))
    if events is not None:
        tables = [with_events(records, events) for records in tables]
    return tables[0], [record for records in tables[1:] for record in records.by_asset.values()]


def _settings_by_asset(
    threshold: float | Mapping[Any, float] | pd.Series | None, records: list[Record], shared: dict[str, object]
) -> dict[str, ForecastSettings]:
    assets = [record.asset for record in records]
    if threshold is None:
        raise InputError("No threshold was given. Say at what level an asset fails, with threshold (--threshold).")
    if not isinstance(threshold, Mapping | pd.Series):
        return dict.fromkeys(assets, parse_settings({**shared, "threshold": threshold}))
    limits = {str(asset): limit for asset, limit in threshold.items() if not pd.isna(limit)}
    if limits.keys().isdisjoint(assets):
        raise InputError(f"threshold names none of the assets. Key it by their names: {listed(assets)}.")
    return {asset: parse_settings({**shared, "threshold": limits[asset]}) for asset in assets if asset in limits}
