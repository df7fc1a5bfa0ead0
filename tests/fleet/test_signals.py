"""From a table of sensors to forecasts, as a caller sees it."""

import pickle

import numpy as np
import pandas as pd
import pytest

from prognostics import InputError, forecast_fleet
from prognostics.evaluation.cases import cases_by_lead
from prognostics.fleet.fitting import fit_models
from prognostics.fleet.forecaster import Forecaster
from prognostics.models.ensemble.learners import LEARNERS
from prognostics.models.model import Simulation
from prognostics.presentation.result_tables import ranking_table
from tests.indicators.sensor_fleets import failed_machines, failure_log, machine, running_machines
from tests.simulated import FITS, LIVES, leak, replay_of, resolved

PAST = failed_machines()
RUNNING, LEFT = running_machines(40)
FEW = RUNNING[RUNNING.asset.isin([f"unit {k}" for k in range(5)])]


def forecast(readings=FEW, history=PAST, **options):
    return forecast_fleet(readings, history=history, samples=1000, **options)


@pytest.mark.parametrize("model", ["auto", *LEARNERS])
def test_unseen_assets_get_close_and_honest_forecasts(model):
    table = forecast(RUNNING, model=model)
    by_age_alone = (PAST.groupby("asset").time.max().median() - table.last_time).clip(0)
    assert np.abs(table.rul_p50 - LEFT).mean() < 0.6 * np.abs(by_age_alone - LEFT).mean()
    assert np.mean((table.rul_p05 <= LEFT) & (table.rul_p95 >= LEFT)) >= 0.8


def test_a_young_asset_is_given_its_whole_life_with_no_cap():
    assert forecast(machine(np.random.default_rng(3), "new", 62, 5)).rul_p50[0] == pytest.approx(57, abs=9)


def test_names_order_and_units_do_not_matter():
    def disguised(table):
        changed = table.assign(time=3600 * table.time + 1e4, heat=1e6 - 1.8 * table.heat, load=table.load / 100)
        return changed.iloc[::-1, ::-1].rename(columns={"heat": "a", "speed": "z", "load": "m"})

    found = forecast(disguised(FEW), disguised(PAST))[LIVES].to_numpy() / 3600
    assert found == pytest.approx(forecast()[LIVES].to_numpy(), rel=0.02)


def test_a_forecast_names_the_sensors_that_drive_it_and_survives_the_cache():
    data, spec = resolved(machine(np.random.default_rng(4), "worn", 60, 45), history=PAST)
    model = fit_models(data, spec, FITS)
    found, again = (
        Forecaster(each, data).forecast("worn", Simulation()) for each in (model, pickle.loads(pickle.dumps(model)))
    )
    assert found.drivers["heat"] > abs(found.drivers["flow"])
    assert "hum" not in found.drivers
    assert sum(found.weights.values()) == pytest.approx(1)
    assert again.interval(90) == found.interval(90)


def test_faulty_sensors_and_strange_regimes_get_notes_and_stop_nothing():
    rng = np.random.default_rng(5)
    worn = machine(rng, "whole", 60, 48)
    faulty = [
        worn.assign(asset="missing", speed=np.nan),
        worn.assign(asset="stuck", speed=1000.0),
        worn.assign(asset="no setting", load=np.nan),
        worn.assign(asset="dropout", heat=worn.heat.where(worn.time != 45, 0)),
        machine(rng, "elsewhere", 60, 48, loads=[160.0]),
    ]
    table = forecast(pd.concat([worn, *faulty])).set_index("asset")
    assert table.rul_p50.drop("elsewhere").tolist() == pytest.approx([12] * 5, abs=4)
    assert table.rul_p50["dropout"] == pytest.approx(table.rul_p50["whole"], abs=1)
    assert 'Missing for this asset: "load"' in table.note["no setting"]
    assert 'Missing for this asset: "speed"' in table.note["missing"]
    assert 'Left out as constant: "volts"' in table.note["whole"]
    assert table.status["elsewhere"] == "unknown"
    assert "unseen operating regime" in table.note["elsewhere"]


def test_a_learner_says_what_it_lacks():
    assert "needs 3" in forecast(history=failed_machines(2), model="rvm").note[0]
    assert "Give an indicator recipe" in forecast_fleet(leak(), 40, model="svr").note[0]


def test_with_no_threshold_and_no_failure_the_remedy_is_given():
    with pytest.raises(InputError, match=r"Give the limit as threshold .* or past failures"):
        forecast(history=None)


def logged_fleet(table):
    return replay_of(table, events=failure_log(table), model="svr")


def test_a_backtest_forecast_sees_nothing_of_its_asset_after_the_cut():
    def at_the_cut(table):
        replay = logged_fleet(table)
        case = next(each for each in cases_by_lead(replay.training, [20]) if each.record.asset == "past 0")
        return replay.forecast(case.record, replay.settings).interval(90)

    later = (PAST.asset == "past 0") & (PAST.time > PAST.time[PAST.asset == "past 0"].max() - 20)
    assert at_the_cut(PAST.assign(heat=PAST.heat + 40 * later)) == pytest.approx(at_the_cut(PAST), rel=1e-9)


def test_a_lone_assets_backtest_fits_its_recipe_on_the_readings_up_to_the_cut():
    def at_the_cut(table):
        replay = replay_of(table, 30, failure_log(table), model="kalman", indicator="fusion")
        (case,) = cases_by_lead(replay.training, [80 - 50])
        return replay.forecast(case.record, replay.settings).interval(90)

    lone = machine(np.random.default_rng(8), "lone", 80, loads=[50.0])
    altered = lone.assign(hum=lone.hum + (lone.time - 50).clip(0) / 10)  # a fit that saw this would fuse `hum` too
    assert np.isfinite(at_the_cut(lone)[0])
    assert at_the_cut(altered) == pytest.approx(at_the_cut(lone), rel=1e-9)


def test_a_backtest_beats_age_alone_and_reports_its_training():
    shares = []
    replay = logged_fleet(failed_machines(seed=7))
    result = replay.backtest(["svr"], [], lambda share, stage: shares.append(share))
    ranking = ranking_table(result, 90).set_index("model")
    assert ranking.crps["svr"] < 0.7 * ranking.crps["age-only"]
    assert shares == sorted(shares)
    assert shares[-1] == 1
    assert np.diff(shares, prepend=0).max() < 0.05
