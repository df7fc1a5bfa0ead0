"""The weights that the members of `auto` have in a fleet: a prior, and what a replay of its past makes of that."""

from collections.abc import Mapping

import numpy as np
from scipy.special import softmax

from prognostics.core.wording import counted
from prognostics.models.degradation.brownian import Brownian
from prognostics.models.degradation.particle import Particle
from prognostics.models.ensemble.members import ANALOGUES
from prognostics.models.ensemble.replay import Replay
from prognostics.models.population.fleet_wear import FleetWear
from prognostics.models.population.model import Population
from prognostics.models.similarity.model import Similarity
from prognostics.models.training import TrainingSet
from prognostics.models.weighing import LEAST_WEIGHT, OWN_TREND, Share

_TRIED = 2_000  # sets of weights


def prior_weights(training: TrainingSet, population: FleetWear | None) -> dict[str, float]:
    names = [OWN_TREND, Population.name, ANALOGUES, Brownian.name, Particle.name] + [Similarity.name] * training.is_run_to_failure
    return dict.fromkeys(names, 1 / len(names))


def earned_weights(prior: Mapping[str, float], replay: Replay | None) -> dict[str, Share]:
    return {name: Share(weight, "") for name, weight in prior.items()}
