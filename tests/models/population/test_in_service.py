"""Fleets as a team has them: no failure yet, seasons, changing loads, and the odd failure of another cause."""

import io
import pickle

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from prognostics import InputError, fit_fleet, forecast_fleet
from prognostics.cli.main import command
from prognostics.models.model import Simulation
from tests.models.population.fleets import in_service, judged, run_in_then_runaway, s_curve, straight
from tests.simulated import forecaster_for, leak, lives, one, table

LOADED = in_service(load_power=2.0)


def forecast(fleet, **options):
    return forecast_fleet(fleet.readings, 1, events=fleet.events, samples=2000, check=False, **options)


def facts(fitted):
    return fitted.summary().set_index("name").value


@pytest.mark.parametrize("shape", [straight, run_in_then_runaway, s_curve])
def test_the_shape_of_wear_is_learned_before_the_first_failure(shape):
    fleet = in_service(shape, 80, oldest=0.95)
    coverage, error = judged(forecast(fleet), fleet.left)
    assert (coverage > 0.8, error < 0.1) == (True, True)


def test_straight_wear_that_wanders_is_not_taken_for_a_curve():
    rng = np.random.default_rng(0)
    paths = np.cumsum(rng.normal(0.2 * rng.lognormal(0, 0.2, (300, 1)), 0.35, (300, 900)), axis=1)
    seen = rng.integers(40, 80, 300)
    readings = pd.concat(table(paths[k, :count], asset=k) for k, count in enumerate(seen))
    result, left = forecast_fleet(readings, 30, samples=2000, check=False), np.argmax(paths >= 30, axis=1) - seen + 1
    assert (left < result.rul_p50).mean() == pytest.approx(0.5, abs=0.12)
    assert ((result.rul_p05 <= left) & (left <= result.rul_p95)).mean() == pytest.approx(0.9, abs=0.07)


def test_two_inspections_of_two_walls_each_give_their_own_straight_line():
    walls = pd.concat([table([20.0, 14.0], [0, 8], asset="A"), table([20.0, 19.0], [0, 8], asset="B")])
    row = one(walls, 11)
    assert (row.status, row.rul_p50) == ("degrading", pytest.approx(4, rel=0.1))
    assert row.rul_p95 > 2 * row.rul_p05


def test_a_few_inspections_each_are_enough():
    fleet = in_service(assets=150, every=300, noise=0.03)
    result = forecast(fleet)
    coverage, error = judged(result, fleet.left)
    assert (result.rul_p05.notna().all(), coverage > 0.85, error < 0.17) == (True, True, True)


def test_parts_that_were_already_worn_when_the_readings_began_teach_the_shape():
    fleet = in_service(run_in_then_runaway, 100, oldest=0.95, noise=0.01)
    result = forecast_fleet(fleet.readings[fleet.readings.time > -200], 1, samples=2000, check=False)
    coverage, error = judged(result, fleet.left)
    assert (coverage > 0.8, error < 0.17) == (True, True)


def test_a_season_is_not_taken_for_wear():
    fleet = in_service(life=1500, season=0.12).dated()
    fitted = fit_fleet(fleet.readings, 1, events=fleet.events)
    coverage, error = judged(fitted.forecast(samples=2000, horizon=5000), fleet.left)
    assert (facts(fitted)["cycle_1_period"], coverage > 0.8, error < 0.1) == (365.25, True, True)


def test_kinds_of_asset_are_told_apart_by_their_attributes():
    short, long = in_service(life=300, assets=20), in_service(life=1200, assets=20, seed=1)
    readings = pd.concat([short.readings, long.readings.assign(asset="L" + long.readings.asset)])
    readings = pd.concat([readings, table([0.0], asset="new"), table([0.0], asset="Lnew")])
    events = pd.concat([short.events, long.events.assign(asset="L" + long.events.asset)])
    makes = pd.DataFrame({"asset": readings.asset.unique()}).assign(make=lambda t: t.asset.str.startswith("L"))
    result = forecast_fleet(readings, 1, events=events, attributes=makes).set_index("asset")
    assert result.rul_p50[["new", "Lnew"]].tolist() == pytest.approx([300, 1200], rel=0.2)


def test_a_load_is_found_unasked_and_a_column_of_noise_is_not():
    noise = np.random.default_rng(0).normal(20, 3, len(LOADED.readings))
    found = facts(fit_fleet(LOADED.readings.assign(humidity=noise), 1, events=LOADED.events))
    assert found["load_law"] == "power"
    assert found["load_exponent_low"] < 2 < found["load_exponent_high"] < found["load_exponent_low"] + 0.5
    assert "humidity_law" not in found
    assert "load_law" not in facts(fit_fleet(LOADED.readings, 1, events=LOADED.events, covariates=[]))


