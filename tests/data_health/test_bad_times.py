import numpy as np
import pandas as pd
import pytest

from tests.data_health.pumps import forecast, life, one, pumps, rules


def wear(hours, seed=0):
    return 0.02 + np.asarray(hours) / 1000 + np.random.default_rng(seed).normal(0, 0.002, len(hours))


@pytest.mark.parametrize("second", [np.arange(5, 116, 10), np.arange(0, 111, 10), np.arange(0, 36, 7)])
def test_a_counter_that_restarts_with_the_wear_is_a_new_part(second):
    hours = np.r_[np.arange(0, 300, 10), second]
    result = forecast(one(wear(hours), hours), 0.3).loc["A"]
    assert result.last_time == second[-1]
    assert result.rul_p50 == pytest.approx(280 - second[-1], rel=0.15)
    assert "new part" in result.note


def test_a_restart_can_be_overruled():
    hours = np.r_[np.arange(0, 300, 10), np.arange(5, 116, 10)]
    assert forecast(one(wear(hours), hours), 0.3, overrule="restart").last_time["A"] == 290


@pytest.mark.parametrize(
    "meter",
    [
        lambda hours: (hours + 65_400) % 65_536,
        lambda hours: (hours + 99_795) % 100_000,
        lambda hours: np.where(hours > 150, hours - 150, hours + 7_000),
        lambda hours: np.where(hours > 150, hours - 150, hours),
    ],
)
def test_a_meter_that_rolls_over_or_is_replaced_runs_on(meter):
    hours = np.arange(0, 250, 10)
    result = forecast(one(wear(hours), meter(hours)), 0.4).loc["A"]
    assert result.rul_p50 == pytest.approx(forecast(one(wear(hours), hours), 0.4).rul_p50["A"], rel=0.01)
    assert "running on" in result.note


@pytest.mark.parametrize(
    ("rows", "days"),
    [([100], 13_149), ([100], -365), ([100], 10), ([119], 365), ([119], -365), ([80], -7_305), ([99, 100, 101], -365)],
)
@pytest.mark.parametrize("order", ["as typed", "newest first"])
def test_a_mistyped_date_is_named_and_set_aside(rows, days, order):
    table = pumps(dates=True)
    table.loc[rows, "time"] += pd.Timedelta(days=days)
    result = forecast(table if order == "as typed" else table.iloc[::-1]).loc["P-3"]
    assert result.rul_p50 == pytest.approx(life(day=38 if rows == [119] else 39), rel=0.1)
    assert "the mistyped time" in result.note


def test_a_mistyped_date_is_found_after_a_spreadsheet_sorted_it_to_the_end():
    table = pumps(dates=True)
    table.loc[100, "time"] = pd.Timestamp("2062-01-25")
    assert "2062-01-25" in forecast(table.sort_values("time")).note["P-3"]


@pytest.mark.parametrize(
    "order",
    [
        pytest.param(np.r_[:10, 11:40, 10], id="a late row"),
        pytest.param(np.r_[:3, 7:30, 3:7, 30:40], id="late rows, then more"),
        pytest.param(np.r_[20:40, :20], id="an earlier export last"),
        pytest.param(np.r_[:30, 5:40], id="exports that overlap"),
        pytest.param(np.r_[:40:2, 1:40:2], id="two passes"),
        pytest.param(np.r_[19:-1:-1, 39:19:-1], id="exports that are each newest first"),
        pytest.param(np.random.default_rng(0).permutation(40), id="shuffled"),
    ],
)
def test_rows_that_are_only_out_of_order_are_sorted_with_a_word(order):
    table = pumps().iloc[80:]
    result = forecast(table.iloc[order])
    assert result.rul_p50["P-3"] == forecast(table).rul_p50["P-3"]
    assert set(rules(table.iloc[order])) == {"order"}
    assert "Time that steps back" in result.attrs["data_health"]


def test_a_last_date_that_is_decades_off_is_mistyped_even_for_every_asset():
    table = pumps(dates=True).replace({pd.Timestamp("2026-02-13"): pd.Timestamp("2062-02-13")})
    assert rules(table) == ["typo"] * 3


def test_a_long_pause_is_no_typo():
    assert rules(one(np.log(10.0 ** np.arange(7) + 1), 10 ** np.arange(7))) == []
    assert rules(one(wear(hours := np.r_[:100:10, 2_000]), hours)) == []
    assert rules(pumps().assign(time=lambda table: table.time.replace(39, 400))) == []


def test_an_unnamed_countdown_is_suggested_where_the_readings_then_improve():
    assert "--time-as countdown" in forecast(pumps().assign(time=lambda table: 400 - table.time)).note["P-1"]


def test_a_replacement_logged_after_a_counter_has_restarted_makes_a_new_part():
    hours = np.r_[np.arange(0, 290, 10), np.arange(5, 246, 10)]
    log = pd.DataFrame({"asset": ["A"], "time": [280 + 250], "kind": ["replacement"]})  # the running total
    result = forecast(one(wear(hours), hours), 0.3, events=log).loc["A"]
    assert "new part, with no reading" in result.note
    assert result.rul_p50 == pytest.approx(280, rel=0.15)
