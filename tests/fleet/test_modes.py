"""An asset is a set of failure modes."""

import io
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from prognostics import fit_fleet, forecast_fleet
from prognostics.cli.main import command
from prognostics.core.cache import Cache
from prognostics.core.data.forecast import Forecast, Status
from prognostics.core.data.rul_distribution import RulDistribution
from prognostics.fleet import spec
from prognostics.fleet.batches import forecast_assets
from prognostics.fleet.data import FleetData
from prognostics.fleet.fitting import fit_models
from prognostics.fleet.forecaster import Forecaster
from prognostics.fleet.modes.limits import limit_requests
from prognostics.fleet.modes.mode import Mode
from prognostics.fleet.replay.combined import COMBINED, replay_of
from prognostics.fleet.request import Request
from prognostics.models.model import Simulation
from tests.simulated import leak, several_indicators

LIMITS = {"a": 30, "b": 30}


@dataclass(frozen=True)
class Expiry(Mode):
    """Every asset is withdrawn ten days after its last reading."""

    @classmethod
    def resolve(cls, data, request, cache, progress):
        return cls(request.name, "the calendar", request.settings, ())

    def records(self, data):
        return data.records("value").own

    def version(self, data):
        return ""

    def fit(self, data, model, cache, progress):
        return 10.0

    def evidence(self, data, asset, fit, tried):
        return None

    def forecast(self, question, fit):
        life = RulDistribution.from_samples(np.full(10, fit), question.horizon)
        return Forecast(Status.STABLE, "expiry", question.record.last_time, rul=life)

    def age(self, data, asset):
        return 0.0

    def typical_span(self, data, fitted_on):
        return 10.0


def test_a_new_kind_of_mode_is_one_class(monkeypatch):
    monkeypatch.setitem(spec._KINDS, "expiry", Expiry)
    data, wear = FleetData.of(pd.concat([leak(), leak(96, asset="B")])), Request.of(40, model="kalman")
    requests = [Request(wear.settings, name="level"), Request(wear.settings, kind="expiry", name="expiry")]
    model = fit_models(data, spec.resolve(data, requests), Cache(8))
    whole = forecast_assets(Forecaster(model, data), dict.fromkeys("AB", Simulation()), lambda forecast: forecast)
    assert [each.limited_by for each in whole] == ["expiry", "level"]
    assert [each.interval(90)[1] for each in whole] == [10, pytest.approx(5, abs=0.5)]
    assert not replay_of(model.spec, data, Cache(8)).can_check


def run_to_failure(assets, seed=0):
    """Two ramps of unlike paces, read until a little after the first reaches 30; and when that was."""
    rng, tables, lives = np.random.default_rng(seed), [], {}
    for number in range(assets):
        rates = 0.5 * np.exp(0.3 * rng.normal(size=2))
        lives[f"M{number}"] = 30 / rates.max()
        times = np.arange(lives[f"M{number}"] + 3)
        levels = times[:, None] * rates + rng.normal(0, 0.1, (len(times), 2))
        tables.append(pd.DataFrame(levels, columns=list(LIMITS)).assign(asset=f"M{number}", time=times))
    return pd.concat(tables, ignore_index=True), lives


def combined_replay(readings, model="kalman", **settings):
    data = FleetData.of(readings)
    return replay_of(
        spec.resolve(data, limit_requests(LIMITS, data, Request.of(model=model, **settings))), data, Cache(64)
    )


def test_the_combined_backtest_scores_the_first_failure_by_any_limit():
    readings, lives = run_to_failure(20)
    backtest = combined_replay(readings).backtest([COMBINED], [10])
    outcomes = backtest.by_age[COMBINED]
    assert outcomes.failed.all()
    assert outcomes.lives == pytest.approx([lives[asset] for asset in outcomes.assets], abs=1)
    assert (len(set(outcomes.assets)), backtest.record(COMBINED, 90).fails) == (20, False)
    assert outcomes.crps(200) < backtest.by_age["age-only"].crps(200) / 3
    assert backtest.by_lead[COMBINED].truths == pytest.approx(np.full(20, 10.5), abs=0.51)


def test_the_combined_backtest_knows_nothing_after_its_cut():
    readings = several_indicators(30, 0.9)[0][["asset", "time", *LIMITS]]
    trials = combined_replay(readings)._on_days()
    last_cut = max(case.record.last_time for case in trials.cases)
    changed = readings.assign(a=readings.a + 0.2 * (readings.time - last_cut).clip(lower=0))
    other = combined_replay(changed)._on_days()
    assert trials.by_calendar
    np.testing.assert_array_equal(trials.dependences[-1].correlation, other.dependences[-1].correlation)


def test_a_combined_forecast_that_fails_its_backtest_says_so_in_python_and_the_command(write):
    readings = several_indicators(40, 0.0)[0][["asset", "time", *LIMITS]]
    cocksure = {"model": "kalman", "q_wear": 1e-12, "r_wear": 1e-4}
    assert forecast_fleet(readings, limits=LIMITS, **cocksure).note.str.contains("fails this fleet's backtest").all()
    ranking = fit_fleet(readings, limits=LIMITS, **cocksure).backtest(["kalman"], combined=True)
    assert "Fails its own backtest" in ranking.set_index("model").note["kalman"]
    flags = ["--limit=a=30", "--limit=b=30", "--model=kalman", "--q-wear=1e-12", "--r-wear=1e-4", "--format=csv"]
    printed = CliRunner().invoke(command, ["backtest", str(write(readings.to_csv(index=False))), *flags]).stdout
    assert pd.read_csv(io.StringIO(printed)).crps.tolist() == pytest.approx(ranking.crps.tolist())
