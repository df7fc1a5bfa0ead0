"""What every model must do with awkward records."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from prognostics import forecast_fleet
from prognostics.models import registry
from prognostics.models.ensemble.learners import LEARNERS
from tests.simulated import leak, lives, one, table

# The learners read a recipe's signals and not a bare indicator: tests/fleet/test_signals.py has their cases.
MODELS = [name for name in registry.MODELS if name not in LEARNERS]
# `fleet` cannot work without past failures, and `auto` works one way with them and another way without.
SETUPS = [(name, False) for name in MODELS if name != "fleet"] + [("auto", True), ("fleet", True)]
PAST = pd.concat(
    leak(int(56 / rate), rate=rate, seed=k, asset=f"past {k}") for k, rate in enumerate(np.linspace(0.42, 0.6, 6))
)


def past_failing_at(limit):
    return PAST if limit == 40 else PAST.assign(time=PAST.time / 10, value=(90 - PAST.value) / 50 * (limit - 1) + 1)


@pytest.fixture(params=SETUPS, ids=lambda setup: setup[0] + " with history" * setup[1])
def options(request):
    """The model's keywords for a reservoir that fails at 40."""
    model, with_history = request.param
    return {"model": model, "history": PAST if with_history else None}


@pytest.fixture
def forecast(options):
    def first_asset(readings, limit=40, **more):
        history = None if options["history"] is None else past_failing_at(limit)
        return one(readings, limit, **{"model": options["model"], "history": history, "samples": 4000, **more})

    return first_asset


def skip_geometric(options):
    if options["model"] == "geometric":
        pytest.skip("geometric depends on where zero is")


def test_a_steady_leak_is_forecast_around_its_true_crossing(options, forecast):
    skip_geometric(options)
    rows = pd.DataFrame([forecast(leak(seed=seed)) for seed in range(20)])
    assert (rows.status == "degrading").all()
    assert ((rows.rul_p05 < 41) & (rows.rul_p95 > 41)).mean() >= 0.85
    assert (rows.rul_p50 - 41).abs().mean() < 2.5


@pytest.mark.parametrize(
    ("time_scale", "time_shift", "value_scale", "value_shift"),
    [(24, 0, 1, 0), (1, 10_000, 1, 0), (1, 0, 1e6, 0), (1, 0, 1e-9, 0), (1, 0, 1, 1e9), (1, 0, -1, 0)],
)
def test_units_do_not_change_the_answer(options, forecast, time_scale, time_shift, value_scale, value_shift):
    if value_shift or value_scale < 0:
        skip_geometric(options)

    def convert(plain):
        return plain.assign(time=plain.time * time_scale + time_shift, value=plain.value * value_scale + value_shift)

    history = None if options["history"] is None else convert(PAST)
    converted = forecast(
        convert(leak()), 40 * value_scale + value_shift, threshold_sd=abs(value_scale), history=history
    )
    assert lives(converted) == pytest.approx(time_scale * lives(forecast(leak(), threshold_sd=1)), rel=1e-3)


@pytest.mark.parametrize("zone", [None, "Europe/Lisbon"])
def test_lives_between_dates_are_in_days(options, forecast, zone):
    dates = pd.date_range("2024-10-10", periods=200, freq="24h", tz=zone)
    history = None if options["history"] is None else PAST.assign(time=dates[PAST.time.astype(int)])
    row = forecast(leak().assign(time=dates[:60]), history=history)
    assert lives(row) == pytest.approx(lives(forecast(leak())))
    assert row.last_time == dates[59]


def test_order_and_type_of_rows_and_columns_do_not_matter(forecast):
    whole = leak().round()
    jumbled = whole.astype({"time": int, "value": int}).sample(frac=1, random_state=0)[["value", "asset", "time"]]
    assert lives(forecast(jumbled)) == pytest.approx(lives(forecast(whole)))


def test_repeated_times_are_merged_with_a_note(forecast):
    row = forecast(table([1.0, 1.5, 2.5, 3.0], [1, 2, 2, 3]), 10)
    assert lives(row) == pytest.approx(lives(forecast(table([1.0, 2.0, 3.0], [1, 2, 3]), 10)))
    assert "merged" in row.note


def test_times_that_differ_only_by_rounding_are_merged(forecast):
    assert "merged" in forecast(table([1.0, 1.0, 2.0, 3.0, 4.0], [0, 5e-324, 1, 2, 3]), 10).note


