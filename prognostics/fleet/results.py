"""Forecasts as the result table: a row per asset."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from prognostics.core.data.forecast import ForecastSummary
from prognostics.core.data.records import Record
from prognostics.core.data.threshold import SIGNS
from prognostics.evaluation.cases import typical_life
from prognostics.fleet.covariates import Future
from prognostics.fleet.fitting import FleetModel
from prognostics.fleet.forecaster import Forecaster
from prognostics.fleet.several.joint import JointForecaster
from prognostics.models.life_data.model import AGE_MODELS
from prognostics.models.model import Simulation
from prognostics.models.registry import find_model
from prognostics.models.training import TrainingSet


class Row(NamedTuple):
    """All that the table takes from a forecast, so that a large fleet's distributions need not be held."""

    status: str
    model: str
    figures: list[float]
    note: str
    level: float
    rate: float


def quantile_column(level: float) -> str:
    """0.05 is rul_p05, and 0.005 is rul_p00_5."""
    whole, _, fraction = f"{(100 * Decimal(f'{level:.12g}')).normalize():f}".partition(".")
    return f"rul_p{whole.zfill(2)}" + (f"_{fraction}" if fraction else "")


def figure_columns(quantiles: Sequence[float], within: float | None) -> list[str]:
    return [*map(quantile_column, quantiles), *([] if within is None else ["p_fail"])]


def figures_of(forecast: ForecastSummary, quantiles: Sequence[float], within: float | None) -> list[float]:
    """In the order of `figure_columns`."""
    return [*forecast.quantiles(quantiles).tolist(), *([] if within is None else [forecast.chance_within(within)])]


def result_row(forecast: ForecastSummary, quantiles: Sequence[float], within: float | None) -> Row:
    figures, note = figures_of(forecast, quantiles, within), " ".join(forecast.notes)
    level = np.nan if forecast.model in AGE_MODELS else forecast.level  # an age is no reading
    return Row(forecast.status.value, forecast.model, figures, note, level, forecast.rate)


def result_table(
    records: Sequence[Record],
    rows: Sequence[Row],
    last_times: Any,
    quantiles: Sequence[float],
    within: float | None,
    fleet_notes: Sequence[str] = (),
) -> pd.DataFrame:
    """`fleet_notes` follow each asset's own."""
    columns = {
        "asset": [record.label for record in records],
        "status": [row.status for row in rows],
        "model": [row.model for row in rows],
        "last_time": last_times,
    }
    for place, name in enumerate(figure_columns(quantiles, within)):
        columns[name] = np.array([row.figures[place] for row in rows], dtype=float)
    columns["note"] = [" ".join([row.note, *fleet_notes]).strip() for row in rows]
    for name in ("level", "rate"):
        columns[name] = np.array([getattr(row, name) for row in rows], dtype=float)
    return pd.DataFrame(columns)


def fleet_table(
    forecaster: Forecaster | JointForecaster,
    simulation: Simulation,
    future: Future,
    quantiles: Sequence[float],
    from_cluster: Mapping[str, Row],
    warnings: Sequence[str],
) -> pd.DataFrame:
    """Forecasts every asset that a cluster has not. `warnings` hold for all of them."""
    records, rows, limited_by = forecaster.records.by_asset, dict(from_cluster), {}
    for asset in records:
        if asset not in rows:
            forecast = forecaster.forecast(asset, future.simulation_for(asset, simulation))
            rows[asset], limited_by[asset] = result_row(forecast, quantiles, simulation.within), forecast.limited_by
    ordered = [rows[asset] for asset in records]
    notes = [*warnings, *forecaster.notes]
    table = result_table(list(records.values()), ordered, forecaster.last_times(), quantiles, simulation.within, notes)
    if isinstance(forecaster, JointForecaster):
        table.insert(list(table).index("note"), "limited_by", [limited_by[asset] for asset in records])
    return table


def summary_table(model: FleetModel, training: TrainingSet) -> pd.DataFrame:
    """What a fleet model decided and learned. Levels and times are in the user's units."""
    spec, settings = model.spec, model.spec.settings.of()
    has_shared = "threshold" in spec.settings.shared or spec.settings.learned
    facts: dict[str, object] = {
        "indicator": spec.indicator if isinstance(spec.indicator, str) else spec.indicator.recipe.kind,
        "direction": spec.direction,
        "threshold": settings.threshold if has_shared else "each asset's own",
        "threshold_sd": settings.threshold_sd,
        "model": settings.model,
        "assets": len(training.series),
        "runs": len(training.runs),
        "failures": len(training.failures),
    }
    if training.failures:
        facts |= {"median_life": typical_life(training), "longest_life": training.longest_life}
    if training.noise:
        facts |= {f"fleet_{name}": value for name, value in training.noise._asdict().items()}
    chosen, fit = find_model(settings.model), model.fits[settings.model]
    facts |= chosen.describe(fit.learned)
    if fit.sudden_risk:
        facts["sudden_failures"] = fit.sudden_risk.failures
    if fit.population and chosen.uses_covariates:
        facts |= fit.population.summary.facts()
    if fit.corrections:
        sign = SIGNS[spec.direction]
        facts |= {f"{effect.name}_reading_effect": sign * effect.slope for effect in fit.corrections.effects}
        periods = sorted({wave.period for wave in fit.corrections.cycles.waves})
        facts |= {f"cycle_{number}_period": period for number, period in enumerate(periods, start=1)}
    return pd.DataFrame(facts.items(), columns=["name", "value"])
