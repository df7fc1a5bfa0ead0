"""Would planning by the forecasts have paid? Each past failure is replayed by a fit that never saw its asset."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from prognostics.arrays import FloatArray
from prognostics.evaluation.replay import Replay
from prognostics.fleet.replacement import Costs, Prospect
from prognostics.indicators.recipe import Report
from prognostics.models.life import Life
from prognostics.models.model import ForecastSettings

_REVIEWS_PER_LIFE, _MOST_REVIEWS = 30, 2_400


@dataclass(frozen=True)
class Past:
    """One run that failed, with the forecast at each of its reviews."""

    life: float
    fold: int
    reviews: list[tuple[float, Life]]  # by age


@dataclass(frozen=True)
class Policy:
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


def replay_reviews(replay: Replay, settings: ForecastSettings, report: Report) -> list[Past]:
    """The slow part, which no cost enters. Reviews are evenly spaced in age, so none hints at the failure."""
    step = replay.typical_life / _REVIEWS_PER_LIFE
    pasts: list[Past] = []
    failures = replay.knowledge.failures[:: 1 + len(replay.knowledge.failures) * _REVIEWS_PER_LIFE // _MOST_REVIEWS]
    for number, fold in enumerate(replay.folds):
        others = replay.knowledge_without(fold)
        for run in (run for run in failures if run.asset in fold):
            report(len(pasts) / len(failures), f"Replaying failure {len(pasts) + 1:,} of {len(failures):,}")
            made = [(case.age, replay.forecast(case.record, settings, others)) for case in replay.along(run, step)]
            pasts.append(Past(run.lasted, number, [(age, each.life) for age, each in made if each.life]))
    return pasts


def compare_policies(pasts: Sequence[Past], costs: Costs, lead_time: float) -> list[Policy]:
    """The plan, the best fixed interval and running to failure. `lead_time` is in the readings' unit."""
    lives, folds = np.array([past.life for past in pasts]), np.array([past.fold for past in pasts])
    planned = np.array([replacement_age(past.reviews, costs, lead_time) for past in pasts])
    by_fold = {fold: best_interval(lives[folds != fold], costs) for fold in set(folds.tolist())}
    fixed = np.array([by_fold[past.fold] for past in pasts])
    return [
        Policy.of("This plan", lives, planned, costs),
        Policy.of("Best fixed interval", lives, fixed, costs, float(np.quantile(fixed, 0.5, method="lower"))),
        Policy.of("Run to failure", lives, np.full(len(lives), np.inf), costs),
    ]


def replacement_age(reviews: Sequence[tuple[float, Life]], costs: Costs, lead_time: float) -> float:
    """Each review's dates stand until the next review. No part is fitted before it has arrived."""
    arrival = np.inf
    for k, (age, life) in enumerate(reviews):
        due = age + Prospect.of(life, age, 0.0, costs).best_time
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
