"""The weights that the members of `auto` have in a fleet: a prior, and what a replay of its past makes of that."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.special import softmax

from prognostics.core.data.records import NEW_PARTS
from prognostics.core.wording import counted
from prognostics.models.ensemble.members import ANALOGUES, PAST_LIVES, POPULATION
from prognostics.models.ensemble.replay import MemberScores
from prognostics.models.population.fleet_wear import FleetWear
from prognostics.models.training import FleetFit, TrainingSet
from prognostics.models.weighing import OWN_TREND, Share

# The priors are round figures, chosen with the public data in view.
# Every member keeps enough for a replay to raise it.
_AGES_UNKNOWN = {OWN_TREND: 1 / 3, POPULATION: 1 / 3, ANALOGUES: 1 / 3}
_SEEN_FROM_NEW = {OWN_TREND: 0.15, POPULATION: 0.75, ANALOGUES: 0.1}
_RUN_TO_FAILURE = {OWN_TREND: 0.05, POPULATION: 0.15, ANALOGUES: 0.1, PAST_LIVES: 0.7}
_OWN_PAST_FIRST = {OWN_TREND: 0.6, POPULATION: 0.2, ANALOGUES: 0.2}
IN_SERVICE = list(_AGES_UNKNOWN)  # the members for any fleet that was not run to failure
_ALONE = {OWN_TREND: 0.7, POPULATION: 0.3}

# These are guesses.
_EXPERIENCE = 2.5  # of other runs, at which inexperience has fallen to 1/e: a little over one whole life
_PRIOR_STRENGTH = 2.0  # the sum of the Dirichlet's parameters. It is low, since one view is often best by itself.
_MOST_EVIDENCE = 100.0  # a replay counts as a case for each asset, but no more than this: it covers only a few days
_SURVEYED_EVIDENCE = 5.0  # where each survey has one error for all assets, it is the few surveys that count
_WORTH_ASKING = 0.1  # a member that earns less is left out: it would cost as much time as any other
_TRIED = 4_000  # sets of weights, drawn from the prior
_AS_GOOD = 1.05  # an error within this factor of the least is told as equal to it


def inexperience(population: FleetWear | None) -> float:
    """From 1 for a lone asset to 0 where others have shown the whole way to the limit."""
    return float(np.exp(-population.least_experience / _EXPERIENCE)) if population else 1.0


def prior_weights(training: TrainingSet, fit: FleetFit[Any]) -> dict[str, float]:
    """By the kind of fleet, moved toward a lone asset's as far as the fleet lacks experience."""
    population = fit.population
    # Past lives say nothing of another load, or of the season in which the limit is met.
    is_plain = not (population and population.fit.covariates) and not (fit.corrections and fit.corrections.cycles.waves)
    if training.is_run_to_failure and is_plain:
        return _RUN_TO_FAILURE
    # The other views take a mended part for a new one, and what is left of a survey's error for the shape of wear.
    if _is_often_mended(training) or (fit.corrections and fit.corrections.surveys):
        return _OWN_PAST_FIRST
    usual = _SEEN_FROM_NEW if population and not population.fit.scale.by_level else _AGES_UNKNOWN
    # The few ticks of a coarse gauge cannot show a change of rate, which is what the own trend adds.
    alone = 0.0 if all(run.series.gauge_step for run in training.every_run) else min(inexperience(population), 0.99)
    return {name: (1 - alone) * weight + alone * _ALONE.get(name, 0.0) for name, weight in usual.items()}


def _is_often_mended(training: TrainingSet) -> bool:
    """Whether most of its runs began with a refill or a repair."""
    each_asset = {id(run.series): run.series for run in training.every_run}.values()
    mended = sum(service.kind not in NEW_PARTS for series in each_asset for service in series.run_services)
    return mended > len(training.every_run) / 2


def earned_weights(
    prior: Mapping[str, float], scores: MemberScores | None, *, shares_errors: bool = False
) -> dict[str, Share]:
    """The mean of all sets of weights w, each counted by  Dirichlet(w; prior) · error(w)^(-n).

    The error is the CRPS that the mixture had in the replay, and n is the number of cases that the replay is worth.
    """
    if scores is None:
        reason = "There is too little past to replay, so it has its usual weight in such a fleet."
        return {name: Share(weight, reason) for name, weight in prior.items()}
    tried = np.random.default_rng(0).dirichlet(_PRIOR_STRENGTH * np.array(list(prior.values())), _TRIED)
    cases = min(scores.assets, _SURVEYED_EVIDENCE if shares_errors else _MOST_EVIDENCE)
    weights = softmax(-cases * np.log(scores.errors(tried))) @ tried
    weights *= (weights >= _WORTH_ASKING) | [name == OWN_TREND for name in prior]
    errors = scores.errors(np.eye(len(prior)))
    return {
        name: Share(float(weight / weights.sum()), _record(float(error / errors.min()), scores.assets))
        for name, weight, error in zip(prior, weights, errors, strict=True)
    }


def _record(times_the_least: float, assets: int) -> str:
    replayed = f"In a replay of the past of {counted(assets, 'asset')}"
    if times_the_least < _AS_GOOD:
        return f"{replayed}, no other view did clearly better."
    return f"{replayed}, its error was {times_the_least:.1f} times the best view's."
