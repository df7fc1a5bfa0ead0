"""The population's approximations, against slow and obvious answers."""

import numpy as np
import pytest
from scipy import integrate, stats

from prognostics.models.life_data.age_risk import fit_sudden_risk
from prognostics.models.population import bands
from prognostics.models.population.futures import draw_paths, first_passages, unit_draws
from prognostics.models.population.posterior import cholesky, find_posterior
from prognostics.preprocessing.cycles import find_cycles

WIDTHS = np.diff(bands.EDGES)


def ends_of_bands(paths):
    return np.cumsum(np.exp(paths[:, : bands.BANDS]) * WIDTHS, axis=1)


@pytest.mark.parametrize("rate", [0.0, 0.6], ids=["flat, so only a bound", "wearing"])
def test_the_posterior_agrees_with_weighing_draws_from_the_prior(rate):
    rng, usage, noise = np.random.default_rng(0), np.linspace(0.1, 0.6, 6), 0.04
    mean = np.r_[3.5 if rate == 0 else 0.0, np.zeros(bands.BANDS)]
    covariance = np.tensordot([sd**2 for _, sd, _ in bands.PART_DIFFERENCES], bands.PART_COVARIANCES, 1)
    covariance[0, 0] += 1.0 if rate == 0 else 0.0
    draws = rng.multivariate_normal(mean, covariance, 30_000)
    curves = zip(ends_of_bands(draws), draws[:, -1], strict=True)
    levels = np.array([start + np.interp(usage, np.r_[0, ends], bands.EDGES) for ends, start in curves])
    weights = stats.norm.pdf(levels, rate * usage, noise).prod(axis=1)
    exact = np.quantile(ends_of_bands(draws)[:, -2], [0.1, 0.5, 0.9], weights=weights, method="inverted_cdf")

    found = find_posterior(
        usage, rate * usage, noise**2 * np.eye(6), np.zeros(6), 1e6, mean, covariance, bands.EDGES, mean[:0]
    )
    departures = (
        unit_draws(4000, len(mean), 0)[0][:, : len(mean)]
        @ cholesky(found.node_covariance + 1e-10 * np.eye(len(mean))).T
    )
    paths, _ = draw_paths(
        found.node_places, found.node_logs, found.node_paths, found.node_levels, departures, found.level_slopes
    )
    assert np.quantile(ends_of_bands(paths)[:, -2], [0.1, 0.5, 0.9]) == pytest.approx(exact, rel=0.08)


def test_first_passage_of_straight_brownian_wear_is_inverse_gaussian():
    count, margin, diffusion, ones = 4000, 0.6, 0.01, np.ones(4000)
    lives = first_passages(
        np.ones((count, bands.BANDS)), bands.EDGES, 0.2, margin * ones, diffusion * ones, ones,
        np.array([np.inf]), np.ones(1), np.zeros(2), 0.0, 100.0, unit_draws(count, 1, 0)[1],
    )  # fmt: skip
    exact = stats.invgauss(diffusion / margin, scale=margin**2 / diffusion)
    assert np.quantile(lives, [0.05, 0.5, 0.95]) == pytest.approx(exact.ppf([0.05, 0.5, 0.95]), rel=0.03)


def test_the_sudden_risk_agrees_with_integrating_the_weibull_posterior():
    ages, failed = np.array([30.0, 55, 60, 80, 90, 100]), np.array([True, False, True, False, False, False])

    def weight(log_scale, log_shape, survived):
        shape, scale = np.exp(log_shape), np.exp(log_scale)
        life = np.sum(np.log(shape / scale) + (shape - 1) * np.log(ages[failed] / scale)) - np.sum(
            (ages / scale) ** shape
        )
        ahead = ((50 / scale) ** shape - (survived / scale) ** shape) if survived else 0.0
        # The prior is flat in the logarithm of the rate, which is scale^-shape.
        return np.exp(life + ahead) * shape * stats.norm.pdf(log_shape, np.log(1.2), 0.6)

    scales, shapes = np.linspace(1, 22, 300), np.linspace(-1.8, 2.4, 40)
    both = [[[weight(a, b, until) for a in scales] for b in shapes] for until in (90.0, 0.0)]
    survives, total = integrate.trapezoid(integrate.trapezoid(both))
    risk = fit_sudden_risk(ages, failed, np.zeros(6))
    assert risk.chance_within(50.0, np.array([40.0]))[0] == pytest.approx(1 - survives / total, rel=0.02)


def drifting(rng, count):
    return np.cumsum(rng.normal(0.02, 0.1, count)) + rng.normal(0, 0.1, count)


@pytest.mark.parametrize(("dated", "most"), [(False, 0.01), (True, 0.07)])
def test_wandering_readings_are_taken_for_a_cycle_no_more_often_than_the_manual_says(dated, most):
    rng, days = np.random.default_rng(0), np.arange(0, 900.0, 3)
    assert np.mean([bool(find_cycles([(days, drifting(rng, 300))], 20, dated=dated).waves) for _ in range(300)]) <= most


def test_each_asset_gets_its_own_phase_of_a_period_that_nobody_named():
    rng, hours = np.random.default_rng(0), np.arange(400.0)
    swings = [np.sin(2 * np.pi * hours / 37 + phase) for phase in rng.uniform(0, 7, 12)]
    runs = [(hours, swing + drifting(rng, 400)) for swing in swings]
    cycle = find_cycles(runs, 20, dated=False).of(runs[:1])
    assert cycle.period == pytest.approx(37, rel=0.005)
    assert np.abs(cycle.at(hours) - swings[0]).max() < 0.2
