import io
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from typer.testing import CliRunner

from prognostics import InputError, fit_fleet, fit_lives, forecast_fleet
from prognostics.cli.main import command
from prognostics.core.cache import Cache
from prognostics.core.data.rul_distribution import RulDistribution
from prognostics.simulation.first_failure import first_failure
from prognostics.workspace.db.store import Workspace
from prognostics.workspace.issuing.issuer import issue_forecasts
from tests.simulated import several_indicators

FIGURES = ["rul_p05", "rul_p50", "rul_p95"]
QUICK = {"model": "brownian", "samples": 2000, "check": False}


def ramp(asset="A", length=60, seed=0, **slopes):
    rng, times = np.random.default_rng(seed), np.arange(float(length))
    columns = {name: slope * times + rng.normal(0, 0.05, length).cumsum() for name, slope in slopes.items()}
    return pd.DataFrame({"asset": asset, "time": times, **columns})


@pytest.mark.parametrize("correlation", [-0.6, 0.0, 0.8])
def test_the_first_failure_follows_the_bivariate_normal(correlation):
    scores = stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000)
    ruls = [RulDistribution.from_samples(mean + 10 * scores, 500) for mean in (100, 115)]
    matrix = np.array([[1, correlation], [correlation, 1]])
    rul, chances = first_failure(ruls, [0, 10], matrix)
    both_last = stats.multivariate_normal([-100, -105], 100 * matrix).cdf([-95, -95])
    assert rul.chance_within(95) == pytest.approx(1 - both_last, abs=0.01)
    assert chances[0] == pytest.approx(stats.norm.cdf(5 / np.sqrt(200 * (1 - correlation))), abs=0.01)


def test_an_asset_fails_at_its_first_limit_and_says_which():
    readings = pd.concat([ramp("A", rut=0.1, crack=0.1), ramp("B", seed=1, rut=0.05, crack=0.3)])
    table = forecast_fleet(readings, limits={"rut": 10, "crack": 20}, **QUICK).set_index("asset")
    assert table["limited_by"].to_dict() == {"A": "rut", "B": "crack"}
    assert table["rate"].tolist() == pytest.approx([0.1, 0.3], rel=0.2)
    alone = forecast_fleet(readings[["asset", "time", "rut"]], 10, **QUICK).set_index("asset")
    np.testing.assert_allclose(table.loc["A", FIGURES].astype(float), alone.loc["A", FIGURES].astype(float), rtol=0.03)
    assert '"crack", which rises with wear, to a limit of 20' in table.attrs["used"]


def test_a_band_is_left_on_either_side():
    readings = pd.concat([ramp("up", offset=0.04), ramp("down", seed=1, offset=-0.04), ramp("out", offset=-0.1)])
    table = forecast_fleet(readings, limits={"offset": (-3, 3)}, **QUICK).set_index("asset")
    assert table["limited_by"].to_dict() == {"down": "offset (low)", "out": "offset (low)", "up": "offset (high)"}
    assert table["status"].to_dict() == {"down": "degrading", "out": "failed", "up": "degrading"}


def test_each_indicator_has_its_own_dates_and_life_counts_from_the_latest():
    whole = ramp(rut=0.1, crack=0.01)
    early = whole.assign(rut=whole["rut"].where(whole["time"] < 50))
    table = forecast_fleet(early, limits={"rut": 10, "crack": 20}, **QUICK)
    alone = forecast_fleet(early.loc[:49, ["asset", "time", "rut"]], 10, **QUICK)
    assert table["last_time"][0] == 59
    assert table["rul_p50"][0] == pytest.approx(alone["rul_p50"][0] - 10, abs=1)


def test_an_indicator_that_was_never_read_is_named():
    readings = pd.concat([ramp("A", rut=0.1, crack=0.1), ramp("B", rut=0.1)])
    table = forecast_fleet(readings, limits={"rut": 10, "crack": 20}, **QUICK).set_index("asset")
    assert table.loc["B", "status"] == "degrading"
    assert "no forecast for crack, so the risk may be higher" in table.loc["B", "note"]


def test_a_logged_failure_counts_for_the_indicator_that_was_near_its_limit():
    readings = ramp(rut=0.02, crack=0.31)
    events = pd.DataFrame({"asset": ["A"], "time": [59], "kind": ["failure"]})
    table = forecast_fleet(readings, limits={"rut": 10, "crack": 20}, events=events, **QUICK)
    assert (table["status"][0], table["limited_by"][0]) == ("failed", "crack")


def test_an_attribute_gives_an_asset_its_own_limit_for_one_indicator():
    attributes = pd.DataFrame({"asset": ["A"], "crack_limit": [7]})
    table = forecast_fleet(ramp(rut=0.1, crack=0.1), limits={"rut": 10, "crack": 20}, attributes=attributes, **QUICK)
    assert table["limited_by"][0] == "crack"


def test_a_pickled_fit_with_limits_gives_the_figures_of_forecast_fleet():
    readings = pd.concat([ramp("A", rut=0.1, crack=0.1), ramp("B", seed=1, rut=0.05, crack=0.3)], ignore_index=True)
    limits = {"rut": 10, "crack": 20}
    fitted = pickle.loads(pickle.dumps(fit_fleet(readings, limits=limits, model="brownian", check=False)))
    expected = forecast_fleet(readings, limits=limits, within=20, **QUICK)
    pd.testing.assert_frame_equal(fitted.forecast(readings, within=20, samples=2000), expected)


