"""The public functions."""

import warnings
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from prognostics.core.cache import Cache
from prognostics.core.data.threshold import Direction
from prognostics.core.errors import InputError
from prognostics.core.progress import Progress, no_progress
from prognostics.core.wording import listed, quoted
from prognostics.fleet.backtesting import Replay
from prognostics.fleet.cluster import forecast_on_cluster
from prognostics.fleet.covariates import Covariates, Future, GivenFuture, require_covariate_model
from prognostics.fleet.data import FleetData
from prognostics.fleet.fitting import FleetModel, fit_models
from prognostics.fleet.forecaster import Forecaster
from prognostics.fleet.last_times import last_times_of
from prognostics.fleet.lives import lives_of_fleet
from prognostics.fleet.prepared import prepare
from prognostics.fleet.resolve import choose_recipe, resolve
from prognostics.fleet.results import result_row, result_table, summary_table
from prognostics.fleet.running_lives import running_table
from prognostics.fleet.several.limits import Limits, parse_limits
from prognostics.fleet.several.table import fit_indicators, joint_table
from prognostics.fleet.spec import RecipeChoice, Request, Thresholds
from prognostics.indicators.fitted import as_table, fit_recipe
from prognostics.models.life_data.fit import Bounds, Estimate, LifeFit
from prognostics.models.life_data.study import LifeSettings, LifeStudy, study_lives
from prognostics.models.model import DisplayOptions, Simulation
from prognostics.models.registry import find_model
from prognostics.presentation.charts.fan import fan_chart
from prognostics.presentation.charts.figures import standalone
from prognostics.presentation.life_data import tables as life_tables
from prognostics.presentation.life_data.charts import study_plot
from prognostics.presentation.life_data.words import summary
from prognostics.presentation.units import Units
from prognostics.presentation.words.health import as_text, at_times, sections
from prognostics.readings.lives.files import lives_in_table, read_parts
from prognostics.readings.options import Layout, ReadOptions
from prognostics.readings.reader import FilePath, InputFiles
from prognostics.readings.tables.attributes import parse_attributes
from prognostics.readings.values.names import split_unit

_RECENT_FITS = Cache(32)  # so that new readings against the same history reuse them
_QUANTILES = (0.05, 0.5, 0.95)


def read_readings(
    path: FilePath | Iterable[FilePath],
    *,
    asset_column: str | None = None,
    time_column: str | None = None,
    value_column: str | None = None,
    condition_column: str | None = None,
    tag_column: str | None = None,
    layout: Layout | None = None,
    sheet: str | None = None,
    time_as: Literal["count", "countdown", "excel", "unix"] | None = None,
    date_order: Literal["day-first", "month-first"] | None = None,
    time_zone: str | None = None,
    decimal: Literal["point", "comma"] | None = None,
    bad_cells: Literal["stop", "skip"] | None = None,
    separator: Literal["comma", "semicolon", "tab", "bar", "space"] | None = None,
    encoding: str | None = None,
    header_row: int | None = None,
    overrule: Iterable[str] | None = None,
) -> pd.DataFrame:
    """Read files into a table of `asset`, `time` and their signals. A lone signal is called `value`.

    Whatever is left as None is worked out from the file. Cells that had to be passed over raise a UserWarning.

    Args:
        path: A text, Excel, OpenDocument or Parquet file, a gzip or zip of such files, a folder, or a list of these.
        asset_column: The column that names the asset, or "" if each file holds one asset.
        time_column: The column of numbers or dates; two, as "Date + Time"; or "" for the order of the rows.
        value_column: The one column, or tag, to keep. None keeps every other column of numbers.
        condition_column: A column of numbers to keep beside that one, for the model `scenario`.
        tag_column: In an `asset, time, tag, value` export, the column that names the signal.
        layout: "long", "asset-columns", "asset-rows", "tags", or "levels" for a column per level that holds times.
        sheet: A workbook's sheet, or "*" for all of them.
        time_as: Whether numbers in the time column are a count such as hours, a countdown, Excel's days, or Unix time.
        date_order: For dates such as 01/02/2024, where the column as a whole does not show the order.
        time_zone: Of times that state none, such as "Europe/Berlin". Others are converted to it.
        decimal: For numbers such as 1,234, where the file does not show the decimal mark.
        bad_cells: "skip" passes over cells that are no number or date, where the default is to stop.
        separator: What parts the cells of a text file.
        encoding: Such as "cp1250", where the guess gives names the wrong letters.
        header_row: The row of the column names, counted from 1; 0 if there is none.
        overrule: As in `forecast_fleet`, to which the table carries it.

    Raises:
        InputError: The file cannot be read. The message names the row or column, and the remedy.
    """
    options = ReadOptions.parse({name: value for name, value in locals().items() if name != "path"})
    parsed = InputFiles.at(path).readings(options)
    for finding in parsed.report.findings:
        if finding.doubtful:
            warnings.warn(f"{next(iter(parsed.report.mapping.values()))}: {finding}", stacklevel=2)
    parsed.table.attrs = parsed.attrs
    return parsed.table


