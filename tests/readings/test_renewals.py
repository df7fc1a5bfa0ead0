"""A replacement makes a new part, and a reading at the same moment belongs to the part that it looks like."""

import numpy as np
import pandas as pd
import pytest

from prognostics import forecast_fleet
from prognostics.fleet.data import FleetData
from tests.simulated import leak, table


def log(*events):
    return pd.DataFrame([("A", *event) for event in events], columns=["asset", "time", "kind"])


def first_of_new_part(readings, time, kind="replacement"):
    data = FleetData.of(readings, log((time, kind)))
    record = (data.records("value") if "value" in readings else data.signals()).own.by_asset["A"]
    return int(np.searchsorted(record.times, record.restarts[-1]))


@pytest.mark.parametrize("kind", ["replacement", "repair", "refill"])
@pytest.mark.parametrize("later", [0, 1, 20])
@pytest.mark.parametrize(("reading", "first"), [(45.0, 91), (20.0, 91), (89.0, 90), (110.0, 90)])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_reading_at_the_same_moment_goes_with_the_part_that_it_looks_like(kind, later, reading, first, sign):
    values = np.r_[leak(90).value, reading, leak(later, seed=1).value]
    assert first_of_new_part(table(sign * values), 90, kind) == first


@pytest.mark.parametrize(("worn", "first"), [(True, 60), (False, 59)])
def test_several_signals_are_judged_together(worn, first):
    noise = np.random.default_rng(0).normal(size=(60, 2))
    wear = np.r_[np.arange(59.0), 59 if worn else 0]
    readings = pd.DataFrame(
        {"asset": "A", "time": np.arange(60.0), "heat": wear + noise[:, 0], "hum": 1e4 * noise[:, 1]}
    )
    assert first_of_new_part(readings, 59) == first


def test_a_date_alone_leaves_that_mornings_worn_reading_with_the_old_part():
    times = pd.Timestamp("2025-01-01 08:00") + pd.to_timedelta(np.arange(90), unit="D")
    assert first_of_new_part(leak(90).assign(time=times), times[-1].normalize()) == 90


@pytest.mark.parametrize("count", [95, 120])
@pytest.mark.parametrize("delay", [0, 1])
@pytest.mark.parametrize("logged_failure", [False, True])
def test_a_replaced_asset_is_neither_failed_nor_about_to_fail(count, delay, logged_failure):
    time = count - 1 + delay
    events = log(*([(time, "failure")] if logged_failure else []), (time, "replacement"))
    row = forecast_fleet(leak(count), 40, events=events, within=10, model="kalman").iloc[0]
    assert (row.status != "failed", row.p_fail > 0.05, row.last_time) == (True, False, pytest.approx(time))
