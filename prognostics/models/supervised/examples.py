"""What the learners are taught: past runs cut at evenly spaced ages, each cut with the life that it still had."""

from dataclasses import dataclass

import numpy as np

from prognostics.core.arrays import BoolArray, FloatArray, IntArray
from prognostics.models.similarity.cuts import GOLDEN, fleet_scale
from prognostics.models.supervised.calibration import Truths, product_limit
from prognostics.models.supervised.features import Features, fit_features, track_of
from prognostics.models.training import TrainingSet

# These are guesses.
FOLDS = 5  # of the cross-validation
# Early in life the sensors say nothing of the end, and a learner that tried would only learn noise.
# So it is taught life up to this share of a typical one. The calibration then restores the whole.
SIGHT = 0.65
_MOST_CUTS, _CUTS_PER_LIFE, _MOST_PER_RUN = 9_000, 70, 250  # training rows
_LEAST_SEEN = 0.1  # limits the weight of a cut that stands for many survivors


@dataclass(frozen=True)
class Examples:
    """The rows that the learners train on, with their targets, weights and folds."""

    features: Features
    rows: FloatArray
    truths: Truths
    weights: FloatArray  # 0 for a survivor's cut whose target is not known
    folds: IntArray  # each asset lies in one

    @property
    def targets(self) -> FloatArray:
        return np.asarray(self.truths.remaining.clip(max=SIGHT) / SIGHT).round(6)

    def picked(self, among: BoolArray, most: int, turn: int) -> IntArray:
        """Rows spread evenly by their weight, so that a learner needs no weights. Each turn picks others."""
        reached = np.cumsum(self.weights * among)
        count = min(most, int(np.count_nonzero(self.weights * among)))
        marks: FloatArray = (np.arange(count) + (turn + 1) * GOLDEN % 1) * reached[-1] / max(count, 1)
        return np.searchsorted(reached, marks)


def make_examples(training: TrainingSet) -> Examples:
    life = fleet_scale(training.failures).life
    pairs = [(run, track_of(run, sensors)) for run in training.runs if (sensors := run.series.sensors)]
    runs, tracks = zip(*pairs, strict=True)
    step = max(life / _CUTS_PER_LIFE, sum(min(run.lasted, 4 * life) for run in runs) / _MOST_CUTS)
    cuts = [_cuts(track.ages, max(step, run.lasted / _MOST_PER_RUN), k) for k, (run, track) in enumerate(pairs)]
    features, rows = fit_features(tracks, cuts, life)
    owners = np.repeat(np.arange(len(runs)), [len(own) for own in cuts])
    ages = np.concatenate([track.ages[own] for track, own in zip(tracks, cuts, strict=True)]) / life
    ends, failed = np.array([run.lasted for run in runs]) / life, np.array([run.life is not None for run in runs])
    fold_of = {asset: k for k, fold in enumerate(training.folds(FOLDS)) for asset in fold}
    failures = len({run.asset for run in training.failures})
    truths = Truths(ages.round(9), (ends[owners] - ages).clip(0).round(9), failed[owners], failures)
    weights = _weights(truths, ends.round(9), failed)
    return Examples(features, rows, truths, weights, np.array([fold_of[run.asset] for run in runs])[owners])


def _cuts(ages: FloatArray, step: float, number: int) -> IntArray:
    """Cuts at fractions of a run's own life would give that life away."""
    wanted = np.arange(ages[0] + (number + 1) * GOLDEN % 1 * step, ages[-1] + step / 2, step)
    return np.unique((np.searchsorted(ages, wanted, side="right") - 1).clip(min(2, len(ages) - 1)))


def _weights(truths: Truths, ends: FloatArray, failed: BoolArray) -> FloatArray:
    """A known target also stands for those like it that were lost from sight: inverse probability of censoring weights.

    With G the Kaplan-Meier chance of still being watched, it weighs  G(age) / G(age + min(life left, SIGHT)).
    """
    order = np.lexsort((~failed, ends))
    watched = np.r_[1.0, 1 - product_limit(np.ones(len(ends)), ~failed[order])]
    now, then = (
        watched[np.searchsorted(ends[order], ages - 1e-8)]
        for ages in (truths.ages, truths.ages + truths.remaining.clip(max=SIGHT))
    )
    return np.asarray((truths.failed | (truths.remaining >= SIGHT)) / (then / now.clip(1e-9)).clip(_LEAST_SEEN))