def forecast_fleet(
    readings: pd.DataFrame,
    threshold: Thresholds = None,
    *,
    limits: Limits | None = None,
    threshold_sd: float = 0.0,
    direction: Direction | None = None,
    history: pd.DataFrame | None = None,
    indicator: RecipeChoice = None,
    model: str = "auto",
    quantiles: Iterable[float] = _QUANTILES,
    within: float | None = None,
    horizon: float | None = None,
    events: pd.DataFrame | None = None,
    attributes: pd.DataFrame | None = None,
    covariates: Covariates = None,
    future: GivenFuture = None,
    overrule: Iterable[str] | None = None,
    samples: int = 20_000,
    seed: int = 0,
    progress: Progress | None = None,
    scheduler: str | None = None,
    **settings: object,
) -> pd.DataFrame:
    """Forecast each asset's remaining life, counted from its last reading.

    Args:
        readings: Columns `asset`, `time` and `value` or several signals, as `read_readings` returns them.
        threshold: The fault zone's mean, or a mapping from asset to mean. None takes the zone from past failures.
        limits: In place of `threshold`, for several indicators: each column's limit, or its band as (lower, upper).
            An asset fails at the first, which the added column `limited_by` names.
        threshold_sd: The fault zone's standard deviation.
        direction: "up" or "down" for an indicator that rises or falls with wear; None infers it.
        history: Records of other assets, with the same columns.
        indicator: How signals become one indicator, as in `health_indicator`. A threshold is then a level of it.
            With several signals and no threshold, the default is "auto".
        model: "auto", "population", "kalman", "brownian", "geometric", "gamma", "particle" or "fleet"; with an
            indicator, also "svr", "rvm", "neural" or "boosted".
        quantiles: Each adds a column, named in percent: 0.05 gives `rul_p05`.
        within: Adds `p_fail`, the chance of failure within this time.
        horizon: How far to look. By default the longest of `within`, ten times the record and twice any past life.
        events: Columns `asset`, `time` and `kind`.
        attributes: A row per asset: `asset`, and such as `aircraft`. Its own `limit` overrules a single threshold.
        covariates: Columns beside `value`, or attributes, that set the pace of wear: a mapping from each to "linear",
            "power" or "arrhenius", or a list that leaves the law open. None keeps those that the readings bear out.
        future: Their values from the last reading on, or a table of `asset`, `time` and their columns. By default each
            asset's recent conditions go on.
        overrule: Rules of data health to leave out: such as "stuck", or "stuck:P-3" for one asset.
        samples: Monte Carlo paths per asset.
        seed: The same seed gives the same figures.
        progress: Called during training, with the share done and what is at work.
        scheduler: The address of a Dask scheduler whose workers make the forecasts. The figures are the same.
        **settings: The model's own, such as `q_wear` and `r_wear`, and `intervals`.

    Returns:
        A row per asset: `asset`, `status`, `model`, `last_time`, the quantiles, `p_fail` if asked for, and `note`.
        Lives are in the unit of `time`, or in days for dates. One that lies beyond the horizon is `inf`.
        `attrs["used"]` says which column, limit and direction were used, and `attrs["data_health"]` what the rules
        of data health found.

    Raises:
        InputError: The input cannot be used. The message gives the remedy.
    """
    # Checked first, so that a slip is not found after a long fit.
    levels = _quantile_levels(quantiles)
    simulation = _simulation(samples=samples, seed=seed, within=within, horizon=horizon)
    if limits is not None:
        for_one = {"threshold": threshold, "threshold_sd": threshold_sd or None, "direction": direction}
        _refuse_beside_limits(**for_one, indicator=indicator, scheduler=scheduler)
        request = _request(None, None, None, model=model, covariates=covariates, **settings)
        data = FleetData.of(readings, events, attributes, history, overrule)
        joint = fit_indicators(data, parse_limits(limits, data), request, _RECENT_FITS, progress or no_progress)
        return joint_table(joint, simulation, future, levels)
    fitted = fit_fleet(
        readings,
        threshold,
        threshold_sd=threshold_sd,
        direction=direction,
        history=history,
        indicator=indicator,
        model=model,
        events=events,
        attributes=attributes,
        covariates=covariates,
        overrule=overrule,
        progress=progress,
        **settings,
    )
    drawn = simulation.model_dump(include={"samples", "seed", "within", "horizon"})
    return fitted.forecast(quantiles=levels, future=future, progress=progress, scheduler=scheduler, **drawn)


