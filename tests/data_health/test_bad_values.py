import numpy as np
import pandas as pd
import pytest

from prognostics import InputError, fit_fleet, read_readings
from tests.data_health.pumps import LIMIT, ending_with, forecast, life, one, pumps, rules

NOISE = np.random.default_rng(1).normal(0, 0.03, 200)


@pytest.mark.parametrize("code", [-9999, -999.9, 9999, 32767, -3276.8, 65535, 9.9e37, -1, 255, np.float32(-999.9)])
def test_an_error_code_is_a_sensor_fault_and_the_last_sound_forecast_stands(code):
    result = forecast(ending_with([float(code)] * 2))
    pd.testing.assert_frame_equal(result.drop(columns="note"), forecast(pumps().iloc[:-2]).drop(columns="note"))
    assert "Sensor fault" in result.note["P-3"]
    assert "2 readings set aside: the error code" in result.note["P-3"]


def test_earlier_codes_are_named_and_are_no_fault():
    table = pumps()
    table.loc[1::4, "value"] = -999
    result = forecast(table)
    assert result.rul_p50["P-3"] == pytest.approx(life(), rel=0.1)
    assert "10 readings set aside: the error code -999" in result.note["P-3"]
    assert "fault" not in result.note["P-3"]


def test_a_sensor_that_never_gave_a_reading_is_a_fault_with_no_forecast():
    result = forecast(ending_with([-9999] * 40)).loc["P-3"]
    assert result.status == "unknown"
    assert "Sensor fault" in result.note


@pytest.mark.parametrize(
    "values",
    [
        pytest.param(np.arange(960, 1000), id="a count that reaches 999"),
        pytest.param(np.r_[NOISE[:40] * 30, -1], id="a drift around zero that reads -1"),
        pytest.param(np.full(60, 3.2), id="a truly flat signal"),
        pytest.param(np.r_[np.zeros(30), np.arange(1, 30) / 10], id="no wear yet"),
        pytest.param(np.round(100 - np.arange(200) / 55 + 10 * NOISE), id="a coarse gauge"),
        pytest.param(np.round(np.exp(-np.arange(200) / 15), 2), id="a level that settles"),
        pytest.param(np.r_[np.arange(20), np.full(15, 19), np.arange(20, 40)] / 10, id="an idle spell"),
        pytest.param((2 + NOISE) * (np.arange(200) % 25 < 15), id="off at night"),
        pytest.param(np.r_[np.linspace(1, 3, 30), np.linspace(0.12, 0.8, 10)] + NOISE[:40] / 3, id="a refill"),
    ],
)
def test_sound_readings_raise_no_alarm(values):
    assert rules(one(values)) == []


@pytest.mark.parametrize("after", [[7.1, 7.4, 7.2, 7.7], [35.1, 35.6, 36.4, 37.0], [310, 420, 380, 515]])
def test_a_real_sudden_failure_is_still_reported(after):
    result = forecast(ending_with(after)).loc["P-3"]
    assert result.status == "failed"
    assert "Sensor fault" not in result.note


@pytest.mark.parametrize("level", [None, 0.0, 20.0])
def test_a_stuck_sensor_counts_for_nothing(level):
    table = pumps()
    result = forecast(ending_with([table.value.iloc[-13] if level is None else level] * 12, table)).loc["P-3"]
    assert result.last_time == 27
    assert result.rul_p50 == pytest.approx(life(day=27), rel=0.15)
    assert "Sensor fault" in result.note
    assert "stuck at" in result.note


def test_a_sensor_that_was_stuck_and_caught_up_is_no_fault_now():
    table = pumps()
    table.loc[96:108, "value"] = table.value[95]
    result = forecast(table).loc["P-3"]
    assert "13 readings set aside: stuck" in result.note
    assert "fault" not in result.note


