"""The learners' parts, each against something that they did not produce."""

import numpy as np
import pytest
from scipy.optimize import approx_fprime
from scipy.stats import CensoredData, ecdf, norm
from sklearn.svm import SVR

from prognostics.core.data.forecast import LIFE_SCORES
from prognostics.models.ensemble.learners import LEARNERS
from prognostics.models.supervised.calibration import Truths, calibrated_ruls, product_limit
from prognostics.models.supervised.examples import SIGHT, make_examples
from prognostics.models.supervised.features import SensorTrack, fit_features
from prognostics.models.supervised.neural import loss_and_gradient
from prognostics.models.supervised.rvm import sparse_bayes
from tests.indicators.sensor_fleets import failed_machines, running_machines
from tests.simulated import resolved

RNG = np.random.default_rng(0)
X, GRID = RNG.uniform(-3, 3, (200, 1)), np.linspace(-2.8, 2.8, 50)[:, None]
Y = np.sinc(X[:, 0]) + RNG.normal(0, 0.05, 200)


@pytest.mark.parametrize(
    ("name", "choice"), [("svr", (0.3, 1.0)), ("rvm", 0.3), ("neural", 0.03), ("boosted", (8, 120))]
)
def test_each_learner_recovers_a_noisy_curve(name, choice):
    errors = LEARNERS[name].train(X, Y, choice, 0).predict(GRID) - np.sinc(GRID[:, 0])
    assert np.sqrt(np.mean(errors**2)) < 0.05  # the noise in one reading


def test_the_stored_support_vectors_predict_as_scikit_learn_does():
    found = LEARNERS["svr"].train(X, Y, (0.3, 1.0), 0)
    assert found.predict(GRID) == pytest.approx(SVR(gamma=1 / found.reach, epsilon=0.04).fit(X, Y).predict(GRID))


def test_the_relevance_vector_machine_is_far_sparser_than_the_support_vector_machine():
    relevant, supporting = LEARNERS["rvm"].train(X, Y, 0.3, 0), LEARNERS["svr"].train(X, Y, (0.3, 1.0), 0)
    assert len(relevant.centres) <= 15
    assert len(supporting.centres) > 5 * len(relevant.centres)


def test_sparse_bayes_finds_the_true_columns_and_the_noise():
    rng = np.random.default_rng(1)
    basis, truth = rng.standard_normal((400, 40)), np.zeros(40)
    truth[[3, 17, 30]] = 2.0, -1.0, 0.5
    kept, weights, noise = sparse_bayes(basis, basis @ truth + rng.normal(0, 0.1, 400))
    assert kept[np.abs(weights) > 0.02].tolist() == [3, 17, 30]
    assert weights == pytest.approx(truth[kept], abs=0.02)
    assert noise == pytest.approx(0.01, rel=0.2)


def test_back_propagation_matches_finite_differences():
    numbers = np.random.default_rng(2).normal(0, 0.3, 2 * 24 + 25 * 12 + 13)
    slow = approx_fprime(numbers, lambda each: loss_and_gradient(each, X[:20], Y[:20], 0.2)[0], 1e-7)
    assert loss_and_gradient(numbers, X[:20], Y[:20], 0.2)[1] == pytest.approx(slow, abs=1e-4)


def test_the_product_limit_is_kaplan_and_meiers():
    times, ended = np.arange(1.0, 31), np.random.default_rng(3).random(30) < 0.6
    reference = ecdf(CensoredData.right_censored(times, ~ended)).cdf.evaluate(times)
    assert product_limit(np.ones(30), ended) == pytest.approx(reference)


@pytest.mark.parametrize("censored", [False, True])
def test_calibration_restores_the_uncapped_life_behind_a_capped_guess(censored):
    rng = np.random.default_rng(4)
    lives = rng.lognormal(0, 0.3, 4000)
    watched = rng.uniform(0.3, 3, 4000) if censored else np.inf
    truths = Truths(np.zeros(4000), np.minimum(lives, watched), lives <= watched, 4000)
    found = calibrated_ruls(truths, np.full(4000, SIGHT), SIGHT, 0.0)
    scores = norm.ppf([0.05, 0.5, 0.95])
    assert np.interp(scores, LIFE_SCORES, found) == pytest.approx(np.exp(0.3 * scores), rel=0.03)


def test_a_training_row_is_what_the_record_up_to_its_cut_would_give():
    rng, ages, names = np.random.default_rng(5), np.arange(60.0), ("indicator", "a", "b")
    tracks = [SensorTrack(ages, (ages[:, None] / 20) ** 2 + rng.standard_normal((60, 3)), names) for _ in range(4)]
    features, rows = fit_features(tracks, [np.array([10, 35])] * 4, 60.0)
    for row, count in zip(rows, (11, 36), strict=False):
        seen = SensorTrack(ages[:count], tracks[0].rows[:count], names)
        assert features.with_and_without(seen)[0] == pytest.approx(row, abs=2e-4)


def test_every_cut_of_an_asset_lies_in_one_fold():
    data, spec = resolved(running_machines(1)[0], history=failed_machines())
    examples = make_examples(spec.wear().prepared(data).training)
    assets = np.cumsum(np.diff(examples.truths.ages, prepend=np.inf) < 0)  # age starts again with each asset
    assert len(set(assets)) == len(set(zip(assets, examples.folds, strict=True))) == 16
    for fold in range(5):
        assert fold not in examples.folds[examples.picked(examples.folds != fold, 300, fold)]
