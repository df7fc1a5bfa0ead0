"""Wear of one indicator toward a limit."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, NamedTuple, Self

import numpy as np

from prognostics.core.cache import Cache
from prognostics.core.data.forecast import Forecast, Status
from prognostics.core.data.hand_calculation import HandCalculation
from prognostics.core.data.lives import Lives
from prognostics.core.data.notes import Code, Note
from prognostics.core.data.records import Record, Records
from prognostics.core.data.threshold import SIGNS, Direction
from prognostics.core.hashing import fingerprint
from prognostics.core.progress import Progress, no_progress
from prognostics.core.wording import quoted, rounded
from prognostics.fleet.data import FleetData
from prognostics.fleet.modes.choosing import choose_indicator, column_direction, with_missing_thresholds
from prognostics.fleet.modes.limits import data_for
from prognostics.fleet.modes.mode import Mode, Question
from prognostics.fleet.modes.prepared import PreparedFleet, prepare
from prognostics.fleet.modes.run_lives import lives_of_runs
from prognostics.fleet.replay.wear import WearReplay
from prognostics.fleet.request import IndicatorLimit, Request
from prognostics.indicators.fitted import Indicator, fit_recipe
from prognostics.indicators.recipe import Recipe
from prognostics.models.forecasting import forecast_record, past_alert, usable_series
from prognostics.models.model import ForecastSettings, Model
from prognostics.models.registry import find_model
from prognostics.models.training import FleetFit
from prognostics.preprocessing.data_health.findings import HealthFinding
from prognostics.preprocessing.data_health.limits import contrary_assets
from prognostics.preprocessing.runs import current_run
from prognostics.preprocessing.series import FEWEST_READINGS, Series

_FEWEST_RENEWALS = 10  # that say how long a part stays in service; a guess
_ROUNDING = 1e-9  # of a series' times


class WearEvidence(NamedTuple):
    """An asset with too few readings has no series."""

    series: Series | None
    has_threshold: bool
    by: Model[Any, Any] | None = None  # in place of the model that the settings name


@dataclass(frozen=True)
class WearMode(Mode[FleetFit[Any]]):
    """Any model of the registry's `MODELS` can forecast it."""

    indicator: str | Indicator  # a column as it was read, or a fitted recipe
    recipe: Recipe | None  # as it was chosen, before the fit filled in its open settings
    direction: Direction
    among: Mapping[str, IndicatorLimit] = field(default_factory=dict)  # as in its request

    def __str__(self) -> str:
        settings, shared = self.settings, self.settings.of()
        target = f"a limit of {rounded(shared.threshold, 4 if settings.learned else 6)}"
        if "threshold" not in settings.shared and not settings.learned:
            target = "each asset's own limit"
        elif settings.named_thresholds:
            target += ", or the asset's own"
        return (
            f"Forecasting {self.label}, which {'rises' if self.direction == 'up' else 'falls'} with wear, to {target}."
        )

    @classmethod
    def resolve(cls, data: FleetData, request: Request, cache: Cache | None, progress: Progress) -> Self:
        for model in request.settings.models:
            find_model(model)  # refuses one of another kind of mode
        data = data_for(request.name, request.among, data)
        settings = replace(request.settings, own_thresholds=data.own_thresholds, learned=None)
        column, recipe, reason = choose_indicator(data, request)
        indicator: str | Indicator = column or "value"
        if recipe is not None:
            indicator = fit_recipe(recipe, data.signals().for_a_recipe, settings.typical_threshold, cache, progress)
        about_thresholds = None
        if "threshold" not in settings.shared:
            settings, about_thresholds = with_missing_thresholds(settings, data.records(indicator), request)
        notes = [note for note in (about_thresholds, reason) if note]
        if isinstance(indicator, str):
            label = quoted(data.value_name if indicator == "value" else indicator)
            direction, doubts = column_direction(data, indicator, settings, request.direction)
            notes += doubts
        else:
            label, direction = f"the {indicator.recipe.kind} indicator", indicator.direction
            notes += [*indicator.notes, *(Note.of(Code.GIVEAWAY, name=name) for name in sorted(data.giveaways()))]
        return cls(request.name, label, settings, tuple(notes), indicator, recipe, direction, request.among)

    @property
    def column(self) -> str | None:
        """None where a recipe reads the signals."""
        return self.indicator if isinstance(self.indicator, str) else None

    @property
    def is_taught(self) -> bool:
        """Whether its indicator or its limit was learned from the readings."""
        return self.recipe is not None or self.settings.learned is not None

    def relearned(self, data: FleetData, cache: Cache) -> Self:
        """The same choices, for other data: only what is learned from the readings is left open."""
        direction = self.direction if self.column else None
        request = Request(self.settings, direction, self.recipe, self.column, name=self.name, among=self.among)
        return self.resolve(data, request, cache, no_progress)

    def with_own_thresholds(self, data: FleetData) -> Self:
        """Those that these assets' attributes give."""
        return replace(self, settings=replace(self.settings, own_thresholds=self.own_data(data).own_thresholds))

    def own_data(self, data: FleetData) -> FleetData:
        return data_for(self.name, self.among, data)

    def prepared(self, data: FleetData) -> PreparedFleet:
        return prepare(self.own_data(data), self.indicator, self.direction, self.settings)

    def records(self, data: FleetData) -> Records:
        return self.prepared(data).records

    def series(self, data: FleetData) -> Mapping[str, Series]:
        return self.prepared(data).series

    def knows_well(self, record: Record) -> bool:
        return len(record.times) >= FEWEST_READINGS

    def version(self, data: FleetData) -> str:
        training = self.prepared(data).training
        return fingerprint(training.version, training.noise, self.direction)

    def fit(self, data: FleetData, model: str, cache: Cache, progress: Progress) -> FleetFit[Any]:
        return find_model(model).fleet_fit(self.prepared(data).training, cache, progress)

    def applied_to(self, data: FleetData, fits: Mapping[str, FleetFit[Any]]) -> Mapping[str, FleetFit[Any]]:
        return {
            model: replace(fit, peers=self.prepared(data).peers) if find_model(model).reads_other_assets else fit
            for model, fit in fits.items()
        }

    def basis(self, data: FleetData, asset: str) -> tuple[object, ...]:
        fleet, reads_others = self.prepared(data), find_model(self.settings.of(asset).model).reads_other_assets
        return *super().basis(data, asset), fleet.thresholds.get(asset), fleet.peers.version if reads_others else None

    def horizon(self, record: Record, fit: FleetFit[Any]) -> float:
        return fit.horizon(record.span)

    def evidence(self, data: FleetData, asset: str, fit: FleetFit[Any], tried: ForecastSettings | None) -> WearEvidence:
        fleet = self.prepared(data)
        # What counts as a refill depends on the threshold, so one that is only being tried needs a series of its own.
        if tried and tried.threshold != fleet.thresholds.get(asset):
            return WearEvidence(usable_series(fleet.records.by_asset[asset], self.direction, tried.threshold), True)
        return WearEvidence(fleet.series.get(asset), asset in fleet.thresholds)

    def forecast(self, question: Question, fit: FleetFit[Any]) -> Forecast:
        _, record, (series, has_threshold, by), settings, horizon, simulation = question
        if not has_threshold:
            return Forecast(Status.UNKNOWN, settings.model, record.last_time, notes=(Note(Code.NO_THRESHOLD),))
        forecast = forecast_record(record, series, self.direction, settings, fit, horizon, simulation, by)
        is_alerted = past_alert(forecast, settings, record.direction or self.direction)
        return replace(forecast, alerted=True) if is_alerted else forecast

    def age(self, data: FleetData, asset: str) -> float:
        return current_run(series, 0).lasted if (series := self.series(data).get(asset)) else 0.0

    def by_hand(self, data: FleetData, asset: str) -> HandCalculation | None:
        fleet = self.prepared(data)
        record, limit = fleet.records.by_asset[asset], fleet.thresholds.get(asset)
        resets = list(record.restarts)
        if (series := fleet.series.get(asset)) and len(series.starts) > 1:
            resets.append(series.orientation.user_time(float(series.times[series.starts[-1]]) - _ROUNDING))
        first = int(record.times.searchsorted(max(resets, default=-np.inf)))
        if limit is None or (count := len(record.times) - first) < 2:
            return None
        times, values = (each[[first, -2, -1]].tolist() for each in (record.times, record.values))
        sign = SIGNS[record.direction or self.direction]
        read = times[0], values[0], times[1], values[1], times[2], values[2]
        return HandCalculation(*read, limit, sign, len(record.times), count)

    def typical_span(self, data: FleetData, fitted_on: FleetData) -> float:
        """Where parts are renewed, a record grows every year and a part's life does not. The life then counts."""
        records, runs = self.records(data).by_asset, self.prepared(fitted_on).training.every_run
        typical = float(np.median([record.span for record in records.values()]))
        renewed = [run.lasted for run, following in pairwise(runs) if following.asset == run.asset]
        if len(renewed) >= max(len(records), _FEWEST_RENEWALS):
            return min(typical, float(np.median(renewed)))
        return typical

    def lives(self, data: FleetData) -> Lives:
        return lives_of_runs(self.own_data(data), self.prepared(data), self.settings)

    def replay(self, data: FleetData, cache: Cache) -> WearReplay:
        return WearReplay(self.own_data(data), replace(self, among={}), cache, self.settings.of())

    def health(self, data: FleetData) -> list[HealthFinding]:
        return [*self.own_data(data).health(self.column), *contrary_assets(self.records(data))]

    def is_in_doubt(self, fit: FleetFit[Any]) -> bool:
        """What was taught would be learned again for each fold, so its backtest must be asked for."""
        return not self.is_taught and find_model(self.settings.of().model).is_in_doubt(fit.learned)