def test_a_future_load_scales_the_life_by_its_law():
    fitted = fit_fleet(LOADED.readings, 1, events=LOADED.events)
    usual, light = (fitted.forecast(future={"load": load}, horizon=1e4).rul_p50 for load in (1.0, 0.8))
    assert (light / usual).median() == pytest.approx(1 / 0.8**2, rel=0.05)
    plan = pd.DataFrame({"asset": "U000", "time": [0, 100, 300], "load": [1.0, 0.0, 1.0]})
    rested = fitted.forecast(future=plan, horizon=1e4)
    assert rested.rul_p50[0] == pytest.approx(usual[0] + 200, rel=0.02)
    assert "outside the range seen" in rested.note[0]
    assert rested.rul_p50[1:].tolist() == fitted.forecast(horizon=1e4).rul_p50[1:].tolist()


@pytest.mark.parametrize(("column", "convert"), [("celsius", lambda c: c), ("Temp (°F)", lambda c: 1.8 * c + 32)])
def test_an_accelerated_test_gives_its_activation_energy(column, convert):
    rng, hours, celsius = np.random.default_rng(0), np.arange(0, 2001, 100), np.repeat([70, 90, 110], 8)
    rates = 1e-4 * np.exp(0.7 / 8.617e-5 * (1 / 363.15 - 1 / (celsius + 273.15))) * rng.lognormal(0, 0.15, 24)
    readings = pd.concat(
        table(np.sqrt(rate * hours) + rng.normal(0, 0.005, len(hours)), hours, asset=k) for k, rate in enumerate(rates)
    )
    ovens = pd.DataFrame({"asset": range(24), column: convert(celsius)})
    found = facts(fit_fleet(readings, 1, attributes=ovens, covariates={column: "arrhenius"}))
    low, high = (found[f"{column.lower()}_activation_energy_ev_{end}"] for end in ("low", "high"))
    assert 0.55 < low < 0.7 < high < 0.85


def test_a_new_part_at_a_tested_temperature_lasts_as_those_that_were_tested_there():
    rng, hours, celsius = np.random.default_rng(0), np.arange(0, 2001, 100), np.repeat([70, 90, 110], 8)
    lives = {70: 8000, 90: 3000, 110: 1500}
    powers = {70: 0.4, 90: 0.55, 110: 0.7}  # so each oven is a kind of its own as well
    readings = pd.concat(
        table((hours / lives[c] * rng.lognormal(0, 0.1)) ** powers[c] + rng.normal(0, 0.005, 21), hours, asset=k)
        for k, c in enumerate(celsius)
    )
    ovens = {str(k): {"celsius": str(c)} for k, c in enumerate(celsius)}
    summary = forecaster_for(readings, 1, attributes=ovens).model.fit_of("").population.summary
    for near in (110.0, 109.0):
        early, median, late = summary.typical_life({"celsius": near}).parts
        assert median == pytest.approx(1500, rel=0.15)
        assert 800 < early < late < 2800


def test_doubt_grows_with_the_distance_from_the_temperatures_that_were_tested():
    def life_at(celsius):  # below the ovens' range, another mechanism with less activation energy takes over
        return 1e4 * np.exp(np.where(celsius < 70, 0.45, 0.7) / 8.617e-5 * (1 / (celsius + 273.15) - 1 / 343.15))

    rng, hours, celsius = np.random.default_rng(0), np.arange(0, 2001, 100), np.repeat([70, 90, 110], 8)
    readings = pd.concat(
        table(hours / life * rng.lognormal(0, 0.1) + rng.normal(0, 0.005, 21), hours, asset=k)
        for k, life in enumerate(life_at(celsius))
    )
    new = pd.concat(table([0.0], asset=f"at {c}") for c in (70, 45, 20))
    ovens = pd.DataFrame({"asset": [*range(24), *new.asset], "celsius": [*celsius, 70, 45, 20]})
    result = forecast_fleet(
        pd.concat([readings, new]), 1, attributes=ovens, covariates={"celsius": "arrhenius"}, horizon=1e9
    ).set_index("asset")
    early, late = (result.loc[new.asset, end].to_numpy() for end in ("rul_p05", "rul_p95"))
    assert (np.diff(late / early) > 0).all()
    assert ((early < life_at(np.array([70, 45, 20]))) & (life_at(np.array([70, 45, 20])) < late)).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"covariates": ["speed"]}, '"speed", but no numeric column.*load'),
        ({"covariates": {"load": "cubic"}}, "covariates cannot be"),
        ({"future": {"speed": 1}}, 'future names "speed"'),
        ({"future": {"load": "high"}}, "Give a number"),
        ({"future": pd.DataFrame({"asset": ["Z"], "load": [1.0]})}, "readings lack"),
        ({"future": {"load": 1}, "model": "kalman"}, "kalman cannot use future"),
    ],
)
def test_a_slip_in_the_covariates_is_named(options, message):
    with pytest.raises(InputError, match=message):
        forecast(LOADED, **options)


