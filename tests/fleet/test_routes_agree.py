"""The same input gives the same figures, or the same question, by every route. The Data page's part is in browser/."""

import io
import re

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from prognostics import InputError, fit_fleet, forecast_fleet, read_readings
from prognostics.cli.main import command
from prognostics.core.cache import Cache
from prognostics.workspace.db.store import Workspace
from prognostics.workspace.opened.opening import open_fleet
from tests.simulated import LIVES, leak

PUMPS = pd.concat([leak(asset="A"), leak(80, seed=1, asset="B"), leak(110, seed=2, asset="C")], ignore_index=True)
AMBIENT = 20 + np.random.default_rng(0).normal(size=len(PUMPS))
LOG = pd.DataFrame({"asset": ["C"], "time": [109.0], "kind": ["failure"]})

# Each: the readings, the threshold, the log, and what every route must say that it used.
ANSWERED = {
    "named for wear": (
        PUMPS.rename(columns={"value": "level"}).assign(temperature=AMBIENT),
        40,
        None,
        'Forecasting "level", which falls with wear, to a limit of 40.',
    ),
    "heading for the limit": (
        PUMPS.assign(ambient=AMBIENT, oil=PUMPS.value).drop(columns="value"),
        40,
        None,
        'Forecasting "oil", which falls with wear, to a limit of 40.',
    ),
    "one limit missing": (
        PUMPS.assign(limit=PUMPS.asset.map({"A": 45, "C": 40})),
        None,
        None,
        'Forecasting "value", which falls with wear, to each asset\'s own limit.',
    ),
    "limit from a failure": (PUMPS, None, LOG, 'Forecasting "value", which falls with wear, to a limit of 34.98.'),
}
ASKED = {
    "two signals that wear": (PUMPS.rename(columns={"value": "a"}).assign(b=PUMPS.value + 1), 40, "several signals"),
    "no limit": (PUMPS, None, "no threshold was given"),
}


def wearline(*words):
    return CliRunner().invoke(command, [str(word) for word in words])


def table_of(result):
    assert result.exit_code == 0, result.stderr
    return pd.read_csv(io.StringIO(result.stdout))


@pytest.mark.parametrize("case", ANSWERED)
def test_every_route_gives_the_same_figures_and_says_what_it_used(case, write, tmp_path):
    readings, threshold, log, used = ANSWERED[case]
    path, flags = write(readings.to_csv(index=False)), ["--threshold", threshold] if threshold else []
    ending = [] if log is None else ["--events", write(log.to_csv(index=False), "log.csv")]
    limits = readings[["asset", "limit"]].drop_duplicates() if "limit" in readings else None
    model = fit_fleet(read_readings(path), threshold, events=log, attributes=limits)
    expected = model.forecast()
    assert expected.attrs["used"] == used

    routes = {name: wearline(name, path, *flags, *ending, "--format", "csv") for name in ("forecast", "plan")}
    routes["backtest"] = wearline("backtest", path, *flags, *ending, "--model", "auto", "--format", "csv")
    routes["report"] = wearline("report", path, *flags, *ending)
    for name, result in routes.items():
        assert expected.attrs["used"] in result.stderr, name
    np.testing.assert_allclose(table_of(routes["forecast"])[LIVES], expected[LIVES])
    np.testing.assert_allclose(table_of(routes["backtest"]).crps, model.backtest(["auto"]).crps)
    running = expected.asset[expected.status.isin(["degrading", "stable"])]
    assert set(table_of(routes["plan"]).asset) == {*running, *expected.asset[expected.status == "failed"]}
    assert (
        f" of {len(running)} running asset" in routes["report"].stdout or "No running asset" in routes["report"].stdout
    )

    if log is None:  # a log is a second import, after which the fleet must already have a limit
        imported = wearline("import", path, *flags, "--fleet", "F", "--new", "--workspace", tmp_path / "w")
        assert expected.attrs["used"] in imported.stderr
        workspace = Workspace(tmp_path / "w")
        stored = open_fleet(workspace, Cache(64), workspace.fleet_named("F")).table(30).sort_values("asset")
        np.testing.assert_allclose(stored[LIVES], expected[LIVES])
        planned = wearline("plan", "--fleet", "F", "--workspace", tmp_path / "w", "--format", "csv")
        pd.testing.assert_frame_equal(table_of(planned), table_of(routes["plan"]))


def test_an_asset_with_no_limit_borrows_none():
    result = forecast_fleet(PUMPS, attributes=pd.DataFrame({"asset": ["A", "C"], "limit": [45, 40]}))
    assert result.status.tolist() == ["degrading", "unknown", "failed"]


@pytest.mark.parametrize("case", ASKED)
def test_every_route_asks_the_same_question(case, write, tmp_path):
    readings, threshold, words = ASKED[case]
    path, flags = write(readings.to_csv(index=False)), ["--threshold", threshold] if threshold else []
    with pytest.raises(InputError, match=words) as question:
        forecast_fleet(read_readings(path), threshold)
    storing = ["import", "--fleet", "F", "--new", "--workspace", tmp_path / "w"]
    stored_too = [] if case == "no limit" else [storing]  # a fleet with no limit is stored, and watched
    for route in ["forecast"], ["backtest"], ["plan"], ["report"], *stored_too:
        result = wearline(*route, path, *flags)
        assert (result.exit_code, result.stderr) == (2, f"Error: {question.value}\n"), route
    assert not (tmp_path / "w").exists()


def test_the_picked_column_holds_for_next_weeks_file_and_the_other_stays(write, tmp_path):
    readings, where = ANSWERED["named for wear"][0], ["--fleet", "F", "--workspace", tmp_path / "w"]
    wearline("import", write(readings[readings.time < 50].to_csv(index=False)), "--new", "--threshold", 40, *where)
    wearline("import", write(readings[readings.time >= 50].to_csv(index=False)), *where)
    workspace = Workspace(tmp_path / "w")
    record = open_fleet(workspace, Cache(64), workspace.fleet_named("F")).record("A")
    assert record.values == pytest.approx(leak().value.to_numpy())
    assert np.isfinite(record.covariates.columns(["temperature"])).all()


@pytest.mark.parametrize(("threshold", "used"), [(40, '"value"'), (0.2, "the shift indicator")])
def test_raw_samples_are_averaged_only_for_a_limit_on_their_own_scale(threshold, used):
    samples = leak(30).loc[lambda rows: rows.index.repeat(10)]
    samples["value"] += np.random.default_rng(0).normal(0, 3, len(samples))
    assert re.match(f"Forecasting {used}", forecast_fleet(samples, threshold, model="kalman").attrs["used"])
