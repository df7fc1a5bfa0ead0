import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

from prognostics import forecast_fleet
from prognostics.estimators.level_filter import filter_candidates
from prognostics.fleet.previews.settings import tuned_settings
from prognostics.models.degradation.kalman import KalmanSettings
from prognostics.models.model import Simulation
from prognostics.preprocessing.tracks import Track
from tests.simulated import forecaster_for, leak, lives, one, table, wandering


def forecaster_of(readings, limit):
    return forecaster_for(readings, limit, direction="up", model="kalman")


def tuned(readings, **given):
    return tuned_settings(forecaster_of(readings, 1e6), "", "A", KalmanSettings(model="kalman", threshold=1e6, **given))


def coverage(count, q_level, zone_sd, *, noise_known):
    rng, limit, records, truths = np.random.default_rng(0), 0.17 * count, [], []
    while len(records) < 800:
        margin = wandering(rng, 12 * count, 0.1, 1e-5, q_level) - (own := rng.normal(limit, zone_sd))
        if (k := np.argmax(margin >= 0)) >= count or k == 0:
            records.append(table(own + margin[:count] + rng.normal(0, 0.2, count), asset=len(records)))
            truths.append(np.interp(0, margin[k - 1 : k + 1], [k - 1, k]) - (count - 1) if k else np.inf)
    options = {"q_wear": 1e-5, "r_wear": 0.04, "q_level": q_level} if noise_known else {}
    result = forecast_fleet(
        pd.concat(records), limit, threshold_sd=zone_sd, samples=2000, model="kalman", check=False, **options
    )
    return np.mean((result.rul_p05 <= truths) & (truths <= result.rul_p95))


@pytest.mark.parametrize(("q_level", "zone_sd"), [(0.0, 0.0), (0.0, 2.0), (0.01, 0.0)])
def test_90_percent_intervals_cover_90_percent_on_the_models_own_data(q_level, zone_sd):
    assert coverage(100, q_level, zone_sd, noise_known=True) == pytest.approx(0.9, abs=0.03)


@pytest.mark.parametrize("count", [12, 200])
def test_intervals_still_cover_when_the_noise_is_tuned(count):
    assert 0.86 < coverage(count, 0.0, 0.0, noise_known=False) < 0.97


def test_tuning_finds_the_likelihoods_maximum_and_the_true_noise():
    rng = np.random.default_rng(0)
    values = wandering(rng, 3000, 0.5, 1e-3) + rng.normal(0, 0.5, 3000)
    track = Track(np.ones(3000), values, np.r_[1e4, np.zeros(2999)], np.ones(3000), np.zeros(3000))
    best = minimize(
        lambda x: -filter_candidates(track, np.r_[np.exp(x), 0][:, None], True)[0][0], [-5, 0], method="Powell"
    )
    found = tuned(table(values))
    assert [found.q_wear, found.r_wear] == pytest.approx(np.exp(best.x), rel=0.04)
    assert [found.q_wear, found.r_wear, found.q_level] == pytest.approx([1e-3, 0.25, 0], rel=0.25)


def test_a_drifting_level_is_found_unless_the_two_noise_filter_is_asked_for():
    rng = np.random.default_rng(0)
    readings = table(wandering(rng, 2000, 0.5, 0.0, 0.3) + rng.normal(0, 0.5, 2000))
    assert tuned(readings).q_level == pytest.approx(0.3, rel=0.25)
    assert (tuned(readings, r_wear=0.3).r_wear, tuned(readings, r_wear=0.3).q_level) == (0.3, 0)


def test_an_asset_with_few_readings_borrows_the_noise_of_its_fleet():
    lucky = table([0.0, 1.0, 2.0, 3.0])
    others = [leak(25, rate=-1, noise=2.0, seed=k, asset=f"B{k}") for k in range(10)]
    assert tuned(lucky).r_wear < 0.2
    assert 1 < tuned(pd.concat([lucky, *others])).r_wear < 4  # between its own and theirs


def test_one_wild_asset_does_not_spoil_the_pooled_noise():
    fleet = [leak(10, seed=k, asset=name) for k, name in enumerate("ABCDEF")]
    wild = leak(10, start=1e6, noise=1e4, asset="Z")
    assert lives(one(pd.concat([*fleet, wild]), model="kalman")) == pytest.approx(
        lives(one(pd.concat(fleet), model="kalman"))
    )


def test_a_higher_q_wear_follows_a_new_leak_sooner():
    readings = table(np.r_[np.full(50, 90.0), 90 - 2 * np.arange(1, 6)])
    medians = [one(readings, q_wear=q, r_wear=0.25, horizon=1e4).rul_p50 for q in (1e-5, 1e-3, 1e-1)]
    assert medians[0] > 2 * medians[1] > 3 * medians[2]
    assert medians[2] == pytest.approx(20, rel=0.15)


def test_the_fan_meets_the_limit_at_the_quantiles_of_life():
    settings = KalmanSettings(model="kalman", threshold=50, q_wear=1e-5, r_wear=0.25)
    forecast = forecaster_of(leak(start=0, rate=-0.5), 50).forecast("A", Simulation(), settings)
    meetings = [np.interp(50, curve, forecast.fan.times) - 59 for curve in forecast.fan.at([0.95, 0.5, 0.05])]
    assert meetings == pytest.approx(forecast.quantiles([0.05, 0.5, 0.95]), rel=0.01)


@pytest.mark.parametrize("noise", [0.0, 1e-30])
def test_noise_at_its_minimum_gives_the_lines_crossing(noise):
    assert lives(one(leak(5000, rate=0.005, noise=0), q_wear=noise, r_wear=noise)) == pytest.approx(5001, rel=1e-4)


def test_given_noise_is_in_the_users_units():
    in_days = one(leak(), q_wear=1e-3, r_wear=0.25)
    rescaled = leak().assign(time=lambda t: 24 * t.time, value=lambda t: t.value / 100)
    in_hours = one(rescaled, 0.4, q_wear=1e-3 / 100**2 / 24**3, r_wear=0.25 / 100**2)
    assert lives(in_hours) == pytest.approx(24 * lives(in_days))


def test_giving_the_noise_selects_the_kalman_filter():
    assert one(leak(), q_wear=1e-3).model == one(leak(), r_wear=1.0).model == "kalman"


def test_an_asset_has_the_same_figures_alone_and_in_a_fleet():
    fixed = {"q_wear": 1e-3, "r_wear": 0.25, "within": 35}
    fleet = pd.concat([leak(), leak(200, seed=1, asset="B"), leak(5, seed=2, asset="C")])
    pd.testing.assert_series_equal(one(fleet, **fixed), one(leak(), **fixed))
