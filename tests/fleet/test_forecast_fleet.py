import numpy as np
import pandas as pd
import pytest

import prognostics
from prognostics import InputError, forecast_fleet
from tests.simulated import leak, lives, one, table

PAIR = pd.concat([leak(), leak(seed=1, asset="B")])


def log(*events):
    return pd.DataFrame([("A", time, kind) for time, kind in events], columns=["asset", "time", "kind"])


def test_the_package_exports_ten_names():
    assert prognostics.__all__ == [
        "InputError",
        "fit_fleet",
        "fit_lives",
        "fit_repairs",
        "forecast_fleet",
        "health_indicator",
        "read_attributes",
        "read_events",
        "read_readings",
        "watch_fleet",
    ]


def test_the_result_has_the_documented_columns():
    result = forecast_fleet(leak(), threshold=40, quantiles=(0.005, 0.07, 0.5, 0.975), within=30)
    lives = ["rul_p00_5", "rul_p07", "rul_p50", "rul_p97_5"]
    assert result.columns.tolist() == [
        "asset",
        "status",
        "model",
        "last_time",
        *lives,
        "p_fail",
        "note",
        "level",
        "rate",
    ]


def test_assets_keep_their_labels_and_come_in_natural_order():
    assert forecast_fleet(pd.concat(leak(asset=k) for k in (10, 2)), 40).asset.tolist() == [2, 10]


def test_the_callers_table_is_left_alone():
    readings = leak().iloc[::-1]
    forecast_fleet(readings, 40)
    pd.testing.assert_frame_equal(readings, leak().iloc[::-1])


def test_the_chance_within_a_quantile_is_that_quantile():
    assert one(leak(), within=one(leak()).rul_p05).p_fail == pytest.approx(0.05, abs=1e-3)


def test_a_threshold_can_differ_by_asset_or_be_missing():
    assert forecast_fleet(PAIR, {"A": 40, "B": 55}).rul_p50.tolist() == pytest.approx([41, 11], rel=0.15)
    assert forecast_fleet(PAIR, {"A": 40}).status.tolist() == ["degrading", "unknown"]


def test_the_horizon_is_ten_records_unless_something_asks_for_more():
    young, noise = leak(6, noise=0), {"q_wear": 0, "r_wear": 1e-6, "model": "kalman"}
    assert np.isinf(one(young, **noise).rul_p50)
    for further in ({"within": 100}, {"horizon": 100}, {"history": leak(120, asset="old")}):
        assert one(young, **noise, **further).rul_p50 == pytest.approx(95, rel=0.01)


def test_a_doubtful_direction_is_said():
    assert 'inferred as "down"' in one(leak(rate=-0.5)).note
    assert one(leak(rate=-0.5), direction="up").status == "failed"


def test_a_logged_failure_decides_until_a_repair_is_logged():
    assert one(leak(), events=log((59, "failure"))).status == "failed"
    assert one(leak(), events=log((20, "failure"), (21, "repair"))).status == "degrading"


def test_a_logged_repair_restarts_the_filter():
    mended = table(np.r_[90 - np.arange(40), np.full(10, 51.0)] + np.random.default_rng(0).normal(0, 0.1, 50))
    noise = {"q_wear": 1e-8, "r_wear": 0.01}
    assert one(mended, **noise).rul_p50 < 15
    assert one(mended, **noise, events=log((39.5, "repair"))).rul_p05 > 200


def test_an_inspection_changes_nothing():
    assert lives(one(leak(), events=log((30, "inspection")))).tolist() == lives(one(leak())).tolist()


def test_absurd_numbers_in_one_asset_stop_no_other():
    result = forecast_fleet(pd.concat([leak(), table([1e300, 2e300, 3e300], asset="B")]), 40)
    assert result.status.tolist() == ["degrading", "unknown"]


@pytest.mark.parametrize(
    ("readings", "options", "words"),
    [
        (leak(), {"threshold": None}, "no threshold was given"),
        (leak(), {"threshold": np.nan}, "finite"),
        (leak(), {"threshold": {"Z": 1}}, 'as its keys: "A"'),
        (leak(), {"threshold_sd": -1}, "threshold_sd cannot be -1"),
        (leak(), {"direction": "sideways"}, '"up" or "down"'),
        (leak(), {"model": "oracle"}, '"kalman"'),
        (leak(), {"q_wear": -1}, "q_wear cannot be -1"),
        (leak(), {"qwear": 1}, '"q_wear"'),
        (leak(), {"quantiles": [5, 95]}, "between 0 and 1"),
        (leak(), {"samples": 10**9}, "500000"),
        (leak(), {"within": 9, "horizon": 5}, "Raise horizon"),
        (leak(), {"events": log((1, "party"))}, '"refill"'),
        (leak(), {"events": log((pd.Timestamp(0), "refill"))}, "one kind in both"),
        (leak(), {"history": leak().assign(time=pd.date_range("2024", periods=60))}, "history.*one kind in both"),
        (leak().drop(columns="time"), {}, 'no column "time"'),
        (leak().assign(time="noon"), {}, "to_datetime"),
        (leak().assign(value="4O.2"), {}, 'row 0: "4O.2"'),
        (leak().rename(columns={"value": "a"}).assign(b=lambda both: both.a + 1), {}, "several signals"),
        (PAIR.rename(columns={"asset": "unit"}), {}, 'no column "asset"'),
        (leak(0), {}, "no rows"),
        ("fleet.csv", {}, "DataFrame"),
    ],
)
def test_bad_input_names_its_remedy(readings, options, words):
    with pytest.raises(InputError, match=words):
        forecast_fleet(readings, **{"threshold": 40, **options})


def weekly(values):
    noise = np.random.default_rng(0).normal(0, 0.2, len(values))
    return pd.DataFrame({"asset": "A", "time": 7.0 * np.arange(len(values)), "value": values + noise})


@pytest.mark.parametrize("years", [1, 1.5, 2, 3.25])
def test_a_season_raises_no_doubt_about_the_direction(years):
    weeks = np.arange(round(52 * years))
    for phase in np.arange(8) / 8:
        readings = weekly(20 + 4 * np.sin(2 * np.pi * (weeks / 52 + phase)))
        assert "direction" not in forecast_fleet(readings, 30, model="kalman", samples=100).note[0]


@pytest.mark.parametrize("power", [0.3, 1, 4])
def test_readings_that_move_away_from_the_limit_for_good_raise_that_doubt(power):
    weeks = np.arange(150)
    readings = weekly(20 - 8 * (weeks / 150) ** power + 0.5 * np.sin(2 * np.pi * weeks / 52))
    assert 'set the direction to "down"' in forecast_fleet(readings, 30, model="kalman", samples=100).note[0]