def fit_fleet(
    readings: pd.DataFrame,
    threshold: Thresholds = None,
    *,
    threshold_sd: float = 0.0,
    direction: Direction | None = None,
    history: pd.DataFrame | None = None,
    indicator: RecipeChoice = None,
    model: str = "auto",
    events: pd.DataFrame | None = None,
    attributes: pd.DataFrame | None = None,
    covariates: Covariates = None,
    overrule: Iterable[str] | None = None,
    progress: Progress | None = None,
    **settings: object,
) -> "FittedFleet":
    """Learn from a fleet once, to forecast many times. The arguments are those of `forecast_fleet`.

    Raises:
        InputError: The input cannot be used. The message gives the remedy.
    """
    settings |= {"model": model, "threshold_sd": threshold_sd, "covariates": covariates}
    request = _request(threshold, direction, indicator, **settings)
    data = FleetData.of(readings, events, attributes, history, overrule)
    data = replace(data, history_ends_at_failure=threshold is None and not data.own_thresholds)
    spec = resolve(data, request, _RECENT_FITS, progress or no_progress)
    return FittedFleet(fit_models(data, spec, _RECENT_FITS, progress or no_progress), data)


@dataclass(frozen=True, eq=False, repr=False)
class FittedFleet:
    """What `fit_fleet` returns. It never changes, and the same version of Wearline can unpickle it.

    Beside the model it keeps the tables that it was fitted on: for `backtest`, and as the default of each argument.
    """

    _model: FleetModel
    _data: FleetData

    def __repr__(self) -> str:
        return f"<FittedFleet: {self._model.spec}>"

    def forecast(
        self,
        readings: pd.DataFrame | None = None,
        *,
        events: pd.DataFrame | None = None,
        attributes: pd.DataFrame | None = None,
        quantiles: Iterable[float] = _QUANTILES,
        within: float | None = None,
        horizon: float | None = None,
        future: GivenFuture = None,
        samples: int = 20_000,
        seed: int = 0,
        progress: Progress | None = None,
        scheduler: str | None = None,
    ) -> pd.DataFrame:
        """The table of `forecast_fleet`, for these or newer readings. Nothing is learned from them."""
        levels = _quantile_levels(quantiles)
        simulation = _simulation(samples=samples, seed=seed, within=within, horizon=horizon)
        forecaster = self._forecaster(readings, events, attributes)
        records = forecaster.fleet.records.by_asset
        if ahead := Future.of(future, forecaster.fleet.records):
            require_covariate_model(forecaster.spec.settings.of().model, "future")
        rows = {}
        if scheduler is not None:
            rows = forecast_on_cluster(scheduler, forecaster, simulation, ahead, levels, progress or no_progress)
        for asset in records:
            if asset not in rows:
                forecast = forecaster.forecast(asset, ahead.simulation_for(asset, simulation))
                rows[asset] = result_row(forecast, levels, simulation.within)
        times = (self._data.readings if readings is None else readings)["time"].array
        last_times = last_times_of(forecaster.fleet.records, times)
        table = result_table(
            list(records.values()), [rows[asset] for asset in records], last_times, levels, simulation.within
        )
        table["note"] = (table["note"] + " " + " ".join(forecaster.spec.notes)).str.strip()
        table.attrs["used"] = str(forecaster.spec)
        table.attrs["data_health"] = as_text(sections(forecaster.health(), at_times(forecaster.fleet.records.clock)))
        return table

    def figure(
        self,
        readings: pd.DataFrame | None,
        asset: Hashable,
        *,
        events: pd.DataFrame | None = None,
        attributes: pd.DataFrame | None = None,
    ) -> go.Figure:
        """The Asset page's chart: the readings, the estimated level, the fan and the fault zone."""
        forecaster, name = self._forecaster(readings, events, attributes), str(asset)
        records = forecaster.fleet.records
        if name not in records.by_asset:
            raise InputError(f"The readings have no asset {quoted(name)}. Use one of {listed(records.by_asset)}.")
        if name not in forecaster.fleet.thresholds:
            raise InputError(f"{quoted(name)} has no threshold. Give it one, in attributes or to fit_fleet.")
        column = self._model.spec.indicator
        label = (
            "Health indicator"
            if not isinstance(column, str)
            else self._data.value_name
            if column == "value"
            else column
        )
        forecast, settings = forecaster.forecast(name, Simulation()), forecaster.spec.settings.of(name)
        return standalone(
            fan_chart(records.by_asset[name], forecast, settings, Units(records.clock, *split_unit(label))), name
        )

    def backtest(
        self, models: Iterable[str] | None = None, *, level: float = 90, progress: Progress | None = None
    ) -> pd.DataFrame:
        """The Backtest page's ranking, best first: these models or all, replayed on assets that their fit never saw.

        `level` is the interval's, in percent.
        """
        spec, level = self._model.spec, DisplayOptions.parse({"interval_level": level}).interval_level
        replay = Replay(self._data, spec, _RECENT_FITS)
        wanted = [models] if isinstance(models, str) else list(models or replay.fleet.models())
        names = [find_model(name).name for name in wanted]
        ranking = replay.backtest(spec.settings.of(), names, [], progress or no_progress).ranking(level)
        ranking.attrs["used"] = str(spec)
        return ranking

    def summary(self) -> pd.DataFrame:
        """What was decided and learned: a row for each `name`, with its `value`."""
        return summary_table(self._model, prepare(self._data, self._model.spec).training)

    def _forecaster(
        self, readings: pd.DataFrame | None, events: pd.DataFrame | None, attributes: pd.DataFrame | None
    ) -> Forecaster:
        fitted = self._data
        if readings is None and events is None and attributes is None:
            return Forecaster(self._model, fitted)
        given = FleetData.of(fitted.readings if readings is None else readings, events, attributes)
        if given.clock.dates != fitted.clock.dates:
            fitted.clock.require_same_kind(given.clock, "readings")
        data = replace(
            fitted,
            readings=given.readings,
            events=fitted.events if events is None else given.events,
            attributes=fitted.attributes | given.attributes,
            overruled=(*fitted.overruled, *given.overruled),
        )
        spec = self._model.spec
        settings = replace(spec.settings, own_thresholds=data.own_thresholds)
        return Forecaster(replace(self._model, spec=replace(spec, settings=settings)), data)