def test_blanks_are_skipped_and_a_blank_asset_stops_no_other(options):
    holed = leak()
    holed.loc[[3, 20], "value"] = np.nan
    result = forecast_fleet(pd.concat([holed, table([np.nan] * 5, asset="B")]), 40, **options)
    assert result.status.tolist() == ["degrading", "unknown"]
    assert lives(result.iloc[0]) == pytest.approx(lives(one(holed.dropna(), **options)))
    assert "0 readings" in result.note[1]


def test_an_exact_line_is_forecast_at_its_crossing(options, forecast):
    skip_geometric(options)
    row = forecast(leak(5000, rate=0.005, noise=0))
    assert row.rul_p50 == pytest.approx(5001, rel=0.01)
    assert np.isfinite(row.rul_p95)


@pytest.mark.parametrize("values", [[1.0] * 30, [0.0] * 30, [1, 1.01, 0.99, 1]])
def test_a_constant_sensor_is_stable_with_no_failure_in_sight(options, forecast, values):
    if min(values) == 0:
        skip_geometric(options)
    row = forecast(table(values), 10, within=5)
    assert (row.status, row.p_fail) == ("stable", 0)
    assert np.isinf(lives(row)).all()


@pytest.mark.parametrize("age", [30, 300, 3000])
def test_healthy_flat_assets_are_stable_however_old(options, age):
    fleet = pd.concat(leak(age, rate=0, noise=3, seed=k, asset=k) for k in range(60))
    result = forecast_fleet(fleet, 40, within=age, samples=2000, check=False, **options)
    assert ((result.status == "stable") & (result.p_fail < 0.05)).mean() >= 0.95


def test_an_improving_asset_has_no_failure_in_sight(forecast):
    row = forecast(leak(rate=-0.5), direction="down")
    assert row.status == "stable"
    assert np.isinf(lives(row)).all()


def test_an_asset_past_the_limit_has_failed(forecast):
    row = forecast(leak(120), within=1)
    assert (row.status, row.p_fail, *lives(row)) == ("failed", 1, 0, 0, 0)


@pytest.mark.parametrize(("level", "is_near"), [(40.8, True), (60, False)])
def test_an_asset_with_no_trend_says_when_it_stands_near_the_limit(level, is_near):
    values = level + np.random.default_rng(0).uniform(-0.7, 0.7, 60)
    row = one(pd.DataFrame({"asset": "A", "time": np.arange(60), "value": values}), 40)
    assert (row.status, "near the limit" in row.note) == ("stable", is_near)


def test_inside_the_fault_zone_an_asset_still_runs_at_high_risk(forecast):
    row = forecast(leak(105), threshold_sd=2, within=10)
    assert (row.status, "fault zone" in row.note) == ("degrading", True)
    assert row.rul_p05 > 0
    assert row.p_fail > 0.9


@pytest.mark.parametrize(
    ("rows", "value"), [([30], 5), ([58], 0), ([59], 0), ([0], 0), ([40], 500), (range(30, 42), 0)]
)
def test_a_spike_or_a_dropout_is_no_failure_and_no_reset(options, forecast, rows, value):
    readings = leak()
    readings.loc[list(rows), "value"] = value
    row = forecast(readings)
    if options["model"] == "scenario" and value < 40:  # by that model's definition of failure
        assert (row.status, "A reading passed the limit" in row.note, "reset" in row.note) == ("failed", True, False)
        return
    assert (row.status, "set aside" in row.note, "reset" in row.note) == ("degrading", True, False)
    assert row.rul_p50 == pytest.approx(forecast(leak().drop(rows)).rul_p50, rel=0.04)


def test_a_lasting_step_toward_failure_is_real_wear(options, forecast):
    skip_geometric(options)
    stepped = leak().assign(value=lambda t: t.value - 12 * (t.time >= 50))
    row = forecast(stepped)
    assert (row.rul_p05 < 17 < row.rul_p95, row.rul_p50 < 22, "spike" in row.note) == (True, True, False)
    assert forecast(leak().assign(value=lambda t: t.value - 40 * (t.time >= 57))).status == "failed"


@pytest.mark.parametrize("since", [1, 2, 3])
def test_a_recent_refill_gives_a_wide_forecast_from_the_new_level(forecast, since):
    row = forecast(leak(96).assign(value=lambda t: t.value + 45 * (t.time >= 96 - since)))
    assert "1 reset" in row.note
    assert 15 < row.rul_p05 < 95 < row.rul_p95
    assert row.rul_p95 > 2 * row.rul_p05


@pytest.mark.parametrize("model", MODELS)
def test_one_reading_alone_gives_no_forecast(model):
    row = one(leak(1), model=model)
    assert (row.status, "no other part" in row.note) == ("unknown", True)
    assert np.isnan(lives(row)).all()


