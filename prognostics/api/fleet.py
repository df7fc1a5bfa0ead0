"""`forecast_fleet`, and its two halves: `fit_fleet` and what that returns."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from operator import methodcaller

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from prognostics.api.arguments import USUAL_QUANTILES, parse_quantiles, parse_simulation
from prognostics.api.machines import By, machine_rows, machines_by
from prognostics.core.cache import Cache
from prognostics.core.data.lives import Lives
from prognostics.core.data.notes import Note
from prognostics.core.data.threshold import Direction
from prognostics.core.errors import InputError
from prognostics.core.progress import Progress, no_progress
from prognostics.core.wording import listed, quoted
from prognostics.fleet.batches import forecast_assets
from prognostics.fleet.covariates import Covariates, Future, GivenFuture, require_covariate_model
from prognostics.fleet.data import FleetData
from prognostics.fleet.fitting import FleetModel, fit_models
from prognostics.fleet.forecaster import Forecaster
from prognostics.fleet.inspection import InspectionRule
from prognostics.fleet.modes.limits import Limits, limit_requests
from prognostics.fleet.modes.wear import WearMode
from prognostics.fleet.replay.combined import backtest_warning, replay_of
from prognostics.fleet.request import RecipeChoice, Request, Thresholds
from prognostics.fleet.results import fitted_motions, result_row, summary_table
from prognostics.fleet.spec import FleetSpec, resolve
from prognostics.models.model import DisplayOptions, Simulation
from prognostics.models.registry import find_model
from prognostics.presentation.charts.fan import fan_chart
from prognostics.presentation.charts.figures import standalone
from prognostics.presentation.result_tables import ranking_table, result_table
from prognostics.presentation.units import Units
from prognostics.presentation.words.health import as_text, at_times, sections
from prognostics.readings.values.names import split_unit

_RECENT_FITS = Cache(32)  # so that new readings against the same history reuse them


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
    quantiles: Iterable[float] = USUAL_QUANTILES,
    within: float | None = None,
    horizon: float | None = None,
    events: pd.DataFrame | None = None,
    attributes: pd.DataFrame | None = None,
    covariates: Covariates = None,
    future: GivenFuture = None,
    by: By = None,
    inspect_risk: float | None = None,
    inspect_every: float | None = None,
    overrule: Iterable[str] | None = None,
    check: bool = True,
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
        model: "auto", "population", "kalman", "brownian", "geometric", "gamma", "particle", "fleet" or "scenario";
            with an indicator, also "svr", "rvm", "neural" or "boosted".
        quantiles: Each adds a column, named in percent: 0.05 gives `rul_p05`.
        within: Adds `p_fail`, the chance of failure within this time.
        horizon: How far to look. By default the longest of `within`, ten times the record and twice any past life.
        events: Columns `asset`, `time` and `kind`.
        attributes: A row per asset: `asset`, and such as `aircraft`. Its own `limit` overrules a single threshold.
        covariates: Columns beside `value`, or attributes, that set the pace of wear: a mapping from each to "linear",
            "power" or "arrhenius", or a list that leaves the law open. None keeps those that the readings bear out.
        future: Their values from the last reading on, or a table of `asset`, `time` and their columns. By default each
            asset's recent conditions go on.
        by: An attribute that names each asset's machine, such as "aircraft"; or several, widest first. There is then
            a row for each machine, with the life until its first failure, and its governing part in `limited_by`.
        inspect_risk: Adds `inspect_within`, the time until the chance of failure reaches this fraction.
        inspect_every: The longest that `inspect_within` may be. Given alone, that is half the median life, or this.
        overrule: Rules of data health to leave out: such as "stuck", or "stuck:P-3" for one asset.
        check: Whether to replay the fleet's past, and say in each `note` if the model fails that backtest.
        samples: Monte Carlo paths per asset.
        seed: The same seed gives the same figures.
        progress: Called during training, with the share done and what is at work.
        scheduler: The address of a Dask scheduler whose workers make the forecasts. The figures are the same.
        **settings: The model's own, such as `q_wear` and `r_wear`, and `intervals`. `study` names a published
            study's own setup: "reservoirs", "valves", "control-signal", "flow-residual", "engines" or "helicopters".

    Returns:
        A row per asset: `asset`, `status`, `model`, `last_time`, the quantiles, `p_fail` if asked for, `note`, and
        the estimated `level` and its `rate` at the last reading.
        Lives are in the unit of `time`, or in days for dates. One that lies beyond the horizon is `inf`.
        `attrs["used"]` says which column, limit and direction were used, and `attrs["data_health"]` what the rules
        of data health found.

    Raises:
        InputError: The input cannot be used. The message gives the remedy.
    """
    # Checked first, so that a slip is not found after a long fit.
    levels = parse_quantiles(quantiles)
    simulation = parse_simulation(samples=samples, seed=seed, within=within, horizon=horizon)
    inspecting = InspectionRule.parse({"inspect_risk": inspect_risk, "inspect_every": inspect_every}).model_dump()
    fitted = fit_fleet(
        readings,
        threshold,
        limits=limits,
        threshold_sd=threshold_sd,
        direction=direction,
        history=history,
        indicator=indicator,
        model=model,
        events=events,
        attributes=attributes,
        covariates=covariates,
        overrule=overrule,
        check=check,
        progress=progress,
        **settings,
    )
    sampling = simulation.model_dump(include={"samples", "seed", "within", "horizon"})
    return fitted.forecast(
        quantiles=levels, future=future, by=by, progress=progress, scheduler=scheduler, **sampling, **inspecting
    )


