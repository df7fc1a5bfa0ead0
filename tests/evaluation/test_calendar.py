"""The record of a fleet that has had no failure."""

import numpy as np
import pandas as pd
import pytest

from prognostics import fit_fleet
from prognostics.evaluation.outcomes import TrackRecord
from prognostics.presentation.result_tables import ranking_table
from prognostics.presentation.words.forecast import record_words
from tests.models.population.fleets import in_service, run_in_then_runaway
from tests.simulated import leak, replay_of

FLEET = in_service(run_in_then_runaway, 40)


def backtest(readings, models, limit=1.0, events=FLEET.events):
    return replay_of(readings, limit, events).backtest(models)


def test_a_fleet_with_no_failure_is_checked_on_levels_that_it_did_reach():
    record = backtest(FLEET.readings, ["auto"]).record("auto", 90)
    assert (record.assets > 20, 80 < record.coverage <= 100, record.beaten_by) == (True, True, ())
    assert "an earlier stage of wear" in record.caveat
    assert record_words(record)[:2] == ("Checked", "low")


def test_the_ranking_needs_no_failure():
    ranking = fit_fleet(FLEET.readings, 1, events=FLEET.events).backtest(["population", "kalman"]).set_index("model")
    assert ranking.crps["population"] < ranking.crps["kalman"]


def test_a_past_days_forecast_sees_no_later_reading_of_any_asset():
    def on_the_first_day(readings):
        return backtest(readings, ["population"]).by_age["population"].quantiles[0]

    # Every part passes the limit, so that the question asked of each does not depend on the change.
    fleet = pd.concat(leak(60, rate=rate, seed=k, asset=k) for k, rate in enumerate(np.linspace(0.5, 1.0, 12)))
    fleet = fleet.assign(value=(90 - fleet.value) / 50)
    changed = fleet.assign(value=fleet.value * np.where((fleet.time > 30) & (fleet.asset != 0), 1.02, 1))
    assert on_the_first_day(changed) == pytest.approx(on_the_first_day(fleet), rel=1e-9)


def test_a_model_that_a_straight_line_beats_gets_no_green_badge():
    fleet = in_service(assets=30, noise=0.005)
    result = backtest(fleet.readings.assign(value=fleet.readings.value + 0.1), ["geometric"], 1.1, fleet.events)
    assert "a straight line" in result.record("geometric", 90).beaten_by
    assert "Beaten by" in ranking_table(result, 90).set_index("model").note["geometric"]
    assert record_words(TrackRecord(90, 90, 100, 50, ("age alone",)))[1] != "low"
