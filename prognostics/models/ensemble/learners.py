"""`auto` with many signals and no threshold: the learners, averaged by their errors on unseen assets."""

from dataclasses import replace

import numpy as np
from scipy.optimize import nnls

from prognostics.core.cache import Cache
from prognostics.core.progress import Progress, step_of
from prognostics.models.supervised.boosted import Boosted
from prognostics.models.supervised.examples import SIGHT
from prognostics.models.supervised.learner import Learner, LearnerFit, can_learn
from prognostics.models.supervised.neural import Neural
from prognostics.models.supervised.rvm import RelevanceVectors
from prognostics.models.supervised.svr import SupportVectors
from prognostics.models.training import TrainingSet

LEARNERS: dict[str, Learner] = {each.name: each for each in (SupportVectors(), RelevanceVectors(), Neural(), Boosted())}
_EVEN_FAILURES = 60  # with as many failures, the weights are half way from even to the best on record; a guess


def fit_learner_ensemble(training: TrainingSet, cache: Cache, progress: Progress) -> LearnerFit | None:
    """None where the models of the indicator do better: with one sensor, or a threshold that the user gave.

    This is stacking: non-negative least squares of the lives on the learners' held-out guesses, shrunk to even weights.
    """
    several = any(len(run.series.sensors.names) > 1 for run in training.failures if run.series.sensors)
    if not (several and training.learned_threshold and can_learn(training)):
        return None
    trained = (
        each.cached_fit(training, cache, step_of(progress, k, len(LEARNERS)))
        for k, each in enumerate(LEARNERS.values())
    )
    fits = [fit for fit in trained if fit]
    truths, guesses = fits[0].truths, np.column_stack([fit.guesses for fit in fits])
    known = truths.failed | (truths.remaining >= SIGHT)
    best = nnls(guesses[known], truths.remaining[known].clip(max=SIGHT))[0] + 1e-9
    trust = truths.failures / (truths.failures + _EVEN_FAILURES)
    weights = trust * best / best.sum() + (1 - trust) / len(fits)
    members = [
        (member, float(weight * own)) for fit, weight in zip(fits, weights, strict=True) for member, own in fit.members
    ]
    shares = dict(zip(LEARNERS, weights.tolist(), strict=True))
    return replace(fits[0], members=members, guesses=guesses @ weights, shares=shares)