@pytest.mark.parametrize("model", MODELS)
def test_two_readings_alone_give_a_wide_forecast(model):
    row = one(table([90.0, 65.0], [0, 50]), model=model)
    assert (row.status, row.rul_p50) == ("degrading", pytest.approx(50, rel=0.15))
    assert row.rul_p95 > 2 * row.rul_p05


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("count", [1, 2])
def test_one_or_two_readings_are_forecast_from_the_fleet(model, count):
    row = one(leak(count), model=model, history=PAST)
    assert 50 < row.rul_p05 < 85 < row.rul_p50 < 115 < row.rul_p95 < 200
    assert "leans on the fleet" in row.note


@pytest.mark.parametrize("model", MODELS)
def test_a_new_part_with_no_reading_has_the_fleets_life_from_its_replacement(model):
    log = pd.DataFrame({"asset": ["A", "A"], "time": [70, 72.5], "kind": ["failure", "replacement"]})
    row = one(leak(), model=model, history=PAST, events=log)
    assert (row.status, row.last_time, row.rul_p50) == ("stable", 72.5, pytest.approx(98, rel=0.15))


def test_three_readings_give_a_wide_forecast(options, forecast):
    row = forecast(table([1.0, 2.0, 3.0]), 10)
    assert 0 < row.rul_p05 < 7 < row.rul_p95
    # Past assets that began the same way are evidence too, and may narrow it.
    assert row.rul_p95 / row.rul_p05 > (2 if options["history"] is None else 1.3)


def test_the_same_seed_gives_the_same_answer(forecast):
    assert lives(forecast(leak(), seed=3)).tolist() == lives(forecast(leak(), seed=3)).tolist()
    assert lives(forecast(leak(), seed=4)) == pytest.approx(lives(forecast(leak(), seed=3)), rel=0.05)


@pytest.mark.parametrize(("name", "with_history"), SETUPS)
@settings(max_examples=25)
@given(
    rows=st.lists(
        st.tuples(st.floats(-1e6, 1e6) | st.integers(0, 30), st.floats() | st.integers(0, 9)), min_size=1, max_size=30
    ),
    limit=st.floats(-1e6, 1e6),
)
def test_any_numbers_give_an_ordered_forecast_or_a_reason(name, with_history, rows, limit):
    times, values = np.array(rows, dtype=float).T
    row = one(table(values, times), limit, samples=200, model=name, history=PAST if with_history else None)
    if row.status == "unknown":
        assert row.note
    else:
        assert 0 <= row.rul_p05 <= row.rul_p50 <= row.rul_p95


def lifelike(*spans, level=50.0):
    """Past assets that lose `level` over each span, and a little more."""
    return pd.concat(
        leak(int(1.06 * s), rate=level / s, seed=k, asset=f"{level} past {k}") for k, s in enumerate(spans)
    )


@pytest.mark.parametrize("model", MODELS)
def test_an_asset_older_than_every_past_life_has_a_positive_wide_forecast(model):
    row = one(leak(151, rate=0.25), history=lifelike(90, 100, 110), model=model)
    assert 0 < row.rul_p05 < row.rul_p95
    assert row.rul_p95 > 50
    assert "outside the fleet's experience" in row.note
    if model in ("auto", "fleet"):
        assert row.rul_p95 > 1.5 * row.rul_p05


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    "history", [lifelike(100), pd.concat(leak(106, asset=k + 1) for k in range(5))], ids=["one", "identical"]
)
def test_a_thin_history_gives_no_interval_of_zero_width(model, history):
    row = one(leak(40, seed=7), history=history, model=model)
    assert row.rul_p95 - row.rul_p05 > 3


@pytest.mark.parametrize("model", ["auto", "fleet", "brownian", "gamma"])
def test_survivors_count(model):
    survivors = [leak(150, rate=0.25, seed=k, asset=f"survivor {k}") for k in range(20)]
    young = leak(4, noise=1.0, rate=0.3, seed=3)
    alone, among = (one(young, history=pd.concat([lifelike(100), *rest]), model=model) for rest in ([], survivors))
    assert among.rul_p50 > 1.4 * alone.rul_p50


@pytest.mark.parametrize("model", LEARNERS)
def test_a_learner_declines_a_bare_indicator_and_says_what_it_needs(model):
    row = one(leak(), history=PAST, model=model)
    assert (row.status, "Give an indicator recipe" in row.note) == ("unknown", True)