@pytest.mark.parametrize(("limit", "status"), [(3, "failed"), (5, "degrading")])
def test_a_saturated_sensor_fails_its_asset_only_at_the_limit(limit, status):
    result = forecast(one(np.minimum(1 + 0.07 * np.arange(40) + NOISE[:40], 3)), limit).loc["A"]
    assert result.status == status
    assert ("Sensor fault" in result.note) == (status == "degrading")


@pytest.mark.parametrize("after", [[-4.2, -4.6, -3.9], [2.1e7, 3.3e7], [0], [0, 0, 0]])
def test_impossible_values_are_set_aside(after):
    result = forecast(ending_with(after)).loc["P-3"]
    assert result.last_time == 39 - len(after)
    assert "Sensor fault" in result.note


def test_below_zero_is_possible_where_the_limit_is():
    assert forecast(one(np.r_[np.linspace(9, 6, 30), -4, -4, -4] + NOISE[:33]), 0).status["A"] == "failed"


def test_a_tank_that_suddenly_reads_empty_has_failed():
    assert forecast(one(np.r_[np.linspace(9, 6, 30) + NOISE[:30], 0, 0, 0]), 2).status["A"] == "failed"


def test_a_percentage_cannot_leap_past_100(write):
    levels = np.r_[np.linspace(90, 60, 30), 250, 251] + NOISE[:32]
    path = write(one(levels).rename(columns={"value": "Level (%)"}).to_csv(index=False))
    assert "over 100%" in forecast(read_readings(path), 40).note["A"]


@pytest.mark.parametrize("factor", [1 / 25.4, 25.4, 1000, 1 / 1000])
def test_a_change_of_unit_that_nothing_states_is_converted(factor):
    result = forecast(ending_with(pumps().value.to_numpy()[-8:] * factor)).loc["P-3"]
    assert result.rul_p50 == pytest.approx(forecast(pumps()).rul_p50["P-3"], rel=0.01)
    assert "8 readings converted" in result.note


@pytest.mark.parametrize(("count", "factor"), [(1, 1 / 25.4), (6, 0.1)])
def test_a_doubtful_change_of_unit_is_no_refill(count, factor):
    result = forecast(ending_with(pumps().value.to_numpy()[-count:] * factor)).loc["P-3"]
    assert result.last_time == 39 - count
    assert "a leap by a factor of" in result.note


def test_a_callers_own_column_of_quality_is_followed():
    table = ending_with([0.0] * 3).assign(Quality=["Good"] * 117 + ["Bad"] * 3)
    assert 'flagged "Bad"' in forecast(table).note["P-3"]


def test_a_code_among_several_signals_is_a_blank():
    table = pumps().rename(columns={"value": "heat"}).assign(shake=pumps(1).value)
    table.loc[119, "shake"] = 32767
    assert rules(table) == ["code"]


def test_an_overruling_is_for_one_asset_or_for_all():
    table = ending_with([9999] * 4)
    assert forecast(table, overrule=["code:P-1"]).status["P-3"] == "degrading"
    for overrule in ("code", ["code:P-3"]):
        result = forecast(table, overrule=overrule)
        assert result.status["P-3"] == "failed"
        assert "Overruled" in result.attrs["data_health"]
    with pytest.raises(InputError, match='no rule "codes"'):
        forecast(table, overrule="codes")


def test_readings_that_are_set_aside_are_drawn_where_they_lie_without_flattening_the_chart():
    chart = fit_fleet(ending_with([-9999]), LIMIT).figure(None, "P-3")
    marks = next(trace for trace in chart.data if trace.name == "Set aside")
    assert (list(marks.x), list(marks.y)) == ([39], [-9999])
    assert chart.layout.yaxis.range[0] > 0


def test_an_unlogged_refill_is_no_change_from_celsius_to_fahrenheit():
    levels = np.r_[90 - 0.8 * np.arange(70), 90 - 0.2 * np.arange(40)]  # 34.8 °C would be 94.6 °F
    readings = one(levels + np.random.default_rng(0).normal(0, 0.5, len(levels)))
    assert rules(readings) == []
