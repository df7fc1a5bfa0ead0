"""Made-up records of one asset in trouble, and two real sets that were once misjudged."""

import io

import pandas as pd
import pytest
from typer.testing import CliRunner

from prognostics import fit_fleet, read_readings
from prognostics.cli.main import command
from tests.simulated import forecaster_for


@pytest.fixture
def most_urgent(public_data):
    def first_row(name, *flags):
        folder = public_data.parent / "cases"
        flags = [str(folder / flag) if flag.endswith(".csv") else flag for flag in flags]
        result = CliRunner().invoke(command, ["forecast", str(folder / name), "--format=csv", *flags])
        return pd.read_csv(io.StringIO(result.stdout)).sort_values("rul_p50").iloc[0]

    return first_row


@pytest.mark.parametrize("model", ["auto", "kalman"])
@pytest.mark.parametrize("log", [(), ("--events", "growing-leak-log.csv")])
def test_a_reservoir_that_is_refilled_ever_more_often_has_about_13_days(most_urgent, model, log):
    row = most_urgent("growing-leak.csv", "--threshold=50", f"--model={model}", *log)
    assert (row.asset, row.rul_p50) == ("AC-2 / Green", pytest.approx(13, rel=0.2))
    assert row.rate == pytest.approx(-3, rel=0.2)


def test_the_one_active_pit_has_a_few_years_at_most(most_urgent):
    row = most_urgent("one-active-pit.csv", "--threshold=80")
    assert (row.asset, row.level) == ("pit-000", pytest.approx(77, abs=2))
    assert row.rul_p50 < 3 * 365


def test_a_runaway_pump_has_about_two_days(most_urgent):
    row = most_urgent("runaway-pump.csv", "--threshold=7.1")
    assert (row.asset, row.rul_p50) == ("P-04", pytest.approx(2, rel=0.25))


def test_a_worn_reading_in_the_year_of_a_repair_belongs_to_the_old_part(public_data):
    folder = public_data / "ontario-bridges"
    readings, log = (pd.read_csv(folder / name).query("asset == '21-172'") for name in ("readings.csv", "events.csv"))
    record = forecaster_for(readings, 60, log, direction="down").records.by_asset["21-172"]
    assert 2011 < record.restarts[-1] <= 2013


def test_records_that_end_at_the_limit_have_failed_as_forecasts_and_as_lives(public_data):
    fitted = fit_fleet(read_readings(public_data / "virkler-crack" / "readings.csv"), 49.8, model="kalman", check=False)
    assert (fitted.forecast().status == "failed").sum() == fitted._lives().failed.sum() == 68
