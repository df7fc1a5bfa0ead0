"""How well each member of `auto` would have forecast the fleet's own past.

The fleet is stopped, the members are fitted again on what was known, and their fans are scored against the readings
that followed. Levels are scored and not lives, so a fleet needs no failure to have a record.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
from scipy.special import ndtri

from prognostics.core.arrays import FloatArray
from prognostics.core.cache import Cache
from prognostics.core.data.forecast import FAN_SCORES
from prognostics.estimators.rate_laws import ROUGH
from prognostics.models.corrections import swings
from prognostics.models.current_state import CurrentState
from prognostics.models.ensemble.members import ANALOGUES, Members
from prognostics.models.model import ForecastSettings, Simulation
from prognostics.models.training import FleetFit, TrainingSet
from prognostics.models.trend.stories import by_asset
from prognostics.models.weighing import OWN_TREND, support_for
from prognostics.preprocessing.runs import Run

# These are guesses.
_DAYS = (0.45, 0.7)  # the share of all readings that had been taken by each day
_FOLDS, _AGES = 3, (0.2, 0.45, 0.7)  # for a fleet that was run to failure; ages are shares of its median life
_MOST_ASSETS, _MOST_CASES = 400, 100  # that one replay learns from, and that it forecasts
_ENOUGH_READINGS = 30_000  # long records teach as much with fewer assets
_CHECKS = 5  # times ahead, for each case
_SAMPLING = Simulation(samples=500, with_curves=False)
_POINTS = 16  # that stand for a member's distribution
_SCORES = ndtri((np.arange(_POINTS) + 0.5) / _POINTS)
_AT_SCORES = np.array([np.interp(_SCORES, FAN_SCORES, column) for column in np.eye(len(FAN_SCORES))]).T
_NOISE_SCORES = _SCORES[[7, 12, 2, 9, 14, 4, 0, 10, 5, 15, 11, 1, 6, 13, 3, 8]]  # in an order unrelated to the first
_ROUND_FITS = 4  # to keep: the corrections, the population, the trend and the past lives

FitOf = Callable[[TrainingSet, Cache], FleetFit[Any]]


class _Case(NamedTuple):
    """A run, and how many of its readings were known."""

    run: Run
    seen: int


class Scored(NamedTuple):
    """One case's part of `MemberScores`."""

    asset: str
    misses: FloatArray
    spreads: FloatArray
    ranks: FloatArray


@dataclass(frozen=True)
class MemberScores:
    """The CRPS of a mixture with weights w is  w·misses - w·spreads·w / 2,  averaged over the cases."""

    misses: FloatArray  # (cases, members): E|Xₘ - y|
    spreads: FloatArray  # (cases, members, members): E|Xₘ - Xₙ|
    ranks: FloatArray  # (members, readings): of each later reading in each member's fan, from 0 to 1
    assets: int

    @classmethod
    def of(cls, scored: Sequence[Scored]) -> Self | None:
        """None if there was nothing to replay."""
        if not scored:
            return None
        assets, misses, spreads, ranks = zip(*scored, strict=True)
        return cls(np.array(misses), np.array(spreads), np.hstack(ranks), len(set(assets)))

    def errors(self, weights: FloatArray) -> FloatArray:
        """For each row of weights."""
        spread = np.einsum("km,mn,kn->k", weights, self.spreads.mean(axis=0), weights)
        return np.asarray(weights @ self.misses.mean(axis=0) - spread / 2 + 1e-12)

    def held(self, weights: FloatArray) -> float:
        """The share of the later readings that lay in the mixture's 90% fan."""
        return float(np.mean(np.abs(weights @ self.ranks - 0.5) <= 0.45))


def replay_rounds(training: TrainingSet) -> list[tuple[TrainingSet, list[_Case]]]:
    """What was known in each, and the cases to forecast from it."""
    return list(_left_out(training) if training.is_run_to_failure else _stopped_on_days(training))


