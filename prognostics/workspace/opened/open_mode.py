"""One failure mode of an open fleet, for the pages that chart it, tune it or compare it."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Self

from prognostics.core.data.forecast import Forecast, ForecastSummary
from prognostics.core.data.records import Record, Records
from prognostics.core.errors import InputError
from prognostics.core.hashing import fingerprint
from prognostics.core.progress import Progress
from prognostics.core.wording import quoted
from prognostics.fleet.fitting import fit_models
from prognostics.fleet.forecaster import Forecaster
from prognostics.fleet.modes.mode import Mode
from prognostics.fleet.modes.prepared import PreparedFleet
from prognostics.fleet.previews.settings import SettingsPreview
from prognostics.fleet.replay.base import Replay
from prognostics.fleet.spec import FleetSpec
from prognostics.models.model import ForecastSettings
from prognostics.models.population.fleet_wear import FleetWear
from prognostics.models.registry import MODELS
from prognostics.presentation.units import Units
from prognostics.workspace.background.jobs import Job, Jobs
from prognostics.workspace.background.workers import WORKERS
from prognostics.workspace.db.stored_fleet import StoredMode
from prognostics.workspace.opened.open_fleet import OpenFleet

_TRAILS = Jobs(at_once=2)


@dataclass(frozen=True)
class OpenMode:
    """What needs readings raises InputError for a mode that has none."""

    fleet: OpenFleet
    name: str

    @classmethod
    def of(cls, fleet: OpenFleet, name: str | None = None) -> Self:
        """By default the leading one."""
        return cls(fleet, fleet.stored.mode(name).name)

    @property
    def stored(self) -> StoredMode:
        return self.fleet.stored.modes[self.name]

    @property
    def spec(self) -> Mode[Any]:
        return self.fleet.spec.modes[self.name]

    @property
    def prepared(self) -> PreparedFleet:
        return self.fleet.spec.wear(self.name).prepared(self.fleet.data)

    @property
    def records(self) -> Records:
        return self.spec.records(self.fleet.data)

    @cached_property
    def units(self) -> Units:
        own = self.stored.details
        if self.fleet.watched_signal:
            return self.fleet.units
        return replace(self.fleet.units, value_label=own.value_label, value_unit=own.value_unit)

    def settings(self, asset: str | None = None) -> ForecastSettings:
        return self.spec.settings.of(asset)

    def record(self, asset: str) -> Record:
        if self.fleet.record(asset).asset not in self.records.by_asset:
            raise InputError(
                f"{quoted(asset)} has no readings yet, so it is forecast from its age. Pick another asset."
            )
        return self.records.by_asset[asset]

    def fit(self, asset: str | None = None) -> Any:
        return self.fleet.model.fit_of(self.name, self.settings(asset).model)

    def fleet_wear(self, asset: str | None = None) -> FleetWear | None:
        """None unless the model, the asset's or the fleet's, goes by it."""
        model = MODELS.get(self.settings(asset).model)
        return self.fit(asset).population if model and model.uses_covariates else None

    def forecast(self, asset: str, within: float | None = None) -> Forecast:
        """As `OpenFleet.forecasts` has it, even where another mode stands in for this one."""
        forecaster, simulation = self.fleet.forecaster, self.fleet.simulation(self.record(asset).asset, within)
        own = (each for each in forecaster.questions(asset, simulation) if each.mode == self.name)
        return self.fleet.answer(next(own, None) or forecaster.question(self.name, asset, simulation))

    def replay(self, settings: ForecastSettings | None = None) -> Replay:
        """By the fleet's settings, or by these as far as they can hold for every asset."""
        replay, shared = self.fleet.replay(self.name), {"threshold": self.settings().threshold}  # each has its own
        return replay.trying(settings.model_copy(update=shared)) if settings else replay

    def fitting(self, model: str) -> Job[Forecaster]:
        """Any model, also one that the saved settings do not name."""
        fleet = self.fleet

        def work(progress: Progress) -> Forecaster:
            if model in fleet.model.fits[self.name]:
                return fleet.forecaster
            fit = partial(fit_models, fleet.fitted_on, FleetSpec({self.name: self.spec}), fleet.cache, models=[model])
            return Forecaster(WORKERS.run(fit, progress), fleet.data)

        return fleet.preparing(("fit", self.name, model), work)

    def preview(self, asset: str, settings: ForecastSettings) -> SettingsPreview:
        saved = None if settings == self.settings(asset) else self.forecast(asset)
        is_fitted = settings.model in self.fleet.model.fits[self.name]
        forecaster = self.fleet.forecaster if is_fitted else self.fitting(settings.model).outcome()
        has_own = asset in self.stored.chosen_by_asset
        return SettingsPreview(forecaster, self.name, self.record(asset), settings, saved, has_own)

    def trail(self, asset: str) -> Job[list[ForecastSummary]]:
        """In the background, as the models must first be fitted without this asset."""
        fleet, basis = self.fleet, self.spec.basis(self.fleet.data, self.record(asset).asset)
        key = "trail", fleet.model.versions[self.name], fingerprint(*basis)
        replayed = partial(fleet.in_worker, partial(_trail, mode=self.name, asset=asset))
        return _TRAILS.get((fleet.cache, key), lambda progress: fleet.cache.get(key, lambda: replayed(progress)))


def _trail(fleet: OpenFleet, _progress: Progress, mode: str, asset: str) -> list[ForecastSummary]:
    """Of the newest readings, since the fleet model's own runs may stop short of them."""
    own = fleet.spec.wear(mode)
    return own.replay(fleet.data, fleet.cache).trying(own.settings.of(asset)).trail(asset)
