from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from prognostics import InputError, health_indicator
from prognostics.indicators.sensors.ranking import scores
from tests.indicators.sensor_fleets import LOADS, failed_machines, fitted, machine

PAST = failed_machines()
WORN = machine(np.random.default_rng(5), "new", 60)
WEAR = np.expm1(3 * WORN.time / 60)


def fused(readings, history=PAST):
    return health_indicator(readings, "fusion", history=history)


def test_the_setting_and_its_regimes_are_found():
    indicator, record = fitted(PAST, kind="fusion")
    shown = indicator.evidence(record)
    assert shown.regimes.columns == ("load",)
    assert shown.regimes.centres[:, 0] == pytest.approx(LOADS, abs=0.05)
    assert LOADS[shown.labels] == pytest.approx(PAST[PAST.asset == "past 0"].load.to_numpy(), abs=0.3)


def test_one_short_life_is_enough_to_find_the_regimes():
    assert fitted(failed_machines(1), kind="fusion")[0].recipe.regimes == 3


def test_the_number_of_regimes_is_found_for_named_settings():
    assert fitted(PAST, kind="fusion", setting_columns=["load"])[0].recipe.regimes == 3


def test_settings_are_told_from_sensors_that_wear_carries_into_the_next_regime():
    path = Path(__file__).parents[2] / "data" / "engine-sensors.csv.gz"
    recipe = fitted(pd.read_csv(path), kind="fusion")[0].recipe
    assert recipe.regimes == 4
    assert {"Altitude, km", "Throttle, %"} <= set(recipe.setting_columns)
    assert set(recipe.setting_columns) <= {"Altitude, km", "Throttle, %", "Oil pressure, kPa"}  # none of these wears


def test_wear_is_not_mistaken_for_a_regime():
    rng = np.random.default_rng(0)
    steady = pd.concat(machine(rng, k, 60, loads=[50.0]) for k in range(12))
    assert fitted(steady, kind="fusion")[0].recipe.regimes == 1


@pytest.mark.parametrize(("subset", "regimes"), [("FD001", 1), ("FD002", 6), ("FD004", 6)])
def test_the_public_engines_have_their_known_regimes(public_data, subset, regimes):
    names = ["asset", "time", *map(str, range(24))]
    table = pd.read_csv(public_data / "cmapss" / f"train_{subset}.txt.gz", sep=r"\s+", names=names, nrows=8000)
    assert fitted(table, kind="fusion")[0].recipe.regimes == regimes


def test_the_ranking_drops_the_idle_and_the_redundant():
    indicator, record = fitted(PAST.assign(fahrenheit=1.8 * PAST.heat - 460), kind="fusion")
    ranks = {rank.name: rank for rank in indicator.evidence(record).ranking}
    assert ranks["heat"].score > ranks["flow"].score > ranks["hum"].score
    assert ranks["heat"].kept != ranks["fahrenheit"].kept
    assert [ranks[name].reason.partition(":")[0] for name in ("flow", "hum", "volts")] == ["", "idle", "constant"]


def test_the_three_scores_have_their_values_on_plain_courses():
    line = np.arange(10.0)
    same = np.column_stack([line, line])
    steeper = np.column_stack([line, 3 * line])
    assert scores(np.array([same, steeper])) == pytest.approx(np.array([[1, 1, 1], [1, 1, np.exp(-9 / 18)]]))


def test_the_fused_indicator_follows_wear_more_closely_than_the_best_sensor():
    both = PAST.merge(fused(PAST))
    wear = np.expm1(3 * both.time / both.groupby("asset").time.transform("max"))
    assert wear.corr(both.value) > wear.corr(both.heat - 2 * both.load)


def test_later_readings_never_change_an_earlier_value():
    assert fused(WORN[:30]).value.tolist() == pytest.approx(fused(WORN).value[:30].tolist())


@pytest.mark.parametrize(
    ("faulty", "note"),
    [
        (WORN.drop(columns="speed"), 'Missing for this asset: "speed"'),
        (WORN.assign(speed=WORN.speed.where(WORN.time % 3 > 0)), 'Gaps in: "speed"'),
        (WORN.assign(speed=1000.0), 'Constant, as if stuck: "speed"'),
    ],
    ids=["missing", "gappy", "constant"],
)
def test_a_faulty_sensor_gets_a_note_and_the_others_stand_in(faulty, note):
    table = fused(faulty)
    assert any(note in each for each in table.attrs["notes"])
    assert np.corrcoef(table.value, WEAR)[0, 1] > 0.95


def test_a_sensor_that_drops_dead_is_set_aside_from_its_second_reading():
    table = fused(WORN.assign(speed=WORN.speed.where(WORN.time < 30, 0.0)))
    assert any('Constant, as if stuck: "speed"' in note for note in table.attrs["notes"])
    assert table.value[30:].tolist() == pytest.approx(fused(WORN.drop(columns="speed")).value[30:].tolist())


@pytest.mark.parametrize(
    ("first", "last", "value"), [(1, 99, 0.0), (20, 99, 0.0), (5, 5, -999.0)], ids=["dead", "dies", "one wild reading"]
)
def test_one_past_assets_faulty_sensor_does_not_spoil_the_indicator_for_others(first, last, value):
    spoilt = PAST.assign(heat=PAST.heat.mask((PAST.asset == "past 3") & PAST.time.between(first, last), value))
    clean = fused(WORN).value
    assert fused(WORN, spoilt).value.tolist() == pytest.approx(clean.tolist(), abs=0.05 * clean.max())


def test_shocks_that_every_asset_shows_count_in_a_sensors_healthy_deviation():
    shocked = PAST.assign(heat=PAST.heat + 60 * (PAST.time % 50 == 5))
    transform = fitted(shocked, kind="fusion", setting_columns=["load"], sensors=["heat"])[0].transform
    assert transform.standard.deviations.mean() > 10  # 1 without the shocks


def test_an_unseen_regime_gets_a_warning_and_is_left_out():
    table = fused(pd.concat([WORN[:50], machine(np.random.default_rng(6), "new", 60, loads=[160.0])[50:]]))
    assert "new: Warning: 10 readings in an unseen operating regime left out." in table.attrs["notes"]
    assert table.time.max() == 50


def test_a_new_load_gets_a_warning_in_a_fleet_that_only_knew_one():
    rng = np.random.default_rng(0)
    steady = pd.concat(machine(rng, k, 60, loads=[50.0]) for k in range(12))
    notes = fused(machine(rng, "new", 60, 30, loads=[80.0]), steady).attrs["notes"]
    assert any("Warning" in note and "unseen" in note for note in notes)


def test_a_table_in_which_nothing_moves_is_refused():
    with pytest.raises(InputError, match="No sensor changes"):
        health_indicator(WORN[["asset", "time", "volts"]], "fusion")
