"""Real records. docs/measurements.md credits their creators."""

import numpy as np
import pandas as pd

from prognostics import forecast_fleet, read_readings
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
