"""What a model is given, and what it must provide."""

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import Annotated, Any, Generic, Literal, NamedTuple, Self, TypeVar, cast

from pydantic import Field, field_validator

from prognostics.core.cache import Cache
from prognostics.core.data.forecast import Forecast
from prognostics.core.progress import Progress
from prognostics.core.settings import Control, Settings, as_pairs
from prognostics.models.population.covariates import Law
from prognostics.models.training import FleetFit, Learned, TrainingSet
from prognostics.preprocessing.series import Series

MOST_SAMPLES = 500_000


class ThresholdSettings(Settings):
    """Where an asset fails, and where it is flagged."""

    threshold: Annotated[
        float, Control("Limit", "The fault zone's mean: the level at which assets typically fail.", "level", 1)
    ]
    threshold_sd: Annotated[
        float,
        Field(ge=0),
        Control("Spread σ", "How much the failure level varies. At 0 the limit is a hard line.", "spread", 1),
    ] = 0.0
    alert: Annotated[
        float | None,
        Control(
            "Alert",
            "A level short of the limit, past which an asset is flagged. Left empty, there is none.",
            "level",
            1,
            optional=True,
        ),
    ] = None

    @property
    def failed_level(self) -> float:
        """On a rising indicator, the level beyond which no asset still runs."""
        return self.threshold + 3 * self.threshold_sd


class DisplayOptions(Settings):
    """How a forecast is shown. They change no simulated life."""

    interval_level: Annotated[
        float,
        Field(ge=50, le=99.9),
        Control("Interval", "The share of simulated futures that the interval and the fan hold.", "percent"),
    ] = 90.0
    intervals: Annotated[
        Literal["samples", "weibull"],
        Control("Taken from", "The simulated lives themselves, or the Weibull fitted to them.", "choice"),
    ] = "samples"
    fan: Annotated[
        Literal["quantiles", "mean ± σ"],
        Control("The fan shows", "The level's quantiles, or also its mean and one deviation on each side.", "choice"),
    ] = "quantiles"


class ForecastSettings(DisplayOptions, ThresholdSettings):
    """What every model shares. A model's own parameters extend it; None there means "tune it"."""

    model: str = "auto"
    covariates: tuple[tuple[str, Law | None], ...] | None = None  # names and laws; with None they are found

    @field_validator("covariates", mode="before")
    @classmethod
    def _as_pairs(cls, given: object) -> object:
        return as_pairs(given)

    @classmethod
    def own_controls(cls) -> dict[str, Control]:
        return {name: control for name, control in cls.controls().items() if name not in ForecastSettings.controls()}

    @classmethod
    def tunable(cls) -> list[str]:
        """The model's own settings that are fitted together, unless the user fixes them."""
        return [name for name, control in cls.own_controls().items() if control.scale == "log"]

    @classmethod
    def automatic(cls) -> list[str]:
        """The settings that are found from the readings while they are None."""
        controls = cls.controls().items()
        return [name for name, control in controls if cls.model_fields[name].default is None and not control.optional]

    @property
    def fixed_by_hand(self) -> bool:
        return any(getattr(self, name) is not None for name in self.tunable())

    @property
    def prescribes_wear(self) -> bool:
        """The user has said how it wears, so the model never gives way to the asset's own trend."""
        return self.fixed_by_hand

    def auto_tuned(self) -> Self:
        return self.model_copy(update=dict.fromkeys(self.automatic()))


class OnsetSettings(ForecastSettings):
    """For a model that reads only the wear since its onset."""

    onset: Annotated[
        float | None,
        Field(ge=0),
        Control(
            "Onset of wear",
            "The age, since the last reset, at which wear began. Earlier readings count as healthy.",
            "age",
            0,
            1,
        ),
    ] = None


Variance = Annotated[float | None, Field(ge=0, le=1e100)]


class CannotFitError(Exception):
    """A model's reason for declining a record, as a clause."""


class FutureCovariate(NamedTuple):
    """The values that a covariate takes, each from its time on. A time before the last reading means from that."""

    name: str
    times: tuple[float, ...]
    values: tuple[float, ...]


class Simulation(Settings):
    """How many futures are drawn, and how far they reach."""

    samples: Annotated[int, Field(ge=1, le=MOST_SAMPLES)] = 20_000
    seed: Annotated[int, Field(ge=0)] = 0
    within: Annotated[float | None, Field(ge=0)] = None
    horizon: Annotated[float | None, Field(gt=0)] = None
    future: tuple[FutureCovariate, ...] = ()  # a covariate that it leaves out goes on as of late
    with_curves: bool = True  # a table of figures needs no fan


S = TypeVar("S", bound=ForecastSettings)


class Model(ABC, Generic[S, Learned]):
    """A way to forecast. Series, settings, horizon and forecast are all in the series' own rising, rescaled units."""

    name: str
    label: str
    caveat: str  # what the forecast assumes, in a sentence
    settings: type[S]
    needs_sensors = False  # as a recipe prepares them
    uses_covariates = False  # and then also corrects the readings for cycles and offsets
    follows_trend = False  # its state is that of the bank of filters
    # Such a model gets the other assets' newest readings. It compares assets in the user's units, and so its
    # settings stay in those.
    reads_other_assets = False

    def fit(self, training: TrainingSet, cache: Cache, progress: Progress) -> Learned:
        """What it learns from the runs: frozen and picklable. By default nothing."""
        return cast(Learned, None)

    def cached_fit(self, training: TrainingSet, cache: Cache, progress: Progress) -> Learned:
        return cache.get(("fit", self.name, training.version), lambda: self.fit(training, cache, progress))

    def fleet_fit(self, training: TrainingSet, cache: Cache, progress: Progress) -> FleetFit[Learned]:
        learned = self.cached_fit(training, cache, progress)
        return replace(self.shared_fit(training, cache), learned=learned)

    def shared_fit(self, training: TrainingSet, cache: Cache) -> FleetFit[Any]:
        """All but the model's own part."""
        # Any model falls back on the population for a part with too few readings. One unbroken run has no such part.
        records = (series.record for series in training.series)
        has_parts = len(training.every_run) != 1 or not training.runs or any(each and each.restarts for each in records)
        corrections, cleared = training.corrected(cache) if self.uses_covariates else (None, training)
        population = cleared.population(cache) if self.uses_covariates or has_parts else None
        trend = None
        if self.follows_trend or has_parts:
            trend = cleared.trend(cache, population if self.uses_covariates else None, searching=self.follows_trend)
        shared = training.noise, training.longest_life, training.thresholds, training.learned_threshold
        assets = {id(series) for series in (*training.series, *(run.series for run in training.every_run))}
        return FleetFit(None, *shared, population, training.sudden_risk, trend, corrections, len(assets) <= 1)

    def describe(self, learned: Learned) -> dict[str, object]:
        """What it learned, by name, for the fleet model's summary."""
        return {}

    def is_in_doubt(self, learned: Learned) -> bool:
        """Whether it is worth a backtest before its figures are given. Its fit may have found that it is not."""
        return True

    def tune(self, series: Series, settings: S, fit: FleetFit[Learned]) -> S:
        """The settings with the values that the model would use for its open ones."""
        return settings

    @abstractmethod
    def forecast(
        self, series: Series, settings: S, fit: FleetFit[Learned], horizon: float, simulation: Simulation
    ) -> Forecast:
        """It only reads the fit."""
