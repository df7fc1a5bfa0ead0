"""What a model is given, and what it must provide."""

from collections.abc import Callable, Sequence
from typing import Annotated, Literal, Protocol, Self, TypeVar

from pydantic import Field

from prognostics.models.forecast import Forecast
from prognostics.models.series import Series
from prognostics.settings import Control, Settings

MOST_SAMPLES = 500_000


class ForecastSettings(Settings):
    """What every model shares. A model's own settings extend it; None there means "tune it"."""

    model: str = "auto"
    threshold: Annotated[
        float, Control("Limit", "The fault zone's mean: the level at which assets typically fail.", "level", 1)
    ]
    threshold_sd: Annotated[
        float,
        Field(ge=0),
        Control("Spread σ", "How much the failure level varies. At 0 the limit is a hard line.", "spread", 1),
    ] = 0.0
    interval_level: Annotated[
        float,
        Field(ge=50, le=99.9),
        Control("Level", "The share of simulated futures that the interval and the fan hold.", "percent"),
    ] = 90.0
    intervals: Annotated[
        Literal["samples", "weibull"],
        Control("Taken from", "The simulated lives themselves, or the Weibull fitted to them.", "choice"),
    ] = "samples"

    @classmethod
    def own_controls(cls) -> dict[str, Control]:
        return {name: control for name, control in cls.controls().items() if name not in ForecastSettings.controls()}

    @classmethod
    def tunable(cls) -> list[str]:
        return [name for name in cls.own_controls() if cls.model_fields[name].default is None]

    @property
    def fixed_by_hand(self) -> bool:
        return any(getattr(self, name) is not None for name in self.tunable())

    def auto_tuned(self) -> Self:
        return self.model_copy(update=dict.fromkeys(self.tunable()))

    @property
    def failed_level(self) -> float:
        """On a rising indicator, the level beyond which no asset still runs."""
        return self.threshold + 3 * self.threshold_sd


class Simulation(Settings):
    samples: Annotated[int, Field(ge=1, le=MOST_SAMPLES)] = 20_000
    seed: Annotated[int, Field(ge=0)] = 0
    within: Annotated[float | None, Field(ge=0)] = None
    horizon: Annotated[float | None, Field(gt=0)] = None


S = TypeVar("S", bound=ForecastSettings)
Learned = TypeVar("Learned")


class Model(Protocol[S, Learned]):
    """Series, settings, horizon and forecast are all in the series' own rising, rescaled units."""

    name: str
    label: str
    settings: type[S]

    def learn(self, fleet: Sequence[Series]) -> Learned:
        """What the assets have in common."""

    def tune(self, series: Series, settings: S, learned: Callable[[], Learned]) -> S:
        """The settings with every open one filled in. The fleet is only studied if `learned` is called."""

    def forecast(self, series: Series, settings: S, horizon: float, simulation: Simulation) -> Forecast: ...
