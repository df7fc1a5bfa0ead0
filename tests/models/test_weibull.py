import numpy as np
import pytest
from scipy import stats

from prognostics.core.data.rul_distribution import RulDistribution
from prognostics.core.data.weibull import fit_weibull
from tests.simulated import leak, lives, one


@pytest.mark.parametrize(("spread", "horizon"), [(0.05, 1e3), (0.5, 1e3), (0.5, 45.0)])
def test_the_fit_matches_scipys_censored_maximum_likelihood(spread, horizon):
    samples = np.random.default_rng(0).lognormal(np.log(50), spread, 20_000)
    cut = min(horizon, 1.5 * np.median(samples))
    censored = stats.CensoredData.right_censored(np.minimum(samples, cut), samples > cut)
    shape, _, scale = stats.weibull_min.fit(censored, floc=0)
    fit = fit_weibull(RulDistribution.from_samples(samples, horizon))
    assert (fit.shape, fit.scale) == pytest.approx((shape, scale), rel=0.01)


def test_a_few_survivors_do_not_pull_the_fit_off_the_failures():
    samples = np.r_[12 * np.random.default_rng(0).weibull(4, 19_900), np.full(100, np.inf)]
    fit = fit_weibull(RulDistribution.from_samples(samples, 1500.0))
    assert (fit.shape, fit.scale) == pytest.approx((4, 12), rel=0.05)


@pytest.mark.parametrize("samples", [np.full(1000, np.inf), np.full(1000, 7.0)])
def test_there_is_no_fit_without_failures_that_differ(samples):
    assert fit_weibull(RulDistribution.from_samples(samples, 10.0)) is None


def test_intervals_can_come_from_the_weibull():
    early, median, late = lives(one(leak(), intervals="weibull"))
    spacing = np.diff(np.log(-np.log([0.95, 0.5, 0.05])))
    assert np.log(median / early) / np.log(late / median) == pytest.approx(spacing[0] / spacing[1])
    assert median == pytest.approx(41, rel=0.1)
