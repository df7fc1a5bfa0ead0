"""The bank of filters and its futures, against least squares, a particle filter and closed forms."""

import numpy as np
import pytest
from scipy.stats import invgauss

from prognostics.estimators.rate_bank import FIRST, REFILL, WEAR, Story, filter_bank, jump_chances
from prognostics.estimators.rate_laws import first_slopes, fit_laws, make_ladder, usual_laws
from prognostics.simulation.wear_paths import changing_paths, first_crossings, step_draws

NOISE_SD, TIMES = 0.03, np.linspace(0, 1, 41)
STEADY = usual_laws(1.0, 1.0)._replace(noise=NOISE_SD**2, wander=0.0, drift=0.0, jumps=0.0, ramps=1e-12, odd=1e-12)
LADDER = make_ladder(np.empty((3, 0)), STEADY, 1)


def story(values, refilled_at=()):
    before = np.full(len(values), WEAR)
    before[0], before[list(refilled_at)] = FIRST, REFILL
    return Story(np.diff(TIMES, prepend=0.0), values, np.ones(len(values)), before, np.ones(len(values)))


def last_state(told, laws):
    return filter_bank(told, LADDER, laws, jump_chances(LADDER, laws))[2][:, -1]


def noisy(levels, seed=0):
    return levels + np.random.default_rng(seed).normal(0, NOISE_SD, len(levels))


def test_with_a_rate_that_never_changes_it_is_least_squares():
    values = noisy(1.3 * TIMES)
    (slope, start), covariance = np.polyfit(TIMES, values, 1, cov="unscaled")
    level, rate, variance = last_state(story(values), STEADY)
    assert (level, rate) == pytest.approx((start + slope, slope), abs=0.003)
    assert np.sqrt(variance) == pytest.approx(NOISE_SD * np.sqrt(covariance[0, 0]), rel=0.1)


def test_through_a_refill_it_is_least_squares_with_a_level_for_each_run():
    is_later = np.arange(len(TIMES)) >= 30
    values = noisy(1.3 * TIMES - 0.9 * is_later)
    slope = np.linalg.lstsq(np.column_stack([TIMES, is_later, ~is_later]), values)[0][0]
    assert last_state(story(values, [30]), STEADY)[1] == pytest.approx(slope, abs=0.005)


def by_importance_sampling(values, laws, count=400_000):
    """The mean of today's rate, from whole histories of jumps that are drawn from the prior and weighed."""
    rng, gap = np.random.default_rng(0), TIMES[1]
    rates, wear = rng.uniform(0.6, 1.4, count), np.zeros(count)
    misses, squares = np.full(count, values[0]), np.full(count, values[0] ** 2)
    for value in values[1:]:
        factors = np.where(rng.random(count) < laws.jumps * gap, rng.lognormal(laws.jump_mean, laws.jump_sd, count), 1)
        wear += rates * gap * (1 + rng.random(count) * (factors - 1))
        rates *= factors
        misses, squares = misses + value - wear, squares + (value - wear) ** 2
    errors = squares - misses**2 / len(values)  # with the starting level integrated out
    return np.average(rates, weights=np.exp(-(errors - errors.min()) / (2 * laws.noise)))


@pytest.mark.parametrize(("jump_at", "factor"), [(0.5, 1.0), (0.6, 2.0), (0.85, 4.0)])
def test_after_a_jump_its_rate_is_that_of_an_exact_sampler(jump_at, factor):
    laws, values = STEADY._replace(jumps=0.5), noisy(TIMES + (factor - 1) * (TIMES - jump_at).clip(0))
    assert last_state(story(values), laws)[1] == pytest.approx(by_importance_sampling(values, laws), rel=0.06)


def test_one_wild_reading_is_no_change_of_rate():
    values = noisy(TIMES) + 0.8 * (np.arange(len(TIMES)) == 35)
    assert last_state(story(values), usual_laws(NOISE_SD**2, TIMES[1]))[1] == pytest.approx(1, rel=0.3)


@pytest.mark.parametrize("share_that_jump", [0.0, 0.8])
def test_the_fleet_teaches_the_noise_and_how_often_rates_jump(share_that_jump):
    rng = np.random.default_rng(1)
    bends = [2 * (TIMES - rng.uniform(0.2, 0.8)).clip(0) * (k < 50 * share_that_jump) for k in range(50)]
    stories = [story(noisy(TIMES + bend, k)) for k, bend in enumerate(bends)]
    laws = fit_laws(stories, usual_laws(3 * NOISE_SD**2, TIMES[1]), 0.0)[1]
    assert np.median(first_slopes(stories)[0]) == pytest.approx(1, rel=0.15)
    assert np.sqrt(laws.noise) == pytest.approx(NOISE_SD, rel=0.15)
    assert laws.jumps == pytest.approx(share_that_jump, abs=0.35 if share_that_jump else 0.06)


def test_futures_of_a_level_that_wanders_cross_as_the_inverse_gaussian_says():
    count, times, wander = 4000, np.linspace(0, 3, 120), 0.02
    draws = step_draws(count, 0)
    paths = changing_paths(
        np.ones(count), np.zeros(count, bool), times, np.ones(count), STEADY._replace(wander=wander), draws
    )
    lives = first_crossings(paths, times, np.ones(count), np.zeros(len(times)))
    levels = [0.05, 0.5, 0.95]
    assert np.quantile(lives, levels) == pytest.approx(invgauss.ppf(levels, wander, scale=1 / wander), rel=0.03)


def test_a_ramp_that_never_ends_is_an_exponential():
    times, laws = np.linspace(0, 1, 101), STEADY._replace(growth=2.0, ramp_ends=0.0)
    path = changing_paths(np.ones(1), np.ones(1, bool), times, np.full(1, np.inf), laws, step_draws(2, 0))[0]
    assert path == pytest.approx(np.expm1(2 * times) / 2, rel=1e-3)
