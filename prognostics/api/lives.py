"""`fit_lives`, and what it returns."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Literal

import pandas as pd
import plotly.graph_objects as go

from prognostics.api.arguments import USUAL_QUANTILES, parse_quantiles, parse_simulation
from prognostics.api.fleet import FittedFleet
from prognostics.core.errors import InputError
from prognostics.models.life_data.fit import Bounds, Estimate, LifeFit
from prognostics.models.life_data.study import LifeSettings, LifeStudy, study_lives
from prognostics.models.repairs.study import RepairStudy
from prognostics.presentation.charts.figures import standalone
from prognostics.presentation.life_data import tables as life_tables
from prognostics.presentation.life_data.charts import study_plot
from prognostics.presentation.life_data.running import running_table
from prognostics.presentation.life_data.words import summary
from prognostics.presentation.repairs.words import renewal_warning
from prognostics.readings.lives.files import PartFiles, parts_in_frame, read_parts
from prognostics.readings.options import ReadOptions
from prognostics.readings.reader import FilePath, InputFiles
from prognostics.readings.roles import Role
from prognostics.readings.tables.attributes import parse_attributes


def fit_lives(
    table: pd.DataFrame | FilePath | FittedFleet,
    distribution: Literal["weibull", "lognormal", "exponential", "auto"] = "weibull",
    mode: str | None = None,
    covariates: Mapping[str, str | None] | Iterable[str] | None = None,
    *,
    by: str | None = None,
    at: Mapping[str, float] | None = None,
    shape: float | None = None,
    level: float = 90,
    bounds: Bounds = "likelihood-ratio",
    attributes: pd.DataFrame | None = None,
    roles: Mapping[str, str] | None = None,
    words: Mapping[str, str] | None = None,
) -> "FittedLives":
    """Fit a distribution to the ages at which parts failed, or were last seen working.

    Args:
        table: Columns `age` and `failed`, and perhaps `asset`, `count`, `mode`, `entry_age` and `age_low`. Or a
            maintenance log of `asset`, `time` and `kind`; or a file of either; or a fitted fleet, for its own runs.
        distribution: "auto" takes the Weibull, unless the lognormal is clearly better by AIC.
        mode: Fit this failure mode alone. Other failures then count as suspensions.
        covariates: Columns of stresses, each with its law: "arrhenius", "power" or "linear". A list leaves the laws
            open, and "auto" the columns too.
        by: A column whose groups are fitted apart, or "auto" to look for one.
        at: The stresses at which figures are given. By default, the median of each.
        shape: A Weibull shape that is known from elsewhere.
        level: Of the bounds, in percent.
        bounds: "likelihood-ratio", or "wald", which misleads where failures are few.
        attributes: A row per asset. Its columns can be groups and stresses.
        roles: What a column is for, where it is not recognised, as in `{"Part hours": "age"}`.
        words: What your own words mean, as in `{"CM": "failure"}`.

    Raises:
        InputError: The input cannot be used. The message gives the remedy.
    """
    chosen = {"distribution": distribution, "mode": mode, "covariates": covariates, "by": by, "at": at}
    settings = LifeSettings.parse(chosen | {"shape": shape, "level": level, "bounds_by": bounds})
    if isinstance(table, FittedFleet):
        lives, log = table._lives(), None
    else:
        parts = parts_in(table, settings, attributes, roles, words)
        lives, log = parts.lives(), parts.repairs()
    study, repairs = study_lives(lives, settings), log and RepairStudy(log)
    return FittedLives(study, study.fits(), renewal_warning(repairs) if repairs and repairs.is_repairable() else "")


def parts_in(
    table: pd.DataFrame | FilePath,
    settings: LifeSettings,
    attributes: pd.DataFrame | None,
    roles: Mapping[str, str] | None,
    words: Mapping[str, str] | None,
) -> PartFiles:
    described = {} if attributes is None else parse_attributes(attributes)
    options = with_named_columns(given := ReadOptions.parse({"role": roles, "word": words}), settings)
    if isinstance(table, pd.DataFrame):
        parts = parts_in_frame(table, options, described, has_roles=bool(roles))
    else:
        files = InputFiles.at(table)
        parts = read_parts(files.sheets(options), options, files.name, described)
    parts.report.require_roles(given.role)
    return parts


def with_named_columns(options: ReadOptions, settings: LifeSettings) -> ReadOptions:
    """A column that is asked for as a group or a stress is one, whatever it looks like."""
    stresses = [] if isinstance(settings.covariates, str) else [name for name, _ in settings.covariates]
    implied = [f"lives:{name}={Role.ATTRIBUTE}" for name in (settings.by, *stresses) if name not in (None, "mode")]
    return options.model_copy(update={"role": (*implied, *(options.role or ()))})


@dataclass(frozen=True, eq=False, repr=False)
class FittedLives:
    """What `fit_lives` returns. With `by`, each of its tables has the group as the first level of its index."""

    _study: LifeStudy
    _fits: Mapping[str, LifeFit]
    _warning: str  # that the log is of repaired machines

    def __repr__(self) -> str:
        return "\n".join([*([f"{self._warning} Use fit_repairs."] if self._warning else []), *summary(self._study)])

    @property
    def parameters(self) -> pd.DataFrame:
        """A row for each, with its `estimate`, `low` and `high`. A stress has the slope of log life under its law."""
        return life_tables.by_group(self._study, life_tables.parameters)

    @property
    def distributions(self) -> pd.DataFrame:
        """Each distribution's `log_likelihood`, `aic`, `b10` and `mean`, best first."""
        return life_tables.by_group(self._study, life_tables.distributions)

    @property
    def modes(self) -> pd.DataFrame:
        """Each failure mode on its own, the part's life without it, and their combination. Empty with under two."""
        return life_tables.by_group(self._study, life_tables.modes)

    def quantile(self, share: float, at: Mapping[str, float] | None = None) -> pd.Series | pd.DataFrame:
        """The age by which this share has failed, as `estimate`, `low` and `high`. B10 is `quantile(0.1)`."""
        if not (isinstance(share, float) and 0 < share < 1):
            raise InputError(f"The share cannot be {share!r}. Give one fraction between 0 and 1, such as 0.1 for B10.")
        return self._of_each(lambda fit: fit.quantiles(share, self._study.levels(at)))

    def mean(self, at: Mapping[str, float] | None = None) -> pd.Series | pd.DataFrame:
        """The mean life, as `estimate`, `low` and `high`."""
        return self._of_each(lambda fit: fit.mean(self._study.levels(at)))

    def forecast(self, within: float | None = None, *, quantiles: Iterable[float] = USUAL_QUANTILES) -> pd.DataFrame:
        """For the parts still running, in the columns of `forecast_fleet`. `last_time` is the age that each reached."""
        return running_table(self._study, parse_quantiles(quantiles), parse_simulation(within=within).within)

    def figure(self) -> go.Figure:
        """The probability plot, with its bounds."""
        return standalone(study_plot(self._study), "Probability plot")

    def _of_each(self, figure: Callable[[LifeFit], Estimate]) -> pd.Series | pd.DataFrame:
        rows = [figure(fit).one() for fit in self._fits.values()]
        table = pd.DataFrame(rows, pd.Index(self._fits, name="group"), list(Estimate._fields))
        return table if self._study.by else table.iloc[0].rename(None)
