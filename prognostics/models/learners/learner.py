"""What the learners share: the choice of settings by cross-validation over assets, and the way to a forecast."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from importlib import import_module
from typing import Any, Protocol

import numpy as np
from scipy.spatial.distance import cdist
from threadpoolctl import ThreadpoolController

from prognostics.arrays import FloatArray
from prognostics.models.bent_paths import BentPaths
from prognostics.models.draws import sample_draws
from prognostics.models.forecast import LIFE_SCORES, Forecast, Status
from prognostics.models.from_fleet import OUTSIDE_EXPERIENCE
from prognostics.models.knowledge import Knowledge
from prognostics.models.learners.calibration import Truths, calibrated_lives
from prognostics.models.learners.examples import SIGHT, Examples, MakeExamples
from prognostics.models.learners.features import Features, track_of
from prognostics.models.model import CannotFitError, ForecastSettings, Simulation
from prognostics.models.outlook import Outlook
from prognostics.models.peers import similar_runs
from prognostics.models.run_model import Present, RunModel
from prognostics.models.series import Series

FEWEST_FAILURES = 3
_ENOUGH_TO_CHOOSE = 40  # failures held out, before the other folds are spared the rival settings
_FAINT = 0.05  # of a typical life: sensors that move the guess less than this together are not said to drive all of it
_SANE = (-0.05, 1.1)  # targets run from 0 to 1, and a learner far from its examples can say anything
_LEAST_GAP = 0.05  # of the asset's own range


class Predictor(Protocol):
    def predict(self, rows: FloatArray, /) -> FloatArray: ...


@dataclass(frozen=True)
class KernelSum:
    """Gaussian bumps on a few of the training rows."""

    centres: FloatArray
    heights: FloatArray
    reach: float
    bias: float

    def predict(self, rows: FloatArray) -> FloatArray:
        return np.asarray(gaussian_kernel(rows, self.centres, self.reach) @ self.heights + self.bias)


def gaussian_kernel(rows: FloatArray, centres: FloatArray, reach: float) -> FloatArray:
    return np.asarray(np.exp(-cdist(rows, centres, "sqeuclidean") / reach))


def kernel_reach(rows: FloatArray, width: float) -> float:
    """A squared distance, in step with the rows' own scatter."""
    return width * (float(rows.var(axis=0).sum()) or 1.0)


@dataclass(frozen=True)
class Lesson:
    features: Features
    truths: Truths
    members: Sequence[tuple[Predictor, float]]  # with their weights
    guesses: FloatArray  # for each of the truths, by a fit that never saw its asset; in typical lives
    shares: Mapping[str, float]  # of each learner
    chosen: Mapping[str, Any]  # each learner's settings

    def guess(self, rows: FloatArray) -> FloatArray:
        with _threads().limit(limits=1), np.errstate(all="ignore"):
            return np.asarray(
                SIGHT * sum(weight * member.predict(rows).clip(*_SANE) for member, weight in self.members)
            )

    def outlook(
        self, present: Present, settings: ForecastSettings, knowledge: Knowledge, simulation: Simulation
    ) -> Outlook:
        run, life = present.run, self.features.life
        assert present.series.sensors
        track = track_of(run, present.series.sensors)
        guesses, age = self.guess(self.features.with_and_without(track)), float(track.ages[-1])
        lives = calibrated_lives(self.truths, self.guesses, float(guesses[0]), age / life) * life
        beyond = max(age / knowledge.longest_life, 1.0)
        if beyond > 1 and present.status is Status.STABLE:  # age alone is no sign of wear
            return replace(present.filter_outlook(simulation), notes=(OUTSIDE_EXPERIENCE,))
        lives = lives * beyond ** (LIFE_SCORES / 2) / run.time_unit
        effects = (guesses[1:] - guesses[0]) / max(float(np.abs(guesses[1:] - guesses[0]).sum()), _FAINT)
        drivers = sorted(zip(track.names[1:], effects.round(4).tolist(), strict=True), key=lambda pair: -abs(pair[1]))
        return replace(
            _for_the_zone(present, lives, settings, knowledge, simulation),
            weights=self.shares,
            peers=similar_runs(run, knowledge),
            drivers={name: share for name, share in drivers if share},
        )