def replayed(earlier: TrainingSet, cases: Sequence[_Case], names: list[str], fit_of: FitOf) -> list[Scored]:
    """One round. Nothing else needs its fits, so they stay out of the fleet's cache."""
    cache, scored = Cache(_ROUND_FITS), []
    fit = fit_of(replace(earlier, search=ROUGH), cache)  # close enough to rank the members
    members = Members.of(earlier, fit, names, cache)
    for case in cases[:: 1 + len(cases) // (_MOST_CASES + 1)]:
        with (
            suppress(ArithmeticError, np.linalg.LinAlgError),
            np.errstate(over="raise", invalid="raise", divide="raise"),
        ):
            scored.append(Scored(case.run.asset, *_scored(case, names, members, fit)))
    return scored


def _stopped_on_days(training: TrainingSet) -> Iterator[tuple[TrainingSet, list[_Case]]]:
    """Dates are one clock for all. Hours or cycles are each asset's own, so all are stopped at the same count."""
    if not (fleet := by_asset(training.every_run)):
        return
    fleet = [fleet[k] for k in np.sort(np.random.default_rng(0).permutation(len(fleet))[:_MOST_ASSETS])]
    fleet = fleet[
        : max(
            int(np.searchsorted(np.cumsum([len(runs[0].series.times) for runs in fleet]), _ENOUGH_READINGS)),
            _MOST_CASES,
        )
    ]
    times = np.concatenate([run.user_times for runs in fleet for run in runs])
    for day in np.unique(np.quantile(times, _DAYS, method="lower")):
        known, cases = [], []
        for runs in fleet:
            if begun := [run for run in runs if run.user_times[0] <= day]:
                last, seen = begun[-1], int(begun[-1].user_times.searchsorted(day, side="right"))
                series = last.series.first(last.places.start + seen)
                is_over = (
                    seen == len(last.times) and last.orientation.user_time(last.start + (last.failed_after or 0)) <= day
                )
                known += [replace(run, series=series) for run in [*begun[:-1], last if is_over else last.first(seen)]]
                cases += [_Case(last, seen)] if seen < len(last.times) else []
        if cases and any(len(run.times) > 1 for run in known):
            yield replace(training, every_run=known, series=()), cases


def _left_out(training: TrainingSet) -> Iterator[tuple[TrainingSet, list[_Case]]]:
    """Each asset is stopped at the same ages. Shares of its own life would give that life away."""
    life, folds = float(np.median([run.lasted for run in training.failures])), training.folds(_FOLDS)
    for fold in folds if len(folds) > 1 else ():
        cases = [
            _Case(run, seen)
            for run in training.runs
            if run.asset in fold
            for seen in np.unique(
                run.times.searchsorted(np.multiply(_AGES, life / run.time_unit), side="right")
            ).tolist()
            if seen < len(run.times)
        ]
        yield replace(training.without(fold), series=()), cases


def _scored(case: _Case, names: Sequence[str], members: Members, fit: FleetFit[Any]) -> tuple[FloatArray, ...]:
    """Each member as it would have counted: what it would have lost to the own trend is scored as the own trend."""
    run, whole = case.run, case.run.series
    series = whole.first(run.places.start + case.seen)
    series = fit.corrections.cleared(series) if fit.corrections else series
    settings, today = ForecastSettings(threshold=run.threshold), run.times[case.seen - 1]
    ahead, truths = _what_followed(case)
    truths = truths - swings(series, run.start + today + ahead)
    if fit.corrections and whole.record:
        times = run.user_times[run.times.searchsorted(today + ahead - 1e-12).clip(max=len(run.times) - 1)]
        truths -= sum(effect.at(whole.record, times) for effect in fit.corrections.effects) / run.value_unit
    current = CurrentState.of(series, settings, fit, float(ahead[-1]), _SAMPLING)
    noise = np.sqrt(current.followed.laws.noise) * current.value_unit * _NOISE_SCORES[:, None]
    points, kept = np.empty((len(names), _POINTS, len(ahead))), np.zeros(len(names))
    for k, name in enumerate(names):
        if (view := members.view(name, current, settings, fit, _SAMPLING)) is None:
            points[k] = 0.0
        else:  # analogues follow readings, so they bring their own noise
            points[k] = _AT_SCORES @ view.fan(np.append(0.0, ahead))[:, 1:] + noise * (name != ANALOGUES)
            kept[k] = 1.0 if name == OWN_TREND else support_for(view, current)
    # Beyond the limit all is failure, and a wild recovery must not outweigh the fleet.
    lowest = min(series.values.min(), run.threshold) - current.value_unit
    points, truths = (each.clip(lowest, run.threshold) / current.value_unit for each in (points, truths))
    misses = np.abs(points - truths).mean(axis=(1, 2))
    spreads = np.abs(points[:, None, :, None] - points[None, :, None, :]).mean(axis=(2, 3, 4))
    counted = np.diag(kept)
    counted[:, names.index(OWN_TREND)] += 1 - kept
    return counted @ misses, counted @ spreads @ counted.T, counted @ (np.sign(truths - points).mean(axis=1) + 1) / 2


def _what_followed(case: _Case) -> tuple[FloatArray, FloatArray]:
    """Times ahead, and the readings then. A part that failed stays at the limit."""
    run, today = case.run, case.run.times[case.seen - 1]
    later = run.times[case.seen :]
    picks = case.seen + np.unique(later.searchsorted(np.linspace(today, later[-1], _CHECKS + 1)[1:] - 1e-12))
    if run.life is None:
        return run.times[picks] - today, run.values[picks]
    after = (later[-1] - today) * np.array([1.15, 1.4])
    return np.append(run.times[picks] - today, after), np.append(run.values[picks], [np.inf, np.inf])
