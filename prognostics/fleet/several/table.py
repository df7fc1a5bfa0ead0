"""From a table with several limits to the result table."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from prognostics.core.cache import Cache
from prognostics.core.progress import Progress, step_of
from prognostics.fleet.covariates import Future, GivenFuture, require_covariate_model
from prognostics.fleet.data import FleetData
from prognostics.fleet.fitting import fit_models
from prognostics.fleet.forecaster import Forecaster
from prognostics.fleet.last_times import last_times_of
from prognostics.fleet.resolve import resolve
from prognostics.fleet.results import result_row, result_table
from prognostics.fleet.several.joint import JointForecaster
from prognostics.fleet.several.limits import IndicatorLimit, data_for
from prognostics.fleet.spec import FleetSettings, FleetSpec, Request
from prognostics.models.model import Simulation


def resolve_indicator(
    name: str, limits: Mapping[str, IndicatorLimit], data: FleetData, request: Request
) -> tuple[FleetData, FleetSpec]:
    """`request` holds what the indicators share, such as the model."""
    own, (column, threshold, direction) = data_for(name, limits, data), limits[name]
    settings = FleetSettings({**request.settings.shared, "threshold": threshold})
    return own, resolve(own, replace(request, settings=settings, direction=direction, column=column))


def fit_indicators(
    data: FleetData, limits: Mapping[str, IndicatorLimit], request: Request, cache: Cache, progress: Progress
) -> JointForecaster:
    forecasters = {}
    for step, name in enumerate(limits):
        own, spec = resolve_indicator(name, limits, data, request)
        forecasters[name] = Forecaster(fit_models(own, spec, cache, step_of(progress, step, len(limits))), own)
    return JointForecaster(forecasters)


def joint_table(
    joint: JointForecaster, simulation: Simulation, future: GivenFuture, quantiles: Sequence[float]
) -> pd.DataFrame:
    records, forecasters = joint.records, joint.forecasters
    if ahead := Future.of(future, records):
        require_covariate_model(next(iter(forecasters.values())).spec.settings.of().model, "future")
    rows, limited_by = [], []
    for asset in records.by_asset:
        forecast = joint.forecast(asset, ahead.simulation_for(asset, simulation))
        rows.append(result_row(forecast, quantiles, simulation.within))
        limited_by.append(forecast.limited_by)
    read = {
        name: last_times_of(each.fleet.records, each.data.readings["time"].array) for name, each in forecasters.items()
    }
    last_times = pd.Series([read[name][row] for row, name in enumerate(joint.latest.values())]).array
    table = result_table(list(records.by_asset.values()), rows, last_times, quantiles, simulation.within)
    table.insert(len(table.columns) - 1, "limited_by", limited_by)
    guesses = [f"{name}: {note}" for name, each in forecasters.items() for note in each.spec.notes]
    table["note"] = (table["note"] + " " + " ".join(guesses)).str.strip()
    table.attrs["used"] = str(joint)
    return table