def fit_fleet(
    readings: pd.DataFrame,
    threshold: Thresholds = None,
    *,
    limits: Limits | None = None,
    threshold_sd: float = 0.0,
    direction: Direction | None = None,
    history: pd.DataFrame | None = None,
    indicator: RecipeChoice = None,
    model: str = "auto",
    events: pd.DataFrame | None = None,
    attributes: pd.DataFrame | None = None,
    covariates: Covariates = None,
    overrule: Iterable[str] | None = None,
    check: bool = True,
    progress: Progress | None = None,
    **settings: object,
) -> "FittedFleet":
    """Learn from a fleet once, to forecast many times. The arguments are those of `forecast_fleet`.

    Raises:
        InputError: The input cannot be used. The message gives the remedy.
    """
    if limits is not None:
        _refuse_beside_limits(
            threshold=threshold, threshold_sd=threshold_sd or None, direction=direction, indicator=indicator
        )
    settings |= {"model": model, "threshold_sd": threshold_sd, "covariates": covariates}
    request, progress = _request(threshold, direction, indicator, **settings), progress or no_progress
    data = FleetData.of(readings, events, attributes, history, overrule)
    if limits is None:
        data = replace(data, history_ends_at_failure=threshold is None and not data.own_thresholds)
    spec = resolve(data, [request] if limits is None else limit_requests(limits, data, request), _RECENT_FITS, progress)
    fitted = fit_models(data, spec, _RECENT_FITS, progress)
    return FittedFleet(data, fitted, backtest_warning(data, fitted, _RECENT_FITS, progress) if check else ())


