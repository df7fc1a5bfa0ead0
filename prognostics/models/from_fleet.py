"""Learning from the fleet: how long did past assets last from moments like this one?"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr, stdtrit

from prognostics.arrays import BoolArray, FloatArray, IntArray
from prognostics.models.bent_paths import BentPaths
from prognostics.models.cuts import Scale, fleet_scale, make_cuts
from prognostics.models.description import NEAR_END, Trait, describe, displacement, first_guess, novelty
from prognostics.models.draws import sample_draws
from prognostics.models.forecast import LIFE_SCORES, Status
from prognostics.models.knowledge import Knowledge
from prognostics.models.model import CannotFitError, ForecastSettings, Simulation
from prognostics.models.outlook import Outlook
from prognostics.models.peers import similar_runs
from prognostics.models.regression import Forest, KernelRidge, by_merit, fit_forest, fit_ridge
from prognostics.models.run_model import Present, RunModel
from prognostics.models.runs import Run

OUTSIDE_EXPERIENCE = "This asset is outside the fleet's experience: no past failure was like it at this age."
_MOST_CUTS, _MOST_KERNEL_CUTS = 1_000, 400
_LEAF_SIZES = (1, 6)  # small leaves suit a fleet of distinct kinds, large ones a noisy fleet
_KERNEL_TRAITS = (Trait.MORE_SLOPES, Trait.START)  # a kernel sees the traits before this; the rest mislead distances
_LEAST_GAP = 0.05  # of the typical way
_LONE_SPREAD = 0.35  # of log life, when a single failure is all that is known
_SHAPE_FAILURES, _SEEN_SCORES = 15, 1.75
_MOST_DISPLACED = 0.5  # an asset that merely started elsewhere still shares the fleet's risks
_NEIGHBOURS = 0.15  # the share of cuts whose errors give the local spread


@dataclass(frozen=True)
class Lessons:
    scale: Scale
    traits: FloatArray
    failed: BoolArray
    learners: Sequence[Forest | KernelRidge]
    weights: FloatArray
    unseen: FloatArray  # rows: log age, log life guessed as if the asset were unknown, and that guess's miss
    failures: int
    limit_scatter: float  # of the levels at which assets failed, in the user's units

    def log_lives(self, traits: FloatArray) -> FloatArray:
        """Log life left, in typical lives and with NEAR_END added, at each of LIFE_SCORES."""
        guess = first_guess(traits) + self.weights @ [learner.predict(traits) for learner in self.learners]
        log_ages, guesses, misses = self.unseen
        apart = (guesses - guess) ** 2 + (log_ages - traits[Trait.LOG_AGE]) ** 2 / 4
        closeness = np.exp(-apart / (np.quantile(apart, max(_NEIGHBOURS, min(1, 2 / self.failures))) + 1e-6))
        local = 1.25 * np.average(np.abs(misses), weights=closeness)
        strange = (novelty(traits, self.traits) + displacement(traits, self.traits)) / 3
        variance = local**2 + (_LONE_SPREAD / self.failures) ** 2 + 1e-4 + strange**2
        assumed = np.sqrt(variance) * stdtrit(min(self.failures + 2, 8), ndtr(LIFE_SCORES)).clip(-12, 12)
        # With many failures, the misses of similar cuts show the shape too, which is often lopsided.
        inner, order = LIFE_SCORES.clip(-_SEEN_SCORES, _SEEN_SCORES), np.argsort(misses)
        seen = np.interp(ndtr(inner), np.cumsum(closeness[order]) / closeness.sum(), misses[order])
        seen += assumed - np.interp(inner, LIFE_SCORES, assumed)
        trust = self.failures / (self.failures + _SHAPE_FAILURES) * (local**2 + 1e-4) / variance
        return np.asarray(guess + trust * seen + (1 - trust) * assumed)

    def lives(self, run: Run) -> FloatArray:
        """At each of LIFE_SCORES, in the run's units."""
        logs, unrecorded = self.log_lives(describe(run, self.scale)), run.age_at_start / (run.age_at_start + run.age)
        lives = np.exp((logs + unrecorded * (logs - np.median(logs))).clip(-20, 20))
        # Taking NEAR_END off again must not leave a life of 0 for an asset that still runs.
        softened = np.logaddexp(0, 8 * (lives / NEAR_END - 1)) * NEAR_END / 8
        return np.asarray(softened * self.scale.life / run.time_unit)

    def strangeness(self, run: Run, status: Status) -> float:
        """From 0 for a run like past ones to 1 for one that they say nothing about."""
        # Age alone is no sign of wear: a stable asset soon outgrows what the failures can say.
        known, reach = (self.traits[self.failed], 0.25) if status is Status.STABLE else (self.traits, 0.9)
        traits, usual = describe(run, self.scale), 0.15 + 0.4 / self.failures
        displaced = min(displacement(traits, self.traits) - usual, _MOST_DISPLACED)
        return float(np.clip(max((novelty(traits, known) - usual) / reach, displaced), 0, 1))


