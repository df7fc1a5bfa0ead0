"""Settings tried on one asset before they are saved."""

from dataclasses import dataclass
from functools import cached_property

from prognostics.core.data.forecast import Forecast
from prognostics.core.data.records import Record
from prognostics.core.settings import Control
from prognostics.fleet.forecaster import Forecaster
from prognostics.models.model import CannotFitError, ForecastSettings, Simulation
from prognostics.models.registry import find_model
from prognostics.preprocessing.runs import current_run

_SWEEP_FACTORS = (0.01, 1.0, 100.0)  # times the setting's value


@dataclass(frozen=True)
class Sweep:
    """One setting well below and well above its value, to show what it does."""

    control: Control
    tried: list[tuple[float, Forecast]]


@dataclass(frozen=True)
class SettingsPreview:
    """One asset's forecast by unsaved settings, beside the saved one."""

    forecaster: Forecaster
    mode: str
    record: Record
    settings: ForecastSettings
    saved: Forecast | None  # the forecast by the saved settings, if these differ from them
    has_own_settings: bool

    @cached_property
    def tuned(self) -> ForecastSettings:
        return tuned_settings(self.forecaster, self.mode, self.record.asset, self.settings)

    @cached_property
    def forecast(self) -> Forecast:
        return self._forecast(self.settings)

    @property
    def saving_refits(self) -> bool:
        """The past failures were judged by the saved limit, and are only judged again once another is saved."""
        thresholds = self.forecaster.spec.wear(self.mode).prepared(self.forecaster.data).thresholds
        return bool(self.forecast.similar_assets) and self.settings.threshold != thresholds.get(self.record.asset)

    def sweeps(self) -> list[Sweep]:
        """One for each setting that asks for it. The other settings stay as they are, tuned ones too."""
        return [
            Sweep(control, [self._with(name, factor * getattr(self.tuned, name)) for factor in _SWEEP_FACTORS])
            for name, control in self.tuned.controls().items()
            if control.sweep and getattr(self.tuned, name) is not None
        ]

    def _with(self, name: str, value: float) -> tuple[float, Forecast]:
        return value, self._forecast(self.tuned.model_copy(update={name: value}))

    def _forecast(self, settings: ForecastSettings) -> Forecast:
        return self.forecaster.forecast(self.record.asset, Simulation(), settings, self.mode)


def tuned_settings(forecaster: Forecaster, mode: str, asset: str, settings: ForecastSettings) -> ForecastSettings:
    """The settings with every open one filled in, in the user's units, as far as the readings allow."""
    model, fit = find_model(settings.model), forecaster.model.fit_of(mode, settings.model)
    if (series := forecaster.spec.wear(mode).evidence(forecaster.data, asset, fit, settings).series) is None:
        return settings
    try:
        if model.reads_other_assets:
            tuned: ForecastSettings = model.tune(series, settings, fit)
            return tuned
        scaled = model.tune(series, series.orientation.scaled_settings(settings), fit)
    except (CannotFitError, ArithmeticError):
        return settings
    run = current_run(series, 0)
    found = series.orientation.user_settings(scaled).model_dump()
    found["onset"] = float(run.times[run.detected_onset or 0]) * run.time_unit
    return settings.model_copy(update={name: found[name] for name, value in settings if value is None})
