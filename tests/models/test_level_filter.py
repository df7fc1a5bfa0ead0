import numpy as np
import pytest
from filterpy.kalman import KalmanFilter
from hypothesis import given
from hypothesis import strategies as st

from prognostics.estimators.level_filter import Noise, State, filter_candidates, run_filter
from prognostics.preprocessing.tracks import Track

START = State(60.0, 0.0, 0.25, 0.0, 1.0)


@pytest.mark.parametrize(
    ("exact", "expected"),
    [
        (True, [53.894310, -0.453134, 0.246972, 0.043864, 0.220033]),
        (False, [53.889700, -0.474123, 0.245792, 0.032915, 0.706977]),
    ],
)
def test_the_filter_gives_the_reference_values(exact, expected):
    values = np.array([59.6, 59.1, 57.8, 57.1, 53.9])
    track = Track(np.diff([0.0, 1, 2, 5, 6, 13]), values, np.zeros(5), np.ones(5), np.zeros(5))
    assert run_filter(track, Noise(0.1, 0.25), exact, START)[:, -1] == pytest.approx(expected, abs=1e-6)


def by_filterpy(track, noise, exact):
    oracle = KalmanFilter(2, 1)
    oracle.H = np.array([[1.0, 0.0]])
    states, likelihood = [], 0.0
    for gap, value, restart, count, carried in zip(*track, strict=True):
        oracle.R = np.array([[noise.r_wear / count]])
        if restart:
            rate, variance = (oracle.x[1, 0], oracle.P[1, 1] + noise.q_wear * gap) if carried else (0.0, 0.0)
            oracle.x, oracle.P = np.array([[value], [rate]]), np.diag([noise.r_wear / count, variance + restart])
        else:
            shape = [[gap**3 / 3, gap**2 / 2], [gap**2 / 2, gap]] if exact else [[0, 0], [0, gap]]
            process = noise.q_wear * np.array(shape) + np.diag([noise.q_level * gap, 0])
            oracle.predict(F=np.array([[1, gap], [0, 1]]), Q=process)
            oracle.update(value)
            likelihood -= (oracle.y.item() ** 2 / oracle.S.item() + np.log(oracle.S.item())) / 2
        states.append([*oracle.x.ravel(), oracle.P[0, 0], oracle.P[0, 1], oracle.P[1, 1]])
    return np.array(states).T, likelihood


variances = st.floats(-4, 1).map(lambda power: 10.0**power)


@given(st.integers(0, 999), variances, variances, st.just(0.0) | variances, st.booleans())
def test_states_and_likelihood_match_filterpy_over_uneven_steps_and_restarts(seed, q_wear, r_wear, q_level, exact):
    rng = np.random.default_rng(seed)
    restarts = np.where(np.isin(np.arange(40), [0, 11, 23]), 9.0, 0.0)
    gaps, values, counts = rng.lognormal(0, 1, 40), np.cumsum(rng.normal(0.3, 1, 40)), rng.integers(1, 4, 40)
    track = Track(gaps, values, restarts, counts.astype(float), 1.0 * (np.arange(40) == 11))
    noise = Noise(q_wear, r_wear, q_level)
    states, likelihood = by_filterpy(track, noise, exact)
    np.testing.assert_allclose(run_filter(track, noise, exact, START), states, rtol=1e-6, atol=1e-9)
    assert filter_candidates(track, np.array([noise]).T.copy(), exact)[0][0] == pytest.approx(likelihood, rel=1e-7)


def test_variances_stay_positive_on_clean_readings_with_almost_no_noise():
    track = Track(
        np.full(5000, 2e-4), np.linspace(0, 1, 5000), np.r_[1e8, np.zeros(4999)], np.ones(5000), np.zeros(5000)
    )
    states = run_filter(track, Noise(0.0, 1e-18), True, START)
    assert (states[[2, 4]] > 0).all()
    assert states[1, -1] == pytest.approx(5000 / 4999)
