"""What the learners share: the choice of settings by cross-validation over assets, and the way to a forecast."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any, Protocol

import numpy as np
from scipy.spatial.distance import cdist
from threadpoolctl import ThreadpoolController

from prognostics.core.arrays import FloatArray
from prognostics.core.cache import Cache
from prognostics.core.data.forecast import LIFE_SCORES, Forecast, Status
from prognostics.core.data.notes import Code, Note
from prognostics.core.progress import Progress
from prognostics.models.current_state import CurrentState
from prognostics.models.model import CannotFitError, ForecastSettings, Simulation
from prognostics.models.rul_samples import RulSamples
from prognostics.models.run_model import RunModel
from prognostics.models.similarity.similar_assets import FailureCurves
from prognostics.models.supervised.calibration import Truths, calibrated_ruls
from prognostics.models.supervised.examples import SIGHT, Examples, make_examples
from prognostics.models.supervised.features import Features, track_of
from prognostics.models.training import FleetFit, TrainingSet
from prognostics.preprocessing.series import Series
from prognostics.simulation.bent_paths import BentPaths
from prognostics.simulation.draws import sample_draws

FEWEST_FAILURES = 3  # so that every fold still trains on two
# These are guesses.
_ENOUGH_TO_CHOOSE = 40  # failures held out, before the other folds are spared the rival settings
_FAR_OLDER = 1.25  # times the longest past life: by then a stable asset follows its own trend alone
_FAINT = 0.05  # of a typical life: sensors that move the guess less than this together are not said to drive all of it
_SANE = (-0.05, 1.1)  # targets run from 0 to 1, and a learner far from its examples can say anything
_LEAST_GAP = 0.05  # of the asset's own range: the limit is kept at least this far ahead of the level


class Predictor(Protocol):
    """A trained regression."""

    def predict(self, rows: FloatArray, /) -> FloatArray: ...


@dataclass(frozen=True)
class KernelSum:
    """Gaussian bumps on a few of the training rows:  f(x) = bias + Σⱼ heightⱼ exp(−|x − centreⱼ|² / reach)."""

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
class LearnerFit:
    """Trained predictors, and the record that turns their guess into a distribution."""

    features: Features
    truths: Truths
    members: Sequence[tuple[Predictor, float]]  # with their weights
    guesses: FloatArray  # for each of the truths, by a fit that never saw its asset; in typical lives
    shares: Mapping[str, float]  # of each learner
    curves: FailureCurves

    def guess(self, rows: FloatArray) -> FloatArray:
        with _threads().limit(limits=1), np.errstate(all="ignore"):
            return np.asarray(
                SIGHT * sum(weight * member.predict(rows).clip(*_SANE) for member, weight in self.members)
            )

    def sample_rul(
        self, current: CurrentState, settings: ForecastSettings, fit: FleetFit[Any], simulation: Simulation
    ) -> RulSamples:
        run, life = current.run, self.features.life
        assert current.series.sensors
        track = track_of(run, current.series.sensors)
        guesses, age = self.guess(self.features.with_and_without(track)), float(track.ages[-1])
        ruls = calibrated_ruls(self.truths, self.guesses, float(guesses[0]), age / life) * life
        beyond = max(age / fit.longest_life, 1.0)
        has_outlived = beyond > 1 and current.status is Status.STABLE  # and age alone is no sign of wear
        ruls = ruls * beyond ** (LIFE_SCORES / 2) / run.time_unit
        effects = (guesses[1:] - guesses[0]) / max(float(np.abs(guesses[1:] - guesses[0]).sum()), _FAINT)
        drivers = sorted(zip(track.names[1:], effects.round(4).tolist(), strict=True), key=lambda pair: -abs(pair[1]))
        return replace(
            _for_the_zone(current, ruls, settings, fit, simulation),
            weights=self.shares,
            notes=(Note(Code.OUTSIDE_EXPERIENCE),) if has_outlived else (),
            support=float(np.interp(beyond, [1.0, _FAR_OLDER], [1.0, 0.0])) if has_outlived else 1.0,
            similar_assets=partial(self.curves.most_like, run),
            drivers={name: share for name, share in drivers if share},
        )


class Learner(RunModel[ForecastSettings, LearnerFit | None]):
    """A regression of the life left on the sensors. It has no fit until enough assets have failed."""

    caveat = "Assumes that this asset's sensors foretell its life as the past assets' did."
    settings = ForecastSettings
    needs_sensors = True
    choices: Sequence[Any]  # the rival settings
    most_rows: int

    @abstractmethod
    def train(self, rows: FloatArray, targets: FloatArray, choice: Any, seed: int) -> Predictor:
        """Targets run from 0 to 1."""

    def fit(self, training: TrainingSet, cache: Cache, progress: Progress) -> LearnerFit | None:
        if not can_learn(training):
            return None
        examples = cache.get(("examples", training.version), lambda: make_examples(training))
        folds = int(examples.folds.max()) + 1
        contested = min(folds, -(-_ENOUGH_TO_CHOOSE * folds // examples.truths.failures))
        total = contested * (len(self.choices) - 1) + folds
        fits: dict[tuple[int, int], tuple[Predictor, FloatArray]] = {}

        def fitted(choice: int, fold: int) -> tuple[Predictor, FloatArray]:
            if (choice, fold) not in fits:
                progress(len(fits) / total, self.name)
                fits[choice, fold] = self._without_fold(examples, self.choices[choice], fold)
            return fits[choice, fold]

        def error(choice: int) -> float:
            held_out = [(examples.folds == fold, fitted(choice, fold)[1]) for fold in range(contested)]
            return sum(float(examples.weights[own] @ (found - examples.targets[own]) ** 2) for own, found in held_out)

        best, guesses = min(range(len(self.choices)), key=error), np.zeros(len(examples.rows))
        for fold in range(folds):
            guesses[examples.folds == fold] = SIGHT * fitted(best, fold)[1]
        progress(1.0, self.name)
        # The folds' own fits, averaged, forecast: they are the ones whose errors were measured.
        members = [(fitted(best, fold)[0], 1 / folds) for fold in range(folds)]
        return LearnerFit(
            examples.features,
            examples.truths,
            members,
            guesses,
            {self.name: 1.0},
            FailureCurves.of(training.failures),
        )

    def forecast(
        self, series: Series, settings: ForecastSettings, fit: FleetFit[Any], horizon: float, simulation: Simulation
    ) -> Forecast:
        if series.sensors is None:
            raise CannotFitError("it learns from prepared signals. Give an indicator recipe, or use fleet or auto")
        if fit.learned is None:
            raise CannotFitError(f"it learns from past failures, and needs {FEWEST_FAILURES}. Add history, or use auto")
        return super().forecast(series, settings, fit, horizon, simulation)

    def sample_rul(
        self,
        current: CurrentState,
        settings: ForecastSettings,
        fit: FleetFit[LearnerFit | None],
        simulation: Simulation,
    ) -> RulSamples:
        assert fit.learned
        return fit.learned.sample_rul(current, settings, fit, simulation)

    def _without_fold(self, examples: Examples, choice: Any, fold: int) -> tuple[Predictor, FloatArray]:
        taught, held_out = examples.picked(examples.folds != fold, self.most_rows, fold), examples.folds == fold
        with _threads().limit(limits=1), np.errstate(all="ignore"):
            predictor = self.train(examples.rows[taught], examples.targets[taught], choice, fold)
            return predictor, predictor.predict(examples.rows[held_out]).clip(*_SANE)


def can_learn(training: TrainingSet) -> bool:
    return len({run.asset for run in training.failures if run.series.sensors}) >= FEWEST_FAILURES


def _for_the_zone(
    current: CurrentState, ruls: FloatArray, settings: ForecastSettings, fit: FleetFit[Any], simulation: Simulation
) -> RulSamples:
    """The lives are for the fault zone that the past failures met. They move only as far as the user moves that."""
    run, level, draws = current.run, current.state.level, sample_draws(simulation.samples, simulation.seed)
    samples = np.exp(np.interp(draws.timing_score, LIFE_SCORES, np.log(ruls.clip(1e-30))))
    learned = run.orientation.scaled_level(fit.thresholds.get(run.asset, run.orientation.user_level(run.threshold)))
    gap = max(learned - level, _LEAST_GAP)
    paths = BentPaths(level, np.sqrt(current.state.p11), current.state.rate, gap)
    seen_sd = fit.learned_threshold.sd / run.value_unit if fit.learned_threshold else 0.0
    unseen_sd = np.sqrt(max(settings.threshold_sd**2 - seen_sd**2, 0.0))
    moved = level + max(gap + settings.threshold - learned, _LEAST_GAP * gap)
    carried = replace(paths, level_sd=0.0).ruls_to(samples, moved, unseen_sd, draws)
    return RulSamples(carried, lambda ahead: paths.fan(samples, ahead))


@cache
def _threads() -> ThreadpoolController:
    """Threads gain little on problems this small, and on a busy machine they spin, waiting for each other."""
    import sklearn.ensemble  # noqa: F401  it loads the OpenMP that must be limited

    return ThreadpoolController()
