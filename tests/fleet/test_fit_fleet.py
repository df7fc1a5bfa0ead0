import pickle
from concurrent.futures import ProcessPoolExecutor
from dataclasses import FrozenInstanceError
from multiprocessing import get_context

import pandas as pd
import pytest

from prognostics import InputError, fit_fleet, forecast_fleet
from prognostics.models.registry import MODELS
from tests.simulated import LIVES, cracks, leak

PAST = cracks(5)[0]
RUNNING = cracks(2, seed=1, name="new")[0].query("time < 60")
FLEET = pd.concat([PAST, RUNNING], ignore_index=True)


@pytest.fixture(scope="module")
def fitted():
    return fit_fleet(FLEET, 1.0)


@pytest.mark.parametrize("model", [name for name, model in MODELS.items() if not model.needs_sensors])
def test_a_pickled_model_gives_the_figures_of_forecast_fleet(model):
    copy = pickle.loads(pickle.dumps(fit_fleet(FLEET, 1.0, model=model, check=False)))
    options = {"within": 30, "samples": 500}
    pd.testing.assert_frame_equal(
        copy.forecast(FLEET, **options), forecast_fleet(FLEET, 1.0, model=model, check=False, **options)
    )


def test_it_forecasts_in_another_process(fitted):
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        pd.testing.assert_frame_equal(pool.submit(fitted.forecast, RUNNING).result(), fitted.forecast(RUNNING))


def test_forecasting_learns_nothing_and_changes_nothing(fitted, monkeypatch):
    for model in MODELS.values():
        monkeypatch.setattr(model, "fit", lambda *_: pytest.fail("It fitted again."))
    before = fitted.forecast(RUNNING)
    assert fitted.forecast(cracks(3, seed=2, name="later")[0].query("time < 70"))[LIVES].gt(0).all(axis=None)
    pd.testing.assert_frame_equal(fitted.forecast(RUNNING), before)
    with pytest.raises(FrozenInstanceError):
        fitted.threshold = 2


def test_the_callers_table_may_change_after_the_fit():
    readings = leak()
    model = fit_fleet(readings, 40)
    expected = model.forecast(leak())
    readings.loc[:, "value"] = 0.0
    assert model.figure(None, "A").data[0].y[0] == leak().value[0]
    pd.testing.assert_frame_equal(model.forecast(), expected)


def test_a_new_asset_brings_its_own_limit():
    model, own = fit_fleet(leak(), 40, model="kalman"), pd.DataFrame({"asset": ["B"], "limit": [50]})
    found = model.forecast(leak(asset="B"), attributes=own)
    pd.testing.assert_frame_equal(found[LIVES], forecast_fleet(leak(), 50, model="kalman")[LIVES])


def test_the_figure_has_the_readings_the_fan_and_the_limit(fitted):
    figure = fitted.figure(FLEET, "new 0")
    assert {"Readings", "Estimated level", "90% fan", "Median"} <= {trace.name for trace in figure.data}
    assert "Limit 1" in [label.text for label in figure.layout.annotations]
    with pytest.raises(InputError, match='no asset "gone"'):
        fitted.figure(FLEET, "gone")


def test_the_summary_says_what_was_decided_and_learned(fitted):
    summary = fitted.summary().set_index("name")["value"]
    assert summary[["direction", "threshold", "assets", "failures"]].tolist() == ["up", 1.0, 7, 5]
    assert summary["median_life"] == pytest.approx(pd.Series(cracks(5)[1]).median(), rel=0.03)


def test_a_separate_history_can_be_backtested():
    ranking = fit_fleet(RUNNING, history=PAST).backtest(["kalman"]).set_index("model")
    assert ranking.assets.to_dict() == {"kalman": 5, "age-only": 5}


def test_readings_on_another_clock_are_refused(fitted):
    with pytest.raises(InputError, match="Use one kind in both"):
        fitted.forecast(RUNNING.assign(time=pd.to_datetime(RUNNING.time, unit="D")))
