"""A clean fleet is spoiled in each way, and read from a file. The forecast stays close, or the cause is named."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from prognostics import read_readings
from tests.data_health.pumps import DAYS, forecast, pumps, rules


def codes(table, rows):
    table.loc[rows, "value"] = -9999


def flagged(table, rows):
    table["Quality"] = "Good"
    table.loc[rows, ["value", "Quality"]] = 0, "Bad"


def stuck(table, rows):
    table.loc[rows, "value"] = table.value[rows[0] - 1]


def saturated(table, rows):
    table.loc[rows[0] :, "value"] = table.value[rows[0] :].clip(upper=table.value[rows[0]])


def impossible(table, rows):
    table.loc[rows, "value"] *= -3


def stated_unit(table, rows):
    table["Unit"] = "mm"
    table.loc[rows, "value"] /= 25.4
    table.loc[rows, "Unit"] = "in"


def unstated_unit(table, rows):
    table.loc[rows, "value"] *= 1000


def over(table, rows):
    bound = f">{table.value[rows[0]]}"
    table["value"] = table.value.astype(str)
    table.loc[rows, "value"] = bound


def units_in_cells(table, rows):
    table["value"] = table.value.astype(str) + " mm"


def rollover(table, rows):
    table["time"] = (table.time + 65_536 - table.time[rows[0]]) % 65_536


def new_meter(table, rows):
    table.loc[rows[0] :, "time"] -= table.time[rows[0] - 1]


def mistyped(table, rows):
    table.loc[rows[0], "time"] *= 100


def countdown(table, rows):
    table["time"] = 500 - table.time
    table.columns = ["asset", "Days remaining", "value"]


def no_time(table, rows):
    del table["time"]


CAUSES = {
    codes: "error code",
    flagged: "flagged",
    stuck: "stuck",
    saturated: "stuck",
    impossible: "wrong side of zero",
    stated_unit: "converted",
    unstated_unit: "factor of 1,000",
    over: "given as",
    units_in_cells: None,
    rollover: "counter",
    new_meter: "counter",
    mistyped: "mistyped",
    countdown: None,
    no_time: None,
}


@cache
def clean_lives(seed):
    return forecast(pumps(seed)).rul_p50


@pytest.mark.parametrize("spoil", CAUSES, ids=lambda spoil: spoil.__name__)
@settings(max_examples=8)
@given(seed=st.integers(0, 10_000), count=st.integers(1, 14), sound_after=st.sampled_from([0, 0, 1, 4, 10]))
def test_the_forecast_stays_close_or_the_cause_is_named(tmp_path_factory, spoil, seed, count, sound_after):
    table, path = pumps(seed), tmp_path_factory.getbasetemp() / "spoiled.csv"
    spoil(table, list(range(len(table) - sound_after - count, len(table) - sound_after)))
    table.to_csv(path, index=False)
    result, clean = forecast(read_readings(path)), clean_lives(seed)
    spoiled = result.loc["P-3"]
    is_close = spoiled.rul_p50 == pytest.approx(clean["P-3"], rel=0.35)
    assert is_close or (CAUSES[spoil] and CAUSES[spoil] in spoiled.note)
    assert spoiled.status == "degrading"
    assert result.rul_p50[["P-1", "P-2"]].tolist() == pytest.approx(clean[["P-1", "P-2"]].tolist(), rel=0.15)


@pytest.mark.parametrize(("seed", "repeats", "sound_after"), [(0, 2, 0), (2, 3, 0), (0, 3, 1)])
def test_a_few_repeats_at_the_end_do_not_pass_for_wear_that_has_stopped(seed, repeats, sound_after):
    stuck(table := pumps(seed), list(range(len(table) - repeats - sound_after, len(table) - sound_after)))
    spoiled = forecast(table).loc["P-3"]
    assert (spoiled.rul_p95 < 2 * clean_lives(seed)["P-3"], "stuck" in spoiled.note) == (True, True)


@settings(max_examples=100)
@given(seed=st.integers(0, 10_000), digits=st.integers(0, 4), noise=st.sampled_from([0, 0.01, 0.3, 3]))
def test_a_clean_fleet_raises_no_alarm(seed, digits, noise):
    rng = np.random.default_rng(seed)
    values = rng.uniform(-5, 50) + rng.normal(0, 0.3) * np.arange(DAYS) + rng.normal(0, noise, DAYS)
    table = pd.DataFrame({"asset": "A", "time": rng.exponential(size=DAYS).cumsum(), "value": values.round(digits)})
    assert rules(table) == []
