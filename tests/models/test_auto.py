import numpy as np
import pandas as pd
import pytest

from prognostics import forecast_fleet
from prognostics.models.ensemble import auto
from prognostics.models.model import Simulation
from tests.simulated import cracks, forecaster_for, leak, lives, one, table

HISTORY = cracks(30)[0]


def running(count, age):
    records, true_lives = cracks(count, seed=1, name="new")
    return records[records.time <= age], true_lives - age


@pytest.mark.parametrize(("past", "most_error"), [(3, 14), (30, 8), (300, 8)])
def test_intervals_cover_on_curved_wear_with_any_number_of_past_failures(past, most_error):
    readings, truths = running(60, 50)
    result = forecast_fleet(readings, 1, history=cracks(past)[0], samples=2000, check=False)
    assert 0.82 <= np.mean((result.rul_p05 <= truths) & (truths <= result.rul_p95)) <= (1 if past == 3 else 0.97)
    assert np.abs(result.rul_p50 - truths).mean() < most_error


def test_with_no_history_it_beats_a_straight_line_on_curved_wear():
    readings, truths = running(40, 60)
    ours, line = (forecast_fleet(readings, 1, model=model, samples=2000, check=False) for model in ("auto", "kalman"))
    assert np.abs(ours.rul_p50 - truths).median() < np.abs(line.rul_p50 - truths).median() / 2
    assert np.mean((ours.rul_p05 <= truths) & (truths <= ours.rul_p95)) > 0.8


def test_a_lone_asset_is_told_that_its_interval_is_unchecked():
    assert "unchecked" in one(running(1, 60)[0], 1).note


def test_failed_assets_among_the_readings_are_history_for_the_others():
    readings = running(1, 50)[0]
    together = forecast_fleet(pd.concat([readings, HISTORY]), 1).iloc[0]
    assert lives(together) == pytest.approx(lives(one(readings, 1, history=HISTORY)), rel=0.1)


def test_new_readings_reuse_the_fit(monkeypatch):
    one(running(1, 50)[0], 1, history=HISTORY)
    monkeypatch.delattr(auto, "earned_weights")
    assert one(running(1, 60)[0], 1, history=HISTORY).status == "degrading"


def test_an_asset_that_wears_far_faster_than_any_before_is_believed():
    row = one(table(np.arange(12) / 20 + np.random.default_rng(0).normal(0, 0.01, 12)), 1, history=HISTORY)
    assert row.rul_p50 == pytest.approx(9, rel=0.3)
    assert "outside the fleet's experience" in row.note


@pytest.mark.parametrize("model", ["auto", "fleet"])
def test_a_trial_fault_zone_moves_the_forecast_about_as_a_refit_would(model):
    readings = running(1, 70)[0]
    fleet = forecaster_for(readings, 1.0, history=HISTORY, model=model)

    def tried(**zone):
        return fleet.forecast("new 0", Simulation(), fleet.spec.leading.settings.of().model_copy(update=zone))

    assert tried(threshold=0.8).interval(90)[1] == pytest.approx(
        one(readings, 0.8, history=HISTORY, model=model).rul_p50, rel=0.1
    )
    assert np.ptp(tried(threshold_sd=0.2).interval(90)) > 1.2 * np.ptp(tried().interval(90))
    assert len(tried().similar_assets) == 4


def test_the_fleet_model_declines_with_no_failures():
    assert "past failures" in one(leak(), model="fleet").note


def test_with_no_threshold_the_zone_comes_from_where_past_records_end():
    ends = [38, 40, 42, 70]
    history = pd.concat(leak(2 * (90 - end) + 1, noise=0.05, asset=f"to {end}") for end in ends)
    removal = pd.DataFrame({"asset": ["to 70"], "time": [40], "kind": ["removal"]})
    row = forecast_fleet(leak(), history=history, events=removal).iloc[0]
    assert "from 3 failures" in row.note
    assert row.rul_p05 < 41 < row.rul_p95 < 60


def events(*rows):
    return pd.DataFrame(rows, columns=["asset", "time", "kind"])


@pytest.mark.parametrize("threshold", [40, None])
def test_a_logged_failure_stays_history_after_the_replacement(threshold):
    lives_then_new = np.r_[90 - 0.5 * np.arange(51), 90 - 0.5 * np.arange(10)]
    history = pd.concat(table(lives_then_new + leak(61, 0, 0, 0.2, seed=k).value, asset=k) for k in range(4))
    log = events(*[(k, time, kind) for k in range(4) for time, kind in [(50, "failure"), (50.5, "replacement")]])
    assert one(leak(41, noise=0.2, seed=9), threshold, history=history, events=log).rul_p50 == pytest.approx(
        10, rel=0.35
    )


def test_a_failure_before_the_first_reading_was_another_parts():
    assert one(leak().assign(time=lambda t: t.time + 200), events=events(("A", 93, "failure"))).status == "degrading"


def test_history_that_ends_with_a_leap_past_the_limit_failed_there():
    history = pd.concat(table([*leak(50 + k, rate=0.3, seed=k).value, 30], asset=k) for k in range(3))
    assert one(leak(45, rate=0.3, seed=9), history=history, within=15).p_fail > 0.5


def test_less_margin_does_not_make_a_quiet_asset_safe():
    history = pd.concat(
        table(10 * (np.arange(life + 3) / life) ** 8 + leak(life + 3, 0, 0, 0.05, life).value, asset=life)
        for life in (90, 100, 110)
    )
    assert one(leak(30, start=4, rate=0, noise=0.05), 10, history=history, within=120).p_fail > 0.4


def test_age_counts_from_the_installation():
    readings, truths = running(30, 60)
    late, log = readings[readings.time >= 40], events(*[(asset, 0, "installed") for asset in readings.asset.unique()])
    known, unknown = (
        forecast_fleet(late, 1, history=HISTORY, events=each, samples=2000, check=False) for each in (log, None)
    )
    assert (known.rul_p50 - truths).abs().mean() < (unknown.rul_p50 - truths).abs().mean()
    assert np.mean((known.rul_p05 <= truths) & (truths <= known.rul_p95)) > 0.8


def test_history_that_the_thresholds_do_not_name_is_reported():
    assert "30 assets of the history went unused" in one(leak(), {"A": 40}, history=HISTORY).note


def test_slower_survivors_of_straight_wear_are_not_forecast_late():
    rates = np.r_[3.2, 3.3, 3.5, np.linspace(1.9, 2.9, 12)]
    fleet = pd.concat(leak(17, rate=rate, noise=0.3, seed=k, asset=k) for k, rate in enumerate(rates))
    ratios = forecast_fleet(fleet, 40, samples=2000, check=False).rul_p50[3:] / (50 / rates[3:] - 16)
    assert ratios.median() == pytest.approx(1, abs=0.1)
