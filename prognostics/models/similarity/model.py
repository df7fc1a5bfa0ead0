"""Learning from the fleet: how long did past assets last from moments like this one?

For a run's features x, and its life left L in typical lives:

    log(NEAR_END + L) = first_guess(x) + Σₘ wₘ fₘ(x) + e.

The fₘ are two forests and two kernel ridge regressions. The error e takes its distribution from their misses on assets
that they never saw, at a like age and a like guess.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.special import ndtr, stdtrit

from prognostics.core.arrays import BoolArray, FloatArray, IntArray
from prognostics.core.cache import Cache
from prognostics.core.data.forecast import LIFE_SCORES, Status
from prognostics.core.data.notes import Code, Note
from prognostics.core.progress import Progress
from prognostics.models.current_state import CurrentState
from prognostics.models.model import CannotFitError, ForecastSettings, Simulation
from prognostics.models.rul_samples import RulSamples
from prognostics.models.run_model import RunModel
from prognostics.models.similarity.cuts import FleetScale, fleet_scale, make_cuts
from prognostics.models.similarity.features import (
    NEAR_END,
    Feature,
    displacement,
    features_of,
    first_guess,
    novelty,
    slopes_at_stage,
)
from prognostics.models.similarity.regression import Forest, KernelRidge, by_merit, fit_forest, fit_ridge
from prognostics.models.similarity.similar_assets import FailureCurves
from prognostics.models.training import FleetFit, TrainingSet
from prognostics.preprocessing.runs import Run
from prognostics.simulation.bent_paths import BentPaths
from prognostics.simulation.draws import sample_draws

# These, and the figures in `_around` and `novelty_share`, are guesses.
_MOST_CUTS, _MOST_KERNEL_CUTS = 1_000, 400  # training rows; a kernel costs their cube
_LEAF_SIZES = (1, 6)  # small leaves suit a fleet of distinct kinds, large ones a noisy fleet
# Each kernel sees only the features before one of these; the rest mislead distances.
_KERNEL_FEATURES = (Feature.MORE_SLOPES, Feature.START)
_LEAST_GAP = 0.05  # of the typical way: the limit is kept at least this far ahead of the level
# So near the limit, as a share of the way, the regressions cannot tell a moment from none. A life is then at least
# what today's rate allows, give or take this much of its logarithm.
_LAST_STRETCH, _LAST_SPREAD = 0.1, 0.3
_LONE_SPREAD = 0.35  # of log life, when a single failure is all that is known
_SHAPE_FAILURES, _SEEN_SCORES = 15, 1.75  # failures at which the errors' own shape gets half the weight; its reach
_MOST_DISPLACED = 0.5  # an asset that merely started elsewhere still shares the fleet's risks
_NEIGHBOURS = 0.15  # the share of cuts whose errors give the local spread


@dataclass(frozen=True)
class SimilarityFit:
    """Regressions of the life left on a run's features, and their errors on assets that they never saw."""

    scale: FleetScale
    features: FloatArray
    failed: BoolArray
    learners: Sequence[Forest | KernelRidge]
    weights: FloatArray
    unseen: FloatArray  # rows: log age, log life guessed as if the asset were unknown, and that guess's miss
    failures: int
    curves: FailureCurves
    threshold_scatter: float  # of the levels at which assets failed, in the user's units

    def log_ruls(self, features: FloatArray) -> FloatArray:
        """Log life left, in typical lives and with NEAR_END added, at each of LIFE_SCORES."""
        guess = first_guess(features) + self.weights @ [learner.predict(features) for learner in self.learners]
        novel = (novelty(features, self.features) + displacement(features, self.features)) / 3
        return self._around(float(guess), features[Feature.LOG_AGE], novel)

    def _around(self, guess: float, log_age: float, novel: float) -> FloatArray:
        """The guess plus the quantiles of e, at LIFE_SCORES.

        They blend a Student's t with the weighted quantiles of the past misses. The t's scale comes from their weighted
        mean size, times 1.25 ≈ √(π/2) as for a normal, and grows with few failures and with novelty.
        """
        log_ages, guesses, misses = self.unseen
        apart = (guesses - guess) ** 2 + (log_ages - log_age) ** 2 / 4
        closeness = np.exp(-apart / (np.quantile(apart, max(_NEIGHBOURS, min(1, 2 / self.failures))) + 1e-6))
        local = 1.25 * np.average(np.abs(misses), weights=closeness)
        variance = local**2 + (_LONE_SPREAD / self.failures) ** 2 + 1e-4 + novel**2
        assumed = np.sqrt(variance) * stdtrit(min(self.failures + 2, 8), ndtr(LIFE_SCORES)).clip(-12, 12)
        # With many failures, the misses of similar cuts show the shape too, which is often lopsided.
        inner, order = LIFE_SCORES.clip(-_SEEN_SCORES, _SEEN_SCORES), np.argsort(misses)
        seen = np.interp(ndtr(inner), np.cumsum(closeness[order]) / closeness.sum(), misses[order])
        seen += assumed - np.interp(inner, LIFE_SCORES, assumed)
        trust = self.failures / (self.failures + _SHAPE_FAILURES) * (local**2 + 1e-4) / variance
        return np.asarray(guess + trust * seen + (1 - trust) * assumed)

    def ruls(self, run: Run) -> FloatArray:
        """At each of LIFE_SCORES, in the run's units."""
        logs, unrecorded = self.log_ruls(features_of(run, self.scale)), run.age_at_start / (run.age_at_start + run.age)
        return _less_near_end(logs + unrecorded * (logs - logs[len(logs) // 2])) * self.scale.life / run.time_unit

    def rates(self, run: Run) -> FloatArray:
        """From none to the fastest that was usual at this stage, in the run's units. Slow is not yet safe."""
        unit = self.scale.degradation_range / run.value_unit * run.time_unit / self.scale.life
        return np.array([0.0, np.quantile(slopes_at_stage(features_of(run, self.scale), self.features), 0.95) * unit])

    def novelty_share(self, run: Run, status: Status) -> float:
        """From 0 for a run like past ones to 1 for one that they say nothing about."""
        # Age alone is no sign of wear: a stable asset soon outgrows what the failures can say.
        known, reach = (self.features[self.failed], 0.25) if status is Status.STABLE else (self.features, 0.9)
        features, usual = features_of(run, self.scale), 0.15 + 0.4 / self.failures
        displaced = min(displacement(features, self.features) - usual, _MOST_DISPLACED)
        return float(np.clip(max((novelty(features, known) - usual) / reach, displaced), 0, 1))


def _less_near_end(logs: FloatArray) -> FloatArray:
    """Taking NEAR_END off again must not leave a life of 0 for an asset that still runs."""
    return np.asarray(np.logaddexp(0, 8 * (np.exp(logs.clip(-20, 20)) / NEAR_END - 1)) * NEAR_END / 8)


class Similarity(RunModel[ForecastSettings, SimilarityFit | None]):
    """The model `fleet`. It has no fit until an asset has failed."""

    name = "fleet"
    label = "Past assets"
    caveat = "Assumes that this asset wears as the fleet's past ones did."
    settings = ForecastSettings

    def fit(self, training: TrainingSet, cache: Cache, progress: Progress) -> SimilarityFit | None:
        return fit_similarity(training)

    def sample_rul(
        self,
        current: CurrentState,
        settings: ForecastSettings,
        fit: FleetFit[SimilarityFit | None],
        simulation: Simulation,
    ) -> RulSamples:
        if (similarity := fit.learned) is None:
            raise CannotFitError("it learns from past failures, and there are none. Add history, or use auto")
        run = learned_run(current, similarity, fit.thresholds)
        novelty_share = similarity.novelty_share(run, current.status)
        samples = along_bent_paths(current, run, similarity.ruls(run), similarity, settings, simulation)
        return replace(
            samples,
            notes=(Note(Code.OUTSIDE_EXPERIENCE),) if novelty_share > 0 else (),
            similar_assets=partial(similarity.curves.most_like, run),
            rates=similarity.rates(run),
            support=1 - novelty_share,
        )


def fit_similarity(training: TrainingSet) -> SimilarityFit | None:
    cuts = make_cuts(training.runs, _MOST_CUTS) if training.failures else []
    failed = np.array([cut.failed for cut in cuts])
    if not failed.any():
        return None
    scale = fleet_scale(training.failures)
    features = np.array([features_of(cut.seen, scale) for cut in cuts])
    truths = np.log(NEAR_END + np.array([cut.remaining * cut.seen.time_unit / scale.life for cut in cuts]))
    numbers = {asset: k for k, asset in enumerate(dict.fromkeys(cut.seen.asset for cut in cuts))}
    groups, guesses = np.array([numbers[cut.seen.asset] for cut in cuts]), first_guess(features)
    few = np.unique(np.linspace(0, len(cuts) - 1, _MOST_KERNEL_CUTS).astype(np.intp))
    learners, weights, unseen = _fit_learners(features, truths - guesses, groups, np.exp(truths).clip(max=2), few)
    ends = [
        (np.interp(run.life or 0, run.times, run.values) - run.threshold) * run.value_unit for run in training.failures
    ]
    failures = len({run.asset for run in training.failures})
    return SimilarityFit(
        scale,
        features,
        failed,
        learners,
        weights,
        unseen,
        failures,
        FailureCurves.of(training.failures),
        float(np.std(ends)),
    )


def _fit_learners(
    features: FloatArray, targets: FloatArray, groups: IntArray, stakes: FloatArray, few: IntArray
) -> tuple[list[Forest | KernelRidge], FloatArray, FloatArray]:
    """The kernels, and the record of misses, take only the rows `few`."""
    forests = [fit_forest(features, targets, groups, leaf) for leaf in _LEAF_SIZES]
    ridges = [fit_ridge(features[few, :count], targets[few], groups[few], stakes[few]) for count in _KERNEL_FEATURES]
    unseen = np.array([*(guesses[few] for _, guesses in forests), *(guesses for _, guesses in ridges)])
    # Never all on one learner: their errors differ, so an average is usually better than the best.
    weights = 0.75 * by_merit(targets[few] - unseen, stakes[few], groups.max() + 1) + 0.25 / len(unseen)
    record = [
        features[few, Feature.LOG_AGE],
        first_guess(features[few]) + weights @ unseen,
        targets[few] - weights @ unseen,
    ]
    return [*(forest for forest, _ in forests), *(ridge for ridge, _ in ridges)], weights, np.array(record)


def learned_run(current: CurrentState, similarity: SimilarityFit, thresholds: Mapping[str, float]) -> Run:
    """The run with the limit that the fleet was learned for, which a slider may since have left.

    The last sliver of the way is lost in the noise of past readings, so the limit is kept a little ahead.
    """
    run, threshold = current.run, thresholds.get(current.run.asset)
    learned = run.threshold if threshold is None else run.orientation.scaled_level(threshold)
    return replace(
        run,
        threshold=max(learned, current.state.level + _LEAST_GAP * similarity.scale.degradation_range / run.value_unit),
    )


def along_bent_paths(
    current: CurrentState,
    run: Run,
    ruls: FloatArray,
    similarity: SimilarityFit,
    settings: ForecastSettings,
    simulation: Simulation,
) -> RulSamples:
    """From lives at LIFE_SCORES for the run's limit, to samples for the fault zone."""
    draws = sample_draws(simulation.samples, simulation.seed)
    samples = np.exp(np.interp(draws.timing_score, LIFE_SCORES, np.log(ruls)))
    gap, rate = run.threshold - current.state.level, current.state.rate + 2 * np.sqrt(current.state.p22)
    if rate > 0 and gap < _LAST_STRETCH * similarity.scale.degradation_range / run.value_unit:
        samples = np.maximum(samples, gap / rate * np.exp(_LAST_SPREAD * draws.timing_score))
    paths = BentPaths(current.state.level, np.sqrt(current.state.p11), current.state.rate, gap)
    # Past lives already hold the scatter of the levels at which they ended.
    variance, seen_sd = settings.threshold_sd**2, similarity.threshold_scatter / run.value_unit
    unseen_sd = np.sqrt(max(variance - seen_sd**2, variance / 25))
    return RulSamples(
        paths.ruls_to(samples, settings.threshold, unseen_sd, draws), lambda ahead: paths.fan(samples, ahead)
    )