def test_the_command_takes_covariates_and_their_future(write):
    flags = ["--threshold=1", "--covariates=load=power", "--future=load=0.9", "--format=csv"]
    printed = CliRunner().invoke(command, ["forecast", str(write(LOADED.readings.to_csv(index=False))), *flags])
    expected = forecast_fleet(LOADED.readings, 1, covariates={"load": "power"}, future={"load": 0.9})
    assert pd.read_csv(io.StringIO(printed.stdout)).rul_p50.tolist() == pytest.approx(expected.rul_p50.tolist())


def test_a_fitted_population_survives_pickling():
    fitted = fit_fleet(LOADED.readings, 1, events=LOADED.events)
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(fitted)).forecast(), fitted.forecast())


TWENTY = pd.concat(leak(rate=rate, seed=k, asset=k) for k, rate in enumerate(np.linspace(0.3, 0.45, 20)))
BROKE = pd.DataFrame({"asset": [19], "time": [59], "kind": ["failure"]})


@pytest.mark.parametrize("model", ["auto", "population", "kalman", "brownian"])
def test_one_failure_of_another_cause_is_a_small_risk_to_the_others(model):
    before, after = (
        forecast_fleet(TWENTY, 40, events=log, model=model, within=20, check=False)[:19] for log in (None, BROKE)
    )
    # The manual's limit: a second risk moves the median most where the life by wear is least certain.
    is_wide = before.rul_p95 > 3 * before.rul_p05
    assert (after.rul_p50 / before.rul_p50).between(np.where(is_wide, 0.8, 0.9), 1.01).all()
    assert after.p_fail.between(0.01, 0.1).all()
    assert after.note.str.contains("sudden failure").all()


def test_the_chances_of_wear_and_of_sudden_failure_add_up():
    result = forecaster_for(TWENTY, 40, events=BROKE).forecast("10", Simulation())
    assert result.chances_by_cause(20) == pytest.approx((0, result.chance_within(20)), abs=1e-3)
    wear, sudden = result.chances_by_cause(300)
    assert wear + sudden == pytest.approx(1)
    assert sudden == pytest.approx(result.sudden.chance_within(result.interval(90)[1]), rel=0.15)


@pytest.mark.parametrize("model", ["auto", "population", "brownian"])
@pytest.mark.parametrize("wild", [0.0, -3e4])
def test_one_broken_sensor_teaches_nothing(model, wild):
    broken = TWENTY.assign(value=TWENTY.value.mask((TWENTY.asset == 19) & (TWENTY.time > 50), wild - TWENTY.time / 99))
    before, after = (forecast_fleet(each, 40, model=model, check=False)[:19] for each in (TWENTY, broken))
    assert lives(after) == pytest.approx(lives(before), rel=0.05)


def test_one_part_that_wears_ten_times_as_fast_does_not_condemn_the_rest():
    with_weak = pd.concat([TWENTY, leak(16, rate=4, asset=20)])
    before, after = (forecast_fleet(each, 40)[:20] for each in (TWENTY, with_weak))
    assert after.rul_p50.tolist() == pytest.approx(before.rul_p50.tolist(), rel=0.1)
    assert (after.rul_p05 > 0.8 * before.rul_p05).all()


def test_a_lone_season_with_no_wear_is_stable():
    weeks = np.arange(140)
    values = 50 + 6 * np.sin(2 * np.pi * weeks / 52.18) + np.random.default_rng(0).normal(0, 0.4, 140)
    row = one(table(values, pd.date_range("2022-01-03", periods=140, freq="7D")), 62, within=365)
    assert (row.status, row.p_fail < 0.02) == ("stable", True)


def test_regular_clean_ups_are_taken_to_go_on():
    days = np.arange(95)
    row = one(table(20 + 0.1 * days + 0.8 * (days % 10) + leak(95, 0, 0, 0.1).value), 50)
    assert (row.rul_p50, "clean-ups" in row.note) == (pytest.approx(228 - 94, rel=0.1), True)


def test_an_idle_spell_adds_no_wear():
    worked = np.cumsum(~np.isin(np.arange(150), np.arange(50, 115)))
    row = one(table(90 - 0.4 * worked + leak(150, 0, 0, 0.3).value))
    assert (row.rul_p50, "idle" in row.note) == (pytest.approx(40, rel=0.1), True)


def test_readings_while_switched_off_are_set_aside():
    hours = np.arange(300)
    values = np.where(hours % 24 < 15, 3 + 0.01 * hours, 0.1) + leak(300, 0, 0, 0.03).value
    row = one(table(values), 8)
    assert (row.rul_p50, "reset" in row.note) == (pytest.approx(201, rel=0.1), False)


def test_a_coarse_gauge_is_read_from_when_it_steps():
    assert one(table(np.round(80.3 - np.arange(200) / 45)), 20).rul_p50 == pytest.approx(60.3 * 45 - 199, rel=0.1)
