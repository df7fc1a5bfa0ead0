"""Real records. docs/measurements.md credits their creators."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.counts import replayed_counts
from prognostics import InputError, forecast_fleet, read_readings
from tests.simulated import one, series_of


def test_three_lasers_have_failed_and_twelve_are_forecast(public_data):
    result = forecast_fleet(read_readings(public_data / "gaas-laser" / "readings.csv"), 10)
    assert result.status.value_counts().to_dict() == {"degrading": 12, "failed": 3}
    assert np.isfinite(result.rul_p50).all()


def test_a_batterys_recoveries_are_no_resets_and_leave_the_forecast_sensible(public_data):
    cell = read_readings(public_data / "nasa-battery" / "readings.csv").query("asset == 'B0005'")
    failure = cell.time[cell.value < 1.4].min()
    for cut in range(60, 122):
        row = one(cell[cell.time <= cut], 1.4, samples=2000, model="kalman")
        assert "reset" not in row.note
        assert abs(cut + row.rul_p50 - failure) < 0.3 * failure


def test_the_fuel_tank_has_four_refills_and_its_dropout_is_no_failure(public_data):
    readings = read_readings(public_data / "fuel-level" / "readings.csv")
    series = series_of(readings)
    resets = pd.to_datetime(series.orientation.user_time(series.times[series.starts[1:]]), unit="D").round("min")
    assert resets.strftime("%d %H:%M").tolist() == ["02 16:05", "03 11:05", "04 16:00", "06 12:50"]
    assert series.orientation.user_level(series.values).min() > 50
    assert one(readings).status != "failed"


@pytest.mark.parametrize(
    ("name", "assets", "readings", "last"),
    [
        ("lasers-one-row-per-unit.txt", 15, 15 * 17, ["15", 4000, 6.62]),
        ("cracks-one-column-per-unit.csv", 10, 90, ["unit10", 0.9, 0.262]),
        ("cracks-unnamed-columns.csv", 68, 749, ["68", 240, 25.3586376069692]),
        (
            "bearings-dotted-dates.csv",
            4,
            4 * 984,
            ["Bearing 4", pd.Timestamp("2004-02-19 06:22:39"), 0.0016985204355680142],
        ),
        ("fuel-day-first-12-hour.csv", 1, 1405, ["fuel-day-first-12-hour", pd.Timestamp("2020-01-06 23:55"), 89.44]),
    ],
)
def test_files_as_their_authors_saved_them_read_with_no_help(public_data, name, assets, readings, last):
    table = read_readings(public_data / "as-found" / name)
    assert (table.asset.nunique(), len(table), table.iloc[-1, :3].tolist()) == (assets, readings, last)


def test_the_battery_log_reports_its_empty_brackets(public_data):
    picks = {"asset_column": "battery_id", "time_column": "test_id", "value_column": "Capacity"}
    with pytest.warns(UserWarning, match=r'25 rows skipped.*"\[\]"'):
        table = read_readings(public_data / "as-found" / "battery-test-log.csv", **picks)
    assert (table.asset.nunique(), len(table)) == (34, 2769)


def test_the_cyclers_workbook_asks_which_sheet(public_data):
    path = public_data / "as-found" / "cycler-export.xlsx"
    with pytest.raises(InputError, match=r': "Channel_1-008" \(2,696 rows\), "Statistics_1-008" \(8 rows\)\.'):
        read_readings(path)
    assert [len(read_readings(path, sheet=f"{name}_1-008")) for name in ("Channel", "Statistics")] == [2696, 8]


def test_the_counts_of_coming_failures_hold_on_real_cracks(public_data):
    replayed = replayed_counts(read_readings(public_data / "virkler-crack" / "readings.csv"), 49.8, "fleet")
    assert sum(actual for _, actual in replayed) > 50
    assert np.mean([count.low <= actual <= count.high for count, actual in replayed]) >= 0.8
