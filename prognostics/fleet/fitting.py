"""Fit once: a fleet's data and its spec become a fleet model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

from prognostics.core.cache import Cache
from prognostics.core.cores import one_blas_thread
from prognostics.core.data.forecast import Forecast, ForecastSummary
from prognostics.core.hashing import fingerprint
from prognostics.core.progress import Progress, no_progress, step_of
from prognostics.fleet.data import FleetData
from prognostics.fleet.modes.combining import combine
from prognostics.fleet.modes.dependence import Dependence, measure_dependence
from prognostics.fleet.modes.mode import Question
from prognostics.fleet.spec import FIRST_LIMIT, FleetSpec

Summary = TypeVar("Summary", bound=ForecastSummary)

STANDING_IN = "An asset with under three readings goes by its age."


@dataclass(frozen=True)
class FleetModel:
    """All that is learned from a fleet. It is frozen, holds no readings, and can be pickled."""

    spec: FleetSpec
    fits: Mapping[str, Mapping[str, Any]]  # by the mode's name, then by the model's
    versions: Mapping[str, str]  # by mode: equal where the same settings give the same forecasts
    dependence: Dependence

    def __str__(self) -> str:
        """What is forecast, and to what limit."""
        said = [mode.in_words(self.fit_of(name)) for name, mode in self.spec.modes.items()]
        if len(said) == len(competing := self.spec.competing):
            return " ".join([*said, *([FIRST_LIMIT] if self.spec.several else [])])
        return f"{replace(self.spec, modes={mode.name: mode for mode in competing})} {STANDING_IN}"

    @cached_property
    def version(self) -> str:
        return fingerprint(self.versions, self.dependence)

    def fit_of(self, mode: str, model: str | None = None) -> Any:
        """By default, the first that was fitted: the fleet's own model."""
        return self.fits[mode][model] if model else next(iter(self.fits[mode].values()))

    def answer(self, question: Question) -> Forecast:
        return self.spec.modes[question.mode].forecast(question, self.fits[question.mode][question.settings.model])

    def combined(self, forecasts: Mapping[str, Summary]) -> Summary | ForecastSummary:
        """An asset's forecast, from those of its modes."""
        return combine(forecasts, self.dependence) if self.spec.several else next(iter(forecasts.values()))


@one_blas_thread()
def fit_models(
    data: FleetData, spec: FleetSpec, cache: Cache, progress: Progress = no_progress, models: Sequence[str] = ()
) -> FleetModel:
    """Those that each mode's settings name, unless `models` names others."""
    steps = [(mode, model) for mode in spec.modes.values() for model in models or mode.settings.models]
    fits: dict[str, dict[str, Any]] = {name: {} for name in spec.modes}
    for step, (mode, model) in enumerate(steps):
        fits[mode.name][model] = mode.fit(data, model, cache, step_of(progress, step, len(steps)))
    versions = {name: mode.version(data) for name, mode in spec.modes.items()}
    return FleetModel(
        spec, fits, versions, measure_dependence({name: mode.series(data) for name, mode in spec.modes.items()})
    )