@dataclass(frozen=True, eq=False, repr=False)
class FittedFleet:
    """What `fit_fleet` returns. It never changes, and the same version of Wearline can unpickle it.

    Beside the model it keeps the tables that it was fitted on: for `backtest`, and as the default of each argument.
    """

    _data: FleetData
    _model: FleetModel
    _warnings: tuple[Note, ...]  # that the model failed its backtest

    def __repr__(self) -> str:
        return f"<FittedFleet: {self._model}>"

    def forecast(
        self,
        readings: pd.DataFrame | None = None,
        *,
        events: pd.DataFrame | None = None,
        attributes: pd.DataFrame | None = None,
        quantiles: Iterable[float] = USUAL_QUANTILES,
        within: float | None = None,
        horizon: float | None = None,
        future: GivenFuture = None,
        by: By = None,
        inspect_risk: float | None = None,
        inspect_every: float | None = None,
        samples: int = 20_000,
        seed: int = 0,
        progress: Progress | None = None,
        scheduler: str | None = None,
    ) -> pd.DataFrame:
        """The table of `forecast_fleet`, for these or newer readings. Nothing is learned from them."""
        levels = parse_quantiles(quantiles)
        simulation = parse_simulation(samples=samples, seed=seed, within=within, horizon=horizon)
        forecaster = self._forecaster(readings, events, attributes)
        spec, records = forecaster.spec, forecaster.records
        if ahead := Future.of(future, records):
            require_covariate_model(spec.leading.settings.of().model, "future")
        simulations = {asset: ahead.simulation_for(asset, simulation) for asset in records.by_asset}
        rule = InspectionRule.parse({"inspect_risk": inspect_risk, "inspect_every": inspect_every})
        as_row = partial(result_row, quantiles=levels, within=simulation.within, rule=rule if rule.is_given else None)
        reporting, notes = progress if progress and scheduler else no_progress, [*self._warnings, *spec.notes]
        if by is None:
            rows = forecast_assets(forecaster, simulations, as_row, reporting, scheduler)
            named, last_times = list(records.by_asset.values()), forecaster.last_times()
        else:
            machines = machines_by(forecaster, by)
            made = forecast_assets(forecaster, simulations, methodcaller("summary"), reporting, scheduler)
            forecasts = dict(zip(simulations, made, strict=True))
            named, rows, last_times, left_out = machine_rows(forecaster, machines, forecasts, as_row, rule)
            notes += left_out
        several = spec.several or by is not None
        table = result_table(named, rows, last_times, levels, simulation.within, notes, several=several)
        if rule.is_given:
            table["inspect_within"] = np.array([row.inspect_within for row in rows], dtype=float)
        table.attrs["used"] = str(self._model)
        table.attrs["data_health"] = as_text(sections(forecaster.health(), at_times(records.clock)))
        return table

    def figure(
        self,
        readings: pd.DataFrame | None,
        asset: Hashable,
        *,
        events: pd.DataFrame | None = None,
        attributes: pd.DataFrame | None = None,
        indicator: str | None = None,
    ) -> go.Figure:
        """The Asset page's chart: the readings, the estimated level, the fan and the fault zone.

        With several limits, `indicator` names the one to show. The default is the first.
        """
        forecaster, name = self._forecaster(readings, events, attributes), str(asset)
        mode = forecaster.spec.wear(self._mode(indicator).name)
        fleet = mode.prepared(forecaster.data)
        if name not in (records := fleet.records.by_asset):
            raise InputError(f"The readings have no asset {quoted(name)}. Use one of {listed(records)}.")
        if name not in fleet.thresholds:
            raise InputError(f"{quoted(name)} has no threshold. Give it one, in attributes or to fit_fleet.")
        label = mode.column or "Health indicator"
        units = Units(fleet.records.clock, *split_unit(self._data.value_name if label == "value" else label))
        forecast = forecaster.forecast(name, Simulation(), mode=mode.name)
        return standalone(fan_chart(records[name], forecast, mode.settings.of(name), units), name)

    def backtest(
        self,
        models: Iterable[str] | None = None,
        *,
        level: float = 90,
        progress: Progress | None = None,
        indicator: str | None = None,
        combined: bool = False,
    ) -> pd.DataFrame:
        """The Backtest page's ranking, best first: these models or all, replayed on assets that their fit never saw.

        `level` is the interval's, in percent. `indicator` is as in `figure`. With several limits, `combined` replays
        the forecast of the first failure instead: by the fitted model, unless `models` names others.
        """
        if combined and indicator is not None:
            raise InputError("combined is for all the limits, so it cannot go with indicator. Leave one of them out.")
        mode, level = self._mode(indicator), DisplayOptions.parse({"interval_level": level}).interval_level
        spec = self._model.spec if combined else FleetSpec({mode.name: mode})
        replay, wanted = replay_of(spec, self._data, _RECENT_FITS), [models] if isinstance(models, str) else models
        names = [find_model(name).name for name in wanted or ()] or replay.models()
        ranking = ranking_table(replay.backtest(names, (), progress or no_progress), level)
        ranking.attrs["used"] = str(spec)
        return ranking

    def summary(self, *, indicator: str | None = None) -> pd.DataFrame:
        """What was decided and learned: a row for each `name`, with its `value`. `indicator` is as in `figure`."""
        mode = self._mode(indicator)
        motions = fitted_motions(Forecaster(self._model, self._data), mode.name)
        return summary_table(mode, self._model.fit_of(mode.name), mode.prepared(self._data).training, motions)

    def _lives(self) -> Lives:
        if len(self._model.spec.modes) > 1:
            raise InputError("Lives are fitted for one limit at a time. Fit the fleet with a threshold, not limits.")
        return self._mode(None).lives(self._data)

    def _mode(self, indicator: str | None) -> WearMode:
        spec = self._model.spec
        if indicator is not None and not spec.several:
            raise InputError("This fleet was fitted with one indicator. Leave indicator out.")
        if indicator is not None and indicator not in spec.modes:
            raise InputError(f"There is no indicator {quoted(indicator)}. Use one of {listed(spec.modes)}.")
        return spec.wear(indicator)

    def _forecaster(
        self, readings: pd.DataFrame | None, events: pd.DataFrame | None, attributes: pd.DataFrame | None
    ) -> Forecaster:
        if readings is None and events is None and attributes is None:
            return Forecaster(self._model, self._data)
        data, spec = self._updated(readings, events, attributes), self._model.spec
        modes = {name: spec.wear(name).with_own_thresholds(data) for name in spec.modes}
        return Forecaster(replace(self._model, spec=replace(spec, modes=modes)), data)

    def _updated(
        self, readings: pd.DataFrame | None, events: pd.DataFrame | None, attributes: pd.DataFrame | None
    ) -> FleetData:
        """The fitted tables stand in for those that are None."""
        fitted = self._data
        given = FleetData.of(fitted.readings if readings is None else readings, events, attributes)
        if given.clock.dates != fitted.clock.dates:
            fitted.clock.require_same_kind(given.clock, "readings")
        return replace(
            fitted,
            readings=given.readings,
            events=fitted.events if events is None else given.events,
            attributes=fitted.attributes | given.attributes,
            overruled=(*fitted.overruled, *given.overruled),
        )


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
        raise InputError(f"{given[0]} is for one indicator, so it cannot go with limits. Leave one of them out.")