def test_a_fit_with_limits_forecasts_newer_readings_and_learns_nothing_from_them(monkeypatch):
    readings = ramp(rut=0.1, crack=0.1)
    fitted = fit_fleet(readings[:40], limits={"rut": 10, "crack": 20}, model="brownian")
    monkeypatch.setattr("prognostics.fleet.fitting.measure_dependence", lambda _: pytest.fail("It fitted again."))
    own_limit = pd.DataFrame({"asset": ["A"], "crack_limit": [8]})
    row = fitted.forecast(readings, attributes=own_limit).iloc[0]
    assert (row["last_time"], row["limited_by"]) == (59, "crack")
    assert row["rul_p50"] == pytest.approx((8 - readings["crack"].iloc[-1]) / 0.1, rel=0.2)


def test_a_fit_with_limits_shows_one_indicator_at_a_time():
    readings = ramp(rut=0.1, crack=0.3)
    fitted = fit_fleet(readings, limits={"rut": 10, "crack": 20}, model="brownian")
    assert fitted.summary().set_index("name")["value"]["threshold"] == 10
    assert fitted.summary(indicator="crack").set_index("name")["value"]["threshold"] == 20
    assert fitted.figure(None, "A", indicator="crack").data[0].y[-1] == pytest.approx(readings["crack"].iloc[-1], 1e-4)
    with pytest.raises(InputError, match='Use one of "rut", "crack"'):
        fitted.backtest(indicator="depth")
    with pytest.raises(InputError, match="one limit at a time"):
        fit_lives(fitted)
    with pytest.raises(InputError, match="threshold is for one indicator"):
        fit_fleet(readings, 10, limits={"rut": 10})


def test_data_health_names_the_column_and_counts_a_shared_finding_once():
    readings = ramp(rut=0.1, crack=0.1)
    readings.loc[30, "crack"] = -9999
    report = forecast_fleet(readings[::-1], limits={"rut": 10, "crack": (-20, 20)}, **QUICK).attrs["data_health"]
    assert 'A: the error code -9999 in "crack" (1 reading, at 30)' in report
    assert "A: the newest row comes first (60 readings" in report


@pytest.mark.parametrize("coupling", [0.0, 0.95])
def test_the_combined_interval_holds_for_independent_and_coupled_indicators(coupling):
    readings, lives = several_indicators(200, coupling)
    table = forecast_fleet(readings, limits=dict.fromkeys("abcd", 30), samples=2000, check=False)
    lives = lives[table["asset"]].to_numpy()
    assert 0.83 <= ((table["rul_p05"] <= lives) & (lives <= table["rul_p95"])).mean() <= 0.97
    # Taken as independent, four coupled indicators would put the median before about 80% of the lives.
    assert 0.38 <= (lives < table["rul_p50"]).mean() <= 0.62


@pytest.mark.parametrize(
    ("keywords", "remedy"),
    [
        ({"limits": {"rutt": 10}}, 'Use one of "rut"'),
        ({"limits": {"rut": (3, -3)}}, "lower limit, then the upper"),
        ({"limits": {}}, "give each column its limit"),
        ({"limits": {"rut": 10}, "threshold": 5}, "threshold is for one indicator"),
    ],
)
def test_wrong_limits_get_a_remedy(keywords, remedy):
    with pytest.raises(InputError, match=remedy):
        forecast_fleet(ramp(rut=0.1, crack=0.1), **keywords)


def test_a_stored_fleet_the_command_and_python_agree_also_in_the_second_week(tmp_path):
    def run(*words):
        result = CliRunner().invoke(command, list(map(str, words)))
        assert result.exit_code == 0, result.stderr
        return result.stdout

    readings = pd.concat([ramp(f"M{k}", seed=k, rut=0.06 + 0.01 * k, offset=0.02 * (k - 2)) for k in range(5)]).round(3)
    files = {name: tmp_path / f"{name}.csv" for name in ("first", "second", "whole")}
    for name, rows in zip(files, (readings["time"] < 50, readings["time"] >= 50, readings["time"] >= 0), strict=True):
        readings[rows].to_csv(files[name], index=False)
    limits, into = ["--limit", "offset=-3:3", "--limit", "rut=10"], ["--fleet", "Roads", "--workspace", tmp_path / "w"]
    run("import", files["first"], "--new", *limits, *into)
    issue_forecasts(workspace := Workspace(tmp_path / "w"), Cache(64), 1)
    run("import", files["second"], *into)
    stored = {each.asset: each for each in issue_forecasts(workspace, Cache(64), 1).asset_risks}

    table = forecast_fleet(readings, limits={"offset": (-3, 3), "rut": 10})
    printed = pd.read_csv(io.StringIO(run("forecast", files["whole"], *limits, "--format", "csv")))
    np.testing.assert_allclose(printed[FIGURES], table[FIGURES], rtol=1e-3)
    np.testing.assert_allclose([stored[asset].interval(90) for asset in table["asset"]], table[FIGURES], rtol=1e-3)
    assert [stored[asset].forecast.limited_by for asset in table["asset"]] == table["limited_by"].tolist()
    assert set(table["limited_by"]) >= {"offset (low)", "rut"}
