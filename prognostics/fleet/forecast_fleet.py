"""The public call: a table of readings in, a table of forecasts out."""

from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd

from prognostics.errors import InputError
from prognostics.fleet.assembly import RecipeChoice, Threshold, assemble
from prognostics.fleet.cluster import forecast_on_cluster
from prognostics.fleet.table import Figures, result_table
from prognostics.indicators.recipe import unreported
from prognostics.models.forecast import Forecast, Status
from prognostics.models.model import Simulation
from prognostics.models.orientation import Direction


def forecast_fleet(
    readings: pd.DataFrame,
    threshold: Threshold = None,
    *,
    threshold_sd: float = 0.0,
    direction: Direction | None = None,
    history: pd.DataFrame | None = None,
    indicator: RecipeChoice = None,
    model: str = "auto",
    quantiles: Iterable[float] = (0.05, 0.5, 0.95),
    within: float | None = None,
    horizon: float | None = None,
    events: pd.DataFrame | None = None,
    attributes: pd.DataFrame | None = None,
    samples: int = 20_000,
    seed: int = 0,
    progress: Callable[[float, str], None] | None = None,
    scheduler: str | None = None,
    **settings: object,
) -> pd.DataFrame:
    """Forecast each asset's remaining life, counted from its last reading.

    Args:
        readings: Columns `asset`, `time` and `value` or several signals, as `read_readings` returns them.
        threshold: The fault zone's mean, or a mapping from asset to mean. None takes the zone from past failures.
        threshold_sd: The fault zone's standard deviation.
        direction: "up" or "down" for an indicator that rises or falls with wear; None infers it.
        history: Records of other assets, with the same columns.
        indicator: How signals become one indicator, as in `health_indicator`. A threshold is then a level of it.
            With several signals and no threshold, the default is "auto".
        model: "auto", "kalman", "brownian", "geometric", "gamma", "particle" or "fleet"; with an indicator, also
            "svr", "rvm", "neural" or "boosted".
        quantiles: Each adds a column, named in percent: 0.05 gives `rul_p05`.
        within: Adds `p_fail`, the chance of failure within this time.
        horizon: How far to look. By default the longest of `within`, ten times the record and twice any past life.
        events: Columns `asset`, `time` and `kind`.
        attributes: A row per asset: `asset`, and such as `aircraft`. Its own `limit` overrules a single threshold.
        samples: Monte Carlo paths per asset.
        seed: The same seed gives the same figures.
        progress: Called during training, with the share done and what is at work.
        scheduler: The address of a Dask scheduler whose workers make the forecasts. The figures are the same.
        **settings: The model's own, such as `q_wear` and `r_wear`, and `intervals`.

    Returns:
        A row per asset: `asset`, `status`, `model`, `last_time`, the quantiles, `p_fail` if asked for, and `note`.
        Lives are in the unit of `time`, or in days for dates. One that lies beyond the horizon is `inf`.

    Raises:
        InputError: The input cannot be used. The message gives the remedy.
    """
    levels = _quantile_levels(quantiles)
    simulation = _simulation(samples=samples, seed=seed, within=within, horizon=horizon)
    if for_charts := settings.keys() & {"interval_level", "fan"}:
        raise InputError(f"{min(for_charts)} is for the dashboard's charts. Ask for an interval's ends with quantiles.")
    options = {**settings, "model": model, "threshold_sd": threshold_sd}
    report = progress or unreported
    fleet = assemble(
        readings,
        history,
        events,
        threshold,
        direction,
        options,
        indicator=indicator,
        attributes=attributes,
        report=report,
    )
    fleet.forecaster.train(next(iter(fleet.settings.values())), report)

    if scheduler is None:
        figures = {
            asset: Figures.of(fleet.forecaster.forecast(asset, own, simulation), levels, simulation.within)
            for asset, own in fleet.own_settings.items()
        }
    else:
        figures = forecast_on_cluster(scheduler, fleet, simulation, levels, report)
    no_limit = Forecast(Status.UNKNOWN, model, notes=("No threshold was given for this asset.",))

    def row(asset: str) -> Figures:
        if (own := figures.get(asset)) is None:
            return Figures.of(no_limit, levels, simulation.within)
        return own._replace(note=" ".join(filter(None, [own.note, *fleet.notes])))

    results = [(record, row(asset)) for asset, record in fleet.forecaster.records.by_asset.items()]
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
