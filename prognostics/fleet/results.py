"""Forecasts as the result table: a row per asset."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from statistics import median
from typing import Any, NamedTuple

import pandas as pd

from prognostics.core.data.forecast import ForecastSummary, Motion
from prognostics.core.data.notes import Note
from prognostics.core.data.threshold import SIGNS
from prognostics.evaluation.cases import typical_life
from prognostics.fleet.forecaster import Forecaster
from prognostics.fleet.inspection import InspectionRule
from prognostics.fleet.machines import Kinship, machine_forecast
from prognostics.fleet.modes.wear import WearMode
from prognostics.models.degradation.process import Process
from prognostics.models.model import Simulation
from prognostics.models.registry import find_model
from prognostics.models.training import FleetFit, TrainingSet

_MOST_MOTIONS = 200


class Row(NamedTuple):
    """All that the table takes from a forecast, so that a large fleet's distributions need not be held."""

    status: str
    model: str
    figures: list[float]
    notes: tuple[Note, ...]
    level: float
    rate: float
    limited_by: str
    inspect_within: float = math.nan


def quantile_column(level: float) -> str:
    """0.05 is rul_p05, and 0.005 is rul_p00_5."""
    whole, _, fraction = f"{(100 * Decimal(f'{level:.12g}')).normalize():f}".partition(".")
    return f"rul_p{whole.zfill(2)}" + (f"_{fraction}" if fraction else "")


def figure_columns(quantiles: Sequence[float], within: float | None) -> list[str]:
    return [*map(quantile_column, quantiles), *([] if within is None else ["p_fail"])]


def figures_of(forecast: ForecastSummary, quantiles: Sequence[float], within: float | None) -> list[float]:
    """In the order of `figure_columns`."""
    return [*forecast.quantiles(quantiles).tolist(), *([] if within is None else [forecast.chance_within(within)])]


def result_row(
    forecast: ForecastSummary, quantiles: Sequence[float], within: float | None, rule: InspectionRule | None = None
) -> Row:
    figures = figures_of(forecast, quantiles, within)
    return Row(
        forecast.status.value,
        forecast.model,
        figures,
        forecast.notes,
        forecast.level,
        forecast.rate,
        forecast.limited_by,
        rule.due_within(forecast) if rule else math.nan,
    )


def machine_row(
    parts: Mapping[str, ForecastSummary],
    kinship: Kinship,
    as_row: Callable[[ForecastSummary], Row],
    rule: InspectionRule,
) -> Row:
    """Its life counts from the latest reading of its parts. Where each counts its own age, every part's does."""
    if not kinship.share_a_clock:
        parts = {name: replace(part, last_time=0.0) for name, part in parts.items()}
    whole = machine_forecast(parts, kinship.correlation)
    return as_row(whole)._replace(inspect_within=rule.due_for_machine(whole, parts.values()))


def fitted_motions(forecaster: Forecaster, mode: str) -> list[Motion]:
    """Of the running assets, if the model is a stochastic process. A large fleet is sampled."""
    wear = forecaster.spec.wear(mode)
    if not isinstance(find_model(wear.settings.of().model), Process):
        return []
    assets, simulation = list(wear.series(forecaster.data)), Simulation(samples=100, with_curves=False)
    sampled = assets[:: 1 + len(assets) // _MOST_MOTIONS]
    return [motion for asset in sampled if (motion := forecaster.forecast(asset, simulation, None, mode).motion)]


def summary_table(mode: WearMode, fit: FleetFit[Any], training: TrainingSet, motions: Sequence[Motion]) -> pd.DataFrame:
    """What was decided and learned about one mode. Levels and times are in the user's units."""
    settings = mode.settings.of()
    has_shared = "threshold" in mode.settings.shared or mode.settings.learned
    facts: dict[str, object] = {
        "indicator": mode.indicator if isinstance(mode.indicator, str) else mode.indicator.recipe.kind,
        "direction": mode.direction,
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
    chosen = find_model(settings.model)
    facts |= chosen.describe(fit.learned)
    if motions:  # each asset has its own
        facts["drift"] = median(each.drift for each in motions)
        facts["volatility"] = median(each.volatility for each in motions)
    if fit.sudden_risk:
        facts["sudden_failures"] = fit.sudden_risk.failures
    if fit.population and chosen.uses_covariates:
        facts |= fit.population.summary.facts()
    if fit.corrections:
        sign = SIGNS[mode.direction]
        facts |= {f"{effect.name}_reading_effect": sign * effect.slope for effect in fit.corrections.effects}
        periods = sorted({wave.period for wave in fit.corrections.cycles.waves})
        facts |= {f"cycle_{number}_period": period for number, period in enumerate(periods, start=1)}
    return pd.DataFrame(facts.items(), columns=["name", "value"])
