"""The weights that the members of `auto` have in a fleet: a prior, and what a replay of its past makes of that."""

from collections.abc import Mapping

import numpy as np
from scipy.special import softmax

from prognostics.core.wording import counted
from prognostics.models.ensemble.members import ANALOGUES
from prognostics.models.ensemble.replay import MemberScores
from prognostics.models.population.fleet_wear import FleetWear
from prognostics.models.population.model import Population
from prognostics.models.similarity.model import Similarity
from prognostics.models.training import TrainingSet
from prognostics.models.weighing import OWN_TREND, Share

_EXPERIENCE = 2.5  # of other runs, at which inexperience has fallen to 1/e: a little over one whole life
_PRIOR_STRENGTH = 3.0
_EVIDENCE, _MOST_EVIDENCE = 0.6, 60
_TRIED = 4_000  # sets of weights


def inexperience(population: FleetWear | None) -> float:
    return float(np.exp(-population.least_experience / _EXPERIENCE)) if population else 1.0


def prior_weights(training: TrainingSet, population: FleetWear | None) -> dict[str, float]:
    if population and not population.fit.scale.by_level:
        return {OWN_TREND: 0.15, Population.name: 0.75, ANALOGUES: 0.1}
    return dict.fromkeys([OWN_TREND, Population.name, ANALOGUES], 1 / 3)


def earned_weights(prior: Mapping[str, float], scores: MemberScores | None) -> dict[str, Share]:
    if scores is None:
        return {name: Share(weight, "") for name, weight in prior.items()}
    tried = np.random.default_rng(0).dirichlet(_PRIOR_STRENGTH * np.array(list(prior.values())), _TRIED)
    weights = softmax(-min(_EVIDENCE * scores.assets, _MOST_EVIDENCE) * np.log(scores.errors(tried))) @ tried
    return {name: Share(float(weight), "") for name, weight in zip(prior, weights, strict=True)}
