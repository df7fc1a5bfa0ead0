"""The table of weights behind `auto`."""

import numpy as np
import pandas as pd
import pytest

from prognostics import forecast_fleet
from prognostics.core.scoring import CRPS_LEVELS, crps
from prognostics.models.ensemble.earning import earned_weights
from prognostics.models.ensemble.replay import MemberScores
from prognostics.models.model import Simulation
from prognostics.models.weighing import Share, weigh
from tests.simulated import cracks, forecaster_for, leak, one

THIRDS = dict.fromkeys(["trend", "population", "analogues"], 1 / 3)


def scores_of(samples, truths, assets):
    """`samples` has a row for each member, which is its forecast for every case."""
    misses = np.abs(samples - truths[:, None, None]).mean(axis=2)
    spreads = np.abs(samples[:, None, :, None] - samples[None, :, None, :]).mean(axis=(2, 3))
    return MemberScores(misses, spreads[None], np.empty((len(samples), 0)), assets)


SAMPLES = np.random.default_rng(0).normal([[0], [2], [-3]], 1, (3, 600))
TRUTHS = np.random.default_rng(1).normal(0, 1, 200)


def test_the_error_of_a_mix_is_the_crps_of_its_pooled_samples():
    pooled = np.tile(np.quantile(SAMPLES, CRPS_LEVELS), (len(TRUTHS), 1))
    error = scores_of(SAMPLES, TRUTHS, 1).errors(np.full((1, 3), 1 / 3))[0]
    assert error == pytest.approx(crps(pooled, TRUTHS).mean(), rel=0.06)


def test_the_more_assets_were_replayed_the_further_the_weights_leave_the_prior():
    few, many = (earned_weights(THIRDS, scores_of(SAMPLES, TRUTHS, assets)) for assets in (2, 200))
    assert 1 / 3 < few["trend"].weight < 0.55 < 0.7 < many["trend"].weight
    assert "no other view did clearly better" in many["trend"].reason
    assert "times the best view's" in many["analogues"].reason


def test_a_member_that_the_asset_contradicts_gives_its_weight_to_the_own_trend():
    table = weigh({name: Share(weight, "") for name, weight in THIRDS.items()}, {"population": 0.0, "analogues": 1.0})
    assert {name: share.weight for name, share in table.items()} == pytest.approx(
        {"trend": 2 / 3, "population": 0, "analogues": 1 / 3}
    )
    assert table["population"].overruled


def test_the_forecast_is_the_mix_that_its_table_shows():
    readings = cracks(20, seed=1, name="new")[0]
    forecast = forecaster_for(readings[readings.time <= 50], 1).forecast("new 0", Simulation())
    used = [member for member in forecast.members if member.weight]
    assert sum(member.weight for member in used) == pytest.approx(1)
    assert all(member.reason for member in forecast.members)
    assert min(each.median for each in used) <= forecast.interval(90)[1] <= max(each.median for each in used)


def test_one_odd_last_reading_widens_the_forecast_toward_the_danger():
    readings = leak()
    odd = readings.assign(value=readings.value - 19 * (readings.time == 59))
    usual, widened = one(readings[:-1]), one(odd)
    assert widened.rul_p05 < 0.75 * usual.rul_p05
    assert widened.rul_p50 == pytest.approx(usual.rul_p50 - 1, rel=0.03)


def test_a_model_that_fails_the_fleets_backtest_says_so_in_the_result():
    readings, history = cracks(3, seed=1, name="new")[0], cracks(30)[0]
    straight, curved, unchecked = (
        forecast_fleet(readings[readings.time <= 50], 1, history=history, **options).note
        for options in ({"model": "kalman"}, {"model": "auto"}, {"model": "kalman", "check": False})
    )
    assert straight.str.contains("kalman fails this fleet's backtest").all()
    assert not pd.concat([curved, unchecked]).str.contains("backtest").any()