class FromFleet(RunModel[ForecastSettings]):
    name = "fleet"
    label = "Past assets"
    caveat = "Assumes that this asset wears as the fleet's past ones did."
    settings = ForecastSettings

    def learn(self, knowledge: Knowledge) -> Lessons | None:
        cuts = make_cuts(knowledge.runs, _MOST_CUTS) if knowledge.failures else []
        failed = np.array([cut.failed for cut in cuts])
        if not failed.any():
            return None
        scale = fleet_scale(knowledge.failures)
        traits = np.array([describe(cut.seen, scale) for cut in cuts])
        truths = np.log(NEAR_END + np.array([cut.remaining * cut.seen.time_unit / scale.life for cut in cuts]))
        numbers = {asset: k for k, asset in enumerate(dict.fromkeys(cut.seen.asset for cut in cuts))}
        groups, guesses = np.array([numbers[cut.seen.asset] for cut in cuts]), first_guess(traits)
        learners, weights, unseen = _fit_learners(traits, truths - guesses, groups, np.exp(truths).clip(max=2))
        ends = [
            (np.interp(run.life or 0, run.times, run.values) - run.limit) * run.value_unit for run in knowledge.failures
        ]
        failures = len({run.asset for run in knowledge.failures})
        return Lessons(scale, traits, failed, learners, weights, unseen, failures, float(np.std(ends)))

    def lessons(self, knowledge: Knowledge) -> Lessons:
        if (lessons := knowledge.of(self, lasting=True)) is None:
            raise CannotFitError("it learns from past failures, and there are none. Add history, or use auto")
        return lessons

    def outlook(
        self, present: Present, settings: ForecastSettings, knowledge: Knowledge, simulation: Simulation
    ) -> Outlook:
        lessons = self.lessons(knowledge)
        run = learned_run(present, lessons, knowledge)
        strangeness = lessons.strangeness(run, present.status)
        if strangeness == 1:
            return replace(present.filter_outlook(simulation), notes=(OUTSIDE_EXPERIENCE,))
        outlook = along_bent_paths(present, run, lessons.lives(run), lessons, settings, simulation)
        return replace(outlook, notes=(OUTSIDE_EXPERIENCE,) * (strangeness > 0), peers=similar_runs(run, knowledge))


def _fit_learners(
    traits: FloatArray, targets: FloatArray, groups: IntArray, stakes: FloatArray
) -> tuple[list[Forest | KernelRidge], FloatArray, FloatArray]:
    few = np.unique(np.linspace(0, len(targets) - 1, _MOST_KERNEL_CUTS).astype(np.intp))
    forests = [fit_forest(traits, targets, groups, leaf) for leaf in _LEAF_SIZES]
    ridges = [fit_ridge(traits[few, :count], targets[few], groups[few], stakes[few]) for count in _KERNEL_TRAITS]
    unseen = np.array([*(guesses[few] for _, guesses in forests), *(guesses for _, guesses in ridges)])
    # Never all on one learner: their errors differ, so an average is usually better than the best.
    weights = 0.75 * by_merit(targets[few] - unseen, stakes[few], groups.max() + 1) + 0.25 / len(unseen)
    record = [traits[few, Trait.LOG_AGE], first_guess(traits[few]) + weights @ unseen, targets[few] - weights @ unseen]
    return [*(forest for forest, _ in forests), *(ridge for ridge, _ in ridges)], weights, np.array(record)


def learned_run(present: Present, lessons: Lessons, knowledge: Knowledge) -> Run:
    """The run with the limit that the fleet was learned for, which a slider may since have left.

    The last sliver of the way is lost in the noise of past readings, so the limit is kept a little ahead.
    """
    run, limit = present.run, knowledge.limits.get(present.run.asset)
    learned = run.limit if limit is None else run.orientation.scaled_level(limit)
    return replace(run, limit=max(learned, present.state.level + _LEAST_GAP * lessons.scale.way / run.value_unit))


def along_bent_paths(
    present: Present, run: Run, lives: FloatArray, lessons: Lessons, settings: ForecastSettings, simulation: Simulation
) -> Outlook:
    """From lives at LIFE_SCORES for the run's limit, to samples for the fault zone."""
    draws = sample_draws(simulation.samples, simulation.seed)
    samples = np.exp(np.interp(draws.timing_score, LIFE_SCORES, np.log(lives)))
    gap = run.limit - present.state.level
    paths = BentPaths(present.state.level, np.sqrt(present.state.p11), present.state.rate, gap)
    # Past lives already hold the scatter of the levels at which they ended.
    unseen_sd = np.sqrt(
        max(settings.threshold_sd**2 - (lessons.limit_scatter / run.value_unit) ** 2, settings.threshold_sd**2 / 25)
    )
    return Outlook(
        paths.lives_to(samples, settings.threshold, unseen_sd, draws), lambda ahead: paths.fan(samples, ahead)
    )
