import numpy as np
import pandas as pd
import pytest

from prognostics import forecast_fleet, health_indicator, read_readings
from tests.indicators.sensor_fleets import fitted

RECIPE = {"kind": "residual", "signal": "flow", "healthy_until": 199}
FLOW = {"kind": "residual", "signal": "flow_t_h"}
FLOW_FROM_CONTROL = {**FLOW, "inputs": ["cv_pct", "p1_kpa", "p2_kpa"]}
SEDIMENT = 0.01 * (np.arange(400.0) - 200).clip(0)


def valve(bend=0.0):
    rng = np.random.default_rng(0)
    opening, pressure = rng.uniform(30, 70, 400), rng.uniform(4, 6, 400)
    flow = 0.5 * opening + 3 * pressure + bend * opening * pressure - SEDIMENT + rng.normal(0, 0.02, 400)
    return pd.DataFrame({"asset": "V", "time": range(400), "opening": opening, "pressure": pressure, "flow": flow})


@pytest.mark.parametrize(("bend", "form"), [(0.0, "linear"), (0.1, "quadratic")])
def test_the_residual_is_the_flow_that_was_lost(bend, form):
    table = health_indicator(valve(bend), {**RECIPE, "form": form})
    assert table.value.to_numpy() == pytest.approx(-SEDIMENT, abs=0.08)
    assert table.attrs["direction"] == "down"


def test_the_evidence_holds_the_measured_beside_the_predicted():
    indicator, record = fitted(valve(), **RECIPE)
    shown = indicator.evidence(record)
    assert shown.measured == pytest.approx(valve().flow.to_numpy())
    assert shown.predicted == pytest.approx(shown.measured + SEDIMENT, abs=0.08)


def test_a_wandering_model_error_is_excused_but_a_large_departure_is_shown_whole():
    table = valve().assign(flow=lambda t: t.flow + 0.05 * np.sin(t.time / 3))
    found = health_indicator(table, RECIPE)
    plain = health_indicator(table, {**RECIPE, "tolerance": 0, "average_over": 1})
    assert (found.attrs["recipe"]["tolerance"], health_indicator(valve(), RECIPE).attrs["recipe"]["tolerance"]) == (
        1,
        0,
    )
    assert found.time[15:].tolist() == [319, 339, 359, 379, 399]
    assert found.value[15:].tolist() == pytest.approx(plain.value[300:].to_numpy().reshape(5, 20).mean(axis=1))


def test_inputs_far_outside_the_healthy_range_get_a_warning():
    table = valve()
    table.loc[300:, "pressure"] += 10
    assert any('Warning: "pressure"' in note for note in health_indicator(table, RECIPE).attrs["notes"])


@pytest.mark.parametrize("seconds", [1200, 2400, 3600])
@pytest.mark.parametrize("recipe", ["auto", FLOW, FLOW_FROM_CONTROL], ids=["suggested", "flow", "flow from control"])
@pytest.mark.parametrize("limit", [-8, 8])  # half the usual flow
def test_a_real_healthy_valve_raises_no_alarm(public_data, limit, recipe, seconds):
    readings = read_readings(public_data / "valve-signals" / "readings.csv").query(f"time < {seconds}")
    row = forecast_fleet(readings, limit, indicator=recipe, within=seconds, samples=2000).iloc[0]
    assert row.status == "stable"
    assert row.p_fail < 0.05


def test_the_tolerance_does_not_hide_a_fault_added_to_the_real_valve(public_data):
    readings = read_readings(public_data / "valve-signals" / "readings.csv")
    readings["flow_t_h"] -= (readings.time - 1800).clip(0) / 300  # it reaches -8 after 600 s more
    row = forecast_fleet(readings, -8, indicator=FLOW, samples=2000).iloc[0]
    assert row.status == "degrading"
    assert row.rul_p05 < 600 < row.rul_p95
