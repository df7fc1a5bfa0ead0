"""A setting tried well below and well above its value, to show what it does."""

from dataclasses import dataclass

from prognostics.fleet.forecaster import Forecaster
from prognostics.models.forecast import Forecast
from prognostics.models.model import ForecastSettings, Simulation
from prognostics.settings import Control

_FACTORS = (0.01, 1.0, 100.0)


@dataclass(frozen=True)
class Sweep:
    control: Control
    tried: list[tuple[float, Forecast]]


def sweeps(forecaster: Forecaster, asset: str, settings: ForecastSettings) -> list[Sweep]:
    """One for each setting that asks for it. The other settings stay as they are, tuned ones too."""
    fixed = forecaster.tuned(asset, settings)

    def tried(name: str, value: float) -> tuple[float, Forecast]:
        return value, forecaster.forecast(asset, fixed.model_copy(update={name: value}), Simulation())

    return [
        Sweep(control, [tried(name, factor * getattr(fixed, name)) for factor in _FACTORS])
        for name, control in fixed.controls().items()
        if control.sweep and getattr(fixed, name) is not None
    ]
