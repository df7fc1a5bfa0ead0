"""The members of `auto`: each is one view of an asset's future, and may have nothing to say about some asset."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from prognostics.core.arrays import FloatArray
from prognostics.core.cache import Cache
from prognostics.core.progress import no_progress
from prognostics.models.analogues import Analogues
from prognostics.models.current_state import CurrentState, futures_for
from prognostics.models.model import ForecastSettings, Simulation
from prognostics.models.population.model import Population
from prognostics.models.rul_samples import RulSamples
from prognostics.models.similarity.model import Similarity, SimilarityFit
from prognostics.models.training import FleetFit, TrainingSet, paces_by
from prognostics.models.weighing import OWN_TREND
from prognostics.simulation.wear_paths import step_draws

POPULATION, ANALOGUES, PAST_LIVES = Population.name, "analogues", Similarity.name


@dataclass(frozen=True)
class Members:
    """What they have learned beside the fit that every model has."""

    analogues: Analogues | None = None
    similarity: SimilarityFit | None = None

    @classmethod
    def of(cls, training: TrainingSet, fit: FleetFit[Any], names: list[str], cache: Cache) -> Self:
        cleared = training.corrected(cache)[1]
        analogues = similarity = None
        if ANALOGUES in names and fit.trend:
            analogues = Analogues.of(cleared.every_run, fit.trend, paces_by(fit.population))
        if PAST_LIVES in names:
            similarity = Similarity().cached_fit(cleared, cache, no_progress)
        return cls(analogues, similarity)

    def view(
        self, name: str, current: CurrentState, settings: ForecastSettings, fit: FleetFit[Any], simulation: Simulation
    ) -> RulSamples | None:
        if name == OWN_TREND:
            return current.own_trend(simulation)
        if name == POPULATION:
            return Population().sample_rul(current, settings, fit, simulation) if fit.population else None
        if name == ANALOGUES:
            return _by_analogues(self.analogues, current, simulation) if self.analogues else None
        if self.similarity is None or current.is_short or current.clock or current.series.cycle:
            return None
        return Similarity().sample_rul(current, settings, replace(fit, learned=self.similarity), simulation)


def _by_analogues(analogues: Analogues, current: CurrentState, simulation: Simulation) -> RulSamples | None:
    if not len(nearest := analogues.nearest(current.series.asset, current.followed)):
        return None
    count = futures_for(simulation) // 2  # there are only so many records to follow
    moments, draws = nearest[np.arange(count) % len(nearest)], step_draws(count, simulation.seed)
    levels, margins = current.starts(count, simulation.seed)
    haste = analogues.haste(nearest, current.followed)

    def paths(usage: FloatArray, enough: FloatArray) -> FloatArray:
        return analogues.paths(moments, haste * usage, enough, draws)

    return current.along(paths, levels, margins, haste * analogues.rates[moments])
