import csv
import io
import json

import pandas as pd
import pytest

from prognostics import forecast_fleet
from prognostics.presentation.export import as_csv, as_json
from tests.simulated import leak, table


@pytest.mark.parametrize("name", ["=1+1", "+1", "-A1", "@SUM(A1)", "\t=1", " =1", "a;=1", "a\n=1"])
@pytest.mark.parametrize("separator", ",;")
def test_no_cell_would_run_as_a_formula(name, separator):
    text = as_csv(forecast_fleet(leak(start=10, rate=-0.5, asset=name), 60))  # it rises, so no number is negative
    cells = [cell for row in csv.reader(io.StringIO(text), delimiter=separator) for cell in row]
    assert not any(cell.lstrip().startswith(tuple("=+-@")) for cell in cells)


def test_negative_numbers_stay_numbers():
    text = as_csv(forecast_fleet(leak().assign(time=lambda t: t.time - 100), 40))
    assert pd.read_csv(io.StringIO(text)).last_time[0] == -41


def test_json_has_null_beyond_the_horizon_and_iso_dates():
    flat = table([1.0] * 5, pd.date_range("2024-01-01", periods=5))
    (row,) = json.loads(as_json(forecast_fleet(flat, 10)))
    assert (row["rul_p50"], row["last_time"]) == (None, "2024-01-05T00:00:00")
