"""`auto` with past failures: the models averaged by their errors on unseen assets, then calibrated on the same."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import ndtr, ndtri, softmax

from prognostics.core.arrays import FloatArray
from prognostics.core.data.forecast import LIFE_SCORES, score_quantiles
from prognostics.core.scoring import CRPS_LEVELS, crps
from prognostics.models.degradation.process import Paces
from prognostics.models.ensemble.candidates import CANDIDATES, candidate_ruls
from prognostics.models.model import OnsetSettings, Simulation
from prognostics.models.similarity.cuts import fleet_scale, make_cuts
from prognostics.models.similarity.features import NEAR_END
from prognostics.models.similarity.model import Similarity, SimilarityFit, fit_similarity
from prognostics.models.training import TrainingSet
from prognostics.preprocessing.runs import Run

NAMES = (Similarity.name, *CANDIDATES)
_PRIOR = np.log([0.8, 0.02, 0.16, 0.02])  # the weights of NAMES before any record
_PRIOR_ASSETS = 2.0  # the prior's strength
_FOLDS, _MOST_CUTS = 5, 220  # of the replay that weighs the members
_SAMPLING = Simulation(samples=1_000)  # only quantiles are taken from these
_MOST_DISSENT = 0.7  # in log life: a model may stray this far beyond the range of the fleet model's forecast
_STAGES = np.log(NEAR_END + np.array([0.03, 0.4]))  # of life left: the weights for "late" and "early" hold here
_CALIBRATED = ndtri([0.05, 0.25, 0.5, 0.75, 0.95])  # the quantiles that the record corrects
_CALIBRATION_ASSETS = 15.0  # as many failures move the intervals half way to what their errors suggest


@dataclass(frozen=True)
class Blend:
    """Each member's weight, and the calibration of their average."""

    weights: FloatArray  # a row for late in life and one for early, a column for each of NAMES
    scores: FloatArray  # where on the blend to read each of LIFE_SCORES

    def ruls(self, member_quantiles: FloatArray) -> FloatArray:
        """In typical lives, at each of LIFE_SCORES."""
        blended = self.weights_for(member_quantiles) @ member_quantiles
        slopes = np.diff(blended)[[0, -1]] / np.diff(LIFE_SCORES)[0]
        beyond = slopes[0] * (self.scores - LIFE_SCORES[0]).clip(max=0) + slopes[1] * (
            self.scores - LIFE_SCORES[-1]
        ).clip(0)
        return np.asarray(np.exp((np.interp(self.scores, LIFE_SCORES, blended) + beyond).clip(-20, 20)))

    def weights_for(self, member_quantiles: FloatArray) -> FloatArray:
        return _staged(self.weights, member_quantiles)


def member_quantiles_of(run: Run, onset: float | None, similarity: SimilarityFit, paces: Paces) -> FloatArray:
    """Log life left in typical lives: a row for each of NAMES, a column for each of LIFE_SCORES."""
    shared = OnsetSettings(threshold=run.threshold, onset=onset)
    rows = [
        similarity.ruls(run),
        *(score_quantiles(candidate_ruls(n, run, shared, paces, _SAMPLING), LIFE_SCORES) for n in CANDIDATES),
    ]
    logs = np.log(np.clip(np.multiply(rows, run.time_unit / similarity.scale.life), 1e-4, 1e4))
    # One model's "never" would otherwise take over the average.
    return np.asarray(logs.clip(max=np.maximum(logs[0], logs[0, len(LIFE_SCORES) // 2]) + _MOST_DISSENT))


def fit_blend(training: TrainingSet, paces: Paces) -> Blend:
    member_quantiles, truths, longest = _held_out_quantiles(training, paces)
    failures = len({run.asset for run in training.failures})
    prior = np.array([_PRIOR, _PRIOR])
    if len(truths) == 0:
        return Blend(softmax(prior, axis=1), LIFE_SCORES)
    scored = np.apply_along_axis(lambda row: np.interp(ndtri(CRPS_LEVELS), LIFE_SCORES, row), 2, member_quantiles)
    truths_seen = np.exp(truths).clip(max=2 * longest)
    # Between the absolute error and the relative one: a day matters more near the end.
    stakes = 1 / np.sqrt(np.exp(member_quantiles[:, 0, len(LIFE_SCORES) // 2]) + 2 * NEAR_END)

    def loss(logits: FloatArray) -> float:
        weights = softmax(logits.reshape(prior.shape), axis=1)
        ruls = np.exp(np.einsum("cm,cmq->cq", _staged(weights, member_quantiles), scored)).clip(max=2 * longest)
        doubt = np.sum(weights * (np.log(weights + 1e-12) - prior)) * _PRIOR_ASSETS / failures
        return float(np.log(stakes @ crps(ruls, truths_seen) + 1e-9) + doubt / 2)

    weights = softmax(
        minimize(loss, prior.ravel(), method="L-BFGS-B", options={"maxiter": 40}).x.reshape(prior.shape), axis=1
    )
    blended = np.einsum("cm,cmq->cq", _staged(weights, member_quantiles), member_quantiles) + 1e-9 * LIFE_SCORES
    places = np.array([np.interp(truth, row, LIFE_SCORES) for truth, row in zip(truths, blended, strict=True)])
    return Blend(weights, _calibrated_scores(places, failures))


def _staged(weights: FloatArray, member_quantiles: FloatArray) -> FloatArray:
    left = np.log(NEAR_END + np.exp(member_quantiles[..., 0, len(LIFE_SCORES) // 2]))
    early = np.asarray(np.interp(left, _STAGES, [0.0, 1.0]))[..., None]
    staged: FloatArray = (1 - early) * weights[0] + early * weights[1]
    return staged


def _held_out_quantiles(training: TrainingSet, paces: Paces) -> tuple[FloatArray, FloatArray, float]:
    """Each model's opinion on cuts of assets that it did not learn from, their log lives, and the longest life."""
    cuts, scale = make_cuts(training.runs, _MOST_CUTS), fleet_scale(training.failures)
    member_quantiles, truths = [], []
    for fold in training.folds(_FOLDS):
        if (similarity := fit_similarity(training.without(fold))) is None:
            continue
        others = [pace for pace in paces if pace.asset not in fold]
        for cut in cuts:
            if cut.seen.asset in fold:
                member_quantiles.append(
                    member_quantiles_of(cut.seen, None, similarity, others) + np.log(similarity.scale.life / scale.life)
                )
                truths.append(np.log(cut.remaining * cut.seen.time_unit / scale.life + 1e-4))
    return np.array(member_quantiles), np.array(truths), training.longest_life / scale.life


def _calibrated_scores(places: FloatArray, failures: int) -> FloatArray:
    """`places` are the normal scores at which the truths fell. An interval is widened more readily than narrowed."""

    found = np.quantile(places, ndtr(_CALIBRATED))
    centre, trust = found[2], failures / (failures + _CALIBRATION_ASSETS)
    offsets = found - centre
    offsets = _CALIBRATED + np.where(np.abs(offsets) > np.abs(_CALIBRATED), trust, trust / 2) * (offsets - _CALIBRATED)
    offsets = np.maximum.accumulate(offsets)
    # Beyond 5% and 95% there is too little evidence to make the tails any thinner.
    beyond = LIFE_SCORES - LIFE_SCORES.clip(_CALIBRATED[0], _CALIBRATED[-1])
    return np.asarray(
        trust**2 * centre
        + np.interp(LIFE_SCORES, _CALIBRATED, offsets)
        + beyond * max(1, offsets[-1] / _CALIBRATED[-1], offsets[0] / _CALIBRATED[0])
    )
