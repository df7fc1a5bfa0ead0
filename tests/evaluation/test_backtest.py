import io

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from typer.testing import CliRunner

from prognostics import InputError
from prognostics.cli.main import command
from prognostics.core.scoring import crps
from prognostics.evaluation.cases import cases_at
from prognostics.evaluation.outcomes import LEVELS, Outcomes, TrackRecord
from prognostics.models.registry import MODELS
from prognostics.presentation.result_tables import ranking_table
from tests.simulated import cracks, leak, replay_of

FLEET = cracks(6)[0]


def backtest(readings, models, leads=(), limit=1.0):
    return replay_of(readings, limit).backtest(models, leads)


def test_crps_is_close_to_the_normals_closed_form():
    levels, z = np.arange(1, 2000) / 2000, 0.7
    exact = z * (2 * stats.norm.cdf(z) - 1) + 2 * stats.norm.pdf(z) - 1 / np.sqrt(np.pi)
    assert crps(stats.norm.ppf(levels), np.array(z), levels) == pytest.approx(exact, rel=0.002)


def outcomes(truths, failed, medians=50.0):
    """Forecasts that are uniform over 100 around their median."""
    quantiles = np.broadcast_to(medians, len(truths))[:, None] + 100 * (LEVELS - 0.5)
    return Outcomes(
        ["A"] * len(truths), np.full(len(truths), 100.0), np.array(truths, float), np.array(failed), quantiles, ""
    )


def test_a_survivor_counts_only_once_it_has_outlived_its_interval_and_then_as_a_miss():
    record = outcomes([50, 2, 60, 99], [True, True, False, False]).record(90)
    assert str(record) == "90% intervals held in 33% of 3 past cases, from 1 asset"


def test_accuracy_and_horizon_follow_their_definitions():
    scored = outcomes([80, 60, 40, 20], [True] * 4, medians=[80, 90, 44, 18])
    assert scored.relative_accuracy() == pytest.approx((1 + 0.5 + 0.9 + 0.9) / 4)
    assert scored.prognostic_horizon() == 40


def test_a_model_fails_only_when_the_shortfall_is_clear():
    assert [TrackRecord(90, held, 100, assets).fails for held, assets in [(88, 50), (75, 3), (75, 50), (5, 3)]] == [
        False,
        False,
        True,
        True,
    ]


def test_every_model_is_ranked_and_one_that_declines_says_why():
    ranking = ranking_table(backtest(FLEET, list(MODELS)), 90).set_index("model")
    assert set(ranking.index) == {*MODELS, "age-only"}
    assert ranking.crps["auto"] < ranking.crps["age-only"] < ranking.crps["kalman"]
    assert "Fails its own backtest" in ranking.note["kalman"]
    assert "above zero" in ranking.note["geometric"]


@pytest.mark.parametrize("model", ["auto", "kalman", "brownian", "particle", "fleet"])
def test_readings_after_a_cut_do_not_change_its_forecast(model):
    def first_forecast(readings):
        replay = replay_of(readings, 1.0, direction="up", model=model)
        (case,) = cases_at(replay.training.runs[0], np.array([50.0]))
        others = replay.training.without(replay.folds[replay.fold_of("past 0")])
        assert "past 0" not in {run.asset for run in others.runs} | {series.asset for series in others.series}
        return replay.forecast(case.record, replay.settings).interval(90)

    later = (FLEET.asset == "past 0") & (FLEET.time > 50)
    few = FLEET.asset < "past 5"  # a fold each, so that the change cannot regroup them
    assert first_forecast(FLEET.assign(value=FLEET.value * (1 + later))[few]) == first_forecast(FLEET[few])


def test_lead_times_count_back_from_the_failure():
    truths = backtest(FLEET, ["kalman"], leads=[10, 30]).by_lead["kalman"].truths
    assert np.sort(truths) == pytest.approx([11] * 6 + [31] * 6, abs=1.01)


def test_one_failure_is_too_few_to_check_the_fleet_model_and_none_is_an_error():
    assert str(backtest(leak(120), ["fleet"], limit=40).by_age["fleet"].record(90)).startswith("Not yet checked")
    with pytest.raises(InputError, match="nothing to replay"):
        backtest(leak(), ["auto"], limit=40)


def test_the_command_prints_the_ranking_or_the_forecasts_at_lead_times(write):
    def printed(*flags):
        arguments = ["backtest", str(write(FLEET.to_csv(index=False))), "--model=fleet", "--format=csv", *flags]
        return pd.read_csv(io.StringIO(CliRunner().invoke(command, arguments).stdout))

    assert printed("--threshold=1").crps.tolist() == pytest.approx(
        ranking_table(backtest(FLEET, ["fleet"]), 90).crps.tolist()
    )
    assert printed("--threshold=1", "--ends-at-failure", "--leads=20").groupby("model").size().to_dict() == {
        "age-only": 6,
        "fleet": 6,
    }
