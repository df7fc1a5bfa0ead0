import numpy as np
import pytest
from scipy import stats

from prognostics.core.data.rul_distribution import RulDistribution
from prognostics.estimators.level_filter import Noise, State
from prognostics.simulation.first_passage import sample_ruls

LEVELS = [0.05, 0.5, 0.95]
STILL = Noise(0.0, 1.0)


def simulate(state, noise, threshold, sd=0.0, horizon=1000.0, seed=0):
    return sample_ruls(state, noise, threshold, sd, horizon, 20_000, seed)


def test_a_diffusing_level_has_the_inverse_gaussian_reference_quantiles():
    lives = simulate(State(0.0, 0.5, 0.0, 0.0, 0.0), Noise(0.0, 1.0, 1.0), 40.0)
    assert np.quantile(lives, LEVELS) == pytest.approx([54.29, 78.06, 112.34], rel=0.01)


@pytest.mark.parametrize("rate", [0.0, -0.05, 2.0])
def test_crossings_between_grid_points_are_counted(rate):
    lives = simulate(State(0.0, rate, 0.0, 0.0, 0.0), Noise(0.0, 1.0, 1.0), 3.0)
    t = np.array([1.0, 1.4, 2.0, 10.0, 100.0])
    normal = stats.norm.cdf
    exact = normal((rate * t - 3) / np.sqrt(t)) + np.exp(6 * rate) * normal((-rate * t - 3) / np.sqrt(t))
    assert (lives[:, None] <= t).mean(axis=0) == pytest.approx(exact, abs=0.01)


def test_straight_paths_follow_the_closed_form_with_a_fault_zone():
    state, t = State(0.0, 1.0, 4.0, 0.3, 0.04), np.array([35.0, 45.0, 50.0, 60.0, 80.0])
    exact = stats.norm.cdf((t - 50) / np.sqrt(4 + 2 * 0.3 * t + 0.04 * t**2 + 3**2))
    assert (simulate(state, STILL, 50.0, sd=3.0)[:, None] <= t).mean(axis=0) == pytest.approx(exact, abs=0.008)


def test_samples_that_start_past_their_threshold_are_conditioned_away():
    lives = simulate(State(10.5, 1.0, 0.0, 0.0, 0.0), STILL, 10.0, sd=1.0)
    assert lives.min() > 0
    assert np.quantile(lives, LEVELS) == pytest.approx(stats.truncnorm(0.5, np.inf, -0.5).ppf(LEVELS), rel=0.01)


def test_a_wandering_rate_matches_a_slow_simulation_in_small_steps():
    rng, step = np.random.default_rng(1), 0.05
    level, rate = rng.multivariate_normal([0, 0.5], [[1, 0.05], [0.05, 0.01]], 30_000).T
    limit = rng.normal(3, 2, 30_000)
    running = level < limit
    level, rate, limit = level[running], rate[running], limit[running]
    slow = np.full(len(level), np.inf)
    for k in range(1, 601):
        level += step * rate
        rate += rng.normal(0, np.sqrt(0.03 * step), len(rate))
        slow[(level >= limit) & np.isinf(slow)] = k * step
    fast, t = simulate(State(0.0, 0.5, 1.0, 0.05, 0.01), Noise(0.03, 1.0), 3.0, sd=2.0), np.array([1, 3, 6, 12, 29])
    assert (fast[:, None] <= t).mean(axis=0) == pytest.approx((slow[:, None] <= t).mean(axis=0), abs=0.012)


def test_looking_further_does_not_change_earlier_lives():
    state, noise = State(0.0, 1.0, 0.01, 0.0, 0.04), Noise(0.1, 1.0, 0.1)
    near, far = simulate(state, noise, 2.0, horizon=3.0), simulate(state, noise, 2.0, horizon=300.0)
    np.testing.assert_array_equal(near[near <= 3], far[far <= 3])


def test_a_horizon_beyond_the_grid_is_still_reached():
    assert np.median(simulate(State(0.0, 1e-6, 0.0, 0.0, 0.0), STILL, 1.0, horizon=1e7)) == pytest.approx(1e6)


def test_survivors_stay_in_the_distribution():
    life = RulDistribution.from_samples(np.r_[np.linspace(1, 9, 600), np.full(400, np.inf)], horizon=10.0)
    assert life.quantiles([0.3, 0.7]) == pytest.approx([5.0, np.inf], rel=0.01)
    assert life.chance_within([0.5, 5, 10]) == pytest.approx([0, 0.3, 0.6], abs=0.002)
