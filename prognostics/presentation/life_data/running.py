"""The forecast table for the parts of a study that are still running."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from prognostics.core.arrays import FloatArray
from prognostics.core.data.forecast import Status
from prognostics.fleet.results import figure_columns, figures_of
from prognostics.models.life_data.forecasting import AGE_MODEL, AgeForecaster
from prognostics.models.life_data.study import LifeStudy
from prognostics.presentation.words.notes import notes_text

_MOST_AGES = 400  # that are worked out for one kind of part; the figures of any others lie between theirs


def running_table(study: LifeStudy, quantiles: Sequence[float], within: float | None) -> pd.DataFrame:
    """In the columns of `forecast_fleet`, and `count` if a row stands for several. `last_time` is the age."""
    running = study.lives.where(study.lives.table["running"])
    columns = figure_columns(quantiles, within)
    figures = np.full((len(running.ages), len(columns)), np.nan)
    statuses, notes = np.full((2, len(running.ages)), [[Status.UNKNOWN.value], [""]], dtype=object)
    stresses = [each.name for each in study.stresses]
    labels = running.labels(study.by) if study.by else next(iter(study.groups))
    kinds = running.table[stresses].assign(**{"\0group": labels})
    forecasters = {name: AgeForecaster.of(group) for name, group in study.groups.items()}
    for key, rows in kinds.groupby([*stresses, "\0group"]).indices.items():
        *levels, name = key if isinstance(key, tuple) else (key,)
        if forecaster := forecasters.get(str(name)):
            own = dict(zip(stresses, map(float, levels), strict=True))
            figures[rows] = _figures(forecaster, running.ages[rows], own, quantiles, within)
            statuses[rows], notes[rows] = forecaster.status.value, notes_text(forecaster.notes)
    head = {
        "asset": running.table["asset"].to_numpy(),
        "status": statuses,
        "model": AGE_MODEL,
        "last_time": running.ages,
    }
    table = pd.DataFrame({**head, **dict(zip(columns, figures.T, strict=True)), "note": notes})
    return table.assign(count=running.counts.astype(int)) if (running.counts != 1).any() else table


def _figures(
    forecaster: AgeForecaster,
    ages: FloatArray,
    levels: dict[str, float],
    quantiles: Sequence[float],
    within: float | None,
) -> FloatArray:
    known = np.unique(ages)
    if len(known) > _MOST_AGES:
        spaced = np.searchsorted(known, np.linspace(known[0], known[-1], _MOST_AGES // 2)).clip(max=len(known) - 1)
        known = known[np.union1d(spaced, np.geomspace(1, len(known), _MOST_AGES // 2).astype(int) - 1)]
    horizon = max(within or 0.0, forecaster.usual_horizon)
    rows = [figures_of(forecaster.forecast(age, levels, horizon), quantiles, within) for age in known.tolist()]
    return np.column_stack([np.interp(ages, known, column) for column in np.array(rows).T])
