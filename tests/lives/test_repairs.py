"""Is this machine failing more often?"""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.stats import poisson
from typer.testing import CliRunner

from prognostics import InputError, fit_lives, fit_repairs, forecast_fleet
from prognostics.cli.main import command
from prognostics.core.cache import Cache
from prognostics.planning.plan import PlanSettings
from prognostics.workspace.db.store import Workspace
from prognostics.workspace.managing.view import FleetView
from tests.simulated import leak, repaired


def test_one_machine_has_the_closed_forms():
    fitted = fit_repairs(log := repaired())
    ages = log.time[:-1]
    shape = len(ages) / np.log(1000 / ages).sum()
    assert fitted.parameters.estimate.tolist() == pytest.approx([shape, 1000 / len(ages) ** (1 / shape)], rel=1e-4)
    assert fitted.time_between_failures.estimate == pytest.approx(1000 / len(ages) / shape, rel=1e-4)
    assert fitted.trend.statistic == pytest.approx((ages.mean() - 500) / (1000 / np.sqrt(12 * len(ages))))
    assert fitted.mean_cumulative().estimate.tolist() == list(range(1, len(ages) + 1))
    assert (fitted.trend.verdict, len(fitted.figure().data)) == ("worsening", 3)


def test_the_mean_cumulative_functions_bounds_are_the_spread_between_machines():
    log = repaired(30, shape=1.2, spread=0.5)
    counts = (log.kind == "failure").groupby(log.asset).sum()
    last = fit_repairs(log).mean_cumulative().iloc[-1]
    factor = np.exp(1.6449 * counts.std(ddof=0) / np.sqrt(30) / counts.mean())
    assert last.tolist() == pytest.approx([counts.mean(), counts.mean() / factor, counts.mean() * factor, 30], rel=1e-4)


def test_each_machine_is_forecast_from_its_own_count_and_the_next_failures_bear_that_out():
    log = repaired(600, shape=1.5, scale=400, end=1500, spread=0.7)
    past = pd.concat([log[log.time < 1000], log[log.kind == "inspection"].assign(time=1000.0)])
    forecast = fit_repairs(past).forecast(500).set_index("asset")
    later = log[(log.time > 1000) & (log.kind == "failure")].groupby("asset").time
    seen = (past.kind == "failure").groupby(past.asset).sum()[forecast.index]
    truth = (1 / 0.7 + seen) / (1 / 0.7 + 2.5**1.5) * (3.75**1.5 - 2.5**1.5)
    np.testing.assert_allclose(forecast.expected_failures, truth, rtol=0.2)
    first = (later.min() - 1000).reindex(forecast.index).fillna(np.inf)
    assert (first < forecast.rul_p05).mean() == pytest.approx(0.05, abs=0.025)
    assert forecast.p_fail.mean() == pytest.approx(np.isfinite(first).mean(), abs=0.04)
    assert list(forecast.reset_index()) == [*forecast_fleet(leak(), 40, within=5, check=False), "expected_failures"]


def test_attributes_scale_the_rate_and_a_machine_that_never_failed_counts():
    def dated(log, name):
        return log.assign(asset=name + log.asset, time=pd.Timestamp("2020-01-01") + pd.to_timedelta(log.time, unit="D"))

    every = pd.concat([dated(repaired(150, 1, 250), "iron "), dated(repaired(150, 1, 2500, seed=1), "plastic ")])
    listed = pd.DataFrame({"asset": every.asset.unique(), "installed": "2020-01-01"})
    listed["material"] = listed.asset.str.split().str[0]
    forecast = fit_repairs(every[every.kind == "failure"], listed).forecast(1000)
    means = forecast.expected_failures.groupby(forecast.asset.str.split().str[0]).agg(["mean", "size"])
    assert means.to_numpy().tolist() == [[pytest.approx(4, rel=0.2), 150], [pytest.approx(0.4, rel=0.3), 150]]


@pytest.mark.parametrize("shape", [0.6, 1.0, 3.0])
@pytest.mark.parametrize(("count", "end"), [(1, 6000), (40, 250)])
def test_the_lives_of_new_parts_are_seldom_taken_for_a_trend(shape, count, end):
    def is_warned(seed):
        ages = np.cumsum(100 * np.random.default_rng(seed).weibull(shape, (count, 200)), axis=1)
        rows = [(k, age, "failure") for k, own in enumerate(ages) for age in own[own < end]]
        log = pd.DataFrame([*rows, *((k, end, "inspection") for k in range(count))], columns=["asset", "time", "kind"])
        return "fit_repairs" in repr(fit_lives(log))

    assert sum(map(is_warned, range(10))) <= 1