class Learner(RunModel[ForecastSettings]):
    caveat = "Assumes that this asset's sensors foretell its life as the past assets' did."
    settings = ForecastSettings
    choices: Sequence[Any]  # the rival settings
    most_rows: int

    @abstractmethod
    def fit(self, rows: FloatArray, targets: FloatArray, choice: Any, seed: int) -> Predictor:
        """Targets run from 0 to 1."""

    def learn(self, knowledge: Knowledge) -> Lesson:
        examples = knowledge.of(MakeExamples())
        folds = int(examples.folds.max()) + 1
        contested = min(folds, -(-_ENOUGH_TO_CHOOSE * folds // examples.truths.failures))
        total = contested * (len(self.choices) - 1) + folds
        fits: dict[tuple[int, int], tuple[Predictor, FloatArray]] = {}

        def fitted(choice: int, fold: int) -> tuple[Predictor, FloatArray]:
            if (choice, fold) not in fits:
                knowledge.report(len(fits) / total, self.name)
                fits[choice, fold] = self._without_fold(examples, self.choices[choice], fold)
            return fits[choice, fold]

        def error(choice: int) -> float:
            held_out = [(examples.folds == fold, fitted(choice, fold)[1]) for fold in range(contested)]
            return sum(float(examples.weights[own] @ (found - examples.targets[own]) ** 2) for own, found in held_out)

        best, guesses = min(range(len(self.choices)), key=error), np.zeros(len(examples.rows))
        for fold in range(folds):
            guesses[examples.folds == fold] = SIGHT * fitted(best, fold)[1]
        knowledge.report(1.0, self.name)
        # The folds' own fits, averaged, forecast: they are the ones whose errors were measured.
        members = [(fitted(best, fold)[0], 1 / folds) for fold in range(folds)]
        chosen = {self.name: self.choices[best]}
        return Lesson(examples.features, examples.truths, members, guesses, {self.name: 1.0}, chosen)

    def forecast(
        self, series: Series, settings: ForecastSettings, knowledge: Knowledge, horizon: float, simulation: Simulation
    ) -> Forecast:
        if series.sensors is None:
            raise CannotFitError("it learns from prepared signals. Give an indicator recipe, or use fleet or auto")
        if not can_learn(knowledge):
            raise CannotFitError(f"it learns from past failures, and needs {FEWEST_FAILURES}. Add history, or use auto")
        return super().forecast(series, settings, knowledge, horizon, simulation)

    def outlook(
        self, present: Present, settings: ForecastSettings, knowledge: Knowledge, simulation: Simulation
    ) -> Outlook:
        return knowledge.of(self, lasting=True).outlook(present, settings, knowledge, simulation)

    def _without_fold(self, examples: Examples, choice: Any, fold: int) -> tuple[Predictor, FloatArray]:
        taught, held_out = examples.picked(examples.folds != fold, self.most_rows, fold), examples.folds == fold
        with _threads().limit(limits=1), np.errstate(all="ignore"):
            predictor = self.fit(examples.rows[taught], examples.targets[taught], choice, fold)
            return predictor, predictor.predict(examples.rows[held_out]).clip(*_SANE)


def can_learn(knowledge: Knowledge) -> bool:
    return len({run.asset for run in knowledge.failures if run.series.sensors}) >= FEWEST_FAILURES


def _for_the_zone(
    present: Present, lives: FloatArray, settings: ForecastSettings, knowledge: Knowledge, simulation: Simulation
) -> Outlook:
    """The lives are for the fault zone that the past failures met. They move only as far as the user moves that."""
    run, level, draws = present.run, present.state.level, sample_draws(simulation.samples, simulation.seed)
    samples = np.exp(np.interp(draws.timing_score, LIFE_SCORES, np.log(lives.clip(1e-30))))
    learned = run.orientation.scaled_level(knowledge.limits.get(run.asset, run.orientation.user_level(run.limit)))
    gap = max(learned - level, _LEAST_GAP)
    paths = BentPaths(level, np.sqrt(present.state.p11), present.state.rate, gap)
    unseen_sd = np.sqrt(max(settings.threshold_sd**2 - ((knowledge.zone_sd or 0.0) / run.value_unit) ** 2, 0.0))
    moved = level + max(gap + settings.threshold - learned, _LEAST_GAP * gap)
    carried = replace(paths, level_sd=0.0).lives_to(samples, moved, unseen_sd, draws)
    return Outlook(carried, lambda ahead: paths.fan(samples, ahead))


@cache
def _threads() -> ThreadpoolController:
    """Threads gain little on problems this small, and on a busy machine they spin, waiting for each other."""
    import_module("sklearn.ensemble")  # it loads the OpenMP that must be limited
    return ThreadpoolController()
