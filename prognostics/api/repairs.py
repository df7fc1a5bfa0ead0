"""`fit_repairs`, and what it returns."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import pandas as pd
import plotly.graph_objects as go

from prognostics.api.arguments import USUAL_QUANTILES, parse_quantiles, parse_simulation
from prognostics.api.lives import parts_in
from prognostics.core.errors import InputError
from prognostics.models.life_data.study import LifeSettings
from prognostics.models.repairs.study import RepairStudy
from prognostics.models.repairs.trend import Trend, mean_cumulative
from prognostics.presentation.charts.figures import standalone
from prognostics.presentation.repairs.chart import cumulative_chart
from prognostics.presentation.repairs.tables import repair_figures, repairs_forecast
from prognostics.presentation.repairs.words import repairs_summary
from prognostics.readings.reader import FilePath


def fit_repairs(
    log: pd.DataFrame | FilePath,
    attributes: pd.DataFrame | None = None,
    *,
    level: float = 90,
    roles: Mapping[str, str] | None = None,
    words: Mapping[str, str] | None = None,
) -> "FittedRepairs":
    """Fit the power law to the failures of machines that a repair leaves as old as they were.

    Args:
        log: A maintenance log of `asset`, `time` and `kind`, or a file of one.
        attributes: A row per asset. Its columns may scale the rate, and an asset that has never failed counts too.
        level: Of the bounds, in percent.
        roles: What a column is for, where it is not recognised.
        words: What your own words mean, as in `{"CM": "failure"}`.

    Raises:
        InputError: The input cannot be used. The message gives the remedy.
    """
    settings = LifeSettings.parse({"level": level})
    parts = parts_in(log, settings, attributes, roles, words)
    if (repairs := parts.repairs()) is None:
        raise InputError("This is a table of lives, each of a new part. Use fit_lives, or give a maintenance log.")
    study = RepairStudy(repairs)
    return FittedRepairs(study, settings.level, repair_figures(study, settings.level))


@dataclass(frozen=True, eq=False, repr=False)
class FittedRepairs:
    """What `fit_repairs` returns. Ages are in the unit of `time`, or in days for dates."""

    _study: RepairStudy
    _level: float
    _figures: pd.DataFrame

    def __repr__(self) -> str:
        return "\n".join(repairs_summary(self._study, self._level))

    @property
    def parameters(self) -> pd.DataFrame:
        """The rows `shape` and `scale`, with their `estimate`, `low` and `high`."""
        return self._figures.loc[["shape", "scale"]]

    @property
    def time_between_failures(self) -> pd.Series:
        """For one machine at the fleet's present ages, as `estimate`, `low` and `high`."""
        return self._figures.iloc[-1].rename(None)

    @property
    def trend(self) -> Trend:
        """The Laplace test's `statistic`, `p_value` and `verdict`: "worsening", "improving" or "no trend"."""
        return self._study.trend

    def mean_cumulative(self) -> pd.DataFrame:
        """The failures for each machine, by `age`: `estimate`, `low`, `high`, and the number being `watched`."""
        return mean_cumulative(self._study.log, self._level)

    def forecast(self, within: float | None = None, *, quantiles: Iterable[float] = USUAL_QUANTILES) -> pd.DataFrame:
        """Each machine's next failure, in the columns of `forecast_fleet`. `within` also adds `expected_failures`."""
        return repairs_forecast(self._study, parse_quantiles(quantiles), parse_simulation(within=within).within)

    def figure(self) -> go.Figure:
        """The mean cumulative function with its bounds, and the power law."""
        return standalone(cumulative_chart(self._study, self._level), "Failures by age")
