"""The smoother against generalised least squares with the whole covariance matrix."""

import numpy as np
import pytest

from prognostics.estimators.shocks import BEND, SPIKE, STEP, Line, Noise, log_likelihood, smooth


@pytest.mark.parametrize("noise", [Noise(0.6, 0.3, 0.0), Noise(0.3, 0.8, 0.05), Noise(0.9, 0.1, 0.01)])
def test_every_score_and_the_rate_are_those_of_least_squares(noise):
    rng, count = np.random.default_rng(0), 40
    times, values = np.cumsum(rng.uniform(0.5, 2, count)), rng.normal(size=count).cumsum()
    places, columns, flags = np.arange(count), rng.normal(size=(count, 1)), np.zeros(count, np.int64)
    flags[[7, 15, 28]] = SPIKE, STEP, BEND
    line, ages = Line(times, values, columns, np.array([0.5])), times - times[0]
    covariance = (
        (1 - noise.white) * noise.memory ** np.abs(times - times[:, None])
        + noise.white * np.eye(count)
        + noise.wander * np.minimum(ages, ages[:, None])
        + 0.5 * columns @ columns.T
    )

    def shocks(at):
        return (
            places == at,
            (places >= at) * noise.memory ** (times - times[at]).clip(0),
            places >= at,
            (times - times[at - 1]).clip(0),
        )

    def least_squares(*more):
        design = np.column_stack([np.ones(count), ages, shocks(7)[0], shocks(15)[2], shocks(28)[3], *more])
        doubt = np.linalg.inv(design.T @ np.linalg.solve(covariance, design))
        return doubt @ design.T @ np.linalg.solve(covariance, values), doubt, design

    fit, (estimates, doubt, design) = smooth(line, noise, flags), least_squares()
    rest = values - design @ estimates
    assert (fit.squares, fit.freedom) == (pytest.approx(rest @ np.linalg.solve(covariance, rest), rel=2e-3), count - 5)
    assert fit.states[-1, 1] == pytest.approx(estimates[1] + estimates[4], abs=1e-3)
    assert fit.rate_variances[20] == pytest.approx(doubt[1, 1], rel=2e-3)
    for at in (3, 20, 36):
        for kind, shock in enumerate(shocks(at)):
            estimates, doubt, _ = least_squares(shock)
            assert fit.scores[kind, at] == pytest.approx(abs(estimates[-1]) / np.sqrt(doubt[-1, -1]), abs=5e-3)


def test_the_true_noise_is_the_likeliest():
    values = np.zeros(3_000)
    for place, shock in enumerate(np.random.default_rng(0).normal(size=3_000)):
        values[place] = 0.6 * values[place - 1] + shock
    line, flags = Line(np.arange(3_000.0), values, np.zeros((3_000, 0)), np.zeros(0)), np.zeros(3_000, np.int64)
    assert (
        max((0.3, 0.5, 0.6, 0.7, 0.9), key=lambda memory: log_likelihood(line, Noise(memory, 0.0, 0.0), flags)) == 0.6
    )
