"""The share of `auto` that `fleet` earns against `population`, by their errors on assets that each had left out."""

import numpy as np
from scipy.special import ndtr, softmax

from prognostics.core.arrays import FloatArray
from prognostics.core.data.forecast import LIFE_SCORES
from prognostics.models.population.fleet_wear import FleetWear
from prognostics.models.population.forecast import forecast_run
from prognostics.models.similarity.model import SimilarityFit
from prognostics.models.training import TrainingSet

_LEAST_SHARE = 0.1  # a member with less is not asked
_MOST_CASES, _FUTURES = 140, 200  # past cases on which the two are compared, and futures sampled for each
_FEW_FAILURES = 0.3  # `fleet` can have at most failures / (failures + this)
_MOSTLY_FAILED = 0.55  # of the runs: with fewer it has hardly ever bettered the population, and it is slow to fit
_SHARES = np.linspace(0, 1, 21)
_LEANING = 3.0  # the log odds for `fleet` before the record, which handicaps it: each guess there is from a few trees
_SHARPNESS = 1.5  # per failure: a share's log weight falls by this times the log of its error
_TIMES = np.linspace(0, 1, 121)[1:] ** 2 * 3  # in typical lives: where the two distributions are compared


def most_share(training: TrainingSet, population: FleetWear | None) -> float:
    """`fleet` learns from failures only, which are the fastest parts while the others still run."""
    if not training.failures:
        return 0.0
    if population is None:
        return 1.0
    if population.cycles.waves or population.fit.covariates:
        return 0.0
    failures, failed = len({run.asset for run in training.failures}), len(training.failures) / len(training.runs)
    return failed * failures / (failures + _FEW_FAILURES) if failed > _MOSTLY_FAILED else 0.0


def earned_share(training: TrainingSet, similarity: SimilarityFit, population: FleetWear | None) -> float:
    """The mean of the possible shares, each weighed by the error that it would have given."""
    if population is None:
        return 1.0
    cases = similarity.record[:: 1 + len(similarity.record) // _MOST_CASES]
    runs = {(run.asset, run.start): run for run in training.failures}
    life, by_fleet, by_population, truths = similarity.scale.life, [], [], []
    for case in cases:
        run = population.wear_run(runs[case.asset, case.start].first(case.readings), training.thresholds[case.asset])
        lives = forecast_run(population.fit, run, futures=_FUTURES).lives(run.limit, 0.0, _TIMES[-1] * life)
        by_population.append(np.searchsorted(lives, _TIMES * life) / len(lives))
        by_fleet.append(ndtr(np.interp(_TIMES, similarity.unseen_ruls(case), LIFE_SCORES)))
        truths.append(case.remaining <= _TIMES)
    share = 0.5
    if cases:
        errors = _errors(np.array(by_fleet), np.array(by_population), np.array(truths))
        share = float(softmax(_LEANING * _SHARES - _SHARPNESS * similarity.failures * np.log(errors)) @ _SHARES)
    return rounded_share(share * most_share(training, population))


def rounded_share(share: float) -> float:
    return 0.0 if share < _LEAST_SHARE else 1.0 if share > 1 - _LEAST_SHARE else share


def _errors(by_fleet: FloatArray, by_population: FloatArray, truths: FloatArray) -> FloatArray:
    """The CRPS of the mixture, for each of _SHARES."""
    mixed = by_population + _SHARES[:, None, None] * (by_fleet - by_population)
    return np.asarray(((mixed - truths) ** 2).sum(axis=1) @ np.diff(_TIMES, prepend=0.0) + 1e-9)
