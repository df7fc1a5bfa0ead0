"""Would planning by the forecasts have paid? Each past failure is replayed by a fit that never saw its asset."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from prognostics.core.arrays import FloatArray
from prognostics.core.data.rul_distribution import RulDistribution
from prognostics.core.progress import Progress
from prognostics.evaluation.cases import cases_along, typical_life
from prognostics.fleet.replay.wear import WearReplay
from prognostics.planning.replacement import CostCurve, Costs

# These figures are guesses.
_REVIEWS_PER_LIFE, _MOST_REVIEWS = 30, 2_400  # in a typical life; in the whole replay


@dataclass(frozen=True)
class ReviewedRun:
    """One run that failed, with the forecast at each of its reviews."""

    life: float
    fold: int
    reviews: list[tuple[float, RulDistribution]]  # by age


@dataclass(frozen=True)
class Policy:
    """How one way of timing replacements would have done on the past failures."""

    name: str
    runs: int
    failures: int
    life_unused: float  # as a share of all the life that there was
    cost_rate: float  # per unit of the readings' time
    interval: float = np.nan  # of the fixed policy: the median over the folds

    @classmethod
    def of(cls, name: str, lives: FloatArray, replaced: FloatArray, costs: Costs, interval: float = np.nan) -> Self:
        failed, service = replaced >= lives, float(np.minimum(lives, replaced).sum())
        cost = float(np.where(failed, costs.failure, costs.planned).sum())
        return cls(name, len(lives), int(failed.sum()), 1 - service / float(lives.sum()), cost / service, interval)


def replay_reviews(replay: WearReplay, progress: Progress) -> list[ReviewedRun]:
    """The slow part, which no cost enters. Reviews are evenly spaced in age, so none hints at the failure."""
    step, failures = typical_life(replay.training) / _REVIEWS_PER_LIFE, replay.training.all_failures
    failures = failures[:: 1 + len(failures) * _REVIEWS_PER_LIFE // _MOST_REVIEWS]
    reviewed = []
    for done, run in enumerate(failures):
        progress(done / len(failures), f"Replaying failure {done + 1:,} of {len(failures):,}")
        made = [(case.age, replay.forecast(case.record, replay.settings).rul) for case in cases_along(run, step)]
        reviewed.append(ReviewedRun(run.lasted, replay.fold_of(run.asset), [(age, rul) for age, rul in made if rul]))
    return reviewed


def compare_policies(runs: Sequence[ReviewedRun], costs: Costs, lead_time: float) -> list[Policy]:
    """The plan, the best fixed interval and running to failure. `lead_time` is in the readings' unit."""
    lives, folds = np.array([run.life for run in runs]), np.array([run.fold for run in runs])
    planned = np.array([replacement_age(run.reviews, costs, lead_time) for run in runs])
    by_fold = {fold: best_interval(lives[folds != fold], costs) for fold in set(folds.tolist())}
    fixed = np.array([by_fold[run.fold] for run in runs])
    return [
        Policy.of("This plan", lives, planned, costs),
        Policy.of("Best fixed interval", lives, fixed, costs, float(np.quantile(fixed, 0.5, method="lower"))),
        Policy.of("Run to failure", lives, np.full(len(lives), np.inf), costs),
    ]


def replacement_age(reviews: Sequence[tuple[float, RulDistribution]], costs: Costs, lead_time: float) -> float:
    """Each review's dates stand until the next review. No part is fitted before it has arrived."""
    arrival = np.inf
    for k, (age, life) in enumerate(reviews):
        due = age + CostCurve.of(life, age, 0.0, costs).best_time
        next_review = reviews[k + 1][0] if k + 1 < len(reviews) else np.inf
        if due - lead_time <= next_review:
            arrival = min(arrival, max(age + lead_time, due))
        if (fitted := max(due, arrival)) <= next_review:
            return fitted
    return np.inf


def best_interval(lives: FloatArray, costs: Costs) -> float:
    """The age of replacement that would have cost these lives least. The best lies just short of one of them."""
    ages = np.r_[np.sort(lives) * (1 - 1e-9), np.inf]
    rates = [Policy.of("", lives, np.full(len(lives), age), costs).cost_rate for age in ages] if len(lives) else [0.0]
    return float(ages[np.argmin(rates)])