def health_indicator(
    readings: pd.DataFrame,
    indicator: RecipeChoice = "auto",
    *,
    direction: Direction | None = None,
    history: pd.DataFrame | None = None,
    events: pd.DataFrame | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Turn signals into one health indicator.

    Args:
        readings: Columns `asset`, `time` and the signals. Raw samples are rows that share an asset and a time.
        indicator: "auto" for the recipe that suits the table's shape; a kind, which is "fusion", "shift", "ratio",
            "residual", "vibration" or "plain"; or either with settings, as in `{"kind": "shift", "healthy_until": 30}`.
        direction: "up" or "down", the way that wear moves a ratio, a residual or a plain signal; None infers it.
        history: Records of other assets, each of which failed at its last reading unless an event says otherwise.
            The recipe is fitted on these if they are given, and else on the readings.
        events: Columns `asset`, `time` and `kind`.
        progress: Called during a long fit, with the share done and what is at work.

    Returns:
        Columns `asset`, `time` and `value`. `attrs["recipe"]` holds the recipe with its open settings filled in,
        `attrs["direction"]` the way that wear moves the value, and `attrs["notes"]` what was assumed or left out.

    Raises:
        InputError: The input cannot be used. The message gives the remedy.
    """
    data = replace(FleetData.of(readings, events, history=history), history_ends_at_failure=True)
    _, recipe, reason = choose_recipe(data, indicator, direction)
    assert recipe
    fitted = fit_recipe(recipe, data.signals().for_a_recipe, progress=progress or no_progress)
    records = fitted.records(data.signals().own)
    own = [f"{record.asset}: {note}" for record in records.by_asset.values() for note in record.notes]
    table = as_table(records, readings)
    table.attrs = {
        "recipe": fitted.recipe.model_dump(mode="json"),
        "direction": fitted.direction,
        "notes": list(filter(None, [reason, *fitted.notes, *own])),
    }
    return table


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

    Raises:
        InputError: The input cannot be used. The message gives the remedy.
    """
    chosen = {"distribution": distribution, "mode": mode, "covariates": covariates, "by": by, "at": at}
    settings = LifeSettings.parse(chosen | {"shape": shape, "level": level, "bounds_by": bounds})
    described = {} if attributes is None else parse_attributes(attributes)
    if isinstance(table, FittedFleet):
        lives = lives_of_fleet(table._data, table._model.spec)
    elif isinstance(table, pd.DataFrame):
        lives = lives_in_table(table, described)
    else:
        files = InputFiles.at(table)
        lives = read_parts(files.sheets(ReadOptions()), ReadOptions(), files.name, described).lives()
    study = study_lives(lives, settings)
    return FittedLives(study, study.fits())


@dataclass(frozen=True, eq=False, repr=False)
class FittedLives:
    """What `fit_lives` returns. With `by`, each of its tables has the group as the first level of its index."""

    _study: LifeStudy
    _fits: Mapping[str, LifeFit]

    def __repr__(self) -> str:
        return "\n".join(summary(self._study))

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

    def forecast(self, within: float | None = None, *, quantiles: Iterable[float] = _QUANTILES) -> pd.DataFrame:
        """For the parts still running, in the columns of `forecast_fleet`. `last_time` is the age that each reached."""
        return running_table(self._study, _quantile_levels(quantiles), _simulation(within=within).within)

    def figure(self) -> go.Figure:
        """The probability plot, with its bounds."""
        return standalone(study_plot(self._study), "Probability plot")

    def _of_each(self, figure: Callable[[LifeFit], Estimate]) -> pd.Series | pd.DataFrame:
        rows = [figure(fit).one() for fit in self._fits.values()]
        table = pd.DataFrame(rows, pd.Index(self._fits, name="group"), list(Estimate._fields))
        return table if self._study.by else table.iloc[0].rename(None)


def _quantile_levels(quantiles: Iterable[float]) -> list[float]:
    try:
        levels = [float(level) for level in ([quantiles] if np.isscalar(quantiles) else quantiles)]  # type: ignore[arg-type]
    except (TypeError, ValueError):
        levels = []
    if not levels or not all(0 < level < 1 for level in levels):
        raise InputError(f"quantiles cannot be {quantiles!r}. Give fractions between 0 and 1, such as 0.05, 0.5, 0.95.")
    return levels


def _simulation(**values: float | None) -> Simulation:
    simulation = Simulation.parse({**values, "with_curves": False})
    if simulation.horizon is not None and (simulation.within or 0) > simulation.horizon:
        raise InputError("within is beyond the horizon, where nothing is simulated. Raise horizon, or leave it out.")
    return simulation


def _request(
    threshold: Thresholds, direction: Direction | None, indicator: RecipeChoice, **settings: object
) -> Request:
    if for_charts := settings.keys() & {"interval_level", "fan"}:
        raise InputError(f"{min(for_charts)} is for the dashboard's charts. Ask for an interval's ends with quantiles.")
    request = Request.of(threshold, direction, indicator, **settings)
    if request.settings.shared["covariates"]:
        require_covariate_model(request.settings.shared["model"], "covariates")
    return request


def _refuse_beside_limits(**keywords: object) -> None:
    if given := [name for name, value in keywords.items() if value is not None]:
        raise InputError(f"{given[0]} is for one indicator. Leave it out, or leave out limits.")
