"""Each founding study's own method, against a plain version of it."""

import numpy as np
import pandas as pd
import pytest
from filterpy.kalman import KalmanFilter
from scipy import stats

from prognostics import InputError, fit_fleet, forecast_fleet
from prognostics.models.model import Simulation
from prognostics.models.registry import parse_settings
from prognostics.models.studies import STUDIES
from tests.indicators.sensor_fleets import failed_machines
from tests.models.scenario.fleets import LIMIT, forecast_of, noise
from tests.simulated import forecaster_for, leak, lives, one, table, topped_up

TIMES = np.arange(130.0)
VALVE = 0.05 + 0.0008 * (TIMES - 85).clip(0) + np.random.default_rng(1).normal(0, 0.005, len(TIMES))
NOISES = {"q_wear": 1e-10, "r_wear": 2.5e-5}


def test_the_filter_begins_at_a_given_onset_as_if_nothing_had_come_before():
    from_onset = one(table(VALVE), 0.13, onset=85, model="kalman", **NOISES)
    alone = one(table(VALVE[85:], TIMES[85:]), 0.13, **NOISES)
    whole = one(table(VALVE), 0.13, **NOISES)
    assert [from_onset.level, from_onset.rate] == pytest.approx([alone.level, alone.rate], rel=1e-4)
    assert lives(from_onset) == pytest.approx(lives(alone), rel=0.01)
    assert from_onset.rate == pytest.approx(0.0008, rel=0.15)
    assert whole.rate < 0.85 * from_onset.rate


def test_the_filter_can_begin_at_the_onset_that_is_found():
    assert one(table(VALVE), 0.13, filter_from="onset", **NOISES).rate == pytest.approx(0.0008, rel=0.15)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_starting_level_and_rate_give_filterpys_estimate_whichever_way_wear_goes(sign):
    values, (q_level, q_wear, r_wear) = sign * VALVE[85:100], (1e-6, 1e-8, 0.0189**2)
    reference = KalmanFilter(2, 1)
    reference.x, reference.P = sign * np.array([0.05, 0.01]), np.diag([r_wear, 0.01**2])
    reference.F, reference.H = np.array([[1.0, 1], [0, 1]]), np.array([[1.0, 0]])
    reference.Q, reference.R = np.diag([q_level, q_wear]), r_wear
    reference.update(values[0])
    for value in values[1:]:
        reference.predict()
        reference.update(value)
    start = {"start_level": sign * 0.05, "start_rate": sign * 0.01}
    row = one(table(sign * VALVE[:100]), sign * 0.13, study="valves", onset=85, **start)
    assert [row.level, row.rate] == pytest.approx(reference.x, rel=1e-6)


def test_the_reservoirs_study_is_its_settings_together():
    readings, ends = topped_up(np.full(80, 0.9)), {"quantiles": (0.075, 0.5, 0.925), "check": False}
    own = {"noise_form": "rate-only", "rate_at_reset": "zero", "q_level": 0, "intervals": "weibull"}
    by_name = forecast_fleet(readings, 40, study="reservoirs", **ends)
    pd.testing.assert_frame_equal(by_name, forecast_fleet(readings, 40, model="kalman", **own, **ends))


def walk(drift, volatility, times, seed=0):
    gaps = np.diff(times, prepend=times[0])
    return np.cumsum(drift * gaps + volatility * np.sqrt(gaps) * np.random.default_rng(seed).standard_normal(len(gaps)))


def motion_of(readings, limit, **settings):
    facts = fit_fleet(readings, limit, check=False, **settings).summary().set_index("name")["value"]
    return facts["drift"], facts["volatility"]


@pytest.mark.parametrize("sign", [1, -1])
def test_the_plain_arithmetic_motion_has_the_mean_and_deviation_of_the_differences(sign):
    values = walk(0.5, 0.3, np.arange(120.0))
    drift, volatility, gap = np.diff(values).mean(), np.diff(values).std(ddof=1), 40
    readings, limit = table(sign * values), sign * (values[-1] + gap)
    assert motion_of(readings, limit, study="flow-residual", onset=0) == pytest.approx((sign * drift, volatility))
    shape = gap**2 / volatility**2
    expected = stats.invgauss(gap / drift / shape, scale=shape).ppf([0.05, 0.5, 0.95])
    assert lives(one(readings, limit, study="flow-residual", onset=0)) == pytest.approx(expected, rel=0.01)


def test_the_plain_geometric_motion_adds_half_the_variance_to_the_mean_log_ratio():
    values = 60 * np.exp(walk(0.004, 0.01, np.arange(200.0)))
    ratios = np.diff(np.log(values))
    expected = ratios.mean() + ratios.var(ddof=1) / 2, ratios.std(ddof=1)
    assert motion_of(table(values), 400, study="control-signal", onset=0) == pytest.approx(expected)


def test_the_usual_fit_finds_the_motion_through_reading_noise_and_uneven_steps():
    rng = np.random.default_rng(2)
    times = np.cumsum(rng.uniform(5, 15, 600))
    readings = table(walk(0.05, 0.1, times) + rng.normal(0, 0.5, len(times)), times)
    drift, volatility = motion_of(readings, 600, model="brownian", clock_power=1, onset=0)
    assert (drift, volatility) == (pytest.approx(0.05, rel=0.1), pytest.approx(0.1, rel=0.35))
    assert motion_of(readings, 600, study="flow-residual", onset=0)[1] > 2 * 0.1  # it takes that noise for wear


def test_the_helicopters_plain_chance_is_one_less_the_product_of_the_normal_tails():
    forecast = forecast_of(table(LIMIT - 3.2 + noise(np.random.default_rng(0), 60)))
    plain, noise_sd = forecast.explanation.plain, forecast.explanation.noise_sd
    each = stats.norm(plain.next_level, noise_sd).sf(LIMIT)
    assert plain.next_level == pytest.approx(LIMIT - 3.2, abs=0.4)
    assert plain.chances == pytest.approx([1 - (1 - each) ** count for count in (1, 10, 100)])


def test_the_engines_study_smooths_each_sensor_that_its_learner_reads():
    forecaster = forecaster_for(failed_machines(8), history=failed_machines(8), study="engines")
    mode = forecaster.spec.leading
    record = next(iter(mode.records(forecaster.data).by_asset.values()))
    steps = pd.DataFrame(record.sensors.rows[-15:], columns=record.sensors.names).diff().dropna()
    assert (steps.heat >= 0).all()
    assert (steps.speed <= 0).all()
    assert steps.flow.min() > -0.1  # its faint rise is sure only later; unsmoothed, its steps have a σ of 1.4
    assert forecaster.forecast(record.asset, Simulation()).model == "svr"


@pytest.mark.parametrize("name", STUDIES)
def test_each_study_is_made_of_settings_that_its_model_has(name):
    assert parse_settings({**STUDIES[name].settings, "threshold": 1}).model == STUDIES[name].settings["model"]


@pytest.mark.parametrize(
    ("given", "remedy"),
    [({"study": "valve"}, "Use one of"), ({"study": "valves", "model": "gamma"}, "Leave one of them out")],
)
def test_a_study_that_cannot_be_used_gets_its_remedy(given, remedy):
    with pytest.raises(InputError, match=remedy):
        forecast_fleet(leak(), 40, **given)