def test_too_little_is_explained():
    with pytest.raises(InputError, match="It takes 2 failures"):
        fit_repairs(repaired()[-2:])
    with pytest.raises(InputError, match="Use fit_lives"):
        fit_repairs(pd.DataFrame({"age": [1, 2, 3], "failed": True}))


@pytest.fixture
def wearline(tmp_path):
    def run(*words):
        result = CliRunner().invoke(command, [*map(str, words), "--workspace", str(tmp_path / "workspace")])
        assert result.exit_code == 0, result.stderr
        return result

    return run


def test_the_command_leads_with_the_trend_unless_a_repair_is_said_to_renew(wearline, write):
    path = write(repaired().to_csv(index=False))
    result = wearline("lives", path, "--format", "json")
    assert result.stderr.startswith("This machine is failing more and more often")
    assert json.loads(result.stdout)[0]["estimate"] == pytest.approx(fit_repairs(path).parameters.estimate["shape"])
    renewing = wearline("lives", path, "--renews")
    assert ("misleads" in renewing.stderr.splitlines()[0], "b10" in renewing.stdout.lower()) == (True, True)


def test_a_stored_fleet_has_pythons_figures_counts_every_failure_and_plans_by_the_costs(wearline, write, tmp_path):
    log = repaired(6, shape=2, spread=0.3).round(2)
    log = pd.concat([log, log[:1]])  # two failures on one day
    wearline("import", write(log.to_csv(index=False)), "--fleet", "Engines", "--new")
    workspace = Workspace(tmp_path / "workspace")
    workspace.set_horizon(1, 100)
    view, fitted = FleetView.current(workspace, Cache(64), 1), fit_repairs(log)
    shown, forecast = view.table().set_index("asset").sort_index(), fitted.forecast(100).set_index("asset")
    for column in ("rul_p50", "p_fail", "expected_failures"):
        np.testing.assert_allclose(shown[column], forecast[column], rtol=0.01)
    total, shape = forecast.expected_failures.sum(), fitted.parameters.estimate["shape"]
    assert view.failures.expected == pytest.approx(total)
    assert view.failures.high > poisson.ppf(0.95, total) > len(forecast)
    assert not view.plan(PlanSettings()).firm
    # A machine is due once its repairs have cost c_p / (shape − 1).
    so_far = forecast.expected_failures / (1.1**shape - 1)
    due = view.plan(PlanSettings(planned_cost=so_far.median() * (shape - 1), failure_cost=1)).firm
    assert {job.asset for job in due} == set(so_far.nlargest(3).index)
    workspace.describe_fleet(1, "Engines", view.stored.details.model_copy(update={"repairs_renew": True}))
    assert FleetView.current(workspace, Cache(64), 1).issue.facts.model == "age"


def test_the_published_figures(public_data):
    diesel = fit_repairs(public_data / "repairs" / "diesel-engine.csv")
    figures = [*diesel.parameters.estimate, diesel.time_between_failures.estimate, diesel.trend.statistic]
    assert [float(f"{each:.3g}") for each in figures] == [2.76, 5450, 130, 7.60]
    seats = fit_repairs(public_data / "repairs" / "valve-seats.csv").mean_cumulative().estimate
    assert seats.asof([400, 653]).round(3).tolist() == [0.659, 1.543]


def test_five_years_of_kitcheners_breaks(public_data):
    log = pd.read_csv(public_data / "kitchener-mains" / "events.csv", parse_dates=["time"])
    mains = pd.read_csv(public_data / "kitchener-mains" / "assets.csv")
    forecast = fit_repairs(log[log.time < "2018"], mains[mains.installed.fillna("") < "2018"]).forecast(1826)
    later = log[(log.time >= "2018") & (log.time < "2023")]
    assert forecast.expected_failures.sum() == pytest.approx(len(later), rel=0.1)
    assert later.asset.isin(forecast.nlargest(200, "expected_failures").asset).sum() >= 110


def test_a_machine_that_was_just_replaced_is_spoken_of_in_the_past():
    days = pd.Timestamp("2020-01-01") + pd.to_timedelta(np.round(1000 * np.linspace(0.02, 1, 40) ** (1 / 3)), unit="D")
    log = pd.DataFrame({"asset": "M", "time": [pd.Timestamp("2020-01-01"), *days, days[-1] + pd.Timedelta(days=1)]})
    summary = str(fit_repairs(log.assign(kind=["installed", *["failure"] * 40, "replacement"])))
    assert "This machine was failing more and more often. 40 failures of 1 machine. It last ran " in summary
    assert "not known" not in summary
